//! Finds functions, objects and files by name, and spells them back. A name may have a qualifier: `file.c:name`,
//! or `function:name` for what a function declares.

use crate::Name;
use crate::error::{Error, Result};
use airbound_analyzer::Scope;
use airbound_program::{FileId, FunctionId, ObjectId, Position, Program, Storage};
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;
use std::path::{Component, Path};
use std::sync::OnceLock;

pub struct Names<'a> {
    pub(crate) program: &'a Program,
    functions: FxHashMap<&'a str, Vec<FunctionId>>,
    /// Objects that live for the whole run. Locals are many and seldom named, so they are searched for.
    statics: OnceLock<Statics<'a>>,
}

type Statics<'a> = FxHashMap<&'a str, SmallVec<[ObjectId; 2]>>;

impl<'a> Names<'a> {
    pub fn new(program: &'a Program) -> Self {
        let mut names = Self { program, functions: FxHashMap::default(), statics: OnceLock::new() };
        for id in program.function_ids() {
            names.functions.entry(&program.function(id).name).or_default().push(id);
        }
        names
    }

    fn statics(&self) -> &Statics<'a> {
        self.statics.get_or_init(|| {
            let mut statics = Statics::with_capacity_and_hasher(self.program.objects.len(), FxBuildHasher);
            for id in self.program.object_ids() {
                let object = self.program.object(id);
                if !object.synthetic && !matches!(object.storage, Storage::Automatic(_)) {
                    statics.entry(&object.name).or_default().push(id);
                }
            }
            statics
        })
    }

    /// The function's name, with its file where the name alone is ambiguous.
    pub fn function_name(&self, id: FunctionId) -> String {
        let function = self.program.function(id);
        let namesakes = &self.functions[function.name.as_str()];
        if namesakes.iter().all(|&other| self.program.function(other).at == function.at) {
            return function.name.clone();
        }
        format!("{}:{}", self.program.file(function.at.file).name, function.name)
    }

    /// The object's name, with its function, or with its file where the name alone is ambiguous.
    pub fn object_name(&self, id: ObjectId) -> String {
        let object = self.program.object(id);
        if let Some(owner) = self.owner(id) {
            return format!("{}:{}", self.function_name(owner), object.name);
        }
        let mut namesakes = self.statics().get(object.name.as_str()).into_iter().flatten();
        if namesakes.all(|&other| self.owner(other).is_some() || self.program.object(other).at == object.at) {
            return object.name.clone();
        }
        format!("{}:{}", self.program.file(object.at.file).name, object.name)
    }

    fn owner(&self, id: ObjectId) -> Option<FunctionId> {
        match self.program.object(id).storage {
            Storage::Static(owner) => owner,
            Storage::Automatic(owner) => Some(owner),
            Storage::Global | Storage::Undefined => None,
        }
    }

    fn matching_functions(&self, text: &str) -> Vec<FunctionId> {
        let (qualifier, name) = split(text);
        let files = qualifier.map(|file| self.matching_files(file));
        let in_file =
            |&id: &FunctionId| files.as_ref().is_none_or(|files| files.contains(&self.program.function(id).at.file));
        self.functions.get(name).into_iter().flatten().copied().filter(in_file).collect()
    }

    fn functions(&self, name: &Name) -> Result<Vec<FunctionId>> {
        let found = self.matching_functions(&name.value);
        if found.is_empty() {
            let fix = "check its spelling, and that its file is under `sources`";
            let cause = format!("the program has no function `{}`", name.value);
            return Err(name.at.unknown(cause, split(&name.value).1, self.functions.keys().copied(), fix));
        }
        Ok(found)
    }

    /// One function of the source. A static function of a header has a copy in each file that includes it.
    pub(crate) fn one_function(&self, name: &Name) -> Result<Vec<FunctionId>> {
        let found = self.functions(name)?;
        self.unambiguous(name, found, |id| self.program.function(id).at, |id| self.function_name(id))
    }

    pub(crate) fn entry(&self, name: &Name) -> Result<FunctionId> {
        if name.value == "main" && !self.functions.contains_key("main") {
            let fix = "name the entry with `entry` or --entry, or the init and step functions under `harness`";
            return Err(name.at.error("the program has no function `main`", fix));
        }
        let id = self.one_function(name)?[0];
        if self.program.function(id).body.is_none() {
            return Err(name.at.error(format!("the entry `{}` has no body", name.value), "add its file to `sources`"));
        }
        Ok(id)
    }

    /// Those of the candidates that the qualifier admits. What stands at file scope hides what a function declares.
    fn qualified(&self, qualifier: Option<&str>, mut candidates: Vec<ObjectId>) -> Vec<ObjectId> {
        if let Some(qualifier) = qualifier {
            let (files, functions) = (self.matching_files(qualifier), self.matching_functions(qualifier));
            candidates.retain(|&id| {
                files.contains(&self.program.object(id).at.file)
                    || self.owner(id).is_some_and(|owner| functions.contains(&owner))
            });
        }
        if candidates.iter().any(|&id| self.owner(id).is_none()) {
            candidates.retain(|&id| self.owner(id).is_none());
        }
        candidates
    }

    fn no_object(&self, name: &Name, what: &str) -> Error {
        let cause = format!("the program has no {what} `{}`", name.value);
        let fix = "check its spelling, and that its file is under `sources`";
        name.at.unknown(cause, split(&name.value).1, self.statics().keys().copied(), fix)
    }

    /// One global or static variable of the source, in all its copies.
    pub(crate) fn one_static(&self, name: &Name) -> Result<Vec<ObjectId>> {
        let (qualifier, plain) = split(&name.value);
        let found = self.qualified(qualifier, self.statics().get(plain).map_or(Vec::new(), |found| found.to_vec()));
        if found.is_empty() {
            return Err(self.no_object(name, "global or static variable"));
        }
        self.unambiguous(name, found, |id| self.program.object(id).at, |id| self.object_name(id))
    }

    /// All variables of that name, locals too.
    pub(crate) fn objects(&self, name: &Name) -> Result<Vec<ObjectId>> {
        let (qualifier, plain) = split(&name.value);
        let namesakes = self.program.object_ids().filter(|&id| self.program.object(id).name == plain);
        let found = self.qualified(qualifier, namesakes.collect());
        if found.is_empty() { Err(self.no_object(name, "variable")) } else { Ok(found) }
    }

    fn unambiguous<Id: Copy>(
        &self,
        name: &Name,
        found: Vec<Id>,
        at: impl Fn(Id) -> Position,
        spelling: impl Fn(Id) -> String,
    ) -> Result<Vec<Id>> {
        if found.iter().all(|&id| at(id) == at(found[0])) {
            return Ok(found);
        }
        let choice = |&id: &Id| format!("`{}` ({})", spelling(id), self.program.place_name(at(id)));
        let choices: Vec<_> = found.iter().take(8).map(choice).collect();
        Err(name.at.error(format!("`{}` is ambiguous", name.value), format!("write {}", choices.join(" or "))))
    }

    /// The file of that very name; or else those whose path ends so, or fits the pattern.
    fn matching_files(&self, text: &str) -> Vec<FileId> {
        fn parts(path: &str) -> Vec<Component<'_>> {
            Path::new(path).components().filter(|part| *part != Component::CurDir).collect()
        }
        let select = |admits: &dyn Fn(&str) -> bool| -> Vec<FileId> {
            (0..self.program.files.len() as u32).map(FileId).filter(|&id| admits(&self.program.file(id).name)).collect()
        };
        let wanted = parts(text);
        let exact = select(&|name| parts(name) == wanted);
        if !exact.is_empty() || wanted.is_empty() {
            return exact;
        }
        let patterns: Vec<_> = [text, &format!("**/{text}")].into_iter().flat_map(glob::Pattern::new).collect();
        let options = glob::MatchOptions { require_literal_separator: true, ..glob::MatchOptions::new() };
        select(&|name| {
            parts(name).ends_with(&wanted) || patterns.iter().any(|pattern| pattern.matches_with(name, options))
        })
    }

    pub fn files(&self, name: &Name) -> Result<Vec<FileId>> {
        let found = self.matching_files(&name.value);
        if found.is_empty() {
            let own = self.program.files.iter().filter(|file| !file.bundled);
            let known = own.flat_map(|file| [file.name.as_str(), file.name.rsplit('/').next().unwrap_or_default()]);
            let cause = format!("the program has no file `{}`", name.value);
            return Err(name.at.unknown(cause, &name.value, known, "name a source or a header as the result lists it"));
        }
        Ok(found)
    }

    /// A function, or `FILE:LINE`.
    pub(crate) fn scopes(&self, name: &Name) -> Result<Vec<Scope>> {
        let (qualifier, last) = split(&name.value);
        let (Some(file), Ok(line)) = (qualifier, last.parse::<u32>()) else {
            return Ok(self.functions(name)?.into_iter().map(Scope::Function).collect());
        };
        let mut files = self.files(&name.at.locate(file.into()))?;
        files.retain(|&file| self.function_at(file, line).is_some());
        if files.is_empty() {
            return Err(name.at.error(format!("`{}` is in no function", name.value), "correct the line"));
        }
        Ok(files.into_iter().map(|file| Scope::Line(file, line)).collect())
    }

    /// The function whose definition holds the line.
    pub fn function_at(&self, file: FileId, line: u32) -> Option<FunctionId> {
        self.program.function_ids().find(|&id| {
            let function = self.program.function(id);
            function.body.is_some()
                && function.at.file == file
                && (function.at.line..=function.last_line).contains(&line)
        })
    }
}

/// The qualifier, and the plain name.
pub(super) fn split(text: &str) -> (Option<&str>, &str) {
    text.rsplit_once(':').map_or((None, text), |(qualifier, name)| (Some(qualifier), name))
}
