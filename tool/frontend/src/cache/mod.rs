//! Keeps lowered sources in a folder, one entry for each source and its flags.
//! Invariant: this changes time only. An entry is used only if it is whole and all that it depends on is unchanged.

mod directives;
mod entry;
mod survey;

pub use directives::sought_names;
pub use entry::Entry;

use crate::clang::Clang;
use crate::command::Command;
use crate::text::Texts;
use crate::unit::Unit;
use crate::{Request, Source};
use airbound_program::{Target, parallel};
use sha2::{Digest as _, Sha256};
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;
use survey::Survey;

type Digest = [u8; 32];

const FOLDER: &str = "lowered";
const DRAFT: &str = ".draft-";
/// A draft of this age was left by a run that was killed.
const ABANDONED: Duration = Duration::from_secs(3600);

fn digest(value: &impl serde::Serialize) -> Option<Digest> {
    Some(Sha256::digest(postcard::to_extend(value, Vec::new()).ok()?).into())
}

/// Tells one build of a program or library from another, without reading it.
fn stamp(path: &Path) -> Option<String> {
    let found = path.metadata().ok()?;
    Some(format!("{} {:?}", found.len(), found.modified().ok()?))
}

/// All that a unit depends on, but for its own files and flags.
pub fn compiler_identity(clang: Clang, target: &Target) -> Option<String> {
    Some(format!("{} {} {target:?}", clang.version(), stamp(clang.path())?))
}

pub struct Cache<'a> {
    folder: PathBuf,
    request: &'a Request,
    tool: String,
    survey: Survey<'a>,
}

/// Where a source's entry lies, and a digest of what the source depends on now.
#[derive(PartialEq)]
pub struct Key {
    file: PathBuf,
    inputs: Digest,
}

impl<'a> Cache<'a> {
    pub fn of(request: &'a Request, texts: &'a Texts) -> Option<Self> {
        let folder = request.cache.as_ref()?.join(FOLDER);
        // The first is the running file even if an upgrade has replaced it since.
        let build = stamp("/proc/self/exe".as_ref()).or_else(|| stamp(&std::env::current_exe().ok()?))?;
        Some(Self {
            folder,
            request,
            tool: format!("{} {build}", env!("CARGO_PKG_VERSION")),
            survey: Survey::new(texts),
        })
    }

    /// None if what the source depends on cannot be told, so that it must be compiled every time.
    pub fn key(&self, source: &Source) -> Option<Key> {
        let command = Command::new(self.request, source);
        let name = digest(&(&command, &source.name))?;
        let files = self.survey.fingerprint(source, &command)?;
        let dialect = format!("{:?}", self.request.dialect);
        let inputs = digest(&(name, files, &self.tool, &self.request.kept, dialect))?;
        let name: String = name[..16].iter().map(|byte| format!("{byte:02x}")).collect();
        Some(Key { file: self.folder.join(name), inputs })
    }

    pub fn find(&self, key: &Key) -> Option<Entry> {
        let bytes = key.file.is_file().then(|| std::fs::read(&key.file).ok())??;
        Entry::decode(&bytes, &key.inputs)
    }

    /// Stores units that were compiled after their keys were taken.
    pub fn store(&self, units: &[(&Source, &Key, &Unit)], compiler: &str) -> io::Result<()> {
        if units.is_empty() {
            return Ok(());
        }
        std::fs::create_dir_all(&self.folder)?;
        self.remove_abandoned_drafts();
        // A header that came or went while clang ran would leave a unit that does not fit its key.
        let texts = Texts::default();
        let now = Cache::of(self.request, &texts);
        let store = |&(source, key, unit): &(&Source, &Key, &Unit)| {
            let unchanged = now.as_ref().and_then(|now| now.key(source)).as_ref() == Some(key);
            let foreseen = unit.files.iter().all(|file| self.survey.holds(&file.text));
            match (unchanged && foreseen).then(|| Entry::encode(unit, compiler, &key.inputs)).flatten() {
                Some(bytes) => self.write(&key.file, &bytes),
                None => Ok(()),
            }
        };
        parallel::map(self.request.jobs, units, store).into_iter().collect()
    }

    /// Readers see the old entry or the new one. It is not synced, since one that a crash cuts short fails its digest.
    fn write(&self, file: &Path, bytes: &[u8]) -> io::Result<()> {
        let mut draft =
            tempfile::Builder::new().prefix(DRAFT).make_in(&self.folder, |path| std::fs::File::create_new(path))?;
        io::Write::write_all(&mut draft, bytes)?;
        draft.persist(file).map(drop).map_err(|failure| failure.error)
    }

    fn remove_abandoned_drafts(&self) {
        for entry in self.folder.read_dir().into_iter().flatten().flatten() {
            let age = || entry.metadata().ok()?.modified().ok()?.elapsed().ok();
            if entry.file_name().to_string_lossy().starts_with(DRAFT) && age().is_some_and(|age| age > ABANDONED) {
                let _ = std::fs::remove_file(entry.path());
            }
        }
    }
}
