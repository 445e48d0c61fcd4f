//! Compiles one source into a unit. Invariant: only C that clang accepts whole is lowered.

use crate::clang::{Clang, FileKey, Included, Message, Parsed, Spot};
use crate::command::Command;
use crate::precompiled::{Groups, Precompiled};
use crate::respell::{Respelled, respell};
use crate::text::{NamedText, Text, Texts};
use crate::unit::Unit;
use crate::{Diagnostic, Location, Request, Source, headers, lower, messages};
use airbound_program::{FileId, Target};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::sync::Arc;

pub struct Compiler<'a> {
    pub clang: Clang,
    pub request: &'a Request,
    pub target: &'a Target,
    pub texts: Texts,
    pub groups: Groups,
}

/// By path, the files that clang reads in another spelling than the stored one.
type Overlay = BTreeMap<String, (Arc<Text>, Respelled)>;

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
        check_readable(source).map_err(|error| vec![error])?;
        let command = Command::new(self.request, source);
        let header = self.groups.header_of(source, &command, self);
        let (header, (parsed, overlay)) = match header.and_then(|header| header.parse(&command, self.clang)) {
            Some(parsed) => (header, (parsed, Overlay::new())),
            None => (None, self.parse(&command).ok_or_else(|| vec![not_started(source)])?),
        };
        let mut files = self.files(&parsed, &overlay, header, &command).map_err(|error| vec![error])?;
        files.list.iter_mut().take(1).for_each(|first| first.name.clone_from(&source.name));
        let (mut errors, mut warnings) = (Vec::new(), dropped_addresses(&files, &overlay));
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
        if !errors.is_empty() {
            return Err(errors);
        }
        let mut unit = lower::lower(parsed.root(), files, self.target, &self.request.kept)?;
        unit.warnings.splice(0..0, warnings);
        unit.typedefs.splice(0..0, header.into_iter().flat_map(|header| &header.only_typedefs).flatten().cloned());
        Ok(unit)
    }

    /// What a header gives to a source that holds nothing else.
    pub fn lower_alone(&self, parsed: &Parsed, command: &Command) -> Option<Unit> {
        let files = self.files(parsed, &Overlay::new(), None, command).ok()?;
        lower::lower(parsed.root(), files, self.target, &self.request.kept).ok()
    }

    /// Which files need respelling shows only by compiling, so that is done until no new one turns up.
    fn parse(&self, command: &Command) -> Option<(Parsed, Overlay)> {
        let mut overlay = Overlay::new();
        loop {
            let respelled = overlay.iter().map(|(path, (_, respelled))| (path.as_str(), &respelled.bytes[..]));
            let unsaved: Vec<_> = headers::BUNDLED.iter().copied().chain(respelled).collect();
            let (parsed, known) = (self.clang.parse(&command.arguments, &unsaved)?, overlay.len());
            let Some(dialect) = self.request.dialect else { return Some((parsed, overlay)) };
            for included in parsed.files() {
                if headers::name_of(&included.path).is_none()
                    && !overlay.contains_key(&included.path)
                    && let Some(respelled) = respell(included.bytes, dialect)
                {
                    overlay
                        .insert(included.path.clone(), (self.texts.share(&included.path, included.bytes), respelled));
                }
            }
            if overlay.len() == known {
                return Some((parsed, overlay));
            }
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

fn check_readable(source: &Source) -> Result<(), Diagnostic> {
    let cause = match std::fs::File::open(&source.path) {
        Ok(_) if source.path.is_dir() => "it is a folder".into(),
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
