//! The commands and their flags. The doc comments here are the text of `--help`.

mod evidence;
mod nightly;
mod setup;

pub use evidence::*;
pub use nightly::*;
pub use setup::*;

use clap::{Args, Parser, Subcommand, ValueEnum};
use serde::{Deserialize, Serialize};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

const AFTER_HELP: &str = "\
Examples:
  airbound init                               write airbound.yaml for the code in this folder
  airbound analyze                            analyse what airbound.yaml describes
  airbound analyze -I gen gen/*.c main.c      analyse files, from main
  airbound analyze --out result               also save the result
  airbound explain 3f2a --result result       why this alarm, and what to try
  airbound inspect gen/flap.c:120 state       the ranges at a line

Exit status: 0 no alarm, 1 alarms, 2 input refused, 3 no verdict.";

/// Proves that generated embedded C has no run-time error, or shows where it may have one.
#[derive(Parser)]
#[command(name = "airbound", version, after_help = AFTER_HELP)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Write a commented airbound.yaml for a folder of code
    Init(Init),
    /// Analyse a program, and report every check that may fail
    Analyze(Analyze),
    /// Print the program as analysed: one preprocessed, merged, constant-propagated C file
    Merge(Merge),
    /// Show why an alarm was raised, and what to try
    Explain(Explain),
    /// Show the ranges that hold at a line, for each calling context
    Inspect(Inspect),
    /// Record that an alarm was reviewed, and why it is acceptable
    Justify(Justify),
    /// Compare two results: new, fixed and unchanged alarms, changed assumptions and ranges
    Diff(Diff),
    /// Render a saved result as PDF, HTML, SARIF, JUnit, GitLab Code Quality or CSV
    Report(crate::commands::report::Report),
    /// Create, verify or sign an evidence package
    #[command(subcommand)]
    Evidence(Evidence),
    /// Run the qualification tests on this installation, and write their record
    Qualify(Qualify),
    /// Run the many analyses of a suite file, on this machine or on a Slurm cluster
    Batch(Batch),
    #[command(hide = true)]
    BatchJob(BatchJob),
    /// Print the JSON Schema of the configuration or of the result
    Schema(Schema),
    /// Print the script that completes commands and flags in a shell
    Completions(Completions),
    /// Print the manual page
    Manual,
}

#[derive(Args)]
pub struct Analyze {
    /// C files; with none and no --config, airbound.yaml is read
    #[arg(value_name = "FILE.c")]
    pub files: Vec<String>,
    /// The form of standard output
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
    /// Write result.json, and what explain and inspect need, into this folder
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Compare with an earlier result, or its folder, and end with status 1 only for new alarms
    #[arg(long, value_name = "RESULT")]
    pub baseline: Option<PathBuf>,
    /// Search for inputs that make each alarm fail, and test the analysis against concrete runs
    #[arg(long)]
    pub confirm: bool,
    /// Multiply the steps that --confirm may take
    #[arg(long, value_name = "FACTOR", requires = "confirm", default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..=100_000))]
    pub confirm_effort: u64,
    /// Keep work in this folder, so that the next run repeats only what has changed
    #[arg(long, value_name = "DIR")]
    pub cache: Option<PathBuf>,
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub effort: Effort,
}

#[derive(Args)]
pub struct Merge {
    /// C files; with none and no --config, airbound.yaml is read
    #[arg(value_name = "FILE.c")]
    pub files: Vec<String>,
    /// Write to this file instead of standard output
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub effort: Effort,
}

#[derive(Args)]
pub struct Explain {
    /// The alarm's id, or its first characters
    pub id: String,
    /// C files to analyse; with none and no --config, airbound.yaml is read
    #[arg(value_name = "FILE.c")]
    pub files: Vec<String>,
    /// Read a saved result, or the folder of `analyze --out`, instead of analysing
    #[arg(long, visible_alias = "out", value_name = "PATH")]
    pub result: Option<PathBuf>,
    /// The form of standard output
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub effort: Effort,
}

#[derive(Args)]
pub struct Inspect {
    /// The line; the state before its first statement is shown
    #[arg(value_name = "FILE:LINE")]
    pub place: String,
    /// A variable or a part of one, such as `state.history[2]`; then C files, as for analyze
    #[arg(value_name = "EXPR")]
    pub rest: Vec<String>,
    /// Repeat the analysis that `analyze --out` saved in this folder
    #[arg(long, visible_alias = "out", value_name = "DIR")]
    pub result: Option<PathBuf>,
    /// The form of standard output
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub effort: Effort,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum Format {
    #[default]
    Text,
    Json,
}

/// What is analysed.
#[derive(Args, Clone, Default, PartialEq, Serialize, Deserialize)]
#[command(next_help_heading = "The program (a flag wins over the configuration)")]
pub struct Input {
    #[arg(skip)]
    pub files: Vec<String>,
    /// The configuration
    #[arg(long, value_name = "FILE")]
    pub config: Option<String>,
    /// Search this folder for headers, before the configured ones
    #[arg(short = 'I', value_name = "DIR")]
    pub include: Vec<String>,
    /// Define a macro
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    pub define: Vec<String>,
    /// The function where every run starts
    #[arg(long, value_name = "NAME")]
    pub entry: Option<String>,
    /// A clang target triple, such as arm-none-eabi
    #[arg(long, value_name = "TRIPLE")]
    pub target: Option<String>,
    /// Set a key of the configuration, such as semantics.narrowing=alarm
    #[arg(long, value_name = "KEY=YAML")]
    pub set: Vec<String>,
}

impl Input {
    pub fn with_files(self, files: Vec<String>) -> Self {
        Self { files, ..self }
    }

    pub fn flags(&self) -> airbound_config::Flags {
        let Self { files, config, include, define, entry, target, set } = self.clone();
        airbound_config::Flags {
            config: config.map(PathBuf::from),
            sources: files,
            include,
            define,
            entry,
            target,
            set,
        }
    }
}

/// What the run may spend. No result depends on it.
#[derive(Args, Clone, Copy)]
#[command(next_help_heading = "Resources")]
pub struct Effort {
    /// How many threads work at once [default: one for each core]
    #[arg(long, short, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
    /// End with no verdict after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub time_limit: Option<Duration>,
    /// End with no verdict above this much memory, such as 4G [default: nine tenths of the machine's]
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    pub memory_limit: Option<u64>,
    /// Print each phase's time and peak memory to standard error, as one line of JSON
    #[arg(long)]
    pub timings: bool,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let limit = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    limit.ok_or("write a number of seconds, such as 600")
}
