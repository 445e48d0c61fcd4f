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
const TICK_NARROWINGS: u32 = 30;
const NARROWINGS: u32 = 3;
/// How often the report is thrown away because its alarms asked for relations.
const RETRIES: u32 = 2;
/// A main loop with more changing cells than this is searched by passes that guess.
const LARGE: usize = 1000;
/// A fixpoint that takes more work than this starts from its last result the next time.
const COSTLY: u64 = 4_000;
/// No term forgets its operands within a pass, short of this height.
const HEIGHT_IN_PASS: u32 = 100_000;

struct Search<'c> {
    code: &'c Code,
    number: u32,
    invariant: Invariant,
    /// Those of the latest pass.
    exits: Pending,
    /// The latest pass left runs at the loop's end, which are the current ones.
    returned: bool,
    /// Passes may replay calls.
    may_guess: bool,
}

impl Machine<'_> {
    /// Covers all rounds from the states at the loop's head. Returns a bound on the runs of its body.
    pub(super) fn fixpoint(&mut self, code: &Code, pending: &mut Pending, number: u32, ticked: bool) -> Option<u64> {
        self.resume_all(pending.take(code.loops[number as usize].start))?;
        let is_main = ticked || !code.loops[number as usize].has_exit;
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
        self.end_lemmas();
        self.solver.height_limit = height_limit;
        let bound = self.body_bound(&search.invariant, search.returned);
        for (pc, mut exit) in search.exits.0.into_iter().rev() {
            self.finish_fillings(&search.invariant, &mut exit);
            pending.add(pc, exit);
        }
        bound
    }

    /// Runs one round from the invariant.
    fn pass(&mut self, search: &mut Search) {
        let this = &search.code.loops[search.number as usize];
        if self.loops.fixpoints.len() == 1 {
            self.progress.iteration += 1;
            self.loops.passes += 1;
            // A pass can keep heads only from one that had any.
            search.invariant.sparse =
                search.may_guess && search.invariant.entries.len() > LARGE && self.loops.replays.enabled;
            self.loops.replays.enabled = search.may_guess && search.invariant.entries.len() > LARGE;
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
        loop {
            self.pass(search);
            if !search.returned {
                return search.invariant.forget_bounds();
            }
            let broken = self.check_fillings(&mut search.invariant);
            self.derive_bounds(&mut search.invariant);
            let moving = broken + self.widen(&mut search.invariant);
            if self.loops.fixpoints.len() == 1 {
                self.progress.moving = moving;
            }
            if moving == 0 {
                return;
            }
        }
    }

    /// Call it right after a pass from an invariant that holds.
    fn descend(&mut self, search: &mut Search) {
        for _ in 0..if search.invariant.is_main { TICK_NARROWINGS } else { NARROWINGS } {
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
        search.may_guess = habits.is_some();
        self.ascend(search);
        self.descend(search);
        self.verify(search);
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
        if !reporting {
            return;
        }
        let mut retries = RETRIES;
        while let Some(habits) = habits {
            let before = self.record.checkpoint();
            self.report(search, Some(habits));
            if retries > 0 && (self.adopt_requests(&mut search.invariant) | self.adopt_lemmas()) {
                retries -= 1;
                search.may_guess = true;
                self.relate(search);
                self.verify(search);
            } else if !self.options.certify || (self.keeps_lemmas(search) & self.is_inductive(search)) {
                let site = search.code.loops[search.number as usize].site;
                let stored = self.options.certify.then(|| self.write_invariant(&search.invariant, site));
                return self.invariants_found.extend(stored);
            }
            self.record.restore(before);
        }
        self.report(search, None);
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
            self.forget_failed_questions();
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
