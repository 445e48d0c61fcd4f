//! Trails of facts, and the index that finds a term's latest fact on the current one in constant time.

use super::Features;
use super::term::Term;
use crate::trie::Shared;
use crate::value::Value;
use std::borrow::Cow;
use std::rc::Rc;

/// A persistent list of facts. Two trails share what was known before their runs parted.
#[derive(Clone, Default)]
pub struct Trail(pub(super) Option<Rc<Fact>>);

/// On every run of the trail, the term's value is in the range.
pub(super) struct Fact {
    pub term: Term,
    pub value: Value,
    /// It follows from the facts on the term's operands, so it tells a later question nothing new.
    pub derived: bool,
    pub parent: Trail,
    /// The length of the trail that ends here.
    pub length: usize,
    /// When it was made, on the scale of term ids.
    pub time: u64,
}

/// What one side of a join knew, and the other did not.
pub struct Side {
    pub(super) trail: Trail,
    /// The length of the trail that the two sides share.
    pub(super) shared: usize,
    /// The side's first facts: the test that led to it.
    pub(super) guards: [Option<Rc<Fact>>; 2],
}

impl Trail {
    pub(super) fn len(&self) -> usize {
        self.0.as_ref().map_or(0, |fact| fact.length)
    }

    /// How many facts the two trails had before their runs parted.
    pub fn shared_with(&self, other: &Self) -> usize {
        let length = self.len().min(other.len());
        let mut pairs = self.facts().skip(self.len() - length).zip(other.facts().skip(other.len() - length));
        pairs.find(|(a, b)| Rc::ptr_eq(a, b)).map_or(0, |pair| pair.0.length)
    }

    /// From the newest to the oldest.
    pub(super) fn facts(&self) -> impl Iterator<Item = &Rc<Fact>> {
        std::iter::successors(self.0.as_ref(), |fact| fact.parent.0.as_ref())
    }
}

impl Side {
    /// What holds on the runs that came through the side: its first facts and its last, `most` in all.
    pub fn known(&self, most: usize) -> impl Iterator<Item = (&Term, &Value)> {
        let count = self.trail.len() - self.shared;
        let kept = self.facts().enumerate().filter(move |(age, _)| *age < most / 2 || age + most / 2 >= count);
        kept.filter(|(_, fact)| !fact.derived).map(|(_, fact)| (&fact.term, &fact.value))
    }

    /// The test that led to the side, and the last few tests on it.
    pub(super) fn telling(&self) -> impl Iterator<Item = &Rc<Fact>> {
        self.guards.iter().flatten().chain(self.facts().take(4))
    }
    /// From the newest to the oldest.
    pub(super) fn facts(&self) -> impl Iterator<Item = &Rc<Fact>> {
        self.trail.facts().take(self.trail.len() - self.shared)
    }
}

const FIRST_BUCKETS: usize = 1 << 11;

pub(super) struct Slot {
    pub fact: Rc<Fact>,
    hash: u64,
    /// What the bucket held before this fact.
    previous: u32,
}

/// Builds terms, and answers questions about them on the current trail.
pub struct Solver {
    /// The current trail, from the oldest fact to the newest.
    pub(super) active: Vec<Slot>,
    /// For each hash, the newest active fact, counted from 1. Their number is a power of two.
    buckets: Box<[u32]>,
    pub(super) clock: u64,
    pub features: Features,
    /// Goes into each new term.
    pub site: u32,
    /// A term higher than this forgets its operands, so that a long run keeps a bounded history.
    pub height_limit: u32,
    /// The work spent on questions.
    pub steps: u64,
    pub(super) progressions: super::progression::Progressions,
}

impl Solver {
    pub fn new(features: Features) -> Self {
        let buckets = vec![0; FIRST_BUCKETS].into();
        Self {
            active: Vec::new(),
            buckets,
            clock: 0,
            features,
            site: 0,
            height_limit: 200,
            steps: 0,
            progressions: Default::default(),
        }
    }

    pub fn trail(&self) -> Trail {
        Trail(self.active.last().map(|slot| Rc::clone(&slot.fact)))
    }

    /// How many terms and facts were ever made.
    pub fn made(&self) -> u64 {
        self.clock
    }

    pub fn fact_count(&self) -> usize {
        self.active.len()
    }

    /// Makes the trail the current one. Returns how many facts it shares with the one before.
    pub fn focus(&mut self, trail: &Trail) -> usize {
        let is_active =
            |fact: &Rc<Fact>| self.active.get(fact.length - 1).is_some_and(|slot| Rc::ptr_eq(&slot.fact, fact));
        let missing: smallvec::SmallVec<[&Rc<Fact>; 16]> = trail.facts().take_while(|fact| !is_active(fact)).collect();
        let shared = trail.len() - missing.len();
        self.steps += (self.active.len() - shared + missing.len()) as u64 / 8;
        self.retreat(shared);
        missing.into_iter().rev().for_each(|fact| self.activate(Rc::clone(fact)));
        shared
    }

    /// Runs a question, then forgets the facts that it added.
    pub fn tentatively<T>(&mut self, question: impl FnOnce(&mut Self) -> T) -> T {
        let length = self.active.len();
        let answer = question(self);
        self.retreat(length);
        answer
    }

    pub(super) fn retreat(&mut self, length: usize) {
        while self.active.len() > length {
            if let Some(slot) = self.active.pop() {
                self.buckets[self.bucket(slot.hash)] = slot.previous;
            }
        }
    }

    fn bucket(&self, hash: u64) -> usize {
        hash as usize & (self.buckets.len() - 1)
    }

    fn activate(&mut self, fact: Rc<Fact>) {
        if 2 * self.active.len() > self.buckets.len() {
            self.add_buckets();
        }
        let hash = fact.term.0.hash;
        let previous = std::mem::replace(&mut self.buckets[self.bucket(hash)], self.active.len() as u32 + 1);
        self.active.push(Slot { fact, hash, previous });
    }

    #[cold]
    fn add_buckets(&mut self) {
        self.buckets = vec![0; 4 * self.buckets.len()].into();
        for index in 0..self.active.len() {
            let bucket = self.bucket(self.active[index].hash);
            self.active[index].previous = std::mem::replace(&mut self.buckets[bucket], index as u32 + 1);
        }
    }

    pub(super) fn push(&mut self, term: &Term, value: Value, derived: bool) {
        let (parent, length) = (self.trail(), self.active.len() + 1);
        self.clock += 1;
        self.activate(Rc::new(Fact { term: term.clone(), value, derived, parent, length, time: self.clock }));
    }

    /// The newest fact with this hash that `matches` accepts.
    pub(super) fn find(&self, hash: u64, matches: impl Fn(&Term) -> bool) -> Option<&Fact> {
        let mut index = self.buckets[self.bucket(hash)];
        while index != 0 {
            let slot = &self.active[index as usize - 1];
            if slot.hash == hash && matches(&slot.fact.term) {
                return Some(&slot.fact);
            }
            index = slot.previous;
        }
        None
    }

    /// The newest fact on the term or on a twin of it.
    pub(super) fn fact_on(&self, term: &Term) -> Option<&Fact> {
        self.find(term.0.hash, |other| other.is_twin(term))
    }

    /// Holds the term's value on every run of the current trail that computed it.
    pub fn range<'a>(&'a self, term: &'a Term) -> Cow<'a, Value> {
        match self.fact_on(term) {
            None => Cow::Borrowed(term.value()),
            Some(fact) if fact.term.is(term) => Cow::Borrowed(&fact.value),
            Some(fact) => Cow::Owned(fact.value.meet(term.value())),
        }
    }

    /// The terms that the current trail has facts on, from the newest, with their ranges.
    pub fn facts(&self) -> impl Iterator<Item = (&Term, &Value)> {
        self.active.iter().rev().filter(|slot| !slot.fact.derived).map(|slot| (&slot.fact.term, &slot.fact.value))
    }
}
