//! Terms: immutable, shared records of how a value was computed.

use super::fill::Fill;
use super::trail::Side;
use crate::float::Format;
use crate::interval::Interval;
use crate::operation::{Binary, Unary};
use crate::trie::Shared;
use crate::value::Value;
use std::rc::Rc;

#[derive(Clone)]
pub struct Term(pub(super) Rc<Node>);

pub(super) struct Node {
    pub op: Op,
    pub value: Value,
    /// Equal for twins: terms that have the same value on every run, because they have the same structure.
    pub hash: u64,
    /// Grows with the time of creation.
    pub id: u64,
    /// Bit `variable % 64` is set for each loop variable below this term.
    pub variables: u64,
    /// Bit `variable % 32` is set for each loop variable that this term can be, unchanged.
    pub arms: u32,
    pub height: u32,
    /// The caller's mark for the place that made it.
    pub site: u32,
    /// The loop variable that this term is, give or take sums, conversions and joins.
    pub source: Option<u32>,
    pub written: Written,
}

#[derive(Clone)]
pub enum Op {
    Leaf(Origin),
    Unary(Unary, Term),
    Binary(Binary, Term, Term),
    /// Which side of a join the run came through: 0 or 1.
    Choice(Rc<[Side; 2]>),
    /// The arm that its [`Op::Choice`] names.
    Phi(Term, [Term; 2]),
    /// Either operand. In a cell that stands for many elements, each element is in either.
    Either(Term, Term),
    /// The entry whose key equals the first operand. Keys are in increasing order.
    Select(Term, Rc<[(i128, Term)]>),
    /// One element of what the first operand stands for, at the place that the cell and the second operand name.
    Element(Term, u32, Term),
    /// Stands for all elements of an array, as [`Op::Either`] does, and knows which are where.
    Filled(Rc<Fill>),
}

#[derive(Clone)]
pub enum Origin {
    Constant,
    /// A value with no known structure, and the caller's mark for why.
    Opaque(u32),
    /// A loop variable at the head of any round.
    Variable {
        variable: u32,
        widened: bool,
        links: Option<Rc<[Link]>>,
    },
}

/// Says that a variable is in `sign * base + offset`; with `rounds`, in `sign * base + rounds * offset`.
pub struct Link {
    pub base: Term,
    pub sign: f64,
    /// Never negative.
    pub rounds: Option<Term>,
    pub offset: Interval,
}

/// Whether the memory that a term came from was ever written. Joins and pieces carry this along.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Written {
    /// On some run, it was not.
    pub maybe_not: bool,
    /// On every run, it was not.
    pub certainly_not: bool,
    /// The range leaves out the runs on which it was not.
    pub blank: bool,
}

impl Written {
    pub const YES: Self = Self { maybe_not: false, certainly_not: false, blank: false };
    pub const NEVER: Self = Self { maybe_not: true, certainly_not: true, blank: true };

    pub fn join(self, other: Self) -> Self {
        Self {
            maybe_not: self.maybe_not || other.maybe_not,
            certainly_not: self.certainly_not && other.certainly_not,
            blank: self.blank || other.blank,
        }
    }

    /// Of a value that is made from both.
    pub(super) fn combine(self, other: Self) -> Self {
        Self { certainly_not: self.certainly_not || other.certainly_not, ..self.join(other) }
    }
}

impl Shared for Term {
    fn is(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl Term {
    pub fn op(&self) -> &Op {
        &self.0.op
    }

    /// The range at creation. [`super::Solver::range`] adds what was learnt since.
    pub fn value(&self) -> &Value {
        &self.0.value
    }

    pub fn id(&self) -> u64 {
        self.0.id
    }

    pub fn site(&self) -> u32 {
        self.0.site
    }

    pub fn source(&self) -> Option<u32> {
        self.0.source
    }

    pub fn written(&self) -> Written {
        self.0.written
    }

    pub fn is_constant(&self) -> bool {
        matches!(self.0.op, Op::Leaf(Origin::Constant))
    }

    pub fn is_leaf(&self) -> bool {
        matches!(self.0.op, Op::Leaf(_))
    }

    pub fn constant_int(&self) -> Option<i128> {
        self.0.value.single_int()
    }

    pub fn format(&self) -> Option<Format> {
        if let Value::Float(_, format) = self.0.value { Some(format) } else { None }
    }

    /// The loop variable that this very term is.
    pub fn variable(&self) -> Option<u32> {
        if let Op::Leaf(Origin::Variable { variable, .. }) = self.0.op { Some(variable) } else { None }
    }

    /// False only if no loop variable is below this term.
    pub fn may_hold_variables(&self) -> bool {
        self.0.variables != 0
    }

    /// False only if the variable is not below this term.
    pub fn may_hold(&self, variable: &Self) -> bool {
        self.0.variables & variable.0.variables != 0
    }

    /// False only if the variable is neither this term nor an arm of it, at any depth.
    pub fn may_be(&self, variable: &Self) -> bool {
        self.0.arms & variable.0.arms != 0
    }

    /// The hashes of the terms near this one that every run of it computed, itself first.
    pub(super) fn surroundings(&self, most: usize) -> smallvec::SmallVec<[u64; 16]> {
        let (mut queue, mut next): (smallvec::SmallVec<[&Self; 16]>, usize) = (smallvec::smallvec![self], 0);
        while let Some(&term) = queue.get(next).filter(|_| queue.len() < most) {
            next += 1;
            let near: smallvec::SmallVec<[&Self; 4]> = match term.op() {
                Op::Leaf(Origin::Variable { links: Some(links), .. }) => {
                    links.iter().flat_map(|link| link.rounds.iter().chain([&link.base])).collect()
                }
                Op::Unary(_, a) | Op::Phi(a, _) | Op::Select(a, _) => smallvec::smallvec![a],
                Op::Binary(_, a, b) => smallvec::smallvec![a, b],
                Op::Choice(sides) => sides.iter().flat_map(Side::telling).map(|fact| &fact.term).collect(),
                _ => continue,
            };
            for term in near {
                if !term.is_constant() && !queue.iter().any(|queued| queued.is(term)) {
                    queue.push(term);
                }
            }
        }
        queue.into_iter().map(|term| term.0.hash).collect()
    }

    /// How many terms, facts and cells refer to this one.
    pub fn users(&self) -> usize {
        Rc::strong_count(&self.0)
    }

    /// True only if the two have the same value on every run that computes both.
    pub fn is_twin(&self, other: &Self) -> bool {
        self.is_twin_within(other, 8)
    }

    fn is_twin_within(&self, other: &Self, depth: u32) -> bool {
        if self.0.id == other.0.id {
            return true;
        }
        if self.0.hash != other.0.hash || depth == 0 {
            return false;
        }
        let twins = |a: &Self, b: &Self| a.is_twin_within(b, depth - 1);
        match (self.op(), other.op()) {
            (Op::Leaf(Origin::Constant), Op::Leaf(Origin::Constant)) => self.value() == other.value(),
            (Op::Unary(op, a), Op::Unary(other_op, b)) => op == other_op && twins(a, b),
            (Op::Binary(op, a, b), Op::Binary(other_op, c, d)) => op == other_op && twins(a, c) && twins(b, d),
            (Op::Element(all, cell, at), Op::Element(other_all, other_cell, other_at)) => {
                all.is(other_all) && cell == other_cell && twins(at, other_at)
            }
            (Op::Select(key, entries), Op::Select(other_key, others)) => {
                // The key is in both lists, so a list that is part of the other gives the same entry.
                let (few, many) = if entries.len() <= others.len() { (entries, others) } else { (others, entries) };
                let agrees = |(key, entry): &(i128, Self)| {
                    many.binary_search_by_key(key, |pair| pair.0).is_ok_and(|found| twins(entry, &many[found].1))
                };
                twins(key, other_key) && few.iter().all(agrees)
            }
            _ => false,
        }
    }

    /// The operands, with both arms of a join but not its choice.
    pub fn each_operand(&self, mut visit: impl FnMut(&Self)) {
        match self.op() {
            Op::Leaf(_) | Op::Choice(_) => {}
            Op::Unary(_, a) => visit(a),
            Op::Filled(fill) => [&fill.old, &fill.new].into_iter().for_each(visit),
            Op::Binary(_, a, b) | Op::Phi(_, [a, b]) | Op::Either(a, b) | Op::Element(a, _, b) => {
                visit(a);
                visit(b);
            }
            Op::Select(key, entries) => {
                visit(key);
                entries.iter().for_each(|entry| visit(&entry.1));
            }
        }
    }
}
