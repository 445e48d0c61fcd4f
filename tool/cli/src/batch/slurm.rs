//! Runs jobs as Slurm job arrays over a shared folder. Slurm does all the scheduling.
//! Invariant: a job that Slurm ended, or that left no outcome, has no verdict.

use super::suite::{Job, Limits};
use super::task::{CACHE_FILE, Failure, OUTCOME_FILE, Outcome};
use super::{JOBS_FOLDER, Run, announce, local, say};
use crate::files;
use crate::problem::Problem;
use std::collections::HashMap;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

const SCRIPT_FILE: &str = "slurm-task.sh";
/// Holds the name of a run's arrays for as long as they may be in the queue.
const NAME_FILE: &str = "slurm-name.txt";
/// All texts reach it as arguments, so none needs quoting.
const SCRIPT: &str = r#"#!/bin/sh
tool=$1 jobs=$2 token=$3
shift $((3 + SLURM_ARRAY_TASK_ID))
exec "$tool" batch-job "$jobs/$1" "$token" 2>"$jobs/$1/log.txt"
"#;
/// Keeps the names within the length of a command line.
const MAX_TASKS: usize = 2000;
const FIRST_POLL: Duration = Duration::from_millis(500);
const LAST_POLL: Duration = Duration::from_secs(30);
/// How long the controller may stay silent.
const PATIENCE: Duration = Duration::from_secs(600);
/// How long a network file system may take to show a new file.
const FILE_DELAY: Duration = Duration::from_secs(60);

pub struct Cluster {
    /// The most tasks in one array.
    array_size: usize,
}

/// A submitted job.
struct Queued {
    index: usize,
    /// `ARRAY_TASK`, as `squeue` spells it.
    id: String,
    ended: Option<Instant>,
}

impl Cluster {
    pub fn ask() -> Result<Self, Problem> {
        let configuration = output(tool("scontrol").args(["show", "config"])).map_err(|cause| {
            Problem::no_verdict(format!("cannot reach Slurm: {cause}"), "run this on a submit host, or without --slurm")
        })?;
        match array_size(&configuration) {
            0 => Err(Problem::refused("this cluster allows no job arrays", "ask for a MaxArraySize above 0")),
            array_size => Ok(Self { array_size }),
        }
    }

    /// The outcomes, in the order of the jobs.
    pub fn run(&self, run: &Run, jobs: &[&Job], options: &[String]) -> Result<Vec<Outcome>, Problem> {
        let mut outcomes = cached(run, jobs)?;
        files::write(&run.out.join(SCRIPT_FILE), SCRIPT.as_bytes())?;
        files::write(&run.out.join(NAME_FILE), job_name(run).as_bytes())?;
        let mut queued = Vec::new();
        for array in self.arrays(jobs, &outcomes).into_iter().take_while(|_| run.cut_short().is_none()) {
            let members: Vec<_> = array.iter().map(|&index| jobs[index]).collect();
            let submitted = submit(run, &members, options);
            for (task, index) in array.into_iter().enumerate() {
                match &submitted {
                    Ok(id) => queued.push(Queued { index, id: format!("{id}_{task}"), ended: None }),
                    Err(cause) => outcomes[index] = Some(Outcome::failed(Failure::Error, cause)),
                }
            }
        }
        let rest = wait(run, jobs, queued, &mut outcomes);
        cancel_leftovers(&run.out);
        Ok(outcomes.into_iter().map(|outcome| outcome.unwrap_or_else(|| rest.clone())).collect())
    }

    /// The jobs that are still to run. The tasks of one array all get the same resources.
    fn arrays(&self, jobs: &[&Job], outcomes: &[Option<Outcome>]) -> Vec<Vec<usize>> {
        let mut arrays: Vec<(_, Vec<usize>)> = Vec::new();
        for index in (0..jobs.len()).filter(|&index| outcomes[index].is_none()) {
            let wanted = resources(jobs[index].limits);
            match arrays.iter_mut().find(|(given, array)| *given == wanted && array.len() < self.array_size) {
                Some((_, array)) => array.push(index),
                None => arrays.push((wanted, vec![index])),
            }
        }
        arrays.into_iter().map(|(_, array)| array).collect()
    }
}

/// Checks the cache on this machine, so that an unchanged job does not wait in the queue.
fn cached(run: &Run, jobs: &[&Job]) -> Result<Vec<Option<Outcome>>, Problem> {
    let known: Vec<usize> = (0..jobs.len()).filter(|&at| run.folder(jobs[at]).join(CACHE_FILE).exists()).collect();
    let checked = local::run(run, &known.iter().map(|&at| jobs[at]).collect::<Vec<_>>(), local::Mode::CachedOnly);
    let mut outcomes = vec![None; jobs.len()];
    for (index, outcome) in known.into_iter().zip(checked) {
        if outcome.has_verdict() {
            outcomes[index] = Some(outcome);
        } else {
            files::remove(&run.folder(jobs[index]).join(OUTCOME_FILE))?;
        }
    }
    Ok(outcomes)
}

/// Indices start at 0 and stay below `MaxArraySize`; `max_array_tasks` may allow fewer.
fn array_size(configuration: &str) -> usize {
    let number_after = |key: &str| {
        let rest = configuration.split_once(key)?.1.trim_start_matches([' ', '=']);
        rest.split(|sign: char| !sign.is_ascii_digit()).next()?.parse().ok()
    };
    ["\nMaxArraySize", "max_array_tasks"].into_iter().filter_map(number_after).fold(MAX_TASKS, usize::min)
}

/// A little more than the limits, so that the worker meets its own first, and can say so.
fn resources(limits: Limits) -> Vec<String> {
    let time = limits.seconds.map(|seconds| format!("--time={}", (seconds / 60.0).ceil() + 1.0));
    let memory = limits.bytes.map(|bytes| format!("--mem={}M", ((bytes + bytes / 8) >> 20) + 64));
    time.into_iter().chain(memory).collect()
}

fn job_name(run: &Run) -> String {
    format!("airbound-{}", run.token)
}

/// Gives the array's id.
fn submit(run: &Run, jobs: &[&Job], options: &[String]) -> Result<String, String> {
    let throttle = run.parallel.map_or_else(String::new, |parallel| format!("%{parallel}"));
    let mut sbatch = tool("sbatch");
    sbatch.args(["--ntasks=1", "--output=/dev/null"]).args(resources(jobs[0].limits)).args(options);
    sbatch.args(["--parsable", "--job-name", &job_name(run), &format!("--array=0-{}{throttle}", jobs.len() - 1)]);
    sbatch.arg("--chdir").arg(&run.out).arg(run.out.join(SCRIPT_FILE));
    sbatch.arg(&run.tool).arg(run.out.join(JOBS_FOLDER)).arg(&run.token).args(jobs.iter().map(|job| &job.name));
    let answer = output(&mut sbatch).inspect_err(|cause| say(cause))?;
    let id = answer.lines().last().and_then(|line| line.split(';').next()?.trim().parse::<u64>().ok());
    let id = id.ok_or_else(|| format!("sbatch gave no job id: {}", answer.trim()))?;
    say(&format!("Submitted the Slurm job array {id}, of {}.", crate::text::counted(jobs.len() as u64, "job")));
    Ok(id.to_string())
}

/// Fills in the outcomes as jobs end, and gives the outcome of those that did not.
fn wait(run: &Run, jobs: &[&Job], mut queued: Vec<Queued>, outcomes: &mut [Option<Outcome>]) -> Outcome {
    let (mut answered, mut pause) = (Instant::now(), FIRST_POLL);
    while !queued.is_empty() && sleep(run, pause) {
        // Each question costs the controller some work, so they get rarer.
        pause = (run.start.elapsed() / 20).clamp(FIRST_POLL, LAST_POLL);
        let states = match states(run) {
            Ok(states) => states,
            Err(cause) if answered.elapsed() > PATIENCE => return Outcome::failed(Failure::Lost, &cause),
            Err(cause) => {
                say(&cause);
                continue;
            }
        };
        answered = Instant::now();
        queued.retain_mut(|one| {
            let outcome = one.outcome(run, jobs[one.index], states.get(&one.id).map(String::as_str));
            outcomes[one.index] = outcome.inspect(|outcome| announce(jobs[one.index], outcome));
            outcomes[one.index].is_none()
        });
    }
    run.cut_short().unwrap_or_else(|| Outcome::failed(Failure::Lost, "it was never submitted"))
}

/// False if the run must end instead.
fn sleep(run: &Run, pause: Duration) -> bool {
    let start = Instant::now();
    while run.cut_short().is_none() && start.elapsed() < pause {
        std::thread::sleep(FIRST_POLL / 10);
    }
    run.cut_short().is_none()
}

/// Asks by name, since asking for an id that the controller has forgotten is an error.
fn states(run: &Run) -> Result<HashMap<String, String>, String> {
    let flags = ["--all", "--array", "--noheader", "--states=all", "--format=%F_%K %T", "--name", &job_name(run)];
    let listing = output(tool("squeue").args(flags))?;
    Ok(listing
        .lines()
        .filter_map(|line| line.trim().split_once(' '))
        .map(|(id, state)| (id.into(), state.into()))
        .collect())
}

impl Queued {
    /// None while it may still come. The state is none for a job that Slurm no longer lists.
    fn outcome(&mut self, run: &Run, job: &Job, state: Option<&str>) -> Option<Outcome> {
        if let Some((state, failure)) = state.and_then(|state| Some((state, failure(state)?))) {
            return Some(Outcome::failed(failure, &format!("the Slurm job {} ended as {state}", self.id)));
        }
        if !matches!(state, None | Some("COMPLETED")) {
            return None;
        }
        // Listing a folder makes a network file system look again.
        let _ = std::fs::read_dir(run.folder(job)).map(Iterator::count);
        let delay = if state.is_some() { FILE_DELAY } else { FILE_DELAY / 12 };
        let overdue = self.ended.get_or_insert_with(Instant::now).elapsed() > delay;
        let cause = match state {
            Some(_) => format!("the Slurm job {} left no result: is the folder shared?", self.id),
            None => format!("the Slurm job {} left the queue without a result: it was cancelled or lost", self.id),
        };
        Outcome::read(&run.folder(job), &run.token).or_else(|| overdue.then(|| Outcome::failed(Failure::Lost, &cause)))
    }
}

/// For the states in which a job has ended badly, or is held until somebody steps in.
fn failure(state: &str) -> Option<Failure> {
    Some(match state {
        "TIMEOUT" | "DEADLINE" => Failure::TimeLimit,
        "OUT_OF_MEMORY" => Failure::MemoryLimit,
        "CANCELLED" | "PREEMPTED" | "REVOKED" => Failure::Cancelled,
        "FAILED" | "NODE_FAIL" | "BOOT_FAIL" | "SPECIAL_EXIT" | "REQUEUE_HOLD" | "RESV_DEL_HOLD" => Failure::Lost,
        _ => return None,
    })
}

/// Cancels what is left of the last run in this folder, even if that run was killed.
pub fn cancel_leftovers(out: &Path) {
    let path = out.join(NAME_FILE);
    let Some(name) = std::fs::read_to_string(&path).ok().filter(|name| name.starts_with("airbound-")) else { return };
    match output(tool("scancel").args(["--name", &name])) {
        Ok(_) => drop(files::remove(&path)),
        Err(cause) => say(&format!("cannot cancel the Slurm jobs named {name}: {cause}")),
    }
}

/// The user's defaults for `squeue` and `scancel` would filter out jobs.
fn tool(name: &str) -> Command {
    let mut command = Command::new(name);
    let filters = std::env::vars_os().filter_map(|(key, _)| key.into_string().ok());
    filters
        .filter(|key| key.starts_with("SQUEUE_") || key.starts_with("SCANCEL_"))
        .for_each(|key| _ = command.env_remove(key));
    command
}

fn output(command: &mut Command) -> Result<String, String> {
    let name = command.get_program().to_string_lossy().into_owned();
    let output = command.stdin(Stdio::null()).output().map_err(|error| format!("cannot run {name}: {error}"))?;
    if !output.status.success() {
        return Err(format!("{name} failed: {}", String::from_utf8_lossy(&output.stderr).trim().replace('\n', "; ")));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_array_stays_within_both_limits() {
        assert_eq!(array_size("a\nMaxArraySize            = 1001\nMaxJobCount = 7\n"), 1001);
        assert_eq!(array_size("a\nMaxArraySize = 1001\nSchedulerParameters = defer,max_array_tasks=50,x=1\n"), 50);
    }
}
