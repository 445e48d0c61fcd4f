//! Runs the cases, each in a folder of its own. Invariant: a case passes only if each of its steps ran and held.

use super::case::Case;
use super::kit::{HEADER, Kit};
use super::record::{CaseResult, Outcome};
use super::step::{Step, Subject};
use crate::names;
use crate::signature::Key;
use serde_json::Value;
use std::collections::BTreeSet;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

const CONFIGURATION: &str = "airbound.yaml";
const PLATFORM: &str = "platform.yaml";
/// What a case's configuration holds unless it sets the key itself.
const DEFAULTS: [(&str, &str); 2] = [("extends:", "[platform.yaml]"), ("sources:", "[\"*.c\"]")];
/// Each case takes a fraction of a second. This only keeps a hang from going on for ever.
const PATIENCE: Duration = Duration::from_secs(600);
const QUOTED_LETTERS: usize = 600;

/// The installation under test.
pub struct Bench<'a> {
    pub executable: &'a Path,
    /// The user's target, dialect, semantics and tuning, as a configuration.
    pub platform: &'a Value,
    pub scratch: &'a Path,
    pub jobs: usize,
}

impl Bench<'_> {
    /// A result for each case of the kit. Those that are not `chosen` do not run.
    pub fn run(&self, kit: &Kit, chosen: impl Fn(&str) -> bool + Sync) -> Vec<CaseResult> {
        let next = AtomicUsize::new(0);
        let result = |index: usize| {
            let case = kit.cases.get(index)?;
            let (outcome, failure) = match chosen(&case.name).then(|| self.case(kit, case, index)) {
                None => (Outcome::NotRun, None),
                Some(Ok(())) => (Outcome::Passed, None),
                Some(Err(failure)) => (Outcome::Failed, Some(failure)),
            };
            Some((index, CaseResult::of(case, outcome, failure)))
        };
        let work = || std::iter::from_fn(|| result(next.fetch_add(1, Ordering::Relaxed))).collect::<Vec<_>>();
        let mut results: Vec<_> = std::thread::scope(|scope| {
            let workers: Vec<_> = (0..self.jobs.clamp(1, 64)).map(|_| scope.spawn(work)).collect();
            let finished = workers.into_iter().map(|worker| worker.join());
            finished.flat_map(|results| results.unwrap_or_else(|panic| std::panic::resume_unwind(panic))).collect()
        });
        results.sort_by_key(|(index, _)| *index);
        results.into_iter().map(|(_, result)| result).collect()
    }

    fn case(&self, kit: &Kit, case: &Case, index: usize) -> Result<(), String> {
        let folder = self.scratch.join(index.to_string());
        let mut run = Run { bench: self, case, folder, stdout: Vec::new(), stderr: Vec::new(), names: Vec::new() };
        run.prepare(kit)?;
        case.steps.iter().try_for_each(|(text, step)| run.step(step).map_err(|cause| format!("`{text}`: {cause}")))
    }
}

struct Run<'a> {
    bench: &'a Bench<'a>,
    case: &'a Case,
    folder: PathBuf,
    stdout: Vec<u8>,
    stderr: Vec<u8>,
    /// Each `{name}` with its text.
    names: Vec<(String, String)>,
}

impl Run<'_> {
    fn prepare(&self, kit: &Kit) -> Result<(), String> {
        self.write(HEADER, &kit.files[HEADER])?;
        self.write(PLATFORM, self.bench.platform.to_string().as_bytes())?;
        self.case.files.iter().try_for_each(|(name, text)| self.write(name, text.as_bytes()))?;
        let own = self.case.files.iter().find(|(name, _)| name == CONFIGURATION).map_or("", |(_, text)| text);
        let unset = DEFAULTS.iter().filter(|(key, _)| !own.lines().any(|line| line.starts_with(key)));
        let configuration = unset.fold(own.to_owned(), |text, (key, value)| format!("{text}{key} {value}\n"));
        self.write(CONFIGURATION, configuration.as_bytes())
    }

    fn step(&mut self, step: &Step) -> Result<(), String> {
        match step {
            Step::Analyze(flags) => self.analyze(flags),
            Step::Run { status, arguments } => self.command(arguments).and_then(|found| self.status(found, *status)),
            Step::Text { subject, present, phrase } => {
                let text = match subject {
                    Subject::Stdout => String::from_utf8_lossy(&self.stdout).into(),
                    Subject::Stderr => String::from_utf8_lossy(&self.stderr).into(),
                    Subject::Json(pointer) => self.json(pointer)?.to_string(),
                };
                ensure(text.contains(&self.filled(phrase)) == *present, || format!("found {}", quoted(&text)))
            }
            Step::Equals { pointer, value } => {
                let found = self.json(pointer)?;
                ensure(found == *value, || format!("found {}", quoted(&found.to_string())))
            }
            Step::Let { name, pointer } => {
                let text = self.json(pointer)?.as_str().ok_or("it is no text")?.into();
                self.names.push((format!("{{{name}}}"), text));
                Ok(())
            }
            Step::Save(file) => self.write(file, &self.stdout),
            Step::Load(file) => self.read(file).map(|bytes| self.stdout = bytes),
            Step::Same(left, right) => ensure(self.read(left)? == self.read(right)?, || "they differ".into()),
            Step::Absent(file) => ensure(!self.path(file)?.exists(), || "it exists".into()),
            Step::Replace { file, old, new } => {
                let bytes = self.read(file)?;
                let at = bytes.windows(old.len()).position(|part| part == old.as_bytes()).ok_or("it is not there")?;
                self.write(
                    file,
                    &[&bytes[..at], new.replace("\\n", "\n").as_bytes(), &bytes[at + old.len()..]].concat(),
                )
            }
            Step::Cut(file) => self.read(file).and_then(|bytes| self.write(file, &bytes[..bytes.len() / 2])),
            Step::Key(name) => {
                let (private, public) = Key::for_tests(name).texts().map_err(|error| error.to_string())?;
                self.write(name, private.as_bytes())?;
                self.write(&format!("{name}.signers"), format!("{name} {public}\n").as_bytes())
            }
        }
    }

    fn analyze(&mut self, flags: &[String]) -> Result<(), String> {
        let mut expected = BTreeSet::new();
        for mark in &self.case.marks {
            let policy = mark.event.as_ref().map(|event| &self.bench.platform["semantics"][event]);
            ensure(policy != Some(&Value::Null), || format!("line {} names an unknown event", mark.line))?;
            if policy.is_none_or(|policy| policy != "allow") {
                expected.insert(format!("{}:{} {}", mark.file, mark.line, mark.kind));
            }
        }
        let status = self.command(&[&["analyze".into(), "--format".into(), "json".into()], flags].concat())?;
        let wanted_status = i32::from(!expected.is_empty());
        let Ok(Value::Array(alarms)) = self.json("/alarms") else {
            return self.status(status, wanted_status).and(Err("there is no result".into()));
        };
        let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
        let place = |alarm: &Value| format!("{}:{} {}", text(&alarm["file"]), alarm["line"], text(&alarm["kind"]));
        let found: BTreeSet<_> = alarms.iter().map(place).collect();
        let missed = expected.difference(&found).map(|alarm| format!("MISSED alarm {alarm}"));
        let wrong: Vec<_> =
            missed.chain(found.difference(&expected).map(|alarm| format!("extra alarm {alarm}"))).collect();
        ensure(wrong.is_empty(), || wrong.join(", "))?;
        let verdict = self.json("/verdict")?;
        ensure(verdict == if expected.is_empty() { "proved" } else { "alarms" }, || {
            format!("the verdict is {verdict}")
        })?;
        self.status(status, wanted_status)
    }

    fn status(&self, found: i32, wanted: i32) -> Result<(), String> {
        let said =
            || quoted(&String::from_utf8_lossy(if self.stderr.is_empty() { &self.stdout } else { &self.stderr }));
        ensure(found == wanted, || format!("the exit status is {found}, with {}", said()))
    }

    /// The outputs go to files, so that no full pipe can stall the command.
    fn command(&mut self, arguments: &[String]) -> Result<i32, String> {
        let failed = |error: std::io::Error| format!("cannot run the command: {error}");
        let [stdout, stderr] = ["stdout", "stderr"].map(|stream| self.folder.with_extension(stream));
        let mut child = Command::new(self.bench.executable)
            .args(arguments.iter().map(|argument| self.filled(argument)))
            .current_dir(&self.folder)
            .env_remove("RUST_BACKTRACE")
            .stdin(Stdio::null())
            .stdout(File::create(&stdout).map_err(failed)?)
            .stderr(File::create(&stderr).map_err(failed)?)
            .spawn()
            .map_err(failed)?;
        let start = Instant::now();
        let status = loop {
            match child.try_wait().map_err(failed)? {
                Some(status) => break status,
                None if start.elapsed() > PATIENCE => child.kill().map_err(failed)?,
                None => {}
            }
            std::thread::sleep(Duration::from_millis(2));
        };
        (self.stdout, self.stderr) = (fs::read(stdout).map_err(failed)?, fs::read(stderr).map_err(failed)?);
        status.code().ok_or_else(|| format!("the command did not end by itself ({status})"))
    }

    fn filled(&self, text: &str) -> String {
        self.names.iter().fold(text.into(), |text, (name, value)| text.replace(name, value))
    }

    fn json(&self, pointer: &str) -> Result<Value, String> {
        let document: Value = serde_json::from_slice(&self.stdout).map_err(|_| "the output is not JSON")?;
        document.pointer(pointer).cloned().ok_or_else(|| "the output has no such field".into())
    }

    fn path(&self, name: &str) -> Result<PathBuf, String> {
        names::check(name).map(|()| self.folder.join(name)).map_err(|fault| format!("the path `{name}` {fault}"))
    }

    fn read(&self, name: &str) -> Result<Vec<u8>, String> {
        fs::read(self.path(name)?).map_err(|error| format!("cannot read `{name}`: {error}"))
    }

    fn write(&self, name: &str, bytes: &[u8]) -> Result<(), String> {
        let path = self.path(name)?;
        let written = fs::create_dir_all(path.parent().unwrap_or(&self.folder)).and_then(|()| fs::write(&path, bytes));
        written.map_err(|error| format!("cannot write `{name}`: {error}"))
    }
}

fn ensure(holds: bool, otherwise: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(otherwise()) }
}

/// The start of a text, on one line.
fn quoted(text: &str) -> String {
    let line = text.split_whitespace().collect::<Vec<_>>().join(" ");
    let cut = if line.chars().count() > QUOTED_LETTERS { "..." } else { "" };
    format!("\"{}{cut}\"", line.chars().take(QUOTED_LETTERS).collect::<String>())
}
