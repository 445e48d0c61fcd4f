//! The concrete interpreter. Invariant: whatever it does, the program can do on its target under the configured
//! semantics. Where it cannot tell, the run ends as [`End::Unknown`].

pub mod arithmetic;
mod calls;
pub mod library;
pub mod margin;
mod math;
pub mod memory;

pub use calls::Frame;

use crate::code::{Block, Code, Image, Listing, Op};
use crate::number::{Class, Direction, Ty};
use airbound_program::{CheckKind, Policy};

/// Why a run does not go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// At the start or at a tick. Only such a run can be resumed.
    Paused,
    Finished,
    /// It breaks an assumption.
    Dropped,
    /// The check of the operation with this site failed.
    Failed(u32),
    /// The world has seen what it wanted.
    Interrupted,
    OutOfSteps,
    Unknown,
}

pub type Outcome<T = ()> = Result<T, End>;

#[derive(Clone)]
pub struct State {
    pub slots: Vec<u64>,
    pub bytes: Vec<u8>,
    /// For each byte: which of its bits are written, or that it is part of a pointer.
    pub marks: Vec<u16>,
    /// What pointers point to, each at its id modulo the length.
    blocks: Vec<Block>,
    next_block: u32,
    /// The blocks whose addresses were made numbers, each with its address.
    numbered: Vec<(u64, u32)>,
    pub frames: Vec<Frame>,
    active: Vec<bool>,
    put_aside: Vec<u64>,
    pub pc: u32,
    /// How many calls of the clock have returned.
    pub tick: u64,
    pub rounding: Direction,
    /// The run depends on where objects lie, which the interpreter chose.
    pub placed: bool,
}

/// What a run takes its inputs from, and tells what it does.
pub trait World {
    /// Whether [`Self::before`] and [`Self::after`] are called.
    const TRACES: bool = false;

    /// A value of the source, between the bounds.
    fn input(&mut self, source: u32, bounds: [u64; 2], tick: u64) -> u64;
    /// Returns whether the run is interrupted.
    fn failed(&mut self, op: &Op, kind: CheckKind, state: &State) -> bool;
    #[inline(always)]
    fn compared(&mut self, _op: &Op, _operands: [u64; 2], _holds: bool, _tick: u64) {}
    /// `op` holds the target's check, and is about to run.
    #[inline(always)]
    fn watch(&mut self, _target: u32, _op: &Op, _state: &State) {}
    #[inline(always)]
    fn loop_head(&mut self, _op: &Op, _state: &State) {}
    fn before(&mut self, _op: &Op, _state: &State) {}
    fn after(&mut self, _op: &Op, _state: &State) {}
}

/// The part of a world that the seldom-used operations need.
trait Outside {
    fn draw(&mut self, source: u32, bounds: [u64; 2], tick: u64) -> u64;
    fn report(&mut self, op: &Op, kind: CheckKind, state: &State) -> bool;
}

impl<W: World> Outside for W {
    fn draw(&mut self, source: u32, bounds: [u64; 2], tick: u64) -> u64 {
        self.input(source, bounds, tick)
    }

    fn report(&mut self, op: &Op, kind: CheckKind, state: &State) -> bool {
        self.failed(op, kind, state)
    }
}

/// One operation at work.
struct Machine<'a> {
    image: &'a Image,
    state: &'a mut State,
    world: &'a mut dyn Outside,
    op: &'a Op,
    /// The steps that it takes, besides its own.
    work: u64,
}

impl Machine<'_> {
    /// Returns if the run goes on.
    #[cold]
    fn fail(&mut self, kind: CheckKind, policy: Policy) -> Outcome {
        match policy {
            Policy::Allow => Ok(()),
            _ if self.world.report(self.op, kind, self.state) => Err(End::Interrupted),
            Policy::Alarm => Ok(()),
            Policy::Stop => Err(End::Failed(self.op.site)),
        }
    }

    fn stop(&mut self, kind: CheckKind) -> End {
        self.fail(kind, Policy::Stop).err().unwrap_or(End::Unknown)
    }

    /// Any operation that does not jump, in full. Gives the value for `to`, or 0.
    #[inline(never)]
    fn operate(&mut self, a: u64, b: u64) -> Outcome<u64> {
        let op = self.op;
        let address = (a as usize).wrapping_add(op.c as usize);
        match op.code {
            Code::FloatAdd | Code::FloatSubtract | Code::FloatMultiply | Code::FloatDivide => self.float(a, b),
            Code::Resize | Code::ToFloat | Code::Truncate | Code::ToSingle => self.convert(a),
            Code::ToNumber => self.address_as_number(a),
            Code::ToPointer => self.number_as_pointer(a),
            Code::Index => self.index(a, b),
            Code::Offset => self.offset(a, op.ty.exact(b) * i128::from(op.c as i32)),
            Code::SameObject => self.same_object(a, b).map(|()| 0),
            Code::Locate => self.locate(a, b, op.c.into(), op.mask == 1).map(|address| address as u64),
            Code::Load => self.load(address, op.ty),
            Code::Store => self.store(address, op.ty, b).map(|()| 0),
            Code::LoadBits => self.load_bits(address as u64 * 8 + u64::from(op.mask), op.ty),
            Code::StoreBits => self.store_bits(address as u64 * 8 + u64::from(op.mask), op.ty, b).map(|()| 0),
            Code::Move => self.transfer(a as usize, b as usize, op.c as usize).map(|()| 0),
            Code::Zero | Code::Forget => {
                self.fill(a as usize, op.c as usize, (op.code == Code::Zero).then_some(0)).map(|()| 0)
            }
            Code::Written => self.fail(CheckKind::Uninitialized, Policy::Alarm).map(|()| 0),
            Code::Expose => self.state.new_block(op.c, op.d, op.mask == 0),
            Code::Allocate => self.allocate(a),
            Code::Release => Ok(self.state.release(a, self.image)),
            Code::Library => self.library(),
            Code::Fail => {
                let policy = if op.c == 1 { Policy::Alarm } else { Policy::Stop };
                self.fail(CheckKind::ALL[usize::from(op.mask)], policy).map(|()| 0)
            }
            Code::Exit => Err(End::Finished),
            Code::Drop => Err(End::Dropped),
            Code::GiveUp => Err(End::Unknown),
            _ => self.integer(a, b),
        }
    }
}

impl State {
    pub fn new(image: &Image, listing: &Listing) -> Self {
        let size = image.memory_bytes as usize;
        let mut marks = vec![0; size];
        image.zeroed.iter().for_each(|range| marks[range.start as usize..range.end as usize].fill(memory::WRITTEN));
        let locals: usize = image.routines.iter().map(|routine| routine.handles.len()).sum();
        let mut blocks = image.blocks.clone();
        blocks.resize(
            (blocks.len() + 2 * locals + if locals > 0 { 500 } else { 16 }).next_power_of_two(),
            Block::default(),
        );
        Self {
            slots: image.slots.clone(),
            bytes: vec![0; size],
            marks,
            next_block: image.blocks.len() as u32,
            blocks,
            numbered: Vec::new(),
            frames: Vec::new(),
            active: vec![false; image.routines.len()],
            put_aside: Vec::new(),
            pc: listing.entries[0],
            tick: 0,
            rounding: Direction::Nearest,
            placed: false,
        }
    }

    /// The memory that a copy takes.
    pub fn size(&self) -> u64 {
        (self.slots.len() * 8 + self.bytes.len() * 3 + self.blocks.len() * size_of::<Block>() + 1000) as u64
    }

    /// Runs until the tick `until` has begun, for about `most_steps` steps at most. Returns the steps that it took.
    pub fn run<W: World>(
        &mut self,
        image: &Image,
        listing: &Listing,
        world: &mut W,
        until: u64,
        most_steps: u64,
    ) -> (End, u64) {
        let (ops, mut pc, mut steps) = (&listing.ops[..], self.pc as usize, 0u64);
        let (nearest, plain) = (self.rounding == Direction::Nearest, image.volatile_end as usize);
        let end = loop {
            let op = &ops[pc];
            pc += 1;
            steps = steps.wrapping_add(1);
            if W::TRACES {
                world.before(op, self);
            }
            let (a, b) = (self.slots[op.a as usize], self.slots[op.b as usize]);
            let (x, y) = (f64::from_bits(a), f64::from_bits(b));
            let finite = |result: f64| {
                Some(op.ty.nearest(result)).filter(|result| result.is_finite() && nearest).map(f64::to_bits)
            };
            let fitting = |result: Option<i64>| {
                result
                    .map(|result| result as u64)
                    .filter(|&result| op.ty.wrap(result) == result && op.ty != Ty::unsigned(64))
            };
            // The usual outcome of the usual operations. All else takes the long way.
            let quick = match op.code {
                Code::Copy => Some(a),
                Code::Add => fitting((a as i64).checked_add(b as i64)),
                Code::Subtract => fitting((a as i64).checked_sub(b as i64)),
                Code::Multiply => fitting((a as i64).checked_mul(b as i64)),
                Code::And => Some(a & b),
                Code::Or => Some(a | b),
                Code::Xor => Some(a ^ b),
                Code::FloatAdd => finite(x + y),
                Code::FloatSubtract => finite(x - y),
                Code::FloatMultiply => finite(x * y),
                Code::FloatDivide => finite(x / y),
                Code::ToSingle => finite(x),
                Code::FloatNegate => Some((-x).to_bits()),
                Code::Resize => Some(a).filter(|&a| {
                    op.ty.wrap(a) == a && (a as i64 >= 0 || (op.mask == 1 && op.ty.class == Class::Signed))
                }),
                Code::Index => (a < op.d.into()).then(|| b.wrapping_add(a.wrapping_mul(op.c.into()))),
                Code::Locate => self.usable(a, b, op.c.into(), op.mask == 1),
                Code::Load => self.read_plain((a as usize).wrapping_add(op.c as usize), op.ty, plain, image.big_endian),
                Code::Store if op.ty.class != Class::Pointer => {
                    self.write_plain((a as usize).wrapping_add(op.c as usize), op.ty, b, image.big_endian).map(|()| 0)
                }
                Code::Written if a != 0 => continue,
                Code::Expose if a != 0 => continue,
                Code::Release if a == 0 => continue,
                Code::Nothing => continue,
                Code::Compare | Code::Branch => {
                    let holds = op.ty.order(a, b) & op.mask != 0;
                    world.compared(op, [a, b], holds, self.tick);
                    if op.code == Code::Branch {
                        pc = if holds { op.c as usize } else { pc };
                        continue;
                    }
                    Some(holds.into())
                }
                Code::Jump => {
                    pc = op.c as usize;
                    continue;
                }
                Code::Watch => {
                    world.watch(op.c, &ops[pc], self);
                    continue;
                }
                Code::Input if op.ty.order(a, b) > crate::number::EQUAL => break End::Dropped,
                Code::Input => Some(world.input(op.c, [a, b], self.tick)),
                Code::Loop | Code::Call if steps > most_steps => break End::OutOfSteps,
                Code::Loop => {
                    world.loop_head(op, self);
                    continue;
                }
                Code::Call => {
                    match self.enter(image, op, pc as u32) {
                        Ok(work) => steps = steps.wrapping_add(work),
                        Err(end) => break end,
                    }
                    pc = listing.entries[op.c as usize] as usize;
                    continue;
                }
                Code::Return => {
                    let Some(back) = self.leave(image) else { break End::Finished };
                    pc = back as usize;
                    continue;
                }
                Code::Started => break End::Paused,
                Code::Tick if self.tick >= image.max_ticks => break End::Finished,
                Code::Tick => {
                    self.tick += 1;
                    if self.tick >= until {
                        break End::Paused;
                    }
                    continue;
                }
                _ => None,
            };
            let value = match quick {
                Some(value) => value,
                None => {
                    let mut machine = Machine { image, state: self, world, op, work: 3 };
                    let value = machine.operate(a, b);
                    steps = steps.wrapping_add(machine.work);
                    match value {
                        Ok(value) => value,
                        Err(end) => break end,
                    }
                }
            };
            // An operation with no destination gives 0, so the slot that stands for none stays 0.
            self.slots[op.to as usize] = value;
            if W::TRACES {
                world.after(op, self);
            }
        };
        self.pc = pc as u32;
        (end, steps)
    }
}
