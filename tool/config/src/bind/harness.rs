//! Completes the compiled harness. Invariant: no call of a placeholder is left in it.

use super::{Errors, Names};
use crate::error::Result;
use crate::harness::{ENTRY, HARNESS_FILE, PLACEHOLDER};
use crate::{Harness, Name};
use airbound_program::{Block, Call, Callee, FunctionId, Program, Stmt, StmtKind};
use std::collections::HashMap;

/// Puts the functions that the harness names in the place of their placeholders, and gives its entry.
pub(super) fn complete(program: &mut Program, harness: &Harness, errors: &mut Errors) -> Option<FunctionId> {
    let names = Names::new(program);
    let own = |name: &str| {
        let found = program.function_ids().find(|&id| {
            let function = program.function(id);
            function.name == name && program.file(function.at.file).name == HARNESS_FILE
        });
        found.ok_or_else(|| harness.at.error("the harness was not compiled", "remove the macros that change its names"))
    };
    let entry = errors.keep(own(ENTRY))?;
    let mut calls = HashMap::new();
    for (index, name) in harness.named() {
        calls.extend(errors.keep(own(&format!("{PLACEHOLDER}{index}"))).zip(errors.keep(calls_of(&names, name))));
    }
    replace(program.functions[entry.index()].body.as_mut()?, &calls);
    Some(entry)
}

/// One call for each copy of the function.
fn calls_of(names: &Names, name: &Name) -> Result<Vec<Call>> {
    let call = |id: FunctionId| {
        let function = names.program.function(id);
        let declared = names.program.types.signature(function.ty).and_then(|signature| signature.parameters.as_ref());
        if !function.parameters.is_empty() || declared.is_some_and(|parameters| !parameters.is_empty()) {
            let fix = format!(
                "write the call, as in `{}(&state)`, with its header under `harness.include` and its variables under \
                 `harness.declare`; `airbound init --step {0} --output -` prints all three",
                name.value
            );
            return Err(name.at.error(format!("`{}` takes arguments, and none are given", name.value), fix));
        }
        Ok(Call { callee: Callee::Direct(id), signature: function.ty, arguments: Vec::new(), result: None })
    };
    names.one_function(name)?.into_iter().map(call).collect()
}

fn replace(block: &mut Block, calls: &HashMap<FunctionId, Vec<Call>>) {
    for mut statement in std::mem::take(&mut block.statements) {
        match &mut statement.kind {
            StmtKind::Call(call) => {
                if let Callee::Direct(id) = call.callee
                    && let Some(real) = calls.get(&id)
                {
                    let placed = |call: &Call| Stmt { kind: StmtKind::Call(Box::new(call.clone())), at: statement.at };
                    block.statements.extend(real.iter().map(placed));
                    continue;
                }
            }
            StmtKind::If(_, first, second) | StmtKind::Loop { body: first, step: second } => {
                replace(first, calls);
                replace(second, calls);
            }
            StmtKind::Block(inner) => replace(inner, calls),
            _ => {}
        }
        block.statements.push(statement);
    }
}
