//! The totals of past runs, kept in the batch's folder for the chart.

use super::summary::Summary;
use crate::files;
use crate::problem::Problem;
use airbound_findings::json;
use serde::{Deserialize, Serialize};
use std::path::Path;
use std::time::Duration;

const FILE: &str = "history.json";
const FORMAT: &str = "airbound-history/1";

#[derive(Serialize, Deserialize)]
struct History<Runs> {
    format: String,
    runs: Runs,
}

#[derive(Serialize, Deserialize)]
pub struct Entry {
    pub time: String,
    pub jobs: u64,
    pub failures: u64,
    pub cached: u64,
    pub alarms: u64,
    pub open: u64,
    /// Summed over the jobs, with cached ones at the time that they once took.
    pub analysis_seconds: f64,
    pub elapsed_seconds: f64,
}

impl Entry {
    pub fn of(summary: &Summary, time: String, elapsed: Duration) -> Self {
        let totals = summary.totals;
        Self {
            time,
            jobs: totals.jobs,
            failures: totals.failures,
            cached: totals.cached,
            alarms: totals.alarms,
            open: totals.open,
            analysis_seconds: summary.jobs.iter().map(|row| row.seconds).sum(),
            elapsed_seconds: elapsed.as_millis() as f64 / 1000.0,
        }
    }
}

/// A damaged history is set aside: it must neither stop tonight's run nor be overwritten by it.
pub fn read(out: &Path) -> Result<Vec<Entry>, Problem> {
    let path = out.join(FILE);
    let bytes = match std::fs::read(&path) {
        Ok(bytes) => bytes,
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => return Ok(Vec::new()),
        Err(error) => {
            return Err(Problem::refused(
                format!("cannot read `{}`: {error}", path.display()),
                "check its permissions",
            ));
        }
    };
    json::from_bytes(&bytes, FORMAT).map(|history: History<_>| history.runs).or_else(|cause| {
        let aside = path.with_extension("damaged");
        super::say(&format!("warning: the history is unreadable ({cause}), and is kept as {}", aside.display()));
        files::write(&aside, &bytes).map(|()| Vec::new())
    })
}

pub fn write(out: &Path, runs: &[Entry]) -> Result<(), Problem> {
    files::write(&out.join(FILE), &json::to_bytes(&History { format: FORMAT.into(), runs }))
}
