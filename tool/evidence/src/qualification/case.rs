//! Reads the cases. Invariant: a line that is not understood is an error, so that no expectation is dropped unseen.

use super::step::Step;
use crate::names;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Class {
    Normal,
    /// Abnormal input, or a trap for an unsound analysis.
    Robustness,
}

#[derive(Debug)]
pub struct Case {
    pub name: String,
    /// `file:line` in the kit.
    pub at: String,
    pub class: Class,
    pub covers: Vec<String>,
    pub about: String,
    pub files: Vec<(String, String)>,
    pub marks: Vec<Mark>,
    /// Each with its text.
    pub steps: Vec<(String, Step)>,
}

/// An alarm that a comment asks for.
#[derive(Debug)]
pub struct Mark {
    pub file: String,
    pub line: u64,
    pub kind: String,
    /// Only where the user's policy for this event is not `allow`.
    pub event: Option<String>,
}

enum Section {
    About,
    File,
    Steps,
}

pub fn read(file: &str, text: &str) -> Result<Vec<Case>, String> {
    let (mut cases, mut section) = (Vec::<Case>::new(), Section::About);
    for (number, line) in (1..).zip(text.lines()) {
        let at = format!("{file}:{number}");
        let placed = |cause| format!("{at}: {cause}");
        if let Some(heading) = line.strip_prefix("=== ") {
            cases.push(Case::new(heading, &at).map_err(placed)?);
            section = Section::About;
        } else if let Some(case) = cases.last_mut() {
            case.add(line, &mut section).map_err(placed)?;
        } else if !line.is_empty() && !line.starts_with('#') {
            return Err(placed("this line belongs to no case".into()));
        }
    }
    cases.into_iter().map(Case::finished).collect()
}

impl Case {
    /// From `NAME CLASS REQUIREMENT...`.
    fn new(heading: &str, at: &str) -> Result<Self, String> {
        let mut words = heading.split_whitespace().map(String::from);
        let (name, class) = match (words.next(), words.next().as_deref()) {
            (Some(name), Some("normal")) => (name, Class::Normal),
            (Some(name), Some("robustness")) => (name, Class::Robustness),
            _ => return Err("a case starts with `=== NAME normal|robustness REQUIREMENT...`".into()),
        };
        let (files, marks, steps) = Default::default();
        Ok(Self { name, at: at.into(), class, covers: words.collect(), about: String::new(), files, marks, steps })
    }

    fn add(&mut self, line: &str, section: &mut Section) -> Result<(), String> {
        match (line.strip_prefix("--- ").map(str::trim), &*section, self.files.last_mut()) {
            (Some("steps"), ..) => *section = Section::Steps,
            (Some(name), ..) => {
                names::check(name).map_err(|fault| format!("the path `{name}` {fault}"))?;
                self.files.push((name.into(), String::new()));
                *section = Section::File;
            }
            (None, Section::File, Some((name, text))) => {
                *text += &format!("{line}\n");
                self.marks.extend(marks(name, text.lines().count() as u64, line)?);
            }
            (None, ..) if line.trim().is_empty() => {}
            (None, Section::Steps, _) => self.steps.push((line.into(), Step::read(line)?)),
            (None, ..) => self.about = format!("{} {line}", self.about).trim().into(),
        }
        Ok(())
    }

    fn finished(mut self) -> Result<Self, String> {
        if self.steps.is_empty() {
            self.steps.push(("analyze".into(), Step::Analyze(Vec::new())));
        }
        let has = |wanted: fn(&Step) -> bool| self.steps.iter().any(|(_, step)| wanted(step));
        let analyses = has(|step| matches!(step, Step::Analyze(_)));
        if !analyses && !has(|step| matches!(step, Step::Run { .. })) {
            return Err(format!("{}: `{}` runs no command", self.at, self.name));
        }
        if !analyses && !self.marks.is_empty() {
            return Err(format!("{}: `{}` marks alarms, and has no `analyze` step to check them", self.at, self.name));
        }
        Ok(self)
    }
}

/// From `// alarm: KIND...` or `// alarm if EVENT: KIND...`.
fn marks(file: &str, line: u64, text: &str) -> Result<Vec<Mark>, String> {
    let Some((_, rest)) = text.split_once("// alarm") else { return Ok(Vec::new()) };
    let wrong = "write `// alarm: KIND` or `// alarm if EVENT: KIND`";
    let (condition, kinds) = rest.split_once(':').filter(|(_, kinds)| !kinds.trim().is_empty()).ok_or(wrong)?;
    let event = if condition.is_empty() { None } else { Some(condition.strip_prefix(" if ").ok_or(wrong)?) };
    let mark = |kind: &str| Mark { file: file.into(), line, kind: kind.into(), event: event.map(Into::into) };
    Ok(kinds.split_whitespace().map(mark).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_is_skipped_in_silence() {
        for (text, cause) in [
            ("stray", "f:1: this line belongs to no case"),
            ("=== a R-1", "f:1: a case starts with"),
            ("=== a normal\n--- ../x.c", "f:2: the path `../x.c` leaves"),
            ("=== a normal\n--- a.c\nx; // alarm assertion", "f:3: write `// alarm: KIND`"),
            ("=== a normal\n--- steps\nstdout hass x", "f:3: unknown step"),
            ("=== a normal\n--- steps\nabsent x", "runs no command"),
            ("=== a normal\n--- a.c\n// alarm: assertion\n--- steps\nexit 0: merge", "no `analyze` step"),
        ] {
            assert!(read("f", text).unwrap_err().contains(cause), "{text}");
        }
    }
}
