//! Known bits: what is certain about the low 64 bits of a number in two's complement, and the bitwise operations.

use super::Int;

/// Invariant: `ones` has no bit outside `known`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bits {
    pub(super) known: u64,
    pub(super) ones: u64,
}

impl Bits {
    pub const UNKNOWN: Self = Self { known: 0, ones: 0 };

    pub fn new(known: u64, ones: u64) -> Self {
        Self { known, ones: ones & known }
    }

    fn from_certain(zeros: u64, ones: u64) -> Self {
        Self { known: zeros | ones, ones }
    }

    pub fn ones(self) -> u64 {
        self.ones
    }

    pub fn zeros(self) -> u64 {
        self.known & !self.ones
    }

    pub(super) fn admits(self, n: i128) -> bool {
        n as u64 & self.known == self.ones
    }

    pub(super) fn implies(self, other: Self) -> bool {
        self.join(other) == other
    }

    pub(super) fn without(self, mask: u64) -> Self {
        Self::new(self.known & !mask, self.ones)
    }

    pub(super) fn join(self, other: Self) -> Self {
        Self::new(self.known & other.known & !(self.ones ^ other.ones), self.ones)
    }

    pub(super) fn meet(self, other: Self) -> Option<Self> {
        let agree = self.known & other.known & (self.ones ^ other.ones) == 0;
        agree.then_some(Self { known: self.known | other.known, ones: self.ones | other.ones })
    }

    /// The least `d` such that `n + d` has these bits, counting round past `2^64`.
    fn distance_up(self, n: u64) -> u64 {
        let wrong = (n ^ self.ones) & self.known;
        if wrong == 0 {
            return 0;
        }
        let top = 1 << wrong.ilog2();
        // Raise the highest wrong bit if it must be one; else the nearest free zero above it. All below is least.
        let raised = if self.ones & top != 0 { top } else { !n & !self.known & !(top - 1) };
        if raised == 0 {
            return self.ones.wrapping_sub(n);
        }
        let bit = 1 << raised.trailing_zeros();
        (n & !(bit - 1) | bit | self.ones & (bit - 1)).wrapping_sub(n)
    }

    /// The first and the last number in `lo..=hi` that have these bits.
    pub(super) fn tighten(self, lo: i128, hi: i128) -> Option<(i128, i128)> {
        let complement = Self::new(self.known, !self.ones);
        let lo = lo.checked_add(self.distance_up(lo as u64).into())?;
        let hi = hi.checked_sub(complement.distance_up(!(hi as u64)).into())?;
        (lo <= hi).then_some((lo, hi))
    }

    /// A bit of the sum is known where both operands' bits are, and the least and the greatest sum carry alike.
    pub(super) fn plus(self, other: Self) -> Self {
        let least = self.ones.wrapping_add(other.ones);
        let greatest = least.wrapping_add(!self.known).wrapping_add(!other.known);
        Self::new(self.known & other.known & !(least ^ greatest), least)
    }

    /// The low bits of a product depend only on the low bits of its factors.
    pub(super) fn times(self, other: Self) -> Self {
        let low = |bits: u32| u64::MAX.checked_shr(64 - bits.min(64)).unwrap_or(0);
        if let Some((bits, power)) = [(self, other), (other, self)]
            .into_iter()
            .find(|(_, factor)| factor.known == u64::MAX && factor.ones.is_power_of_two())
        {
            let shift = power.ones.trailing_zeros();
            return Self::new(bits.known << shift | low(shift), bits.ones << shift);
        }
        let exact = low(self.known.trailing_ones().min(other.known.trailing_ones()));
        let zeros = low(self.zeros().trailing_ones() + other.zeros().trailing_ones());
        Self::new(exact | zeros, self.ones.wrapping_mul(other.ones) & !zeros)
    }
}

impl Int {
    /// All that is known of the members' bits.
    pub fn bits(&self) -> Bits {
        if self.is_unbounded() {
            return self.extra_bits;
        }
        if self.is_narrow() && !self.is_plain() {
            let each = self.values().map(|n| Bits::new(u64::MAX, n as u64));
            return each.reduce(Bits::join).unwrap_or(Bits::UNKNOWN);
        }
        // The bits above the highest one in which the bounds differ are shared by all between them.
        let varying = u128::MAX.checked_shr(((self.lo ^ self.hi) as u128).leading_zeros()).unwrap_or(0) as u64;
        let aligned = (self.stride & self.stride.wrapping_neg()).wrapping_sub(1);
        let implied = Bits::new(!varying | aligned, self.lo as u64);
        Bits { known: implied.known | self.extra_bits.known, ones: implied.ones | self.extra_bits.ones }
    }

    /// The members that have these bits.
    pub fn with_bits(&self, bits: Bits) -> Option<Self> {
        if self.is_narrow() {
            return Self::of_values(self.values().filter(|&n| bits.admits(n)));
        }
        Self::build(self.lo, self.hi, self.lo, self.stride.into(), self.extra_bits.meet(bits)?, self.members != 0)
    }

    /// The least range `-2^k..2^k` (or `0..2^k`) that holds both sets: bitwise operations stay inside it.
    fn bit_envelope(&self, other: &Self) -> (i128, i128) {
        let widest = [self.lo, self.hi, other.lo, other.hi].map(|n| if n < 0 { !n } else { n });
        let ones = i128::MAX >> (widest.into_iter().fold(0, |all, n| all | n).leading_zeros() - 1);
        (if self.lo < 0 || other.lo < 0 { !ones } else { 0 }, ones)
    }

    fn bitwise(lo: i128, hi: i128, bits: Bits, zero: bool) -> Self {
        Self::build(lo, hi, 0, 1, bits, zero).unwrap_or_else(|| Self::between(lo.min(hi), hi))
    }

    pub fn and(&self, other: &Self) -> Self {
        if let Some(exact) = self.pointwise(other, |a, b| Some(a & b)) {
            return exact;
        }
        for (value, mask) in [(self, other), (other, self)] {
            // A mask of low bits is a wrap, which keeps more than the bits.
            if let Some(mask) = mask.single().filter(|&m| m > 0 && m <= u64::MAX.into() && m & (m + 1) == 0) {
                return value.wrap(super::Width::unsigned(mask.count_ones() as u8));
            }
        }
        let (a, b) = (self.bits(), other.bits());
        let bits = Bits::from_certain(a.zeros() | b.zeros(), a.ones & b.ones);
        // `&` only clears bits, so an operand that is never negative caps the result.
        match [self, other].into_iter().filter(|set| set.lo >= 0).map(|set| set.hi).min() {
            Some(cap) => Self::bitwise(0, cap, bits, true),
            None => Self::bitwise(self.bit_envelope(other).0, self.hi.max(other.hi), bits, true),
        }
    }

    pub fn or(&self, other: &Self) -> Self {
        self.pointwise(other, |a, b| Some(a | b)).unwrap_or_else(|| {
            let (a, b) = (self.bits(), other.bits());
            let bits = Bits::from_certain(a.zeros() & b.zeros(), a.ones | b.ones);
            let zero = self.contains(0) && other.contains(0);
            let top = self.bit_envelope(other).1;
            // `|` only sets bits, and never more than a sum does.
            if self.lo >= 0 && other.lo >= 0 {
                Self::bitwise(self.lo.max(other.lo), top.min(self.hi.saturating_add(other.hi)), bits, zero)
            } else {
                let hi = if self.hi < 0 || other.hi < 0 { -1 } else { top };
                Self::bitwise(self.lo.min(other.lo), hi, bits, zero)
            }
        })
    }

    pub fn xor(&self, other: &Self) -> Self {
        self.pointwise(other, |a, b| Some(a ^ b)).unwrap_or_else(|| {
            let (a, b) = (self.bits(), other.bits());
            let (lo, hi) = self.bit_envelope(other);
            Self::bitwise(lo, hi, Bits::new(a.known & b.known, a.ones ^ b.ones), true)
        })
    }
}
