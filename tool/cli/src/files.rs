//! Files that the commands write. Invariant: a file is either as it was, or whole.

use crate::problem::Problem;
use rustix::fs::{FlockOperation, flock};
use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

pub fn write(path: &Path, bytes: &[u8]) -> Result<(), Problem> {
    replace(path, bytes).map_err(|error| {
        Problem::no_verdict(format!("cannot write `{}`: {error}", path.display()), "check the path and the free space")
    })
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    // A device or a pipe must be written to, not replaced.
    if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
        return fs::write(path, bytes);
    }
    let path = path.canonicalize().unwrap_or_else(|_| path.into());
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let draft = path.with_file_name(format!(".{name}.{}.tmp", std::process::id()));
    let mut file = File::create(&draft)?;
    // Some file systems have no permissions to keep.
    let _ = fs::metadata(&path).and_then(|old| file.set_permissions(old.permissions()));
    let written = file.write_all(bytes).and_then(|()| file.sync_all()).and_then(|()| fs::rename(&draft, &path));
    written.inspect_err(|_| drop(fs::remove_file(&draft)))
}

pub fn create_folder(path: &Path) -> Result<(), Problem> {
    fs::create_dir_all(path).map_err(|error| {
        Problem::refused(format!("cannot create the folder `{}`: {error}", path.display()), "choose another folder")
    })
}

/// Removes an outdated file, if it is there.
pub fn remove(path: &Path) -> Result<(), Problem> {
    if !path.is_file() {
        return Ok(());
    }
    fs::remove_file(path).map_err(|error| {
        Problem::no_verdict(format!("cannot remove the outdated `{}`: {error}", path.display()), "remove it by hand")
    })
}

/// Removes what killed writers of a file left behind. The caller must be its only writer.
pub fn remove_drafts(path: &Path) {
    let prefix = format!(".{}.", path.file_name().unwrap_or_default().to_string_lossy());
    for entry in fs::read_dir(path.with_file_name(".")).into_iter().flatten().flatten() {
        let name = entry.file_name();
        let process = name.to_str().and_then(|name| name.strip_prefix(&prefix)?.strip_suffix(".tmp"));
        if process.is_some_and(|process| process.parse::<u32>().is_ok()) {
            let _ = fs::remove_file(entry.path());
        }
    }
}

/// Keeps other processes out. The system releases it when its holder dies, so it is never stale.
pub struct Lock {
    path: PathBuf,
    _file: File,
}

impl Lock {
    pub fn wait(path: &Path) -> Result<Self, Problem> {
        Self::take(path, FlockOperation::LockExclusive).map_err(|error| cannot_lock(path, &error))
    }

    /// None if another process holds it.
    pub fn attempt(path: &Path) -> Result<Option<Self>, Problem> {
        match Self::take(path, FlockOperation::NonBlockingLockExclusive) {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => Ok(None),
            taken => taken.map(Some).map_err(|error| cannot_lock(path, &error)),
        }
    }

    fn take(path: &Path, operation: FlockOperation) -> io::Result<Self> {
        loop {
            let file = File::options().append(true).create(true).open(path)?;
            flock(&file, operation)?;
            // The last holder removes the file, and a lock on a removed file keeps nobody out.
            let locked = file.metadata()?.ino();
            if fs::metadata(path).is_ok_and(|named| named.ino() == locked) {
                return Ok(Self { path: path.into(), _file: file });
            }
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}

fn cannot_lock(path: &Path, error: &io::Error) -> Problem {
    let fix = "check the folder's permissions and free space, and that its file system has locks";
    Problem::no_verdict(format!("cannot lock `{}`: {error}", path.display()), fix)
}
