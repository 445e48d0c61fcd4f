//! Places in the source text.

use crate::FileId;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// Lines and byte columns count from 1 in the file as it is stored, whatever `#line` says.
/// Code that comes from a macro's body stands where the macro is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Position {
    pub file: FileId,
    pub line: u32,
    pub column: u32,
}

#[derive(Clone, Debug)]
pub struct SourceFile {
    /// As the user gave it; for a header, its include folder as the user gave it, then the rest of its path.
    pub name: String,
    /// The very bytes that were compiled.
    pub bytes: Arc<[u8]>,
    /// Part of the tool: a bundled header, or the generated harness.
    pub bundled: bool,
}
