//! The fixpoint of a loop: widen until the invariant is inductive, narrow it, add relations, then report.
//!
//! Once an invariant is inductive it holds at every round, and so does whatever one more pass derives from it.
//! That is why narrowing needs no second proof, and why only the last pass may record anything.
//! For a certificate, that last pass must also show the narrowed invariant to be inductive by itself.

use super::Pending;
use super::invariant::Invariant;
use super::loops::Habits;
use super::relations::Requests;

use crate::code::{Code, Site};
use crate::machine::Machine;

/// How many passes may go into narrowing, for the loop of the ticks and for any other.
pub(super) const TICK_NARROWINGS: u32 = 30;
const NARROWINGS: u32 = 3;

/// A main loop with more changing cells than this is searched by passes that guess.
const LARGE: usize = 1000;
/// A fixpoint that takes more work than this starts from its last result the next time.
const COSTLY: u64 = 4_000;
/// No term forgets its operands within a pass, short of this height.
const HEIGHT_IN_PASS: u32 = 100_000;

pub(super) struct Search<'c> {
    code: &'c Code,
    number: u32,
    pub invariant: Invariant,
    /// Those of the latest pass.
    exits: Pending,
    /// The latest pass left runs at the loop's end, which are the current ones.
    pub returned: bool,
    /// Passes may replay calls.
    pub may_guess: bool,
}

impl Search<'_> {
    pub fn site(&self) -> Site {
        self.code.loops[self.number as usize].site
    }
}

impl Machine<'_> {
    /// Covers all rounds from the states at the loop's head. Returns a bound on the runs of its body.
    pub(super) fn fixpoint(&mut self, code: &Code, pending: &mut Pending, number: u32, ticked: bool) -> Option<u64> {
        self.resume_all(pending.take(code.loops[number as usize].start))?;
        let is_main =
            ticked || self.is_lanes_loop(code.loops[number as usize].site) || !code.loops[number as usize].has_exit;
        let mut search = Search {
            code,
            number,
            invariant: Invariant::new(self.suspend(), is_main, self.tested_cells(code, number)),
            exits: Pending::default(),
            returned: false,
            may_guess: false,
        };
        let height_limit = std::mem::replace(&mut self.solver.height_limit, HEIGHT_IN_PASS);
        self.loops.fixpoints.push(Requests::default());
        let searched_depth =
            std::mem::replace(&mut self.loops.searched_depth, if is_main { 0 } else { self.loops.entered.len() });
        self.begin_lemmas(&search.invariant.entry);
        let reporting = self.set_reporting(false);
        let habits = (reporting && is_main && self.loops.fixpoints.len() == 1).then(|| self.loops.habits.clone());
        match (&habits, &mut self.given_invariants) {
            (Some(habits), Some(given)) => {
                let stored = given.next();
                self.recheck(&mut search, stored, habits);
            }
            (Some(habits), None) => self.search_main(&mut search, habits),
            (None, _) => self.search_inner(&mut search, reporting),
        }
        self.set_reporting(reporting);
        self.loops.fixpoints.pop();
        self.loops.searched_depth = searched_depth;
        self.solver.height_limit = height_limit;
        let bound = self.bound_rounds(&search.invariant, search.returned, code.loops[number as usize].site);
        self.end_lemmas();
        for (pc, mut exit) in search.exits.0.into_iter().rev() {
            self.finish_fillings(&search.invariant, &mut exit);
            pending.add(pc, exit);
        }
        bound
    }

    /// Runs one round from the invariant.
    pub(super) fn pass(&mut self, search: &mut Search) {
        let this = &search.code.loops[search.number as usize];
        if self.loops.fixpoints.len() == 1 {
            self.progress.iteration += 1;
            self.loops.passes += 1;
            let is_large = search.invariant.is_main
                && search.invariant.entries.len() > if self.lane().is_some() { 0 } else { LARGE };
            search.invariant.is_large = is_large;
            // A pass can keep heads only from one that had any.
            search.invariant.sparse = search.may_guess && is_large && self.loops.replays.enabled;
            self.loops.replays.enabled = search.may_guess && is_large;
            self.loops.replays.guessed |= search.invariant.sparse;
        }
        drop(self.suspend());
        search.exits = Pending::default();
        self.loops.entered.last_mut().into_iter().for_each(Vec::clear);
        self.solver.site = this.site;
        let before = self.solver.made();
        self.enter_head(&mut search.invariant);
        self.enter_lemmas(before);
        search.exits.add(this.start, self.suspend());
        self.run(search.code, &mut search.exits, Some(search.number), this.end);
        search.returned = self.resume_all(search.exits.take(this.end)).is_some();
    }

    fn ascend(&mut self, search: &mut Search) {
        while self.ascend_once(search).is_some_and(|moving| moving > 0) {}
    }

    /// Returns how many parts of the invariant grew. None if no run came round again.
    pub(super) fn ascend_once(&mut self, search: &mut Search) -> Option<usize> {
        self.pass(search);
        if !search.returned {
            search.invariant.forget_bounds();
            return None;
        }
        let broken = self.check_fillings(&mut search.invariant);
        self.derive_bounds(&mut search.invariant);
        let moving = broken + self.widen(&mut search.invariant);
        if self.loops.fixpoints.len() == 1 {
            self.progress.moving = moving;
        }
        Some(moving)
    }

    /// Call it right after a pass from an invariant that holds.
    pub(super) fn descend(&mut self, search: &mut Search) {
        // Whole passes over a large loop are dear, and those that guess have done most of the work.
        let is_cheap = search.invariant.is_main && (search.may_guess || !search.invariant.is_large);
        for _ in 0..if is_cheap { TICK_NARROWINGS } else { NARROWINGS } {
            if !search.invariant.narrow() {
                return;
            }
            self.pass(search);
            if !search.returned {
                return;
            }
            self.derive_bounds(&mut search.invariant);
        }
    }

    /// Grows the relations from what holds at the entry until they are inductive too. The ranges hold already.
    pub(super) fn relate(&mut self, search: &mut Search) {
        loop {
            self.pass(search);
            if !search.returned {
                return;
            }
            if !self.widen_relations(&mut search.invariant) {
                self.derive_bounds(&mut search.invariant);
                return self.descend(search);
            }
        }
    }

    /// Searches a loop whose invariant goes into no certificate.
    fn search_inner(&mut self, search: &mut Search, reporting: bool) {
        let (key, before) = ((search.site(), self.context()), self.spent());
        let guess = self.loops.habits.guesses.get(&key).cloned();
        guess.iter().for_each(|guess| self.start_from(&mut search.invariant, guess));
        self.find_ranges(search);
        if guess.is_some() || self.spent() - before > COSTLY {
            self.loops.habits.guesses.insert(key, search.invariant.to_guess());
        }
        self.strengthen(search);
        if search.returned {
            self.keep_round(&search.invariant.head_cells, true);
        }
        if reporting {
            self.report(search, None);
        }
    }

    pub(super) fn find_ranges(&mut self, search: &mut Search) {
        self.ascend(search);
        self.descend(search);
        self.verify(search);
    }

    /// Adds what needs no alarm to ask for it.
    pub(super) fn strengthen(&mut self, search: &mut Search) {
        if self.propose_relations(&mut search.invariant, search.returned) {
            self.relate(search);
        }
        self.try_candidates(search);
    }

    /// Grows the invariant, relations and all, by passes that guess.
    pub(super) fn grow_by_guesses(&mut self, search: &mut Search) {
        (search.may_guess, self.loops.replays.guessed) = (true, true);
        self.pass(search);
        while !self.is_inductive(search) {
            self.pass(search);
        }
    }

    /// Assumes the outside candidates at the head, and drops those that a pass does not keep, until all are kept.
    fn try_candidates(&mut self, search: &mut Search) {
        let site = search.site();
        if self.propose_candidates(site) {
            self.pass(search);
            while !self.keeps_lemmas(search) {
                self.pass(search);
            }
            if search.returned {
                self.derive_bounds(&mut search.invariant);
                self.descend(search);
            }
        }
    }

    /// Whether the latest pass kept the adopted lemmas. Those that it did not are dropped.
    pub(super) fn keeps_lemmas(&mut self, search: &Search) -> bool {
        !search.returned || !self.drop_unkept_lemmas(&search.invariant.head_cells)
    }

    /// Ends the guessing: afterwards a pass that replayed nothing has shown the invariant to be inductive.
    pub(super) fn verify(&mut self, search: &mut Search) {
        while std::mem::take(&mut search.may_guess) && std::mem::take(&mut self.loops.replays.guessed) {
            search.invariant.entries.iter_mut().for_each(super::invariant::Entry::forget_growth);
            self.pass(search);
            if self.is_inductive(search) {
                self.descend(search);
                break;
            }
            self.grow_by_guesses(search);
        }
        if self.loops.fixpoints.len() == 1 {
            self.loops.replays = Default::default();
        }
    }

    /// Whether the latest pass kept the invariant. If not, the invariant is grown.
    pub(super) fn is_inductive(&mut self, search: &mut Search) -> bool {
        if !search.returned {
            return true;
        }
        self.derive_bounds(&mut search.invariant);
        let ranges_hold = self.widen(&mut search.invariant) == 0;
        !self.widen_relations(&mut search.invariant) && ranges_hold
    }

    /// With `habits`, what the search taught the heuristics is put aside, so that a recheck makes the same pass.
    pub(super) fn report(&mut self, search: &mut Search, habits: Option<&Habits>) {
        if let Some(habits) = habits {
            self.loops.habits = habits.clone();
            self.record.failures.clear();
            self.record.proved.clear();
            self.forget_failed_questions();
            self.loops.fixpoints.last_mut().into_iter().for_each(|requests| *requests = Requests::default());
        }
        self.set_reporting(true);
        self.pass(search);
        self.set_reporting(false);
        self.note_candidates(search.site());
        if habits.is_some() && search.returned {
            self.keep_round(&search.invariant.head_cells, false);
        }
        self.record.note_thresholds(search.invariant.thresholds_used());
        if search.returned && self.record.has_alarms() {
            self.extend_traces(&search.invariant.entries.iter().map(|entry| (entry.head.id(), entry.cell)).collect());
        }
    }
}
