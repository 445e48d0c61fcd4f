//! What a C file includes, defines and names, by its words alone, before anyone knows how to compile it.
//! It is a guess that guides a search: no verdict rests on it.

use crate::respell::{Token, tokens};
use std::collections::BTreeSet;
use std::ops::Range;

pub struct Include {
    pub name: String,
    pub quoted: bool,
    /// Where the name stands.
    pub bytes: Range<usize>,
}

#[derive(Default)]
pub struct Outline {
    /// The functions that it defines, without the `static` ones, in their order.
    pub functions: Vec<String>,
    /// Likewise, the variables.
    pub variables: Vec<String>,
    /// Names before a `(`, in bodies, initializers and macros.
    pub called: BTreeSet<String>,
    /// All names in those places, but for members.
    pub named: BTreeSet<String>,
}

/// Every `#include` of a literal name, whether or not an `#if` skips it.
pub fn includes(bytes: &[u8]) -> Vec<Include> {
    let include = |three: &[Token]| {
        let [Token { text: b"#", .. }, Token { text: b"include", .. }, open] = *three else { return None };
        let quoted = open.text[0] == b'"';
        let close = if quoted { b'"' } else { (open.text == b"<").then_some(b'>')? };
        let rest = &bytes[open.start + 1..];
        let length = rest.iter().position(|&byte| byte == close || byte == b'\n').filter(|&end| rest[end] == close)?;
        let name = airbound_program::encoding::to_text(&rest[..length]);
        Some(Include { name, quoted, bytes: open.start + 1..open.start + 1 + length })
    };
    tokens(bytes).windows(3).filter_map(include).collect()
}

fn name(token: &Token) -> Option<String> {
    (token.text[0].is_ascii_alphabetic() || token.text[0] == b'_').then(|| String::from_utf8_lossy(token.text).into())
}

pub fn outline(bytes: &[u8]) -> Outline {
    let tokens = tokens(bytes);
    let mut outline = Outline::default();
    // The declaration of file scope so far, without what stands in its braces.
    let (mut head, mut depth, mut initializes) = (Vec::<Token>::new(), 0_usize, false);
    // The other braces at file scope hold a type, whose members are no uses.
    let mut in_body = false;
    for (index, token) in tokens.iter().enumerate() {
        if (depth > 0 && in_body) || initializes || token.in_directive {
            let is_member = matches!(
                &tokens[..index],
                [.., Token { text: b".", .. }] | [.., Token { text: b"-", .. }, Token { text: b">", .. }]
            );
            if let Some(name) = name(token).filter(|_| !is_member) {
                outline.called.extend(tokens.get(index + 1).filter(|next| next.text == b"(").map(|_| name.clone()));
                outline.named.insert(name);
            }
        }
        match token.text {
            _ if token.in_directive => {}
            // As in `extern "C" {`, whose contents stay at file scope.
            b"{" if depth == 0 && head.last().is_some_and(|last| last.text[0] == b'"') => head.clear(),
            b"{" => {
                if depth == 0 {
                    in_body =
                        !head.iter().rev().take(2).any(|word| matches!(word.text, b"struct" | b"union" | b"enum"));
                }
                if depth == 0 && !initializes && head.last().is_some_and(|last| last.text == b")") {
                    outline.functions.extend(function_name(&std::mem::take(&mut head)));
                }
                depth += 1;
            }
            b"}" => depth = depth.saturating_sub(1),
            _ if depth > 0 => {}
            b";" => {
                outline.variables.extend(variable_names(&std::mem::take(&mut head)));
                initializes = false;
            }
            text => {
                initializes |= text == b"=";
                head.push(*token);
            }
        }
    }
    outline
}

fn has_any(head: &[Token], words: &[&[u8]]) -> bool {
    head.iter().any(|token| words.contains(&token.text))
}

/// The name before the last pair of parentheses: macros and attributes may stand before it.
fn function_name(head: &[Token]) -> Option<String> {
    let mut depth = 0;
    let open = head.iter().rposition(|token| {
        depth += i32::from(token.text == b")") - i32::from(token.text == b"(");
        depth == 0
    })?;
    name(head[..open].last()?).filter(|_| !has_any(head, &[b"static"]))
}

fn variable_names(head: &[Token]) -> Vec<String> {
    if has_any(head, &[b"static", b"extern", b"typedef"]) {
        return Vec::new();
    }
    let mut depth = 0;
    let declarators = head.split(|token| {
        depth += i32::from(token.text == b"(") - i32::from(token.text == b")");
        depth == 0 && token.text == b","
    });
    let declared = |declarator: &[Token]| {
        let start = declarator.split(|token| matches!(token.text, b"=" | b"[")).next()?;
        name(start.last()?).filter(|_| !matches!(start, [.., Token { text: b"struct" | b"union" | b"enum", .. }, _]))
    };
    declarators.filter_map(declared).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn definitions_and_uses() {
        let text = b"#include \"a b.h\"\n#include <sys/x.h>\nstruct s { int m; }; extern int e; static int hidden;\n\
            int a, b[2] = {1, 2}, *c = &other; int declared(void); static void inner(void) {}\n\
            FUNC(void, CODE) step(int (*f)(int)) { if (a) { helper(p->m, q.n); } }";
        let outline = super::outline(text);
        assert_eq!(super::includes(text).iter().map(|include| &include.name).collect::<Vec<_>>(), ["a b.h", "sys/x.h"]);
        assert_eq!(
            (outline.functions, outline.variables),
            (vec!["step".into()], ["a", "b", "c"].map(String::from).into())
        );
        assert!(outline.called.contains("helper") && outline.named.contains("other") && !outline.named.contains("m"));
    }
}
