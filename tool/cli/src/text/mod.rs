//! Text for a terminal. Invariant: all of it passes through [`Page::put`], so no user's text can act as a control code.

mod advice;
mod evidence;
mod explanation;
mod findings;
pub mod markdown;
mod review;

pub use advice::advice;

use crate::problem::Message;
use airbound_findings::{Excerpt, Frame};
use std::io::IsTerminal;

#[derive(Clone, Copy)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Copy)]
pub enum Style {
    Plain,
    Strong,
    Bad,
    Doubtful,
    Good,
    Margin,
}

pub struct Page {
    text: String,
    colour: bool,
}

impl Page {
    pub fn for_stream(stream: &impl IsTerminal) -> Self {
        let declined = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
        let dumb = std::env::var_os("TERM").is_some_and(|term| term == "dumb");
        Self { text: String::new(), colour: stream.is_terminal() && !declined && !dumb }
    }

    pub fn plain() -> Self {
        Self { text: String::new(), colour: false }
    }

    pub fn finish(self) -> String {
        self.text
    }

    pub fn put(&mut self, style: Style, text: &str) -> &mut Self {
        let code = match style {
            Style::Plain => None,
            Style::Strong => Some("1"),
            Style::Bad => Some("1;31"),
            Style::Doubtful => Some("1;33"),
            Style::Good => Some("1;32"),
            Style::Margin => Some("34"),
        };
        match code.filter(|_| self.colour) {
            Some(code) => self.text += &format!("\x1b[{code}m{}\x1b[0m", harmless(text)),
            None => self.text += &harmless(text),
        }
        self
    }

    /// Ends the line with plain text.
    pub fn line(&mut self, text: &str) {
        self.put(Style::Plain, text).text.push('\n');
    }

    pub fn heading(&mut self, text: &str) {
        self.line("");
        self.put(Style::Strong, text).line("");
    }

    fn note(&mut self, label: &str, text: &str) {
        self.put(Style::Margin, "      = ").put(Style::Plain, label).line(text);
    }

    pub fn excerpt(&mut self, line: u32, excerpt: &Excerpt, style: Style) {
        let before: String = excerpt.text.chars().take(excerpt.offset).collect();
        let number = format!("{line:5}");
        self.put(Style::Margin, &format!("{number} | ")).line(&excerpt.text);
        self.put(Style::Margin, &format!("{} | ", " ".repeat(number.len())));
        self.put(Style::Plain, &" ".repeat(harmless(&before).chars().count())).put(style, "^").line("");
    }

    pub fn message(&mut self, severity: Severity, message: &Message) {
        let (style, label) = match severity {
            Severity::Error => (Style::Bad, "error: "),
            Severity::Warning => (Style::Doubtful, "warning: "),
        };
        self.put(Style::Strong, &format!("{}: ", message.place.as_deref().unwrap_or("airbound")));
        self.put(style, label).line(&message.cause);
        if let Some((line, excerpt)) = &message.excerpt {
            self.excerpt(*line, excerpt, style);
        }
        message.notes.iter().for_each(|note| self.note("", note));
        message.fix.iter().for_each(|fix| self.note("fix: ", fix));
        if !message.paste.is_empty() {
            self.line("");
            message.paste.iter().for_each(|line| self.line(line));
        }
    }
}

/// Spells out control characters, and those that change the direction of text.
pub fn harmless(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for letter in text.chars() {
        let reorders =
            matches!(letter, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        match letter {
            '\t' => safe += "    ",
            _ if letter.is_control() || reorders => safe += &format!("<U+{:04X}>", u32::from(letter)),
            _ => safe.push(letter),
        }
    }
    safe
}

pub fn call_note(frame: &Frame) -> String {
    format!("called from {} at {}:{}", frame.function, frame.at.file, frame.at.line)
}

/// Such as `1 alarm` or `2 alarms`.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
