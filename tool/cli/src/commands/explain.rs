//! `airbound explain`: one alarm of a saved result, or of a new analysis.

use super::{render, saved};
use crate::arguments::Explain;
use crate::problem::{Message, Problem, Status};
use crate::session::Session;
use crate::supervisor::{print, supervise};
use crate::{compose, text};
use airbound_findings::{Alarm, Findings};
use serde::Serialize;

/// How many alarms an error lists.
const LISTED: usize = 10;

#[derive(Serialize)]
struct Explanation<'a> {
    format: &'static str,
    alarm: &'a Alarm,
    advice: &'a [String],
}

pub fn run(arguments: Explain) -> Result<Status, Problem> {
    let Explain { id, files, result, format, input, effort } = arguments;
    let stdout = supervise(effort, move |watch| {
        let findings = match result {
            Some(path) => saved::findings(&path)?,
            None => compose::compose(&Session::load(&input.with_files(files), watch)?.analyze(watch)?).findings,
        };
        let alarm = find(&findings, &id)?;
        let advice = &text::advice(&findings, alarm);
        let document = Explanation { format: "airbound-explanation/1", alarm, advice };
        Ok(render(format, &document, |page| page.explanation(alarm, advice)))
    })?;
    print(&stdout).map(|()| Status::Clean)
}

pub fn find<'a>(findings: &'a Findings, prefix: &str) -> Result<&'a Alarm, Problem> {
    let matching: Vec<_> = findings.alarms.iter().filter(|alarm| alarm.id.starts_with(prefix)).collect();
    let (message, listed) = match matching[..] {
        [alarm] => return Ok(alarm),
        [] => {
            let fix = "take an id from `airbound analyze`, with the same files and flags";
            (Message::new(format!("no alarm has the id `{prefix}`"), fix), findings.alarms.iter().collect())
        }
        _ => (Message::new(format!("{} ids start with `{prefix}`", matching.len()), "give more of the id"), matching),
    };
    let notes = listed.iter().take(LISTED).map(|alarm| format!("{}: {} at {}", alarm.id, alarm.kind.name(), alarm.at));
    Err(Problem::refused_for([Message { notes: notes.collect(), ..message }]))
}
