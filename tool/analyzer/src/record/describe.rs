//! Ranges and cells, in the user's terms.

use crate::machine::Machine;
use crate::memory::{CellId, Owner};
use crate::outcome::{Bounds, Range};
use airbound_domains::Value;
use airbound_domains::pointer::{ABSOLUTE, BlockId, DANGLING};
use airbound_domains::symbolic::Written;

impl Machine<'_> {
    fn block_name(&self, block: BlockId) -> &str {
        match self.memory.block(block).owner {
            Owner::Function(function) => &self.program.function(function).name,
            Owner::Static(object) | Owner::Automatic { object: Some(object), .. } => &self.program.object(object).name,
            Owner::Automatic { .. } => "(arguments)",
            Owner::Nothing => "(ticks)",
        }
    }

    /// Each cell of the block that the program can name, with its path.
    pub fn named_cells(&self, block: BlockId) -> Vec<(CellId, String)> {
        let (name, mut cells, mut named) = (self.block_name(block), self.memory.block(block).cells(), Vec::new());
        self.memory
            .block(block)
            .layout
            .each_leaf(true, &mut |leaf| named.extend(cells.next().zip(leaf.path.map(|path| format!("{name}{path}")))));
        named
    }

    pub fn cell_name(&self, cell: CellId) -> String {
        let block = self.memory.cell(cell).block;
        format!(
            "{}{}",
            self.block_name(block),
            self.memory.block(block).layout.path_of(cell - self.memory.block(block).first_cell)
        )
    }

    pub fn describe(&self, value: &Value, written: Written) -> Range {
        let (text, bounds) = match value {
            Value::Empty => {
                return Range {
                    text: if written.maybe_not { "never written" } else { "no value" }.to_owned(),
                    bounds: Bounds::Other,
                };
            }
            Value::Int(set) => (set.to_string(), Bounds::Int(set.lo(), set.hi())),
            Value::Float(set, _) => (
                set.to_string(),
                Bounds::Float(
                    Some(set.bounds()).filter(|all| !all.is_empty()).map(|all| (all.lo + 0.0, all.hi + 0.0)),
                    set.has_nan(),
                ),
            ),
            Value::Pointer(pointer) => {
                let target = |&(block, offsets): &(BlockId, airbound_domains::Int)| match (block, offsets.single()) {
                    (ABSOLUTE, Some(0)) => "NULL".to_owned(),
                    (ABSOLUTE, _) => format!("the address {offsets}"),
                    (DANGLING, _) => "dangling".to_owned(),
                    (_, Some(0)) => format!("&{}", self.block_name(block)),
                    _ => format!("&{} + {offsets} bytes", self.block_name(block)),
                };
                (pointer.targets().iter().rev().map(target).collect::<Vec<_>>().join(" or "), Bounds::Other)
            }
        };
        match (written.certainly_not, written.maybe_not) {
            (true, _) => Range { text: "never written".to_owned(), bounds: Bounds::Other },
            (_, true) => Range { text: format!("{text} or not written"), bounds },
            _ => Range { text, bounds },
        }
    }
}
