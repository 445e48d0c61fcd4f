//! `build.json`: how the packaged sources become the analysed program again, in any folder.
//! Invariant: each file keeps the name that it has in the result, wherever it now lies.

use super::scratch_problem;
use super::source_tree::ConfigurationFile;
use crate::justifications::Justifications;
use crate::problem::Problem;
use crate::request;
use crate::session::Session;
use crate::supervisor::Watch;
use airbound_config::{Flags, Settings, UserPath};
use airbound_evidence::Members;
use airbound_evidence::package::{CONFIGURATION, JUSTIFICATIONS};
use airbound_evidence::tree::{Naming, Placement, Reached, Tree, inside};
use airbound_frontend::{self as frontend, Opened};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};

pub const FORMAT: &str = "airbound-build/1";
const FOLDER_FLAGS: [&str; 4] = ["-I", "-iquote", "-isystem", "-idirafter"];
const FILE_FLAGS: [&str; 2] = ["-include", "-imacros"];

#[derive(Serialize, Deserialize)]
pub struct Build {
    /// What stands for the folder of the configuration.
    folder: String,
    sources: Vec<Located>,
    include: Vec<Located>,
    /// The folders that the compiler's flags name. The flags themselves come from the configuration alone.
    flag_folders: Vec<Located>,
    #[serde(flatten)]
    pub tree: Tree,
    /// The name of the justifications file, if one was read.
    pub justifications: Option<String>,
    pub configuration_file: Option<ConfigurationFile>,
}

#[derive(Serialize, Deserialize)]
struct Located {
    name: String,
    /// In the package.
    path: String,
}

pub fn absolute(path: &Path) -> PathBuf {
    std::path::absolute(Path::new(".").join(path)).unwrap_or_else(|_| path.into())
}

/// Clang tells one path for each file of a source. This adds the others by which an `#include` may have reached it.
pub fn with_other_spellings(session: &Session) -> Vec<Opened> {
    let settings = &session.settings;
    let given = settings.include.iter().chain(settings.build.sources.iter().flat_map(|source| &source.folders));
    let folders: BTreeSet<_> = given.map(|folder| absolute(&folder.path)).collect();
    let real = |(path, bytes): &Opened| Some((path.canonicalize().ok()?, bytes.clone()));
    let by_real_path: HashMap<_, _> = session.opened.iter().filter_map(real).collect();
    let mut spellings = BTreeSet::new();
    for (path, bytes) in &session.opened {
        for include in frontend::includes(bytes) {
            let searched =
                path.parent().filter(|_| include.quoted).into_iter().chain(folders.iter().map(AsRef::as_ref));
            spellings.extend(searched.map(|folder| folder.join(&include.name)));
        }
    }
    let known = |path: PathBuf| by_real_path.get(&path.canonicalize().ok()?).map(|bytes| (path, bytes.clone()));
    session.opened.iter().cloned().chain(spellings.into_iter().filter_map(known)).collect()
}

impl Build {
    /// The build of a loaded program, and the very bytes that were compiled. Paths start at the folder `anchor`.
    pub fn of(session: &Session, opened: &[Opened], anchor: &Path, naming: Naming) -> (Self, Members) {
        let whole = |paths: &[UserPath]| -> Vec<_> {
            paths.iter().map(|path| (path.name.clone(), absolute(&path.path))).collect()
        };
        let (sources, include) = (whole(&session.settings.sources), whole(&session.settings.include));
        let flag_folders = session.settings.build.sources.iter().flat_map(|source| whole(&source.folders));
        let flag_folders: BTreeSet<_> = flag_folders.collect();
        let folders = || include.iter().chain(&flag_folders).map(|(name, path)| Reached { name, path });
        let mut paths: HashMap<_, Vec<PathBuf>> = HashMap::new();
        for (path, bytes) in opened {
            paths.entry(bytes.as_ptr()).or_default().push(path.clone());
        }
        let own = session.program.files.iter().filter(|file| !file.bundled);
        let files: Vec<_> = own.map(|file| (file, paths.remove(&file.bytes.as_ptr()).unwrap_or_default())).collect();
        let read = files.iter().flat_map(|(file, paths)| paths.iter().map(|path| Reached { name: &file.name, path }));
        let given = sources.iter().map(|(name, path)| Reached { name, path }).chain(folders());
        let placement = Placement::new(anchor, given.chain(read), naming);

        let (mut tree, mut members) = (Tree::default(), Members::new());
        let home = Reached { name: "", path: anchor };
        folders().chain([home]).for_each(|folder| placement.add_folder(&mut tree, folder));
        for (file, paths) in &files {
            members.extend(placement.add_file(&mut tree, &file.name, paths).map(|name| (name, file.bytes.to_vec())));
        }
        let locate = |(name, path): &(String, PathBuf)| Located {
            name: name.clone(),
            path: placement.path(Reached { name, path }),
        };
        let build = Self {
            folder: placement.path(home),
            sources: sources.iter().map(locate).collect(),
            flag_folders: flag_folders.iter().map(locate).collect(),
            include: include.iter().map(locate).collect(),
            tree,
            justifications: session.justifications.as_ref().map(|file| file.name.clone()),
            configuration_file: None,
        };
        (build, members)
    }

    /// Compiles the members in a new folder below `scratch`. A refusal means that they do not make a program.
    pub fn load(&self, members: &Members, scratch: &Path, watch: &Watch) -> Result<&'static mut Session, Problem> {
        watch.phase("unpack");
        let folder = tempfile::tempdir_in(scratch).map_err(|error| scratch_problem(&error))?;
        self.tree.unpack(members, folder.path()).map_err(unpacking_problem)?;
        let settings = self.settings(members, folder.path())?;
        let justifications = self.justifications(members, folder.path())?;
        watch.phase("rebuild");
        let loaded = frontend::load(&request::of(&settings, watch.jobs)).map_err(Problem::refused_for)?;
        Session::bind(settings, justifications, loaded, watch)
    }

    fn settings(&self, members: &Members, folder: &Path) -> Result<Settings, Problem> {
        let unreadable =
            || Problem::refused(format!("`{CONFIGURATION}` is no configuration"), "make the package again");
        let effective = members.get(CONFIGURATION).and_then(|bytes| serde_json::from_slice(bytes).ok());
        let effective = effective.filter(Value::is_object).ok_or_else(unreadable)?;
        let relocated = |list: &[Located]| -> Result<Vec<UserPath>, Problem> {
            let path = |one: &Located| Ok(UserPath { name: one.name.clone(), path: inside(folder, &one.path)? });
            list.iter().map(path).collect::<Result<_, _>>().map_err(unpacking_problem)
        };
        let (sources, include) = (relocated(&self.sources)?, relocated(&self.include)?);
        let config = folder.join(CONFIGURATION);
        std::fs::write(&config, self.local(&effective).to_string()).map_err(|error| scratch_problem(&error))?;
        let mut settings = airbound_config::load(&Flags { config: Some(config), ..Flags::default() })?;
        if settings.sources.len() != sources.len() {
            return Err(unreadable());
        }
        for named in settings.build.sources.iter_mut().flat_map(|source| &mut source.folders) {
            let known = self.flag_folders.iter().find(|known| Path::new(&known.path) == Path::new(&named.name));
            known.into_iter().for_each(|known| named.name.clone_from(&known.name));
        }
        let folder = inside(folder, &self.folder).map_err(unpacking_problem)?;
        Ok(Settings { sources, include, folder, effective, ..settings })
    }

    /// The configuration with each path spelled from the package's root.
    fn local(&self, effective: &Value) -> Value {
        let mut local = effective.clone();
        local["sources"] = self.sources.iter().map(|source| source.path.as_str()).collect();
        for key in ["include", "extends", "justifications", "compile_commands", "dictionary"] {
            local[key] = Value::Null;
        }
        let flags = |list: &Value| -> Value {
            list.as_array().into_iter().flatten().filter_map(Value::as_str).map(|flag| self.local_flag(flag)).collect()
        };
        if let Some(common) = effective.get("compiler_flags") {
            local["compiler_flags"] = flags(common);
        }
        if let Some(own) = effective.get("source_flags") {
            let entry = |source: &Located| Some((source.path.clone(), flags(own.get(&source.name)?)));
            local["source_flags"] = self.sources.iter().filter_map(entry).collect();
        }
        local
    }

    fn local_flag(&self, flag: &str) -> String {
        let relocated = |start: &str| {
            let operand = flag.strip_prefix(start)?;
            let after_slash = operand.rfind('/').map_or(0, |slash| slash + 1);
            let (name, file) = operand.split_at(if FILE_FLAGS.contains(&start) { after_slash } else { operand.len() });
            let folder = self.flag_folders.iter().find(|folder| folder.name == name)?;
            Some(format!("{start}{}", Path::new(&folder.path).join(file).display()))
        };
        FOLDER_FLAGS.into_iter().chain(FILE_FLAGS).find_map(relocated).unwrap_or_else(|| flag.into())
    }

    fn justifications(&self, members: &Members, folder: &Path) -> Result<Option<Justifications>, Problem> {
        let (Some(name), Some(bytes)) = (&self.justifications, members.get(JUSTIFICATIONS)) else { return Ok(None) };
        let path = folder.join(JUSTIFICATIONS);
        std::fs::write(&path, bytes).map_err(|error| scratch_problem(&error))?;
        Justifications::load(&UserPath { name: name.clone(), path })
    }
}

/// A full disk is the machine's fault, and anything else the package's.
fn unpacking_problem(error: std::io::Error) -> Problem {
    use std::io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
    if matches!(error.kind(), StorageFull | QuotaExceeded | FileTooLarge) {
        return scratch_problem(&error);
    }
    Problem::refused(format!("the sources cannot be unpacked: {error}"), "make the package again")
}
