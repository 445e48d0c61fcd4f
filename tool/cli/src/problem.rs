//! Why a command gave no answer, in the words that the user sees, and the exit statuses.

use airbound_findings::Excerpt;
use airbound_frontend::{Diagnostic, Location};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Clean = 0,
    Alarms = 1,
    Refused = 2,
    NoVerdict = 3,
}

#[derive(Debug)]
pub struct Problem {
    pub status: Status,
    pub messages: Vec<Message>,
}

/// An error or a warning. Its texts may hold anything: they are made harmless when they are printed.
#[derive(Debug, Default)]
pub struct Message {
    /// `file`, `file:line` or `file:line:column`.
    pub place: Option<String>,
    pub cause: String,
    pub excerpt: Option<(u32, Excerpt)>,
    pub notes: Vec<String>,
    pub fix: Option<String>,
    /// Lines of configuration to paste.
    pub paste: Vec<String>,
}

impl Message {
    pub fn new(cause: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { cause: cause.into(), fix: Some(fix.into()), ..Self::default() }
    }
}

impl Problem {
    pub fn refused(cause: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { status: Status::Refused, messages: vec![Message::new(cause, fix)] }
    }

    pub fn refused_for(messages: impl IntoIterator<Item = impl Into<Message>>) -> Self {
        Self { status: Status::Refused, messages: messages.into_iter().map(Into::into).collect() }
    }

    pub fn no_verdict(cause: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { status: Status::NoVerdict, messages: vec![Message::new(cause, fix)] }
    }

    pub fn internal(cause: &str) -> Self {
        Self::no_verdict(format!("internal error: {cause}"), "this is a fault in airbound: report it, with the input")
    }
}

impl From<airbound_config::Error> for Message {
    fn from(error: airbound_config::Error) -> Self {
        Self { place: Some(error.at.to_string()), ..Self::new(error.cause, error.fix) }
    }
}

impl From<airbound_config::Error> for Problem {
    fn from(error: airbound_config::Error) -> Self {
        Self::refused_for([error])
    }
}

impl From<Diagnostic> for Message {
    fn from(diagnostic: Diagnostic) -> Self {
        let name = |at: &Location| format!("{}:{}:{}", at.file, at.line, at.column);
        let note =
            |(text, at): (String, Option<Location>)| at.map_or(text.clone(), |at| format!("{}: {text}", name(&at)));
        Self {
            place: diagnostic.place.as_ref().map(name),
            cause: diagnostic.message,
            excerpt: diagnostic.place.map(|at| (at.line, Excerpt::of(at.text.as_bytes(), at.column))),
            notes: diagnostic.notes.into_iter().map(note).collect(),
            fix: diagnostic.fix,
            paste: Vec::new(),
        }
    }
}
