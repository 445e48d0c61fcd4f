//! `airbound evidence create`. Invariant: the packaged sources are the bytes that were compiled, never a second reading;
//! and a package is written only once its own files have given the analysed program again.

use super::build::{self, Build, absolute};
use super::source_tree::ConfigurationFile;
use super::{check_output, installed_tool, read_key, read_small, recheck, scratch_folder, write_package};
use crate::arguments::{Create, Input};
use crate::compose;
use crate::problem::{Problem, Status};
use crate::session::{Session, keep};
use crate::supervisor::{Watch, print, supervise};
use crate::text::{Page, counted};
use airbound_evidence::package::*;
use airbound_evidence::qualification::{RECORD_FILE, RECORD_FORMAT, REPORT_FILE, Record, report};
use airbound_evidence::tree::Naming;
use airbound_evidence::{Members, Tool};
use airbound_findings::json;
use std::cell::LazyCell;
use std::path::{Path, PathBuf};

const DEFAULT_CONFIGURATION: &str = "airbound.yaml";

pub fn run(arguments: Create) -> Result<Status, Problem> {
    let Create { files, signer, output, qualification, input, effort } = arguments;
    check_output(&output, &signer.key)?;
    let key = read_key(&signer)?;
    let scratch = scratch_folder()?;
    let folder = scratch.path().to_owned();
    let (mut package, standing) =
        supervise(effort, move |watch| assemble(&input.with_files(files), qualification.as_deref(), &folder, watch))?;
    drop(scratch);
    package.sign(&key)?;
    write_package(&package, &output)?;
    let mut page = Page::for_stream(&std::io::stdout());
    let files = counted(package.members.len() as u64, "file");
    page.line(&format!("{}: {files}, signed with the key {}", output.display(), key.fingerprint()));
    page.standing(standing);
    print(page.finish().as_bytes())?;
    Ok(if standing.open_alarms == 0 { Status::Clean } else { Status::Alarms })
}

fn assemble(
    input: &Input,
    record: Option<&Path>,
    scratch: &Path,
    watch: &Watch,
) -> Result<(Package, Standing), Problem> {
    let session = Session::load(input, watch)?;
    watch.phase("identify");
    let tool = installed_tool(&session.settings.target)?;
    let mut members = record.map(|path| qualification(path, &tool, session)).transpose()?.unwrap_or_default();
    (session.options.ranges, session.options.certify) = (true, true);
    let analysis = session.analyze(watch)?;
    let composed = keep(compose::compose(&analysis));
    let (findings, session) = (&composed.findings, analysis.session);
    let certificate = &analysis.outcome.certificate;
    let result = json::to_bytes(findings);
    members.extend(
        composed.details(&analysis, &result).into_iter().map(|(name, bytes)| (format!("result/{name}"), bytes)),
    );
    members.insert(RESULT.into(), result);
    members.extend(recheck::reports(&members).map_err(|cause| Problem::internal(&cause))?);
    members.insert(CERTIFICATE.into(), recheck::certificate_document(certificate));
    let merged = airbound_simplify::print(&session.program);
    members.extend(inputs(session, input, &merged, scratch, watch)?);
    members.insert(MERGED.into(), merged.into_bytes());
    watch.phase("package");
    Ok((Package::assemble(members, findings, &tool)?, Standing::of(findings)))
}

fn qualification(path: &Path, tool: &Tool, session: &Session) -> Result<Members, Problem> {
    let path = if path.is_dir() { path.join(RECORD_FILE) } else { path.into() };
    let unfit = |cause: String| {
        let fix = "run `airbound qualify --out DIR` with this executable and this configuration";
        Problem::refused(format!("cannot include the qualification record `{}`: {cause}", path.display()), fix)
    };
    let bytes = read_small(&path)?;
    let record: Record = json::from_bytes(&bytes, RECORD_FORMAT).map_err(unfit)?;
    if let Some(cause) = record.misfit(tool, &session.settings.effective) {
        return Err(unfit(cause));
    }
    // Rendered again, so that it cannot be the report of another run.
    Ok(Members::from([(QUALIFICATION.into(), bytes), (format!("qualification/{REPORT_FILE}"), report(&record))]))
}

fn configuration_file(input: &Input) -> Option<PathBuf> {
    match input.config.as_deref().map(Path::new) {
        Some(path) if path.is_dir() => Some(path.join(DEFAULT_CONFIGURATION)),
        Some(path) => Some(path.into()),
        None => input.files.is_empty().then(|| DEFAULT_CONFIGURATION.into()),
    }
}

/// All that the program is made from, in the first layout that gives the same program again.
fn inputs(session: &Session, input: &Input, merged: &str, scratch: &Path, watch: &Watch) -> Result<Members, Problem> {
    let file = configuration_file(input);
    let anchor = absolute(file.as_deref().and_then(Path::parent).unwrap_or(Path::new("")));
    let mut cause = String::new();
    let all_spellings = LazyCell::new(|| build::with_other_spellings(session));
    for (naming, thorough) in [(Naming::Anonymous, false), (Naming::Anonymous, true), (Naming::Real, true)] {
        let opened = if thorough { &*all_spellings } else { &session.opened };
        let (mut build, mut members) = Build::of(session, opened, &anchor, naming);
        members.insert(CONFIGURATION.into(), json::to_bytes(&session.settings.effective));
        members.extend(session.justifications.iter().map(|file| (JUSTIFICATIONS.into(), file.text.clone().into())));
        match build.load(&members, scratch, watch).and_then(|again| same_program(session, again, merged, watch)) {
            Ok(()) => {
                build.configuration_file = file.and_then(|path| ConfigurationFile::read(&path).ok());
                members.insert(BUILD.into(), document(build::FORMAT, &build));
                members.extend(recheck::bundled(session));
                return Ok(members);
            }
            Err(problem) if problem.status == Status::Refused => cause = recheck::causes(&problem).join("; "),
            Err(problem) => return Err(problem),
        }
    }
    Err(Problem::refused(
        format!("the files that were read do not give the same program in another folder: {cause}"),
        "look for a `__has_include` of a file that is never included",
    ))
}

fn same_program(first: &Session, again: &mut Session, merged: &str, watch: &Watch) -> Result<(), Problem> {
    again.simplify(watch);
    let files = |session: &Session| session.program.files.iter().map(compose::file).collect::<Vec<_>>();
    let meaning = |session: &Session| format!("{:?}", (&session.program.environment, &session.semantics));
    let difference = if files(first) != files(again) {
        "other files are read"
    } else if airbound_simplify::print(&again.program) != merged {
        "the merged program differs"
    } else if meaning(first) != meaning(again) {
        "the effective configuration means something else"
    } else {
        return Ok(());
    };
    Err(Problem::refused(difference, ""))
}
