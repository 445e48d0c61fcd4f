//! The wrap operator. A quadrant is a stretch of `2^w` integers that wrapping moves as one; the results of all
//! quadrants are kept apart, since their hull would say next to nothing.

use super::linear::{Constraint, Linear};
use super::number::Number;
use super::polyhedron::Polyhedron;
use airbound_domains::Width;
use std::ops::RangeInclusive;

pub const MOST_QUADRANTS: i128 = 16;

/// How many times `2^w` the wrap can take away. None if there are too many to tell apart.
pub fn quadrants(set: &Polyhedron, exact: &Linear, result: &Linear, width: Width) -> Option<RangeInclusive<i128>> {
    let (taken, size) = (exact.minus(result), Number::from(1 << width.bits));
    let last = set.upper(&taken)?.over(&size).small()?;
    let first = (-&set.upper(&taken.negated())?.over(&size)).small()?;
    (last.checked_sub(first)? < MOST_QUADRANTS).then_some(first..=last)
}

/// What the wrap does in one quadrant.
pub fn unwrapped(exact: &Linear, result: &Linear, width: Width, quadrant: i128) -> Constraint {
    result.offset(&(&Number::from(quadrant) * &Number::from(1 << width.bits))).equals(exact)
}

/// Together they hold the points of the set at which `result` is `exact`, wrapped. Each comes with its quadrant, if
/// it has one.
pub fn wrap(set: &Polyhedron, exact: &Linear, result: &Linear, width: Width) -> Vec<(Polyhedron, Option<i128>)> {
    let mut bounded = set.clone();
    bounded.constrain(result.at_least(&Linear::int(width.min())));
    bounded.constrain(result.at_most(&Linear::int(width.max())));
    let Some(quadrants) = quadrants(&bounded, exact, result, width) else { return vec![(bounded, None)] };
    let piece = |quadrant: i128| {
        let mut piece = bounded.clone();
        piece.constrain(unwrapped(exact, result, width, quadrant));
        (!piece.is_empty()).then_some((piece, Some(quadrant)))
    };
    quadrants.filter_map(piece).collect()
}
