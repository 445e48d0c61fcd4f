//! Evidence packages and the qualification kit. It knows neither clang nor the analyzer: it gets bytes, and runs
//! the installed command. Invariant: nothing that it writes holds a time, a host name or a folder of the machine.

pub mod archive;
pub mod atomic;
mod cover;
mod manifest;
mod names;
pub mod package;
pub mod qualification;
pub mod signature;
pub mod signers;
mod statement;
pub mod tree;

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The files of a package, by name.
pub type Members = BTreeMap<String, Vec<u8>>;

/// Why an input cannot be used, and what to do about it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    pub cause: String,
    pub fix: String,
}

impl Error {
    pub fn new(cause: impl Into<String>, fix: impl Into<String>) -> Self {
        Self { cause: cause.into(), fix: fix.into() }
    }
}

/// What computed a verdict.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tool {
    pub version: String,
    pub executable_sha256: String,
    /// The library's own version text.
    pub libclang: String,
    /// The processor and the system that the executable was built for.
    pub host: String,
}

impl Tool {
    /// This very process.
    pub fn running(libclang: String) -> std::io::Result<Self> {
        // Unlike the path, the link still leads to the running file after an upgrade has replaced it.
        let executable = std::fs::read("/proc/self/exe").or_else(|_| std::fs::read(std::env::current_exe()?))?;
        Ok(Self {
            version: env!("CARGO_PKG_VERSION").into(),
            executable_sha256: airbound_findings::sha256(&executable),
            libclang,
            host: format!("{}-{}", std::env::consts::ARCH, std::env::consts::OS),
        })
    }
}
