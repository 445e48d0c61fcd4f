//! What libclang's tree leaves out, read from the definition as clang prints it: which parts a `for` has, and the
//! types in a `_Generic`. Invariant: the nth keyword of the text is the nth such node, or nothing is answered.

use super::Lowerer;
use super::types::is_array;
use crate::clang::{ClangType, Cursor};
use clang_sys::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// For each `for` and `_Generic`, the pieces between its parentheses.
pub(super) struct Printed {
    pieces: FxHashMap<usize, Vec<String>>,
    local_typedefs: FxHashSet<String>,
}

impl Printed {
    fn of(definition: Cursor) -> Self {
        let (text, nodes) = (without_literals(&definition.printed()), definition.descendants());
        let mut pieces = FxHashMap::default();
        for (kind, opening, separator) in
            [(CXCursor_ForStmt, "for (", ';'), (CXCursor_GenericSelectionExpr, "_Generic(", ',')]
        {
            let mut seen = FxHashSet::default();
            let keys: Vec<_> = nodes
                .iter()
                .filter(|node| node.kind() == kind && seen.insert(node.key()))
                .map(|node| node.key())
                .collect();
            let starts = text.match_indices(opening).filter(|&(start, _)| !text[..start].ends_with(is_word));
            let found: Vec<_> = starts.map(|(start, _)| split(&text[start + opening.len()..], separator)).collect();
            if keys.len() == found.len() {
                pieces.extend(keys.into_iter().zip(found));
            }
        }
        let local_typedefs =
            nodes.iter().filter(|node| node.kind() == CXCursor_TypedefDecl).map(|node| node.name()).collect();
        Self { pieces, local_typedefs }
    }
}

fn is_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_' || letter == '$'
}

/// Empties strings and character constants.
fn without_literals(text: &str) -> String {
    let (mut kept, mut letters) = (String::with_capacity(text.len()), text.chars());
    while let Some(letter) = letters.next() {
        kept.push(letter);
        if letter == '"' || letter == '\'' {
            while let Some(inner) = letters.next().filter(|&inner| inner != letter) {
                if inner == '\\' {
                    letters.next();
                }
            }
        }
    }
    kept
}

/// The pieces up to the closing parenthesis.
fn split(text: &str, separator: char) -> Vec<String> {
    let (mut pieces, mut depth, mut start) = (Vec::new(), 0_usize, 0);
    for (at, letter) in text.char_indices() {
        match letter {
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' if depth > 0 => depth -= 1,
            _ if depth == 0 && (letter == ')' || letter == separator) => {
                pieces.push(text[start..at].trim().to_owned());
                start = at + 1;
                if letter == ')' {
                    break;
                }
            }
            _ => {}
        }
    }
    pieces
}

/// The spelling by which compatible types are equal: an enumeration is its integer type.
fn spelling(ty: ClangType) -> String {
    let ty = ty.canonical();
    if ty.kind() == CXType_Enum { ty.declaration().enum_type().canonical().name() } else { ty.name() }
}

impl<'u> Lowerer<'u> {
    fn pieces_of(&mut self, node: Cursor<'u>) -> Option<Vec<String>> {
        let definition = self.body.definition?;
        self.body.printed.get_or_insert_with(|| Printed::of(definition)).pieces.get(&node.key()).cloned()
    }

    pub(super) fn parts_of_for(&mut self, statement: Cursor<'u>) -> Option<[bool; 3]> {
        let pieces: [String; 3] = self.pieces_of(statement)?.try_into().ok()?;
        Some(pieces.map(|piece| !piece.is_empty()))
    }

    pub(super) fn selected_arm(&mut self, selection: Cursor<'u>) -> Option<Cursor<'u>> {
        let children: Vec<_> = selection.children().into_iter().filter(|child| child.is_expression()).collect();
        let (&control, arms) = children.split_first()?;
        let candidates: Vec<_> = (0..arms.len()).filter(|&arm| arms[arm].ty().key() == selection.ty().key()).collect();
        if let [only] = candidates[..] {
            return Some(arms[only]);
        }
        let pieces = self.pieces_of(selection).filter(|pieces| pieces.len() == children.len())?;
        let names: Vec<_> =
            pieces[1..].iter().map(|piece| piece.split(':').next().unwrap_or_default().trim()).collect();
        let control = control.ty().canonical();
        if is_array(control) {
            return None;
        }
        let wanted = spelling(control.unqualified());
        let (mut default, mut all_known) = (None, true);
        for arm in candidates {
            match self.resolved(names[arm]) {
                _ if names[arm] == "default" => default = Some(arms[arm]),
                Some(name) if name == wanted => return Some(arms[arm]),
                Some(_) => {}
                None if names[arm] == control.unqualified().name() => return Some(arms[arm]),
                None => all_known = false,
            }
        }
        // A pointer to an enumeration is compatible with one to an integer, under another spelling.
        default.filter(|_| all_known && !wanted.contains("enum "))
    }

    /// The spelling of a type name, if it is simple enough that no compatible type is spelled otherwise.
    fn resolved(&self, name: &str) -> Option<String> {
        const PLAIN: &[&str] = &[
            "const", "volatile", "restrict", "signed", "unsigned", "char", "short", "int", "long", "float", "double",
            "void", "_Bool", "_Complex",
        ];
        if !name.chars().all(|letter| is_word(letter) || letter == ' ' || letter == '*') {
            return None;
        }
        let mut words = name.split([' ', '*']).filter(|word| !word.is_empty() && !PLAIN.contains(word));
        let word = match (words.next(), words.next()) {
            (None, _) | (Some("struct" | "union"), Some(_)) => return Some(name.into()),
            (Some(word), None) if !self.body.printed.as_ref()?.local_typedefs.contains(word) => word,
            _ => return None,
        };
        let ty = self.typedefs.iter().find(|typedef| typedef.name() == word)?.ty();
        let meaning = spelling(ty);
        let simple =
            !meaning.contains(['(', '[']) && (name == word || !(meaning.contains('*') || ty.canonical().is_const()));
        let start =
            name.rmatch_indices(word).map(|(start, _)| start).find(|&start| !name[..start].ends_with(is_word))?;
        simple.then(|| format!("{}{meaning}{}", &name[..start], &name[start + word.len()..]))
    }
}
