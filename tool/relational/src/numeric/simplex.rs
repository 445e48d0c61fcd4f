//! An exact, incremental simplex over the rationals. Bland's rule keeps it from cycling.
//!
//! Every variable and every slack is a combination of the columns. A column is free, or a slack that is not negative.
//! Invariant: no slack's row uses a free column, and with all columns at zero no slack is negative.

use super::linear::Linear;
use super::number::{Number, common_divisor};
use std::rc::Rc;

/// `(entries[0] + sum of entries[j] * column j) / denominator`, with a positive denominator.
#[derive(Clone, Debug)]
struct Row {
    entries: Linear,
    denominator: Number,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Tableau {
    /// Shared between the copies that a case split makes.
    variables: Vec<Rc<Row>>,
    slacks: Vec<(u32, Rc<Row>)>,
    /// The slack in each column, or none if it is free.
    columns: Vec<Option<u32>>,
    slacks_made: u32,
}

impl Row {
    fn new(entries: Linear, denominator: Number) -> Self {
        if denominator == Number::ONE {
            return Self { entries, denominator };
        }
        let divisor = common_divisor([&denominator].into_iter().chain(entries.entries()));
        if divisor == Number::ONE {
            return Self { entries, denominator };
        }
        let entries = Linear::new(entries.entries().iter().map(|entry| entry.over(&divisor)));
        Self { entries, denominator: denominator.over(&divisor) }
    }

    /// What the column was, in terms of this row once that has taken its place.
    fn solved_for(&self, column: usize) -> Self {
        let pivot = self.entries.factor(column);
        let entry =
            |(index, entry): (usize, &Number)| if index == column + 1 { self.denominator.clone() } else { -entry };
        let entries = Linear::new(self.entries.entries().iter().enumerate().map(entry));
        Self { entries: if pivot.sign() < 0 { entries.negated() } else { entries }, denominator: pivot.abs() }
    }

    fn substituted(&self, column: usize, value: &Self) -> Self {
        let (factor, length) =
            (self.entries.factor(column), self.entries.entries().len().max(value.entries.entries().len()));
        crate::work::add(length + 8);
        let zero = Number::ZERO;
        let entry = |index: usize| {
            let own = if index == column + 1 { &zero } else { self.entries.entry(index) };
            Number::cross(factor, value.entries.entry(index), own, &value.denominator)
        };
        Self::new(Linear::new((0..length).map(entry)), &self.denominator * &value.denominator)
    }
}

impl Tableau {
    fn express(&mut self, form: &Linear) -> Row {
        while self.variables.len() + 1 < form.entries().len() {
            self.variables
                .push(Rc::new(Row { entries: Linear::variable(self.columns.len()), denominator: Number::ONE }));
            self.columns.push(None);
        }
        let start = Row { entries: Linear::new([form.constant().clone()]), denominator: Number::ONE };
        form.parts().fold(start, |sum, (variable, factor)| {
            let row = &self.variables[variable];
            let entries = sum.entries.combine(&row.denominator, &row.entries, &(factor * &sum.denominator));
            Row::new(entries, &sum.denominator * &row.denominator)
        })
    }

    fn free_column(&self, row: &Row) -> Option<usize> {
        row.entries.parts().map(|part| part.0).filter(|&column| self.columns[column].is_none()).last()
    }

    fn replace(&mut self, column: usize, value: &Row) {
        crate::work::add((self.variables.len() + self.slacks.len()) / 4);
        for row in self.variables.iter_mut().chain(self.slacks.iter_mut().map(|slack| &mut slack.1)) {
            if !row.entries.factor(column).is_zero() {
                *row = Rc::new(row.substituted(column, value));
            }
        }
    }

    /// The slack takes the column. Returns what the column was.
    fn pivot(&mut self, slack: u32, row: &Row, column: usize) -> Rc<Row> {
        let value = Rc::new(row.solved_for(column));
        self.replace(column, &value);
        self.slacks.extend(self.columns[column].replace(slack).map(|old| (old, Rc::clone(&value))));
        value
    }

    /// A column whose growth raises the row.
    fn entering(&self, row: &Row) -> Option<usize> {
        let rising = row.entries.parts().filter(|part| part.1.sign() > 0).map(|part| part.0);
        rising.min_by_key(|&column| self.columns[column])
    }

    /// The slack that reaches zero first as the column grows.
    fn blocking(&self, column: usize) -> Option<usize> {
        let falling = (0..self.slacks.len()).filter(|&place| self.slacks[place].1.entries.factor(column).sign() < 0);
        falling.min_by(|&a, &b| {
            let ((first, a), (second, b)) = (&self.slacks[a], &self.slacks[b]);
            Self::reach(a, b, column).then(first.cmp(second))
        })
    }

    /// Compares how far the column moves until each row is zero.
    fn reach(a: &Row, b: &Row, column: usize) -> std::cmp::Ordering {
        let scaled = |own: &Row, other: &Row| (own.entries.constant() * other.entries.factor(column)).abs();
        scaled(a, b).cmp(&scaled(b, a))
    }

    fn advance(&mut self, row: &Row, place: usize, column: usize) -> Row {
        let (slack, blocked) = self.slacks.swap_remove(place);
        row.substituted(column, &self.pivot(slack, &blocked, column))
    }

    /// Keeps the points where the form is not negative. False if there are none; the tableau is then of no use.
    pub fn require(&mut self, form: &Linear) -> bool {
        let (mut row, slack) = (self.express(form), self.slacks_made);
        self.slacks_made += 1;
        if let Some(column) = self.free_column(&row) {
            self.pivot(slack, &row, column);
            return true;
        }
        while row.entries.constant().sign() < 0 {
            let Some(column) = self.entering(&row) else { return false };
            match self.blocking(column).filter(|&place| Self::reach(&self.slacks[place].1, &row, column).is_lt()) {
                Some(place) => row = self.advance(&row, place, column),
                None => {
                    self.pivot(slack, &row, column);
                    return true;
                }
            }
        }
        // A row with no negative entry can never be negative.
        if row.entries.parts().any(|part| part.1.sign() < 0) {
            self.slacks.push((slack, Rc::new(row)));
        }
        true
    }

    /// Keeps the points where the form is zero. False if there are none.
    pub fn require_zero(&mut self, form: &Linear) -> bool {
        let row = self.express(form);
        let Some(column) = self.free_column(&row) else { return self.require(form) && self.require(&form.negated()) };
        let solved = row.solved_for(column);
        let entries = solved.entries.combine(&Number::ONE, &Linear::variable(column), &-solved.entries.factor(column));
        self.replace(column, &Row::new(entries, solved.denominator));
        true
    }

    /// The greatest value of the form, rounded down. None if it has no bound.
    pub fn maximum(&mut self, form: &Linear) -> Option<Number> {
        let mut row = self.express(form);
        if self.free_column(&row).is_some() {
            return None;
        }
        while let Some(column) = self.entering(&row) {
            row = self.advance(&row, self.blocking(column)?, column);
        }
        Some(row.entries.constant().over(&row.denominator))
    }

    /// A variable that is no integer at the current point, with its value rounded down.
    pub fn fractional(&self) -> Option<(usize, Number)> {
        let is_whole = |row: &Row| row.entries.constant().modulo(&row.denominator).is_zero();
        let (variable, row) = self.variables.iter().enumerate().rfind(|(_, row)| !is_whole(row))?;
        Some((variable, row.entries.constant().over(&row.denominator)))
    }
}
