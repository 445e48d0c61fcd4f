//! The search of a main loop: it may start from a guess, its alarms may ask for a stronger invariant, and its
//! invariant goes into the certificate. Invariant: a report stands only if it was made from an invariant that holds.

use super::fixpoint::Search;
use super::loops::Habits;
use crate::certificate::LoopInvariant;
use crate::machine::{Halt, Machine};

/// How often the report is thrown away because its alarms asked for relations, and how often for filters.
const RETRIES: u32 = 2;

struct Retries {
    relations: u32,
    filters: u32,
}

impl Machine<'_> {
    pub(super) fn search_main(&mut self, search: &mut Search, habits: &Habits) {
        let guess = self.loops.habits.guesses.get(&(search.site(), self.context())).cloned();
        guess.iter().for_each(|guess| self.start_from(&mut search.invariant, guess));
        if self.is_lanes_loop(search.site()) {
            return self.search_as_lane(search, habits);
        }
        let (is_first, site) = (!self.loops.had_main, search.site());
        let is_guessed = self.lane().is_none() && self.start_from_seed(&mut search.invariant, site);
        if !is_guessed {
            search.may_guess = true;
            self.find_ranges(search);
        }
        self.strengthen(search);
        self.report_main(search, habits, is_guessed);
        if self.options.certify {
            self.invariants_found.push(self.write_invariant(&search.invariant, site));
        }
        if is_first && self.options.keep_warm && self.plan.round == 1 {
            self.warm_start = Some(self.warm_start_from(self.to_seed(&search.invariant)));
        }
    }

    /// Reports until the invariant holds and the alarms ask for nothing more. A guess holds only if this shows it.
    pub(super) fn report_main(&mut self, search: &mut Search, habits: &Habits, mut is_guessed: bool) {
        let is_lane = self.is_lanes_loop(search.site());
        // Relations cost less than lemmas, so the first report does without those, unless lanes have been there before.
        // A seed holds no lemma, so a lane seeks none.
        let mut spares_lemmas = !is_guessed && self.options.probes.is_empty();
        let mut retries = Retries { relations: RETRIES, filters: RETRIES };
        loop {
            let (before, exposed) = (self.record.checkpoint(), self.memory.exposed.len());
            self.lemmas.put_off = (is_lane || std::mem::take(&mut spares_lemmas)).then_some(false);
            self.report(search, Some(habits));
            let owes_lemmas = self.lemmas.put_off.take() == Some(true) && !is_lane;
            let was_guessed = std::mem::take(&mut is_guessed);
            // An address that is taken apart late in a round bears on the start of the next.
            if was_guessed && !(self.is_inductive(search) && exposed == self.memory.exposed.len()) {
                is_guessed = self.repair(search, is_lane);
            } else if was_guessed && !is_lane && self.may_narrow_alarms_away(search) {
                search.may_guess = true;
                self.descend(search);
                self.verify(search);
            } else if !self.follow_alarms(search, &mut retries, owes_lemmas) && !owes_lemmas {
                let is_shown = was_guessed || !(self.options.certify || is_lane);
                if is_shown || (self.keeps_lemmas(search) & self.is_inductive(search)) {
                    return;
                }
            }
            self.record.restore(before);
        }
    }

    fn may_narrow_alarms_away(&self, search: &Search) -> bool {
        search.returned && self.record.has_alarms() && search.invariant.can_narrow()
    }

    /// Adds the filters, or else the relations and lemmas, that the report asked for. Returns whether any is new.
    fn follow_alarms(&mut self, search: &mut Search, retries: &mut Retries, is_free: bool) -> bool {
        if retries.filters > 0 && search.returned && self.seek_filters_behind_alarms(&mut search.invariant) {
            retries.filters -= 1;
            self.derive_bounds(&mut search.invariant);
            search.may_guess = true;
            self.descend(search);
        } else if retries.relations > 0
            && (self.adopt_requests(&mut search.invariant) | (self.lane().is_none() && self.adopt_lemmas()))
        {
            retries.relations -= u32::from(!is_free);
            search.may_guess = true;
            self.relate(search);
        } else {
            return false;
        }
        self.verify(search);
        true
    }

    /// Grows a guess that did not hold. Returns whether it is still a guess: passes over the whole program are dear,
    /// so there the next report is the check, and only its alarms ask for narrowing.
    pub(super) fn repair(&mut self, search: &mut Search, is_lane: bool) -> bool {
        // They were proved from ranges that did not hold.
        self.drop_lemmas();
        self.grow_by_guesses(search);
        if !is_lane {
            (search.may_guess, self.loops.replays) = Default::default();
            return true;
        }
        if search.returned {
            self.descend(search);
        }
        self.verify(search);
        false
    }

    pub(super) fn recheck(&mut self, search: &mut Search, stored: Option<&LoopInvariant>, habits: &Habits) {
        let site = search.site();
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
}
