//! Functions as the iterator runs them: a flat list of instructions, with cells, policies and constants resolved.
//! Invariant: every jump goes forward, to a label. A loop is a range of the list; its back edge goes to its end.

use crate::memory::CellId;
use crate::memory::kind::Kind;
use airbound_domains::Relation;
use airbound_domains::pointer::BlockId;
use airbound_domains::symbolic::Term;
use airbound_program::{BinaryOp, FunctionId, ObjectId, Policy, TypeId, Unsupported};
use std::ops::Range;

/// Indexes the table of positions.
pub type Site = u32;
/// Indexes [`Code::instructions`].
pub type Pc = u32;

/// A block or a cell: by its own number, or by its distance from the first one of the running activation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Slot {
    Static(u32),
    Local(u32),
}

pub struct Expr {
    pub op: Operation,
    pub kind: Kind,
    pub site: Site,
}

pub enum Operation {
    Constant(Term),
    Load(Place),
    Address(Box<Path>),
    Negate(Policy, Box<Expr>),
    Complement(Box<Expr>),
    Not(Box<Expr>),
    Arithmetic(BinaryOp, Policies, Box<[Expr; 2]>),
    Compare(Relation, Box<[Expr; 2]>),
    /// `||` if true, else `&&`.
    Logic(bool, Box<[Expr; 2]>),
    Conditional(Box<[Expr; 3]>),
    /// The policy is that of narrowing, or of float overflow.
    Convert(Policy, Box<Expr>),
    Offset(i64, Box<[Expr; 2]>),
    Difference(u64, Box<[Expr; 2]>),
    Refuse(Box<Unsupported>),
}

#[derive(Clone, Copy)]
pub struct Policies {
    pub overflow: Policy,
    pub invalid: Policy,
    pub division: Policy,
    pub negative_shift: Policy,
}

pub enum Place {
    /// Exactly one plain cell, so no check of the access can fail. The sites are those of its constant indices.
    Cell(Slot, Site, Box<[Site]>),
    Path(Box<Path>),
}

pub struct Path {
    pub root: Root,
    pub indices: Vec<Index>,
    /// The sum of the members' offsets.
    pub bit_offset: u64,
    pub bit_width: Option<u8>,
    /// The size of what is accessed.
    pub bytes: u64,
    pub volatile: bool,
    pub site: Site,
}

pub enum Root {
    Block(Slot),
    Pointer(Expr),
}

pub struct Index {
    pub value: Expr,
    pub length: Option<u64>,
    pub stride: u64,
    /// No member or further index follows, so an address may be one past the end.
    pub last: bool,
    pub site: Site,
}

pub enum Operand {
    Scalar(Expr),
    Aggregate(Box<Path>),
}

pub struct Instruction {
    pub action: Action,
    pub site: Site,
}

pub enum Action {
    /// A place where runs meet, with the innermost loop around it.
    Label(Option<u32>),
    /// Of the same kind as the place, but for a bit-field.
    Assign(Place, Expr),
    Copy(Box<Path>, Box<Path>),
    Evaluate(Expr),
    Clear(Slot),
    EndLives(Box<[Slot]>),
    Allocate(Slot, Expr),
    Initialize(Slot, Vec<Item>),
    Call(Box<Call>),
    /// Goes on where the condition holds, and jumps where it does not.
    Unless(Expr, Pc),
    Jump(Pc),
    Switch {
        value: Expr,
        cases: Vec<(i128, i128, Pc)>,
        default: Pc,
    },
    /// For each operand, the labels that cut it into steps. All lie before `end`.
    Unsequenced {
        operands: Vec<Vec<Pc>>,
        end: Pc,
    },
    /// The test at the top of the innermost loop has let a run into the body.
    EnterBody,
    StartArguments(Expr),
    NextArgument(Expr, Box<Path>, Option<Kind>),
    /// Marks the sites as reached.
    Reach(Vec<Site>),
    Probe,
    Refuse(Box<Unsupported>),
}

pub struct Item {
    pub bit_offset: u64,
    pub bit_width: Option<u8>,
    pub value: ItemValue,
}

pub enum ItemValue {
    Operand(Operand),
    Bytes(Vec<u8>),
}

pub struct Call {
    pub callee: Callee,
    pub signature: TypeId,
    pub arguments: Vec<(Operand, TypeId)>,
    pub result: Option<Slot>,
}

pub enum Callee {
    Direct(FunctionId),
    Pointer(Expr),
}

pub struct Loop {
    /// The label at the head, and the one that the back edge goes to.
    pub start: Pc,
    pub end: Pc,
    pub parent: Option<u32>,
    pub site: Site,
    pub has_exit: bool,
    /// From the configuration.
    pub unroll: Option<u32>,
}

/// The blocks of one activation, numbered from the first: the objects, then the result, then the selector.
pub struct Locals {
    pub objects: Vec<ObjectId>,
    pub parameters: usize,
}

impl Locals {
    pub fn result(&self) -> BlockId {
        self.objects.len() as BlockId
    }

    /// Says which label a backward `goto` is on its way to.
    pub fn selector(&self) -> BlockId {
        self.result() + 1
    }
}

pub struct Code {
    pub function: FunctionId,
    pub instructions: Vec<Instruction>,
    pub loops: Vec<Loop>,
    pub locals: Locals,
    /// Runs that meet at a label in one of these ranges are kept apart.
    pub partitions: Vec<Range<Pc>>,
    /// The first and the last label of each part that can be replayed alone.
    pub stretches: Vec<(Pc, Pc)>,
}

/// The first block and the first cell of one activation.
#[derive(Clone, Copy, Default)]
pub struct Frame {
    pub first_block: BlockId,
    pub first_cell: CellId,
}

impl Frame {
    pub fn block(self, slot: Slot) -> BlockId {
        match slot {
            Slot::Static(block) => block,
            Slot::Local(index) => self.first_block + index,
        }
    }

    pub fn cell(self, slot: Slot) -> CellId {
        match slot {
            Slot::Static(cell) => cell,
            Slot::Local(index) => self.first_cell + index,
        }
    }
}

impl Expr {
    /// Visits the expression, then all that it holds.
    pub fn walk(&self, visit: &mut dyn FnMut(&Self)) {
        visit(self);
        match &self.op {
            Operation::Constant(_) | Operation::Refuse(_) | Operation::Load(Place::Cell(..)) => {}
            Operation::Load(Place::Path(path)) | Operation::Address(path) => path.walk(visit),
            Operation::Negate(_, operand)
            | Operation::Complement(operand)
            | Operation::Not(operand)
            | Operation::Convert(_, operand) => operand.walk(visit),
            Operation::Arithmetic(.., pair)
            | Operation::Compare(_, pair)
            | Operation::Logic(_, pair)
            | Operation::Offset(_, pair)
            | Operation::Difference(_, pair) => {
                pair.iter().for_each(|operand| operand.walk(visit));
            }
            Operation::Conditional(parts) => parts.iter().for_each(|part| part.walk(visit)),
        }
    }
}

impl Path {
    pub fn walk(&self, visit: &mut dyn FnMut(&Expr)) {
        if let Root::Pointer(pointer) = &self.root {
            pointer.walk(visit);
        }
        self.indices.iter().for_each(|index| index.value.walk(visit));
    }
}
