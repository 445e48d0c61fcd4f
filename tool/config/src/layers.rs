//! Stacks profiles, files and flags into one tree. A later layer wins: maps merge key by key, other values replace.

use crate::error::{Document, Origin, Result};
use crate::node::{Entry, Node, Value};
use crate::profiles::PROFILES;
use crate::{read, text, yaml};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

const DEFAULT_FILE: &str = "airbound.yaml";
const MAX_LAYERS: usize = 100;
/// A layer that sets one key of a pair takes the other away from the layers below.
const RIVALS: [(&str, &str, &str); 2] = [("", "entry", "harness"), ("clock", "max_ticks", "duration")];
/// Maps whose keys are the user's names, which may hold dots.
const NAMED_MAPS: [&str; 6] = ["define", "inputs", "parameters", "outputs", "source_flags", "analysis.unroll"];

/// What the command line says about the program.
#[derive(Clone, Debug, Default)]
pub struct Flags {
    pub config: Option<PathBuf>,
    pub sources: Vec<String>,
    pub include: Vec<String>,
    /// `NAME` or `NAME=VALUE`.
    pub define: Vec<String>,
    pub entry: Option<String>,
    pub target: Option<String>,
    /// `dotted.key=YAML`.
    pub set: Vec<String>,
}

pub fn merged(flags: &Flags) -> Result<Node> {
    let command_line = Origin::flag("command line");
    let mut stack =
        Stack { root: Node { value: Value::Map(Vec::new()), at: command_line }, open: Vec::new(), layers: 0 };
    if let Some(path) = main_file(flags)? {
        stack.file(&path, PathBuf::new(), &Origin::flag("--config"))?;
        let folder = path.parent().unwrap_or(Path::new("")).into();
        let document = Document { name: path.to_string_lossy().into(), folder, shown_folder: PathBuf::new() };
        stack.root.at = Origin { document: Arc::new(document), line: None };
    }
    for assignment in &flags.set {
        stack.set(assignment)?;
    }
    stack.plain_flags(flags);
    Ok(stack.root)
}

fn main_file(flags: &Flags) -> Result<Option<PathBuf>> {
    let names_sources = !flags.sources.is_empty()
        || flags.set.iter().any(|text| text.starts_with("sources=") || text.starts_with("compile_commands="));
    match &flags.config {
        Some(path) if path.is_dir() => Ok(Some(path.join(DEFAULT_FILE))),
        Some(path) => Ok(Some(path.clone())),
        None if !flags.sources.is_empty() => Ok(None),
        None if Path::new(DEFAULT_FILE).exists() => Ok(Some(DEFAULT_FILE.into())),
        None if names_sources => Ok(None),
        None => Err(Origin::flag(DEFAULT_FILE).error(
            "there is no such file in the current folder",
            "name the C files, or pass --config FILE; `airbound init` writes a configuration",
        )),
    }
}

struct Stack {
    root: Node,
    /// The files that are being read, outermost first, by identity and by name.
    open: Vec<(PathBuf, String)>,
    layers: usize,
}

impl Stack {
    fn file(&mut self, path: &Path, shown_folder: PathBuf, asked_at: &Origin) -> Result<()> {
        let name = path.to_string_lossy().into_owned();
        let text = text::read(path).map_err(|error| {
            asked_at.error(format!("cannot read `{name}`: {error}"), "check the path, and that the file is UTF-8 text")
        })?;
        let identity = path.canonicalize().unwrap_or_else(|_| path.into());
        if let Some(first) = self.open.iter().position(|(open, _)| *open == identity) {
            let cycle: Vec<_> = self.open[first..].iter().map(|(_, name)| name.as_str()).collect();
            let cause = format!("`extends` forms a cycle: {} -> {name}", cycle.join(" -> "));
            return Err(asked_at.error(cause, "remove one of these `extends`"));
        }
        self.open.push((identity, name.clone()));
        let folder = path.parent().unwrap_or(Path::new("")).into();
        self.document(&text, Document { name, folder, shown_folder })?;
        self.open.pop();
        Ok(())
    }

    fn document(&mut self, text: &str, document: Document) -> Result<()> {
        let mut layer = yaml::parse(text, &Arc::new(document), true)?;
        layer.only_keys(read::KEYS)?;
        read::version(&layer)?;
        layer.each("extends", |base| self.extend(base))?;
        if let Value::Map(entries) = &mut layer.value {
            entries.retain(|entry| entry.key != "extends");
        }
        merge(&mut self.root, layer, "", Mode::File);
        Ok(())
    }

    fn extend(&mut self, base: &Node) -> Result<()> {
        self.layers += 1;
        if self.layers > MAX_LAYERS {
            return Err(base.at.error(format!("`extends` reads more than {MAX_LAYERS} files"), "merge some of them"));
        }
        let name = base.text()?;
        if let Some((_, text)) = PROFILES.iter().find(|&&(profile, _)| profile == name) {
            return self.document(text, Document { name: format!("profile {name}"), ..Document::default() });
        }
        let path = crate::UserPath::of(base)?;
        if !name.contains(['/', '.']) && !path.path.exists() {
            let names = || PROFILES.iter().map(|&(profile, _)| profile);
            let all = format!("name a file, or one of: {}", names().collect::<Vec<_>>().join(", "));
            return Err(base.at.unknown(format!("unknown profile `{name}`"), name, names(), &all));
        }
        self.file(&path.path, Path::new(&path.name).parent().unwrap_or(Path::new("")).into(), &base.at)
    }

    fn set(&mut self, assignment: &str) -> Result<()> {
        let at = Origin::flag(&format!("--set {assignment}"));
        let Some((key, text)) = assignment.split_once('=') else {
            return Err(at.error("there is no `=`", "write it like `--set semantics.narrowing=alarm`"));
        };
        let node = yaml::parse(text, &at.document, false)?;
        if key == "extends" {
            return node.items().iter().try_for_each(|base| self.extend(base));
        }
        self.put(&split_key(key), node);
        Ok(())
    }

    fn plain_flags(&mut self, flags: &Flags) {
        let scalar = |flag: &str, text: &str| Node { value: Value::Scalar(text.into()), at: Origin::flag(flag) };
        let list = |items| Node { value: Value::List(items), at: Origin::flag("command line") };
        if !flags.sources.is_empty() {
            self.put(&["sources"], list(flags.sources.iter().map(|name| scalar("command line", name)).collect()));
        }
        if !flags.include.is_empty() {
            let configured = self.root.get("include").map_or(&[][..], Node::items).iter().cloned();
            let folders = flags.include.iter().map(|name| scalar("-I", name)).chain(configured).collect();
            self.put(&["include"], list(folders));
        }
        for definition in &flags.define {
            let (name, value) = definition.split_once('=').unwrap_or((definition, "1"));
            self.put(&["define", name], scalar("-D", value));
        }
        for (key, value) in [("entry", &flags.entry), ("target", &flags.target)] {
            if let Some(value) = value {
                self.put(&[key], scalar(&format!("--{key}"), value));
            }
        }
    }

    fn put(&mut self, keys: &[&str], node: Node) {
        let layer = keys.iter().rev().fold(node, |node, &key| {
            let at = node.at.clone();
            Node { value: Value::Map(vec![Entry { key: key.into(), at: at.clone(), node }]), at }
        });
        merge(&mut self.root, layer, "", Mode::Flag);
    }
}

fn split_key(key: &str) -> Vec<&str> {
    for map in NAMED_MAPS {
        if let Some(name) = key.strip_prefix(map).and_then(|rest| rest.strip_prefix('.')) {
            return map.split('.').chain([name]).collect();
        }
    }
    match key.strip_prefix("functions.") {
        Some(rest) => {
            rest.strip_suffix(".returns").map_or(vec!["functions", rest], |name| vec!["functions", name, "returns"])
        }
        None => key.split('.').collect(),
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    /// A key with no value changes nothing, and overrides add up.
    File,
    /// A key with no value is removed.
    Flag,
}

fn merge(below: &mut Node, above: Node, path: &str, mode: Mode) {
    match (&mut below.value, above.value) {
        (_, Value::Null) if mode == Mode::File => {}
        (Value::Map(old), Value::Map(new)) => merge_maps(old, new, path, mode),
        (_, value) if path == "semantics.overrides" && mode == Mode::File => {
            let added = Node { value, at: above.at };
            below.value = Value::List([below.items(), added.items()].concat());
        }
        (_, value) => *below = Node { value, at: above.at },
    }
}

/// A key that is set again moves to the end, because the later of two overlapping inputs holds.
fn merge_maps(old: &mut Vec<Entry>, new: Vec<Entry>, path: &str, mode: Mode) {
    for (_, first, second) in RIVALS.into_iter().filter(|&(map, ..)| map == path) {
        let sets = |key: &str| new.iter().any(|entry| entry.key == key && !entry.node.is_null());
        old.retain(|entry| !(entry.key == first && sets(second) || entry.key == second && sets(first)));
    }
    let places: HashMap<String, usize> =
        old.iter().enumerate().map(|(place, entry)| (entry.key.clone(), place)).collect();
    let mut slots: Vec<Option<Entry>> = old.drain(..).map(Some).collect();
    for mut entry in new {
        if let Some(mut earlier) = places.get(&entry.key).and_then(|&place| slots[place].take()) {
            if mode == Mode::Flag && entry.node.is_null() {
                continue;
            }
            let inner = if path.is_empty() { entry.key.clone() } else { format!("{path}.{}", entry.key) };
            merge(&mut earlier.node, entry.node, &inner, mode);
            entry.node = earlier.node;
        }
        slots.push(Some(entry));
    }
    old.extend(slots.into_iter().flatten());
}
