//! The suite file: entries in, one job for each variant and target out.
//! Invariant: the jobs' names differ, even to a file system that ignores case, and each is safe as a folder's name.

use crate::arguments::Input;
use crate::justifications::quoted;
use crate::problem::Problem;
use airbound_config::{Error, Node, Value, duration, parse_yaml};
use serde::{Deserialize, Serialize};
use std::collections::HashSet;
use std::path::{Path, PathBuf};

/// What an entry and a variant may both say.
const LAYER_KEYS: [&str; 8] = ["config", "sources", "include", "define", "entry", "target", "set", "limits"];
const MAX_NAME: usize = 200;
/// A year. Clocks cannot add just any number.
const MAX_SECONDS: f64 = 366.0 * 86_400.0;

pub struct Suite {
    pub name: String,
    /// Where its paths start.
    pub folder: PathBuf,
    pub jobs: Vec<Job>,
    /// No job was left out.
    pub whole: bool,
    pub slurm_options: Vec<String>,
}

#[derive(Clone, Default)]
pub struct Job {
    pub name: String,
    pub input: Input,
    pub limits: Limits,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Limits {
    pub seconds: Option<f64>,
    pub bytes: Option<u64>,
}

impl Suite {
    /// With names in `only`, keeps those jobs and their variants.
    pub fn read(path: &Path, only: &[String]) -> Result<Self, Problem> {
        let unreadable = |error: std::io::Error| {
            Problem::refused(format!("cannot read `{}`: {error}", path.display()), "name a suite file, in UTF-8")
        };
        let root = parse_yaml(&std::fs::read_to_string(path).map_err(unreadable)?, path)?;
        root.only_keys(&["version", "name", "limits", "slurm", "jobs"])?;
        root.optional("version", |version| version.choice("version", &[((), "1")]))?;
        root.optional("slurm", |slurm| slurm.only_keys(&["options"]))?;
        let all = jobs(&root)?;
        let (count, jobs) = (all.len(), select(all, only)?);
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        Ok(Self {
            name: root.optional("name", text)?.unwrap_or_else(|| stem.into()),
            folder: Path::new(".").join(path).with_file_name(".").canonicalize().map_err(unreadable)?,
            whole: jobs.len() == count,
            jobs,
            slurm_options: root.optional("slurm", |slurm| slurm.each("options", text))?.unwrap_or_default(),
        })
    }
}

fn text(node: &Node) -> Result<String, Error> {
    node.text().map(Into::into)
}

fn select(mut jobs: Vec<Job>, only: &[String]) -> Result<Vec<Job>, Problem> {
    let means = |name: &str, job: &Job| job.name == name || job.name.starts_with(&format!("{name}."));
    if let Some(name) = only.iter().find(|name| !jobs.iter().any(|job| means(name, job))) {
        let near = airbound_config::nearest(name, jobs.iter().map(|job| job.name.as_str()));
        let fix = near.map_or("take a name from the suite".into(), |near| format!("did you mean `{near}`?"));
        return Err(Problem::refused(format!("no job is named `{name}`"), fix));
    }
    jobs.retain(|job| only.is_empty() || only.iter().any(|name| means(name, job)));
    Ok(jobs)
}

fn jobs(root: &Node) -> Result<Vec<Job>, Error> {
    let base = Job { limits: limits(root, Limits::default())?, ..Job::default() };
    let mut names = HashSet::new();
    let jobs = root.each("jobs", |entry| {
        let jobs = expand(entry, &base)?;
        match jobs.iter().find(|job| !names.insert(job.name.to_lowercase())) {
            Some(job) => Err(entry.at.error(format!("two jobs are named `{}`", job.name), "rename one of them")),
            None => Ok(jobs),
        }
    })?;
    if jobs.is_empty() {
        return Err(root.at.error("the suite has no job", "add `jobs: [{name: flap, config: flap/airbound.yaml}]`"));
    }
    Ok(jobs.concat())
}

fn expand(entry: &Node, base: &Job) -> Result<Vec<Job>, Error> {
    entry.only_keys(&[&LAYER_KEYS[..], &["name", "targets", "variants"]].concat())?;
    let name = entry.required("name")?;
    let job = layered(named(base, name.text()?, name)?, entry)?;
    let mut variants = entry.each_entry("variants", |variant| {
        variant.node.only_keys(&LAYER_KEYS)?;
        layered(named(&job, &variant.key, &variant.node)?, &variant.node)
    })?;
    variants.extend(variants.is_empty().then_some(job));
    let Some(targets) = entry.get("targets").filter(|targets| !targets.items().is_empty()) else { return Ok(variants) };
    if variants.iter().any(|job| job.input.target.is_some()) {
        return Err(targets.at.error("both `target` and `targets` are given", "keep one of them"));
    }
    let on_target = |job: &Job, target: &Node| {
        let mut job = named(job, target.text()?, target)?;
        job.input.target = Some(text(target)?);
        Ok(job)
    };
    variants.iter().flat_map(|job| targets.items().iter().map(move |target| on_target(job, target))).collect()
}

fn named(job: &Job, part: &str, at: &Node) -> Result<Job, Error> {
    let name = if job.name.is_empty() { part.into() } else { format!("{}.{part}", job.name) };
    let allowed = part.chars().all(|letter| letter.is_alphanumeric() || "-_.+".contains(letter));
    if !allowed || !part.starts_with(char::is_alphanumeric) || name.len() > MAX_NAME {
        let fix =
            format!("start with a letter or digit, go on with those and `-_.+`, and stay within {MAX_NAME} bytes");
        return Err(at.at.error(format!("`{part}` cannot name a job's folder"), fix));
    }
    Ok(Job { name, ..job.clone() })
}

fn layered(mut job: Job, layer: &Node) -> Result<Job, Error> {
    let input = &mut job.input;
    for (key, slot) in [("config", &mut input.config), ("entry", &mut input.entry), ("target", &mut input.target)] {
        *slot = layer.optional(key, text)?.or(slot.take());
    }
    if layer.get("sources").is_some() {
        input.files = layer.each("sources", text)?;
    }
    input.include.splice(0..0, layer.each("include", text)?);
    input.define.extend(layer.each_entry("define", |entry| {
        Ok(if entry.node.is_null() { entry.key.clone() } else { format!("{}={}", entry.key, entry.node.text()?) })
    })?);
    input.set.extend(layer.each_entry("set", |entry| Ok(format!("{}={}", entry.key, flow(&entry.node))))?);
    Ok(Job { limits: limits(layer, job.limits)?, ..job })
}

/// A value as YAML on one line.
fn flow(node: &Node) -> String {
    match &node.value {
        Value::Null => "null".into(),
        Value::Scalar(text) => quoted(text),
        Value::List(items) => format!("[{}]", items.iter().map(flow).collect::<Vec<_>>().join(", ")),
        Value::Map(entries) => {
            let pairs = entries.iter().map(|entry| format!("{}: {}", quoted(&entry.key), flow(&entry.node)));
            format!("{{{}}}", pairs.collect::<Vec<_>>().join(", "))
        }
    }
}

fn limits(layer: &Node, below: Limits) -> Result<Limits, Error> {
    let Some(limits) = layer.get("limits") else { return Ok(below) };
    limits.only_keys(&["time", "memory"])?;
    Ok(Limits {
        seconds: limits.optional("time", seconds)?.or(below.seconds),
        bytes: limits.optional("memory", bytes)?.or(below.bytes),
    })
}

fn seconds(node: &Node) -> Result<f64, Error> {
    let text = node.text()?;
    let attoseconds = duration(text).or_else(|| duration(&format!("{text}s")));
    let seconds = attoseconds.map(|attoseconds| attoseconds.div_ceil(1_000_000_000) as f64 / 1e9);
    seconds.filter(|&seconds| seconds <= MAX_SECONDS).ok_or_else(|| node.expected("a time of a year at most", "30min"))
}

fn bytes(node: &Node) -> Result<u64, Error> {
    let text = node.text()?.to_ascii_uppercase();
    let amount = text.trim_end_matches(['I', 'B']);
    let scaled = [('K', 10), ('M', 20), ('G', 30), ('T', 40)].into_iter().find_map(|(unit, shift)| {
        Some(amount.strip_suffix(unit)?.trim().parse::<f64>().ok()? * (1_u64 << shift) as f64)
    });
    let bytes = scaled.filter(|bytes| (1.0..1e18).contains(bytes));
    bytes.map(|bytes| bytes as u64).ok_or_else(|| node.expected("a size with its unit", "512MiB` or `4GiB"))
}
