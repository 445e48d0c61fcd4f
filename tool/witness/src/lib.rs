//! Concrete runs of a program: an exact interpreter, and the search for inputs that make an alarm's check fail.
//! It shares no arithmetic with the analyzer or its domains, so each run is an independent test of what they computed.
//! The search is seeded, and its budgets count steps. This crate does no I/O.

mod code;
pub mod export;
pub mod infer;
mod lower;
mod number;
mod plan;
mod postdominators;
mod record;
mod replay;
mod run;
mod search;
mod slice;
mod stage;
mod symbolic;
mod values;

pub use number::Direction;

use airbound_program::{Check, FunctionId, ObjectId, Position, Program, Rounding, Semantics};
use stage::{Shared, Stage};
use std::collections::BTreeMap;

/// What an analysis of the program found. Lists of positions are sorted.
#[derive(Default)]
pub struct Claims {
    /// No other check fails.
    pub alarms: Vec<Check>,
    /// These loops end.
    pub bounded_loops: Vec<Position>,
    /// No other operation runs.
    pub reached: Vec<Position>,
    /// Of an index, of a divisor, or else of the operation's result.
    pub ranges: Vec<(Position, Bounds)>,
    /// All values of the parts of static objects, by their paths.
    pub statics: Vec<(ObjectId, Vec<(String, Bounds)>)>,
    /// Bounds of invariants, which are worth trying as inputs.
    pub hints: Vec<f64>,
}

#[derive(Clone, Copy, Debug)]
pub enum Bounds {
    Int(i128, i128),
    /// With whether it may be NaN.
    Float(Option<(f64, f64)>, bool),
}

/// A run that does what the analysis ruled out.
#[derive(Clone, Debug)]
pub struct Contradiction {
    pub at: Position,
    pub tick: u64,
    pub what: String,
}

/// A run that fails a check, and keeps to every assumption.
#[derive(Clone, Debug)]
pub struct Witness {
    /// In which it fails, from 0.
    pub tick: u64,
    /// Set if the run was too long for the whole program, which then ran only this many of its ticks. All of them ran
    /// on a slice that leaves out only what is proved to pass its checks and to end.
    pub whole_ticks: Option<u64>,
    pub rounding: Direction,
    /// The calls that lead to the check, from the entry inward, each with its caller.
    pub stack: Vec<(FunctionId, Position)>,
    /// It depends on the addresses of objects.
    pub placed: bool,
    /// The checks that fail before, and let the run go on.
    pub earlier: Vec<Check>,
    /// What the check is about, such as "divisor", and its values by tick. The last one fails.
    pub role: &'static str,
    pub values: Vec<(u64, f64)>,
    tracks: Vec<record::Track>,
    quiet: Vec<Option<u64>>,
    repeated: Vec<bool>,
}

#[derive(Default)]
pub struct Confirmation {
    /// By the index of the alarm.
    pub witnesses: BTreeMap<u32, Witness>,
    pub steps: u64,
    image: code::Image,
}

/// Searches a witness for each alarm. `effort` multiplies the budgets.
pub fn confirm(
    program: &Program,
    semantics: &Semantics,
    claims: &Claims,
    effort: u64,
    solver: Option<&dyn airbound_solver::Smt>,
) -> Result<Confirmation, Contradiction> {
    let Some(image) = lower::lower(program, semantics, claims) else { return Ok(Confirmation::default()) };
    let shared = Shared::new(&image, semantics, claims);
    let (slicer, audit) = (slice::Slicer::new(&image), replay::Audit::new(program, &image, claims));
    let stages =
        [slicer.whole(), slicer.listing(&slicer.keep(slicer.stoppers()))].map(|listing| Stage::new(&shared, listing));
    let mut search = search::Search::new(&slicer, stages.each_ref(), &audit, effort);
    search.run(solver);
    let (witnesses, steps, contradiction) = (search.witnesses, shared.steps.get(), shared.contradiction.take());
    contradiction.map_or(Ok(Confirmation { witnesses, steps, image }), Err)
}

impl<'a> Shared<'a> {
    fn new(image: &'a code::Image, semantics: &Semantics, claims: &Claims) -> Self {
        Self {
            image,
            dictionary: values::Dictionary::new(image, &claims.hints),
            any_rounding: semantics.rounding == Rounding::Any,
            steps: Default::default(),
            contradiction: Default::default(),
        }
    }
}
