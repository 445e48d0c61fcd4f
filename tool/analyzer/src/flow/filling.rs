//! Loops that fill an array, one element a round. The invariant then says that the filled segment ends where a
//! counter is, and the entry's range speaks of that segment alone. Each pass checks this, or gives it up.

use super::invariant::{Entry, Invariant};
use crate::code::{Action, Code, Operation, Place};
use crate::machine::Machine;
use crate::memory::CellId;
use airbound_domains::Binary;
use airbound_domains::symbolic::{Fill, Op, Progression, Term};

/// The moving bound of the segment is `bound at the entry + stride * (counter - counter at the entry)`.
#[derive(Clone, Copy)]
pub struct Filling {
    /// None if the rounds only write inside the segment, which then stays as it is.
    pub counter: Option<CellId>,
    stride: i128,
    upward: bool,
    /// The slope of the segment's progression, and the id of the first element that it was seen with.
    progression: Option<(i128, u64)>,
}

impl Filling {
    /// The moving bound, and the fixed one.
    fn bounds(self, fill: &Fill) -> (&Term, &Term) {
        if self.upward { (&fill.to, &fill.from) } else { (&fill.from, &fill.to) }
    }
}

impl Machine<'_> {
    /// The cells that the first test of a loop reads.
    pub(super) fn tested_cells(&self, code: &Code, number: u32) -> Vec<CellId> {
        let (this, mut cells) = (&code.loops[number as usize], Vec::new());
        let test = code.instructions[this.start as usize..this.end as usize].iter().find_map(|instruction| {
            if let Action::Unless(condition, _) = &instruction.action { Some(condition) } else { None }
        });
        test.into_iter().for_each(|condition| {
            condition.walk(&mut |part| {
                if let Operation::Load(Place::Cell(slot, ..)) = part.op {
                    cells.push(self.frame.cell(slot));
                }
            })
        });
        cells
    }

    /// Guesses how a cell is filled, from the first round that changes it. The current state is that round's end.
    pub(super) fn guess_filling(
        &self,
        invariant: &Invariant,
        cell: CellId,
        changed: &[(CellId, Term)],
    ) -> Option<Filling> {
        let (before, after) = (
            self.memory.content(cell, invariant.entry.cells.get(cell)).fill_of(cell)?,
            self.stored(cell).fill_of(cell)?,
        );
        let moved = |new: &Term, old: &Term| self.solver.exact_sum(&[(new, 1), (old, -1)])?.single();
        let (upward, bytes) = match (moved(&after.from, &before.from)?, moved(&after.to, &before.to)?) {
            (0, 0) => {
                return (!invariant.is_main).then_some(Filling {
                    counter: None,
                    stride: 0,
                    upward: true,
                    progression: None,
                });
            }
            (0, bytes) => (true, bytes),
            (bytes, 0) => (false, bytes),
            _ => return None,
        };
        // In one round a copy of the counter moves just like it, so the cells that the loop tests come first.
        let counters = changed.iter().filter(|counter| invariant.tested.contains(&counter.0)).chain(changed);
        counters.filter(|counter| !self.memory.cell(counter.0).smashed && !invariant.is_main).find_map(
            |(counter, start)| {
                let step =
                    moved(self.stored(*counter), start).filter(|&step| step != 0 && bytes != 0 && bytes % step == 0)?;
                let progression = self.solver.progression(&after.new, cell).map(|line| (line.slope, line.first.id()));
                Some(Filling { counter: Some(*counter), stride: bytes / step, upward, progression })
            },
        )
    }

    /// The progression that the segment has at the loop's entry, and that the invariant says it keeps.
    fn kept_progression(&mut self, invariant: &Invariant, entry: &Entry) -> Option<Progression> {
        let ((slope, seen), first) = (entry.filling?.progression?, entry.start.fill_of(entry.cell)?);
        if let Some(own) = self.solver.progression(&first.new, entry.cell) {
            return Some(own.clone());
        }
        // The element must be one value, and no term for many that a copy brought here.
        let is_value = first.new.id() == seen || first.new.is_constant() || matches!(first.new.op(), Op::Binary(..));
        let trail = self.solver.trail();
        self.solver.focus(&invariant.entry.trail);
        let progression = self.solver.progression_from(first, slope).filter(|_| is_value);
        self.solver.focus(&trail);
        progression
    }

    /// What the entry's cell holds at the head: its own head term, or a fill with that in the segment.
    pub(super) fn head_content(&mut self, invariant: &Invariant, entry: &Entry) -> Term {
        if let Some(progression) = self.kept_progression(invariant, entry) {
            self.solver.set_progression(&entry.head, progression);
        }
        let mut filled = || {
            let (filling, first) = (entry.filling?, entry.start.fill_of(entry.cell)?);
            let Some(counter) = filling.counter.map(|cell| &invariant.entries[invariant.index[&cell]]) else {
                return Some(self.solver.filled(Fill { new: entry.head.clone(), ..first.clone() }));
            };
            let (steps, stride) =
                (self.solver.binary(Binary::Subtract, &counter.head, &counter.start)?, self.solver.int(filling.stride));
            let bytes = self.solver.binary(Binary::Multiply, &steps, &stride)?;
            let moving = self.solver.binary(Binary::Add, filling.bounds(first).0, &bytes)?;
            let moving = self.solver.plain_sum(&moving, 0).unwrap_or(moving);
            let (from, to) = if filling.upward { (first.from.clone(), moving) } else { (moving, first.to.clone()) };
            Some(self.solver.filled(Fill { new: entry.head.clone(), from, to, ..first.clone() }))
        };
        filled().unwrap_or_else(|| entry.head.clone())
    }

    /// The term that the entry's range must hold at the loop's end. None if the round did not fill as expected.
    pub(super) fn end_content(&self, invariant: &Invariant, entry: &Entry) -> Option<Term> {
        let (end, Some(filling)) = (self.stored(entry.cell), entry.filling) else {
            return Some(self.stored(entry.cell).clone());
        };

        let (first, last) = (entry.start.fill_of(entry.cell)?, end.fill_of(entry.cell)?);
        let ((moving, fixed), (first_moving, first_fixed)) = (filling.bounds(last), filling.bounds(first));
        let mut error = vec![(moving, 1), (first_moving, -1)];
        if let Some(counter) = filling.counter.map(|cell| &invariant.entries[invariant.index[&cell]]) {
            (counter.value.sole_target().is_some() && !counter.written.maybe_not).then_some(())?;
            error.extend([(self.stored(counter.cell), -filling.stride), (&counter.start, filling.stride)]);
        }
        let in_step = self.solver.exact_sum(&error)?.single() == Some(0) && self.solver.are_equal(fixed, first_fixed);
        (in_step && last.old.id() == first.old.id()).then(|| last.new.clone())
    }

    /// Gives up the fillings that the pass did not keep. Returns how many.
    pub(super) fn check_fillings(&mut self, invariant: &mut Invariant) -> usize {
        let broken: Vec<usize> = (0..invariant.entries.len())
            .filter(|&index| {
                invariant.entries[index].filling.is_some()
                    && self.end_content(invariant, &invariant.entries[index]).is_none()
            })
            .collect();
        for &index in &broken {
            let entry = &mut invariant.entries[index];
            (entry.filling, entry.initial) = (None, entry.start.value().clone());
            (entry.value, entry.written) =
                (entry.value.join(&entry.initial), entry.written.join(entry.start.written()));
        }
        broken.len()
            + invariant.entries.iter_mut().map(|entry| usize::from(self.drop_broken_progression(entry))).sum::<usize>()
    }

    /// Returns whether the pass assumed a progression that it did not keep.
    fn drop_broken_progression(&self, entry: &mut Entry) -> bool {
        let Some(filling) = entry.filling.as_mut().filter(|filling| filling.progression.is_some()) else {
            return false;
        };
        let end =
            self.stored(entry.cell).fill_of(entry.cell).and_then(|end| self.solver.progression(&end.new, entry.cell));
        let broken =
            self.solver.progression(&entry.head, entry.cell).is_some_and(|head| !end.is_some_and(|end| end.is(head)));
        filling.progression = filling.progression.filter(|_| !broken);
        broken
    }

    /// Drops what was in the arrays that an exit has filled to the end, while its facts still show that.
    pub(super) fn finish_fillings(&mut self, invariant: &Invariant, exit: &mut crate::machine::State) {
        for entry in invariant.entries.iter().filter(|entry| entry.filling.is_some()) {
            self.solver.focus(&exit.trail);
            let Some(fill) = exit.cells.get(entry.cell).and_then(|term| term.fill_of(entry.cell)).cloned() else {
                continue;
            };
            if self.solver.is_complete(&fill) {
                exit.cells.set(entry.cell, Some(fill.new));
            } else if let Some(to) = self.exit_bound(entry, &fill.to) {
                exit.cells.set(entry.cell, Some(self.solver.filled(Fill { to, ..fill })));
            }
        }
    }

    /// The end of the segment, in terms from before the loop, if the exit fixes how far it has moved.
    fn exit_bound(&mut self, entry: &Entry, to: &Term) -> Option<Term> {
        let first = &entry.start.fill_of(entry.cell)?.to;
        let moved = self.solver.exact_sum(&[(to, 1), (first, -1)])?.single().filter(|&moved| moved != 0)?;
        self.fill_bound(entry.cell, first, moved, false)
    }
}
