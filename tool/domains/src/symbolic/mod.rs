//! Symbolic values: relations between values, paid for only where a question asks for them.
//!
//! A [`Term`] names one value that a run computed, and how. It never changes, so no assignment can make a relation
//! stale. A [`Trail`] lists the facts that hold on a set of runs. The [`Solver`] looks at one trail at a time.
//!
//! Invariant: a term's own range holds on the runs that computed it, and a trail has facts only on terms that all
//! of its runs computed. So the arm of a [`Op::Phi`] is never used before its side is known to be taken.

mod assume;
mod bits;
mod build;
mod fill;
mod form;
mod gate;
mod join;
mod linear;
mod modular;
mod progression;
mod ratio;
mod recurrence;
mod refresh;
mod refute;
mod sides;
mod term;
mod trail;

pub use fill::Fill;
pub use form::Form;
pub use progression::Progression;
pub use recurrence::{Dependence, Joins, LinearStep};
pub use term::{Link, Op, Origin, Term, Written};
pub use trail::{Solver, Trail};

/// Which kinds of reasoning are on. Each one only adds precision.
#[derive(Clone, Copy, Debug)]
pub struct Features {
    /// Terms remember their operands.
    pub symbolic: bool,
    pub linear: bool,
    /// A join remembers its two sides.
    pub cases: bool,
    pub modular: bool,
}

impl Default for Features {
    fn default() -> Self {
        Self { symbolic: true, linear: true, cases: true, modular: true }
    }
}

/// Bounds the work of one question. It counts steps, never time, so answers are reproducible.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// How far below a term its operands are followed.
    pub depth: u32,
    /// How many case splits may be nested.
    pub splits: u32,
    pub steps: u64,
    /// Wide ranges may be cut in halves.
    pub bisect: bool,
}
