//! A small dual simplex, in plain floating point. It only proposes multipliers: the caller checks what they prove.

use crate::interval::Interval;

/// Unknowns within their ranges, and rows of coefficients whose sums lie within theirs.
pub struct Problem {
    pub columns: Vec<Interval>,
    pub rows: Vec<(Vec<f64>, Interval)>,
}

/// One multiplier for each row.
pub enum Solution {
    /// The objective less this sum of rows should have a low upper bound.
    Bounded(Vec<f64>),
    /// This sum of rows should be contradictory.
    Infeasible(Vec<f64>),
}

const PIVOT_TOLERANCE: f64 = 1e-11;

/// Each basic variable, and the objective, as a sum of the others. Variables are the columns, then the rows' sums.
struct Tableau {
    rows: Vec<Vec<f64>>,
    objective: Vec<f64>,
    basic: Vec<usize>,
    /// Each variable that is not basic, with the bound that it sits at.
    free: Vec<(usize, f64)>,
}

impl Problem {
    fn range(&self, variable: usize) -> Interval {
        self.columns.get(variable).copied().unwrap_or_else(|| self.rows[variable - self.columns.len()].1)
    }

    pub fn maximize(&self, objective: &[f64]) -> Solution {
        let count = self.columns.len();
        let best_end =
            |(column, range): (usize, &Interval)| (column, if objective[column] < 0.0 { range.lo } else { range.hi });
        let mut tableau = Tableau {
            rows: self.rows.iter().map(|row| row.0.clone()).collect(),
            objective: objective.to_vec(),
            basic: (count..count + self.rows.len()).collect(),
            free: self.columns.iter().enumerate().map(best_end).collect(),
        };
        for _ in 0..3 * self.rows.len() + 4 {
            let Some((row, bound, direction)) = self.violated(&tableau) else { break };
            let Some(column) = self.entering(&tableau, row, direction) else {
                let mut multipliers = self.multipliers(&tableau, &tableau.rows[row]);
                if let Some(own) = tableau.basic[row].checked_sub(count) {
                    multipliers[own] = -1.0;
                }
                return Solution::Infeasible(multipliers);
            };
            tableau.pivot(row, column, bound);
        }
        Solution::Bounded(self.multipliers(&tableau, &tableau.objective))
    }

    fn multipliers(&self, tableau: &Tableau, coefficients: &[f64]) -> Vec<f64> {
        let mut multipliers = vec![0.0; self.rows.len()];
        for (&(variable, _), &coefficient) in tableau.free.iter().zip(coefficients) {
            if let Some(row) = variable.checked_sub(self.columns.len()) {
                multipliers[row] = if coefficient.abs() > 1e-14 { coefficient } else { 0.0 };
            }
        }
        multipliers
    }

    /// The row that is farthest out of its range, the bound that it must reach, and the direction to go.
    fn violated(&self, tableau: &Tableau) -> Option<(usize, f64, f64)> {
        let excess = |(row, coefficients): (usize, &Vec<f64>)| {
            let products =
                coefficients.iter().zip(&tableau.free).filter(|pair| *pair.0 != 0.0).map(|(a, free)| a * free.1);
            let (value, size) =
                products.fold((0.0, 0.0), |(sum, size): (f64, f64), product| (sum + product, size + product.abs()));
            let range = self.range(tableau.basic[row]);
            let (bound, direction) = if value < range.lo { (range.lo, 1.0) } else { (range.hi, -1.0) };
            let distance = (bound - value) * direction;
            (distance > size * 1e-13).then_some((distance, (row, bound, direction)))
        };
        tableau.rows.iter().enumerate().filter_map(excess).max_by(|a, b| a.0.total_cmp(&b.0)).map(|found| found.1)
    }

    /// The variable that can move the row in that direction at the least cost to the objective.
    fn entering(&self, tableau: &Tableau, row: usize, direction: f64) -> Option<usize> {
        let cost = |(column, &(variable, at)): (usize, &(usize, f64))| {
            let (effect, range) = (tableau.rows[row][column] * direction, self.range(variable));
            let movable = if effect > 0.0 { at < range.hi } else { at > range.lo };
            (effect.abs() > PIVOT_TOLERANCE && movable).then(|| ((tableau.objective[column] / effect).abs(), column))
        };
        tableau.free.iter().enumerate().filter_map(cost).min_by(|a, b| a.0.total_cmp(&b.0)).map(|found| found.1)
    }
}

impl Tableau {
    fn pivot(&mut self, row: usize, column: usize, bound: f64) {
        let pivot = self.rows[row][column];
        let mut solved: Vec<f64> = self.rows[row].iter().map(|coefficient| -coefficient / pivot).collect();
        solved[column] = 1.0 / pivot;
        for other in self.rows.iter_mut().chain([&mut self.objective]) {
            let factor = std::mem::take(&mut other[column]);
            if factor != 0.0 {
                other.iter_mut().zip(&solved).for_each(|(coefficient, part)| *coefficient += factor * part);
            }
        }
        self.rows[row] = solved;
        let leaving = std::mem::replace(&mut self.basic[row], self.free[column].0);
        self.free[column] = (leaving, bound);
    }
}
