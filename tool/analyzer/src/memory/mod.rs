//! Memory: blocks (one for each live instance of an object), cut into cells that each hold one term.
//! Invariant: a cell's term is of the cell's own kind. A smashed cell's term stands for all its elements at once,
//! so it is read only through [`Solver::element`], and written strongly only when every element is.

mod copy;
pub mod kind;
pub mod layout;
mod places;
mod scalar;

pub use copy::{Source, anywhere};
pub use scalar::Location;

use crate::machine::Machine;
use crate::marks;
use airbound_domains::pointer::{ABSOLUTE, BlockId, DANGLING};
use airbound_domains::symbolic::{Op, Solver, Term, Written};
use airbound_domains::{Binary, Format, Int, Unary, Value};
use airbound_program::{FunctionId, ObjectId};
use kind::Kind;
use layout::{Layout, Layouts};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::ops::Range;
use std::rc::Rc;

pub type CellId = u32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Owner {
    /// Absolute addresses, dead objects, and the analyzer's own cells.
    Nothing,
    Function(FunctionId),
    Static(ObjectId),
    /// Of the function's activation at this depth of recursion. No object: its result, or its variable arguments.
    Automatic {
        object: Option<ObjectId>,
        function: FunctionId,
        depth: u32,
    },
}

pub struct Block {
    pub owner: Owner,
    pub layout: Rc<Layout>,
    pub first_cell: CellId,
    pub constant: bool,
    /// Holds the size in bytes of a variable-length array. Its layout is then that of a huge, smashed one.
    pub size_cell: Option<CellId>,
}

impl Block {
    pub fn cells(&self) -> Range<CellId> {
        self.first_cell..self.first_cell + self.layout.cells
    }

    pub fn bytes(&self) -> i128 {
        (self.layout.bits / 8).into()
    }
}

#[derive(Clone, Copy)]
pub struct Cell {
    pub kind: Kind,
    pub block: BlockId,
    pub smashed: bool,
    pub volatile: bool,
    /// What it holds before its first write: zero, or else nothing.
    pub zeroed: bool,
}

pub struct Memory {
    pub blocks: Vec<Block>,
    pub cells: Vec<Cell>,
    /// The numbers of the first block and the first cell after those of the static objects.
    pub statics_end: (BlockId, CellId),
    pub layouts: Layouts,
    /// The range of each volatile cell that has one.
    pub volatile_ranges: FxHashMap<CellId, Value>,
    /// For each automatic block, every cell that ever held its address, whole or in pieces.
    holders: FxHashMap<BlockId, FxHashSet<CellId>>,
    /// Blocks whose address went into a number that the analyzer cannot follow.
    pub exposed: BTreeSet<BlockId>,
    pub blank: Term,
    /// For integers, and for each float format.
    zeros: [Term; 4],
}

impl Memory {
    pub fn new(solver: &mut Solver) -> Self {
        let kinds =
            [Kind::BYTE, Kind::Float(Format::Single, 4), Kind::Float(Format::Double, 8), Kind::Float(Format::Wide, 16)];
        let mut memory = Self {
            blocks: Vec::new(),
            cells: Vec::new(),
            statics_end: (0, 0),
            layouts: Layouts::default(),
            volatile_ranges: FxHashMap::default(),
            holders: FxHashMap::default(),
            exposed: BTreeSet::new(),
            blank: solver.unwritten(Value::Empty, Written::NEVER, marks::UNWRITTEN),
            zeros: kinds.map(|kind| solver.unknown(kind.zero(), marks::COMPUTED)),
        };
        for _ in [ABSOLUTE, DANGLING] {
            memory.allocate(Owner::Nothing, Layout::of_parts(Vec::new(), 0), false, false);
        }
        memory
    }

    pub fn allocate(&mut self, owner: Owner, layout: Rc<Layout>, zeroed: bool, volatile: bool) -> BlockId {
        let (block, first_cell) = (self.blocks.len() as BlockId, self.cells.len() as CellId);
        layout.each_leaf(false, &mut |leaf| {
            self.cells.push(Cell {
                kind: leaf.kind,
                block,
                smashed: leaf.smashed,
                volatile: volatile || leaf.volatile,
                zeroed,
            });
        });
        self.blocks.push(Block { owner, layout, first_cell, constant: false, size_cell: None });
        block
    }

    pub fn block(&self, id: BlockId) -> &Block {
        &self.blocks[id as usize]
    }

    pub fn cell(&self, id: CellId) -> Cell {
        self.cells[id as usize]
    }

    pub fn zero(&self, kind: Kind) -> &Term {
        &self.zeros[kind.format().map_or(0, |format| 1 + format as usize)]
    }

    /// The term of a cell, given what the environment has for it.
    pub fn content<'a>(&'a self, cell: CellId, stored: Option<&'a Term>) -> &'a Term {
        stored.unwrap_or_else(|| if self.cell(cell).zeroed { self.zero(self.cell(cell).kind) } else { &self.blank })
    }

    pub fn expose(&mut self, value: &Value) {
        self.exposed.extend(value.targets().map(|target| target.0).filter(|&block| block > DANGLING));
    }

    fn note_holder(&mut self, cell: CellId, term: &Term) {
        match (term.value(), term.op()) {
            (Value::Pointer(pointer), _) => {
                for &(block, _) in pointer.targets() {
                    if matches!(self.block(block).owner, Owner::Automatic { .. }) {
                        self.holders.entry(block).or_default().insert(cell);
                    }
                }
            }
            _ if self.exposed.is_empty() => {}
            // Pieces of an address can be joined again, through any number of copies and joins.
            (
                _,
                Op::Unary(Unary::Slice { .. } | Unary::Decode(_) | Unary::Wrap(_) | Unary::Copy, _)
                | Op::Binary(Binary::Concatenate(_), ..)
                | Op::Phi(..)
                | Op::Select(..),
            ) => {
                self.holders.entry(DANGLING).or_default().insert(cell);
            }
            _ => {}
        }
    }
}

impl Machine<'_> {
    /// The term in a cell, as it is stored.
    pub fn stored(&self, cell: CellId) -> &Term {
        self.memory.content(cell, self.cells.get(cell))
    }

    /// The term in a cell, as a read by the program.
    pub fn fetch(&mut self, cell: CellId) -> Option<Term> {
        if self.watching {
            self.note_access(cell, false);
        }
        let term = self.memory.content(cell, self.cells.get(cell));
        if matches!(term.op(), Op::Phi(..) | Op::Select(..) | Op::Filled(_)) {
            self.solver.settle(term)
        } else {
            Some(term.clone())
        }
    }

    /// Replaces the term in a cell, as a write by the program.
    pub fn put(&mut self, cell: CellId, term: Term) {
        self.memory.note_holder(cell, &term);
        self.cells.set(cell, Some(self.solver.storable(term)));
        if self.watching {
            self.note_access(cell, true);
        }
    }

    /// The cell may take the new value, or keep the old one.
    pub fn put_weakly(&mut self, cell: CellId, term: &Term) -> Option<()> {
        let old = self.fetch(cell)?;
        let either = self.solver.either(&old, term);
        self.memory.note_holder(cell, term);
        self.put(cell, either);
        Some(())
    }

    /// Writes all places of a smashed cell within one element of its array. `element` is the first bit and the size
    /// of the element, or of one that represents it: the real one lies `shift` bytes further on.
    pub fn put_element(
        &mut self,
        cell: CellId,
        (start, bits): (u64, u64),
        shift: Option<&Term>,
        term: &Term,
    ) -> Option<()> {
        let block = self.memory.block(self.memory.cell(cell).block);
        let (first, last) = block.layout.extent_of(cell - block.first_cell);
        let all = self.fetch(cell)?;
        self.work += if shift.is_some() { 4 } else { 1 };
        let [from, to] = [(start, true), (start + bits, false)].map(|(bit, backward)| {
            let shift = shift.cloned().unwrap_or_else(|| self.solver.int(0));
            self.fill_bound(cell, &shift, (bit / 8).into(), backward)
        });
        let filled = self.solver.fill_on(
            &all,
            cell,
            (((first / 8).into(), (last / 8).into()), (bits / 8).into()),
            [from?, to?],
            term,
        );
        self.memory.note_holder(cell, term);
        // A pass must see that its round filled one more element, even if that was the last.
        let whole = filled
            .fill_of(cell)
            .filter(|_| !self.loops.in_inner_pass())
            .filter(|fill| fill.from.is_constant() && fill.to.is_constant() && self.solver.is_complete(fill));
        self.put(cell, whole.map_or(&filled, |fill| &fill.new).clone());
        Some(())
    }

    /// `base + bytes` as the lower or upper bound of a segment, moved outward over bytes that hold no place of the cell.
    pub fn fill_bound(&mut self, cell: CellId, base: &Term, bytes: i128, lower: bool) -> Option<Term> {
        let block = self.memory.block(self.memory.cell(cell).block);
        let offsets = self.solver.exact_sum(&[(base, 1)]).map(|offsets| offsets.plus(&Int::constant(bytes)));
        let free = offsets.and_then(|offsets| block.layout.free_bytes(cell - block.first_cell, offsets, lower));
        let bytes = bytes + free.map_or(0, |free| if lower { -free } else { free });
        self.solver.plain_sum(base, bytes).or_else(|| {
            let bytes = self.solver.int(bytes);
            self.solver.binary(Binary::Add, base, &bytes)
        })
    }

    /// How many bytes the place that the key names lies after the one that represents it.
    fn shift_of(&mut self, key: &Term, block: BlockId, representative: u64) -> Option<Term> {
        let place = self.solver.unknown(Value::address(block, Int::constant(representative.into())), marks::COMPUTED);
        self.solver.binary(Binary::Subtract, key, &place)
    }

    /// A position of which nothing is known.
    fn somewhere(&mut self) -> Term {
        self.solver.unknown(Value::Int(Int::between(-1, 1 << 64)), marks::COMPUTED)
    }

    /// Makes an automatic block unwritten.
    pub fn clear(&mut self, block: BlockId) {
        self.memory.block(block).cells().for_each(|cell| self.cells.set(cell, None));
    }

    /// Ends the life of an automatic block: every pointer to it dangles.
    pub fn end_life(&mut self, block: BlockId) {
        self.clear(block);
        if let Some(cell) = self.memory.block(block).size_cell {
            self.cells.set(cell, None);
        }
        let whole = self.memory.holders.get(&block).into_iter().flatten();
        let in_pieces =
            self.memory.holders.get(&DANGLING).filter(|_| self.memory.exposed.contains(&block)).into_iter().flatten();
        let mut holders: Vec<CellId> = whole.chain(in_pieces).copied().collect();
        holders.sort_unstable();
        for cell in holders {
            let Some(term) = self.cells.get(cell).cloned() else { continue };
            let is_address = matches!(term.value(), Value::Pointer(_));
            if if is_address {
                term.value().offsets_in(block).is_none()
            } else {
                term.is_leaf() || !self.memory.exposed.contains(&block)
            } {
                continue;
            }
            let mut value = self.solver.range(&term).into_owned();
            if is_address {
                value = Value::from_targets(
                    value.targets().map(|target| if target.0 == block { (DANGLING, Int::constant(0)) } else { target }),
                );
            }
            let replacement = self.solver.unwritten(value, term.written(), marks::COMPUTED);
            self.cells.set(cell, Some(replacement));
        }
    }
}
