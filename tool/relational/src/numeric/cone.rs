//! The double description of a cone: from its constraints to its generators, and by duality back.
//! A polyhedron is the cone of the `[t | t x]`, so a generator with a positive first entry is a vertex.
//! Invariant: the rays are minimal, and each knows which of the constraints so far it meets with equality.

use super::linear::Linear;
use crate::work;

const MOST_RAYS: usize = 200;
const WORDS: usize = 8;
const MOST_WORK: u64 = 400_000;

/// As generators: lines and rays. As constraints: equalities and inequalities.
#[derive(Clone, Default)]
pub(super) struct Cone {
    pub both_ways: Vec<Linear>,
    pub one_way: Vec<Linear>,
}

type Tight = [u64; WORDS];

impl Cone {
    /// The other description, for vectors of this length. None past the budget.
    pub fn dual(&self, length: usize) -> Option<Self> {
        let deadline = work::done() + MOST_WORK;
        (self.both_ways.len() + self.one_way.len() <= 64 * WORDS).then_some(())?;
        let mut lines: Vec<Linear> =
            [Linear::int(1)].into_iter().chain((0..length - 1).map(Linear::variable)).collect();
        let (mut rays, mut all): (Vec<(Linear, Tight)>, Tight) = Default::default();
        let constraints =
            self.both_ways.iter().map(|form| (form, true)).chain(self.one_way.iter().map(|form| (form, false)));
        for (index, (constraint, is_equality)) in constraints.enumerate() {
            let marked = |mut tight: Tight| {
                tight[index / 64] |= 1 << (index % 64);
                tight
            };
            if let Some(place) = lines.iter().rposition(|line| !line.dot(constraint).is_zero()) {
                // Along a line that crosses the constraint, every other generator can be moved onto it.
                let line = lines.remove(place);
                let line = if line.dot(constraint).sign() < 0 { line.negated() } else { line };
                let rise = line.dot(constraint);
                let moved = |other: &Linear| other.combine(&rise, &line, &-&other.dot(constraint)).primitive();
                lines.iter_mut().for_each(|other| *other = moved(other));
                rays.iter_mut().for_each(|ray| *ray = (moved(&ray.0), marked(ray.1)));
                rays.extend((!is_equality).then_some((line, all)));
            } else {
                let products: Vec<_> = rays.iter().map(|ray| ray.0.dot(constraint)).collect();
                let side =
                    |sign: i8| (0..products.len()).filter(|&ray| products[ray].sign() == sign).collect::<Vec<_>>();
                let mut next: Vec<_> =
                    side(0).into_iter().map(|ray| (rays[ray].0.clone(), marked(rays[ray].1))).collect();
                let (inside, outside) = (side(1), side(-1));
                for (&a, &b) in inside.iter().flat_map(|a| outside.iter().map(move |b| (a, b))) {
                    if let Some(common) = edge(&rays, a, b, (length - lines.len()).saturating_sub(2)) {
                        let crossing = rays[a].0.combine(&-&products[b], &rays[b].0, &products[a]).primitive();
                        next.push((crossing, marked(common)));
                    }
                    (next.len() <= MOST_RAYS && work::done() < deadline).then_some(())?;
                }
                next.extend(inside.into_iter().filter(|_| !is_equality).map(|ray| rays[ray].clone()));
                rays = next;
            }
            all = marked(all);
        }
        Some(Self { both_ways: lines, one_way: rays.into_iter().map(|ray| ray.0).collect() })
    }
}

/// The constraints that two rays both meet, if they are neighbours: no third ray meets all of those.
fn edge(rays: &[(Linear, Tight)], a: usize, b: usize, least: usize) -> Option<Tight> {
    let common: Tight = std::array::from_fn(|word| rays[a].1[word] & rays[b].1[word]);
    work::add(1);
    (common.iter().map(|word| word.count_ones() as usize).sum::<usize>() >= least).then_some(())?;
    work::add(rays.len() / 4);
    let covers = |tight: &Tight| common.iter().zip(tight).all(|(common, own)| common & !own == 0);
    (0..rays.len()).all(|third| third == a || third == b || !covers(&rays[third].1)).then_some(common)
}
