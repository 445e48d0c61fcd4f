//! `result.json`. Fields may be added within a format; none is renamed or dropped.

use crate::{Alarm, Block, CheckKind, Comparison, Range, Requirement, Review};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, HashMap};

pub const RESULT_FILE: &str = "result.json";
pub const RESULT_FORMAT: &str = "airbound-result/1";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Findings {
    pub format: String,
    /// The version of airbound that wrote it.
    pub tool_version: String,
    pub name: Option<String>,
    pub verdict: Verdict,
    /// Why the verdict is `incomplete`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    pub summary: Counts,
    #[schemars(with = "BTreeMap<String, Counts>")]
    pub kinds: BTreeMap<CheckKind, Counts>,
    pub alarms: Vec<Alarm>,
    /// There when a justifications file was read.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub review: Option<Review>,
    /// There when a baseline was given.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub comparison: Option<Comparison>,
    pub assumptions: Vec<Assumption>,
    pub outputs: Vec<Output>,
    pub shown: Vec<Shown>,
    pub loops: Vec<Loop>,
    pub functions: Vec<Function>,
    #[serde(default)]
    pub blocks: Vec<Block>,
    #[serde(default)]
    pub requirements: Vec<Requirement>,
    pub dead_branches: Vec<DeadBranch>,
    pub globals: Vec<Global>,
    pub files: Vec<File>,
    /// With profiles, flags and defaults worked in.
    pub configuration: serde_json::Value,
    pub choices: Choices,
    /// There when they prove checks that the analysis alone does not.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub inferred: Vec<crate::InferredInvariant>,
    /// There when the configuration names an SMT solver.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub solver: Option<SolverUsed>,
    /// The search started from an invariant in the cache, so ranges and alarms may differ from those of a cold run.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub warm_start: bool,
    #[serde(default)]
    pub check_ids: Vec<CheckIds>,
}

/// The ids of a reached function's checks that have no alarm, with spaces between. They tell a later comparison
/// whether an alarm was fixed, or only vanished.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct CheckIds {
    pub function: Option<String>,
    pub file: String,
    pub proved: String,
    pub unreachable: String,
}

impl Findings {
    /// A run that ended with no verdict. It claims nothing.
    pub fn incomplete(reason: &str) -> Self {
        Self { reason: Some(reason.into()), ..Self::empty() }
    }

    /// The checks with no alarm, by id.
    pub(crate) fn quiet_checks(&self) -> HashMap<&str, CheckStatus> {
        let lists = (self.check_ids.iter())
            .flat_map(|ids| [(&ids.proved, CheckStatus::Proved), (&ids.unreachable, CheckStatus::Unreachable)]);
        lists.flat_map(|(ids, status)| ids.split_whitespace().map(move |id| (id, status))).collect()
    }

    pub fn empty() -> Self {
        Self {
            format: RESULT_FORMAT.into(),
            tool_version: env!("CARGO_PKG_VERSION").into(),
            name: None,
            verdict: Verdict::Incomplete,
            reason: None,
            summary: Counts::default(),
            kinds: BTreeMap::new(),
            alarms: Vec::new(),
            review: None,
            comparison: None,
            assumptions: Vec::new(),
            outputs: Vec::new(),
            shown: Vec::new(),
            loops: Vec::new(),
            functions: Vec::new(),
            blocks: Vec::new(),
            requirements: Vec::new(),
            dead_branches: Vec::new(),
            globals: Vec::new(),
            files: Vec::new(),
            configuration: serde_json::Value::Null,
            choices: Choices::default(),
            inferred: Vec::new(),
            solver: None,
            warm_start: false,
            check_ids: Vec::new(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    Proved,
    Alarms,
    Incomplete,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum CheckStatus {
    Proved,
    Unreachable,
    Alarm,
}

/// Invariant: `checks` is the sum of the others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Counts {
    pub checks: u64,
    pub proved: u64,
    pub unreachable: u64,
    pub alarms: u64,
}

impl Counts {
    pub fn add(&mut self, status: CheckStatus) {
        self.checks += 1;
        match status {
            CheckStatus::Proved => self.proved += 1,
            CheckStatus::Unreachable => self.unreachable += 1,
            CheckStatus::Alarm => self.alarms += 1,
        }
    }
}

/// Lines and byte columns count from 1.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Place {
    pub file: String,
    pub line: u32,
    pub column: u32,
}

impl std::fmt::Display for Place {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{}:{}:{}", self.file, self.line, self.column)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Assumption {
    pub kind: String,
    pub text: String,
    #[serde(flatten)]
    pub at: Option<Place>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Output {
    pub name: String,
    pub required: Range,
    /// Over all ticks; none if no run reaches a tick or the end.
    pub range: Option<Range>,
    pub status: CheckStatus,
}

/// The arguments of one `__airbound_show`, over all runs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Shown {
    #[serde(flatten)]
    pub at: Place,
    pub values: Vec<Range>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Loop {
    #[serde(flatten)]
    pub at: Place,
    pub function: String,
    /// True, or none when it is not proved.
    pub terminates: Option<bool>,
    pub max_iterations: Option<u64>,
}

/// A function of the user's whose body is part of the analysed program.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Function {
    pub name: String,
    pub file: String,
    pub line: u32,
    pub reached: bool,
    #[serde(flatten)]
    pub counts: Counts,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct DeadBranch {
    #[serde(flatten)]
    pub at: Place,
    /// The outcome that the test never has.
    pub never: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Global {
    pub name: String,
    pub file: String,
    pub line: u32,
    pub ranges: Vec<PartRange>,
    pub readers: Vec<String>,
    pub writers: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct PartRange {
    pub path: String,
    #[serde(flatten)]
    pub range: Range,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct File {
    pub name: String,
    pub sha256: String,
    pub lines: u64,
    /// Part of the tool: one of its headers, or the generated harness.
    pub bundled: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct SolverUsed {
    pub name: String,
    pub version: String,
    /// The most of its steps that one question could take.
    pub steps: u32,
}

/// What was chosen automatically, in the form of the configuration's `analysis` key.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Choices {
    pub rounds: u32,
    pub unroll: BTreeMap<String, u32>,
    pub partition: Vec<String>,
    pub smash: Smash,
    pub thresholds: Vec<f64>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Smash {
    pub arrays: Vec<String>,
}
