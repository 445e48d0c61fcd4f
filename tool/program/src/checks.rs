//! The kinds of check, and the inventory of the checks that a program holds.

use crate::{
    Base, BinaryOp, Callee, Comparison, Event, Expr, ExprKind, FunctionId, InitialValue, Operand, Operation, Operator,
    Part, Place, Policy, Position, Program, Rank, Scalar, Semantics, Step, Stmt, StmtKind, Storage, UnaryOp, library,
};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum CheckKind {
    DivisionByZero,
    IntegerOverflow,
    ConversionOverflow,
    FloatOverflow,
    FloatInvalid,
    InvalidShift,
    OutOfBounds,
    InvalidPointer,
    Uninitialized,
    Assertion,
    NonTermination,
}

impl CheckKind {
    pub const ALL: [Self; 11] = [
        Self::DivisionByZero,
        Self::IntegerOverflow,
        Self::ConversionOverflow,
        Self::FloatOverflow,
        Self::FloatInvalid,
        Self::InvalidShift,
        Self::OutOfBounds,
        Self::InvalidPointer,
        Self::Uninitialized,
        Self::Assertion,
        Self::NonTermination,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::DivisionByZero => "division-by-zero",
            Self::IntegerOverflow => "integer-overflow",
            Self::ConversionOverflow => "conversion-overflow",
            Self::FloatOverflow => "float-overflow",
            Self::FloatInvalid => "float-invalid",
            Self::InvalidShift => "invalid-shift",
            Self::OutOfBounds => "out-of-bounds",
            Self::InvalidPointer => "invalid-pointer",
            Self::Uninitialized => "uninitialized",
            Self::Assertion => "assertion",
            Self::NonTermination => "non-termination",
        }
    }
}

/// One kind of check at one position, however many operations or call stacks share it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Check {
    pub at: Position,
    pub kind: CheckKind,
}

/// The checks of one function's body, sorted, each once. It serves counting only: the analyzer does not rely on it.
pub fn checks_of(program: &Program, semantics: &Semantics, function: FunctionId) -> Vec<Check> {
    let mut inventory = Inventory { program, semantics, function, checks: Vec::new() };
    let definition = program.function(function);
    if let (Some(body), None) = (&definition.body, definition.description) {
        body.walk(&mut |statement| inventory.statement(statement));
    }
    inventory.checks.sort_unstable();
    inventory.checks.dedup();
    inventory.checks
}

struct Inventory<'a> {
    program: &'a Program,
    semantics: &'a Semantics,
    function: FunctionId,
    checks: Vec<Check>,
}

impl Inventory<'_> {
    fn add(&mut self, at: Position, kind: CheckKind) {
        self.checks.push(Check { at, kind });
    }

    fn statement(&mut self, statement: &Stmt) {
        statement.each_part(&mut |part| {
            if let Part::Copied(place) | Part::Written(place) = part {
                self.access(place);
            }
            part.walk(&mut |expr| self.expression(expr));
        });
        self.bit_field_stores(statement);
        if self.semantics.non_termination && matches!(statement.kind, StmtKind::Loop { .. }) {
            self.add(statement.at, CheckKind::NonTermination);
        }
        let StmtKind::Call(call) = &statement.kind else { return };
        match call.callee {
            Callee::Pointer(_) => self.add(statement.at, CheckKind::InvalidPointer),
            Callee::Direct(id) => {
                let callee = self.program.function(id);
                let modelled = callee.body.is_none() && callee.description.is_none();
                if let Some(class) = modelled.then(|| library::classify(&callee.name)).flatten() {
                    class.checks().iter().for_each(|&kind| self.add(statement.at, kind));
                }
            }
        }
    }

    /// The value already has the member's declared type, so no conversion shows that the store narrows it.
    fn bit_field_stores(&mut self, statement: &Stmt) {
        match &statement.kind {
            StmtKind::Assign(place, value) => {
                if let Some(&Step::Field { record, field }) = place.steps.last()
                    && let Some(record) = self.program.types.record(record)
                {
                    self.store(value, record.fields[field as usize].bit_width);
                }
            }
            StmtKind::Initialize(_, initializer) => {
                for item in &initializer.items {
                    if let InitialValue::Operand(value) = &item.value {
                        self.store(value, item.bit_width);
                    }
                }
            }
            _ => {}
        }
    }

    fn store(&mut self, value: &Operand, bit_width: Option<u8>) {
        if let (Operand::Scalar(value), Some(width)) = (value, bit_width)
            && let Some(ty @ Scalar::Int(int)) = self.program.types.scalar(value.ty)
            && int.rank != Rank::Bool
            && width < int.bits
        {
            self.event(value, ty, Operator::Convert, Event::Narrowing, CheckKind::ConversionOverflow);
        }
    }

    fn indices(&mut self, place: &Place) {
        for step in &place.steps {
            if let Step::Index { at, .. } = step {
                self.add(*at, CheckKind::OutOfBounds);
            }
        }
    }

    fn access(&mut self, place: &Place) {
        self.indices(place);
        if let Base::Deref(..) = place.base {
            self.add(place.at, CheckKind::InvalidPointer);
            self.add(place.at, CheckKind::OutOfBounds);
        }
    }

    fn may_be_unwritten(&self, place: &Place) -> bool {
        let Base::Object(id) = place.base else { return true };
        let object = self.program.object(id);
        match object.storage {
            Storage::Automatic(owner) => !object.synthetic && !self.program.function(owner).parameters.contains(&id),
            _ => !self.semantics.zero_init && object.initializer.is_none(),
        }
    }

    fn event(&mut self, expr: &Expr, ty: Scalar, operator: Operator, event: Event, kind: CheckKind) {
        let operation = Operation { operator, ty, function: Some(self.function), file: expr.at.file };
        if self.semantics.policy(event, operation) != Policy::Allow {
            self.add(expr.at, kind);
        }
    }

    fn expression(&mut self, expr: &Expr) {
        let types = &self.program.types;
        let Some(ty) = types.scalar(expr.ty) else { return };
        match &expr.kind {
            ExprKind::Load(place) => {
                self.access(place);
                if self.may_be_unwritten(place) {
                    self.add(place.at, CheckKind::Uninitialized);
                }
            }
            ExprKind::Address(place) => self.indices(place),
            ExprKind::Unary(UnaryOp::Negate, _) => self.integer_overflow(expr, ty, Operator::Negate),
            ExprKind::Binary(op, ..) => self.binary(expr, ty, *op),
            ExprKind::Compare(Comparison::Equal | Comparison::NotEqual, ..) => {}
            ExprKind::Compare(_, left, _) | ExprKind::Difference { left, .. }
                if types.scalar(left.ty) == Some(Scalar::Pointer) =>
            {
                self.add(expr.at, CheckKind::InvalidPointer);
            }
            ExprKind::Convert(operand) => self.conversion(expr, types.scalar(operand.ty), ty),
            _ => {}
        }
    }

    fn integer_overflow(&mut self, expr: &Expr, ty: Scalar, operator: Operator) {
        if let Scalar::Int(int) = ty {
            let event = if int.signed { Event::SignedOverflow } else { Event::UnsignedOverflow };
            self.event(expr, ty, operator, event, CheckKind::IntegerOverflow);
        }
    }

    fn binary(&mut self, expr: &Expr, ty: Scalar, op: BinaryOp) {
        let operator = Operator::Binary(op);
        match (ty, op) {
            (Scalar::Float(_), _) => {
                self.event(expr, ty, operator, Event::FloatOverflow, CheckKind::FloatOverflow);
                self.event(expr, ty, operator, Event::FloatInvalid, CheckKind::FloatInvalid);
                if op == BinaryOp::Divide {
                    self.event(expr, ty, operator, Event::FloatDivision, CheckKind::DivisionByZero);
                }
            }
            (_, BinaryOp::Add | BinaryOp::Subtract | BinaryOp::Multiply) => self.integer_overflow(expr, ty, operator),
            (Scalar::Int(int), BinaryOp::Divide | BinaryOp::Remainder) => {
                self.add(expr.at, CheckKind::DivisionByZero);
                if int.signed {
                    self.integer_overflow(expr, ty, operator);
                }
            }
            (_, BinaryOp::ShiftLeft) => {
                self.add(expr.at, CheckKind::InvalidShift);
                self.integer_overflow(expr, ty, operator);
            }
            (_, BinaryOp::ShiftRight) => self.add(expr.at, CheckKind::InvalidShift),
            _ => {}
        }
    }

    fn conversion(&mut self, expr: &Expr, from: Option<Scalar>, to: Scalar) {
        match (from, to) {
            (_, Scalar::Int(int)) if int.rank == Rank::Bool => {}
            (Some(Scalar::Float(_)), Scalar::Int(_)) => self.add(expr.at, CheckKind::ConversionOverflow),
            (Some(Scalar::Int(from)), Scalar::Int(int)) if from.min() < int.min() || from.max() > int.max() => {
                self.event(expr, to, Operator::Convert, Event::Narrowing, CheckKind::ConversionOverflow);
            }
            (Some(Scalar::Float(from)), Scalar::Float(float)) if from.bytes() > float.bytes() => {
                self.event(expr, to, Operator::Convert, Event::FloatOverflow, CheckKind::FloatOverflow);
            }
            _ => {}
        }
    }
}
