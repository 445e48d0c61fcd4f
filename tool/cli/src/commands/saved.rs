//! The folder that `analyze --out` writes, as the other commands read it.

use crate::arguments::Input;
use crate::files;
use crate::problem::Problem;
use airbound_findings::{CHECKS_FILE, Findings, RESULT_FILE, RESULT_FORMAT, SOURCES_FILE, Verdict, json};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

pub const INVOCATION_FILE: &str = "invocation.json";
const INVOCATION_FORMAT: &str = "airbound-invocation/1";
const ANALYSE_AGAIN: &str = "write it with `airbound analyze --out DIR`";

/// How to repeat an analysis.
#[derive(Serialize, Deserialize)]
struct Invocation {
    format: String,
    /// The way from the output folder to the folder where the command ran.
    folder: String,
    #[serde(flatten)]
    input: Input,
}

/// The way from the output folder to the current one.
pub fn way_back(out: &Path) -> Result<PathBuf, Problem> {
    let real = |path: &Path| {
        path.canonicalize()
            .map_err(|error| Problem::no_verdict(format!("cannot find `{}`: {error}", path.display()), "run it again"))
    };
    let (from, to) = (real(out)?, real(Path::new("."))?);
    let shared = from.iter().zip(&to).take_while(|(left, right)| left == right).count();
    Ok(from.iter().skip(shared).map(|_| "..".as_ref()).chain(to.iter().skip(shared)).collect())
}

pub fn invocation(input: &Input, out: &Path) -> Result<Vec<u8>, Problem> {
    Ok(json::to_bytes(&Invocation {
        format: INVOCATION_FORMAT.into(),
        folder: way_back(out)?.to_string_lossy().into(),
        input: input.clone(),
    }))
}

/// Removes the files of an earlier run, the result first.
pub fn withdraw(folder: &Path) -> Result<(), Problem> {
    [RESULT_FILE, CHECKS_FILE, SOURCES_FILE, INVOCATION_FILE]
        .iter()
        .try_for_each(|name| files::remove(&folder.join(name)))?;
    crate::confirm::withdraw(folder)
}

/// Reads a result, given its file or its folder.
pub fn findings(path: &Path) -> Result<Findings, Problem> {
    let file = if path.is_dir() { path.join(RESULT_FILE) } else { path.into() };
    let findings: Findings = read(&file, RESULT_FORMAT)?;
    if findings.verdict == Verdict::Incomplete {
        return Err(Problem::refused(format!("`{}` has no verdict", file.display()), ANALYSE_AGAIN));
    }
    Ok(findings)
}

fn folder_of(path: &Path) -> &Path {
    if path.is_dir() { path } else { path.parent().unwrap_or(path) }
}

/// Whether the result is the one that `analyze --out` wrote, with its flags beside it.
pub fn has_invocation(path: &Path) -> bool {
    (path.is_dir() || path.ends_with(RESULT_FILE)) && folder_of(path).join(INVOCATION_FILE).is_file()
}

/// Moves to the folder where the saved analysis ran, and gives its flags.
pub fn resume(path: &Path) -> Result<Input, Problem> {
    let folder = folder_of(path);
    let invocation: Invocation = read(&folder.join(INVOCATION_FILE), INVOCATION_FORMAT)?;
    let origin = Path::new(".").join(folder).join(invocation.folder);
    std::env::set_current_dir(&origin).map_err(|error| {
        Problem::refused(
            format!("cannot enter `{}`, where the analysis ran: {error}", origin.display()),
            "pass --config instead",
        )
    })?;
    Ok(invocation.input)
}

fn read<T: DeserializeOwned>(file: &Path, format: &str) -> Result<T, Problem> {
    let document =
        std::fs::read(file).map_err(|error| error.to_string()).and_then(|bytes| json::from_bytes(&bytes, format));
    document.map_err(|cause| Problem::refused(format!("cannot read `{}`: {cause}", file.display()), ANALYSE_AGAIN))
}
