//! Makes a failing run short and plain. Invariant: each change is kept only if the run still fails the same check.

use crate::plan::{Plan, Rule};
use crate::run::End;
use crate::stage::Stage;

pub struct Shortener<'a> {
    stage: &'a Stage<'a>,
    target: u32,
    plan: Plan,
    /// The steps of the plan's run, and how many other checks it fails on the way.
    cost: u64,
    failures: u64,
    deadline: u64,
}

/// Returns the plan, and the steps of its run. None if it does not fail the check.
pub fn shorten<'a>(
    stage: &'a Stage<'a>,
    target: u32,
    plan: &Plan,
    most_steps: u64,
    budget: u64,
) -> Option<(Plan, u64)> {
    let mut plan = plan.clone();
    plan.fixed.resize(stage.shared.image.sources.len(), None);
    let mut shortener =
        Shortener { stage, target, plan: plan.clone(), cost: most_steps, failures: u64::MAX, deadline: u64::MAX };
    shortener.accepts(plan).then_some(())?;
    let allowed = budget.min(1_000_000 + 600 * shortener.cost);
    for (share, drops_ticks) in [(2, true), (3, false), (6, true)] {
        shortener.deadline = stage.shared.steps.get() + allowed / share;
        if drops_ticks { shortener.drop_ticks() } else { shortener.calm_sources() }
    }
    Some((shortener.plan, shortener.cost))
}

impl Shortener<'_> {
    fn can_try(&self) -> bool {
        self.stage.shared.steps.get() + self.cost < self.deadline
    }

    fn accepts(&mut self, plan: Plan) -> bool {
        let (run, failures) =
            self.stage.attempt(&plan, self.target, self.cost.saturating_mul(2).saturating_add(10_000));
        let fails = run.end == End::Interrupted && failures <= self.failures;
        if fails {
            (self.plan, self.cost, self.failures) = (plan.without(run.tick + 1, u64::MAX), run.steps, failures);
        }
        fails
    }

    fn drop_ticks(&mut self) {
        // Many errors need only their last few ticks, which are cheap to try.
        let mut kept = 1;
        while kept * 4 <= self.plan.ticks() && self.can_try() {
            let dropped = self.plan.ticks() - kept;
            if !self.accepts(self.plan.without(0, dropped)) {
                self.accepts(self.plan.without(kept.min(dropped), dropped.saturating_sub(kept)));
            }
            kept *= 2;
        }
        let mut length = self.plan.ticks() / 2;
        while length > 0 {
            let mut first = 0;
            while first + length < self.plan.ticks() && self.can_try() {
                if !self.accepts(self.plan.without(first, length)) {
                    first += length;
                }
            }
            // Where all ticks are alike, one place is as good as another.
            length = if self.plan.segments.len() == 1 && self.plan.segments[0].frozen { 0 } else { length / 2 };
        }
    }

    /// Makes sources quiet, or else holds them at a bound: many at once, and then fewer.
    fn calm_sources(&mut self) {
        let sources = &self.stage.listing.sources;
        let mut groups = std::collections::VecDeque::from([&sources[..]]);
        while let Some(group) = groups.pop_front().filter(|group| !group.is_empty() && self.can_try()) {
            let rules = if group.len() == 1 { &[Rule::Quiet, Rule::High, Rule::Low][..] } else { &[Rule::Quiet] };
            let calmed = rules.iter().any(|&rule| {
                let mut plan = self.plan.clone();
                group.iter().for_each(|&source| plan.fixed[source as usize] = Some(rule));
                self.accepts(plan)
            });
            if !calmed && group.len() > 1 {
                groups.extend(<[_; 2]>::from(group.split_at(group.len() / 2)));
            }
        }
        let mut frozen = self.plan.clone();
        frozen.segments.iter_mut().for_each(|segment| {
            *segment = crate::plan::Segment { frozen: true, ..segment.part(segment.ticks - 1, segment.ticks) }
        });
        self.accepts(frozen);
    }
}
