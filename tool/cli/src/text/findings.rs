//! A result as a compiler would print it: each alarm, then a summary.

use super::{Page, Style, call_note, counted};
use airbound_findings::{Alarm, Certainty, CheckStatus, Counts, Findings};

/// How many items of a long list the summary names.
const NAMED: usize = 8;

impl Page {
    pub fn findings(&mut self, findings: &Findings) {
        self.alarms(findings);
        for shown in &findings.shown {
            let values: Vec<_> = shown.values.iter().map(|value| value.text.as_str()).collect();
            self.put(Style::Strong, &format!("{}: ", shown.at)).line(&format!("shown: {}", values.join(", ")));
        }
        self.table(findings);
        self.outputs(findings);
        self.inferred(findings);
        self.assumptions(findings);
        self.coverage(findings);
        findings.review.iter().for_each(|review| self.review(review));
        self.verdict(findings);
        if let Some(comparison) = &findings.comparison {
            self.heading("Compared with the baseline");
            self.comparison(comparison);
        }
    }

    pub(super) fn alarm(&mut self, alarm: &Alarm) {
        let (style, label) = match alarm.certainty {
            _ if alarm.justification.is_some() => (Style::Margin, "justified alarm"),
            Certainty::Possible => (Style::Doubtful, "alarm"),
            Certainty::Definite => (Style::Bad, "definite alarm"),
            Certainty::Confirmed => (Style::Bad, "confirmed alarm"),
        };
        self.put(Style::Strong, &format!("{}: ", alarm.at)).put(style, &format!("{label}: {}: ", alarm.kind.name()));
        self.line(&alarm.message);
        self.excerpt(alarm.at.line, &alarm.excerpt, style);
        for operand in &alarm.operands {
            self.note(&format!("{}: ", operand.role), &operand.range.text);
        }
        alarm.function.iter().for_each(|function| self.note("in ", function));
        alarm
            .witness
            .as_ref()
            .map_or(&alarm.stack, |witness| &witness.stack)
            .iter()
            .rev()
            .for_each(|frame| self.note("", &call_note(frame)));
        alarm.witness.iter().for_each(|witness| self.note("", &witness.summary()));
        if alarm.ends_all_runs {
            self.note("", "no run gets past this point, so the code that only it leads to is not checked");
        }
        alarm.justification.iter().for_each(|justification| self.justification(justification));
        self.note("id: ", &alarm.id);
    }

    fn table(&mut self, findings: &Findings) {
        let row = |name: &str, Counts { checks, proved, unreachable, alarms }: Counts| {
            format!("{name:20}{checks:>10}{proved:>10}{unreachable:>13}{alarms:>10}")
        };
        let header = format!("{:20}{:>10}{:>10}{:>13}{:>10}", "Kind", "checks", "proved", "unreachable", "alarms");
        self.put(Style::Strong, &header).line("");
        for (kind, counts) in findings.kinds.iter().filter(|(_, counts)| counts.checks > 0) {
            self.line(&row(kind.name(), *counts));
        }
        self.line(&row("all", findings.summary));
    }

    fn outputs(&mut self, findings: &Findings) {
        if !findings.outputs.is_empty() {
            self.heading("Outputs");
        }
        for output in &findings.outputs {
            let found = output.range.as_ref().map_or("", |range| &range.text);
            let (name, required) = (&output.name, &output.required.text);
            self.line(&match output.status {
                CheckStatus::Proved => format!("  {name} is in {found}, within {required}"),
                CheckStatus::Alarm => format!("  {name} is in {found}, and may leave {required}"),
                CheckStatus::Unreachable => format!("  {name} is never checked: no run reaches a tick or its end"),
            });
        }
    }

    fn inferred(&mut self, findings: &Findings) {
        if !findings.inferred.is_empty() {
            self.heading("Inferred invariants, each of them proved");
        }
        for invariant in findings.inferred.iter().take(NAMED) {
            self.line(&format!("  {} ({}:{})", invariant.text, invariant.at.file, invariant.at.line));
        }
        if findings.inferred.len() > NAMED {
            self.line(&format!("  and {} more: see --format json", findings.inferred.len() - NAMED));
        }
    }

    fn assumptions(&mut self, findings: &Findings) {
        self.heading("Assumptions");
        for alike in findings.assumptions.chunk_by(|left, right| left.kind == right.kind) {
            for assumption in alike.iter().take(NAMED) {
                let place = assumption.at.as_ref().map_or_else(String::new, |at| format!(" ({}:{})", at.file, at.line));
                self.line(&format!("  {}{place}", assumption.text));
            }
            if alike.len() > NAMED {
                self.line(&format!(
                    "  and {} more of the kind `{}`: see --format json",
                    alike.len() - NAMED,
                    alike[0].kind
                ));
            }
        }
        self.line("");
    }

    fn coverage(&mut self, findings: &Findings) {
        let unreached: Vec<_> = findings.functions.iter().filter(|function| !function.reached).collect();
        if !unreached.is_empty() {
            let names: Vec<_> = unreached.iter().take(NAMED).map(|function| function.name.as_str()).collect();
            let (all, more) = (findings.functions.len(), if unreached.len() > NAMED { ", ..." } else { "" });
            self.line(&format!(
                "Functions that no run reaches ({} of {all}): {}{more}",
                unreached.len(),
                names.join(", ")
            ));
        }
        let endless: Vec<_> = findings.loops.iter().filter(|found| found.terminates.is_none()).collect();
        if !endless.is_empty() {
            let places: Vec<_> =
                endless.iter().take(NAMED).map(|found| format!("{}:{}", found.at.file, found.at.line)).collect();
            let (all, more) = (findings.loops.len(), if endless.len() > NAMED { ", ..." } else { "" });
            self.line(&format!(
                "Loops that are not proved to end ({} of {all}): {}{more}",
                endless.len(),
                places.join(", ")
            ));
        }
        let fatal = findings.alarms.iter().filter(|alarm| alarm.ends_all_runs).count() as u64;
        if fatal > 0 {
            self.line(&format!(
                "No run gets past {}: correct that first, since it hides what follows.",
                counted(fatal, "alarm")
            ));
        }
    }

    fn verdict(&mut self, findings: &Findings) {
        if findings.warm_start {
            self.line("The search started warm, from the cache. A run with no cache may find other false alarms.");
        }
        let Counts { checks, proved, unreachable, alarms } = findings.summary;
        let counts = format!("{}: {proved} proved, {unreachable} unreachable", counted(checks, "check"));
        match findings.alarms.first() {
            None => {
                self.put(Style::Good, "Proved").line(&format!(": no run-time error under these assumptions. {counts}."))
            }
            Some(first) => {
                self.put(Style::Bad, &counted(alarms, "alarm")).line(&format!(" in {counts}."));
                if let Some(review) = findings.review.as_ref().filter(|review| review.justified > 0) {
                    let (justified, open) = (review.justified, findings.open_alarms().count());
                    self.line(&format!(
                        "{justified} justified, {open} open. A justification is a review, not a proof."
                    ));
                }
                let confirmed = findings.alarms.iter().filter(|alarm| alarm.certainty == Certainty::Confirmed).count();
                if confirmed > 0 {
                    self.line(&format!("{confirmed} confirmed by a failing run."));
                }
                let first = findings.open_alarms().next().unwrap_or(first);
                self.line(&format!("To see where an alarm's ranges come from: airbound explain {}", first.id));
            }
        }
    }
}
