//! Paths and patterns. Invariant: a path's name holds only what the user typed and what a pattern matched.

use crate::error::{Origin, Result};
use crate::node::Node;
use std::collections::HashSet;
use std::path::{Component, Path, PathBuf};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UserPath {
    /// For messages and results.
    pub name: String,
    /// For opening, from the current folder.
    pub path: PathBuf,
}

impl UserPath {
    pub(crate) fn of(node: &Node) -> Result<Self> {
        Ok(Self::beside(&node.at, node.text()?))
    }

    /// A backslash separates folders, as on Windows, unless a file has it in its name.
    pub(crate) fn beside(at: &Origin, typed: &str) -> Self {
        let document = &at.document;
        let literal = !typed.contains('\\') || document.folder.join(typed).exists();
        let typed = if literal { typed } else { &typed.replace('\\', "/") };
        Self {
            name: document.shown_folder.join(typed).to_string_lossy().into_owned(),
            path: document.folder.join(typed),
        }
    }

    fn missing(&self, node: &Node, what: &str) -> crate::Error {
        let folder = self.path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let siblings: Vec<String> = (folder.read_dir().into_iter().flatten().flatten())
            .map(|entry| entry.file_name().to_string_lossy().into_owned())
            .collect();
        node.at.unknown(
            format!("there is no {what} `{}`", self.name),
            &self.path.file_name().unwrap_or_default().to_string_lossy(),
            siblings.iter().map(String::as_str),
            "check the path: in a configuration file, it starts at that file's folder",
        )
    }
}

pub fn absolute(path: &Path) -> PathBuf {
    std::path::absolute(Path::new(".").join(path)).unwrap_or_else(|_| path.into())
}

/// The way from the folder `start` to `path`. Links to folders are followed first, so that `..` means what it says.
pub fn relative(path: &Path, start: &Path) -> String {
    let real = |path: &Path| {
        let path = absolute(path);
        let in_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
        if path.is_dir() { path.canonicalize().ok() } else { in_folder() }.unwrap_or(path)
    };
    let (path, start) = (real(path), real(start));
    let shared = path.components().zip(start.components()).take_while(|(left, right)| left == right).count();
    let up = start.components().skip(shared).map(|_| Component::ParentDir);
    let way: PathBuf = up.chain(path.components().skip(shared)).collect();
    if way.as_os_str().is_empty() { ".".into() } else { way.to_string_lossy().into() }
}

pub fn folder(node: &Node) -> Result<UserPath> {
    let folder = UserPath::of(node)?;
    if folder.path.is_dir() { Ok(folder) } else { Err(folder.missing(node, "folder")) }
}

/// The files in the order of their patterns, each pattern's in sorted order, each file once.
pub fn sources(patterns: &[Node]) -> Result<Vec<UserPath>> {
    let mut seen = HashSet::new();
    let mut files = Vec::new();
    for pattern in patterns {
        let is_new = |file: &UserPath| seen.insert(file.path.canonicalize().unwrap_or_else(|_| file.path.clone()));
        files.extend(matches(pattern)?.into_iter().filter(is_new));
    }
    Ok(files)
}

fn matches(node: &Node) -> Result<Vec<UserPath>> {
    let (typed, literal) = (&node.text()?.replace('\\', "/"), UserPath::of(node)?);
    if literal.path.is_dir() {
        let fix = format!("name its files, as in `{}/*.c`", typed.trim_end_matches('/'));
        return Err(node.at.error(format!("`{typed}` is a folder"), fix));
    }
    if literal.path.exists() {
        return Ok(vec![literal]);
    }
    let Some(wildcard) = typed.find(['*', '?', '[']) else { return Err(literal.missing(node, "file")) };
    let (fixed, pattern) = typed.split_at(typed[..wildcard].rfind('/').map_or(0, |slash| slash + 1));
    let Ok(start) = Path::new(".").join(&node.at.document.folder).join(fixed).canonicalize() else {
        return Err(UserPath::beside(&node.at, fixed).missing(node, "folder"));
    };
    let unusable = |error: &dyn std::fmt::Display| {
        node.at.error(format!("cannot expand `{typed}`: {error}"), "correct the pattern, or list the files")
    };
    let options = glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
    let whole = Path::new(&glob::Pattern::escape(&start.to_string_lossy())).join(pattern);
    let mut found = Vec::new();
    for path in glob::glob_with(&whole.to_string_lossy(), options).map_err(|error| unusable(&error))? {
        let path = path.map_err(|error| unusable(&error))?;
        if !path.is_dir() {
            let rest = path.strip_prefix(&start).unwrap_or(&path).to_string_lossy();
            found.push(UserPath::beside(&node.at, &format!("{fixed}{rest}")));
        }
    }
    if found.is_empty() {
        return Err(node.at.error(format!("no file matches `{typed}`"), "correct the pattern, or remove it"));
    }
    found.sort_by(|left, right| left.name.cmp(&right.name));
    Ok(found)
}
