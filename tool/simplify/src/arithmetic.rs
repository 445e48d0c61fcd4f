//! C's operators on constants. Invariant: an operation has a result only if no check of it can raise an alarm,
//! and every rounding mode that the semantics admit gives that very result.

use airbound_program::{BinaryOp, Comparison, Event, FloatType, IntType, Rank, Rounding};

/// The rules for one operation.
pub struct Rules<'a> {
    pub rounding: Rounding,
    /// Whether the event's policy is `Allow` here.
    pub allows: &'a dyn Fn(Event) -> bool,
}

pub fn fits(value: i128, ty: IntType) -> bool {
    (ty.min()..=ty.max()).contains(&value)
}

pub fn wrap(value: i128, ty: IntType) -> i128 {
    let unused = 128 - u32::from(ty.bits);
    if ty.signed { (value << unused) >> unused } else { ((value << unused) as u128 >> unused) as i128 }
}

pub fn compare<T: PartialOrd>(comparison: Comparison, left: T, right: T) -> bool {
    match comparison {
        Comparison::Less => left < right,
        Comparison::LessEqual => left <= right,
        Comparison::Greater => left > right,
        Comparison::GreaterEqual => left >= right,
        Comparison::Equal => left == right,
        Comparison::NotEqual => left != right,
    }
}

pub fn float_to_int(value: f64, ty: IntType) -> Option<i128> {
    // The cast saturates, far outside every C type.
    Some(value as i128).filter(|&whole| value.is_finite() && fits(whole, ty))
}

/// None for a format that binary64 does not hold.
fn round(value: f64, ty: FloatType) -> Option<f64> {
    match ty {
        FloatType::Single => Some(f64::from(value as f32)),
        FloatType::Double => Some(value),
        FloatType::Extended { .. } => None,
    }
}

/// Whether the finite binary64 `result` is the real result, sign of zero included. May answer no when it is.
fn is_exact(op: BinaryOp, left: f64, right: f64, result: f64) -> bool {
    // Above this size, the residue of a product cannot vanish by underflow.
    let large = |value: f64| value.abs() > 1e-270;
    match op {
        // A sum that cancels is -0 when rounding down. Taking the larger operand from a rounded sum is exact.
        BinaryOp::Add => result != 0.0 && result - left == right && result - right == left,
        BinaryOp::Subtract => is_exact(BinaryOp::Add, left, -right, result),
        BinaryOp::Multiply => left == 0.0 || right == 0.0 || (large(result) && left.mul_add(right, -result) == 0.0),
        _ => left == 0.0 || (large(left) && large(result) && result.mul_add(right, -left) == 0.0),
    }
}

impl Rules<'_> {
    pub fn integer(&self, op: BinaryOp, left: i128, right: i128, ty: IntType) -> Option<i128> {
        let count = u32::try_from(right).ok().filter(|&count| count < u32::from(ty.bits));
        let (result, beyond_i128) = match op {
            BinaryOp::Add => (left + right, false),
            BinaryOp::Subtract => (left - right, false),
            BinaryOp::Multiply => left.overflowing_mul(right),
            // The least value over -1 traps on some targets, so it has no result under any policy.
            BinaryOp::Divide | BinaryOp::Remainder if right == 0 || !fits(left / right, ty) => return None,
            BinaryOp::Divide => (left / right, false),
            BinaryOp::Remainder => (left % right, false),
            BinaryOp::ShiftLeft if left < 0 && !(self.allows)(Event::NegativeShift) => return None,
            BinaryOp::ShiftLeft => (left << count?, false),
            BinaryOp::ShiftRight => (left >> count?, false),
            BinaryOp::BitAnd => (left & right, false),
            BinaryOp::BitOr => (left | right, false),
            BinaryOp::BitXor => (left ^ right, false),
        };
        if !beyond_i128 && fits(result, ty) {
            return Some(result);
        }
        let event = if ty.signed { Event::SignedOverflow } else { Event::UnsignedOverflow };
        (ty.rank != Rank::Bool && (self.allows)(event)).then(|| wrap(result, ty))
    }

    /// A NaN is never a result: its sign and payload are the target's.
    pub fn float(&self, op: BinaryOp, left: f64, right: f64, ty: FloatType) -> Option<f64> {
        let wide = match op {
            BinaryOp::Add => left + right,
            BinaryOp::Subtract => left - right,
            BinaryOp::Multiply => left * right,
            BinaryOp::Divide if right != 0.0 => left / right,
            _ => return None,
        };
        if !left.is_finite() || !right.is_finite() {
            return None;
        }
        // Binary64 has over twice the digits of binary32, so rounding twice equals rounding once.
        let result = round(wide, ty)?;
        self.admit(result, result == wide && is_exact(op, left, right, wide))
    }

    pub fn int_to_int(&self, value: i128, ty: IntType) -> Option<i128> {
        (fits(value, ty) || (self.allows)(Event::Narrowing)).then(|| wrap(value, ty))
    }

    pub fn int_to_float(&self, value: i128, ty: FloatType) -> Option<f64> {
        let result = match ty {
            FloatType::Single => f64::from(value as f32),
            _ => round(value as f64, ty)?,
        };
        self.admit(result, result as i128 == value)
    }

    pub fn float_to_float(&self, value: f64, ty: FloatType) -> Option<f64> {
        let result = round(value, ty).filter(|result| !result.is_nan())?;
        if value.is_infinite() { Some(result) } else { self.admit(result, result == value) }
    }

    /// Takes the nearest result of finite operands.
    fn admit(&self, result: f64, exact: bool) -> Option<f64> {
        let nearest = self.rounding == Rounding::Nearest;
        let admitted =
            if result.is_finite() { nearest || exact } else { nearest && (self.allows)(Event::FloatOverflow) };
        admitted.then_some(result)
    }
}
