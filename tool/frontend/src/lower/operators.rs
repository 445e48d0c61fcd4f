//! Unary and binary operators. Clang has already converted their operands.

use super::order::Use;
use super::values::{binary, integer};
use super::{Lowerer, REWRITE, Value};
use crate::clang::Cursor;
use airbound_program::*;
use clang_sys::*;

enum Infix {
    Arithmetic(BinaryOp),
    Compare(Comparison),
    Compound(BinaryOp),
    Assign,
    Logical,
    Comma,
}

fn classify(kind: CXBinaryOperatorKind) -> Option<Infix> {
    use {BinaryOp::*, Comparison::*, Infix::*};
    Some(match kind {
        CXBinaryOperator_Mul => Arithmetic(Multiply),
        CXBinaryOperator_Div => Arithmetic(Divide),
        CXBinaryOperator_Rem => Arithmetic(Remainder),
        CXBinaryOperator_Add => Arithmetic(Add),
        CXBinaryOperator_Sub => Arithmetic(Subtract),
        CXBinaryOperator_Shl => Arithmetic(ShiftLeft),
        CXBinaryOperator_Shr => Arithmetic(ShiftRight),
        CXBinaryOperator_And => Arithmetic(BitAnd),
        CXBinaryOperator_Xor => Arithmetic(BitXor),
        CXBinaryOperator_Or => Arithmetic(BitOr),
        CXBinaryOperator_LT => Compare(Less),
        CXBinaryOperator_GT => Compare(Greater),
        CXBinaryOperator_LE => Compare(LessEqual),
        CXBinaryOperator_GE => Compare(GreaterEqual),
        CXBinaryOperator_EQ => Compare(Equal),
        CXBinaryOperator_NE => Compare(NotEqual),
        CXBinaryOperator_LAnd | CXBinaryOperator_LOr => Logical,
        CXBinaryOperator_Assign => Assign,
        CXBinaryOperator_MulAssign => Compound(Multiply),
        CXBinaryOperator_DivAssign => Compound(Divide),
        CXBinaryOperator_RemAssign => Compound(Remainder),
        CXBinaryOperator_AddAssign => Compound(Add),
        CXBinaryOperator_SubAssign => Compound(Subtract),
        CXBinaryOperator_ShlAssign => Compound(ShiftLeft),
        CXBinaryOperator_ShrAssign => Compound(ShiftRight),
        CXBinaryOperator_AndAssign => Compound(BitAnd),
        CXBinaryOperator_XorAssign => Compound(BitXor),
        CXBinaryOperator_OrAssign => Compound(BitOr),
        CXBinaryOperator_Comma => Comma,
        _ => return None,
    })
}

pub(super) fn is_shift(op: BinaryOp) -> bool {
    matches!(op, BinaryOp::ShiftLeft | BinaryOp::ShiftRight)
}

impl<'u> Lowerer<'u> {
    pub(super) fn infix(&mut self, cursor: Cursor<'u>, used: bool) -> Option<Value> {
        let [left, right] = cursor.children()[..] else { return None };
        match classify(cursor.binary_operator())? {
            Infix::Arithmetic(op) => self.arithmetic(cursor, op, left, right),
            Infix::Compare(comparison) => {
                let at = self.infix_position(left, comparison.symbol(), right);
                let [left, right] = self.scalar_pair(left, right, at);
                let pointers = self.is_pointer(left.ty) && self.is_pointer(right.ty);
                let right = if pointers { right } else { self.convert(right, left.ty, at) };
                let ty = self.value_type(cursor);
                (ty == self.int).then(|| Value::Scalar(self.compare(comparison, left, right, at)))
            }
            Infix::Compound(op) => self.compound_assignment(op, left, right, used),
            Infix::Assign => self.assignment(left, right, used),
            Infix::Logical => Some(self.logical(cursor, used)),
            Infix::Comma => {
                self.effects(left);
                Some(self.expression(right, used))
            }
        }
    }

    fn scalar_pair(&mut self, left: Cursor<'u>, right: Cursor<'u>, at: Position) -> [Expr; 2] {
        self.unordered_pair([(left, Use::Value), (right, Use::Value)], at).map(|value| self.scalar(value, at))
    }

    fn arithmetic(&mut self, cursor: Cursor<'u>, op: BinaryOp, left: Cursor<'u>, right: Cursor<'u>) -> Option<Value> {
        let ty = self.value_type(cursor);
        self.types.scalar(ty)?;
        let at = self.infix_position(left, op.symbol(), right);
        let [first, second] = self.scalar_pair(left, right, at);
        Some(Value::Scalar(match (self.is_pointer(first.ty), self.is_pointer(second.ty)) {
            (true, true) => self.difference(first, second, left, ty, at),
            (true, false) => {
                let pointee = self.pointee(left);
                self.offset(first, pointee, second, if op == BinaryOp::Add { 1 } else { -1 }, at)
            }
            (false, true) => {
                let pointee = self.pointee(right);
                self.offset(second, pointee, first, 1, at)
            }
            (false, false) => {
                let second = if is_shift(op) { second } else { self.convert(second, ty, at) };
                binary(op, self.convert(first, ty, at), second, at)
            }
        }))
    }

    fn difference(&mut self, left: Expr, right: Expr, pointer: Cursor<'u>, ty: TypeId, at: Position) -> Expr {
        let pointee = self.pointee(pointer);
        let (count, stride) = self.size_of(pointee, at);
        if stride == 0 {
            self.refuse("the difference of pointers to objects of size zero", REWRITE, at);
            return integer(0, ty, at);
        }
        let elements =
            Expr { kind: ExprKind::Difference { left: Box::new(left), right: Box::new(right), stride }, ty, at };
        match count {
            Some(count) => binary(BinaryOp::Divide, elements, self.convert(count, ty, at), at),
            None => elements,
        }
    }

    pub(super) fn unary(&mut self, cursor: Cursor<'u>, used: bool) -> Option<Value> {
        let [operand] = cursor.children()[..] else { return None };
        let (at, kind) = (self.position(cursor), cursor.unary_operator());
        let op = match kind {
            CXUnaryOperator_PreInc => return self.increment(operand, BinaryOp::Add, false, used, at),
            CXUnaryOperator_PreDec => return self.increment(operand, BinaryOp::Subtract, false, used, at),
            CXUnaryOperator_PostInc | CXUnaryOperator_PostDec => {
                let (op, token) =
                    if kind == CXUnaryOperator_PostInc { (BinaryOp::Add, "++") } else { (BinaryOp::Subtract, "--") };
                let at = self.postfix_position(cursor, token);
                return self.increment(operand, op, true, used, at);
            }
            CXUnaryOperator_AddrOf => return self.address_of(cursor, operand),
            CXUnaryOperator_Deref => return Some(self.indirection(operand, at)),
            CXUnaryOperator_Plus | CXUnaryOperator_Extension => return Some(self.expression(operand, used)),
            CXUnaryOperator_LNot => return Some(self.logical(cursor, true)),
            CXUnaryOperator_Minus => UnaryOp::Negate,
            CXUnaryOperator_Not => UnaryOp::Complement,
            _ => return None,
        };
        let ty = self.value_type(cursor);
        let scalar = self.types.scalar(ty)?;
        let operand = self.scalar_of(operand);
        let operand = self.convert(operand, ty, at);
        // A negative literal is written as a negation, which cannot fail.
        let kind = match (op, &operand.kind, scalar) {
            (UnaryOp::Negate, &ExprKind::Int(value), Scalar::Int(int)) if int.signed && value >= 0 => {
                ExprKind::Int(-value)
            }
            (UnaryOp::Negate, &ExprKind::Float(value), _) if !value.is_nan() => ExprKind::Float(-value),
            _ => ExprKind::Unary(op, Box::new(operand)),
        };
        Some(Value::Scalar(Expr { kind, ty, at }))
    }
}
