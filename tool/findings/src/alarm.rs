//! One check that may fail, with all that is needed to explain it.

use crate::{CheckKind, Expansion, Justification, Origin, Place, Range, Witness};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Alarm {
    pub id: String,
    #[schemars(schema_with = "crate::kind_schema")]
    pub kind: CheckKind,
    #[serde(flatten)]
    pub at: Place,
    /// None for an output, or in the initializer of a static object.
    pub function: Option<String>,
    pub message: String,
    pub certainty: Certainty,
    pub status: Status,
    /// There exactly when the status is `justified`. For one that lapsed, see [`crate::Findings::lapsed`].
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub justification: Option<Justification>,
    /// The operation that is checked, on one line.
    #[serde(default)]
    pub expression: String,
    /// A hash of the whole statement and of what feeds it, blind to layout and to the names of temporaries.
    #[serde(default)]
    pub fingerprint: String,
    pub origin: Origin,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub expansion: Option<Expansion>,
    /// No run gets past the check, so the code that only it leads to was not checked.
    pub ends_all_runs: bool,
    pub excerpt: Excerpt,
    pub operands: Vec<Operand>,
    /// One call stack that fails, from the entry inward.
    pub stack: Vec<Frame>,
    /// How the operands got their ranges, from the alarm backward.
    pub trace: Vec<TraceStep>,
    /// There exactly when the certainty is `confirmed`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub witness: Option<Witness>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Certainty {
    Possible,
    /// Every run that reaches the check fails it.
    Definite,
    /// A run that fails it was found and replayed.
    Confirmed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    Open,
    Justified,
}

/// A source line, or the part of a very long one that lies around a column.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Excerpt {
    pub text: String,
    /// How many characters of the text come before the position.
    pub offset: usize,
}

impl Excerpt {
    pub fn of(line: &[u8], column: u32) -> Self {
        const REACH: usize = 120;
        let (before, after) = line.split_at(line.len().min(column.saturating_sub(1) as usize));
        let cut = |long: bool| if long { "..." } else { "" };
        let start = String::from_utf8_lossy(&before[before.len().saturating_sub(REACH)..]);
        let end = String::from_utf8_lossy(&after[..after.len().min(REACH)]);
        let start = format!("{}{start}", cut(before.len() > REACH));
        Self { offset: start.chars().count(), text: format!("{start}{}{}", end.trim_end(), cut(after.len() > REACH)) }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Operand {
    /// Such as `divisor`.
    pub role: String,
    #[serde(flatten)]
    pub range: Range,
}

/// A call: the caller, and the place in it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Frame {
    pub function: String,
    #[serde(flatten)]
    pub at: Place,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct TraceStep {
    /// How many steps lie between this one and the alarm.
    pub depth: u32,
    pub cause: Cause,
    pub text: String,
    pub range: Range,
    #[serde(flatten)]
    pub at: Option<Place>,
}

/// What gave a value its range.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Cause {
    Operation,
    Constant,
    Input,
    UnboundedInput,
    Loop,
    Widening,
    Join,
    Element,
    Smashed,
    Unwritten,
}
