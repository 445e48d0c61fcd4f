//! `airbound init`. Invariant: it never replaces a file.

use crate::arguments::Init;
use crate::problem::{Problem, Status};
use crate::supervisor::{print, supervise};
use crate::text::{Page, Style, counted};
use airbound_init::{Proposal, Request};
use std::io::{self, Write};
use std::path::Path;

const UNRANGED_SHOWN: usize = 20;

pub fn run(arguments: Init) -> Result<Status, Problem> {
    let Init { folder, output, step, include, define, target, effort } = arguments;
    let output = output.unwrap_or_else(|| folder.join("airbound.yaml"));
    let to_stdout = output == Path::new("-");
    if !to_stdout && output.symlink_metadata().is_ok() {
        return Err(exists(&output));
    }
    let home = Path::new(".").join(output.parent().unwrap_or(Path::new("")));
    let pair = |text: &String| {
        text.split_once('=').map_or((text.clone(), "1".into()), |(name, value)| (name.into(), value.into()))
    };
    let define = define.iter().map(pair).collect();
    let proposal = supervise(effort, move |watch| {
        watch.phase("survey");
        let request = Request { folder, home, steps: step, include, define, target, jobs: watch.jobs };
        airbound_init::propose(&request).map_err(refusal)
    })?;
    if to_stdout {
        print(proposal.yaml.as_bytes())?;
    } else {
        create(&output, proposal.yaml.as_bytes())?;
        print(summary(&proposal, &output).as_bytes())?;
    }
    Ok(Status::Clean)
}

/// There is no configuration yet, so the flags are the way to mend what does not compile.
fn refusal(errors: Vec<airbound_frontend::Diagnostic>) -> Problem {
    let mut problem = Problem::refused_for(errors);
    if let Some(last) = problem.messages.last_mut().filter(|message| message.place.is_some()) {
        last.notes.push("nothing was written; `init` takes -I, -D, --target and --step".into());
    }
    problem
}

fn exists(path: &Path) -> Problem {
    let fix = "move it away, name another file with --output, or print the proposal with `--output -`";
    Problem::refused(format!("`{}` already exists, and is left as it is", path.display()), fix)
}

fn create(path: &Path, bytes: &[u8]) -> Result<(), Problem> {
    let written = std::fs::File::create_new(path).and_then(|mut file| {
        file.write_all(bytes).and_then(|()| file.sync_all()).inspect_err(|_| drop(std::fs::remove_file(path)))
    });
    written.map_err(|error| match error.kind() {
        io::ErrorKind::AlreadyExists => exists(path),
        _ => Problem::no_verdict(
            format!("cannot write `{}`: {error}", path.display()),
            "name another file with --output",
        ),
    })
}

fn summary(proposal: &Proposal, path: &Path) -> String {
    let mut page = Page::for_stream(&io::stdout());
    let shown = path.strip_prefix(".").unwrap_or(path).display().to_string();
    page.put(Style::Good, "Wrote ").line(&shown);
    proposal.findings.iter().for_each(|(label, text)| page.line(&format!("  {label:<11}{text}")));
    if !proposal.unranged.is_empty() {
        page.heading(&format!(
            "{} with no range, the commonest cause of alarms:",
            counted(proposal.unranged.len() as u64, "input")
        ));
        proposal.unranged.iter().take(UNRANGED_SHOWN).for_each(|(path, ty)| page.line(&format!("  {path}  ({ty})")));
        if proposal.unranged.len() > UNRANGED_SHOWN {
            page.line("  ... and the others that the file marks NO RANGE");
        }
    }
    page.line("");
    proposal.notes.iter().for_each(|note| page.put(Style::Doubtful, "note: ").line(note));
    let flag = if shown == "airbound.yaml" { String::new() } else { format!(" --config {shown}") };
    page.line(&format!("Check the file, then run: airbound analyze{flag}"));
    page.finish()
}
