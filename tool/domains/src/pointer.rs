//! Sets of addresses: for each block of memory, a set of byte offsets.
//! Invariant: sorted by block, and not only [`ABSOLUTE`]: plain numbers are [`Int`]s, null among them.

use crate::int::Int;
use crate::relation::Relation;
use crate::value::Value;
use smallvec::SmallVec;
use std::rc::Rc;

pub type BlockId = u32;

/// The block whose offsets are the addresses themselves.
pub const ABSOLUTE: BlockId = 0;
/// Stands for every object whose life has ended.
pub const DANGLING: BlockId = 1;

pub type Targets = SmallVec<[(BlockId, Int); 1]>;

#[derive(Clone, Debug, PartialEq)]
pub struct Pointer(Rc<[(BlockId, Int)]>);

impl Pointer {
    pub fn targets(&self) -> &[(BlockId, Int)] {
        &self.0
    }
}

impl Value {
    pub fn address(block: BlockId, offset: Int) -> Self {
        Self::from_targets([(block, offset)])
    }

    /// The targets may come in any order, and repeat a block.
    pub fn from_targets(targets: impl IntoIterator<Item = (BlockId, Int)>) -> Self {
        let mut targets: Targets = targets.into_iter().collect();
        targets.sort_by_key(|target| target.0);
        targets.dedup_by(|later, earlier| {
            let same = later.0 == earlier.0;
            earlier.1 = if same { earlier.1.join(&later.1) } else { earlier.1 };
            same
        });
        match targets[..] {
            [] => Self::Empty,
            [(ABSOLUTE, number)] => Self::Int(number),
            _ => Self::Pointer(Pointer(Rc::from(&targets[..]))),
        }
    }

    /// The value as addresses. A float has none.
    pub fn targets(&self) -> impl Iterator<Item = (BlockId, Int)> + '_ {
        let (number, targets) = match self {
            Self::Int(number) => (Some((ABSOLUTE, *number)), &[][..]),
            Self::Pointer(pointer) => (None, pointer.targets()),
            _ => (None, &[][..]),
        };
        number.into_iter().chain(targets.iter().copied())
    }

    pub fn offsets_in(&self, block: BlockId) -> Option<Int> {
        self.targets().find(|target| target.0 == block).map(|target| target.1)
    }

    /// The block and the offsets, if there is one block and it is a real one, or the value is a plain integer.
    pub fn sole_target(&self) -> Option<(BlockId, Int)> {
        match self {
            Self::Int(number) => Some((ABSOLUTE, *number)),
            Self::Pointer(pointer) => match pointer.targets() {
                [target] if target.0 != DANGLING => Some(*target),
                _ => None,
            },
            _ => None,
        }
    }

    /// Changes the offsets in each block, and drops the blocks that are left with none.
    pub fn map_offsets(&self, mut change: impl FnMut(BlockId, Int) -> Option<Int>) -> Self {
        Self::from_targets(self.targets().filter_map(|(block, offsets)| Some((block, change(block, offsets)?))))
    }

    /// Addresses in different blocks are unordered: the caller compares only those that cannot coincide.
    pub(crate) fn compare_addresses(&self, other: &Self) -> Relation {
        let pairs = self.targets().flat_map(|a| other.targets().map(move |b| (a, b)));
        pairs.fold(Relation::NEVER, |all, (a, b)| {
            all.or(match (a.0, b.0) {
                (DANGLING, DANGLING) => Relation::ALWAYS,
                _ if a.0 == b.0 => a.1.compare(&b.1),
                _ => Relation::UNORDERED,
            })
        })
    }

    pub(crate) fn restrict_addresses(&self, relation: Relation, other: &Self) -> Self {
        self.map_offsets(|block, offsets| {
            let apart = relation.meets(Relation::UNORDERED) && other.targets().any(|target| target.0 != block);
            if apart || block == DANGLING {
                Some(offsets)
            } else {
                offsets.restrict(relation, &other.offsets_in(block)?)
            }
        })
    }
}
