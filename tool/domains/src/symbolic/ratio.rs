//! Quotients whose divisor is built from the dividend: a part over a norm, over a sum of sizes, over a maximum.

use super::term::{Op, Term};
use super::trail::Solver;
use crate::float::{Arithmetic, Float, Function, Function2, LIBRARY_ULPS, Operator};
use crate::interval::{Interval, add_up, div_up, mul_up};
use crate::operation::{Binary, Unary};
use crate::relation::Relation;
use crate::trie::Shared;
use crate::value::Value;

const DEPTH: u32 = 8;
/// Joins share their arms, so the ways through them can be many more than their number.
const MOST_JOINS: u32 = 200;

/// Says that `|part| <= factor * whole + offset`, or the same of `part^2`.
#[derive(Clone, Copy)]
struct Cover {
    factor: f64,
    offset: f64,
}

impl Cover {
    const EXACT: Self = Self { factor: 1.0, offset: 0.0 };

    /// For a whole that was then rounded, with an error of `ulps`.
    fn rounded(self, arithmetic: Arithmetic, ulps: f64) -> Self {
        let factor = mul_up(self.factor, add_up(1.0, 2.0 * ulps * arithmetic.format.epsilon()));
        Self {
            factor,
            offset: add_up(self.offset, mul_up(factor, ulps * arithmetic.format.tiny().max(f64::from_bits(1)))),
        }
    }

    fn either(self, other: Self) -> Self {
        Self { factor: self.factor.max(other.factor), offset: self.offset.max(other.offset) }
    }
}

impl Solver {
    /// Narrows the range of `part / whole`.
    pub(super) fn limit_ratio(&self, quotient: Value, part: &Term, whole: &Term, arithmetic: Arithmetic) -> Value {
        if part.is_constant() || whole.is_constant() {
            return quotient;
        }
        let (dividend, divisor) = (self.range(part), self.range(whole));
        let (Some(dividend), Some(divisor)) = (dividend.as_float(), divisor.as_float()) else { return quotient };
        if !dividend.is_finite() || !divisor.is_finite() || divisor.has_zero() {
            return quotient;
        }
        let least = divisor.least_magnitude().max(arithmetic.format.tiny());
        let Some(most) = self.most_ratio(part, whole, least, &mut { MOST_JOINS }) else { return quotient };
        quotient.meet(&Value::float(Float::rounded(Interval::around_zero(most), arithmetic), arithmetic.format))
    }

    /// Not below `|part / whole|`, given that `|whole| >= least`. Where both come from one join, each side counts alone.
    fn most_ratio(&self, part: &Term, whole: &Term, least: f64, joins: &mut u32) -> Option<f64> {
        let (parts, wholes) = match (part.op(), whole.op()) {
            (Op::Phi(choice, [a, b]), Op::Phi(other, wholes)) if choice.is(other) => ([a, b], wholes),
            _ => {
                let least = least.max(whole.value().as_float()?.least_magnitude().min(f64::MAX));
                if part.is_constant() {
                    return Some(part.value().interval()?.magnitude())
                        .map(|size| if size == 0.0 { 0.0 } else { div_up(size, least) });
                }
                let cover = self.covers(whole, part, false, DEPTH)?;
                return Some(add_up(cover.factor, if cover.offset == 0.0 { 0.0 } else { div_up(cover.offset, least) }));
            }
        };
        *joins = joins.checked_sub(1)?;
        Some(
            self.most_ratio(parts[0], &wholes[0], least, joins)?
                .max(self.most_ratio(parts[1], &wholes[1], least, joins)?),
        )
    }

    fn is_never_negative(&self, term: &Term) -> bool {
        self.range(term).as_float().is_some_and(|set| !set.has_nan() && set.bounds().lo >= 0.0)
    }

    /// Rounding toward zero takes an overflow to the greatest value, with an error of any size.
    fn may_saturate(&self, term: &Term) -> bool {
        let arithmetic = match term.op() {
            Op::Unary(op, _) => op.arithmetic(),
            Op::Binary(op, ..) => op.arithmetic(),
            _ => None,
        };
        let reaches = |max: f64| self.range(term).as_float().is_some_and(|set| set.bounds().magnitude() >= max);
        arithmetic.is_some_and(|arithmetic| !arithmetic.nearest && reaches(arithmetic.format.max()))
    }

    /// The term without the operations that keep its size.
    fn size_of<'a>(&self, term: &'a Term) -> &'a Term {
        match term.op() {
            Op::Unary(op, inner) if matches!(op, Unary::Abs | Unary::Negate) || self.is_transparent(*op, inner) => {
                self.size_of(inner)
            }
            _ => term,
        }
    }

    /// How `|whole|` bounds `|part|`, or `part^2` if `squared`, on the runs where `whole` is finite.
    /// It looks into the arms of joins, which is sound since each conclusion is about that arm's own runs.
    fn covers(&self, whole: &Term, part: &Term, squared: bool, depth: u32) -> Option<Cover> {
        let same_size = |term: &Term| self.size_of(term).is_twin(self.size_of(part));
        if !squared {
            let ordered = self.is_never_negative(part)
                && !self.recorded_order(part, whole).meets(Relation::GREATER.or(Relation::UNORDERED));
            if ordered || same_size(whole) {
                return Some(Cover::EXACT);
            }
        }
        let depth = depth.checked_sub(1).filter(|_| !self.may_saturate(self.size_of(whole)))?;
        let below = |term: &Term| self.covers(term, part, squared, depth);
        match self.size_of(whole).op() {
            Op::Unary(Unary::ToFloat(to), inner) => Some(below(inner)?.rounded(*to, 1.0)),
            Op::Unary(Unary::Math(Function::Sqrt, arithmetic), inner) if !squared => {
                let Cover { factor, offset } = self.covers(inner, part, true, DEPTH)?;
                Some(
                    Cover { factor: factor.sqrt().next_up(), offset: offset.sqrt().next_up() }
                        .rounded(*arithmetic, 1.0),
                )
            }
            Op::Binary(Binary::Float(Operator::Multiply, arithmetic), a, b)
                if squared && same_size(a) && same_size(b) =>
            {
                Some(Cover::EXACT.rounded(*arithmetic, 1.0))
            }
            Op::Binary(Binary::Math(Function2::Pow, arithmetic), a, b)
                if squared && same_size(a) && b.value().as_float()?.single() == Some(2.0) =>
            {
                Some(Cover::EXACT.rounded(*arithmetic, LIBRARY_ULPS))
            }
            Op::Binary(Binary::Math(Function2::Hypot, arithmetic), a, b) if !squared => {
                Some(below(a).or_else(|| below(b))?.rounded(*arithmetic, LIBRARY_ULPS))
            }
            // Rounding is monotone, so a sum of sizes is no less than either.
            Op::Binary(Binary::Float(Operator::Add, _), a, b)
                if self.is_never_negative(a) && self.is_never_negative(b) =>
            {
                below(a).or_else(|| below(b))
            }
            Op::Binary(Binary::Math(Function2::Max, _), a, b) => {
                [a, b].into_iter().filter(|term| self.is_never_negative(term)).find_map(below)
            }
            Op::Phi(_, [a, b]) => Some(below(a)?.either(below(b)?)),
            _ => None,
        }
    }
}
