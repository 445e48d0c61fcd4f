//! The names of the headers that a text may make clang look for.
//! Invariant: it finds too many rather than too few, so it heeds neither comments nor `#if`.

use memchr::memmem;
use std::borrow::Cow;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Sought {
    pub name: String,
    pub quoted: bool,
}

#[derive(Default)]
pub struct Searches {
    /// Sorted.
    pub names: Vec<Sought>,
    /// There may be an `#include MACRO`, whose name only clang can tell.
    pub computes: bool,
}

/// What reaches files in other ways: a trigraph may continue a line, and `##` may make `__has_include` of its start.
const UNTOLD: [&str; 7] =
    ["??/", "include_alias", "__has_embed", "__has_#", "__has_ #", "GCC dependency", "clang dependency"];

/// None if the text may look for a file of which not even clang keeps a record.
pub fn searches(bytes: &[u8]) -> Option<Searches> {
    let text = &*joined_lines(bytes);
    if UNTOLD.iter().any(|word| memmem::find(text, word.as_bytes()).is_some()) {
        return None;
    }
    let (mut names, mut computes) = (Vec::new(), false);
    for at in ["include", "import", "embed"].iter().flat_map(|stem| memmem::find_iter(text, stem)) {
        let start = text[..at].iter().rposition(|byte| !is_word(byte)).map_or(0, |other| other + 1);
        let end = text[at..].iter().position(|byte| !is_word(byte)).map_or(text.len(), |other| at + other);
        let (before, word, after) = (without_end_blanks(&text[..start]), &text[start..end], &text[end..]);
        match word {
            b"embed" if may_be_directive(before) => return None,
            b"include" | b"include_next" | b"import" | b"__include_macros" if may_be_directive(before) => {
                match literal(after) {
                    Some(name) => names.push(name),
                    None => computes = true,
                }
            }
            b"__has_include" | b"__has_include_next" if !is_only_named(before) => {
                // In a macro's body, the name would be sought from wherever the macro is used.
                let operand = without_blanks(after).strip_prefix(b"(").filter(|_| is_in_condition(before))?;
                names.push(literal(operand)?);
            }
            _ => {}
        }
    }
    names.sort();
    names.dedup();
    Some(Searches { names, computes })
}

/// Whether the text starts with an `#include` whose name [`searches`] is sure to read as clang does.
pub fn starts_with_literal_include(text: &[u8]) -> bool {
    let operand = text.strip_prefix(b"#").and_then(|rest| without_blanks(rest).strip_prefix(b"include"));
    operand.and_then(literal).is_some()
}

fn is_word(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || *byte == b'_'
}

fn is_break(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// Clang takes a null, a byte-order mark and some letters beyond ASCII for blanks.
fn is_blank(byte: &u8) -> bool {
    !byte.is_ascii_graphic() && !is_break(byte)
}

fn without_blanks(text: &[u8]) -> &[u8] {
    &text[text.iter().take_while(|byte| is_blank(byte)).count()..]
}

fn without_end_blanks(text: &[u8]) -> &[u8] {
    &text[..text.len() - text.iter().rev().take_while(|byte| is_blank(byte)).count()]
}

fn joined_lines(bytes: &[u8]) -> Cow<'_, [u8]> {
    let (mut joined, mut copied) = (Vec::new(), 0);
    for at in memchr::memchr_iter(b'\\', bytes) {
        let rest = &bytes[at + 1..];
        let rest = match &rest[rest.iter().take_while(|byte| b" \t\x0b\x0c".contains(byte)).count()..] {
            [b'\r', b'\n', rest @ ..] | [b'\n', b'\r', rest @ ..] | [b'\r' | b'\n', rest @ ..] => rest,
            _ => continue,
        };
        joined.extend_from_slice(&bytes[copied..at]);
        copied = bytes.len() - rest.len();
    }
    if copied == 0 { bytes.into() } else { [&joined, &bytes[copied..]].concat().into() }
}

/// Whether a `#` that starts its line may come just before. A comment can hide either.
fn may_be_directive(before: &[u8]) -> bool {
    let Some(rest) = ["#", "%:", "??="].iter().find_map(|hash| before.strip_suffix(hash.as_bytes())) else {
        return before.ends_with(b"*/");
    };
    let rest = without_end_blanks(rest);
    rest.last().is_none_or(is_break) || rest.ends_with(b"*/")
}

/// As in `defined(__has_include)`.
fn is_only_named(before: &[u8]) -> bool {
    let before = without_end_blanks(before.strip_suffix(b"(").unwrap_or(before));
    let word = before.rsplit(|byte| !is_word(byte)).next().unwrap_or_default();
    matches!(word, b"defined" | b"ifdef" | b"ifndef" | b"define" | b"undef")
}

fn is_in_condition(before: &[u8]) -> bool {
    let line = before.rsplit(is_break).next().unwrap_or_default();
    let directive = without_blanks(line).strip_prefix(b"#").map(without_blanks);
    directive.is_some_and(|rest| rest.starts_with(b"if") || rest.starts_with(b"elif"))
}

fn literal(text: &[u8]) -> Option<Sought> {
    let (&open, rest) = without_blanks(text).split_first()?;
    let close = if open == b'<' { b'>' } else { (open == b'"').then_some(open)? };
    let end = rest.iter().position(|byte| *byte == close || is_break(byte)).filter(|&end| rest[end] == close)?;
    // A backslash before the closing sign escapes it, and a trigraph may stand for another letter.
    let name = std::str::from_utf8(&rest[..end]).ok().filter(|name| !name.ends_with('\\') && !name.contains("??"))?;
    Some(Sought { name: name.into(), quoted: open == b'"' })
}

#[cfg(test)]
mod tests {
    fn names(text: &str) -> Option<Vec<String>> {
        let found = super::searches(text.as_bytes()).filter(|found| !found.computes)?;
        Some(found.names.into_iter().map(|sought| sought.name).collect())
    }

    #[test]
    fn every_spelling_of_a_search_is_found() {
        for text in [
            "\u{feff}#include \"a.h\"",
            "int x;\r  #\tinclude_next<a.h>",
            "%:import <a.h>",
            "/* c */ ??= /* c */ include <a.h>",
            "#inc\\ \r\nlude \"a\\\n.h\"",
            "#if defined(__has_include) && __has_include ( <a.h> )",
            "#if 0\n#include <a.h>\n#endif\n/* We include and import: see #include. */",
        ] {
            assert_eq!(names(text), Some(vec!["a.h".into()]), "{text}");
        }
    }

    #[test]
    fn a_computed_name_is_not_guessed() {
        for text in [
            "#include NAME",
            "#include /* c */ NAME",
            "#if __has_include(NAME)",
            "#define HAS __has_include",
            "#define HAS_A __has_include(\"a.h\")",
            "#embed \"a.bin\"",
            "#inc??/\nlude <a.h>",
        ] {
            assert_eq!(names(text), None, "{text}");
        }
    }
}
