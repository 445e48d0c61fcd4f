//! Bounds on the state of a linear filter `x' = A x + u`, of any order and form, from its impulse response.
//!
//! After `k` steps from a start `z`, `x = A^k z + sum of A^j u_j`. The powers are computed in plain floating point
//! until they are negligible; their rounding errors and the tail are then bounded through the same sum.

use crate::interval::{Interval, add_up, div_up, mul_up};

/// A set of vectors: `rest`, plus each direction times a number of its range.
#[derive(Clone, Debug, Default)]
pub struct Zonotope {
    pub directions: Vec<(Vec<f64>, Interval)>,
    pub rest: Vec<Interval>,
}

/// The powers of a stable matrix.
pub struct Response {
    order: usize,
    /// `A^0` to `A^(K-1)` as computed, one after the other, each by rows.
    powers: Vec<f64>,
    /// Each entry of the sum of the powers, from its negative and from its positive terms.
    sums: Vec<Interval>,
    /// Not below the sum over all `k` of the distance, in the row-sum norm, from the true `A^k` to the listed one,
    /// or to zero after the list.
    doubt: f64,
}

const MAX_ENTRIES: usize = 1 << 21;
const NEGLIGIBLE: f64 = 1e-7;

fn norm(matrix: &[f64], order: usize) -> f64 {
    matrix.chunks(order).map(|row| row.iter().fold(0.0, |sum, entry| add_up(sum, entry.abs()))).fold(0.0, f64::max)
}

fn product(a: &[f64], b: &[f64], order: usize) -> Vec<f64> {
    let entry =
        |row: &[f64], column: usize| row.iter().zip(b[column..].iter().step_by(order)).map(|(a, b)| a * b).sum();
    a.chunks(order).flat_map(|row| (0..order).map(move |column| entry(row, column))).collect()
}

/// Whether the powers have faded well after the longest list would end. It only spares work: no bound rests on it.
fn fades(matrix: &[f64], order: usize) -> bool {
    let squarings = (4 * MAX_ENTRIES / (order * order)).ilog2() + 1;
    let late = (0..squarings).fold(matrix.to_vec(), |power, _| product(&power, &power, order));
    late.iter().all(|entry| entry.abs() <= NEGLIGIBLE)
}

impl Response {
    /// None if the matrix, given by rows, cannot be shown to be stable.
    pub fn of(matrix: &[f64], order: usize) -> Option<Self> {
        fades(matrix, order).then_some(())?;

        let mut power: Vec<f64> = (0..order * order).map(|index| f64::from(index / order == index % order)).collect();
        let (mut powers, mut total) = (Vec::new(), 0.0);
        // The norm overlooks a NaN.
        while norm(&power, order) > NEGLIGIBLE || power.iter().any(|entry| entry.is_nan()) {
            total = add_up(total, norm(&power, order));
            if powers.len() > MAX_ENTRIES || total > 1e9 || power.iter().any(|entry| !entry.is_finite()) {
                return None;
            }
            powers.extend_from_slice(&power);
            power = product(matrix, &power, order);
        }
        // Each computed power is A times the one before, plus an error E. Ending the list is one more such error.
        let per_step = mul_up((order + 2) as f64 * f64::EPSILON, norm(matrix, order));
        let errors = add_up(add_up(mul_up(per_step, total), 1e-250), norm(&power, order));
        // With S the sum of the true norms, the distances add up to at most S * errors, and S <= total + S * errors.
        let doubt = (errors < 0.5).then(|| mul_up(div_up(total, -add_up(errors, -1.0)), errors))?;
        let mut sums = vec![Interval::ZERO; order * order];
        for (index, &entry) in powers.iter().enumerate() {
            let sum = &mut sums[index % (order * order)];
            *sum = *sum + Interval::new(entry.min(0.0), entry.max(0.0));
        }
        Some(Self { order, powers, sums, doubt })
    }

    fn apply(&self, power: &[f64], row: usize, direction: &[f64]) -> Interval {
        let products = direction
            .iter()
            .enumerate()
            .map(|(column, &weight)| Interval::point(power[row * self.order + column]).scale(weight));
        products.fold(Interval::ZERO, |sum, product| sum + product)
    }

    /// Each state's sum of the negative and of the positive responses to a unit input in this direction.
    pub fn gains(&self, direction: &[f64]) -> Vec<Interval> {
        let row_gain = |row: usize| {
            let responses = self.powers.chunks(self.order * self.order).map(|power| self.apply(power, row, direction));
            responses.fold(Interval::ZERO, |sum, response| sum + response.join(Interval::ZERO))
        };
        (0..self.order).map(row_gain).collect()
    }

    /// Holds every state that any number of steps reach from zero. `gains` has those of each direction of `input`.
    pub fn forced(&self, input: &Zonotope, gains: &[&[Interval]]) -> Vec<Interval> {
        // An input of zero is added, since a short run has fewer terms than the whole sum.
        let effect = |gain: Interval, range: Interval| {
            let range = range.join(Interval::ZERO);
            range.scale(gain.hi) + range.scale(gain.lo)
        };
        let error = Interval::around_zero(mul_up(self.doubt, input.magnitude()));
        let state = |row: usize| {
            let directed = input.directions.iter().zip(gains).map(|(direction, gains)| effect(gains[row], direction.1));
            let rest = input
                .rest
                .iter()
                .enumerate()
                .map(|(column, &range)| effect(self.sums[row * self.order + column], range));
            directed.chain(rest).fold(error, |sum, part| sum + part)
        };
        (0..self.order).map(state).collect()
    }

    /// Holds every state that any number of steps with no input reach from the start.
    pub fn free(&self, start: &Zonotope) -> Vec<Interval> {
        if start.magnitude() == 0.0 {
            return vec![Interval::ZERO; self.order];
        }
        let error = Interval::around_zero(mul_up(self.doubt, start.magnitude()));
        let after = |power: &[f64], row: usize| {
            let directed = start.directions.iter().map(|(direction, range)| self.apply(power, row, direction) * *range);
            let rest =
                start.rest.iter().enumerate().map(|(column, range)| range.scale(power[row * self.order + column]));
            directed.chain(rest).fold(Interval::ZERO, |sum, part| sum + part)
        };
        let state = |row: usize| {
            self.powers.chunks(self.order * self.order).fold(Interval::ZERO, |all, power| all.join(after(power, row)))
                + error
        };
        (0..self.order).map(state).collect()
    }

    /// How many numbers the response holds.
    pub fn size(&self) -> usize {
        self.powers.len()
    }
}

impl Zonotope {
    pub fn bounds(&self, row: usize) -> Interval {
        self.directions.iter().fold(self.rest[row], |sum, (direction, range)| sum + range.scale(direction[row]))
    }

    /// Not below the size of any entry of any vector in the set.
    fn magnitude(&self) -> f64 {
        (0..self.rest.len()).map(|row| self.bounds(row).magnitude()).fold(0.0, f64::max)
    }
}
