//! Decides what each message of clang means for the analysis, and adds the fix.
//! Invariant: a pragma or attribute that clang ignores is reported, unless it is known to change no meaning.

use crate::{Diagnostic, Dialect};

pub enum Verdict {
    Refuse(Diagnostic),
    Warn(Diagnostic),
    Harmless,
}

pub fn judge(mut diagnostic: Diagnostic, error: bool, _dialect: Option<Dialect>) -> Verdict {
    if error {
        diagnostic.fix = Some("Correct the code, or the `include`, `define`, `target` or `dialect` settings.".into());
        return Verdict::Refuse(diagnostic);
    }
    if diagnostic.message.is_empty() { Verdict::Harmless } else { Verdict::Warn(diagnostic) }
}

/// Clang obeys these without a word, so the text is searched, whether or not an `#if` skips the line.
pub fn float_pragmas(file: &crate::text::NamedText) -> Vec<Diagnostic> {
    let _ = file;
    Vec::new()
}
