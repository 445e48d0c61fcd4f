//! Which loops get guesses, and over which variables: for each alarm, those that are nearest in its slice.

use super::Part;
use crate::code::{Area, Code, Home, Image, Op, Slot, ZERO};
use crate::lower::leaves;
use crate::number::{Class, Ty};
use crate::slice::Slicer;
use airbound_program::{ObjectId, Position, Program, Storage};
use rustc_hash::{FxHashMap, FxHashSet};

const MOST_SUBJECTS: usize = 32;
const LOOPS_PER_ALARM: usize = 4;
const MOST_VARIABLES: usize = 8;
/// How much of a slice is looked at, from its alarm on.
const NEAREST: usize = 5000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Slot(Slot),
    Address(u32),
}

#[derive(Clone, PartialEq)]
pub struct Variable {
    pub name: String,
    pub part: Part,
    pub ty: Ty,
    pub place: Place,
}

#[derive(PartialEq)]
pub struct Subject {
    /// Indexes [`Image::loops`].
    pub number: u32,
    pub at: Position,
    pub variables: Vec<Variable>,
}

struct Names<'a> {
    program: &'a Program,
    image: &'a Image,
    slots: FxHashMap<Slot, ObjectId>,
    extents: FxHashMap<u32, ObjectId>,
}

pub fn choose(program: &Program, image: &Image, slicer: &Slicer, open: &[u32]) -> Vec<Subject> {
    let mut names = Names { program, image, slots: FxHashMap::default(), extents: FxHashMap::default() };
    for (&object, home) in
        image.homes.iter().filter(|home| !program.object(*home.0).synthetic && !program.object(*home.0).volatile)
    {
        match *home {
            Home::Slot(slot, _) => names.slots.insert(slot, object),
            Home::Memory { extent, .. } => names.extents.insert(extent, object),
            Home::Allocated(_) => None,
        };
    }
    let mut subjects = Vec::new();
    for &target in open {
        let near = slicer.nearest(slicer.of_target(target));
        let ops = || near.iter().map(|&site| &image.ops[site as usize]);
        let mut places = Vec::new();
        for (object, place) in ops().take(NEAREST).flat_map(|op| names.read_by(op)) {
            places.extend((!places.contains(&(object, place)) && places.len() < 200).then_some((object, place)));
        }
        for head in ops().filter(|op| op.code == Code::Loop).take(LOOPS_PER_ALARM) {
            let own = &image.loops[head.c as usize];
            let in_sight = |&&(object, place): &&(ObjectId, Place)| match program.object(object).storage {
                Storage::Automatic(function) => Some(function) == own.function && is_live(image, head.site, place),
                _ => !program.object(object).constant && is_live(image, head.site, place),
            };
            let visible = places.iter().filter(in_sight).filter_map(|&(object, place)| names.variable(object, place));
            let mut variables: Vec<Variable> = visible.take(MOST_VARIABLES).collect();
            variables.sort_by_key(|variable| variable.part);
            let subject = Subject { number: head.c, at: own.at, variables };
            if own.function.is_some() && !subject.variables.is_empty() && !subjects.contains(&subject) {
                subjects.push(subject);
            }
        }
        if subjects.len() >= MOST_SUBJECTS {
            break;
        }
    }
    subjects
}

/// False if the routine overwrites the slot on every way from the head, before it reads it, calls or returns.
fn is_live(image: &Image, head: u32, place: Place) -> bool {
    let Place::Slot(slot) = place else { return true };
    let is_local = image.routines.iter().any(|routine| routine.slots.contains(&slot));
    let (mut seen, mut work) = (FxHashSet::default(), vec![head]);
    while let Some(site) = work.pop() {
        let op = &image.ops[site as usize];
        let passes = op.code == Code::Library
            && image.requests[op.c as usize].arguments.iter().any(|argument| argument.0 == slot);
        match op.code {
            _ if !seen.insert(site) => {}
            _ if op.a == slot || op.b == slot || passes => return true,
            Code::Call | Code::Return if !is_local => return true,
            Code::Return => {}
            Code::Jump => work.push(op.c),
            Code::Branch => work.extend([op.c, site + 1]),
            _ if op.to == slot && op.code != Code::Written => {}
            _ => work.push(site + 1),
        }
    }
    false
}

impl Names<'_> {
    fn read_by(&self, op: &Op) -> impl Iterator<Item = (ObjectId, Place)> + use<> {
        let slot = |slot: Slot| Some((*self.slots.get(&slot)?, Place::Slot(slot)));
        let loaded = match self.image.site(op).reads {
            Area::Within { extent, .. } if op.code == Code::Load && op.a == ZERO && op.c >= self.image.volatile_end => {
                self.extents.get(&extent).map(|&object| (object, Place::Address(op.c)))
            }
            _ => None,
        };
        [slot(op.a), slot(op.b), loaded].into_iter().flatten()
    }

    fn variable(&self, id: ObjectId, place: Place) -> Option<Variable> {
        let bit = match (place, self.image.homes[&id]) {
            (Place::Address(address), Home::Memory { extent, .. }) => {
                u64::from(address - self.image.extents[extent as usize].start) * 8
            }
            _ => 0,
        };
        let object = self.program.object(id);
        let leaf =
            leaves(self.program, object.ty, 4096).into_iter().find(|leaf| leaf.bit == bit && leaf.width.is_none())?;
        let ty = Ty::of(leaf.scalar, &self.program.target).filter(|ty| ty.class != Class::Pointer)?;
        Some(Variable { name: format!("{}{}", object.name, leaf.path), part: (id, bit), ty, place })
    }
}
