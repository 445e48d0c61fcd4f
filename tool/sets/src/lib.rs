//! Abstract domains for relations between sets: subset, disjoint, partition. They know nothing of C.
//!
//! The sets are parts of one universe, which is not empty. A flag is a set that is empty or the whole universe.
//! But for [`Singletons`], a domain only knows what holds of each element alone, so what it knows also holds in any part
//! of the universe. Past its budget a domain forgets, and proves nothing.

mod bdd;
mod choice;
mod equalities;
mod expr;
mod linear;
mod packing;
mod quic;
mod reach;
mod singletons;
mod smt;

pub use bdd::{Diagram, short_clauses};
pub use choice::{Base, Choice};
pub use equalities::Equalities;
pub use expr::{Expr, Stored, Variable};
pub use linear::Linear;
pub use packing::Packing;
pub use quic::Quic;
pub use reach::{Fact, Loop, Search};
pub use singletons::Singletons;
pub use smt::Solved;

use airbound_solver::Smt;
use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

/// Variables are numbered below this.
pub const MOST_VARIABLES: Variable = 60_000;

#[derive(Clone, Debug)]
pub enum Constraint {
    /// The set is the whole universe. Every inclusion can be written so.
    Full(Expr),
    Equal(Variable, Variable),
    /// The set has exactly one element.
    Singleton(Variable),
}

impl Constraint {
    pub fn subset(part: &Expr, whole: &Expr) -> Self {
        Self::Full(part.not().or(whole))
    }

    pub fn equal(variable: Variable, set: &Expr) -> Self {
        match set.as_variable() {
            Some(other) => Self::Equal(variable, other),
            None => Self::Full(Expr::variable(variable).same(set)),
        }
    }

    /// The elements of which it holds. None if it speaks of a set's size.
    pub fn pointwise(&self) -> Option<Expr> {
        match self {
            Self::Full(set) => Some(set.clone()),
            Self::Equal(a, b) => Some(Expr::variable(*a).same(&Expr::variable(*b))),
            Self::Singleton(_) => None,
        }
    }

    pub fn variables(&self) -> Vec<Variable> {
        match self {
            Self::Full(set) => set.variables(),
            Self::Equal(a, b) => vec![*a, *b],
            Self::Singleton(variable) => vec![*variable],
        }
    }

    pub fn renamed(&self, name: impl Fn(Variable) -> Variable) -> Self {
        match self {
            Self::Full(set) => Self::Full(set.substituted(&|variable| Expr::variable(name(variable)))),
            Self::Equal(a, b) => Self::Equal(name(*a), name(*b)),
            Self::Singleton(variable) => Self::Singleton(name(*variable)),
        }
    }
}

/// What the elements of one domain share: the steps that are left, and the solver if there is one.
#[derive(Clone, Debug)]
pub struct Context {
    steps: Rc<Cell<u64>>,
    smt: Option<Arc<dyn Smt>>,
}

impl Context {
    pub fn new(steps: u64, smt: Option<Arc<dyn Smt>>) -> Self {
        Self { steps: Rc::new(Cell::new(steps)), smt }
    }

    pub fn steps_left(&self) -> u64 {
        self.steps.get()
    }

    /// None if there were not enough.
    pub(crate) fn spend(&self, steps: usize) -> Option<()> {
        self.steps.set(self.steps.get().saturating_sub(steps as u64));
        (self.steps.get() > 0).then_some(())
    }
}

/// An element stands for the assignments of sets to variables that satisfy its constraints.
/// Each operation may keep more assignments than the exact one, and each question may answer false.
pub trait Domain: Clone {
    fn top(context: &Context) -> Self;

    fn assume(&mut self, constraint: &Constraint);

    fn proves(&self, constraint: &Constraint) -> bool;

    fn forget(&mut self, variables: &[Variable]);

    fn join(&self, other: &Self) -> Self;

    /// All that it knows.
    fn constraints(&self) -> Vec<Constraint>;

    /// Like a join; and a chain of these ends.
    fn widen(&self, other: &Self) -> Self {
        self.join(other)
    }

    fn is_bottom(&self) -> bool {
        self.proves(&Constraint::Full(Expr::constant(false)))
    }

    fn meet(&mut self, other: &Self) {
        other.constraints().iter().for_each(|constraint| self.assume(constraint));
    }

    fn within(&self, other: &Self) -> bool {
        other.constraints().iter().all(|constraint| self.proves(constraint))
    }

    /// Gives each first variable's set to the second, of which nothing may be known, and forgets the first.
    fn rename(&mut self, pairs: &[(Variable, Variable)]) {
        for &(from, to) in pairs {
            self.assume(&Constraint::Equal(to, from));
            self.forget(&[from]);
        }
    }
}
