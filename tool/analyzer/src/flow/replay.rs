//! Late passes over a large main loop should cost only what still moves. A call, or a stretch of a long
//! function, whose inputs have the ranges that they had in the pass before is not run again:
//! what it wrote then is written again.
//!
//! That keeps stale terms, so such a pass only guesses. A pass without any replay checks the guess.

use super::Pending;
use crate::code::{Code, Pc};
use crate::machine::{Activation, Machine};
use crate::memory::CellId;
use airbound_domains::symbolic::{Op, Term};
use airbound_domains::trie::Shared;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::BuildHasher;

/// A call that takes less work than this is quicker to run than to replay.
const LEAST_WORK: u64 = 80;

enum Memo {
    /// Too cheap, or better replayed in its parts.
    Never,
    /// To be recorded when it runs next.
    Wanted,
    Effect {
        inputs: Vec<(CellId, Term)>,
        outputs: Vec<(CellId, Option<Term>)>,
    },
}

#[derive(Default)]
pub struct Replays {
    /// The main loop's current pass may guess.
    pub enabled: bool,
    /// Some call was replayed since this was last cleared.
    pub guessed: bool,
    by_context: FxHashMap<u64, Memo>,
    /// Counts the calls that are, or are to be, recorded.
    memoized: u64,
}

impl Machine<'_> {
    /// Runs a call whose parameters are set, or replays it.
    pub(super) fn invoke_or_replay(&mut self, code: &Code, activation: Activation) -> Option<()> {
        if !self.may_replay() {
            return self.invoke(code, activation);
        }
        self.run_or_replay(activation.context, LEAST_WORK, |this| this.invoke(code, activation))
    }

    /// Runs the current state on from a label, and replays the stretch that starts there if it can.
    pub(super) fn run_or_replay_from(&mut self, code: &Code, pending: &mut Pending, label: Pc) {
        let found = code.stretches.binary_search_by_key(&label, |stretch| stretch.0).ok();
        let Some(found) = found.filter(|_| self.may_replay()) else {
            return self.run_to_label(code, pending, label + 1);
        };
        let end = code.stretches[found].1;
        let returned = self.run_or_replay(FxBuildHasher.hash_one((self.context(), label, end)), 0, |this| {
            let mut within = Pending::default();
            this.run_to_label(code, &mut within, label + 1);
            this.run(code, &mut within, code.loop_at(label), end);
            this.resume_all(within.take(end))
        });
        returned.into_iter().for_each(|()| pending.add(end, self.suspend()));
    }

    fn may_replay(&self) -> bool {
        self.loops.replays.enabled
            && self.loops.fixpoints.len() <= 1
            && self.logs.is_empty()
            && self.summaries.is_empty()
    }

    fn run_or_replay(
        &mut self,
        context: u64,
        least_work: u64,
        run: impl FnOnce(&mut Self) -> Option<()>,
    ) -> Option<()> {
        let (memo, returned) = match self.loops.replays.by_context.remove(&context) {
            Some(Memo::Never) => (Memo::Never, run(self)),
            Some(Memo::Effect { inputs, outputs })
                if inputs.iter().all(|(cell, term)| self.is_as_before(*cell, term)) =>
            {
                outputs.iter().for_each(|(cell, term)| self.cells.set(*cell, term.clone()));
                self.work += outputs.len() as u64 / 8;
                self.loops.replays.guessed = true;
                (Memo::Effect { inputs, outputs }, Some(()))
            }
            Some(_) => self.record_effect(run),
            None => {
                let (work, memoized, ticks) = (self.work, self.loops.replays.memoized, self.loops.ticks_seen);
                let returned = run(self);
                let is_leaf = memoized == self.loops.replays.memoized && ticks == self.loops.ticks_seen;
                (if is_leaf && self.work - work >= least_work { Memo::Wanted } else { Memo::Never }, returned)
            }
        };
        self.loops.replays.memoized += u64::from(!matches!(memo, Memo::Never));
        self.loops.replays.by_context.insert(context, memo);
        returned
    }

    fn is_as_before(&self, cell: CellId, before: &Term) -> bool {
        let now = self.stored(cell);
        now.is(before)
            || (now.written() == before.written() && now.value() == before.value() && now.variable().is_none())
    }

    fn record_effect(&mut self, run: impl FnOnce(&mut Self) -> Option<()>) -> (Memo, Option<()>) {
        let before = self.cells.clone();
        let (returned, log) = self.logged(false, run);
        if returned.is_none() {
            return (Memo::Wanted, None);
        }
        let mut outputs: Vec<(CellId, Option<Term>)> = Vec::new();
        self.cells.each_difference(&before, &mut |cell, now: Option<&Term>, _| outputs.push((cell, now.cloned())));
        // A replay adds no facts, so what a check has cut from a result must be cut from its term.
        for (cell, stored) in &mut outputs {
            let Some(term) = stored.as_mut().filter(|term| matches!(term.op(), Op::Unary(..) | Op::Binary(..))) else {
                continue;
            };
            let range = self.solver.range(term);
            if *range != *term.value()
                && let range = range.into_owned()
                && let Some(narrower) = self.solver.narrowed(term, range)
            {
                *term = narrower;
                self.cells.set(*cell, stored.clone());
            }
        }
        // A cell that is written on some runs only passes its old value on, so that is an input too.
        let is_passed_on = |output: &&(CellId, Option<Term>)| {
            let old = self.memory.content(output.0, before.get(output.0));
            output.1.as_ref().is_some_and(|term| old.variable().is_none() || term.may_be(old))
        };
        let used = log.read_first.iter().copied().chain(outputs.iter().filter(is_passed_on).map(|output| output.0));

        let inputs = used.map(|cell| (cell, self.memory.content(cell, before.get(cell)).clone())).collect();
        (Memo::Effect { inputs, outputs }, returned)
    }
}
