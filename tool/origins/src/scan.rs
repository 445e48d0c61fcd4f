//! Splits C text into the few things that origins depend on. Invariant: any bytes are accepted, and pieces are in order.

use std::borrow::Cow;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Line comments that follow each other on lines of their own count as one.
    Comment,
    Directive,
    Open,
    Close,
    Semicolon,
}

#[derive(Clone, Copy, Debug)]
pub struct Piece {
    pub kind: Kind,
    pub start: usize,
    pub end: usize,
    pub line_start: usize,
    /// Code stands before it on its line, and none after it.
    pub trailing: bool,
}

impl Piece {
    pub fn text<'a>(&self, bytes: &'a [u8]) -> Cow<'a, str> {
        let bytes = &bytes[self.start..self.end];
        // The strict reader is several times as fast.
        std::str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes), Cow::Borrowed)
    }
}

pub fn pieces(bytes: &[u8]) -> Vec<Piece> {
    let mut pieces = Vec::new();
    let (mut start, mut line_start, mut after_code) = (0, 0, false);
    while start < bytes.len() {
        let (length, kind) = match &bytes[start..] {
            [b'/', b'*', ..] => (block_comment(&bytes[start..]), Some(Kind::Comment)),
            [b'/', b'/', ..] if after_code => (logical_line(&bytes[start..]), Some(Kind::Comment)),
            [b'/', b'/', ..] => (line_comments(&bytes[start..]), Some(Kind::Comment)),
            [b'#', ..] if !after_code => (directive(&bytes[start..]), Some(Kind::Directive)),
            [b'"' | b'\'', ..] => (literal(&bytes[start..]), None),
            [b'{', ..] => (1, Some(Kind::Open)),
            [b'}', ..] => (1, Some(Kind::Close)),
            [b';', ..] => (1, Some(Kind::Semicolon)),
            // The rest of a line of code, up to the next byte that matters, changes nothing.
            [first, rest @ ..] if after_code && !is_break(first) => {
                (1 + rest.iter().take_while(is_plain).count(), None)
            }
            _ => (1, None),
        };
        let end = start + length;
        if let Some(kind) = kind {
            let ends_line = || bytes[end..].iter().find(|byte| !matches!(byte, b' ' | b'\t')).is_none_or(is_break);
            pieces.push(Piece { kind, start, end, line_start, trailing: after_code && ends_line() });
        }
        if let Some(last) = bytes[start..end].iter().rposition(is_break) {
            (line_start, after_code) = (start + last + 1, false);
        } else if kind != Some(Kind::Comment) && !bytes[start].is_ascii_whitespace() {
            after_code = true;
        }
        start = end;
    }
    pieces
}

/// The offset of each line. A line ends at LF, CR LF or CR, as for clang.
pub fn line_starts(bytes: &[u8]) -> Vec<usize> {
    let ends = memchr::memchr2_iter(b'\n', b'\r', bytes).filter(|&at| !bytes[at..].starts_with(b"\r\n"));
    std::iter::once(0).chain(ends.map(|end| end + 1)).collect()
}

/// The lines of a comment, without its frame and margins.
pub fn comment_lines(text: &str) -> impl Iterator<Item = &str> {
    let text = text.strip_suffix("*/").unwrap_or(text);
    text.lines().map(|line| {
        let line = line.trim_start();
        let line = line.strip_prefix("/*").or_else(|| line.strip_prefix("//")).unwrap_or(line);
        line.trim_start_matches('*').trim()
    })
}

fn is_plain(byte: &&u8) -> bool {
    !matches!(byte, b'/' | b'"' | b'\'' | b'{' | b'}' | b';' | b'\n' | b'\r')
}

fn is_break(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

pub fn block_comment(text: &[u8]) -> usize {
    memchr::memchr_iter(b'/', text).find(|&at| at > 2 && text[at - 1] == b'*').map_or(text.len(), |at| at + 1)
}

/// How many bytes a backslash takes with it.
fn escape(text: &[u8]) -> usize {
    if text.starts_with(b"\\\r\n") { 3 } else { 2 }
}

pub fn logical_line(text: &[u8]) -> usize {
    let mut length = 0;
    while let Some(byte) = text.get(length).filter(|byte| !is_break(byte)) {
        length += if *byte == b'\\' { escape(&text[length..]) } else { 1 };
    }
    length.min(text.len())
}

fn line_comments(text: &[u8]) -> usize {
    let mut length = logical_line(text);
    loop {
        let rest = &text[length..];
        let gap = &rest[..rest.len() - rest.trim_ascii_start().len()];
        if gap.iter().filter(|byte| **byte == b'\n').count() != 1 || !rest[gap.len()..].starts_with(b"//") {
            return length;
        }
        length += gap.len() + logical_line(&rest[gap.len()..]);
    }
}

fn directive(text: &[u8]) -> usize {
    let mut length = 0;
    while let Some(byte) = text.get(length).filter(|byte| !is_break(byte)) {
        let rest = &text[length..];
        length += match byte {
            b'\\' => escape(rest),
            b'"' => literal(rest),
            _ if rest.starts_with(b"/*") => block_comment(rest),
            _ if rest.starts_with(b"//") => logical_line(rest),
            _ => 1,
        };
    }
    length.min(text.len())
}

/// Up to and with the closing quote; one that is not closed ends before its line does.
pub fn literal(text: &[u8]) -> usize {
    let mut length = 1;
    while let Some(byte) = text.get(length).filter(|byte| !is_break(byte)) {
        length += if *byte == b'\\' { escape(&text[length..]) } else { 1 };
        if *byte == text[0] {
            break;
        }
    }
    length.min(text.len())
}
