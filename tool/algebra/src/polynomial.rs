//! Polynomials with rational coefficients. Invariant: no stored coefficient is zero, so equal polynomials compare equal.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::Ratio;
use num_traits::{One, Signed, Zero};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Add, Mul, Neg, Sub};

pub type Variable = u32;
pub(crate) type Rational = Ratio<BigInt>;

/// A product of variables, the greatest first. Ordered by degree, then by its variables.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Monomial(pub SmallVec<[Variable; 4]>);

impl Ord for Monomial {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.0.len(), &self.0).cmp(&(other.0.len(), &other.0))
    }
}

impl PartialOrd for Monomial {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Monomial {
    pub fn of(variables: impl IntoIterator<Item = Variable>) -> Self {
        let mut all: SmallVec<[Variable; 4]> = variables.into_iter().collect();
        all.sort_unstable_by(|a, b| b.cmp(a));
        Self(all)
    }

    pub fn times(&self, other: &Self) -> Self {
        Self::of(self.0.iter().chain(&other.0).copied())
    }

    pub fn divided_by(&self, other: &Self) -> Option<Self> {
        let mut rest = self.0.clone();
        for variable in &other.0 {
            rest.remove(rest.iter().position(|own| own == variable)?);
        }
        Some(Self(rest))
    }
}

/// Stored as its terms: a coefficient in decimal, and the variables that it multiplies.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Stored", into = "Stored")]
pub struct Polynomial(pub(crate) BTreeMap<Monomial, Rational>);

type Stored = Vec<(String, Vec<Variable>)>;

impl From<Polynomial> for Stored {
    fn from(polynomial: Polynomial) -> Self {
        polynomial.0.into_iter().map(|(monomial, factor)| (factor.to_string(), monomial.0.to_vec())).collect()
    }
}

impl TryFrom<Stored> for Polynomial {
    type Error = String;

    fn try_from(stored: Stored) -> Result<Self, String> {
        let mut sum = Self::default();
        for (factor, variables) in stored {
            let factor = factor.parse().map_err(|_| format!("`{factor}` is no coefficient"))?;
            sum.add_term(Monomial::of(variables), factor);
        }
        Ok(sum)
    }
}

impl Polynomial {
    pub fn constant(n: impl Into<BigInt>) -> Self {
        Self::product(n, [])
    }

    pub fn variable(variable: Variable) -> Self {
        Self::product(1, [variable])
    }

    pub fn product(factor: impl Into<BigInt>, variables: impl IntoIterator<Item = Variable>) -> Self {
        Self::term(Monomial::of(variables), Rational::from_integer(factor.into()))
    }

    pub(crate) fn term(monomial: Monomial, factor: Rational) -> Self {
        Self((!factor.is_zero()).then_some((monomial, factor)).into_iter().collect())
    }

    pub(crate) fn add_term(&mut self, monomial: Monomial, factor: Rational) {
        let total = match self.0.remove(&monomial) {
            Some(own) if own.is_integer() && factor.is_integer() => Ratio::from_integer(own.numer() + factor.numer()),
            Some(own) => own + factor,
            None => factor,
        };
        if !total.is_zero() {
            self.0.insert(monomial, total);
        }
    }

    /// Adds `factor * monomial * other`.
    pub(crate) fn add_multiple(&mut self, other: &Self, monomial: &Monomial, factor: &Rational) {
        for (theirs, own) in &other.0 {
            let whole = own.is_integer() && factor.is_integer();
            let product = if whole { Ratio::from_integer(own.numer() * factor.numer()) } else { own * factor };
            self.add_term(theirs.times(monomial), product);
        }
    }

    pub(crate) fn scaled(&self, factor: &Rational) -> Self {
        let mut result = Self::default();
        result.add_multiple(self, &Monomial::default(), factor);
        result
    }

    pub fn times(&self, factor: impl Into<BigInt>) -> Self {
        self.scaled(&Rational::from_integer(factor.into()))
    }

    pub fn plus(&self, n: impl Into<BigInt>) -> Self {
        self + &Self::constant(n)
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// The number of its terms.
    pub fn size(&self) -> usize {
        self.0.len()
    }

    pub fn degree(&self) -> usize {
        self.0.last_key_value().map_or(0, |term| term.0.0.len())
    }

    pub(crate) fn constant_term(&self) -> Rational {
        self.0.get(&Monomial::default()).cloned().unwrap_or_else(Rational::zero)
    }

    /// Its value, if that is one whole number.
    pub fn as_constant(&self) -> Option<BigInt> {
        (self.degree() == 0).then(|| self.constant_term()).filter(Rational::is_integer).map(|n| n.to_integer())
    }

    /// Its constant and the coefficient of each variable, if it is linear and those are whole.
    pub fn as_linear(&self) -> Option<(BigInt, Vec<(Variable, BigInt)>)> {
        let parts = self.lone_variables().map(|(variable, factor)| (variable, factor.to_integer()));
        (self.degree() <= 1 && self.is_multiple_of(&BigInt::one()))
            .then(|| (self.constant_term().to_integer(), parts.collect()))
    }

    pub fn variables(&self) -> BTreeSet<Variable> {
        self.0.keys().flat_map(|monomial| monomial.0.iter().copied()).collect()
    }

    pub fn mentions(&self, variable: Variable) -> bool {
        self.0.keys().any(|monomial| monomial.0.contains(&variable))
    }

    /// The variables that stand in one term only, and alone there, with their coefficients.
    pub(crate) fn lone_variables(&self) -> impl Iterator<Item = (Variable, &Rational)> {
        let in_product =
            |variable: Variable| self.0.keys().any(|monomial| monomial.0.len() > 1 && monomial.0.contains(&variable));
        let linear = self.0.iter().filter(|term| term.0.0.len() == 1).map(|(monomial, factor)| (monomial.0[0], factor));
        linear.filter(move |term| !in_product(term.0))
    }

    /// Replaces each variable that has an image.
    pub fn substituted<'p>(&self, image: impl Fn(Variable) -> Option<&'p Self>) -> Self {
        let mut result = Self::default();
        for (monomial, factor) in &self.0 {
            let kept = Monomial::of(monomial.0.iter().copied().filter(|&variable| image(variable).is_none()));
            let mut images = monomial.0.iter().filter_map(|&variable| image(variable));
            match images.next() {
                None => result.add_term(kept, factor.clone()),
                Some(first) => result.add_multiple(&images.fold(first.clone(), |all, next| &all * next), &kept, factor),
            }
        }
        result
    }

    pub(crate) fn derivative(&self, variable: Variable) -> Self {
        let (mut result, by) = (Self::default(), Monomial::of([variable]));
        for (monomial, factor) in &self.0 {
            if let Some(rest) = monomial.divided_by(&by) {
                let power = monomial.0.iter().filter(|&&own| own == variable).count();
                result.add_term(rest, factor * BigInt::from(power));
            }
        }
        result
    }

    /// The positive multiple in which the coefficients that are chosen are whole and share no factor.
    fn primitive_in(&self, chosen: impl Fn(&Monomial) -> bool) -> Self {
        let factors = || self.0.iter().filter(|term| chosen(term.0)).map(|term| term.1);
        let above =
            factors().fold(BigInt::zero(), |all, factor| if all.is_one() { all } else { all.gcd(factor.numer()) });
        let below =
            factors().filter(|factor| !factor.is_integer()).fold(BigInt::one(), |all, factor| all.lcm(factor.denom()));
        if above.is_zero() || (above.is_one() && below.is_one()) {
            return self.clone();
        }
        self.scaled(&Rational::new(below, above))
    }

    /// The positive multiple with the least whole coefficients.
    pub fn primitive(&self) -> Self {
        self.primitive_in(|_| true)
    }

    /// The same but for the constant, which may stay a fraction.
    pub(crate) fn primitive_but_for_constant(&self) -> Self {
        self.primitive_in(|monomial| !monomial.0.is_empty())
    }

    /// Has whole coefficients, and is at least 0 for just the same whole values of the variables.
    pub(crate) fn tightened(&self) -> Self {
        let mut result = self.primitive_but_for_constant();
        if let Some(constant) = result.0.remove(&Monomial::default()) {
            result.add_term(Monomial::default(), constant.floor());
        }
        result
    }

    /// Whether every coefficient is a whole multiple of the modulus.
    pub fn is_multiple_of(&self, modulus: &BigInt) -> bool {
        self.0.values().all(|factor| factor.is_integer() && factor.numer().is_multiple_of(modulus))
    }

    /// The terms with positive coefficients, and the negation of the others, as text.
    pub fn sides(&self, name: impl Fn(Variable) -> String) -> [String; 2] {
        [true, false].map(|positive| {
            let term = |(monomial, factor): (&Monomial, &Rational)| {
                let shown = (!factor.abs().is_one() || monomial.0.is_empty()).then(|| factor.abs().to_string());
                let factors = shown.into_iter().chain(monomial.0.iter().rev().map(|&variable| name(variable)));
                factors.collect::<Vec<_>>().join(" * ")
            };
            let terms: Vec<String> =
                self.0.iter().rev().filter(|term| term.1.is_positive() == positive).map(term).collect();
            if terms.is_empty() { "0".to_owned() } else { terms.join(" + ") }
        })
    }
}

impl Add for &Polynomial {
    type Output = Polynomial;

    fn add(self, other: Self) -> Polynomial {
        let mut sum = self.clone();
        other.0.iter().for_each(|(monomial, factor)| sum.add_term(monomial.clone(), factor.clone()));
        sum
    }
}

impl Sub for &Polynomial {
    type Output = Polynomial;

    fn sub(self, other: Self) -> Polynomial {
        let mut sum = self.clone();
        other.0.iter().for_each(|(monomial, factor)| sum.add_term(monomial.clone(), -factor));
        sum
    }
}

impl Neg for &Polynomial {
    type Output = Polynomial;

    fn neg(self) -> Polynomial {
        &Polynomial::default() - self
    }
}

impl Mul for &Polynomial {
    type Output = Polynomial;

    fn mul(self, other: Self) -> Polynomial {
        let mut product = Polynomial::default();
        self.0.iter().for_each(|(monomial, factor)| product.add_multiple(other, monomial, factor));
        product
    }
}
