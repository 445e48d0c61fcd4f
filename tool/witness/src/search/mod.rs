//! The search for witnesses, from start to end. Invariant: a witness comes only from [`crate::replay`], so no fault in
//! the search or in shortening can confirm an alarm.
//!
//! The *closed* slice holds all that can end a run: every alarm, assumption, exit and loop with no bound. What is left
//! out of it is proved to pass its checks and to end, so a run of the closed slice is one of the whole program.

mod explorer;
mod moves;
mod scout;
mod shorten;

use crate::Witness;
use crate::plan::{Plan, Rule, Segment, Style};
use crate::replay::{Audit, Replayer};
use crate::run::End;
use crate::slice::Slicer;
use crate::stage::{Shared, Stage};
use crate::values::Flavour;
use explorer::Explorer;
use std::collections::BTreeMap;

/// The steps of the search for each operation of the closed slice, and their least and greatest sum.
const STEPS_PER_OPERATION: u64 = 100_000;
const STEPS: (u64, u64) = (60_000_000, 2_000_000_000);
/// The steps for one target's runs of very many ticks, and for those of all targets.
const PURSE: (u64, u64) = (200_000_000, 1_000_000_000);
/// The steps for shortening one run, and all runs.
const SHORTENING: (u64, u64) = (100_000_000, 1_500_000_000);
/// The steps of the runs that only test the analysis.
const AUDIT: u64 = 3_000_000;
const REPAIRS: usize = 60;
/// How many targets the solver is asked about.
const MOST_SOLVED: usize = 24;

pub struct Search<'a> {
    shared: &'a Shared<'a>,
    slicer: &'a Slicer<'a>,
    closed: &'a Stage<'a>,
    replayer: Replayer<'a>,
    effort: u64,
    random: fastrand::Rng,
    shortening: u64,
    purse: u64,
    pub witnesses: BTreeMap<u32, Witness>,
}

impl<'a> Search<'a> {
    pub fn new(slicer: &'a Slicer<'a>, [whole, closed]: [&'a Stage<'a>; 2], audit: &'a Audit, effort: u64) -> Self {
        Self {
            shared: whole.shared,
            slicer,
            closed,
            replayer: Replayer { whole, closed, audit, effort },
            effort,
            random: fastrand::Rng::with_seed(1),
            shortening: SHORTENING.1,
            purse: PURSE.1.saturating_mul(effort),
            witnesses: BTreeMap::new(),
        }
    }

    fn open(&self) -> Vec<u32> {
        let all = 0..self.shared.image.targets.len() as u32;
        all.filter(|target| !self.witnesses.contains_key(target) && self.shared.contradiction.borrow().is_none())
            .collect()
    }

    pub fn run(&mut self, solver: Option<&dyn airbound_solver::Smt>) {
        self.test_the_analysis();
        let size = self.closed.listing.size;
        let budget = (size * STEPS_PER_OPERATION).clamp(STEPS.0, STEPS.1).saturating_mul(self.effort);
        let mut explorer = Explorer::new(self.closed, &self.open(), 0);
        explorer.search(budget / 5);
        self.collect(&mut explorer);
        let (open, mut left) = (self.open(), budget - budget / 5);
        for &target in &open {
            let listing = self.slicer.listing(&self.slicer.keep(self.slicer.of_target(target)));
            // A slice that is nearly the closed one has nothing to add to it.
            let has_fewer_inputs = 3 * listing.sources.len() <= 2 * self.closed.listing.sources.len();
            if (3 * listing.size <= 2 * size || has_fewer_inputs) && !self.witnesses.contains_key(&target) {
                let stage = Stage::new(self.shared, listing);
                let (mut own, share) =
                    (Explorer::new(&stage, &[target], target.into()), budget / 3 / open.len() as u64);
                self.pursue(&mut own, share);
                left = left.saturating_sub(share);
                self.collect(&mut own);
            }
        }
        for target in self.open().into_iter().take(MOST_SOLVED) {
            let plan = solver.and_then(|solver| crate::symbolic::solve(self.closed, target, solver));
            plan.iter().for_each(|plan| explorer.adopt(plan));
        }
        self.collect(&mut explorer);
        for _ in 0..4 {
            let open = self.open();
            let checks = || open.iter().flat_map(|&target| self.slicer.of_target(target));
            explorer.narrow(&open, &self.slicer.keep(checks()), &self.slicer.gates(checks()));
            self.pursue(&mut explorer, left / 4);
            self.collect(&mut explorer);
        }
    }

    fn pursue(&mut self, explorer: &mut Explorer, steps: u64) {
        let lent = self.purse.min(PURSE.0.saturating_mul(self.effort));
        explorer.purse = lent;
        explorer.search(steps);
        self.purse -= lent - explorer.purse;
    }

    /// A few runs of the whole program, whether or not it has alarms.
    fn test_the_analysis(&mut self) {
        let drawn = |flavour, hold| Style::All(Rule::Drawn { flavour, hold });
        let styles = [
            drawn(Flavour::Even, 0),
            drawn(Flavour::Either, 0),
            drawn(Flavour::Special, 5),
            Style::Mixed { quiet: 2, hold: 0 },
        ];
        let each = AUDIT
            .max(20 * self.replayer.whole.listing.ops.len() as u64)
            .min(self.replayer.whole.listing.ops.len() as u64 * 2000);
        for style in styles {
            let deadline = self.shared.steps.get() + each;
            while let Some(left) = deadline.checked_sub(self.shared.steps.get()) {
                self.replayer.audit(&Plan::of(Segment::new(1 << 40, self.random.u64(..), style)), left);
            }
        }
    }

    fn collect(&mut self, explorer: &mut Explorer) {
        for plan in std::mem::take(&mut explorer.surprises) {
            self.replayer.audit(&plan, PURSE.0);
        }
        for (target, plan) in std::mem::take(&mut explorer.found) {
            if !self.witnesses.contains_key(&target) {
                let witness = self.finish(explorer.stage, target, &plan);
                self.witnesses.extend(witness.map(|witness| (target, witness)));
            }
        }
    }

    fn finish(&mut self, stage: &Stage, target: u32, plan: &Plan) -> Option<Witness> {
        let (before, budget) = (self.shared.steps.get(), SHORTENING.0.min(self.shortening / 8 + 2_000_000));
        let (mut plan, cost) = shorten::shorten(stage, target, plan, PURSE.1.saturating_mul(self.effort), budget)?;
        self.shortening = self.shortening.saturating_sub(self.shared.steps.get() - before);
        let own = &stage.listing.sources;
        for source in (0..plan.fixed.len()).filter(|&source| own.binary_search(&(source as u32)).is_err()) {
            plan.fixed[source] = Some(Rule::Quiet);
        }
        if !std::ptr::eq(stage, self.closed) {
            let growth = self.closed.listing.size / stage.listing.size + 1;
            plan = self.repair(plan, target, own, cost.saturating_mul(4 * growth).saturating_add(20_000_000))?;
        }
        self.replayer.confirm(&plan, target)
    }

    /// Chooses the inputs outside a target's slice, so that nothing else ends the run first.
    fn repair(&mut self, mut plan: Plan, target: u32, own: &[u32], most_steps: u64) -> Option<Plan> {
        // Most of what is in the way shows early, and the replay runs the rest anyway.
        let opening = |plan: &Plan| plan.without(1 << 16, u64::MAX);
        let mut run = self.closed.attempt(&opening(&plan), target, most_steps).0;
        let (deadline, mut culprits) = (self.shared.steps.get() + PURSE.0 / 2, (End::Paused, Vec::new()));
        for _ in 0..REPAIRS {
            if matches!(run.end, End::Interrupted | End::Paused) || self.shared.steps.get() > deadline {
                break;
            }
            if culprits.0 != run.end {
                let mut sources = match run.end {
                    End::Failed(site) => self.slicer.listing(&self.slicer.keep([site])).sources,
                    _ => self.closed.listing.sources.clone(),
                };
                sources.retain(|source| own.binary_search(source).is_err());
                culprits = (run.end, sources);
            }
            if culprits.1.is_empty() {
                break;
            }
            let (mut changed, odds) = (plan.clone(), self.random.u8(1..4));
            for &source in &culprits.1 {
                if self.random.u8(..odds) == 0 {
                    changed.fixed[source as usize] = Some(Rule::by_chance(self.random.u64(..), 0));
                }
            }
            let other = self.closed.attempt(&opening(&changed), target, most_steps).0;
            if other.end == End::Interrupted
                || (other.end != End::OutOfSteps && (other.steps > run.steps || run.end == End::OutOfSteps))
            {
                (plan, run) = (changed, other);
            }
        }
        matches!(run.end, End::Interrupted | End::Paused).then_some(plan)
    }
}
