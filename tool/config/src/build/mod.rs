//! How the user's build compiles each source. Invariant: every flag is honoured, refused, known to be harmless, or listed
//! as an assumption.

pub(crate) mod database;
mod flags;
mod words;

use crate::error::{Error, Origin, Result};
use crate::node::Node;
use crate::{Name, OverrideRule, Settings, UserPath, paths};
use airbound_program::{BinaryOp, Event, Operator, Policy, Rounding};
use flags::{Meaning, Switch};
use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;

/// What clang is told about one source, besides `include` and `define`.
#[derive(Clone, Debug, Default)]
pub struct Compilation {
    pub flags: Vec<String>,
    /// Where the flags lead to headers, so that those get the user's names.
    pub folders: Vec<UserPath>,
}

#[derive(Clone, Debug, Default)]
pub struct Build {
    /// One for each source; with no source, one for the harness.
    pub sources: Vec<Compilation>,
    /// What the verdict takes on trust about the flags.
    pub doubts: Vec<Error>,
    /// The flags as they took effect: those of all sources, and those of each.
    pub(crate) common: Vec<String>,
    pub(crate) own: Vec<(String, Vec<String>)>,
}

/// Reads the flags, and works those that change the meaning of operations into the semantics.
pub(crate) fn read(root: &Node, settings: &mut Settings) -> Result<()> {
    let common = joined(root.get("compiler_flags"))?;
    let ignored = root.each("ignore_flags", |flag| Ok(flag.text()?.to_owned()))?;
    let own = own_flags(root, &settings.sources)?;
    let mut build = Build { common: common.iter().map(shown).collect(), ..Build::default() };
    let mut wrapping = Vec::new();
    let harness = settings.sources.is_empty().then_some(crate::HARNESS_FILE);
    for (index, name) in settings.sources.iter().map(|source| source.name.as_str()).chain(harness).enumerate() {
        build.own.extend(own.get(&index).map(|flags| (name.into(), flags.iter().map(shown).collect())));
        let mut reader =
            Reader { ignored: &ignored, doubts: &mut build.doubts, switches: BTreeMap::new(), first: None };
        build.sources.push(reader.compilation(own.get(&index).into_iter().flatten().chain(&common))?);
        reader.check(&settings.target)?;
        wrapping.extend(reader.set(Switch::Wraps).map(|flag| flag.at.locate(name.to_owned())));
        if let Some(flag) = reader.set(Switch::ChangesRounding) {
            match root.get("semantics").and_then(|node| node.get("rounding")) {
                None => settings.semantics.rounding = Rounding::Any,
                Some(_) if settings.semantics.rounding == Rounding::Any => {}
                Some(_) => reader.doubt(
                    &flag.at,
                    "`-frounding-math` is given, but the mode is taken never to change",
                    "set `semantics.rounding: any`",
                ),
            }
        }
    }
    // `alarm` and `allow` already go on with the wrapped value.
    if !wrapping.is_empty() && settings.semantics.signed_overflow == Policy::Stop {
        let everywhere = wrapping.len() == build.sources.len();
        settings.overrides.insert(0, wrap_rule(if everywhere { Vec::new() } else { wrapping }));
    }
    settings.build = build;
    Ok(())
}

/// `INT_MIN / -1` traps even with `-fwrapv`, so division is left out.
fn wrap_rule(files: Vec<Name>) -> OverrideRule {
    let names: Vec<_> = files.iter().map(|file| file.value.as_str()).collect();
    let place = if names.is_empty() { String::new() } else { format!(" in {}", names.join(", ")) };
    let binary = [BinaryOp::Add, BinaryOp::Subtract, BinaryOp::Multiply].map(Operator::Binary);
    OverrideRule {
        text: format!("signed_overflow: allow, for +, - and *{place}, as the build has -fwrapv"),
        events: vec![Event::SignedOverflow],
        operators: binary.into_iter().chain([Operator::Negate]).collect(),
        types: Vec::new(),
        functions: Vec::new(),
        files,
        policy: Policy::Allow,
    }
}

/// A list holds one word in each item; a single text is split as a shell would.
fn joined(list: Option<&Node>) -> Result<Vec<Name>> {
    let Some(list) = list else { return Ok(Vec::new()) };
    let mut all = Vec::new();
    for item in list.items() {
        match (&list.value, item.text()?) {
            (crate::node::Value::List(_), word) => all.push(word.to_owned()),
            (_, line) => {
                all.extend(words::split(line).ok_or_else(|| item.expected("flags whose quotes match", "-O2 -DFAST"))?)
            }
        }
    }
    Ok(flags::joined(all).into_iter().map(|flag| list.at.locate(flag)).collect())
}

/// The flag with its path spelled from the main configuration.
fn shown(flag: &Name) -> String {
    match flags::meaning(&flag.value) {
        (Meaning::Folder(_) | Meaning::File, name, path) => format!("{name}{}", UserPath::beside(&flag.at, path).name),
        _ => flag.value.clone(),
    }
}

/// By the index of the source. A later entry for a file adds to an earlier one.
fn own_flags(root: &Node, sources: &[UserPath]) -> Result<HashMap<usize, Vec<Name>>> {
    let mut own: HashMap<usize, Vec<Name>> = HashMap::new();
    let entries = root.get("source_flags").map_or(Ok(&[][..]), Node::entries)?;
    let identity = |file: &UserPath| file.path.canonicalize().unwrap_or_else(|_| file.path.clone());
    let named = sources.iter().take(if entries.is_empty() { 0 } else { sources.len() });
    let indices: HashMap<PathBuf, usize> = named.map(identity).zip(0..).collect();
    for entry in entries {
        let pattern = Node { value: crate::node::Value::Scalar(entry.key.clone()), at: entry.at.clone() };
        let found: Vec<_> =
            paths::sources(&[pattern])?.iter().filter_map(|file| indices.get(&identity(file))).collect();
        if found.is_empty() {
            return Err(entry
                .at
                .error(format!("`{}` is not among the sources", entry.key), "add it there, or remove it"));
        }
        let flags = joined(Some(&entry.node))?;
        found.into_iter().for_each(|&index| own.entry(index).or_default().extend(flags.iter().cloned()));
    }
    Ok(own)
}

/// Reads the flags of one source.
struct Reader<'a> {
    ignored: &'a [String],
    doubts: &'a mut Vec<Error>,
    /// The last flag for each switch, and whether it turns it on.
    switches: BTreeMap<Switch, (bool, &'a Name)>,
    first: Option<&'a Name>,
}

impl<'a> Reader<'a> {
    fn doubt(&mut self, at: &Origin, cause: &str, fix: &str) {
        if self.doubts.iter().all(|doubt| doubt.cause != cause) {
            self.doubts.push(at.error(cause, fix));
        }
    }

    fn set(&self, switch: Switch) -> Option<&'a Name> {
        self.switches.get(&switch).and_then(|&(on, flag)| on.then_some(flag))
    }

    fn compilation(&mut self, all: impl Iterator<Item = &'a Name>) -> Result<Compilation> {
        let (mut compilation, mut searched) = (Compilation::default(), Vec::new());
        for flag in all {
            self.first.get_or_insert(flag);
            if self.ignored.contains(&flag.value) {
                let cause = format!("the compiler's flag `{}` is taken to change no value and no layout", flag.value);
                self.doubt(&flag.at, &cause, "make sure of it, or remove the flag from the build");
                continue;
            }
            let (meaning, name, operand) = flags::meaning(&flag.value);
            let path = || UserPath::beside(&flag.at, operand);
            match meaning {
                Meaning::Harmless => {}
                Meaning::Passed => compilation.flags.push(flag.value.clone()),
                Meaning::Folder(rank) => searched.push((rank, path())),
                Meaning::File => compilation.read_first(name, operand, path()),
                Meaning::Sets(switch, on) => drop(self.switches.insert(switch, (on, flag))),
                Meaning::Target => return Err(flag.at.error("the target is given as a flag", "set `target` instead")),
                Meaning::Unknown => {
                    let fix = format!("if it changes no value and no layout, add `ignore_flags: [\"{}\"]`", flag.value);
                    return Err(flag.at.error(format!("the compiler's flag `{}` is not known", flag.value), fix));
                }
            }
            if flags::has_fused(&flag.value) {
                self.switches.insert(Switch::HasFused, (true, flag));
            }
        }
        searched.sort_by_key(|&(rank, _)| rank);
        for (rank, folder) in searched {
            // System folders become plain ones, where clang does not hold back its warnings on pragmas.
            let name = if rank == 0 { "-iquote" } else { "-I" };
            compilation.flags.push(format!("{name}{}", paths::absolute(&folder.path).display()));
            compilation.folders.push(folder);
        }
        Ok(compilation)
    }

    fn check(&mut self, target: &str) -> Result<()> {
        for (&switch, &(on, flag)) in &self.switches {
            let (what, off) = match switch {
                Switch::Refused(what, off) if on => (what, off),
                Switch::Contracts if on => {
                    ("lets the compiler fuse a multiplication and an addition", "-ffp-contract=off")
                }
                _ => continue,
            };
            let cause = format!("`{}` {what}, which the analysis does not model", flag.value);
            return Err(flag.at.error(cause, format!("build with `{off}` after it, or without it")));
        }
        let always = ["aarch64", "arm64", "powerpc"].iter().any(|start| target.starts_with(start));
        let place = self.set(Switch::HasFused).or(self.first.filter(|_| always));
        if let Some(flag) = place.filter(|_| !self.switches.contains_key(&Switch::Contracts)) {
            let cause =
                "the processor may have a fused multiply-add, which gcc and clang use unless they are told not to";
            return Err(flag.at.error(
                cause,
                "build with `-ffp-contract=off`; if your compiler never fuses, add that flag to `compiler_flags`",
            ));
        }
        Ok(())
    }
}

impl Compilation {
    /// A file that is not beside the configuration is sought in the folders of headers, as by the compiler.
    fn read_first(&mut self, flag: &str, typed: &str, file: UserPath) {
        if !file.path.is_file() {
            return self.flags.extend([flag.into(), typed.into()]);
        }
        self.flags.extend([flag.into(), paths::absolute(&file.path).to_string_lossy().into()]);
        let name = file.name[..file.name.rfind('/').map_or(0, |slash| slash + 1)].into();
        self.folders.push(UserPath { name, path: file.path.parent().map(PathBuf::from).unwrap_or_default() });
    }
}
