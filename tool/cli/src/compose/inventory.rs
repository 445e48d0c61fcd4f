//! Counts the checks. Invariant: each check, one kind at one position, has one status, and every alarm is a check.

use super::alarms::Placed;
use airbound_analyzer::Outcome;
use airbound_findings::{CheckKind, CheckStatus, Counts, Function};
use airbound_program::{Check, FunctionId, Position, Program, Semantics, checks_of, parallel};
use std::collections::{BTreeMap, HashSet};

/// The user's functions, with their checks.
pub struct Inventory {
    functions: Vec<(FunctionId, Vec<Check>)>,
}

pub struct Judged {
    pub check: Check,
    pub status: CheckStatus,
    pub function: Option<FunctionId>,
}

impl Inventory {
    pub fn of(program: &Program, semantics: &Semantics, jobs: usize) -> Self {
        let counts = |&id: &FunctionId| {
            let function = program.function(id);
            function.body.is_some() && function.description.is_none() && !program.file(function.at.file).bundled
        };
        let functions: Vec<_> = program.function_ids().filter(counts).collect();
        let checks = parallel::map(jobs, &functions, |&id| checks_of(program, semantics, id));
        Self { functions: functions.into_iter().zip(checks).collect() }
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
        let mut all = Vec::with_capacity(self.functions.iter().map(|(_, checks)| checks.len()).sum());
        all.extend(alarms.chain(outputs));
        for (function, checks) in &self.functions {
            // Both lists are sorted, so only the few positions between a function's ends are searched.
            let (Some(first), Some(last)) = (checks.first(), checks.last()) else { continue };
            let reached = &outcome.reached[..outcome.reached.partition_point(|at| *at <= last.at)];
            let reached = &reached[reached.partition_point(|at| *at < first.at)..];
            all.extend(checks.iter().map(|&check| Judged {
                check,
                status: unalarmed(reached.binary_search(&check.at).is_ok()),
                function: Some(*function),
            }));
        }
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
            self.functions.iter().map(|&(id, _)| (definition(id), Counts::default())).collect();
        for run in checks.chunk_by(|left, right| left.function == right.function) {
            if let Some(counts) = run[0].function.and_then(|id| counts.get_mut(&definition(id))) {
                run.iter().for_each(|judged| counts.add(judged.status));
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
