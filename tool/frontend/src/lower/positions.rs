//! Where things stand in the source. libclang gives the start of an expression, so operators are sought in the text.

use super::Lowerer;
use crate::Location;
use crate::clang::{Cursor, FileKey, Spot};
use airbound_program::{FileId, Position};

impl<'u> Lowerer<'u> {
    fn position_at(&self, (key, offset): (FileKey, usize)) -> Position {
        let Some(&file) = self.files.ids.get(&key) else { return Position { file: FileId(0), line: 1, column: 1 } };
        let (line, column) = self.files.list[file.index()].text.line_and_column_near(offset, self.last_line.get());
        self.last_line.set(line);
        Position { file, line, column }
    }

    pub(super) fn position_of(&self, spot: Spot) -> Position {
        self.position_at(spot.written())
    }

    pub(super) fn position(&self, cursor: Cursor) -> Position {
        self.position_of(cursor.spot())
    }

    pub(super) fn location(&self, at: Position) -> Location {
        crate::text::locate(&self.files.list, at)
    }

    pub(super) fn token_before(&self, (key, offset): (FileKey, usize), token: &str) -> Option<(FileKey, usize)> {
        let file = &self.files.list[self.files.ids.get(&key)?.index()];
        Some((key, file.text.token_before(offset, token)?))
    }

    /// Of the operator `token`, which stands after `left` and just before `right`.
    pub(super) fn operator_position(&self, left: Cursor, token: &str, right: Spot) -> Position {
        let (before, after) = (left.spot().written(), right.written());
        match self.token_before(after, token) {
            Some(found) if found.0 != before.0 || found.1 > before.1 => self.position_at(found),
            _ if before == after => self.position_at(after),
            // The operator comes from the body of a macro.
            _ => self.position_at(right.expanded()),
        }
    }

    pub(super) fn infix_position(&self, left: Cursor, token: &str, right: Cursor<'u>) -> Position {
        // Only a member access, and the conversions around one, has its spot elsewhere than at its start.
        let spot = right.spot();
        let written = spot.written();
        let member = [".", "->"].iter().any(|access| self.token_before(written, access).is_some());
        self.operator_position(left, token, if member { right.start() } else { spot })
    }

    pub(super) fn postfix_position(&self, whole: Cursor, token: &str) -> Position {
        let start = whole.spot();
        let (before, found) = (start.written(), self.token_before(whole.end().written(), token));
        self.position_at(found.filter(|found| found.0 == before.0 && found.1 > before.1).unwrap_or(start.expanded()))
    }
}
