//! Keeps the main loop's invariant in the cache, for the next analysis to start from.
//! The analyzer checks whatever it is given, so a damaged file can cost time and precision but not soundness.

use crate::files;
use crate::problem::Problem;
use airbound_analyzer::WarmStart;
use airbound_config::Settings;
use airbound_findings::sha256;
use std::path::{Path, PathBuf};
use std::sync::Arc;

const FOLDER: &str = "invariants";

/// Ranges found under another configuration may be far too wide, so each has its own file.
fn location(cache: &Path, settings: &Settings) -> PathBuf {
    let key = format!("{} {}", env!("CARGO_PKG_VERSION"), settings.effective);
    cache.join(FOLDER).join(sha256(key.as_bytes()))
}

pub fn load(cache: &Path, settings: &Settings) -> Option<Arc<WarmStart>> {
    let file = Some(location(cache, settings)).filter(|file| file.is_file())?;
    let bytes = std::fs::read(file).ok()?;
    let (digest, contents) = bytes.split_at_checked(sha256(b"").len())?;
    (digest == sha256(contents).as_bytes()).then(|| postcard::from_bytes(contents).ok().map(Arc::new))?
}

pub fn store(cache: &Path, settings: &Settings, start: &WarmStart) -> Result<(), Problem> {
    let contents = postcard::to_extend(start, Vec::new()).map_err(|cause| Problem::internal(&cause.to_string()))?;
    files::create_folder(&cache.join(FOLDER))?;
    files::write(&location(cache, settings), &[sha256(&contents).as_bytes(), &contents].concat())
}
