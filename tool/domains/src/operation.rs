//! The operations on values, each forward (what can result) and backward (which operands can give a result).
//! Integer operations are those of Z. Only `Add`, `Subtract`, `Wrap` and the comparisons take pointers.

use crate::float::{Arithmetic, Float, Format, Function, Function2, Operator};
use crate::int::{Bits, Int, Width};
use crate::interval::Interval;
use crate::pointer::ABSOLUTE;
use crate::relation::Relation;
use crate::value::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    /// The same value.
    Copy,
    Negate,
    Abs,
    /// An offset within an object wraps as a signed number.
    Wrap(Width),
    /// From an integer or another float.
    ToFloat(Arithmetic),
    /// The integer part of a finite float.
    Truncate,
    Math(Function, Arithmetic),
    /// The float that an unsigned number encodes.
    Decode(Format),
    /// Bits `from..from + width` of an integer or of a float's encoding, as an unsigned number.
    Slice {
        from: u8,
        width: u8,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    /// Of two pointers: both in one block.
    Subtract,
    Multiply,
    Divide,
    Remainder,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    /// `left * 2^n + right`, where `right` is an unsigned number of `n` bits.
    Concatenate(u8),
    Float(Operator, Arithmetic),
    Math(Function2, Arithmetic),
    /// 1 if the relation holds, else 0.
    Compare(Relation),
    /// The number of the bit that the outcome has in a [`Relation`].
    Order,
}

impl Relation {
    /// As a value of [`Binary::Order`].
    pub fn to_order(self) -> Value {
        Int::from_mask(0, self.mask().into()).into()
    }

    pub fn from_order(order: &Value) -> Self {
        Self::from_mask(order.as_int().map_or(0, |set| set.values().fold(0, |mask, bit| mask | 1 << bit)))
    }

    /// The outcomes that give a value in `truth`.
    pub fn given(self, truth: &Int) -> Self {
        self.when(truth.contains(1)).or(self.negated().when(truth.contains(0)))
    }
}

fn slice(codes: Int, from: u8, width: u8) -> Int {
    codes.shift_right(&Int::constant(from.into())).unwrap_or(codes).wrap(Width::unsigned(width))
}

impl Unary {
    pub fn forward(self, operand: &Value) -> Value {
        match (self, operand) {
            (Self::Copy, _) | (_, Value::Empty) => operand.clone(),
            (Self::Negate, Value::Int(set)) => Value::Int(set.negate()),
            (Self::Negate, Value::Float(set, format)) => Value::Float(set.negate(), *format),
            (Self::Abs, Value::Int(set)) => Value::Int(set.abs()),
            (Self::Abs, Value::Float(set, format)) => Value::Float(set.abs(), *format),
            (Self::Wrap(width), Value::Int(set)) => Value::Int(set.wrap(width)),
            (Self::Wrap(width), Value::Pointer(_)) => {
                operand.map_offsets(|block, offsets| Some(offsets.wrap(offset_width(width, block))))
            }
            (Self::ToFloat(to), Value::Int(set)) => Value::float(Float::from_int(set, to), to.format),
            (Self::ToFloat(to), Value::Float(set, from)) if widens(*from, to.format) => Value::Float(*set, to.format),
            (Self::ToFloat(to), Value::Float(set, _)) => Value::float(set.convert(to), to.format),
            (Self::Truncate, Value::Float(set, _)) => set.truncate().into(),
            (Self::Math(function, arithmetic), Value::Float(set, _)) => {
                Value::float(set.call(function, arithmetic), arithmetic.format)
            }
            (Self::Decode(format), Value::Int(codes)) => Value::float(Float::from_codes(codes, format), format),
            (Self::Slice { from, width }, Value::Int(set)) => Value::Int(slice(*set, from, width)),
            (Self::Slice { from, width }, Value::Float(set, format)) if format.bits().is_some() => {
                set.project_codes(*format, |codes| slice(codes, from, width)).into()
            }
            (Self::Slice { width, .. }, _) => Value::Int(Width::unsigned(width).all()),
            _ => unreachable!("{self:?} does not apply to {operand:?}"),
        }
    }

    /// Holds every member of `operand` whose result is in `result`.
    pub fn backward(self, operand: &Value, result: &Value) -> Value {
        match (self, operand, result) {
            (_, Value::Empty, _) | (_, _, Value::Empty) => Value::Empty,
            (Self::Copy, ..) => operand.meet(result),
            (Self::Negate, ..) => operand.meet(&self.forward(result)),
            (Self::Abs, ..) => operand.meet(result).join(&operand.meet(&Self::Negate.forward(result))),
            (Self::Wrap(width), ..) => operand
                .map_offsets(|block, offsets| offsets.unwrap(offset_width(width, block), &result.offsets_in(block)?)),
            (Self::ToFloat(to), Value::Int(set), Value::Float(result, _)) => unconvert_int(set, result, to).into(),
            (Self::ToFloat(to), Value::Float(set, from), Value::Float(result, _)) => {
                let sources = if widens(*from, to.format) {
                    *result
                } else if result.has_infinity() {
                    Float::any(Format::Wide).without_nan().join(result)
                } else {
                    result.unrounded(to.format).join(result)
                };
                Value::float(set.meet(&sources.snap(*from)), *from)
            }
            (Self::Truncate, Value::Float(set, format), Value::Int(result)) => {
                Value::float(set.meet(&Float::truncating_to(result, *format)), *format)
            }
            (Self::Math(function, _), Value::Float(set, format), Value::Float(result, _)) => {
                Value::float(uncall(function, set, result, *format), *format)
            }
            (Self::Decode(_), Value::Int(_), Value::Float(result, format)) => {
                operand.meet(&result.project_codes(*format, |codes| codes).into())
            }
            (Self::Slice { from, width }, Value::Int(set), Value::Int(result)) => {
                let field = set
                    .shift_right(&Int::constant(from.into()))
                    .and_then(|high| high.unwrap(Width::unsigned(width), result));
                field.and_then(|high| unshift_right(set, from.into(), &high)).into()
            }
            (Self::Slice { from, width }, Value::Float(set, format), Value::Int(result)) => {
                Value::float(unslice(set, *format, from, width, result), *format)
            }
            _ => operand.clone(),
        }
    }
}

fn offset_width(width: Width, block: u32) -> Width {
    Width { bits: width.bits, signed: width.signed || block != ABSOLUTE }
}

/// Every value of `from` is one of `to`.
pub fn widens(from: Format, to: Format) -> bool {
    from == to || from == Format::Single || to == Format::Wide
}

fn unconvert_int(set: &Int, result: &Float, to: Arithmetic) -> Option<Int> {
    let exact = set.interval().magnitude() * to.format.epsilon() <= 1.0;
    let sources = if exact { result.finite() } else { result.unrounded(to.format) };
    let side = |negative: bool| {
        let bounds = sources.with_sign(negative).without_zero().finite_bounds();
        if bounds.is_empty() { None } else { set.clamp_real(bounds)?.without(0) }
    };
    let zero = set.clamp(0, 0).filter(|_| result.has_zero());
    [side(true), zero, side(false)].into_iter().flatten().reduce(|a, b| a.join(&b))
}

fn uncall(function: Function, set: &Float, result: &Float, format: Format) -> Float {
    if result.has_nan() {
        return *set;
    }
    let domain = function.domain();
    let set = set.meet(&Float::closed(domain.lo, domain.hi, format));
    if result.has_infinity() {
        return set;
    }
    let near = |below: f64, above: f64| Float::between(result.finite_bounds() + Interval::new(below, above));
    let sources = match function {
        Function::Sqrt => result.unrounded(format).square(Arithmetic::REAL).join(&result.meet(&Float::ZEROS)),
        Function::Floor => near(0.0, 1.0),
        Function::Ceil => near(-1.0, 0.0),
        Function::Trunc | Function::Rint => near(-1.0, 1.0),
        Function::Round => near(-0.5, 0.5),
        Function::Sin | Function::Cos | Function::Tan => Float::FINITE,
        Function::Log | Function::Log2 | Function::Log10 => Float::FINITE.without_zero(),
        _ => return set,
    };
    set.meet(&sources.snap(format))
}

/// A field that ends at the top of the exponent, or of the encoding, bounds the magnitude.
fn unslice(set: &Float, format: Format, from: u8, width: u8, field: &Int) -> Float {
    let (lo, hi) = (field.lo() << from, ((field.hi() + 1) << from) - 1);
    match format.bits() {
        Some(bits) if from + width == bits => set.meet(&Float::from_codes(&Int::between(lo, hi), format)),
        Some(bits) if from + width == bits - 1 => set.meet(&Float::from_magnitude_codes(lo, hi, format)),
        _ => *set,
    }
}

fn unshift_right(set: &Int, count: u32, result: &Int) -> Option<Int> {
    if count >= 64 || result.lo() < -(1 << 64) || result.hi() > 1 << 64 {
        return Some(*set);
    }
    let bits = result.bits();
    let kept = set.clamp(
        result.lo().saturating_mul(1 << count),
        (result.hi() + 1).saturating_mul(1 << count).saturating_sub(1),
    )?;
    kept.with_bits(Bits::new((bits.zeros() | bits.ones()) << count, bits.ones() << count))
}

impl Binary {
    pub fn forward(self, left: &Value, right: &Value) -> Value {
        match (self, left, right) {
            (_, Value::Empty, _) | (_, _, Value::Empty) => Value::Empty,
            (Self::Compare(relation), ..) => {
                let outcomes = left.compare(right);
                Value::truth(outcomes.meets(relation), outcomes.meets(relation.negated()))
            }
            (Self::Order, ..) => left.compare(right).to_order(),
            (_, Value::Int(a), Value::Int(b)) => self.on_integers(a, b).into(),
            (Self::Float(operator, arithmetic), Value::Float(a, _), Value::Float(b, _)) => {
                Value::float(a.apply(operator, b, arithmetic), arithmetic.format)
            }
            (Self::Math(function, arithmetic), Value::Float(a, _), Value::Float(b, _)) => {
                Value::float(a.call2(function, b, arithmetic), arithmetic.format)
            }
            (Self::Add, Value::Pointer(_), Value::Int(bytes)) => {
                left.map_offsets(|_, offsets| Some(offsets.plus(bytes)))
            }
            (Self::Subtract, ..) => {
                let distances =
                    left.targets().filter_map(|(block, offsets)| Some(offsets.minus(&right.offsets_in(block)?)));
                distances.reduce(|a, b| a.join(&b)).into()
            }
            _ => unreachable!("{self:?} does not apply to {left:?} and {right:?}"),
        }
    }

    /// The result where both operands are one and the same value.
    pub fn forward_on_same(self, operand: &Value) -> Value {
        match (self, operand) {
            (Self::Multiply, Value::Int(set)) => Value::Int(set.square()),
            (Self::Subtract | Self::Xor, Value::Int(_)) => Value::int(0),
            (Self::And | Self::Or, _) => operand.clone(),
            (Self::Float(Operator::Multiply, arithmetic), Value::Float(set, format)) => {
                Value::float(set.square(arithmetic), *format)
            }
            (Self::Float(Operator::Subtract, _), Value::Float(set, format)) if set.is_finite() => {
                Value::Float(Float::ZEROS, *format)
            }
            (Self::Float(Operator::Divide, _), Value::Float(set, format)) if set.is_finite() && !set.has_zero() => {
                Value::Float(Float::constant(1.0), *format)
            }
            _ => self.forward(operand, operand),
        }
    }

    fn on_integers(self, a: &Int, b: &Int) -> Option<Int> {
        Some(match self {
            Self::Add => a.plus(b),
            Self::Subtract => a.minus(b),
            Self::Multiply => a.times(b),
            Self::Divide => a.divide(b)?,
            Self::Remainder => a.remainder(b)?,
            Self::And => a.and(b),
            Self::Or => a.or(b),
            Self::Xor => a.xor(b),
            Self::ShiftLeft => a.shift_left(b)?,
            Self::ShiftRight => a.shift_right(b)?,
            Self::Concatenate(bits) => {
                let high = a.times(&Int::constant(1 << bits));
                high.plus(b).meet(&high.or(b))?
            }
            _ => unreachable!("{self:?} does not apply to integers"),
        })
    }

    /// Holds every pair of members whose result is in `result`.
    pub fn backward(self, left: &Value, right: &Value, result: &Value) -> (Value, Value) {
        let related = |relation: Relation| (left.restrict(relation, right), right.restrict(relation.flipped(), left));
        match (self, left, right, result) {
            (_, Value::Empty, ..) | (_, _, Value::Empty, _) | (.., Value::Empty) => (Value::Empty, Value::Empty),
            (Self::Compare(relation), _, _, Value::Int(truth)) => related(relation.given(truth)),
            (Self::Order, ..) => related(Relation::from_order(result)),
            (_, Value::Int(a), Value::Int(b), Value::Int(result)) => {
                let (a, b) = self.backward_on_integers(a, b, result);
                (a.into(), b.into())
            }
            (Self::Float(operator, _), Value::Float(a, format), Value::Float(b, _), Value::Float(result, _)) => (
                Value::float(a.unapply(operator, false, b, result, *format), *format),
                Value::float(b.unapply(operator, true, a, result, *format), *format),
            ),
            (
                Self::Math(function @ (Function2::Min | Function2::Max), _),
                Value::Float(a, _),
                Value::Float(b, _),
                _,
            ) if !a.has_nan() && !b.has_nan() => {
                let side = if function == Function2::Min { Relation::GREATER_EQUAL } else { Relation::LESS_EQUAL };
                let chosen = |own: &Value, other: &Value| {
                    // If the other operand cannot be the result, this one is.
                    let relation = if other.compare(result).meets(Relation::EQUAL) { side } else { Relation::EQUAL };
                    own.restrict(relation, result)
                };
                (chosen(left, right), chosen(right, left))
            }
            (Self::Add, Value::Pointer(_), Value::Int(bytes), _) => {
                let starts = left.map_offsets(|block, offsets| offsets.meet(&result.offsets_in(block)?.minus(bytes)));
                let distances = Self::Subtract.forward(result, &starts);
                (starts, right.meet(&distances))
            }
            (Self::Subtract, .., Value::Int(distance)) => (
                left.map_offsets(|block, offsets| offsets.meet(&right.offsets_in(block)?.plus(distance))),
                right.map_offsets(|block, offsets| offsets.meet(&left.offsets_in(block)?.minus(distance))),
            ),
            _ => (left.clone(), right.clone()),
        }
    }

    fn backward_on_integers(self, a: &Int, b: &Int, result: &Int) -> (Option<Int>, Option<Int>) {
        let both = |refine: &dyn Fn(&Int, &Int) -> Option<Int>| (refine(a, b), refine(b, a));
        match (self, b.single()) {
            (Self::Add, _) => both(&|own, other| own.meet(&result.minus(other))),
            (Self::Subtract, _) => (a.meet(&result.plus(b)), b.meet(&a.minus(result))),
            (Self::Multiply, _) => both(&|own, other| own.unmultiply(other, result)),
            (Self::Divide, _) => (a.undivide(b, result), b.without(0)),
            (Self::Remainder, Some(by)) if by != 0 => (unremainder(a, by, result), Some(*b)),
            (Self::And, _) => both(&|own, other| {
                // A one in the result is a one here; a zero is a zero here where the other operand has a one.
                let bits = result.bits();
                let kept = own.with_bits(Bits::new(bits.ones() | bits.zeros() & other.bits().ones(), bits.ones()))?;
                if result.contains(0) { Some(kept) } else { kept.without(0) }
            }),
            (Self::Or, _) => both(&|own, other| {
                let bits = result.bits();
                let ones = bits.ones() & other.bits().zeros();
                let kept = own.with_bits(Bits::new(bits.zeros() | ones, ones))?;
                if other.single() == Some(0) { kept.meet(result) } else { Some(kept) }
            }),
            (Self::Xor, _) => both(&|own, other| own.meet(&result.xor(other))),
            (Self::ShiftLeft, Some(count @ 0..=64)) => (a.unmultiply(&Int::constant(1 << count), result), Some(*b)),
            (Self::ShiftLeft, None) if a.lo() > 0 && result.hi() > 0 && result.hi() < i128::MAX => {
                (a.clamp(1, result.hi()), b.clamp(0, (result.hi() / a.lo()).max(1).ilog2().into()))
            }
            (Self::ShiftRight, Some(count @ 0..=64)) => (unshift_right(a, count as u32, result), Some(*b)),
            (Self::Concatenate(bits), _) => (
                result.shift_right(&Int::constant(bits.into())).and_then(|high| a.meet(&high)),
                b.meet(&result.wrap(Width::unsigned(bits))),
            ),
            _ => (Some(*a), Some(*b)),
        }
    }
}

fn unremainder(dividend: &Int, divisor: i128, result: &Int) -> Option<Int> {
    // A remainder that is not zero has the dividend's sign, and is no greater in size.
    let (lo, hi) =
        (if result.lo() > 0 { result.lo() } else { i128::MIN }, if result.hi() < 0 { result.hi() } else { i128::MAX });
    let kept = dividend.clamp(lo, hi)?;
    let (Some(rest), Ok(stride)) = (result.single(), u64::try_from(divisor.unsigned_abs())) else { return Some(kept) };
    let Some(gap) = rest.checked_sub(kept.lo()) else { return Some(kept) };
    kept.meet(&Int::strided(kept.lo() + gap.rem_euclid(stride.into()), kept.hi(), stride)?)
}
