//! The constraint form (KS): a row `[a | c]` says `a . x + c = 0` modulo `2^w`. A relation between two vocabularies
//! has the columns of the earlier one first. Invariant: the empty set is the one row `[0 | 1]`.

use super::generators::Generators;
use super::matrix::{Matrix, Row, dot, inverse, leading, mask, unit};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Constraints(Matrix);

/// Says `factors . x = residue` modulo `2^bits`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Congruence {
    pub factors: Vec<i64>,
    pub residue: i64,
    pub bits: u8,
}

impl Constraints {
    pub fn new(bits: u8, variables: usize, rows: impl IntoIterator<Item = Row>) -> Self {
        Self::of(Matrix::new(bits, variables + 1, rows))
    }

    fn of(matrix: Matrix) -> Self {
        let variables = matrix.columns() - 1;
        let contradicts = matrix.rows().last().is_some_and(|row| leading(row) == Some(variables));
        if contradicts { Self::bottom(matrix.bits(), variables) } else { Self(matrix) }
    }

    pub fn top(bits: u8, variables: usize) -> Self {
        Self::new(bits, variables, [])
    }

    pub fn bottom(bits: u8, variables: usize) -> Self {
        Self(Matrix::new(bits, variables + 1, [unit(variables + 1, variables)]))
    }

    pub fn bits(&self) -> u8 {
        self.0.bits()
    }

    pub fn variables(&self) -> usize {
        self.0.columns() - 1
    }

    pub fn rows(&self) -> &[Row] {
        self.0.rows()
    }

    pub fn is_empty(&self) -> bool {
        self.rows().last().is_some_and(|row| leading(row) == Some(self.variables()))
    }

    pub fn contains(&self, point: &[u64]) -> bool {
        self.rows().iter().all(|row| dot(row, point).wrapping_add(row[self.variables()]) & mask(self.bits()) == 0)
    }

    pub fn implies(&self, row: &[u64]) -> bool {
        self.is_empty() || self.0.spans(row)
    }

    pub fn within(&self, other: &Self) -> bool {
        other.rows().iter().all(|row| self.implies(row))
    }

    pub fn meet(&self, other: &Self) -> Self {
        Self::of(self.0.stacked(&other.0))
    }

    /// The least affine set that holds both: a member is `v` where `v - u` solves one side and `u` the other.
    pub fn join(&self, other: &Self) -> Self {
        if self.is_empty() || other.is_empty() {
            return if self.is_empty() { other } else { self }.clone();
        }
        let columns = self.0.columns();
        let doubled = |row: &Row| row.iter().map(|entry| entry.wrapping_neg()).chain(row.iter().copied()).collect();
        let rows = self.rows().iter().map(doubled).chain(other.rows().iter().cloned());
        Self::of(Matrix::new(self.bits(), 2 * columns, rows).from_column(columns))
    }

    /// The rows in a vocabulary of `variables`, where each own variable has the given place.
    fn placed(&self, variables: usize, place: impl Fn(usize) -> usize) -> Vec<Row> {
        let moved = |row: &Row| {
            let mut moved = vec![0; variables + 1];
            (0..self.variables()).for_each(|own| moved[place(own)] = row[own]);
            moved[variables] = row[self.variables()];
            moved
        };
        self.rows().iter().map(moved).collect()
    }

    /// Exactly what is known of these distinct variables, in this order.
    pub fn project(&self, kept: &[usize]) -> Self {
        let all = self.variables();
        let order: Vec<usize> = (0..all).filter(|own| !kept.contains(own)).chain(kept.iter().copied()).collect();
        let rows = self.placed(all, |own| order.iter().position(|&other| other == own).unwrap_or(0));
        Self::of(Matrix::new(self.bits(), all + 1, rows).from_column(all - kept.len()))
    }

    /// First `self`, then `next`. The last `shared` variables of the one are the first of the other.
    pub fn compose(&self, next: &Self, shared: usize) -> Self {
        let (before, all) = (self.variables() - shared, self.variables() + next.variables() - shared);
        let first = self.placed(all, |own| if own < before { own + shared } else { own - before });
        let second = next.placed(all, |own| if own < shared { own } else { own + before });
        Self::of(Matrix::new(self.bits(), all + 1, first.into_iter().chain(second)).from_column(shared))
    }

    /// The merge function of a call. `self` leads to (globals, locals) at the call, and `callee` from there to
    /// (globals, results). The outcome leads to (globals, results, locals), since a callee cannot reach those locals.
    pub fn merge(&self, callee: &Self, globals: usize, locals: usize) -> Self {
        let all = callee.variables() + locals;
        let kept = (0..locals).map(|local| {
            let mut row = unit(all + 1, globals + local);
            row[callee.variables() + local] = u64::MAX;
            row
        });
        self.compose(
            &Self::new(self.bits(), all, callee.placed(all, |own| own).into_iter().chain(kept)),
            globals + locals,
        )
    }

    pub fn to_generators(&self) -> Generators {
        let rotated = |row: &Row| [&row[self.variables()..], &row[..self.variables()]].concat();
        Generators::new(self.bits(), self.variables(), self.0.dual().rows().iter().map(rotated))
    }

    /// The same set, by congruences with small factors. One that the earlier ones imply is left out.
    pub fn congruences(&self) -> Vec<Congruence> {
        let mut known = Self::top(self.bits(), self.variables());
        let mut is_news = |row: &&Row| {
            let is_news = !known.implies(row);
            known = known.meet(&Self::new(self.bits(), self.variables(), [(*row).clone()]));
            is_news
        };
        self.rows().iter().filter(|row| is_news(row)).map(|row| Congruence::of(row, self.bits())).collect()
    }
}

impl Congruence {
    /// Howell form has divided the row by its leading entry. An odd multiple says the same, so a small one is sought.
    fn of(row: &[u64], bits: u8) -> Self {
        let twos = row.iter().map(|entry| entry.trailing_zeros()).min().unwrap_or(0).min(u32::from(bits) - 1);
        let (bits, variables) = (bits - twos as u8, row.len() - 1);
        let times = |entry: u64, by: u64| (((entry >> twos).wrapping_mul(by) << (64 - bits)) as i64) >> (64 - bits);
        let inverses =
            row[..variables].iter().filter(|&&entry| entry != 0).map(|entry| inverse(entry >> entry.trailing_zeros()));
        let multipliers = inverses.flat_map(|inverse| (1..64).step_by(2).map(move |odd| inverse.wrapping_mul(odd)));
        let size = |&by: &u64| row[..variables].iter().map(|&entry| times(entry, by).unsigned_abs()).max();
        let by = multipliers.min_by_key(size).unwrap_or(1);
        let factors = row[..variables].iter().map(|&entry| times(entry, by)).collect();
        Self { factors, residue: times(row[variables], by.wrapping_neg()), bits }
    }

    /// As a row modulo `2^bits`, which is no less than its own modulus.
    pub fn to_row(&self, bits: u8) -> Row {
        let entries = self.factors.iter().copied().chain([self.residue.wrapping_neg()]);
        entries.map(|entry| (entry as u64) << (bits - self.bits)).collect()
    }
}
