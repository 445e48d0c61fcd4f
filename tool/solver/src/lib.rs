//! The optional SMT solver: formulas in SMT-LIB, the translation of terms into them, and Z3 behind a trait.
//! Invariant: only [`Z3`] does I/O, and only the command line starts it. All others are handed an [`Smt`].

mod encode;
mod formula;
mod z3;

pub use encode::Encoder;
pub use formula::{Bool, Bv, Formula};
pub use z3::{PROGRAM_VARIABLE, Z3};

/// Decides formulas within a budget of steps. An answer depends on its own formula alone, never on earlier ones.
pub trait Smt: std::fmt::Debug + Send + Sync {
    /// Whether the formula has a model, and the values of `wanted` in one.
    fn check(&self, formula: &Formula, wanted: &[Bv]) -> Reply;
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reply {
    pub answer: Answer,
    /// What the question took, in the solver's own steps.
    pub steps: u64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    /// The wanted values, read as signed numbers. Of a wider vector, the low 128 bits.
    Sat(Vec<i128>),
    Unsat,
    /// The budget ran out. Nothing follows from this.
    Unknown,
}
