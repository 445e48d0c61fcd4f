//! Loops. The first rounds are unrolled, for as long as that pays; a fixpoint covers the rest.

use super::Pending;
use super::filters::FilterCache;
use super::invariant::Guess;
use super::relations::Requests;
use super::replay::Replays;
use crate::code::{Code, Site};
use crate::machine::Machine;
use crate::memory::CellId;
use crate::options::Technique;
use airbound_domains::symbolic::{Term, Trail};
use rustc_hash::{FxHashMap, FxHashSet};

/// The most thresholds kept for one cell, so that widening costs the same however many constants the program has.
const MOST_THRESHOLDS: usize = 8;
/// Unrolling stops at a trail this long: every look-up would be slow.
const MOST_FACTS: usize = 20_000;

#[derive(Default)]
pub struct Loops {
    /// For each loop that is running, from the outermost: the trails on which this round entered its body.
    pub(super) entered: Vec<Vec<Trail>>,
    /// The fixpoints that are being computed, from the outermost.
    pub(super) fixpoints: Vec<Requests>,
    pub(super) habits: Habits,
    /// The work spent on unrolling loops to no end, outside all fixpoints.
    wasted: u64,
    pub(super) filters: FilterCache,
    pub(super) replays: Replays,
    /// How many loops were running when the innermost fixpoint began, its own included; 0 for a main loop.
    pub(super) searched_depth: usize,
    /// A main loop was searched, so no later one gets a seed.
    pub(super) had_main: bool,

    /// Counts the calls of the clock.
    pub ticks_seen: u64,
    pub passes: u64,
}

/// What the heuristics have learnt so far.
#[derive(Clone, Default)]
pub struct Habits {
    /// The values that each cell was compared with.
    pub(super) thresholds: FxHashMap<CellId, smallvec::SmallVec<[f64; 4]>>,
    /// The loops, with their call contexts, that unrolling did not bring to an end.
    too_long: FxHashSet<(Site, u64)>,
    /// The last invariant of each costly inner loop, by its call context: a good first guess for the next.
    pub(super) guesses: FxHashMap<(Site, u64), Guess>,
}

impl Loops {
    /// Whether the innermost running loop is past its unrolled rounds, and is not a main one.
    pub fn in_inner_pass(&self) -> bool {
        self.searched_depth == self.entered.len() && self.searched_depth > 0
    }

    pub fn in_fixpoint(&self) -> bool {
        !self.fixpoints.is_empty()
    }
}

impl Machine<'_> {
    pub(super) fn enter_body(&mut self) {
        let trail = self.solver.trail();
        self.loops.entered.last_mut().into_iter().for_each(|entered| entered.push(trail.clone()));
    }

    /// A loop variable is compared with the other term, so that term's bounds are likely bounds for it.
    pub fn note_threshold(&mut self, term: &Term, other: &Term) {
        let Some(cell) = term.source() else { return };
        let Some(bounds) = other.value().interval() else { return };
        self.note_bounds(cell, [bounds.lo, bounds.hi]);
    }

    pub(super) fn note_bounds(&mut self, cell: CellId, bounds: [f64; 2]) {
        let known = self.loops.habits.thresholds.entry(cell).or_default();
        for bound in bounds {
            if !known.contains(&bound) {
                if known.len() == MOST_THRESHOLDS {
                    known.remove(MOST_THRESHOLDS / 2);
                }
                known.push(bound);
            }
        }
    }

    /// Runs the loop, from whatever waits inside it, until only its exits are left.
    pub(super) fn run_loop(&mut self, code: &Code, pending: &mut Pending, number: u32) {
        let (start, end) = (code.loops[number as usize].start, code.loops[number as usize].end);
        let inside = pending.0.iter().rev().take_while(|waiting| waiting.0 <= end);
        let apart = (2..=self.plan.partitions).contains(&inside.clone().count())
            && inside.clone().all(|waiting| waiting.0 == start)
            && code.partitions.iter().any(|range| range.end == start + 1);
        if !apart {
            return self.run_loop_once(code, pending, number);
        }
        for state in pending.take(start) {
            pending.add(start, state);
            self.run_loop_once(code, pending, number);
        }
    }

    fn run_loop_once(&mut self, code: &Code, pending: &mut Pending, number: u32) {
        let this = &code.loops[number as usize];
        self.reach(this.site);
        self.loops.entered.push(Vec::new());
        let jumped_in = pending.0.iter().any(|waiting| this.start < waiting.0 && waiting.0 <= this.end);
        let (rounds, ended) = self.unroll(code, pending, number, jumped_in);
        let rest = if ended { Some(0) } else { self.fixpoint(code, pending, number, rounds.ticked) };
        self.loops.entered.pop();
        let bound =
            rest.filter(|_| this.has_exit).map(|rest| rest.saturating_add(rounds.bodies + u64::from(jumped_in)));
        self.interruptions += u64::from(bound.is_none());
        if self.reporting {
            self.record.note_loop(this.site, code.function, bound, rounds.count);
        }
    }

    /// Returns the rounds that were run, and whether no run is left in the loop.
    fn unroll(&mut self, code: &Code, pending: &mut Pending, number: u32, jumped_in: bool) -> (Rounds, bool) {
        let (this, key) = (&code.loops[number as usize], (code.loops[number as usize].site, self.context()));
        let fixed = this.unroll.or((!self.uses(Technique::Unrolling)).then_some(0));
        let (mut rounds, work) = (Rounds::default(), self.spent());
        // A run that jumps into the body does not pass the head, so its first round is always unrolled.
        if fixed == Some(0) && !jumped_in {
            return (rounds, false);
        }
        if !self.run_round(code, pending, number, &mut rounds) {
            return (rounds, true);
        }
        let (first, at_head) = (rounds, pending.take(this.start));
        let mut later = Pending(at_head.iter().rev().map(|state| (this.start, state.clone())).collect());
        // Only a loop that sheds runs may have to start over, so no other keeps the state for that.
        let (mut at_head, mut ended) = (Some(at_head), false);
        while !ended
            && fixed.map_or_else(|| self.keeps_unrolling(&rounds, this.has_exit, key, work), |most| rounds.count < most)
        {
            ended = !self.run_round(code, &mut later, number, &mut rounds);
            at_head = at_head.filter(|_| rounds.count < 8 || rounds.open > 0);
        }
        if !ended && rounds.count > 1 {
            self.loops.habits.too_long.insert(key);
            self.loops.wasted += if self.loops.in_fixpoint() { 0 } else { self.spent() - work };
        }
        // The exits of rounds that led nowhere would only be more cases for every later proof.
        if let Some(states) = at_head.filter(|_| !ended && rounds.open > 2 && fixed.is_none()) {
            states.into_iter().for_each(|state| pending.add(this.start, state));
            return (first, false);
        }
        later.0.into_iter().rev().for_each(|(pc, state)| pending.add(pc, state));
        (rounds, ended)
    }

    /// Returns whether any run comes round again.
    fn run_round(&mut self, code: &Code, pending: &mut Pending, number: u32, rounds: &mut Rounds) -> bool {
        let (this, ticks) = (&code.loops[number as usize], self.loops.ticks_seen);
        let outside = pending.0.len() - pending.0.iter().rev().take_while(|waiting| waiting.0 <= this.end).count();
        self.check_candidates(this.site, pending.0.iter().filter(|one| one.0 == this.start).map(|one| &one.1));
        self.run(code, pending, Some(number), this.end);
        let back = pending.take(this.end);
        rounds.count += 1;
        rounds.open += u32::from(pending.0.len() > outside);
        rounds.ticked |= self.loops.ticks_seen > ticks;
        rounds.bodies +=
            self.loops.entered.last_mut().map_or(0, |entered| u64::from(!std::mem::take(entered).is_empty()));
        let comes_round = !back.is_empty();
        back.into_iter().for_each(|state| pending.add(this.start, state));
        comes_round
    }

    fn keeps_unrolling(&self, rounds: &Rounds, has_exit: bool, key: (Site, u64), work_before: u64) -> bool {
        let plan = &self.plan;
        let (most_rounds, most_work) = match self.loops.in_fixpoint() {
            true => (plan.counted_rounds.min(1100), plan.nested_unrolling),
            false => (
                plan.counted_rounds,
                plan.free_unrolling.saturating_sub(self.loops.wasted).max(plan.nested_unrolling / 4),
            ),
        };
        let most_open = if self.loops.in_fixpoint() { plan.open_rounds.min(130) } else { plan.open_rounds };
        let within_budget = rounds.count < most_rounds
            && rounds.open < most_open
            && self.spent() - work_before < most_work
            && self.solver.fact_count() < MOST_FACTS;
        has_exit
            && !rounds.ticked
            && within_budget
            && self.halted.is_none()
            && (rounds.count > 1 || !self.loops.habits.too_long.contains(&key))
    }
}

#[derive(Clone, Copy, Default)]
struct Rounds {
    count: u32,
    /// Those that entered the body.
    bodies: u64,
    /// Those in which some runs left the loop.
    open: u32,
    /// The loop waits for the clock.
    ticked: bool,
}
