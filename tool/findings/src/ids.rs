//! Alarm ids. Invariant: an id depends on no line number, layout or comment, and no two alarms of a result share one.

use crate::{CheckKind, sha256};
use std::collections::{HashMap, HashSet};
use std::ops::Range;

const DIGITS: usize = 12;
/// How many tokens on each side of a check count towards its shape.
const REACH: usize = 24;

/// Hands out ids. Alarms that are alike in all else are told apart by their order.
#[derive(Default)]
pub struct Ids {
    ordinals: HashMap<Vec<u8>, u32>,
    taken: HashSet<String>,
}

impl Ids {
    pub fn next(&mut self, function: &str, kind: CheckKind, shape: &[u8]) -> String {
        let key = [function.as_bytes(), kind.name().as_bytes(), shape].join(&0);
        let ordinal = self.ordinals.entry(key.clone()).or_default();
        loop {
            let id = sha256(&[&key[..], &ordinal.to_le_bytes()].concat())[..DIGITS].to_owned();
            *ordinal += 1;
            if self.taken.insert(id.clone()) {
                return id;
            }
        }
    }
}

/// The words and signs of a file, without its comments and directives.
pub struct Tokens<'a> {
    text: &'a [u8],
    spans: Vec<Range<usize>>,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        let mut spans = Vec::new();
        let mut start = 0;
        while start < text.len() {
            let (length, counts) = first_token(&text[start..]);
            spans.extend(counts.then_some(start..start + length));
            start += length;
        }
        Self { text, spans }
    }

    /// The statement around a byte offset, with a mark at that offset.
    pub fn shape(&self, offset: usize) -> Vec<u8> {
        let (before, after) = self.spans.split_at(self.spans.partition_point(|span| span.end <= offset));
        let text = |span: &Range<usize>| &self.text[span.clone()];
        let inside = |token: &&[u8]| !matches!(*token, b";" | b"{" | b"}");
        let mut tokens: Vec<&[u8]> = before.iter().rev().map(text).take_while(inside).take(REACH).collect();
        tokens.reverse();
        tokens.push(b"@");
        tokens.extend(after.iter().map(text).take_while(inside).take(REACH));
        tokens.join(&b' ')
    }
}

/// The length of what the text starts with, and whether that is a token.
fn first_token(text: &[u8]) -> (usize, bool) {
    let is_letter = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
    match text {
        [b'/', b'*', rest @ ..] => {
            (rest.windows(2).position(|end| end == b"*/").map_or(text.len(), |at| at + 4), false)
        }
        [b'/', b'/', ..] | [b'#', ..] => (length_through(text, b'\n'), false),
        [quote @ (b'"' | b'\''), ..] => (length_through(text, *quote), true),
        [first, ..] if is_letter(first) => (text.iter().take_while(|byte| is_letter(byte)).count(), true),
        _ => (1, !text[0].is_ascii_whitespace()),
    }
}

/// Up to and with the next `end`, or end of line, that no backslash escapes.
fn length_through(text: &[u8], end: u8) -> usize {
    let mut length = 1;
    while let Some(&byte) = text.get(length) {
        length += if byte == b'\\' { 2 + usize::from(text.get(length + 1) == Some(&b'\r')) } else { 1 };
        if byte == end || byte == b'\n' {
            break;
        }
    }
    length.min(text.len())
}

/// The end of an id, which the checks of one kind in one block or function share.
pub fn family(id: &str) -> &str {
    id.get(7..).unwrap_or(id)
}

/// For each old check, given as its id and its expression, the new one that it was most likely rewritten into.
pub(crate) fn heirs(old: &[(&str, &str)], new: &[(&str, &str)]) -> Vec<Option<usize>> {
    let words =
        |text: &str| text.split(|sign: char| !sign.is_alphanumeric()).map(str::to_owned).collect::<HashSet<_>>();
    let mut families: HashMap<&str, Vec<_>> = HashMap::new();
    for (index, (id, expression)) in new.iter().enumerate() {
        families.entry(family(id)).or_default().push((index, words(expression)));
    }
    let mut pairs = Vec::new();
    for (index, (id, expression)) in old.iter().enumerate() {
        let own = words(expression);
        for (heir, other) in families.get(family(id)).into_iter().flatten() {
            let shared = own.intersection(other).count();
            pairs.push((1000 - 2000 * shared / (own.len() + other.len()), index, *heir));
        }
    }
    pairs.sort_unstable();
    let (mut found, mut taken) = (vec![None; old.len()], HashSet::new());
    for (_, index, heir) in pairs {
        if found[index].is_none() && taken.insert(heir) {
            found[index] = Some(heir);
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shape(text: &str) -> Vec<u8> {
        Tokens::new(text.as_bytes()).shape(text.find('%').unwrap())
    }

    #[test]
    fn layout_comments_and_neighbours_leave_the_shape_alone() {
        assert_eq!(shape("a = 1; y = x%n; b = 2;"), shape("{\n#line 7\n /* '<S3>'; */ y = x // why\r\n  % n;"));
        assert_ne!(shape("y = x % n;"), shape("y = x % m;"));
    }

    #[test]
    fn alarms_that_are_alike_get_their_own_ids() {
        let mut ids = Ids::default();
        let [first, second] = [(); 2].map(|()| ids.next("f", CheckKind::DivisionByZero, b"x"));
        assert_ne!(first, second);
        let mut other_run = Ids::default();
        other_run.next("g", CheckKind::DivisionByZero, b"x");
        assert_eq!(other_run.next("f", CheckKind::DivisionByZero, b"x"), first);
    }
}
