//! Where a program's files stand in a package, so that each `#include` finds the same file there.
//! Invariant: with [`Naming::Anonymous`], no place depends on the folder that holds the project.

use crate::{Members, names};
use airbound_program::encoding::from_utf16;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::io;
use std::path::{Component, Path, PathBuf};

pub const SOURCES: &str = "sources";
/// For what the user named by an absolute path.
pub const EXTERNAL: &str = "external";
/// Stands for the project's folder, and for those above it, when files lie beside them.
const PLACEHOLDER: &str = "_";

/// A file or a folder that the compiler was given, or found.
#[derive(Clone, Copy)]
pub struct Reached<'a> {
    /// As in the result.
    pub name: &'a str,
    /// Absolute, and with each `..` still in it.
    pub path: &'a Path,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Naming {
    Anonymous,
    /// Keeps the names of the folders around the project, for code that spells them in an `#include`.
    Real,
}

/// The places that a compilation needs, as paths in the package.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tree {
    pub files: Vec<PlacedFile>,
    /// They must exist, though they may hold no file.
    pub folders: BTreeSet<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PlacedFile {
    pub name: String,
    pub member: String,
    /// Where it was: absolute, or from the folder of the configuration.
    pub origin: String,
    /// Other paths that led to the same file.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub links: BTreeSet<String>,
}

pub struct Placement {
    /// The folder of the configuration.
    anchor: PathBuf,
    /// What stands for it in the package.
    base: PathBuf,
    naming: Naming,
}

impl Placement {
    pub fn new<'a>(anchor: &Path, all: impl Iterator<Item = Reached<'a>>, naming: Naming) -> Self {
        let mut placement = Self { anchor: anchor.into(), base: SOURCES.into(), naming };
        let climb = |reached| {
            let origin = placement.origin(reached);
            let ups = |part: &Path| tidy(part).components().take_while(|&part| part == Component::ParentDir).count();
            origin.ancestors().map(ups).max()
        };
        let depth = all.filter_map(climb).max().unwrap_or(0);
        let real = tidy(anchor);
        let mut above: Vec<_> = real.iter().skip(1).filter(|_| naming == Naming::Real).collect();
        let levels: Vec<_> = (0..depth).map(|_| above.pop().unwrap_or(PLACEHOLDER.as_ref())).collect();
        placement.base.extend(levels.into_iter().rev());
        placement
    }

    /// The way from the anchor, or an absolute path.
    fn origin(&self, Reached { name, path }: Reached) -> PathBuf {
        if let Ok(rest) = path.strip_prefix(&self.anchor) {
            return rest.into();
        }
        if self.naming == Naming::Anonymous && Path::new(name).is_absolute() {
            return path.into();
        }
        let anchor = tidy(&self.anchor);
        let shared = anchor.components().zip(path.components()).take_while(|(left, right)| left == right).count();
        anchor.components().skip(shared).map(|_| Component::ParentDir).chain(path.components().skip(shared)).collect()
    }

    /// The path in the package. It keeps each `..`, since the names of headers are made from it.
    pub fn path(&self, reached: Reached) -> String {
        let origin = self.origin(reached);
        text(&origin.strip_prefix("/").map_or_else(|_| self.base.join(&origin), |rest| Path::new(EXTERNAL).join(rest)))
    }

    pub fn add_folder(&self, tree: &mut Tree, folder: Reached) {
        let place = self.walk(tree, folder);
        tree.folders.insert(place);
    }

    /// Adds one file, given each path that led to it. Returns its member.
    pub fn add_file(&self, tree: &mut Tree, name: &str, paths: &[PathBuf]) -> Option<String> {
        let reached = paths.iter().map(|path| Reached { name, path });
        let places: BTreeSet<_> = reached.map(|one| (self.walk(tree, one), text(&tidy(&self.origin(one))))).collect();
        let (member, origin) = places.iter().find(|(_, origin)| origin == name).or(places.first())?.clone();
        let links = places.into_iter().map(|(place, _)| place).filter(|place| *place != member).collect();
        tree.files.push(PlacedFile { name: name.into(), member: member.clone(), origin, links });
        Some(member)
    }

    /// Where a path ends. The folders that it leaves again by `..` must exist too.
    fn walk(&self, tree: &mut Tree, reached: Reached) -> String {
        let path = PathBuf::from(self.path(reached));
        let left = path.ancestors().filter(|part| part.ends_with("..")).filter_map(Path::parent);
        tree.folders.extend(left.map(|folder| text(&tidy(folder))));
        text(&tidy(&path))
    }
}

impl Tree {
    /// Writes the files into a folder that is new and empty.
    pub fn unpack(&self, members: &Members, scratch: &Path) -> io::Result<()> {
        let prepared = |name: &str| {
            let path = inside(scratch, name)?;
            std::fs::create_dir_all(path.parent().unwrap_or(scratch)).map(|()| path)
        };
        for folder in &self.folders {
            std::fs::create_dir_all(inside(scratch, folder)?)?;
        }
        for file in &self.files {
            let missing = || io::Error::other(format!("`{}` is not in the package", file.member));
            std::fs::write(prepared(&file.member)?, members.get(&file.member).ok_or_else(missing)?)?;
        }
        // Links come last and lead to plain files, so nothing is ever written through one.
        for (file, link) in self.files.iter().flat_map(|file| file.links.iter().map(move |link| (file, link))) {
            std::os::unix::fs::symlink(inside(scratch, &file.member)?, prepared(link)?)?;
        }
        Ok(())
    }

    /// How the files below `folder` differ from the packaged ones.
    pub fn differences(&self, members: &Members, folder: &Path) -> Vec<String> {
        let compare = |file: &PlacedFile| file_difference(&folder.join(&file.origin), members.get(&file.member)?);
        self.files.iter().filter_map(compare).collect()
    }
}

/// How a file of the source tree differs from the packaged bytes.
pub fn file_difference(path: &Path, packaged: &[u8]) -> Option<String> {
    let shown = text(&tidy(path));
    if !path.is_file() {
        return Some(format!("`{shown}` is missing from the source tree"));
    }
    // The front end reads UTF-16 as UTF-8, and the package holds what it read.
    let as_read = |bytes: Vec<u8>| from_utf16(&bytes).map_or(bytes, String::into_bytes);
    match std::fs::read(path).map(as_read) {
        Ok(found) if found == packaged => None,
        Ok(found) => {
            let same = found.iter().zip(packaged).take_while(|(left, right)| left == right);
            let line = 1 + same.filter(|(byte, _)| **byte == b'\n').count();
            Some(format!("`{shown}` differs from the packaged file, from line {line} on"))
        }
        Err(error) => Some(format!("`{shown}` cannot be read: {error}")),
    }
}

/// A path of the package, below `scratch`. It may hold `..`, but never leave.
pub fn inside(scratch: &Path, path: &str) -> io::Result<PathBuf> {
    let fault = names::check(&text(&tidy(Path::new(path)))).err();
    fault.map_or_else(|| Ok(scratch.join(path)), |fault| Err(io::Error::other(format!("the path `{path}` {fault}"))))
}

/// Drops `.`, and each `..` with the folder before it.
fn tidy(path: &Path) -> PathBuf {
    let mut tidied = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if tidied.file_name().is_some() => drop(tidied.pop()),
            _ => tidied.push(part),
        }
    }
    tidied
}

fn text(path: &Path) -> String {
    path.to_string_lossy().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn members(root: &str, naming: Naming) -> Vec<String> {
        let names = ["gen/a.c", "../lib/../inc/b.h", "/opt/c.h"];
        let anchor = Path::new(root);
        let paths = names.map(|name| anchor.join(name));
        let all = || names.iter().zip(&paths).map(|(name, path)| Reached { name, path });
        let (placement, mut tree) = (Placement::new(anchor, all(), naming), Tree::default());
        all().filter_map(|file| placement.add_file(&mut tree, file.name, &[file.path.into()])).collect()
    }

    #[test]
    fn places_do_not_depend_on_the_projects_folder() {
        for root in ["/home/a/flap", "/builds/1/2/3"] {
            assert_eq!(members(root, Naming::Anonymous), ["sources/_/gen/a.c", "sources/inc/b.h", "external/opt/c.h"]);
        }
        assert_eq!(
            members("/a/flap", Naming::Real),
            ["sources/a/flap/gen/a.c", "sources/a/inc/b.h", "sources/opt/c.h"]
        );
    }

    #[test]
    fn nothing_is_unpacked_outside_the_scratch_folder() {
        let outer = tempfile::tempdir().unwrap();
        let scratch = outer.path().join("scratch");
        for path in ["../x", "sources/../../x", "../scratch/../x", &text(&outer.path().join("x"))] {
            let members = Members::from([(path.into(), vec![]), ("a".into(), vec![])]);
            let file =
                |member: &str, links| PlacedFile { name: "".into(), member: member.into(), origin: "".into(), links };
            for tree in [
                Tree { files: vec![file(path, [].into())], folders: [].into() },
                Tree { files: vec![file("a", [path.into()].into())], folders: [].into() },
                Tree { files: vec![], folders: [path.into()].into() },
            ] {
                assert!(tree.unpack(&members, &scratch).unwrap_err().to_string().contains("leaves"), "{path}");
                assert!(outer.path().join("x").symlink_metadata().is_err());
            }
        }
    }
}
