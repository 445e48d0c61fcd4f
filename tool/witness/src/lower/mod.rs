//! From the program to an [`Image`]. Only what the entry can call is lowered. Operands whose order C leaves open run
//! from left to right. What the interpreter cannot do exactly becomes `GiveUp`, so such a run shows nothing.

mod call;
mod environment;
mod expression;
mod place;
mod statement;
mod storage;

pub use environment::leaves;

use crate::Claims;
use crate::code::{Area, Code, Image, Op, Policies, Routine, Site, Slot, ZERO};
use crate::number::Ty;
use crate::run::margin;
use airbound_program::{
    CheckKind, Event, FunctionId, LabelId, ObjectId, Operation, Operator, Position, Program, Scalar, Semantics, TypeId,
};
use rustc_hash::{FxHashMap, FxHashSet};

type Label = u32;

/// An integer input with more values is taken for a quantity.
const WIDE: i128 = 1 << 21;

struct Lowering<'p> {
    program: &'p Program,
    semantics: &'p Semantics,
    claims: &'p Claims,
    image: Image,
    survey: storage::Survey,
    constants: FxHashMap<u64, Slot>,
    /// How many scratch slots the current unit has taken.
    taken: usize,
    unit: u32,
    labels: Vec<u32>,
    /// The objects are too large for the interpreter.
    overflowed: bool,
    pointers: FxHashMap<storage::Pointee, u64>,
    /// The static objects that got a home, and whose initializers are still to be lowered.
    statics: Vec<ObjectId>,
    interfaces: FxHashMap<FunctionId, call::Interface>,
    /// The flags of the slots that are read where they may be unwritten.
    checked_flags: FxHashSet<Slot>,
    flags: FxHashSet<Slot>,
    /// The source of each scalar that the environment writes at a tick.
    ports: Vec<environment::Input>,
    /// The target whose assertion is being lowered.
    asserting: Option<u32>,
    body: Body<'p>,
}

/// The function that is being lowered.
#[derive(Default)]
struct Body<'p> {
    function: Option<FunctionId>,
    open: Vec<&'p airbound_program::Block>,
    /// A label, and how many blocks are open there.
    breaks: Vec<(Label, usize)>,
    continues: Vec<(Label, usize)>,
    exit: Label,
    named: FxHashMap<LabelId, Label>,
    around: FxHashMap<LabelId, Vec<&'p airbound_program::Block>>,
    /// The locals that need no test for being written.
    written: FxHashSet<ObjectId>,
    written_at_switch: Vec<FxHashSet<ObjectId>>,
    /// Points to the variable arguments.
    rest: Slot,
}

/// None if the program has no entry, or its objects do not fit the interpreter's memory.
pub fn lower(program: &Program, semantics: &Semantics, claims: &Claims) -> Option<Image> {
    let entry = program.environment.entry?;
    let mut image = Image {
        slots: vec![0],
        blocks: vec![Default::default()],
        routines: vec![Routine::default()],
        targets: claims.alarms.clone(),
        lines_known: program.files.iter().any(|file| file.bundled && file.name == "<airbound.h>"),
        big_endian: program.target.big_endian,
        pointer_bits: program.target.pointer_bits,
        max_ticks: program.environment.max_ticks.unwrap_or(u64::MAX),
        ..Image::default()
    };
    for (check, target) in claims.alarms.iter().zip(0..) {
        image.targets_at.entry(check.at).or_default().push((check.kind, target));
    }
    let mut lowering = Lowering {
        program,
        semantics,
        claims,
        image,
        survey: storage::Survey::of(program),
        constants: FxHashMap::from_iter([(0, ZERO)]),
        taken: 0,
        unit: 0,
        labels: Vec::new(),
        overflowed: false,
        pointers: FxHashMap::default(),
        statics: Vec::new(),
        interfaces: FxHashMap::default(),
        checked_flags: FxHashSet::default(),
        flags: FxHashSet::default(),
        ports: Vec::new(),
        asserting: None,
        body: Body::default(),
    };
    lowering.connect_environment();
    lowering.interface(entry);
    let mut next = 1;
    while let Some(function) = lowering.image.routines.get(next).and_then(|routine| routine.function) {
        lowering.function(next, function);
        next += 1;
    }
    lowering.start(entry);
    lowering.finish()
}

impl Lowering<'_> {
    fn finish(mut self) -> Option<Image> {
        for op in &mut self.image.ops {
            match op.code {
                Code::Jump | Code::Branch => op.c = self.labels[op.c as usize],
                Code::Input if op.ty.is_integer() => {
                    let [low, high] = [op.a, op.b].map(|slot| op.ty.exact(self.image.slots[slot as usize]));
                    self.image.sources[op.c as usize].wide = high - low > WIDE;
                }
                Code::Copy if self.flags.contains(&op.to) && !self.checked_flags.contains(&op.to) => {
                    *op = Op { site: op.site, ..Op::new(Code::Nothing) };
                }
                _ => {}
            }
        }
        (!self.overflowed).then_some(self.image)
    }

    fn ty(&self, id: TypeId) -> Option<Ty> {
        Ty::of(self.program.types.scalar(id)?, &self.program.target)
    }

    fn pointer_ty(&self) -> Ty {
        Ty { class: crate::number::Class::Pointer, bits: self.program.target.pointer_bits }
    }

    fn slot(&mut self) -> Slot {
        self.image.slots.push(0);
        self.image.slots.len() as Slot - 1
    }

    fn constant(&mut self, value: u64) -> Slot {
        let next = self.image.slots.len() as Slot;
        let slot = *self.constants.entry(value).or_insert(next);
        if slot == next {
            self.image.slots.push(value);
        }
        slot
    }

    fn scratch(&mut self) -> Slot {
        if self.taken == self.image.scratch.len() {
            let slot = self.slot();
            self.image.scratch.push(slot);
        }
        self.taken += 1;
        self.image.scratch[self.taken - 1]
    }

    fn begin_unit(&mut self) {
        (self.unit, self.taken) = (self.unit + 1, 0);
    }

    fn label(&mut self) -> Label {
        self.labels.push(u32::MAX);
        self.labels.len() as Label - 1
    }

    fn bind(&mut self, label: Label) {
        self.labels[label as usize] = self.image.ops.len() as u32;
    }

    fn emit(&mut self, op: Op, at: Position) -> &mut Site {
        let here = self.image.targets_at.get(&at).into_iter().flatten();
        let watched = here.filter(|target| margin::measures(op.code, target.0)).map(|target| target.1);
        let asserted = self.asserting.filter(|_| op.code == Code::Branch);
        let watches: Vec<Op> = watched.chain(asserted).map(|c| Op { c, ..Op::new(Code::Watch) }).collect();
        for op in watches.into_iter().chain([op]) {
            self.image.ops.push(Op { site: self.image.sites.len() as u32, ..op });
            let (policies, nothing) = (Policies::ALLOW, Area::Nothing);
            self.image.sites.push(Site { at, policies, unit: self.unit, reads: nothing, writes: nothing, own: false });
        }
        let last = self.image.sites.len() - 1;
        &mut self.image.sites[last]
    }

    /// Emits an operation that gives a value: into `to` if that is a slot, else into a scratch one.
    fn compute(&mut self, op: Op, to: Slot, at: Position, policies: Policies) -> Slot {
        let to = if to == ZERO { self.scratch() } else { to };
        self.emit(Op { to, ..op }, at).policies = policies;
        to
    }

    fn mark_own(&mut self) {
        self.image.sites.last_mut().into_iter().for_each(|site| site.own = true);
    }

    fn copy(&mut self, to: Slot, from: Slot, at: Position) -> Slot {
        if to == ZERO || to == from {
            return from;
        }
        self.emit(Op { to, a: from, ..Op::new(Code::Copy) }, at);
        to
    }

    fn jump(&mut self, label: Label, at: Position) {
        self.emit(Op { c: label, ..Op::new(Code::Jump) }, at);
    }

    fn comparison(&mut self, code: Code, ty: Ty, a: Slot, mask: u8, b: Slot) -> Op {
        self.image.comparisons += 1;
        Op { ty, a, b, mask, d: self.image.comparisons - 1, ..Op::new(code) }
    }

    fn jump_if(&mut self, ty: Ty, (a, mask, b): (Slot, u8, Slot), label: Label, at: Position) {
        let op = self.comparison(Code::Branch, ty, a, mask, b);
        self.emit(Op { c: label, ..op }, at);
    }

    fn fail(&mut self, kind: CheckKind, goes_on: bool, at: Position) {
        self.emit(Op { mask: kind as u8, c: goes_on.into(), ..Op::new(Code::Fail) }, at);
    }

    fn give_up(&mut self, at: Position) -> Slot {
        self.emit(Op::new(Code::GiveUp), at);
        ZERO
    }

    fn policies(&self, operator: Operator, ty: Scalar, at: Position) -> Policies {
        let overflow = match (ty, operator) {
            (Scalar::Float(_), _) => Event::FloatOverflow,
            (_, Operator::Convert) => Event::Narrowing,
            (Scalar::Int(int), _) if int.signed => Event::SignedOverflow,
            _ => Event::UnsignedOverflow,
        };
        let operation = Operation { operator, ty, function: self.body.function, file: at.file };
        let [overflow, invalid, division, negative_shift] =
            [overflow, Event::FloatInvalid, Event::FloatDivision, Event::NegativeShift]
                .map(|event| self.semantics.policy(event, operation));
        Policies { overflow, invalid, division, negative_shift }
    }
}
