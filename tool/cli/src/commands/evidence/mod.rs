//! `airbound evidence`. Invariant: nothing in a package is compiled or unpacked before its seal has held.

mod build;
mod create;
mod recheck;
mod sign;
mod source_tree;
mod verify;

use crate::arguments::{Evidence, PackageFile, Signer};
use crate::problem::{Problem, Status};
use airbound_evidence::package::{self, Package};
use airbound_evidence::signature::Key;
use airbound_evidence::signers::AllowedSigners;
use airbound_evidence::{Error, Tool, archive, atomic};
use airbound_frontend as frontend;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};
use tempfile::TempDir;

const PASSPHRASE_VARIABLE: &str = "AIRBOUND_PASSPHRASE";
/// For a key, a passphrase, the allowed signers or a qualification record.
const LARGEST_SMALL_FILE: u64 = 64 << 20;

pub fn run(command: Evidence) -> Result<Status, Problem> {
    match command {
        Evidence::Create(arguments) => create::run(arguments),
        Evidence::Verify(arguments) => verify::run(arguments),
        Evidence::Sign(arguments) => sign::run(arguments),
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        Self::refused(error.cause, error.fix)
    }
}

/// This installation. It fails where libclang is missing, or does not know the target.
pub fn installed_tool(target: &str) -> Result<Tool, Problem> {
    let request = frontend::Request { target: target.into(), jobs: 1, ..Default::default() };
    let libclang = frontend::load(&request).map_err(Problem::refused_for)?.libclang;
    Tool::running(libclang).map_err(|error| {
        Problem::no_verdict(format!("cannot read airbound's own executable: {error}"), "make it readable")
    })
}

/// It belongs to the main thread, so that it is removed even when the work is abandoned.
pub fn scratch_folder() -> Result<TempDir, Problem> {
    let made = tempfile::Builder::new().prefix("airbound-").tempdir();
    made.map_err(|error| scratch_problem(&error))
}

pub fn scratch_problem(error: &std::io::Error) -> Problem {
    Problem::no_verdict(format!("cannot write to a scratch folder: {error}"), "set TMPDIR to a folder with free space")
}

fn unreadable(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::new(format!("cannot read `{}`: {cause}", path.display()), "check the path")
}

fn read_small(path: &Path) -> Result<Vec<u8>, Error> {
    let bytes = archive::load(path, LARGEST_SMALL_FILE).map_err(|error| unreadable(path, error))?;
    bytes.ok_or_else(|| unreadable(path, "it is too large"))
}

fn read_key(signer: &Signer) -> Result<Key, Error> {
    Key::read(&signer.key.to_string_lossy(), &read_small(&signer.key)?, || passphrase(signer))
}

/// It is never a flag's value: others on the machine could read that.
fn passphrase(signer: &Signer) -> Result<Vec<u8>, Error> {
    if let Some(path) = &signer.passphrase_file {
        return Ok(read_small(path)?.into_iter().take_while(|byte| !b"\r\n".contains(byte)).collect());
    }
    if let Some(text) = std::env::var_os(PASSPHRASE_VARIABLE) {
        return Ok(text.into_encoded_bytes());
    }
    let key = signer.key.display();
    let ask = || rpassword::prompt_password(format!("Passphrase for {key}: ")).ok();
    std::io::stdin().is_terminal().then(ask).flatten().map(String::into_bytes).ok_or_else(|| {
        let fix = format!("pass --passphrase-file FILE, or set {PASSPHRASE_VARIABLE}");
        Error::new(format!("`{key}` has a passphrase, and there is no terminal to ask for it"), fix)
    })
}

fn read_signers(paths: &[PathBuf]) -> Result<AllowedSigners, Error> {
    let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs();
    let mut signers = AllowedSigners::at(now as i64);
    for path in paths {
        signers.add(&path.to_string_lossy(), &String::from_utf8_lossy(&read_small(path)?))?;
    }
    Ok(signers)
}

/// A package whose seal holds, with its signers; or what is wrong with it.
type Opened = Result<(Package, Vec<package::Signer>), Vec<String>>;

fn open(PackageFile { path, max_size }: &PackageFile, allowed: Option<&AllowedSigners>) -> Result<Opened, Error> {
    Ok(match archive::load(path, *max_size).map_err(|error| unreadable(path, error))? {
        Some(bytes) => Package::open(&bytes, allowed),
        None => Err(vec![format!("the archive is too large: it has more than the {max_size} bytes of --max-size")]),
    })
}

/// Refuses an output that cannot be written or must not be, before any time is spent.
fn check_output(output: &Path, key: &Path) -> Result<(), Problem> {
    let cause = if output.is_dir() {
        "it is a folder"
    } else if !output.with_file_name(".").is_dir() {
        "its folder does not exist"
    } else if output.canonicalize().is_ok_and(|real| key.canonicalize().is_ok_and(|key| key == real)) {
        "it is the key"
    } else {
        return Ok(());
    };
    Err(Problem::refused(format!("cannot write `{}`: {cause}", output.display()), "choose another --output"))
}

fn write_package(package: &Package, path: &Path) -> Result<(), Problem> {
    package.to_bytes().and_then(|bytes| atomic::replace(path, &bytes)).map_err(|error| {
        Problem::no_verdict(format!("cannot write `{}`: {error}", path.display()), "check the path and the free space")
    })
}
