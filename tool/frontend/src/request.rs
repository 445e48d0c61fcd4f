//! What the front end is asked, and what it answers.

pub use airbound_program::Dialect;
use airbound_program::Program;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

#[derive(Clone, Debug, Default)]
pub struct Request {
    /// A target triple.
    pub target: String,
    pub sources: Vec<Source>,
    pub include: Vec<Folder>,
    pub define: Vec<(String, Option<String>)>,
    pub dialect: Option<Dialect>,
    /// Functions that the program is to hold if any file declares them, used or not.
    pub kept: Vec<String>,
    pub jobs: usize,
    /// A folder that keeps lowered sources from one run to the next.
    pub cache: Option<PathBuf>,
}

#[derive(Clone, Debug, Default)]
pub struct Source {
    /// As the user gave it.
    pub name: String,
    pub path: PathBuf,
    /// More clang flags for this file, such as `-funsigned-char`.
    pub flags: Vec<String>,
    /// The folders of headers that those flags name.
    pub folders: Vec<Folder>,
    /// The text of a source that the tool has written. It is on no disk, and `path` only places it.
    pub text: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Folder {
    /// As the user gave it.
    pub name: String,
    pub path: PathBuf,
}

#[derive(Clone, Debug)]
pub struct Loaded {
    /// Its environment is the default one.
    pub program: Program,
    pub warnings: Vec<Diagnostic>,
    /// The version text of libclang.
    pub libclang: String,
    /// Sorted by path. A source that comes from the cache opens nothing.
    pub opened: Vec<Opened>,
    pub reuse: Reuse,
}

/// How many sources went through clang, and how many came from the cache.
#[derive(Clone, Debug)]
pub struct Reuse {
    pub compiled: usize,
    pub reused: usize,
    /// Why the cache could not be written.
    pub failure: Option<String>,
}

/// A path by which clang opened a file, and the bytes that the program shares with it.
pub type Opened = (PathBuf, std::sync::Arc<[u8]>);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Diagnostic {
    pub message: String,
    pub fix: Option<String>,
    pub place: Option<Location>,
    pub notes: Vec<(String, Option<Location>)>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Location {
    pub file: String,
    pub line: u32,
    pub column: u32,
    /// The source line.
    pub text: String,
}

impl Diagnostic {
    pub(crate) fn new(message: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { message: message.into(), fix: Some(fix.into()), place: None, notes: Vec::new() }
    }

    pub(crate) fn at(self, place: Location) -> Self {
        Self { place: Some(place), ..self }
    }

    pub(crate) fn note(mut self, text: impl Into<String>, place: Location) -> Self {
        self.notes.push((text.into(), Some(place)));
        self
    }
}
