//! Running plans on the whole program or on a slice of it.

use crate::Contradiction;
use crate::code::{Image, Listing, Op};
use crate::plan::{Feed, Plan, Rule, Segment};
use crate::run::{End, State, World};
use crate::values::Dictionary;
use airbound_program::{Check, CheckKind};
use std::cell::{Cell, RefCell};

/// What all runs of one search share.
pub struct Shared<'a> {
    pub image: &'a Image,
    pub dictionary: Dictionary,
    /// Runs may use any of the four roundings.
    pub any_rounding: bool,
    /// All steps so far.
    pub steps: Cell<u64>,
    pub contradiction: RefCell<Option<Contradiction>>,
}

impl Shared<'_> {
    pub fn feed(&self) -> Feed<'_> {
        Feed::new(self.image, &self.dictionary)
    }

    pub fn spend(&self, steps: u64) {
        self.steps.set(self.steps.get() + steps);
    }
}

pub trait Fed<'a>: World {
    fn feed(&mut self) -> &mut Feed<'a>;
}

/// A listing, and its state once the static objects have their first values.
pub struct Stage<'a> {
    pub shared: &'a Shared<'a>,
    pub listing: Listing,
    root: State,
}

/// How a run went.
#[derive(Clone, Copy)]
pub struct Run {
    pub end: End,
    pub tick: u64,
    pub steps: u64,
}

impl<'a> Stage<'a> {
    pub fn new(shared: &'a Shared<'a>, listing: Listing) -> Self {
        let (mut root, mut follower) = (State::new(shared.image, &listing), Follower::new(shared, None));
        let (end, steps) = root.run(shared.image, &listing, &mut follower, 0, u64::MAX);
        shared.spend(steps + root.size() / 32);
        // Each run must see for itself a check that fails in an initializer.
        if end != End::Paused || follower.failures > 0 {
            root = State::new(shared.image, &listing);
        }
        Self { shared, listing, root }
    }

    pub fn copy(&self, state: &State) -> State {
        self.shared.spend(state.size() / 64);
        state.clone()
    }

    pub fn start(&self) -> State {
        self.copy(&self.root)
    }

    /// Runs one segment, from the beginning of a tick.
    pub fn advance(
        &self,
        state: &mut State,
        (segment, fixed): (&Segment, &[Option<Rule>]),
        world: &mut impl Fed<'a>,
        most_steps: u64,
    ) -> Run {
        let (until, mut steps) = (state.tick.saturating_add(segment.ticks), 20 + self.listing.sources.len() as u64);
        world.feed().load(segment, fixed, &self.listing.sources, state.tick);
        loop {
            let (end, taken) =
                state.run(self.shared.image, &self.listing, world, until, most_steps.saturating_sub(steps));
            steps += taken;
            if end != End::Paused || state.tick >= until {
                self.shared.spend(steps);
                return Run { end, tick: state.tick, steps };
            }
        }
    }

    pub fn follow(&self, plan: &Plan, world: &mut impl Fed<'a>, most_steps: u64) -> Run {
        let (mut state, mut run) = (self.start(), Run { end: End::Paused, tick: 0, steps: 0 });
        state.rounding = plan.rounding;
        for segment in &plan.segments {
            let part = self.advance(&mut state, (segment, &plan.fixed), world, most_steps.saturating_sub(run.steps));
            run = Run { steps: run.steps + part.steps, ..part };
            if run.end != End::Paused {
                break;
            }
        }
        run
    }

    /// Runs the plan until it fails the target's check.
    pub fn attempt(&self, plan: &Plan, target: u32, most_steps: u64) -> (Run, u64) {
        let mut follower = Follower::new(self.shared, Some(target));
        (self.follow(plan, &mut follower, most_steps), follower.failures)
    }
}

/// Only follows a plan, and interrupts the run at one check.
pub struct Follower<'a> {
    feed: Feed<'a>,
    image: &'a Image,
    wanted: Option<Check>,
    /// How many other checks failed.
    pub failures: u64,
}

impl<'a> Follower<'a> {
    pub fn new(shared: &'a Shared<'a>, target: Option<u32>) -> Self {
        let wanted = target.map(|target| shared.image.targets[target as usize]);
        Self { feed: shared.feed(), image: shared.image, wanted, failures: 0 }
    }
}

impl World for Follower<'_> {
    fn input(&mut self, source: u32, bounds: [u64; 2], tick: u64) -> u64 {
        self.feed.next(source, bounds, tick).0
    }

    fn failed(&mut self, op: &Op, kind: CheckKind, _: &State) -> bool {
        let found = self.wanted == Some(Check { at: self.image.site(op).at, kind });
        self.failures += u64::from(!found);
        found
    }
}

impl<'a> Fed<'a> for Follower<'a> {
    fn feed(&mut self) -> &mut Feed<'a> {
        &mut self.feed
    }
}
