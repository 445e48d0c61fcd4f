//! The comments of any other generator, as the configuration describes them.

use crate::Links;
use crate::scan::comment_lines;
use crate::scopes::{Mark, Note};
use regex_lite::Regex;

/// Each is tried on every line of every comment. What counts is its first group that took part, or else all of it.
#[derive(Clone, Debug, Default)]
pub struct Patterns {
    pub block: Option<Regex>,
    pub end: Option<Regex>,
    pub requirement: Option<Regex>,
}

impl Patterns {
    /// Adds to what a known generator's reader made of the comment. The user's block wins.
    pub(crate) fn amend(&self, known: Option<Note>, comment: &str, links: &mut Links) -> Option<Note> {
        if !matches(&self.end, comment).is_empty() {
            return Some(Note::End(None));
        }
        let mut required = matches(&self.requirement, comment);
        // What the generator attaches to a block by name does not spread to all the code under the comment.
        required.retain(|id| !links.described.contains(id));
        links.described.clear();
        required.iter().for_each(|id| links.declare(id, ""));
        let mut blocks = matches(&self.block, comment).into_iter();
        let own =
            blocks.next().map(|block| Mark { block: Some(block), incorporates: blocks.collect(), ..Mark::default() });
        let mut note = own.map(Note::Block).or(known);
        match &mut note {
            Some(Note::Block(Mark { requirements, .. }) | Note::System(Mark { requirements, .. }))
            | Some(Note::Operand(Mark { requirements, .. }))
            | Some(Note::Requirements(requirements)) => requirements.extend(required),
            None if !required.is_empty() => note = Some(Note::Requirements(required)),
            _ => {}
        }
        note
    }
}

pub fn matches(pattern: &Option<Regex>, comment: &str) -> Vec<String> {
    let Some(pattern) = pattern else { return Vec::new() };
    let found = comment_lines(comment).flat_map(|line| pattern.captures_iter(line));
    let texts = found.filter_map(|groups| groups.iter().skip(1).flatten().next().or(groups.get(0)));
    texts.map(|text| text.as_str().trim().to_owned()).filter(|text| !text.is_empty()).collect()
}
