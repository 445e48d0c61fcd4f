//! What a report is made from. Invariant: the checks and sources, if there are any, belong to this very result.

use airbound_findings::*;
use serde::de::DeserializeOwned;
use std::collections::HashMap;

pub struct Saved {
    pub findings: Findings,
    /// Of the bytes of `result.json`.
    pub sha256: String,
    pub(crate) checks: HashMap<String, Vec<CheckRow>>,
    /// The lines of each file.
    pub(crate) sources: HashMap<String, Vec<String>>,
}

impl Saved {
    /// From the bytes of `result.json`. Each error here is a cause, for a message.
    pub fn parse(result: &[u8]) -> Result<Self, String> {
        let findings: Findings = json::from_bytes(result, RESULT_FORMAT)?;
        // An empty list of alarms would pass for a clean run.
        if findings.verdict == Verdict::Incomplete {
            return Err(format!("it has no verdict: {}", findings.reason.unwrap_or_default()));
        }
        Ok(Self { findings, sha256: sha256(result), checks: HashMap::new(), sources: HashMap::new() })
    }

    /// From the bytes of `checks.json`.
    pub fn add_checks(&mut self, bytes: &[u8]) -> Result<(), String> {
        let files: Vec<FileChecks> = self.details(bytes, CHECKS_FORMAT)?;
        self.checks = files.into_iter().map(|file| (file.name, file.checks)).collect();
        Ok(())
    }

    /// From the bytes of `sources.json`.
    pub fn add_sources(&mut self, bytes: &[u8]) -> Result<(), String> {
        let files: Vec<FileText> = self.details(bytes, SOURCES_FORMAT)?;
        let lines = |text: &str| text.replace("\r\n", "\n").split_terminator(['\n', '\r']).map(String::from).collect();
        self.sources = files.into_iter().map(|file| (file.name, lines(&file.text))).collect();
        Ok(())
    }

    fn details<File: DeserializeOwned>(&self, bytes: &[u8], format: &str) -> Result<Vec<File>, String> {
        let details: Details<File> = json::from_bytes(bytes, format)?;
        if details.result_sha256 == self.sha256 {
            Ok(details.files)
        } else {
            Err("it belongs to another result".into())
        }
    }

    pub(crate) fn line(&self, file: &str, line: u32) -> Option<&str> {
        self.sources.get(file)?.get((line as usize).checked_sub(1)?).map(String::as_str)
    }
}

/// A line in three parts: before a check, its word or sign, and the rest.
pub fn split_at_token(line: &str, characters: usize) -> [&str; 3] {
    let (before, rest) = line.split_at(line.char_indices().nth(characters).map_or(line.len(), |(at, _)| at));
    let is_letter = |letter: char| letter.is_alphanumeric() || letter == '_';
    let signs = ["<<=", ">>=", "<<", ">>", "++", "--", "->", "+=", "-=", "*=", "/=", "%=", "<=", ">=", "==", "!="];
    let length = match rest.chars().next() {
        Some(first) if is_letter(first) => rest.find(|letter| !is_letter(letter)).unwrap_or(rest.len()),
        first => signs
            .iter()
            .find(|sign| rest.starts_with(**sign))
            .map_or(first.map_or(0, char::len_utf8), |sign| sign.len()),
    };
    [before, &rest[..length], &rest[length..]]
}

/// How many characters lie before a byte column. U+FFFD stands for one byte that was no UTF-8.
pub fn characters_before(line: &str, column: u32) -> usize {
    let mut bytes = 1;
    let within = |letter: &char| {
        bytes += if *letter == char::REPLACEMENT_CHARACTER { 1 } else { letter.len_utf8() };
        bytes <= column as usize
    };
    line.chars().take_while(within).count()
}

/// Browsers and SARIF count in these.
pub fn utf16_length(text: &str) -> usize {
    text.encode_utf16().count()
}
