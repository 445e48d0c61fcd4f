//! What `evidence` and `qualify` print.

use super::{Page, Style};
use airbound_evidence::package::Standing;

impl Page {
    pub fn faults(&mut self, faults: &[String], conclusion: &str) {
        faults.iter().for_each(|fault| self.put(Style::Bad, "failed: ").line(fault));
        self.put(Style::Bad, conclusion).line("");
    }

    pub fn held(&mut self, text: &str) {
        self.put(Style::Good, "ok: ").line(text);
    }

    pub fn standing(&mut self, standing: Standing) {
        self.put(if standing.open_alarms == 0 { Style::Good } else { Style::Bad }, &standing.headline()).line("");
    }
}
