//! The words and signs of a C file, and where an operation or a statement among them starts and ends.
//! Invariant: it needs no valid C; on any bytes it gives some answer, since the answer only feeds a hash.

use std::ops::Range;

/// How many tokens on each side of a check count towards its operation, and towards its statement.
const OPERATION_REACH: usize = 48;
const STATEMENT_REACH: usize = 1000;
const ASSIGNMENT: u8 = 2;

/// Without comments and directives.
pub struct Tokens<'a> {
    text: &'a [u8],
    spans: Vec<Range<usize>>,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        let mut spans = Vec::with_capacity(text.len() / 8);
        let mut start = 0;
        while start < text.len() {
            if text[start].is_ascii_whitespace() {
                start += 1;
                continue;
            }
            let (length, counts) = first_token(&text[start..]);
            spans.extend(counts.then_some(start..start + length));
            start += length;
        }
        Self { text, spans }
    }

    /// The token at a byte offset, or the next one.
    pub(super) fn at(&self, offset: usize) -> usize {
        self.spans.partition_point(|span| span.end <= offset)
    }

    /// Empty outside the file.
    pub(super) fn get(&self, index: usize) -> &'a [u8] {
        self.spans.get(index).map_or(&[], |span| &self.text[span.clone()])
    }

    pub(super) fn before(&self, index: usize, steps: usize) -> &'a [u8] {
        self.get(index.wrapping_sub(steps))
    }

    /// The tokens as they are written, but on one line and without comments.
    pub(super) fn spelling(&self, tokens: Range<usize>) -> String {
        let mut text = Vec::new();
        for index in tokens.start..tokens.end.min(self.spans.len()) {
            let apart = index > tokens.start && self.spans[index - 1].end < self.spans[index].start;
            text.extend(apart.then_some(b' '));
            text.extend(self.get(index));
        }
        String::from_utf8_lossy(&text).into()
    }

    pub(super) fn statement(&self, mark: usize) -> Range<usize> {
        let inside = |&index: &usize| !matches!(self.get(index), b";" | b"{" | b"}" | b"");
        let before = (0..mark).rev().take(STATEMENT_REACH).take_while(inside).count();
        mark - before..mark + 1 + (mark + 1..).take(STATEMENT_REACH).take_while(inside).count()
    }

    /// A binary operator with its operands; for any other token, the expression around it.
    pub(super) fn operation(&self, mark: usize) -> Range<usize> {
        let (left, right) = match self.precedence(mark) {
            Some(ASSIGNMENT) => (ASSIGNMENT + 1, ASSIGNMENT),
            Some(level) => (level, level + 1),
            None => (ASSIGNMENT + 1, ASSIGNMENT + 1),
        };
        let before = self.reach((0..mark).rev().take(OPERATION_REACH), left, -1);
        mark - before..mark + 1 + self.reach((mark + 1..).take(OPERATION_REACH), right, 1).max(self.group(mark))
    }

    /// What follows an opening bracket, up to the end of the expression around it.
    fn group(&self, mark: usize) -> usize {
        let opens = matches!(self.get(mark), b"(" | b"[");
        if opens { self.reach((mark..).take(OPERATION_REACH), ASSIGNMENT + 1, 1) - 1 } else { 0 }
    }

    /// The value that starts at a token, as on the right of an `=`.
    pub(super) fn value(&self, start: usize) -> Range<usize> {
        start..start + self.reach((start..).take(STATEMENT_REACH), ASSIGNMENT, 1)
    }

    /// How many of the tokens come before a bracket that closes too much, or an operator weaker than `least`.
    fn reach(&self, tokens: impl Iterator<Item = usize>, least: u8, direction: i32) -> usize {
        let mut depth = 0;
        let inside = |&index: &usize| {
            match self.get(index) {
                b";" | b"{" | b"}" | b"" | b"return" | b"else" | b"do" => return false,
                b"(" | b"[" => depth += direction,
                b")" | b"]" => depth -= direction,
                _ => return depth > 0 || self.precedence(index).is_none_or(|level| level >= least),
            }
            depth >= 0
        };
        tokens.take_while(inside).count()
    }

    /// For a binary operator: how tightly it binds.
    fn precedence(&self, index: usize) -> Option<u8> {
        let level = match self.get(index) {
            b"," => 1,
            b"=" | b"+=" | b"-=" | b"*=" | b"/=" | b"%=" | b"&=" | b"|=" | b"^=" | b"<<=" | b">>=" => ASSIGNMENT,
            b"?" | b":" => 3,
            b"||" => 4,
            b"&&" => 5,
            b"|" => 6,
            b"^" => 7,
            b"&" => 8,
            b"==" | b"!=" => 9,
            b"<" | b">" | b"<=" | b">=" => 10,
            b"<<" | b">>" => 11,
            b"+" | b"-" => 12,
            b"*" | b"/" | b"%" => 13,
            _ => return None,
        };
        let follows_operand = match self.before(index, 1) {
            b"return" => false,
            b")" | b"]" | b"++" | b"--" | [b'\'', ..] => true,
            previous => previous.iter().any(|&byte| is_letter(byte)),
        };
        (follows_operand || !matches!(self.get(index), b"+" | b"-" | b"*" | b"&")).then_some(level)
    }
}

fn is_letter(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

pub(super) fn is_name(token: &[u8]) -> bool {
    token.first().is_some_and(|&first| is_letter(first) && !first.is_ascii_digit())
}

/// The length of what the text starts with, and whether that is a token.
fn first_token(text: &[u8]) -> (usize, bool) {
    match text {
        [b'/', b'*', rest @ ..] => {
            (rest.windows(2).position(|end| end == b"*/").map_or(text.len(), |at| at + 4), false)
        }
        [b'/', b'/', ..] | [b'#', ..] => (length_through(text, b'\n'), false),
        [quote @ (b'"' | b'\''), ..] => (length_through(text, *quote), true),
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => (1 + text.windows(2).take_while(continues_number).count(), true),
        [first, ..] if is_letter(*first) => (text.iter().take_while(|&&byte| is_letter(byte)).count(), true),
        [b'<', b'<', b'=', ..] | [b'>', b'>', b'=', ..] => (3, true),
        [b'-', b'>', ..] => (2, true),
        [first, b'=', ..] if b"+-*/%&|^<>=!".contains(first) => (2, true),
        [first, second, ..] if first == second && b"+-&|<>".contains(first) => (2, true),
        _ => (1, text[0] != b'\\'),
    }
}

fn continues_number(pair: &&[u8]) -> bool {
    is_letter(pair[1]) || matches!(pair, [_, b'.'] | [b'e' | b'E' | b'p' | b'P', b'+' | b'-'])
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
