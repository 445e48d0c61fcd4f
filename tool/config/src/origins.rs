//! The `origins` key: how the comments of an unknown generator name blocks and requirements.

use crate::error::Result;
use crate::node::Node;
use regex_lite::Regex;

pub const KEYS: &[&str] = &["block", "end", "requirement"];

#[derive(Clone, Debug, Default)]
pub struct OriginPatterns {
    pub block: Option<Regex>,
    pub end: Option<Regex>,
    pub requirement: Option<Regex>,
}

pub fn patterns(node: &Node) -> Result<OriginPatterns> {
    node.only_keys(KEYS)?;
    Ok(OriginPatterns {
        block: node.optional("block", pattern)?,
        end: node.optional("end", pattern)?,
        requirement: node.optional("requirement", pattern)?,
    })
}

fn pattern(node: &Node) -> Result<Regex> {
    let text = node.text()?;
    Regex::new(text).map_err(|error| {
        let fix = r"write it in single quotes, with a group around the name, as in '@block (\S+)'";
        node.at.error(format!("`{text}` is no regular expression: {error}"), fix)
    })
}
