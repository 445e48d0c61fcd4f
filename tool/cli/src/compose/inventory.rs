//! Counts the checks. Invariant: each check, one kind at one position, has one status, and every alarm is a check.

use super::alarms::Placed;
use airbound_analyzer::Outcome;
use airbound_findings::{CheckKind, CheckStatus, Counts, Function};
use airbound_program::{Check, FunctionId, Position, Program, Semantics, checks_of};
use std::collections::{BTreeMap, HashMap, HashSet};

/// The user's functions, with their checks.
pub struct Inventory {
    functions: Vec<FunctionId>,
    checks: Vec<(Check, FunctionId)>,
}

pub struct Judged {
    pub check: Check,
    pub status: CheckStatus,
    pub function: Option<FunctionId>,
}

impl Inventory {
    pub fn of(program: &Program, semantics: &Semantics) -> Self {
        let counts = |&id: &FunctionId| {
            let function = program.function(id);
            function.body.is_some() && function.description.is_none() && !program.file(function.at.file).bundled
        };
        let functions: Vec<_> = program.function_ids().filter(counts).collect();
        let checks = functions
            .iter()
            .flat_map(|&id| checks_of(program, semantics, id).into_iter().map(move |check| (check, id)));
        Self { checks: checks.collect(), functions }
    }

    /// Every check, sorted.
    pub(super) fn judge(&self, program: &Program, outcome: &Outcome, alarms: &[Placed]) -> Vec<Judged> {
        let unalarmed = |reached| if reached { CheckStatus::Proved } else { CheckStatus::Unreachable };
        let alarms = alarms.iter().map(|alarm| Judged {
            check: alarm.check,
            status: CheckStatus::Alarm,
            function: alarm.function,
        });
        let outputs = program.environment.outputs.iter().zip(&outcome.outputs).map(|(port, range)| Judged {
            check: Check { at: port.at, kind: CheckKind::Assertion },
            status: unalarmed(range.is_some()),
            function: None,
        });
        let operations = self.checks.iter().map(|&(check, function)| Judged {
            check,
            status: unalarmed(outcome.reached.binary_search(&check.at).is_ok()),
            function: Some(function),
        });
        let mut all: Vec<_> = alarms.chain(outputs).chain(operations).collect();
        // The sort is stable and the first entry stays, so an alarm wins.
        all.sort_by_key(|judged| judged.check);
        all.dedup_by_key(|judged| judged.check);
        all
    }

    /// One entry for each definition: the copies of a header's static function count as one.
    pub(super) fn functions(&self, program: &Program, outcome: &Outcome, checks: &[Judged]) -> Vec<Function> {
        let definition = |id: FunctionId| (program.function(id).at, program.function(id).name.as_str());
        let reached: HashSet<_> = outcome.reached_functions.iter().map(|&id| definition(id)).collect();
        let mut counts: BTreeMap<(Position, &str), Counts> =
            self.functions.iter().map(|&id| (definition(id), Counts::default())).collect();
        let mut statuses: HashMap<FunctionId, Vec<CheckStatus>> = HashMap::new();
        for judged in checks {
            judged.function.into_iter().for_each(|id| statuses.entry(id).or_default().push(judged.status));
        }
        for (id, statuses) in statuses {
            if let Some(counts) = counts.get_mut(&definition(id)) {
                statuses.into_iter().for_each(|status| counts.add(status));
            }
        }
        let entry = |((at, name), counts): ((Position, &str), Counts)| Function {
            name: name.into(),
            file: program.file(at.file).name.clone(),
            line: at.line,
            reached: reached.contains(&(at, name)),
            counts,
        };
        counts.into_iter().map(entry).collect()
    }
}
