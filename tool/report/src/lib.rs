//! Renders a saved result for people and for CI. It analyses nothing, and does no I/O.
//! Invariants: the same input gives the same bytes, and a user's text stays text in every format.

mod ci;
mod date;
mod html;
mod kinds;
pub mod pdf;
mod plot;
mod saved;
mod templates;
mod view;

pub use date::Date;
pub use saved::Saved;
pub use templates::{TEMPLATES, TemplateError, Templates};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Html,
    Pdf,
    Sarif,
    Junit,
    Gitlab,
    Csv,
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// With none, the report is not dated.
    pub date: Option<Date>,
    pub templates: Templates,
    /// For the CI formats and CSV. The PDF and the HTML page always show every alarm.
    pub omit_justified: bool,
    /// For the CI formats and CSV: the way from the repository's root to the folder that file names start from.
    pub path_prefix: String,
}

/// Only a template of the user's can make it fail.
pub fn render(saved: &Saved, format: Format, options: &Options) -> Result<Vec<u8>, TemplateError> {
    Ok(match format {
        Format::Html => html::render(saved, options)?.into_bytes(),
        Format::Pdf => pdf::report(saved, options)?.to_bytes(),
        Format::Sarif => ci::sarif(saved, options),
        Format::Junit => ci::junit(saved, options),
        Format::Gitlab => ci::gitlab(saved, options),
        Format::Csv => ci::csv(saved, options),
    })
}
