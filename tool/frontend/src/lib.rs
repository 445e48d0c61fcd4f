//! The front end: C files in, one linked program out.

mod request;

pub use request::*;

/// Compiles and links the sources.
pub fn load(_request: &Request) -> Result<Loaded, Vec<Diagnostic>> {
    Err(vec![Diagnostic::new("this build cannot read C", "Use a complete build.")])
}
