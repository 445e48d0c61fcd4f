//! The fixpoint of a loop: widen until the invariant is inductive, narrow it, add relations, then report.
//!
//! Once an invariant is inductive it holds at every round, and so does whatever one more pass derives from it.
//! That is why narrowing needs no second proof, and why only the last pass may record anything.

use super::Pending;
use super::invariant::Invariant;
use super::relations::Requests;
use crate::code::Code;
use crate::machine::Machine;

/// How many passes may go into narrowing, for the loop of the ticks and for any other.
const TICK_NARROWINGS: u32 = 30;
const NARROWINGS: u32 = 3;
/// How often the report is thrown away because its alarms asked for relations.
const RETRIES: u32 = 2;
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
}

impl Machine<'_> {
    /// Covers all rounds from the states at the loop's head. Returns a bound on the runs of its body.
    pub(super) fn fixpoint(&mut self, code: &Code, pending: &mut Pending, number: u32, ticked: bool) -> Option<u64> {
        self.resume_all(pending.take(code.loops[number as usize].start))?;
        let is_main = ticked || !code.loops[number as usize].has_exit;
        let mut search = Search {
            code,
            number,
            invariant: Invariant::new(self.suspend(), is_main),
            exits: Pending::default(),
            returned: false,
        };
        let height_limit = std::mem::replace(&mut self.solver.height_limit, HEIGHT_IN_PASS);
        self.loops.fixpoints.push(Requests::default());
        let reporting = self.set_reporting(false);
        self.ascend(&mut search);
        self.descend(&mut search);
        if self.propose_relations(&mut search.invariant, search.returned) {
            self.relate(&mut search);
        }
        if reporting {
            self.report(&mut search);
        }
        self.set_reporting(reporting);
        self.loops.fixpoints.pop();
        self.solver.height_limit = height_limit;
        let bound = self.body_bound(&search.invariant, search.returned);
        search.exits.0.into_iter().rev().for_each(|(pc, state)| pending.add(pc, state));
        bound
    }

    /// Runs one round from the invariant.
    fn pass(&mut self, search: &mut Search) {
        let this = &search.code.loops[search.number as usize];
        if self.loops.fixpoints.len() == 1 {
            self.progress.iteration += 1;
            self.loops.passes += 1;
        }
        drop(self.suspend());
        search.exits = Pending::default();
        self.loops.entered.last_mut().into_iter().for_each(Vec::clear);
        self.solver.site = this.site;
        self.enter_head(&mut search.invariant);
        search.exits.add(this.start, self.suspend());
        self.run(search.code, &mut search.exits, Some(search.number), this.end);
        search.returned = self.resume_all(search.exits.take(this.end)).is_some();
        if self.loops.fixpoints.len() == 1 && std::env::var("DBG").is_ok() {
            eprintln!(
                "pass {} work {} steps {} entries {} moving {} rep {}",
                self.loops.passes,
                self.work,
                self.solver.steps,
                search.invariant.entries.len(),
                self.progress.moving,
                self.reporting
            );
        } //DBG
    }

    fn ascend(&mut self, search: &mut Search) {
        loop {
            self.pass(search);
            if !search.returned {
                return search.invariant.forget_bounds();
            }
            self.derive_bounds(&mut search.invariant);
            let moving = self.widen(&mut search.invariant);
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

    fn report(&mut self, search: &mut Search) {
        for retries_left in (0..=RETRIES).rev() {
            let before = (retries_left > 0 && search.invariant.is_main).then(|| self.record.checkpoint());
            self.set_reporting(true);
            self.pass(search);
            self.set_reporting(false);
            let Some(before) = before.filter(|_| self.adopt_requests(&mut search.invariant)) else { break };
            self.record.restore(before);
            self.relate(search);
        }
        self.record.note_thresholds(search.invariant.thresholds_used());
        if search.returned {
            self.extend_traces(&search.invariant.entries.iter().map(|entry| (entry.head.id(), entry.cell)).collect());
        }
    }
}
