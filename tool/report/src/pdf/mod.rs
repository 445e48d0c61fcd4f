//! PDF documents: a small model of headings, paragraphs and tables, laid out on A4 pages with embedded fonts.
//! Invariant: text is never cut off or dropped, whatever its length or script.

mod blocks;
mod fonts;
pub(crate) mod markup;
mod model;
mod pages;
mod strip;
mod tables;
mod wrap;
mod write;

pub use model::*;

use crate::{Options, Saved, TemplateError, view};

/// The auditor's report, from its templates.
pub fn report(saved: &Saved, options: &Options) -> Result<Document, TemplateError> {
    let text = options.templates.render("pdf/report.txt", view::context(saved, options, &view::alarms(saved)))?;
    let document = markup::parse(&text).map_err(|(line, cause)| options.templates.blame(line, cause))?;
    Ok(Document { date: options.date, ..document })
}

impl Document {
    pub fn to_bytes(&self) -> Vec<u8> {
        write::bytes(self, &pages::lay_out(self))
    }
}
