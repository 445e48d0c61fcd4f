//! Seeds: guesses at the invariant of a main loop, from lanes or from an earlier analysis.
//! A seed is never trusted. Whatever it says, it only chooses where the search starts.

use crate::machine::Machine;
use crate::memory::kind::Kind;
use crate::memory::{Block, CellId, Owner};
use airbound_domains::Value;
use airbound_domains::parts::Packed;
use airbound_domains::pointer::{ABSOLUTE, BlockId, DANGLING};
use airbound_domains::symbolic::Written;
use airbound_program::{FileId, Program, SourceFile};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};
use std::hash::BuildHasher;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Seed {
    pub cells: Vec<SeedCell>,
    pub thresholds: Vec<f64>,
}

/// As a [`crate::CellInvariant`], in a form that is quick to make and to read.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SeedCell {
    pub cell: CellId,
    pub range: SeedRange,
    pub recursive: bool,
    pub widened: bool,
    pub filter: Vec<CellId>,
    pub sums: Vec<(CellId, f64, f64, f64)>,
    pub cases: Option<(CellId, Vec<(i128, SeedRange)>)>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SeedRange(pub Packed, pub [bool; 3]);

impl Seed {
    /// In other numbers for cells and blocks. What speaks of one that has none is left out.
    pub fn renumbered(
        &self,
        cell: &dyn Fn(CellId) -> Option<CellId>,
        block: &dyn Fn(BlockId) -> Option<BlockId>,
    ) -> Self {
        let cases = |(selector, cases): &(CellId, Vec<(i128, SeedRange)>)| {
            let cases = cases.iter().map(|case| Some((case.0, case.1.with_blocks(block)?)));
            Some((cell(*selector)?, cases.collect::<Option<_>>()?))
        };
        let renumbered = |old: &SeedCell| {
            Some(SeedCell {
                cell: cell(old.cell)?,
                range: old.range.with_blocks(block)?,
                filter: old.filter.iter().copied().map(cell).collect::<Option<_>>().unwrap_or_default(),
                sums: old.sums.iter().filter_map(|sum| Some((cell(sum.0)?, sum.1, sum.2, sum.3))).collect(),
                cases: old.cases.as_ref().and_then(cases),
                ..*old
            })
        };
        Self { cells: self.cells.iter().filter_map(renumbered).collect(), thresholds: self.thresholds.clone() }
    }
}

impl SeedRange {
    pub fn with_blocks(&self, block: &dyn Fn(BlockId) -> Option<BlockId>) -> Option<Self> {
        Some(Self(self.0.with_blocks(block)?, self.1))
    }

    pub fn of(value: &Value, written: Written) -> Self {
        Self(value.pack(), [written.maybe_not, written.certainly_not, written.blank])
    }

    /// None if it is no range of a cell of this kind, in a memory of this many blocks.
    pub fn read(&self, kind: Kind, blocks: usize) -> Option<(Value, Written)> {
        let [maybe_not, certainly_not, blank] = self.1;
        let written = if maybe_not { Written { maybe_not, certainly_not, blank } } else { Written::YES };
        crate::certificate::fitting(self.0.unpack(kind.format())?, written, kind, blocks)
    }
}

/// What one analysis leaves for the next one of the same program to start from.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct WarmStart {
    seed: Seed,
    /// For each block of memory: a hash of its name and size, and its first cell.
    blocks: Vec<(u64, CellId)>,
    /// A hash of each file's name and contents.
    files: Vec<u64>,
    /// A hash of the name of each file that had an alarm.
    alarmed: Vec<u64>,
    /// The work that the first round took with no warm start.
    pub(crate) spent: u64,
}

fn hash_of_file(file: &SourceFile) -> u64 {
    FxBuildHasher.hash_one((&file.name, &file.bytes))
}

impl WarmStart {
    pub(crate) fn changed_files(&self, program: &Program) -> Vec<bool> {
        let known: FxHashSet<u64> = self.files.iter().copied().collect();
        program.files.iter().map(|file| !known.contains(&hash_of_file(file))).collect()
    }
}

impl Machine<'_> {
    /// A name for the block that another analysis gives it too, and the file that defines it.
    fn lasting_name(&self, block: &Block) -> (u64, Option<FileId>) {
        let (name, file) = match block.owner {
            Owner::Static(object) | Owner::Automatic { object: Some(object), .. } => {
                (&self.program.object(object).name[..], Some(self.program.object(object).at.file))
            }
            Owner::Function(function) => (&self.program.function(function).name[..], None),
            _ => ("", None),
        };
        let function = if let Owner::Automatic { function, .. } = block.owner {
            &self.program.function(function).name
        } else {
            ""
        };
        let file_name = file.map(|file| &self.program.files[file.index()].name);
        let is_analyzers = block.owner == Owner::Nothing;
        (FxBuildHasher.hash_one((name, function, file_name, is_analyzers, block.layout.cells, block.layout.bits)), file)
    }

    pub fn warm_start_from(&self, seed: Seed) -> WarmStart {
        WarmStart {
            seed,
            blocks: self.memory.blocks.iter().map(|block| (self.lasting_name(block).0, block.first_cell)).collect(),
            files: self.program.files.iter().map(hash_of_file).collect(),
            alarmed: self
                .record
                .alarmed_files()
                .map(|file| FxBuildHasher.hash_one(&self.program.files[file.index()].name))
                .collect(),
            spent: 0,
        }
    }

    /// The seed in this analysis's numbers. What a file defines is left out if it had an alarm and has changed
    /// since, lest old ranges hide a repair.
    pub fn seed_from(&self, warm: &WarmStart) -> Seed {
        let (mut changed, mut by_name) = (warm.changed_files(self.program), FxHashMap::default());
        for (changed, file) in changed.iter_mut().zip(&self.program.files).filter(|file| *file.0) {
            *changed = warm.alarmed.contains(&FxBuildHasher.hash_one(&file.name));
        }
        for (block, id) in self.memory.blocks.iter().zip(0..) {
            let (name, file) = self.lasting_name(block);
            by_name.entry(name).or_insert((id, file.is_some_and(|file| changed[file.index()])));
        }
        let block = |old: BlockId| match old {
            ABSOLUTE | DANGLING => Some(old),
            _ => by_name.get(&warm.blocks.get(old as usize)?.0).map(|found| found.0),
        };
        let cell = |old: CellId| {
            let (name, first) = warm.blocks.get(warm.blocks.partition_point(|block| block.1 <= old).checked_sub(1)?)?;
            let &(id, _) = by_name.get(name).filter(|found| !found.1)?;
            self.memory.block(id).cells().nth(old.checked_sub(*first)? as usize)
        };
        warm.seed.renumbered(&cell, &block)
    }
}
