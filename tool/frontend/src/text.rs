//! The text of the files that were read. Invariant: one [`Text`] per real file, shared by all units.

use crate::{Location, mend};
use airbound_program::{Position, encoding};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

pub struct Text {
    /// With links resolved.
    pub real_path: PathBuf,
    pub bytes: Arc<[u8]>,
    /// The file is in UTF-16, and `bytes` holds it in UTF-8.
    recoded: bool,
    /// See [`mend::false_splices`].
    pub splices: Vec<usize>,
    line_starts: OnceLock<Vec<u32>>,
}

impl Text {
    pub fn new(real_path: PathBuf, bytes: &[u8]) -> Self {
        let recoded = encoding::from_utf16(bytes);
        let bytes = recoded.as_ref().map_or(bytes, String::as_bytes);
        Self {
            real_path,
            bytes: bytes.into(),
            recoded: recoded.is_some(),
            splices: mend::false_splices(bytes),
            line_starts: OnceLock::new(),
        }
    }

    fn line_starts(&self) -> &[u32] {
        let bytes = &*self.bytes;
        let ends = || memchr::memchr2_iter(b'\n', b'\r', bytes).filter(|&at| !bytes[at..].starts_with(b"\r\n"));
        self.line_starts.get_or_init(|| [0].into_iter().chain(ends().map(|at| at as u32 + 1)).collect())
    }

    /// The bytes with blanks for what clang would misread.
    pub fn mended(&self) -> Vec<u8> {
        let mut bytes = self.bytes.to_vec();
        self.splices.iter().copied().chain(mend::end_mark(&self.bytes)).for_each(|at| bytes[at] = b' ');
        bytes
    }

    /// Clang cannot read the file as it is stored.
    pub fn needs_mending(&self) -> bool {
        self.recoded || !self.splices.is_empty() || mend::end_mark(&self.bytes).is_some()
    }

    pub fn line_and_column(&self, offset: usize) -> (u32, u32) {
        self.line_and_column_near(offset, 1)
    }

    /// Quick if the offset is on the line `near`, as most are on that of the one before.
    pub fn line_and_column_near(&self, offset: usize, near: u32) -> (u32, u32) {
        let starts = self.line_starts();
        let line = match starts.get(near as usize - 1..=near as usize) {
            Some(&[start, end]) if (start as usize..end as usize).contains(&offset) => near as usize,
            _ => starts.partition_point(|&start| start as usize <= offset),
        };
        (line as u32, offset as u32 - starts[line - 1] + 1)
    }

    pub fn line(&self, line: u32) -> String {
        let start = |line: u32| self.line_starts().get(line as usize).map_or(self.bytes.len(), |&start| start as usize);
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
    by_path: Mutex<FxHashMap<OsString, Arc<Text>>>,
    opened: Mutex<FxHashSet<String>>,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Texts {
    pub fn opened(&self) -> Vec<crate::Opened> {
        let with_bytes = |path: &String| Some((path.into(), self.known(path.as_ref())?.bytes.clone()));
        let mut opened: Vec<crate::Opened> = locked(&self.opened).iter().filter_map(with_bytes).collect();
        // Of two spellings that are one path, such as `a/./b` and `a/b`, the same one stays every time.
        opened.sort_by(|(left, _), (right, _)| left.cmp(right).then_with(|| left.as_os_str().cmp(right.as_os_str())));
        opened.dedup_by(|(later, _), (earlier, _)| later == earlier);
        opened
    }

    pub fn known(&self, path: &Path) -> Option<Arc<Text>> {
        locked(&self.by_path).get(path.as_os_str()).cloned()
    }

    /// The text that was first seen for the file. Its bytes differ from `bytes` if the file has changed since.
    pub fn of(&self, path: &str, bytes: &[u8]) -> Arc<Text> {
        self.known(path.as_ref()).unwrap_or_else(|| {
            let real_path = std::fs::canonicalize(path).unwrap_or_else(|_| path.into());
            let text = self.known(&real_path).unwrap_or_else(|| Arc::new(Text::new(real_path.clone(), bytes)));
            let mut by_path = locked(&self.by_path);
            let text = by_path.entry(real_path.into()).or_insert(text).clone();
            by_path.entry(OsStr::new(path).into()).or_insert(text).clone()
        })
    }

    /// As [`Self::of`], for a file that clang has opened.
    pub fn share(&self, path: &str, bytes: &[u8]) -> Arc<Text> {
        locked(&self.opened).insert(path.into());
        self.of(path, bytes)
    }
}
