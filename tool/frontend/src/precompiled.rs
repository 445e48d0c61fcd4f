//! Generators start every source with the same header, so that header is compiled once for all of them.
//! Invariant: this changes time only. At the least doubt, a source is compiled in the plain way.

use crate::clang::{Clang, Parsed};
use crate::command::{Command, absolute};
use crate::compile::Compiler;
use crate::respell::first_include;
use crate::text::Text;
use crate::{Request, Source, headers};
use airbound_program::Type;
use rustc_hash::FxHashMap;
use std::io::Read;
use std::sync::{Arc, OnceLock};
use tempfile::TempDir;

/// Below these, saving and loading cost more than they spare. The bytes are those that all the sources would read.
const FEWEST_SOURCES: usize = 8;
const FEWEST_BYTES: usize = 1 << 17;
/// How far into a source its first `#include` is sought.
const HEAD_BYTES: u64 = 1 << 13;

pub struct Precompiled {
    folder: TempDir,
    /// As the `#include` spells it.
    name: String,
    /// The path and the text of each file that was read, the header itself first.
    pub files: Vec<(String, Arc<Text>)>,
    /// The header's arithmetic types, if they are all that it adds to a source that names nothing of it.
    pub only_typedefs: Option<Vec<(String, Type)>>,
    pub computed_includes: Vec<String>,
}

/// Sources of one folder that have the same flags and start with the same `#include`.
struct Group {
    header: String,
    sources: usize,
    precompiled: OnceLock<Option<Precompiled>>,
}

#[derive(Default)]
pub struct Groups {
    groups: Vec<Group>,
    by_source: FxHashMap<(std::path::PathBuf, Vec<String>), usize>,
}

fn leading_header(source: &Source) -> Option<String> {
    let mut head = Vec::new();
    let read_first = source.flags.iter().any(|flag| flag == "-include" || flag == "-imacros");
    (source.path.is_file() && !read_first).then_some(())?;
    std::fs::File::open(&source.path).ok()?.take(HEAD_BYTES).read_to_end(&mut head).ok()?;
    first_include(&head).map(|(name, _)| name)
}

fn mentions(bytes: &[u8], word: &str) -> bool {
    memchr::memmem::find(bytes, word.as_bytes()).is_some()
}

/// The lowering of `_Generic` looks names up among all the `typedef`s of the unit.
fn may_need_typedefs(bytes: &[u8]) -> bool {
    mentions(bytes, "_Generic")
}

impl Groups {
    pub fn of(request: &Request, sources: &[&Source]) -> Self {
        let mut found = Self::default();
        if request.dialect.is_some() || sources.len() < FEWEST_SOURCES {
            return found;
        }
        let mut by_start = FxHashMap::default();
        for source in sources {
            let Some(header) = leading_header(source) else { continue };
            let folders = (source.path.parent(), std::path::Path::new(&source.name).parent());
            let index = *by_start.entry((folders, &source.flags, header.clone())).or_insert_with(|| {
                found.groups.push(Group { header, sources: 0, precompiled: OnceLock::new() });
                found.groups.len() - 1
            });
            found.groups[index].sources += 1;
            found.by_source.insert((source.path.clone(), source.flags.clone()), index);
        }
        found
    }

    /// The header that the source starts with, compiled when it is first asked for.
    pub fn header_of(&self, source: &Source, command: &Command, compiler: &Compiler) -> Option<&Precompiled> {
        let group = &self.groups[*self.by_source.get(&(source.path.clone(), source.flags.clone()))?];
        let build = || Precompiled::build(group, source, command, compiler);
        (group.sources >= FEWEST_SOURCES).then(|| group.precompiled.get_or_init(build).as_ref())?
    }
}

impl Precompiled {
    fn path(&self) -> String {
        absolute(&self.folder.path().join("header.pch"))
    }

    fn build(group: &Group, source: &Source, command: &Command, compiler: &Compiler) -> Option<Self> {
        // It exists only in memory, but beside the source, so that the header is sought as the source seeks it.
        let stub = absolute(&source.path.with_file_name("airbound-first-include.h"));
        let line = format!("#include {}\n", group.header);
        let arguments = [command.flags(), &["-xc-header".into(), stub.clone()]].concat();
        let parsed =
            compiler.clang.parse_header(&arguments, &[headers::BUNDLED, &[(&stub, line.as_bytes())]].concat())?;
        let included = parsed.files();
        let included = included.get(1..)?;
        if !parsed.messages().is_empty()
            || included.iter().any(|file| may_need_typedefs(file.bytes) || mentions(file.bytes, "__BASE_FILE__"))
            || included.iter().map(|file| file.bytes.len()).sum::<usize>() * group.sources < FEWEST_BYTES
        {
            return None;
        }
        let mut files = Vec::new();
        for file in included {
            let text = compiler.texts.share(&file.path, file.bytes);
            files.push((*text.bytes == *file.bytes && !text.needs_mending()).then(|| (file.path.clone(), text))?);
        }
        let unit = compiler.lower_alone(&parsed, command)?;
        let only_typedefs = (unit.symbols.is_empty() && unit.warnings.is_empty()).then_some(unit.typedefs);
        let precompiled = Self {
            folder: tempfile::tempdir().ok()?,
            name: group.header.clone(),
            files,
            only_typedefs,
            computed_includes: unit.computed_includes,
        };
        parsed.save(&precompiled.path()).then_some(precompiled)
    }

    /// The source with blanks for its first `#include`, if that names this header.
    pub fn without_include(&self, source: &[u8]) -> Option<Vec<u8>> {
        let (_, directive) = first_include(source).filter(|(name, _)| *name == self.name)?;
        let mut bytes = source.to_vec();
        bytes[directive].fill(b' ');
        Some(bytes)
    }

    /// Compiles the given text in place of the source. None if clang finds an error.
    pub fn parse(&self, command: &Command, text: &[u8], clang: Clang) -> Option<Parsed> {
        let arguments = [&["-include-pch".into(), self.path()], &command.arguments[..]].concat();
        let parse = if self.only_typedefs.is_some() { Clang::parse_own_part } else { Clang::parse };
        let parsed = parse(clang, &arguments, &[headers::BUNDLED, &[(command.source(), text)]].concat())?;
        let sound = parsed.messages().iter().all(|message| !message.error)
            && parsed.files().iter().all(|file| !may_need_typedefs(file.bytes))
            && self.files.iter().all(|(path, _)| parsed.file(path).is_some());
        sound.then_some(parsed)
    }
}
