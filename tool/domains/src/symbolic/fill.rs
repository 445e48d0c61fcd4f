//! Arrays that are being filled: one segment, with bounds that are terms, holds what was written last.
//! Once the segment covers the array, what was there before is gone. Positions are byte offsets.

use super::term::{Op, Term};
use super::trail::Solver;
use crate::int::Int;
use crate::operation::{Binary, Unary};
use smallvec::{SmallVec, smallvec};
use std::rc::Rc;

/// The elements at positions `from..to` are in `new`; the others are in `old`.
#[derive(Clone)]
pub struct Fill {
    pub old: Term,
    pub new: Term,
    pub from: Term,
    pub to: Term,
    /// The cell whose positions these are, with those of its first and last element.
    pub cell: u32,
    pub extent: (i128, i128),
    /// The size of the elements that it is written by.
    pub stride: i128,
}

/// How many operations a sum is opened by.
const MOST_OPENED: u32 = 14;

/// The term as a sum of multiples of its operands, in Z.
fn summands<'t>(solver: &Solver, term: &'t Term) -> Option<SmallVec<[(&'t Term, i128); 2]>> {
    Some(match term.op() {
        Op::Binary(Binary::Add, a, b) => smallvec![(a, 1), (b, 1)],
        Op::Binary(Binary::Subtract, a, b) => smallvec![(a, 1), (b, -1)],
        Op::Binary(Binary::Multiply, a, b) if b.is_constant() => smallvec![(a, b.constant_int()?)],
        Op::Binary(Binary::Multiply, a, b) if a.is_constant() => smallvec![(b, a.constant_int()?)],
        Op::Unary(Unary::Negate, a) => smallvec![(a, -1)],
        Op::Unary(op, a) if solver.is_transparent(*op, a) && !a.written().blank => smallvec![(a, 1)],
        _ => return None,
    })
}

impl Solver {
    /// Holds the sum of the terms times their factors. A pointer counts as its offset; what is common cancels.
    pub fn exact_sum(&self, terms: &[(&Term, i128)]) -> Option<Int> {
        let constant =
            |sum: i128, (term, factor): &(&Term, i128)| sum.checked_add(term.constant_int()?.checked_mul(*factor)?);
        if let Some(sum) = terms.iter().try_fold(0, constant) {
            return Some(Int::constant(sum));
        }
        let (mut parts, mut best) = (SmallVec::<[(&Term, i128); 8]>::new(), None::<Int>);
        let mut fresh: SmallVec<[(&Term, i128); 4]> = terms.iter().copied().collect();
        for _ in 0..MOST_OPENED {
            for (term, factor) in fresh.drain(..) {
                match parts.iter_mut().find(|part| part.0.is_twin(term)) {
                    Some(part) => part.1 = part.1.checked_add(factor)?,
                    None => parts.push((term, factor)),
                }
            }
            parts.retain(|part| part.1 != 0);
            let add = |all: Int, &(term, factor): &(&Term, i128)| {
                Some(all.plus(&self.range(term).sole_target()?.1.times(&Int::constant(factor))))
            };
            let sum = parts.iter().try_fold(Int::constant(0), add)?;
            best = Some(best.and_then(|best| best.meet(&sum)).unwrap_or(sum));
            // The newest term cannot be below any other, so opening it first misses no cancellation.
            let openable = parts
                .iter()
                .enumerate()
                .filter_map(|(place, part)| Some((part.0.id(), place, summands(self, part.0)?)));
            let Some((_, place, operands)) = openable.max_by_key(|found| found.0).filter(|_| sum.single().is_none())
            else {
                break;
            };
            let factor = parts.swap_remove(place).1;
            fresh =
                operands.into_iter().map(|(term, by)| Some((term, by.checked_mul(factor)?))).collect::<Option<_>>()?;
        }
        best
    }

    /// The term plus a constant, built so that equal sums of the same terms are twins, in whatever order they were added.
    pub fn plain_sum(&mut self, term: &Term, mut constant: i128) -> Option<Term> {
        let mut open: SmallVec<[(&Term, i128); 8]> = smallvec![(term, 1)];
        let mut parts = SmallVec::<[(&Term, i128); 4]>::new();
        let mut fuel = MOST_OPENED;
        while let Some((part, factor)) = open.pop() {
            if part.is_constant() {
                constant = constant.checked_add(part.value().sole_target()?.1.single()?.checked_mul(factor)?)?;
            } else if let Some(operands) = summands(self, part).filter(|_| fuel > 0) {
                fuel -= 1;
                for (operand, by) in operands {
                    open.push((operand, by.checked_mul(factor)?));
                }
            } else if part.value().as_int().is_none() {
                // An address that varies cannot be scaled.
                return None;
            } else if let Some(known) = parts.iter_mut().find(|known| known.0.id() == part.id()) {
                known.1 = known.1.checked_add(factor)?;
            } else {
                parts.push((part, factor));
            }
        }
        parts.sort_by_key(|part| part.0.id());
        parts.into_iter().filter(|part| part.1 != 0).try_fold(self.int(constant), |sum, (part, factor)| {
            let factor = self.int(factor);
            let scaled = self.plain_binary(Binary::Multiply, part, &factor)?;
            self.plain_binary(Binary::Add, &sum, &scaled)
        })
    }

    /// One term for two twins, each of which only one side of a join computed: built again from what they share.
    pub fn reunite(&mut self, a: &Term, b: &Term) -> Option<Term> {
        match (a.op(), b.op()) {
            _ if a.id() == b.id() || (a.is_constant() && a.is_twin(b)) => Some(a.clone()),
            (Op::Binary(op @ (Binary::Add | Binary::Subtract | Binary::Multiply), a, b), Op::Binary(other, c, d))
                if op == other =>
            {
                let (left, right) = (self.reunite(a, c)?, self.reunite(b, d)?);
                self.binary(*op, &left, &right)
            }
            _ => None,
        }
    }

    pub fn are_equal(&self, a: &Term, b: &Term) -> bool {
        self.exact_sum(&[(a, 1), (b, -1)]).and_then(|difference| difference.single()) == Some(0)
    }

    pub fn is_complete(&self, fill: &Fill) -> bool {
        let range = |term: &Term| self.exact_sum(&[(term, 1)]);
        range(&fill.from).is_some_and(|from| from.hi() <= fill.extent.0)
            && range(&fill.to).is_some_and(|to| to.lo() > fill.extent.1)
    }

    pub fn filled(&mut self, fill: Fill) -> Term {
        let (value, written) =
            (self.range(&fill.old).join(&self.range(&fill.new)), fill.old.written().join(fill.new.written()));
        self.compound(Op::Filled(Rc::new(fill)), value, None, written)
    }

    /// The array after `value` is written to all of its elements at `from..to`.
    pub fn fill_on(
        &mut self,
        all: &Term,
        cell: u32,
        (extent, stride): ((i128, i128), i128),
        [from, to]: [Term; 2],
        value: &Term,
    ) -> Term {
        // A copy of many elements may land at other positions than those that its progression is for.
        let value = &if self.may_have_progression(value) { self.either(value, value) } else { value.clone() };
        let Some(fill) = all.fill_of(cell) else {
            return self.filled(Fill { old: all.clone(), new: value.clone(), from, to, cell, extent, stride });
        };
        let progression = (fill.stride == stride).then(|| self.continued(fill, [&from, &to], value)).flatten();
        let (from, to) = if self.are_equal(&from, &fill.to) {
            (fill.from.clone(), to)
        } else if self.are_equal(&to, &fill.from) {
            (from, fill.to.clone())
        } else if self.is_at_most(&fill.from, &from, 0) && self.is_at_most(&to, &fill.to, 0) {
            (fill.from.clone(), fill.to.clone())
        } else {
            let old = self.either(&fill.old, &fill.new);
            return self.filled(Fill { old, new: value.clone(), from, to, cell, extent, stride });
        };
        let new = self.either(&fill.new, value);
        progression.into_iter().for_each(|progression| self.set_progression(&new, progression));
        self.filled(Fill { new, from, to, ..fill.clone() })
    }

    /// Whether `a + gap <= b`.
    fn is_at_most(&self, a: &Term, b: &Term, gap: i128) -> bool {
        self.exact_sum(&[(b, 1), (a, -1)]).is_some_and(|distance| distance.lo() >= gap)
    }

    /// The part of the array that holds all elements from `offset` to `offset + bytes` after the position.
    pub fn part_within(&self, all: &Term, cell: u32, position: &Term, offset: i128, bytes: i128) -> Term {
        let is_inside = |fill: &&Fill| {
            self.is_at_most(&fill.from, position, -offset) && self.is_at_most(position, &fill.to, offset + bytes)
        };
        all.fill_of(cell).filter(is_inside).map_or(all, |fill| &fill.new).clone()
    }

    /// The part of the array that holds the element at this position.
    pub fn part_at(&mut self, all: &Term, cell: u32, position: &Term) -> Term {
        let Some(fill) = all.fill_of(cell) else { return all.clone() };
        // Where sums alone do not tell, the comparisons that were made may.
        let mut at_most = |a: &Term, b: &Term, gap: i128| {
            self.is_at_most(a, b, gap)
                || (!a.is_constant()
                    && !b.is_constant()
                    && self.sum_bounds(b, -1.0, a).is_some_and(|distance| distance.lo >= gap as f64))
        };
        if at_most(&fill.from, position, 0) && at_most(position, &fill.to, 1) {
            fill.new.clone()
        } else if self.is_at_most(&fill.to, position, 0) || self.is_at_most(position, &fill.from, 1) {
            fill.old.clone()
        } else {
            all.clone()
        }
    }
}

impl Term {
    /// The fill that this term is, if its positions are those of the cell.
    pub fn fill_of(&self, cell: u32) -> Option<&Fill> {
        if let Op::Filled(fill) = self.op() { Some(&**fill).filter(|fill| fill.cell == cell) } else { None }
    }
}
