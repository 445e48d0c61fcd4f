//! Arrays whose elements are linear in their index. A term that stands for many elements can have a progression: each of
//! them is then a term of its own position, and a read gives that term.

use super::Effort;
use super::fill::Fill;
use super::term::{Op, Term};
use super::trail::Solver;
use crate::int::Int;
use crate::operation::Binary;
use crate::trie::Shared;
use crate::value::Value;
use rustc_hash::FxHashMap;

/// How many joins deep a progression is looked for.
const JOINS: u32 = 4;
const EFFORT: Effort = Effort { depth: 4, splits: 0, steps: 300, bisect: false };

/// In the cell, the element that starts `k` strides after `origin` is `first + slope * k`.
#[derive(Clone)]
pub struct Progression {
    pub first: Term,
    pub origin: Term,
    pub slope: i128,
    cell: u32,
    stride: i128,
}

/// By the id of the term that has one.
#[derive(Default)]
pub(super) struct Progressions {
    known: FxHashMap<u64, (Term, Progression)>,
    /// At this size, those of terms that nothing refers to any more are dropped.
    sweep_at: usize,
}

impl Progression {
    pub fn is(&self, other: &Self) -> bool {
        self.first.is(&other.first)
            && self.origin.is(&other.origin)
            && (self.slope, self.stride) == (other.slope, other.stride)
    }
}

impl Solver {
    pub fn progression(&self, all: &Term, cell: u32) -> Option<&Progression> {
        (!self.progressions.known.is_empty()).then(|| self.progression_within(all, cell, JOINS))?
    }

    /// False only if neither the term nor any arm or part of it has one.
    pub(super) fn may_have_progression(&self, term: &Term) -> bool {
        let known = &self.progressions.known;
        !known.is_empty()
            && (known.contains_key(&term.id()) || matches!(term.op(), Op::Phi(..) | Op::Select(..) | Op::Filled(_)))
    }

    fn progression_within(&self, all: &Term, cell: u32, joins: u32) -> Option<&Progression> {
        match (self.progressions.known.get(&all.id()), all.op()) {
            (Some((_, own)), _) => Some(own).filter(|own| own.cell == cell),
            (None, Op::Phi(_, [a, b])) => {
                let [a, b] = [a, b].map(|arm| self.progression_within(arm, cell, joins.checked_sub(1)?));
                a.filter(|a| b.is_some_and(|b| a.is(b)))
            }
            _ => None,
        }
    }

    /// The caller knows that all elements for which the term stands follow it.
    pub fn set_progression(&mut self, all: &Term, progression: Progression) {
        let table = &mut self.progressions;
        if table.known.len() > table.sweep_at {
            table.known.retain(|_, known| known.0.users() > 1);
            table.sweep_at = 2 * table.known.len() + 1000;
        }
        table.known.insert(all.id(), (all.clone(), progression));
    }

    /// For a segment of one element: the progression from that element on.
    pub fn progression_from(&self, fill: &Fill, slope: i128) -> Option<Progression> {
        let is_value = fill.new.value().as_int().is_some()
            && !fill.new.written().maybe_not
            && !matches!(fill.new.op(), Op::Either(..) | Op::Filled(_));
        (is_value && self.is_one_element(&fill.from, &fill.to, fill.stride)).then(|| Progression {
            first: fill.new.clone(),
            origin: fill.from.clone(),
            slope,
            cell: fill.cell,
            stride: fill.stride,
        })
    }

    fn is_one_element(&self, from: &Term, to: &Term, stride: i128) -> bool {
        self.exact_sum(&[(to, 1), (from, -1)]).and_then(|bytes| bytes.single()) == Some(stride)
    }

    /// The segment's progression, if it goes on with the value at `from..to`, which lies next to it or in it.
    pub(super) fn continued(&mut self, fill: &Fill, [from, to]: [&Term; 2], value: &Term) -> Option<Progression> {
        let known = self.progression(&fill.new, fill.cell).cloned();
        let mut line = known.or_else(|| self.progression_from(fill, 0))?;
        (value.value().as_int().is_some() && !value.written().maybe_not && self.is_one_element(from, to, fill.stride))
            .then_some(())?;
        if line.slope == 0 {
            // A term for many values never cancels against another term, so a single difference shows both to be one value.
            let rise = self.exact_sum(&[(value, 1), (&line.first, -1)])?.single()?;
            let bytes = self
                .exact_sum(&[(from, 1), (&line.origin, -1)])?
                .single()
                .filter(|bytes| bytes.abs() == line.stride)?;
            line.slope = rise * bytes.signum();
            return (rise != 0 && rise.abs() < 1 << 64).then_some(line);
        }
        let error =
            [(value, line.stride), (&line.first, -line.stride), (from, -line.slope), (&line.origin, line.slope)];
        let exact = self.exact_sum(&error)?;
        (exact.single() == Some(0) || (exact.contains(0) && self.sums_to_zero(&error) == Some(true))).then_some(line)
    }

    /// Where sums alone do not tell, the relations between a loop's counters may.
    fn sums_to_zero(&mut self, terms: &[(&Term, i128)]) -> Option<bool> {
        let zero = self.int(0);
        let sum = terms.iter().try_fold(zero, |sum, &(term, factor)| {
            let factor = term.value().as_int().map(|_| self.int(factor))?;
            let part = self.binary(Binary::Multiply, term, &factor)?;
            self.binary(Binary::Add, &sum, &part)
        })?;
        Some(self.tightened(&sum, EFFORT).single_int() == Some(0))
    }

    /// A position, or an address as its position in its block.
    pub fn offset_of(&mut self, place: &Term) -> Option<Term> {
        if place.value().as_int().is_some() {
            return Some(place.clone());
        }
        let block = self.range(place).sole_target()?.0;
        let start = self.unknown(Value::address(block, Int::constant(0)), Self::FORGOTTEN);
        self.binary(Binary::Subtract, place, &start)
    }

    /// The element at the place, if those that the term stands for have a progression.
    pub(super) fn progression_at(&mut self, all: &Term, cell: u32, place: &Term) -> Option<Term> {
        let line = self.progression(all, cell)?.clone();
        let origins =
            self.range(&line.origin).as_int().copied().filter(|set| i128::from(set.stride()) % line.stride == 0)?;
        let position =
            self.offset_of(place).filter(|position| position.value().as_int().is_some_and(|set| set.lo() >= 0))?;
        // The place may be a member inside its element. Both are counted from the first element of the block.
        let [phase, stride, slope] =
            [origins.lo().rem_euclid(line.stride), line.stride, line.slope].map(|n| self.int(n));
        let [own, first] = [&position, &line.origin].map(|bytes| {
            let bytes = self.binary(Binary::Subtract, bytes, &phase)?;
            self.binary(Binary::Divide, &bytes, &stride)
        });
        let steps = self.binary(Binary::Subtract, &own?, &first?)?;
        let rise = self.binary(Binary::Multiply, &steps, &slope)?;
        let value = self.binary(Binary::Add, &line.first, &rise)?;
        // The range of all holds too, but only an element's own term may take it.
        let range = self.range(all).meet(&self.range(&value));
        (!range.is_empty()).then(|| self.compound(Op::Unary(crate::Unary::Copy, value), range, None, all.written()))
    }
}
