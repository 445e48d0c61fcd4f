//! Copying and filling ranges of bytes. A copy moves terms as they are, unwritten ones too: it uses no value.

use super::kind::Kind;
use super::layout::{Layout, Shape};
use super::{CellId, Location};
use crate::machine::Machine;
use crate::marks;
use airbound_domains::pointer::{ABSOLUTE, BlockId};
use airbound_domains::symbolic::{Term, Written};
use airbound_domains::{Int, Value, Width};
use std::rc::Rc;

/// A copy to at most this many places is done place by place.
const MOST_PLACES: usize = 600;

pub enum Source {
    Memory(Location),
    /// Every byte is this unsigned 8-bit term.
    Byte(Term),
}

/// One write of a copy. All reads are done before the first write, so the ranges may overlap.
enum Write {
    Cell {
        cell: CellId,
        term: Term,
        strong: bool,
    },
    /// All places of a smashed cell in one element of its array.
    Element {
        cell: CellId,
        term: Term,
        element: (u64, u64),
    },
    Bits {
        block: BlockId,
        start: u64,
        kind: Kind,
        term: Term,
        strong: bool,
    },
}

struct Transfer<'a> {
    source: &'a Source,
    block: BlockId,
    /// The bits of the block that are written.
    first: u64,
    end: u64,
    writes: &'a mut Vec<Write>,
}

/// A part of the destination: at `start`, and again at each of `repeats` bytes further on.
#[derive(Clone, Copy)]
struct Span {
    start: u64,
    cell: CellId,
    repeats: Int,
    /// All places of its cells are written, on every run.
    strong: bool,
    /// Or else all those in these neighbouring elements of a smashed array: their first bit and their size.
    element: Option<(u64, u64)>,
}

impl Span {
    fn write(self, cell: CellId, term: Term) -> Write {
        match self.element {
            Some(element) => Write::Element { cell, term, element },
            None => Write::Cell { cell, term, strong: self.strong },
        }
    }
}

impl Machine<'_> {
    /// Writes as many bytes as one member of `lengths` says.
    pub fn transfer(&mut self, to: &Location, source: &Source, lengths: Int) -> Option<()> {
        let mut writes = Vec::new();
        let element = lengths
            .single()
            .filter(|&bytes| bytes > 0 && to.only().is_none())
            .and_then(|bytes| self.one_element(to, bytes as u64));
        let is_one_place = to.only().is_some() || element.is_some();
        let (least, most) = (lengths.lo() as u64 * 8, lengths.hi().min(1 << 60) as u64 * 8);
        for &(block, offsets) in to.targets.iter().filter(|target| target.0 != ABSOLUTE) {
            let (layout, cell) = (Rc::clone(&self.memory.block(block).layout), self.memory.block(block).first_cell);
            let places =
                offsets.single().map_or_else(|| self.places(to, (block, offsets), most), |offset| vec![offset as u64]);
            if places.len() > MOST_PLACES {
                self.smear(block, offsets, lengths, source, &mut writes)?;
                continue;
            }
            for place in places {
                let (offset, first) = (i128::from(place), place * 8);
                // A cell that the shortest length cuts in two may keep its old value, so the weak part rewrites it whole.
                let parts =
                    if least == most { [Some((most, true)), None] } else { [Some((most, false)), Some((least, true))] };
                for (bits, certain) in parts.into_iter().flatten().filter(|part| part.0 > 0) {
                    let span = Span {
                        start: 0,
                        cell,
                        repeats: Int::constant(0),
                        strong: certain && is_one_place,
                        element: None,
                    };
                    let mut transfer =
                        Transfer { source, block, first, end: (first + bits).min(layout.bits), writes: &mut writes };
                    self.collect(&mut transfer, &layout, span)?;
                }
                if least != most && !self.ends_between_cells(block, offset, lengths) {
                    self.smear(
                        block,
                        Int::constant(offset + lengths.lo()),
                        lengths.minus(&Int::constant(lengths.lo())),
                        &Source::Memory(anywhere()),
                        &mut writes,
                    )?;
                }
            }
        }
        self.work += writes.len() as u64 / 4;
        writes.into_iter().try_for_each(|write| match write {
            Write::Element { cell, term, element: place } => {
                self.put_element(cell, place, element.as_ref().map(|found| &found.2), &term)
            }
            // A place that only represents another has no cell that is written for certain.
            Write::Cell { cell, term, strong: true } if element.is_none() => {
                self.put(cell, term);
                Some(())
            }
            Write::Cell { cell, term, .. } => self.put_weakly(cell, &term),
            Write::Bits { block, start, kind, term, strong } => {
                self.write_at(block, start, kind, &term, strong && element.is_none())
            }
        })
    }

    /// Whether every length ends at the edge of a cell, so that no cell gets only some of its new bytes.
    fn ends_between_cells(&self, block: BlockId, offset: i128, lengths: Int) -> bool {
        let block = self.memory.block(block);
        let Some(ends) = lengths.plus(&Int::constant(offset)).clamp(0, block.bytes() - 1) else { return true };
        let mut places = Vec::new();
        block.layout.representatives(0, ends, 1, &mut places);
        places.into_iter().all(|end| block.layout.piece_at(end * 8).is_none_or(|piece| piece.start == end * 8))
    }

    /// Lets every cell that a write of up to `lengths` bytes at `offsets` can touch take any bits.
    fn smear(
        &mut self,
        block: BlockId,
        offsets: Int,
        lengths: Int,
        source: &Source,
        writes: &mut Vec<Write>,
    ) -> Option<()> {
        let last = (offsets.hi() + lengths.hi()).min(self.memory.block(block).bytes()) - 1;
        let Some(bytes) = Int::range(offsets.lo(), last) else { return Some(()) };
        let mut written = Written::YES;
        if let Source::Memory(from) = source {
            for &(block, _) in from.targets.iter().filter(|target| target.0 != ABSOLUTE) {
                for cell in self.memory.block(block).cells() {
                    let term = self.fetch(cell)?;
                    written.maybe_not |= term.written().maybe_not;
                    self.memory.expose(term.value());
                }
            }
        }
        let mut places = Vec::new();
        self.memory.block(block).layout.representatives(0, bytes, 1, &mut places);
        let term = self.solver.unwritten(Kind::BYTE.any(), written, marks::COMPUTED);
        let block_of = self.memory.block(block);
        let mut pieces: Vec<_> = places
            .into_iter()
            .flat_map(|byte| (0..8).filter_map(move |bit| block_of.layout.piece_at(byte * 8 + bit)))
            .map(|piece| (block_of.first_cell + piece.cell, piece.kind))
            .collect();
        pieces.dedup_by_key(|piece| piece.0);
        for (cell, kind) in pieces {
            let maybe_not = term.written().maybe_not || self.stored(cell).written().maybe_not;
            let term = self.solver.unwritten(kind.any_bits(), Written { maybe_not, ..Written::YES }, marks::COMPUTED);
            writes.push(Write::Cell { cell, term, strong: false });
        }
        Some(())
    }

    fn collect(&mut self, transfer: &mut Transfer, layout: &Rc<Layout>, span: Span) -> Option<()> {
        let (from, to) = (transfer.first.max(span.start), transfer.end.min(span.start + layout.bits));
        if from >= to {
            return Some(());
        }
        let whole = to - from == layout.bits;
        if whole && span.repeats.single().is_some() && self.copy_alike(transfer, layout, span)? {
            return Some(());
        }
        match &layout.shape {
            Shape::Cell(kind) if whole => {
                let term = self.source_value(transfer, span.start, span.repeats, *kind)?;
                transfer.writes.push(span.write(span.cell, term));
            }
            Shape::Cell(_) => {
                for start in (from..to).step_by(64) {
                    let kind = Kind::Int(Width::unsigned((to - start).min(64) as u8));
                    let term = self.source_value(transfer, start, span.repeats, kind)?;
                    transfer.writes.push(Write::Bits { block: transfer.block, start, kind, term, strong: span.strong });
                }
            }
            Shape::Array { element, smashed: true, .. } => {
                let size = element.bits;
                let (first_whole, end_whole) = ((from - span.start).div_ceil(size), (to - span.start) / size);
                let certain = (span.strong || span.element.is_some()) && span.repeats.single().is_some();
                let in_one = certain && (from - span.start) / size == (to - 1 - span.start) / size;
                let element_span = |index: u64| {
                    let start = span.start + index * size;
                    Span {
                        start,
                        strong: span.strong && whole,
                        element: if whole { span.element } else { in_one.then_some((start, size)) },
                        ..span
                    }
                };
                if let Some(repeats) = Int::strided(
                    0,
                    (i128::from(end_whole) - i128::from(first_whole) - 1) * i128::from(size / 8),
                    size / 8,
                ) {
                    let mut run = Span { repeats: span.repeats.plus(&repeats), ..element_span(first_whole) };
                    if certain && !whole {
                        run.element = Some((run.start, (end_whole - first_whole) * size));
                    }
                    self.collect(transfer, element, run)?;
                }
                for cut in [(from - span.start) / size, (to - 1 - span.start) / size]
                    .into_iter()
                    .filter(|index| !(first_whole..end_whole).contains(index))
                {
                    self.collect(transfer, element, element_span(cut))?;
                }
            }
            _ => {
                let mut bit = from;
                while let Some((child, start, first_cell)) = layout.child_at(bit - span.start).filter(|_| bit < to) {
                    self.collect(
                        transfer,
                        child,
                        Span { start: span.start + start, cell: span.cell + first_cell, ..span },
                    )?;
                    bit = span.start + start + child.bits;
                }
            }
        }
        Some(())
    }

    /// Copies a part cell by cell, if every place of the source has a part laid out the same way.
    fn copy_alike(&mut self, transfer: &mut Transfer, layout: &Rc<Layout>, span: Span) -> Option<bool> {
        let Source::Memory(from) = transfer.source else { return Some(false) };
        let mut firsts = Vec::new();
        for &(id, offsets) in &from.targets {
            let block = self.memory.block(id);
            let Some(offsets) = offsets.clamp(0, block.bytes()).filter(|_| layout.cells > 1 || layout.has_smashed)
            else {
                return Some(false);
            };
            for place in self.places(from, (id, offsets), transfer.end - transfer.first) {
                let Some(first) = block.layout.find(place * 8 + span.start - transfer.first, layout) else {
                    return Some(false);
                };
                firsts.push(block.first_cell + first);
            }
        }
        firsts.dedup();
        let position = match from.only() {
            Some((_, bit)) => Some(self.solver.int((bit / 8).into())),
            None => from.key.clone().filter(|_| from.targets.len() == 1),
        };
        let (offset, bytes) = (((span.start - transfer.first) / 8).into(), layout.bits.div_ceil(8).into());
        for index in 0..layout.cells {
            let cell = span.cell + index;
            let term = match firsts[..] {
                [] => return Some(false),
                [only] if self.memory.cell(only + index).smashed && !self.memory.cell(only + index).volatile => {
                    let mut all = self.fetch(only + index)?;
                    if let Some(position) = &position {
                        all = self.solver.part_within(&all, only + index, position, offset, bytes);
                    }
                    if self.memory.cell(cell).smashed {
                        // Two parts of one source can share a term and still differ, so each copy gets its own.
                        self.solver.either(&all, &all)
                    } else if all.value().is_empty() {
                        all
                    } else {
                        let place = self.somewhere();
                        self.solver.element(&all, only + index, &place)
                    }
                }
                [only] => self.fetch_any(only + index)?,
                _ => {
                    let terms =
                        firsts.iter().map(|first| self.fetch_any(first + index)).collect::<Option<Vec<Term>>>()?;
                    let value = terms.iter().fold(Value::Empty, |all, term| all.join(&self.solver.range(term)));
                    let written = terms.iter().fold(terms[0].written(), |all, term| all.join(term.written()));
                    self.work += terms.len() as u64 / 4;
                    self.solver.unwritten(value, written, marks::ELEMENT)
                }
            };
            transfer.writes.push(span.write(cell, term));
        }
        Some(true)
    }

    fn fetch_any(&mut self, cell: CellId) -> Option<Term> {
        self.fetch_one(cell, |this| this.somewhere())
    }

    /// What the source gives for the bits at `start` of the destination, or at any of the repeats.
    fn source_value(&mut self, transfer: &Transfer, start: u64, repeats: Int, kind: Kind) -> Option<Term> {
        let offset = start - transfer.first;
        match transfer.source {
            Source::Byte(byte) if byte.constant_int() == Some(0) => Some(self.memory.zero(kind).clone()),
            Source::Byte(byte) if kind.bits().is_multiple_of(8) && kind.bits() <= 64 && offset.is_multiple_of(8) => {
                let codes = (1..kind.bits() / 8)
                    .try_fold(byte.clone(), |low, count| self.solver.concatenate(byte, 8, &low, count as u8 * 8))?;
                self.reinterpret(&codes, Kind::Int(Width::unsigned(kind.bits() as u8)), kind)
            }
            Source::Byte(_) => Some(self.solver.unknown(kind.any_bits(), marks::COMPUTED)),
            Source::Memory(from) => {
                let (shift, bytes) = (
                    repeats.plus(&Int::constant((offset / 8).into())),
                    i128::from((offset % 8 + kind.bits()).div_ceil(8)),
                );
                let inside = |this: &Self, &(block, offsets): &(BlockId, Int)| {
                    let last = if block == ABSOLUTE { i128::MAX } else { this.memory.block(block).bytes() - bytes };
                    Some((block, offsets.plus(&shift).clamp(0, last)?))
                };
                let key = from.key.as_ref().filter(|_| from.only().is_none()).zip(shift.single());
                let key = key.and_then(|(key, shift)| {
                    let shift = self.solver.int(shift);
                    self.solver.binary(airbound_domains::Binary::Add, key, &shift)
                });
                let location = Location {
                    targets: from.targets.iter().filter_map(|target| inside(self, target)).collect(),
                    key,
                    bit: (offset % 8) as u8,
                };
                if location.targets.is_empty() {
                    // The copy ends inside this cell on every run that stays within the source.
                    return Some(self.solver.unwritten(
                        kind.any_bits(),
                        Written { maybe_not: true, ..Written::YES },
                        marks::COMPUTED,
                    ));
                }
                self.read(&location, kind)
            }
        }
    }
}

/// A source of bytes that are written, and otherwise unknown.
pub fn anywhere() -> Location {
    Location::at(ABSOLUTE, 0)
}
