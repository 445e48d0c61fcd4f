//! The abstract interpreter: a program in, its alarms out. It does no I/O.

mod candidate;
mod certificate;
mod check;
mod code;
mod compile;
mod eval;
mod flow;
mod join;
mod lanes;
mod lemmas;
mod library;
mod machine;
mod marks;
mod memory;
mod options;
mod outcome;
mod plan;
mod record;
mod relational;
mod rounds;
mod seed;
mod start;

pub use airbound_sets::{Base as SetDomain, Choice as SetChoice};
pub use candidate::{Candidate, Guess, Scalar, Sum};
pub use certificate::*;
pub use options::*;
pub use outcome::*;
pub use relational::RelationalRound;
pub use rounds::analyze;
pub use seed::WarmStart;

/// The analyzer recurses over calls and terms.
pub const STACK_BYTES: usize = 1 << 30;
