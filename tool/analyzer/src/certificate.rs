//! Proof certificates: the invariants of the main loops, so that a verdict can be checked again with no search there.
//! A certificate is never trusted. Whatever it says, it is used only if one pass shows it to be inductive.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Certificate {
    /// For each round of the analysis that was finished: its main loops, in the order in which they are reported.
    pub rounds: Vec<Vec<LoopInvariant>>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct LoopInvariant {
    /// `file:line`.
    pub at: String,
    pub cells: Vec<CellInvariant>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct CellInvariant {
    /// The variable's path, for people.
    pub name: String,
}
