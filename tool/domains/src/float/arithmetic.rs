//! IEEE arithmetic and conversions on sets of floats, forward and backward.

use super::{Arithmetic, Float, Format, INFINITIES, INFINITY, NAN, NEGATIVE, POSITIVE, ZERO, ZEROS};
use crate::int::Int;
use crate::interval::{Interval, add_down, add_up, div_down, div_up, int_down, int_up, mul_down, mul_up};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
}

impl Float {
    pub fn negate(&self) -> Self {
        let special = self.special & NAN | (self.special & 5) << 1 | (self.special & 10) >> 1;
        Self { spans: [self.spans[NEGATIVE], self.spans[POSITIVE]], special }
    }

    pub fn abs(&self) -> Self {
        self.join(&self.negate()).with_sign(false)
    }

    /// Adds results of one sign, given bounds on their magnitude that are already rounded.
    pub(super) fn add_rounded(&mut self, sign: usize, lo: f64, hi: f64, underflows: bool, format: Format) {
        self.special |= if underflows && lo == 0.0 { ZERO << sign } else { 0 };
        self.special |= if hi == f64::INFINITY { INFINITY << sign } else { 0 };
        self.add_span(sign, lo, hi.min(format.max()));
    }

    /// Holds the rounded result of every real in `exact`.
    pub fn rounded(exact: Interval, arithmetic: Arithmetic) -> Self {
        if exact.is_empty() {
            return Self::EMPTY;
        }
        Self::closed(arithmetic.low(exact.lo), arithmetic.high(exact.hi), arithmetic.format)
    }

    pub fn apply(&self, operator: Operator, other: &Self, arithmetic: Arithmetic) -> Self {
        if self.is_empty() || other.is_empty() {
            return Self::EMPTY;
        }
        let mut result = match operator {
            Operator::Add => self.sum(other, arithmetic),
            Operator::Subtract => self.sum(&other.negate(), arithmetic),
            Operator::Multiply => self.product(other, arithmetic),
            Operator::Divide => self.quotient(other, arithmetic),
        };
        result.special |= (self.special | other.special) & NAN;
        result
    }

    fn has_finite(&self) -> bool {
        self.has_zero() || !self.spans[0].is_empty() || !self.spans[1].is_empty()
    }

    fn sum(&self, other: &Self, arithmetic: Arithmetic) -> Self {
        let (native, format) = (arithmetic.is_native(), arithmetic.format);
        let low = |a: f64, b: f64| arithmetic.low(if native { a + b } else { add_down(a, b) });
        let high = |a: f64, b: f64| arithmetic.high(if native { a + b } else { add_up(a, b) });
        let cancelled = if arithmetic.nearest { ZERO << POSITIVE } else { ZEROS };
        let mut result = Self::EMPTY;
        for (sign, a) in self.signed_spans() {
            for (other_sign, b) in other.signed_spans() {
                if sign == other_sign {
                    result.add_rounded(sign, low(a.lo, b.lo), high(a.hi, b.hi), false, format);
                    continue;
                }
                let (lo, hi) = (low(a.lo, -b.hi), high(a.hi, -b.lo));
                // Both are multiples of the last place of the smaller one, and so is their difference.
                let least = a.lo.min(b.lo);
                let step = if format == Format::Wide || least < 1e-30 { 0.0 } else { least * format.epsilon() / 2.0 };
                result.add_rounded(sign, lo.max(step), hi, false, format);
                result.add_rounded(other_sign, (-hi).max(step), -lo, false, format);
                result.special |= if a.meet(b).is_empty() { 0 } else { cancelled };
            }
        }
        for (a, b) in [(self, other), (other, self)] {
            if a.has_zero() {
                result.spans = [0, 1].map(|sign| result.spans[sign].join(b.spans[sign]));
            }
            result.special |= if b.has_finite() { a.special & INFINITIES } else { 0 };
            let opposite = |special: u8| a.has(special << POSITIVE) && b.has(special << NEGATIVE);
            result.special |= if opposite(INFINITY) { NAN } else { 0 } | if opposite(ZERO) { cancelled } else { 0 };
        }
        result.special |= self.special & other.special;
        result
    }

    /// Bit `sign` is set if a finite, non-zero member has that sign.
    fn span_signs(&self) -> u8 {
        u8::from(!self.spans[POSITIVE].is_empty()) | u8::from(!self.spans[NEGATIVE].is_empty()) << 1
    }

    /// The signs of the zeros, of the finite non-zero members, and of the infinities.
    fn class_signs(&self) -> [u8; 3] {
        [self.special & ZEROS, self.span_signs(), self.special >> 2 & 3]
    }

    fn product(&self, other: &Self, arithmetic: Arithmetic) -> Self {
        let native = arithmetic.is_native();
        let mut result = Self::EMPTY;
        for (sign, a) in self.signed_spans() {
            for (other_sign, b) in other.signed_spans() {
                let lo = arithmetic.low(if native { a.lo * b.lo } else { mul_down(a.lo, b.lo) });
                let hi = arithmetic.high(if native { a.hi * b.hi } else { mul_up(a.hi, b.hi) });
                // A factor of at least one cannot take a value down to zero.
                result.add_rounded(sign ^ other_sign, lo, hi, a.lo < 1.0 && b.lo < 1.0, arithmetic.format);
            }
        }
        let ([zero, finite, infinite], [other_zero, other_finite, other_infinite]) =
            (self.class_signs(), other.class_signs());
        result.special |= product_signs(zero, other_zero | other_finite) | product_signs(finite, other_zero);
        result.special |=
            (product_signs(infinite, other_infinite | other_finite) | product_signs(finite, other_infinite)) << 2;
        result.special |=
            if (zero != 0 && other_infinite != 0) || (infinite != 0 && other_zero != 0) { NAN } else { 0 };
        result
    }

    fn quotient(&self, other: &Self, arithmetic: Arithmetic) -> Self {
        let (native, format) = (arithmetic.is_native(), arithmetic.format);
        let mut result = Self::EMPTY;
        for (sign, a) in self.signed_spans() {
            for (other_sign, b) in other.signed_spans() {
                let least = b.lo.max(format.tiny());
                let lo = arithmetic.low(if native { a.lo / b.hi } else { div_down(a.lo, b.hi) });
                let hi = arithmetic.high(if native { a.hi / least } else { div_up(a.hi, least) });
                // With an open start, `lo` is 0 and says nothing; `hi` still bounds the rest.
                result.add_rounded(sign ^ other_sign, lo, hi, b.hi > 1.0, format);
            }
        }
        let ([zero, finite, infinite], [other_zero, other_finite, other_infinite]) =
            (self.class_signs(), other.class_signs());
        result.special |= product_signs(zero, other_finite | other_infinite) | product_signs(finite, other_infinite);
        result.special |= (product_signs(infinite, other_zero | other_finite) | product_signs(finite, other_zero)) << 2;
        result.special |=
            if (zero != 0 && other_zero != 0) || (infinite != 0 && other_infinite != 0) { NAN } else { 0 };
        result
    }

    /// Holds `x * x` for every member `x`.
    pub fn square(&self, arithmetic: Arithmetic) -> Self {
        let size = self.abs();
        let special = Self { special: size.special, ..Self::EMPTY };
        let spans = size.keeping(0);
        spans.apply(Operator::Multiply, &spans, arithmetic).join(&special)
    }

    /// Converts to another format.
    pub fn convert(&self, arithmetic: Arithmetic) -> Self {
        let mut result = Self { special: self.special, ..Self::EMPTY };
        for (sign, span) in self.signed_spans() {
            result.add_rounded(sign, arithmetic.low(span.lo), arithmetic.high(span.hi), true, arithmetic.format);
        }
        result
    }

    pub fn from_int(set: &Int, arithmetic: Arithmetic) -> Self {
        let round = |n: i128, up: bool| match arithmetic.format {
            Format::Single if arithmetic.nearest => (n as f32).into(),
            Format::Double if arithmetic.nearest => n as f64,
            format if up => format.up(int_up(n)),
            format => format.down(int_down(n)),
        };
        let mut result = Self { special: u8::from(set.contains(0)), ..Self::EMPTY };
        if let Some(part) = set.clamp(1, i128::MAX) {
            result.add_span(POSITIVE, round(part.lo(), false), round(part.hi(), true));
        }
        if let Some(part) = set.clamp(i128::MIN, -1) {
            result.add_span(NEGATIVE, -round(part.hi(), true), -round(part.lo(), false));
        }
        result
    }

    /// The integer parts of the finite members. Those beyond `2^100` are cut there: they fit no machine integer.
    pub fn truncate(&self) -> Option<Int> {
        let cut = |size: f64| (size as i128).min(1 << 100);
        let spans = self.signed_spans().map(|(sign, span)| {
            let part = Int::between(cut(span.lo), cut(span.hi));
            if sign == NEGATIVE { part.negate() } else { part }
        });
        spans.chain(self.has_zero().then_some(Int::constant(0))).reduce(|a, b| a.join(&b))
    }

    /// The values of the format whose integer part is in the set.
    pub fn truncating_to(set: &Int, format: Format) -> Self {
        let mut result = Self { special: if set.contains(0) { ZEROS } else { 0 }, ..Self::EMPTY };
        for (sign, side) in [(POSITIVE, *set), (NEGATIVE, set.negate())] {
            if let Some(part) = side.clamp(0, i128::MAX) {
                let hi = if part.hi() >= 1 << 100 { f64::INFINITY } else { format.before(int_up(part.hi() + 1)) };
                result.add_span(sign, int_down(part.lo()), hi);
            }
        }
        result.snap(format)
    }

    /// Holds every real that may round to a finite member.
    pub fn unrounded(&self, format: Format) -> Self {
        let format = if format == Format::Wide { Format::Double } else { format };
        let mut result = Self::EMPTY;
        if self.has_zero() {
            result = Self::between(Interval::around_zero(format.tiny()));
        }
        for (sign, span) in self.signed_spans() {
            // Rounding toward zero takes any real above the greatest value to that value.
            result.add_span(sign, format.before(span.lo).max(0.0), format.after(span.hi));
        }
        result
    }

    /// Holds every member `x` for which `x op y` (or, if `on_right`, `y op x`) can be in `result` for a `y` in `other`.
    pub fn unapply(&self, operator: Operator, on_right: bool, other: &Self, result: &Self, format: Format) -> Self {
        if result.has_nan() {
            return *self;
        }
        if result.has_infinity() {
            return self.without_nan();
        }
        let (exact, real) = (result.unrounded(format), Arithmetic::REAL);
        let other_finite = other.finite();
        let candidates = match (operator, on_right) {
            (Operator::Add, _) => exact.apply(Operator::Subtract, &other_finite, real),
            (Operator::Subtract, false) => exact.apply(Operator::Add, &other_finite, real),
            (Operator::Subtract, true) => other_finite.apply(Operator::Subtract, &exact, real),
            (Operator::Multiply, _) if other.has_zero() && result.has_zero() => Self::FINITE,
            (Operator::Multiply, _) => exact.apply(Operator::Divide, &other_finite.without_zero(), real),
            (Operator::Divide, false) if other.has_infinity() => Self::FINITE,
            (Operator::Divide, false) => exact.apply(Operator::Multiply, &other_finite, real),
            (Operator::Divide, true) if result.has_zero() => return self.without_nan().without_zero(),
            (Operator::Divide, true) => other_finite.without_zero().apply(Operator::Divide, &exact, real),
        };
        // The sign of a zero is not followed backward.
        let zeros = if candidates.has_zero() { ZEROS } else { 0 };
        let mut candidates = Self { spans: candidates.spans, special: zeros };
        if operator == Operator::Multiply && !result.has_zero()
            || operator == Operator::Divide && (on_right || !result.has_zero())
        {
            candidates.special = 0;
        }
        self.meet(&candidates.snap(format))
    }
}

/// The signs that a product can have, given those of its factors.
fn product_signs(a: u8, b: u8) -> u8 {
    let flipped = (b & 1) << 1 | b >> 1;
    (if a & 1 != 0 { b } else { 0 }) | if a & 2 != 0 { flipped } else { 0 }
}
