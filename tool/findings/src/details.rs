//! What grows with every line of the program, and so is kept beside the result: each check, and the source text.

use crate::{CheckKind, CheckStatus};
use serde::{Deserialize, Serialize};

pub const CHECKS_FILE: &str = "checks.json";
pub const CHECKS_FORMAT: &str = "airbound-checks/1";
pub const SOURCES_FILE: &str = "sources.json";
pub const SOURCES_FORMAT: &str = "airbound-sources/1";

/// A file beside the result.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Details<File> {
    pub format: String,
    /// Of the `result.json` that it belongs to. Several files cannot be replaced in one step, so a reader compares.
    pub result_sha256: String,
    pub files: Vec<File>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FileChecks {
    pub name: String,
    pub checks: Vec<CheckRow>,
}

/// Line, column, kind, status, and the range there.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CheckRow(pub u32, pub u32, pub CheckKind, pub CheckStatus, pub Option<String>);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FileText {
    pub name: String,
    /// Bytes that are no UTF-8 stand as U+FFFD.
    pub text: String,
}
