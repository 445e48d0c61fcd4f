//! The slots and the memory of a set of paths, as changes to the state at the start.

use super::Executor;
use crate::code::{Area, Slot, ZERO};
use crate::number::{Class, Ty};
use airbound_solver::{Bool, Bv};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, PartialEq)]
pub enum Value {
    Known(u64),
    /// The 64 bits, read as a signed number.
    Term(Bv),
    Unknown,
}

#[derive(Clone)]
pub struct Path {
    /// Holds on the runs that are here.
    pub taken: Bool,
    slots: BTreeMap<Slot, Value>,
    /// No two overlap.
    cells: BTreeMap<u32, (Ty, Value)>,
    /// The addresses that, outside the cells, no longer hold what they did at the start.
    lost: BTreeSet<(u32, u32)>,
}

impl Path {
    pub fn new() -> Self {
        Self { taken: Bool::constant(true), slots: BTreeMap::new(), cells: BTreeMap::new(), lost: BTreeSet::new() }
    }

    pub fn set(&mut self, slot: Slot, value: Value) {
        if slot != ZERO {
            self.slots.insert(slot, value);
        }
    }

    fn overlapping(&self, start: u32, end: u32) -> Vec<(u32, u32)> {
        let cells =
            self.cells.range(start.saturating_sub(7)..end).map(|(&first, cell)| (first, first + cell.0.bytes() as u32));
        cells.filter(|cell| cell.1 > start).collect()
    }

    pub fn lose(&mut self, start: u32, end: u32) {
        for cell in self.overlapping(start, end) {
            self.cells.remove(&cell.0);
            self.lost.extend((cell.0 < start || cell.1 > end).then_some(cell));
        }
        self.lost.insert((start, end));
    }

    pub fn store(&mut self, address: u32, ty: Ty, value: Value) {
        let end = address + ty.bytes() as u32;
        if self.overlapping(address, end).iter().any(|&cell| cell != (address, end)) {
            self.lose(address, end);
        }
        self.cells.insert(address, (ty, value));
    }
}

impl Executor<'_> {
    pub(super) fn get(&self, path: &Path, slot: Slot) -> Value {
        path.slots.get(&slot).cloned().unwrap_or(Value::Known(self.root.slots[slot as usize]))
    }

    /// An integer that is not known becomes a variable, so that its next use agrees with this one.
    pub(super) fn settled(&mut self, path: &mut Path, slot: Slot, ty: Ty) -> Value {
        if self.get(path, slot) == Value::Unknown && ty.is_integer() {
            path.set(slot, self.any(ty));
        }
        self.get(path, slot)
    }

    pub(super) fn any(&mut self, ty: Ty) -> Value {
        let variable = self.formula.variable(ty.bits.into());
        if ty.is_integer() { self.wrapped(&variable, ty) } else { Value::Unknown }
    }

    /// The integer of the type that a value is.
    pub(super) fn number(&mut self, value: &Value, ty: Ty) -> Bv {
        match value {
            Value::Known(bits) => Bv::int(ty.exact(*bits)),
            Value::Term(term) if ty == Ty::unsigned(64) => term.resize(64).unsigned(),
            Value::Term(term) => term.clone(),
            Value::Unknown => self.formula.variable(65),
        }
    }

    pub(super) fn wrapped(&mut self, exact: &Bv, ty: Ty) -> Value {
        let bits = u32::from(ty.bits);
        let value = if ty.class == Class::Signed || bits == 64 {
            exact.resize(bits.min(exact.bits()))
        } else {
            exact.resize(bits).unsigned()
        };
        Value::Term(self.formula.name(&value))
    }

    fn peek(&self, path: &Path, address: u32, ty: Ty) -> Value {
        let end = address + ty.bytes() as u32;
        match path.cells.get(&address) {
            _ if address < self.image.volatile_end => Value::Unknown,
            Some((own, value)) if *own == ty => value.clone(),
            _ if !path.overlapping(address, end).is_empty()
                || path.lost.iter().any(|lost| lost.0 < end && address < lost.1) =>
            {
                Value::Unknown
            }
            _ => self
                .root
                .read_plain(address as usize, ty, 0, self.image.big_endian)
                .map_or(Value::Unknown, Value::Known),
        }
    }

    pub(super) fn load(&mut self, path: &mut Path, address: u32, ty: Ty) -> Value {
        match self.peek(path, address, ty) {
            Value::Unknown => {
                let value = self.any(ty);
                if path.overlapping(address, address + ty.bytes() as u32).is_empty() {
                    path.store(address, ty, value.clone());
                }
                value
            }
            value => value,
        }
    }

    pub(super) fn clobber(&self, path: &mut Path, area: Area) {
        match area {
            Area::Nothing => {}
            Area::Within { start, end, .. } => path.lose(start, end),
            Area::Exposed => {
                let ends = self.image.extents.iter().skip(1).map(|next| next.start).chain([self.image.memory_bytes]);
                let exposed = self.image.extents.iter().zip(ends).filter(|(extent, _)| extent.exposed);
                exposed.for_each(|(extent, end)| path.lose(extent.start, end));
            }
        }
    }

    pub(super) fn restricted(&mut self, path: Path, holds: &Bool) -> Path {
        Path { taken: self.formula.name_bool(&Bool::all([path.taken.clone(), holds.clone()])), ..path }
    }

    fn either(&mut self, first: &Bool, a: Value, b: Value) -> Value {
        if a == b || a == Value::Unknown || b == Value::Unknown {
            return if a == b { a } else { Value::Unknown };
        }
        let (a, b) = (self.number(&a, Ty::LONG), self.number(&b, Ty::LONG));
        Value::Term(self.formula.name(&first.choose(&a, &b)))
    }

    pub(super) fn merge(&mut self, a: Path, b: Path) -> Path {
        let taken = self.formula.name_bool(&Bool::any([a.taken.clone(), b.taken.clone()]));
        let mut merged = Path { taken, lost: &a.lost | &b.lost, ..Path::new() };
        for &slot in a.slots.keys().chain(b.slots.keys()).collect::<BTreeSet<_>>() {
            merged.set(slot, self.either(&a.taken, self.get(&a, slot), self.get(&b, slot)));
        }
        for (&address, &(ty, _)) in
            a.cells.iter().chain(b.cells.iter().filter(|cell| a.cells.get(cell.0).is_none_or(|own| own.0 != cell.1.0)))
        {
            merged.store(address, ty, self.either(&a.taken, self.peek(&a, address, ty), self.peek(&b, address, ty)));
        }
        merged
    }
}
