//! Embedded Coder's comments. Invariant: a system that the hierarchy does not list keeps its short name, like `<S3>`.

use crate::Links;
use crate::scan::comment_lines;
use crate::scopes::{Mark, Note};
use std::collections::HashMap;

/// The full path of each `<Root>` and `<Sn>` of one model.
#[derive(Default)]
pub struct Hierarchy(HashMap<String, String>);

impl Hierarchy {
    pub fn read(comment: &str) -> Option<Self> {
        let (_, table) = comment.split_once("Here is the system hierarchy")?;
        let entry = |line: &str| {
            let (tag, path) = line.split_once(':')?;
            let (tag, path) = (tag.trim().trim_matches('\''), path.trim());
            let path = path.strip_prefix('\'').and_then(|path| path.strip_suffix('\'')).unwrap_or(path);
            (tag.starts_with('<') && tag.ends_with('>')).then(|| (tag.to_owned(), path.to_owned()))
        };
        Some(Self(comment_lines(table).filter_map(entry).collect()))
    }

    /// The first reference in a line.
    fn reference<'a>(&self, line: &'a str) -> Option<Reference<'a>> {
        let start = line.find("'<")?;
        let (tag, rest) = line[start + 1..].split_at(line[start + 1..].find('>')? + 1);
        let number = tag.strip_prefix("<S").and_then(|tag| tag.strip_suffix('>'));
        if tag != "<Root>" && number.is_none_or(|number| number.parse::<u32>().is_err()) {
            return None;
        }
        let system = self.0.get(tag).map_or(tag, String::as_str);
        // A name may hold an apostrophe. Newer releases add the block's identifier, as in ` ('model:12')`.
        let rest = rest.find("' ('").map_or(rest, |end| &rest[..=end]);
        let name = if rest.starts_with('/') { &rest[..rest.rfind('\'')?] } else { "" };
        Some(Reference { before: line[..start].trim(), path: format!("{system}{name}"), inner: rest.starts_with(':') })
    }
}

struct Reference<'a> {
    before: &'a str,
    path: String,
    /// A state, a transition or a line of MATLAB code. The path is then that of its chart or function block.
    inner: bool,
}

/// What the lines under a heading list.
enum Section {
    Incorporated,
    /// Those of a block; or, with none, of the code that follows.
    Requirements(Option<String>),
    Prose,
}

pub fn note(comment: &str, hierarchy: &Hierarchy, links: &mut Links) -> Option<Note> {
    if !comment.contains("'<") {
        return None;
    }
    let (mut mark, mut heading, mut section) = (Mark::default(), "", Section::Prose);
    let mut items: Vec<(Option<String>, String)> = Vec::new();
    let mut in_item = false;
    for (index, line) in comment_lines(comment).skip_while(|line| matches!(*line, "" | "-")).enumerate() {
        let item = numbered(line);
        match (hierarchy.reference(line).filter(|_| item.is_none()), &section) {
            (Some(found), _) if found.before.to_lowercase().contains("requirements for") => {
                section = Section::Requirements((!found.inner).then_some(found.path));
            }
            (Some(found), Section::Incorporated) if found.before.ends_with(':') => mark.incorporates.push(found.path),
            (Some(found), _) if names_code(&found, index) && mark.block.is_none() => {
                (mark.block, heading) = (Some(found.path), found.before);
                section = if line.ends_with("incorporates:") { Section::Incorporated } else { Section::Prose };
            }
            (None, Section::Requirements(block)) if !line.is_empty() => {
                match (item, items.last_mut()) {
                    (None, Some((_, text))) if in_item => *text = format!("{text} {line}"),
                    (Some(text), _) => items.push((block.clone(), text.into())),
                    _ => continue,
                }
                in_item = true;
                continue;
            }
            (None, Section::Requirements(_)) => {}
            _ => section = Section::Prose,
        }
        in_item = false;
    }
    for (block, text) in items {
        let id = links.describe(&text);
        match block {
            Some(block) => links.attach(block, id),
            None => mark.requirements.push(id),
        }
    }
    Some(match mark.block {
        None if mark.requirements.is_empty() => return None,
        None => Note::Requirements(mark.requirements),
        block if heading.to_lowercase().starts_with("end of") => Note::End(block),
        _ if heading.ends_with("SubSystem:") => Note::System(mark),
        _ if matches!(heading, "Inport:" | "Constant:") => Note::Operand(mark),
        _ => Note::Block(mark),
    })
}

/// Tells `Gain: '<S1>/K'` from the notes on data, and from the list of blocks that were optimized away.
fn names_code(found: &Reference, line: usize) -> bool {
    let on_data = ["Referenced by", "About", "Block description", "Block "];
    let labelled = found.before.ends_with(':') && !on_data.iter().any(|start| found.before.starts_with(start));
    // The heading of a reused function lists its instances on the lines below.
    found.inner || labelled || found.before == "End of" || found.before.is_empty() && line == 1
}

/// The text of `1. text`.
fn numbered(line: &str) -> Option<&str> {
    let (number, text) = line.split_once('.')?;
    (number.parse::<u32>().is_ok() && text.starts_with(' ')).then(|| text.trim())
}
