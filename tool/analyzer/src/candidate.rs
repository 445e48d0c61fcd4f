//! Invariants that someone outside the analyzer guesses. None is trusted: one is used only once it is proved to hold
//! when the loop's fixpoint starts, and to be kept by a round.

use airbound_program::{ObjectId, Position};
use serde::{Deserialize, Serialize};

/// A guess about every time that a run is at the head of a loop, before the loop's test.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Candidate {
    /// The position of the loop's statement, as in [`crate::LoopFacts`].
    pub at: Position,
    /// The claim is made only where this integer is between these bounds.
    pub when: Option<(Scalar, i64, i64)>,
    pub claim: Guess,
}

/// A scalar part of a static object, or of a local one of a running function. Not of a smashed array, nor volatile.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Scalar {
    pub object: ObjectId,
    pub bit_offset: u64,
}

/// A sum of products of integers, each with its coefficient. It is computed exactly, with no wrapping.
pub type Sum = Vec<(i64, Vec<Scalar>)>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Guess {
    /// If that is not proved, it may still be used modulo the range of the variables' type.
    Zero(Sum),
    AtLeastZero(Sum),
    /// An integer or a float is between two finite bounds.
    Within(Scalar, f64, f64),
    /// The first of two floats of one type is at most the second.
    AtMost(Scalar, Scalar),
}
