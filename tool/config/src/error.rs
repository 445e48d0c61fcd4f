//! Where a value was written, and what is wrong with it.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

/// A configuration file, a profile or a flag.
#[derive(Debug, Default)]
pub(crate) struct Document {
    pub name: String,
    /// Where its relative paths start.
    pub folder: PathBuf,
    /// The same folder, as seen from the main configuration file. Results name files by it.
    pub shown_folder: PathBuf,
}

#[derive(Clone, Debug)]
pub struct Origin {
    pub(crate) document: Arc<Document>,
    /// None for a flag, or for a file as a whole.
    pub line: Option<u32>,
}

impl Origin {
    /// A flag, whose paths start at the current folder.
    pub fn flag(name: &str) -> Self {
        Self { document: Arc::new(Document { name: name.into(), ..Document::default() }), line: None }
    }

    pub fn file(&self) -> &str {
        &self.document.name
    }

    pub fn error(&self, cause: impl Into<String>, fix: impl Into<String>) -> Error {
        Error { at: self.clone(), cause: cause.into(), fix: fix.into() }
    }

    pub fn locate<T>(&self, value: T) -> Located<T> {
        Located { value, at: self.clone() }
    }

    /// `name` is none of `known`. The fix is the nearest of them, or else `otherwise`.
    pub(crate) fn unknown<'a>(
        &self,
        cause: String,
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
        otherwise: &str,
    ) -> Error {
        self.error(
            cause,
            nearest(name, known).map_or_else(|| otherwise.into(), |near| format!("did you mean `{near}`?")),
        )
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.file())?;
        self.line.map_or(Ok(()), |line| write!(out, ":{line}"))
    }
}

#[derive(Clone, Debug)]
pub struct Located<T> {
    pub value: T,
    pub at: Origin,
}

#[derive(Clone, Debug)]
pub struct Error {
    pub at: Origin,
    pub cause: String,
    pub fix: String,
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}: {}; {}", self.at, self.cause, self.fix)
    }
}

impl std::error::Error for Error {}

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// The known name that `name` is most likely a misspelling of, if any is close.
pub fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = name.to_lowercase();
    let limit = (name.len() / 2).clamp(1, 8);
    known
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(name.len()) <= limit)
        .map(|candidate| (strsim::osa_distance(&name, &candidate.to_lowercase()), candidate))
        .min()
        .filter(|&(distance, _)| distance <= limit)
        .map(|(_, candidate)| candidate)
}
