//! Decides what each message of clang means for the analysis, and adds the fix.
//! Invariant: a pragma or attribute that clang ignores is reported, unless it is known to change no meaning.

use crate::text::NamedText;
use crate::{Diagnostic, Dialect, dialect};

pub enum Verdict {
    Refuse(Diagnostic),
    Warn(Diagnostic),
    Harmless,
}

/// Pragmas and attributes that change a layout or a byte order in a way that clang does not follow.
const RESHAPING: &str = "scalar_storage_order bitfields reverse_bitfields struct_min_alignment struct_max_alignment \
                         STRUCT_ALIGN ms_struct gcc_struct";
/// Pragmas that keep the start-up code from making an object zero.
const UNCLEARED: &str = "NOINIT PERSISTENT noclear __no_init";
/// Notes for editors, for checkers, and for tools that bound execution time.
const HARMLESS_PRAGMAS: &str = "region endregion mark PRQA polyspace coverity CTC loopbound entrypoint marker \
                                flowrestriction";
const HARMLESS_ATTRIBUTES: &str = "noclone noipa no_icf externally_visible long_call short_call no_reorder nonstring \
                                   access ramfunc zero_init progmem signal interrupt isr";

fn listed(list: &str, word: &str) -> bool {
    list.split_whitespace().any(|listed| listed == word)
}

/// The source line, from the place of the message on.
fn text_at(diagnostic: &Diagnostic) -> &str {
    diagnostic.place.as_ref().and_then(|place| place.text.get(place.column as usize - 1..)).unwrap_or_default()
}

fn words_at(diagnostic: &Diagnostic) -> Vec<&str> {
    let words = text_at(diagnostic).split(|letter: char| !letter.is_alphanumeric() && letter != '_');
    words.filter(|word| !word.is_empty() && *word != "_Pragma").collect()
}

fn with_fix(diagnostic: Diagnostic, fix: &str) -> Diagnostic {
    Diagnostic { fix: Some(fix.into()), ..diagnostic }
}

pub fn judge(diagnostic: Diagnostic, error: bool, dialect: Option<Dialect>) -> Verdict {
    let message = diagnostic.message.as_str();
    if error {
        let fix = fix_for_error(&diagnostic, dialect);
        Verdict::Refuse(with_fix(diagnostic, fix))
    } else if message.starts_with("unknown pragma") {
        judge_pragma(diagnostic, dialect)
    } else if message.starts_with("call to undeclared") || message.starts_with("implicit") {
        Verdict::Warn(with_fix(diagnostic, "Include the header that declares it."))
    } else if message.contains("attribute") {
        judge_attribute(diagnostic, dialect)
    } else {
        Verdict::Warn(diagnostic)
    }
}

fn fix_for_error(diagnostic: &Diagnostic, dialect: Option<Dialect>) -> &'static str {
    let line = diagnostic.place.as_ref().map_or("", |place| &place.text);
    if diagnostic.message.contains("file not found") {
        "Add the folder that holds it under `include`, or with -I."
    } else if line.trim_start().strip_prefix('#').is_some_and(|rest| rest.trim_start().starts_with("error")) {
        "Set the macros that the code asks for under `define`, or choose the `target` that it was written for."
    } else if diagnostic.place.is_none() {
        "Check the `define` settings and the compiler flags of the source."
    } else if dialect.is_none() && (line.contains("__") || line.contains('@')) {
        "If this is a keyword of your compiler, set `dialect`, or give it a meaning under `define`."
    } else {
        "Correct the code, or the `include`, `define` and `target` settings that it is compiled with."
    }
}

fn reshaping(diagnostic: Diagnostic, name: &str) -> Verdict {
    let message = format!("`{name}` changes the layout of types in a way that is not modelled");
    let fix = "Write the layout out with plain members, or leave the file out and describe its functions.";
    Verdict::Refuse(with_fix(Diagnostic { message, ..diagnostic }, fix))
}

fn judge_pragma(diagnostic: Diagnostic, dialect: Option<Dialect>) -> Verdict {
    let words: Vec<String> = words_at(&diagnostic).into_iter().take(2).map(Into::into).collect();
    let name = words.first().map_or("", String::as_str);
    if let Some(word) = words.iter().find(|word| listed(RESHAPING, word)) {
        return if words.last().is_some_and(|last| last == "default") {
            Verdict::Harmless
        } else {
            reshaping(diagnostic, word)
        };
    }
    let (message, fix) = if words.iter().any(|word| listed(UNCLEARED, word)) {
        let fix = "Set `semantics.zero_init: false`, or list the objects under `inputs`.";
        (format!("the pragma `{name}` is ignored, so its objects are taken to start as zero"), fix)
    } else if listed(HARMLESS_PRAGMAS, name)
        || dialect.is_some_and(|dialect| listed(dialect::harmless_pragmas(dialect), name))
    {
        return Verdict::Harmless;
    } else {
        let fix = "Make sure that it changes no value and no layout. `dialect` names the pragmas of some compilers.";
        (format!("the pragma `{name}` is not known, and is ignored"), fix)
    };
    Verdict::Warn(with_fix(Diagnostic { message, ..diagnostic }, fix))
}

fn judge_attribute(diagnostic: Diagnostic, dialect: Option<Dialect>) -> Verdict {
    let name = diagnostic.message.split('\'').nth(1).unwrap_or_default().trim_matches('_').to_owned();
    if listed(RESHAPING, &name) {
        return reshaping(diagnostic, &name);
    }
    if listed(HARMLESS_ATTRIBUTES, &name) {
        return Verdict::Harmless;
    }
    if name == "packed" && dialect.is_some() {
        // These compilers pack a record where gcc would not; on a pointer, `__packed` only allows any alignment.
        if text_at(&diagnostic).split([';', '{', '=', ',']).next().is_some_and(|declarator| declarator.contains('*')) {
            return Verdict::Harmless;
        }
        let message = "`packed` stands where clang ignores it, so a layout could be wrong".into();
        let fix = "Write `__packed struct` on one line with no macro for either word, or use `#pragma pack`.";
        return Verdict::Refuse(with_fix(Diagnostic { message, ..diagnostic }, fix));
    }
    Verdict::Warn(with_fix(diagnostic, "Make sure that your compiler gives it no effect on values or layout."))
}

/// Clang obeys these without a word, so the text is searched, whether or not an `#if` skips the line.
pub fn float_pragmas(file: &NamedText) -> Vec<Diagnostic> {
    const CHANGES: &[(&str, &str)] = &[
        ("STDC FP_CONTRACT ON", "fused operations"),
        ("STDC FENV_ACCESS ON", "a change of the rounding mode"),
        ("STDC FENV_ROUND", "a change of the rounding mode"),
        ("clang fp ", "fused or reordered operations"),
        ("float_control", "fused or reordered operations"),
        ("fast-math", "fused or reordered operations"),
    ];
    if file.bundled || memchr::memmem::find(&file.text.bytes, b"ragma").is_none() {
        return Vec::new();
    }
    let text = String::from_utf8_lossy(&file.text.bytes);
    let lines = text.lines().zip(1..).filter(|(line, _)| line.contains("pragma") || line.contains("_Pragma"));
    let report = |(line, number): (&str, u32)| {
        let line = line.split_whitespace().collect::<Vec<_>>().join(" ");
        let (_, change) = CHANGES.iter().find(|(pragma, _)| line.contains(pragma))?;
        let message = format!("this pragma allows {change}, which the analysis assumes not to happen");
        let fix = "Remove the pragma from the build. `semantics.rounding: any` covers the rounding modes.";
        Some(Diagnostic::new(message, fix).at(file.location(number, 1)))
    };
    lines.filter_map(report).collect()
}
