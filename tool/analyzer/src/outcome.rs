//! What an analysis found, in the program's own ids. Every list has a fixed order.

use airbound_program::{Check, FunctionId, ObjectId, Position};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default)]
pub struct Outcome {
    /// Sorted, one for each check.
    pub alarms: Vec<Alarm>,
    /// The positions of the statements and operations that some run may reach, sorted.
    /// A check with no alarm is proved if its position is here, and unreachable if not.
    pub reached: Vec<Position>,
    pub reached_functions: Vec<FunctionId>,
    /// Reached tests that always go one way, with the outcome that never happens.
    pub dead_branches: Vec<(Position, bool)>,
    /// Every reached loop.
    pub loops: Vec<LoopFacts>,
    /// What the verdict rests on, besides the configuration.
    pub assumptions: Vec<Assumption>,
    /// The static objects that reached code uses.
    pub globals: Vec<GlobalFacts>,
    /// The range of each of the environment's outputs, over all ticks; none if it is never checked.
    pub outputs: Vec<Option<Range>>,
    /// The range of each reached operation that has a check, sorted by position: for an index or a divisor that
    /// operand's, else the result's.
    pub ranges: Vec<(Position, Range)>,
    /// The arguments of each reached `__airbound_show`, over all runs.
    pub shown: Vec<(Position, Vec<Range>)>,
    /// One entry for each probed line and call stack that reaches it.
    pub invariants: Vec<Invariant>,
    /// The places in [`crate::Options::candidates`] of those that hold at every visit of a reached loop's head, sorted.
    pub proved_candidates: Vec<usize>,
    pub choices: Choices,
    pub certificate: crate::Certificate,
    /// The analysis started from [`crate::Options::warm`].
    pub was_warm: bool,
    pub warm_start: Option<crate::WarmStart>,
    pub work: Work,
}

#[derive(Clone, Debug)]
pub struct Alarm {
    pub check: Check,
    /// None for an output, or in the initializer of a static object.
    pub function: Option<FunctionId>,
    /// The operand ranges and the limit that they break.
    pub message: String,
    /// Every run that reaches the check fails it.
    pub definite: bool,
    /// The check is definite and ends its runs, so what follows it is not reached from here.
    pub ends_all_runs: bool,
    /// Each operand's role, such as "divisor", with its range over all call stacks that fail.
    pub operands: Vec<(&'static str, Range)>,
    /// One call stack that fails, from the entry inward.
    pub stack: Vec<CallSite>,
    /// How the operands got their ranges, from the alarm backward.
    pub trace: Vec<TraceStep>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct CallSite {
    pub caller: FunctionId,
    pub at: Position,
}

/// The values of a number or a pointer.
#[derive(Clone, Debug, PartialEq)]
pub struct Range {
    /// For people, such as `[0, 9]`, `{-1, 1}`, `[-2.5, 2.5] or NaN` or `&table + [0, 12] or NULL`.
    pub text: String,
    pub bounds: Bounds,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bounds {
    Int(i128, i128),
    /// The least and the greatest value that is no NaN, if there is one; and whether a NaN is possible.
    Float(Option<(f64, f64)>, bool),
    /// A pointer, or a value that was never written.
    Other,
}

#[derive(Clone, Debug)]
pub struct TraceStep {
    /// How many steps lie between this one and the alarm.
    pub depth: u32,
    pub at: Option<Position>,
    pub cause: Cause,
    /// What the value is, such as "the result of `*`" or "`state.count` at the head of the loop".
    pub text: String,
    pub range: Range,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Cause {
    Operation,
    Constant,
    /// A directive, a configured input or a described function gave the range.
    Input,
    /// A volatile, an undefined object or a result with no configured range: the whole type.
    UnboundedInput,
    /// Carried around a loop, with bounds that the loop itself keeps.
    Loop,
    /// Carried around a loop, with bounds that were extrapolated.
    Widening,
    /// Several paths meet.
    Join,
    /// One of several elements of an array.
    Element,
    /// An element of a smashed array.
    Smashed,
    Unwritten,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LoopFacts {
    pub at: Position,
    pub function: FunctionId,
    /// The most runs of the body per entry. With a bound, the loop is proved to end.
    pub max_iterations: Option<u64>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Assumption {
    /// Such as `assume`, `library` or `undefined-object`.
    pub kind: &'static str,
    pub text: String,
    pub at: Option<Position>,
}

#[derive(Clone, Debug)]
pub struct GlobalFacts {
    pub object: ObjectId,
    /// Each scalar part by its path, such as `state.history[*]`, with all values that it ever holds.
    pub ranges: Vec<(String, Range)>,
    /// Directly or through a pointer.
    pub readers: Vec<FunctionId>,
    pub writers: Vec<FunctionId>,
}

/// The state before the first statement of a line, for one call stack.
#[derive(Clone, Debug)]
pub struct Invariant {
    pub at: Position,
    pub function: FunctionId,
    pub stack: Vec<CallSite>,
    /// The scalar parts of the function's locals and of the static objects.
    pub variables: Vec<Variable>,
    /// Relations that hold there, as text.
    pub relations: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub object: ObjectId,
    /// Such as `state.history[2]`; `[*]` stands for every element of a smashed array.
    pub path: String,
    pub range: Range,
}

/// What was chosen automatically. Each has a key under `analysis` that pins it.
#[derive(Clone, Debug, Default)]
pub struct Choices {
    pub rounds: u32,
    pub unrolled: Vec<(Position, u32)>,
    pub partitioned: Vec<FunctionId>,
    pub smashed: Vec<ObjectId>,
    /// The constants that became bounds of an invariant.
    pub thresholds: Vec<f64>,
}

/// Counts that do not depend on the machine.
#[derive(Clone, Copy, Debug, Default)]
pub struct Work {
    pub statements: u64,
    /// Nodes of the environment that were copied or compared.
    pub environment_nodes: u64,
    pub proof_steps: u64,
    /// Passes over outermost loops.
    pub iterations: u64,
    pub cells: u64,
}

#[derive(Clone, Debug)]
pub enum Failure {
    /// Some run may reach something that cannot be modelled.
    Refused(Vec<Refusal>),
    /// The monitor ended the analysis.
    Stopped,
    /// The given certificate does not fit the program, or is not inductive.
    Certificate(String),
    Internal(String),
}

#[derive(Clone, Debug)]
pub struct Refusal {
    pub at: Position,
    pub cause: String,
    pub fix: String,
    pub stack: Vec<CallSite>,
    /// Set when the cause is a call of a function with no body.
    pub missing: Option<FunctionId>,
}

impl Work {
    pub(crate) fn plus(self, round: Self) -> Self {
        Self {
            statements: self.statements + round.statements,
            environment_nodes: self.environment_nodes + round.environment_nodes,
            proof_steps: self.proof_steps + round.proof_steps,
            iterations: self.iterations + round.iterations,
            cells: self.cells.max(round.cells),
        }
    }
}
