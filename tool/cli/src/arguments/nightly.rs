//! The flags of `justify`, `diff` and `batch`. The doc comments here are the text of `--help`.

use super::{Effort, Input};
use clap::{Args, ValueEnum};
use std::path::PathBuf;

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

fn filled(text: &str) -> Result<String, &'static str> {
    if text.trim().is_empty() { Err("it must not be empty") } else { Ok(text.into()) }
}

fn date(text: &str) -> Result<String, &'static str> {
    if crate::calendar::is_date(text) { Ok(text.into()) } else { Err("write a date such as 2031-04-27") }
}
