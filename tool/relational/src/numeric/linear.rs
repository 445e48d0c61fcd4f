//! Linear forms with integer coefficients, and constraints on them.
//! Invariant: a form is its constant and then its factors, with no zero at the end.

use super::number::{Number, common_divisor};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Linear(Vec<Number>);

/// Says that the form is not negative, or that it is zero. Its factors have no common divisor.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Constraint {
    form: Linear,
    is_equality: bool,
}

static ZERO: Number = Number::ZERO;

impl Linear {
    /// The constant, then the factors.
    pub fn new(entries: impl IntoIterator<Item = Number>) -> Self {
        let mut entries: Vec<Number> = entries.into_iter().collect();
        while entries.pop_if(|last| last.is_zero()).is_some() {}
        Self(entries)
    }

    pub fn of(entries: &[i128]) -> Self {
        Self::new(entries.iter().map(|&entry| entry.into()))
    }

    pub fn int(n: i128) -> Self {
        Self::of(&[n])
    }

    pub fn variable(variable: usize) -> Self {
        Self::new(std::iter::repeat_n(Number::ZERO, variable + 1).chain([Number::ONE]))
    }

    pub fn entries(&self) -> &[Number] {
        &self.0
    }

    pub fn entry(&self, index: usize) -> &Number {
        self.0.get(index).unwrap_or(&ZERO)
    }

    pub fn constant(&self) -> &Number {
        self.entry(0)
    }

    pub fn factor(&self, variable: usize) -> &Number {
        self.entry(variable + 1)
    }

    /// The variables that it depends on, with their factors.
    pub fn parts(&self) -> impl Iterator<Item = (usize, &Number)> {
        self.0.iter().skip(1).enumerate().filter(|part| !part.1.is_zero())
    }

    pub fn as_constant(&self) -> Option<&Number> {
        (self.0.len() <= 1).then(|| self.constant())
    }

    /// `own * self + theirs * other`.
    pub fn combine(&self, own: &Number, other: &Self, theirs: &Number) -> Self {
        let length = self.0.len().max(other.0.len());
        crate::work::add(length + 4);
        Self::new((0..length).map(|index| Number::cross(self.entry(index), own, other.entry(index), theirs)))
    }

    pub fn plus(&self, other: &Self) -> Self {
        self.combine(&Number::ONE, other, &Number::ONE)
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.combine(&Number::ONE, other, &(-1).into())
    }

    pub fn times(&self, factor: &Number) -> Self {
        Self::new(self.0.iter().map(|entry| entry * factor))
    }

    pub fn negated(&self) -> Self {
        self.times(&(-1).into())
    }

    pub fn with_constant(&self, constant: Number) -> Self {
        Self::new([constant].into_iter().chain(self.0.iter().skip(1).cloned()))
    }

    pub fn offset(&self, by: &Number) -> Self {
        self.with_constant(self.constant() + by)
    }

    /// The product of the two lists of entries.
    pub(super) fn dot(&self, other: &Self) -> Number {
        crate::work::add(self.0.len());
        self.0.iter().zip(&other.0).fold(Number::ZERO, |sum, (a, b)| &sum + &(a * b))
    }

    /// The shortest list of entries in the same direction.
    pub(super) fn primitive(self) -> Self {
        let divisor = common_divisor(&self.0);
        if divisor > Number::ONE { Self::new(self.0.iter().map(|entry| entry.over(&divisor))) } else { self }
    }

    /// Modulo `2^64`.
    pub fn low_bits(&self) -> Vec<u64> {
        self.0.iter().map(Number::low_bits).collect()
    }

    pub fn at_least(&self, other: &Self) -> Constraint {
        Constraint::new(self.minus(other), false)
    }

    pub fn at_most(&self, other: &Self) -> Constraint {
        other.at_least(self)
    }

    pub fn equals(&self, other: &Self) -> Constraint {
        Constraint::new(self.minus(other), true)
    }
}

impl Constraint {
    /// The variables are integers, so a constant that the factors' divisor does not divide can be rounded.
    pub fn new(form: Linear, is_equality: bool) -> Self {
        let divisor = common_divisor(form.0.iter().skip(1));
        if divisor <= Number::ONE {
            Self { form, is_equality }
        } else if is_equality && !form.constant().modulo(&divisor).is_zero() {
            Self { form: Linear::int(-1), is_equality: false }
        } else {
            Self { form: Linear::new(form.0.iter().map(|entry| entry.over(&divisor))), is_equality }
        }
    }

    pub fn form(&self) -> &Linear {
        &self.form
    }

    pub fn is_equality(&self) -> bool {
        self.is_equality
    }

    /// The forms that it says are not negative.
    pub fn halves(&self) -> impl Iterator<Item = Linear> {
        [self.form.clone()].into_iter().chain(self.is_equality.then(|| self.form.negated()))
    }

    pub fn holds_at(&self, point: &[i128]) -> bool {
        let value = self.form.dot(&Linear::of(&[&[1], point].concat()));
        if self.is_equality { value.is_zero() } else { value.sign() >= 0 }
    }

    /// Orders constraints from the simplest.
    pub(super) fn complexity(&self) -> (bool, usize, Option<Number>) {
        (!self.is_equality, self.form.parts().count(), self.form.parts().map(|part| part.1.abs()).max())
    }
}
