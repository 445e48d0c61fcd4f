//! Finds nesting so deep that clang's parser would overflow its stack, before clang sees it.
//! The lowering holds the exact limit. This count is rough, so it allows three times as much.

use crate::respell::each_token;

/// Every pass recurses as deep as the code nests.
pub const MAX_DEPTH: u32 = 10_000;
const MOST_MARKS: u32 = 3 * MAX_DEPTH;
const SIGNS: [u8; 14] = *b"~!-+*&?=^|/%<>";

/// The offset at which the open operators and statements become too many.
pub fn too_deep(bytes: &[u8]) -> Option<usize> {
    // Each keyword that counts holds one of the three letters.
    let may_mark = |byte: &&u8| SIGNS.contains(byte) || matches!(byte, b'f' | b'w' | b'd');
    if bytes.iter().filter(may_mark).count() <= MOST_MARKS as usize {
        return None;
    }
    let mut tokens = each_token(bytes).filter(|token| !token.in_directive).peekable();
    // The count now, and what it was at each open bracket.
    let (mut marks, mut outer) = (0, Vec::new());
    while let Some(token) = tokens.next() {
        let mut continues = || tokens.peek().is_some_and(|next| next.text == b"else");
        match token.text {
            b"(" | b"[" | b"{" => outer.push(marks),
            b")" | b"]" => marks = outer.pop().unwrap_or(0),
            b"}" | b";" | b"," => {
                if token.text == b"}" {
                    marks = outer.pop().unwrap_or(0);
                }
                if !continues() {
                    marks = outer.last().copied().unwrap_or(0);
                }
            }
            b"if" | b"while" | b"for" | b"do" | b"sizeof" => marks += 1,
            [sign] if SIGNS.contains(sign) => marks += 1,
            _ => {}
        }
        if marks > MOST_MARKS {
            return Some(token.start);
        }
    }
    None
}
