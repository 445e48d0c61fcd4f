//! The dialects of C, which the configuration names and the front end reads.

/// A compiler whose keywords and pragmas must parse.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Iar,
    Keil,
    Ti,
    GreenHills,
    Tasking,
}
