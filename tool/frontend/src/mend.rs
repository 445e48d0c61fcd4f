//! Mends what other systems leave in C files: includes spelled for Windows, Shift-JIS in comments, a final Ctrl-Z.
//! Invariant: every byte keeps its offset, so positions hold for the original.

use crate::headers;
use crate::outline::includes;
use std::path::{Path, PathBuf};

/// The offset of each backslash that ends a `//` comment and is the second byte of a Shift-JIS character.
/// Clang would take it to continue the comment, and so lose the next line of code.
pub fn false_splices(bytes: &[u8]) -> Vec<usize> {
    if std::str::from_utf8(bytes).is_ok() {
        return Vec::new();
    }
    let (mut found, mut start) = (Vec::new(), 0);
    for whole in bytes.split_inclusive(|&byte| matches!(byte, b'\n' | b'\r')) {
        let line = whole.trim_ascii_end();
        if let (Some(b'\\'), Some(mut at)) = (line.last(), line.windows(2).position(|pair| pair == b"//")) {
            while at < line.len() - 1 {
                at += 1 + usize::from(matches!(line[at], 0x81..=0x9f | 0xe0..=0xfc));
            }
            found.extend((at == line.len()).then_some(start + at - 1));
        }
        start += whole.len();
    }
    found
}

/// Where DOS editors marked the end of the file.
pub fn end_mark(bytes: &[u8]) -> Option<usize> {
    bytes.trim_ascii_end().strip_suffix(b"\x1a").map(<[u8]>::len)
}

/// Respells each `#include` that finds no file as it stands, and would find just one on Windows.
pub fn respell_includes(bytes: &mut [u8], own_folder: &Path, folders: &[PathBuf]) {
    for include in includes(bytes) {
        if let Some(name) = respelling(&include.name, include.quoted.then_some(own_folder), folders, Path::is_file)
            && name.len() == include.bytes.len()
        {
            bytes[include.bytes].copy_from_slice(name.as_bytes());
        }
    }
}

/// None if the name finds a file as it stands.
pub fn respelling(
    name: &str,
    own: Option<&Path>,
    folders: &[PathBuf],
    exists: impl Fn(&Path) -> bool,
) -> Option<String> {
    let searched = || own.into_iter().chain(folders.iter().map(PathBuf::as_path));
    if searched().any(|folder| exists(&folder.join(name))) || headers::names().any(|bundled| bundled == name) {
        return None;
    }
    let slashed = name.replace('\\', "/");
    let found = searched().find_map(|folder| spelling_in(folder, &slashed));
    found.or_else(|| headers::names().find(|bundled| bundled.eq_ignore_ascii_case(&slashed)).map(String::from))
}

/// The path as the folder spells it, letter case aside.
pub fn spelling_in(folder: &Path, path: &str) -> Option<String> {
    let (mut here, mut parts) = (folder.to_owned(), Vec::new());
    for part in path.split('/') {
        let mut real = part.to_owned();
        if !here.join(part).exists() {
            let names = here.read_dir().ok()?.flatten().filter_map(|entry| entry.file_name().into_string().ok());
            [real] = <[String; 1]>::try_from(names.filter(|name| name.eq_ignore_ascii_case(part)).collect::<Vec<_>>())
                .ok()?;
        }
        here.push(&real);
        parts.push(real);
    }
    here.is_file().then(|| parts.join("/"))
}
