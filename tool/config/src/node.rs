//! A YAML value with its origin, and the ways to read one. A scalar stays text until its key says what it must be.

use crate::error::{Error, Located, Origin, Result};
use crate::number::{Bounds, Number};

#[derive(Clone, Debug)]
pub struct Node {
    pub value: Value,
    pub at: Origin,
}

#[derive(Clone, Debug)]
pub enum Value {
    Null,
    Scalar(String),
    List(Vec<Node>),
    Map(Vec<Entry>),
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub key: String,
    pub at: Origin,
    pub node: Node,
}

impl Entry {
    pub fn name(&self) -> Located<String> {
        self.at.locate(self.key.clone())
    }
}

impl Node {
    pub fn is_null(&self) -> bool {
        matches!(self.value, Value::Null)
    }

    pub fn expected(&self, what: &str, example: &str) -> Error {
        let found = match &self.value {
            Value::Null => "nothing".into(),
            Value::Scalar(text) => format!("`{text}`"),
            Value::List(items) => format!("a list of {}", items.len()),
            Value::Map(_) => "keys with values".into(),
        };
        self.at.error(format!("expected {what}, found {found}"), format!("write it like `{example}`"))
    }

    /// A key with no value counts as absent.
    pub fn get(&self, key: &str) -> Option<&Node> {
        let Value::Map(entries) = &self.value else { return None };
        entries.iter().find(|entry| entry.key == key).map(|entry| &entry.node).filter(|node| !node.is_null())
    }

    /// Sets a key of a map.
    pub fn put(&mut self, key: &str, node: Node) {
        if let Value::Map(entries) = &mut self.value {
            entries.retain(|entry| entry.key != key);
            entries.push(Entry { key: key.into(), at: node.at.clone(), node });
        }
    }

    /// Adds entries to the map under `key`: after its own that say `any`, and before the others. Of one key, the last stays.
    pub fn put_beneath(&mut self, key: &str, added: Vec<Entry>) -> Result<()> {
        if added.is_empty() {
            return Ok(());
        }
        let own = self.get(key).map_or(Ok(&[][..]), Node::entries)?;
        let (open, ranged): (Vec<_>, _) = own.iter().cloned().partition(|entry| entry.node.is_any());
        let mut seen = std::collections::HashSet::new();
        let mut entries = [open, added, ranged].concat();
        entries.reverse();
        entries.retain(|entry| seen.insert(entry.key.clone()));
        entries.reverse();
        if let Some(at) = entries.first().map(|entry| entry.at.clone()) {
            self.put(key, Node { value: Value::Map(entries), at });
        }
        Ok(())
    }

    pub fn optional<T>(&self, key: &str, read: impl FnOnce(&Node) -> Result<T>) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    pub fn required(&self, key: &str) -> Result<&Node> {
        self.get(key).ok_or_else(|| self.at.error(format!("the key `{key}` is missing"), "add it"))
    }

    /// Reads each item of the list under `key`.
    pub fn each<T>(&self, key: &str, read: impl FnMut(&Node) -> Result<T>) -> Result<Vec<T>> {
        self.get(key).map_or(&[][..], Node::items).iter().map(read).collect()
    }

    /// Reads each entry of the map under `key`.
    pub fn each_entry<T>(&self, key: &str, read: impl FnMut(&Entry) -> Result<T>) -> Result<Vec<T>> {
        self.get(key).map_or(Ok(&[][..]), Node::entries)?.iter().map(read).collect()
    }

    /// One value stands for a list of one.
    pub fn items(&self) -> &[Node] {
        match &self.value {
            Value::Null => &[],
            Value::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    pub fn entries(&self) -> Result<&[Entry]> {
        match &self.value {
            Value::Null => Ok(&[]),
            Value::Map(entries) => Ok(entries),
            _ => Err(self.expected("keys with values", "{key: value}")),
        }
    }

    /// Refuses anything but a map of the known keys.
    pub fn only_keys(&self, known: &[&str]) -> Result<()> {
        let Some(entry) = self.entries()?.iter().find(|entry| !known.contains(&entry.key.as_str())) else {
            return Ok(());
        };
        let all = format!("the keys here are {}", known.join(", "));
        Err(entry.at.unknown(format!("unknown key `{}`", entry.key), &entry.key, known.iter().copied(), &all))
    }

    pub fn text(&self) -> Result<&str> {
        if let Value::Scalar(text) = &self.value { Ok(text) } else { Err(self.expected("text", "name")) }
    }

    pub fn name(&self) -> Result<Located<String>> {
        Ok(self.at.locate(self.text()?.into()))
    }

    pub fn choice<T: Copy>(&self, what: &str, choices: &[(T, &str)]) -> Result<T> {
        let text = self.text()?;
        let names = || choices.iter().map(|&(_, name)| name);
        choices.iter().find(|&&(_, name)| name == text).map(|&(choice, _)| choice).ok_or_else(|| {
            let all = format!("write one of: {}", names().collect::<Vec<_>>().join(", "));
            // Any two symbols are one edit apart, so no symbol is a near spelling.
            self.at.unknown(format!("unknown {what} `{text}`"), text, names().filter(|name| name.len() > 2), &all)
        })
    }

    pub fn boolean(&self) -> Result<bool> {
        match self.text().map(str::to_ascii_lowercase).as_deref() {
            Ok("true" | "on" | "yes") => Ok(true),
            Ok("false" | "off" | "no") => Ok(false),
            _ => Err(self.expected("true or false", "true")),
        }
    }

    pub fn number(&self) -> Result<Number> {
        self.text().ok().and_then(Number::parse).ok_or_else(|| self.expected("a number", "12`, `-2.5`, `1e3` or `0x40"))
    }

    /// A whole number from `least` to `most`.
    pub fn count(&self, least: u64, most: u64) -> Result<u64> {
        let count = self.number()?.whole().and_then(|whole| u64::try_from(whole).ok());
        count
            .filter(|count| (least..=most).contains(count))
            .ok_or_else(|| self.expected(&format!("a whole number from {least} to {most}"), &least.max(1).to_string()))
    }

    fn is_any(&self) -> bool {
        matches!(&self.value, Value::Scalar(text) if text == "any")
    }

    /// None for `any`.
    pub fn bounds_or_any(&self) -> Result<Option<Located<Bounds>>> {
        if self.is_any() { Ok(None) } else { self.bounds().map(Some) }
    }

    pub fn bounds(&self) -> Result<Located<Bounds>> {
        if self.items().len() > 2 {
            let cause = format!("expected a range, found a list of {}", self.items().len());
            return Err(self
                .at
                .error(cause, "write two numbers, with a decimal point and no decimal comma: `[0.5, 100]`"));
        }
        let [low, high] = self.items() else { return Err(self.expected("a range", "[0, 100]")) };
        let bound = |node: &Node| match node.text() {
            Ok("false") => Ok(Number::Int(0)),
            Ok("true") => Ok(Number::Int(1)),
            _ => node.number(),
        };
        let bounds = Bounds { low: bound(low)?, high: bound(high)? };
        if bounds.is_reversed() {
            let fix = format!("put the lower bound first: [{}, {}]", bounds.high, bounds.low);
            return Err(self.at.error(format!("the range {bounds} is reversed"), fix));
        }
        Ok(self.at.locate(bounds))
    }
}
