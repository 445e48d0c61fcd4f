//! `airbound schema`, `completions` and `manual`. Invariant: each is generated from the types that it describes.

use crate::arguments::{self, Completions, Described, Schema};
use crate::problem::{Problem, Status};
use crate::supervisor::print;
use airbound_findings::json;
use clap_mangen::Man;
use std::io;

const MANUAL_END: &str = "\
.SH ENVIRONMENT
.TP
.B LIBCLANG_PATH
The libclang to load, or its folder.
.TP
.B NO_COLOR
Turns colour off.
.SH FILES
.TP
.I airbound.yaml
The configuration that is read when no file is named.
.TP
.I /usr/share/doc/airbound
The whole manual, where the Debian package is installed.
";

pub fn schema(arguments: Schema) -> Result<Status, Problem> {
    let schema = match arguments.of {
        Described::Configuration => airbound_config::schema(),
        Described::Result => airbound_findings::schema(),
    };
    print(&json::to_bytes(&schema)).map(|()| Status::Clean)
}

pub fn completions(arguments: Completions) -> Result<Status, Problem> {
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut arguments::command(), "airbound", &mut script);
    print(&script).map(|()| Status::Clean)
}

pub fn manual() -> Result<Status, Problem> {
    let page = manual_page().map_err(|error| Problem::internal(&error.to_string()))?;
    print(&page).map(|()| Status::Clean)
}

/// One page for all commands.
fn manual_page() -> io::Result<Vec<u8>> {
    let mut command = arguments::command().disable_help_subcommand(true);
    command.build();
    let (mut page, man) = (Vec::new(), Man::new(command.clone()));
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    man.render_synopsis_section(&mut page)?;
    help_section("DESCRIPTION", &mut command, &mut page);
    page.extend(MANUAL_END.as_bytes());
    Ok(page)
}

/// The command's help as it stands, then that of each command under it.
fn help_section(title: &str, command: &mut clap::Command, page: &mut Vec<u8>) {
    let help = command.render_long_help().to_string();
    let lines = help.lines().map(|line| format!("\\&{}\n", line.replace('\\', "\\e").replace('-', "\\-")));
    page.extend(format!(".SH \"{title}\"\n.nf\n{}.fi\n", lines.collect::<String>()).bytes());
    for inner in command.get_subcommands_mut().filter(|inner| !inner.is_hide_set()) {
        help_section(&inner.get_bin_name().unwrap_or_default().to_uppercase(), inner, page);
    }
}
