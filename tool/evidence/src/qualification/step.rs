//! The steps of a case. Invariant: each command comes with the exit status that it must have.

use serde_json::Value;

#[derive(Debug)]
pub enum Step {
    /// Runs `analyze` with these flags. The alarms must be exactly the marked ones.
    Analyze(Vec<String>),
    Run {
        status: i32,
        arguments: Vec<String>,
    },
    Text {
        subject: Subject,
        present: bool,
        phrase: String,
    },
    Equals {
        pointer: String,
        value: Value,
    },
    /// Names a text of the JSON output, for `{name}` in later steps.
    Let {
        name: String,
        pointer: String,
    },
    Save(String),
    /// Takes a file for the last output.
    Load(String),
    Same(String, String),
    Absent(String),
    Replace {
        file: String,
        old: String,
        new: String,
    },
    /// Drops the second half of a file.
    Cut(String),
    /// Writes a private key, and `NAME.signers`, which allows it.
    Key(String),
}

#[derive(Debug)]
pub enum Subject {
    Stdout,
    Stderr,
    /// A part of standard output, by its JSON pointer.
    Json(String),
}

impl Step {
    pub fn read(line: &str) -> Result<Self, String> {
        let unknown = || format!("unknown step `{line}`");
        let (verb, rest) = line.split_once(' ').unwrap_or((line, ""));
        match verb {
            "stdout" => return Self::text(Subject::Stdout, rest).ok_or_else(unknown),
            "stderr" => return Self::text(Subject::Stderr, rest).ok_or_else(unknown),
            "json" => return Self::json(rest).ok_or_else(unknown),
            _ => {}
        }
        Ok(match (verb, &words(rest)?[..]) {
            ("analyze", flags) => Self::Analyze(flags.into()),
            ("exit", [status, arguments @ ..]) => {
                let status = status.strip_suffix(':').and_then(|status| status.parse().ok()).ok_or_else(unknown)?;
                Self::Run { status, arguments: arguments.into() }
            }
            ("let", [name, pointer]) => Self::Let { name: name.clone(), pointer: pointer.clone() },
            ("save", [file]) => Self::Save(file.clone()),
            ("load", [file]) => Self::Load(file.clone()),
            ("same", [left, right]) => Self::Same(left.clone(), right.clone()),
            ("absent", [file]) => Self::Absent(file.clone()),
            ("replace", [file, old, new]) if !old.is_empty() => {
                Self::Replace { file: file.clone(), old: old.clone(), new: new.clone() }
            }
            ("cut", [file]) => Self::Cut(file.clone()),
            ("key", [name]) => Self::Key(name.clone()),
            _ => return Err(unknown()),
        })
    }

    fn text(subject: Subject, rest: &str) -> Option<Self> {
        let (relation, phrase) = rest.split_once(' ').filter(|(_, phrase)| !phrase.is_empty())?;
        let present = relation == "has";
        (present || relation == "lacks").then(|| Self::Text { subject, present, phrase: phrase.into() })
    }

    fn json(rest: &str) -> Option<Self> {
        let (pointer, rest) = rest.split_once(' ')?;
        match rest.strip_prefix("= ") {
            Some(value) => Some(Self::Equals { pointer: pointer.into(), value: serde_json::from_str(value).ok()? }),
            None => Self::text(Subject::Json(pointer.into()), rest),
        }
    }
}

/// Splits at blanks. Single quotes keep a word together; no shell is involved.
fn words(text: &str) -> Result<Vec<String>, String> {
    let parts: Vec<_> = text.split('\'').collect();
    if parts.len() % 2 == 0 {
        return Err("a quote is not closed".into());
    }
    let pair = |pair: &[&str]| pair[0].split_whitespace().chain(pair.get(1).copied()).map(String::from).collect();
    Ok(parts.chunks(2).flat_map(|parts| -> Vec<String> { pair(parts) }).collect())
}
