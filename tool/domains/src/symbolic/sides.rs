//! What provers outside this crate may read of a join.

use super::term::{Op, Term};
use crate::value::Value;

impl Term {
    /// Of a choice: the facts that hold on the runs that came through the side, from the newest.
    /// Their terms may have been computed on that side only.
    pub fn side_facts(&self, side: usize) -> impl Iterator<Item = (&Self, &Value)> {
        let side = if let Op::Choice(sides) = self.op() { sides.get(side) } else { None };
        side.into_iter()
            .flat_map(|side| side.facts())
            .filter(|fact| !fact.derived)
            .map(|fact| (&fact.term, &fact.value))
    }

    /// Equal for twins.
    pub fn twin_hash(&self) -> u64 {
        self.0.hash
    }
}
