//! Runs jobs as child processes, a few at a time. Invariant: every job gets an outcome, and no child outlives the call.

use super::suite::Job;
use super::task::{Failure, LOG_FILE, Outcome};
use super::{Run, announce};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

const POLL: Duration = Duration::from_millis(10);
/// A worker keeps its own time limit. One that is stuck is killed this many seconds later.
const GRACE: f64 = 30.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Analyse,
    /// A job whose result is not in the cache fails at once, in silence.
    CachedOnly,
}

struct Running {
    index: usize,
    child: Child,
    start: Instant,
}

/// The outcomes, in the order of the jobs.
pub fn run(run: &Run, jobs: &[&Job], mode: Mode) -> Vec<Outcome> {
    let parallel = run.parallel.filter(|_| mode == Mode::Analyse);
    let parallel = parallel.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
    let mut outcomes: Vec<Option<Outcome>> = vec![None; jobs.len()];
    let mut settle = |index: usize, outcome: Outcome| {
        if mode == Mode::Analyse || outcome.has_verdict() {
            announce(jobs[index], &outcome);
        }
        outcomes[index] = Some(outcome);
    };
    let (mut waiting, mut running) = (0..jobs.len(), Vec::<Running>::new());
    while run.cut_short().is_none() && !(waiting.is_empty() && running.is_empty()) {
        for index in waiting.by_ref().take(parallel - running.len()) {
            match start(run, jobs[index], mode) {
                Ok(child) => running.push(Running { index, child, start: Instant::now() }),
                Err(error) => settle(index, Outcome::failed(Failure::Error, &format!("cannot start it: {error}"))),
            }
        }
        std::thread::sleep(POLL);
        running.retain_mut(|one| one.poll(run, jobs[one.index]).map(|outcome| settle(one.index, outcome)).is_none());
    }
    running.iter_mut().for_each(Running::kill);
    outcomes.into_iter().filter_map(|outcome| outcome.or_else(|| run.cut_short())).collect()
}

fn start(run: &Run, job: &Job, mode: Mode) -> std::io::Result<Child> {
    let folder = run.folder(job);
    let mut command = Command::new(&run.tool);
    command.arg("batch-job").arg(&folder).args([&run.token, "--attached"]);
    command.args((mode == Mode::CachedOnly).then_some("--cached-only"));
    command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(std::fs::File::create(folder.join(LOG_FILE))?).spawn()
}

impl Running {
    fn poll(&mut self, run: &Run, job: &Job) -> Option<Outcome> {
        let seconds = self.start.elapsed().as_secs_f64();
        let failed = |failure, cause: String| Outcome { seconds, ..Outcome::failed(failure, &cause) };
        match self.child.try_wait() {
            Ok(None) => {
                let limit = job.limits.seconds.filter(|limit| seconds > limit + GRACE)?;
                self.kill();
                Some(failed(Failure::TimeLimit, format!("the time limit of {limit} s was reached")))
            }
            Ok(Some(status)) => {
                let lost = || failed(Failure::Lost, format!("its process ended without a result ({status})"));
                let outcome = Outcome::read(&run.folder(job), &run.token).unwrap_or_else(lost);
                // A terminal sends its interrupt to the workers too.
                Some(run.cut_short().filter(|_| !outcome.has_verdict()).unwrap_or(outcome))
            }
            Err(error) => Some(failed(Failure::Lost, format!("its process cannot be found: {error}"))),
        }
    }

    /// Safe at any moment, since each file is replaced in one step and the cache's entry comes last.
    fn kill(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}
