//! The arguments that clang gets, and the way back from its paths to the names that the user gave.
//! Invariant: nothing of the host (its headers, its clock, the current folder) reaches the program.

use crate::{Request, Source, dialect, headers};
use std::path::{Component, Path, PathBuf};

const FIXED: &[&str] = &[
    "-xc",
    "-std=gnu17",
    "-nostdinc",
    "--no-default-config",
    "--sysroot=/airbound",
    "-fno-spell-checking",
    "-fbracket-depth=10000",
    // Old code is accepted as gcc long accepted it: the analysis checks what these warnings guess at.
    "-Wno-everything",
    "-Wunknown-attributes",
    "-Wunknown-pragmas",
    "-Wignored-pragmas",
    "-Wignored-attributes",
    "-Wimplicit-function-declaration",
    "-Wno-error=implicit-function-declaration",
    "-D__AIRBOUND__=1",
    "-D__DATE__=\"Jan  1 1970\"",
    "-D__TIME__=\"00:00:00\"",
    "-D__TIMESTAMP__=\"Thu Jan  1 00:00:00 1970\"",
];

pub fn target_arguments(triple: &str) -> Vec<String> {
    FIXED.iter().map(|&argument| argument.into()).chain([format!("--target={triple}")]).collect()
}

pub fn absolute(path: &Path) -> String {
    let path = if path.as_os_str().is_empty() { Path::new(".") } else { path };
    std::path::absolute(path).unwrap_or_else(|_| path.into()).to_string_lossy().into()
}

/// How one source is compiled.
#[derive(serde::Serialize)]
pub struct Command {
    pub arguments: Vec<String>,
    /// Where headers are sought.
    pub folders: Vec<PathBuf>,
    /// The start of a path and what it stands for, longest first. Each is empty or ends with a slash.
    prefixes: Vec<(String, String)>,
}

impl Command {
    pub fn new(request: &Request, source: &Source) -> Self {
        let mut arguments = target_arguments(&request.target);
        arguments.extend(request.dialect.into_iter().flat_map(dialect::arguments));
        arguments.extend(request.define.iter().map(|(name, value)| match value {
            Some(value) => format!("-D{name}={value}"),
            None => format!("-D{name}"),
        }));
        arguments.extend(source.flags.iter().cloned());
        arguments.extend(request.include.iter().map(|folder| format!("-I{}", absolute(&folder.path))));
        arguments.push(format!("-isystem{}", headers::FOLDER));
        let prefixes = prefixes(request, source);
        let mappable = prefixes.iter().rev().filter(|(path, _)| !path.contains('='));
        arguments.extend(mappable.map(|(path, name)| format!("-fmacro-prefix-map={path}={name}")));
        arguments.push(absolute(&source.path));
        let folders = source.folders.iter().chain(&request.include).map(|folder| absolute(&folder.path).into());
        Self { arguments, folders: folders.collect(), prefixes }
    }

    /// The arguments without the source's path.
    pub fn flags(&self) -> &[String] {
        &self.arguments[..self.arguments.len() - 1]
    }

    pub fn source(&self) -> &str {
        &self.arguments[self.arguments.len() - 1]
    }

    pub fn header_name(&self, path: &str) -> String {
        let renamed =
            self.prefixes.iter().find_map(|(prefix, name)| Some(format!("{name}{}", path.strip_prefix(prefix)?)));
        tidy(renamed.as_deref().unwrap_or(path))
    }

    /// Clang's messages name the file of a type that has no tag.
    pub fn without_paths(&self, message: &str) -> String {
        let rename =
            |text: String, (path, name): &(String, String)| text.replace(&format!(" {path}"), &format!(" {name}"));
        self.prefixes.iter().fold(message.into(), rename)
    }
}

fn prefixes(request: &Request, source: &Source) -> Vec<(String, String)> {
    let slashed = |text: &str| if text.is_empty() || text.ends_with('/') { text.into() } else { format!("{text}/") };
    let parent = |text: &str| text[..text.rfind('/').map_or(0, |slash| slash + 1)].to_owned();
    let mut prefixes = vec![(parent(&absolute(&source.path)), parent(&source.name))];
    prefixes.extend(
        source
            .folders
            .iter()
            .chain(&request.include)
            .map(|folder| (slashed(&absolute(&folder.path)), slashed(&folder.name))),
    );
    prefixes.sort_by(|a, b| b.0.len().cmp(&a.0.len()).then_with(|| a.0.cmp(&b.0)));
    prefixes.dedup_by(|later, earlier| later.0 == earlier.0);
    prefixes
}

/// Drops `.`, and each `..` with the folder before it.
fn tidy(name: &str) -> String {
    let mut tidied = PathBuf::new();
    for part in Path::new(name).components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if tidied.file_name().is_some() => drop(tidied.pop()),
            _ => tidied.push(part),
        }
    }
    tidied.to_string_lossy().into()
}
