//! The formats that programs read. Invariant: only justified alarms are ever left out, and only when that is asked for.

mod csv;
mod gitlab;
mod junit;
mod sarif;

pub use csv::csv;
pub use gitlab::gitlab;
pub use junit::junit;
pub use sarif::sarif;

use crate::view::{self, AlarmView};
use crate::{Options, Saved};
use airbound_findings::{Certainty, Status};

fn alarms<'a>(saved: &'a Saved, options: &Options) -> Vec<AlarmView<'a>> {
    let mut alarms = view::alarms(saved);
    alarms.retain(|view| !options.omit_justified || view.alarm.status == Status::Open);
    alarms
}

fn is_absolute(path: &str) -> bool {
    path.starts_with('/')
}

/// A file's name from the repository's root. Services match paths as text, so `.` and `..` are worked out.
fn path(file: &str, options: &Options) -> String {
    let prefix = if is_absolute(file) { "" } else { &options.path_prefix };
    let mut parts: Vec<&str> = Vec::new();
    for part in prefix.split('/').chain(file.split('/')).filter(|part| !matches!(*part, "" | ".")) {
        if part != ".." || parts.pop_if(|last| *last != "..").is_none() {
            parts.push(part);
        }
    }
    format!("{}{}", if is_absolute(file) || is_absolute(prefix) { "/" } else { "" }, parts.join("/"))
}

fn certainty(certainty: Certainty) -> &'static str {
    match certainty {
        Certainty::Possible => "possible",
        Certainty::Definite => "definite",
        Certainty::Confirmed => "confirmed",
    }
}

/// All that is known of an alarm but its place, in sentences.
fn description(view: &AlarmView) -> String {
    let (alarm, origin) = (view.alarm, &view.alarm.origin);
    let mut text = format!("{} ({}): {}.", view.title, certainty(alarm.certainty), alarm.message);
    text.extend(view.run.iter().map(|run| format!(" Witness: {run}.")));
    text.extend(origin.block.iter().map(|block| format!(" Block: {block}.")));
    text.extend(
        origin.caller.iter().flat_map(|caller| &caller.block).map(|block| format!(" Called from block: {block}.")),
    );
    if !origin.requirements.is_empty() {
        text += &format!(" Requirements: {}.", origin.requirements.join(", "));
    }
    text.extend(origin.source.iter().map(|source| format!(" Generated from {}:{}.", source.file, source.line)));
    text.extend(alarm.expansion.iter().map(|expansion| format!(" In the macro {}.", expansion.call)));
    text.extend(
        view.change.filter(|change| *change != "unchanged").map(|change| format!(" Since the baseline: {change}.")),
    );
    text.extend(view.lapsed.map(|lapsed| format!(" Its justification lapsed: {}.", lapsed.text)));
    text.extend(
        alarm.justification.iter().map(|it| format!(" Justified by {} on {}: {}", it.author, it.date, it.reason)),
    );
    text
}
