//! Octagons: an upper bound on each `±x` and each `±x ± y`. Invariant: `set` has the same integer points as the bounds.
//! The bounds of a widening are never tightened again, or it might not end.

use super::disjunction::Base;
use super::linear::Linear;
use super::number::Number;
use super::polyhedron::Polyhedron;

#[derive(Clone, Debug)]
pub struct Octagon {
    variables: usize,
    /// In the order of [`directions`].
    bounds: Vec<Option<Number>>,
    set: Polyhedron,
}

fn directions(variables: usize) -> Vec<Linear> {
    let signed = |variable: usize| [Linear::variable(variable), Linear::variable(variable).negated()];
    let sums = |(a, b): (usize, usize)| signed(a).into_iter().flat_map(move |a| signed(b).map(|b| a.plus(&b)));
    let pairs = (0..variables).flat_map(|b| (0..b).map(move |a| (a, b)));
    (0..variables).flat_map(signed).chain(pairs.flat_map(sums)).collect()
}

impl Octagon {
    fn new(variables: usize, bounds: Vec<Option<Number>>) -> Self {
        let directions = directions(variables);
        // Most sums say no more than the bounds of their two parts.
        let by_parts = |direction: &Linear| {
            let alone =
                |(variable, factor): (usize, &Number)| bounds[2 * variable + usize::from(factor.sign() < 0)].as_ref();
            direction.parts().try_fold(Number::ZERO, |sum, part| Some(&sum + alone(part)?))
        };
        let constraint = |(index, (direction, bound)): (usize, (&Linear, &Option<Number>))| {
            let bound = bound.as_ref()?;
            let tells = index < 2 * variables || by_parts(direction).is_none_or(|loose| *bound < loose);
            tells.then(|| direction.at_most(&Linear::new([bound.clone()])))
        };
        let set = Polyhedron::simplified(directions.iter().zip(&bounds).enumerate().filter_map(constraint));
        Self { variables, bounds, set }
    }

    fn zip(&self, other: &Self, bound: impl Fn(&Number, &Number) -> Option<Number>) -> Self {
        let bounds = self.bounds.iter().zip(&other.bounds).map(|(own, theirs)| bound(own.as_ref()?, theirs.as_ref()?));
        Self::new(self.variables, bounds.collect())
    }
}

impl Base for Octagon {
    fn around(set: &Polyhedron, variables: usize) -> Self {
        Self::new(variables, directions(variables).iter().map(|direction| set.upper(direction)).collect())
    }

    fn restored(set: Polyhedron, variables: usize) -> Self {
        Self { bounds: Self::around(&set, variables).bounds, set, variables }
    }

    fn set(&self) -> &Polyhedron {
        &self.set
    }

    fn join(&self, other: &Self) -> Self {
        self.zip(other, |own, theirs| Some(own.max(theirs).clone()))
    }

    /// A bound that moves goes to the next stop, and past the last it is dropped.
    fn widen(&self, grown: &Self, _: u32, stops: &[i128]) -> Self {
        self.zip(grown, |old, needed| {
            if needed <= old {
                Some(old.clone())
            } else {
                stops.iter().map(|&stop| Number::from(stop)).find(|stop| needed <= stop)
            }
        })
    }
}
