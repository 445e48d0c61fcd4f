//! Justifications: reviews of single alarms. Invariant: a justification holds only for the statement that was reviewed,
//! with no more values than were reviewed; and it changes an alarm's status, never a count or the verdict.

use crate::{Alarm, Certainty, CheckKind, Comparison, Findings, Operand, Status, Verdict, ids};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::{HashMap, HashSet};

/// What a reviewer said of an alarm, and what the alarm was at that time.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Justification {
    pub id: String,
    pub reason: String,
    pub author: String,
    /// `YYYY-MM-DD`.
    pub date: String,
    #[schemars(schema_with = "crate::kind_schema")]
    pub kind: CheckKind,
    pub block: Option<String>,
    pub function: Option<String>,
    pub expression: String,
    pub fingerprint: String,
    pub certainty: Certainty,
    pub ranges: Vec<Operand>,
}

/// What became of the justifications file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Review {
    pub file: String,
    pub sha256: String,
    /// How many alarms are justified.
    pub justified: u64,
    pub lapsed: Vec<Lapsed>,
    /// Those that match no alarm.
    pub unmatched: Vec<Justification>,
}

/// A justification that no longer holds. Its alarm is open.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Lapsed {
    /// The alarm's id now.
    pub alarm: String,
    pub cause: Lapse,
    /// What changed, in words.
    pub text: String,
    pub justification: Justification,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Lapse {
    ExpressionChanged,
    /// The same statement belongs to another block or function, or has another place among its twins.
    Moved,
    RangesGrew,
    /// It was reviewed as possible, and is now known to fail.
    CertaintyRose,
}

impl Justification {
    pub fn of(alarm: &Alarm, reason: String, author: String, date: String) -> Self {
        Self {
            id: alarm.id.clone(),
            reason,
            author,
            date,
            kind: alarm.kind,
            block: alarm.origin.block.clone(),
            function: alarm.function.clone(),
            expression: alarm.expression.clone(),
            fingerprint: alarm.fingerprint.clone(),
            certainty: alarm.certainty,
            ranges: alarm.operands.clone(),
        }
    }

    /// The block, or else the function.
    pub fn subject(&self) -> &str {
        self.block.as_deref().or(self.function.as_deref()).unwrap_or("an output or an initializer")
    }

    fn likeness(&self) -> ids::Likeness<'_> {
        ids::Likeness { id: &self.id, kind: self.kind, expression: &self.expression, fingerprint: &self.fingerprint }
    }

    fn lapse(&self, alarm: &Alarm, is_static: &dyn Fn(&str) -> bool) -> Option<(Lapse, String)> {
        if self.kind != alarm.kind || self.fingerprint != alarm.fingerprint {
            let text = if self.expression == alarm.expression {
                format!("the statement around `{}` changed, or what feeds it", alarm.expression)
            } else {
                format!("the expression changed from `{}` to `{}`", self.expression, alarm.expression)
            };
            return Some((Lapse::ExpressionChanged, text));
        }
        if self.id != alarm.id {
            return Some((Lapse::Moved, format!("the statement moved: it was reviewed in {}", self.subject())));
        }
        if let Some(text) = growth(&self.ranges, &alarm.operands, is_static) {
            return Some((Lapse::RangesGrew, text));
        }
        let rose = self.certainty == Certainty::Possible && alarm.certainty != Certainty::Possible;
        rose.then(|| (Lapse::CertaintyRose, "the error was reviewed as possible, and is now certain".into()))
    }
}

/// Says which operands have values that they did not have before, if any has.
pub(crate) fn growth(before: &[Operand], now: &[Operand], is_static: &dyn Fn(&str) -> bool) -> Option<String> {
    let grown = now.iter().enumerate().filter_map(|(index, Operand { role, range })| {
        match before.get(index).filter(|earlier| earlier.role == *role) {
            Some(earlier) if earlier.range.covers(range, is_static) => None,
            Some(earlier) => Some(format!("the {role} grew from {} to {}", earlier.range.text, range.text)),
            None => Some(format!("the {role} is new, and is {}", range.text)),
        }
    });
    Some(grown.collect::<Vec<_>>().join("; ")).filter(|text| !text.is_empty())
}

impl Alarm {
    pub(crate) fn likeness(&self) -> ids::Likeness<'_> {
        ids::Likeness { id: &self.id, kind: self.kind, expression: &self.expression, fingerprint: &self.fingerprint }
    }
}

impl Findings {
    pub fn open_alarms(&self) -> impl Iterator<Item = &Alarm> {
        self.alarms.iter().filter(|alarm| alarm.status == Status::Open)
    }

    /// There is a verdict, and no open alarm; or, against a baseline, no new one.
    pub fn passes(&self) -> bool {
        let settled = |comparison: &Comparison| comparison.regressions().next().is_none();
        self.verdict != Verdict::Incomplete
            && self.comparison.as_ref().map_or_else(|| self.open_alarms().next().is_none(), settled)
    }

    /// The lapsed justification of an alarm.
    pub fn lapsed(&self, alarm: &Alarm) -> Option<&Lapsed> {
        self.review.as_ref()?.lapsed.iter().find(|lapsed| lapsed.alarm == alarm.id)
    }

    pub(crate) fn static_names(&self) -> HashSet<String> {
        let plain = |name: &str| name.rsplit([':', '.']).next().unwrap_or(name).to_owned();
        let functions = self.functions.iter().map(|function| function.name.clone());
        self.globals.iter().map(|global| plain(&global.name)).chain(functions).collect()
    }

    /// Applies the justifications of a file, whose ids must differ.
    pub fn justify(&mut self, file: &str, sha256: &str, justifications: &[Justification]) {
        let statics = self.static_names();
        let mut review =
            Review { file: file.into(), sha256: sha256.into(), justified: 0, lapsed: vec![], unmatched: vec![] };
        for (justification, found) in justifications.iter().zip(self.matches(justifications)) {
            let Some(alarm) = found.map(|index| &mut self.alarms[index]) else {
                review.unmatched.push(justification.clone());
                continue;
            };
            let justification = justification.clone();
            match justification.lapse(alarm, &|name| statics.contains(name)) {
                Some((cause, text)) => {
                    review.lapsed.push(Lapsed { alarm: alarm.id.clone(), cause, text, justification });
                }
                None => {
                    (alarm.status, alarm.justification) = (Status::Justified, Some(justification));
                    review.justified += 1;
                }
            }
        }
        self.review = Some(review);
    }

    /// For each justification, the alarm with its id; or else the likeliest heir, which can only make it lapse.
    fn matches(&self, justifications: &[Justification]) -> Vec<Option<usize>> {
        let mut free: HashMap<&str, usize> =
            self.alarms.iter().enumerate().map(|(index, alarm)| (alarm.id.as_str(), index)).collect();
        let mut found: Vec<_> = justifications.iter().map(|one| free.remove(one.id.as_str())).collect();
        let quiet = self.quiet_checks();
        // A check that is still there, with no alarm, has no heir.
        let orphans: Vec<usize> = (0..found.len())
            .filter(|&index| found[index].is_none() && !quiet.contains_key(justifications[index].id.as_str()))
            .collect();
        let mut heirs: Vec<usize> = free.into_values().collect();
        heirs.sort_unstable();
        let old: Vec<_> = orphans.iter().map(|&at| justifications[at].likeness()).collect();
        let new: Vec<_> = heirs.iter().map(|&at| self.alarms[at].likeness()).collect();
        for (orphan, heir) in orphans.into_iter().zip(ids::heirs(&old, &new)) {
            found[orphan] = heir.map(|heir| heirs[heir]);
        }
        found
    }
}
