//! `batch.json`: one row for each job. Invariant: a row's verdict is read from the result that its worker vouched for.

use super::Run;
use super::suite::{Job, Suite};
use super::task::{Ending, Failure, LOG_FILE, Outcome, REPORT_FILE};
use crate::commands::{report, saved};
use crate::files;
use crate::problem::{Problem, Status};
use crate::text::{Page, Style, counted, markdown};
use airbound_findings::{Alarm, Comparison, Counts, Findings, RESULT_FILE, RESULT_FORMAT, Verdict, json, sha256};
use serde::Serialize;
use std::collections::HashSet;
use std::path::Path;

const FORMAT: &str = "airbound-batch/1";
const LOG_LINES: usize = 40;

#[derive(Serialize)]
pub struct Summary {
    format: &'static str,
    pub name: String,
    /// Every job of the suite had its turn.
    pub whole: bool,
    pub totals: Totals,
    pub jobs: Vec<Row>,
}

#[derive(Clone, Copy, Serialize)]
pub struct Totals {
    pub jobs: u64,
    pub verdicts: u64,
    pub proved: u64,
    pub failures: u64,
    pub cached: u64,
    pub alarms: u64,
    pub open: u64,
    pub to_review: u64,
}

#[derive(Serialize)]
pub struct Row {
    pub name: String,
    pub verdict: Verdict,
    pub failure: Option<Failure>,
    pub reason: Option<String>,
    pub cached: bool,
    pub summary: Option<Counts>,
    pub open: u64,
    /// The open alarms; against a baseline, only the new ones.
    pub to_review: u64,
    pub result_sha256: Option<String>,
    pub seconds: f64,
    pub peak_bytes: Option<u64>,
    pub comparison: Option<Comparison>,
    /// Each with whether it is to be reviewed.
    #[serde(skip)]
    pub alarms: Vec<(Alarm, bool)>,
    /// What else the reader should know, such as lapsed justifications.
    pub notes: Vec<String>,
    #[serde(skip)]
    pub log: String,
}

impl Summary {
    pub(super) fn of(run: &Run, suite: &Suite, outcomes: Vec<Outcome>, baseline: Option<&Path>) -> Self {
        let jobs: Vec<_> =
            suite.jobs.iter().zip(outcomes).map(|(job, outcome)| Row::of(run, job, outcome, baseline)).collect();
        let sum = |count: fn(&Row) -> u64| jobs.iter().map(count).sum();
        let totals = Totals {
            jobs: jobs.len() as u64,
            verdicts: sum(|row| row.failure.is_none().into()),
            proved: sum(|row| (row.verdict == Verdict::Proved).into()),
            failures: sum(|row| row.failure.is_some().into()),
            cached: sum(|row| row.cached.into()),
            alarms: sum(|row| row.alarms.len() as u64),
            open: sum(|row| row.open),
            to_review: sum(|row| row.to_review),
        };
        let whole = suite.whole && jobs.iter().all(|row| row.failure != Some(Failure::Interrupted));
        Self { format: FORMAT, name: suite.name.clone(), whole, totals, jobs }
    }

    /// The worst of the jobs' statuses.
    pub fn status(&self) -> Status {
        let status = |row: &Row| match row.failure {
            Some(Failure::Refused) => Status::Refused,
            Some(_) => Status::NoVerdict,
            None if row.to_review > 0 => Status::Alarms,
            None => Status::Clean,
        };
        self.jobs.iter().map(status).max_by_key(|&status| status as u8).unwrap_or(Status::NoVerdict)
    }

    pub fn headline(&self) -> String {
        let Totals { jobs, verdicts, proved, failures, cached, to_review, .. } = self.totals;
        let (jobs, verdicts, alarms) =
            (counted(jobs, "job"), counted(verdicts, "verdict"), counted(to_review, "alarm"));
        format!(
            "{jobs}: {verdicts} ({proved} proved, {cached} from the cache), {failures} with no verdict; {alarms} to review."
        )
    }

    pub fn print(&self, page: &mut Page) {
        let width = self.jobs.iter().map(|row| row.name.chars().count()).max().unwrap_or(0);
        for row in &self.jobs {
            let style = match row.verdict {
                Verdict::Proved => Style::Good,
                Verdict::Alarms => Style::Doubtful,
                Verdict::Incomplete => Style::Bad,
            };
            page.put(Style::Plain, &format!("{:width$}  ", row.name)).put(style, &row.words());
            page.line(if row.cached { " (cached)" } else { "" });
            row.notes.iter().for_each(|note| page.line(&format!("{:width$}    {note}", "")));
        }
        page.heading(&self.headline());
    }

    /// For a merge request: only the jobs that have something to tell.
    pub fn markdown(&self) -> String {
        let mut text = format!("## airbound on {}\n\n{}\n\n", markdown::code(&self.name), self.headline());
        let telling =
            self.jobs.iter().filter(|row| row.failure.is_some() || row.to_review > 0 || !row.notes.is_empty());
        for row in telling {
            let parts: Vec<_> = [&row.words()].into_iter().chain(&row.notes).map(|part| markdown::code(part)).collect();
            text += &format!("- {}: {}\n", markdown::code(&row.name), parts.join(", "));
        }
        for row in &self.jobs {
            if let Some(comparison) = row.comparison.as_ref().filter(|comparison| !comparison.sections().is_empty()) {
                text += &format!("\n{}", markdown::comparison(Some(&row.name), comparison));
            }
        }
        text
    }
}

impl Row {
    fn of(run: &Run, job: &Job, outcome: Outcome, baseline: Option<&Path>) -> Self {
        let folder = run.folder(job);
        let mut row = Self {
            name: job.name.clone(),
            verdict: Verdict::Incomplete,
            failure: None,
            reason: None,
            cached: false,
            summary: None,
            open: 0,
            to_review: 0,
            result_sha256: None,
            seconds: outcome.seconds,
            peak_bytes: outcome.peak_bytes,
            comparison: None,
            alarms: Vec::new(),
            notes: Vec::new(),
            log: String::new(),
        };
        match outcome.ending {
            Ending::Failed { failure, cause } => row.fail(&folder, failure, cause),
            Ending::Verdict { result_sha256, cached } => match vouched_result(&folder, &result_sha256) {
                Err(cause) => row.fail(&folder, Failure::Error, format!("cannot read its result: {cause}")),
                Ok(findings) => {
                    (row.result_sha256, row.cached) = (Some(result_sha256), cached);
                    row.notes.extend(write_report(&folder).err().into_iter().flat_map(causes));
                    row.fill(findings, baseline.map(|jobs| jobs.join(&job.name)).as_deref());
                }
            },
        }
        row
    }

    fn fail(&mut self, folder: &Path, failure: Failure, cause: String) {
        (self.failure, self.reason) = (Some(failure), Some(cause));
        // A job that had no turn keeps its cache for the next run.
        if failure != Failure::Interrupted {
            let log = std::fs::read(folder.join(LOG_FILE)).unwrap_or_default();
            self.log = String::from_utf8_lossy(&log).split_inclusive('\n').take(LOG_LINES).collect();
            self.notes.extend(super::worker::withdraw(folder).err().into_iter().flat_map(causes));
        }
    }

    fn fill(&mut self, findings: Findings, baseline: Option<&Path>) {
        match baseline.map(saved::findings) {
            Some(Ok(old)) => self.comparison = Some(Comparison::of(&old, &findings)),
            Some(Err(_)) => self.notes.push("the baseline has no verdict for it, so every open alarm counts".into()),
            None => {}
        }
        let to_review: HashSet<String> = match &self.comparison {
            Some(comparison) => comparison.regressions().map(|alarm| alarm.id.clone()).collect(),
            None => findings.open_alarms().map(|alarm| alarm.id.clone()).collect(),
        };
        if let Some(review) = &findings.review {
            let lapsed =
                review.lapsed.iter().map(|one| format!("the justification of {} lapsed: {}", one.alarm, one.text));
            let unmatched = review.unmatched.iter().map(|one| format!("the justification {} matches no alarm", one.id));
            self.notes.extend(lapsed.chain(unmatched));
        }
        (self.verdict, self.summary) = (findings.verdict, Some(findings.summary));
        (self.open, self.to_review) = (findings.open_alarms().count() as u64, to_review.len() as u64);
        let marked = |alarm: Alarm| {
            let is_due = to_review.contains(&alarm.id);
            (alarm, is_due)
        };
        self.alarms = findings.alarms.into_iter().map(marked).collect();
    }

    pub fn words(&self) -> String {
        let changes = self.comparison.as_ref().map_or_else(String::new, |changes| format!("; {}", changes.summary()));
        match (self.failure, self.verdict) {
            (Some(failure), _) => format!("no verdict ({}): {}", failure.words(), self.reason.as_deref().unwrap_or("")),
            (None, Verdict::Proved) => format!("proved{changes}"),
            (None, _) => format!("{}, {} open{changes}", counted(self.alarms.len() as u64, "alarm"), self.open),
        }
    }
}

fn causes(problem: Problem) -> impl Iterator<Item = String> {
    problem.messages.into_iter().map(|message| message.cause)
}

/// A report that is there belongs to the result, since a worker removes it first.
fn write_report(folder: &Path) -> Result<(), Problem> {
    let path = folder.join(REPORT_FILE);
    if path.exists() {
        return Ok(());
    }
    let page = airbound_report::render(&report::load(folder)?, airbound_report::Format::Html, &Default::default());
    files::write(&path, &page.map_err(|error| Problem::internal(&error.cause))?)
}

fn vouched_result(folder: &Path, expected: &str) -> Result<Findings, String> {
    let bytes = std::fs::read(folder.join(RESULT_FILE)).map_err(|error| error.to_string())?;
    if sha256(&bytes) != expected {
        return Err("it was changed after the job ended".into());
    }
    json::from_bytes(&bytes, RESULT_FORMAT)
}
