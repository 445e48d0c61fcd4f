//! Which rounds of the analysis run, and how their outcomes combine.

use crate::lanes::{self, Team};
use crate::machine::{Halt, Machine};
use crate::plan::{self, PLANS, Plan};
use crate::relational::{Spending, refine};
use crate::{Certificate, Failure, Monitor, Options, Outcome, Work};
use airbound_program::library::{self, Class};
use airbound_program::{Program, Semantics};

struct Rounds<'a> {
    program: &'a Program,
    semantics: &'a Semantics,
    options: &'a Options,
    monitor: &'a mut dyn Monitor,
    certificate: Certificate,
    work: Work,
    spent: u64,
    warm_start: Option<crate::WarmStart>,
    first_round: u64,
}

/// What a round that ran to its end found: an outcome, or the refusals.
type Finished = Result<Outcome, Failure>;

/// Covers every run that starts at the program's entry. Call it on a thread with [`crate::STACK_BYTES`] of stack.
pub fn analyze(program: &Program, semantics: &Semantics, options: &Options, monitor: &mut dyn Monitor) -> Finished {
    let visits = airbound_domains::trie::visits();
    let mut rounds = Rounds {
        program,
        semantics,
        options,
        monitor,
        certificate: Certificate { candidates: options.candidates.clone(), ..Certificate::default() },
        work: Work::default(),
        spent: 0,
        warm_start: None,
        first_round: 0,
    };
    let outcome = match &options.certificate {
        Some(given) => rounds.recheck(given),
        None => rounds.search(),
    }?;
    let Rounds { monitor, first_round, .. } = rounds;
    let (work, certified) = (&mut rounds.work, &mut rounds.certificate.relational);
    let outcome = refine(Spending { program, semantics, options, monitor, first_round, work, certified }, outcome)?;
    let work = Work { environment_nodes: airbound_domains::trie::visits() - visits, ..rounds.work };
    Ok(Outcome { work, certificate: rounds.certificate, warm_start: rounds.warm_start, ..outcome })
}

impl Rounds<'_> {
    /// None if the round ran out of its budget.
    fn run(&mut self, plan: Plan, budget: u64) -> Result<Option<Finished>, Failure> {
        lanes::beside((self.program, self.semantics, self.options), plan, |team| self.run_with(team, plan, budget))
    }

    fn run_with(&mut self, team: Option<Team>, plan: Plan, budget: u64) -> Result<Option<Finished>, Failure> {
        let mut machine = Machine::new(self.program, self.semantics, self.options, plan, budget, self.monitor);
        machine.team = team;
        machine.run_program()?;
        (self.work, self.spent) = (self.work.plus(machine.work_done()), self.spent + machine.spent());
        self.first_round = if plan.round == 1 { machine.spent() } else { self.first_round };
        match machine.halted.take() {
            Some(Halt::Certificate(cause)) => Err(Failure::Certificate(cause)),
            Some(Halt::Monitor) => Err(Failure::Stopped),
            Some(Halt::Budget) => Ok(None),
            None => {
                self.certificate.rounds.resize(plan.round as usize - 1, Vec::new());
                self.certificate.rounds.push(std::mem::take(&mut machine.invariants_found));
                if let Some(warm) = self.options.warm.as_ref().filter(|_| machine.record.is_warm) {
                    // A warm start must not make a program look cheap enough for a second round.
                    (self.spent, self.first_round) = (self.spent.max(warm.spent), self.first_round.max(warm.spent));
                }
                if let Some(mut warm) = machine.warm_start.take() {
                    warm.spent = self.spent;
                    self.warm_start = Some(warm);
                }
                let finished = machine.finish();
                if self.options.leak && finished.as_ref().is_ok_and(|outcome| outcome.alarms.is_empty()) {
                    std::mem::forget(machine);
                }
                Ok(Some(finished))
            }
        }
    }

    fn run_to_end(&mut self, plan: Plan) -> Result<Finished, Failure> {
        self.run(plan, u64::MAX)?.ok_or(Failure::Stopped)
    }

    fn search(&mut self) -> Finished {
        let [first, second] = PLANS;
        if self.options.max_rounds.is_some_and(|most| most <= 1) {
            return self.run_to_end(first)?;
        }
        let asked = self.options.max_rounds.is_some();
        let has_clock =
            self.program.functions.iter().any(|function| library::classify(&function.name) == Some(Class::Clock));
        let Some(earlier) = self.run(first, if has_clock { u64::MAX } else { plan::CLOCKLESS_FIRST_ROUND })? else {
            let later = self.run(second, plan::later_round_budget(0, asked).unwrap_or(0))?;
            self.certificate.without_first = later.is_some();
            return later.map_or_else(|| self.run_to_end(first), Ok)?;
        };
        // A refusal may stand in code that a more precise round shows to be dead.
        let is_settled = earlier.as_ref().is_ok_and(|outcome| outcome.alarms.is_empty());
        let Some(budget) = plan::later_round_budget(self.spent, asked).filter(|_| !is_settled) else { return earlier };
        match self.run(second, budget)? {
            Some(later) => best_of(earlier, later),
            None => earlier,
        }
    }

    fn recheck(&mut self, given: &Certificate) -> Finished {
        let [first, second] = PLANS;
        match (given.rounds.len(), given.without_first) {
            (1, false) => self.run_to_end(first)?,
            (2, true) => self.run_to_end(second)?,
            (2, false) => best_of(self.run_to_end(first)?, self.run_to_end(second)?),
            _ => Err(Failure::Certificate("it has no round, or too many".to_owned())),
        }
    }
}

fn best_of(earlier: Finished, later: Finished) -> Finished {
    match (earlier, later) {
        (Ok(earlier), Ok(later)) => Ok(combine(earlier, later)),
        (Ok(earlier), Err(_)) => Ok(earlier),
        (Err(_), later) => later,
    }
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
    later.proved_candidates.extend(earlier.proved_candidates);
    later.proved_candidates.sort_unstable();
    later.proved_candidates.dedup();
    later.was_warm = earlier.was_warm;
    later.assumptions.extend(earlier.assumptions);
    later.assumptions.sort();
    later.assumptions.dedup();
    later
}
