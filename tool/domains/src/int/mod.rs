//! Sets of mathematical integers: bounds, a stride, known bits, and the very members of a narrow set.
//! Invariant: never empty ("no value" is `None` in the caller), and both bounds are on the stride.
//! A bound at the edge of `i128` stands for "unbounded": only a product of 64-bit numbers gets there.

mod arithmetic;
mod bits;

pub use bits::Bits;

use crate::interval::{Interval, int_down, int_up};
use crate::relation::Relation;
use std::fmt;

/// A machine integer of 1 to 64 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Width {
    pub bits: u8,
    pub signed: bool,
}

impl Width {
    pub fn unsigned(bits: u8) -> Self {
        Self { bits, signed: false }
    }

    pub fn min(self) -> i128 {
        if self.signed { -(1 << (self.bits - 1)) } else { 0 }
    }

    pub fn max(self) -> i128 {
        (1 << (self.bits - u8::from(self.signed))) - 1
    }

    pub fn all(self) -> Int {
        Int::between(self.min(), self.max())
    }

    pub fn holds(self, set: &Int) -> bool {
        self.min() <= set.lo && set.hi <= self.max()
    }

    pub fn wrap(self, n: i128) -> i128 {
        (n.wrapping_sub(self.min()) & ((1 << self.bits) - 1)) + self.min()
    }

    /// How many times `2^bits` wrapping takes away from `n`.
    pub fn turns(self, n: i128) -> i128 {
        n.saturating_sub(self.min()) >> self.bits
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Int {
    lo: i128,
    hi: i128,
    /// Members differ by multiples of it. Zero for a single value.
    stride: u64,
    /// Known bits that the bounds and the stride do not imply.
    extra_bits: Bits,
    /// In a narrow set, bit `i` says that `lo + i` is a member. In a wide one, any bit says that 0 may be.
    members: u64,
}

/// A set is narrow when its bounds differ by less than this.
const NARROW: u128 = 64;
/// An unbounded set is never cut beyond this, lest it shrink to the edge of `i128` or lose what lies past that.
const FAR: i128 = 1 << 126;

fn gcd(mut a: u128, mut b: u128) -> u128 {
    while b > 1 {
        (a, b) = (b, a % b);
    }
    if b == 1 { 1 } else { a }
}

impl Int {
    pub const fn constant(n: i128) -> Self {
        Self { lo: n, hi: n, stride: 0, extra_bits: Bits::UNKNOWN, members: 1 }
    }

    /// The caller ensures `lo <= hi`.
    pub fn between(lo: i128, hi: i128) -> Self {
        debug_assert!(lo <= hi);
        let span = hi.abs_diff(lo);
        let members = if span < NARROW { u64::MAX >> (63 - span) } else { 1 };
        Self { lo, hi, stride: u64::from(span > 0), extra_bits: Bits::UNKNOWN, members }
    }

    pub fn range(lo: i128, hi: i128) -> Option<Self> {
        (lo <= hi).then(|| Self::between(lo, hi))
    }

    /// The set of `base + i` for each bit `i` of the mask.
    pub fn from_mask(base: i128, mask: u64) -> Option<Self> {
        if mask == 0 {
            return None;
        }
        let (lo, members) = (base + i128::from(mask.trailing_zeros()), mask >> mask.trailing_zeros());
        let (mut rest, mut stride) = (members & !1, 0);
        while rest != 0 && stride != 1 {
            stride = gcd(stride, rest.trailing_zeros().into());
            rest &= rest - 1;
        }
        let hi = lo + i128::from(members.ilog2());
        Some(Self { lo, hi, stride: stride as u64, extra_bits: Bits::UNKNOWN, members })
    }

    /// Holds every `n` in `lo..=hi` with `n = anchor (mod stride)` and the given bits; 0 only if `zero`.
    fn build(mut lo: i128, mut hi: i128, anchor: i128, stride: u128, bits: Bits, zero: bool) -> Option<Self> {
        if stride == 0 {
            return (lo <= anchor && anchor <= hi && bits.admits(anchor) && (zero || anchor != 0))
                .then(|| Self::constant(anchor));
        }
        let unbounded = lo == i128::MIN || hi == i128::MAX;
        let (mut anchor, mut stride) = (anchor, if unbounded { 1 } else { u64::try_from(stride).unwrap_or(1) });
        if bits != Bits::UNKNOWN && !unbounded {
            (lo, hi) = bits.tighten(lo, hi)?;
            let low_bits = bits.known.trailing_ones().min(62);
            if stride < 1 << low_bits && stride.is_power_of_two() {
                if (anchor as u64 ^ bits.ones) & (stride - 1) != 0 {
                    return None;
                }
                (anchor, stride) = (bits.ones.into(), 1 << low_bits);
            }
        }
        let step = i128::from(stride);
        if stride > 1 {
            let residue = anchor.rem_euclid(step);
            lo = lo.checked_add((residue - lo.rem_euclid(step)).rem_euclid(step))?;
            hi = hi.checked_sub((hi.rem_euclid(step) - residue).rem_euclid(step))?;
        }
        if !zero {
            lo += if lo == 0 { step } else { 0 };
            hi -= if hi == 0 { step } else { 0 };
        }
        if lo > hi {
            return None;
        }
        let span = hi.abs_diff(lo);
        if span < NARROW {
            if stride == 1 && zero && bits == Bits::UNKNOWN {
                return Some(Self::between(lo, hi));
            }
            let admitted = |&i: &u64| bits.admits(lo + i128::from(i)) && (zero || lo + i128::from(i) != 0);
            let offsets = (0..=span as u64).step_by(stride.min(64) as usize);
            return Self::from_mask(lo, offsets.filter(admitted).fold(0, |mask, i| mask | 1 << i));
        }
        let plain = Self { lo, hi, stride, extra_bits: Bits::UNKNOWN, members: u64::from(zero || lo > 0 || hi < 0) };
        if bits == Bits::UNKNOWN {
            return Some(plain);
        }
        let implied = plain.bits();
        implied.meet(bits)?;
        Some(Self { extra_bits: bits.without(implied.known), ..plain })
    }

    /// Holds `first`, and every `first + k * stride` up to `last`.
    pub fn strided(first: i128, last: i128, stride: u64) -> Option<Self> {
        Self::build(first, last, first, stride.into(), Bits::UNKNOWN, true)
    }

    pub(crate) fn detail(&self) -> [u64; 4] {
        [self.stride, self.extra_bits.known, self.extra_bits.ones, self.members]
    }

    /// The inverse of [`Self::detail`], for bounds that a machine can hold.
    pub(crate) fn with_detail(lo: i128, hi: i128, [stride, known, ones, members]: [u64; 4]) -> Option<Self> {
        Self::range(lo, hi).filter(|all| all.within(&Self::between(-1 << 65, 1 << 65)))?;
        if hi.abs_diff(lo) < NARROW {
            return Self::from_mask(lo, members)?.clamp(lo, hi);
        }
        Self::build(lo, hi, lo, stride.into(), Bits::new(known, ones), members != 0)
    }

    pub fn lo(&self) -> i128 {
        self.lo
    }

    pub fn hi(&self) -> i128 {
        self.hi
    }

    pub fn stride(&self) -> u64 {
        self.stride
    }

    pub fn single(&self) -> Option<i128> {
        (self.stride == 0).then_some(self.lo)
    }

    pub fn interval(&self) -> Interval {
        let lo = if self.lo == i128::MIN { f64::NEG_INFINITY } else { int_down(self.lo) };
        Interval::new(lo, if self.hi == i128::MAX { f64::INFINITY } else { int_up(self.hi) })
    }

    fn is_narrow(&self) -> bool {
        self.hi.abs_diff(self.lo) < NARROW
    }

    /// Nothing but the bounds is known.
    fn is_plain(&self) -> bool {
        if self.is_narrow() {
            self.members & self.members.wrapping_add(1) == 0
        } else {
            self.stride == 1 && self.members != 0 && self.extra_bits == Bits::UNKNOWN
        }
    }

    fn is_unbounded(&self) -> bool {
        self.lo == i128::MIN || self.hi == i128::MAX
    }

    /// Not below the number of members.
    pub fn count(&self) -> u128 {
        if self.is_narrow() {
            self.members.count_ones().into()
        } else {
            (self.hi.abs_diff(self.lo) / u128::from(self.stride)).saturating_add(1)
        }
    }

    pub fn contains(&self, n: i128) -> bool {
        if n < self.lo || n > self.hi {
            return false;
        }
        let offset = n.abs_diff(self.lo);
        if self.is_narrow() {
            return self.members >> offset & 1 == 1;
        }
        (self.stride == 1 || offset.is_multiple_of(self.stride.into()))
            && self.extra_bits.admits(n)
            && (n != 0 || self.members != 0)
    }

    /// In increasing order. The caller looks at [`Self::count`] first.
    pub fn values(self) -> impl Iterator<Item = i128> {
        let step = i128::from(self.stride.max(1));
        std::iter::successors(Some(self.lo), move |n| n.checked_add(step).filter(|&next| next <= self.hi))
            .filter(move |&n| self.contains(n))
    }

    pub fn of_values(values: impl IntoIterator<Item = i128>) -> Option<Self> {
        values.into_iter().map(Self::constant).reduce(|all, one| all.join(&one))
    }

    pub fn within(&self, other: &Self) -> bool {
        if self.lo < other.lo || self.hi > other.hi {
            return false;
        }
        if other.is_plain() {
            return true;
        }
        if self.is_narrow() {
            return self.values().all(|n| other.contains(n));
        }
        // Both are wide.
        self.stride.is_multiple_of(other.stride)
            && self.lo.abs_diff(other.lo).is_multiple_of(other.stride.into())
            && self.bits().implies(other.extra_bits)
            && (other.members != 0 || !self.contains(0))
    }

    pub fn join(&self, other: &Self) -> Self {
        let (lo, hi) = (self.lo.min(other.lo), self.hi.max(other.hi));
        let joined = if hi.abs_diff(lo) < NARROW {
            Self::from_mask(lo, self.members << (self.lo - lo) | other.members << (other.lo - lo))
        } else {
            let stride = gcd(gcd(self.stride.into(), other.stride.into()), self.lo.abs_diff(other.lo));
            let zero = self.contains(0) || other.contains(0);
            Self::build(lo, hi, lo, stride, self.bits().join(other.bits()), zero)
        };
        joined.unwrap_or_else(|| Self::between(lo, hi))
    }

    pub fn meet(&self, other: &Self) -> Option<Self> {
        let (lo, hi) = (self.lo.max(other.lo), self.hi.min(other.hi));
        if other.is_plain() {
            return self.clamp(lo, hi);
        }
        if self.is_plain() {
            return other.clamp(lo, hi);
        }
        if self.is_narrow() || other.is_narrow() {
            let (narrow, rest) = if self.is_narrow() { (self, other) } else { (other, self) };
            let kept = narrow.values().filter(|&n| rest.contains(n));
            return Self::from_mask(narrow.lo, kept.fold(0, |mask, n| mask | 1 << (n - narrow.lo)));
        }
        if !self.lo.abs_diff(other.lo).is_multiple_of(gcd(self.stride.into(), other.stride.into())) {
            return None;
        }
        // Either stride holds for the common members; the longer says more.
        let sparser = if self.stride >= other.stride { self } else { other };
        let bits = self.bits().meet(other.bits())?;
        Self::build(lo, hi, sparser.lo, sparser.stride.into(), bits, self.contains(0) && other.contains(0))
    }

    /// Holds the members in `lo..=hi`, and no others short of [`FAR`].
    pub fn clamp(&self, lo: i128, hi: i128) -> Option<Self> {
        let (lo, hi) = if self.hi == i128::MAX && hi > FAR { (lo.min(FAR), i128::MAX) } else { (lo, hi) };
        let (lo, hi) = if self.lo == i128::MIN && lo < -FAR { (i128::MIN, hi.max(-FAR)) } else { (lo, hi) };
        let (lo, hi) = (lo.max(self.lo), hi.min(self.hi));
        if lo > hi {
            None
        } else if (lo, hi) == (self.lo, self.hi) {
            Some(*self)
        } else if self.is_narrow() {
            Self::from_mask(lo, self.members >> (lo - self.lo) & u64::MAX >> (63 - (hi - lo)))
        } else {
            Self::build(lo, hi, self.lo, self.stride.into(), self.extra_bits, self.members != 0)
        }
    }

    /// The members in a real interval.
    pub fn clamp_real(&self, bounds: Interval) -> Option<Self> {
        if bounds.is_empty() {
            return None;
        }
        self.clamp(bounds.lo.ceil() as i128, bounds.hi.floor() as i128)
    }

    /// Holds every member but, where the domain can say so, `n`.
    pub fn without(&self, n: i128) -> Option<Self> {
        if !self.contains(n) {
            Some(*self)
        } else if self.is_narrow() {
            Self::from_mask(self.lo, self.members & !(1 << (n - self.lo)))
        } else if n == self.lo {
            self.clamp(n + 1, self.hi)
        } else if n == self.hi {
            self.clamp(self.lo, n - 1)
        } else {
            Some(Self { members: if n == 0 { 0 } else { self.members }, ..*self })
        }
    }

    /// Moves the bounds out toward `lo` and `hi`, and keeps what else is known. For widening.
    pub fn extended(&self, lo: i128, hi: i128) -> Self {
        let (lo, hi) = (lo.min(self.lo), hi.max(self.hi));
        if (lo, hi) == (self.lo, self.hi) {
            return *self;
        }
        let zero = self.contains(0) || self.lo > 0 || self.hi < 0;
        // Bits that only held by the old bounds would pin the new ones.
        let bits = self.extra_bits.without(u64::MAX << (self.hi.abs_diff(self.lo) | 1).ilog2().min(63));
        Self::build(lo, hi, self.lo, self.stride.max(1).into(), bits, zero).unwrap_or(*self)
    }

    /// How a member of `self` can compare with a member of `other`.
    pub fn compare(&self, other: &Self) -> Relation {
        let equal = match (self.single(), other.single()) {
            (_, Some(n)) => self.contains(n),
            (Some(n), _) => other.contains(n),
            _ => self.meet(other).is_some(),
        };
        Relation::LESS
            .when(self.lo < other.hi)
            .or(Relation::GREATER.when(self.hi > other.lo))
            .or(Relation::EQUAL.when(equal))
    }

    /// Holds every member that stands in the relation to some member of `other`.
    pub fn restrict(&self, relation: Relation, other: &Self) -> Option<Self> {
        let strict = i128::from(!relation.meets(Relation::EQUAL));
        match (relation.meets(Relation::LESS), relation.meets(Relation::GREATER)) {
            (true, false) => self.clamp(i128::MIN, other.hi.saturating_sub(strict)),
            (false, true) => self.clamp(other.lo.saturating_add(strict), i128::MAX),
            (false, false) if strict == 1 => None,
            (false, false) => self.meet(other),
            (true, true) => other.single().filter(|_| strict == 1).map_or(Some(*self), |n| self.without(n)),
        }
    }
}

impl fmt::Display for Int {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if let Some(n) = self.single() {
            return write!(out, "{n}");
        }
        if !self.is_plain() && self.count() <= 8 {
            let members: Vec<String> = self.values().map(|n| n.to_string()).collect();
            return write!(out, "{{{}}}", members.join(", "));
        }
        write!(out, "[{}, {}]", self.lo, self.hi)?;
        if self.stride > 1 {
            write!(out, " in steps of {}", self.stride)
        } else if self.lo < 0 && self.hi > 0 && !self.contains(0) {
            write!(out, " without 0")
        } else {
            Ok(())
        }
    }
}
