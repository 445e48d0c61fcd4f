//! Finds libclang: where `LIBCLANG_PATH` says, else in the usual places, else by the slow search of `clang-sys`.

use crate::Diagnostic;
use crate::clang::{Clang, OpenError};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

const OLDEST: u32 = 17;
const NEWEST_GUESS: u32 = 30;
const FIX: &str = "Install libclang 17 or later (on Debian: apt-get install libclang1-19), \
                   or set LIBCLANG_PATH to the library or its folder.";

pub fn libclang() -> Result<Clang, Diagnostic> {
    static FOUND: OnceLock<Result<Clang, Diagnostic>> = OnceLock::new();
    let search = || match std::env::var_os("LIBCLANG_PATH").filter(|path| !path.is_empty()) {
        Some(path) => open_named(Path::new(&path)),
        None => open_installed(),
    };
    FOUND.get_or_init(search).clone()
}

fn open_named(path: &Path) -> Result<Clang, Diagnostic> {
    let library = if path.is_file() { Some(path.to_owned()) } else { newest_in(path) };
    let missing = || Diagnostic::new(format!("LIBCLANG_PATH is {}, and no libclang is there", path.display()), FIX);
    open(&library.ok_or_else(missing)?)
}

fn open_installed() -> Result<Clang, Diagnostic> {
    let debian = (OLDEST..=NEWEST_GUESS).rev().map(|major| format!("/usr/lib/llvm-{major}/lib/libclang-{major}.so.1"));
    if let Some(clang) = debian.map(PathBuf::from).filter(|path| path.is_file()).find_map(|path| open(&path).ok()) {
        return Ok(clang);
    }
    let library = clang_sys::load_manually().map_err(|_| Diagnostic::new("libclang was not found", FIX))?;
    open(library.path())
}

fn newest_in(folder: &Path) -> Option<PathBuf> {
    let version = |name: &str| -> Option<Vec<u32>> {
        let rest = name.strip_prefix("libclang")?;
        let shared = [".so", ".dylib", ".dll"].iter().any(|suffix| rest.contains(suffix));
        let numbers = rest.split(['.', '-']).filter_map(|part| part.parse().ok());
        (shared && !rest.starts_with("-cpp")).then(|| numbers.collect())
    };
    let entries = folder.read_dir().ok()?.flatten();
    let libraries = entries.filter_map(|entry| Some((version(entry.file_name().to_str()?)?, entry.path())));
    libraries.max().map(|(_, path)| path)
}

fn open(path: &Path) -> Result<Clang, Diagnostic> {
    Clang::open(path).map_err(|error| {
        let message = match error {
            OpenError::Unreadable(cause) => format!("libclang cannot be loaded: {cause}"),
            OpenError::TooOld => format!("{} is not libclang {OLDEST} or later", path.display()),
        };
        Diagnostic::new(message, FIX)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_missing_or_broken_library_gives_cause_and_fix() {
        let folder = tempfile::tempdir().unwrap();
        let missing = open_named(folder.path()).err().unwrap();
        assert!(missing.message.contains("no libclang is there") && missing.fix.unwrap().contains("libclang1-19"));
        for name in ["libclang-9.so.1", "libclang-18.so.1", "libclang-cpp.so.19"] {
            std::fs::write(folder.path().join(name), "text").unwrap();
        }
        let broken = open_named(folder.path()).err().unwrap().message;
        assert!(broken.contains("cannot be loaded") && broken.contains("libclang-18.so.1"), "{broken}");
    }
}
