//! One source file: its directives, the generator that wrote it, and the reader for its comments.

use crate::scan::{self, Kind, Piece};
use crate::scopes::{Mark, Spans};
use crate::simulink::{self, Hierarchy};
use crate::{Links, Macros, Patterns, Spot, scade, targetlink};
use airbound_findings::SourceLine;

/// How many comments at the top may hold the generator's banner: a licence can come first.
const BANNER_COMMENTS: usize = 4;

pub struct Text<'a> {
    pub name: &'a str,
    pub bytes: &'a [u8],
    pub included: Vec<String>,
    pub hierarchy: Option<Hierarchy>,
    /// The Simulink model that the banner names.
    pub model: Option<String>,
    /// Governs where no comment does.
    pub operator: Option<Mark>,
    pieces: Vec<Piece>,
    line_starts: Vec<usize>,
    /// For each `#line`: the line after it, and what that is said to be.
    renumbered: Vec<(u32, SourceLine)>,
    from_scade: bool,
    targetlink: Option<targetlink::Banner>,
}

impl<'a> Text<'a> {
    pub fn read(index: usize, name: &'a str, bytes: &'a [u8], macros: &mut Macros) -> Self {
        let pieces = scan::pieces(bytes);
        let comments = || pieces.iter().filter(|piece| piece.kind == Kind::Comment).map(|piece| piece.text(bytes));
        let banners = || comments().take(BANNER_COMMENTS);
        let from_scade = banners().any(|banner| scade::wrote(&banner));
        let model = |banner: &str| Some(banner.split_once("Simulink model '")?.1.split_once('\'')?.0.to_owned());
        let mut text = Self {
            name,
            bytes,
            included: Vec::new(),
            hierarchy: comments().find_map(|comment| Hierarchy::read(&comment)),
            model: banners().find_map(|banner| model(&banner)),
            operator: from_scade.then(|| scade::only_operator(bytes, &pieces)).flatten(),
            pieces: Vec::new(),
            line_starts: scan::line_starts(bytes),
            renumbered: Vec::new(),
            from_scade,
            targetlink: banners().find_map(|banner| targetlink::Banner::read(&banner)),
        };
        pieces
            .iter()
            .filter(|piece| piece.kind == Kind::Directive)
            .for_each(|piece| text.directive(piece, index, macros));
        Self { pieces, ..text }
    }

    fn directive(&mut self, piece: &Piece, index: usize, macros: &mut Macros) {
        let text = piece.text(self.bytes);
        let text = text[1..].trim_start();
        let (word, rest) = text.split_at(text.find(|letter: char| !letter.is_ascii_alphabetic()).unwrap_or(text.len()));
        let quoted = || rest.split(['"', '<', '>']).nth(1);
        match word {
            "define" => macros.define(rest, index, self.name, self.line_of(piece.start)),
            "include" => self.included.extend(quoted().map(String::from)),
            // With no word, it is the form that a preprocessor writes.
            "line" | "" => {
                let Some(Ok(line)) = rest.split_whitespace().next().map(str::parse) else { return };
                let earlier = self.renumbered.last().map_or(self.name, |(_, source)| &source.file);
                let named = rest.split('"').nth(1).map(|name| name.replace("\\\\", "\\"));
                let file = named.unwrap_or_else(|| earlier.into());
                self.renumbered.push((self.line_of(piece.end) + 1, SourceLine { file, line }));
            }
            _ => {}
        }
    }

    pub fn spans(&self, hierarchy: &Hierarchy, patterns: &Patterns, links: &mut Links) -> Spans {
        Spans::of(&self.pieces, |piece, outside| {
            let comment = piece.text(self.bytes);
            let known = match &self.targetlink {
                Some(banner) => banner.note(&comment, piece.start - piece.line_start, links),
                None if self.from_scade => outside.then(|| scade::note(self.bytes, piece)).flatten(),
                None => simulink::note(&comment, hierarchy, links),
            };
            patterns.amend(known, &comment, links)
        })
    }

    /// What `#line` makes of a line, unless that is the line itself.
    pub fn presumed(&self, line: u32) -> Option<SourceLine> {
        let (from, source) = self.renumbered[..self.renumbered.partition_point(|(from, _)| *from <= line)].last()?;
        let presumed = SourceLine { file: source.file.clone(), line: source.line.saturating_add(line - from) };
        (presumed.line != line || split(&presumed.file).1 != split(self.name).1).then_some(presumed)
    }

    pub fn offset(&self, at: Spot) -> usize {
        let start = self.line_starts.get(at.line.saturating_sub(1) as usize);
        start.map_or(self.bytes.len(), |start| start + at.column.saturating_sub(1) as usize)
    }

    pub fn line_of(&self, offset: usize) -> u32 {
        self.line_starts.partition_point(|&start| start <= offset) as u32
    }

    pub fn statement_start(&self, offset: usize) -> usize {
        let before = &self.pieces[..self.pieces.partition_point(|piece| piece.end <= offset)];
        before.iter().rfind(|piece| piece.kind != Kind::Comment).map_or(0, |piece| piece.end)
    }

    pub fn stem(&self) -> &str {
        self.name.rsplit_once('.').map_or(self.name, |(stem, _)| split(stem).1)
    }
}

/// The folder and the last part of a path.
pub fn split(path: &str) -> (&str, &str) {
    path.rsplit_once(['/', '\\']).unwrap_or(("", path))
}
