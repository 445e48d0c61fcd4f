//! `airbound analyze`. Invariant: after a run with no verdict, the output folder holds no earlier verdict.

use super::{render, saved};
use crate::arguments::{Analyze, Format, Input};
use crate::problem::{Problem, Status};
use crate::session::{Session, keep};
use crate::supervisor::{Watch, print, supervise};
use crate::{compose, confirm, files, warm};
use airbound_findings::{Comparison, Findings, RESULT_FILE, WITNESS_FOLDER, json};
use airbound_program::parallel;
use std::path::Path;

pub struct Answer {
    status: Status,
    stdout: Vec<u8>,
    /// For the output folder, in the order of writing.
    pub files: Vec<(&'static str, Vec<u8>)>,
    /// Likewise, and written first.
    witnesses: Vec<(String, Vec<u8>)>,
}

pub fn run(arguments: Analyze) -> Result<Status, Problem> {
    let Analyze { files, format, out, baseline, confirm, confirm_effort, cache, input, effort } = arguments;
    out.as_deref().map(files::create_folder).transpose()?;
    cache.as_deref().map(files::create_folder).transpose()?;
    let folder = out.clone();
    let answer = supervise(effort, move |watch| {
        let baseline = baseline.as_deref().map(saved::findings).transpose()?;
        let input = input.with_files(files);
        let session = Session::load_with_cache(&input, cache, watch)?;
        session.confirm = confirm.then_some(confirm_effort);
        answer(session, &input, format, folder.as_deref(), baseline.as_ref(), watch)
    });
    let answer = answer.and_then(|answer| {
        if let Some(folder) = &out {
            confirm::withdraw(folder)?;
            if !answer.witnesses.is_empty() {
                files::create_folder(&folder.join(WITNESS_FOLDER))?;
            }
            answer.witnesses.iter().try_for_each(|(name, bytes)| files::write(&folder.join(name), bytes))?;
            answer.files.iter().try_for_each(|(name, bytes)| files::write(&folder.join(name), bytes))?;
        }
        Ok(answer)
    });
    let answer = answer.map_err(|problem| without_verdict(problem, format, out.as_deref()))?;
    print(&answer.stdout)?;
    Ok(answer.status)
}

pub fn answer(
    session: &mut Session,
    input: &Input,
    format: Format,
    out: Option<&Path>,
    baseline: Option<&Findings>,
    watch: &Watch,
) -> Result<Answer, Problem> {
    session.options.ranges = out.is_some() || session.confirm.is_some();
    let analysis = session.analyze(watch)?;
    let (kept, settings) = (analysis.session.cache.as_deref().zip(analysis.warm_start), &analysis.session.settings);
    let store = || kept.and_then(|(folder, start)| warm::store(folder, settings, start).err());
    let (composed, unstored) = parallel::both(watch.jobs, || keep(compose::compose(&analysis)), store);
    unstored.into_iter().flat_map(|problem| problem.messages).for_each(|message| watch.warn(message));
    let witnesses = confirm::attach(&analysis, &mut composed.findings, out)?;
    composed.findings.comparison = baseline.map(|old| Comparison::of(old, &composed.findings));
    let findings = &composed.findings;
    let stdout = render(format, findings, |page| page.findings(findings));
    let mut files = Vec::new();
    if let Some(folder) = out {
        let result = if format == Format::Json { stdout.clone() } else { json::to_bytes(findings) };
        files = composed.details(&analysis, &result);
        files.push((saved::INVOCATION_FILE, saved::invocation(input, folder)?));
        files.push((RESULT_FILE, result));
    }
    Ok(Answer { status: if findings.passes() { Status::Clean } else { Status::Alarms }, stdout, files, witnesses })
}

/// Tells readers of JSON that there is no verdict, and withdraws the one that an earlier run left.
fn without_verdict(mut problem: Problem, format: Format, out: Option<&Path>) -> Problem {
    let reason = problem.messages.first().map_or("", |message| &message.cause);
    let document = json::to_bytes(&Findings::incomplete(reason));
    if let Some(folder) = out {
        problem.messages.extend(saved::withdraw(folder).err().into_iter().flat_map(|failure| failure.messages));
    }
    if format == Format::Json && problem.status == Status::NoVerdict {
        problem.messages.extend(print(&document).err().into_iter().flat_map(|failure| failure.messages));
    }
    problem
}
