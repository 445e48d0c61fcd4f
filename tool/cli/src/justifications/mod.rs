//! The justifications file: where it is, and how it is changed.
//! Invariant: a change is made under a lock, on the file as it is then, and replaces it in one step; so neither another
//! writer, nor a kill, nor a full disk loses an entry.

mod edit;
mod read;

pub use edit::quoted;

use crate::arguments::Input;
use crate::files::{self, Lock};
use crate::problem::Problem;
use airbound_config::{Settings, UserPath};
use airbound_findings::{Findings, Justification, sha256};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

const DEFAULT_FILE: &str = "justifications.yaml";

/// A file as it was read.
pub struct Justifications {
    pub name: String,
    pub text: String,
    pub sha256: String,
    entries: Vec<Justification>,
}

/// The configured file; or else the default one, beside the configuration.
pub fn location(input: &Input, settings: Option<&Settings>) -> UserPath {
    settings.and_then(|settings| settings.justifications.clone()).unwrap_or_else(|| {
        let config = Path::new(input.config.as_deref().unwrap_or_default());
        let folder = if config.is_dir() { config } else { config.parent().unwrap_or(config) };
        UserPath { name: DEFAULT_FILE.into(), path: folder.join(DEFAULT_FILE) }
    })
}

impl Justifications {
    /// None if there is no such file yet.
    pub fn load(file: &UserPath) -> Result<Option<Self>, Problem> {
        let Some(text) = text_of(&file.path)? else { return Ok(None) };
        let entries = read::entries(&text, &file.path)?.into_iter().map(|entry| entry.justification).collect();
        Ok(Some(Self { name: file.name.clone(), sha256: sha256(text.as_bytes()), text, entries }))
    }

    pub fn apply(&self, findings: &mut Findings) {
        findings.justify(&self.name, &self.sha256, &self.entries);
    }
}

fn text_of(path: &Path) -> Result<Option<String>, Problem> {
    match std::fs::read_to_string(path) {
        Ok(text) => Ok(Some(text)),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(Problem::refused(
            format!("cannot read `{}`: {error}", path.display()),
            "check the path, and that the file is UTF-8 text",
        )),
    }
}

/// Adds an entry, or replaces the one with its id.
pub fn record(path: &Path, justification: &Justification) -> Result<(), Problem> {
    change(path, |text| Ok((edit::with(text, path, &justification.id, Some(justification))?, ())))
}

/// Removes the one entry whose id starts so, and gives that id.
pub fn remove(path: &Path, prefix: &str) -> Result<String, Problem> {
    change(path, |text| {
        let ids = read::entries(text, path)?.into_iter().map(|entry| entry.justification.id);
        match &ids.filter(|id| id.starts_with(prefix)).collect::<Vec<_>>()[..] {
            [id] => Ok((edit::with(text, path, id, None)?, id.clone())),
            ids => Err(Problem::refused(
                format!("{} ids in `{}` start with `{prefix}`", ids.len(), path.display()),
                "give the id of one entry",
            )),
        }
    })
}

fn change<T>(path: &Path, edit: impl FnOnce(&str) -> Result<(String, T), Problem>) -> Result<T, Problem> {
    // All names of one file must lead to one lock.
    let real: PathBuf = path.canonicalize().unwrap_or_else(|_| path.into());
    real.parent().map(files::create_folder).transpose()?;
    let name = real.file_name().unwrap_or_default().to_string_lossy();
    let _lock = Lock::wait(&real.with_file_name(format!(".{name}.lock")))?;
    files::remove_drafts(&real);
    let (text, answer) = edit(&text_of(path)?.unwrap_or_default())?;
    files::write(path, text.as_bytes()).map(|()| answer)
}
