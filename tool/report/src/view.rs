//! What templates see: the result as it is stored, and what is awkward to derive from it in a template.
//! Its names are a promise to users' templates.

use crate::kinds::{Help, help};
use crate::saved::split_at_token;
use crate::{Options, Saved};
use airbound_findings::*;
use minijinja::{Value, context};
use serde::Serialize;
use std::collections::HashMap;

const LINES_BEFORE: u32 = 3;
const LINES_AFTER: u32 = 1;
const LONGEST_CONTEXT: usize = 240;

#[derive(Serialize)]
pub struct AlarmView<'a> {
    #[serde(flatten)]
    pub alarm: &'a Alarm,
    pub title: &'static str,
    /// Against the baseline: `new`, `reopened` or `unchanged`.
    pub change: Option<&'static str>,
    /// The justification that no longer holds.
    pub lapsed: Option<&'a Lapsed>,
    pub lines: Vec<Line<'a>>,
    /// Of a confirmed alarm: its witness in a sentence, and as curves.
    pub run: Option<String>,
    pub plots: Vec<crate::plot::Plot>,
}

/// On the lines around an alarm's own, all the text is in `before`.
#[derive(Serialize)]
pub struct Line<'a> {
    number: u32,
    before: &'a str,
    token: &'a str,
    after: &'a str,
}

#[derive(Serialize)]
struct Kind {
    name: &'static str,
    #[serde(flatten)]
    help: Help,
    #[serde(flatten)]
    counts: Counts,
    open: usize,
    justified: usize,
}

#[derive(Serialize)]
struct RequirementView<'a> {
    #[serde(flatten)]
    requirement: &'a Requirement,
    /// Its own alarms, and those in code of no block that its blocks call.
    linked: Vec<LinkedAlarm<'a>>,
    open: usize,
}

#[derive(Clone, Serialize)]
struct LinkedAlarm<'a> {
    id: &'a str,
    status: Status,
    called: bool,
}

pub fn context(saved: &Saved, options: &Options, alarms: &[AlarmView]) -> Value {
    let findings = &saved.findings;
    let open = findings.alarms.iter().filter(|alarm| alarm.status == Status::Open).count();
    let changes = findings.comparison.as_ref().map(|comparison| {
        let section = |section: ComparisonSection| context! { title => section.title, lines => section.lines };
        context! { summary => comparison.summary(), sections => Value::from_iter(comparison.sections().into_iter().map(section)) }
    });
    let mut settings = Vec::new();
    flatten("", &findings.configuration, &mut settings);
    context! {
        result => findings,
        result_sha256 => saved.sha256,
        name => findings.name.as_deref().unwrap_or("Unnamed program"),
        date => options.date.map(|date| date.to_string()),
        open,
        justified => findings.alarms.len() - open,
        alarms,
        kinds => kinds(findings),
        requirements => requirements(findings),
        changes,
        settings,
    }
}

pub fn alarms(saved: &Saved) -> Vec<AlarmView<'_>> {
    let findings = &saved.findings;
    let lists = findings
        .comparison
        .iter()
        .flat_map(|it| [(&it.new, "new"), (&it.reopened, "reopened"), (&it.unchanged, "unchanged")]);
    let changes: HashMap<_, _> =
        lists.flat_map(|(list, change)| list.iter().map(move |one| (&one.id, change))).collect();
    let view = |alarm| AlarmView {
        alarm,
        title: help(alarm.kind).title,
        change: changes.get(&alarm.id).copied(),
        lapsed: findings.lapsed(alarm),
        lines: lines(saved, alarm),
        run: alarm.witness.as_ref().map(Witness::summary),
        plots: alarm.witness.as_ref().map(crate::plot::of).unwrap_or_default(),
    };
    findings.alarms.iter().map(view).collect()
}

fn lines<'a>(saved: &'a Saved, alarm: &'a Alarm) -> Vec<Line<'a>> {
    let own = alarm.at.line;
    let line = |number: u32| {
        let [before, token, after] = if number == own {
            split_at_token(&alarm.excerpt.text, alarm.excerpt.offset)
        } else {
            [saved.line(&alarm.at.file, number).filter(|text| text.len() <= LONGEST_CONTEXT)?, "", ""]
        };
        Some(Line { number, before, token, after })
    };
    let mut lines: Vec<_> =
        (own.saturating_sub(LINES_BEFORE)..=own.saturating_add(LINES_AFTER)).filter_map(line).collect();
    let blank = |line: &Line| line.number != own && line.before.trim().is_empty();
    lines.pop_if(|line| blank(line));
    lines.drain(..lines.iter().rposition(blank).map_or(0, |last| last + 1));
    let indents = lines.iter().map(|line| line.before.len() - line.before.trim_ascii_start().len());
    let shared = indents.min().unwrap_or(0);
    lines.into_iter().map(|line| Line { before: &line.before[shared..], ..line }).collect()
}

fn kinds(findings: &Findings) -> Vec<Kind> {
    let kind = |(&kind, &counts): (&CheckKind, &Counts)| {
        let count =
            |status| findings.alarms.iter().filter(|alarm| alarm.kind == kind && alarm.status == status).count();
        Kind {
            name: kind.name(),
            help: help(kind),
            counts,
            open: count(Status::Open),
            justified: count(Status::Justified),
        }
    };
    findings.kinds.iter().map(kind).collect()
}

fn requirements(findings: &Findings) -> Vec<RequirementView<'_>> {
    let mut linked: HashMap<&String, Vec<LinkedAlarm>> = HashMap::new();
    for alarm in &findings.alarms {
        let own = &alarm.origin.requirements;
        let callers = alarm.origin.caller.iter().flat_map(|caller| &caller.requirements).filter(|id| !own.contains(id));
        for (id, called) in own.iter().map(|id| (id, false)).chain(callers.map(|id| (id, true))) {
            linked.entry(id).or_default().push(LinkedAlarm { id: &alarm.id, status: alarm.status, called });
        }
    }
    let mut views = Vec::new();
    for requirement in &findings.requirements {
        let linked = linked.remove(&requirement.id).unwrap_or_default();
        let open = linked.iter().filter(|alarm| alarm.status == Status::Open).count();
        views.push(RequirementView { requirement, linked, open });
    }
    views
}

/// The configuration as pairs of a dotted key and its value.
fn flatten(key: &str, value: &serde_json::Value, settings: &mut Vec<(String, String)>) {
    use serde_json::Value::{Array, Object, String};
    let plain = |value: &serde_json::Value| value.as_str().map_or_else(|| value.to_string(), Into::into);
    let inner = |name: &str| if key.is_empty() { name.to_owned() } else { format!("{key}.{name}") };
    match value {
        Object(map) => map.iter().for_each(|(name, value)| flatten(&inner(name), value, settings)),
        Array(items) if items.is_empty() => {}
        Array(items) => {
            settings.push((key.into(), format!("[{}]", items.iter().map(plain).collect::<Vec<_>>().join(", "))))
        }
        String(text) => settings.push((key.into(), text.clone())),
        _ => settings.push((key.into(), value.to_string())),
    }
}
