//! `airbound report`. Invariant: it reads the saved result and the templates, and never the sources.

use crate::problem::{Message, Problem, Status};
use crate::{files, supervisor};
use airbound_findings::{CHECKS_FILE, RESULT_FILE, SOURCES_FILE};
use airbound_report::{Date, Format, Options, Saved, TEMPLATES, TemplateError, Templates};
use clap::{Args, ValueEnum};
use std::path::{Path, PathBuf};

#[derive(Args)]
pub struct Report {
    /// A saved result, or the folder of `analyze --out`
    #[arg(value_name = "RESULT")]
    result: PathBuf,
    /// What to write [default: by the extension of --output]
    #[arg(long, value_enum)]
    format: Option<Kind>,
    /// Write to this file instead of standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Use the templates in this folder instead of the bundled ones of the same names
    #[arg(long, value_name = "DIR")]
    templates: Option<PathBuf>,
    /// The date on the report [default: from SOURCE_DATE_EPOCH, or else none]
    #[arg(long, value_name = "YYYY-MM-DD")]
    date: Option<Date>,
    /// Leave justified alarms out of SARIF, JUnit, GitLab and CSV; GitHub ignores suppressions
    #[arg(long)]
    omit_justified: bool,
    /// Put this before relative file names in SARIF, JUnit, GitLab and CSV, so that they start at the repository's root
    #[arg(long, value_name = "DIR")]
    path_prefix: Option<String>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Kind {
    Html,
    Pdf,
    Sarif,
    Junit,
    Gitlab,
    Csv,
}

pub fn run(arguments: Report) -> Result<Status, Problem> {
    let format = format(&arguments)?;
    let saved = load(&arguments.result)?;
    let options = Options {
        date: arguments.date.map_or_else(date_of_environment, |date| Ok(Some(date)))?,
        templates: arguments.templates.as_deref().map(templates).transpose()?.unwrap_or_default(),
        omit_justified: arguments.omit_justified,
        path_prefix: arguments.path_prefix.unwrap_or_default(),
    };
    let bytes = airbound_report::render(&saved, format, &options)
        .map_err(|error| broken(error, arguments.templates.as_deref(), &options.templates))?;
    match arguments.output {
        Some(path) => files::write(&path, &bytes)?,
        None => supervisor::print(&bytes)?,
    }
    Ok(Status::Clean)
}

fn format(arguments: &Report) -> Result<Format, Problem> {
    let extension = arguments.output.as_deref().and_then(Path::extension).and_then(|extension| extension.to_str());
    let kind = arguments.format.or_else(|| Kind::from_str(extension?, true).ok());
    let kind = kind
        .ok_or_else(|| Problem::refused("no format is given", "add --format html, pdf, sarif, junit, gitlab or csv"))?;
    if arguments.omit_justified && matches!(kind, Kind::Html | Kind::Pdf) {
        return Err(Problem::refused("the PDF and the HTML report show every alarm", "leave out --omit-justified"));
    }
    Ok(match kind {
        Kind::Html => Format::Html,
        Kind::Pdf => Format::Pdf,
        Kind::Sarif => Format::Sarif,
        Kind::Junit => Format::Junit,
        Kind::Gitlab => Format::Gitlab,
        Kind::Csv => Format::Csv,
    })
}

/// The result, with those of the files beside it that belong to it.
pub fn load(path: &Path) -> Result<Saved, Problem> {
    let file = if path.is_dir() { path.join(RESULT_FILE) } else { path.into() };
    let saved = std::fs::read(&file).map_err(|error| error.to_string()).and_then(|bytes| Saved::parse(&bytes));
    let mut saved = saved.map_err(|cause| {
        Problem::refused(
            format!("cannot report on `{}`: {cause}", file.display()),
            "write it with `airbound analyze --out DIR`",
        )
    })?;
    let mut add = |name: &str, add: fn(&mut Saved, &[u8]) -> Result<(), String>| {
        let beside = file.with_file_name(name);
        if let Ok(Err(cause)) = std::fs::read(&beside).map(|bytes| add(&mut saved, &bytes)) {
            supervisor::warn(Message::new(
                format!("`{}` is not used: {cause}", beside.display()),
                "analyse again with --out",
            ));
        }
    };
    add(CHECKS_FILE, Saved::add_checks);
    add(SOURCES_FILE, Saved::add_sources);
    Ok(saved)
}

pub fn date_of_environment() -> Result<Option<Date>, Problem> {
    let Some(text) = std::env::var_os("SOURCE_DATE_EPOCH").filter(|text| !text.is_empty()) else { return Ok(None) };
    let date = text.to_str().and_then(|text| Date::from_epoch(text.parse().ok()?));
    date.map(Some).ok_or_else(|| {
        Problem::refused(
            format!("SOURCE_DATE_EPOCH is `{}`", text.display()),
            "set it to the seconds since 1970, or pass --date",
        )
    })
}

/// The files in the folder's `pdf` and `html`. One that replaces nothing is most likely the wrong folder.
fn templates(folder: &Path) -> Result<Templates, Problem> {
    let mut templates = Templates::default();
    for part in ["pdf", "html"] {
        let paths = folder.join(part).read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
        for path in paths.filter(|path| path.is_file()) {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            if !name.starts_with('.') {
                let unreadable = |error| {
                    Problem::refused(format!("cannot read `{}`: {error}", path.display()), "save it as UTF-8 text")
                };
                templates.own.insert(format!("{part}/{name}"), std::fs::read_to_string(&path).map_err(unreadable)?);
            }
        }
    }
    if !TEMPLATES.iter().any(|(name, _)| templates.own.contains_key(*name)) {
        let fix = format!("name a folder that holds one of {}", TEMPLATES.map(|(name, _)| name).join(", "));
        return Err(Problem::refused(format!("`{}` holds no template", folder.display()), fix));
    }
    Ok(templates)
}

fn broken(error: TemplateError, folder: Option<&Path>, templates: &Templates) -> Problem {
    let own = folder.filter(|_| templates.own.contains_key(&error.template));
    let file = own.unwrap_or(Path::new("report-templates")).join(&error.template);
    let line = error.line.map(|line| format!(":{line}")).unwrap_or_default();
    let fix = if folder.is_some() { "correct the template" } else { "the result is damaged: analyse again" };
    Problem::refused_for([Message {
        place: Some(format!("{}{line}", file.display())),
        ..Message::new(error.cause, fix)
    }])
}
