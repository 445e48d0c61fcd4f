//! The fixpoint of a loop: widen until the invariant is inductive, narrow it, add relations, then report.
//!
//! Once an invariant is inductive it holds at every round, and so does whatever one more pass derives from it.
//! That is why narrowing needs no second proof, and why only the last pass may record anything.
//! For a certificate, that last pass must also show the narrowed invariant to be inductive by itself.

use super::Pending;
use super::invariant::Invariant;
use super::loops::Habits;
use super::relations::Requests;
use crate::certificate::LoopInvariant;
use crate::code::Code;
use crate::machine::{Halt, Machine};

/// How many passes may go into narrowing, for the loop of the ticks and for any other.
pub(super) const TICK_NARROWINGS: u32 = 30;
const NARROWINGS: u32 = 3;
/// How often the report is thrown away because its alarms asked for relations.
const RETRIES: u32 = 2;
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
    may_guess: bool,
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
            _ => self.search(&mut search, reporting, habits.as_ref()),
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
    fn descend(&mut self, search: &mut Search) {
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
    fn relate(&mut self, search: &mut Search) {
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

    /// `habits` is given for a main loop, whose invariant goes into the certificate.
    fn search(&mut self, search: &mut Search, reporting: bool, habits: Option<&Habits>) {
        let (key, before) = ((search.code.loops[search.number as usize].site, self.context()), self.spent());
        let guess = self.loops.habits.guesses.get(&key).cloned();
        guess.iter().for_each(|guess| self.start_from(&mut search.invariant, guess));
        let is_first = habits.is_some() && !self.loops.had_main;
        let is_lane = habits.is_some() && self.is_lanes_loop(key.0);
        let mut traded = None;
        let is_guessed = if is_lane {
            search.may_guess = true;
            traded = self.search_in_step(search);
            if traded.is_none() {
                return self.end_lane(search, None);
            }
            (search.may_guess, self.loops.replays) = Default::default();
            true
        } else {
            habits.is_some() && self.lane().is_none() && self.start_from_seed(&mut search.invariant, key.0)
        };
        if !is_guessed {
            search.may_guess = habits.is_some();
            self.ascend(search);
            self.descend(search);
            self.verify(search);
        }
        if habits.is_none() && (guess.is_some() || self.spent() - before > COSTLY) {
            self.loops.habits.guesses.insert(key, search.invariant.to_guess());
        }
        if self.propose_relations(&mut search.invariant, search.returned) {
            self.relate(search);
        }
        self.try_candidates(search);
        if habits.is_none() && search.returned {
            self.keep_round(&search.invariant.head_cells, true);
        }
        match habits {
            Some(habits) => self.report_main(search, habits, is_guessed, is_lane),
            None if reporting => self.report(search, None),
            None => {}
        }
        if is_lane {
            self.end_lane(search, traded);
        } else if is_first && self.options.keep_warm && self.plan.round == 1 {
            self.warm_start = Some(self.warm_start_from(self.to_seed(&search.invariant)));
        }
    }

    /// Reports until the invariant holds and the alarms ask for nothing more. A guess holds only if this shows it.
    fn report_main(&mut self, search: &mut Search, habits: &Habits, mut is_guessed: bool, is_lane: bool) {
        // Relations cost less than lemmas, so the first report does without those, unless lanes have been there before.
        let mut spares_lemmas = (is_lane || !is_guessed) && self.options.probes.is_empty();
        let (mut retries, mut filter_retries) = (RETRIES, RETRIES);
        loop {
            let (before, exposed) = (self.record.checkpoint(), self.memory.exposed.len());
            self.lemmas.put_off = std::mem::take(&mut spares_lemmas).then_some(false);
            self.report(search, Some(habits));
            let owes_lemmas = self.lemmas.put_off.take() == Some(true);
            let was_guessed = std::mem::take(&mut is_guessed);
            // An address that is taken apart late in a round bears on the start of the next.
            if was_guessed && !(self.is_inductive(search) && exposed == self.memory.exposed.len()) {
                self.repair(search);
            } else if was_guessed
                && !is_lane
                && search.returned
                && self.record.has_alarms()
                && search.invariant.can_narrow()
            {
                self.descend(search);
            } else if filter_retries > 0 && search.returned && self.seek_filters_behind_alarms(&mut search.invariant) {
                filter_retries -= 1;
                self.derive_bounds(&mut search.invariant);
                search.may_guess = true;
                self.descend(search);
                self.verify(search);
            } else if retries > 0 && (self.adopt_requests(&mut search.invariant) | self.adopt_lemmas()) {
                retries -= u32::from(!owes_lemmas);
                search.may_guess = true;
                self.relate(search);
                self.verify(search);
            } else if owes_lemmas {
                // The next report asks the questions that this one put off.
            } else if was_guessed
                || !(self.options.certify || is_lane)
                || (self.keeps_lemmas(search) & self.is_inductive(search))
            {
                let site = search.code.loops[search.number as usize].site;
                let stored = self.options.certify.then(|| self.write_invariant(&search.invariant, site));
                return self.invariants_found.extend(stored);
            }
            self.record.restore(before);
        }
    }

    /// Grows a guess, relations and all, until it holds.
    fn repair(&mut self, search: &mut Search) {
        // They were proved from ranges that did not hold.
        self.drop_lemmas();
        (search.may_guess, self.loops.replays.guessed) = (true, true);
        self.pass(search);
        while !self.is_inductive(search) {
            self.pass(search);
        }
        if search.returned {
            self.descend(search);
        }
        self.verify(search);
        self.try_candidates(search);
    }

    /// Assumes the outside candidates at the head, and drops those that a pass does not keep, until all are kept.
    fn try_candidates(&mut self, search: &mut Search) {
        let site = search.code.loops[search.number as usize].site;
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
    fn keeps_lemmas(&mut self, search: &Search) -> bool {
        !search.returned || !self.drop_unkept_lemmas(&search.invariant.head_cells)
    }

    /// Ends the guessing: afterwards a pass that replayed nothing has shown the invariant to be inductive.
    fn verify(&mut self, search: &mut Search) {
        while std::mem::take(&mut search.may_guess) && std::mem::take(&mut self.loops.replays.guessed) {
            search.invariant.entries.iter_mut().for_each(super::invariant::Entry::forget_growth);
            self.pass(search);
            if self.is_inductive(search) {
                self.descend(search);
                break;
            }
            search.may_guess = true;
            self.loops.replays.guessed = true;
            self.pass(search);
            while !self.is_inductive(search) {
                self.pass(search);
            }
        }
        if self.loops.fixpoints.len() == 1 {
            self.loops.replays = Default::default();
        }
    }

    /// Whether the latest pass kept the invariant. If not, the invariant is grown.
    fn is_inductive(&mut self, search: &mut Search) -> bool {
        if !search.returned {
            return true;
        }
        self.derive_bounds(&mut search.invariant);
        let ranges_hold = self.widen(&mut search.invariant) == 0;
        !self.widen_relations(&mut search.invariant) && ranges_hold
    }

    fn recheck(&mut self, search: &mut Search, stored: Option<&LoopInvariant>, habits: &Habits) {
        let site = search.code.loops[search.number as usize].site;
        let read = stored.ok_or_else(|| "it has no invariant for this loop".to_owned());
        let checked = read.and_then(|stored| self.read_invariant(&mut search.invariant, stored, site)).and_then(|()| {
            self.report(search, Some(habits));
            (self.keeps_lemmas(search) && self.is_inductive(search))
                .then_some(())
                .ok_or_else(|| "its invariant is not inductive".to_owned())
        });
        if let (Err(cause), None) = (checked, &self.halted) {
            self.halted =
                Some(Halt::Certificate(format!("{}: {cause}", self.program.place_name(self.record.position(site)))));
            search.returned = false;
        }
    }

    /// With `habits`, what the search taught the heuristics is put aside, so that a recheck makes the same pass.
    fn report(&mut self, search: &mut Search, habits: Option<&Habits>) {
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
        self.note_candidates(search.code.loops[search.number as usize].site);
        if habits.is_some() && search.returned {
            self.keep_round(&search.invariant.head_cells, false);
        }
        self.record.note_thresholds(search.invariant.thresholds_used());
        if search.returned && self.record.has_alarms() {
            self.extend_traces(&search.invariant.entries.iter().map(|entry| (entry.head.id(), entry.cell)).collect());
        }
    }
}
