//! From the settings to the front end, and from its errors back to the lines of the configuration.

use crate::problem::{Message, Problem};
use crate::text::counted;
use airbound_config::{Compilation, HARNESS_FILE, Settings, Start, UserPath};
use airbound_frontend as frontend;

/// What C lets pass with a warning would make the harness call something else than was meant.
const HARNESS_FLAGS: [&str; 3] =
    ["-Werror=implicit-function-declaration", "-Werror=incompatible-pointer-types", "-Werror=int-conversion"];

pub fn of(settings: &Settings, jobs: usize) -> frontend::Request {
    let source = |(file, compilation): (&UserPath, &Compilation)| frontend::Source {
        name: file.name.clone(),
        path: file.path.clone(),
        flags: compilation.flags.clone(),
        folders: compilation.folders.iter().map(folder).collect(),
        text: None,
    };
    let mut sources: Vec<_> = settings.sources.iter().zip(&settings.build.sources).map(source).collect();
    sources.extend(harness(settings));
    frontend::Request {
        target: settings.target.clone(),
        sources,
        include: settings.include.iter().map(folder).collect(),
        define: settings.define.iter().map(|(name, value)| (name.clone(), Some(value.clone()))).collect(),
        dialect: settings.dialect,
        kept: settings.functions.iter().map(|(name, _)| name.value.clone()).collect(),
        jobs,
        cache: None,
    }
}

fn folder(folder: &UserPath) -> frontend::Folder {
    frontend::Folder { name: folder.name.clone(), path: folder.path.clone() }
}

/// It has the flags of the first source, so that both lay types out alike.
fn harness(settings: &Settings) -> Option<frontend::Source> {
    let Start::Harness(harness) = &settings.start else { return None };
    let like = settings.build.sources.first()?;
    Some(frontend::Source {
        name: HARNESS_FILE.into(),
        path: settings.folder.join(HARNESS_FILE),
        flags: like.flags.iter().cloned().chain(HARNESS_FLAGS.map(String::from)).collect(),
        folders: like.folders.iter().map(folder).collect(),
        text: Some(harness.text()),
    })
}

pub fn refusal(errors: Vec<frontend::Diagnostic>, settings: &Settings) -> Problem {
    Problem::refused_for(errors.into_iter().map(|error| {
        let line = error.place.as_ref().filter(|place| place.file == HARNESS_FILE).map(|place| place.line);
        let mut message = Message::from(error);
        if let (Some(line), Start::Harness(harness)) = (line, &settings.start) {
            let at = harness.origin(line);
            message.place = Some(at.to_string());
            message.excerpt = message.excerpt.map(|(_, excerpt)| (at.line.unwrap_or(1), excerpt));
            message.fix = Some("correct the harness: `include` names its headers, and `declare` its variables".into());
        }
        message
    }))
}

/// What the user should know of the configuration before reading any alarm.
pub fn doubts(settings: &Settings) -> impl Iterator<Item = Message> {
    const SHOWN: usize = 5;
    let open: Vec<_> =
        settings.parameters.iter().chain(&settings.inputs).filter(|(_, range)| range.is_none()).collect();
    let unranged = open.first().map(|(first, _)| {
        let names: Vec<_> = open.iter().take(SHOWN).map(|(name, _)| name.value.as_str()).collect();
        let more = if open.len() > SHOWN { ", ..." } else { "" };
        let cause = format!("{} with no range: {}{more}", counted(open.len() as u64, "input"), names.join(", "));
        let fix = "replace each `any` by a range: a missing range is the commonest cause of alarms";
        Message { place: Some(first.at.to_string()), ..Message::new(cause, fix) }
    });
    settings.build.doubts.iter().cloned().map(Message::from).chain(unranged)
}
