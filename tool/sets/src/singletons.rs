//! Adds to a domain what it cannot say of one element alone: that a set has exactly one element, or at least one.

use crate::{Constraint, Context, Domain, Expr, Variable};
use std::collections::BTreeSet;

#[derive(Clone, Debug)]
pub struct Singletons<D> {
    singles: BTreeSet<Variable>,
    inner: D,
}

impl<D: Domain> Singletons<D> {
    /// Where `when` holds, the set has an element. `when` is made of flags, and `sets` lists all variables that are none.
    pub fn assume_element(&mut self, when: &Expr, set: &Expr, sets: &[Variable]) {
        // A part of a singleton that is not empty is all of it.
        for single in self.singles.iter().copied().map(Expr::variable) {
            if self.inner.proves(&Constraint::subset(&when.and(set), &single)) {
                self.inner.assume(&Constraint::subset(&when.and(&single), set));
            }
        }
        // In the universe of that one element the set is full, and all that the domain knows still holds.
        // The flags are the same there, so what follows for them holds here too.
        let mut alone = self.inner.clone();
        alone.assume(&Constraint::subset(when, set));
        alone.forget(sets);
        self.inner.meet(&alone);
    }

    /// Draws for the flags what follows from each singleton having an element.
    pub fn use_singletons(&mut self, sets: &[Variable]) {
        for single in self.singles.clone() {
            self.assume_element(&Expr::constant(true), &Expr::variable(single), sets);
        }
    }

    fn is_single(&self, variable: Variable) -> bool {
        self.singles.iter().any(|&single| single == variable || self.inner.proves(&Constraint::Equal(single, variable)))
    }

    fn combine(&self, other: &Self, inner: D) -> Self {
        let is_common =
            |single: &Variable| [self, other].iter().all(|side| side.proves(&Constraint::Singleton(*single)));
        Self { singles: self.singles.union(&other.singles).copied().filter(is_common).collect(), inner }
    }
}

impl<D: Domain> Domain for Singletons<D> {
    fn top(context: &Context) -> Self {
        Self { singles: BTreeSet::new(), inner: D::top(context) }
    }

    fn assume(&mut self, constraint: &Constraint) {
        match constraint {
            Constraint::Singleton(variable) => drop(self.singles.insert(*variable)),
            _ => self.inner.assume(constraint),
        }
    }

    fn proves(&self, constraint: &Constraint) -> bool {
        let is_part =
            |a: Variable, b: Variable| self.inner.proves(&Constraint::subset(&Expr::variable(a), &Expr::variable(b)));
        let holds = match *constraint {
            Constraint::Singleton(variable) => self.is_single(variable),
            Constraint::Equal(a, b) if self.is_single(a) && self.is_single(b) => is_part(a, b) || is_part(b, a),
            _ => self.inner.proves(constraint),
        };
        holds || self.is_bottom()
    }

    fn forget(&mut self, variables: &[Variable]) {
        if variables.iter().any(|variable| self.singles.contains(variable)) && self.is_bottom() {
            self.inner.assume(&Constraint::Full(Expr::constant(false)));
        }
        self.singles.retain(|single| !variables.contains(single));
        self.inner.forget(variables);
    }

    fn join(&self, other: &Self) -> Self {
        self.combine(other, self.inner.join(&other.inner))
    }

    fn widen(&self, other: &Self) -> Self {
        self.combine(other, self.inner.widen(&other.inner))
    }

    fn constraints(&self) -> Vec<Constraint> {
        self.inner.constraints().into_iter().chain(self.singles.iter().copied().map(Constraint::Singleton)).collect()
    }

    fn is_bottom(&self) -> bool {
        let is_empty = |&single: &Variable| self.inner.proves(&Constraint::Full(Expr::variable(single).not()));
        self.inner.is_bottom() || self.singles.iter().any(is_empty)
    }

    fn meet(&mut self, other: &Self) {
        self.inner.meet(&other.inner);
        self.singles.extend(&other.singles);
    }

    fn within(&self, other: &Self) -> bool {
        self.inner.within(&other.inner)
            && other.singles.iter().all(|&single| self.proves(&Constraint::Singleton(single)))
    }

    fn rename(&mut self, pairs: &[(Variable, Variable)]) {
        self.inner.rename(pairs);
        let name = |single: &Variable| pairs.iter().find(|pair| pair.0 == *single).map_or(*single, |pair| pair.1);
        self.singles = self.singles.iter().map(name).collect();
    }
}
