//! The front end: C files in, one linked program out. Only this crate knows clang.
//! Invariant: the program depends on the request and the files alone, not on `jobs`, the folder or the host.
#![allow(non_upper_case_globals, reason = "libclang's constants are matched by their own names")]
#![allow(clippy::result_large_err, reason = "an error ends the load, so its size costs nothing")]

mod cache;
mod clang;
mod command;
mod compile;
mod dialect;
mod headers;
mod interface;
mod link;
mod locate;
mod lower;
mod mend;
mod messages;
mod nesting;
mod outline;
mod precompiled;
mod request;
mod respell;
mod target;
mod text;
mod unit;
mod units;
mod validate;

pub use interface::{Declaration, Shape, WrittenType};
pub use outline::{Include, Outline, includes, outline};
pub use request::*;
pub use validate::validate;

use airbound_program::parallel::STACK_BYTES;
use compile::Compiler;
use std::collections::{BTreeMap, HashSet};
use std::thread::{Builder, Scope, ScopedJoinHandle};

/// Compiles and links the sources.
pub fn load(request: &Request) -> Result<Loaded, Vec<Diagnostic>> {
    std::thread::scope(|scope| finish(start(scope, || load_here(request))?)).map_err(without_repeats)
}

/// How one source and its headers declare the names.
pub fn declarations(
    request: &Request,
    source: &Source,
    names: &[String],
) -> Result<BTreeMap<String, Vec<Declaration>>, Vec<Diagnostic>> {
    let here = || {
        let clang = locate::libclang().map_err(|error| vec![error])?;
        let target = &target::common(clang, request).map_err(|error| vec![error])?;
        let texts = &text::Texts::default();
        let compiler = Compiler { clang, request, target, texts, groups: Default::default() };
        let accepted = compiler.accept(source)?;
        Ok(interface::declarations(accepted.parsed.root(), &accepted.files, names))
    };
    std::thread::scope(|scope| finish(start(scope, here)?))
}

/// The crate's own readers of C text, as one function of bytes, for the fuzzer. Tells whether any found something.
pub fn scan_text(bytes: &[u8]) -> bool {
    let respelled = [Dialect::Iar, Dialect::Keil].map(|dialect| respell::respell(bytes, dialect).is_some());
    assert!(mend::false_splices(bytes).iter().all(|&at| bytes[at] == b'\\'));
    assert!(nesting::too_deep(bytes).is_none_or(|at| at < bytes.len()));
    mend::respell_includes(&mut bytes.to_vec(), "/airbound".as_ref(), &[]);
    cache::searches(bytes);
    respell::first_include(bytes).is_some() | !outline(bytes).functions.is_empty() | respelled.contains(&true)
}

fn load_here(request: &Request) -> Result<Loaded, Vec<Diagnostic>> {
    let texts = text::Texts::default();
    let units::Units { clang, target, list, reuse } = units::all(request, &texts)?;
    let (program, warnings) = link::link(list, target, request.jobs)?;
    Ok(Loaded {
        program,
        warnings: without_repeats(warnings),
        libclang: clang.version(),
        opened: texts.opened(),
        reuse,
    })
}

fn start<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> Result<ScopedJoinHandle<'scope, T>, Vec<Diagnostic>> {
    Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work).map_err(|error| {
        vec![Diagnostic::new(format!("cannot start a thread: {error}"), "Raise the limit on virtual memory.")]
    })
}

fn finish<T>(thread: ScopedJoinHandle<T>) -> T {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// A fault in a header is met once in every source that includes it.
fn without_repeats(mut diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let mut seen = HashSet::new();
    diagnostics.retain(|diagnostic| seen.insert((diagnostic.message.clone(), diagnostic.place.clone())));
    diagnostics
}
