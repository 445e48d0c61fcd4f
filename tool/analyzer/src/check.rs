//! Checks: first by ranges, then by a proof within the plan's budget, and otherwise an alarm.

use crate::code::Site;
use crate::machine::Machine;
use airbound_domains::Value;
use airbound_domains::symbolic::{Effort, Term};
use airbound_program::{CheckKind, Policy};

/// What an alarm says, if the check comes to that.
pub struct Complaint<'a> {
    pub site: Site,
    pub kind: CheckKind,
    /// The first is the one that the message is about.
    pub operands: &'a [(&'static str, &'a Term)],
    /// Completes "the divisor is [0, 9], ...".
    pub limit: &'a dyn Fn() -> String,
}

/// After this many failures in a row, a proof is tried less and less often.
const PATIENCE: u32 = 2;

impl Machine<'_> {
    /// The effort for a proof at this site, or none if it has failed too often to try now.
    /// The pass that decides on an alarm always tries.
    pub fn proof_effort(&mut self, site: Site, kind: CheckKind) -> Option<Effort> {
        let raised = self.reporting && self.record.has_alarm(site, kind);
        let decisive = self.reporting && !raised;
        // Outside all fixpoints nothing depends on a later proof but the ranges after an alarm that stands anyway.
        if raised && !self.loops.in_fixpoint() {
            return None;
        }
        let (failures, skipped) =
            self.record.failures.entry((site, kind, self.stack.last().map_or(0, |top| top.context))).or_default();
        if !decisive && *failures >= PATIENCE && *skipped < 1 << (2 * *failures).min(20) {
            *skipped += 1;
            return None;
        }
        *skipped = 0;
        let effort = self.plan.proof;
        Some(if decisive || *failures == 0 { effort } else { Effort { steps: effort.steps.min(5_000), ..effort } })
    }

    pub fn note_proof(&mut self, site: Site, kind: CheckKind, proved: bool) {
        let failures = &mut self
            .record
            .failures
            .entry((site, kind, self.stack.last().map_or(0, |top| top.context)))
            .or_default()
            .0;
        *failures = if proved { 0 } else { *failures + 1 };
        if proved {
            self.record.proved.insert((site, kind));
        } else {
            self.record.proved.remove(&(site, kind));
        }
    }

    /// Checks that the term is in `good`. Together, `good` and the `bad` ranges hold all of its values.
    /// Afterwards the term is in `good`, unless the check failed under a policy that lets the runs go on.
    pub fn require(
        &mut self,
        term: &Term,
        good: &Value,
        bad: &[Value],
        policy: Policy,
        complaint: &Complaint,
    ) -> Option<()> {
        if policy == Policy::Allow {
            return Some(());
        }
        // The runs that go on are the same with a proof or without, so a search need not find one twice.
        let check = (complaint.site, complaint.kind);
        let is_moot = policy == Policy::Stop && !self.reporting && self.record.proved.contains(&check);
        if !self.excludes(term, bad, complaint, is_moot)? {
            let certain = self.solver.range(term).meet(good).is_empty();
            self.alarm(complaint, certain, policy == Policy::Stop);
            if policy == Policy::Alarm {
                return Some(());
            }
        }
        self.solver.assume(term, good).then_some(())
    }

    /// Whether the term is in none of the ranges. None if that shows that no run gets here.
    pub fn proves_outside(&mut self, term: &Term, bad: &[Value], complaint: &Complaint) -> Option<bool> {
        self.excludes(term, bad, complaint, false)
    }

    /// If the answer `is_moot`, the term is only tightened.
    fn excludes(&mut self, term: &Term, bad: &[Value], complaint: &Complaint, is_moot: bool) -> Option<bool> {
        let touches = |this: &Self, bad: &Value| !this.solver.range(term).meet(bad).is_empty();
        if !bad.iter().any(|bad| touches(self, bad)) {
            return Some(true);
        }
        let Some(effort) = self.proof_effort(complaint.site, complaint.kind) else { return Some(false) };
        let tighter = self.solver.tightened(term, effort);
        self.solver.assume(term, &tighter).then_some(())?;
        if is_moot {
            return Some(!bad.iter().any(|bad| touches(self, bad)));
        }
        let proved = bad.iter().all(|bad| {
            !touches(self, bad)
                || self.solver.excludes(term, bad, effort)
                || self.last_resort(Some((term, bad)), complaint)
        });
        self.note_proof(complaint.site, complaint.kind, proved);
        if !proved {
            self.ask_for_relations(term);
        }
        Some(proved)
    }

    /// Raises an alarm unless no run gets here.
    pub fn fail(&mut self, complaint: &Complaint, certain: bool, stops: bool) -> Option<()> {
        if let Some(effort) = self.proof_effort(complaint.site, complaint.kind) {
            let impossible = self.solver.is_impossible(effort) || self.last_resort(None, complaint);
            self.note_proof(complaint.site, complaint.kind, impossible);
            (!impossible).then_some(())?;
            let zero = self.solver.int(0);
            self.ask_for_relations(complaint.operands.first().map_or(&zero, |operand| operand.1));
        }
        self.alarm(complaint, certain, stops);
        (!(certain && stops)).then_some(())
    }
}
