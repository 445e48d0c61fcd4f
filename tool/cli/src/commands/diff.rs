//! `airbound diff`: what changed between two saved results.

use super::{render, saved};
use crate::arguments::{Diff, DiffFormat, Format};
use crate::files;
use crate::problem::{Problem, Status};
use crate::supervisor::print;
use crate::text::{Page, markdown};
use airbound_findings::{Comparison, json};

pub fn run(arguments: Diff) -> Result<Status, Problem> {
    let (old, new) = (saved::findings(&arguments.old)?, saved::findings(&arguments.new)?);
    let comparison = Comparison::of(&old, &new);
    let bytes = match (arguments.format, &arguments.output) {
        (DiffFormat::Json, _) => json::to_bytes(&comparison),
        (DiffFormat::Markdown, _) => markdown::comparison(new.name.as_deref(), &comparison).into_bytes(),
        (DiffFormat::Text, None) => render(Format::Text, &comparison, |page| page.comparison(&comparison)),
        (DiffFormat::Text, Some(_)) => {
            let mut page = Page::plain();
            page.comparison(&comparison);
            page.finish().into_bytes()
        }
    };
    arguments.output.map_or_else(|| print(&bytes), |path| files::write(&path, &bytes))?;
    Ok(if comparison.regressions().next().is_some() { Status::Alarms } else { Status::Clean })
}
