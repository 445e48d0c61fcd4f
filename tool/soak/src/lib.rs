//! Differential testing of the analyzer: generated programs run natively under sanitizers, and every value,
//! error and loop count that a run shows must be covered by the result of `airbound analyze`.

mod analysis;
mod challenge;
mod csmith;
mod judge;
mod native;
#[cfg(test)]
mod native_tests;
mod random;
mod reduce;
mod subject;
mod synchronous;

pub use judge::{Fault, FaultKind, Verdict};
pub use subject::Subject;

use native::Native;
use std::path::{Path, PathBuf};

/// A fault of the harness or of its tools, never of the analyzer.
pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Generator {
    Synchronous,
    Csmith,
}

impl Generator {
    pub fn name(self) -> &'static str {
        match self {
            Self::Synchronous => "synchronous",
            Self::Csmith => "csmith",
        }
    }

    pub fn generate(self, seed: u64) -> Result<Subject> {
        let mut subject = match self {
            Self::Synchronous => synchronous::generate(seed),
            Self::Csmith => csmith::generate(seed)?,
        };
        subject.tune(&mut random::Random(!seed));
        Ok(subject)
    }
}

/// Judges one program at a time, in a temporary folder of its own.
pub struct Harness {
    tool: PathBuf,
    native: Native,
    folder: tempfile::TempDir,
}

impl Harness {
    /// `tool` is the `airbound` binary.
    pub fn new(tool: &Path) -> Result<Self> {
        let tool = tool.canonicalize().map_err(|error| format!("{}: {error}; build airbound first", tool.display()))?;
        let folder = tempfile::tempdir()?;
        Ok(Self { tool, native: Native::new(folder.path())?, folder })
    }

    pub fn judge(&self, subject: &Subject) -> Result<Verdict> {
        let mut observations = self.native.observe(subject)?;
        let challenged = challenge::add(subject, &mut observations);
        let analysis = analysis::analyze(&self.tool, self.folder.path(), &challenged)?;
        Ok(Verdict { lines: challenged.lines, ..judge::compare(observations, &analysis) })
    }

    /// An annotated case: the smallest program found, in at most `trials` trials, that has a fault of the same kind.
    pub fn reduce(&self, subject: &Subject, kind: FaultKind, trials: usize) -> Result<String> {
        // A candidate that does not compile is no witness.
        let fails = |candidate: &Subject| {
            self.judge(candidate).is_ok_and(|verdict| verdict.faults.iter().any(|fault| fault.kind == kind))
        };
        let smallest = reduce::reduce(subject.clone(), trials, fails);
        Ok(self.judge(&smallest)?.annotate(&smallest))
    }
}
