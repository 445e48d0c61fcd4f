//! Intervals of real numbers, with outward rounding. An infinite bound means "unbounded".

use std::ops::{Add, Mul, Neg, Sub};

/// Below this, the error of a product or a quotient may itself be lost to underflow.
const EXACT_ERRORS_ABOVE: f64 = 1e-280;

/// The least binary64 that is not below `a + b`.
pub fn add_up(a: f64, b: f64) -> f64 {
    let sum = a + b;
    if !sum.is_finite() {
        return if sum < 0.0 && a.is_finite() && b.is_finite() { f64::MIN } else { sum };
    }
    // Fast two-sum: with the larger operand first, the rounding error is computed exactly.
    let (large, small) = if a.abs() >= b.abs() { (a, b) } else { (b, a) };
    if small - (sum - large) > 0.0 { sum.next_up() } else { sum }
}

pub fn add_down(a: f64, b: f64) -> f64 {
    -add_up(-a, -b)
}

/// Not below `a * b`. Zero times an unbounded factor is zero.
pub fn mul_up(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 {
        return 0.0;
    }
    let product = a * b;
    if !product.is_finite() {
        return if product < 0.0 && a.is_finite() && b.is_finite() { f64::MIN } else { product };
    }
    let inexact = product.abs() < EXACT_ERRORS_ABOVE || a.mul_add(b, -product) > 0.0;
    if inexact { step_up(product, (a < 0.0) != (b < 0.0)) } else { product }
}

pub fn mul_down(a: f64, b: f64) -> f64 {
    -mul_up(-a, b)
}

/// Not below `a / b`, where the two are not both zero or both infinite.
pub fn div_up(a: f64, b: f64) -> f64 {
    let quotient = a / b;
    if a == 0.0 || b == 0.0 || !a.is_finite() || !b.is_finite() {
        return quotient;
    }
    if !quotient.is_finite() {
        return quotient.max(f64::MIN);
    }
    let tiny = quotient.abs() < EXACT_ERRORS_ABOVE || a.abs() < EXACT_ERRORS_ABOVE;
    let inexact = tiny || quotient.mul_add(-b, a) * b.signum() > 0.0;
    if inexact { step_up(quotient, (a < 0.0) != (b < 0.0)) } else { quotient }
}

pub fn div_down(a: f64, b: f64) -> f64 {
    -div_up(-a, b)
}

/// The next float above a rounded result, without crossing zero when the exact one is negative.
fn step_up(rounded: f64, negative: bool) -> f64 {
    if negative && rounded == 0.0 { 0.0 } else { rounded.next_up() }
}

/// The least binary64 that is not below `n`.
pub fn int_up(n: i128) -> f64 {
    if let Ok(small) = i32::try_from(n) {
        return small.into();
    }
    let near = n as f64;
    if (near as i128) < n { near.next_up() } else { near }
}

pub fn int_down(n: i128) -> f64 {
    // Only `i128::MIN` saturates, and its neighbour rounds to the same power of two.
    0.0 - int_up(n.saturating_neg())
}

/// Empty when `lo > hi`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub lo: f64,
    pub hi: f64,
}

impl Interval {
    pub const ZERO: Self = Self { lo: 0.0, hi: 0.0 };
    pub const ALL: Self = Self { lo: f64::NEG_INFINITY, hi: f64::INFINITY };
    pub const EMPTY: Self = Self { lo: f64::INFINITY, hi: f64::NEG_INFINITY };

    pub fn new(lo: f64, hi: f64) -> Self {
        Self { lo, hi }
    }

    pub fn point(value: f64) -> Self {
        Self { lo: value, hi: value }
    }

    pub fn around_zero(radius: f64) -> Self {
        Self { lo: -radius, hi: radius }
    }

    pub fn is_empty(self) -> bool {
        self.lo > self.hi
    }

    pub fn is_finite(self) -> bool {
        self.lo.is_finite() && self.hi.is_finite()
    }

    pub fn within(self, other: Self) -> bool {
        self.is_empty() || (other.lo <= self.lo && self.hi <= other.hi)
    }

    pub fn magnitude(self) -> f64 {
        self.lo.abs().max(self.hi.abs())
    }

    pub fn middle(self) -> f64 {
        if self.lo == self.hi { self.lo } else { self.lo / 2.0 + self.hi / 2.0 }
    }

    pub fn join(self, other: Self) -> Self {
        Self { lo: self.lo.min(other.lo), hi: self.hi.max(other.hi) }
    }

    pub fn meet(self, other: Self) -> Self {
        Self { lo: self.lo.max(other.lo), hi: self.hi.min(other.hi) }
    }

    pub fn scale(self, factor: f64) -> Self {
        let (low, high) = if factor < 0.0 { (self.hi, self.lo) } else { (self.lo, self.hi) };
        Self { lo: mul_down(low, factor), hi: mul_up(high, factor) }
    }

    /// Everything, if the interval holds zero.
    pub fn inverse(self) -> Self {
        if self.lo <= 0.0 && self.hi >= 0.0 {
            return Self::ALL;
        }
        Self { lo: div_down(1.0, self.hi), hi: div_up(1.0, self.lo) }
    }
}

impl Add for Interval {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { lo: add_down(self.lo, other.lo), hi: add_up(self.hi, other.hi) }
    }
}

impl Neg for Interval {
    type Output = Self;

    fn neg(self) -> Self {
        Self { lo: -self.hi, hi: -self.lo }
    }
}

impl Sub for Interval {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        if other.lo == other.hi { self.scale(other.lo) } else { self.scale(other.lo).join(self.scale(other.hi)) }
    }
}
