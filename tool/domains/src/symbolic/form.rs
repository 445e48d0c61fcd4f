//! Polynomials of low degree over numbered unknowns, with an interval for the constant and for every error.

use crate::interval::Interval;
use smallvec::SmallVec;

/// A product of up to three unknowns, numbered from 1, the greatest first. Unused places hold 0.
pub(super) type Monomial = [u16; 3];

const MAX_PARTS: usize = 32;

#[derive(Clone, Debug)]
pub struct Form {
    /// Sorted by monomial, with finite coefficients other than 0.
    pub(super) parts: SmallVec<[(Monomial, f64); 4]>,
    pub(super) constant: Interval,
}

/// The range of each unknown, by its number. Place 0 is unused.
pub(super) type Ranges<'a> = &'a [Interval];

pub(super) fn range_of(monomial: Monomial, ranges: Ranges) -> Interval {
    let range = |unknown: u16| ranges[usize::from(unknown)];
    let square = |unknown: u16| (range(unknown) * range(unknown)).meet(Interval::new(0.0, f64::INFINITY));
    match monomial {
        [a, 0, _] => range(a),
        [a, b, 0] if a == b => square(a),
        [a, b, 0] => range(a) * range(b),
        [a, b, c] if a == b => square(a) * range(c),
        [a, b, c] if b == c => range(a) * square(b),
        [a, b, c] => range(a) * range(b) * range(c),
    }
}

fn product(a: Monomial, b: Monomial) -> Option<Monomial> {
    let mut all = [a[0], a[1], a[2], b[0], b[1], b[2]];
    all.sort_unstable_by(|x, y| y.cmp(x));
    (all[3] == 0).then_some([all[0], all[1], all[2]])
}

impl Form {
    pub(super) fn constant(constant: Interval) -> Self {
        Self { parts: SmallVec::new(), constant }
    }

    pub(super) fn unknown(unknown: u16) -> Self {
        Self { parts: smallvec::smallvec![([unknown, 0, 0], 1.0)], constant: Interval::ZERO }
    }

    /// Adds `coefficient * monomial`. What one number cannot hold of the coefficient goes into the constant.
    fn add_part(&mut self, monomial: Monomial, mut coefficient: Interval, ranges: Ranges) {
        let place = self.parts.binary_search_by_key(&monomial, |part| part.0);
        if let Ok(found) = place {
            coefficient = coefficient + Interval::point(self.parts.remove(found).1);
        }
        let kept = if coefficient.is_finite() { coefficient.middle() } else { 0.0 };
        if coefficient != Interval::point(kept) {
            self.constant = self.constant + (coefficient - Interval::point(kept)) * range_of(monomial, ranges);
        }
        if kept != 0.0 {
            self.parts.insert(place.unwrap_or_else(|free| free), (monomial, kept));
        }
    }

    /// Holds `self + factor * other`.
    pub(super) fn plus_scaled(mut self, other: &Self, factor: Interval, ranges: Ranges) -> Self {
        self.constant = self.constant + other.constant * factor;
        other
            .parts
            .iter()
            .for_each(|&(monomial, coefficient)| self.add_part(monomial, factor.scale(coefficient), ranges));
        self
    }

    pub(super) fn scaled(&self, factor: Interval, ranges: Ranges) -> Self {
        Self::constant(Interval::ZERO).plus_scaled(self, factor, ranges)
    }

    pub(super) fn minus(self, other: &Self, ranges: Ranges) -> Self {
        self.plus_scaled(other, Interval::point(-1.0), ranges)
    }

    pub(super) fn widened(mut self, error: Interval) -> Self {
        self.constant = self.constant + error;
        self
    }

    /// None if the product has too many parts, or too high a degree.
    pub(super) fn times(&self, other: &Self, ranges: Ranges) -> Option<Self> {
        if self.parts.len() * other.parts.len() > MAX_PARTS / 2 {
            return None;
        }
        let mut result = other.scaled(self.constant, ranges);
        for &(a, factor) in &self.parts {
            result.add_part(a, other.constant.scale(factor), ranges);
            for &(b, coefficient) in &other.parts {
                result.add_part(product(a, b)?, Interval::point(factor).scale(coefficient), ranges);
            }
        }
        Some(result)
    }

    pub(super) fn is_small(&self) -> bool {
        self.parts.len() <= MAX_PARTS && self.constant.is_finite()
    }

    /// The bounds that the parts give, each taken alone.
    pub(super) fn plain_bounds(&self, ranges: Ranges) -> Interval {
        self.parts
            .iter()
            .fold(self.constant, |sum, &(monomial, coefficient)| sum + range_of(monomial, ranges).scale(coefficient))
    }

    /// Tighter where unknowns multiply one another: a form that is linear in one unknown is extreme at its ends.
    pub(super) fn bounds(&self, ranges: Ranges, depth: u32) -> Interval {
        let plain = self.plain_bounds(ranges);
        let uses = |unknown: u16| self.parts.iter().filter(|part| part.0.contains(&unknown)).count();
        let is_linear =
            |unknown: u16| self.parts.iter().all(|part| part.0.iter().filter(|&&other| other == unknown).count() <= 1);
        let in_products = self.parts.iter().filter(|part| part.0[1] != 0).flat_map(|part| part.0);
        let candidates = in_products.filter(|&unknown| unknown != 0 && uses(unknown) > 1 && is_linear(unknown));
        let Some(unknown) = candidates.max_by_key(|&unknown| uses(unknown)).filter(|_| depth > 0) else { return plain };
        let Interval { lo, hi } = ranges[usize::from(unknown)];
        let at = |end: f64| self.substituted(unknown, end, ranges).bounds(ranges, depth - 1);
        plain.meet(at(lo).join(at(hi)))
    }

    fn substituted(&self, unknown: u16, value: f64, ranges: Ranges) -> Self {
        let mut result = Self::constant(self.constant);
        for &(mut monomial, coefficient) in &self.parts {
            let mut coefficient = Interval::point(coefficient);
            if let Some(place) = monomial.iter().position(|&other| other == unknown) {
                monomial[place..].rotate_left(1);
                (monomial[2], coefficient) = (0, coefficient.scale(value));
            }
            if monomial[0] == 0 {
                result.constant = result.constant + coefficient
            } else {
                result.add_part(monomial, coefficient, ranges)
            }
        }
        result
    }
}
