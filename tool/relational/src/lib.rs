//! Relations that survive wrap-around. They know machine integers, and nothing of C.
//!
//! [`affine`] holds equalities modulo `2^w`, and [`numeric`] inequalities over Z with the wrap operator. [`terms`]
//! reads the analyzer's terms in both, and a [`Pack`] is their product over a few values.

pub mod affine;
pub mod numeric;
mod pack;
mod stored;
pub mod terms;
pub mod work;

pub use pack::{Image, Pack, Vocabulary};
pub use stored::Stored;

/// Which domains are on. Each one only adds precision.
#[derive(Clone, Debug)]
pub struct Domains {
    /// Affine transformers in constraint form, case by case and with their guards.
    pub affine: bool,
    /// Affine transformers as sets of matrices, for all paths at once and with no guards.
    pub matrix_sets: bool,
    pub octagons: bool,
    pub polyhedra: bool,
    /// The most polyhedra in a disjunction; without polyhedra, the most octagons.
    pub disjuncts: usize,
    pub smt: Option<std::sync::Arc<dyn airbound_solver::Smt>>,
}
