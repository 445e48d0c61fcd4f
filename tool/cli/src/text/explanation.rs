//! One alarm in full: its ranges, their way back to where they came from, and what to try.

use super::{Page, Style, counted};
use airbound_findings::{Alarm, Cause, WITNESS_FOLDER, Witness};

/// Deeper steps are indented no further.
const MAX_INDENT: usize = 16;

impl Page {
    pub fn explanation(&mut self, alarm: &Alarm, advice: &[String]) {
        self.alarm(alarm);
        alarm.witness.iter().for_each(|witness| self.witness(&alarm.id, witness));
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

    fn witness(&mut self, id: &str, witness: &Witness) {
        self.heading("The run that fails");
        for input in &witness.inputs {
            self.put(Style::Plain, &format!("  {}: ", input.name)).put(Style::Strong, &input.summary());
            self.put(Style::Margin, &format!("  {}:{}", input.at.file, input.at.line)).line("");
        }
        if witness.more_inputs > 0 {
            self.line(&format!("  and {}", counted(witness.more_inputs as u64, "more input")));
        }
        let which = if witness.inputs.is_empty() { "Every" } else { "Every other" };
        self.line(&format!("  {which} input stays at the value of its range that is nearest to zero."));
        witness.earlier.iter().for_each(|at| self.line(&format!("  Before, it fails the check at {at} and goes on.")));
        self.line(&format!("  With --out DIR, all inputs are in DIR/{WITNESS_FOLDER}/{id}.csv."));
        self.line(&format!("  To see it fail natively: sh DIR/{WITNESS_FOLDER}/run.sh {id}"));
        witness.caveats.iter().for_each(|caveat| self.line(&format!("  {caveat}")));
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
