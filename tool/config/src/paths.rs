//! Paths and patterns. Invariant: a path's name holds only what the user typed and what a pattern matched.

use crate::error::Result;
use crate::node::Node;
use std::collections::HashSet;
use std::path::{Path, PathBuf};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UserPath {
    /// For messages and results.
    pub name: String,
    /// For opening, from the current folder.
    pub path: PathBuf,
}

impl UserPath {
    pub(crate) fn of(node: &Node) -> Result<Self> {
        Ok(Self::beside(node, node.text()?))
    }

    fn beside(node: &Node, typed: &str) -> Self {
        let document = &node.at.document;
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
    let (typed, literal) = (node.text()?, UserPath::of(node)?);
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
        return Err(UserPath::beside(node, fixed).missing(node, "folder"));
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
            found.push(UserPath::beside(node, &format!("{fixed}{rest}")));
        }
    }
    if found.is_empty() {
        return Err(node.at.error(format!("no file matches `{typed}`"), "correct the pattern, or remove it"));
    }
    found.sort_by(|left, right| left.name.cmp(&right.name));
    Ok(found)
}
