//! The command line: arguments, progress, files and exit status. It wires the other crates together.

mod arguments;
mod batch;
mod calendar;
mod commands;
mod compose;
mod files;
mod justifications;
mod problem;
mod request;
mod session;
mod supervisor;
mod text;
mod timings;

use arguments::{Arguments, Command};
use clap::Parser;

/// Runs the command that the process's arguments ask for, and ends the process.
pub fn main() -> ! {
    let status = match Arguments::parse().command {
        Command::Analyze(arguments) => commands::analyze::run(arguments),
        Command::Justify(arguments) => commands::justify::run(arguments),
        Command::Diff(arguments) => commands::diff::run(arguments),
        Command::Report(arguments) => commands::report::run(arguments),
        Command::Evidence(command) => commands::evidence::run(command),
        Command::Qualify(arguments) => commands::qualify::run(arguments),
        Command::Batch(arguments) => batch::run(arguments),
        Command::BatchJob(arguments) => batch::worker::run(arguments),
        Command::Merge(arguments) => commands::merge::run(arguments),
        Command::Explain(arguments) => commands::explain::run(arguments),
        Command::Inspect(arguments) => commands::inspect::run(arguments),
    };
    supervisor::exit(status)
}
