//! Convex hulls and the widening of polyhedra. Invariant: a constraint is kept only if both operands satisfy it.
//! Past the budget of the double description, that is all that is asked of the result.

use super::cone::Cone;
use super::disjunction::Base;
use super::linear::{Constraint, Linear};
use super::polyhedron::Polyhedron;

/// Factors of more bits than this come from the corners of wide ranges. They cost much, and are never inductive.
const FACTOR_BITS: u32 = 12;
const MOST_CONSTRAINTS: usize = 32;
/// After so many widenings only old constraints are kept, so their number falls.
const PATIENCE: u32 = 4;

impl Polyhedron {
    fn length(&self) -> usize {
        self.constraints().map(|constraint| constraint.form().entries().len()).max().unwrap_or(0).max(1)
    }

    fn generators(&self, length: usize) -> Option<Cone> {
        let forms = |equalities: bool| {
            self.constraints()
                .filter(move |constraint| constraint.is_equality() == equalities)
                .map(|constraint| constraint.form().clone())
        };
        Cone { both_ways: forms(true).collect(), one_way: [Linear::int(1)].into_iter().chain(forms(false)).collect() }
            .dual(length)
    }

    fn convex_hull(&self, other: &Self) -> Option<Vec<Constraint>> {
        let length = self.length().max(other.length());
        let (mut all, theirs) = (self.generators(length)?, other.generators(length)?);
        all.both_ways.extend(theirs.both_ways);
        all.one_way.extend(theirs.one_way);
        let Cone { both_ways, one_way } = all.dual(length)?;
        let equalities = both_ways.into_iter().map(|form| Constraint::new(form, true));
        Some(equalities.chain(one_way.into_iter().map(|form| Constraint::new(form, false))).collect())
    }

    /// The own constraints, each moved out as far as the other set needs.
    fn relaxed_for(&self, other: &Self) -> Vec<Constraint> {
        let relaxed = |half: Linear| {
            let least = other.lower(&half)?;
            Some(Constraint::new(if least.sign() < 0 { half.offset(&-&least) } else { half }, false))
        };
        self.constraints().flat_map(Constraint::halves).filter_map(relaxed).collect()
    }
}

impl Base for Polyhedron {
    fn around(set: &Polyhedron, _: usize) -> Self {
        set.clone()
    }

    fn restored(set: Polyhedron, _: usize) -> Self {
        set
    }

    fn set(&self) -> &Polyhedron {
        self
    }

    fn join(&self, other: &Self) -> Self {
        if other.within(self) || self.within(other) {
            return if other.within(self) { self } else { other }.clone();
        }
        let is_modest = |constraint: &Constraint| {
            constraint.is_equality() || constraint.form().parts().all(|part| part.1.is_below(FACTOR_BITS))
        };
        let hull = self.convex_hull(other);
        let is_whole = hull.as_ref().is_some_and(|hull| hull.len() <= MOST_CONSTRAINTS && hull.iter().all(is_modest));
        let mut constraints = hull.unwrap_or_default();
        if !is_whole {
            constraints.extend([self.relaxed_for(other), other.relaxed_for(self)].concat());
            constraints.retain(is_modest);
        }
        let joined = Self::simplified(constraints);
        if is_whole { joined } else { Self::new(joined.constraints().take(MOST_CONSTRAINTS).cloned()) }
    }

    /// Halbwachs' widening: the old constraints that still hold, and the new ones that could stand for an old one.
    fn widen(&self, grown: &Self, widenings: u32, _: &[i128]) -> Self {
        let halves = self.constraints().flat_map(Constraint::halves).map(|half| Constraint::new(half, false));
        let mut kept: Vec<Constraint> = halves.filter(|half| grown.implies(half)).collect();
        if widenings < PATIENCE {
            let rays = self.generators(self.length().max(grown.length())).map(|cone| cone.one_way);
            let touched = |constraint: &Constraint| {
                rays.as_ref()
                    .map(|rays| rays.iter().map(|ray| ray.dot(constraint.form()).is_zero()).collect::<Vec<_>>())
            };
            let faces: Vec<_> = self.constraints().filter_map(touched).collect();
            let stands_in =
                |new: &&Constraint| new.is_equality() || touched(new).is_some_and(|face| faces.contains(&face));
            kept.extend(grown.constraints().filter(stands_in).cloned());
        }
        Self::simplified(kept)
    }
}
