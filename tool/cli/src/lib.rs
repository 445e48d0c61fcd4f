//! The command line: arguments, progress, files and exit status. It wires the other crates together.

mod arguments;
mod batch;
mod calendar;
mod commands;
mod compose;
mod confirm;
mod files;
mod justifications;
mod memory;
mod problem;
mod request;
mod session;
mod settle;
mod solver;
mod supervisor;
mod text;
mod timings;
mod warm;

use arguments::{Arguments, Command};
use clap::FromArgMatches;

/// Runs the command that the process's arguments ask for, and ends the process.
pub fn main() -> ! {
    let arguments = Arguments::from_arg_matches(&arguments::command().get_matches());
    let status = match arguments.unwrap_or_else(|error| error.exit()).command {
        Command::Init(arguments) => commands::init::run(arguments),
        Command::Schema(arguments) => commands::describe::schema(arguments),
        Command::Completions(arguments) => commands::describe::completions(arguments),
        Command::Manual => commands::describe::manual(),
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
