//! A pack in a certificate. Invariant: a pack that is read back states the very facts of the one that was written.
//! Nothing here is trusted: the reader only ensures that it is some pack, and the caller checks that it is inductive.

use crate::affine::Constraints;
use crate::numeric::{Base, Constraint, Disjunction, Linear, Number, Polyhedron};
use crate::pack::{Pack, Vocabulary};
use serde::{Deserialize, Serialize};

const MOST_PARTS: usize = 16;
const MOST_ROWS: usize = 200;
const LONGEST_ROW: usize = 4000;

/// A row is numbers with spaces between. Those of a congruence are its factors and its constant. Those of a set are its
/// constant and its factors, and then `= 0` or `>= 0`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Stored {
    pub bounded: usize,
    pub bits: u8,
    pub congruences: Vec<String>,
    pub octagons: Option<Vec<Vec<String>>>,
    pub polyhedra: Option<Vec<Vec<String>>>,
}

fn spaced(entries: &[impl ToString]) -> String {
    entries.iter().map(ToString::to_string).collect::<Vec<_>>().join(" ")
}

fn write<B: Base>(parts: &Disjunction<B>) -> Vec<Vec<String>> {
    let row = |constraint: &Constraint| {
        format!("{} {} 0", spaced(constraint.form().entries()), if constraint.is_equality() { "=" } else { ">=" })
    };
    parts.sets().map(|set| set.constraints().map(row).collect()).collect()
}

fn read<B: Base>(parts: &[Vec<String>], variables: usize) -> Option<Disjunction<B>> {
    let constraint = |row: &String| {
        (row.len() <= LONGEST_ROW).then_some(())?;
        let inequality = row.strip_suffix(" >= 0").map(|entries| (entries, false));
        let (entries, is_equality) = inequality.or(row.strip_suffix(" = 0").map(|entries| (entries, true)))?;
        let entries = entries.split_whitespace().map(Number::parse).collect::<Option<Vec<_>>>()?;
        (entries.len() <= variables + 1).then(|| Constraint::new(Linear::new(entries), is_equality))
    };
    let set = |rows: &Vec<String>| {
        (rows.len() <= MOST_ROWS).then_some(())?;
        Some(Polyhedron::new(rows.iter().map(constraint).collect::<Option<Vec<_>>>()?))
    };
    (parts.len() <= MOST_PARTS).then_some(())?;
    Some(Disjunction::restored(variables, parts.iter().map(set).collect::<Option<_>>()?))
}

impl Stored {
    pub fn of(pack: &Pack) -> Self {
        Self {
            bounded: pack.vocabulary.bounded,
            bits: pack.vocabulary.bits,
            congruences: pack.affine.rows().iter().map(|row| spaced(row)).collect(),
            octagons: pack.octagons.as_ref().map(write),
            polyhedra: pack.polyhedra.as_ref().map(write),
        }
    }

    /// None if it is no pack of so many variables.
    pub fn read(&self, variables: usize) -> Option<Pack> {
        let Self { bounded, bits, .. } = *self;
        (bounded <= variables && (1..=64).contains(&bits) && self.congruences.len() <= MOST_ROWS).then_some(())?;
        let row = |text: &String| {
            let entries = text.split_whitespace().map(|entry| entry.parse().ok()).collect::<Option<Vec<u64>>>();
            entries.filter(|entries| entries.len() == variables + 1)
        };
        Some(Pack {
            vocabulary: Vocabulary { variables, bounded, bits },
            affine: Constraints::new(bits, variables, self.congruences.iter().map(row).collect::<Option<Vec<_>>>()?),
            octagons: self.octagons.as_ref().map_or(Some(None), |parts| read(parts, bounded).map(Some))?,
            polyhedra: self.polyhedra.as_ref().map_or(Some(None), |parts| read(parts, bounded).map(Some))?,
        })
    }
}
