//! Keeps lowered sources in a folder, one entry for each source and its flags.
//! Invariant: this changes time only. An entry is used only if it is whole and all that it depends on is unchanged.

mod directives;
mod entry;
mod survey;

pub use directives::{searches, starts_with_literal_include};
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
use survey::{Fingerprint, Survey};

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

/// What the cache knows of a source.
#[derive(Default)]
pub struct Lookup {
    pub entry: Option<Entry>,
    /// It can be stored only if clang records its computed includes.
    pub computes: bool,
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

    fn file(&self, source: &Source, command: &Command) -> Option<PathBuf> {
        let name = digest(&(command, &source.name))?;
        Some(self.folder.join(name[..16].iter().map(|byte| format!("{byte:02x}")).collect::<String>()))
    }

    /// All that the source depends on now. None if that cannot be told, so that it is compiled every time.
    fn inputs(&self, source: &Source, command: &Command, computed: &[String]) -> Option<Fingerprint> {
        let files = self.survey.fingerprint(source, command, computed)?;
        let settings = (command, &source.name, &self.request.kept, format!("{:?}", self.request.dialect));
        Some(Fingerprint { digest: digest(&(files.digest, &self.tool, settings))?, ..files })
    }

    pub fn look_up(&self, source: &Source) -> Lookup {
        let command = Command::new(self.request, source);
        let stored =
            self.file(source, &command).filter(|file| file.is_file()).and_then(|file| std::fs::read(file).ok());
        let computed = stored.as_deref().and_then(Entry::computed_includes).unwrap_or_default();
        match self.inputs(source, &command, &computed) {
            Some(Fingerprint { digest, computes }) => {
                Lookup { entry: stored.and_then(|bytes| Entry::decode(&bytes, &digest)), computes }
            }
            None => Lookup { entry: None, computes: !computed.is_empty() },
        }
    }

    /// Stores units that were compiled after they were looked up, and `recorded` their computed includes or not.
    pub fn store(&self, units: &[(&Source, &Unit)], compiler: &str, recorded: bool) -> io::Result<()> {
        if units.is_empty() {
            return Ok(());
        }
        std::fs::create_dir_all(&self.folder)?;
        self.remove_abandoned_drafts();
        // A header that came or went while clang ran would leave a unit that does not fit its inputs.
        let texts = Texts::default();
        let now = Cache::of(self.request, &texts);
        let entry = |&(source, unit): &(&Source, &Unit)| {
            let command = Command::new(self.request, source);
            let inputs = |cache: &Cache| cache.inputs(source, &command, &unit.computed_includes);
            let (before, after) = (inputs(self)?, inputs(now.as_ref()?)?);
            let foreseen =
                (recorded || !before.computes) && unit.files.iter().all(|file| self.survey.holds(&file.text));
            (foreseen && before.digest == after.digest).then_some(())?;
            Some((self.file(source, &command)?, Entry::encode(unit, compiler, &before.digest)?))
        };
        let store = |unit| entry(unit).map_or(Ok(()), |(file, bytes)| self.write(&file, &bytes));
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
