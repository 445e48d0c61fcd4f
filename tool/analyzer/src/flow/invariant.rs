//! The invariant at a loop's head: the state at the entry, with a range in place of each cell that a round changes.

use super::filling::Filling;
use super::relations::Relations;
use super::widening::{self, Hints};
use crate::join::are_same;
use crate::machine::{Machine, State};
use crate::memory::CellId;
use crate::options::Technique;
use airbound_domains::symbolic::{Link, Term, Written};
use airbound_domains::trie::Trie;
use airbound_domains::{Int, Interval, Value};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A loop with more changing cells than this keeps no steps for them.
const MOST_STEPPED: usize = 48;
/// How often a cell that does not feed itself grows before it is widened: in the main loop, and in any other.
const MAIN_DELAY: u32 = 12;
const DELAY: u32 = 3;

pub struct Entry {
    pub cell: CellId,
    /// The term at the loop's entry, and its range there.
    pub start: Term,
    pub initial: Value,
    pub value: Value,
    pub written: Written,
    /// What the cell held at the head of the latest pass.
    pub head: Term,
    /// Holds at every round up to the next, if the invariant held at every round up to this one.
    pub derived: Value,
    pub derived_written: Written,
    /// The ids of the head and of the end term that all that is derived came from.
    pub derived_from: (u64, u64),
    /// Holds likewise, but for all later rounds at once: where the value is heading.
    pub limit: Interval,
    /// The next value depends on the last one.
    pub recursive: bool,
    /// Part of the invariant: after `k` rounds the value is in `start + k * step`. Empty until a round is seen.
    pub step: Interval,
    /// The step that the latest pass shows.
    pub derived_step: Interval,
    step_changes: u32,
    /// The cells of the linear filter that this one is a state of.
    pub group: Option<Rc<[CellId]>>,
    /// The growths at which that was last looked for.
    pub sought_at: Option<u32>,
    /// No step multiplies the value by more than one, or by less than zero.
    pub contracts: bool,
    pub filling: Option<Filling>,
    pub growths: u32,
    /// In how many passes in a row it grew.
    streak: u32,
    pub widened: bool,
}

pub struct Invariant {
    pub entry: State,
    pub is_main: bool,
    /// The cells that the loop's own test reads.
    pub tested: Vec<CellId>,
    pub entries: Vec<Entry>,
    pub index: FxHashMap<CellId, usize>,
    /// The cells at the head of the latest pass.
    pub head_cells: Trie<Term>,
    pub relations: Relations,
    /// The latest pass only guessed, so it kept the heads whose range had not changed.
    pub sparse: bool,
    pub is_large: bool,
    /// Those that became a bound.
    pub thresholds: Vec<f64>,
}

/// Cells with their ranges and steps, and whether they are recursive.
pub type Guess = Rc<[(CellId, Value, Written, Interval, bool, Option<Filling>)]>;

impl Invariant {
    pub fn to_guess(&self) -> Guess {
        self.entries
            .iter()
            .map(|entry| (entry.cell, entry.value.clone(), entry.written, entry.step, entry.recursive, entry.filling))
            .collect()
    }
    pub fn new(entry: State, is_main: bool, tested: Vec<CellId>) -> Self {
        let (entries, index, head_cells, relations, thresholds) = Default::default();
        Self {
            entry,
            is_main,
            tested,
            entries,
            index,
            head_cells,
            relations,
            thresholds,
            sparse: false,
            is_large: false,
        }
    }

    pub fn add(&mut self, cell: CellId, start: Term, initial: Value, value: Value, written: Written) -> &mut Entry {
        let index = self.entries.len();
        self.index.insert(cell, index);
        self.entries.push(Entry {
            cell,
            written,
            head: start.clone(),
            start,
            initial,
            derived: value.clone(),
            value,
            derived_written: written,
            derived_from: (0, 0),
            limit: Interval::ALL,
            recursive: false,
            step: Interval::EMPTY,
            derived_step: Interval::EMPTY,
            step_changes: 0,
            group: None,
            sought_at: None,
            contracts: true,
            filling: None,
            growths: 0,
            streak: 0,
            widened: false,
        });
        &mut self.entries[index]
    }

    /// Changes a cell that no round changes.
    pub fn set_fixed(&mut self, cell: CellId, term: Term) {
        self.head_cells.set(cell, Some(term.clone()));
        self.entry.cells.set(cell, Some(term));
    }

    pub fn can_narrow(&self) -> bool {
        self.entries.iter().any(|entry| {
            !entry.value.within(&entry.derived)
                && widening::is_much_narrower(&entry.value.meet(&entry.derived), &entry.value)
        })
    }

    pub fn keeps_steps(&self) -> bool {
        !self.is_main && self.entries.len() <= MOST_STEPPED
    }

    pub fn thresholds_used(&self) -> impl Iterator<Item = f64> + '_ {
        let bounds: rustc_hash::FxHashSet<u64> = self
            .entries
            .iter()
            .filter_map(|entry| entry.value.interval())
            .flat_map(|bounds| [bounds.lo.to_bits(), bounds.hi.to_bits()])
            .collect();
        self.thresholds.iter().copied().filter(move |threshold| bounds.contains(&threshold.to_bits()))
    }

    /// For a pass that no run finished: it derives nothing.
    pub fn forget_bounds(&mut self) {
        self.entries.iter_mut().for_each(|entry| entry.derived = entry.value.clone());
    }

    /// Takes the derived ranges. Returns whether any is so much narrower that another pass should pay.
    pub fn narrow(&mut self) -> bool {
        let mut worthwhile = false;
        for entry in self.entries.iter_mut().filter(|entry| !entry.value.within(&entry.derived)) {
            let narrower = entry.value.meet(&entry.derived).join(&entry.initial);
            let is_much = widening::is_much_narrower(&narrower, &entry.value);
            worthwhile |= is_much;
            // In a large loop, a small gain is not worth running again all that follows from it.
            if is_much || !self.is_large {
                entry.value = narrower;
            }
        }
        worthwhile
    }
}

impl Entry {
    /// Lets a cell that only follows others grow by plain joins again.
    pub fn forget_growth(&mut self) {
        self.streak = 0;
        self.growths = if self.recursive { self.growths } else { self.growths / 2 };
    }
    /// The most rounds after which the value can be in `range`, if it moves one way at every round.
    pub fn rounds_within(&self, step: Interval, range: &Value) -> Option<f64> {
        let moved = range.interval()? - self.initial.interval()?;
        let (distance, stride) = if step.lo > 0.0 { (moved.hi, step.lo) } else { (-moved.lo, -step.hi) };
        (stride > 0.0 && !step.is_empty())
            .then(|| airbound_domains::interval::div_up(distance.max(0.0), stride).floor())
    }
}

impl Machine<'_> {
    /// Starts an empty invariant from a guess. Any guess will do, since the passes check it.
    pub(super) fn start_from(&mut self, invariant: &mut Invariant, guess: &Guess) {
        self.resume(invariant.entry.clone());
        for (cell, value, written, step, recursive, filling) in guess.iter() {
            let start = self.stored(*cell).clone();
            let is_number =
                |cell: CellId| self.stored(cell).value().as_int().is_some() && !self.stored(cell).written().maybe_not;
            let filling =
                filling.filter(|filling| start.fill_of(*cell).is_some() && filling.counter.is_none_or(is_number));
            let (initial, first_written) = self.first_value(*cell, &start, filling);
            let written = written.join(first_written);
            let value = value.join(&initial);
            let entry = invariant.add(*cell, start, initial, value, written);
            (entry.step, entry.recursive, entry.filling, entry.growths) = (*step, *recursive, filling, 1);
        }
    }

    /// Makes the current state that of the loop's head, at any round.
    pub(super) fn enter_head(&mut self, invariant: &mut Invariant) {
        let kept = std::mem::take(&mut invariant.head_cells);
        self.resume(invariant.entry.clone());
        if invariant.sparse {
            self.cells = kept;
        }
        let stepped = invariant.entries.iter().filter(|_| !invariant.is_large);
        let counted = stepped.filter_map(|entry| entry.rounds_within(entry.step, &entry.value)).reduce(f64::min);
        let rounds = counted
            .filter(|most| *most < 1e30)
            .map(|most| self.solver.unknown(Value::Int(Int::between(0, most as i128)), crate::marks::COMPUTED));
        let mut renewed = Vec::new();
        for index in 0..invariant.entries.len() {
            let entry = &invariant.entries[index];
            let is_current = entry.head.variable() == Some(entry.cell)
                && entry.head.id() > entry.start.id()
                && *entry.head.value() == entry.value
                && entry.head.written() == entry.written;
            if invariant.sparse && is_current && !invariant.relations.pairs.contains_key(&index) {
                continue;
            }
            self.work += 1;
            renewed.push(index);
            let drifts = !entry.step.is_empty() && (entry.step.lo.is_finite() || entry.step.hi.is_finite());
            let drift = rounds.as_ref().filter(|_| drifts).map(|rounds| Link {
                base: entry.start.clone(),
                sign: 1.0,
                rounds: Some(rounds.clone()),
                offset: entry.step,
            });
            let links = drift.into_iter().chain(invariant.links_of(index)).collect();
            invariant.entries[index].head =
                self.solver.variable(entry.cell, entry.value.clone(), entry.written, entry.widened, links);
        }
        self.split_heads_by_case(invariant);
        for entry in renewed.iter().chain(invariant.relations.trees.keys()).map(|&index| &invariant.entries[index]) {
            let content = self.head_content(invariant, entry);
            self.cells.set(entry.cell, Some(content));
        }
        invariant.head_cells = self.cells.clone();
    }

    /// The range at the entry of what an entry speaks of.
    fn first_value(&self, cell: CellId, start: &Term, filling: Option<Filling>) -> (Value, Written) {
        let first = start.fill_of(cell).filter(|_| filling.is_some()).map_or(start, |fill| &fill.new);
        (self.solver.range(first).into_owned(), first.written())
    }

    /// Takes in the cells that this pass changed first. Returns how many there are.
    fn add_new_cells(&mut self, invariant: &mut Invariant) -> usize {
        let mut changed = Vec::new();
        self.cells.each_difference(&invariant.head_cells, &mut |cell, end, head| {
            let (end, head) = (self.memory.content(cell, end), self.memory.content(cell, head));
            let is_constant = || {
                let range = self.solver.range(head);
                range.is_single()
                    && head.written().join(end.written()) == Written::YES
                    && self.solver.range(end) == range
            };
            if !invariant.index.contains_key(&cell) && !are_same(end, head) && !is_constant() {
                changed.push((cell, head.clone()));
            }
        });
        let describe = |(cell, start): &(CellId, Term)| {
            let (filling, end) = (self.guess_filling(invariant, *cell, &changed), self.stored(*cell));
            let end = end.fill_of(*cell).filter(|_| filling.is_some()).map_or(end, |fill| &fill.new);
            (*cell, start.clone(), self.solver.range(end).into_owned(), end.written(), filling)
        };
        let fresh: Vec<_> = changed.iter().map(describe).collect();
        let (count, end) = (fresh.len(), self.solver.trail());
        self.solver.focus(&invariant.entry.trail);
        for (cell, start, range, written, filling) in fresh {
            let (initial, first_written) = self.first_value(cell, &start, filling);
            let mut value = initial.join(&range);
            if let (true, Some(set), Some(most)) =
                (self.ticks == Some(cell), value.as_int(), self.program.environment.max_ticks)
            {
                value = Value::Int(Int::between(set.lo(), set.hi().max(most.into())));
            }
            invariant.add(cell, start, initial, value, first_written.join(written)).filling = filling;
        }
        self.solver.focus(&end);
        count
    }

    /// Grows the invariant to hold what the pass derived. Returns how many of its parts changed: with none, it is inductive.
    pub(super) fn widen(&mut self, invariant: &mut Invariant) -> usize {
        let known = invariant.entries.len();
        let alive = self.add_new_cells(invariant);
        let mut moving = alive;
        for entry in &mut invariant.entries[..known] {
            let written = entry.written.join(entry.derived_written);
            moving += usize::from(std::mem::replace(&mut entry.written, written) != written);
            moving += usize::from(widen_step(entry));
            if entry.derived.within(&entry.value) {
                entry.streak = 0;
                continue;
            }
            let needed = entry.value.join(&entry.derived);
            // While cells still come alive, growth says little of where a value is heading.
            let delay = if entry.recursive {
                u32::from(alive > 0 && entry.limit == Interval::ALL) * DELAY
            } else if invariant.is_main {
                MAIN_DELAY
            } else {
                DELAY
            };
            entry.value = if entry.growths < delay {
                needed
            } else {
                let compared = self.loops.habits.thresholds.get(&entry.cell).map_or(&[][..], |values| values);
                let hints = Hints {
                    enabled: self.uses(Technique::Thresholds),
                    compared,
                    configured: &self.options.thresholds,
                    limit: entry.limit,
                    growths: entry.growths - delay.min(entry.growths),
                    streak: entry.streak.min(entry.growths - delay),
                    hurried: !invariant.is_main,
                };
                entry.widened = true;
                let size_of = |block: u32| self.memory.block(block).bytes();
                widening::widen(
                    &entry.value,
                    &needed,
                    self.memory.cell(entry.cell).kind,
                    &hints,
                    &size_of,
                    &mut invariant.thresholds,
                )
            };
            (entry.growths, entry.streak, moving) = (entry.growths + 1, entry.streak + 1, moving + 1);
        }
        moving
    }

    /// A bound on the runs of the body, from a cell that moves one way at every round.
    pub(super) fn body_bound(&mut self, invariant: &Invariant, returned: bool) -> Option<u64> {
        let entered = self.loops.entered.last_mut().map(std::mem::take).unwrap_or_default();
        if !returned {
            // No run comes round again, so the head was only passed once.
            return Some(u64::from(!entered.is_empty()));
        }
        let bound = |entry: &Entry| {
            let in_body = entered.iter().fold(Value::Empty, |all, trail| {
                self.solver.focus(trail);
                all.join(&self.solver.range(&entry.head))
            });
            // A counter that only its type stops has no bound worth the name.
            let width = self.memory.cell(entry.cell).kind.width();
            let at_edge = in_body.as_int().is_some_and(|set| {
                if entry.step.lo > 0.0 { set.hi() == width.max() } else { width.signed && set.lo() == width.min() }
            });
            entry.rounds_within(entry.step, &in_body).filter(|rounds| !at_edge && *rounds < 1e18)
        };
        let ticks = self.ticks;
        invariant
            .entries
            .iter()
            .filter(|entry| Some(entry.cell) != ticks)
            .filter_map(bound)
            .reduce(f64::min)
            .map(|rounds| rounds as u64 + 1)
    }
}

/// Returns whether the step changed. A side that keeps moving is given up.
fn widen_step(entry: &mut Entry) -> bool {
    if entry.derived_step.within(entry.step) {
        return false;
    }
    let (old, mut step) = (entry.step, entry.step.join(entry.derived_step));
    if entry.step_changes >= 3 {
        step = Interval::new(
            if step.lo < old.lo { f64::NEG_INFINITY } else { old.lo },
            if step.hi > old.hi { f64::INFINITY } else { old.hi },
        );
    }
    (entry.step, entry.step_changes) = (step, entry.step_changes + 1);
    // A step that says nothing was not used by the pass, so giving it changes nothing.
    !(old.is_empty() && step == Interval::ALL)
}
