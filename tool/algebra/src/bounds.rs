//! Bounds of a polynomial over a box. They hold for all real points of the box, so also for the whole ones.

use crate::polynomial::{Monomial, Polynomial, Variable};
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

/// How many variables in a row are moved to an end of their span.
const MOST_MOVED: u32 = 4;

/// The whole numbers from `lo` to `hi`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Span {
    pub lo: BigInt,
    pub hi: BigInt,
}

impl Span {
    pub fn new(lo: impl Into<BigInt>, hi: impl Into<BigInt>) -> Self {
        Self { lo: lo.into(), hi: hi.into() }
    }

    fn times(&self, other: &Self) -> Self {
        let mut ends = [&self.lo * &other.lo, &self.lo * &other.hi, &self.hi * &other.lo, &self.hi * &other.hi];
        ends.sort_unstable();
        let [lo, _, _, hi] = ends;
        Self { lo, hi }
    }

    fn power(&self, exponent: usize) -> Self {
        let (a, b) = (self.lo.pow(exponent as u32), self.hi.pow(exponent as u32));
        let crosses_zero = exponent.is_multiple_of(2) && self.lo.is_negative() && self.hi.is_positive();
        let (lo, hi) = if a <= b { (a, b) } else { (b, a) };
        Self { lo: if crosses_zero { BigInt::zero() } else { lo }, hi }
    }
}

impl Monomial {
    pub(crate) fn span(&self, spans: &[Span]) -> Span {
        let powers = self.0.chunk_by(|a, b| a == b).map(|run| spans[run[0] as usize].power(run.len()));
        powers.reduce(|all, next| all.times(&next)).unwrap_or_else(|| Span::new(BigInt::one(), BigInt::one()))
    }
}

impl Polynomial {
    /// Holds its value, where each variable is in the span of its number.
    pub fn span(&self, spans: &[Span]) -> Span {
        Span { lo: -(-self).greatest(spans), hi: self.greatest(spans) }
    }

    pub(crate) fn greatest(&self, spans: &[Span]) -> BigInt {
        self.greatest_within(spans, MOST_MOVED)
    }

    fn greatest_by_terms(&self, spans: &[Span]) -> BigInt {
        let greatest = self.0.iter().map(|(monomial, factor)| {
            let span = monomial.span(spans);
            let end = if factor.is_positive() { span.hi } else { span.lo };
            if factor.is_integer() { factor.numer() * end } else { (factor * end).ceil().to_integer() }
        });
        greatest.sum()
    }

    /// Where it only rises or only falls with a variable, or is convex in it, it is greatest at an end of its span.
    fn greatest_within(&self, spans: &[Span], moves: u32) -> BigInt {
        if self.degree() < 2 || moves == 0 {
            return self.greatest_by_terms(spans);
        }
        let is_shared = |&variable: &Variable| self.0.keys().filter(|own| own.0.contains(&variable)).count() > 1;
        let at = |variable: Variable, end: &BigInt| {
            let end = Self::constant(end.clone());
            self.substituted(|own| (own == variable).then_some(&end)).greatest_within(spans, moves - 1)
        };
        let never_positive = |slope: &Self| !slope.greatest_within(spans, moves / 2).is_positive();
        let mut convex = None;
        for variable in self.variables().into_iter().filter(is_shared) {
            let (slope, span) = (self.derivative(variable), &spans[variable as usize]);
            if never_positive(&-&slope) {
                return at(variable, &span.hi);
            } else if never_positive(&slope) {
                return at(variable, &span.lo);
            }
            convex = convex.or_else(|| never_positive(&-&slope.derivative(variable)).then_some((variable, span)));
        }
        convex.map_or_else(
            || self.greatest_by_terms(spans),
            |(variable, span)| at(variable, &span.lo).max(at(variable, &span.hi)),
        )
    }
}
