//! The text of the files that were read. Invariant: one [`Text`] per real file, shared by all units.

use crate::{Location, mend};
use airbound_program::{Position, encoding};
use rustc_hash::FxHashMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

pub struct Text {
    /// With links resolved.
    pub real_path: PathBuf,
    pub bytes: Arc<[u8]>,
    /// The file is in UTF-16, and `bytes` holds it in UTF-8.
    recoded: bool,
    /// See [`mend::false_splices`].
    pub splices: Vec<usize>,
    line_starts: Vec<u32>,
}

impl Text {
    pub fn new(real_path: PathBuf, bytes: &[u8]) -> Self {
        let recoded = encoding::from_utf16(bytes);
        let bytes = recoded.as_ref().map_or(bytes, String::as_bytes);
        let ends_line = |&at: &usize| bytes[at] == b'\n' || (bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'));
        let line_starts = [0].into_iter().chain((0..bytes.len()).filter(ends_line).map(|at| at as u32 + 1)).collect();
        Self {
            real_path,
            bytes: bytes.into(),
            recoded: recoded.is_some(),
            splices: mend::false_splices(bytes),
            line_starts,
        }
    }

    /// Clang cannot read the file as it is stored.
    pub fn needs_mending(&self) -> bool {
        self.recoded || !self.splices.is_empty() || mend::end_mark(&self.bytes).is_some()
    }

    pub fn line_and_column(&self, offset: usize) -> (u32, u32) {
        let line = self.line_starts.partition_point(|&start| start as usize <= offset);
        (line as u32, offset as u32 - self.line_starts[line - 1] + 1)
    }

    pub fn line(&self, line: u32) -> String {
        let start = |line: u32| self.line_starts.get(line as usize).map_or(self.bytes.len(), |&start| start as usize);
        String::from_utf8_lossy(&self.bytes[start(line - 1)..start(line)]).trim_end_matches(['\r', '\n']).into()
    }

    /// Where `token` starts, if only blanks and comments stand between it and `offset`.
    pub fn token_before(&self, offset: usize, token: &str) -> Option<usize> {
        let mut before = self.bytes.get(..offset)?;
        loop {
            let trimmed = before.trim_ascii_end();
            let crossed_line = before[trimmed.len()..].contains(&b'\n');
            let line_comment = crossed_line.then(|| line_comment_start(trimmed)).flatten();
            before = match (line_comment, trimmed) {
                (_, [rest @ .., b'*', b'/']) => &rest[..rest.windows(2).rposition(|pair| pair == b"/*")?],
                (Some(start), _) => &trimmed[..start],
                (None, [rest @ .., b'\\']) => rest,
                _ => return trimmed.strip_suffix(token.as_bytes()).map(<[u8]>::len),
            };
        }
    }
}

fn line_comment_start(text: &[u8]) -> Option<usize> {
    let line = text.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1);
    text[line..].windows(2).position(|pair| pair == b"//").map(|start| line + start)
}

/// A file as one unit sees it.
#[derive(Clone)]
pub struct NamedText {
    pub name: String,
    pub text: Arc<Text>,
    pub bundled: bool,
}

impl NamedText {
    pub fn location(&self, line: u32, column: u32) -> Location {
        Location { file: self.name.clone(), line, column, text: self.text.line(line) }
    }
}

pub fn locate(files: &[NamedText], at: Position) -> Location {
    files[at.file.index()].location(at.line, at.column)
}

#[derive(Default)]
pub struct Texts {
    by_path: Mutex<FxHashMap<PathBuf, Arc<Text>>>,
    opened: Mutex<std::collections::BTreeSet<PathBuf>>,
}

impl Texts {
    pub fn opened(&self) -> Vec<crate::Opened> {
        let paths = self.opened.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let by_path = self.by_path.lock().unwrap_or_else(PoisonError::into_inner);
        paths.into_iter().map(|path| (path.clone(), by_path[&path].bytes.clone())).collect()
    }

    /// The text that was first seen for the file. Its bytes differ from `bytes` if the file has changed since.
    pub fn share(&self, path: &str, bytes: &[u8]) -> Arc<Text> {
        self.opened.lock().unwrap_or_else(PoisonError::into_inner).insert(path.into());
        let mut by_path = self.by_path.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(text) = by_path.get(std::path::Path::new(path)) {
            return text.clone();
        }
        let real_path = std::fs::canonicalize(path).unwrap_or_else(|_| path.into());
        let text = by_path.entry(real_path.clone()).or_insert_with(|| Arc::new(Text::new(real_path, bytes))).clone();
        by_path.insert(path.into(), text.clone());
        text
    }
}
