//! YAML text to a tree that keeps its lines. Invariant: the tree's depth and size are bounded, whatever aliases say.

use crate::error::{Document, Origin, Result};
use crate::node::{Entry, Node, Value};
use saphyr_parser::{Event, Parser, ScalarStyle, StrInput};
use std::collections::HashMap;
use std::sync::Arc;

const MAX_DEPTH: usize = 32;
/// How much aliases may copy in all: one for each value, and one for each 64 bytes of text.
const MAX_COPIED: usize = 1_000_000;

/// `with_lines` is false for a flag's value.
pub fn parse(text: &str, document: &Arc<Document>, with_lines: bool) -> Result<Node> {
    let mut reader =
        Reader { parser: Parser::new_from_str(text), text, document, with_lines, anchors: HashMap::new(), copied: 0 };
    if let Some(offset) = text.find('\0') {
        // The parser would take it for the end of the file.
        let line = 1 + text[..offset].matches('\n').count();
        return Err(reader.origin(line).error("the text holds a NUL character", "save the file as UTF-8 text"));
    }
    let mut root = None;
    loop {
        match reader.next()? {
            (Event::StreamEnd, at) => return Ok(root.unwrap_or(Node { value: Value::Null, at })),
            (Event::DocumentStart(_), at) if root.is_some() => {
                return Err(at.error("a second YAML document starts here", "remove the `---`"));
            }
            (Event::StreamStart | Event::DocumentStart(_) | Event::DocumentEnd, _) => {}
            (event, at) => root = Some(reader.node(event, at, 0)?),
        }
    }
}

struct Reader<'a> {
    parser: Parser<'a, StrInput<'a>>,
    text: &'a str,
    document: &'a Arc<Document>,
    with_lines: bool,
    anchors: HashMap<usize, Node>,
    copied: usize,
}

impl<'a> Reader<'a> {
    fn origin(&self, line: usize) -> Origin {
        Origin { document: self.document.clone(), line: self.with_lines.then_some(line as u32) }
    }

    fn is_indented_by_tab(&self, line: usize) -> bool {
        self.text.lines().nth(line.saturating_sub(1)).is_some_and(|line| line.trim_start_matches(' ').starts_with('\t'))
    }

    fn next(&mut self) -> Result<(Event<'a>, Origin)> {
        match self.parser.next_event() {
            Some(Ok((event, span))) => Ok((event, self.origin(span.start.line()))),
            Some(Err(error)) if self.is_indented_by_tab(error.marker().line()) => Err(self
                .origin(error.marker().line())
                .error("this line is indented with a tab", "YAML needs spaces there")),
            Some(Err(error)) => Err(self.origin(error.marker().line()).error(
                format!("this is not valid YAML: {}", error.info()),
                "check the indentation and the brackets, and put quotes around text that holds `*`, `[` or `:`",
            )),
            None => Err(self.origin(1).error("the YAML ends too early", "close each bracket and quote")),
        }
    }

    fn node(&mut self, event: Event<'a>, at: Origin, depth: usize) -> Result<Node> {
        if depth > MAX_DEPTH {
            return Err(too_deep(&at));
        }
        let (value, anchor) = match event {
            Event::Alias(anchor) => return self.alias(anchor, &at, depth),
            Event::Scalar(_, _, _, Some(tag))
            | Event::SequenceStart(_, Some(tag))
            | Event::MappingStart(_, Some(tag))
                if !tag.is_yaml_core_schema() =>
            {
                return Err(at.error(format!("the YAML tag `{tag}` is not supported"), "write the value itself"));
            }
            Event::Scalar(text, style, anchor, _) => {
                let null = style == ScalarStyle::Plain && matches!(&*text, "" | "~" | "null");
                (if null { Value::Null } else { Value::Scalar(text.into_owned()) }, anchor)
            }
            Event::SequenceStart(anchor, _) => (self.list(depth)?, anchor),
            Event::MappingStart(anchor, _) => (self.map(depth)?, anchor),
            _ => return Err(at.error("a value is missing", "write a value here")),
        };
        let node = Node { value, at };
        if anchor != 0 {
            self.anchors.insert(anchor, node.clone());
        }
        Ok(node)
    }

    fn alias(&mut self, anchor: usize, at: &Origin, depth: usize) -> Result<Node> {
        let Some(node) = self.anchors.get(&anchor) else {
            return Err(at.error("this alias stands inside the value that it names", "write the value out"));
        };
        let (size, height) = measure(node);
        self.copied += size;
        if self.copied > MAX_COPIED {
            return Err(at.error(format!("aliases expand to more than {MAX_COPIED} values"), "use fewer aliases"));
        }
        if depth + height > MAX_DEPTH { Err(too_deep(at)) } else { Ok(node.clone()) }
    }

    fn list(&mut self, depth: usize) -> Result<Value> {
        let mut items = Vec::new();
        loop {
            match self.next()? {
                (Event::SequenceEnd, _) => return Ok(Value::List(items)),
                (event, at) => items.push(self.node(event, at, depth + 1)?),
            }
        }
    }

    fn map(&mut self, depth: usize) -> Result<Value> {
        let mut entries = Vec::new();
        let mut seen = HashMap::new();
        loop {
            let (event, at) = self.next()?;
            if event == Event::MappingEnd {
                return Ok(Value::Map(entries));
            }
            let Value::Scalar(key) = self.node(event, at.clone(), depth + 1)?.value else {
                return Err(at.error("a key must be text", "put quotes around the key"));
            };
            if let Some(first) = seen.insert(key.clone(), at.clone()) {
                return Err(at.error(format!("duplicate key `{key}`, first given at {first}"), "keep one of the two"));
            }
            let (event, value_at) = self.next()?;
            let mut node = self.node(event, value_at, depth + 1)?;
            if node.is_null() {
                node.at = at.clone();
            }
            entries.push(Entry { key, at, node });
        }
    }
}

fn too_deep(at: &Origin) -> crate::Error {
    at.error(format!("values are nested more than {MAX_DEPTH} deep"), "no key needs that: flatten them")
}

/// The cost of a copy, and the depth below the node.
fn measure(node: &Node) -> (usize, usize) {
    let add = |(size, height): (usize, usize), (key, child): (&str, &Node)| {
        let (child_size, child_height) = measure(child);
        (size + child_size + key.len() / 64, height.max(child_height + 1))
    };
    match &node.value {
        Value::Null => (1, 0),
        Value::Scalar(text) => (1 + text.len() / 64, 0),
        Value::List(items) => items.iter().map(|item| ("", item)).fold((1, 0), add),
        Value::Map(entries) => entries.iter().map(|entry| (entry.key.as_str(), &entry.node)).fold((1, 0), add),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    fn read(text: &str) -> Result<Node> {
        parse(text, &Arc::default(), true)
    }

    #[test]
    fn an_alias_is_a_copy() {
        let root = read("a: &range [1, 2]\nb: *range\n").unwrap();
        assert_eq!(root.get("b").unwrap().items().len(), 2);
    }

    #[test]
    fn aliases_cannot_multiply_without_end() {
        let levels = (1..20).map(|n| format!("a{n}: &a{n} [{}]\n", format!("*a{}, ", n - 1).repeat(9)));
        let text = format!("a0: &a0 x\n{}", levels.collect::<String>());
        assert!(read(&text).unwrap_err().cause.contains("aliases expand"));
        assert!(read("a: &a [*a]").unwrap_err().cause.contains("inside"));
    }

    #[test]
    fn nesting_is_limited() {
        assert!(read(&"- ".repeat(100_000)).unwrap_err().cause.contains("nested"));
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 2000, ..ProptestConfig::default() })]

        #[test]
        fn any_text_gives_a_tree_or_an_error_with_a_line(text in r#"[-a1:,\[\]{}&*!?|>'"%# \n\t]{0,40}"#) {
            if let Err(error) = read(&text) {
                prop_assert!(error.at.line.is_some_and(|line| line >= 1));
            }
        }
    }
}
