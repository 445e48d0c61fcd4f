//! The flags of `justify`, `diff` and `batch`. The doc comments here are the text of `--help`.

use super::{Effort, Format, Input, seconds};
use clap::{Args, ValueEnum};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

#[derive(Args)]
pub struct Justify {
    /// The alarm's id, or its first characters
    #[arg(value_parser = filled)]
    pub id: String,
    /// C files to analyse; with none and no --config, airbound.yaml is read
    #[arg(value_name = "FILE.c")]
    pub files: Vec<String>,
    /// Why the alarm is acceptable
    #[arg(long, value_name = "TEXT", value_parser = filled, required_unless_present = "remove", allow_hyphen_values = true)]
    pub reason: Option<String>,
    /// Who reviewed it [default: git's user.name, or else the login name]
    #[arg(long, value_name = "NAME", value_parser = filled)]
    pub author: Option<String>,
    /// When it was reviewed [default: today, in UTC]
    #[arg(long, value_name = "YYYY-MM-DD", value_parser = date)]
    pub date: Option<String>,
    /// Remove the justification with this id instead
    #[arg(long, conflicts_with_all = ["reason", "author", "date"])]
    pub remove: bool,
    /// The justifications file [default: the one that the analysis reads]
    #[arg(long, value_name = "FILE")]
    pub file: Option<PathBuf>,
    /// Take the alarm from a saved result, or the folder of `analyze --out`, instead of analysing
    #[arg(long, visible_alias = "out", value_name = "PATH")]
    pub result: Option<PathBuf>,
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub effort: Effort,
}

#[derive(Args)]
pub struct Diff {
    /// The earlier result, or the folder of `analyze --out`
    pub old: PathBuf,
    /// The later one
    pub new: PathBuf,
    /// The form of the output
    #[arg(long, value_enum, default_value_t)]
    pub format: DiffFormat,
    /// Write to this file instead of standard output
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum DiffFormat {
    #[default]
    Text,
    Json,
    #[value(alias = "md")]
    Markdown,
}

#[derive(Args)]
pub struct Batch {
    /// The jobs, with their limits
    #[arg(value_name = "SUITE.yaml")]
    pub suite: PathBuf,
    /// The folder of results, which is also the cache [default: airbound-batch, beside the suite]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Compare each job with its namesake in an earlier batch's folder, and count only new alarms
    #[arg(long, value_name = "DIR")]
    pub baseline: Option<PathBuf>,
    /// Run only this job, or this entry's variants and targets
    #[arg(long, value_name = "NAME")]
    pub only: Vec<String>,
    /// Analyse again what the cache holds
    #[arg(long)]
    pub force: bool,
    /// Run the jobs as Slurm job arrays; every node must see the sources, the results and airbound at the same paths
    #[arg(long)]
    pub slurm: bool,
    /// How many jobs run at once [default: one for each core; on Slurm, no limit]
    #[arg(long, short, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// End the whole batch after this long; jobs that are left have no verdict
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub time_limit: Option<Duration>,
    /// The form of standard output
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
}

/// How `batch` starts one of its jobs. Not for users.
#[derive(Args)]
pub struct BatchJob {
    pub folder: PathBuf,
    pub token: String,
    /// End when standard input does
    #[arg(long)]
    pub attached: bool,
    #[arg(long)]
    pub cached_only: bool,
    #[command(flatten)]
    pub effort: Effort,
}

fn filled(text: &str) -> Result<String, &'static str> {
    if text.trim().is_empty() { Err("it must not be empty") } else { Ok(text.into()) }
}

fn date(text: &str) -> Result<String, &'static str> {
    if crate::calendar::is_date(text) { Ok(text.into()) } else { Err("write a date such as 2031-04-27") }
}
