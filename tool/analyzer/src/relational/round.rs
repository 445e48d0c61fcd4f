//! The relational round: when it runs, and what it changes in an outcome. Invariant: it only takes alarms away, and
//! one that takes none away, or runs out of its budget, leaves no trace in the result.

use super::Relational;
use crate::certificate::LoopInvariant;
use crate::machine::{Halt, Machine};
use crate::plan::{PLANS, Plan};
use crate::{Alarm, Bounds, Failure, Monitor, Options, Outcome, Range, Technique, Work};
use airbound_program::{CheckKind, FunctionId, NumberRange, Program, Semantics};
use airbound_relational::Domains;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::rc::Rc;

/// Relations take the place of unrolling and unfolding, which would only give each proof more cases.
const PLAN: Plan = Plan { round: 3, open_rounds: 1, recursion_depth: 2, ..PLANS[0] };
/// The sizes of disjunctions that are tried, one after the other.
const DISJUNCTS: [u32; 2] = [1, 3];
const MOST_DISJUNCTS: u32 = 16;
/// With a first round that is cheaper than the one, every loop gets packs; than the other, the round runs unasked.
const SMALL: u64 = 1_000_000;
const AFFORDABLE: u64 = 3_000_000;
const WRAPPING: [Technique; 3] = [Technique::Affine, Technique::MatrixSets, Technique::Polyhedra];

/// A relational round that took alarms away, in a certificate.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RelationalRound {
    pub disjuncts: u32,
    /// Every loop got packs, and not only those near an alarm.
    pub everywhere: bool,
    pub loops: Vec<LoopInvariant>,
}

pub struct Spending<'a> {
    pub program: &'a Program,
    pub semantics: &'a Semantics,
    pub options: &'a Options,
    pub monitor: &'a mut dyn Monitor,
    /// The work that the first round took.
    pub first_round: u64,
    pub work: &'a mut Work,
    pub certified: &'a mut Vec<RelationalRound>,
}

/// An alarm about integers or addresses.
fn asks(alarm: &&Alarm) -> bool {
    let is_float = |range: &Range| matches!(range.bounds, Bounds::Float(..));
    !matches!(
        alarm.check.kind,
        CheckKind::Uninitialized | CheckKind::FloatOverflow | CheckKind::FloatInvalid | CheckKind::NonTermination
    ) && !alarm.operands.iter().any(|operand| is_float(&operand.1))
        && !alarm.trace.iter().any(|step| step.depth <= 1 && is_float(&step.range))
}

/// The functions on the stacks of the alarms, and those whose loops their values come through.
fn asking_functions(outcome: &Outcome) -> BTreeSet<FunctionId> {
    let mut functions = BTreeSet::new();
    for alarm in outcome.alarms.iter().filter(asks) {
        functions.extend(alarm.stack.iter().map(|call| call.caller).chain(alarm.function));
        let loop_at = |at| outcome.loops.binary_search_by_key(&at, |facts| facts.at).ok();
        functions
            .extend(alarm.trace.iter().filter_map(|step| loop_at(step.at?)).map(|found| outcome.loops[found].function));
    }
    functions
}

pub fn refine(mut spending: Spending, mut outcome: Outcome) -> Result<Outcome, Failure> {
    let options = spending.options;
    if let Some(given) = &options.certificate {
        for round in &given.relational {
            let fits = (1..=MOST_DISJUNCTS).contains(&round.disjuncts) && given.relational.len() <= DISJUNCTS.len();
            if !fits || spending.attempt(&mut outcome, round, u64::MAX)?.is_none() {
                return Err(Failure::Certificate("its relational round does not fit".to_owned()));
            }
        }
        return Ok(outcome);
    }
    let switch = |technique: &Technique| options.techniques.get(technique).copied();
    let is_off = options.max_rounds == Some(1)
        || switch(&Technique::Symbolic) == Some(false)
        || (options.disjuncts.is_none() && WRAPPING.iter().all(|technique| switch(technique) == Some(false)));
    let is_asked = options.max_rounds.is_some()
        || options.disjuncts.is_some()
        || options.smt.is_some()
        || WRAPPING.iter().any(|technique| switch(technique) == Some(true));
    if is_off || !(is_asked || spending.first_round < AFFORDABLE) {
        return Ok(outcome);
    }
    // The loops of a control program are seldom what its alarms come from, and its step is run many times over.
    let allowance = if spending.program.environment.max_ticks.is_some() { 1_000_000 } else { 4_000_000 };
    let mut budget = if is_asked { 100_000_000 + 20 * spending.first_round } else { allowance + spending.first_round };
    for disjuncts in options.disjuncts.map_or(DISJUNCTS.into(), |pinned| vec![pinned]) {
        if !outcome.alarms.iter().any(|alarm| asks(&alarm)) {
            break;
        }
        let round = RelationalRound { disjuncts, everywhere: spending.first_round < SMALL, loops: Vec::new() };
        // Disjunctions cost several times as much.
        match spending.attempt(&mut outcome, &round, budget)? {
            Some((spent, true)) if spent < budget / 4 => budget = if is_asked { budget } else { 500_000 + 3 * spent },
            _ => break,
        }
    }
    Ok(outcome)
}

impl Spending<'_> {
    /// Returns the work, and whether more disjuncts might help. None if the round came to no outcome.
    fn attempt(
        &mut self,
        outcome: &mut Outcome,
        round: &RelationalRound,
        budget: u64,
    ) -> Result<Option<(u64, bool)>, Failure> {
        let mut machine = Machine::new(self.program, self.semantics, self.options, PLAN, budget, self.monitor);
        let domains = Domains {
            affine: machine.uses(Technique::Affine),
            matrix_sets: machine.uses(Technique::MatrixSets),
            octagons: machine.uses(Technique::Octagon),
            polyhedra: machine.uses(Technique::Polyhedra),
            disjuncts: round.disjuncts as usize,
            smt: self.options.smt.clone(),
        };
        machine.given_invariants = self.options.certificate.as_ref().map(|_| round.loops.iter());
        machine.relational = Some(Relational {
            domains: Rc::new(domains),
            wanted: outcome.alarms.iter().filter(asks).map(|alarm| alarm.check).collect(),
            functions: (!round.everywhere).then(|| asking_functions(outcome)),
            packed: BTreeSet::new(),
            saw_cases: false,
        });
        let ran = machine.run_program();
        *self.work = self.work.plus(machine.work_done());
        let later = match (machine.halted.take(), ran) {
            (Some(Halt::Certificate(cause)), _) => return Err(Failure::Certificate(cause)),
            (Some(Halt::Monitor), _) => return Err(Failure::Stopped),
            (Some(Halt::Budget), _) => return Ok(None),
            (None, ran) => ran.and_then(|()| machine.finish()),
        };
        // With less unrolling, this round may reach a refusal in code that the others showed to be dead.
        let later = match later {
            Err(Failure::Refused(_)) => return Ok(None),
            later => later?,
        };
        if absorb(self.program, outcome, later) {
            self.certified.push(RelationalRound { loops: std::mem::take(&mut machine.invariants_found), ..*round });
        }
        Ok(Some((machine.spent(), machine.relational.as_ref().is_some_and(|relational| relational.saw_cases))))
    }
}

/// Each round covers all runs, so a check that the later one proves is proved. Returns whether there is any such.
fn absorb(program: &Program, outcome: &mut Outcome, later: Outcome) -> bool {
    for found in later.invariants {
        if let Some(known) =
            outcome.invariants.iter_mut().find(|known| known.at == found.at && known.stack == found.stack)
        {
            let news: Vec<String> =
                found.relations.into_iter().filter(|relation| !known.relations.contains(relation)).collect();
            known.relations.extend(news);
        }
    }
    let before = outcome.alarms.len();
    outcome.alarms.retain(|alarm| later.alarms.binary_search_by_key(&alarm.check, |alarm| alarm.check).is_ok());
    if outcome.alarms.len() == before {
        return false;
    }
    outcome.reached.retain(|at| later.reached.binary_search(at).is_ok());
    // An output's status is read from its range.
    for ((port, known), found) in program.environment.outputs.iter().zip(&mut outcome.outputs).zip(later.outputs) {
        let holds = |range: &Option<Range>| match (range.as_ref().map(|range| range.bounds), port.range) {
            (Some(Bounds::Int(min, max)), NumberRange::Int(low, high)) => low <= min && max <= high,
            (Some(Bounds::Float(Some((min, max)), false)), NumberRange::Float(low, high)) => low <= min && max <= high,
            (bounds, _) => bounds.is_none(),
        };
        if !holds(known) && holds(&found) {
            *known = found;
        }
    }
    outcome.assumptions.extend(later.assumptions);
    outcome.assumptions.sort();
    outcome.assumptions.dedup();
    outcome.choices.rounds = outcome.choices.rounds.max(2);
    true
}
