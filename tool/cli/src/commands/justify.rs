//! `airbound justify`: records the review of one alarm, of a saved result or of a new analysis.

use super::{explain, saved};
use crate::arguments::{Input, Justify};
use crate::problem::{Problem, Status};
use crate::session::Session;
use crate::supervisor::{print, supervise};
use crate::text::{Page, Style};
use crate::{calendar, compose, justifications};
use airbound_findings::Justification;
use std::path::{Path, PathBuf};

pub fn run(arguments: Justify) -> Result<Status, Problem> {
    let Justify { id, files, reason, author, date, remove: _, file, result, input, effort } = arguments;
    let input = input.with_files(files);
    let mut page = Page::for_stream(&std::io::stdout());
    let saved_findings = result.as_deref().map(saved::findings).transpose()?;
    let path = file.map_or_else(|| configured_file(&input, result.as_deref()), Ok)?;
    let Some(reason) = reason else {
        page.line(&format!("Removed {} from {}.", justifications::remove(&path, &id)?, path.display()));
        return print(page.finish().as_bytes()).map(|()| Status::Clean);
    };
    let author = author.map_or_else(usual_author, Ok)?;
    let findings = match saved_findings {
        Some(findings) => findings,
        None => supervise(effort, move |watch| {
            Ok(compose::compose(&Session::load(&input, watch)?.analyze(watch)?).findings)
        })?,
    };
    let alarm = explain::find(&findings, &id)?;
    justifications::record(&path, &Justification::of(alarm, reason, author, date.unwrap_or_else(calendar::today)))?;
    page.put(Style::Good, "Justified").line(&format!(" {} in {}", alarm.id, path.display()));
    page.line(&format!("  {}: {}: {}", alarm.at, alarm.kind.name(), alarm.message));
    if let Some(former) = findings.lapsed(alarm).map(|lapsed| &lapsed.justification.id).filter(|id| **id != alarm.id) {
        page.line(&format!("If no other variant needs the lapsed entry: airbound justify {former} --remove"));
    }
    print(page.finish().as_bytes()).map(|()| Status::Clean)
}

/// The file that the analysis reads. With no flag that names a program, a saved result knows its own.
fn configured_file(input: &Input, result: Option<&Path>) -> Result<PathBuf, Problem> {
    let unnamed = *input == Input::default();
    let input = match result.filter(|&result| unnamed && saved::has_invocation(result)) {
        Some(result) => saved::resume(result)?,
        None if unnamed && !Path::new("airbound.yaml").exists() => {
            return Ok(justifications::location(input, None).path);
        }
        None => input.clone(),
    };
    Ok(justifications::location(&input, Some(&airbound_config::load(&input.flags())?)).path)
}

/// Git's name for the user, or else the login name.
fn usual_author() -> Result<String, Problem> {
    let ask = |program: &str, arguments: &[&str]| {
        String::from_utf8(std::process::Command::new(program).args(arguments).output().ok()?.stdout).ok()
    };
    let names = [ask("git", &["config", "user.name"]), std::env::var("USER").ok(), ask("id", &["-un"])];
    let name = names.into_iter().flatten().map(|name| name.trim().to_owned()).find(|name| !name.is_empty());
    name.ok_or_else(|| Problem::refused("the author is not known", "pass --author NAME"))
}
