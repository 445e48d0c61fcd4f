//! Finds linear filters among a loop's cells, in the forms of their next values, and bounds their states.
//!
//! Each case of a round either keeps all the states, applies the filter's matrix, or counts as a restart from the
//! ranges that it gives. Between restarts the states follow `x' = A x + u`, which [`Response`] bounds.

use super::invariant::{Entry, Invariant};
use super::recurrence::DEPENDENCE_FUEL;
use crate::machine::Machine;
use crate::memory::CellId;
use crate::options::Technique;
use airbound_domains::Interval;
use airbound_domains::filter::{Response, Zonotope};
use airbound_domains::symbolic::{Dependence, Joins, LinearStep, Term};
use airbound_domains::trie::Shared;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::rc::Rc;

const MOST_STATES: usize = 12;
const MOST_CASES: u32 = 32;
/// The most numbers that the cached responses hold.
const CACHE_SIZE: usize = 1 << 24;

/// About how many numbers are computed before an unstable matrix is given up.
const UNSTABLE_COST: usize = 1 << 13;

type Bits = Box<[u64]>;

fn bits(numbers: &[f64]) -> Bits {
    numbers.iter().map(|number| number.to_bits()).collect()
}

#[derive(Default)]
pub struct FilterCache {
    responses: FxHashMap<Bits, Option<Rc<Response>>>,
    gains: FxHashMap<(Bits, Bits), Rc<[Interval]>>,
    size: usize,
    /// The work that went into responses.
    spent: u64,
}

impl FilterCache {
    fn response(&mut self, matrix: &[f64], order: usize) -> Option<Rc<Response>> {
        if self.size > CACHE_SIZE {
            *self = Self { spent: self.spent, ..Self::default() };
        }
        let compute = || {
            let response = Response::of(matrix, order);
            let size = response.as_ref().map(Response::size);
            (self.size, self.spent) =
                (self.size + size.unwrap_or(0), self.spent + size.unwrap_or(UNSTABLE_COST) as u64 / 16);
            response.map(Rc::new)
        };
        self.responses.entry(bits(matrix)).or_insert_with(compute).clone()
    }

    fn gains(&mut self, matrix: &[f64], response: &Response, direction: &[f64]) -> Rc<[Interval]> {
        Rc::clone(self.gains.entry((bits(matrix), bits(direction))).or_insert_with(|| response.gains(direction).into()))
    }
}

/// One case of a round: `x' = matrix x + input`, if it is linear; and in any event `x'` is in `ranges`.
struct Case {
    linear: Option<(Vec<f64>, Zonotope)>,
    ranges: Vec<Interval>,
}

impl Machine<'_> {
    /// Only the filters with a state that is marked as `redone` are looked at.
    pub(super) fn bound_filters(&mut self, invariant: &mut Invariant, redone: &[bool]) {
        for index in (0..redone.len()).filter(|&index| redone[index]) {
            let entry = &mut invariant.entries[index];
            if !self.memory.cell(entry.cell).smashed && seeks_group(entry) {
                let entry = &invariant.entries[index];
                let Some(group) = self.find_group(invariant, entry.cell) else { continue };
                invariant.enter_group(&group);
            }
        }
        let mut done = FxHashSet::default();
        let groups: Vec<Rc<[CellId]>> = invariant
            .entries
            .iter()
            .zip(redone)
            .filter(|pair| *pair.1)
            .filter_map(|pair| pair.0.group.clone())
            .filter(|group| done.insert(Rc::as_ptr(group)))
            .collect();
        for group in groups {
            let with_delays = (self.plan.round > 1)
                .then(|| self.with_delays(invariant, &group))
                .filter(|larger| larger.len() > group.len());
            let sections: BTreeSet<Vec<CellId>> = [Joins::Outer, Joins::Unlimiting]
                .into_iter()
                .flat_map(|joins| self.sections(invariant, &group, joins))
                .collect();
            let whole = [Some(&group[..]), with_delays.as_deref()].into_iter().flatten();
            for cells in whole.chain(sections.iter().map(Vec::as_slice)) {
                let limits = self.filter_limits(invariant, cells).unwrap_or_default();
                for (cell, limit) in cells.iter().zip(limits).take(group.len()) {
                    let entry = &mut invariant.entries[invariant.index[cell]];
                    (entry.limit, entry.recursive) = (entry.limit.meet(limit), true);
                }
            }
        }
    }

    /// A failed check cuts off what passes it, so a filter that was missed may stop growing at just that bound.
    /// Returns whether the values that failed come from any such filter.
    pub(super) fn seek_filters_behind_alarms(&mut self, invariant: &mut Invariant) -> bool {
        let requests = self.loops.fixpoints.last().filter(|_| self.uses(Technique::Filter));
        let sources = requests.iter().flat_map(|requests| &requests.variables).flat_map(|request| &request.0);
        let cells: BTreeSet<CellId> =
            sources.filter(|term| term.format().is_some()).filter_map(Term::variable).collect();
        let mut is_new = false;
        for cell in cells {
            let Some(&index) = invariant.index.get(&cell).filter(|_| !self.memory.cell(cell).smashed) else { continue };
            let known = invariant.entries[index].group.clone().unwrap_or_else(|| Rc::new([cell]));
            if let Some(group) = self.find_group(invariant, cell).filter(|group| !holds_all(&known, group)) {
                invariant.enter_group(&group);
                is_new = true;
            }
        }
        is_new
    }

    /// The loop's cells whose heads flow linearly into this cell's next value.
    fn feeders(&self, invariant: &Invariant, cell: CellId) -> Vec<CellId> {
        self.feeders_through(invariant, cell, Joins::All)
    }

    fn feeders_through(&self, invariant: &Invariant, cell: CellId, joins: Joins) -> Vec<CellId> {
        let is_own = |head: &Term| {
            head.variable()
                .filter(|cell| invariant.index.get(cell).is_some_and(|&index| invariant.entries[index].head.is(head)))
        };
        self.solver.feeding_variables(self.stored(cell), MOST_STATES, joins).iter().filter_map(is_own).collect()
    }

    /// The cells that feed this one and are fed by it, if there are others, or if it feeds itself with a change of sign.
    /// Where limiters and switches close too large a loop around it, those that feed each other directly.
    fn find_group(&mut self, invariant: &Invariant, cell: CellId) -> Option<Rc<[CellId]>> {
        let (group, feeds_itself) = [Joins::All, Joins::Outer, Joins::Unlimiting]
            .into_iter()
            .map(|joins| self.cycle_through(invariant, cell, joins))
            .find(|cycle| cycle.0.len() <= MOST_STATES)?;
        let unsolved = invariant.entries[invariant.index[&cell]].limit == Interval::ALL && feeds_itself;
        (group.len() > 1 || unsolved).then(|| group.into())
    }

    /// The cell, then the near ones on a cycle with it; and whether it feeds itself.
    fn cycle_through(&mut self, invariant: &Invariant, cell: CellId, joins: Joins) -> (Vec<CellId>, bool) {
        let mut graph = vec![(cell, self.feeders_through(invariant, cell, joins))];
        for next in 0..2 * MOST_STATES {
            for feeder in graph.get(next).map(|node| node.1.clone()).unwrap_or_default() {
                if graph.len() < 2 * MOST_STATES && graph.iter().all(|node| node.0 != feeder) {
                    graph.push((feeder, self.feeders_through(invariant, feeder, joins)));
                }
            }
        }
        self.work += 4 * graph.len() as u64;
        let mut group = vec![cell];
        while let Some(node) =
            graph.iter().find(|node| !group.contains(&node.0) && node.1.iter().any(|feeder| group.contains(feeder)))
        {
            group.push(node.0);
        }

        (group, graph[0].1.contains(&cell))
    }

    /// The smaller filters in a group that limiters or switches close into one loop. Each may be bounded alone.
    fn sections(&self, invariant: &Invariant, group: &[CellId], joins: Joins) -> Vec<Vec<CellId>> {
        if group.len() <= 2 || group.len() > MOST_STATES {
            return Vec::new();
        }
        let direct = |&cell: &CellId| {
            let feeders = self.feeders_through(invariant, cell, joins);
            (0..group.len()).filter(|&other| feeders.contains(&group[other])).fold(0, |mask, other| mask | 1 << other)
        };
        // Bit `b` of entry `a` says that `b` feeds `a`, at last through any others.
        let mut fed_by: Vec<u32> = group.iter().map(direct).collect();
        for through in 0..group.len() {
            let further = fed_by[through];
            fed_by.iter_mut().filter(|mask| **mask >> through & 1 == 1).for_each(|mask| *mask |= further);
        }
        let around = |a: usize| {
            (0..group.len()).filter(|&b| fed_by[a] >> b & fed_by[b] >> a & 1 == 1).map(|b| group[b]).collect()
        };
        let mut sections: Vec<Vec<CellId>> = (0..group.len()).map(around).collect();
        sections.retain(|section| (2..group.len()).contains(&section.len()));

        sections
    }

    /// The group, then the cells that only delay its inputs: with them, the zeros of the filter count too.
    fn with_delays(&self, invariant: &Invariant, group: &[CellId]) -> Vec<CellId> {
        let mut cells = group.to_vec();
        for next in 0..MOST_STATES {
            for feeder in cells.get(next).map(|&cell| self.feeders(invariant, cell)).unwrap_or_default() {
                if cells.len() < MOST_STATES
                    && !cells.contains(&feeder)
                    && !invariant.entries[invariant.index[&feeder]].recursive
                {
                    cells.push(feeder);
                }
            }
        }
        cells
    }

    fn filter_cases(&mut self, heads: &[Term], ends: &[Term]) -> Option<Vec<Case>> {
        let (mut cases, mut real) = (Vec::new(), true);
        let mut dependence = Dependence::on(heads, DEPENDENCE_FUEL * heads.len() as u32);
        self.solver.each_case(ends, &mut dependence, MOST_CASES, &mut |solver, dependence, next| {
            if next.iter().zip(heads).all(|(next, head)| next.is(head)) {
                return;
            }
            let ranges: Option<Vec<Interval>> = next.iter().map(|term| solver.range(term).interval()).collect();
            let steps: Option<Vec<LinearStep>> = solver.linear_steps(next, dependence).into_iter().collect();
            real &= ranges.is_some();
            cases.extend(ranges.map(|ranges| Case { linear: steps.as_deref().map(matrix_and_input), ranges }));
        });
        real.then_some(cases)
    }

    fn filter_limits(&mut self, invariant: &Invariant, cells: &[CellId]) -> Option<Vec<Interval>> {
        let entries = cells.iter().map(|cell| &invariant.entries[invariant.index[cell]]);
        let initial: Vec<Interval> = entries
            .clone()
            .map(|entry| entry.initial.interval().filter(|_| !entry.written.blank && entry.value.interval().is_some()))
            .collect::<Option<_>>()?;
        let heads: Vec<Term> = entries.map(|entry| entry.head.clone()).collect();
        let ends: Vec<Term> = cells.iter().map(|&cell| self.stored(cell).clone()).collect();
        let cases = self.filter_cases(&heads, &ends)?;
        let weight = |matrix: &Vec<f64>| matrix.iter().filter(|entry| **entry != 0.0).count();
        let matrix =
            cases.iter().filter_map(|case| Some(&case.linear.as_ref()?.0)).max_by_key(|matrix| weight(matrix))?.clone();
        let (spent, response) = (self.loops.filters.spent, self.loops.filters.response(&matrix, cells.len()));
        self.work += self.loops.filters.spent - spent;
        if !self.options.probes.is_empty() && self.loops.fixpoints.len() == 1 {
            self.record.filters.insert(cells.to_vec(), response.is_some().then(|| matrix.clone()));
        }
        let response = response?;
        let (mut inputs, mut starts) = (Vec::new(), vec![Zonotope { directions: Vec::new(), rest: initial }]);
        for case in cases {
            match case.linear {
                Some((own, input)) if own == matrix => inputs.push(input),
                Some((own, input)) if weight(&own) == 0 => starts.push(input),
                _ => starts.push(Zonotope { directions: Vec::new(), rest: case.ranges }),
            }
        }
        let input = inputs.into_iter().reduce(join_inputs)?;
        let gains: Vec<Rc<[Interval]>> = input
            .directions
            .iter()
            .map(|direction| self.loops.filters.gains(&matrix, &response, &direction.0))
            .collect();
        let forced = response.forced(&input, &gains.iter().map(|gains| &gains[..]).collect::<Vec<_>>());
        self.work += (starts.len() * response.size() / 16) as u64;
        let free = starts
            .iter()
            .map(|start| response.free(start))
            .reduce(|a, b| a.iter().zip(b).map(|(a, b)| a.join(b)).collect())?;
        Some(free.into_iter().zip(forced).map(|(free, forced)| free + forced).collect())
    }
}

fn holds_all(group: &[CellId], others: &[CellId]) -> bool {
    others.iter().all(|cell| group.contains(cell))
}

impl Invariant {
    /// The first cell is the one that the group was sought for. The search may have cut through the filter of any other.
    fn enter_group(&mut self, group: &Rc<[CellId]>) {
        for cell in group.iter() {
            let own = &mut self.entries[self.index[cell]].group;
            if *cell == group[0] || own.as_ref().is_none_or(|own| holds_all(group, own)) {
                *own = Some(Rc::clone(group));
            }
        }
    }
}

/// Whether to look for the filter that the entry is a state of: once after each of its first growths, then less often.
/// A group may have been found before its other states changed.
fn seeks_group(entry: &mut Entry) -> bool {
    let growing = !entry.derived.within(&entry.value);
    // One that does not contract alone may grow once, to a bound so wide that it never grows again.
    let is_candidate = if entry.recursive && !entry.contracts {
        growing || entry.growths > 0
    } else {
        growing && entry.growths > 0 && (entry.recursive || (entry.growths >= 4 && entry.value.as_float().is_some()))
    };
    is_candidate
        && (entry.growths < 3 || (entry.growths.is_power_of_two() && entry.growths <= 16))
        && entry.sought_at.replace(entry.growths) != Some(entry.growths)
}

/// An input that feeds several states at once is one direction, so its effects can cancel.
fn matrix_and_input(steps: &[LinearStep]) -> (Vec<f64>, Zonotope) {
    let mut directions: Vec<(u64, Vec<f64>, Interval)> = Vec::new();
    for (row, step) in steps.iter().enumerate() {
        for &(id, coefficient, range) in &step.inputs {
            let place = directions.iter().position(|direction| direction.0 == id).unwrap_or_else(|| {
                directions.push((id, vec![0.0; steps.len()], range));
                directions.len() - 1
            });
            directions[place].1[row] = coefficient;
        }
    }
    let input = Zonotope {
        directions: directions.into_iter().map(|(_, direction, range)| (direction, range)).collect(),
        rest: steps.iter().map(|step| step.rest).collect(),
    };
    (steps.iter().flat_map(|step| step.coefficients.iter().copied()).collect(), input)
}

fn join_inputs(a: Zonotope, b: Zonotope) -> Zonotope {
    let alike =
        a.directions.len() == b.directions.len() && a.directions.iter().zip(&b.directions).all(|(a, b)| a.0 == b.0);
    if !alike {
        return Zonotope {
            directions: Vec::new(),
            rest: (0..a.rest.len()).map(|row| a.bounds(row).join(b.bounds(row))).collect(),
        };
    }
    Zonotope {
        directions: a.directions.into_iter().zip(b.directions).map(|(a, b)| (a.0, a.1.join(b.1))).collect(),
        rest: a.rest.into_iter().zip(b.rest).map(|(a, b)| a.join(b)).collect(),
    }
}
