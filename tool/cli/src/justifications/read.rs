//! Reads the entries of a justifications file. Invariant: each has a reason, an author and a date, and its own id.

use crate::calendar;
use airbound_config::{Error, Node, parse_yaml};
use airbound_findings::{Bound, Certainty, CheckKind, Justification, Operand, Range};
use std::collections::HashMap;
use std::path::Path;

const KEYS: [&str; 11] =
    ["id", "reason", "author", "date", "kind", "block", "function", "expression", "fingerprint", "certainty", "ranges"];
pub const CERTAINTIES: [(Certainty, &str); 3] =
    [(Certainty::Possible, "possible"), (Certainty::Definite, "definite"), (Certainty::Confirmed, "confirmed")];

pub struct Entry {
    pub justification: Justification,
    /// The index of the line of its first key.
    pub line: usize,
}

pub fn entries(text: &str, path: &Path) -> Result<Vec<Entry>, Error> {
    let root = parse_yaml(text, path)?;
    root.only_keys(&["version", "justifications"])?;
    root.optional("version", |version| version.choice("version", &[((), "1")]))?;
    let mut seen = HashMap::new();
    root.each("justifications", |node| {
        let justification = justification(node)?;
        if let Some(first) = seen.insert(justification.id.clone(), node.at.clone()) {
            let cause = format!("the alarm {} is justified twice, first at {first}", justification.id);
            return Err(node.at.error(cause, "keep one of the two entries"));
        }
        let line = node.entries()?.first().and_then(|entry| entry.at.line).unwrap_or(1);
        Ok(Entry { justification, line: line as usize - 1 })
    })
}

fn justification(node: &Node) -> Result<Justification, Error> {
    node.only_keys(&KEYS)?;
    let optional = |key| node.optional(key, |value| value.text().map(String::from));
    let filled = |key| {
        let missing = || node.at.error(format!("this entry has no `{key}`"), "write it with `airbound justify`");
        optional(key)?.filter(|text| !text.trim().is_empty()).ok_or_else(missing)
    };
    let (id, reason, author, date) = (filled("id")?, filled("reason")?, filled("author")?, filled("date")?);
    if !calendar::is_date(&date) {
        return Err(node.required("date")?.expected("a date", "2031-04-27"));
    }
    Ok(Justification {
        id,
        reason,
        author,
        date,
        fingerprint: filled("fingerprint")?,
        kind: node.required("kind")?.choice("kind", &CheckKind::ALL.map(|kind| (kind, kind.name())))?,
        block: optional("block")?,
        function: optional("function")?,
        expression: optional("expression")?.unwrap_or_default(),
        certainty: node.required("certainty")?.choice("certainty", &CERTAINTIES)?,
        ranges: node.each("ranges", operand)?,
    })
}

fn operand(node: &Node) -> Result<Operand, Error> {
    node.only_keys(&["role", "text", "min", "max", "nan"])?;
    let range = Range {
        text: node.required("text")?.text()?.into(),
        min: node.optional("min", bound)?,
        max: node.optional("max", bound)?,
        nan: node.optional("nan", Node::boolean)?.unwrap_or(false),
    };
    Ok(Operand { role: node.required("role")?.text()?.into(), range })
}

fn bound(node: &Node) -> Result<Bound, Error> {
    let text = node.text()?;
    let real = || text.parse().ok().filter(|real: &f64| !real.is_nan()).map(Bound::from);
    text.parse::<i128>().ok().map(Bound::from).or_else(real).ok_or_else(|| node.expected("a number", "-2.5"))
}
