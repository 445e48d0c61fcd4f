//! Expressions, as values and as conditions.

use super::storage::Pointee;
use super::{Label, Lowering};
use crate::code::{Code, Op, Policies, Slot, ZERO};
use crate::number::{ANY_ORDER, Class, EQUAL, GREATER, LESS, Ty, UNEQUAL};
use crate::run::memory::is_absolute;
use airbound_program::{BinaryOp, Comparison, Expr, ExprKind, Operator, Policy, Position, Rank, Scalar, UnaryOp};

impl Lowering<'_> {
    pub(super) fn value(&mut self, expr: &Expr) -> Slot {
        self.value_into(expr, ZERO)
    }

    /// Gives the slot that holds the value: `to`, unless that is none. Only the last operation writes `to`.
    pub(super) fn value_into(&mut self, expr: &Expr, to: Slot) -> Slot {
        let (at, scalar) = (expr.at, self.program.types.scalar(expr.ty));
        let (Some(ty), Some(scalar)) = (self.ty(expr.ty), scalar) else { return self.give_up(at) };
        let value = match &expr.kind {
            ExprKind::Int(n) if ty.class == Class::Pointer && !is_absolute(*n as u64) => self.give_up(at),
            ExprKind::Int(n) => self.constant(*n as u64),
            ExprKind::Float(x) => self.constant(x.to_bits()),
            ExprKind::WideFloat(..) | ExprKind::Unsupported(_) => self.give_up(at),
            ExprKind::Function(function) => {
                let pointer = self.static_pointer(Pointee::Function(*function));
                self.constant(pointer)
            }
            ExprKind::Load(place) => {
                let spot = self.locate(place, false);
                self.load(spot, ty, to, place.at)
            }
            ExprKind::Address(place) => self.address(place),
            ExprKind::Unary(UnaryOp::Negate, operand) => {
                let (operand, policies) = (self.value(operand), self.policies(Operator::Negate, scalar, at));
                let op = match ty.is_float() {
                    true => Op { ty, a: operand, ..Op::new(Code::FloatNegate) },
                    false => Op { ty, b: operand, ..Op::new(Code::Subtract) },
                };
                self.compute(op, to, at, policies)
            }
            ExprKind::Unary(UnaryOp::Complement, operand) => {
                let op = Op { ty, a: self.value(operand), b: self.constant(ty.wrap(u64::MAX)), ..Op::new(Code::Xor) };
                self.compute(op, to, at, Policies::ALLOW)
            }
            ExprKind::Unary(UnaryOp::Not, operand) => self.test_zero(operand, EQUAL, to),
            ExprKind::Binary(op, left, right) => {
                let operation = Op { ty, a: self.value(left), b: self.value(right), ..Op::new(arithmetic(*op, ty)) };
                let result = self.compute(operation, to, at, self.policies(Operator::Binary(*op), scalar, at));
                self.mark_own();
                result
            }
            ExprKind::Compare(comparison, left, right) => {
                let (ty, (a, mask, b)) = self.compared(*comparison, left, right, at);
                let op = self.comparison(Code::Compare, ty, a, mask, b);
                self.compute(op, to, at, Policies::ALLOW)
            }
            ExprKind::And(..) | ExprKind::Or(..) => {
                let one = self.constant(1);
                self.choose(expr, to, |this, holds, to| this.copy(to, if holds { one } else { ZERO }, at))
            }
            ExprKind::Conditional(condition, yes, no) => {
                self.choose(condition, to, |this, holds, to| this.value_into(if holds { yes } else { no }, to))
            }
            ExprKind::Convert(operand) if is_bool(scalar) => self.test_zero(operand, UNEQUAL, to),
            ExprKind::Convert(operand) => {
                let (value, from) = (self.value(operand), self.ty(operand.ty).unwrap_or(ty));
                self.convert(value, [from, ty], self.policies(Operator::Convert, scalar, at), to, at)
            }
            ExprKind::Offset { pointer, index, stride } => {
                let (a, b, ty) = (self.value(pointer), self.value(index), self.ty(index.ty).unwrap_or(Ty::LONG));
                let c = i32::try_from(*stride).map_or_else(|_| self.give_up(at), |stride| stride as u32);
                self.compute(Op { ty, a, b, c, ..Op::new(Code::Offset) }, to, at, Policies::ALLOW)
            }
            ExprKind::Difference { left, right, stride } => {
                let (a, b) = (self.value(left), self.value(right));
                self.emit(Op { a, b, ..Op::new(Code::SameObject) }, at);
                let bytes = self.compute(Op { a, b, ..Op::new(Code::Subtract) }, ZERO, at, Policies::ALLOW);
                let op = Op { a: bytes, b: self.constant((*stride).max(1)), ..Op::new(Code::Divide) };
                let elements = self.compute(op, ZERO, at, Policies::ALLOW);
                self.convert(elements, [Ty::LONG, ty], Policies::ALLOW, to, at)
            }
        };
        self.copy(to, value, at)
    }

    fn choose(&mut self, condition: &Expr, to: Slot, mut arm: impl FnMut(&mut Self, bool, Slot) -> Slot) -> Slot {
        let (to, otherwise, after) = (if to == ZERO { self.scratch() } else { to }, self.label(), self.label());
        self.branch(condition, false, otherwise);
        arm(self, true, to);
        self.jump(after, condition.at);
        self.bind(otherwise);
        arm(self, false, to);
        self.bind(after);
        to
    }

    fn test_zero(&mut self, operand: &Expr, mask: u8, to: Slot) -> Slot {
        let (value, ty) = (self.value(operand), self.ty(operand.ty).unwrap_or(Ty::LONG));
        let op = self.comparison(Code::Compare, ty, value, mask, ZERO);
        self.compute(op, to, operand.at, Policies::ALLOW)
    }

    fn compared(&mut self, comparison: Comparison, left: &Expr, right: &Expr, at: Position) -> (Ty, (Slot, u8, Slot)) {
        let (a, b, ty) = (self.value(left), self.value(right), self.ty(left.ty).unwrap_or(Ty::LONG));
        let mask = match comparison {
            Comparison::Less => LESS,
            Comparison::LessEqual => LESS | EQUAL,
            Comparison::Greater => GREATER,
            Comparison::GreaterEqual => GREATER | EQUAL,
            Comparison::Equal => EQUAL,
            Comparison::NotEqual => UNEQUAL,
        };
        if ty.class == Class::Pointer && mask != EQUAL && mask != UNEQUAL {
            self.emit(Op { a, b, ..Op::new(Code::SameObject) }, at);
        }
        (ty, (a, mask, b))
    }

    /// Jumps to the label where the condition's truth is `when`.
    pub(super) fn branch(&mut self, condition: &Expr, when: bool, label: Label) {
        let (ty, (a, mask, b)) = match &condition.kind {
            ExprKind::Int(n) if (*n != 0) == when => return self.jump(label, condition.at),
            ExprKind::Int(_) => return,
            ExprKind::Unary(UnaryOp::Not, operand) => return self.branch(operand, !when, label),
            ExprKind::Convert(operand) if self.keeps_truth(condition, operand) => {
                return self.branch(operand, when, label);
            }
            ExprKind::And(left, right) | ExprKind::Or(left, right) => {
                let (decisive, after) = (matches!(condition.kind, ExprKind::Or(..)), self.label());
                self.branch(left, decisive, if decisive == when { label } else { after });
                self.branch(right, when, label);
                return self.bind(after);
            }
            ExprKind::Compare(comparison, left, right) => self.compared(*comparison, left, right, condition.at),
            _ => (self.ty(condition.ty).unwrap_or(Ty::LONG), (self.value(condition), UNEQUAL, ZERO)),
        };
        self.jump_if(ty, (a, if when { mask } else { mask ^ ANY_ORDER }, b), label, condition.at);
    }

    fn keeps_truth(&self, conversion: &Expr, operand: &Expr) -> bool {
        let widens = |(from, to): (Ty, Ty)| from.is_integer() && to.is_integer() && holds_all(to, from);
        self.program.types.scalar(conversion.ty).is_some_and(is_bool)
            || self.ty(operand.ty).zip(self.ty(conversion.ty)).is_some_and(widens)
    }

    pub(super) fn convert(&mut self, a: Slot, [from, ty]: [Ty; 2], policies: Policies, to: Slot, at: Position) -> Slot {
        let code = match (from.class, ty.class) {
            (Class::Pointer, Class::Pointer) => return a,
            (Class::Float, Class::Float) if from.bits <= ty.bits => return a,
            (Class::Float, Class::Float) => Code::ToSingle,
            (Class::Float, _) => Code::Truncate,
            (_, Class::Float) => Code::ToFloat,
            (Class::Pointer, _) => Code::ToNumber,
            (_, Class::Pointer) => Code::ToPointer,
            _ if holds_all(ty, from) => return a,
            _ => Code::Resize,
        };
        self.compute(Op { ty, a, mask: (from.class == Class::Signed).into(), ..Op::new(code) }, to, at, policies)
    }

    /// Storing into a bit-field is one more narrowing.
    pub(super) fn narrowed(&mut self, value: Slot, expr: &Expr, width: Option<u8>) -> Slot {
        let (Some(scalar), Some(ty), Some(_)) = (self.program.types.scalar(expr.ty), self.ty(expr.ty), width) else {
            return value;
        };
        match self.policies(Operator::Convert, scalar, expr.at) {
            policies if policies.overflow == Policy::Allow || is_bool(scalar) => value,
            policies => self.convert(value, [ty, ty.narrowed(width)], policies, ZERO, expr.at),
        }
    }
}

pub fn is_bool(scalar: Scalar) -> bool {
    matches!(scalar, Scalar::Int(int) if int.rank == Rank::Bool)
}

fn holds_all(wide: Ty, narrow: Ty) -> bool {
    wide.min() <= narrow.min() && narrow.max() <= wide.max()
}

fn arithmetic(op: BinaryOp, ty: Ty) -> Code {
    match (op, ty.is_float()) {
        (BinaryOp::Add, true) => Code::FloatAdd,
        (BinaryOp::Subtract, true) => Code::FloatSubtract,
        (BinaryOp::Multiply, true) => Code::FloatMultiply,
        (_, true) => Code::FloatDivide,
        (BinaryOp::Add, _) => Code::Add,
        (BinaryOp::Subtract, _) => Code::Subtract,
        (BinaryOp::Multiply, _) => Code::Multiply,
        (BinaryOp::Divide, _) => Code::Divide,
        (BinaryOp::Remainder, _) => Code::Remainder,
        (BinaryOp::ShiftLeft, _) => Code::ShiftLeft,
        (BinaryOp::ShiftRight, _) => Code::ShiftRight,
        (BinaryOp::BitAnd, _) => Code::And,
        (BinaryOp::BitOr, _) => Code::Or,
        (BinaryOp::BitXor, _) => Code::Xor,
    }
}
