//! Checks a program against the invariants of its representation. It serves tests: `load` does not call it.

use airbound_program::*;
use std::collections::HashSet;

/// Each broken invariant, with its place.
pub fn validate(program: &Program) -> Vec<String> {
    let mut validator =
        Validator { program, faults: Vec::new(), listed: HashSet::new(), alive: Vec::new(), result: None };
    for object in &program.objects {
        object.initializer.iter().for_each(|initializer| validator.initializer(object, initializer));
    }
    program.function_ids().for_each(|id| validator.function(id));
    for id in program.object_ids() {
        let object = program.object(id);
        let automatic = matches!(object.storage, Storage::Automatic(_));
        validator.require(
            automatic == validator.listed.contains(&id),
            object.at,
            "just the automatic objects are listed",
        );
    }
    validator.faults
}

struct Validator<'a> {
    program: &'a Program,
    faults: Vec<String>,
    listed: HashSet<ObjectId>,
    /// The parameters, and the locals of the enclosing blocks.
    alive: Vec<ObjectId>,
    result: Option<TypeId>,
}

impl Validator<'_> {
    fn require(&mut self, holds: bool, at: Position, rule: &str) {
        if !holds {
            self.faults.push(format!("{}:{}: {rule}", self.program.place_name(at), at.column));
        }
    }

    fn function(&mut self, id: FunctionId) {
        let function = self.program.function(id);
        let signature = self.program.types.signature(function.ty);
        self.require(signature.is_some(), function.at, "a function has a function type");
        let (Some(signature), Some(body)) = (signature, &function.body) else { return };
        let types: Vec<_> = function.parameters.iter().map(|&id| self.program.object(id).ty).collect();
        self.require(signature.parameters == Some(types), function.at, "the parameters have the signature's types");
        self.result = Some(signature.result);
        self.list(&function.parameters);
        self.block(body);
        self.alive.clear();
        let (mut labels, mut jumps) = (HashSet::new(), Vec::new());
        body.walk(&mut |statement| match &statement.kind {
            StmtKind::Label(label, _) => self.require(labels.insert(*label), statement.at, "a label stands once"),
            StmtKind::Goto(label) => jumps.push((*label, statement.at)),
            StmtKind::Switch { cases, default, .. } => {
                jumps.extend(cases.iter().map(|case| case.label).chain(*default).map(|label| (label, statement.at)));
            }
            _ => {}
        });
        jumps.into_iter().for_each(|(label, at)| self.require(labels.contains(&label), at, "a jump has its label"));
    }

    fn list(&mut self, objects: &[ObjectId]) {
        for &id in objects {
            let fresh = self.listed.insert(id);
            self.require(fresh, self.program.object(id).at, "an object is listed once");
            self.alive.push(id);
        }
    }

    fn block(&mut self, block: &Block) {
        let outer = self.alive.len();
        self.list(&block.locals);
        for statement in &block.statements {
            self.statement(statement);
            statement.each_block(&mut |inner| self.block(inner));
        }
        self.alive.truncate(outer);
    }

    fn object(&mut self, id: ObjectId, at: Position) {
        let automatic = matches!(self.program.object(id).storage, Storage::Automatic(_));
        self.require(
            !automatic || self.alive.iter().rev().any(|&alive| alive == id),
            at,
            "an object is used in its scope",
        );
    }

    fn statement(&mut self, statement: &Stmt) {
        let (program, at) = (self.program, statement.at);
        statement.each_part(&mut |part| self.part(part));
        match &statement.kind {
            StmtKind::Assign(place, value) => {
                self.require(self.fits(value, place.ty), at, "a value has its place's type")
            }
            StmtKind::Declare(id) | StmtKind::Allocate { object: id, .. } => self.object(*id, at),
            StmtKind::Initialize(id, initializer) => {
                self.object(*id, at);
                self.initializer(program.object(*id), initializer);
            }
            StmtKind::Call(call) => self.call(call, at),
            StmtKind::Return(Some(value)) => {
                self.require(
                    self.result.is_some_and(|ty| self.fits(value, ty)),
                    at,
                    "a result has the function's type",
                );
            }
            StmtKind::Unsequenced(blocks) => {
                let plain = blocks.len() > 1 && blocks.iter().all(|block| block.locals.is_empty());
                self.require(plain, at, "unsequenced blocks are several, and have no locals");
            }
            _ => {}
        }
    }

    fn fits(&self, value: &Operand, ty: TypeId) -> bool {
        let types = &self.program.types;
        match value {
            Operand::Scalar(expr) => expr.ty == ty,
            Operand::Aggregate(place) => types.scalar(ty).is_none() && types.size(place.ty) == types.size(ty),
        }
    }

    fn call(&mut self, call: &Call, at: Position) {
        let Some(signature) = self.program.types.signature(call.signature) else {
            return self.require(false, at, "a call has a signature");
        };
        let mut pairs = call.arguments.iter().zip(signature.parameters.iter().flatten());
        self.require(pairs.all(|(argument, &ty)| self.fits(argument, ty)), at, "an argument has its parameter's type");
        if let Some(id) = call.result {
            self.object(id, at);
            self.require(self.program.object(id).ty == signature.result, at, "a call's result has the result type");
        }
    }

    fn initializer(&mut self, object: &Object, initializer: &Initializer) {
        let types = &self.program.types;
        initializer.each_part(&mut |part| self.part(part));
        for item in &initializer.items {
            let bytes = match &item.value {
                InitialValue::Operand(operand) => types.size(operand.ty()),
                InitialValue::Bytes(bytes) => bytes.len() as u64,
            };
            let end = item.bit_offset + item.bit_width.map_or(bytes * 8, u64::from);
            self.require(end <= types.size(object.ty) * 8, object.at, "an initializer stays in its object");
        }
    }

    fn part(&mut self, part: Part) {
        if let Part::Copied(place) | Part::Written(place) = part {
            self.place(place);
        }
        part.walk(&mut |expr| {
            if let ExprKind::Load(place) | ExprKind::Address(place) = &expr.kind {
                self.place(place);
            }
            self.require(self.well_typed(expr), expr.at, "an expression and its operands have the right types");
        });
    }

    fn place(&mut self, place: &Place) {
        let types = &self.program.types;
        let mut reached = match &place.base {
            Base::Object(id) => {
                self.object(*id, place.at);
                None
            }
            Base::Deref(pointer, ty) => {
                self.require(types.scalar(pointer.ty) == Some(Scalar::Pointer), place.at, "only a pointer is followed");
                Some(*ty)
            }
        };
        for step in &place.steps {
            let (from, to) = match step {
                Step::Field { record, field } => (
                    *record,
                    types.record(*record).and_then(|record| record.fields.get(*field as usize)).map(|field| field.ty),
                ),
                Step::Index { array, index, .. } => match (&types[*array], &types[index.ty]) {
                    (Type::Array { element, .. }, Type::Int(_)) => (*array, Some(*element)),
                    _ => (*array, None),
                },
            };
            self.require(
                to.is_some() && reached.is_none_or(|ty| self.alike(ty, from)),
                place.at,
                "a step fits its aggregate",
            );
            reached = to;
        }
        self.require(reached.is_none_or(|ty| self.alike(ty, place.ty)), place.at, "a place has the type of its path");
    }

    /// Two files may give one layout two names.
    fn alike(&self, a: TypeId, b: TypeId) -> bool {
        let types = &self.program.types;
        types.size(a) == types.size(b) && std::mem::discriminant(&types[a]) == std::mem::discriminant(&types[b])
    }

    fn well_typed(&self, expr: &Expr) -> bool {
        let scalar = |expr: &Expr| self.program.types.scalar(expr.ty);
        let is_int = |expr: &Expr| matches!(scalar(expr), Some(Scalar::Int(_)));
        let is_pointer = |expr: &Expr| scalar(expr) == Some(Scalar::Pointer);
        let Some(ty) = scalar(expr) else { return false };
        match (&expr.kind, ty) {
            (ExprKind::Int(value), Scalar::Int(int)) => (int.min()..=int.max()).contains(value),
            (ExprKind::Int(value), _) => is_pointer(expr) && *value >= 0,
            (&ExprKind::Float(value), Scalar::Float(FloatType::Single)) => {
                value.is_nan() || f64::from(value as f32) == value
            }
            (ExprKind::Float(_) | ExprKind::WideFloat(..), _) => matches!(ty, Scalar::Float(_)),
            (ExprKind::Load(place), _) => place.ty == expr.ty,
            (ExprKind::Address(_) | ExprKind::Function(_), _) => is_pointer(expr),
            (ExprKind::Unary(UnaryOp::Not, _) | ExprKind::And(..) | ExprKind::Or(..), _) => is_int(expr),
            (ExprKind::Unary(_, operand), _) => operand.ty == expr.ty && !is_pointer(expr),
            (ExprKind::Binary(BinaryOp::ShiftLeft | BinaryOp::ShiftRight, left, right), _) => {
                left.ty == expr.ty && is_int(left) && is_int(right)
            }
            (ExprKind::Binary(_, left, right), _) => left.ty == expr.ty && right.ty == expr.ty && !is_pointer(expr),
            (ExprKind::Compare(_, left, right), _) => is_int(expr) && scalar(left) == scalar(right),
            (ExprKind::Conditional(_, yes, no), _) => yes.ty == expr.ty && no.ty == expr.ty,
            (ExprKind::Offset { pointer, index, .. }, _) => is_pointer(expr) && is_pointer(pointer) && is_int(index),
            (ExprKind::Difference { left, right, stride }, _) => {
                is_int(expr) && is_pointer(left) && is_pointer(right) && *stride > 0
            }
            (ExprKind::Convert(_) | ExprKind::Unsupported(_), _) => true,
        }
    }
}
