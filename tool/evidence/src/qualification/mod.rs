//! Runs the qualification kit against an installed airbound, and keeps the record.
//! Invariant: the tool is tested from outside, by its command line and its files alone.

mod case;
mod kit;
mod record;
mod report;
mod run;
mod step;

pub use kit::{Item, Kit};
pub use record::*;
pub use report::report;
pub use run::Bench;
