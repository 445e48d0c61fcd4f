//! Reads where code came from out of the source text: blocks, requirements, `#line` and macros.
//! Invariant: an origin only labels a check. It never changes a status, and any text is accepted. No I/O.

mod file;
mod links;
mod macros;
mod patterns;
mod scade;
mod scan;
mod scopes;
mod simulink;
mod tally;
mod targetlink;
#[cfg(test)]
mod tests;

pub use patterns::Patterns;
pub use scan::line_starts;

use airbound_findings::{Expansion, Origin};
use airbound_program::parallel;
use file::Text;
use links::Links;
use macros::Macros;
use scopes::{Mark, Spans};
use simulink::Hierarchy;
use std::collections::{BTreeSet, HashMap};

/// A file, by its index among those given, and a line and byte column in it that count from 1.
#[derive(Clone, Copy, Debug)]
pub struct Spot {
    pub file: usize,
    pub line: u32,
    pub column: u32,
}

pub struct Origins<'a> {
    texts: Vec<Text<'a>>,
    /// For each file, those that its `#include` lines may mean.
    includes: Vec<Vec<usize>>,
    spans: Vec<Spans>,
    links: Links,
    macros: Macros,
}

impl<'a> Origins<'a> {
    /// Takes the name and the bytes of each file.
    pub fn read(files: impl IntoIterator<Item = (&'a str, &'a [u8])>, patterns: &Patterns, jobs: usize) -> Self {
        let files: Vec<_> = files.into_iter().enumerate().collect();
        let read = |(index, (name, bytes))| {
            let mut macros = Macros::default();
            (Text::read(index, name, bytes, &mut macros), macros)
        };
        let (texts, own_macros): (Vec<_>, Vec<_>) = parallel::map(jobs, files, read).into_iter().unzip();
        let mut macros = Macros::default();
        own_macros.into_iter().for_each(|own| macros.append(own));
        let mut origins =
            Self { includes: includes(&texts), texts, spans: Vec::new(), links: Links::default(), macros };
        let tables: Vec<_> = origins.texts.iter().filter_map(|text| text.hierarchy.as_ref()).collect();
        let spans = |(index, text): (usize, &Text)| {
            let mut links = Links { id_pattern: patterns.requirement.clone(), ..Links::default() };
            let hierarchy = if tables.len() > 1 { origins.hierarchy(index) } else { tables.first().copied() };
            (text.spans(hierarchy.unwrap_or(&Hierarchy::default()), patterns, &mut links), links)
        };
        for (spans, links) in parallel::map(jobs, origins.texts.iter().enumerate(), spans) {
            origins.spans.push(spans);
            origins.links.append(links);
        }
        origins
    }

    pub fn origin(&self, at: Spot) -> Origin {
        let mark = self.mark(at).cloned().unwrap_or_default();
        Origin {
            requirements: self.requirements(&mark).into_iter().cloned().collect(),
            block: mark.block,
            incorporates: mark.incorporates,
            source: self.texts[at.file].presumed(at.line),
            caller: None,
        }
    }

    pub fn block(&self, at: Spot) -> Option<&str> {
        self.mark(at)?.block.as_deref()
    }

    pub fn expansion(&self, at: Spot) -> Option<Expansion> {
        let (text, seen) = (&self.texts[at.file], self.seen_from(at.file));
        let offset = text.offset(at);
        // A header, or a source that another includes, also sees what was defined before it.
        let is_included = self.includes.iter().any(|included| included.contains(&at.file));
        let find = |sees: &dyn Fn(usize) -> bool| {
            self.macros.expansion(text.bytes, text.statement_start(offset), offset, sees)
        };
        find(&|file| seen.contains(&file)).or_else(|| find(&|_| is_included))
    }

    fn mark(&self, at: Spot) -> Option<&Mark> {
        let (text, spans) = (&self.texts[at.file], &self.spans[at.file]);
        spans.mark_at(text.offset(at)).map(|index| &spans.marks[index]).or(text.operator.as_ref())
    }

    fn requirements<'b>(&'b self, mark: &'b Mark) -> BTreeSet<&'b String> {
        let attached = mark.block.iter().chain(&mark.incorporates).flat_map(|block| self.links.of(block));
        attached.chain(&mark.requirements).collect()
    }

    /// The file and all that it includes, the nearest first.
    fn seen_from(&self, file: usize) -> Vec<usize> {
        let (mut order, mut known, mut next) = (vec![file], BTreeSet::from([file]), 0);
        while let Some(&file) = order.get(next) {
            order.extend(self.includes[file].iter().filter(|&&included| known.insert(included)));
            next += 1;
        }
        order
    }

    /// Each model numbers its systems from 1, so a file takes the table of its own header, or else the nearest.
    fn hierarchy(&self, file: usize) -> Option<&Hierarchy> {
        let seen = self.seen_from(file).into_iter().map(|index| &self.texts[index]);
        let own = &self.texts[file];
        let rank = |text: &&Text| (text.stem() != own.stem(), text.model.is_none() || text.model != own.model);
        seen.filter(|text| text.hierarchy.is_some()).min_by_key(rank)?.hierarchy.as_ref()
    }
}

/// Where several files have the included name, one beside the including file wins.
fn includes(texts: &[Text]) -> Vec<Vec<usize>> {
    let mut named: HashMap<&str, Vec<usize>> = HashMap::new();
    for (index, text) in texts.iter().enumerate() {
        named.entry(file::split(text.name).1).or_default().push(index);
    }
    let meant = |from: &Text, name: &str| {
        let all = named.get(file::split(name).1).cloned().unwrap_or_default();
        let beside = all.iter().find(|&&index| file::split(texts[index].name).0 == file::split(from.name).0);
        beside.map_or_else(|| all.clone(), |&index| vec![index])
    };
    texts.iter().map(|text| text.included.iter().flat_map(|name| meant(text, name)).collect()).collect()
}
