//! The matrix-set form (MOS): a set of affine functions `[1 | x'] = [1 | x] T`. It knows no guard on `x`, but it keeps
//! which differences a choice multiplies, and that no affine relation can.
//! Invariant: each row is one `T`, line by line. The set is the members of their span whose first entry is 1.

use super::generators::Generators;
use super::matrix::{Matrix, Row, leading, unit};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MatrixSet {
    inputs: usize,
    outputs: usize,
    span: Matrix,
}

impl MatrixSet {
    /// Each matrix has `inputs + 1` lines of `outputs + 1` entries, and only zeros below its first entry.
    pub fn new(bits: u8, inputs: usize, outputs: usize, matrices: impl IntoIterator<Item = Row>) -> Self {
        let columns = (inputs + 1) * (outputs + 1);
        let span = Matrix::new(bits, columns, matrices);
        let has_function = span.rows().first().is_some_and(|matrix| matrix[0] == 1);
        Self { inputs, outputs, span: if has_function { span } else { Matrix::new(bits, columns, []) } }
    }

    pub fn matrices(&self) -> &[Row] {
        self.span.rows()
    }

    pub fn join(&self, other: &Self) -> Self {
        Self { span: self.span.stacked(&other.span), ..*self }
    }

    /// `line` times `matrix`.
    fn times(&self, line: &[u64], matrix: &[u64]) -> Row {
        let mut product = vec![0_u64; self.outputs + 1];
        for (factor, entries) in line.iter().zip(matrix.chunks(self.outputs + 1)).filter(|pair| *pair.0 != 0) {
            product
                .iter_mut()
                .zip(entries)
                .for_each(|(sum, entry)| *sum = sum.wrapping_add(factor.wrapping_mul(*entry)));
        }
        product
    }

    /// First `self`, then `next`. A product is bilinear, so the products of the two bases span all others.
    pub fn compose(&self, next: &Self) -> Self {
        let product = |a: &Row, b: &Row| a.chunks(self.outputs + 1).flat_map(|line| next.times(line, b)).collect();
        crate::work::add(self.matrices().len() * next.matrices().len() * self.span.columns() / 2);
        let products = self.matrices().iter().flat_map(|a| next.matrices().iter().map(move |b| product(a, b)));
        Self::new(self.span.bits(), self.inputs, next.outputs, products)
    }

    /// The least affine relation between inputs and outputs that holds the graph of every function.
    pub fn to_generators(&self) -> Generators {
        let graph = |matrix: &Row| -> Vec<Row> {
            let lines = matrix.chunks(self.outputs + 1).enumerate();
            let start = |index: usize| unit(self.inputs + 1, index).into_iter().map(|entry| entry * matrix[0]);
            lines.map(|(index, line)| start(index).chain(line[1..].iter().copied()).collect()).collect()
        };
        Generators::new(self.span.bits(), self.inputs + self.outputs, self.matrices().iter().flat_map(graph))
    }

    /// Holds a relation whose first variables are the inputs. It is exact if the relation admits every input.
    pub fn from_generators(relation: &Generators, inputs: usize) -> Self {
        let (bits, outputs) = (relation.bits(), relation.variables() - inputs);
        let mut explicit = relation.clone();
        for column in 1..=inputs {
            // An even leading entry is a guard on an input. One more row only adds pairs, and this one lifts it.
            let guard = explicit.rows().iter().find(|row| leading(row) == Some(column) && row[column] > 1);
            if let Some(row) = guard {
                let lifted: Row = row.iter().map(|entry| entry >> row[column].trailing_zeros()).collect();
                explicit = Generators::new(bits, inputs + outputs, explicit.rows().iter().cloned().chain([lifted]));
            }
        }
        // Each input with a row of its own is now that row's factor. The other rows move the outputs freely.
        let (mut function, mut free) = (vec![0; (inputs + 1) * (outputs + 1)], Vec::new());
        for row in explicit.rows() {
            let line = [&row[..1], &row[inputs + 1..]].concat();
            match leading(row).filter(|&column| column <= inputs) {
                Some(column) => function[column * (outputs + 1)..][..=outputs].copy_from_slice(&line),
                None => free.push(line),
            }
        }
        Self::new(bits, inputs, outputs, free.into_iter().chain([function]))
    }
}
