//! Exact polynomials in integer variables: what follows from constraints on them, and what a round of a loop conserves.
//! Nothing here rounds or overflows, and it knows nothing of C.

mod bounds;
mod conserved;
mod polynomial;
mod rules;
mod simplex;
mod system;

pub use bounds::Span;
pub use conserved::conserved;
pub use num_bigint::BigInt;
pub use polynomial::{Polynomial, Variable};
pub use rules::Rules;
pub use system::System;

/// The steps that a question may still take. Running out answers "not proved".
#[derive(Clone, Copy, Debug)]
pub struct Fuel(pub u64);

impl Fuel {
    /// None if there was not enough.
    pub fn spend(&mut self, steps: usize) -> Option<()> {
        self.0 = self.0.saturating_sub(steps as u64);
        (self.0 > 0).then_some(())
    }
}
