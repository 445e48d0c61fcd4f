//! The abstract interpreter: a program in, its alarms out. It does no I/O.

mod options;
mod outcome;

pub use options::*;
pub use outcome::*;

use airbound_program::{Program, Semantics};

/// Covers every run that starts at the program's entry. Call it on a thread with [`STACK_BYTES`] of stack.
pub fn analyze(
    program: &Program,
    _semantics: &Semantics,
    _options: &Options,
    _monitor: &mut dyn Monitor,
) -> Result<Outcome, Failure> {
    Err(Failure::Internal(format!("no domain is available for {}", program.target.triple)))
}

/// The analyzer recurses over calls and terms.
pub const STACK_BYTES: usize = 1 << 30;
