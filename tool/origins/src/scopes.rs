//! Decides which comment governs which code. Invariant: a comment never governs code outside the braces that hold it.

use crate::scan::{Kind, Piece};

/// What a comment says of the code that it governs.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Mark {
    pub block: Option<String>,
    /// Other blocks whose code was folded into the same statement.
    pub incorporates: Vec<String>,
    pub requirements: Vec<String>,
}

#[derive(Debug, PartialEq)]
pub enum Note {
    /// Governs up to the next note.
    Block(Mark),
    /// Governs up to its end, wherever no other note does.
    System(Mark),
    /// A block that computes nothing, such as an inport. The code that reads it is that of the chart or system around.
    Operand(Mark),
    /// Ends the last block; and the system of this name, if one is open.
    End(Option<String>),
    /// Adds requirements to what governs already.
    Requirements(Vec<String>),
}

/// The marks of one file, and the offset from which each holds.
#[derive(Default)]
pub struct Spans {
    pub marks: Vec<Mark>,
    changes: Vec<(usize, Option<usize>)>,
}

#[derive(Default)]
struct Scope {
    current: Option<usize>,
    /// What governs the braces, and then each open system.
    enclosing: Vec<usize>,
    /// For each open system, what governed before it. Generators interleave code, and go on with that uncommented.
    interrupted: Vec<(usize, Option<usize>)>,
    /// The current mark holds only requirements so far, and no code has followed it.
    awaits_block: bool,
}

impl Spans {
    /// `read` is given each comment, and whether it stands outside all braces.
    pub fn of(pieces: &[Piece], mut read: impl FnMut(&Piece, bool) -> Option<Note>) -> Self {
        let mut spans = Self::default();
        let (mut scope, mut outer) = (Scope::default(), Vec::new());
        for piece in pieces {
            match piece.kind {
                Kind::Directive => continue,
                Kind::Open => {
                    let (current, enclosing) = (scope.current, scope.current.into_iter().collect());
                    outer.push(std::mem::replace(&mut scope, Scope { current, enclosing, ..Scope::default() }));
                }
                Kind::Close => scope = outer.pop().unwrap_or_default(),
                Kind::Semicolon => {}
                Kind::Comment => match read(piece, outer.is_empty()) {
                    Some(note) if piece.trailing => spans.govern_line(piece, note, &scope),
                    Some(note) => spans.apply(note, &mut scope),
                    None => {}
                },
            }
            if matches!(piece.kind, Kind::Close | Kind::Semicolon) {
                scope.awaits_block = false;
                if outer.is_empty() {
                    scope = Scope::default();
                }
            }
            if spans.changes.last().and_then(|change| change.1) != scope.current {
                spans.changes.push((piece.end, scope.current));
            }
        }
        spans
    }

    pub fn mark_at(&self, offset: usize) -> Option<usize> {
        self.changes[..self.changes.partition_point(|change| change.0 <= offset)].last()?.1
    }

    /// Where each mark starts to hold.
    pub fn starts(&self) -> impl Iterator<Item = (usize, usize)> {
        self.changes.iter().filter_map(|&(offset, mark)| Some((offset, mark?)))
    }

    fn add(&mut self, mut mark: Mark, scope: &Scope) -> usize {
        let inherited = scope.enclosing.last().copied().into_iter().chain(scope.current.filter(|_| scope.awaits_block));
        inherited.for_each(|outer| mark.requirements.extend_from_slice(&self.marks[outer].requirements));
        self.marks.push(mark);
        self.marks.len() - 1
    }

    fn with_requirements(&self, requirements: Vec<String>, scope: &Scope) -> Mark {
        Mark { requirements, ..scope.current.map(|index| self.marks[index].clone()).unwrap_or_default() }
    }

    fn apply(&mut self, note: Note, scope: &mut Scope) {
        let adds_requirements = matches!(note, Note::Requirements(_));
        scope.current = match note {
            Note::Block(mark) => Some(self.add(mark, scope)),
            Note::System(mark) => {
                let index = self.add(mark, scope);
                scope.enclosing.push(index);
                scope.interrupted.push((index, scope.current));
                Some(index)
            }
            Note::End(name) => self.end(name, scope),
            Note::Operand(mark) => Some(self.add(self.reading(mark, scope), scope)),
            Note::Requirements(requirements) => Some(self.add(self.with_requirements(requirements, scope), scope)),
        };
        scope.awaits_block = adds_requirements;
    }

    /// Gives what governs from here on.
    fn end(&self, name: Option<String>, scope: &mut Scope) -> Option<usize> {
        let is_ended = |&(system, _): &(usize, _)| name.is_some() && self.marks[system].block == name;
        let Some(open) = scope.interrupted.iter().rposition(is_ended) else { return scope.enclosing.last().copied() };
        let (system, resumed) = scope.interrupted[open];
        scope.interrupted.truncate(open);
        // Marks are numbered in the order of the text.
        scope.enclosing.retain(|&index| index < system);
        resumed
    }

    fn reading(&self, operand: Mark, scope: &Scope) -> Mark {
        match scope.enclosing.last().and_then(|&index| self.marks[index].block.clone()) {
            None => operand,
            block => {
                Mark { block, incorporates: operand.block.into_iter().chain(operand.incorporates).collect(), ..operand }
            }
        }
    }

    /// A comment at the end of a line speaks of that line.
    fn govern_line(&mut self, piece: &Piece, note: Note, scope: &Scope) {
        let mark = match note {
            Note::Block(mark) | Note::System(mark) | Note::Operand(mark) => mark,
            Note::Requirements(requirements) => self.with_requirements(requirements, scope),
            Note::End(_) => return,
        };
        let index = self.add(mark, scope);
        self.changes.truncate(self.changes.partition_point(|change| change.0 < piece.line_start));
        self.changes.push((piece.line_start, Some(index)));
    }
}
