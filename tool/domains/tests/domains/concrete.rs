//! What each operation does to single values, written without the code under test.

use crate::exact::{Exact, neighbours};
use crate::math;
use airbound_domains::float::Operator;
use airbound_domains::pointer::{ABSOLUTE, BlockId};
use airbound_domains::{Arithmetic, Binary, Float, Format, Int, Relation, Unary, Value, Width};
use fastrand::Rng;
use std::cmp::Ordering;

#[derive(Clone, Copy, Debug)]
pub enum Concrete {
    /// An offset in a block. Plain numbers are in [`ABSOLUTE`].
    Int(BlockId, i128),
    Float(f64, Format),
}

pub fn int(n: i128) -> Concrete {
    Concrete::Int(ABSOLUTE, n)
}

impl Concrete {
    pub fn value(self) -> Value {
        match self {
            Self::Int(block, n) => Value::address(block, Int::constant(n)),
            Self::Float(x, format) => Value::Float(Float::constant(x), format),
        }
    }

    pub fn is_in(self, set: &Value) -> bool {
        match self {
            Self::Int(block, n) => set.offsets_in(block).is_some_and(|set| set.contains(n)),
            Self::Float(x, _) => set.as_float().is_some_and(|set| set.contains(x)),
        }
    }

    /// None for an infinity or a NaN.
    pub fn exact(self) -> Option<Exact> {
        match self {
            Self::Int(_, n) => Some(Exact::int(n)),
            Self::Float(x, _) => x.is_finite().then(|| Exact::of(x)),
        }
    }

    pub fn compare(self, other: Self) -> Relation {
        let order = match (self, other) {
            (Self::Int(block, a), Self::Int(other_block, b)) => (block == other_block).then(|| a.cmp(&b)),
            (Self::Float(a, _), Self::Float(b, _)) => a.partial_cmp(&b),
            _ => unreachable!("{self:?} and {other:?} are of different kinds"),
        };
        match order {
            Some(Ordering::Less) => Relation::LESS,
            Some(Ordering::Equal) => Relation::EQUAL,
            Some(Ordering::Greater) => Relation::GREATER,
            None => Relation::UNORDERED,
        }
    }
}

pub fn wrap(n: i128, width: Width) -> i128 {
    let spare = 128 - width.bits;
    if width.signed { n << spare >> spare } else { ((n << spare) as u128 >> spare) as i128 }
}

pub fn nearest(x: f64, format: Format) -> f64 {
    if format == Format::Single { (x as f32).into() } else { x }
}

pub fn decode(code: i128, format: Format) -> f64 {
    if format == Format::Single { f32::from_bits(code as u32).into() } else { f64::from_bits(code as u64) }
}

fn encode(x: f64, format: Format) -> i128 {
    if format == Format::Single { (x as f32).to_bits().into() } else { x.to_bits().into() }
}

/// Each of the four modes rounds down or up, so one of those two stands for any mode.
fn rounded(near: f64, side: impl FnOnce() -> Ordering, arithmetic: Arithmetic, rng: &mut Rng) -> Concrete {
    let format = arithmetic.format;
    Concrete::Float(if arithmetic.nearest { near } else { neighbours(near, side(), format)[rng.usize(..2)] }, format)
}

pub fn native(operator: Operator, a: f64, b: f64, format: Format) -> f64 {
    let single = format == Format::Single;
    let (x, y) = (a as f32, b as f32);
    let (narrow, wide) = match operator {
        Operator::Add => (x + y, a + b),
        Operator::Subtract => (x - y, a - b),
        Operator::Multiply => (x * y, a * b),
        Operator::Divide => (x / y, a / b),
    };
    if single { narrow.into() } else { wide }
}

fn float_operation(operator: Operator, a: f64, b: f64, arithmetic: Arithmetic, rng: &mut Rng) -> Concrete {
    let (format, near) = (arithmetic.format, native(operator, a, b, arithmetic.format));
    if !a.is_finite() || !b.is_finite() || (operator == Operator::Divide && b == 0.0) {
        return Concrete::Float(near, format);
    }
    if near == 0.0 && matches!(operator, Operator::Add | Operator::Subtract) && !arithmetic.nearest && rng.bool() {
        // Rounding down gives the other zero where opposite numbers cancel.
        return Concrete::Float(-native(operator, -a, -b, format), format);
    }
    rounded(near, || Exact::of(a).apply(operator, &Exact::of(b)).compare(near), arithmetic, rng)
}

/// None where the operation is not defined. `rng` chooses the rounding mode.
pub fn unary(op: Unary, operand: Concrete, rng: &mut Rng) -> Option<Concrete> {
    let field = |n: i128, from: u8, width: u8| int(wrap(n >> from, Width::unsigned(width)));
    Some(match (op, operand) {
        (Unary::Copy, _) => operand,
        (Unary::Negate, Concrete::Int(_, n)) => int(-n),
        (Unary::Negate, Concrete::Float(x, format)) => Concrete::Float(-x, format),
        (Unary::Abs, Concrete::Int(_, n)) => int(n.abs()),
        (Unary::Abs, Concrete::Float(x, format)) => Concrete::Float(x.abs(), format),
        (Unary::Wrap(width), Concrete::Int(block, n)) => {
            Concrete::Int(block, wrap(n, Width { signed: width.signed || block != ABSOLUTE, ..width }))
        }
        (Unary::ToFloat(to), Concrete::Int(_, n)) => {
            let near = if to.format == Format::Single { (n as f32).into() } else { n as f64 };
            rounded(near, || Exact::int(n).compare(near), to, rng)
        }
        (Unary::ToFloat(to), Concrete::Float(x, _)) => {
            let near = nearest(x, to.format);
            rounded(near, || x.partial_cmp(&near).unwrap_or(Ordering::Equal), to, rng)
        }
        (Unary::Truncate, Concrete::Float(x, _)) => (x.abs() < 1e30).then(|| int(x as i128))?,
        (Unary::Math(function, arithmetic), Concrete::Float(x, format)) => {
            Concrete::Float(math::unary(function, x, arithmetic, rng), format)
        }
        (Unary::Decode(format), Concrete::Int(_, code)) => Concrete::Float(decode(code, format), format),
        (Unary::Slice { from, width }, Concrete::Int(_, n)) => field(n, from, width),
        (Unary::Slice { from, width }, Concrete::Float(x, format)) => field(encode(x, format), from, width),
        _ => unreachable!("{op:?} does not apply to {operand:?}"),
    })
}

/// None where the operation is not defined, or its result does not fit.
pub fn binary(op: Binary, left: Concrete, right: Concrete, rng: &mut Rng) -> Option<Concrete> {
    Some(match (op, left, right) {
        (Binary::Compare(relation), ..) => int(left.compare(right).meets(relation).into()),
        (Binary::Order, ..) => int(left.compare(right).mask().trailing_zeros().into()),
        (Binary::Add, Concrete::Int(block, a), Concrete::Int(_, b)) => Concrete::Int(block, a.checked_add(b)?),
        (_, Concrete::Int(block, a), Concrete::Int(other, b)) => int(integer(op, a, b).filter(|_| block == other)?),
        (Binary::Float(operator, arithmetic), Concrete::Float(a, _), Concrete::Float(b, _)) => {
            float_operation(operator, a, b, arithmetic, rng)
        }
        (Binary::Math(function, _), Concrete::Float(a, format), Concrete::Float(b, _)) => {
            Concrete::Float(math::binary(function, a, b, format)?, format)
        }
        _ => unreachable!("{op:?} does not apply to {left:?} and {right:?}"),
    })
}

fn integer(op: Binary, a: i128, b: i128) -> Option<i128> {
    let count = (0..=64).contains(&b).then_some(b);
    match op {
        Binary::Subtract => a.checked_sub(b),
        Binary::Multiply => a.checked_mul(b),
        Binary::Divide => a.checked_div(b),
        Binary::Remainder => a.checked_rem(b),
        Binary::And => Some(a & b),
        Binary::Or => Some(a | b),
        Binary::Xor => Some(a ^ b),
        Binary::ShiftLeft => a.checked_mul(1 << count?),
        Binary::ShiftRight => Some(a >> count?),
        Binary::Concatenate(bits) => Some((a << bits) + b),
        _ => unreachable!("{op:?} does not apply to integers"),
    }
}
