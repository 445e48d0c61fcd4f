//! Reading, converting and keeping values. Invariant: a constant is folded only where no check can fail or round.

use super::{Lowerer, REWRITE, Value};
use crate::clang::Cursor;
use airbound_program::*;

pub(super) fn load(place: Place) -> Expr {
    Expr { ty: place.ty, at: place.at, kind: ExprKind::Load(Box::new(place)) }
}

pub(super) fn integer(value: i128, ty: TypeId, at: Position) -> Expr {
    Expr { kind: ExprKind::Int(value), ty, at }
}

pub(super) fn binary(op: BinaryOp, left: Expr, right: Expr, at: Position) -> Expr {
    Expr { ty: left.ty, kind: ExprKind::Binary(op, Box::new(left), Box::new(right)), at }
}

/// The value of `int` that has the same low bits.
pub(super) fn wrapped(value: i128, int: IntType) -> i128 {
    (value - int.min()).rem_euclid(1 << int.bits) + int.min()
}

impl From<Operand> for Value {
    fn from(operand: Operand) -> Self {
        match operand {
            Operand::Scalar(expr) => Self::Scalar(expr),
            Operand::Aggregate(place) => Self::Place(place),
        }
    }
}

impl<'u> Lowerer<'u> {
    /// What C does to an lvalue where a value is needed. Records stay places.
    pub(super) fn read(&mut self, value: Value) -> Value {
        let Value::Place(place) = value else { return value };
        match self.types[place.ty] {
            Type::Int(_) | Type::Float(_) | Type::Pointer(_) => Value::Scalar(load(place)),
            Type::Array { .. } | Type::Function(_) => {
                let ty = self.decayed(place.ty);
                Value::Scalar(self.address(place, ty))
            }
            Type::Void => {
                let ty = self.pointer_to(place.ty);
                let address = self.address(place, ty);
                self.discard(Value::Scalar(address));
                Value::Void
            }
            _ => Value::Place(place),
        }
    }

    pub(super) fn address(&mut self, place: Place, ty: TypeId) -> Expr {
        match place.base {
            Base::Deref(pointer, _) if place.steps.is_empty() => self.convert(pointer, ty, place.at),
            _ => Expr { at: place.at, kind: ExprKind::Address(Box::new(place)), ty },
        }
    }

    pub(super) fn scalar(&mut self, value: Value, at: Position) -> Expr {
        let name = match self.read(value) {
            Value::Scalar(expr) => return expr,
            Value::Place(place) => self.type_name(place.ty),
            Value::Void => "void".into(),
        };
        self.refuse(format!("computing with a value of type `{name}`"), REWRITE, at);
        integer(0, self.int, at)
    }

    pub(super) fn type_name(&self, ty: TypeId) -> String {
        match &self.types[ty] {
            Type::Opaque { name, .. } | Type::Tag { name, .. } | Type::Record(Record { name, .. }) => name.clone(),
            _ => "array".into(),
        }
    }

    pub(super) fn scalar_of(&mut self, cursor: Cursor<'u>) -> Expr {
        match self.value(cursor) {
            Value::Scalar(expr) => expr,
            other => self.scalar(other, self.position(cursor)),
        }
    }

    /// The value as an assignment to `ty` converts it.
    pub(super) fn operand(&mut self, value: Value, ty: TypeId, at: Position) -> Operand {
        if self.types.scalar(ty).is_some() {
            let expr = self.scalar(value, at);
            return Operand::Scalar(self.convert(expr, ty, at));
        }
        match value {
            Value::Place(place) if place.ty == ty => Operand::Aggregate(place),
            _ => {
                self.refuse(format!("a conversion to `{}`", self.type_name(ty)), REWRITE, at);
                let object = self.temporary(ty, at);
                Operand::Aggregate(self.whole(object, at))
            }
        }
    }

    pub(super) fn convert(&self, expr: Expr, ty: TypeId, at: Position) -> Expr {
        if expr.ty == ty {
            return expr;
        }
        let from_pointer = self.is_pointer(expr.ty);
        let kind = match (&expr.kind, &self.types[ty]) {
            (&ExprKind::Int(value), Type::Int(int)) if int.rank == Rank::Bool => ExprKind::Int((value != 0).into()),
            (&ExprKind::Int(value), Type::Int(int)) if (int.min()..=int.max()).contains(&value) => expr.kind,
            (&ExprKind::Int(value), Type::Pointer(_)) if (0..1 << self.target.pointer_bits).contains(&value) => {
                expr.kind
            }
            (&ExprKind::Int(value), Type::Float(_)) if value.abs() <= 1 << 24 => ExprKind::Float(value as f64),
            (&ExprKind::Float(value), &Type::Float(float))
                if float != FloatType::Single || f64::from(value as f32) == value || value.is_nan() =>
            {
                expr.kind
            }
            (ExprKind::Address(_) | ExprKind::Function(_), Type::Pointer(_)) if from_pointer => expr.kind,
            _ => return Expr { kind: ExprKind::Convert(Box::new(expr)), ty, at },
        };
        Expr { kind, ty, at: expr.at }
    }

    /// Computes the expression now, for use later.
    pub(super) fn keep(&mut self, expr: Expr) -> Expr {
        match &expr.kind {
            ExprKind::Int(_) | ExprKind::Float(_) | ExprKind::Function(_) => expr,
            ExprKind::Load(place) if place.steps.is_empty() && self.is_temporary(place) => expr,
            _ => load(self.store_in_temporary(expr.at, Operand::Scalar(expr))),
        }
    }

    pub(super) fn keep_operand(&mut self, operand: Operand) -> Operand {
        match operand {
            Operand::Scalar(expr) => Operand::Scalar(self.keep(expr)),
            Operand::Aggregate(ref place) if place.steps.is_empty() && self.is_temporary(place) => operand,
            Operand::Aggregate(ref place) => Operand::Aggregate(self.store_in_temporary(place.at, operand)),
        }
    }

    fn store_in_temporary(&mut self, at: Position, operand: Operand) -> Place {
        let object = self.temporary(operand.ty(), at);
        self.emit(StmtKind::Assign(self.whole(object, at), operand), at);
        self.whole(object, at)
    }

    /// A temporary is written once on each path, so a read of it may be put off.
    pub(super) fn is_temporary(&self, place: &Place) -> bool {
        let Base::Object(id) = place.base else { return false };
        let object = &self.objects[id.index()];
        object.synthetic && object.name == super::TEMPORARY
    }

    /// Keeps the reads and the checks of a value that nothing uses.
    pub(super) fn discard(&mut self, value: Value) {
        match self.read(value) {
            Value::Void => {}
            Value::Scalar(expr) => match &expr.kind {
                ExprKind::Int(_) | ExprKind::Float(_) | ExprKind::WideFloat(..) | ExprKind::Function(_) => {}
                ExprKind::Load(place) if place.steps.is_empty() && self.is_temporary(place) => {}
                _ => self.out.push(Stmt { at: expr.at, kind: StmtKind::Evaluate(expr) }),
            },
            Value::Place(place) => {
                let mut checked = false;
                place.each_operand(&mut |_| checked = true);
                if checked {
                    self.keep_operand(Operand::Aggregate(place));
                }
            }
        }
    }

    pub(super) fn compare(&self, comparison: Comparison, left: Expr, right: Expr, at: Position) -> Expr {
        Expr { kind: ExprKind::Compare(comparison, Box::new(left), Box::new(right)), ty: self.int, at }
    }

    /// The integer promotions, for a value that was read from a bit-field of `width` bits, if any.
    pub(super) fn promote(&self, expr: Expr, width: Option<u8>) -> Expr {
        let Some(int) = self.int_type(expr.ty) else { return expr };
        let bits = width.unwrap_or(int.bits);
        let fits = bits < self.target.int_bits || (bits == self.target.int_bits && int.signed);
        let at = expr.at;
        if fits && (int.rank < Rank::Int || width.is_some()) { self.convert(expr, self.int, at) } else { expr }
    }

    /// Like [`Self::promote`], and also for the unsigned types that are as wide as `int`.
    pub(super) fn promote_fully(&mut self, expr: Expr, width: Option<u8>) -> Expr {
        let expr = self.promote(expr, width);
        match self.int_type(expr.ty) {
            Some(int) if int.rank < Rank::Int || (width == Some(self.target.int_bits) && !int.signed) => {
                let unsigned = IntType { rank: Rank::Int, bits: self.target.int_bits, signed: false };
                let (ty, at) = (self.types.intern(Type::Int(unsigned)), expr.at);
                self.convert(expr, ty, at)
            }
            _ => expr,
        }
    }
}
