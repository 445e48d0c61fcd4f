//! Equations, turned into rules that rewrite a polynomial into one with the same value wherever they hold.
//! Invariant: no rule mentions a solved variable, and each other rule replaces a product by lesser ones, so rewriting ends.

use crate::polynomial::{Monomial, Polynomial, Rational, Variable};
use num_traits::{One, Signed};
use std::collections::BTreeMap;

/// An equation that would make a rule past these sizes is left out, which only loses precision.
const MOST_TERMS: usize = 64;
const HIGHEST_DEGREE: usize = 12;

#[derive(Clone, Debug, Default)]
pub struct Rules {
    solved: BTreeMap<Variable, Polynomial>,
    products: Vec<(Monomial, Polynomial)>,
}

impl Rules {
    pub fn reduce(&self, polynomial: &Polynomial) -> Polynomial {
        let mut rest = polynomial.substituted(|variable| self.solved.get(&variable));
        if self.products.is_empty() {
            return rest;
        }
        let mut reduced = Polynomial::default();
        while let Some((monomial, factor)) = rest.0.pop_last() {
            match self.products.iter().find_map(|(head, image)| Some((monomial.divided_by(head)?, image))) {
                Some((others, image)) => rest.add_multiple(image, &others, &factor),
                None => reduced.add_term(monomial, factor),
            }
        }
        reduced
    }

    pub(crate) fn is_solved(&self, variable: Variable) -> bool {
        self.solved.contains_key(&variable)
    }

    /// The equations that solved no variable.
    pub(crate) fn unsolved(&self) -> impl Iterator<Item = Polynomial> {
        self.products.iter().map(|(head, image)| &Polynomial::term(head.clone(), Rational::one()) - image)
    }

    /// Adds `zero = 0`, solved for the variable of the highest rank. False if the equations have no whole solution.
    pub fn add(&mut self, zero: &Polynomial, rank: &dyn Fn(Variable) -> u64) -> bool {
        self.add_by(zero, &|variable, _| (true, rank(variable)))
    }

    /// Likewise, but a variable whose coefficient is 1 comes first: solving for it forgets no divisibility.
    pub(crate) fn add_whole(&mut self, zero: &Polynomial, rank: &dyn Fn(Variable) -> u64) -> bool {
        self.add_by(zero, &|variable, factor| (factor.abs().is_one(), rank(variable)))
    }

    fn add_by(&mut self, zero: &Polynomial, rank: &dyn Fn(Variable, &Rational) -> (bool, u64)) -> bool {
        let zero = self.reduce(zero).primitive_but_for_constant();
        if zero.degree() == 0 || !zero.constant_term().is_integer() {
            return zero.is_zero();
        }
        if zero.size() > MOST_TERMS || zero.degree() > HIGHEST_DEGREE {
            return true;
        }
        let solved_for = |head: &Monomial| {
            let mut rest = zero.clone();
            let factor = rest.0.remove(head).unwrap_or_else(Rational::one);
            rest.scaled(&-factor.recip())
        };
        let stays_small = |variable: Variable| {
            let power = |image: &Polynomial| {
                image.0.keys().map(|own| own.0.iter().filter(|&&own| own == variable).count()).max().unwrap_or(0)
            };
            self.solved.values().map(power).max().unwrap_or(0) * zero.degree() <= HIGHEST_DEGREE
        };
        let lone = zero.lone_variables().filter(|term| stays_small(term.0)).max_by_key(|term| rank(term.0, term.1));
        let Some((variable, _)) = lone else {
            self.products.extend(zero.0.last_key_value().map(|(head, _)| (head.clone(), solved_for(head))));
            return true;
        };
        let image = solved_for(&Monomial::of([variable]));
        for earlier in self.solved.values_mut().filter(|earlier| earlier.mentions(variable)) {
            *earlier = earlier.substituted(|own| (own == variable).then_some(&image));
        }
        self.solved.insert(variable, image);
        let stale: Vec<Polynomial> = self.unsolved().collect();
        self.products.clear();
        stale.iter().all(|zero| self.add_by(zero, rank))
    }
}
