//! Runs a command's work on a thread of its own, and watches the clock and the signals meanwhile.
//! Invariant: the work writes no standard output, and no file but whole entries of the cache,
//! so it can be abandoned at any moment.

use crate::arguments::Effort;
use crate::memory;
use crate::problem::{Message, Problem, Status};
use crate::text::{Page, Severity};
use crate::timings::Timings;
use airbound_analyzer::{Monitor, Progress, STACK_BYTES, Work};
use signal_hook::consts::{SIGABRT, SIGINT, SIGTERM};
use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

const POLL: Duration = Duration::from_millis(50);
/// A run shorter than this shows no progress.
const QUIET: Duration = Duration::from_millis(500);
const CLEAR_LINE: &str = "\r\x1b[K";

/// Set once all files are written: from then on, a signal ends the process at once.
static PRINTING: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static FIRST_PANIC: Mutex<Option<String>> = Mutex::new(None);

/// The work's line to its supervisor.
#[derive(Clone)]
pub struct Watch {
    shared: Arc<Mutex<State>>,
    pub jobs: usize,
}

#[derive(Default)]
struct State {
    phase: &'static str,
    progress: Option<Progress>,
    warnings: Vec<Message>,
    news: Vec<String>,
    timings: Timings,
    abandoned: bool,
}

impl Watch {
    fn state(&self) -> MutexGuard<'_, State> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn phase(&self, name: &'static str) {
        let mut state = self.state();
        (state.phase, state.progress) = (name, None);
        state.timings.begin(name);
    }

    pub fn warn(&self, warning: Message) {
        self.state().warnings.push(warning);
    }

    /// Shows a line on standard error while the work goes on.
    pub fn tell(&self, line: String) {
        self.state().news.push(line);
    }

    pub fn record(&self, work: Work) {
        self.state().timings.work = Some(work);
    }

    pub fn record_sources(&self, compiled: usize, reused: usize) {
        self.state().timings.sources = Some((compiled, reused));
    }

    fn progress_line(&self, elapsed: Duration) -> String {
        let state = self.state();
        let detail = state.progress.map_or_else(String::new, |Progress { round, iteration, moving, .. }| {
            format!(": round {round}, iteration {iteration}, {moving} cells moving")
        });
        format!("{CLEAR_LINE}{:4} s  {}{detail}", elapsed.as_secs(), state.phase)
    }
}

impl Monitor for Watch {
    fn keep_going(&mut self, progress: Progress) -> bool {
        let mut state = self.state();
        state.progress = Some(progress);
        !state.abandoned
    }
}

pub fn supervise<T: Send + 'static>(
    effort: Effort,
    work: impl FnOnce(&Watch) -> Result<T, Problem> + Send + 'static,
) -> Result<T, Problem> {
    let interrupted = catch_signals().map_err(|error| Problem::internal(&format!("cannot catch signals: {error}")))?;
    std::panic::set_hook(Box::new(remember_panic));
    let jobs = effort.jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, usize::from);
    let watch = Watch { shared: Arc::default(), jobs };
    let (sender, receiver) = mpsc::channel();
    let worker_watch = watch.clone();
    let worker =
        std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || sender.send(work(&worker_watch)).is_ok());
    worker.map_err(|error| {
        let fix = format!("allow the process at least {} MiB more address space", STACK_BYTES >> 20);
        Problem::no_verdict(format!("cannot start the analysis: {error}"), fix)
    })?;
    let answer = wait(&receiver, &watch, &interrupted, effort);
    watch.state().abandoned = true;
    if effort.timings {
        to_stderr(&format!("{}\n", watch.state().timings.finish()));
    }
    answer
}

fn wait<T>(
    receiver: &mpsc::Receiver<Result<T, Problem>>,
    watch: &Watch,
    interrupted: &AtomicBool,
    effort: Effort,
) -> Result<T, Problem> {
    let (limit, most_bytes) = (effort.time_limit, effort.memory_limit.or_else(memory::default_limit));
    let start = Instant::now();
    let on_terminal = io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|term| term != "dumb");
    loop {
        let received =
            receiver.recv_timeout(limit.map_or(POLL, |limit| limit.saturating_sub(start.elapsed()).min(POLL)));
        let shows_progress = on_terminal && start.elapsed() > QUIET;
        if shows_progress {
            to_stderr(CLEAR_LINE);
        }
        let warnings = std::mem::take(&mut watch.state().warnings);
        report(Severity::Warning, &warnings);
        let (news, mut page) = (std::mem::take(&mut watch.state().news), Page::for_stream(&io::stderr()));
        news.iter().for_each(|line| page.line(line));
        to_stderr(&page.finish());
        match (received, limit) {
            _ if interrupted.load(Ordering::Relaxed) => return Err(Problem::no_verdict("interrupted", "run it again")),
            (Ok(answer), _) => return answer,
            (Err(RecvTimeoutError::Disconnected), _) => {
                let panic = FIRST_PANIC.lock().unwrap_or_else(PoisonError::into_inner).take();
                return Err(Problem::internal(&panic.unwrap_or_default()));
            }
            (_, Some(limit)) if start.elapsed() >= limit => {
                let cause = format!("the time limit of {} s was reached", limit.as_secs_f64());
                return Err(Problem::no_verdict(cause, "raise --time-limit, or try `extends: [fast]`"));
            }
            _ if memory::held().zip(most_bytes).is_some_and(|(held, most)| held > most) => {
                let cause = format!("the memory limit of {} MiB was reached", most_bytes.unwrap_or(0) >> 20);
                return Err(Problem::no_verdict(cause, "raise --memory-limit, or try `extends: [fast]`"));
            }
            _ if shows_progress => to_stderr(&watch.progress_line(start.elapsed())),
            _ => {}
        }
    }
}

fn catch_signals() -> io::Result<Arc<AtomicBool>> {
    let interrupted = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register_conditional_shutdown(signal, Status::NoVerdict as i32, PRINTING.clone())?;
        signal_hook::flag::register(signal, interrupted.clone())?;
    }
    // The runtime aborts, after saying why, when it runs out of memory or stack.
    signal_hook::flag::register_conditional_shutdown(
        SIGABRT,
        Status::NoVerdict as i32,
        Arc::new(AtomicBool::new(true)),
    )?;
    Ok(interrupted)
}

fn remember_panic(info: &std::panic::PanicHookInfo) {
    let backtrace = std::backtrace::Backtrace::capture();
    if backtrace.status() == std::backtrace::BacktraceStatus::Captured {
        to_stderr(&backtrace.to_string());
    }
    FIRST_PANIC
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .get_or_insert_with(|| info.to_string().replace('\n', " "));
}

/// With standard error gone, there is nobody left to tell.
fn to_stderr(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

fn report(severity: Severity, messages: &[Message]) {
    if !messages.is_empty() {
        let mut page = Page::for_stream(&io::stderr());
        messages.iter().for_each(|message| page.message(severity, message));
        to_stderr(&page.finish());
    }
}

/// For a command that has no supervised work.
pub fn warn(warning: Message) {
    report(Severity::Warning, &[warning]);
}

pub fn report_errors(problem: &Problem) {
    report(Severity::Error, &problem.messages);
}

/// Writes to standard output. A reader that has left is no error.
pub fn print(bytes: &[u8]) -> Result<(), Problem> {
    PRINTING.store(true, Ordering::SeqCst);
    let mut stdout = io::stdout().lock();
    match stdout.write_all(bytes).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Problem::no_verdict(format!("cannot write to standard output: {error}"), "check the free space"))
        }
        _ => Ok(()),
    }
}

/// Ends the process at once: abandoned work may still be inside libclang, whose exit handlers must not run under it.
pub fn exit(answer: Result<Status, Problem>) -> ! {
    let status = answer.unwrap_or_else(|problem| {
        report_errors(&problem);
        problem.status
    });
    signal_hook::low_level::exit(status as i32)
}
