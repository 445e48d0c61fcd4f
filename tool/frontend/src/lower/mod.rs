//! Lowers clang's tree of one source into a unit.
//! Invariant: lowering an expression appends its side effects to `out`, and gives a value that is pure and that
//! means the right thing just after them. What cannot be lowered becomes an `Unsupported` node in its place.

mod assignments;
mod attributes;
mod calls;
mod conditions;
mod declarations;
mod designators;
mod expressions;
mod initializers;
mod layout;
mod literals;
mod operators;
mod order;
mod places;
mod positions;
mod printed;
mod sizes;
mod statements;
mod types;
mod values;
mod variable_arrays;

use crate::Diagnostic;
use crate::clang::Cursor;
use crate::compile::Files;
use crate::nesting::MAX_DEPTH;
use crate::unit::{Symbol, Unit};
use airbound_program::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::Cell;

pub fn lower(root: Cursor, files: Files, target: &Target, kept: &[String]) -> Result<Unit, Vec<Diagnostic>> {
    let mut types = Types::new(target);
    let int = types.intern(Type::Int(IntType { rank: Rank::Int, bits: target.int_bits, signed: true }));
    let mut lowerer = Lowerer {
        target,
        files,
        types,
        int,
        known: types::Known::default(),
        objects: Vec::new(),
        functions: Vec::new(),
        symbols: Vec::new(),
        symbol_of: FxHashMap::default(),
        pending: Vec::new(),
        typedefs: Vec::new(),
        errors: Vec::new(),
        warnings: Vec::new(),
        body: Body::default(),
        in_static_initializer: false,
        depth: 0,
        last_line: Cell::new(1),
        out: Vec::new(),
        locals: Vec::new(),
    };
    lowerer.file_scope(root, kept);
    let typedefs = lowerer.named_types();
    let Lowerer { files, types, objects, functions, symbols, errors, warnings, .. } = lowerer;
    if !errors.is_empty() {
        return Err(errors);
    }
    Ok(Unit {
        files: files.list,
        types,
        typedefs,
        objects,
        functions,
        symbols,
        warnings,
        computed_includes: Vec::new(),
    })
}

struct Lowerer<'u> {
    target: &'u Target,
    files: Files,
    types: Types,
    int: TypeId,
    known: types::Known<'u>,
    objects: Vec<Object>,
    functions: Vec<Function>,
    symbols: Vec<Symbol>,
    /// From each declaration of file scope that was met to its index in `symbols`.
    symbol_of: FxHashMap<usize, usize>,
    /// The symbols whose body or initializer is still to be lowered, with their definitions.
    pending: Vec<(usize, Cursor<'u>)>,
    typedefs: Vec<Cursor<'u>>,
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
    body: Body<'u>,
    in_static_initializer: bool,
    /// How many statements and expressions enclose the present one.
    depth: u32,
    /// That of the position that was last asked for.
    last_line: Cell<u32>,
    /// The statements of the block that is being built.
    out: Vec<Stmt>,
    /// The automatic objects of the innermost scope.
    locals: Vec<ObjectId>,
}

/// What is known of the definition that is being lowered.
#[derive(Default)]
struct Body<'u> {
    definition: Option<Cursor<'u>>,
    function: Option<FunctionId>,
    variables: FxHashMap<usize, ObjectId>,
    labels: FxHashMap<usize, LabelId>,
    label_count: u32,
    switches: Vec<statements::Switch>,
    /// The object that holds the length of each variable-length array type.
    lengths: FxHashMap<usize, ObjectId>,
    /// The declarations whose address is taken anywhere in the function; found when first asked for.
    addressed: Option<FxHashSet<usize>>,
    declarations: FxHashMap<ObjectId, usize>,
    printed: Option<printed::Printed>,
}

/// What an expression stands for.
#[derive(Clone)]
enum Value {
    Void,
    Scalar(Expr),
    /// An lvalue that is not read yet, or an aggregate.
    Place(Place),
}

const REWRITE: &str = "Write it in standard C, or describe the enclosing function under `functions`.";

impl<'u> Lowerer<'u> {
    fn emit(&mut self, kind: StmtKind, at: Position) {
        self.out.push(Stmt { kind, at });
    }

    /// Runs `lower` one level down. None, and an error, past the limit.
    fn nested<T>(&mut self, cursor: Cursor<'u>, lower: impl FnOnce(&mut Self) -> T) -> Option<T> {
        if self.depth == MAX_DEPTH {
            if self.errors.is_empty() {
                let message = format!("statements and operations are nested more than {MAX_DEPTH} deep");
                let at = self.position(cursor);
                self.errors.push(Diagnostic::new(message, "Split the statement.").at(self.location(at)));
            }
            return None;
        }
        self.depth += 1;
        let result = lower(self);
        self.depth -= 1;
        Some(result)
    }

    /// Runs `lower`, and takes back the statements that it emits.
    fn capture<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> (Vec<Stmt>, T) {
        let outer = std::mem::take(&mut self.out);
        let result = lower(self);
        (std::mem::replace(&mut self.out, outer), result)
    }

    /// A block that owns the objects that `lower` creates.
    fn scope(&mut self, lower: impl FnOnce(&mut Self)) -> Block {
        let outer = std::mem::take(&mut self.locals);
        let (mut statements, ()) = self.capture(lower);
        statements.shrink_to_fit();
        Block { locals: std::mem::replace(&mut self.locals, outer), statements }
    }

    fn add_object(&mut self, object: Object) -> ObjectId {
        let id = ObjectId(self.objects.len() as u32);
        if let Storage::Automatic(_) = object.storage {
            self.locals.push(id);
        }
        self.objects.push(object);
        id
    }

    /// An object that the program does not name, with the lifetime of the present scope.
    fn unnamed(&self, name: &str, ty: TypeId, at: Position) -> Object {
        let storage = match self.body.function {
            Some(function) if !self.in_static_initializer => Storage::Automatic(function),
            owner => Storage::Static(owner),
        };
        Object {
            name: name.into(),
            ty,
            storage,
            constant: false,
            volatile: false,
            synthetic: true,
            initializer: None,
            at,
        }
    }

    fn temporary(&mut self, ty: TypeId, at: Position) -> ObjectId {
        self.add_object(self.unnamed(TEMPORARY, ty, at))
    }

    fn whole(&self, object: ObjectId, at: Position) -> Place {
        let Object { ty, volatile, .. } = self.objects[object.index()];
        Place { volatile, ..Place::of_object(object, ty, at) }
    }

    fn refuse(&mut self, what: impl Into<String>, fix: &str, at: Position) {
        self.emit(StmtKind::Unsupported(Box::new(Unsupported { what: what.into(), fix: fix.into() })), at);
    }

    /// Refuses an expression. The value only keeps the code after it well typed: no run gets there.
    fn unsupported(&mut self, what: impl Into<String>, cursor: Cursor<'u>) -> Value {
        let (at, ty) = (self.position(cursor), self.value_type(cursor));
        self.refuse(what, REWRITE, at);
        self.placeholder(ty, at)
    }

    fn placeholder(&mut self, ty: TypeId, at: Position) -> Value {
        if self.types[ty] == Type::Void {
            return Value::Void;
        }
        let object = self.temporary(ty, at);
        Value::Place(self.whole(object, at))
    }
}

const TEMPORARY: &str = "tmp";

/// A block with no objects of its own.
fn sequence(statements: Vec<Stmt>) -> Block {
    Block { locals: Vec::new(), statements }
}
