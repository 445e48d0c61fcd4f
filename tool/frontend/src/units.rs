//! Gets the unit of each source, from the cache or from clang. Invariant: units and errors keep the order of the sources.

use crate::cache::{self, Cache, Lookup};
use crate::clang::Clang;
use crate::compile::Compiler;
use crate::precompiled::Groups;
use crate::text::Texts;
use crate::unit::Unit;
use crate::{Diagnostic, Request, Reuse, Source, locate, target};
use airbound_program::{Target, parallel};
use std::sync::OnceLock;

pub struct Units {
    pub clang: Clang,
    pub target: Target,
    pub list: Vec<Unit>,
    pub reuse: Reuse,
}

pub fn all(request: &Request, texts: &Texts) -> Result<Units, Vec<Diagnostic>> {
    let (cache, started) = (Cache::of(request, texts), OnceLock::new());
    let start = || {
        let clang = locate::libclang()?;
        Ok((clang, target::common(clang, request)?))
    };
    // Loading libclang takes as long as reading many entries, so it is the first item of the same work.
    let look_up = |source: Option<&Source>| {
        if source.is_none() {
            started.get_or_init(start);
        }
        cache.as_ref().zip(source).map_or_else(Lookup::default, |(cache, source)| cache.look_up(source))
    };
    let items = [None].into_iter().chain(request.sources.iter().map(Some));
    let found = parallel::map(if cache.is_some() { request.jobs } else { 1 }, items, look_up);
    let (clang, target) = started.get_or_init(start).clone().map_err(|error| vec![error])?;
    let identity = cache.as_ref().and_then(|_| cache::compiler_identity(clang, &target));
    let records = found.iter().any(|found| found.computes);
    let restore = |found: Lookup| found.entry?.into_unit(identity.as_ref()?, &target, texts);
    let mut units: Vec<_> = found.into_iter().skip(1).map(restore).collect();

    let missing: Vec<usize> = (0..units.len()).filter(|&index| units[index].is_none()).collect();
    let sources: Vec<&Source> = missing.iter().map(|&index| &request.sources[index]).collect();
    let clang = if records { clang.recording_includes() } else { clang };
    let compiler = Compiler { clang, request, target: &target, texts, groups: Groups::of(request, &sources) };
    let mut errors = Vec::new();
    for (&index, result) in missing.iter().zip(parallel::map(request.jobs, &sources, |source| compiler.compile(source)))
    {
        units[index] = result.map_err(|more| errors.extend(more)).ok();
    }
    drop(compiler);

    let fresh = |&index: &usize| Some((&request.sources[index], units[index].as_ref()?));
    let fresh: Vec<_> = missing.iter().filter_map(fresh).collect();
    let stored = cache.zip(identity).map_or(Ok(()), |(cache, identity)| cache.store(&fresh, &identity, records));
    if !errors.is_empty() {
        return Err(errors);
    }
    let failure = stored.err().map(|error| error.kind().to_string());
    let reuse = Reuse { compiled: missing.len(), reused: units.len() - missing.len(), failure };
    Ok(Units { clang, target, list: units.into_iter().flatten().collect(), reuse })
}
