//! The union of two states. It costs what differs between them.

use crate::machine::{Machine, State};
use crate::memory::CellId;
use airbound_domains::Binary;
use airbound_domains::symbolic::{Fill, Term};
use smallvec::SmallVec;

/// How many of the cells that differ are tried as the counter of a fill.
const MOST_COUNTERS: usize = 6;

/// Two fills of one array stay a fill, if their segments end alike, or each where one counter is.
struct JoinedFill {
    /// Which pair is the array's.
    place: usize,
    fill: Fill,
    /// The other side's bounds, where they are twins of this one's.
    twins: [Term; 2],
    /// The counter's pair, the stride and the offset that give the end from it.
    end: Option<(usize, i128, i128)>,
}

impl Machine<'_> {
    /// Makes the union of the states the current one. Neighbours that parted last are joined first, so that each join
    /// undoes one test, and a later test of the same value can tell its sides apart.
    pub fn resume_all(&mut self, states: impl IntoIterator<Item = State>) -> Option<()> {
        let mut states = states.into_iter().peekable();
        // The latest state, with how many were joined into it; and likewise the earlier ones, each with the number of
        // facts that it shares with the next. Those numbers never fall.
        let (mut latest, mut count) = (states.next()?, 1);
        let mut earlier = SmallVec::<[(State, usize, usize); 2]>::new();
        while let Some(next) = states.next() {
            let is_pair = earlier.is_empty() && states.peek().is_none();
            let shared = if is_pair { 0 } else { latest.trail.shared_with(&next.trail) };
            // The many arms of a switch are joined in a balanced tree, so that each write passes through few joins.
            let is_due =
                |last: &(State, usize, usize), count: usize| last.2 > shared || (last.2 == shared && last.1 <= count);
            while earlier.last().is_some_and(|last| is_due(last, count)) {
                let (state, joined, _) = earlier.pop()?;
                self.resume(latest);
                self.absorb(&state);
                self.poll()?;
                (latest, count) = (self.suspend(), count + joined);
            }
            earlier.push((std::mem::replace(&mut latest, next), std::mem::replace(&mut count, 1), shared));
        }
        self.resume(latest);
        earlier.into_iter().rev().try_for_each(|(state, ..)| {
            self.absorb(&state);
            self.poll()
        })
    }

    /// Adds the runs of another state to the current ones.
    fn absorb(&mut self, other: &State) {
        let (mut cells, mut pairs) = (SmallVec::<[CellId; 8]>::new(), SmallVec::<[(Term, Term); 8]>::new());
        let mut arrays = SmallVec::<[usize; 4]>::new();
        other.cells.each_difference(&self.cells, &mut |cell, theirs, ours| {
            let (theirs, ours) = (self.memory.content(cell, theirs), self.memory.content(cell, ours));
            if !are_same(theirs, ours) {
                arrays.extend(theirs.fill_of(cell).or(ours.fill_of(cell)).map(|_| cells.len()));
                cells.push(cell);
                pairs.push((theirs.clone(), ours.clone()));
            }
        });
        self.work += pairs.len() as u64 / 2;
        let fills: Vec<JoinedFill> =
            arrays.into_iter().filter_map(|place| self.join_fills(other, &cells, &mut pairs, place)).collect();
        self.solver.join(&other.trail, &mut pairs, false);
        for JoinedFill { place, fill, twins, end } in fills {
            let from = self.solver.reunite(&twins[0], &fill.from);
            let to = end.map_or(self.solver.reunite(&twins[1], &fill.to), |(counter, stride, offset)| {
                let (stride, offset) = (self.solver.int(stride), self.solver.int(offset));
                let bytes = self.solver.binary(Binary::Multiply, &pairs[counter].1, &stride)?;
                self.solver.binary(Binary::Add, &bytes, &offset)
            });
            let new = pairs[place].1.clone();
            pairs[place].1 = match from.zip(to) {
                Some((from, to)) => self.solver.filled(Fill { new, from, to, ..fill }),
                None => self.solver.either(&fill.old, &new),
            };
        }
        cells.into_iter().zip(pairs).for_each(|(cell, pair)| self.cells.set(cell, Some(pair.1)));
    }

    /// If the fill can be kept, the pair at `place` becomes that of the two segments.
    fn join_fills(
        &mut self,
        other: &State,
        cells: &[CellId],
        pairs: &mut [(Term, Term)],
        place: usize,
    ) -> Option<JoinedFill> {
        let (cell, (theirs, ours)) = (cells[place], pairs[place].clone());
        if let (Some(a), Some(b)) = (theirs.fill_of(cell), ours.fill_of(cell))
            && are_same(&a.old, &b.old)
            && a.from.is_twin(&b.from)
            && a.to.is_twin(&b.to)
        {
            pairs[place] = (a.new.clone(), b.new.clone());
            return Some(JoinedFill { place, fill: b.clone(), twins: [a.from.clone(), a.to.clone()], end: None });
        }
        let is_counter = |index: &usize| {
            let is_number = |term: &Term| term.value().as_int().is_some() && !term.written().maybe_not;
            !self.memory.cell(cells[*index]).smashed && is_number(&pairs[*index].0) && is_number(&pairs[*index].1)
        };
        let counters: SmallVec<[usize; MOST_COUNTERS]> =
            (0..cells.len()).rev().filter(is_counter).take(MOST_COUNTERS).collect();
        let current = self.solver.trail();
        let theirs_side = {
            self.solver.focus(&other.trail);
            self.side_of(&theirs, cell, counters.iter().map(|&index| &pairs[index].0))
        };
        self.solver.focus(&current);
        let ours_side = self.side_of(&ours, cell, counters.iter().map(|&index| &pairs[index].1));
        pairs[place] = (theirs_side.all.clone(), ours_side.all.clone());
        let fill = theirs_side.all.fill_of(cell).or(ours_side.all.fill_of(cell))?.clone();
        let known = if theirs_side.all.fill_of(cell).is_some() { &theirs_side } else { &ours_side };
        let agrees = |side: &Side, index: usize, offset: i128| match side.all.fill_of(cell) {
            Some(own) => {
                side.offsets[index] == Some(offset)
                    && own.stride == fill.stride
                    && are_same(&own.old, &fill.old)
                    && are_same(&own.from, &fill.from)
            }
            // A side that is no fill is one whose segment is the whole array.
            None => {
                fill.from.constant_int().is_some_and(|from| from <= fill.extent.0)
                    && side.least[index] * fill.stride + offset > fill.extent.1
            }
        };
        let fitting = |index: usize| {
            known.offsets[index]
                .filter(|&offset| agrees(&theirs_side, index, offset) && agrees(&ours_side, index, offset))
        };
        let (index, offset) = (0..counters.len()).find_map(|index| Some((index, fitting(index)?)))?;
        let segment = |side: &Side| side.all.fill_of(cell).map_or(&side.all, |own| &own.new).clone();
        pairs[place] = (segment(&theirs_side), segment(&ours_side));
        Some(JoinedFill {
            place,
            twins: [fill.from.clone(), fill.to.clone()],
            end: Some((counters[index], fill.stride, offset)),
            fill,
        })
    }

    fn side_of<'t>(&self, term: &Term, cell: CellId, counters: impl Iterator<Item = &'t Term>) -> Side {
        let all =
            term.fill_of(cell).filter(|fill| self.solver.is_complete(fill)).map_or(term, |fill| &fill.new).clone();
        let measure = |counter: &Term| {
            let offset = all
                .fill_of(cell)
                .and_then(|fill| self.solver.exact_sum(&[(&fill.to, 1), (counter, -fill.stride)])?.single());
            (offset, self.solver.range(counter).as_int().map_or(0, |set| set.lo()))
        };
        let (offsets, least) = counters.map(measure).unzip();
        Side { all, offsets, least }
    }
}

/// One side's array; and for each counter, how far the fill ends beyond it, and its least value.
struct Side {
    all: Term,
    offsets: Vec<Option<i128>>,
    least: Vec<i128>,
}

/// The two are one value whatever the run, so a cell that holds one or the other has not changed.
pub fn are_same(a: &Term, b: &Term) -> bool {
    a.id() == b.id() || (a.is_constant() && a.is_twin(b))
}
