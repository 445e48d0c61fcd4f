//! Places: from a path to a slot or an address, with the checks on the way, and loads and stores there.

use super::Lowering;
use super::storage::{Pointee, needs_pointer};
use crate::code::{Area, Code, Home, Op, Policies, Slot, ZERO};
use crate::number::Ty;
use airbound_program::{Base, CheckKind, ExprKind, ObjectId, Place, Position, Step, Type};

/// A place whose checks have passed.
#[derive(Clone, Copy)]
pub enum Spot {
    Slot(ObjectId, Slot, Slot),
    Bytes(Bytes),
}

/// At the address `moving + fixed`.
#[derive(Clone, Copy)]
pub struct Bytes {
    pub moving: Slot,
    pub fixed: u32,
    /// The first bit and the width of a bit-field.
    pub field: Option<(u8, u8)>,
    pub area: Area,
}

/// How far a path leads from its base: a slot's bytes, and further bits.
struct Way {
    moving: Slot,
    bits: u64,
    width: Option<u8>,
    /// The offset and size of the outermost array whose index is not constant.
    span: Option<(u64, u64)>,
}

impl Lowering<'_> {
    fn follow(&mut self, place: &Place, address_only: bool) -> Way {
        let (types, mut way) = (&self.program.types, Way { moving: ZERO, bits: 0, width: None, span: None });
        for (number, step) in place.steps.iter().enumerate() {
            match step {
                Step::Field { record, field } => {
                    let Some(record) = types.record(*record) else { continue };
                    let field = &record.fields[*field as usize];
                    (way.bits, way.width) = (way.bits.saturating_add(field.bit_offset), field.bit_width);
                }
                Step::Index { array, index, at } => {
                    let Type::Array { element, length } = types[*array] else { continue };
                    let one_past = u64::from(address_only && number + 1 == place.steps.len());
                    let (stride, limit) = (types.size(element), length.filter(|&n| n > 0).map_or(0, |n| n + one_past));
                    if let ExprKind::Int(index) = index.kind
                        && (0..i128::from(limit)).contains(&index)
                    {
                        way.bits = way.bits.saturating_add((index as u64).saturating_mul(stride).saturating_mul(8));
                        continue;
                    }
                    let (Ok(c), Ok(d), Some(ty)) = (stride.try_into(), limit.try_into(), self.ty(index.ty)) else {
                        self.give_up(*at);
                        continue;
                    };
                    let claimed = self
                        .claims
                        .ranges
                        .binary_search_by_key(at, |range| range.0)
                        .map(|found| self.claims.ranges[found].1);
                    let mask = matches!(claimed, Ok(crate::Bounds::Int(0.., _))).into();
                    let op = Op { ty, mask, a: self.value(index), b: way.moving, c, d, ..Op::new(Code::Index) };
                    way.moving = self.compute(op, ZERO, *at, Policies::ALLOW);
                    self.mark_own();
                    way.span.get_or_insert((way.bits / 8, types.size(*array)));
                }
            }
        }
        way
    }

    fn base_pointer(&mut self, place: &Place) -> Slot {
        let object = match &place.base {
            Base::Deref(pointer, _) => return self.value(pointer),
            Base::Object(object) => *object,
        };
        match self.home(object) {
            Home::Allocated(handle) => handle,
            Home::Memory { handle: ZERO, .. } => {
                let pointer = self.static_pointer(Pointee::Object(object));
                self.constant(pointer)
            }
            Home::Memory { extent, handle } => {
                let (c, d) = (self.start_of(extent), self.size_of(object) as u32);
                let mask = self.program.object(object).constant.into();
                self.emit(Op { to: handle, a: handle, c, d, mask, ..Op::new(Code::Expose) }, place.at);
                handle
            }
            Home::Slot(..) => self.give_up(place.at),
        }
    }

    pub(super) fn moved(&mut self, pointer: Slot, bytes: Slot, at: Position) -> Slot {
        if bytes == ZERO {
            return pointer;
        }
        self.compute(Op { a: pointer, b: bytes, c: 1, ..Op::new(Code::Offset) }, ZERO, at, Policies::ALLOW)
    }

    /// The bytes of a way, in one slot.
    fn distance(&mut self, way: &Way, at: Position) -> Slot {
        match (way.moving, self.constant(way.bits / 8)) {
            (ZERO, only) | (only, ZERO) => only,
            (a, b) => self.compute(Op { a, b, ..Op::new(Code::Add) }, ZERO, at, Policies::ALLOW),
        }
    }

    pub(super) fn address(&mut self, place: &Place) -> Slot {
        let (base, way) = (self.base_pointer(place), self.follow(place, true));
        let distance = self.distance(&way, place.at);
        self.moved(base, distance, place.at)
    }

    pub(super) fn whole(&mut self, object: ObjectId, at: Position) -> Spot {
        self.part(object, 0, None, self.size_of(object), at)
    }

    /// A part of an object that is certainly inside it.
    pub(super) fn part(&mut self, object: ObjectId, bit: u64, width: Option<u8>, bytes: u64, at: Position) -> Spot {
        match self.home(object) {
            Home::Slot(slot, flag) => Spot::Slot(object, slot, flag),
            Home::Memory { extent, .. } => Spot::Bytes(self.inside(extent, bit, width, bytes)),
            Home::Allocated(_) => {
                Spot::Bytes(Bytes { moving: self.give_up(at), fixed: 0, field: None, area: Area::Nothing })
            }
        }
    }

    pub(super) fn inside(&self, extent: u32, bit: u64, width: Option<u8>, bytes: u64) -> Bytes {
        Bytes {
            moving: ZERO,
            fixed: self.start_of(extent).wrapping_add((bit / 8) as u32),
            field: width.map(|width| ((bit % 8) as u8, width)),
            area: self.area(extent, bit / 8, touched(bit, width, bytes)),
        }
    }

    pub(super) fn locate(&mut self, place: &Place, write: bool) -> Spot {
        let size = self.program.types.size(place.ty);
        if let Base::Object(object) = place.base
            && !needs_pointer(self.program, object, place)
        {
            let way = self.follow(place, false);
            if write && self.program.object(object).constant {
                self.fail(CheckKind::InvalidPointer, false, place.at);
            }
            return match (self.part(object, way.bits, way.width, size, place.at), way.span) {
                (Spot::Bytes(bytes @ Bytes { area: Area::Within { extent, .. }, .. }), Some((offset, size))) => {
                    Spot::Bytes(Bytes { moving: way.moving, area: self.area(extent, offset, size), ..bytes })
                }
                (spot, _) => spot,
            };
        }
        let (base, way) = (self.base_pointer(place), self.follow(place, false));
        let distance = self.distance(&way, place.at);
        let bytes = self.behind(base, distance, touched(way.bits, way.width, size), write, place.at);
        Spot::Bytes(Bytes { field: way.width.map(|width| ((way.bits % 8) as u8, width)), ..bytes })
    }

    pub(super) fn behind(&mut self, pointer: Slot, distance: Slot, bytes: u64, write: bool, at: Position) -> Bytes {
        let c = u32::try_from(bytes).unwrap_or_else(|_| self.give_up(at));
        let op = Op { a: pointer, b: distance, c, mask: write.into(), ..Op::new(Code::Locate) };
        Bytes { moving: self.compute(op, ZERO, at, Policies::ALLOW), fixed: 0, field: None, area: Area::Exposed }
    }

    pub(super) fn load(&mut self, spot: Spot, ty: Ty, to: Slot, at: Position) -> Slot {
        match spot {
            Spot::Slot(object, slot, flag) => {
                if flag != ZERO && !self.body.written.contains(&object) {
                    self.checked_flags.insert(flag);
                    self.emit(Op { to: slot, a: flag, ..Op::new(Code::Written) }, at);
                }
                self.copy(to, slot, at)
            }
            Spot::Bytes(bytes) => {
                let to = if to == ZERO { self.scratch() } else { to };
                self.emit(Op { to, ..bytes.access([Code::Load, Code::LoadBits], ty) }, at).reads = bytes.area;
                to
            }
        }
    }

    pub(super) fn store(&mut self, spot: Spot, ty: Ty, value: Slot, at: Position) {
        match spot {
            Spot::Slot(object, slot, flag) => {
                self.copy(slot, value, at);
                if flag != ZERO {
                    let one = self.constant(1);
                    self.copy(flag, one, at);
                    self.body.written.insert(object);
                }
            }
            Spot::Bytes(bytes) => {
                self.emit(Op { b: value, ..bytes.access([Code::Store, Code::StoreBits], ty) }, at).writes = bytes.area;
            }
        }
    }

    fn address_in_slot(&mut self, bytes: Bytes, at: Position) -> Slot {
        self.distance(&Way { moving: bytes.moving, bits: u64::from(bytes.fixed) * 8, width: None, span: None }, at)
    }

    pub(super) fn transfer(&mut self, to: Spot, from: Spot, size: u64, at: Position) {
        let (Spot::Bytes(to), Spot::Bytes(from), Ok(c)) = (to, from, size.try_into()) else {
            self.give_up(at);
            return;
        };
        let op = Op { a: self.address_in_slot(to, at), b: self.address_in_slot(from, at), c, ..Op::new(Code::Move) };
        let site = self.emit(op, at);
        (site.reads, site.writes) = (from.area, to.area);
    }

    /// `code` is `Zero` or `Forget`.
    pub(super) fn wipe(&mut self, code: Code, object: ObjectId, at: Position) {
        if let Home::Allocated(_) = self.home(object) {
            return;
        }
        match self.whole(object, at) {
            Spot::Slot(_, _, flag) if code == Code::Forget => {
                self.copy(flag, ZERO, at);
                self.body.written.remove(&object);
            }
            spot @ Spot::Slot(..) => self.store(spot, Ty::LONG, ZERO, at),
            Spot::Bytes(bytes) => {
                let op = Op { a: self.address_in_slot(bytes, at), c: self.size_of(object) as u32, ..Op::new(code) };
                self.emit(op, at).writes = bytes.area;
            }
        }
    }
}

impl Bytes {
    fn access(self, [plain, field]: [Code; 2], ty: Ty) -> Op {
        let op = Op { ty, a: self.moving, c: self.fixed, ..Op::new(plain) };
        self.field.map_or(op, |(mask, bits)| Op { code: field, mask, ty: Ty { bits, ..ty }, ..op })
    }
}

/// How many bytes an access touches.
fn touched(bit: u64, width: Option<u8>, bytes: u64) -> u64 {
    width.map_or(bytes, |width| (bit % 8 + u64::from(width)).div_ceil(8))
}
