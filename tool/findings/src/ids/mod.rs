//! The ids of checks. Invariant: an id depends on no line number, layout, comment, system number, name of a temporary
//! or order of functions; and no two checks of a result share one.

mod names;
mod scope;
mod tokens;

pub use scope::Scope;
pub use tokens::Tokens;

use crate::CheckKind;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use sha2::{Digest, Sha256};
use std::collections::{HashMap, HashSet};

/// An id is this many digits for the operation, and then [`FAMILY_DIGITS`] for the family.
const OWN_DIGITS: usize = 7;
const FAMILY_DIGITS: usize = 5;

/// What a check belongs to.
#[derive(Clone, Copy)]
pub struct Owner<'a> {
    pub block: Option<&'a str>,
    pub function: &'a str,
}

impl Owner<'_> {
    /// A block's full path says it all. One that starts at a system's number, which will change, needs the function.
    fn anchor(self) -> String {
        let Some(block) = self.block else { return format!("function {}", self.function) };
        match block.strip_prefix("<S").map(|rest| rest.trim_start_matches(|sign: char| sign.is_ascii_digit())) {
            Some(rest) if rest.starts_with('>') => format!("block {} <S{rest}", self.function),
            _ => format!("block {block}"),
        }
    }
}

/// What a check is known by. It needs no other check, so many can be hashed at once.
#[derive(Clone, Copy)]
pub struct Print {
    family: u64,
    operation: u64,
    /// Its id, unless an earlier check is alike.
    first: u64,
}

impl Print {
    pub fn new(owner: Owner, kind: CheckKind, shape: &[u8]) -> Self {
        let family = hash(&[owner.anchor().as_bytes(), kind.name().as_bytes()]);
        let print = Self { family, operation: hash(&[&family.to_le_bytes(), shape]), first: 0 };
        Self { first: print.id(0), ..print }
    }

    fn id(self, ordinal: u32) -> u64 {
        let own = hash(&[&self.operation.to_le_bytes(), &ordinal.to_le_bytes()]) >> (64 - 4 * OWN_DIGITS);
        own << (4 * FAMILY_DIGITS) | self.family >> (64 - 4 * FAMILY_DIGITS)
    }
}

#[derive(Clone, Copy)]
pub struct Id(u64);

impl Id {
    pub fn digits(self) -> impl Iterator<Item = char> {
        (0..OWN_DIGITS + FAMILY_DIGITS)
            .rev()
            .map(move |at| b"0123456789abcdef"[(self.0 >> (4 * at)) as usize & 15].into())
    }
}

/// Hands out ids. Checks that are alike in all else are told apart by their order. Proved checks take ids too, so that
/// fixing one alarm does not pass its id to the next.
#[derive(Default)]
pub struct Ids {
    /// The next ordinal of each operation whose first id was found taken.
    ordinals: FxHashMap<u64, u32>,
    taken: FxHashSet<u64>,
}

impl Ids {
    pub fn with_room(checks: usize) -> Self {
        Self { taken: FxHashSet::with_capacity_and_hasher(checks, FxBuildHasher), ..Self::default() }
    }

    pub fn next(&mut self, print: Print) -> Id {
        let mut id = print.first;
        while !self.taken.insert(id) {
            let ordinal = self.ordinals.entry(print.operation).or_insert(1);
            id = print.id(*ordinal);
            *ordinal += 1;
        }
        Id(id)
    }
}

fn hash(parts: &[&[u8]]) -> u64 {
    let digest =
        parts.iter().fold(Sha256::new(), |hasher, part| hasher.chain_update(part).chain_update([0])).finalize();
    digest.iter().take(8).fold(0, |hash, &byte| hash << 8 | u64::from(byte))
}

/// The end of an id, which the checks of one kind in one block or function share.
pub fn family(id: &str) -> &str {
    id.get(OWN_DIGITS..).unwrap_or(id)
}

/// What is left to know a check by when its id has changed.
pub(crate) struct Likeness<'a> {
    pub id: &'a str,
    pub kind: CheckKind,
    pub expression: &'a str,
    pub fingerprint: &'a str,
}

/// For each old check, the new one that it most likely became: the most similar one of its family, or else the same
/// statement under another owner.
pub(crate) fn heirs(old: &[Likeness], new: &[Likeness]) -> Vec<Option<usize>> {
    const UNLIKE: usize = 1000;
    let words =
        |text: &str| text.split(|sign: char| !sign.is_alphanumeric()).map(str::to_owned).collect::<HashSet<_>>();
    let (mut families, mut statements) = (HashMap::<_, Vec<_>>::new(), HashMap::<_, Vec<_>>::new());
    for (index, check) in new.iter().enumerate() {
        families.entry(family(check.id)).or_default().push((index, words(check.expression)));
        statements.entry((check.kind, check.fingerprint)).or_default().push(index);
    }
    let mut pairs = Vec::new();
    for (index, check) in old.iter().enumerate() {
        let own = words(check.expression);
        for (heir, other) in families.get(family(check.id)).into_iter().flatten() {
            let shared = own.intersection(other).count();
            pairs.push((UNLIKE - 2 * UNLIKE * shared / (own.len() + other.len()), index, *heir));
        }
        let moved = statements.get(&(check.kind, check.fingerprint)).into_iter().flatten();
        pairs.extend(moved.map(|&heir| (UNLIKE + 1, index, heir)));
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

    fn id(ids: &mut Ids, block: Option<&str>, function: &str) -> String {
        ids.next(Print::new(Owner { block, function }, CheckKind::DivisionByZero, b"x")).digits().collect()
    }

    #[test]
    fn checks_that_are_alike_get_their_own_ids() {
        let mut ids = Ids::default();
        let all: Vec<_> = (0..50_000).map(|_| id(&mut ids, None, "f")).collect();
        assert_eq!(all.iter().collect::<HashSet<_>>().len(), all.len());
        assert!(all.iter().all(|id| id.len() == 12 && family(id) == family(&all[0])));
        let mut other_run = Ids::default();
        id(&mut other_run, None, "g");
        assert_eq!(id(&mut other_run, None, "f"), all[0]);
    }

    #[test]
    fn a_block_keeps_its_ids_in_another_function_or_under_another_number() {
        let first = |block, function| id(&mut Ids::default(), Some(block), function);
        assert_eq!(first("flap/Limiter/Gain", "f"), first("flap/Limiter/Gain", "g"));
        assert_eq!(first("<S3>/Gain", "f"), first("<S12>/Gain", "f"));
        assert_ne!(first("<S3>/Gain", "f"), first("<S3>/Gain1", "f"));
    }

    #[test]
    fn the_heir_is_the_most_similar_check_of_the_family_or_the_same_statement() {
        let check =
            |(id, expression)| Likeness { id, kind: CheckKind::DivisionByZero, expression, fingerprint: expression };
        let old =
            [("0000000aaaaa", "u / mass"), ("1111111aaaaa", "v / span"), ("2222222bbbbb", "v / w"), ("", "1 / w")];
        let new = [("3333333aaaaa", "v / (span + 1)"), ("4444444aaaaa", "2 * u / mass"), ("5555555ccccc", "1 / w")];
        assert_eq!(heirs(&old.map(check), &new.map(check)), [Some(1), Some(0), None, Some(2)]);
    }
}
