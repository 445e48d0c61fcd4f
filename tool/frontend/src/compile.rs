//! Compiles one source into a unit. Invariant: only C that clang accepts whole is lowered.

use crate::clang::{Clang, FileKey, Message, Parsed, Spot};
use crate::command::Command;
use crate::text::{NamedText, Texts};
use crate::unit::Unit;
use crate::{Diagnostic, Location, Request, Source, headers, lower, messages};
use airbound_program::{FileId, Target};
use rustc_hash::FxHashMap;

pub struct Compiler<'a> {
    pub clang: Clang,
    pub request: &'a Request,
    pub target: &'a Target,
    pub texts: Texts,
}

/// The files of one unit. The source comes first.
#[derive(Default)]
pub struct Files {
    pub list: Vec<NamedText>,
    pub ids: FxHashMap<FileKey, FileId>,
}

impl Files {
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
        let parsed = self.clang.parse(&command.arguments, headers::BUNDLED).ok_or_else(|| vec![not_started(source)])?;
        let files = self.files(&parsed, source, &command).map_err(|error| vec![error])?;
        let (mut errors, mut warnings) = (Vec::new(), Vec::new());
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
        let mut unit = lower::lower(parsed.root(), files, self.target)?;
        unit.warnings.splice(0..0, warnings);
        Ok(unit)
    }

    fn files(&self, parsed: &Parsed, source: &Source, command: &Command) -> Result<Files, Diagnostic> {
        let mut files = Files::default();
        for included in parsed.files() {
            if files.ids.contains_key(&included.key) {
                continue;
            }
            let bundled = headers::name_of(&included.path);
            let name = match &bundled {
                _ if files.list.is_empty() => source.name.clone(),
                Some(name) => name.clone(),
                None => command.header_name(&included.path),
            };
            let text = self.texts.share(&included.path, included.bytes);
            if *text.bytes != *included.bytes {
                let message = format!("{name} changed while it was being read");
                return Err(Diagnostic::new(message, "Run again when nothing writes to the sources."));
            }
            files.ids.insert(included.key, FileId(files.list.len() as u32));
            files.list.push(NamedText { name, text, bundled: bundled.is_some() });
        }
        Ok(files)
    }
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
