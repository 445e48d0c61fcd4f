//! Looks at a folder of C, and proposes its configuration.
//! Invariant: what it proposes compiles, and each guess stands in the text, where the user can correct it. It writes no file.

mod calls;
mod comments;
mod compile;
mod folder;
mod globals;
mod inputs;
mod render;
mod roots;

use airbound_frontend::Diagnostic;
use std::path::PathBuf;

pub struct Request {
    pub folder: PathBuf,
    /// Where the configuration will stand. Its paths start there.
    pub home: PathBuf,
    /// Found by their comments and names, if empty.
    pub steps: Vec<String>,
    pub include: Vec<PathBuf>,
    pub define: Vec<(String, String)>,
    pub target: Option<String>,
    pub jobs: usize,
}

pub struct Proposal {
    pub yaml: String,
    /// What was found, as a label and a text.
    pub findings: Vec<(&'static str, String)>,
    /// What the user should check.
    pub notes: Vec<String>,
    /// The path and the type of each input that has no range.
    pub unranged: Vec<(String, String)>,
}

pub fn propose(request: &Request) -> Result<Proposal, Vec<Diagnostic>> {
    let mut notes = Vec::new();
    let folder = folder::Folder::read(&request.folder)?;
    let roots = roots::find(&folder, &request.steps, &mut notes)?;
    let compiled = compile::compile(request, &folder, &roots, &mut notes)?;
    let harness = calls::harness(&compiled, &roots)?;
    let globals = globals::find(&compiled, &roots)?;
    if !globals.bodiless.is_empty() {
        // The analysis says so too, but only at its end, which may be minutes away.
        let names = Vec::from_iter(globals.bodiless.iter().map(String::as_str)).join(", ");
        notes.push(format!(
            "No source defines {names}: add the file, or describe each under `functions` if a run reaches it."
        ));
    }
    let mut lister = inputs::Lister::new(&compiled.program, &mut notes);
    let inputs = lister.list(harness.inputs.iter().chain(&globals.inputs));
    let parameters = lister.list(globals.parameters.iter().chain(&harness.parameters));
    Ok(render::Page { roots: &roots, compiled: &compiled, harness: &harness, inputs, parameters, notes }.finish())
}

/// The crate's readers of comments, as one function of bytes, for the fuzzer. Tells whether any found something.
pub fn scan_comments(bytes: &[u8]) -> bool {
    let text = airbound_program::encoding::to_text(bytes);
    let ranges = (1..8).filter_map(|line| comments::range(&comments::of_line(&text, line), Some((-128, 127))));
    (ranges.count() > 0)
        | comments::base_period(&text).is_some()
        | comments::target(&text).is_some()
        | comments::rate(&text, "step").is_some()
}

fn refusal(message: impl Into<String>, fix: &str) -> Vec<Diagnostic> {
    vec![Diagnostic { message: message.into(), fix: Some(fix.into()), place: None, notes: Vec::new() }]
}
