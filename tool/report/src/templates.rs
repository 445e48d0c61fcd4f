//! The templates: the bundled ones, and the user's in their place. Invariant: every value that a template prints is
//! escaped for its format, unless the template itself says `safe`.

use crate::pdf::markup;
use minijinja::{AutoEscape, Environment, UndefinedBehavior, Value};
use std::collections::BTreeMap;
use std::error::Error;

macro_rules! bundle {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../../report-templates/", $name)))),*] };
}

/// The name and the text of each bundled template.
pub const TEMPLATES: [(&str, &str); 13] = bundle![
    "pdf/report.txt",
    "pdf/title.txt",
    "pdf/verdict.txt",
    "pdf/scope.txt",
    "pdf/summary.txt",
    "pdf/alarms.txt",
    "pdf/requirements.txt",
    "pdf/unreachable.txt",
    "pdf/limits.txt",
    "pdf/data.txt",
    "html/report.html",
    "html/report.css",
    "html/report.js"
];

const PDF_MARKUP: AutoEscape = AutoEscape::Custom("pdf");

#[derive(Clone, Debug, Default)]
pub struct Templates {
    /// By name, such as `pdf/title.txt`. Each replaces the bundled one of its name, or is there to be included.
    pub own: BTreeMap<String, String>,
}

#[derive(Debug)]
pub struct TemplateError {
    pub template: String,
    pub line: Option<usize>,
    pub cause: String,
}

impl std::fmt::Display for TemplateError {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{}:{}: {}", self.template, self.line.unwrap_or(1), self.cause)
    }
}

impl Templates {
    pub(crate) fn render(&self, name: &str, context: Value) -> Result<String, TemplateError> {
        let mut environment = Environment::new();
        environment.set_trim_blocks(true);
        environment.set_lstrip_blocks(true);
        environment.set_keep_trailing_newline(true);
        // A misspelt name must not leave a silent gap in a report.
        environment.set_undefined_behavior(UndefinedBehavior::SemiStrict);
        let escape = if name.starts_with("pdf/") { PDF_MARKUP } else { AutoEscape::Html };
        environment.set_auto_escape_callback(move |_| escape);
        environment.set_formatter(|out, state, value| match state.auto_escape() {
            _ if value.is_none() => Ok(()),
            PDF_MARKUP if value.is_safe() => Ok(write!(out, "{value}")?),
            PDF_MARKUP => Ok(out.write_str(&markup::escape(&value.to_string()))?),
            _ => minijinja::escape_formatter(out, state, value),
        });
        environment.add_filter("grouped", grouped);
        environment.add_filter("beside", beside);
        let own = self.own.clone();
        environment.set_loader(move |name| {
            let bundled = || TEMPLATES.iter().find(|(known, _)| *known == name).map(|(_, text)| (*text).to_owned());
            Ok(own.get(name).cloned().or_else(bundled))
        });
        environment
            .get_template(name)
            .and_then(|template| template.render(context))
            .map_err(|error| innermost(&error, name))
    }

    /// Finds the line of a user's template that gave a line of markup: the one that starts most like it.
    pub(crate) fn blame(&self, rendered: &str, cause: String) -> TemplateError {
        let likeness =
            |line: &str| line.trim().bytes().zip(rendered.bytes()).take_while(|(own, out)| own == out).count();
        let lines = (self.own.iter().filter(|(name, _)| !name.starts_with("html/")))
            .flat_map(|(name, text)| text.lines().zip(1..).map(move |(line, number)| (name, number, line)));
        let found =
            lines.filter(|(.., line)| likeness(line) > 0).min_by_key(|(.., line)| std::cmp::Reverse(likeness(line)));
        let template = found.map_or(TEMPLATES[0].0, |(name, ..)| name).into();
        TemplateError { template, line: found.map(|(_, number, _)| number), cause }
    }
}

/// A fault in an included template is reported there, not at the `include`.
fn innermost(error: &minijinja::Error, main: &str) -> TemplateError {
    let chain = std::iter::successors(Some(error), |&error| error.source()?.downcast_ref());
    let error = chain.filter(|error| error.line().is_some()).last().unwrap_or(error);
    let quoted = error.range().zip(error.template_source()).and_then(|(range, source)| source.get(range));
    let detail = error.detail().or(quoted).map(|detail| format!(": {detail}")).unwrap_or_default();
    TemplateError {
        template: error.name().unwrap_or(main).into(),
        line: error.line(),
        cause: format!("{}{detail}", error.kind()),
    }
}

/// Shortens the paths that lie in the same system as a block to what follows that system.
fn beside(paths: Vec<String>, block: &str) -> Vec<String> {
    let system = &block[..block.rfind('/').map_or(0, |slash| slash + 1)];
    paths.iter().map(|path| path.strip_prefix(system).unwrap_or(path).into()).collect()
}

/// `1234567` as `1,234,567`.
pub fn grouped(number: u64) -> String {
    if number < 1000 { number.to_string() } else { format!("{},{:03}", grouped(number / 1000), number % 1000) }
}
