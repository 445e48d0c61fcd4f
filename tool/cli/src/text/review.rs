//! Justifications, and the comparison with a baseline, for a terminal.

use super::{Page, Style, counted};
use airbound_findings::{Comparison, Findings, Justification, Review};

fn signed(justification: &Justification) -> String {
    format!("{} ({}, {})", justification.reason, justification.author, justification.date)
}

impl Page {
    /// Each alarm with its review. Those that the baseline has too get one line, so that the new ones stand out.
    pub(super) fn alarms(&mut self, findings: &Findings) {
        let unchanged = findings.comparison.iter().flat_map(|comparison| &comparison.unchanged);
        let known: std::collections::HashSet<&str> = unchanged.clone().map(|alarm| alarm.id.as_str()).collect();
        for alarm in findings.alarms.iter().filter(|alarm| !known.contains(alarm.id.as_str())) {
            self.alarm(alarm);
            if let Some(lapsed) = findings.lapsed(alarm) {
                self.note("justification lapsed: ", &lapsed.text);
            }
            self.line("");
        }
        if !known.is_empty() {
            self.put(Style::Strong, "Alarms that the baseline has too").line("");
            unchanged.for_each(|alarm| self.line(&format!("  {alarm}")));
            self.line("");
        }
    }

    pub(super) fn justification(&mut self, justification: &Justification) {
        self.note("justified: ", &signed(justification));
    }

    pub(super) fn review(&mut self, review: &Review) {
        let (file, justified) = (&review.file, review.justified);
        let (lapsed, unmatched) = (review.lapsed.len(), review.unmatched.len());
        self.put(Style::Strong, "Justifications");
        self.line(&format!(" in {file}: {justified} holding, {lapsed} lapsed, {unmatched} unmatched"));
        for lapsed in &review.lapsed {
            self.put(Style::Bad, "  lapsed: ").line(&format!("{}: {}", lapsed.alarm, lapsed.text));
            self.line(&format!("    it said: {}", signed(&lapsed.justification)));
        }
        for one in &review.unmatched {
            self.put(Style::Doubtful, "  matches no alarm: ");
            self.line(&format!("{}: {} of `{}` in {}", one.id, one.kind.name(), one.expression, one.subject()));
        }
        if unmatched > 0 {
            self.line("  To drop an entry: airbound justify ID --remove");
        }
        self.line("");
    }

    pub fn comparison(&mut self, comparison: &Comparison) {
        for section in comparison.sections() {
            self.put(Style::Strong, section.title).line("");
            section.lines.iter().for_each(|line| self.line(&format!("  {line}")));
            self.line("");
        }
        match comparison.regressions().count() as u64 {
            0 => self.put(Style::Good, "No new alarm to review"),
            count => self.put(Style::Bad, &format!("{} to review", counted(count, "alarm"))),
        };
        self.line(&format!(": {}.", comparison.summary()));
    }
}
