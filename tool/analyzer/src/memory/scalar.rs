//! Reading and writing one scalar, of any kind, at any set of places. The places were checked before.

use super::kind::Kind;
use super::{CellId, Owner};
use crate::machine::Machine;
use crate::marks;
use airbound_domains::pointer::{ABSOLUTE, BlockId, Targets};
use airbound_domains::symbolic::{Term, Written};
use airbound_domains::{Format, Int, Unary, Value};
use smallvec::SmallVec;

/// A read from at most this many places remembers which place gives which value.
const MOST_SELECTED: usize = 128;

/// A set of places. Invariant: an access at each of them lies inside its block.
#[derive(Clone)]
pub struct Location {
    /// Offsets in bytes.
    pub targets: Targets,
    /// A term whose offset is the one accessed; none where that is not known as a term.
    pub key: Option<Term>,
    /// Of a bit-field, from the offset on.
    pub bit: u8,
}

impl Location {
    pub fn at(block: BlockId, bit: u64) -> Self {
        Self { targets: smallvec::smallvec![(block, Int::constant((bit / 8).into()))], key: None, bit: (bit % 8) as u8 }
    }

    /// The block and the first bit, if there is just one place, in an object.
    pub fn only(&self) -> Option<(BlockId, u64)> {
        match self.targets[..] {
            [(block, offsets)] if block != ABSOLUTE => {
                Some((block, offsets.single()? as u64 * 8 + u64::from(self.bit)))
            }
            _ => None,
        }
    }
}

/// The bits that an access shares with one cell.
struct Overlap {
    cell: CellId,
    kind: Kind,
    /// Where the cell starts in its block.
    start: u64,
    element: Option<(u64, u64)>,
    width: u64,
    /// The lowest shared bit, in the cell's value and in the accessed one.
    in_cell: u64,
    in_access: u64,
}

impl Machine<'_> {
    /// From the least significant bits to the most significant.
    fn overlaps(&self, block: BlockId, start: u64, bits: u64) -> SmallVec<[Overlap; 2]> {
        let (block, big_endian) = (self.memory.block(block), self.program.target.big_endian);
        let (mut overlaps, mut bit) = (SmallVec::<[Overlap; 2]>::new(), start);
        while let Some(piece) = (bit < start + bits).then(|| block.layout.piece_at(bit)).flatten() {
            let width = (piece.start + piece.kind.bits()).min(start + bits) - bit;
            let significance =
                |first: u64, size: u64| if big_endian { size - (bit - first) - width } else { bit - first };
            let (in_cell, in_access) = (significance(piece.start, piece.kind.bits()), significance(start, bits));
            overlaps.push(Overlap {
                cell: block.first_cell + piece.cell,
                kind: piece.kind,
                start: piece.start,
                element: piece.element,
                width,
                in_cell,
                in_access,
            });
            bit += width;
        }
        if big_endian {
            overlaps.reverse();
        }
        overlaps
    }

    /// Any bits of the kind, as unwritten as the term is.
    fn garbled(&mut self, like: Written, kind: Kind) -> Term {
        self.solver.unwritten(kind.any_bits(), Written { blank: false, ..like }, marks::COMPUTED)
    }

    /// Part of a value's encoding, as an unsigned number.
    fn encoded(&mut self, term: &Term, kind: Kind, from: u64, width: u64) -> Option<Term> {
        self.memory.expose(term.value());
        if kind.format() != Some(Format::Wide) || term.value().is_empty() {
            return self.solver.slice(term, from.min(63) as u8, width.min(64) as u8);
        }
        Some(self.garbled(term.written(), Kind::Int(airbound_domains::Width::unsigned(width.min(64) as u8))))
    }

    /// The value of the kind that has this encoding.
    fn decoded(&mut self, codes: &Term, kind: Kind) -> Option<Term> {
        match kind.format() {
            Some(Format::Wide) if !codes.written().blank => Some(self.garbled(codes.written(), kind)),
            Some(format) => self.solver.decode(codes, format),
            None => self.solver.decode_int(codes, kind.width(), self.program.target.pointer_bits),
        }
    }

    /// The same bits as another kind of the same size.
    pub fn reinterpret(&mut self, term: &Term, from: Kind, to: Kind) -> Option<Term> {
        match (from.format(), to.format()) {
            _ if from == to || term.value().is_empty() => Some(term.clone()),
            (None, None) if from.width() == to.width() => Some(term.clone()),
            (None, None) if !term.written().blank => self.solver.unary(Unary::Wrap(to.width()), term),
            _ => {
                let codes = self.encoded(term, from, 0, from.bits())?;
                self.decoded(&codes, to)
            }
        }
    }

    /// What a read of a volatile cell gives.
    fn volatile_value(&mut self, cell: CellId, stored: &Term) -> Term {
        let info = self.memory.cell(cell);
        let (value, mark) = match self.memory.volatile_ranges.get(&cell) {
            Some(range) => (range.clone(), marks::INPUT),
            None if matches!(stored.value(), Value::Pointer(_)) => {
                (info.kind.any().join(stored.value()), marks::UNBOUNDED)
            }
            None => (info.kind.any(), marks::UNBOUNDED),
        };
        let mark = marks::of_cell(mark, cell);
        // The environment writes a static one; an automatic one still has to be written by the program.
        let automatic = matches!(self.memory.block(info.block).owner, Owner::Automatic { .. });
        self.solver.unwritten(
            value,
            if automatic { Written { blank: false, ..stored.written() } } else { Written::YES },
            mark,
        )
    }

    /// One value from a cell. `place` names the element of a smashed one.
    pub fn fetch_one(&mut self, cell: CellId, place: impl FnOnce(&mut Self) -> Term) -> Option<Term> {
        let (info, term) = (self.memory.cell(cell), self.fetch(cell)?);
        Some(if info.volatile {
            self.volatile_value(cell, &term)
        } else if info.smashed && !term.value().is_empty() {
            let place = place(self);
            let part = self.solver.part_at(&term, cell, &place);
            if part.value().is_empty() { part } else { self.solver.element(&part, cell, &place) }
        } else {
            term
        })
    }

    /// Reads at one place. If `key` is given, the place only represents the one that the key names.
    pub fn read_at(&mut self, block: BlockId, start: u64, kind: Kind, key: Option<&Term>) -> Option<Term> {
        let overlaps = self.overlaps(block, start, kind.bits());
        if overlaps.iter().map(|overlap| overlap.width).sum::<u64>() != kind.bits() {
            return Some(self.garbled(Written::YES, kind));
        }
        if let [only] = &overlaps[..]
            && only.kind.bits() == kind.bits()
        {
            let place = |this: &mut Self| key.cloned().unwrap_or_else(|| this.solver.int((only.start / 8).into()));
            let term = self.fetch_one(only.cell, place)?;
            return self.reinterpret(&term, only.kind, kind);
        }
        let (mut codes, mut written) = (None::<Term>, Written::YES);
        for overlap in &overlaps {
            // With a key, one smashed cell can stand at several places of the access: each gets a value of its own.
            let place = |this: &mut Self| {
                if key.is_some() { this.somewhere() } else { this.solver.int((overlap.start / 8).into()) }
            };
            let term = self.fetch_one(overlap.cell, place)?;
            let part = self.encoded(&term, overlap.kind, overlap.in_cell, overlap.width)?;
            written.maybe_not |= part.written().maybe_not;
            codes = match codes {
                Some(low) if kind.bits() <= 64 => {
                    Some(self.solver.concatenate(&part, overlap.width as u8, &low, overlap.in_access as u8)?)
                }
                _ => Some(part),
            };
        }
        if kind.bits() > 64 { Some(self.garbled(written, kind)) } else { self.decoded(&codes?, kind) }
    }

    /// Reads at any of the places. The result may be unwritten.
    pub fn read(&mut self, location: &Location, kind: Kind) -> Option<Term> {
        if let Some((block, start)) = location.only() {
            return self.read_at(block, start, kind, None);
        }
        if let ([(block, offsets)], Some(key)) = (&location.targets[..], &location.key)
            && *block != ABSOLUTE
        {
            let places = self.places(location, (*block, *offsets), kind.bits() + u64::from(location.bit));
            let read = |this: &mut Self, offset: u64, key: Option<&Term>| {
                this.read_at(*block, offset * 8 + u64::from(location.bit), kind, key)
            };
            if let [only] = places[..] {
                return read(self, only, Some(key));
            }
            if places.len() <= MOST_SELECTED && places.iter().map(|&place| i128::from(place)).eq(offsets.values()) {
                let entries = places
                    .into_iter()
                    .map(|offset| Some((offset.into(), read(self, offset, None)?)))
                    .collect::<Option<_>>()?;
                return self.solver.select(key, entries);
            }
        }
        let (value, written) = self.gather(location, kind)?;
        Some(self.solver.unwritten(value, written, marks::ELEMENT))
    }

    /// The range of a read at any of the places.
    pub fn gather(&mut self, location: &Location, kind: Kind) -> Option<(Value, Written)> {
        let (mut value, mut written) = (Value::Empty, None::<Written>);
        let anywhere = self.somewhere();
        for &(block, offsets) in &location.targets {
            if block == ABSOLUTE {
                value = value.join(&kind.any());
                written = Some(written.unwrap_or(Written::YES).join(Written::YES));
                continue;
            }
            for offset in self.places(location, (block, offsets), kind.bits() + u64::from(location.bit)) {
                let term = self.read_at(block, offset * 8 + u64::from(location.bit), kind, Some(&anywhere))?;
                let range = self.solver.range(&term);
                if !range.within(&value) {
                    value = value.join(&range);
                }
                written = Some(written.map_or(term.written(), |all| all.join(term.written())));
                self.work += 1;
            }
        }
        Some((value, written?))
    }

    /// Writes at one place; unless `strong`, the old value may stay.
    pub fn write_at(&mut self, block: BlockId, start: u64, kind: Kind, term: &Term, strong: bool) -> Option<()> {
        self.write_shifted(block, start, kind, term, strong, None)
    }

    /// With a `shift`, the place only represents the one that lies so many bytes further on.
    fn write_shifted(
        &mut self,
        block: BlockId,
        start: u64,
        kind: Kind,
        term: &Term,
        strong: bool,
        shift: Option<&Term>,
    ) -> Option<()> {
        for overlap in self.overlaps(block, start, kind.bits()) {
            let cell_bits = overlap.kind.bits();
            let new = if overlap.width == kind.bits() && overlap.width == cell_bits {
                self.reinterpret(term, kind, overlap.kind)?
            } else {
                let part = self.encoded(term, kind, overlap.in_access, overlap.width)?;
                self.spliced(&overlap, part)?
            };
            match overlap.element {
                None if strong => self.put(overlap.cell, new),
                Some(element) if strong && overlap.width == cell_bits => {
                    self.put_element(overlap.cell, element, shift, &new)?
                }
                _ => self.put_weakly(overlap.cell, &new)?,
            }
        }
        Some(())
    }

    /// The cell's value with the overlap's bits replaced.
    fn spliced(&mut self, overlap: &Overlap, mut codes: Term) -> Option<Term> {
        let (low, high) = (overlap.in_cell, overlap.kind.bits() - overlap.in_cell - overlap.width);
        if low + high == 0 {
            return self.decoded(&codes, overlap.kind);
        }
        let old = self.fetch_one(overlap.cell, |this| this.somewhere())?;
        if overlap.kind.bits() > 64 {
            let maybe_not = old.written().maybe_not || codes.written().maybe_not;
            return Some(self.garbled(Written { maybe_not, ..Written::YES }, overlap.kind));
        }
        if low > 0 {
            let below = self.encoded(&old, overlap.kind, 0, low)?;
            codes = self.solver.concatenate(&codes, overlap.width as u8, &below, low as u8)?;
        }
        if high > 0 {
            let above = self.encoded(&old, overlap.kind, low + overlap.width, high)?;
            codes = self.solver.concatenate(&above, high as u8, &codes, (low + overlap.width) as u8)?;
        }
        self.decoded(&codes, overlap.kind)
    }

    /// If all the places are one and the same part of some element of a smashed array: the block, the offset that
    /// represents them, and the shift from there to the real one.
    pub(super) fn one_element(&mut self, location: &Location, bytes: u64) -> Option<(BlockId, u64, Term)> {
        let ([(block, offsets)], Some(key)) = (&location.targets[..], &location.key) else { return None };
        let layout = &self.memory.block(*block).layout;
        layout.has_smashed.then_some(())?;
        let [offset] = self.places(location, (*block, *offsets), bytes * 8)[..] else {
            return None;
        };
        let is_smashed = |bit: u64| layout.piece_at(bit).is_some_and(|piece| piece.element.is_some());
        (is_smashed(offset * 8) && is_smashed((offset + bytes) * 8 - 1)).then_some(())?;
        Some((*block, offset, self.shift_of(key, *block, offset)?))
    }

    /// Writes at one of the places. Memory at absolute addresses is volatile, so it keeps nothing.
    pub fn write(&mut self, location: &Location, kind: Kind, term: &Term) -> Option<()> {
        if let Some((block, start)) = location.only() {
            return self.write_at(block, start, kind, term, true);
        }
        if let Some((block, offset, shift)) =
            self.one_element(location, (kind.bits() + u64::from(location.bit)).div_ceil(8))
        {
            return self.write_shifted(block, offset * 8 + u64::from(location.bit), kind, term, true, Some(&shift));
        }
        for &(block, offsets) in location.targets.iter().filter(|target| target.0 != ABSOLUTE) {
            for offset in self.places(location, (block, offsets), kind.bits() + u64::from(location.bit)) {
                self.write_at(block, offset * 8 + u64::from(location.bit), kind, term, false)?;
                self.work += 1;
            }
        }
        Some(())
    }
}
