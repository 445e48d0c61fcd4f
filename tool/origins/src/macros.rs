//! The macros behind a position, read from the text. `#if` is not evaluated, so a name may have several definitions:
//! then all are listed, and no expansion is claimed.

use crate::scan;
use airbound_findings::{Expansion, MacroDefinition};
use std::collections::HashMap;

const MOST_DEFINITIONS: usize = 16;
const MOST_TOKENS: usize = 600;
const MOST_STEPS: usize = 2000;
/// How far a use of a macro may reach, in bytes.
const REACH: usize = 4000;

#[derive(Clone, Debug, PartialEq)]
struct Token {
    text: String,
    spaced: bool,
    /// The macros that it came out of, which do not expand again.
    hidden: Vec<String>,
}

pub struct Definition {
    pub file: usize,
    shown: MacroDefinition,
    parameters: Option<Vec<String>>,
    body: Vec<Token>,
}

#[derive(Default)]
pub struct Macros(HashMap<String, Vec<Definition>>);

impl Macros {
    /// `text` is what follows `#define`.
    pub fn define(&mut self, text: &str, file: usize, file_name: &str, line: u32) {
        let all: Vec<_> = tokens(text.as_bytes()).into_iter().map(|(_, token)| token).collect();
        let Some(name) = all.first().map(|token| token.text.clone()) else { return };
        let takes_arguments = all.get(1).is_some_and(|token| token.text == "(" && !token.spaced);
        let close = all.iter().position(|token| token.text == ")").filter(|_| takes_arguments);
        let parameter = |token: &Token| token.text.replace("...", "__VA_ARGS__");
        let parameters =
            close.map(|close| all[2..close].iter().filter(|token| token.text != ",").map(parameter).collect());
        let shown = MacroDefinition { name: name.clone(), file: file_name.into(), line, text: spell(&all) };
        let body = all[close.unwrap_or(0) + 1..].to_vec();
        self.0.entry(name).or_default().push(Definition { file, shown, parameters, body });
    }

    /// Adds those of a later file.
    pub fn append(&mut self, later: Self) {
        for (name, definitions) in later.0 {
            self.0.entry(name).or_default().extend(definitions);
        }
    }

    /// The use of a macro that starts at the offset, or has it among its arguments. `sees` tells the included files.
    pub fn expansion(
        &self,
        bytes: &[u8],
        from: usize,
        offset: usize,
        sees: &dyn Fn(usize) -> bool,
    ) -> Option<Expansion> {
        let from = from.max(offset.saturating_sub(REACH));
        let (starts, all): (Vec<_>, Vec<_>) =
            tokens(bytes.get(from..bytes.len().min(offset + REACH))?).into_iter().unzip();
        let here = starts.partition_point(|start| from + start <= offset).checked_sub(1)?;
        let mut expander = Expander { macros: self, sees, used: Vec::new(), exact: true };
        let used = (0..=here).find_map(|start| {
            let length = match expander.candidates(&all[start].text).first()?.parameters {
                Some(_) => arguments(&all[start + 1..])?.1 + 1,
                None => 1,
            };
            (start + length > here).then(|| &all[start..start + length])
        })?;
        let expanded = expander.expand(used.to_vec(), &mut { MOST_STEPS });
        let text = expanded.filter(|_| expander.exact).map(|tokens| spell(&tokens));
        expander.used.truncate(MOST_DEFINITIONS);
        Some(Expansion { call: spell(used), text, macros: expander.used })
    }
}

struct Expander<'a> {
    macros: &'a Macros,
    sees: &'a dyn Fn(usize) -> bool,
    used: Vec<MacroDefinition>,
    exact: bool,
}

impl<'a> Expander<'a> {
    fn candidates(&self, name: &str) -> Vec<&'a Definition> {
        let mut found: Vec<_> =
            self.macros.0.get(name).into_iter().flatten().filter(|one| (self.sees)(one.file)).collect();
        found.dedup_by_key(|one| &one.shown.text);
        found
    }

    /// None if it grows too long to be of use.
    fn expand(&mut self, mut input: Vec<Token>, steps: &mut usize) -> Option<Vec<Token>> {
        let mut next = 0;
        while let Some(token) = input.get(next).cloned() {
            *steps = steps.checked_sub(1).filter(|_| input.len() <= MOST_TOKENS)?;
            let candidates = if token.hidden.contains(&token.text) { Vec::new() } else { self.candidates(&token.text) };
            let call = candidates.first().and_then(|definition| match definition.parameters {
                Some(_) => arguments(&input[next + 1..]),
                None => Some((Vec::new(), 0)),
            });
            let Some((given, length)) = call else {
                next += 1;
                continue;
            };
            self.exact &= candidates.len() == 1;
            for definition in &candidates {
                if !self.used.contains(&definition.shown) {
                    self.used.push(definition.shown.clone());
                }
            }
            let mut body = self.substitute(candidates[0], &given, steps)?;
            for (index, part) in body.iter_mut().enumerate() {
                part.hidden.extend(token.hidden.iter().chain([&token.text]).cloned());
                part.spaced = if index == 0 { token.spaced } else { part.spaced };
            }
            input.splice(next..=next + length, body);
        }
        Some(input)
    }

    fn substitute(&mut self, definition: &Definition, given: &[Vec<Token>], steps: &mut usize) -> Option<Vec<Token>> {
        let body = &definition.body;
        let is = |index: Option<usize>, sign: &str| index.and_then(|at| body.get(at)).is_some_and(|at| at.text == sign);
        let mut result: Vec<Token> = Vec::new();
        for (index, token) in body.iter().enumerate().filter(|(_, token)| !matches!(&*token.text, "#" | "##")) {
            let (quoted, pasted) = (is(index.checked_sub(1), "#"), is(index.checked_sub(1), "##"));
            let mut part = match argument(definition, given, &token.text) {
                None => vec![token.clone()],
                Some(tokens) if quoted => vec![Token { text: format!("{:?}", spell(&tokens)), ..token.clone() }],
                Some(tokens) if pasted || is(Some(index + 1), "##") => {
                    self.exact &= !tokens.is_empty();
                    tokens
                }
                Some(tokens) => self.expand(tokens, steps)?,
            };
            if let Some(first) = part.first_mut() {
                first.spaced = token.spaced;
                if let Some(last) = result.last_mut().filter(|_| pasted) {
                    last.text += &part.remove(0).text;
                }
            }
            result.extend(part);
        }
        Some(result)
    }
}

fn argument(definition: &Definition, given: &[Vec<Token>], name: &str) -> Option<Vec<Token>> {
    let index = definition.parameters.as_ref()?.iter().position(|parameter| parameter == name)?;
    let taken = given.iter().skip(index).take(if name == "__VA_ARGS__" { usize::MAX } else { 1 });
    Some(taken.cloned().collect::<Vec<_>>().join(&Token { text: ",".into(), spaced: false, hidden: Vec::new() }))
}

/// The arguments in the parentheses that the tokens start with, and how many tokens these span.
fn arguments(tokens: &[Token]) -> Option<(Vec<Vec<Token>>, usize)> {
    tokens.first().filter(|token| token.text == "(")?;
    let (mut all, mut depth) = (vec![Vec::new()], 0);
    for (index, token) in tokens.iter().enumerate().skip(1) {
        match token.text.as_str() {
            ")" if depth == 0 => return Some((all, index + 1)),
            "," if depth == 0 => all.push(Vec::new()),
            text => {
                depth += i32::from(text == "(") - i32::from(text == ")");
                all.last_mut()?.push(token.clone());
            }
        }
    }
    None
}

/// Each with its offset. Operators are split into their signs, which spell the same.
fn tokens(text: &[u8]) -> Vec<(usize, Token)> {
    let is_letter = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | 0x80..);
    let (mut all, mut start, mut spaced) = (Vec::new(), 0, false);
    while start < text.len() {
        let rest = &text[start..];
        let (length, counts) = match rest {
            [b'/', b'*', ..] => (scan::block_comment(rest), false),
            [b'/', b'/', ..] => (scan::logical_line(rest), false),
            [b'"' | b'\'', ..] => (scan::literal(rest), true),
            [b'#', b'#', ..] => (2, true),
            [b'.', b'.', b'.', ..] => (3, true),
            [first, ..] if is_letter(first) => (rest.iter().take_while(|byte| is_letter(byte)).count(), true),
            _ => (1, !rest[0].is_ascii_whitespace() && rest[0] != b'\\'),
        };
        if counts {
            all.push((
                start,
                Token { text: String::from_utf8_lossy(&rest[..length]).into(), spaced, hidden: Vec::new() },
            ));
        }
        (start, spaced) = (start + length, !counts);
    }
    all
}

fn spell(tokens: &[Token]) -> String {
    let words = tokens.iter().flat_map(|token| [if token.spaced { " " } else { "" }, &token.text]);
    words.collect::<String>().trim().into()
}
