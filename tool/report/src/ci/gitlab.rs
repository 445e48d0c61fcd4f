//! GitLab's Code Quality report. It keeps one finding for each fingerprint, so those are the alarms' distinct ids.

use crate::view::AlarmView;
use crate::{Options, Saved};
use airbound_findings::{Certainty, Status, json};
use serde_json::json;

pub fn gitlab(saved: &Saved, options: &Options) -> Vec<u8> {
    let finding = |view: &AlarmView| {
        let alarm = view.alarm;
        let severity = match (alarm.status, alarm.certainty) {
            (Status::Justified, _) => "info",
            (Status::Open, Certainty::Possible) => "major",
            (Status::Open, _) => "critical",
        };
        json!({
            "type": "issue",
            "check_name": alarm.kind.name(),
            "description": super::description(view),
            "categories": ["Bug Risk"],
            "fingerprint": alarm.id,
            "severity": severity,
            "location": {"path": super::path(&alarm.at.file, options), "lines": {"begin": alarm.at.line.max(1)}},
        })
    };
    json::to_bytes(&super::alarms(saved, options).iter().map(finding).collect::<Vec<_>>())
}
