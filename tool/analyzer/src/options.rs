//! What a caller can ask of an analysis. Tuning changes precision and time, never soundness.

use airbound_program::{FileId, FunctionId, ObjectId};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Widening thresholds, besides the automatic ones. Each stands for its negation too.
    pub thresholds: Vec<f64>,
    /// How many rounds of the loops in a scope are unrolled. The last match wins.
    pub unroll: Vec<(Scope, u32)>,
    /// Where runs are kept apart, besides the automatic places.
    pub partition: Vec<Scope>,
    /// Arrays with more elements than this are smashed, and the others expanded. Automatic when absent.
    pub smash_above: Option<u64>,
    /// Objects whose arrays are smashed, whatever their size.
    pub smash: Vec<ObjectId>,
    /// Objects whose arrays are expanded, whatever their size.
    pub expand: Vec<ObjectId>,
    /// Techniques that are switched on or off. One that is absent is used where it helps.
    pub techniques: BTreeMap<Technique, bool>,
    /// The most analyses to run: each one after the first spends more on the alarms that are left.
    pub max_rounds: Option<u32>,
    /// The most parts of a disjunction in the relational round. Automatic when absent.
    pub disjuncts: Option<u32>,
    /// The SMT solver, if the configuration names one.
    pub smt: Option<std::sync::Arc<dyn airbound_solver::Smt>>,
    /// The domain for relations between flags and masks.
    pub sets: crate::SetChoice,
    /// Guessed invariants. Those that are proved are used, and listed in [`crate::Outcome::proved_candidates`].
    pub candidates: Vec<crate::Candidate>,
    /// Fills [`crate::Outcome::ranges`].
    pub ranges: bool,
    /// Fills [`crate::Outcome::certificate`].
    pub certify: bool,
    /// Takes the main loops' invariants from here, and fails unless they are inductive.
    pub certificate: Option<crate::Certificate>,
    /// How many threads may work at once. The outcome does not depend on it.
    pub jobs: usize,
    /// Where the search of the main loop starts. The outcome may depend on it, and is sound whatever it holds.
    pub warm: Option<std::sync::Arc<crate::WarmStart>>,
    /// Fills [`crate::Outcome::warm_start`].
    pub keep_warm: bool,
    /// The process ends soon, so the memory of the analysis need not be freed.
    pub leak: bool,
    /// Lines whose invariant the outcome reports.
    pub probes: Vec<(FileId, u32)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    Function(FunctionId),
    Line(FileId, u32),
}

/// What `analysis.domains` can switch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Technique {
    Thresholds,
    Unrolling,
    Partitioning,
    Clock,
    Symbolic,
    Linear,
    Octagon,
    DecisionTree,
    Filter,
    Modular,
    Polynomial,
    Affine,
    MatrixSets,
    Polyhedra,
    Sets,
    Ranking,
}

impl Technique {
    /// Each technique with its key in the configuration.
    pub const NAMED: [(Self, &'static str); 16] = [
        (Self::Thresholds, "thresholds"),
        (Self::Unrolling, "unrolling"),
        (Self::Partitioning, "partitioning"),
        (Self::Clock, "clock"),
        (Self::Symbolic, "symbolic"),
        (Self::Linear, "linear"),
        (Self::Octagon, "octagon"),
        (Self::DecisionTree, "decision_tree"),
        (Self::Filter, "filter"),
        (Self::Modular, "modular"),
        (Self::Polynomial, "polynomial"),
        (Self::Affine, "affine"),
        (Self::MatrixSets, "matrix_sets"),
        (Self::Polyhedra, "polyhedra"),
        (Self::Sets, "sets"),
        (Self::Ranking, "ranking"),
    ];
}

/// Follows a running analysis.
pub trait Monitor {
    /// Called every few milliseconds of work. Returning false ends the analysis with no verdict.
    fn keep_going(&mut self, progress: Progress) -> bool;
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Progress {
    /// Which analysis this is, from 1: see [`Options::max_rounds`].
    pub round: u32,
    /// The pass over the outermost loop.
    pub iteration: u32,
    /// The cells whose range changed in the last pass.
    pub moving: usize,
}

/// Lets an analysis run to its end.
pub struct Unwatched;

impl Monitor for Unwatched {
    fn keep_going(&mut self, _: Progress) -> bool {
        true
    }
}
