//! Affine relations modulo `2^w`, after Elder, Lim, Sharma, Andersen and Reps, "Abstract Domains of Affine Relations".
//! [`Constraints`] (KS) and [`Generators`] (AG) are two forms of one domain; [`MatrixSet`] (MOS) is another.
//! All three have finite height, so they need no widening.

mod constraints;
mod generators;
mod matrix;
mod matrix_set;

pub use constraints::{Congruence, Constraints};
pub use generators::Generators;
pub use matrix::{Matrix, Row};
pub use matrix_set::MatrixSet;
