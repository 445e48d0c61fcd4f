//! Turns the analyzer's outcome, which speaks in the program's ids, into the result document, which speaks in names.

mod alarms;
mod assumptions;
mod identities;
mod inventory;
mod origins;
mod refusals;
mod source;

pub use alarms::own_call;
pub use inventory::Inventory;
pub use refusals::refusals;
pub use source::{Source, range};

use crate::session::Analysis;
use airbound_analyzer::{Bounds, GlobalFacts, LoopFacts, Outcome};
use airbound_config::Names;
use airbound_findings::*;
use airbound_program::{FunctionId, NumberRange, Port, Position, Program, SourceFile, parallel};
use inventory::Judged;
use std::collections::BTreeMap;

/// The result, and the status of every check behind its counts.
pub struct Composed {
    pub findings: Findings,
    checks: Vec<Judged>,
}

pub fn compose(analysis: &Analysis) -> Composed {
    let Analysis { session, inventory, outcome, settled, .. } = *analysis;
    let program = &session.program;
    let (source, names) = (Source::new(program), Names::new(program));
    let own = |at: Position| !program.file(at.file).bundled;
    let (alarms, jobs) = (alarms::placed(program, &outcome.alarms), session.jobs);
    let judge = || inventory.judge(program, outcome, &alarms);
    let (origins, checks) = parallel::both(jobs, || origins::read(program, &session.settings, jobs), judge);
    let mut summary = Counts::default();
    let mut kinds = BTreeMap::from(CheckKind::ALL.map(|kind| (kind, Counts::default())));
    for judged in &checks {
        summary.add(judged.status);
        kinds.entry(judged.check.kind).or_default().add(judged.status);
    }
    // Each side has steps that only one thread can take, which the other side's work fills.
    let (identities, ((blocks, requirements), globals, files)) = parallel::both(
        jobs,
        || identities::of(&source, &origins, &checks, &outcome.reached_functions, jobs),
        || {
            let globals = parallel::map_small(jobs, &outcome.globals, |facts| global(program, &names, facts));
            (origins::tally(&origins, &checks), globals, parallel::map(jobs, &program.files, file))
        },
    );
    let mut findings = Findings {
        name: session.settings.name.clone(),
        verdict: if outcome.alarms.is_empty() { Verdict::Proved } else { Verdict::Alarms },
        summary,
        kinds,
        alarms: alarms::describe(&source, &origins, &identities, &alarms),
        assumptions: assumptions::all(session, outcome, &source, &names),
        outputs: program.environment.outputs.iter().zip(&outcome.outputs).map(output).collect(),
        shown: (outcome.shown.iter())
            .map(|(at, values)| Shown { at: source.place(*at), values: values.iter().map(range).collect() })
            .collect(),
        loops: outcome.loops.iter().filter(|facts| own(facts.at)).map(|facts| loop_entry(&source, facts)).collect(),
        functions: inventory.functions(program, outcome, &checks),
        blocks,
        requirements,
        dead_branches: (outcome.dead_branches.iter().filter(|(at, _)| own(*at)))
            .map(|&(at, never)| DeadBranch { at: source.place(at), never })
            .collect(),
        globals: globals.into_iter().flatten().collect(),
        files,
        configuration: session.settings.effective.clone(),
        choices: choices(program, &names, outcome),
        inferred: settled.inferred.clone(),
        solver: session.solver.as_deref().map(crate::solver::record),
        warm_start: outcome.was_warm,
        check_ids: identities.others,
        ..Findings::empty()
    };
    session.justifications.iter().for_each(|justifications| justifications.apply(&mut findings));
    Composed { findings, checks }
}

impl Composed {
    /// The files that go beside the result, whose bytes are given.
    pub fn details(&self, analysis: &Analysis, result: &[u8]) -> Vec<(&'static str, Vec<u8>)> {
        let (program, ranges) = (&analysis.session.program, &analysis.outcome.ranges);
        let row = |judged: &Judged| {
            let at = judged.check.at;
            let range = ranges.binary_search_by_key(&at, |(at, _)| *at).ok().map(|found| ranges[found].1.text.clone());
            CheckRow(at.line, at.column, judged.check.kind, judged.status, range)
        };
        let checks =
            self.checks.chunk_by(|left, right| left.check.at.file == right.check.at.file).map(|checks| FileChecks {
                name: program.file(checks[0].check.at.file).name.clone(),
                checks: checks.iter().map(row).collect(),
            });
        let text =
            |file: &SourceFile| FileText { name: file.name.clone(), text: String::from_utf8_lossy(&file.bytes).into() };
        let result_sha256 = sha256(result);
        let checks =
            Details { format: CHECKS_FORMAT.into(), result_sha256: result_sha256.clone(), files: checks.collect() };
        let sources =
            Details { format: SOURCES_FORMAT.into(), result_sha256, files: program.files.iter().map(text).collect() };
        vec![(CHECKS_FILE, json::to_bytes(&checks)), (SOURCES_FILE, json::to_bytes(&sources))]
    }
}

pub fn file(file: &SourceFile) -> File {
    let lines = file.bytes.iter().filter(|&&byte| byte == b'\n').count() as u64
        + u64::from(file.bytes.last().is_some_and(|&last| last != b'\n'));
    File { name: file.name.clone(), sha256: sha256(&file.bytes), lines, bundled: file.bundled }
}

/// The members of one structure share a position, and so a check. Each still gets a status of its own here.
fn output((port, found): (&Port, &Option<airbound_analyzer::Range>)) -> Output {
    let status = match (found.as_ref().map(|found| found.bounds), port.range) {
        (None, _) => CheckStatus::Unreachable,
        (Some(Bounds::Int(min, max)), NumberRange::Int(low, high)) if low <= min && max <= high => CheckStatus::Proved,
        (Some(Bounds::Float(Some((min, max)), false)), NumberRange::Float(low, high)) if low <= min && max <= high => {
            CheckStatus::Proved
        }
        _ => CheckStatus::Alarm,
    };
    Output {
        name: port.name.clone(),
        required: source::configured(port.range),
        range: found.as_ref().map(range),
        status,
    }
}

fn loop_entry(source: &Source, facts: &LoopFacts) -> Loop {
    Loop {
        at: source.place(facts.at),
        function: source.program.function(facts.function).name.clone(),
        terminates: facts.max_iterations.map(|_| true),
        max_iterations: facts.max_iterations,
    }
}

fn global(program: &Program, names: &Names, facts: &GlobalFacts) -> Option<Global> {
    let object = program.object(facts.object);
    let functions = |ids: &[FunctionId]| ids.iter().map(|&id| names.function_name(id)).collect();
    (!object.synthetic).then(|| Global {
        name: names.object_name(facts.object),
        file: program.file(object.at.file).name.clone(),
        line: object.at.line,
        ranges: facts.ranges.iter().map(|(path, part)| PartRange { path: path.clone(), range: range(part) }).collect(),
        readers: functions(&facts.readers),
        writers: functions(&facts.writers),
    })
}

fn choices(program: &Program, names: &Names, outcome: &Outcome) -> Choices {
    let chosen = &outcome.choices;
    let mut unroll = BTreeMap::new();
    for &(at, rounds) in &chosen.unrolled {
        // Loops on one line share their key.
        let most = unroll.entry(program.place_name(at)).or_insert(rounds);
        *most = rounds.max(*most);
    }
    let smashed = chosen.smashed.iter().filter(|&&id| !program.object(id).synthetic);
    Choices {
        rounds: chosen.rounds.max(1),
        unroll,
        partition: chosen.partitioned.iter().map(|&id| names.function_name(id)).collect(),
        smash: Smash { arrays: smashed.map(|&id| names.object_name(id)).collect() },
        thresholds: chosen.thresholds.iter().copied().filter(|threshold| threshold.is_finite()).collect(),
    }
}
