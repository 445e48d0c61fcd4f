//! One alarm in full: its ranges, their way back to where they came from, and what to try.

use super::{Page, Style};
use airbound_findings::{Alarm, Cause};

/// Deeper steps are indented no further.
const MAX_INDENT: usize = 16;

impl Page {
    pub fn explanation(&mut self, alarm: &Alarm, advice: &[String]) {
        self.alarm(alarm);
        if !alarm.trace.is_empty() {
            self.heading("Where the ranges come from");
        }
        for step in &alarm.trace {
            let indent = "  ".repeat(1 + MAX_INDENT.min(step.depth as usize));
            self.put(Style::Plain, &format!("{indent}{}: ", step.text)).put(Style::Strong, &step.range.text);
            if let Some(at) = &step.at {
                self.put(Style::Margin, &format!("  {}:{}", at.file, at.line));
            }
            if let Some((style, remark)) = remark(step.cause) {
                self.put(style, &format!("  <- {remark}"));
            }
            self.line("");
        }
        self.heading("What to try");
        advice.iter().for_each(|advice| self.line(&format!("  - {advice}")));
    }
}

fn remark(cause: Cause) -> Option<(Style, &'static str)> {
    Some(match cause {
        Cause::Operation | Cause::Constant => return None,
        Cause::Input => (Style::Plain, "an input"),
        Cause::Loop => (Style::Plain, "carried around a loop"),
        Cause::Element => (Style::Plain, "one of several elements"),
        Cause::Join => (Style::Doubtful, "a join of several paths"),
        Cause::UnboundedInput => (Style::Bad, "an input with no range"),
        Cause::Widening => (Style::Bad, "widening: the bound was extrapolated"),
        Cause::Smashed => (Style::Doubtful, "a smashed array: one range for all elements"),
        Cause::Unwritten => (Style::Bad, "never written"),
    })
}
