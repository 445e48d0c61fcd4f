//! The abstract interpreter: a program in, its alarms out. It does no I/O.

mod certificate;
mod check;
mod code;
mod compile;
mod eval;
mod flow;
mod join;
mod library;
mod machine;
mod marks;
mod memory;
mod options;
mod outcome;
mod plan;
mod record;
mod start;

pub use certificate::*;
pub use options::*;
pub use outcome::*;

use airbound_program::{Program, Semantics};
use machine::{Halt, Machine};

/// The analyzer recurses over calls and terms.
pub const STACK_BYTES: usize = 1 << 30;

/// Covers every run that starts at the program's entry. Call it on a thread with [`STACK_BYTES`] of stack.
pub fn analyze(
    program: &Program,
    semantics: &Semantics,
    options: &Options,
    monitor: &mut dyn Monitor,
) -> Result<Outcome, Failure> {
    let (mut best, mut work) = (None::<Result<Outcome, Failure>>, Work::default());
    let visits = airbound_domains::trie::visits();
    let rounds = options.certificate.as_ref().map(|given| given.rounds.len());
    if rounds.is_some_and(|rounds| !(1..=plan::PLANS.len()).contains(&rounds)) {
        return Err(Failure::Certificate("it has no round, or too many".to_owned()));
    }
    let (mut certificate, mut spent) = (Certificate::default(), 0);
    for plan in plan::PLANS
        .into_iter()
        .take(rounds.or(options.max_rounds.map(|most| most.max(1) as usize)).unwrap_or(usize::MAX))
    {
        let is_optional = best.is_some() && rounds.is_none();
        let budget =
            if is_optional { plan::later_round_budget(spent, options.max_rounds.is_some()) } else { Some(u64::MAX) };
        let Some(budget) = budget else { break };
        let mut machine = Machine::new(program, semantics, options, plan, budget, monitor);
        machine.run_program()?;
        (work, spent) = (work.plus(machine.work_done()), spent + machine.spent());
        match machine.halted.take() {
            Some(Halt::Certificate(cause)) => return Err(Failure::Certificate(cause)),
            Some(Halt::Monitor) => return Err(Failure::Stopped),
            Some(Halt::Budget) => break,
            None => {}
        }
        certificate.rounds.push(std::mem::take(&mut machine.invariants_found));
        let result = match (best, machine.finish()) {
            (Some(Ok(earlier)), Ok(later)) => Ok(combine(earlier, later)),
            (Some(Ok(earlier)), Err(_)) => Ok(earlier),
            (_, result) => result,
        };
        // A refusal may stand in code that a more precise round shows to be dead.
        let settled = result.as_ref().is_ok_and(|outcome| outcome.alarms.is_empty());
        best = Some(result);
        if settled {
            break;
        }
    }
    work.environment_nodes = airbound_domains::trie::visits() - visits;
    best.unwrap_or(Err(Failure::Stopped)).map(|outcome| Outcome { work, certificate, ..outcome })
}

/// Each round covers all runs, so a check that either one proves is proved, and code that either shows dead is dead.
fn combine(earlier: Outcome, mut later: Outcome) -> Outcome {
    later.alarms.retain(|alarm| earlier.alarms.binary_search_by_key(&alarm.check, |alarm| alarm.check).is_ok());
    later.reached.retain(|at| earlier.reached.binary_search(at).is_ok());
    for facts in &mut later.loops {
        let known = earlier
            .loops
            .binary_search_by_key(&facts.at, |facts| facts.at)
            .ok()
            .and_then(|found| earlier.loops[found].max_iterations);
        facts.max_iterations = facts.max_iterations.into_iter().chain(known).min();
    }
    later.assumptions.extend(earlier.assumptions);
    later.assumptions.sort();
    later.assumptions.dedup();
    later
}
