//! The files by which a batch and its workers talk, so that they need to share nothing but a folder.

use super::suite::{Job, Limits};
use crate::arguments::Input;
use crate::files;
use crate::problem::Problem;
use airbound_findings::json;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

const TASK_FILE: &str = "task.json";
pub const OUTCOME_FILE: &str = "outcome.json";
pub const CACHE_FILE: &str = "cache.json";
pub const LOG_FILE: &str = "log.txt";
pub const REPORT_FILE: &str = "report.html";
const FORMAT: &str = "airbound-batch-job/1";

#[derive(Serialize, Deserialize)]
pub struct Task {
    pub token: String,
    pub tool_sha256: String,
    /// Where the input's paths start.
    pub folder: PathBuf,
    pub input: Input,
    pub limits: Limits,
}

/// How a job ended. For a cached verdict, the time and the memory are those of the analysis that gave it.
#[derive(Clone, Serialize, Deserialize)]
pub struct Outcome {
    pub ending: Ending,
    pub seconds: f64,
    pub peak_bytes: Option<u64>,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Ending {
    Verdict { result_sha256: String, cached: bool },
    Failed { failure: Failure, cause: String },
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Failure {
    /// The configuration or the C was refused.
    Refused,
    TimeLimit,
    MemoryLimit,
    Cancelled,
    /// Its process or its node went without a word.
    Lost,
    /// The batch ended first.
    Interrupted,
    Error,
}

impl Failure {
    pub fn words(self) -> &'static str {
        match self {
            Self::Refused => "input refused",
            Self::TimeLimit => "time limit",
            Self::MemoryLimit => "memory limit",
            Self::Cancelled => "cancelled",
            Self::Lost => "lost",
            Self::Interrupted => "interrupted",
            Self::Error => "error",
        }
    }
}

impl Task {
    pub fn new(token: &str, tool_sha256: &str, folder: &Path, job: &Job) -> Self {
        let (input, limits) = (job.input.clone(), job.limits);
        Self { token: token.into(), tool_sha256: tool_sha256.into(), folder: folder.into(), input, limits }
    }

    pub fn write(&self, folder: &Path) -> Result<(), Problem> {
        if self.folder.to_str().is_none() {
            return Err(Problem::refused("the suite's folder has a name that is not UTF-8", "rename it"));
        }
        store(&folder.join(TASK_FILE), &self.token, self)
    }

    pub fn read(folder: &Path, token: &str) -> Option<Self> {
        recall(&folder.join(TASK_FILE), token)
    }
}

impl Outcome {
    pub fn failed(failure: Failure, cause: &str) -> Self {
        Self { ending: Ending::Failed { failure, cause: cause.into() }, seconds: 0.0, peak_bytes: None }
    }

    pub fn has_verdict(&self) -> bool {
        matches!(self.ending, Ending::Verdict { .. })
    }

    /// None if no worker of the run with this token has left one.
    pub fn read(folder: &Path, token: &str) -> Option<Self> {
        recall(&folder.join(OUTCOME_FILE), token)
    }
}

/// A value that only a reader with the same key gets back.
#[derive(Serialize, Deserialize)]
struct Stored<T> {
    format: String,
    key: String,
    value: T,
}

pub fn store(path: &Path, key: &str, value: &impl Serialize) -> Result<(), Problem> {
    files::write(path, &json::to_bytes(&Stored { format: FORMAT.into(), key: key.into(), value }))
}

pub fn recall<T: DeserializeOwned>(path: &Path, key: &str) -> Option<T> {
    let stored: Stored<T> = json::from_bytes(&std::fs::read(path).ok()?, FORMAT).ok()?;
    (stored.key == key).then_some(stored.value)
}
