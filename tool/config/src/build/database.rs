//! Turns `compile_commands` into `sources`, `source_flags` and `target`.
//! Invariant: its paths are spelled from the configuration's folder, so the result does not depend on where the build ran.

use super::flags::{self, Meaning};
use super::words;
use crate::error::{Document, Origin, Result};
use crate::node::{Entry, Node, Value};
use crate::{UserPath, paths, text};
use serde_json::Value as Json;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

const WRAPPERS: [&str; 4] = ["ccache", "sccache", "distcc", "icecc"];
const MAX_RESPONSE_FILES: usize = 100;

#[derive(PartialEq)]
struct Command {
    /// The start of a cross compiler's name; empty for the host's; none for a compiler that is not known.
    triple: Option<String>,
    flags: Vec<String>,
}

pub fn expand(root: &mut Node) -> Result<()> {
    let Some(node) = root.get("compile_commands").cloned() else { return Ok(()) };
    let mut file = UserPath::of(&node)?.path;
    if file.is_dir() {
        file.push("compile_commands.json");
    }
    let text = text::read(&file).map_err(|error| {
        let fix = "check the path; CMake writes the file with -DCMAKE_EXPORT_COMPILE_COMMANDS=ON";
        node.at.error(format!("cannot read `{}`: {error}", file.display()), fix)
    })?;
    apply(root, &text, &file)
}

pub fn apply(root: &mut Node, text: &str, file: &Path) -> Result<()> {
    let home = root.at.document.folder.clone();
    let document = Document { name: file.to_string_lossy().into(), folder: home.clone(), shown_folder: PathBuf::new() };
    let at = Origin { document: Arc::new(document), line: None };
    let wanted = paths::sources(root.get("sources").map_or(&[], Node::items))?;
    let wanted: Vec<_> = wanted.iter().map(|source| paths::relative(&source.path, &home)).collect();
    let commands = commands(text, file.parent().unwrap_or(Path::new("")), &wanted, &at)?;
    let scalar = |text: &str| Node { value: Value::Scalar(text.into()), at: at.clone() };
    let list = |items| Node { value: Value::List(items), at: at.clone() };
    if root.get("target").is_none()
        && let Some(triple) = target(&commands, &at)?
    {
        root.put("target", scalar(triple));
    }
    if wanted.is_empty() {
        root.put("sources", list(commands.keys().map(|name| scalar(name)).collect()));
    }
    let entry = |(name, command): (&String, &Command)| Entry {
        key: name.clone(),
        at: at.clone(),
        node: list(command.flags.iter().map(|flag| scalar(flag)).collect()),
    };
    if let Some(own) = root.get("source_flags") {
        return Err(own.at.error("both `source_flags` and `compile_commands` are given", "keep one of the two"));
    }
    // A driver that the build does not know must still agree with it on layouts and headers.
    let unknown = wanted.iter().filter(|name| !commands.contains_key(*name));
    let borrowed = unknown.filter_map(|name| Some((name, commands.values().next()?)));
    root.put_beneath("source_flags", commands.iter().chain(borrowed).map(entry).collect())
}

/// By file. With nothing `wanted`, every C file.
fn commands(text: &str, folder: &Path, wanted: &[String], at: &Origin) -> Result<BTreeMap<String, Command>> {
    let entries: Vec<Json> = serde_json::from_str(text).map_err(|error| {
        let at = Origin { line: Some(error.line() as u32), ..at.clone() };
        at.error(format!("this is not a list of compile commands: {error}"), "generate the file again")
    })?;
    let mut commands = BTreeMap::new();
    for (entry, number) in entries.iter().zip(1..) {
        let fault = |what: &str| at.error(format!("entry {number} {what}"), "generate the file again");
        let directory = folder.join(entry["directory"].as_str().unwrap_or(".").replace('\\', "/"));
        let place = |path: &str| paths::relative(&directory.join(path.replace('\\', "/")), &at.document.folder);
        let name = place(entry["file"].as_str().ok_or_else(|| fault("has no `file`"))?);
        if if wanted.is_empty() { !name.ends_with(".c") } else { !wanted.contains(&name) } {
            continue;
        }
        let words = match (entry["arguments"].as_array(), entry["command"].as_str()) {
            (Some(words), _) => words.iter().map(|word| word.as_str().map(String::from)).collect(),
            (None, command) => command.and_then(words::split),
        };
        let words = words.ok_or_else(|| fault("has no `arguments`, and no `command` whose quotes match"))?;
        let command = Command::of(with_response_files(words, &directory, at)?, &directory, &place);
        if commands.get(&name).is_some_and(|earlier| *earlier != command) {
            let fix = "keep only the commands of the program that is to be analysed";
            return Err(at.error(format!("`{name}` is compiled twice, with different flags"), fix));
        }
        commands.insert(name, command);
    }
    if commands.is_empty() {
        let what = if wanted.is_empty() { "a C file" } else { "a file of `sources`" };
        return Err(at.error(format!("no command compiles {what}"), "generate the file again, from a clean build"));
    }
    Ok(commands)
}

fn with_response_files(mut words: Vec<String>, directory: &Path, at: &Origin) -> Result<Vec<String>> {
    for _ in 0..MAX_RESPONSE_FILES {
        let Some(index) = words.iter().position(|word| word.starts_with('@')) else { return Ok(words) };
        let inner = text::read(&directory.join(&words[index][1..])).ok().and_then(|text| words::split(&text));
        let unreadable = || at.error(format!("cannot read the flags in `{}`", words[index]), "run the build again");
        let inner = inner.ok_or_else(unreadable)?;
        words.splice(index..=index, inner);
    }
    Err(at.error(format!("a command reads more than {MAX_RESPONSE_FILES} `@` files"), "check them for a cycle"))
}

impl Command {
    fn of(words: Vec<String>, directory: &Path, place: &dyn Fn(&str) -> String) -> Self {
        let base = |word: &str| word.rsplit(['/', '\\']).next().unwrap_or_default().to_lowercase();
        let mut words = words.into_iter().skip_while(|word| WRAPPERS.contains(&base(word).as_str()));
        let compiler = base(&words.next().unwrap_or_default());
        let compiler = compiler.trim_end_matches(".exe").trim_end_matches(|end: char| !end.is_alphabetic());
        let (prefix, family) = compiler.rsplit_once('-').unwrap_or(("", compiler));
        let mut triple = matches!(family, "cc" | "gcc" | "clang").then(|| prefix.to_owned());
        // For ARM with no operating system, gcc makes enumerations short by default, and clang does not.
        let short_enums = family == "gcc" && prefix.starts_with("arm") && prefix.contains("-none-eabi");
        let mut kept: Vec<String> = short_enums.then(|| "-fshort-enums".into()).into_iter().collect();
        for flag in flags::joined(words) {
            match flags::meaning(&flag) {
                (Meaning::Harmless, ..) => {}
                (Meaning::Unknown, ..) if !flag.starts_with('-') && flag.to_lowercase().ends_with(".c") => {}
                // Such a file is sought in the folders of headers.
                (Meaning::File, _, path) if !directory.join(path.replace('\\', "/")).exists() => kept.push(flag),
                (Meaning::Folder(_) | Meaning::File, name, path) => kept.push(format!("{name}{}", place(path))),
                (Meaning::Target, _, given) => triple = Some(given.into()),
                _ => kept.push(flag),
            }
        }
        Self { triple, flags: kept }
    }
}

fn target<'a>(commands: &'a BTreeMap<String, Command>, at: &Origin) -> Result<Option<&'a str>> {
    let fix = "set `target` to the clang triple of the processor";
    let mut found = None;
    for (name, command) in commands {
        let unknown = || at.error(format!("the compiler of `{name}` is neither gcc nor clang"), fix);
        let triple = command.triple.as_deref().ok_or_else(unknown)?;
        if found.replace(triple).is_some_and(|earlier| earlier != triple) {
            return Err(at.error(format!("`{name}` is compiled for another target than the files before it"), fix));
        }
    }
    Ok(found.filter(|triple| !triple.is_empty()))
}
