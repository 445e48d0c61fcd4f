//! A program under test, with its configuration.
//! Invariant: a function's braces stand alone in the first column. Between them each statement has a line of its own,
//! a block opens at the end of the line that governs it, and labels are not indented.

use crate::random::Random;
use serde_json::{Value, json};
use std::collections::BTreeMap;

#[derive(Clone, Debug, PartialEq)]
pub struct Subject {
    pub lines: Vec<String>,
    /// The policy of every event, by its key under `semantics`.
    pub policies: BTreeMap<&'static str, &'static str>,
    pub max_ticks: u64,
    pub include: Vec<String>,
    /// What stands under `analysis`.
    pub tuning: Value,
}

impl Subject {
    /// With the default semantics.
    pub fn new(text: &str) -> Self {
        let stopping = ["signed_overflow", "float_overflow", "float_invalid", "float_division", "negative_shift"];
        let allowed = ["unsigned_overflow", "narrowing"];
        let policies = stopping.map(|event| (event, "stop")).into_iter().chain(allowed.map(|event| (event, "allow")));
        Self {
            lines: text.lines().map(Into::into).collect(),
            policies: policies.collect(),
            max_ticks: 1,
            include: Vec::new(),
            tuning: json!({}),
        }
    }

    pub fn text(&self) -> String {
        self.lines.join("\n") + "\n"
    }

    /// Without `version` and `sources`.
    pub fn configuration(&self) -> Value {
        json!({
            "clock": {"max_ticks": self.max_ticks},
            "include": self.include,
            "semantics": self.policies,
            "analysis": self.tuning,
        })
    }

    /// No tuning may cost soundness. Left to itself, the analyzer would unroll most loops of a small program, and
    /// expand its arrays.
    pub(crate) fn tune(&mut self, random: &mut Random) {
        if random.percent(35) {
            self.tuning["smash"] = json!({"above": random.pick(&[1, 3])});
        }
        for technique in ["unrolling", "unrolling", "thresholds", "partitioning", "linear", "clock"] {
            if random.percent(if technique == "unrolling" { 25 } else { 6 }) {
                self.tuning["domains"][technique] = json!(false);
            }
        }
        if random.percent(30) {
            self.tuning["domains"][random.pick(&["affine", "matrix_sets", "polyhedra"])] = json!(false);
        }
    }
}
