//! Bytes and pointers. A pointer is the id of a block above a biased offset, or with the id 0 an absolute address.
//! Invariant: no id is used twice, so a pointer to an object whose life has ended finds no block.

use super::{End, Machine, Outcome, State};
use crate::code::{Block, Image};
use crate::number::{Class, Ty};
use airbound_program::{CheckKind, Policy};

pub const MOST_BYTES: u64 = 1 << 27;
/// The mark of a byte whose bits are all written.
pub const WRITTEN: u16 = 0xff;
/// In the marks of a stored pointer. The first two hold its id, and its bytes hold its offset.
const POINTER: u16 = 0x8000;
const OFFSET_BITS: u32 = 34;
const BIAS: u64 = 1 << (OFFSET_BITS - 1);
const MOST_BLOCKS: u32 = 1 << 29;
/// An absolute address this near to a region leaves it, and is not wild.
const NEAR_REGION: u64 = 4096;

pub fn pointer_to(block: u32) -> u64 {
    u64::from(block) << OFFSET_BITS | BIAS
}

pub fn is_absolute(pointer: u64) -> bool {
    pointer >> OFFSET_BITS == 0
}

fn id_of(pointer: u64) -> u32 {
    (pointer >> OFFSET_BITS) as u32
}

pub fn offset_of(pointer: u64) -> i64 {
    (pointer & ((1 << OFFSET_BITS) - 1)) as i64 - BIAS as i64
}

impl State {
    #[inline(always)]
    pub fn block(&self, pointer: u64) -> Option<&Block> {
        let id = id_of(pointer);
        self.blocks.get(id as usize & self.blocks.len().wrapping_sub(1)).filter(|block| block.id == id && id != 0)
    }

    pub(super) fn block_mut(&mut self, pointer: u64) -> Option<&mut Block> {
        let (id, count) = (id_of(pointer), self.blocks.len());
        self.blocks.get_mut(id as usize & (count - 1)).filter(|block| block.id == id && id != 0)
    }

    pub(super) fn new_block(&mut self, start: u32, size: u32, writable: bool) -> Outcome<u64> {
        let count = self.blocks.len();
        let is_free = |id: &u32| (*id as usize & (count - 1)) != 0 && self.blocks[*id as usize & (count - 1)].id == 0;
        let id = (self.next_block..MOST_BLOCKS).take(count).find(is_free).ok_or(End::Unknown)?;
        self.blocks[id as usize & (count - 1)] = Block { id, start, size, readable: true, writable };
        self.next_block = id + 1;
        Ok(pointer_to(id))
    }

    /// Gives the null pointer.
    pub(super) fn release(&mut self, pointer: u64, image: &Image) -> u64 {
        if let Some(block) = self.block_mut(pointer).map(std::mem::take)
            && block.start >= image.memory_bytes
            && (block.start + block.size) as usize == self.bytes.len()
        {
            self.shrink_to(block.start as usize);
        }
        0
    }

    pub(super) fn shrink_to(&mut self, size: usize) {
        self.bytes.truncate(size);
        self.marks.truncate(size);
    }

    /// The address of bytes behind a pointer into an object, if the access is valid.
    #[inline(always)]
    pub fn usable(&self, pointer: u64, distance: u64, bytes: u64, write: bool) -> Option<u64> {
        let block = self.block(pointer).filter(|block| if write { block.writable } else { block.readable })?;
        let start = u64::try_from(offset_of(pointer).checked_add_unsigned(distance)?).ok()?;
        (start.checked_add(bytes)? <= block.size.into()).then(|| start.wrapping_add(block.start.into()))
    }

    #[inline(always)]
    fn raw<const N: usize>(&self, address: usize, big_endian: bool) -> Option<u64> {
        let bytes: &[u8; N] = self.bytes.get(address..)?.first_chunk()?;
        let mut all = [0; 8];
        all[..N].copy_from_slice(bytes);
        let value = u64::from_le_bytes(all);
        (self.marks.get(address..)?.first_chunk() == Some(&[WRITTEN; N]))
            .then(|| if big_endian { value.swap_bytes() >> (64 - 8 * N) } else { value })
    }

    /// A written number at an address from `lowest` on.
    #[inline(always)]
    pub fn read_plain(&self, address: usize, ty: Ty, lowest: usize, big_endian: bool) -> Option<u64> {
        let raw = match ty.bits {
            _ if address < lowest || ty.class == Class::Pointer => return None,
            32 => self.raw::<4>(address, big_endian),
            64 => self.raw::<8>(address, big_endian),
            8 => self.raw::<1>(address, big_endian),
            _ => self.raw::<2>(address, big_endian),
        };
        Some(decode(raw?, ty))
    }

    #[inline(always)]
    fn put<const N: usize>(&mut self, address: usize, raw: u64, big_endian: bool) -> Option<()> {
        let raw = if big_endian { (raw << (64 - 8 * N)).swap_bytes() } else { raw };
        *self.bytes.get_mut(address..)?.first_chunk_mut::<N>()? = *raw.to_le_bytes().first_chunk()?;
        *self.marks.get_mut(address..)?.first_chunk_mut()? = [WRITTEN; N];
        Some(())
    }

    #[inline(always)]
    pub(super) fn write_plain(&mut self, address: usize, ty: Ty, value: u64, big_endian: bool) -> Option<()> {
        match ty.bits {
            32 if ty.is_float() => self.put::<4>(address, (f64::from_bits(value) as f32).to_bits().into(), big_endian),
            32 => self.put::<4>(address, value, big_endian),
            64 => self.put::<8>(address, value, big_endian),
            8 => self.put::<1>(address, value, big_endian),
            _ => self.put::<2>(address, value, big_endian),
        }
    }
}

#[inline(always)]
fn decode(raw: u64, ty: Ty) -> u64 {
    if ty.is_float() && ty.bits == 32 { f64::from(f32::from_bits(raw as u32)).to_bits() } else { ty.wrap(raw) }
}

impl Machine<'_> {
    pub(super) fn index(&mut self, index: u64, base: u64) -> Outcome<u64> {
        let (index, op) = (self.op.ty.exact(index), self.op);
        if index < 0 || (op.d > 0 && index >= op.d.into()) {
            return Err(self.stop(CheckKind::OutOfBounds));
        }
        u64::try_from(index * i128::from(op.c) + i128::from(base)).ok().filter(|&sum| sum < BIAS).ok_or(End::Unknown)
    }

    pub(super) fn offset(&mut self, pointer: u64, bytes: i128) -> Outcome<u64> {
        let (moved, space) = (i128::from(pointer) + bytes, Ty::unsigned(self.image.pointer_bits));
        if is_absolute(pointer) {
            return Some(space.wrap(moved as u64)).filter(|&address| is_absolute(address)).ok_or(End::Unknown);
        }
        // An offset that goes round the address space may come back anywhere.
        let near = (i128::from(offset_of(pointer)) + bytes).abs() < (space.max() / 2).min(BIAS.into());
        near.then_some(moved as u64).ok_or(End::Unknown)
    }

    pub(super) fn same_object(&mut self, a: u64, b: u64) -> Outcome {
        let dangling = !is_absolute(a) && self.state.block(a).is_none();
        if id_of(a) != id_of(b) || dangling { Err(self.stop(CheckKind::InvalidPointer)) } else { Ok(()) }
    }

    pub(super) fn locate(&mut self, pointer: u64, distance: u64, bytes: u64, write: bool) -> Outcome<usize> {
        if let Some(address) = self.state.usable(pointer, distance, bytes, write) {
            return Ok(address as usize);
        }
        let mut valid =
            self.state.block(pointer).is_some_and(|block| if write { block.writable } else { block.readable });
        for &(address, size, start) in self.image.regions.iter().filter(|_| is_absolute(pointer)) {
            let first = u128::from(pointer) + u128::from(distance);
            if first >= address.into() && first + u128::from(bytes) <= u128::from(address) + u128::from(size) {
                return Ok((first as u64 - address) as usize + start as usize);
            }
            let lowest = address.saturating_sub(NEAR_REGION).max(address.min(1));
            valid |= (lowest..address.saturating_add(size).saturating_add(NEAR_REGION)).contains(&pointer);
        }
        Err(self.stop(if valid { CheckKind::OutOfBounds } else { CheckKind::InvalidPointer }))
    }

    pub(super) fn allocate(&mut self, bytes: u64) -> Outcome<u64> {
        let start = self.state.bytes.len();
        if bytes == 0 || i128::from(bytes) > Ty::unsigned(self.image.pointer_bits).max().min(1 << 56) {
            return Err(self.stop(CheckKind::OutOfBounds));
        }
        let end = Some(start as u64 + bytes).filter(|&end| end <= MOST_BYTES).ok_or(End::Unknown)? as usize;
        self.state.bytes.resize(end, 0);
        self.state.marks.resize(end, 0);
        self.work += bytes / 16;
        self.state.new_block(start as u32, bytes as u32, true)
    }

    /// The environment writes the volatile scalars that hold any of these bits.
    fn refresh(&mut self, first: u64, bits: u64) -> Outcome {
        let image = self.image;
        let ty = |source: u32| image.sources[source as usize].ty;
        let from = image.volatiles.partition_point(|cell| cell.bit + u64::from(ty(cell.source).bits) <= first);
        for cell in image.volatiles[from..].iter().take_while(|cell| cell.bit < first + bits) {
            let (value, ty) = (self.world.draw(cell.source, [cell.low, cell.high], self.state.tick), ty(cell.source));
            self.work += 4;
            match cell.bit % 8 == 0 && matches!(ty.bits, 8 | 16 | 32 | 64) {
                true => self.store(cell.bit as usize / 8, ty, value),
                false => self.store_bits(cell.bit, ty, value),
            }?;
        }
        Ok(())
    }

    pub(super) fn load(&mut self, address: usize, ty: Ty) -> Outcome<u64> {
        if address < self.image.volatile_end as usize {
            self.refresh(address as u64 * 8, ty.bits.into())?;
        }
        let (range, big_endian) = (address..address + ty.bytes(), self.image.big_endian);
        let (bytes, marks) =
            self.state.bytes.get(range.clone()).zip(self.state.marks.get(range)).ok_or(End::Unknown)?;
        let join = |all: u64, &byte: &u8| all << 8 | u64::from(byte);
        let raw = if big_endian { bytes.iter().fold(0, join) } else { bytes.iter().rev().fold(0, join) };
        if marks.iter().any(|mark| mark & POINTER != 0) {
            let whole = ty.bits == self.image.pointer_bits
                && !ty.is_float()
                && marks[0] >> 14 == 3
                && marks[1..].iter().all(|mark| mark >> 14 == 2);
            if !whole {
                return self.load_pieces(address, ty);
            }
            let id = u32::from(marks[0] & 0x3fff) << 14 | u32::from(marks[1] & 0x3fff);
            let pointer = pointer_to(id).wrapping_add(Ty::signed(ty.bits).wrap(raw));
            return if ty.class == Class::Pointer {
                Ok(pointer)
            } else {
                self.number_of(pointer).map(|number| ty.wrap(number))
            };
        }
        if marks.iter().any(|&mark| mark != WRITTEN) {
            // What was never written may be anything, and is taken to be zeros.
            let partly = marks.iter().any(|&mark| mark != 0);
            self.fail(CheckKind::Uninitialized, Policy::Alarm)?;
            return Ok(if partly && ty.class != Class::Pointer { decode(raw, ty) } else { 0 });
        }
        if ty.class == Class::Pointer { self.number_as_pointer(raw) } else { Ok(decode(raw, ty)) }
    }

    /// Reads bytes of which some are parts of pointers. Those pointers become the numbers that their addresses are.
    fn load_pieces(&mut self, address: usize, ty: Ty) -> Outcome<u64> {
        let word = Ty::unsigned(self.image.pointer_bits);
        for byte in address..address + ty.bytes() {
            if self.state.marks[byte] & POINTER != 0 {
                let is_first = |&first: &usize| self.state.marks[first] >> 14 == 3;
                let is_whole = |&first: &usize| {
                    self.state
                        .marks
                        .get(first + 1..first + word.bytes())
                        .is_some_and(|rest| rest.iter().all(|mark| mark >> 14 == 2))
                };
                let first = (byte.saturating_sub(word.bytes() - 1)..=byte).rfind(is_first).filter(is_whole);
                let first = first.filter(|&first| first >= self.image.volatile_end as usize).ok_or(End::Unknown)?;
                let number = self.load(first, word)?;
                self.store(first, word, number)?;
            }
        }
        self.load(address, ty)
    }

    pub(super) fn store(&mut self, address: usize, ty: Ty, value: u64) -> Outcome {
        let id = if ty.class == Class::Pointer { id_of(value) } else { 0 };
        let stored = if id == 0 { value } else { offset_of(value) as u64 };
        self.state
            .write_plain(address, ty, stored, self.image.big_endian)
            .filter(|()| id < 1 << 28)
            .ok_or(End::Unknown)?;
        if id != 0 {
            let marks = &mut self.state.marks[address..address + ty.bytes()];
            marks.fill(POINTER);
            (marks[0], marks[1]) = (POINTER | 0x4000 | (id >> 14) as u16, POINTER | (id & 0x3fff) as u16);
        }
        Ok(())
    }

    /// For each bit of a field, from the lowest of its value: its byte, and its mask there.
    fn field(&self, first: u64, ty: Ty) -> Outcome<impl Iterator<Item = (usize, u8)> + use<>> {
        let (big_endian, last) = (self.image.big_endian, first + u64::from(ty.bits) - 1);
        let marks = self.state.marks.get(first as usize / 8..=last as usize / 8).ok_or(End::Unknown)?;
        let place = move |bit: u64| match big_endian {
            true => ((last - bit) as usize / 8, 0x80 >> ((last - bit) % 8)),
            false => ((first + bit) as usize / 8, 1 << ((first + bit) % 8)),
        };
        marks.iter().all(|mark| mark & POINTER == 0).then(|| (0..ty.bits.into()).map(place)).ok_or(End::Unknown)
    }

    pub(super) fn load_bits(&mut self, first: u64, ty: Ty) -> Outcome<u64> {
        if first / 8 < self.image.volatile_end.into() {
            self.refresh(first, ty.bits.into())?;
        }
        let (mut value, mut written) = (0, true);
        for (bit, (byte, mask)) in self.field(first, ty)?.enumerate() {
            value |= u64::from(self.state.bytes[byte] & mask != 0) << bit;
            written &= self.state.marks[byte] as u8 & mask != 0;
        }
        if !written {
            self.fail(CheckKind::Uninitialized, Policy::Alarm)?;
        }
        Ok(ty.wrap(value))
    }

    pub(super) fn store_bits(&mut self, first: u64, ty: Ty, value: u64) -> Outcome {
        for (bit, (byte, mask)) in self.field(first, ty)?.enumerate() {
            self.state.bytes[byte] = self.state.bytes[byte] & !mask | if value >> bit & 1 == 1 { mask } else { 0 };
            self.state.marks[byte] |= u16::from(mask);
        }
        Ok(())
    }

    pub(super) fn transfer(&mut self, to: usize, from: usize, count: usize) -> Outcome {
        (to.max(from).saturating_add(count) <= self.state.bytes.len()).then_some(()).ok_or(End::Unknown)?;
        if from < self.image.volatile_end as usize {
            self.refresh(from as u64 * 8, count as u64 * 8)?;
        }
        self.state.bytes.copy_within(from..from + count, to);
        self.state.marks.copy_within(from..from + count, to);
        self.work += count as u64 / 24;
        Ok(())
    }

    /// With no byte, they become unwritten.
    pub(super) fn fill(&mut self, to: usize, count: usize, byte: Option<u8>) -> Outcome {
        self.state.bytes.get_mut(to..to.saturating_add(count)).ok_or(End::Unknown)?.fill(byte.unwrap_or(0));
        self.state.marks[to..to + count].fill(if byte.is_some() { WRITTEN } else { 0 });
        self.work += count as u64 / 32;
        Ok(())
    }

    /// Gives the block an address when it first needs one: aligned, and clear of all other blocks and of the regions.
    fn number_of(&mut self, pointer: u64) -> Outcome<u64> {
        if is_absolute(pointer) {
            return Ok(pointer);
        }
        let (id, state) = (id_of(pointer), &mut *self.state);
        state.placed = true;
        if !state.numbered.iter().any(|known| known.1 == id) {
            let blocks = &state.blocks;
            state.numbered.retain(|known| blocks[known.1 as usize & (blocks.len() - 1)].id == known.1);
            let size = |id: u32| state.block(pointer_to(id)).map_or(0, |block| u64::from(block.size));
            let mut start =
                state.numbered.last().map_or(0x1000, |last| last.0 + size(last.1) + 256).next_multiple_of(256);
            while let Some(region) = self
                .image
                .regions
                .iter()
                .find(|region| region.0 <= start + size(id) && start < region.0.saturating_add(region.1))
            {
                start = region.0.saturating_add(region.1).min(1 << 62).next_multiple_of(256);
            }
            if i128::from(start + size(id)) >= Ty::unsigned(self.image.pointer_bits).max()
                || state.block(pointer).is_none()
            {
                return Err(End::Unknown);
            }
            state.numbered.push((start, id));
        }
        let start = state.numbered.iter().find(|known| known.1 == id).map_or(0, |known| known.0);
        Ok(Ty::unsigned(self.image.pointer_bits).wrap(start.wrapping_add_signed(offset_of(pointer))))
    }

    pub(super) fn address_as_number(&mut self, pointer: u64) -> Outcome<u64> {
        self.number_of(pointer).map(|number| self.op.ty.wrap(number))
    }

    pub(super) fn number_as_pointer(&mut self, number: u64) -> Outcome<u64> {
        let (number, state) = (Ty::unsigned(self.image.pointer_bits).wrap(number), &self.state);
        let inside = |&(start, id): &(u64, u32)| {
            let size = state.block(pointer_to(id)).map_or(0, |block| u64::from(block.size));
            number.checked_sub(start).filter(|&offset| offset <= size).map(|offset| pointer_to(id) + offset)
        };
        let in_region =
            self.image.regions.iter().any(|region| number.abs_diff(region.0) <= region.1.saturating_add(NEAR_REGION));
        // Once addresses are numbers, another number may be one that has left its object and will come back.
        let plain = is_absolute(number) && (number == 0 || in_region || !state.placed);
        state.numbered.iter().find_map(inside).or(plain.then_some(number)).ok_or(End::Unknown)
    }
}
