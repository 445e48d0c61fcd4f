//! Computing through overflow. Modulo `2^w`, a wrap at `w` bits or more changes nothing, so sums and products by
//! constants can be gathered across such wraps: this gives modular intervals, and equalities that survive wrapping.

use super::term::{Op, Term};
use super::trail::Solver;
use crate::int::{Int, Width};
use crate::operation::{Binary, Unary};
use smallvec::SmallVec;

/// `constant + sum of coefficient * term`, modulo `2^bits`.
struct ModularSum {
    bits: u8,
    constant: u64,
    parts: SmallVec<[(Term, u64); 4]>,
    /// How many more operations may be opened.
    fuel: u32,
    crossed_wrap: bool,
}

impl ModularSum {
    fn new(bits: u8, fuel: u32) -> Self {
        Self { bits, constant: 0, parts: SmallVec::new(), fuel, crossed_wrap: false }
    }

    fn add(&mut self, solver: &Solver, term: &Term, factor: u64) {
        if let Some(n) = solver.range(term).single_int() {
            self.constant = self.constant.wrapping_add(factor.wrapping_mul(n as u64));
        } else if !self.open(solver, term, factor) {
            match self.parts.iter_mut().find(|part| part.0.is_twin(term)) {
                Some(part) => part.1 = part.1.wrapping_add(factor),
                None => self.parts.push((term.clone(), factor)),
            }
        }
    }

    fn open(&mut self, solver: &Solver, term: &Term, factor: u64) -> bool {
        let Some(fuel) = self.fuel.checked_sub(1) else { return false };
        self.fuel = fuel;
        let is_int = |term: &Term| term.value().as_int().is_some();
        let single = |term: &Term| solver.range(term).single_int();
        match term.op() {
            Op::Unary(Unary::Wrap(width), inner) if width.bits >= self.bits && is_int(inner) => {
                self.crossed_wrap = true;
                self.add(solver, inner, factor);
            }
            Op::Unary(Unary::Negate, inner) => self.add(solver, inner, factor.wrapping_neg()),
            Op::Unary(Unary::Copy, inner) if is_int(inner) => self.add(solver, inner, factor),
            Op::Phi(choice, arms) => match single(choice).map(|side| &arms[side as usize]) {
                Some(arm) if is_int(arm) => self.add(solver, arm, factor),
                _ => return false,
            },
            Op::Binary(op @ (Binary::Add | Binary::Subtract), left, right) if is_int(left) && is_int(right) => {
                self.add(solver, left, factor);
                self.add(solver, right, if *op == Binary::Add { factor } else { factor.wrapping_neg() });
            }
            Op::Binary(Binary::Multiply, left, right) => match (single(left), single(right)) {
                (Some(n), _) => self.add(solver, right, factor.wrapping_mul(n as u64)),
                (_, Some(n)) => self.add(solver, left, factor.wrapping_mul(n as u64)),
                _ => return false,
            },
            Op::Binary(Binary::ShiftLeft, left, count) => match single(count) {
                Some(count @ 0..64) => self.add(solver, left, factor << count),
                _ => return false,
            },
            _ => return false,
        }
        true
    }

    /// A set of integers that holds, for every run, one that is congruent to the sum.
    fn representatives(&self, solver: &Solver) -> Option<Int> {
        let nearest_zero = |n: u64| Int::constant(Width { bits: self.bits, signed: true }.wrap(n.into()));
        self.parts.iter().try_fold(nearest_zero(self.constant), |sum, (term, factor)| {
            Some(sum.plus(&solver.range(term).as_int()?.times(&nearest_zero(*factor))))
        })
    }
}

impl Solver {
    /// Holds the term wrapped to the width. None where that would say nothing new.
    pub(super) fn modular_range(&self, term: &Term, width: Width) -> Option<Int> {
        if !self.features.modular || term.is_leaf() || term.value().as_int().is_none() {
            return None;
        }
        let mut sum = ModularSum::new(width.bits, 16);
        sum.add(self, term, 1);
        sum.crossed_wrap.then(|| Some(sum.representatives(self)?.wrap(width)))?
    }

    /// Holds `left - right`, for two integers.
    pub(super) fn modular_difference(&self, left: &Term, right: &Term) -> Option<Int> {
        let difference = self.range(left).as_int()?.minus(self.range(right).as_int()?);
        let wrap_bits =
            |term: &Term| if let Op::Unary(Unary::Wrap(width), _) = term.op() { Some(width.bits) } else { None };
        let bits = [left, right].into_iter().filter_map(wrap_bits).min().filter(|_| self.features.modular)?;
        let mut sum = ModularSum::new(bits, 200);
        sum.add(self, left, 1);
        sum.add(self, right, u64::MAX);
        let width = Width { bits, signed: true };
        difference.unwrap(width, &sum.representatives(self)?.wrap(width))
    }
}
