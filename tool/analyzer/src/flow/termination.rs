//! Whether code ends: a loop's bound, and the alarms for a loop that has none and does not wait, and for open recursion.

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

    /// A call that a summary stands for may lead to ever deeper ones. Every call since the summarized activation, at
    /// `height`, gets the alarm: rounds cut a cycle at different calls, and only their common alarms are kept.
    pub(super) fn note_open_recursion(&mut self, site: Site, height: usize) {
        if !self.semantics.non_termination {
            return;
        }
        let (limit, mut above) = (|| "the recursion is not proved to end".to_owned(), Vec::new());
        let mut call = Some(site);
        while let Some(site) = call.filter(|_| self.stack.len() > height) {
            self.alarm(
                &Complaint { site, kind: CheckKind::NonTermination, operands: &[], limit: &limit },
                false,
                false,
            );
            call = self.stack.last().and_then(|top| top.call);
            above.extend(self.stack.pop());
        }
        self.stack.extend(above.into_iter().rev());
    }
}
