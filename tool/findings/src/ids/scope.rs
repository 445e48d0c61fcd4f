//! The shapes of the operations in one function. Invariant: no local's name enters a shape. A local is known by its
//! place in the operation, and by its feed: the nearest names that its value was computed from, which outlive it.

use super::hash;
use super::names::{unmangled, unnumbered};
use super::tokens::{Tokens, is_name};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

/// A function's name feeds a local only where no variable does.
const CALL_DISTANCE: u32 = 1000;

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Feed {
    /// How many assignments lie between the names and the local.
    distance: u32,
    names: u64,
}

pub struct Scope<'a> {
    tokens: &'a Tokens<'a>,
    first: usize,
    /// For each token from `first` on that names a local, its feed there; zero if it has none.
    locals: Vec<Option<u64>>,
}

impl<'a> Scope<'a> {
    /// The function that lies in the given bytes. Its `locals` include its parameters.
    pub fn new(tokens: &'a Tokens<'a>, bytes: Range<usize>, parameters: &[&str], locals: &[&str]) -> Self {
        let names: FxHashSet<&[u8]> = locals.iter().map(|name| name.as_bytes()).collect();
        let (first, end) = (tokens.at(bytes.start), tokens.at(bytes.end));
        let is_local = |index| names.contains(tokens.get(index)) && !matches!(tokens.before(index, 1), b"." | b"->");
        let mut scope =
            Self { tokens, first, locals: (first..end).map(|index| is_local(index).then_some(0)).collect() };
        let by_position = |(name, position): (&&'_ str, u64)| Some((*names.get(name.as_bytes())?, position));
        let feeds = parameters.iter().zip(1..).filter_map(by_position);
        scope.follow(feeds.map(|(name, position)| (name, Feed { distance: 0, names: position })).collect());
        scope
    }

    /// Goes through the text in its order, which is all that a name needs.
    fn follow<'n>(&mut self, mut feeds: FxHashMap<&'n [u8], Feed>)
    where
        'a: 'n,
    {
        let mut pending = Vec::new();
        for index in self.first..self.first + self.locals.len() {
            feeds.extend(pending.extract_if(.., |&mut (end, _)| end <= index).map(|(_, assigned)| assigned));
            if self.local(index).is_none() {
                continue;
            }
            let name = self.tokens.get(index);
            match self.assigned_value(index) {
                // A constant, as in a saturation, leaves the feed as it was.
                Some(value) => pending.extend(self.feed(value.clone(), &feeds).map(|feed| (value.end, (name, feed)))),
                None => self.locals[index - self.first] = Some(feeds.get(name).map_or(0, |feed| feed.names)),
            }
        }
    }

    fn local(&self, index: usize) -> Option<u64> {
        *self.locals.get(index.checked_sub(self.first)?)?
    }

    /// The tokens of `VALUE` in `local = VALUE` or `local[...] = VALUE`.
    fn assigned_value(&self, local: usize) -> Option<Range<usize>> {
        let mut next = local + 1;
        while self.tokens.get(next) == b"[" {
            next = self.tokens.value(next + 1).end + 1;
        }
        let stores_through = self.tokens.before(local, 1) == b"*" && !is_name(self.tokens.before(local, 2));
        (self.tokens.get(next) == b"=" && !stores_through).then(|| self.tokens.value(next + 1))
    }

    fn feed(&self, value: Range<usize>, feeds: &FxHashMap<&[u8], Feed>) -> Option<Feed> {
        let source = |index: usize| {
            let name = self.tokens.get(index);
            if self.local(index).is_some() {
                return feeds.get(name).map(|feed| Feed { distance: feed.distance + 1, ..*feed });
            }
            let distance = if self.tokens.get(index + 1) == b"(" { CALL_DISTANCE } else { 0 };
            (is_name(name) && !self.is_cast(index)).then(|| Feed { distance, names: hash(&self.lasting(index)) })
        };
        let mut sources: Vec<Feed> = value.filter_map(source).collect();
        sources.sort_unstable();
        sources.dedup();
        let nearest = sources.chunk_by(|left, right| left.distance == right.distance).next()?;
        let names = nearest.iter().fold(0, |all: u64, feed| all.rotate_left(7) ^ feed.names);
        Some(Feed { distance: nearest[0].distance, names })
    }

    fn is_cast(&self, index: usize) -> bool {
        let closes = matches!([1, 2].map(|step| self.tokens.get(index + step)), [b")", _] | [b"*", b")"]);
        closes && self.tokens.before(index, 1) == b"(" && !is_name(self.tokens.before(index, 2))
    }

    /// What lasts of a token that is no local. The names of a model's inputs and outputs are the user's own.
    fn lasting(&self, index: usize) -> [&'a [u8]; 2] {
        let (token, owner) = (self.tokens.get(index), self.tokens.before(index, 2));
        let stem = owner.strip_prefix(b"rt").or(owner.strip_prefix(b"local"));
        let part = stem.or(owner.rsplit(|&byte| byte == b'_').next()).unwrap_or_default();
        let made_up = matches!(self.tokens.before(index, 1), b"." | b"->")
            && matches!(part, b"B" | b"DW" | b"DWork" | b"P" | b"X" | b"C" | b"ConstB" | b"ConstP");
        unnumbered(if made_up { unmangled(token) } else { token })
    }

    fn normal_form(&self, tokens: Range<usize>, mark: usize, with_feeds: bool) -> Vec<u8> {
        let (mut form, mut seen) = (Vec::with_capacity(128), Vec::new());
        for index in tokens {
            form.push(if index == mark { b'@' } else { b' ' });
            let Some(feed) = self.local(index) else {
                self.lasting(index).iter().for_each(|part| form.extend_from_slice(part));
                continue;
            };
            let name = self.tokens.get(index);
            let place = seen.iter().position(|&known| known == name).unwrap_or(seen.len());
            seen.extend((place == seen.len()).then_some(name));
            form.extend([b'$', place as u8]);
            form.extend(if with_feeds { feed } else { 0 }.to_le_bytes());
        }
        form
    }

    /// The shape of the operation at a byte offset. A block holds few operations, so there the feeds are left out, and
    /// the shape survives changes to other blocks.
    pub fn shape(&self, offset: usize, in_block: bool) -> Vec<u8> {
        let mark = self.tokens.at(offset);
        self.normal_form(self.tokens.operation(mark), mark, !in_block)
    }

    /// A hash of the whole statement at a byte offset, with its feeds.
    pub fn fingerprint(&self, offset: usize) -> String {
        let mark = self.tokens.at(offset);
        format!("{:016x}", hash(&[&self.normal_form(self.tokens.statement(mark), mark, true)]))
    }

    /// The operation at a byte offset, for people.
    pub fn expression(&self, offset: usize) -> String {
        self.tokens.spelling(self.tokens.operation(self.tokens.at(offset)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The check stands after the backquote.
    fn at<T>(text: &str, ask: impl Fn(&Scope, usize) -> T) -> T {
        let (offset, text) = (text.find('`').unwrap(), text.replace('`', ""));
        let tokens = Tokens::new(text.as_bytes());
        ask(&Scope::new(&tokens, 0..text.len(), &["p", "q"], &["p", "q", "a", "b", "tmp"]), offset)
    }

    fn shape(text: &str) -> Vec<u8> {
        at(text, |scope, offset| scope.shape(offset, false))
    }

    fn fingerprint(text: &str) -> String {
        at(text, |scope, offset| scope.fingerprint(offset))
    }

    #[test]
    fn an_operation_is_its_operator_and_its_operands() {
        for (text, expected) in [
            ("y = k + f(u, v) * 5.0E-7F `/ -n[i + 1] * 2;", "f(u, v) * 5.0E-7F / -n[i + 1]"),
            ("if (u `- /* why */ s->v\n  * 2 > 0) {", "u - s->v * 2"),
            ("s->t `+= 10;", "s->t += 10"),
            ("y = g(1, t`[i + 1]);", "t[i + 1]"),
            ("return `(short)floor(u);", "(short)floor(u)"),
        ] {
            assert_eq!(at(text, |scope, offset| scope.expression(offset)), expected);
        }
    }

    #[test]
    fn layout_comments_and_neighbours_leave_the_shape_alone() {
        assert_eq!(shape("k = 1; y = x`%n; m = 2;"), shape("{\n#line 7\n /* '<S3>'; */ y = x // why\r\n  `% n;"));
        assert_ne!(shape("y = x `% n;"), shape("y = x `% m;"));
    }

    #[test]
    fn a_local_is_known_by_what_feeds_it() {
        let first = "a = in.speed; b = in.mass; if (b > 4) b = 4; y = a `/ b;";
        let renamed = "tmp = in.mass; b = in.speed; y = b `/ tmp;";
        assert_eq!((shape(first), fingerprint(first)), (shape(renamed), fingerprint(renamed)));
        assert_ne!(fingerprint(first), fingerprint("a = in.speed; b = in.mass; y = b `/ a;"));
        assert_ne!(shape("a = (T)p; y = 1 `/ a;"), shape("a = (T)q; y = 1 `/ a;"));
        assert_ne!(shape("y = 1 `/ s.a;"), shape("y = 1 `/ s.b;"));
    }

    #[test]
    fn made_up_parts_of_names_do_not_count() {
        assert_eq!(shape("outC->_L12 `/ Sa3_Gain"), shape("outC->_L7 `/ Sa14_Gain"));
        assert_eq!(shape("1 `/ m_DW.Delay_DSTATE_k"), shape("1 `/ m_DW.Delay_DSTATE_e2"));
        assert_ne!(shape("1 `/ m_U.Gain_a"), shape("1 `/ m_U.Gain_b"));
        assert_ne!(shape("1 `/ m_B.Gain1"), shape("1 `/ m_B.Gain2"));
    }

    #[test]
    fn any_text_has_a_shape_at_any_offset() {
        let pieces = ["a", "=", "[", "]", "(", ")", "/*", "\"", "\\", "1e", "-", ">", "*", ";", " ", "#", "\n", "é"];
        let mut seed = 1_u64;
        for _ in 0..2000 {
            seed = hash(&[&seed.to_le_bytes()]);
            let text: String = (0..12).map(|place| pieces[(seed >> (5 * place)) as usize % pieces.len()]).collect();
            let tokens = Tokens::new(text.as_bytes());
            let scope = Scope::new(&tokens, 0..text.len(), &[], &["a"]);
            assert!((0..=text.len()).all(|offset| scope.shape(offset, false).contains(&b'@')), "{text}");
        }
    }
}
