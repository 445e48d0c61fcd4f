//! Assignments, increments and decrements. Invariant: the lvalue is computed once, and the value of the whole is
//! the one that was stored, never read back.

use super::operators::is_shift;
use super::order::{Lowered, Use};
use super::values::{binary, integer, load};
use super::{Lowerer, Value};
use crate::clang::Cursor;
use airbound_program::*;

impl<'u> Lowerer<'u> {
    pub(super) fn assignment(&mut self, left: Cursor<'u>, right: Cursor<'u>, used: bool) -> Option<Value> {
        let at = self.infix_position(left, "=", right);
        let [Value::Place(place), value] = self.unordered_pair([(left, Use::Target), (right, Use::Value)], at) else {
            return None;
        };
        if matches!(self.types[place.ty], Type::Array { .. }) || self.is_atomic(place.ty) {
            return None;
        }
        let operand = self.operand(value, place.ty, at);
        Some(self.store(place, operand, used, at))
    }

    pub(super) fn is_atomic(&self, ty: TypeId) -> bool {
        matches!(&self.types[ty], Type::Opaque { name, .. } if name.starts_with("_Atomic"))
    }

    fn store(&mut self, place: Place, operand: Operand, used: bool, at: Position) -> Value {
        if !used {
            self.emit(StmtKind::Assign(place, operand), at);
            return Value::Void;
        }
        let (operand, width) = (self.keep_operand(operand), self.bit_width(&place));
        self.emit(StmtKind::Assign(place, operand.clone()), at);
        match (operand, width) {
            (Operand::Scalar(value), Some(width)) => Value::Scalar(self.wrapped_to_width(value, width)),
            (operand, _) => operand.into(),
        }
    }

    /// What a bit-field holds once `value` is stored. None of the operations can overflow.
    fn wrapped_to_width(&mut self, value: Expr, width: u8) -> Expr {
        let (ty, at) = (value.ty, value.at);
        let Some(int) = self.int_type(ty).filter(|int| width < int.bits && int.rank != Rank::Bool) else {
            return value;
        };
        let value = self.promote_fully(value, None);
        let constant = |number: i128, like: &Expr| integer(number, like.ty, at);
        let (mask, sign) = (constant((1 << width) - 1, &value), constant(1 << (width - 1), &value));
        let mut bits = binary(BinaryOp::BitAnd, value, mask, at);
        if int.signed {
            bits = binary(BinaryOp::Subtract, binary(BinaryOp::BitXor, bits, sign.clone(), at), sign, at);
        }
        self.convert(bits, ty, at)
    }

    fn scalar_target(&mut self, cursor: Cursor<'u>) -> Option<Place> {
        let Value::Place(mut place) = self.value(cursor) else { return None };
        self.types.scalar(place.ty)?;
        self.keep_operands_of(&mut place, |_, operand| {
            let mut volatile = false;
            operand.walk(&mut |part| volatile |= matches!(&part.kind, ExprKind::Load(place) if place.volatile));
            volatile
        });
        Some(place)
    }

    pub(super) fn compound_assignment(
        &mut self,
        op: BinaryOp,
        left: Cursor<'u>,
        right: Cursor<'u>,
        used: bool,
    ) -> Option<Value> {
        let at = self.infix_position(left, &format!("{}=", op.symbol()), right);
        let (mut statements, place) = self.capture(|this| this.scalar_target(left));
        let (mut place, right) = (place?, self.lower_apart(right, Use::Value));
        if !right.statements.is_empty() {
            // The read and the store must meet the same place, whatever the right side changes.
            let fix = |this: &mut Self| this.keep_operands_of(&mut place, |this, operand| this.reads_shared(operand));
            statements.extend(self.capture(fix).0);
        }
        let mut parts = [Lowered { statements, value: Value::Scalar(load(place.clone())), usage: Use::Value }, right];
        self.order(&mut parts, at);
        let [old, right] = parts.map(|part| self.scalar(part.value, at));
        let new = self.updated(&place, left, old, op, right, at);
        Some(self.store(place, Operand::Scalar(new), used, at))
    }

    pub(super) fn increment(
        &mut self,
        operand: Cursor<'u>,
        op: BinaryOp,
        postfix: bool,
        used: bool,
        at: Position,
    ) -> Option<Value> {
        let place = self.scalar_target(operand)?;
        let (old, one) = (load(place.clone()), integer(1, self.int, at));
        if postfix && used {
            let old = self.keep(old);
            let new = self.updated(&place, operand, old.clone(), op, one, at);
            self.emit(StmtKind::Assign(place, Operand::Scalar(new)), at);
            return Some(Value::Scalar(old));
        }
        let new = self.updated(&place, operand, old, op, one, at);
        Some(self.store(place, Operand::Scalar(new), used, at))
    }

    /// `old op right`, computed in the type that C asks for, which libclang hides, then converted back.
    fn updated(
        &mut self,
        place: &Place,
        target: Cursor<'u>,
        old: Expr,
        op: BinaryOp,
        right: Expr,
        at: Position,
    ) -> Expr {
        if self.is_pointer(place.ty) {
            let pointee = self.pointee(target);
            return self.offset(old, pointee, right, if op == BinaryOp::Add { 1 } else { -1 }, at);
        }
        let (old, right) = (self.promote_fully(old, self.bit_width(place)), self.promote_fully(right, None));
        let result = if is_shift(op) {
            binary(op, old, right, at)
        } else {
            let ty = self.common_type(old.ty, right.ty);
            binary(op, self.convert(old, ty, at), self.convert(right, ty, at), at)
        };
        self.convert(result, place.ty, at)
    }

    /// The usual arithmetic conversions, of promoted types.
    fn common_type(&mut self, left: TypeId, right: TypeId) -> TypeId {
        match (&self.types[left], &self.types[right]) {
            (Type::Float(a), Type::Float(b)) if a.bytes() < b.bytes() => right,
            (Type::Int(_), Type::Float(_)) => right,
            (&Type::Int(a), &Type::Int(b)) => {
                let (low, high) = if a.rank < b.rank { (a, b) } else { (b, a) };
                let signed = high.signed && (low.signed || low.bits < high.bits);
                self.types.intern(Type::Int(IntType { signed, ..high }))
            }
            _ => left,
        }
    }
}
