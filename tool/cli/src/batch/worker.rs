//! One job of a batch, in its own process, which keeps its own limits wherever it runs.
//! Invariant: the cache's key is taken from the very bytes that are then analysed.

use super::task::{self, CACHE_FILE, Ending, Failure, OUTCOME_FILE, Outcome, REPORT_FILE, Task};
use crate::arguments::{BatchJob, Effort, Format};
use crate::commands::{analyze, saved};
use crate::files::{self, Lock};
use crate::problem::{Problem, Status};
use crate::session::Session;
use crate::supervisor::{self, Watch, supervise};
use crate::timings::peak_bytes;
use airbound_findings::{RESULT_FILE, sha256};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

const MEMORY_POLL: Duration = Duration::from_millis(10);
const MIB: f64 = (1 << 20) as f64;

struct Worker {
    task: Task,
    folder: PathBuf,
    cached_only: bool,
    start: Instant,
    /// Held by the one thread that writes the job's files and ends the process.
    ending: Mutex<Option<Lock>>,
}

enum Work {
    Cached(Outcome),
    Analysed { key: Option<String>, files: Vec<(&'static str, Vec<u8>)> },
}

pub fn run(arguments: BatchJob) -> Result<Status, Problem> {
    let BatchJob { folder, token, attached, cached_only, effort } = arguments;
    if attached {
        std::thread::spawn(end_with_parent);
    }
    let lock = Lock::wait(&folder.join(".lock"))?;
    let task = Task::read(&folder, &token)
        .ok_or_else(|| Problem::refused("the batch that asked for this job is over", "run `airbound batch`"))?;
    let time_limit = task.limits.seconds.map(Duration::from_secs_f64);
    let worker = Arc::new(Worker { task, folder, cached_only, start: Instant::now(), ending: Mutex::new(Some(lock)) });
    let (guarded, working) = (worker.clone(), worker.clone());
    std::thread::spawn(move || guarded.guard_memory());
    // One thread, so that a job needs the same memory on any machine.
    let effort = Effort { jobs: Some(NonZeroUsize::MIN), time_limit, ..effort };
    let work = supervise(effort, move |watch| working.work(watch));
    worker.end(work.map_err(|problem| worker.explain(problem)))
}

/// The batch holds the other end of standard input, so it closes when the batch dies, however that happens.
fn end_with_parent() {
    let _ = std::io::copy(&mut std::io::stdin(), &mut std::io::sink());
    supervisor::exit(Ok(Status::NoVerdict))
}

impl Worker {
    fn work(&self, watch: &Watch) -> Result<Work, Problem> {
        let Task { folder, input, tool_sha256, limits, .. } = &self.task;
        if limits.bytes.is_some() && peak_bytes().is_none() {
            return Err(Problem::refused("this system does not tell the memory in use", "remove the memory limit"));
        }
        std::env::set_current_dir(folder).map_err(|error| {
            Problem::no_verdict(format!("cannot enter `{}`: {error}", folder.display()), "share it with every node")
        })?;
        let session = Session::load(input, watch)?;
        let key = cache_key(session, tool_sha256);
        if let Some(outcome) = key.as_ref().and_then(|key| self.cached(key)) {
            return Ok(Work::Cached(outcome));
        }
        if self.cached_only {
            return Err(Problem::no_verdict("the inputs have changed", "analyse them"));
        }
        let answer = analyze::answer(session, input, Format::Json, Some(&self.folder), None, watch)?;
        Ok(Work::Analysed { key, files: answer.files })
    }

    fn cached(&self, key: &str) -> Option<Outcome> {
        let outcome: Outcome = task::recall(&self.folder.join(CACHE_FILE), key)?;
        let Ending::Verdict { result_sha256, .. } = outcome.ending else { return None };
        let intact = sha256(&std::fs::read(self.folder.join(RESULT_FILE)).ok()?) == result_sha256;
        intact.then_some(Outcome { ending: Ending::Verdict { result_sha256, cached: true }, ..outcome })
    }

    fn guard_memory(&self) {
        while self.task.limits.bytes.is_some() {
            if let Err(failed) = self.within_memory() {
                self.end(Err(failed));
            }
            std::thread::sleep(MEMORY_POLL);
        }
    }

    /// It asks for the peak, so a spike between two looks counts too.
    fn within_memory(&self) -> Result<(), (Failure, Problem)> {
        let Some(limit) = self.task.limits.bytes.filter(|&limit| peak_bytes() > Some(limit)) else { return Ok(()) };
        let cause = format!("the memory limit of {} MiB was reached", limit as f64 / MIB);
        Err((Failure::MemoryLimit, Problem::no_verdict(cause, "raise `limits.memory`, or try `extends: [fast]`")))
    }

    fn explain(&self, problem: Problem) -> (Failure, Problem) {
        match self.task.limits.seconds.filter(|&limit| self.start.elapsed().as_secs_f64() >= limit) {
            _ if problem.status == Status::Refused => (Failure::Refused, problem),
            Some(limit) => {
                let cause = format!("the time limit of {limit} s was reached");
                (Failure::TimeLimit, Problem::no_verdict(cause, "raise `limits.time`, or try `extends: [fast]`"))
            }
            None if problem.messages.iter().any(|message| message.cause == "interrupted") => {
                (Failure::Cancelled, problem)
            }
            None => (Failure::Error, problem),
        }
    }

    /// The status is 0 whenever the outcome was recorded, whatever it is.
    fn end(&self, work: Result<Work, (Failure, Problem)>) -> ! {
        let mut lock = self.ending.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        let saved = work.and_then(|work| {
            self.within_memory()?;
            self.save(work).map_err(|problem| (Failure::Error, problem))
        });
        let recorded = saved.or_else(|(failure, problem)| self.fail(failure, &problem));
        let recorded =
            recorded.and_then(|outcome| task::store(&self.folder.join(OUTCOME_FILE), &self.task.token, &outcome));
        lock.take();
        supervisor::exit(recorded.map(|()| Status::Clean))
    }

    fn measured(&self, ending: Ending) -> Outcome {
        Outcome { ending, seconds: self.start.elapsed().as_millis() as f64 / 1000.0, peak_bytes: peak_bytes() }
    }

    fn save(&self, work: Work) -> Result<Outcome, Problem> {
        let (key, files) = match work {
            Work::Cached(outcome) => return Ok(outcome),
            Work::Analysed { key, files } => (key, files),
        };
        withdraw(&self.folder)?;
        files.iter().try_for_each(|(name, bytes)| files::write(&self.folder.join(name), bytes))?;
        let result = files.iter().find(|(name, _)| *name == RESULT_FILE).map(|(_, bytes)| sha256(bytes));
        let outcome = self.measured(Ending::Verdict { result_sha256: result.unwrap_or_default(), cached: false });
        key.map(|key| task::store(&self.folder.join(CACHE_FILE), &key, &outcome)).transpose()?;
        Ok(outcome)
    }

    fn fail(&self, failure: Failure, problem: &Problem) -> Result<Outcome, Problem> {
        supervisor::report_errors(problem);
        let first = problem.messages.first();
        let place = first.and_then(|first| first.place.as_ref()).map_or_else(String::new, |place| format!("{place}: "));
        let cause = format!("{place}{}", first.map_or("", |first| &first.cause));
        Ok(self.measured(Ending::Failed { failure, cause }))
    }
}

/// Removes a job's verdict, so that it is not taken for that of a later run.
pub(super) fn withdraw(folder: &Path) -> Result<(), Problem> {
    files::remove(&folder.join(CACHE_FILE))?;
    files::remove(&folder.join(REPORT_FILE))?;
    saved::withdraw(folder)
}

/// A hash of all that a result depends on. The files are those that the compiler has just read, so a header that
/// newly hides another counts. None if the program can ask for a file without reading it.
fn cache_key(session: &Session, tool_sha256: &str) -> Option<String> {
    const PROBE: &[u8] = b"__has_include";
    let files = &session.program.files;
    if files.iter().any(|file| !file.bundled && file.bytes.windows(PROBE.len()).any(|window| window == PROBE)) {
        return None;
    }
    let files: Vec<_> = files.iter().map(|file| (&file.name, sha256(&file.bytes))).collect();
    let request = crate::request::of(&session.settings, 1);
    let flags: Vec<_> = request.sources.iter().map(|source| &source.flags).collect();
    let justifications = session.justifications.as_ref().map(|file| &file.sha256);
    let settings = (session.settings.effective.to_string(), flags);
    let solver = session.solver.as_deref().map(|solver| solver.version());
    let all = (tool_sha256, &session.libclang, solver, settings, files, justifications);
    Some(sha256(format!("{all:?}").as_bytes()))
}
