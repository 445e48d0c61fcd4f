//! One row for each alarm, after RFC 4180, in UTF-8. Invariant: no cell is a formula to a spreadsheet.

use crate::view::AlarmView;
use crate::{Options, Saved};
use airbound_findings::{Justification, Status};

type Column = (&'static str, fn(&AlarmView, &Options) -> String);

const COLUMNS: [Column; 17] = [
    ("id", |view, _| view.alarm.id.clone()),
    ("kind", |view, _| view.alarm.kind.name().into()),
    ("file", |view, options| super::path(&view.alarm.at.file, options)),
    ("line", |view, _| view.alarm.at.line.to_string()),
    ("column", |view, _| view.alarm.at.column.to_string()),
    ("function", |view, _| view.alarm.function.clone().unwrap_or_default()),
    ("block", |view, _| view.alarm.origin.block.clone().unwrap_or_default()),
    ("requirements", |view, _| view.alarm.origin.requirements.join("; ")),
    ("certainty", |view, _| super::certainty(view.alarm.certainty).into()),
    ("status", |view, _| if view.alarm.status == Status::Open { "open" } else { "justified" }.into()),
    ("change", |view, _| view.change.unwrap_or_default().into()),
    ("message", |view, _| view.alarm.message.clone()),
    ("excerpt", |view, _| view.alarm.excerpt.text.trim().into()),
    ("reason", |view, _| justified(view, |it| &it.reason)),
    ("author", |view, _| justified(view, |it| &it.author)),
    ("date", |view, _| justified(view, |it| &it.date)),
    ("called_from", |view, _| view.alarm.origin.caller.as_ref().and_then(|it| it.block.clone()).unwrap_or_default()),
];

pub fn csv(saved: &Saved, options: &Options) -> Vec<u8> {
    let mut text = COLUMNS.map(|(name, _)| name).join(",") + "\r\n";
    for view in super::alarms(saved, options) {
        text += &(COLUMNS.map(|(_, value)| cell(&value(&view, options))).join(",") + "\r\n");
    }
    text.into_bytes()
}

fn justified(view: &AlarmView, field: fn(&Justification) -> &String) -> String {
    view.alarm.justification.as_ref().map(field).cloned().unwrap_or_default()
}

/// Semicolons are quoted too, since spreadsheets in some countries split at them.
fn cell(text: &str) -> String {
    let is_formula = text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    let text = format!("{}{text}", if is_formula { "'" } else { "" });
    if text.contains([',', ';', '"', '\t', '\r', '\n']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}
