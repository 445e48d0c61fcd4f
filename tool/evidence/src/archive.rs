//! The package as a tar file. Writing gives the same bytes for the same members. Reading happens in memory, and
//! accepts only what every `tar` unpacks in one way: plain files, each once, inside the folder.

use crate::{Members, names};
use std::io::{self, Read};
use std::path::Path;
use tar::{Archive, Builder, Entry, EntryType, Header};

const BLOCK: usize = 512;
const MOST_MEMBERS: usize = 200_000;
/// The extended headers that change neither a member's name nor its bytes.
const HARMLESS_KEYS: [&str; 8] = ["atime", "ctime", "mtime", "uid", "gid", "uname", "gname", "comment"];

/// The members in the given order, with no time and no owner.
pub fn write<'a>(members: impl IntoIterator<Item = (&'a str, &'a [u8])>) -> io::Result<Vec<u8>> {
    let mut builder = Builder::new(Vec::new());
    for (name, bytes) in members {
        let mut header = Header::new_gnu();
        header.set_entry_type(EntryType::Regular);
        header.set_size(bytes.len() as u64);
        header.set_mode(0o644);
        header.set_uid(0);
        header.set_gid(0);
        header.set_mtime(0);
        builder.append_data(&mut header, name, bytes)?;
    }
    builder.into_inner()
}

/// The bytes of a file; none if it has more than `limit`.
pub fn load(path: &Path, limit: u64) -> io::Result<Option<Vec<u8>>> {
    let file = std::fs::File::open(path)?;
    if file.metadata()?.len() > limit {
        return Ok(None);
    }
    let mut bytes = Vec::new();
    file.take(limit.saturating_add(1)).read_to_end(&mut bytes)?;
    Ok((bytes.len() as u64 <= limit).then_some(bytes))
}

/// The members, or all that is wrong with the archive.
pub fn read(bytes: &[u8]) -> Result<Members, Vec<String>> {
    if bytes.starts_with(&[0x1f, 0x8b]) {
        return Err(vec!["the file is compressed, and a package is a plain tar archive: run gunzip on it".into()]);
    }
    let mut reader = Reader { bytes, members: Members::new(), folders: Vec::new(), faults: Vec::new(), end: 0 };
    match reader.entries() {
        Ok(()) => reader.ending(),
        Err(fault) => reader.faults.push(fault),
    }
    reader.folders();
    if reader.faults.is_empty() { Ok(reader.members) } else { Err(reader.faults) }
}

struct Reader<'a> {
    bytes: &'a [u8],
    members: Members,
    folders: Vec<String>,
    faults: Vec<String>,
    /// Where the last entry's blocks end.
    end: usize,
}

impl Reader<'_> {
    fn entries(&mut self) -> Result<(), String> {
        let mut archive = Archive::new(self.bytes);
        for (count, entry) in archive.entries().map_err(|error| self.broken(&error))?.enumerate() {
            if count == MOST_MEMBERS {
                return Err(format!("the archive is too large: it has more than {MOST_MEMBERS} members"));
            }
            let mut entry = entry.map_err(|error| self.broken(&error))?;
            let name = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
            let (start, size) = (entry.raw_file_position() as usize, entry.size());
            let rest = self.bytes.get(start..).unwrap_or_default();
            if let Some(fault) = unusual(&mut entry) {
                self.faults.push(format!("`{name}` {fault}"));
            } else if size > rest.len() as u64 {
                return Err(format!("the archive is cut: `{name}` claims {size} bytes, and {} are left", rest.len()));
            } else {
                self.add(&name, entry.header().entry_type(), &rest[..size as usize]);
            }
            self.end = start + rest.len().min(size as usize).next_multiple_of(BLOCK);
        }
        Ok(())
    }

    fn broken(&self, error: &io::Error) -> String {
        match self.end {
            0 if self.bytes.len() >= BLOCK => "the file is not a tar archive".into(),
            end if self.bytes.len() < end + 3 * BLOCK => format!("the archive is cut at byte {}", self.bytes.len()),
            end => format!("the archive is damaged after byte {end}: {error}"),
        }
    }

    fn add(&mut self, name: &str, kind: EntryType, bytes: &[u8]) {
        // `tar -cf PACKAGE .` writes names like this, and an entry for each folder.
        let plain = name.strip_prefix("./").unwrap_or(name);
        let plain = if kind.is_dir() { plain.strip_suffix('/').unwrap_or(plain) } else { plain };
        if kind.is_dir() && matches!(name, "." | "./") {
            return;
        }
        if let Err(fault) = names::check(plain) {
            self.faults.push(format!("the path `{name}` {fault}"));
        } else if kind.is_dir() {
            self.folders.push(plain.into());
        } else if self.members.insert(plain.into(), bytes.into()).is_some() {
            self.faults.push(format!("`{plain}` is duplicated: the archive holds it more than once"));
        }
    }

    /// `tar --ignore-zeros` would unpack what follows the end mark.
    fn ending(&mut self) {
        let rest = self.bytes.get(self.end..).unwrap_or_default();
        if rest.iter().any(|&byte| byte != 0) {
            self.faults.push("data was added after the end of the archive".into());
        } else if rest.len() < 2 * BLOCK {
            self.faults.push("the archive is cut: its end mark is missing".into());
        }
    }

    fn folders(&mut self) {
        let holds_members = |folder: &str| {
            let prefix = format!("{folder}/");
            self.members.range(prefix.clone()..).next().is_some_and(|(name, _)| name.starts_with(&prefix))
        };
        let empty = self.folders.iter().filter(|folder| self.faults.is_empty() && !holds_members(folder));
        let mut faults: Vec<_> = empty.map(|folder| format!("the folder `{folder}` was added")).collect();
        let both = self.members.keys().filter(|name| holds_members(name));
        faults.extend(both.map(|name| format!("`{name}` is both a file and a folder")));
        self.faults.extend(faults);
    }
}

/// What makes an entry more than a plain file or a folder.
fn unusual(entry: &mut Entry<&[u8]>) -> Option<String> {
    match entry.header().entry_type() {
        EntryType::Symlink | EntryType::Link => return Some("is a link, and a package holds plain files only".into()),
        EntryType::Directory if entry.size() > 0 => return Some("is a folder with data".into()),
        EntryType::Regular | EntryType::Directory => {}
        _ => return Some("is not a plain file".into()),
    }
    let path = entry.path_bytes().into_owned();
    if std::str::from_utf8(&path).is_err() {
        return Some("has a name that is not UTF-8".into());
    }
    let harmless = |extension: io::Result<tar::PaxExtension>| {
        extension.is_ok_and(|extension| match extension.key() {
            Ok("path") => extension.value_bytes() == path,
            key => key.is_ok_and(|key| HARMLESS_KEYS.contains(&key)),
        })
    };
    let plain = entry.pax_extensions().is_ok_and(|all| all.into_iter().flatten().all(harmless));
    (!plain).then(|| "has an extended header that may change how it is unpacked".into())
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    fn sample() -> (Members, Vec<u8>) {
        let long = format!("sources/{}/a.c", "é".repeat(120));
        let members = Members::from([("a".into(), vec![1; 700]), ("empty".into(), vec![]), (long, vec![2; 512])]);
        let bytes = write(members.iter().map(|(name, bytes)| (name.as_str(), &bytes[..]))).unwrap();
        (members, bytes)
    }

    #[test]
    fn what_is_written_is_read_and_no_shorter_part_of_it() {
        let (members, bytes) = sample();
        assert_eq!(read(&bytes), Ok(members));
        for length in 0..bytes.len() {
            let faults = read(&bytes[..length]).unwrap_err();
            assert!(faults[0].contains("cut"), "{length}: {faults:?}");
        }
    }

    #[test]
    fn a_name_is_a_file_or_a_folder() {
        let bytes = write([("a", &b""[..]), ("a/b", b"")]).unwrap();
        assert_eq!(read(&bytes).unwrap_err(), ["`a` is both a file and a folder"]);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]
        #[test]
        fn damage_never_gives_an_unsafe_name(changes in prop::collection::vec((0..5000usize, any::<u8>()), 1..6)) {
            let (_, mut bytes) = sample();
            let length = bytes.len();
            changes.into_iter().for_each(|(at, byte)| bytes[at % length] = byte);
            prop_assert!(read(&bytes).unwrap_or_default().keys().all(|name| names::check(name).is_ok()));
        }
    }
}
