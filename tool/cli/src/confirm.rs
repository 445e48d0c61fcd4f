//! `--confirm`: hands the claims of an analysis to the search for witnesses, and puts what that finds into the result.
//! Invariant: a concrete run that contradicts the analysis leaves no verdict.

mod script;

use crate::compose::{self, Source};
use crate::problem::Problem;
use crate::session::{Analysis, Session};
use crate::supervisor::Watch;
use airbound_analyzer::{self as analyzer, CallSite, Outcome};
use airbound_config::Start;
use airbound_findings::{Bound, Certainty, Findings, Series, WITNESS_FOLDER, Witness};
use airbound_program::{Check, Position};
use airbound_witness::export::{Column, HEADER, Native, RUNTIME};
use airbound_witness::{self as witness, Bounds, Claims, Confirmation};
use std::path::Path;

/// How much of a witness the result holds.
const MOST_INPUTS: usize = 6;
const MOST_POINTS: usize = 100;

fn bounds(range: &analyzer::Range) -> Option<Bounds> {
    match range.bounds {
        analyzer::Bounds::Int(low, high) => Some(Bounds::Int(low, high)),
        analyzer::Bounds::Float(span, nan) => Some(Bounds::Float(span, nan)),
        analyzer::Bounds::Other => None,
    }
}

pub fn claims(outcome: &Outcome) -> Claims {
    let ends = |range: &analyzer::Range| match bounds(range) {
        Some(Bounds::Int(low, high)) => vec![low as f64, high as f64],
        Some(Bounds::Float(Some((low, high)), _)) => vec![low, high],
        _ => Vec::new(),
    };
    let parts = |global: &analyzer::GlobalFacts| {
        (global.object, global.ranges.iter().filter_map(|(path, range)| Some((path.clone(), bounds(range)?))).collect())
    };
    let traced = outcome.alarms.iter().flat_map(|alarm| &alarm.trace).flat_map(|step| ends(&step.range));
    Claims {
        alarms: outcome.alarms.iter().map(|alarm| alarm.check).collect(),
        bounded_loops: outcome
            .loops
            .iter()
            .filter(|facts| facts.max_iterations.is_some())
            .map(|facts| facts.at)
            .collect(),
        reached: outcome.reached.clone(),
        ranges: outcome.ranges.iter().filter_map(|(at, range)| Some((*at, bounds(range)?))).collect(),
        statics: outcome.globals.iter().map(parts).collect(),
        hints: traced.chain(outcome.choices.thresholds.iter().copied()).collect(),
    }
}

pub fn search(session: &Session, outcome: &Outcome, effort: u64, watch: &Watch) -> Result<Confirmation, Problem> {
    watch.phase("confirm");
    let solver = session.solver.as_deref();
    let smt = solver.map(|solver| solver as &dyn airbound_solver::Smt);
    let found = witness::confirm(&session.program, &session.semantics, &claims(outcome), effort, smt);
    watch.phase("report");
    crate::solver::check(solver)?;
    found.map_err(|found| contradiction(session, found.at, &format!("in tick {}, {}", found.tick, found.what)))
}

pub fn contradiction(session: &Session, at: Position, what: &str) -> Problem {
    let mut problem = Problem::internal(&format!("a concrete run contradicts the analysis: {what}"));
    problem.messages.iter_mut().for_each(|message| message.place = Some(session.program.place_name(at)));
    problem
}

/// Marks the alarms that have witnesses, and puts them first. With an output folder, gives the files for it.
pub fn attach(
    analysis: &Analysis,
    findings: &mut Findings,
    out: Option<&Path>,
) -> Result<Vec<(String, Vec<u8>)>, Problem> {
    let Some(confirmation) = &analysis.settled.confirmation else { return Ok(Vec::new()) };
    let (session, program) = (analysis.session, &analysis.session.program);
    let harness = if let Start::Harness(harness) = &session.settings.start { Some(harness.text()) } else { None };
    let (source, native) = (Source::new(program), Native::new(program, confirmation, harness.as_deref()));
    let mut files = Vec::new();
    for (&index, run) in &confirmation.witnesses {
        let check = analysis.outcome.alarms[index as usize].check;
        let stack: Vec<CallSite> = run.stack.iter().map(|&(caller, at)| CallSite { caller, at }).collect();
        let (at, stack) = compose::own_call(program, check.at, &stack)
            .map_or((check.at, &stack[..]), |(call, outer)| (call.at, outer));
        let place = source.place(at);
        let Some(alarm) = findings.alarms.iter_mut().find(|alarm| alarm.kind == check.kind && alarm.at == place) else {
            continue;
        };
        let mut columns = confirmation.columns(run);
        columns.retain(|column| !column.quiet);
        let values = run.values.iter().map(|&(tick, value)| (tick, number(value))).collect();
        alarm.certainty = Certainty::Confirmed;
        alarm.witness = Some(Witness {
            tick: run.tick,
            whole_program_ticks: run.whole_ticks,
            rounding: run.rounding.name().into(),
            stack: source.stack(stack),
            earlier: run.earlier.iter().map(|check| source.place(check.at)).collect(),
            value: (!run.values.is_empty()).then(|| Series { name: run.role.into(), at: place, points: values }),
            inputs: columns.iter().take(MOST_INPUTS).map(|column| series(&source, column)).collect(),
            more_inputs: columns.len().saturating_sub(MOST_INPUTS),
            caveats: native.caveats(run, check.kind).into_iter().map(Into::into).collect(),
        });
        if out.is_some() {
            files.push((format!("{}.csv", alarm.id), confirmation.table(program, run)));
            files.push((format!("{}.c", alarm.id), native.test(run, Check { at, ..check })));
        }
    }
    findings.alarms.sort_by_key(|alarm| alarm.certainty != Certainty::Confirmed);
    if let Some(out) = out.filter(|_| !files.is_empty()) {
        files.extend([HEADER, RUNTIME].map(|(name, text)| (name.into(), text.into())));
        files.push((script::NAME.into(), script::text(session, &native, out)?));
    }
    Ok(files.into_iter().map(|(name, text)| (format!("{WITNESS_FOLDER}/{name}"), text.into_bytes())).collect())
}

fn number(value: f64) -> Bound {
    if value.fract() == 0.0 && value.abs() < 1e15 { Bound::from(value as i128) } else { Bound::from(value) }
}

/// Of several reads in one tick, it shows the first that differs from the last.
fn series(source: &Source, column: &Column) -> Series {
    let (count, stride) = (column.changes.len(), column.changes.len().div_ceil(MOST_POINTS));
    let kept = column.changes.iter().enumerate().filter(|(index, _)| *index == 0 || (count - 1 - index) % stride == 0);
    let point = |(_, (tick, values)): (usize, &(u64, Vec<String>))| {
        let text = values.iter().find(|&value| Some(value) != values.last()).or(values.last())?;
        Some((*tick, text.parse().map_or_else(|_| Bound::Text(text.clone()), Bound::Number)))
    };
    Series { name: column.name.clone(), at: source.place(column.at), points: kept.filter_map(point).collect() }
}

/// Removes the witnesses of an earlier run, and nothing else that the folder holds.
pub fn withdraw(out: &Path) -> Result<(), Problem> {
    let folder = out.join(WITNESS_FOLDER);
    let is_ours = |name: &str| {
        let id = name.strip_suffix(".c").or(name.strip_suffix(".csv")).filter(|id| id.len() >= 8);
        id.is_some_and(|id| id.bytes().all(|byte| byte.is_ascii_hexdigit() || byte == b'-'))
            || [HEADER.0, RUNTIME.0, script::NAME].contains(&name)
    };
    if folder.join(RUNTIME.0).is_file() {
        let entries = std::fs::read_dir(&folder).into_iter().flatten().flatten();
        entries
            .filter(|entry| entry.file_name().to_str().is_some_and(is_ours))
            .try_for_each(|entry| crate::files::remove(&entry.path()))?;
        let _ = std::fs::remove_dir(&folder);
    }
    Ok(())
}
