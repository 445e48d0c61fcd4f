//! The keywords of embedded compilers.

use crate::Dialect;

pub fn arguments(_dialect: Dialect) -> Vec<String> {
    Vec::new()
}
