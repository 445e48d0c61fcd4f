//! The commands of a user's first hour, and the examples that `--help` shows.

use super::{Arguments, Effort};
use clap::{Args, CommandFactory, ValueEnum};
use std::path::PathBuf;

const EXAMPLES: &[(&str, &[&str])] = &[
    ("init", &["", "gen --output airbound.yaml", "--step Controller_step --target arm-none-eabi"]),
    ("analyze", &["", "-I gen gen/*.c main.c", "--out result --time-limit 3600", "--set 'inputs.in.speed=[0, 300]'"]),
    ("merge", &["--output merged.c"]),
    ("explain", &["3f2a", "3f2a --result result"]),
    ("inspect", &["gen/flap.c:120", "gen/flap.c:120 'state.history[2]'"]),
    ("justify", &["3f2a --reason 'The sensor is limited in hardware'"]),
    ("diff", &["yesterday/result.json today/result.json"]),
    ("report", &["result --format pdf --output report.pdf"]),
    ("batch", &["suite.yaml"]),
    (
        "evidence",
        &[
            "create --key ~/.ssh/id_ed25519 --output flap.evidence",
            "verify flap.evidence --allowed-signers signers",
            "sign flap.evidence --key ~/.ssh/id_ed25519",
        ],
    ),
    ("qualify", &["--out qualification"]),
    ("schema", &["configuration > airbound.schema.json"]),
    ("completions", &["bash > ~/.local/share/bash-completion/completions/airbound"]),
    ("manual", &["| man -l -"]),
];

/// The whole command line, where every command has examples.
pub fn command() -> clap::Command {
    Arguments::command().mut_subcommands(|command| {
        let name = command.get_name().to_owned();
        let Some((_, examples)) =
            EXAMPLES.iter().find(|(known, _)| *known == name && command.get_after_help().is_none())
        else {
            return command;
        };
        // A command inside another shows the examples that start with its name.
        let help = |start: &str| {
            let own = examples.iter().filter(|rest| rest.starts_with(start));
            let lines: Vec<_> = own.map(|rest| format!("  airbound {name} {rest}").trim_end().to_owned()).collect();
            (!lines.is_empty()).then(|| format!("Examples:\n{}", lines.join("\n")))
        };
        let with_help =
            |command: clap::Command, help: Option<String>| help.into_iter().fold(command, clap::Command::after_help);
        with_help(command, help("")).mut_subcommands(|inner| {
            let own = help(inner.get_name());
            with_help(inner, own)
        })
    })
}

#[derive(Args)]
pub struct Init {
    /// The folder of the code; folders inside it are searched too
    #[arg(value_name = "DIR", default_value = ".")]
    pub folder: PathBuf,
    /// The file to write, or - for standard output [default: DIR/airbound.yaml]
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// A step function, where the folder holds several programs
    #[arg(long, visible_alias = "entry", value_name = "NAME")]
    pub step: Vec<String>,
    /// A folder of headers that is not found by itself
    #[arg(short = 'I', value_name = "DIR")]
    pub include: Vec<PathBuf>,
    /// Define a macro
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    pub define: Vec<String>,
    /// A clang target triple, such as arm-none-eabi
    #[arg(long, value_name = "TRIPLE")]
    pub target: Option<String>,
    #[command(flatten)]
    pub effort: Effort,
}

#[derive(Args)]
pub struct Schema {
    pub of: Described,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Described {
    /// airbound.yaml
    #[value(alias = "config")]
    Configuration,
    /// result.json
    Result,
}

#[derive(Args)]
pub struct Completions {
    pub shell: clap_complete::Shell,
}

/// Such as `512M` or `4GiB`. A bare number counts mebibytes.
pub fn bytes(text: &str) -> Result<u64, &'static str> {
    let text = text.to_ascii_lowercase();
    let (amount, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let shift = match unit.trim_end_matches('b').trim_end_matches('i') {
        "k" => Some(10),
        "m" => Some(20),
        "g" => Some(30),
        "t" => Some(40),
        _ => unit.is_empty().then_some(20),
    };
    let amount = amount.trim().parse::<f64>().ok().filter(|&amount| amount > 0.0);
    amount
        .zip(shift)
        .map(|(amount, shift)| (amount * 2f64.powi(shift)) as u64)
        .ok_or("write a size, such as 512M or 4G")
}
