//! Finds every file that a source may read, without compiling it.
//! Invariant: each name is tried in every folder where clang may seek it, and every file found is followed. So a header
//! that appears, vanishes or changes, anywhere on the search path, changes the fingerprint.

use super::directives::{Searches, Sought, searches};
use super::{Digest, digest};
use crate::command::{Command, absolute};
use crate::compile::MAX_SOURCE_BYTES;
use crate::text::{Text, Texts};
use crate::{Source, headers, mend};
use rustc_hash::{FxHashMap, FxHashSet};
use sha2::{Digest as _, Sha256};
use std::ffi::OsString;
use std::hash::Hash;
use std::io::ErrorKind;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

/// Computes each value once, without holding up those who ask for another.
struct Memo<K, V>(Mutex<FxHashMap<K, Arc<OnceLock<V>>>>);

impl<K: Hash + Eq, V: Clone> Memo<K, V> {
    fn new() -> Self {
        Self(Mutex::default())
    }

    fn get(&self, key: K, compute: impl FnOnce() -> V) -> V {
        let cell = self.0.lock().unwrap_or_else(PoisonError::into_inner).entry(key).or_default().clone();
        cell.get_or_init(compute).clone()
    }
}

/// A file, as seen from one folder.
struct Node {
    /// Where its quoted names are sought first.
    folder: PathBuf,
    /// Of its place, its identity and its bytes.
    digest: Digest,
    searches: Searches,
}

#[derive(Clone)]
enum Found {
    Nothing,
    File(Arc<Node>),
    /// A device, a file that cannot be read, or one whose own searches cannot be told.
    Unknown,
}

pub struct Fingerprint {
    pub digest: Digest,
    /// Some file may compute a name, so the digest holds only if it was given the names that clang computed.
    pub computes: bool,
}

/// What the searches of one file find.
struct Finds {
    digest: Digest,
    files: Vec<Arc<Node>>,
}

pub struct Survey<'a> {
    texts: &'a Texts,
    by_path: Memo<OsString, Found>,
    /// By the digests of the file and of the search path.
    finds: Memo<(Digest, Digest), Option<Arc<Finds>>>,
    /// The addresses of the texts that were read.
    read: Mutex<FxHashSet<usize>>,
}

impl<'a> Survey<'a> {
    pub fn new(texts: &'a Texts) -> Self {
        Self { texts, by_path: Memo::new(), finds: Memo::new(), read: Mutex::default() }
    }

    pub fn holds(&self, text: &Arc<Text>) -> bool {
        self.read.lock().unwrap_or_else(PoisonError::into_inner).contains(&Arc::as_ptr(text).addr())
    }

    /// `computed` are the names that macros gave to `#include` when the source was compiled. While all that clang read
    /// and sought up to such a line stays the same, so does the name.
    pub fn fingerprint(&self, source: &Source, command: &Command, computed: &[String]) -> Option<Fingerprint> {
        let path = PathBuf::from(absolute(&source.path));
        let root = match &source.text {
            Some(text) => self.node(&path, text.as_bytes(), None),
            None => self.at(&path),
        };
        let Found::File(root) = root else { return None };
        let (search, mut all) = (digest(&command.folders)?, Sha256::new());
        let (mut pending, mut seen) = (vec![root, Arc::new(forced_headers(command)?)], FxHashSet::default());
        let computed: Vec<_> = computed.iter().map(|name| Sought { name: name.clone(), quoted: true }).collect();
        let mut computes = false;
        while let Some(node) = pending.pop() {
            if !seen.insert(node.digest) {
                continue;
            }
            let search_for = |names| self.search(&node, names, &command.folders);
            let mut finds = vec![self.finds.get((node.digest, search), || search_for(&node.searches.names))?];
            if node.searches.computes {
                computes = true;
                finds.push(search_for(&computed)?);
            }
            for finds in finds {
                all.update(finds.digest);
                pending.extend(finds.files.iter().filter(|file| !seen.contains(&file.digest)).cloned());
            }
        }
        Some(Fingerprint { digest: all.finalize().into(), computes })
    }

    fn search(&self, node: &Node, names: &[Sought], folders: &[PathBuf]) -> Option<Arc<Finds>> {
        let (mut found, mut files) = (Vec::new(), Vec::new());
        for Sought { name, quoted } in names {
            let own = quoted.then_some(&*node.folder);
            let slashed = name.contains('\\').then(|| name.replace('\\', "/"));
            let respelled = mend::respelling(name, own, folders, |path| !matches!(self.at(path), Found::Nothing));
            for name in [name].into_iter().chain(&slashed).chain(&respelled) {
                for folder in own.into_iter().chain(folders.iter().map(AsRef::as_ref)).chain([headers::FOLDER.as_ref()])
                {
                    let path = folder.join(name);
                    match self.at(&path) {
                        Found::Nothing => {}
                        Found::Unknown => return None,
                        Found::File(file) => {
                            found.push((path, file.digest));
                            files.push(file);
                        }
                    }
                }
            }
        }
        Some(Arc::new(Finds { digest: digest(&(node.digest, found))?, files }))
    }

    fn at(&self, path: &Path) -> Found {
        self.by_path.get(path.into(), || {
            if let Some((path, bytes)) = headers::BUNDLED.iter().find(|(bundled, _)| path.as_os_str() == *bundled) {
                return self.node(path.as_ref(), bytes, None);
            }
            match path.metadata() {
                Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => Found::Nothing,
                Ok(found) if found.is_dir() => Found::Nothing,
                Ok(found) if found.is_file() && found.len() <= MAX_SOURCE_BYTES => {
                    // `#pragma once` takes two hard links for one file.
                    let inode = (found.nlink() > 1).then(|| (found.dev(), found.ino()));
                    std::fs::read(path).map_or(Found::Unknown, |bytes| self.node(path, &bytes, inode))
                }
                _ => Found::Unknown,
            }
        })
    }

    fn node(&self, path: &Path, stored: &[u8], inode: Option<(u64, u64)>) -> Found {
        let node = || {
            let text = self.texts.of(path.to_str()?, stored);
            self.read.lock().unwrap_or_else(PoisonError::into_inner).insert(Arc::as_ptr(&text).addr());
            // Without links and `..`, so that headers which include each other make no endless paths.
            let folder = path.parent().map(|folder| folder.canonicalize().unwrap_or_else(|_| folder.into()))?;
            let bytes: Digest = Sha256::digest(&text.bytes).into();
            let digest = digest(&(&folder, &text.real_path, inode, text.needs_mending(), bytes))?;
            let searches = if text.needs_mending() { searches(&text.mended()) } else { searches(&text.bytes) }?;
            Some(Arc::new(Node { folder, digest, searches }))
        };
        node().map_or(Found::Unknown, Found::File)
    }
}

/// The command line as a file that includes what `-include` names. None if it makes clang search in any other way.
fn forced_headers(command: &Command) -> Option<Node> {
    let (mut sought, mut flags) = (Vec::new(), command.flags().iter());
    while let Some(flag) = flags.next() {
        let folder = ["-I", "-iquote", "-isystem"].iter().find_map(|start| flag.strip_prefix(start)).map(Path::new);
        let plain = match folder {
            // A file in place of a folder is a map of headers.
            Some(folder) => {
                folder == headers::FOLDER || command.folders.iter().any(|known| known == folder) && !folder.is_file()
            }
            None if flag == "-include" || flag == "-imacros" => {
                let name = flags.next()?;
                sought.push(Sought { name: name.clone(), quoted: true });
                // Clang would take these instead.
                ["pch", "gch"].iter().all(|suffix| !Path::new(&format!("{name}.{suffix}")).exists())
            }
            // For these systems, clang also searches the folders of all open files, or frameworks.
            None if flag.starts_with("--target=") => {
                !["win", "msvc", "uefi", "apple"].iter().any(|os| flag.contains(os))
            }
            None => {
                !["-i", "-F", "-X", "@", "-fmodule"].iter().any(|start| flag.starts_with(start))
                    && !flag.contains("__has_")
            }
        };
        plain.then_some(())?;
    }
    let folder = if sought.is_empty() { PathBuf::new() } else { std::env::current_dir().ok()? };
    let names: Vec<_> = sought.iter().map(|sought| &sought.name).collect();
    Some(Node { digest: digest(&(&folder, names))?, folder, searches: Searches { names: sought, computes: false } })
}
