//! A lane allocates only the functions and static objects that it uses, so its numbers for blocks and cells are its own.
//! Invariant: both numberings have the same order, and what follows the static objects is allocated alike.

use crate::machine::Machine;
use crate::memory::{CellId, Memory, Owner};
use airbound_domains::pointer::BlockId;

/// Where the whole program's analysis has put each function and static object, and where the last one ends.
pub struct Places {
    functions: Vec<(BlockId, CellId)>,
    clock: (BlockId, CellId),
    objects: Vec<(BlockId, CellId)>,
    end: (BlockId, CellId),
}

/// For each block that the lane had at the loop's entry: its number and its first cell in the whole program.
pub struct Numbering(Vec<(BlockId, CellId)>);

impl Machine<'_> {
    pub fn places_of_statics(&self) -> Places {
        let place = |&block: &BlockId| (block, self.memory.block(block).first_cell);
        Places {
            functions: self.function_blocks.iter().map(place).collect(),
            clock: self.ticks.map_or((0, 0), |cell| (self.memory.cell(cell).block, cell)),
            objects: self.static_blocks.iter().map(place).collect(),
            end: self.memory.statics_end,
        }
    }
}

impl Numbering {
    pub fn of(memory: &Memory, blocks: usize, whole: &Places) -> Self {
        let (end, own_end) = (whole.end, memory.statics_end);
        let place = |(block, id): (&crate::memory::Block, BlockId)| match block.owner {
            Owner::Static(object) => whole.objects[object.index()],
            Owner::Function(function) => whole.functions[function.index()],
            _ if id < own_end.0 && block.layout.cells > 0 => whole.clock,
            _ if id < own_end.0 => (id, block.first_cell),
            _ => (id - own_end.0 + end.0, block.first_cell - own_end.1 + end.1),
        };
        Self(memory.blocks[..blocks].iter().zip(0..).map(place).collect())
    }

    pub fn whole_block(&self, own: BlockId) -> Option<BlockId> {
        self.0.get(own as usize).map(|place| place.0)
    }

    pub fn own_block(&self, whole: BlockId) -> Option<BlockId> {
        self.0.binary_search_by_key(&whole, |place| place.0).ok().map(|own| own as BlockId)
    }

    pub fn whole_cell(&self, memory: &Memory, own: CellId) -> Option<CellId> {
        let block = memory.cell(own).block;
        Some(self.0.get(block as usize)?.1 + own - memory.block(block).first_cell)
    }

    /// None for a cell that the lane has no use for.
    pub fn own_cell(&self, memory: &Memory, whole: CellId) -> Option<CellId> {
        let block = self.0.partition_point(|place| place.1 <= whole).checked_sub(1)?;
        memory.blocks[block].cells().nth((whole - self.0[block].1) as usize)
    }

    /// The parts of a list, sorted by the whole program's cells, that speak of the lane's own blocks.
    pub fn own_parts<'l, T>(&self, memory: &Memory, list: &'l [(CellId, T)]) -> Vec<&'l (CellId, T)> {
        let part = |(place, block): (&(BlockId, CellId), &crate::memory::Block)| {
            let first =
                if block.layout.cells == 0 { list.len() } else { list.partition_point(|item| item.0 < place.1) };
            let end = place.1 + block.layout.cells;
            list[first..].iter().take_while(move |item| item.0 < end)
        };
        self.0.iter().zip(&memory.blocks).flat_map(part).collect()
    }
}
