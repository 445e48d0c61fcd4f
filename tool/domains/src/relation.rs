//! Sets of outcomes of a comparison. Negating a test is a complement here, so a NaN cannot be forgotten.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Relation(u8);

impl Relation {
    pub const NEVER: Self = Self(0);
    pub const LESS: Self = Self(1);
    pub const EQUAL: Self = Self(2);
    pub const GREATER: Self = Self(4);
    /// One side is a NaN, or the sides point into different objects.
    pub const UNORDERED: Self = Self(8);
    pub const LESS_EQUAL: Self = Self(3);
    pub const GREATER_EQUAL: Self = Self(6);
    pub const NOT_EQUAL: Self = Self(13);
    pub const ORDERED: Self = Self(7);
    pub const ALWAYS: Self = Self(15);

    pub fn from_mask(mask: u8) -> Self {
        Self(mask & 15)
    }

    pub fn mask(self) -> u8 {
        self.0
    }

    pub fn negated(self) -> Self {
        Self(!self.0 & 15)
    }

    /// The same relation, seen from its right side.
    pub fn flipped(self) -> Self {
        Self(self.0 & 10 | (self.0 & 1) << 2 | (self.0 & 4) >> 2)
    }

    pub fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn and(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub fn when(self, condition: bool) -> Self {
        if condition { self } else { Self::NEVER }
    }
}
