//! Abstract domains. They know machine numbers and addresses, and nothing of C.
//!
//! [`Value`] bounds one number or pointer. The [`symbolic`] layer relates values to one another.

pub mod filter;
pub mod float;
pub mod int;
pub mod interval;
pub mod operation;
pub mod parts;
pub mod pointer;
pub mod relation;
mod simplex;
pub mod symbolic;
pub mod trie;
pub mod value;

pub use float::{Arithmetic, Float, Format};
pub use int::{Int, Width};
pub use interval::Interval;
pub use operation::{Binary, Unary};
pub use pointer::Pointer;
pub use relation::Relation;
pub use value::Value;
