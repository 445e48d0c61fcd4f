//! `airbound batch`: many analyses, each in a process of its own, on this machine or on a Slurm cluster.
//! Invariant: a job has a verdict only if its process said so in this very run, of the result that is in its folder.

mod chart;
mod history;
mod junit;
mod local;
mod overview;
mod slurm;
mod suite;
mod summary;
mod task;
pub mod worker;

use crate::arguments::{Batch, Format};
use crate::files::{self, Lock};
use crate::problem::{Problem, Status};
use crate::supervisor::print;
use crate::text::Page;
use crate::{calendar, commands};
use airbound_findings::{json, sha256};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant, SystemTime};
use suite::{Job, Suite};
use summary::Summary;
use task::{Ending, Failure, Outcome, Task};

const DEFAULT_FOLDER: &str = "airbound-batch";
const JOBS_FOLDER: &str = "jobs";
const SUMMARY_FILE: &str = "batch.json";
const JUNIT_FILE: &str = "junit.xml";
const OVERVIEW_FILE: &str = "index.html";
const MARKDOWN_FILE: &str = "summary.md";

/// One run of a suite.
struct Run {
    /// Tells this run's files and Slurm jobs from those of any other.
    token: String,
    tool: PathBuf,
    out: PathBuf,
    /// How many jobs may run at once.
    parallel: Option<usize>,
    interrupted: Arc<AtomicBool>,
    start: Instant,
    time_limit: Option<Duration>,
}

pub fn run(arguments: Batch) -> Result<Status, Problem> {
    let suite = Suite::read(&arguments.suite, &arguments.only)?;
    let out = arguments.out.clone().unwrap_or_else(|| suite.folder.join(DEFAULT_FOLDER));
    files::create_folder(&out)?;
    let run = Run::new(&out, &arguments).map_err(|error| Problem::internal(&format!("cannot start: {error}")))?;
    let baseline = arguments.baseline.as_deref().map(|folder| baseline_jobs(folder, &run.out)).transpose()?;
    let _lock = Lock::attempt(&run.out.join(".lock"))?.ok_or_else(|| {
        Problem::refused(format!("another batch is writing to `{}`", out.display()), "wait, or choose another --out")
    })?;
    // If this run dies, no earlier pass may be taken for its own.
    for name in [SUMMARY_FILE, JUNIT_FILE, OVERVIEW_FILE, MARKDOWN_FILE] {
        files::remove(&run.out.join(name))?;
    }
    let past = history::read(&run.out)?;
    let cluster = arguments.slurm.then(slurm::Cluster::ask).transpose()?;
    slurm::cancel_leftovers(&run.out);
    run.prepare(&suite, arguments.force)?;
    let jobs: Vec<&Job> = suite.jobs.iter().collect();
    let outcomes = match cluster {
        Some(cluster) => cluster.run(&run, &jobs, &suite.slurm_options)?,
        None => local::run(&run, &jobs, local::Mode::Analyse),
    };
    let summary = Summary::of(&run, &suite, outcomes, baseline.as_deref());
    publish(&run, &summary, past)?;
    print(&commands::render(arguments.format, &summary, |page| summary.print(page)))?;
    if arguments.format == Format::Text {
        say(&format!("Overview: {}", out.join(OVERVIEW_FILE).display()));
    }
    Ok(summary.status())
}

fn baseline_jobs(folder: &Path, out: &Path) -> Result<PathBuf, Problem> {
    let refused = |cause, fix| Err(Problem::refused(format!("the baseline `{}` {cause}", folder.display()), fix));
    if folder.canonicalize().is_ok_and(|real| real == out) {
        return refused("is the folder that this run overwrites", "compare with a copy of it");
    }
    if !folder.join(JOBS_FOLDER).is_dir() {
        return refused("is not the folder of a batch", "name the --out folder of an earlier batch");
    }
    Ok(folder.join(JOBS_FOLDER))
}

fn publish(run: &Run, summary: &Summary, mut past: Vec<history::Entry>) -> Result<(), Problem> {
    // The counts of a part of the suite would bend the chart.
    if summary.whole {
        past.push(history::Entry::of(summary, calendar::now(), run.start.elapsed()));
        history::write(&run.out, &past)?;
    }
    files::write(&run.out.join(JUNIT_FILE), junit::render(summary).as_bytes())?;
    files::write(&run.out.join(OVERVIEW_FILE), overview::render(summary, &past).as_bytes())?;
    files::write(&run.out.join(MARKDOWN_FILE), summary.markdown().as_bytes())?;
    files::write(&run.out.join(SUMMARY_FILE), &json::to_bytes(summary))
}

impl Run {
    fn new(out: &Path, arguments: &Batch) -> std::io::Result<Self> {
        let interrupted = Arc::new(AtomicBool::new(false));
        for signal in [signal_hook::consts::SIGINT, signal_hook::consts::SIGTERM] {
            signal_hook::flag::register(signal, interrupted.clone())?;
        }
        let out = out.canonicalize()?;
        Ok(Self {
            token: sha256(format!("{:?}", (SystemTime::now(), std::process::id(), &out)).as_bytes())[..16].into(),
            tool: std::env::current_exe()?,
            out,
            parallel: arguments.jobs.map(usize::from),
            interrupted,
            start: Instant::now(),
            time_limit: arguments.time_limit,
        })
    }

    fn folder(&self, job: &Job) -> PathBuf {
        self.out.join(JOBS_FOLDER).join(&job.name)
    }

    /// Tells each job's folder what is to be done.
    fn prepare(&self, suite: &Suite, force: bool) -> Result<(), Problem> {
        let tool = std::fs::read(&self.tool).map(|bytes| sha256(&bytes));
        let tool = tool.map_err(|error| Problem::internal(&format!("cannot read airbound's own file: {error}")))?;
        for job in &suite.jobs {
            let folder = self.folder(job);
            files::create_folder(&folder)?;
            files::remove(&folder.join(task::OUTCOME_FILE))?;
            if force {
                files::remove(&folder.join(task::CACHE_FILE))?;
            }
            Task::new(&self.token, &tool, &suite.folder, job).write(&folder)?;
        }
        Ok(())
    }

    /// The outcome of all jobs that are left, once the run must end.
    fn cut_short(&self) -> Option<Outcome> {
        if self.interrupted.load(Ordering::Relaxed) {
            return Some(Outcome::failed(Failure::Interrupted, "the batch was interrupted"));
        }
        let limit = self.time_limit.filter(|&limit| self.start.elapsed() >= limit)?;
        let cause = format!("the batch's time limit of {} s was reached", limit.as_secs_f64());
        Some(Outcome::failed(Failure::Interrupted, &cause))
    }
}

/// A line of progress. With standard error gone, there is nobody left to tell.
fn say(text: &str) {
    let mut page = Page::plain();
    page.line(text);
    let _ = std::io::stderr().write_all(page.finish().as_bytes());
}

fn announce(job: &Job, outcome: &Outcome) {
    say(&match &outcome.ending {
        Ending::Verdict { cached: true, .. } => format!("{}: unchanged, taken from the cache", job.name),
        Ending::Verdict { .. } => format!("{}: analysed in {:.1} s", job.name, outcome.seconds),
        Ending::Failed { cause, .. } => format!("{}: no verdict: {cause}", job.name),
    });
}

/// Text for XML or HTML, in an element or an attribute.
fn escaped(text: &str) -> String {
    let escape = |letter: char| match letter {
        '&' | '<' | '>' | '"' | '\'' => format!("&#{};", u32::from(letter)),
        '\u{fffe}' | '\u{ffff}' => '\u{fffd}'.into(),
        _ => letter.to_string(),
    };
    let lines: Vec<String> =
        text.lines().map(|line| crate::text::harmless(line).chars().map(escape).collect()).collect();
    lines.join("&#10;")
}
