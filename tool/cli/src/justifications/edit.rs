//! Changes one entry in the text of a justifications file. Invariant: all other lines stay byte for byte, no comment is
//! lost, and the new text is read back and compared before anyone gets it.

use super::read::{self, CERTAINTIES, Entry};
use crate::problem::Problem;
use airbound_config::name_in;
use airbound_findings::{Justification, Operand};
use std::ops::Range;
use std::path::Path;

const LIST: &str = "justifications:";
const INTRODUCTION: &str = "# Reviewed alarms, in the order of their ids. `airbound justify` keeps your comments.\n";

/// The text with the entry `id` replaced, added or removed.
pub fn with(text: &str, path: &Path, id: &str, new: Option<&Justification>) -> Result<String, Problem> {
    let entries = read::entries(text, path)?;
    let mut lines: Vec<String> = text.split_inclusive('\n').map(Into::into).collect();
    let ending = if text.contains("\r\n") { "\r\n" } else { "\n" };
    lines.last_mut().filter(|last| !last.ends_with('\n')).into_iter().for_each(|last| *last += ending);
    let list = open_list(&mut lines, ending);
    let starts: Vec<usize> = entries.iter().map(|entry| dash_line(&lines, entry)).collect();
    let margin = " ".repeat(starts.first().map_or(2, |&start| indentation(&lines[start])));
    let extent = |index: usize| extent(&lines, starts[index], margin.len());
    let (replaced, mut added) = match entries.iter().position(|entry| entry.justification.id == id) {
        Some(index) => (extent(index), lines[extent(index)].iter().filter_map(|line| comment(line)).collect()),
        None => {
            // Ids are spread evenly, so in their order two branches seldom add at the same place.
            let before = entries.iter().rposition(|entry| *entry.justification.id < *id);
            let place = before.map_or(list + 1, |index| extent(index).end);
            (place..place, vec![String::new()])
        }
    };
    added.extend(new.into_iter().flat_map(render));
    let indented = |line: &String| format!("{}{line}{ending}", if line.is_empty() { "" } else { &margin });
    let spare = added.is_empty() && replaced.start > 0 && lines[replaced.start - 1].trim().is_empty();
    lines.splice(replaced.start - usize::from(spare)..replaced.end, added.iter().map(indented));
    let changed = lines.concat();
    let kept = entries.into_iter().map(|entry| entry.justification).filter(|entry| entry.id != id);
    if holds_exactly(&changed, path, kept.chain(new.cloned()).collect()) {
        return Ok(changed);
    }
    Err(Problem::refused(
        format!("`{}` is laid out in a way that cannot be changed safely", path.display()),
        "start each entry on a line of its own with `- `, under `justifications:`, and use no aliases",
    ))
}

fn holds_exactly(text: &str, path: &Path, mut expected: Vec<Justification>) -> bool {
    let Ok(entries) = read::entries(text, path) else { return false };
    let mut found: Vec<_> = entries.into_iter().map(|entry| entry.justification).collect();
    [&mut found, &mut expected].into_iter().for_each(|list| list.sort_by(|left, right| left.id.cmp(&right.id)));
    found == expected
}

/// Makes sure that there is a line under which entries can go, and gives its index.
fn open_list(lines: &mut Vec<String>, ending: &str) -> usize {
    let has_key = |line: &str, key| line.trim_start_matches('\u{feff}').starts_with(key);
    if let Some(index) = lines.iter().position(|line| has_key(line, LIST)) {
        if lines[index].split('#').next().is_some_and(|code| code.trim_end().ends_with(" []")) {
            lines[index] = lines[index].replacen(" []", "", 1);
        }
        return index;
    }
    if lines.is_empty() {
        lines.push(INTRODUCTION.into());
    }
    if !lines.iter().any(|line| has_key(line, "version:")) {
        lines.push(format!("version: 1{ending}"));
    }
    lines.push(format!("{LIST}{ending}"));
    lines.len() - 1
}

fn dash_line(lines: &[String], entry: &Entry) -> usize {
    let upto = &lines[..lines.len().min(entry.line + 1)];
    upto.iter().rposition(|line| line.trim_start().starts_with('-')).unwrap_or(0)
}

fn indentation(line: &str) -> usize {
    line.len() - line.trim_start_matches(' ').len()
}

/// An entry's first line, and all that is indented under it. A comment at the margin belongs to what follows it.
fn extent(lines: &[String], start: usize, margin: usize) -> Range<usize> {
    let is_inner = |line: &String| !line.trim().is_empty() && indentation(line) > margin;
    let goes_on = |line: &&String| is_inner(line) || line.trim().is_empty() || line.trim_start().starts_with('#');
    let following = &lines[start + 1..][..lines[start + 1..].iter().take_while(goes_on).count()];
    start..start + 1 + following.iter().rposition(is_inner).map_or(0, |last| last + 1)
}

/// The comment on a line. In doubt it gives too much, which then stays as a comment.
fn comment(line: &str) -> Option<String> {
    let (mut quoted, mut escaped, mut previous, mut first) = (false, false, ' ', None);
    for (at, letter) in line.char_indices() {
        match letter {
            '#' if previous.is_whitespace() && !quoted => return Some(line[at..].trim_end().into()),
            '#' if previous.is_whitespace() => first = first.or(Some(at)),
            '"' if !escaped => quoted = !quoted,
            _ => {}
        }
        (escaped, previous) = (letter == '\\' && !escaped, letter);
    }
    first.filter(|_| quoted).map(|at| line[at..].trim_end().into())
}

fn render(entry: &Justification) -> Vec<String> {
    let fields = [
        ("reason", Some(quoted(&entry.reason))),
        ("author", Some(quoted(&entry.author))),
        ("date", Some(entry.date.clone())),
        ("kind", Some(entry.kind.name().into())),
        ("block", entry.block.as_deref().map(quoted)),
        ("function", entry.function.as_deref().map(quoted)),
        ("expression", Some(quoted(&entry.expression))),
        ("certainty", Some(name_in(&CERTAINTIES, entry.certainty).into())),
    ];
    let mut lines = vec![format!("- id: {}", quoted(&entry.id))];
    lines.extend(fields.into_iter().filter_map(|(key, value)| Some(format!("  {key}: {}", value?))));
    lines.extend((!entry.ranges.is_empty()).then(|| "  ranges:".into()));
    lines.extend(entry.ranges.iter().map(range));
    // Last, so that entries seldom end alike, and a merge does not mix two of them.
    lines.push(format!("  fingerprint: {}", quoted(&entry.fingerprint)));
    lines
}

fn range(Operand { role, range }: &Operand) -> String {
    let bounds = [("min", &range.min), ("max", &range.max)];
    let bounds: String =
        bounds.iter().filter_map(|(key, bound)| Some(format!(", {key}: {}", bound.as_ref()?))).collect();
    let nan = if range.nan { ", nan: true" } else { "" };
    format!("    - {{role: {}, text: {}{bounds}{nan}}}", quoted(role), quoted(&range.text))
}

/// A YAML scalar on one line.
pub fn quoted(text: &str) -> String {
    let escape = |letter: char| match letter {
        '"' | '\\' => format!("\\{letter}"),
        '\n' => "\\n".into(),
        '\0'..='\x1f' | '\x7f'..='\u{9f}' | '\u{2028}'..='\u{202e}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}' => {
            format!("\\u{:04x}", u32::from(letter))
        }
        _ => letter.into(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::*;
    use airbound_findings::{Certainty, CheckKind};

    fn entry(id: &str, reason: &str) -> Justification {
        let (min, max) = (Some(f64::NEG_INFINITY.into()), Some(1e300.into()));
        let range = airbound_findings::Range { text: "-infinity or [0, 1e300] or NaN".into(), min, max, nan: true };
        Justification {
            id: id.into(),
            reason: reason.into(),
            author: "null".into(),
            date: "2031-04-27".into(),
            kind: CheckKind::DivisionByZero,
            block: None,
            function: Some("f".into()),
            expression: "a / b".into(),
            fingerprint: "00".into(),
            certainty: Certainty::Possible,
            ranges: vec![Operand { role: "divisor".into(), range }],
        }
    }

    fn put(text: &str, id: &str, reason: &str) -> String {
        with(text, Path::new("j.yaml"), id, Some(&entry(id, reason))).unwrap()
    }

    #[test]
    fn the_order_of_the_commands_does_not_show() {
        let file = |ids: [&str; 3]| ids.iter().fold(String::new(), |text, id| put(&text, id, "why"));
        assert_eq!(file(["1e3", "2", "3"]), file(["3", "1e3", "2"]));
        let without = with(&file(["1", "2", "3"]), Path::new("j.yaml"), "2", None).unwrap();
        assert_eq!(without, put(&put("", "1", "why"), "3", "why"));
    }

    #[test]
    fn any_reason_reads_back_in_any_layout() {
        let reason: String = ('\0'..'\u{100}').chain("\u{2028}\u{feff}😀 # \n- id: x".chars()).collect();
        let flush = put("", "5", "old").replace("\n  ", "\n");
        for start in ["", "# mine", "justifications: []  # none\r\nversion: 1\r\n", "\u{feff}version: 1\n", &flush] {
            let text = put(&put(start, "7", &reason), "3", "x");
            let entries = read::entries(&text, Path::new("j.yaml")).unwrap();
            assert_eq!(entries.last().unwrap().justification, entry("7", &reason));
        }
    }

    #[test]
    fn comments_outlive_their_entry() {
        let text =
            put("", "5", "a # b").replace("  - id", "  # above\n  - id").replace("-27\n", "-27 # beside\n  # in\n");
        let text = put(&put(&put(&(text + "# end\n"), "1", "x"), "9", "x"), "5", "new");
        assert!(text.contains("  # above\n  # beside\n  # in\n  - id: \"5\"\n    reason: \"new\"\n"), "{text}");
        assert!(text.ends_with("# end\n") && !text.contains("# b\""), "{text}");
    }
}
