//! Where objects are kept. A scalar that no pointer reaches gets a slot; all else gets bytes at a fixed address.

use super::Lowering;
use crate::code::{Area, Block, Extent, Home, ZERO};
use crate::run::memory::{MOST_BYTES, pointer_to};
use airbound_program::{Base, Expr, ExprKind, FunctionId, ObjectId, Part, Place, Program, Step, Storage, Type};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Pointee {
    Object(ObjectId),
    Function(FunctionId),
}

/// What the text of the program says of its objects and functions.
#[derive(Default)]
pub struct Survey {
    pub mentioned: FxHashSet<ObjectId>,
    /// Reached through a pointer, or by an index that only the object's size bounds.
    pub exposed: FxHashSet<ObjectId>,
    pub pointed_functions: BTreeSet<FunctionId>,
}

impl Survey {
    pub fn of(program: &Program) -> Self {
        let mut survey = Self::default();
        for body in program.functions.iter().filter_map(|function| function.body.as_ref()) {
            body.walk(&mut |statement| statement.each_part(&mut |part| survey.part(program, part)));
        }
        for initializer in program.objects.iter().filter_map(|object| object.initializer.as_ref()) {
            initializer.each_part(&mut |part| survey.part(program, part));
        }
        survey
    }

    fn part(&mut self, program: &Program, part: Part) {
        if let Part::Copied(place) | Part::Written(place) = part {
            self.place(program, place, false);
        }
        part.walk(&mut |expr: &Expr| match &expr.kind {
            ExprKind::Load(place) => self.place(program, place, false),
            ExprKind::Address(place) => self.place(program, place, true),
            ExprKind::Function(function) => _ = self.pointed_functions.insert(*function),
            _ => {}
        });
    }

    fn place(&mut self, program: &Program, place: &Place, address: bool) {
        let Base::Object(object) = place.base else { return };
        self.mentioned.insert(object);
        if address || needs_pointer(program, object, place) {
            self.exposed.insert(object);
        }
    }
}

/// Whether the path's own checks leave it open that the access stays inside the object.
pub fn needs_pointer(program: &Program, object: ObjectId, place: &Place) -> bool {
    let types = &program.types;
    let open_ended = |step: &Step| matches!(step, Step::Index { array, .. } if matches!(types[*array], Type::Array { length: None | Some(0), .. }));
    let seen_as = match place.steps.first() {
        Some(Step::Field { record: ty, .. } | Step::Index { array: ty, .. }) => *ty,
        None => place.ty,
    };
    let own = program.object(object).ty;
    place.steps.iter().any(open_ended)
        || types.scalar(seen_as) != types.scalar(own)
        || types.size(seen_as) > types.size(own)
}

impl Lowering<'_> {
    /// Reserves bytes, and gives their extent.
    pub(super) fn reserve(&mut self, bytes: u64, exposed: bool) -> u32 {
        let start = self.image.memory_bytes;
        match u64::from(start).checked_add(bytes).filter(|&end| end <= MOST_BYTES) {
            Some(end) => self.image.memory_bytes = end as u32,
            None => self.overflowed = true,
        }
        self.image.extents.push(Extent { start, exposed });
        self.image.extents.len() as u32 - 1
    }

    pub(super) fn start_of(&self, extent: u32) -> u32 {
        self.image.extents[extent as usize].start
    }

    pub(super) fn area(&self, extent: u32, offset: u64, bytes: u64) -> Area {
        let start = u64::from(self.start_of(extent)).saturating_add(offset);
        Area::Within { extent, start: start as u32, end: start.saturating_add(bytes) as u32 }
    }

    pub(super) fn size_of(&self, object: ObjectId) -> u64 {
        self.program.types.size(self.program.object(object).ty)
    }

    pub(super) fn home(&mut self, id: ObjectId) -> Home {
        self.image.homes.get(&id).copied().unwrap_or_else(|| self.settle(id, false))
    }

    /// Gives an object its home. The locals of a function must be settled together.
    pub(super) fn settle(&mut self, id: ObjectId, in_memory: bool) -> Home {
        let (object, exposed) = (self.program.object(id), self.survey.exposed.contains(&id));
        let automatic = matches!(object.storage, Storage::Automatic(_));
        let zeroed = !automatic
            && (self.semantics.zero_init || object.initializer.is_some() || object.storage == Storage::Undefined);
        let home = match self.program.types[object.ty] {
            Type::Array { length: None, .. } if automatic => Home::Allocated(self.slot()),
            _ if self.ty(object.ty).is_some() && !exposed && !in_memory && (automatic || zeroed) => {
                let (slot, flag) = (self.slot(), if automatic { self.slot() } else { ZERO });
                self.flags.extend(automatic.then_some(flag));
                Home::Slot(slot, flag)
            }
            _ => {
                let extent = self.reserve(self.size_of(id), exposed);
                self.image.zeroed.extend(zeroed.then_some(self.start_of(extent)..self.image.memory_bytes));
                Home::Memory { extent, handle: if automatic && exposed { self.slot() } else { ZERO } }
            }
        };
        self.statics.extend((!automatic).then_some(id));
        self.image.homes.insert(id, home);
        home
    }

    /// The pointer to a static object or to a function.
    pub(super) fn static_pointer(&mut self, pointee: Pointee) -> u64 {
        if let Some(&pointer) = self.pointers.get(&pointee) {
            return pointer;
        }
        let mut block = Block { id: self.image.blocks.len() as u32, ..Block::default() };
        if let Pointee::Object(object) = pointee
            && let Home::Memory { extent, .. } = self.home(object)
        {
            (block.start, block.size) = (self.start_of(extent), self.size_of(object) as u32);
            (block.readable, block.writable) = (true, !self.program.object(object).constant);
        }
        self.image.blocks.push(block);
        self.pointers.insert(pointee, pointer_to(block.id));
        pointer_to(block.id)
    }
}
