//! The page for the engineer. The template holds the summary; the long lists travel as JSON, and a script shows them.

use crate::saved::{characters_before, split_at_token, utf16_length};
use crate::{Options, Saved, TemplateError, view};
use airbound_findings::{CheckKind, CheckRow, CheckStatus, File};
use minijinja::{Value, context};
use serde::Serialize;
use std::collections::HashSet;

#[derive(Serialize)]
struct Source<'a> {
    name: &'a str,
    lines: &'a [String],
    marks: Vec<Mark<'a>>,
}

/// A check: its line and byte column, where its token starts and how long that is in UTF-16 units, and its verdict.
#[derive(Serialize)]
struct Mark<'a>(u32, u32, usize, usize, CheckKind, CheckStatus, &'a Option<String>);

pub fn render(saved: &Saved, options: &Options) -> Result<String, TemplateError> {
    let (findings, alarms) = (&saved.findings, view::alarms(saved));
    let data = serde_json::json!({
        "alarms": alarms,
        "blocks": findings.blocks,
        "functions": findings.functions,
        "dead_branches": findings.dead_branches,
        "globals": findings.globals,
        "files": findings.files,
        "sources": sources(saved),
    });
    // With no `<`, no text can end the script element or start a comment in it.
    let data = Value::from_safe_string(data.to_string().replace('<', "\\u003c"));
    options.templates.render("html/report.html", context! { data, ..view::context(saved, options, &alarms) })
}

/// The user's files that hold a check or a function. Headers of types alone would only add weight.
fn sources<'a>(saved: &'a Saved) -> Vec<Source<'a>> {
    let with_code: HashSet<_> = saved.findings.functions.iter().map(|function| &function.file).collect();
    let source = |file: &'a File| {
        let (name, checks) = (&file.name, saved.checks.get(&file.name));
        let lines = saved.sources.get(name).filter(|_| checks.is_some() || with_code.contains(name))?;
        let marks = checks.into_iter().flatten().filter_map(|CheckRow(line, column, kind, status, range)| {
            let text = saved.line(name, *line)?;
            let [before, token, _] = split_at_token(text, characters_before(text, *column));
            Some(Mark(*line, *column, utf16_length(before), utf16_length(token), *kind, *status, range))
        });
        Some(Source { name, lines, marks: marks.collect() })
    };
    saved.findings.files.iter().filter_map(source).collect()
}
