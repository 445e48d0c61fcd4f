//! Integers of any size. Invariant: one that fits `i128` is stored as that, so equal numbers look alike.

use num_bigint::{BigInt, Sign};
use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Number(Size);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Size {
    Small(i128),
    Big(Box<BigInt>),
}

impl From<i128> for Number {
    fn from(n: i128) -> Self {
        Self(Size::Small(n))
    }
}

impl Number {
    pub const ZERO: Self = Self(Size::Small(0));
    pub const ONE: Self = Self(Size::Small(1));

    fn of(n: BigInt) -> Self {
        crate::work::add(8 + n.bits() as usize / 16);
        Self(i128::try_from(&n).map_or_else(|_| Size::Big(Box::new(n)), Size::Small))
    }

    fn big(&self) -> BigInt {
        match &self.0 {
            Size::Small(n) => BigInt::from(*n),
            Size::Big(n) => (**n).clone(),
        }
    }

    pub fn small(&self) -> Option<i128> {
        if let Size::Small(n) = self.0 { Some(n) } else { None }
    }

    #[inline]
    fn combine(
        &self,
        other: &Self,
        small: impl Fn(i128, i128) -> Option<i128>,
        big: fn(BigInt, BigInt) -> BigInt,
    ) -> Self {
        match self.small().zip(other.small()).and_then(|(a, b)| small(a, b)) {
            Some(n) => n.into(),
            None => self.combine_big(other, big),
        }
    }

    #[cold]
    fn combine_big(&self, other: &Self, big: fn(BigInt, BigInt) -> BigInt) -> Self {
        Self::of(big(self.big(), other.big()))
    }

    pub fn is_zero(&self) -> bool {
        matches!(self.0, Size::Small(0))
    }

    pub fn sign(&self) -> i8 {
        match &self.0 {
            Size::Small(n) => n.signum() as i8,
            Size::Big(n) if n.sign() == Sign::Minus => -1,
            Size::Big(_) => 1,
        }
    }

    pub fn abs(&self) -> Self {
        if self.sign() < 0 { -self } else { self.clone() }
    }

    /// Whether its size is below `2^bits`.
    pub fn is_below(&self, bits: u32) -> bool {
        self.small().is_some_and(|n| n.unsigned_abs() >> bits == 0)
    }

    /// `a * b + c * d`. Nearly all work is this, on entries that fit a word.
    #[inline]
    pub(super) fn cross(a: &Self, b: &Self, c: &Self, d: &Self) -> Self {
        let word = |n: &Self| n.small().and_then(|n| i64::try_from(n).ok()).map(i128::from);
        let quick = || (word(a)? * word(b)?).checked_add(word(c)? * word(d)?);
        quick().map_or_else(|| Self::cross_slowly(a, b, c, d), Self::from)
    }

    #[cold]
    fn cross_slowly(a: &Self, b: &Self, c: &Self, d: &Self) -> Self {
        &(a * b) + &(c * d)
    }

    /// Rounds down. The divisor is positive.
    pub fn over(&self, divisor: &Self) -> Self {
        let small = |a: i128, b: i128| match (i64::try_from(a), i64::try_from(b)) {
            (Ok(a), Ok(b)) => a.checked_div_euclid(b).map(i128::from),
            _ => a.checked_div_euclid(b),
        };
        self.combine(divisor, small, |a, b| if a.sign() == Sign::Minus { (a - &b + 1) / b } else { a / b })
    }

    /// In `0..divisor`.
    pub fn modulo(&self, divisor: &Self) -> Self {
        self - &(&self.over(divisor) * divisor)
    }

    pub fn gcd(&self, other: &Self) -> Self {
        let word = |n: &Self| n.small().and_then(|n| u64::try_from(n.unsigned_abs()).ok());
        if let (Some(mut a), Some(mut b)) = (word(self), word(other)) {
            while b != 0 {
                (a, b) = (b, a % b);
            }
            return i128::from(a).into();
        }
        if other.is_zero() { self.abs() } else { other.gcd(&self.modulo(&other.abs())) }
    }

    /// Modulo `2^64`.
    pub fn low_bits(&self) -> u64 {
        self.small().or_else(|| self.modulo(&Self::from(1 << 64)).small()).unwrap_or(0) as u64
    }

    pub fn parse(text: &str) -> Option<Self> {
        text.parse().ok().map(Self::of)
    }
}

impl Add for &Number {
    type Output = Number;
    #[inline]
    fn add(self, other: Self) -> Number {
        self.combine(other, i128::checked_add, |a, b| a + b)
    }
}

impl Sub for &Number {
    type Output = Number;
    #[inline]
    fn sub(self, other: Self) -> Number {
        self.combine(other, i128::checked_sub, |a, b| a - b)
    }
}

impl Mul for &Number {
    type Output = Number;
    #[inline]
    fn mul(self, other: Self) -> Number {
        let small = |a: i128, b: i128| match (i64::try_from(a), i64::try_from(b)) {
            (Ok(a), Ok(b)) => Some(i128::from(a) * i128::from(b)),
            _ => a.checked_mul(b),
        };
        self.combine(other, small, |a, b| a * b)
    }
}

impl Neg for &Number {
    type Output = Number;
    fn neg(self) -> Number {
        &Number::ZERO - self
    }
}

impl Ord for Number {
    fn cmp(&self, other: &Self) -> Ordering {
        match (self.small(), other.small()) {
            (Some(a), Some(b)) => a.cmp(&b),
            _ => self.big().cmp(&other.big()),
        }
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.big().fmt(out)
    }
}

/// The greatest common divisor of all; zero if all are.
pub(super) fn common_divisor<'n>(numbers: impl IntoIterator<Item = &'n Number>) -> Number {
    let mut divisor = Number::ZERO;
    for number in numbers.into_iter().filter(|number| !number.is_zero()) {
        divisor = number.gcd(&divisor);
        if divisor == Number::ONE {
            break;
        }
    }
    divisor
}
