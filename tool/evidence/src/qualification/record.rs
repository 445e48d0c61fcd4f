//! The record of a run of the kit. Invariant: it has passed only if each case ran and passed, each requirement has a
//! case, and each case has a requirement. The matrix is made from what the cases cite, never kept by hand.

use super::case::Case;
pub use super::case::Class;
use super::kit::{Item, Kit};
use crate::Tool;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

pub const RECORD_FILE: &str = "qualification.json";
pub const REPORT_FILE: &str = "qualification.pdf";
pub const RECORD_FORMAT: &str = "airbound-qualification/1";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Record {
    pub format: String,
    pub passed: bool,
    /// One sentence on the outcome.
    pub conclusion: String,
    /// Each reason why it has not passed.
    pub problems: Vec<String>,
    pub installation: Installation,
    pub cases: Vec<CaseResult>,
    /// The traceability matrix.
    pub requirements: Vec<Traced>,
    pub limitations: Vec<Item>,
    /// The accomplishment summary, with what the applicant must fill in.
    pub summary: Vec<Item>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Installation {
    pub tool: Tool,
    /// The configuration that the cases start from.
    pub platform: Value,
    pub kit_sha256: String,
    pub kit_is_built_in: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Outcome {
    Passed,
    Failed,
    NotRun,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CaseResult {
    pub name: String,
    pub at: String,
    pub class: Class,
    pub about: String,
    pub covers: Vec<String>,
    pub outcome: Outcome,
    pub failure: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Traced {
    #[serde(flatten)]
    pub requirement: Item,
    pub cases: Vec<String>,
    /// `not-run` when none of its cases ran, or it has none.
    pub outcome: Outcome,
}

impl CaseResult {
    pub(super) fn of(case: &Case, outcome: Outcome, failure: Option<String>) -> Self {
        let (name, at, about, covers) = (case.name.clone(), case.at.clone(), case.about.clone(), case.covers.clone());
        Self { name, at, class: case.class, about, covers, outcome, failure }
    }

    fn problems(&self, kit: &Kit) -> Vec<String> {
        let known = |id: &&String| kit.requirements.iter().any(|requirement| requirement.id == **id);
        let mut problems: Vec<_> = self.failure.iter().map(|failure| format!("failed: {failure}")).collect();
        problems.extend(self.covers.is_empty().then(|| "cites no requirement".into()));
        let unknown = self.covers.iter().filter(|id| !known(id));
        problems.extend(unknown.map(|id| format!("cites {id}, which is no requirement")));
        problems.iter().map(|problem| format!("{}: the case {} {problem}", self.at, self.name)).collect()
    }
}

/// The part of an effective configuration that does not name anything in the user's program.
pub fn platform(effective: &Value) -> Value {
    let mut platform = Map::new();
    for key in ["target", "dialect", "semantics", "analysis"] {
        platform.extend(effective.get(key).map(|value| (key.into(), value.clone())));
    }
    let mut platform = Value::Object(platform);
    let named = [
        ("/semantics", "overrides"),
        ("/analysis", "unroll"),
        ("/analysis", "partition"),
        ("/analysis/smash", "arrays"),
        ("/analysis/smash", "expand"),
        ("/analysis", "smash"),
        ("", "analysis"),
        ("", "dialect"),
    ];
    for (pointer, key) in named {
        let Some(Value::Object(map)) = platform.pointer_mut(pointer) else { continue };
        let is_empty = |value: &Value| value.is_null() || value.as_object().is_some_and(Map::is_empty);
        if !matches!(key, "smash" | "analysis" | "dialect") || map.get(key).is_some_and(is_empty) {
            map.shift_remove(key);
        }
    }
    platform
}

impl Record {
    pub fn new(kit: &Kit, tool: Tool, platform: Value, cases: Vec<CaseResult>) -> Self {
        let requirements: Vec<_> = kit.requirements.iter().map(|requirement| trace(requirement, &cases)).collect();
        let mut problems: Vec<_> = cases.iter().flat_map(|case| case.problems(kit)).collect();
        let untested = requirements.iter().filter(|traced| traced.outcome == Outcome::NotRun);
        problems.extend(untested.map(|traced| format!("{} has no test that ran", traced.requirement.id)));
        let count = |outcome| cases.iter().filter(|case| case.outcome == outcome).count();
        let skipped = count(Outcome::NotRun);
        problems.extend((skipped > 0).then(|| format!("{skipped} of the cases did not run")));
        problems.extend(requirements.is_empty().then(|| "the kit has no requirement".into()));
        let conclusion = format!(
            "{}: {} of {} cases passed, and {} of {} requirements are met.",
            if problems.is_empty() { "PASSED" } else { "FAILED" },
            count(Outcome::Passed),
            cases.len(),
            requirements.iter().filter(|traced| traced.outcome == Outcome::Passed).count(),
            requirements.len(),
        );
        Self {
            format: RECORD_FORMAT.into(),
            passed: problems.is_empty(),
            conclusion,
            problems,
            installation: Installation { tool, platform, kit_sha256: kit.sha256(), kit_is_built_in: kit.is_built_in() },
            cases,
            requirements,
            limitations: kit.limitations.clone(),
            summary: kit.summary.clone(),
        }
    }

    /// Why this record says nothing in favour of an analysis by `tool` with that effective configuration.
    pub fn misfit(&self, tool: &Tool, effective: &Value) -> Option<String> {
        let (tested, used) = (&self.installation.platform, platform(effective));
        let other = ["target", "dialect", "semantics", "analysis"].into_iter().find(|key| tested[key] != used[key]);
        if !self.passed {
            Some("its tests did not pass".into())
        } else if self.installation.tool != *tool {
            Some("it was made with another build of airbound, or another libclang".into())
        } else {
            other.map(|key| format!("its `{key}` is {}, and that of the analysis is {}", tested[key], used[key]))
        }
    }
}

fn trace(requirement: &Item, cases: &[CaseResult]) -> Traced {
    let citing: Vec<_> = cases.iter().filter(|case| case.covers.contains(&requirement.id)).collect();
    let occurs = |outcome: &Outcome| citing.iter().any(|case| case.outcome == *outcome);
    Traced {
        requirement: requirement.clone(),
        cases: citing.iter().map(|case| case.name.clone()).collect(),
        outcome: [Outcome::Failed, Outcome::Passed].into_iter().find(occurs).unwrap_or(Outcome::NotRun),
    }
}
