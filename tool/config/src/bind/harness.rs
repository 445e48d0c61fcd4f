//! Generates the entry that `harness` describes. Invariant: each statement stands at its line of the generated text.

use super::Names;
use crate::Name;
use crate::error::Result;
use airbound_program::{
    Block, Call, Callee, FileId, Function, FunctionId, Position, Program, Signature, SourceFile, Stmt, StmtKind, Type,
};

const FILE: &str = "<harness>";
const ENTRY: &str = "__airbound_harness";
const TICK: &str = "__airbound_wait_for_clock";
const READ: &str = "__airbound_read_inputs";

/// The function that the harness is to call.
pub fn callee(names: &Names, name: &Name) -> Result<Vec<FunctionId>> {
    let found = names.one_function(name)?;
    for &id in &found {
        let function = names.program.function(id);
        let declared = names.program.types.signature(function.ty).and_then(|signature| signature.parameters.as_ref());
        if !function.parameters.is_empty() || declared.is_some_and(|parameters| !parameters.is_empty()) {
            let fix = "write a function with no parameters that calls it, and name that one";
            return Err(name.at.error(format!("`{}` takes arguments, and the harness passes none", name.value), fix));
        }
    }
    Ok(found)
}

pub fn generate(program: &mut Program, init: &[FunctionId], step: &[FunctionId]) -> FunctionId {
    let mut text = Text { file: FileId(program.files.len() as u32), lines: Vec::new() };
    let [read, tick] = [READ, TICK].map(|name| {
        let declared = text.line(0, format!("void {name}(void);"));
        let known = program.function_ids().find(|&id| program.function(id).name == name);
        known.unwrap_or_else(|| add_procedure(program, name, None, declared, declared.line))
    });

    let start = text.line(0, format!("void {ENTRY}(void) {{"));
    // Generated initialization clears the inputs, so the environment writes them again before the first step.
    let mut statements: Vec<Stmt> = init.iter().chain([&read]).map(|&id| text.call(program, 2, id)).collect();
    let at = text.line(2, "for (;;) {".into());
    let calls = step.iter().chain([&tick]).map(|&id| text.call(program, 4, id)).collect();
    let body = Block { locals: Vec::new(), statements: calls };
    statements.push(Stmt { kind: StmtKind::Loop { body, step: Block::default() }, at });
    text.line(2, "}".into());
    let end = text.line(0, "}".into());

    program.files.push(SourceFile { name: FILE.into(), bytes: text.lines.concat().into_bytes().into(), bundled: true });
    add_procedure(program, ENTRY, Some(Block { locals: Vec::new(), statements }), start, end.line)
}

/// Adds `void name(void)`.
fn add_procedure(program: &mut Program, name: &str, body: Option<Block>, at: Position, last_line: u32) -> FunctionId {
    let result = program.types.intern(Type::Void);
    let ty = program.types.intern(Type::Function(Signature { result, parameters: Some(Vec::new()), variadic: false }));
    let (name, parameters) = (name.into(), Vec::new());
    program.functions.push(Function { name, ty, internal: false, parameters, body, description: None, at, last_line });
    FunctionId(program.functions.len() as u32 - 1)
}

struct Text {
    file: FileId,
    lines: Vec<String>,
}

impl Text {
    fn line(&mut self, indent: u32, code: String) -> Position {
        self.lines.push(format!("{}{code}\n", " ".repeat(indent as usize)));
        Position { file: self.file, line: self.lines.len() as u32, column: indent + 1 }
    }

    fn call(&mut self, program: &Program, indent: u32, id: FunctionId) -> Stmt {
        let function = program.function(id);
        let call = Call { callee: Callee::Direct(id), signature: function.ty, arguments: Vec::new(), result: None };
        Stmt { kind: StmtKind::Call(Box::new(call)), at: self.line(indent, format!("{}();", function.name)) }
    }
}
