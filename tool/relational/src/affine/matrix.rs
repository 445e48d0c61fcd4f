//! Matrices over Z/2^w. Invariant: in Howell form, so two are equal just if their rows span the same module, and the
//! rows that start at or after a column span every member of the module that does.

use crate::work;

pub type Row = Vec<u64>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Matrix {
    bits: u8,
    columns: usize,
    rows: Vec<Row>,
}

pub(super) fn mask(bits: u8) -> u64 {
    u64::MAX >> (64 - bits)
}

/// Newton's method: each step doubles the number of low bits that are right, from three.
pub(super) fn inverse(odd: u64) -> u64 {
    (0..5).fold(odd, |guess, _| guess.wrapping_mul(2_u64.wrapping_sub(odd.wrapping_mul(guess))))
}

pub(super) fn leading(row: &[u64]) -> Option<usize> {
    row.iter().position(|&entry| entry != 0)
}

pub(super) fn dot(a: &[u64], b: &[u64]) -> u64 {
    a.iter().zip(b).fold(0, |sum, (a, b)| sum.wrapping_add(a.wrapping_mul(*b)))
}

pub(super) fn unit(columns: usize, column: usize) -> Row {
    (0..columns).map(|index| u64::from(index == column)).collect()
}

/// Takes from `row` the greatest multiple of `pivot` that its entry in the pivot's leading column holds.
fn reduce(row: &mut [u64], pivot: &[u64], column: usize, mask: u64) {
    let times = row[column] >> pivot[column].trailing_zeros();
    if times != 0 {
        work::add((row.len() - column) / 8);
        for (entry, by) in row[column..].iter_mut().zip(&pivot[column..]) {
            *entry = entry.wrapping_sub(by.wrapping_mul(times)) & mask;
        }
    }
}

impl Matrix {
    /// The module that the rows span. A short row ends in zeros.
    pub fn new(bits: u8, columns: usize, rows: impl IntoIterator<Item = Row>) -> Self {
        let mask = mask(bits);
        let scaled = |row: &[u64], by: u64| -> Row { row.iter().map(|entry| entry.wrapping_mul(by) & mask).collect() };
        let fitted = |mut row: Row| {
            row.resize(columns, 0);
            row.iter_mut().for_each(|entry| *entry &= mask);
            row
        };
        let mut open: Vec<Row> = rows.into_iter().map(fitted).filter(|row| leading(row).is_some()).collect();
        let mut done: Vec<Row> = Vec::new();
        work::add(columns * (open.len() + 1) / 2);
        for column in 0..columns {
            // The entry with the fewest factors of two divides all others.
            let candidates = open.iter().enumerate().filter(|(_, row)| row[column] != 0);
            let Some((place, _)) = candidates.min_by_key(|(_, row)| row[column].trailing_zeros()) else { continue };
            let row = open.swap_remove(place);
            let rank = row[column].trailing_zeros();
            let pivot = scaled(&row, inverse(row[column] >> rank));
            open.iter_mut().chain(&mut done).for_each(|row| reduce(row, &pivot, column, mask));
            // The multiple that loses its leading entry says something of the later columns alone.
            open.extend((rank > 0).then(|| scaled(&pivot, 1 << (u32::from(bits) - rank))));
            done.push(pivot);
        }
        Self { bits, columns, rows: done }
    }

    pub fn bits(&self) -> u8 {
        self.bits
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    pub fn spans(&self, row: &[u64]) -> bool {
        let mask = mask(self.bits);
        let mut rest: Row = row.iter().map(|entry| entry & mask).collect();
        self.rows.iter().for_each(|pivot| reduce(&mut rest, pivot, leading(pivot).unwrap_or(0), mask));
        leading(&rest).is_none()
    }

    /// The sum of the two modules.
    pub fn stacked(&self, other: &Self) -> Self {
        Self::new(self.bits, self.columns, self.rows.iter().chain(&other.rows).cloned())
    }

    /// The members that are zero before this column, without those zeros.
    pub fn from_column(&self, first: usize) -> Self {
        let rows = self.rows.iter().filter(|row| leading(row) >= Some(first)).map(|row| row[first..].to_vec());
        Self { bits: self.bits, columns: self.columns - first, rows: rows.collect() }
    }

    /// Spans the vectors whose product with every row is zero. The dual of the dual is the matrix itself.
    pub fn dual(&self) -> Self {
        // A row here is a vector's products, then the vector.
        let tagged =
            |column: usize| self.rows.iter().map(|row| row[column]).chain(unit(self.columns, column)).collect();
        Self::new(self.bits, self.rows.len() + self.columns, (0..self.columns).map(tagged)).from_column(self.rows.len())
    }
}
