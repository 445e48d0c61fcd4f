//! Floating-point formats and their rounding. Bounds are kept in binary64 whatever the format.

use crate::interval::{add_up, mul_up};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Format {
    Single,
    Double,
    /// Any format that holds all of binary64, the real numbers included. Its results are bounded outward.
    Wide,
}

impl Format {
    /// The greatest finite value; unbounded for a wide format.
    pub fn max(self) -> f64 {
        match self {
            Self::Single => f32::MAX.into(),
            Self::Double => f64::MAX,
            Self::Wide => f64::INFINITY,
        }
    }

    /// The least positive value; not above it, for a wide format.
    pub fn tiny(self) -> f64 {
        match self {
            Self::Single => f32::from_bits(1).into(),
            Self::Double => f64::from_bits(1),
            Self::Wide => 0.0,
        }
    }

    /// Not below the step between the smallest values, and no subnormal itself: those are slow to compute with.
    pub fn underflow_error(self) -> f64 {
        self.tiny().max(1e-270)
    }

    /// Not below the distance from 1 to the next value.
    pub fn epsilon(self) -> f64 {
        if self == Self::Single { f32::EPSILON.into() } else { f64::EPSILON }
    }

    /// The least value of the format that is not below `x`.
    pub fn up(self, x: f64) -> f64 {
        let near = x as f32;
        match self {
            Self::Single if f64::from(near) < x => near.next_up().into(),
            Self::Single => near.into(),
            _ => x,
        }
    }

    pub fn down(self, x: f64) -> f64 {
        -self.up(-x)
    }

    /// No value of the format lies strictly between `x` and this.
    pub fn after(self, x: f64) -> f64 {
        if self == Self::Wide { x } else { self.up(x.next_up()) }
    }

    pub fn before(self, x: f64) -> f64 {
        -self.after(-x)
    }
}

/// How one operation rounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Arithmetic {
    pub format: Format,
    /// To nearest; otherwise in any of the four IEEE modes.
    pub nearest: bool,
}

impl Arithmetic {
    /// Covers the exact result.
    pub const REAL: Self = Self { format: Format::Wide, nearest: false };

    /// Binary64 arithmetic gives the very result. For binary32 it is rounded twice, which changes no sum, product,
    /// quotient or square root, since binary64 has more than twice the digits.
    pub fn is_native(self) -> bool {
        self.nearest && self.format != Format::Wide
    }

    /// Not above the rounded result of any real that is at least `x`, as rounding is monotone.
    pub fn low(self, x: f64) -> f64 {
        if self.nearest && self.format == Format::Single { (x as f32).into() } else { self.format.down(x) }
    }

    pub fn high(self, x: f64) -> f64 {
        -self.low(-x)
    }

    /// Not below the rounding error of a finite result that is at most `magnitude`.
    pub fn error(self, magnitude: f64) -> f64 {
        let relative = self.format.epsilon() * if self.nearest { 0.5 } else { 1.0 };
        add_up(mul_up(magnitude, relative), self.format.underflow_error())
    }
}
