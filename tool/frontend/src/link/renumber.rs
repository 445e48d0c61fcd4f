//! Rewrites a unit's ids into those of the program. Invariant: every id of every node is rewritten, once.

use crate::unit::Unit;
use airbound_program::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// From a unit's ids to the program's.
pub struct Numbering {
    pub files: Vec<FileId>,
    pub types: Vec<TypeId>,
    pub objects: Vec<ObjectId>,
    pub functions: Vec<FunctionId>,
}

impl Numbering {
    /// Adds the unit's types to `types`. Objects and functions are numbered once the symbols are resolved.
    pub fn new(unit: &Unit, files: Vec<FileId>, types: &mut Types) -> Self {
        let mut ids: Vec<TypeId> = Vec::new();
        for (_, ty) in unit.types.iter() {
            let mut ty = ty.clone();
            let rewrite = |id: &mut TypeId| *id = ids[id.index()];
            match &mut ty {
                Type::Pointer(inner) | Type::Array { element: inner, .. } => rewrite(inner),
                Type::Record(record) => record.fields.iter_mut().for_each(|field| rewrite(&mut field.ty)),
                Type::Function(Signature { result, parameters, .. }) => {
                    parameters.iter_mut().flatten().chain([result]).for_each(rewrite);
                }
                Type::Void | Type::Int(_) | Type::Float(_) | Type::Tag { .. } | Type::Opaque { .. } => {}
            }
            ids.push(types.intern(ty));
        }
        Self { files, types: ids, objects: Vec::new(), functions: Vec::new() }
    }

    pub fn position(&self, at: Position) -> Position {
        Position { file: self.files[at.file.index()], ..at }
    }
}

/// Facts of the whole program, in its ids.
#[derive(Default)]
pub struct Linked {
    /// The array types that have no length.
    pub open_arrays: FxHashSet<TypeId>,
    /// The type of each array of file scope.
    pub arrays: FxHashMap<ObjectId, TypeId>,
    pub absent_objects: FxHashSet<ObjectId>,
    pub absent_functions: FxHashSet<FunctionId>,
}

pub struct Renumber<'a> {
    pub numbering: &'a Numbering,
    pub linked: &'a Linked,
}

fn absent_symbol() -> ExprKind {
    ExprKind::Unsupported(Box::new(Unsupported {
        what: "the address of a weak symbol that no file defines".into(),
        fix: "Add the file that defines it to `sources`, or describe the enclosing function under `functions`.".into(),
    }))
}

impl Renumber<'_> {
    fn at(&self, at: &mut Position) {
        *at = self.numbering.position(*at);
    }

    fn ty(&self, ty: &mut TypeId) {
        *ty = self.numbering.types[ty.index()];
    }

    fn object_id(&self, id: &mut ObjectId) {
        *id = self.numbering.objects[id.index()];
    }

    fn function_id(&self, id: &mut FunctionId) {
        *id = self.numbering.functions[id.index()];
    }

    pub fn object(&self, mut object: Object) -> Object {
        self.ty(&mut object.ty);
        self.at(&mut object.at);
        if let Storage::Automatic(owner) | Storage::Static(Some(owner)) = &mut object.storage {
            self.function_id(owner);
        }
        object.initializer.iter_mut().for_each(|initializer| self.initializer(initializer));
        object
    }

    pub fn function(&self, mut function: Function) -> Function {
        self.ty(&mut function.ty);
        self.at(&mut function.at);
        function.parameters.iter_mut().for_each(|id| self.object_id(id));
        function.body.iter_mut().for_each(|body| self.block(body));
        function
    }

    fn block(&self, block: &mut Block) {
        block.locals.iter_mut().for_each(|id| self.object_id(id));
        block.statements.iter_mut().for_each(|statement| self.statement(statement));
    }

    fn statement(&self, statement: &mut Stmt) {
        self.at(&mut statement.at);
        match &mut statement.kind {
            StmtKind::Assign(place, value) => {
                self.place(place);
                self.operand(value);
            }
            StmtKind::Evaluate(value) | StmtKind::StartArguments(value) => self.expr(value),
            StmtKind::Declare(object) => self.object_id(object),
            StmtKind::Allocate { object, bytes } => {
                self.object_id(object);
                self.expr(bytes);
            }
            StmtKind::Initialize(object, initializer) => {
                self.object_id(object);
                self.initializer(initializer);
            }
            StmtKind::Call(call) => self.call(call),
            StmtKind::If(test, yes, no) => {
                self.expr(test);
                self.block(yes);
                self.block(no);
            }
            StmtKind::Loop { body, step } => {
                self.block(body);
                self.block(step);
            }
            StmtKind::Switch { value, body, .. } => {
                self.expr(value);
                self.block(body);
            }
            StmtKind::Block(block) => self.block(block),
            StmtKind::Return(value) => value.iter_mut().for_each(|value| self.operand(value)),
            StmtKind::Unsequenced(blocks) => blocks.iter_mut().for_each(|block| self.block(block)),
            StmtKind::NextArgument { list, into } => {
                self.expr(list);
                self.place(into);
            }
            StmtKind::Settled(positions) => positions.iter_mut().for_each(|at| self.at(at)),
            StmtKind::Label(..)
            | StmtKind::Goto(_)
            | StmtKind::Break
            | StmtKind::Continue
            | StmtKind::Unsupported(_) => {}
        }
    }

    fn call(&self, call: &mut Call) {
        match &mut call.callee {
            Callee::Direct(id) => self.function_id(id),
            Callee::Pointer(pointer) => self.expr(pointer),
        }
        self.ty(&mut call.signature);
        call.arguments.iter_mut().for_each(|argument| self.operand(argument));
        call.result.iter_mut().for_each(|id| self.object_id(id));
    }

    fn initializer(&self, initializer: &mut Initializer) {
        for item in &mut initializer.items {
            if let InitialValue::Operand(operand) = &mut item.value {
                self.operand(operand);
            }
        }
    }

    fn operand(&self, operand: &mut Operand) {
        match operand {
            Operand::Scalar(expr) => self.expr(expr),
            Operand::Aggregate(place) => self.place(place),
        }
    }

    fn place(&self, place: &mut Place) {
        self.ty(&mut place.ty);
        self.at(&mut place.at);
        for step in &mut place.steps {
            match step {
                Step::Field { record, .. } => self.ty(record),
                Step::Index { array, index, at } => {
                    self.ty(array);
                    self.expr(index);
                    self.at(at);
                }
            }
        }
        match &mut place.base {
            Base::Object(id) => {
                self.object_id(id);
                let seen = match place.steps.first_mut() {
                    None => &mut place.ty,
                    Some(Step::Index { array, .. }) => array,
                    Some(Step::Field { .. }) => return,
                };
                if self.linked.open_arrays.contains(seen) {
                    *seen = self.linked.arrays.get(id).copied().unwrap_or(*seen);
                }
            }
            Base::Deref(pointer, ty) => {
                self.expr(pointer);
                self.ty(ty);
            }
        }
    }

    fn expr(&self, expr: &mut Expr) {
        self.ty(&mut expr.ty);
        self.at(&mut expr.at);
        match &mut expr.kind {
            ExprKind::Int(_) | ExprKind::Float(_) | ExprKind::WideFloat(..) | ExprKind::Unsupported(_) => {}
            ExprKind::Load(place) | ExprKind::Address(place) => {
                self.place(place);
                if matches!(place.base, Base::Object(id) if self.linked.absent_objects.contains(&id)) {
                    expr.kind = absent_symbol();
                }
            }
            ExprKind::Function(id) => {
                self.function_id(id);
                if self.linked.absent_functions.contains(id) {
                    expr.kind = absent_symbol();
                }
            }
            ExprKind::Unary(_, operand) | ExprKind::Convert(operand) => self.expr(operand),
            ExprKind::Binary(_, left, right)
            | ExprKind::Compare(_, left, right)
            | ExprKind::And(left, right)
            | ExprKind::Or(left, right)
            | ExprKind::Offset { pointer: left, index: right, .. }
            | ExprKind::Difference { left, right, .. } => {
                self.expr(left);
                self.expr(right);
            }
            ExprKind::Conditional(test, yes, no) => [test, yes, no].into_iter().for_each(|operand| self.expr(operand)),
        }
    }
}
