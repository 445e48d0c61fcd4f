//! The front end: C files in, one linked program out. Only this crate knows clang.
//! Invariant: the program depends on the request and the files alone, not on `jobs`, the folder or the host.
#![allow(non_upper_case_globals, reason = "libclang's constants are matched by their own names")]
#![allow(clippy::result_large_err, reason = "an error ends the load, so its size costs nothing")]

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
mod validate;

pub use interface::{Declaration, Shape, WrittenType};
pub use outline::{Include, Outline, includes, outline};
pub use request::*;
pub use validate::validate;

use compile::Compiler;
use std::collections::{BTreeMap, HashSet};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread::{Builder, Scope, ScopedJoinHandle};
use unit::Unit;

/// Clang and the lowering recurse as deep as the code nests. Pages that are not touched cost nothing.
const STACK_BYTES: usize = 1 << 29;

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
        let compiler = Compiler { clang, request, target, texts: Default::default(), groups: Default::default() };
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
    respell::first_include(bytes).is_some() | !outline(bytes).functions.is_empty() | respelled.contains(&true)
}

fn load_here(request: &Request) -> Result<Loaded, Vec<Diagnostic>> {
    let clang = locate::libclang().map_err(|error| vec![error])?;
    let target = target::common(clang, request).map_err(|error| vec![error])?;
    let (texts, groups) = (text::Texts::default(), precompiled::Groups::of(request));
    let compiler = Compiler { clang, request, target: &target, texts, groups };
    let units = compile_all(&compiler)?;
    let opened = compiler.texts.opened();
    drop(compiler);
    let (program, warnings) = link::link(units, target)?;
    Ok(Loaded { program, warnings: without_repeats(warnings), libclang: clang.version(), opened })
}

/// The units, or the errors, in the order of the sources.
fn compile_all(compiler: &Compiler) -> Result<Vec<Unit>, Vec<Diagnostic>> {
    let sources = &compiler.request.sources;
    let next = AtomicUsize::new(0);
    let work = || {
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        indices.map_while(|index| Some((index, compiler.compile(sources.get(index)?)))).collect::<Vec<_>>()
    };
    let mut results = std::thread::scope(|scope| {
        let others = 1..compiler.request.jobs.min(sources.len());
        let others: Vec<_> = others.map_while(|_| start(scope, work).ok()).collect();
        let mut results = work();
        results.extend(others.into_iter().flat_map(finish));
        results
    });
    results.sort_by_key(|(index, _)| *index);
    let (mut units, mut errors) = (Vec::new(), Vec::new());
    for (_, result) in results {
        match result {
            Ok(unit) => units.push(unit),
            Err(more) => errors.extend(more),
        }
    }
    if errors.is_empty() { Ok(units) } else { Err(errors) }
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
