//! Proof certificates: the invariants of the main loops, so that a verdict can be checked again with no search there.
//! A certificate is never trusted. Whatever it says, it is used only if one pass shows it to be inductive.

use crate::memory::kind::Kind;
use crate::seed::{SeedCell, SeedRange};
use airbound_domains::Value;
use airbound_domains::parts::Part;
use airbound_domains::pointer::ABSOLUTE;
use airbound_domains::symbolic::Written;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Certificate {
    /// For each round of the analysis that was finished: its main loops, in the order in which they are reported.
    pub rounds: Vec<Vec<LoopInvariant>>,
    /// The first round was put off and never needed; its list is empty.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub without_first: bool,
    /// The guessed invariants that the analysis was given.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub candidates: Vec<crate::Candidate>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub relational: Vec<crate::RelationalRound>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct LoopInvariant {
    /// `file:line`.
    pub at: String,
    pub cells: Vec<CellInvariant>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub lemmas: Vec<crate::lemmas::Lemma>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub packs: Vec<PackInvariant>,
}

/// Relations over some cells at the loop's head, followed by what others held at its entry.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct PackInvariant {
    pub cells: Vec<u32>,
    pub at_entry: Vec<u32>,
    /// Wrapped differences, which stand between those two lists: two places in `cells`, a width, and whether it is signed.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub differences: Vec<(usize, usize, u8, bool)>,
    #[serde(flatten)]
    pub relations: airbound_relational::Stored,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct CellInvariant {
    /// The variable's path, and its cell in the round's own numbering.
    pub name: String,
    pub cell: u32,
    pub range: StoredRange,
    /// Its next value depends on its last; and the cells of the filter that it is a state of.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub recursive: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub filter: Vec<u32>,
    /// For an earlier cell and a sign: the bounds of this cell plus the sign times that one.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sums: Vec<(u32, i8, String, String)>,
    /// Another cell, and this one's range for each value of it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cases: Option<(u32, Vec<(String, StoredRange)>)>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct StoredRange {
    pub parts: Vec<Part>,
    /// It may be unwritten; it certainly is; the parts leave out the runs on which it is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unwritten: Option<[bool; 3]>,
}

impl CellInvariant {
    pub(crate) fn of(name: String, seeded: SeedCell) -> Self {
        let SeedCell { cell, range, recursive, filter, sums, cases, .. } = seeded;
        let sum =
            |(other, sign, lo, hi): (u32, f64, f64, f64)| (other, sign as i8, format!("{lo:?}"), format!("{hi:?}"));
        let case = |(key, range): &(i128, SeedRange)| (key.to_string(), StoredRange::of(range));
        Self {
            name,
            cell,
            range: StoredRange::of(&range),
            recursive,
            filter,
            sums: sums.into_iter().map(sum).collect(),
            cases: cases.map(|(selector, cases)| (selector, cases.iter().map(case).collect())),
        }
    }
}

impl StoredRange {
    fn of(SeedRange(packed, unwritten): &SeedRange) -> Self {
        Self { parts: packed.to_parts(), unwritten: Some(*unwritten).filter(|flags| flags.contains(&true)) }
    }

    /// None if it is no range of a cell of this kind, in a memory of this many blocks.
    pub(crate) fn read(&self, kind: Kind, blocks: usize) -> Option<(Value, Written)> {
        let written = self.unwritten.map_or(Written::YES, |[_, certainly_not, blank]| Written {
            maybe_not: true,
            certainly_not,
            blank,
        });
        fitting(Value::from_parts(&self.parts, kind.format())?, written, kind, blocks)
    }
}

pub(crate) fn fitting(value: Value, written: Written, kind: Kind, blocks: usize) -> Option<(Value, Written)> {
    let fits =
        value.targets().all(
            |(block, offsets)| {
                if block == ABSOLUTE { kind.width().holds(&offsets) } else { (block as usize) < blocks }
            },
        );
    (fits && (written.blank || !value.is_empty())).then_some((value, written))
}
