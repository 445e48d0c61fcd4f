//! A run that fails an alarm's check, in short. All of its inputs are in files of their own.

use crate::{Bound, Frame, Place};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The folder of those files, inside the output folder. Each is named by the alarm's id.
pub const WITNESS_FOLDER: &str = "witnesses";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Witness {
    /// In which the check fails, from 0.
    pub tick: u64,
    /// Present if the run was too long for the whole program, which then ran only this many of its ticks. All of them
    /// ran on a slice that leaves out only what is proved to pass its checks and to end.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub whole_program_ticks: Option<u64>,
    /// `nearest`, `upward`, `downward` or `toward-zero`.
    pub rounding: String,
    /// The calls that lead to the check, from the entry inward.
    pub stack: Vec<Frame>,
    /// The checks that fail earlier in the run, and let it go on.
    pub earlier: Vec<Place>,
    /// What the check is about, such as the divisor. Its last value fails.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub value: Option<Series>,
    /// The first few of the inputs that are not always at the value of their range that is nearest to zero.
    pub inputs: Vec<Series>,
    /// How many more of those there are.
    pub more_inputs: usize,
    /// Why the exported C test may not fail.
    pub caveats: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Series {
    pub name: String,
    #[serde(flatten)]
    pub at: Place,
    /// A tick, and the value from then on. A long series is thinned out.
    pub points: Vec<(u64, Bound)>,
}

impl Witness {
    /// In one sentence, with no full stop.
    pub fn summary(&self) -> String {
        let last = |series: &Series| series.points.last().map(|point| point.1.to_string()).unwrap_or_default();
        let mut text = format!("a run fails it in tick {}", self.tick);
        text.extend(self.value.iter().map(|value| format!(", where the {} is {}", value.name, last(value))));
        text.extend((self.rounding != "nearest").then(|| format!(", rounding {}", self.rounding)));
        text.extend(
            self.whole_program_ticks
                .map(|ticks| format!(" (replayed on a slice, and for {ticks} ticks on the whole program)")),
        );
        text
    }
}

impl Series {
    /// Such as `0, then 1 from tick 3`.
    pub fn summary(&self) -> String {
        const NAMED: usize = 4;
        let skipped = self.points.len().saturating_sub(NAMED);
        let point = |(tick, value): &(u64, Bound)| {
            if *tick == 0 { value.to_string() } else { format!("{value} from tick {tick}") }
        };
        let shown: Vec<String> = self.points[skipped..].iter().map(point).collect();
        format!("{}{}", if skipped > 0 { "varies, then " } else { "" }, shown.join(", then "))
    }
}

/// A guess from concrete runs, or from the solver, that the analysis proved for the head of a loop.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct InferredInvariant {
    #[serde(flatten)]
    pub at: Place,
    pub text: String,
}
