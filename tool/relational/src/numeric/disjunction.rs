//! Bounded disjunctions over a base domain. Invariant: there are at most `limit` parts, and each case that was ever
//! added lies within one. When there is no room, the nearest are joined.

use super::linear::Linear;
use super::number::Number;
use super::polyhedron::Polyhedron;

/// A convex domain over integers.
pub trait Base: Clone {
    /// Holds the set, which is not empty and speaks of so many variables.
    fn around(set: &Polyhedron, variables: usize) -> Self;
    /// One whose [`Self::set`] is this very one.
    fn restored(set: Polyhedron, variables: usize) -> Self;
    fn set(&self) -> &Polyhedron;
    fn join(&self, other: &Self) -> Self;
    /// Holds `grown`, which holds `self`. So many widenings came before. A bound may stop at one of the sorted `stops`.
    fn widen(&self, grown: &Self, widenings: u32, stops: &[i128]) -> Self;
}

#[derive(Clone, Debug)]
pub struct Disjunction<B> {
    variables: usize,
    limit: usize,
    parts: Vec<B>,
    growths: u32,
    stops: Vec<i128>,
}

/// The growths by plain joins; and those after which, for each part, all is given up.
const DELAY: u32 = 1;
const MOST_GROWTHS: u32 = 12;

type Extent = Vec<[Option<Number>; 2]>;

fn extent(set: &Polyhedron, variables: usize) -> Extent {
    (0..variables).map(Linear::variable).map(|variable| [set.lower(&variable), set.upper(&variable)]).collect()
}

/// In how many variables only one is unbounded in some direction, and the sum of the gaps in the others.
fn distance(a: &Extent, b: &Extent) -> (usize, Number) {
    a.iter().zip(b).fold((0, Number::ZERO), |(unlike, gaps), (a, b)| {
        if (0..2).any(|side| a[side].is_some() != b[side].is_some()) {
            return (unlike + 1, gaps);
        }
        let gap = |low: &Option<Number>, high: &Option<Number>| Some(low.as_ref()? - high.as_ref()?);
        let widest = [gap(&a[0], &b[1]), gap(&b[0], &a[1])].into_iter().flatten().fold(Number::ZERO, Number::max);
        (unlike, &gaps + &widest)
    })
}

impl<B: Base> Disjunction<B> {
    pub fn empty(variables: usize, limit: usize) -> Self {
        Self { variables, limit: limit.max(1), parts: Vec::new(), growths: 0, stops: vec![-1, 0] }
    }

    pub fn restored(variables: usize, parts: Vec<Polyhedron>) -> Self {
        let parts: Vec<B> = parts.into_iter().map(|part| B::restored(part, variables)).collect();
        Self { limit: parts.len().max(1), parts, ..Self::empty(variables, 1) }
    }

    /// Some sum is compared with the limit, so a bound is likely to stop there or next to it.
    pub fn suggest(&mut self, limit: i128) {
        self.stops.extend([limit, limit + 1, -limit, 1 - limit]);
        self.stops.sort_unstable();
        self.stops.dedup();
    }

    pub fn sets(&self) -> impl Iterator<Item = &Polyhedron> {
        self.parts.iter().map(B::set)
    }

    pub fn holds(&self, case: &Polyhedron) -> bool {
        case.is_empty() || self.sets().any(|part| case.within(part))
    }

    /// The join.
    pub fn add(&mut self, cases: &[Polyhedron]) {
        for case in cases {
            if !self.holds(case) {
                self.parts.push(B::around(case, self.variables));
            }
            // With room for one part there is no nearest to seek.
            if let ([first, second], 1) = (&self.parts[..], self.limit) {
                self.parts = vec![first.join(second)];
            }
        }
        if self.parts.len() <= self.limit {
            return;
        }
        let mut extents: Vec<Extent> = self.sets().map(|set| extent(set, self.variables)).collect();
        while self.parts.len() > self.limit {
            let pairs = (0..extents.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
            crate::work::add(extents.len() * extents.len() * self.variables);
            let Some((a, b)) = pairs.min_by_key(|&(a, b)| distance(&extents[a], &extents[b])) else { break };
            let other = self.parts.remove(b);
            extents.remove(b);
            self.parts[a] = self.parts[a].join(&other);
            extents[a] = extent(self.parts[a].set(), self.variables);
        }
    }

    /// The widening. Returns whether any case was new; that can be so only a bounded number of times.
    pub fn grow(&mut self, cases: &[Polyhedron]) -> bool {
        if cases.iter().all(|case| self.holds(case)) {
            return false;
        }
        self.growths += 1;
        if self.growths <= DELAY || self.parts.is_empty() {
            self.add(cases);
        } else if self.growths > MOST_GROWTHS + (2 * self.limit + self.stops.len()) as u32 {
            self.parts = vec![B::around(&Polyhedron::default(), self.variables)];
        } else {
            self.widen(cases);
        }
        true
    }

    fn widen(&mut self, cases: &[Polyhedron]) {
        let old = self.parts.clone();
        for case in cases {
            if self.holds(case) {
                continue;
            }
            let part = B::around(case, self.variables);
            if self.parts.len() < self.limit {
                self.parts.push(part);
                continue;
            }
            let own = extent(case, self.variables);
            // A part that keeps its equalities with the case is of the same phase, however far it lies.
            let far = |(place, joined): &(usize, B)| {
                let equalities = joined.set().constraints().filter(|constraint| constraint.is_equality()).count();
                (std::cmp::Reverse(equalities), distance(&own, &extent(self.parts[*place].set(), self.variables)))
            };
            if let Some((nearest, joined)) = self.parts.iter().map(|old| old.join(&part)).enumerate().min_by_key(far) {
                self.parts[nearest] = joined;
            }
        }
        for (part, old) in self.parts.iter_mut().zip(old).filter(|(part, old)| !part.set().within(old.set())) {
            *part = old.widen(part, (self.growths - DELAY - 1).saturating_sub(self.limit as u32 - 1), &self.stops);
        }
        let mut place = 0;
        while place < self.parts.len() {
            let is_covered = |other: usize| other != place && self.parts[place].set().within(self.parts[other].set());
            if (0..self.parts.len()).any(is_covered) { drop(self.parts.remove(place)) } else { place += 1 }
        }
    }

    /// Shrinks each part to the cases in it. Every case lies within some part. Returns whether that gains anything.
    pub fn narrow(&mut self, cases: &[Polyhedron]) -> bool {
        let mut groups = vec![Self::empty(self.variables, 1); self.parts.len()];
        for case in cases {
            let Some(place) = self.sets().position(|part| case.within(part)) else { return false };
            groups[place].add(std::slice::from_ref(case));
        }
        // A hull past its budget may lack a constraint that the part had.
        let within_part = |(mut group, part): (Self, &B)| {
            let hull = group.parts.pop()?;
            let both = || Polyhedron::simplified(hull.set().constraints().chain(part.set().constraints()).cloned());
            Some(if hull.set().within(part.set()) { hull } else { B::around(&both(), self.variables) })
        };
        let narrower =
            Self { parts: groups.into_iter().zip(&self.parts).filter_map(within_part).collect(), ..self.clone() };
        let gains = !self.sets().all(|part| narrower.holds(part));
        if gains {
            *self = narrower;
        }
        gains
    }
}
