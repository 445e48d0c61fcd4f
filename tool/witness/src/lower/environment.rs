//! The start of a run, and all that the environment does: inputs, volatile memory, outputs and the clock.

use super::call::Passage;
use super::expression::is_bool;
use super::{Body, Lowering};
use crate::code::{Code, Home, Moment, Op, Origin, Policies, Source, Volatile, ZERO};
use crate::number::{Class, EQUAL, LESS, Ty, UNORDERED};
use airbound_program::{
    CheckKind, ExprKind, FunctionId, NumberRange, ObjectId, Part, Position, Program, Scalar, Selection, Storage, Type,
    TypeId,
};
use std::collections::BTreeMap;

/// Past this many scalars of an object, the others keep what they hold, which is one of the values they may have.
const MOST_LEAVES: usize = 1 << 14;

/// A scalar inside an object.
pub struct Leaf {
    /// What follows the object's name, such as `.gain[2]`.
    pub path: String,
    pub bit: u64,
    pub width: Option<u8>,
    pub scalar: Scalar,
    pub volatile: bool,
}

/// A scalar that the environment writes at each tick.
#[derive(Clone, Copy)]
pub struct Input {
    object: ObjectId,
    bit: u64,
    width: Option<u8>,
    source: u32,
    bounds: [u64; 2],
}

/// The first `most` scalars of a type. A union is taken as its first largest member.
pub fn leaves(program: &Program, ty: TypeId, most: usize) -> Vec<Leaf> {
    fn visit(program: &Program, ty: TypeId, at: Leaf, most: usize, all: &mut Vec<Leaf>) {
        let types = &program.types;
        match (&types[ty], types.scalar(ty)) {
            _ if all.len() >= most => {}
            (_, Some(scalar)) => all.push(Leaf { scalar, ..at }),
            (Type::Array { element, length }, _) => {
                for index in 0..length.unwrap_or(0).min((most - all.len()) as u64) {
                    let (path, bit) = (format!("{}[{index}]", at.path), at.bit + index * types.size(*element) * 8);
                    visit(program, *element, Leaf { path, bit, ..at }, most, all);
                }
            }
            (Type::Record(record), _) => {
                let largest = record.fields.iter().rev().max_by_key(|field| types.size(field.ty));
                for field in record.fields.iter().filter(|&field| !record.union || largest == Some(field)) {
                    let path = format!("{}{}{}", at.path, if field.name.is_empty() { "" } else { "." }, field.name);
                    let (bit, volatile) = (at.bit + field.bit_offset, at.volatile || field.volatile);
                    visit(program, field.ty, Leaf { path, bit, width: field.bit_width, volatile, ..at }, most, all);
                }
            }
            _ => {}
        }
    }
    let (mut all, whole) =
        (Vec::new(), Leaf { path: String::new(), bit: 0, width: None, scalar: Scalar::Pointer, volatile: false });
    visit(program, ty, whole, most, &mut all);
    all
}

fn has_volatile_member(program: &Program, ty: TypeId) -> bool {
    match &program.types[ty] {
        Type::Array { element, .. } => has_volatile_member(program, *element),
        Type::Record(record) => {
            record.fields.iter().any(|field| field.volatile || has_volatile_member(program, field.ty))
        }
        _ => false,
    }
}

fn bounds(range: Option<NumberRange>, scalar: Scalar, ty: Ty) -> [u64; 2] {
    match range {
        Some(NumberRange::Int(low, high)) if !ty.is_float() => [low as u64, high as u64],
        Some(NumberRange::Float(low, high)) if ty.is_float() => [low, high].map(f64::to_bits),
        _ if ty.is_float() => [f64::NEG_INFINITY, f64::INFINITY].map(f64::to_bits),
        _ if is_bool(scalar) => [0, 1],
        _ => [ty.min() as u64, ty.max() as u64],
    }
}

/// A scalar of a static object that the environment writes.
struct Driven {
    leaf: Leaf,
    range: Option<NumberRange>,
}

impl Lowering<'_> {
    pub(super) fn source(&mut self, name: String, at: Position, ty: Ty, origin: Origin, unbounded: bool) -> u32 {
        self.image.sources.push(Source { name, at, ty, origin, unbounded, wide: ty.is_float() });
        self.image.sources.len() as u32 - 1
    }

    /// What the directive's value is assigned to, where the line shows that; or else the directive's own name.
    pub(super) fn name_of_directive(&self, directive: &str, at: Position) -> String {
        let mut lines = self.program.file(at.file).bytes.split(|&byte| byte == b'\n');
        let line = lines.nth((at.line as usize).saturating_sub(1)).unwrap_or_default();
        let before = String::from_utf8_lossy(&line[..line.len().min((at.column as usize).saturating_sub(1))]);
        let in_path = |letter: char| letter.is_ascii_alphanumeric() || "_.[]->".contains(letter);
        let assigned = before
            .trim_end()
            .strip_suffix('=')
            .and_then(|left| left.trim_end().rsplit(|letter| !in_path(letter)).next());
        assigned
            .filter(|name| name.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_'))
            .unwrap_or(directive)
            .into()
    }

    fn number_ty(&self, scalar: Scalar, width: Option<u8>) -> Option<Ty> {
        Ty::of(scalar, &self.program.target).filter(|ty| ty.class != Class::Pointer).map(|ty| ty.narrowed(width))
    }

    fn driven(&self) -> BTreeMap<(ObjectId, u64), Driven> {
        let (program, environment, mut all) = (self.program, &self.program.environment, BTreeMap::new());
        for id in program.object_ids().filter(|id| self.survey.mentioned.contains(id)) {
            let object = program.object(id);
            if !matches!(object.storage, Storage::Automatic(_))
                && (object.volatile || has_volatile_member(program, object.ty))
            {
                let volatile =
                    leaves(program, object.ty, MOST_LEAVES).into_iter().filter(|leaf| leaf.volatile || object.volatile);
                all.extend(
                    volatile
                        .map(|leaf| ((id, leaf.bit), Driven { leaf: Leaf { volatile: true, ..leaf }, range: None })),
                );
            }
        }
        let forced = environment.volatile.iter().map(|selection| (selection, None));
        for (selection, range) in
            forced.chain(environment.inputs.iter().map(|port| (&port.selection, Some(port.range))))
        {
            let (object, &Selection { bit_width: width, scalar, .. }) = (program.object(selection.object), selection);
            let named = leaves(program, object.ty, MOST_LEAVES);
            for bit in selection.bit_offsets() {
                let same = |found: &usize| named[*found].scalar == scalar && named[*found].width == width;
                let found = named.binary_search_by_key(&bit, |leaf| leaf.bit).ok().filter(same);
                let path = found.map_or_else(|| format!("+{}", bit / 8), |found| named[found].path.clone());
                let known = all.get(&(selection.object, bit)).is_some_and(|known| known.leaf.volatile);
                let leaf = Leaf { path, bit, width, scalar, volatile: known || range.is_none() || object.volatile };
                all.insert((selection.object, bit), Driven { leaf, range });
            }
        }
        all
    }

    /// Lays out the volatile memory, which comes first, and lists the sources that the configuration names.
    pub(super) fn connect_environment(&mut self) {
        let Some(entry) = self.program.environment.entry.map(|entry| self.program.function(entry).at) else { return };
        for region in &self.program.environment.memory {
            let start = self.image.memory_bytes;
            self.reserve(region.size, true);
            self.image.zeroed.push(start..self.image.memory_bytes);
            self.image.regions.push((region.address, region.size, start));
            for offset in (0..region.size).step_by(4).take(MOST_LEAVES) {
                let ty = Ty::unsigned((region.size - offset).min(4) as u8 * 8);
                let source = self.source(
                    format!("{}+{offset}", region.name),
                    entry,
                    ty,
                    Origin::Register(region.address.wrapping_add(offset)),
                    true,
                );
                self.image.volatiles.push(Volatile {
                    bit: (u64::from(start) + offset) * 8,
                    source,
                    low: 0,
                    high: ty.max() as u64,
                });
            }
        }
        for ((object, bit), Driven { leaf, range }) in self.driven() {
            let Some(ty) = self.number_ty(leaf.scalar, leaf.width) else { continue };
            let (definition, [low, high]) = (self.program.object(object), bounds(range, leaf.scalar, ty));
            let origin = Origin::Object { object, bit, when: if leaf.volatile { Moment::Read } else { Moment::Tick } };
            let source =
                self.source(format!("{}{}", definition.name, leaf.path), definition.at, ty, origin, range.is_none());
            if !leaf.volatile {
                self.ports.push(Input { object, bit, width: leaf.width, source, bounds: [low, high] });
                continue;
            }
            let home = self.image.homes.get(&object).copied().unwrap_or_else(|| self.settle(object, true));
            if let Home::Memory { extent, .. } = home {
                self.image.volatiles.push(Volatile {
                    bit: u64::from(self.start_of(extent)) * 8 + bit,
                    source,
                    low,
                    high,
                });
            }
        }
        self.image.volatile_end = self.image.memory_bytes;
    }

    fn input(&mut self, source: u32, [low, high]: [u64; 2]) -> u32 {
        let Source { ty, at, .. } = self.image.sources[source as usize];
        let op = Op { ty, a: self.constant(low), b: self.constant(high), c: source, ..Op::new(Code::Input) };
        self.compute(op, ZERO, at, Policies::ALLOW)
    }

    fn write_input(&mut self, Input { object, bit, width, source, bounds }: Input) {
        let Source { ty, at, .. } = self.image.sources[source as usize];
        self.begin_unit();
        let (value, spot) = (self.input(source, bounds), self.part(object, bit, width, ty.bytes() as u64, at));
        self.store(spot, ty, value, at);
    }

    /// Gives each number in an object a source of its own. A pointer is null.
    pub(super) fn fill_with_inputs(
        &mut self,
        object: ObjectId,
        name: &str,
        range: Option<NumberRange>,
        at: Position,
        origin: impl Fn(u64) -> Origin,
    ) {
        self.begin_unit();
        self.wipe(Code::Zero, object, at);
        for leaf in leaves(self.program, self.program.object(object).ty, MOST_LEAVES) {
            let Some(ty) = self.number_ty(leaf.scalar, leaf.width) else { continue };
            let source = self.source(format!("{name}{}", leaf.path), at, ty, origin(leaf.bit), range.is_none());
            self.write_input(Input {
                object,
                bit: leaf.bit,
                width: leaf.width,
                source,
                bounds: bounds(range, leaf.scalar, ty),
            });
        }
    }

    pub(super) fn read_inputs(&mut self) {
        (0..self.ports.len()).for_each(|port| self.write_input(self.ports[port]));
    }

    pub(super) fn assertion_at(&self, at: Position) -> Option<u32> {
        self.image.targets_at.get(&at)?.iter().find(|target| target.0 == CheckKind::Assertion).map(|target| target.1)
    }

    fn check_outputs(&mut self) {
        for port in &self.program.environment.outputs {
            let (selection, at) = (&port.selection, port.at);
            let Some(ty) = self.number_ty(selection.scalar, selection.bit_width) else { continue };
            let [low, high] = bounds(Some(port.range), selection.scalar, ty).map(|bound| self.constant(bound));
            for bit in selection.bit_offsets() {
                self.begin_unit();
                let spot = self.part(selection.object, bit, selection.bit_width, ty.bytes() as u64, at);
                let (value, outside, inside) = (self.load(spot, ty, ZERO, at), self.label(), self.label());
                self.asserting = self.assertion_at(at);
                self.jump_if(ty, (value, LESS | UNORDERED, low), outside, at);
                self.jump_if(ty, (value, LESS | EQUAL, high), inside, at);
                self.asserting = None;
                self.bind(outside);
                self.fail(CheckKind::Assertion, true, at);
                self.bind(inside);
            }
        }
    }

    pub(super) fn tick(&mut self, at: Position) {
        self.check_outputs();
        self.begin_unit();
        self.emit(Op::new(Code::Tick), at);
        self.read_inputs();
    }

    /// The routine that a run starts with. It comes last, when it is known which static objects are in use.
    pub(super) fn start(&mut self, entry: FunctionId) {
        let (program, first, at) = (self.program, self.image.ops.len() as u32, self.program.function(entry).at);
        self.body = Body::default();
        for port in program.environment.inputs.iter().chain(&program.environment.outputs) {
            self.home(port.selection.object);
        }
        let (mut next, mut readers) = (0, Vec::new());
        while let Some(&id) = self.statics.get(next) {
            next += 1;
            let Some(initializer) = &program.object(id).initializer else { continue };
            let mut reads = false;
            initializer.each_part(&mut |part| {
                let mut named = Vec::new();
                if let Part::Copied(place) = part {
                    named.push(place);
                }
                part.walk(&mut |expr| {
                    named.extend(if let ExprKind::Load(place) = &expr.kind { Some(&**place) } else { None })
                });
                reads |= !named.is_empty();
                for place in named {
                    if let airbound_program::Base::Object(other) = place.base {
                        self.home(other);
                    }
                }
            });
            // An initializer may read a constant, so those that read nothing go first.
            if reads {
                readers.push((id, initializer))
            } else {
                self.initialize(id, initializer, program.object(id).at)
            }
        }
        readers.sort_by_key(|reader| reader.0);
        readers.into_iter().for_each(|(id, initializer)| self.initialize(id, initializer, program.object(id).at));
        if self.statics[next..].iter().any(|&late| program.object(late).initializer.is_some()) {
            self.give_up(at);
        }
        self.begin_unit();
        self.emit(Op::new(Code::Started), at);
        for id in self.statics.clone() {
            let object = program.object(id);
            if object.storage == Storage::Undefined && !object.volatile {
                let origin = |bit| Origin::Object { object: id, bit, when: Moment::Start };
                self.fill_with_inputs(id, &object.name, None, object.at, origin);
            }
        }
        self.read_inputs();
        self.call_entry(entry, at);
        self.check_outputs();
        self.begin_unit();
        self.emit(Op::new(Code::Exit), at);
        self.emit(Op::new(Code::Return), at);
        self.image.routines[0].ops = first..self.image.ops.len() as u32;
    }

    fn call_entry(&mut self, entry: FunctionId, at: Position) {
        let interface = self.interface(entry);
        for (&object, passage) in self.program.function(entry).parameters.iter().zip(interface.parameters) {
            let object = self.program.object(object);
            self.begin_unit();
            match (passage, self.program.types.scalar(object.ty)) {
                (Passage::Slot(slot, ty), Some(scalar)) if ty.class != Class::Pointer => {
                    let source = self.source(object.name.clone(), object.at, ty, Origin::Parameter, true);
                    let value = self.input(source, bounds(None, scalar, ty));
                    self.copy(slot, value, at);
                }
                (Passage::Bytes(extent, size), _) => {
                    let start = self.start_of(extent);
                    self.image.zeroed.push(start..start.wrapping_add(size as u32));
                }
                _ => {}
            }
        }
        self.begin_unit();
        self.emit(Op { c: interface.routine, ..Op::new(Code::Call) }, at);
    }
}
