//! Machine values. Invariant: a value is 64 bits: an integer extended by its own sign, a float of either format as the
//! binary64 of the same value, or a pointer.

use airbound_program::{FloatType, Rank, Scalar, Target};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Signed,
    Unsigned,
    Float,
    Pointer,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ty {
    pub class: Class,
    pub bits: u8,
}

/// The outcomes of a comparison, as bits. A relation is a set of them.
pub const LESS: u8 = 1;
pub const EQUAL: u8 = 2;
pub const GREATER: u8 = 4;
pub const UNORDERED: u8 = 8;
pub const ANY_ORDER: u8 = 15;
pub const UNEQUAL: u8 = ANY_ORDER ^ EQUAL;

impl Ty {
    pub const BYTE: Self = Self::unsigned(8);
    pub const LONG: Self = Self::signed(64);
    pub const DOUBLE: Self = Self { class: Class::Float, bits: 64 };

    pub const fn signed(bits: u8) -> Self {
        Self { class: Class::Signed, bits }
    }

    pub const fn unsigned(bits: u8) -> Self {
        Self { class: Class::Unsigned, bits }
    }

    /// None for a float that is wider than binary64.
    pub fn of(scalar: Scalar, target: &Target) -> Option<Self> {
        Some(match scalar {
            Scalar::Int(int) if int.signed && int.rank != Rank::Bool => Self::signed(int.bits),
            Scalar::Int(int) => Self::unsigned(int.bits),
            Scalar::Pointer => Self { class: Class::Pointer, bits: target.pointer_bits },
            Scalar::Float(FloatType::Single) => Self { class: Class::Float, bits: 32 },
            Scalar::Float(FloatType::Double) => Self::DOUBLE,
            Scalar::Float(FloatType::Extended { .. }) => return None,
        })
    }

    pub fn narrowed(self, width: Option<u8>) -> Self {
        Self { bits: width.unwrap_or(self.bits), ..self }
    }

    pub fn is_float(self) -> bool {
        self.class == Class::Float
    }

    pub fn is_integer(self) -> bool {
        matches!(self.class, Class::Signed | Class::Unsigned)
    }

    pub fn bytes(self) -> usize {
        usize::from(self.bits / 8)
    }

    pub fn min(self) -> i128 {
        if self.class == Class::Signed { -(1 << (self.bits - 1)) } else { 0 }
    }

    pub fn max(self) -> i128 {
        (1 << (self.bits - u8::from(self.class == Class::Signed))) - 1
    }

    #[inline(always)]
    pub fn wrap(self, value: u64) -> u64 {
        let unused = 64u32.wrapping_sub(self.bits.into());
        let high = value.wrapping_shl(unused);
        if self.class == Class::Signed { (high as i64).wrapping_shr(unused) as u64 } else { high.wrapping_shr(unused) }
    }

    /// The integer that a value stands for.
    #[inline(always)]
    pub fn exact(self, value: u64) -> i128 {
        if self.class == Class::Signed { (value as i64).into() } else { value.into() }
    }

    /// The nearest binary64.
    pub fn real(self, value: u64) -> f64 {
        match self.class {
            Class::Float => f64::from_bits(value),
            Class::Signed => value as i64 as f64,
            _ => value as f64,
        }
    }

    #[inline(always)]
    pub fn nearest(self, value: f64) -> f64 {
        if self.bits == 32 { (value as f32).into() } else { value }
    }

    pub fn largest(self) -> f64 {
        if self.bits == 32 { f32::MAX.into() } else { f64::MAX }
    }

    /// The next float of the format, upward or downward.
    pub fn beside(self, value: f64, up: bool) -> f64 {
        match (self.bits, up) {
            (32, true) => (value as f32).next_up().into(),
            (32, false) => (value as f32).next_down().into(),
            (_, true) => value.next_up(),
            (_, false) => value.next_down(),
        }
    }

    #[inline(always)]
    pub fn order(self, a: u64, b: u64) -> u8 {
        let (less, equal, greater) = match self.class {
            Class::Float => {
                let (a, b) = (f64::from_bits(a), f64::from_bits(b));
                (a < b, a == b, a > b)
            }
            Class::Signed => ((a as i64) < b as i64, a == b, a as i64 > b as i64),
            _ => (a < b, a == b, a > b),
        };
        let outcome = u8::from(less) | u8::from(equal) << 1 | u8::from(greater) << 2;
        if outcome == 0 { UNORDERED } else { outcome }
    }

    /// Text that reads back as the same value.
    pub fn text(self, value: u64) -> String {
        match (self.class, self.bits) {
            (Class::Float, 32) => format!("{:?}", f64::from_bits(value) as f32),
            (Class::Float, _) => format!("{:?}", f64::from_bits(value)),
            _ => self.exact(value).to_string(),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Direction {
    #[default]
    Nearest,
    Upward,
    Downward,
    TowardZero,
}

impl Direction {
    pub const ALL: [Self; 4] = [Self::Nearest, Self::Upward, Self::Downward, Self::TowardZero];

    pub fn name(self) -> &'static str {
        ["nearest", "upward", "downward", "toward-zero"][self as usize]
    }

    /// Rounds a real to the format. `near` is its nearest binary64, and `rest` has the sign of the real minus that.
    pub fn round(self, ty: Ty, near: f64, rest: f64) -> f64 {
        let rounded = ty.nearest(near);
        let rest = if rounded == near { rest } else { near - rounded };
        let up = match self {
            Self::Nearest => return rounded,
            Self::Upward => true,
            Self::Downward => false,
            Self::TowardZero => near < 0.0,
        };
        if if up { rest > 0.0 } else { rest < 0.0 } { ty.beside(rounded, up) } else { rounded }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wrapping_keeps_the_low_bits_and_lands_in_the_type() {
        for ty in (1..=9).flat_map(|bits| [Ty::signed(bits), Ty::unsigned(bits)]) {
            for value in -600..600_i128 {
                let wrapped = ty.exact(ty.wrap(value as u64));
                assert!((ty.min()..=ty.max()).contains(&wrapped) && (wrapped - value) % (1 << ty.bits) == 0);
            }
        }
    }

    #[test]
    fn directed_results_are_the_two_neighbours() {
        let single = Ty { class: Class::Float, bits: 32 };
        let all = |near: f64, rest: f64| Direction::ALL.map(|direction| direction.round(single, near, rest));
        let above = f64::from(1f32.next_up());
        assert_eq!(all(1.0 + 1e-10, 0.0), [1.0, above, 1.0, 1.0]);
        assert_eq!(all(-1.0, -1e-30), [-1.0, -1.0, -above, -1.0]);
        assert_eq!(all(0.5, 0.0), [0.5; 4]);
    }
}
