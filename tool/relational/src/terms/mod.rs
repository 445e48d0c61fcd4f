//! The analyzer's terms and trails, read in the relational domains; and relations written back as facts.

mod case;
mod facts;
mod impose;
mod reduce;
mod reinterpret;
mod search;
mod symbolic;
mod translate;

pub(crate) use case::{Case, Context};
pub use impose::impose_congruences;
pub(crate) use impose::{impose_any, numbers};
pub use search::is_impossible;
pub(crate) use symbolic::strengthen;

use airbound_domains::symbolic::Term;

/// The block of a pointer into one block, or that of the plain numbers. Such a term counts as its offset.
fn block_of(term: &Term) -> Option<u32> {
    term.value().sole_target().map(|target| target.0)
}

/// Whether the term can be a variable of a relation.
pub fn is_number(term: &Term) -> bool {
    block_of(term).is_some() && !term.written().blank
}
