//! Finds the sources, the folders of headers and the target, by compiling until the errors say no more.

use crate::folder::{Folder, Generator, nearness, walk};
use crate::roots::Roots;
use crate::{Request, comments};
use airbound_config::relative;
use airbound_frontend::{self as frontend, Declaration, Diagnostic};
use airbound_program::{Program, Storage};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

const DEFAULT_TARGET: &str = "x86_64-unknown-linux-gnu";
/// Tried in turn while an `#error` objects: a `long` of 32 bits, of 64 bits, and an `int` of 16 bits.
const USUAL_TARGETS: [&str; 3] = ["arm-none-eabi", DEFAULT_TARGET, "msp430"];
/// How far above the folder a missing header is sought.
const LEVELS_ABOVE: usize = 5;
const MANY_SOURCES: usize = 8;

pub struct Compiled<'a> {
    pub folder: &'a Folder,
    /// Indices in the folder, in the order of the request's sources.
    pub files: BTreeSet<usize>,
    pub request: frontend::Request,
    pub program: Program,
    /// Why this target.
    pub target_reason: String,
}

impl Compiled<'_> {
    /// How the file, with its headers, declares the names.
    pub fn declarations(
        &self,
        file: usize,
        names: &[String],
    ) -> Result<BTreeMap<String, Vec<Declaration>>, Vec<Diagnostic>> {
        frontend::declarations(&self.request, self.source(file), names)
    }

    pub fn source(&self, file: usize) -> &frontend::Source {
        &self.request.sources[self.files.range(..file).count()]
    }
}

pub fn compile<'a>(
    asked: &Request,
    folder: &'a Folder,
    roots: &Roots,
    notes: &mut Vec<String>,
) -> Result<Compiled<'a>, Vec<Diagnostic>> {
    let home = roots.steps[0].file;
    let (target, mut target_reason) = first_target(asked, &folder.files[home].text);
    let mut search =
        Search { asked, near: &folder.files[home].path, include: asked.include.clone(), listings: Vec::new() };
    let mut request = frontend::Request {
        target,
        define: asked.define.iter().map(|(name, value)| (name.clone(), Some(value.clone()))).collect(),
        jobs: asked.jobs,
        ..frontend::Request::default()
    };
    let start = || roots.all().map(|root| root.file).chain(data_files(folder, home));
    let (mut files, mut hand_written) = (folder.closure(start(), true), true);
    let mut targets = USUAL_TARGETS.iter().filter(|_| asked.target.is_none());
    // The step's own file shows most missing folders and a wrong target, and a source that fails is slow to compile.
    let mut on_trial = files.len() > MANY_SOURCES;
    loop {
        let placed = |path: &PathBuf| frontend::Folder { name: relative(path, &asked.home), path: path.clone() };
        let source = |frontend::Folder { name, path }| frontend::Source { name, path, ..Default::default() };
        request.include = search.include.iter().map(placed).collect();
        let chosen = files.iter().filter(|&&index| !on_trial || index == home);
        request.sources = chosen.map(|&index| source(placed(&folder.files[index].path))).collect();
        let errors = match frontend::load(&request) {
            Ok(_) if on_trial => Vec::new(),
            Ok(frontend::Loaded { program, .. }) => {
                let wanted = |&index: &usize| hand_written || folder.files[index].generator != Generator::Plain;
                let more = undefined(&program).filter_map(|name| folder.definer(name, home)).filter(wanted);
                let more: Vec<_> = more.filter(|index| !files.contains(index)).collect();
                if more.is_empty() {
                    notes.extend(search.outside());
                    return Ok(Compiled { folder, files, request, program, target_reason });
                }
                files = folder.closure(files.into_iter().chain(more), hand_written);
                continue;
            }
            Err(errors) => errors,
        };
        let objects =
            |error: &Diagnostic| error.place.as_ref().is_some_and(|at| at.text.replace(' ', "").starts_with("#error"));
        let is_hand_written = |&index: &usize| folder.files[index].generator == Generator::Plain;
        if search.add_folders(&errors) {
        } else if let Some(&other) = errors.iter().any(objects).then(|| targets.next()).flatten() {
            (request.target, target_reason) =
                (other.into(), "the code's own checks of type sizes accept it: confirm it".into());
        } else if on_trial {
            on_trial = false;
        } else if hand_written && roots.generator != Generator::Plain && files.iter().any(is_hand_written) {
            notes.push("Hand-written files that the model uses do not compile here, and were left out.".into());
            (files, hand_written) = (folder.closure(start(), false), false);
            search.include.clone_from(&asked.include);
        } else {
            return Err(errors);
        }
    }
}

fn first_target(asked: &Request, text: &str) -> (String, String) {
    match (&asked.target, comments::target(text)) {
        (Some(given), _) => (given.clone(), "as given".into()),
        (None, Some((hardware, Some(triple)))) => (triple.into(), format!("generated for {hardware}")),
        (None, Some((hardware, None))) => (USUAL_TARGETS[0].into(), format!("a stand-in for {hardware}: confirm it")),
        (None, None) => (DEFAULT_TARGET.into(), "the code does not say: set your processor's clang triple".into()),
    }
}

/// Embedded Coder puts the parameters of `model.c` into `model_data.c`, though only the caller may name them.
fn data_files(folder: &Folder, model: usize) -> Option<usize> {
    let path = &folder.files[model].path;
    let data = path.with_file_name(format!("{}_data.c", path.file_stem()?.to_str()?));
    folder.files.iter().position(|file| file.path == data)
}

fn undefined(program: &Program) -> impl Iterator<Item = &str> {
    let functions = program.functions.iter().filter(|function| function.body.is_none()).map(|function| &function.name);
    let objects =
        program.objects.iter().filter(|object| object.storage == Storage::Undefined).map(|object| &object.name);
    functions.chain(objects).map(String::as_str)
}

/// The search for headers.
struct Search<'a> {
    asked: &'a Request,
    near: &'a Path,
    include: Vec<PathBuf>,
    /// The files under the folder, then under its parent, and so on, as far as they were needed.
    listings: Vec<Vec<PathBuf>>,
}

impl Search<'_> {
    /// Tells whether it found a new folder for any missing header.
    fn add_folders(&mut self, errors: &[Diagnostic]) -> bool {
        let known = self.include.len();
        let missing =
            errors.iter().filter_map(|error| error.message.strip_prefix('\'')?.split_once("' file not found"));
        for name in missing.map(|(name, _)| name).collect::<BTreeSet<_>>() {
            let found = self.folder_of(&name.replace('\\', "/").to_lowercase());
            self.include.extend(found.filter(|folder| !self.include.contains(folder)));
        }
        self.include.len() > known
    }

    fn folder_of(&mut self, header: &str) -> Option<PathBuf> {
        let top = self.asked.folder.canonicalize().ok()?;
        let home = std::env::var_os("HOME").map(PathBuf::from);
        for (level, folder) in top.ancestors().take(LEVELS_ABOVE + 1).enumerate() {
            // These hold other projects.
            if level > 0 && (folder.components().count() < 3 || home.as_deref() == Some(folder)) {
                break;
            }
            if self.listings.len() == level {
                self.listings.push(walk(folder));
            }
            let fits = self.listings[level]
                .iter()
                .filter(|path| Path::new(&path.to_string_lossy().to_lowercase()).ends_with(header));
            if let Some(path) = fits.rev().max_by_key(|path| nearness(path, self.near)) {
                return path.ancestors().nth(Path::new(header).components().count()).map(PathBuf::from);
            }
            if [".git", ".svn"].iter().any(|mark| folder.join(mark).exists()) {
                break;
            }
        }
        None
    }

    fn outside(&self) -> impl Iterator<Item = String> {
        let top = self.asked.folder.canonicalize().unwrap_or_default();
        let found = self.include[self.asked.include.len()..].iter().filter(move |folder| !folder.starts_with(&top));
        found.map(|folder| {
            format!(
                "A header was found outside the folder, in {}: make sure that the build uses that one.",
                relative(folder, &self.asked.home)
            )
        })
    }
}
