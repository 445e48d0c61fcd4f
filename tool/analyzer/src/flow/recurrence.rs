//! What one pass shows of each cell's later values. Every bound here rests on one induction over the rounds: if the
//! invariant held at all rounds so far, the value at the next one is within the bound.

use super::invariant::{Entry, Invariant};
use crate::machine::Machine;
use crate::options::Technique;
use airbound_domains::interval::{add_down, add_up, div_down, div_up};
use airbound_domains::symbolic::{Dependence, LinearStep, Op, Solver, Term};
use airbound_domains::trie::Shared;
use airbound_domains::{Interval, Value};

const MOST_CASES: u32 = 24;
pub(super) const DEPENDENCE_FUEL: u32 = 120;

/// The ways in which one round can treat a cell.
struct Cases {
    /// All new values, and those that do not come from the old one.
    next: Value,
    fresh: Interval,
    /// Of the new values that come from the old one: how far they move, and what they contract toward.
    change: Interval,
    attractor: Interval,
    /// The lowest value of a case that may fall, and the highest of one that may rise: no other sets a record.
    records: Interval,
    held: bool,
    contracts: bool,
}

impl Machine<'_> {
    /// Sets what each entry derives from the current state, which is that at the loop's end.
    pub(super) fn derive_bounds(&mut self, invariant: &mut Invariant) {
        let keeps_steps = invariant.keeps_steps() && self.uses(Technique::Clock);
        let mut solved = Vec::new();
        let mut redone = vec![false; invariant.entries.len()];
        for (index, redone) in redone.iter_mut().enumerate() {
            let end = self.end_content(invariant, &invariant.entries[index]);
            let entry = &mut invariant.entries[index];
            let Some(end) = end else {
                entry.derived = entry.value.clone();
                continue;
            };
            let sources = (entry.head.id(), end.id());
            if std::mem::replace(&mut entry.derived_from, sources) == sources
                && invariant.sparse
                && Some(entry.cell) != self.ticks
            {
                continue;
            }
            (*redone, entry.derived_written, self.work) = (true, end.written(), self.work + 1);
            entry.derived = entry.initial.join(&self.new_values(&end, &entry.head, &mut 400));
            (entry.limit, entry.derived_step) = (Interval::ALL, Interval::ALL);
            let is_clock = Some(entry.cell) == self.ticks;
            // A range that shrinks may be one that a passing input left behind, and that only its own cell keeps wide.
            let shrinks = invariant.is_main && !entry.value.within(&entry.derived);
            let wanted = entry.recursive || is_clock || keeps_steps || shrinks || !entry.derived.within(&entry.value);
            // A smashed cell's term is no single value, so it has no recurrence.
            if wanted && end.may_hold(&entry.head) && !self.memory.cell(entry.cell).smashed && !entry.written.blank {
                solved.extend(self.cases_of(entry, &end).map(|cases| (index, cases)));
            } else if self.memory.cell(entry.cell).smashed && wanted {
                entry.recursive |= feeds_itself(&end, &entry.head);
            }
        }
        let rounds =
            solved.iter().filter_map(|(index, cases)| cases.most_rounds(&invariant.entries[*index])).reduce(f64::min);
        let rounds = rounds.filter(|_| self.uses(Technique::Clock));
        for (index, cases) in &solved {
            let entry = &mut invariant.entries[*index];
            entry.derived = entry.derived.meet(&entry.initial.join(&cases.next)).join(&entry.initial);
            let Some(initial) = entry.initial.interval() else { continue };
            let start = initial.join(cases.fresh);
            if entry.derived.interval().and(entry.value.interval()).is_some() && self.solver.features.linear {
                entry.derived = entry.derived.clamp(start.join(cases.records)).join(&entry.initial);
            }
            if self.uses(Technique::Filter) {
                entry.limit = start.join(cases.attractor);
            }
            if let Some(rounds) = rounds {
                entry.limit = entry.limit.meet(start + cases.change.join(Interval::ZERO).scale(rounds));
            }
            if keeps_steps {
                entry.derived_step = cases.step(initial);
            }
        }
        if self.uses(Technique::Filter) {
            self.bound_filters(invariant, &redone);
        }
        invariant.entries.iter_mut().filter(|entry| entry.limit != Interval::ALL).for_each(apply_limit);
    }

    /// The range of the end term, without the runs that kept the head's value: those bring nothing new.
    fn new_values(&self, end: &Term, head: &Term, fuel: &mut u32) -> Value {
        if end.is(head) {
            return Value::Empty;
        }
        let range = self.solver.range(end);
        match end.op() {
            Op::Phi(_, [a, b]) | Op::Either(a, b) if end.may_be(head) && *fuel > 0 => {
                *fuel -= 1;
                range.meet(&self.new_values(a, head, fuel).join(&self.new_values(b, head, fuel)))
            }
            Op::Filled(fill) if end.may_be(head) && *fuel > 0 => {
                *fuel -= 1;
                self.new_values(&fill.old, head, fuel).join(&self.new_values(&fill.new, head, fuel))
            }
            Op::Element(all, ..) if all.is(head) => Value::Empty,
            _ => range.into_owned(),
        }
    }

    /// None if the cell's next value does not depend on its last.
    fn cases_of(&mut self, entry: &mut Entry, end: &Term) -> Option<Cases> {
        let mut dependence = Dependence::on(std::slice::from_ref(&entry.head), DEPENDENCE_FUEL);
        dependence.holds_for(end).then_some(())?;
        let mut cases = Cases {
            next: Value::Empty,
            fresh: Interval::EMPTY,
            change: Interval::EMPTY,
            attractor: Interval::EMPTY,
            records: Interval::EMPTY,
            held: false,
            contracts: true,
        };
        let block = entry.value.sole_target().map(|target| target.0);
        let effort = self.plan.sharpen;
        self.solver.each_case(
            std::slice::from_ref(end),
            &mut dependence,
            MOST_CASES,
            &mut |solver, dependence, terms| {
                cases.add(solver, dependence, &terms[0], entry, block, effort);
            },
        );
        (entry.recursive, entry.contracts) = (entry.recursive || !cases.change.is_empty(), cases.contracts);
        Some(cases)
    }
}

/// Whether a value that was computed from a smashed cell is written back into it.
fn feeds_itself(end: &Term, head: &Term) -> bool {
    match end.op() {
        Op::Phi(_, [a, b]) | Op::Either(a, b) => [a, b]
            .into_iter()
            .find(|arm| !arm.is(head) && arm.may_hold(head))
            .is_some_and(|arm| feeds_itself(arm, head)),
        Op::Filled(fill) => feeds_itself(&fill.new, head),
        Op::Leaf(_) | Op::Element(..) => false,
        _ => Dependence::on(std::slice::from_ref(head), DEPENDENCE_FUEL).holds_for(end),
    }
}

impl Cases {
    fn add(
        &mut self,
        solver: &mut Solver,
        dependence: &mut Dependence,
        next: &Term,
        entry: &Entry,
        block: Option<u32>,
        effort: airbound_domains::symbolic::Effort,
    ) {
        if next.is(&entry.head) {
            self.held = true;
            return;
        }
        let dependent = dependence.holds_for(next) && !next.written().blank;
        let mut range = solver.range(next).into_owned();
        let comparable = range.sole_target().map(|target| target.0) == block;
        let step = (dependent && comparable)
            .then(|| solver.linear_steps(std::slice::from_ref(next), dependence).pop().flatten())
            .flatten();
        if let (Some(step), Some(last)) = (&step, solver.range(&entry.head).interval()) {
            range = range.clamp(last.scale(step.coefficients[0]) + step.input());
        }
        self.contracts &= step.as_ref().is_none_or(|step| (0.0..=1.0).contains(&step.coefficients[0]));
        let contracts = step.as_ref().is_some_and(|step| step.coefficients[0].abs() < 1.0);
        if dependent
            && !contracts
            && (entry.recursive || !range.within(&entry.value))
            && (range.as_float().is_some() || effort.depth > 0)
        {
            range = range.meet(&solver.next_range(next, dependence, effort));
        }
        if range.is_empty() {
            return;
        }
        self.next = self.next.join(&range);
        let bounds = range.interval().filter(|_| comparable).unwrap_or(Interval::ALL);
        if !dependent {
            self.fresh = self.fresh.join(bounds);
            return;
        }
        let change = match (&step, solver.range(&entry.head).interval()) {
            (Some(step), Some(last)) => {
                Some(last * (Interval::point(step.coefficients[0]) - Interval::point(1.0)) + step.input())
            }
            _ if comparable => solver.change(next, &entry.head, dependence),
            _ => None,
        };
        // The change of a whole number is whole.
        let whole = |change: Interval| {
            if range.as_float().is_some() { change } else { Interval::new(change.lo.ceil(), change.hi.floor()) }
        };
        let change = change.map_or(Interval::ALL, whole);
        self.change = self.change.join(change);
        self.records.lo = self.records.lo.min(if change.lo < 0.0 { bounds.lo } else { f64::INFINITY });
        self.records.hi = self.records.hi.max(if change.hi > 0.0 { bounds.hi } else { f64::NEG_INFINITY });
        self.attractor = self.attractor.join(step.as_ref().map_or(Interval::ALL, attractor));
    }

    /// A bound on the number of rounds, if every round moves the value the same way.
    fn most_rounds(&self, entry: &Entry) -> Option<f64> {
        // A counter that still grows would give a bound too, but one that makes every other cell creep along with it.
        let is_settled = self.next.within(&entry.value);
        entry.rounds_within(self.change, &self.next).filter(|_| is_settled && !self.held && self.fresh.is_empty())
    }

    /// The step that holds from the start on. A new value that is not above any start never breaks the upper side.
    fn step(&self, initial: Interval) -> Interval {
        let mut step = if self.held { self.change.join(Interval::ZERO) } else { self.change };
        if !self.fresh.is_empty() {
            let (lo, hi) = (self.fresh.lo >= initial.hi, self.fresh.hi <= initial.lo);
            step = step
                .join(Interval::new(if lo { 0.0 } else { f64::NEG_INFINITY }, if hi { 0.0 } else { f64::INFINITY }));
        }
        step
    }
}

/// An interval such that `x' = a x + u` maps it, and every interval around it, into itself. That needs `0 <= a < 1`.
fn attractor(step: &LinearStep) -> Interval {
    let (a, input) = (step.coefficients[0], step.input());
    if !(0.0..1.0).contains(&a) {
        return Interval::ALL;
    }
    let (least, most) = (add_down(1.0, -a), add_up(1.0, -a));
    Interval::new(
        div_down(input.lo, if input.lo < 0.0 { least } else { most }),
        div_up(input.hi, if input.hi > 0.0 { least } else { most }),
    )
}

/// A limit speaks of real numbers, so it applies only where the values are such.
fn apply_limit(entry: &mut Entry) {
    if entry.derived.interval().is_some() && entry.value.interval().is_some() {
        entry.derived = entry.derived.clamp(entry.limit).join(&entry.initial);
    } else {
        entry.limit = Interval::ALL;
    }
}
