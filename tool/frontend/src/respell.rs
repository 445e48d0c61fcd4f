//! Rewrites the syntax of embedded compilers that no macro can turn into C: `@ address`, `__packed struct`,
//! blocks of assembly, and `#pragma push`. Invariant: every line keeps its length, so positions hold for the original.

use crate::Dialect;
use std::ops::Range;

pub struct Respelled {
    pub bytes: Vec<u8>,
    /// The offset of each `@` that was dropped with its address.
    pub addresses: Vec<usize>,
}

#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub text: &'a [u8],
    pub start: usize,
    /// Counted with continued lines joined.
    line: usize,
    pub in_directive: bool,
}

impl Token<'_> {
    fn end(self) -> usize {
        self.start + self.text.len()
    }
}

fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

/// Words, literals and single signs, without comments.
pub fn tokens(bytes: &[u8]) -> Vec<Token<'_>> {
    each_token(bytes).collect()
}

pub fn each_token(bytes: &[u8]) -> impl Iterator<Item = Token<'_>> {
    let (mut next, mut line, mut in_directive, mut starts_line) = (0, 0, false, true);
    std::iter::from_fn(move || {
        while let Some(rest @ &[first, ..]) = bytes.get(next..) {
            let until = |end: &[u8]| memchr::memmem::find(&rest[2..], end).map(|at| at + 2);
            let (length, kept) = match rest {
                [b'/', b'*', ..] => (until(b"*/").map_or(rest.len(), |at| at + 2), false),
                [b'/', b'/', ..] => (until(b"\n").unwrap_or(rest.len()), false),
                [b'\\', b'\n', ..] => (2, false),
                [b'\\', b'\r', b'\n', ..] => (3, false),
                [b'"' | b'\'', ..] => (literal_length(rest), true),
                _ if is_word(first) => (rest.iter().take_while(|&&byte| is_word(byte)).count(), true),
                _ => (1, !first.is_ascii_whitespace()),
            };
            next += length;
            if first == b'\n' {
                (line, in_directive, starts_line) = (line + 1, false, true);
            } else if kept {
                in_directive |= std::mem::take(&mut starts_line) && first == b'#';
                return Some(Token { text: &rest[..length], start: next - length, line, in_directive });
            }
        }
        None
    })
}

/// A quote that its line does not close, as in a comment of assembly, stands alone.
fn literal_length(rest: &[u8]) -> usize {
    let mut at = 1;
    while let Some(&byte) = rest.get(at).filter(|&&byte| byte != b'\n') {
        if byte == rest[0] {
            return at + 1;
        }
        at += 1 + usize::from(byte == b'\\');
    }
    1
}

/// The quoted name and the bytes of the directive, if the text starts with `#include "name"` on a line of its own.
pub fn first_include(bytes: &[u8]) -> Option<(String, Range<usize>)> {
    let start: Vec<_> = each_token(bytes).take(4).collect();
    let [hash, Token { text: b"include", .. }, name, ref next @ ..] = start[..] else { return None };
    // A continued line could hide the directive in a comment, and a lone CR could end a comment before it.
    let head = &bytes[..next.first().map_or(bytes.len(), |next| next.start)];
    let misleads = |pair: &[u8]| matches!(pair, [b'\\', _] | b"??") || pair[0] == b'\r' && pair[1] != b'\n';
    let alone = hash.line == name.line && next.iter().all(|next| next.line > name.line);
    let plain = hash.text == b"#" && alone && !head.windows(2).any(misleads);
    let quoted = (plain && name.text.len() > 2 && name.text[0] == b'"').then(|| String::from_utf8(name.text.into()))?;
    Some((quoted.ok()?, hash.start..name.end()))
}

/// None when nothing needs to change.
pub fn respell(bytes: &[u8], dialect: Dialect) -> Option<Respelled> {
    let mut respelled = Respelled { bytes: bytes.to_vec(), addresses: Vec::new() };
    let (tokens, mut next) = (tokens(bytes), 0);
    while next < tokens.len() {
        let rest = &tokens[next..];
        next += match rest[0].text {
            b"@" if dialect == Dialect::Iar => respelled.placement(rest),
            b"__packed" | b"__packed__" => respelled.packed(rest),
            b"__asm" | b"asm" if !rest[0].in_directive => respelled.assembly(rest),
            b"#" => respelled.pragma(rest, dialect),
            _ => None,
        }
        .unwrap_or(1);
    }
    (respelled.bytes != bytes).then_some(respelled)
}

/// The index of the `}` that closes the first `{`.
fn closing_brace(tokens: &[Token]) -> Option<usize> {
    let mut depth = 0;
    tokens.iter().position(|token| {
        depth += i32::from(token.text == b"{") - i32::from(token.text == b"}");
        depth == 0 && token.text == b"}"
    })
}

/// Each rule gives the number of tokens that it has dealt with.
impl Respelled {
    /// Blanks the range, but for its line ends, and writes `text` at its start.
    fn replace(&mut self, range: Range<usize>, text: &[u8]) {
        let start = range.start;
        for at in range {
            let continues = matches!(self.bytes[at..], [b'\\', b'\r' | b'\n', ..]);
            if !continues && !matches!(self.bytes[at], b'\r' | b'\n') {
                self.bytes[at] = b' ';
            }
        }
        self.bytes[start..start + text.len()].copy_from_slice(text);
    }

    fn placement(&mut self, tokens: &[Token]) -> Option<usize> {
        let (at, mut depth) = (tokens[0], 0);
        let belongs = |token: &&Token| {
            depth += i32::from(token.text == b"(") - i32::from(token.text == b")");
            let ends = depth < 0 || (depth == 0 && matches!(token.text, b";" | b"=" | b"," | b"{"));
            !ends && (!at.in_directive || token.line == at.line)
        };
        let count = tokens.iter().take_while(belongs).count();
        if !tokens.get(1)?.text.starts_with(b"\"") {
            self.addresses.push(at.start);
        }
        self.replace(at.start..tokens[count - 1].end(), b"");
        Some(count)
    }

    /// Clang takes the attribute only after the keyword.
    fn packed(&mut self, tokens: &[Token]) -> Option<usize> {
        let [packed, keyword @ Token { text: b"struct" | b"union", .. }, ..] = *tokens else { return None };
        if self.bytes[packed.start..keyword.start].contains(&b'\n') {
            return None;
        }
        self.replace(packed.start..keyword.end(), &[keyword.text, b" __packed"].concat());
        Some(2)
    }

    /// A block becomes a statement that is refused; a function in assembly loses its body.
    fn assembly(&mut self, tokens: &[Token]) -> Option<usize> {
        let keyword = tokens[0];
        if tokens.get(1)?.text == b"{" && keyword.text == b"__asm" {
            let last = closing_brace(tokens)?;
            self.replace(keyword.start..tokens[last].end(), b"_Asm_");
            return Some(last + 1);
        }
        let open = tokens.iter().position(|token| matches!(token.text, b"{" | b";" | b"}")).filter(|&at| at > 2)?;
        let header = tokens[1..open].iter().all(|token| !token.text.starts_with(b"\""));
        if !header || tokens[open].text != b"{" || tokens[open - 1].text != b")" || !is_word(tokens[1].text[0]) {
            return None;
        }
        let last = closing_brace(tokens)?;
        self.replace(keyword.start..keyword.end(), b"");
        self.replace(tokens[open].start..tokens[last].end(), b";");
        Some(last + 1)
    }

    fn pragma(&mut self, tokens: &[Token], dialect: Dialect) -> Option<usize> {
        let [hash, Token { text: b"pragma", .. }, name, ..] = *tokens else { return None };
        let (last, text): (_, &[u8]) = match name.text {
            // These save and restore the packing, among much else.
            b"push" if dialect == Dialect::Keil => (2, b"_Push_"),
            b"pop" if dialect == Dialect::Keil => (2, b"_Pop_"),
            b"asm" => (tokens.iter().position(|token| token.in_directive && token.text == b"endasm")?, b"_Asm_"),
            _ => return None,
        };
        let room = self.bytes[hash.start..].iter().take(text.len()).all(|&byte| byte != b'\n');
        room.then(|| self.replace(hash.start..tokens[last].end(), text))?;
        Some(last + 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_text_keeps_its_lines() {
        const PIECES: &[&str] = &[
            "@", "__packed", "struct", "__asm", "asm", "#", "pragma", "push", "endasm", "{", "}", "(", ")", ";", "\n",
            "\\\n", " ", " ", "\"", "'", "\\", "/*", "*/", "//", "x",
        ];
        let line_ends = |bytes: &[u8]| bytes.iter().map(|&byte| byte == b'\n').collect::<Vec<_>>();
        let (mut seed, mut changed) = (1_u64, 0);
        for dialect in [Dialect::Iar, Dialect::Keil].repeat(5000) {
            let mut piece = || {
                seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1);
                PIECES[(seed >> 33) as usize % PIECES.len()]
            };
            let text: String = (0..16).map(|_| piece()).collect();
            if let Some(respelled) = respell(text.as_bytes(), dialect) {
                assert_eq!(line_ends(&respelled.bytes), line_ends(text.as_bytes()), "{text:?}");
                changed += 1;
            }
        }
        assert!(changed > 100);
    }
}
