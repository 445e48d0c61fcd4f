//! Arithmetic on sets of integers, in Z: nothing wraps but [`Int::wrap`].
//! Each operation holds every result of the members of its operands.

use super::{Bits, Int, Width, gcd};

/// Sets with at most this many pairs of members are combined one pair at a time.
const FEW_PAIRS: u128 = 16;

impl Int {
    /// The exact image of a few pairs. None if there are too many, or if `combine` gives up on one.
    pub(super) fn pointwise(&self, other: &Self, combine: impl Fn(i128, i128) -> Option<i128>) -> Option<Self> {
        if let (Some(a), Some(b)) = (self.single(), other.single()) {
            return combine(a, b).map(Self::constant);
        }
        if !self.is_narrow() || !other.is_narrow() || self.count() * other.count() > FEW_PAIRS {
            return None;
        }
        let mut image: Option<Self> = None;
        for a in self.values() {
            for b in other.values() {
                let one = Self::constant(combine(a, b)?);
                image = Some(image.map_or(one, |all| all.join(&one)));
            }
        }
        image
    }

    /// Any number with these bits, for a result that `i128` cannot hold.
    fn unbounded(negative: bool, bits: Bits) -> Self {
        Self { lo: if negative { i128::MIN } else { 0 }, hi: i128::MAX, stride: 1, extra_bits: bits, members: 1 }
    }

    /// The operations below never have an empty result; the plain range is a sound stand-in all the same.
    fn shaped(lo: i128, hi: i128, anchor: i128, stride: u128, bits: Bits, zero: bool) -> Self {
        Self::build(lo, hi, anchor, stride, bits, zero).unwrap_or_else(|| Self::between(lo, hi))
    }

    fn has_extra_bits(&self, other: &Self) -> bool {
        self.extra_bits != Bits::UNKNOWN || other.extra_bits != Bits::UNKNOWN
    }

    pub fn negate(&self) -> Self {
        if self.is_unbounded() {
            return Self::unbounded(true, Bits::UNKNOWN);
        }
        let members =
            if self.is_narrow() { self.members.reverse_bits() >> (63 - (self.hi - self.lo)) } else { self.members };
        Self { lo: -self.hi, hi: -self.lo, stride: self.stride, extra_bits: Bits::UNKNOWN, members }
    }

    pub fn abs(&self) -> Self {
        let halves = [self.clamp(0, i128::MAX), self.clamp(i128::MIN, -1).map(|half| half.negate())];
        halves.into_iter().flatten().reduce(|a, b| a.join(&b)).unwrap_or(*self)
    }

    pub fn plus(&self, other: &Self) -> Self {
        let bounds = self.lo.checked_add(other.lo).zip(self.hi.checked_add(other.hi));
        let Some((lo, hi)) = bounds.filter(|_| !self.is_unbounded() && !other.is_unbounded()) else {
            return Self::unbounded(true, self.bits().plus(other.bits()));
        };
        if self.is_plain() && other.is_plain() {
            return Self::between(lo, hi);
        }
        if hi.abs_diff(lo) < super::NARROW {
            let mask = other.values().fold(0, |mask, n| mask | self.members << (n - other.lo));
            return Self::from_mask(lo, mask).unwrap_or_else(|| Self::between(lo, hi));
        }
        let bits = if self.has_extra_bits(other) { self.bits().plus(other.bits()) } else { Bits::UNKNOWN };
        let zero = other.single().is_none_or(|n| self.contains(-n));
        Self::shaped(lo, hi, lo, gcd(self.stride.into(), other.stride.into()), bits, zero)
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.plus(&other.negate())
    }

    pub fn times(&self, other: &Self) -> Self {
        if let Some(exact) = self.pointwise(other, i128::checked_mul) {
            return exact;
        }
        let corners = [(self.lo, other.lo), (self.lo, other.hi), (self.hi, other.lo), (self.hi, other.hi)];
        let [Some(a), Some(b), Some(c), Some(d)] = corners.map(|(x, y)| x.checked_mul(y)) else {
            return Self::unbounded(self.lo < 0 || other.lo < 0, self.bits().times(other.bits()));
        };
        if self.is_unbounded() || other.is_unbounded() {
            return Self::unbounded(true, Bits::UNKNOWN);
        }
        // (x + i s)(y + j t) - x y is a sum of multiples of s t, s y and x t.
        let (s, t) = (u128::from(self.stride), u128::from(other.stride));
        let steps = [Some(s * t), s.checked_mul(other.lo.unsigned_abs()), t.checked_mul(self.lo.unsigned_abs())];
        let stride = steps.into_iter().fold(0, |all, step| gcd(all, step.unwrap_or(1)));
        let bits = if self.has_extra_bits(other) { self.bits().times(other.bits()) } else { Bits::UNKNOWN };
        let zero = self.contains(0) || other.contains(0);
        Self::shaped(a.min(b).min(c).min(d), a.max(b).max(c).max(d), a, stride, bits, zero)
    }

    pub fn square(&self) -> Self {
        let size = self.abs();
        size.times(&size)
    }

    /// Rounds toward zero. None if the divisor can only be zero.
    pub fn divide(&self, divisor: &Self) -> Option<Self> {
        if self.is_unbounded() {
            return Some(Self::unbounded(true, Bits::UNKNOWN));
        }
        if let Some(exact) = self.pointwise(divisor, i128::checked_div) {
            return Some(exact);
        }
        if let Some(by) =
            divisor.single().filter(|&by| by > 0 && self.lo % by == 0 && i128::from(self.stride) % by == 0)
        {
            let stride = u128::from(self.stride) / by.unsigned_abs();
            return Some(Self::shaped(
                self.lo / by,
                self.hi / by,
                self.lo / by,
                stride,
                Bits::UNKNOWN,
                self.contains(0),
            ));
        }
        // For divisors of one sign, the quotient is monotone in each operand.
        let halves = [divisor.clamp(i128::MIN, -1), divisor.clamp(1, i128::MAX)].into_iter().flatten();
        let corners = halves.flat_map(|by| [self.lo / by.lo, self.lo / by.hi, self.hi / by.lo, self.hi / by.hi]);
        let (lo, hi) = corners.fold((i128::MAX, i128::MIN), |(lo, hi), n| (lo.min(n), hi.max(n)));
        Self::range(lo, hi)
    }

    /// Has the sign of the dividend. None if the divisor can only be zero.
    pub fn remainder(&self, divisor: &Self) -> Option<Self> {
        if let Some(exact) = self.pointwise(divisor, i128::checked_rem) {
            return Some(exact);
        }
        let size = divisor.without(0)?.abs();
        if self.lo > -size.lo && self.hi < size.lo {
            return Some(*self);
        }
        if let Some(by) = size.single().filter(|by| self.lo / by == self.hi / by && !self.is_unbounded()) {
            return Some(self.minus(&Self::constant(self.lo / by * by)));
        }
        let (lo, hi) = (self.lo.clamp(1 - size.hi, 0), self.hi.clamp(0, size.hi - 1));
        // The remainder differs from the dividend by a multiple of the divisor.
        let stride = gcd(gcd(self.stride.into(), size.stride.into()), size.lo.unsigned_abs());
        Some(Self::shaped(lo, hi, self.lo, stride, Bits::UNKNOWN, true))
    }

    /// Multiplies by `2^count`, for counts in `0..=64`.
    pub fn shift_left(&self, count: &Self) -> Option<Self> {
        let factors = Self::of_values(count.clamp(0, 64)?.values().map(|n| 1 << n))?;
        Some(self.times(&factors))
    }

    /// Divides by `2^count` and rounds down, for counts in `0..=64`.
    pub fn shift_right(&self, count: &Self) -> Option<Self> {
        let count = count.clamp(0, 64)?;
        if self.is_unbounded() {
            return Some(Self::unbounded(true, Bits::UNKNOWN));
        }
        if let Some(exact) = self.pointwise(&count, |n, by| Some(n >> by)) {
            return Some(exact);
        }
        let (lo, hi) = ((self.lo >> count.lo).min(self.lo >> count.hi), (self.hi >> count.lo).max(self.hi >> count.hi));
        let Some(by) = count.single().filter(|&by| by < 64) else { return Self::range(lo, hi) };
        let stride = if self.stride.trailing_zeros() >= by as u32 { self.stride >> by } else { 1 };
        let bits = Bits::new(self.extra_bits.known >> by, self.extra_bits.ones >> by);
        Some(Self::shaped(lo, hi, lo, stride.into(), bits, true))
    }

    /// What a machine integer of this width keeps of each member.
    pub fn wrap(&self, width: Width) -> Self {
        if width.holds(self) {
            return *self;
        }
        if let Some(n) = self.single() {
            return Self::constant(width.wrap(n));
        }
        let low_bits = self.bits().without(u64::MAX.checked_shl(width.bits.into()).unwrap_or(0));
        // Wrapping takes away multiples of 2^bits, so that much of the stride stays.
        let stride = 1 << self.stride.trailing_zeros().min(width.bits.into());
        let any = Self::shaped(width.min(), width.max(), self.lo, stride, low_bits, true);
        let (first, last) = (width.turns(self.lo), width.turns(self.hi));
        if self.is_unbounded() || last - first > 1 || last.unsigned_abs() > 1 << 60 {
            return any;
        }
        let piece = |turn: i128| {
            let shift = turn << width.bits;
            Some(self.clamp(width.min() + shift, width.max() + shift)?.minus(&Self::constant(shift)))
        };
        let pieces = (first..=last).filter_map(piece).reduce(|a, b| a.join(&b));
        pieces.and_then(|pieces| pieces.meet(&any)).unwrap_or(any)
    }

    /// Holds every member that wraps to a member of `result`.
    pub fn unwrap(&self, width: Width, result: &Self) -> Option<Self> {
        let (first, last) = (width.turns(self.lo), width.turns(self.hi));
        if self.is_unbounded() || first.unsigned_abs().max(last.unsigned_abs()) > 1 << 60 {
            return Some(*self);
        }
        if last - first > 3 {
            let low_bits = result.bits().without(u64::MAX.checked_shl(width.bits.into()).unwrap_or(0));
            let kept = self.with_bits(low_bits)?;
            return if result.contains(0) { Some(kept) } else { kept.without(0) };
        }
        let pieces = (first..=last).filter_map(|turn| self.meet(&result.plus(&Self::constant(turn << width.bits))));
        pieces.reduce(|a, b| a.join(&b))
    }

    /// Holds every member that, times some member of `factor`, is in `product`.
    pub fn unmultiply(&self, factor: &Self, product: &Self) -> Option<Self> {
        if product.is_unbounded() || (factor.contains(0) && product.contains(0)) {
            return Some(*self);
        }
        // An exact quotient lies between the rounded quotients of the corners, as rounding is monotone.
        let mut kept = self.meet(&product.divide(factor)?)?;
        if let Some(by) = factor.single().filter(|&by| by > 0) {
            kept = kept.clamp(-(-product.lo).div_euclid(by), product.hi.div_euclid(by))?;
        }
        if product.contains(0) { Some(kept) } else { kept.without(0) }
    }

    /// Holds every member whose quotient by some member of `divisor` is in `quotient`.
    pub fn undivide(&self, divisor: &Self, quotient: &Self) -> Option<Self> {
        let slack = divisor.abs().hi - 1;
        let near = quotient.times(divisor);
        if near.is_unbounded() {
            return Some(*self);
        }
        // The remainder has the dividend's sign, so it only leads away from zero.
        let lo = if near.lo > 0 { near.lo } else { near.lo.saturating_sub(slack) };
        self.clamp(lo, if near.hi < 0 { near.hi } else { near.hi.saturating_add(slack) })
    }
}
