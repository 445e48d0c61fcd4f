//! Lemmas: what is known of the cells at a loop's head, beyond their ranges.

use super::sets::SetRelation;
use crate::memory::{CellId, Memory};
use airbound_algebra::{Polynomial, Variable};
use airbound_domains::symbolic::Term;
use airbound_domains::trie::Trie;
use serde::{Deserialize, Serialize};

/// A certificate may hold no larger polynomial.
const HIGHEST_DEGREE: usize = 12;
const MOST_TERMS: usize = 256;

/// On every run at the head, the cells that it names are written; and where the condition holds, so does the claim.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Lemma {
    /// An integer cell is between two bounds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) when: Option<(CellId, i64, i64)>,
    pub(crate) claim: Claim,
}

/// The variables of a polynomial are those of [`now`] and [`at_entry`]. A pointer counts as its offset.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Claim {
    Zero(Polynomial),
    AtLeastZero(Polynomial),
    /// Zero modulo 2 to this power.
    Multiple(Polynomial, u8),
    Within(CellId, f64, f64),
    AtMost(CellId, CellId),
    Sets(SetRelation),
}

pub fn now(cell: CellId) -> Variable {
    2 * cell
}

/// What the cell held when the loop's fixpoint started.
pub fn at_entry(cell: CellId) -> Variable {
    2 * cell + 1
}

pub fn cell_of(variable: Variable) -> CellId {
    variable / 2
}

/// The cells at which a lemma is read.
#[derive(Clone, Copy)]
pub struct Moment<'a> {
    pub now: &'a Trie<Term>,
    pub entry: &'a Trie<Term>,
}

impl Moment<'_> {
    pub fn term(self, memory: &Memory, variable: Variable) -> Term {
        let (cell, cells) = (cell_of(variable), if variable == now(cell_of(variable)) { self.now } else { self.entry });
        memory.content(cell, cells.get(cell)).clone()
    }
}

impl From<Claim> for Lemma {
    fn from(claim: Claim) -> Self {
        Self { when: None, claim }
    }
}

impl Lemma {
    pub(crate) fn polynomial(&self) -> Option<&Polynomial> {
        match &self.claim {
            Claim::Zero(polynomial) | Claim::AtLeastZero(polynomial) | Claim::Multiple(polynomial, _) => {
                Some(polynomial)
            }
            _ => None,
        }
    }

    pub(crate) fn sets(&self) -> Option<&SetRelation> {
        if let Claim::Sets(relation) = &self.claim { Some(relation) } else { None }
    }

    pub(crate) fn variables(&self) -> Vec<Variable> {
        let claimed = match self.claim {
            Claim::Within(cell, ..) => vec![now(cell)],
            Claim::AtMost(a, b) => vec![now(a), now(b)],
            Claim::Sets(ref relation) => relation.keys.iter().map(|key| key.0).collect(),
            _ => self.polynomial().into_iter().flat_map(Polynomial::variables).collect(),
        };
        claimed.into_iter().chain(self.when.map(|when| now(when.0))).collect()
    }

    /// Whether it is well formed, and speaks of single values of the right kinds in this memory.
    pub(crate) fn fits(&self, memory: &Memory) -> bool {
        let format = |cell: CellId| {
            memory
                .cells
                .get(cell as usize)
                .filter(|cell| !cell.smashed && !cell.volatile)
                .map(|cell| cell.kind.format())
        };
        let is_whole = |polynomial: &Polynomial| {
            polynomial.degree() <= HIGHEST_DEGREE
                && polynomial.size() <= MOST_TERMS
                && polynomial.is_multiple_of(&1.into())
                && polynomial.variables().into_iter().all(|variable| format(cell_of(variable)) == Some(None))
        };
        self.when.is_none_or(|(cell, lo, hi)| format(cell) == Some(None) && lo <= hi)
            && match &self.claim {
                Claim::Zero(polynomial) | Claim::AtLeastZero(polynomial) => is_whole(polynomial),
                Claim::Multiple(polynomial, bits) => is_whole(polynomial) && (1..=64).contains(bits),
                Claim::Within(cell, lo, hi) => format(*cell).is_some() && lo.is_finite() && hi.is_finite() && lo <= hi,
                Claim::Sets(relation) => {
                    self.when.is_none()
                        && relation.is_well_formed()
                        && relation.keys.iter().all(|key| format(cell_of(key.0)) == Some(None))
                }
                Claim::AtMost(a, b) => format(*a).flatten().is_some() && format(*a) == format(*b),
            }
    }
}
