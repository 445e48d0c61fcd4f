//! Whether a loop ends: its bound, and the alarm for a loop that has none and does not wait for the clock.

use super::invariant::Invariant;
use crate::check::Complaint;
use crate::code::Site;
use crate::machine::Machine;
use airbound_program::CheckKind;

impl Machine<'_> {
    /// A bound on the runs of the body in a fixpoint. Call it right after the last pass.
    pub(super) fn bound_rounds(&mut self, invariant: &Invariant, returned: bool, site: Site) -> Option<u64> {
        if !self.reporting {
            return self.body_bound(invariant, returned);
        }
        let (end, waits) = (self.snapshot(), self.has_ticked());
        let bodies = self.loops.entered.last().filter(|_| !invariant.is_main).cloned();
        let bound =
            self.body_bound(invariant, returned).or_else(|| self.ranked_bound(&invariant.head_cells, end, &bodies?));
        if bound.is_none() && self.semantics.non_termination && !waits {
            let limit = || "the loop is not proved to end, nor to wait for the clock in every round".to_owned();
            self.alarm(
                &Complaint { site, kind: CheckKind::NonTermination, operands: &[], limit: &limit },
                false,
                false,
            );
        }
        bound
    }
}
