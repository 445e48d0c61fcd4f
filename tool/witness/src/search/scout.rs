//! What the search learns from a run: for each goal, how near it came. A goal is an outcome of a comparison, or the
//! failure of a target's check.

use crate::code::{Image, Op};
use crate::number::ANY_ORDER;
use crate::plan::{Feed, Pin};
use crate::run::{State, World, margin};
use crate::stage::{Fed, Shared};
use airbound_program::CheckKind;

const MOST_LOGGED: usize = 4096;

/// A value that was read, with its bounds.
pub type Read = (Pin, [u64; 2]);

pub struct Scout<'a> {
    image: &'a Image,
    feed: Feed<'a>,
    /// The least distance of all runs: 0 for a goal that was met or is of no interest, infinite for one never seen.
    pub best: Vec<f64>,
    /// The goals that this run came nearer to than any before, and for each the tick at which it did.
    pub improved: Vec<u32>,
    pub when: Vec<Option<u64>>,
    /// One goal, with its least distance in this run and the tick of that.
    pub focus: u32,
    pub nearest: (f64, u64),
    /// If wanted, a tick and its reads.
    pub log: Option<(u64, Vec<Read>)>,
    /// This run failed a check that has no alarm.
    pub surprised: bool,
}

impl<'a> Scout<'a> {
    pub fn new(shared: &'a Shared<'a>) -> Self {
        let goals = 2 * shared.image.comparisons as usize + shared.image.targets.len();
        Self {
            image: shared.image,
            feed: shared.feed(),
            best: vec![f64::INFINITY; goals],
            improved: Vec::new(),
            when: vec![None; goals],
            focus: u32::MAX,
            nearest: (f64::INFINITY, 0),
            log: None,
            surprised: false,
        }
    }

    pub fn goal_of(&self, target: u32) -> u32 {
        2 * self.image.comparisons + target
    }

    pub fn target_of(&self, goal: u32) -> Option<u32> {
        goal.checked_sub(2 * self.image.comparisons)
    }

    #[inline]
    fn note(&mut self, goal: u32, distance: f64, tick: u64) {
        if goal == self.focus && distance < self.nearest.0 {
            self.nearest = (distance, tick);
        }
        if distance < self.best[goal as usize] {
            self.best[goal as usize] = distance;
            if self.when[goal as usize].replace(tick).is_none() {
                self.improved.push(goal);
            }
        }
    }
}

impl World for Scout<'_> {
    fn input(&mut self, source: u32, bounds: [u64; 2], tick: u64) -> u64 {
        let (value, read) = self.feed.next(source, bounds, tick);
        if let Some((_, log)) = self.log.as_mut().filter(|log| log.0 == tick && log.1.len() < MOST_LOGGED) {
            log.push((Pin { source, read, value }, bounds));
        }
        value
    }

    fn failed(&mut self, op: &Op, kind: CheckKind, state: &State) -> bool {
        match self.image.target(op, kind) {
            Some(target) => self.note(self.goal_of(target), 0.0, state.tick),
            None => self.surprised = true,
        }
        false
    }

    #[inline(always)]
    fn compared(&mut self, op: &Op, operands: [u64; 2], holds: bool, tick: u64) {
        let met = op.d << 1 | u32::from(holds);
        if self.best[met as usize] != 0.0 {
            self.note(met, 0.0, tick);
        }
        if self.best[met as usize ^ 1] != 0.0 {
            self.note(
                met ^ 1,
                margin::to_order(op.ty, operands, if holds { op.mask ^ ANY_ORDER } else { op.mask }),
                tick,
            );
        }
    }

    #[inline]
    fn watch(&mut self, target: u32, op: &Op, state: &State) {
        let goal = self.goal_of(target);
        if self.best[goal as usize] != 0.0 {
            self.note(goal, margin::of(op, self.image.targets[target as usize].kind, state).0, state.tick);
        }
    }
}

impl<'a> Fed<'a> for Scout<'a> {
    fn feed(&mut self) -> &mut Feed<'a> {
        &mut self.feed
    }
}
