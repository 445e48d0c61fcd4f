//! The values that the subjects' variables have at their loops' heads, over many random runs.

use super::subjects::{Place, Subject};
use crate::code::{Image, Op};
use crate::plan::{Feed, Plan, Rule, Segment, Style};
use crate::run::{State, World};
use crate::stage::{Fed, Stage};
use crate::values::{Flavour, mix};
use airbound_program::CheckKind;
use std::collections::BTreeSet;

/// The steps of one batch for each operation, and their least and greatest sum.
const STEPS: (u64, u64, u64) = (20_000, 4_000_000, 100_000_000);
const MOST_ROWS: usize = 1500;

pub type Rows = Vec<Vec<u64>>;

struct Sampler<'a> {
    image: &'a Image,
    feed: Feed<'a>,
    subjects: &'a [Subject],
    /// For each loop, its subjects.
    of_loop: Vec<Vec<usize>>,
    taken: Vec<Taken>,
    row: Vec<u64>,
}

#[derive(Clone, Default)]
struct Taken {
    /// The rows with the least hashes: an even choice among all that differ.
    rows: BTreeSet<(u64, Vec<u64>)>,
    /// The first rows of runs, which hold the corner cases.
    openings: BTreeSet<Vec<u64>>,
    visits: u32,
    /// For each variable, the rows in which it was least and greatest.
    extremes: Vec<[Vec<u64>; 2]>,
}

pub fn take<'a>(stage: &'a Stage<'a>, subjects: &'a [Subject], seed: u64) -> Vec<Rows> {
    let (shared, mut random) = (stage.shared, fastrand::Rng::with_seed(seed));
    let mut of_loop = vec![Vec::new(); shared.image.loops.len()];
    subjects.iter().enumerate().for_each(|(number, subject)| of_loop[subject.number as usize].push(number));
    let taken = vec![Taken::default(); subjects.len()];
    let mut sampler = Sampler { image: shared.image, feed: shared.feed(), subjects, of_loop, taken, row: Vec::new() };
    let budget = (STEPS.0 * stage.listing.ops.len() as u64).clamp(STEPS.1, STEPS.2);
    let deadline = shared.steps.get() + budget;
    while shared.steps.get() < deadline {
        let segments = (0..random.u8(1..8)).map(|_| match random.u8(..4) {
            0 => Segment::new(
                1 << random.u8(..10),
                random.u64(..),
                Style::All(Rule::Drawn { flavour: Flavour::Scaled, hold: 0 }),
            ),
            _ => Segment::by_chance(1 << random.u8(..12), &mut random),
        });
        let plan = Plan { segments: segments.collect(), ..Plan::default() };
        sampler.taken.iter_mut().for_each(|taken| taken.visits = 0);
        stage.follow(&plan, &mut sampler, budget >> (5 + random.u8(..8)));
        shared.spend(200);
    }
    let rows = |taken: Taken| {
        let all =
            taken.rows.into_iter().map(|row| row.1).chain(taken.openings).chain(taken.extremes.into_iter().flatten());
        all.collect()
    };
    sampler.taken.into_iter().map(rows).collect()
}

impl World for Sampler<'_> {
    fn input(&mut self, source: u32, bounds: [u64; 2], tick: u64) -> u64 {
        self.feed.next(source, bounds, tick).0
    }

    fn failed(&mut self, _: &Op, _: CheckKind, _: &State) -> bool {
        false
    }

    fn loop_head(&mut self, op: &Op, state: &State) {
        for &number in &self.of_loop[op.c as usize] {
            let (variables, taken, row) = (&self.subjects[number].variables, &mut self.taken[number], &mut self.row);
            row.clear();
            row.extend(variables.iter().map(|variable| match variable.place {
                Place::Slot(slot) => state.slots[slot as usize],
                Place::Address(address) => {
                    state.read_plain(address as usize, variable.ty, 0, self.image.big_endian).unwrap_or(0)
                }
            }));
            taken.visits = taken.visits.saturating_add(1);
            if taken.visits <= 4 && taken.openings.len() < MOST_ROWS {
                taken.openings.insert(row.clone());
            }
            let hash = row.iter().fold(0, |hash, &value| mix(hash ^ value));
            if taken.rows.len() < MOST_ROWS || taken.rows.last().is_some_and(|last| hash < last.0) {
                taken.rows.insert((hash, row.clone()));
                (taken.rows.len() > MOST_ROWS).then(|| taken.rows.pop_last());
            }
            taken.extremes.resize_with(variables.len(), || [row.clone(), row.clone()]);
            for (index, (variable, extremes)) in variables.iter().zip(&mut taken.extremes).enumerate() {
                for (extreme, beyond) in extremes.iter_mut().zip([crate::number::LESS, crate::number::GREATER]) {
                    if variable.ty.order(row[index], extreme[index]) == beyond {
                        extreme.clone_from(row);
                    }
                }
            }
        }
    }
}

impl<'a> Fed<'a> for Sampler<'a> {
    fn feed(&mut self) -> &mut Feed<'a> {
        &mut self.feed
    }
}
