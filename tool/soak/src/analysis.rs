//! Runs `airbound analyze` as a user would.

use crate::{FaultKind, Result, Subject};
use serde_json::{Value, json};
use std::path::Path;
use std::process::Command;

pub const SOURCE: &str = "program.c";
const TIME_LIMIT_SECONDS: &str = "60";

/// The result document, or why there is none.
pub type Analysis = std::result::Result<Value, (FaultKind, String)>;

pub fn analyze(tool: &Path, folder: &Path, subject: &Subject) -> Result<Analysis> {
    let mut configuration = subject.configuration();
    configuration["version"] = json!(1);
    configuration["sources"] = json!([SOURCE]);
    std::fs::write(folder.join(SOURCE), subject.text())?;
    std::fs::write(folder.join("airbound.yaml"), configuration.to_string())?;
    let arguments = ["analyze", "--format", "json", "--jobs", "1", "--time-limit", TIME_LIMIT_SECONDS];
    let output = Command::new(tool).current_dir(folder).args(arguments).output()?;
    let complaint = String::from_utf8_lossy(&output.stderr);
    let summary = || complaint.split_whitespace().take(60).collect::<Vec<_>>().join(" ");
    Ok(match (output.status.code(), serde_json::from_slice(&output.stdout)) {
        (Some(0 | 1), Ok(result)) if !complaint.contains("panicked") => Ok(result),
        (Some(2), _) => Err((FaultKind::Refused, summary())),
        (Some(3), _) if complaint.contains("time limit") => Err((FaultKind::TooSlow, summary())),
        _ => Err((FaultKind::Crash, format!("{}: {}", output.status, summary()))),
    })
}
