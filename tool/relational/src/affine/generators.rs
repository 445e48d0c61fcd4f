//! The generator form (AG): the set of `x` such that the rows span `[1 | x]`.
//! Invariant: the empty set has no rows. Any other has one point `[1 | p]` first, and then directions `[0 | d]`.

use super::constraints::Constraints;
use super::matrix::{Matrix, Row, dot, mask};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Generators(Matrix);

impl Generators {
    pub fn new(bits: u8, variables: usize, rows: impl IntoIterator<Item = Row>) -> Self {
        let matrix = Matrix::new(bits, variables + 1, rows);
        let has_point = matrix.rows().first().is_some_and(|row| row[0] == 1);
        Self(if has_point { matrix } else { Matrix::new(bits, variables + 1, []) })
    }

    pub fn point(bits: u8, point: &[u64]) -> Self {
        Self::new(bits, point.len(), [[&[1], point].concat()])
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
        self.rows().is_empty()
    }

    pub fn contains(&self, point: &[u64]) -> bool {
        self.0.spans(&[&[1], point].concat())
    }

    pub fn join(&self, other: &Self) -> Self {
        Self(self.0.stacked(&other.0))
    }

    /// The values that the forms take together, modulo `2^bits`, which divides the own modulus.
    /// A form is its constant, then its factors.
    pub fn image(&self, forms: &[Row], bits: u8) -> Self {
        let mapped = |row: &Row| [row[0]].into_iter().chain(forms.iter().map(|form| dot(form, row))).collect();
        crate::work::add(self.rows().len() * forms.len() * self.variables() / 8);
        Self::new(bits, forms.len(), self.rows().iter().map(mapped))
    }

    /// A value of the form, and in how many low bits all its values agree. None for the empty set.
    pub fn congruence(&self, form: &[u64]) -> Option<(u64, u8)> {
        let (point, directions) = self.rows().split_first()?;
        let moving = directions.iter().fold(0, |moving, direction| moving | dot(form, direction));
        crate::work::add(directions.len() * form.len() / 8);
        Some((dot(form, point) & mask(self.bits()), self.bits().min(moving.trailing_zeros() as u8)))
    }

    pub fn to_constraints(&self) -> Constraints {
        let rotated = |row: &Row| [&row[1..], &row[..1]].concat();
        Constraints::new(self.bits(), self.variables(), self.0.dual().rows().iter().map(rotated))
    }
}
