//! A comparison for a merge request. Invariant: the user's text stands only in code spans, where no sign is markup,
//! a link or a mention.

use super::{counted, harmless};
use airbound_findings::Comparison;

/// GitHub takes comments of 65536 characters at most. The urgent lists come first, and so get the room.
const MAX_BYTES: usize = 60_000;
const MAX_LINES: usize = 100;

pub fn comparison(name: Option<&str>, comparison: &Comparison) -> String {
    let subject = name.map_or_else(String::new, |name| format!(" on {}", code(name)));
    let headline = match comparison.regressions().count() as u64 {
        0 => "no new alarm to review".into(),
        count => format!("{} to review", counted(count, "alarm")),
    };
    let mut text = format!("### airbound{subject}: {headline}\n\nAlarms: {}.\n", comparison.summary());
    for section in comparison.sections() {
        text += &format!("\n#### {} ({})\n\n", section.title, section.lines.len());
        for (index, line) in section.lines.iter().enumerate() {
            let item = format!("- {}\n", code(line));
            if index == MAX_LINES || text.len() + item.len() > MAX_BYTES {
                text += &format!("- and {} more: see `airbound diff`\n", section.lines.len() - index);
                break;
            }
            text += &item;
        }
    }
    text
}

pub fn code(text: &str) -> String {
    let longest_run = text.split(|letter| letter != '`').map(str::len).max().unwrap_or(0);
    let (fence, gap) = ("`".repeat(longest_run + 1), if longest_run > 0 { " " } else { "" });
    format!("{fence}{gap}{}{gap}{fence}", harmless(text))
}

#[cfg(test)]
mod tests {
    #[test]
    fn no_text_leaves_its_span() {
        assert_eq!(super::code("``<b>@all\n`"), "``` ``<b>@all<U+000A>` ```");
    }
}
