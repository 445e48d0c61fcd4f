//! Compiles one source into a unit. Invariant: only C that clang accepts whole is lowered.

use crate::clang::{Clang, Cursor, FileKey, Included, Message, Parsed, Spot};
use crate::command::{Command, absolute};
use crate::precompiled::{Groups, Precompiled};
use crate::respell::{Respelled, respell};
use crate::text::{NamedText, Text, Texts};
use crate::unit::Unit;
use crate::{Diagnostic, Location, Request, Source, cache, headers, lower, mend, messages, nesting};
use airbound_program::{FileId, Target, encoding};
use clang_sys::CXCursor_InclusionDirective;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

pub const MAX_SOURCE_BYTES: u64 = 256 << 20;

pub struct Compiler<'a> {
    pub clang: Clang,
    pub request: &'a Request,
    pub target: &'a Target,
    pub texts: &'a Texts,
    pub groups: Groups,
}

/// By path, the files that clang reads in another spelling than the stored one.
type Overlay = BTreeMap<String, (Arc<Text>, Respelled)>;

/// Why a file is looked at for respelling.
#[derive(Clone, Copy, PartialEq)]
enum Reason {
    IfNeeded,
    /// Some `#include` has found no file.
    LostHeader,
    Always,
}

/// A source in which clang has found no error.
pub struct Accepted<'a> {
    pub parsed: Parsed,
    pub files: Files,
    warnings: Vec<Diagnostic>,
    header: Option<&'a Precompiled>,
}

/// The files of one unit. The source comes first.
#[derive(Default)]
pub struct Files {
    pub list: Vec<NamedText>,
    pub ids: FxHashMap<FileKey, FileId>,
}

impl Files {
    fn add(&mut self, key: FileKey, path: &str, text: Arc<Text>, command: &Command) {
        self.ids.entry(key).or_insert_with(|| {
            let own_name = headers::name_of(path);
            let bundled = own_name.is_some();
            self.list.push(NamedText { name: own_name.unwrap_or_else(|| command.header_name(path)), text, bundled });
            FileId(self.list.len() as u32 - 1)
        });
    }

    pub fn location(&self, spot: Spot) -> Option<Location> {
        let (key, offset) = spot.written();
        let file = &self.list[self.ids.get(&key)?.index()];
        let (line, column) = file.text.line_and_column(offset);
        Some(file.location(line, column))
    }
}

impl Compiler<'_> {
    pub fn compile(&self, source: &Source) -> Result<Unit, Vec<Diagnostic>> {
        let Accepted { parsed, files, warnings, header } = self.accept(source)?;
        let mut unit = self.lower(&parsed, files)?;
        unit.computed_includes.extend(header.into_iter().flat_map(|header| &header.computed_includes).cloned());
        unit.warnings.splice(0..0, warnings);
        unit.typedefs.splice(0..0, header.into_iter().flat_map(|header| &header.only_typedefs).flatten().cloned());
        Ok(unit)
    }

    pub fn accept(&self, source: &Source) -> Result<Accepted<'_>, Vec<Diagnostic>> {
        check_readable(source).map_err(|error| vec![error])?;
        let stored = if source.text.is_none() { std::fs::read(&source.path).unwrap_or_default() } else { Vec::new() };
        check_nesting(source, &stored).map_err(|error| vec![error])?;
        let command = Command::new(self.request, source);
        let header = self.groups.header_of(source, &command, self);
        let (header, (parsed, overlay)) = match header.and_then(|header| self.parse_after(header, &stored, &command)) {
            Some(parsed) => (header, parsed),
            None => (None, self.parse(source, &command).ok_or_else(|| vec![not_started(source)])?),
        };
        let mut files = self.files(&parsed, &overlay, header, &command).map_err(|error| vec![error])?;
        if let Some(first) = files.list.first_mut() {
            (first.name, first.bundled) = (source.name.clone(), source.text.is_some());
        }
        let (mut errors, mut warnings) = (Vec::new(), dropped_addresses(&files, &overlay));
        warnings.extend(files.list.iter().filter_map(ended_comments));
        for message in parsed.messages() {
            let error = message.error;
            match messages::judge(diagnostic(message, &files, &command), error, self.request.dialect) {
                messages::Verdict::Refuse(diagnostic) => errors.push(diagnostic),
                messages::Verdict::Warn(diagnostic) => warnings.push(diagnostic),
                messages::Verdict::Harmless => {}
            }
        }
        if files.list.is_empty() && errors.is_empty() {
            errors.push(not_started(source));
        }
        if errors.is_empty() { Ok(Accepted { parsed, files, warnings, header }) } else { Err(errors) }
    }

    /// What a header gives to a source that holds nothing else.
    pub fn lower_alone(&self, parsed: &Parsed, command: &Command) -> Option<Unit> {
        let files = self.files(parsed, &Overlay::new(), None, command).ok()?;
        self.lower(parsed, files).ok()
    }

    fn lower(&self, parsed: &Parsed, files: Files) -> Result<Unit, Vec<Diagnostic>> {
        let computed_includes =
            if self.clang.records_includes() { computed_includes(parsed, &files) } else { Vec::new() };
        Ok(Unit { computed_includes, ..lower::lower(parsed.root(), files, self.target, &self.request.kept)? })
    }

    /// Compiles what follows the source's first `#include`, for which the precompiled header stands.
    fn parse_after(&self, header: &Precompiled, stored: &[u8], command: &Command) -> Option<(Parsed, Overlay)> {
        let (path, bytes) = (command.source(), header.without_include(stored)?);
        let text = self.texts.of(path, stored);
        // A source that is read a second time needs its `#include` then.
        let is_source = |other: &Arc<Text>| Arc::ptr_eq(other, &text);
        if *text.bytes != *stored || text.needs_mending() || header.files.iter().any(|(_, file)| is_source(file)) {
            return None;
        }
        let parsed = header.parse(command, &bytes, self.clang)?;
        let plain = |file: &Included| {
            let other = self.texts.of(&file.path, file.bytes);
            !other.needs_mending() && !is_source(&other)
        };
        let overlay = Overlay::from([(path.into(), (text.clone(), Respelled { bytes, addresses: Vec::new() }))]);
        parsed.files().iter().skip(1).all(plain).then_some((parsed, overlay))
    }

    /// Which files need respelling shows only by compiling, so that is done until no new one turns up.
    fn parse(&self, source: &Source, command: &Command) -> Option<(Parsed, Overlay)> {
        let (mut overlay, path) = (Overlay::new(), absolute(&source.path));
        if let Some(text) = &source.text {
            self.respell(&mut overlay, &path, text.as_bytes(), command, Reason::Always);
        } else if let Some(bytes) = read_if_utf16(&path) {
            self.respell(&mut overlay, &path, &bytes, command, Reason::Always);
        }
        loop {
            let respelled = overlay.iter().map(|(path, (_, respelled))| (path.as_str(), &respelled.bytes[..]));
            let unsaved: Vec<_> = headers::BUNDLED.iter().copied().chain(respelled).collect();
            let (parsed, known) = (self.clang.parse(&command.arguments, &unsaved)?, overlay.len());
            let mut reason = Reason::IfNeeded;
            for message in parsed.messages().iter().filter(|message| message.error) {
                if let Some((_, rest)) = message.text.split_once("byte order mark detected in '")
                    && let Some((path, _)) = rest.rsplit_once('\'')
                    && let Some(bytes) = read_if_utf16(path)
                {
                    self.respell(&mut overlay, path, &bytes, command, Reason::Always);
                } else if message.text.contains("file not found") {
                    reason = Reason::LostHeader;
                }
            }
            for included in parsed.files().iter().filter(|included| headers::name_of(&included.path).is_none()) {
                self.respell(&mut overlay, &included.path, included.bytes, command, reason);
            }
            if overlay.len() == known {
                return Some((parsed, overlay));
            }
        }
    }

    /// Gives clang another spelling of the file, if it needs one and has none yet.
    fn respell(&self, overlay: &mut Overlay, path: &str, stored: &[u8], command: &Command, reason: Reason) {
        let text = self.texts.share(path, stored);
        let forced = reason == Reason::Always || text.needs_mending();
        if overlay.contains_key(path) || !forced && reason == Reason::IfNeeded && self.request.dialect.is_none() {
            return;
        }
        let bytes = text.mended();
        let in_dialect = self.request.dialect.and_then(|dialect| respell(&bytes, dialect));
        let changes = forced || in_dialect.is_some();
        let mut respelled = in_dialect.unwrap_or(Respelled { bytes, addresses: Vec::new() });
        if changes || reason == Reason::LostHeader {
            let folder = Path::new(path).parent().unwrap_or(Path::new("/"));
            mend::respell_includes(&mut respelled.bytes, folder, &command.folders);
        }
        if changes || respelled.bytes != *text.bytes {
            overlay.insert(path.into(), (text, respelled));
        }
    }

    /// Adds the files that clang has read for this unit.
    fn add_files(
        &self,
        files: &mut Files,
        included: &[Included],
        overlay: &Overlay,
        command: &Command,
    ) -> Result<(), Diagnostic> {
        for file in included {
            let text = self.texts.share(&file.path, file.bytes);
            let respelled = || overlay.values().any(|(original, _)| Arc::ptr_eq(original, &text));
            if *text.bytes != *file.bytes && !respelled() {
                let message = format!("{} changed while it was being read", command.header_name(&file.path));
                return Err(Diagnostic::new(message, "Run again when nothing writes to the sources."));
            }
            files.add(file.key, &file.path, text, command);
        }
        Ok(())
    }

    fn files(
        &self,
        parsed: &Parsed,
        overlay: &Overlay,
        header: Option<&Precompiled>,
        command: &Command,
    ) -> Result<Files, Diagnostic> {
        let (mut files, included) = (Files::default(), parsed.files());
        let (source, headers) = included.split_at(included.len().min(1));
        self.add_files(&mut files, source, overlay, command)?;
        for (path, text) in header.iter().flat_map(|header| &header.files) {
            parsed.file(path).into_iter().for_each(|key| files.add(key, path, text.clone(), command));
        }
        self.add_files(&mut files, headers, overlay, command)?;
        Ok(files)
    }
}

fn computed_includes(parsed: &Parsed, files: &Files) -> Vec<String> {
    let is_literal = |directive: &Cursor| {
        let (key, offset) = directive.spot().written();
        let text = files.ids.get(&key).and_then(|id| files.list[id.index()].text.bytes.get(offset..));
        text.is_some_and(cache::starts_with_literal_include)
    };
    let directives = parsed.root().children().into_iter().filter(|child| child.kind() == CXCursor_InclusionDirective);
    directives.filter(|directive| !is_literal(directive)).map(Cursor::name).collect()
}

/// One warning for each file that places objects at addresses.
fn dropped_addresses(files: &Files, overlay: &Overlay) -> Vec<Diagnostic> {
    let warn = |(text, respelled): &(Arc<Text>, Respelled)| {
        let (line, column) = text.line_and_column(*respelled.addresses.first()?);
        let file = files.list.iter().find(|file| Arc::ptr_eq(&file.text, text))?;
        let message = "the objects that this file places with `@` are taken to overlap nothing else";
        let fix = "Make those that share an address `volatile`.";
        Some(Diagnostic::new(message, fix).at(file.location(line, column)))
    };
    overlay.values().filter_map(warn).collect()
}

/// A compiler that does not know Shift-JIS reads such a file otherwise, so the user is told.
fn ended_comments(file: &NamedText) -> Option<Diagnostic> {
    let (line, column) = file.text.line_and_column(*file.text.splices.first()?);
    let message = "this comment is taken to end in a Shift-JIS character, and not in a backslash that continues it";
    let fix = "Make sure that your compiler reads the file as Shift-JIS, or save it as UTF-8.";
    Some(Diagnostic::new(message, fix).at(file.location(line, column)))
}

fn read_if_utf16(path: &str) -> Option<Vec<u8>> {
    let mut file = Path::new(path).is_file().then(|| std::fs::File::open(path).ok())??;
    let mut bytes = vec![0; 4];
    file.read_exact(&mut bytes).ok()?;
    encoding::from_utf16(&bytes)?;
    file.read_to_end(&mut bytes).ok().map(|_| bytes)
}

fn check_nesting(source: &Source, bytes: &[u8]) -> Result<(), Diagnostic> {
    let Some(offset) = nesting::too_deep(bytes) else { return Ok(()) };
    let text = Arc::new(Text::new(source.path.clone(), bytes));
    let (line, column) = text.line_and_column(offset.min(text.bytes.len()));
    let message = format!("statements and operations are nested more than {} deep", nesting::MAX_DEPTH);
    let file = NamedText { name: source.name.clone(), text, bundled: false };
    Err(Diagnostic::new(message, "Split the statement.").at(file.location(line, column)))
}

fn check_readable(source: &Source) -> Result<(), Diagnostic> {
    if source.text.is_some() {
        return Ok(());
    }
    let cause = match std::fs::metadata(&source.path)
        .and_then(|found| found.is_file().then(|| std::fs::File::open(&source.path)).transpose().map(|_| found))
    {
        Ok(found) if found.is_dir() => "it is a folder".into(),
        Ok(found) if !found.is_file() => "it is a device or a pipe, and a source is read more than once".into(),
        Ok(found) if found.len() > MAX_SOURCE_BYTES => format!("it is larger than {} MiB", MAX_SOURCE_BYTES >> 20),
        Ok(_) => return Ok(()),
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => "there is no such file".into(),
        Err(error) => error.kind().to_string(),
    };
    Err(Diagnostic::new(format!("cannot read {}: {cause}", source.name), "Correct the path under `sources`."))
}

fn not_started(source: &Source) -> Diagnostic {
    let flags = if source.flags.is_empty() { String::new() } else { format!(" with {}", source.flags.join(" ")) };
    let message = format!("clang could not compile {}{flags}", source.name);
    Diagnostic::new(message, "Check that it is a C file, and that clang accepts its flags for this target.")
}

fn diagnostic(message: Message, files: &Files, command: &Command) -> Diagnostic {
    let notes = message.notes.iter().map(|note| (command.without_paths(&note.text), files.location(note.spot)));
    Diagnostic {
        message: command.without_paths(&message.text),
        fix: None,
        place: files.location(message.spot),
        notes: notes.collect(),
    }
}
