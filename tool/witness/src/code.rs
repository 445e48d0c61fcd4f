//! The program as the interpreter runs it: flat operations on numbered slots and on bytes of memory.
//! Invariant: every cycle of jumps passes a `Loop`, and no scratch slot carries a value from one unit to another.

use crate::number::Ty;
use crate::run::library::Request;
use airbound_program::{Check, CheckKind, FunctionId, ObjectId, Policy, Position};
use rustc_hash::FxHashMap;
use std::ops::Range;

pub type Slot = u32;
/// Holds 0 for ever. As a destination, it stands for none.
pub const ZERO: Slot = 0;

/// An operation reads the slots `a` and `b`, and writes the slot `to`. `c`, `d` and `mask` are plain numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Code {
    Nothing,
    Copy,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    And,
    Or,
    Xor,
    FloatAdd,
    FloatSubtract,
    FloatMultiply,
    FloatDivide,
    FloatNegate,
    /// Whether the order of `a` and `b` is in `mask`. `d` numbers the comparison.
    Compare,
    /// As `Compare`, and goes to `c` if so.
    Branch,
    Jump,
    /// From an integer, which is signed if `mask` is 1.
    Resize,
    ToFloat,
    Truncate,
    ToSingle,
    ToNumber,
    ToPointer,
    /// `b + a * c`, where `a` is below `d`. With no `d`, it is only not negative.
    /// A `mask` of 1 tells the search that the analysis found no negative `a`.
    Index,
    /// The pointer `a`, moved by `b` times the signed `c` bytes.
    Offset,
    SameObject,
    /// The address of `c` bytes, `b` bytes behind the pointer `a`. They are written if `mask` is 1.
    Locate,
    /// At the address `a + c`. A bit-field starts at bit `mask` there.
    Load,
    Store,
    LoadBits,
    StoreBits,
    /// `c` bytes to the address `a`: those at `b`, zeros, or unwritten ones.
    Move,
    Zero,
    Forget,
    /// The slot `to` is read, and `a` says whether it was written.
    Written,
    /// Makes `to` point to the `d` bytes of a local at `c`, unless it does already. It is constant if `mask` is 1.
    Expose,
    /// Makes `to` point to `a` new bytes.
    Allocate,
    /// Ends the life of what `to` points to.
    Release,
    Call,
    Return,
    /// A value of source `c`, from `a` to `b`.
    Input,
    /// The call of the C library that has the number `c`.
    Library,
    /// The head of loop `c`. It is proved to end if `mask` is 1.
    Loop,
    Tick,
    /// The static objects have their first values.
    Started,
    /// Fails the check `CheckKind::ALL[mask]`. The run goes on if `c` is 1.
    Fail,
    /// The program ends; an assumption drops the run; the interpreter cannot go on.
    Exit,
    Drop,
    GiveUp,
    /// The next operation holds the check of target `c`.
    Watch,
}

#[derive(Clone, Copy, Debug)]
pub struct Op {
    pub code: Code,
    pub mask: u8,
    pub ty: Ty,
    pub to: Slot,
    pub a: Slot,
    pub b: Slot,
    pub c: u32,
    pub d: u32,
    /// Indexes [`Image::sites`] and [`Image::ops`], also in a slice.
    pub site: u32,
}

impl Op {
    pub fn new(code: Code) -> Self {
        Self { code, mask: 0, ty: Ty::LONG, to: ZERO, a: ZERO, b: ZERO, c: 0, d: 0, site: 0 }
    }
}

/// The memory that an operation may touch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Area {
    #[default]
    Nothing,
    /// Addresses inside one of [`Image::extents`].
    Within { extent: u32, start: u32, end: u32 },
    /// Whatever a pointer can reach.
    Exposed,
}

#[derive(Clone, Copy, Debug)]
pub struct Policies {
    pub overflow: Policy,
    pub invalid: Policy,
    pub division: Policy,
    pub negative_shift: Policy,
}

impl Policies {
    pub const ALLOW: Self = Self {
        overflow: Policy::Allow,
        invalid: Policy::Allow,
        division: Policy::Allow,
        negative_shift: Policy::Allow,
    };
}

/// What is known of an operation, but seldom needed while it runs.
#[derive(Clone, Copy, Debug)]
pub struct Site {
    pub at: Position,
    pub policies: Policies,
    /// Operations of one unit stand together, and a slice takes all of them or none.
    pub unit: u32,
    pub reads: Area,
    pub writes: Area,
    /// It is an operation of the source, and none that only serves one.
    pub own: bool,
}

/// The bytes of one object.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub start: u32,
    pub exposed: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Routine {
    /// None for the start of the program.
    pub function: Option<FunctionId>,
    pub ops: Range<u32>,
    /// What an activation owns, and a recursive call must put aside.
    pub slots: Range<u32>,
    pub bytes: Range<u32>,
    /// The slots that point to locals of its own.
    pub handles: Vec<Slot>,
}

/// A place where the environment gives a value.
#[derive(Clone, Debug)]
pub struct Source {
    pub name: String,
    pub at: Position,
    pub ty: Ty,
    pub origin: Origin,
    /// It has no configured range, so a float may be NaN.
    pub unbounded: bool,
    /// It gives a quantity, and no mode, flag or count.
    pub wide: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Directive,
    /// The result of a described function, or of `rand`.
    Result(FunctionId),
    /// A scalar at a bit offset of a static object.
    Object {
        object: ObjectId,
        bit: u64,
        when: Moment,
    },
    /// The word of a `memory` region at this address.
    Register(u64),
    /// A parameter of the entry.
    Parameter,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Moment {
    Start,
    Tick,
    Read,
}

/// A scalar that the environment writes before each read.
#[derive(Clone, Copy, Debug)]
pub struct Volatile {
    /// The address, in bits.
    pub bit: u64,
    pub source: u32,
    pub low: u64,
    pub high: u64,
}

/// What a pointer can point to.
#[derive(Clone, Copy, Debug, Default)]
pub struct Block {
    /// 0 where there is none.
    pub id: u32,
    pub start: u32,
    pub size: u32,
    pub readable: bool,
    pub writable: bool,
}

/// Where a named object is kept.
#[derive(Clone, Copy, Debug)]
pub enum Home {
    /// With the slot that says whether it was written, or [`ZERO`] if it always is.
    Slot(Slot, Slot),
    /// For a local that pointers reach, with the slot that points to it.
    Memory { extent: u32, handle: Slot },
    /// A variable-length array: only a slot that points to it.
    Allocated(Slot),
}

#[derive(Clone, Debug)]
pub struct Loop {
    pub at: Position,
    /// None for a backward `goto`.
    pub function: Option<FunctionId>,
}

#[derive(Default)]
pub struct Image {
    pub ops: Vec<Op>,
    pub sites: Vec<Site>,
    /// The first is the start of the program.
    pub routines: Vec<Routine>,
    pub slots: Vec<u64>,
    pub scratch: Vec<Slot>,
    pub extents: Vec<Extent>,
    pub homes: FxHashMap<ObjectId, Home>,
    pub memory_bytes: u32,
    /// The addresses that start as zeros, and not unwritten.
    pub zeroed: Vec<Range<u32>>,
    /// Those of static objects and functions. The first is unused.
    pub blocks: Vec<Block>,
    /// Sorted. All lie below `volatile_end`.
    pub volatiles: Vec<Volatile>,
    pub volatile_end: u32,
    /// Each `memory` region: its address on the target, its size, and its address here.
    pub regions: Vec<(u64, u64, u32)>,
    pub sources: Vec<Source>,
    pub requests: Vec<Request>,
    pub loops: Vec<Loop>,
    pub comparisons: u32,
    /// The checks that have alarms.
    pub targets: Vec<Check>,
    pub targets_at: FxHashMap<Position, Vec<(CheckKind, u32)>>,
    /// The program takes the directives from `<airbound.h>`, through which a C test learns the line of each call.
    pub lines_known: bool,
    pub big_endian: bool,
    pub pointer_bits: u8,
    pub max_ticks: u64,
}

impl Image {
    pub fn site(&self, op: &Op) -> &Site {
        &self.sites[op.site as usize]
    }

    pub fn target(&self, op: &Op, kind: CheckKind) -> Option<u32> {
        self.targets_at.get(&self.site(op).at)?.iter().find(|target| target.0 == kind).map(|target| target.1)
    }
}

/// Operations that can be run: all those of an image, or a slice of them.
pub struct Listing {
    pub ops: Vec<Op>,
    /// Where each routine starts.
    pub entries: Vec<u32>,
    pub has_clock: bool,
    /// How many operations there are, but for the end that every routine has.
    pub size: u64,
    /// The sources that it may read, sorted.
    pub sources: Vec<u32>,
}
