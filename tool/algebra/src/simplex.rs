//! Whether inequalities can hold together, with each product of variables taken as one more bounded real unknown.
//! The dual simplex method, on whole numbers: a row only says that a sum is not negative, so it may be scaled freely.

use crate::Fuel;
use crate::bounds::Span;
use crate::polynomial::{Monomial, Polynomial};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};
use std::collections::BTreeMap;

/// `constant + factors . columns >= 0`, where no column is negative. The constant is the last entry.
struct Row {
    /// Rows and columns trade places; choosing the least name keeps the method from cycling.
    name: usize,
    entries: Vec<BigInt>,
}

/// True only if the polynomials, whose coefficients are whole, are nowhere in the box all at least 0.
pub fn is_infeasible<'p>(all: impl Iterator<Item = &'p Polynomial> + Clone, spans: &[Span], fuel: &mut Fuel) -> bool {
    let monomials = all.clone().flat_map(|row| row.0.keys()).filter(|monomial| !monomial.0.is_empty());
    let mut columns: BTreeMap<&Monomial, (usize, Span)> = BTreeMap::new();
    for monomial in monomials {
        let place = columns.len();
        columns.entry(monomial).or_insert_with(|| (place, monomial.span(spans)));
    }
    let width = columns.len();
    // A column is how far its monomial lies above its least value.
    let shifted = all.map(|row| {
        let mut entries = vec![BigInt::zero(); width + 1];
        for (monomial, factor) in &row.0 {
            let column = columns.get(monomial);
            entries[width] += column.map_or_else(|| factor.to_integer(), |column| factor.numer() * &column.1.lo);
            column.into_iter().for_each(|column| entries[column.0] = factor.to_integer());
        }
        entries
    });
    let caps = columns.values().map(|(place, span)| {
        let mut entries = vec![BigInt::zero(); width + 1];
        (entries[*place], entries[width]) = (-BigInt::one(), &span.hi - &span.lo);
        entries
    });
    let mut rows: Vec<Row> = shifted.chain(caps).zip(width..).map(|(entries, name)| Row { name, entries }).collect();
    let mut names: Vec<usize> = (0..width).collect();
    while fuel.spend(1 + rows.len() * width / 32).is_some() {
        let broken = (0..rows.len()).filter(|&row| rows[row].entries[width].is_negative());
        let Some(row) = broken.min_by_key(|&row| rows[row].name) else { return false };
        let helping = (0..width).filter(|&column| rows[row].entries[column].is_positive());
        let Some(column) = helping.min_by_key(|&column| names[column]) else { return true };
        let mut pivot = rows.swap_remove(row);
        rows.iter_mut()
            .filter(|other| !other.entries[column].is_zero())
            .for_each(|other| other.eliminate(&pivot, column));
        pivot.entries.iter_mut().for_each(|entry| *entry = -std::mem::take(entry));
        pivot.entries[column] = BigInt::one();
        std::mem::swap(&mut pivot.name, &mut names[column]);
        rows.push(pivot);
    }
    false
}

impl Row {
    /// Writes the column in terms of the pivot row's own sum, which becomes the column.
    fn eliminate(&mut self, pivot: &Self, column: usize) {
        let (own, theirs) = (self.entries[column].clone(), &pivot.entries[column]);
        for (entry, other) in self.entries.iter_mut().zip(&pivot.entries) {
            if !entry.is_zero() || !other.is_zero() {
                *entry = &*entry * theirs - &own * other;
            }
        }
        self.entries[column] = own;
        let mut nonzero = self.entries.iter().filter(|entry| !entry.is_zero());
        let common = nonzero.try_fold(BigInt::zero(), |all, entry| Some(all.gcd(entry)).filter(|all| !all.is_one()));
        if let Some(common) = common {
            self.entries.iter_mut().for_each(|entry| *entry /= &common);
        }
    }
}
