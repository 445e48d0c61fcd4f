//! What is known of one value taken alone.

use crate::float::{Float, Format};
use crate::int::Int;
use crate::interval::Interval;
use crate::pointer::Pointer;
use crate::relation::Relation;

/// Invariant: the values that meet in one operation are both floats, or both integers or pointers.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Empty,
    Int(Int),
    /// Never empty.
    Float(Float, Format),
    Pointer(Pointer),
}

impl From<Option<Int>> for Value {
    fn from(set: Option<Int>) -> Self {
        set.map_or(Self::Empty, Self::Int)
    }
}

impl Value {
    pub const fn int(n: i128) -> Self {
        Self::Int(Int::constant(n))
    }

    pub fn float(set: Float, format: Format) -> Self {
        if set.is_empty() { Self::Empty } else { Self::Float(set, format) }
    }

    /// 1 if it may be true, and 0 if it may be false.
    pub fn truth(may_hold: bool, may_fail: bool) -> Self {
        Int::range(i128::from(!may_fail), i128::from(may_hold)).into()
    }

    pub fn is_empty(&self) -> bool {
        matches!(self, Self::Empty)
    }

    pub fn as_int(&self) -> Option<&Int> {
        if let Self::Int(set) = self { Some(set) } else { None }
    }

    pub fn as_float(&self) -> Option<&Float> {
        if let Self::Float(set, _) = self { Some(set) } else { None }
    }

    pub fn single_int(&self) -> Option<i128> {
        self.as_int()?.single()
    }

    /// There is exactly one member.
    pub fn is_single(&self) -> bool {
        match self {
            Self::Float(set, _) => set.single().is_some(),
            Self::Int(set) => set.single().is_some(),
            _ => self.sole_target().is_some_and(|(_, offsets)| offsets.single().is_some()),
        }
    }

    /// The members as real numbers, if all are: a finite float, an integer, or an offset in one block.
    pub fn interval(&self) -> Option<Interval> {
        match self {
            Self::Float(set, _) => set.is_finite().then(|| set.finite_bounds()),
            _ => self.sole_target().map(|(_, offsets)| offsets.interval()),
        }
    }

    /// The members that, as the numbers of [`Self::interval`], lie within the bounds.
    pub fn clamp(&self, bounds: Interval) -> Self {
        match self {
            Self::Float(set, format) => Self::float(set.meet(&Float::between(bounds).snap(*format)), *format),
            _ => self.map_offsets(|_, offsets| offsets.clamp_real(bounds)),
        }
    }

    pub fn within(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Empty, _) => true,
            (Self::Int(a), Self::Int(b)) => a.within(b),
            (Self::Float(a, _), Self::Float(b, _)) => a.within(b),
            (Self::Float(..), _) => false,
            _ => self.targets().all(|(block, offsets)| other.offsets_in(block).is_some_and(|all| offsets.within(&all))),
        }
    }

    pub fn join(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Empty, only) | (only, Self::Empty) => only.clone(),
            (Self::Int(a), Self::Int(b)) => Self::Int(a.join(b)),
            (Self::Float(a, format), Self::Float(b, _)) => Self::Float(a.join(b), *format),
            (Self::Float(..), _) | (_, Self::Float(..)) => unreachable!("a float is joined with an integer"),
            _ => Self::from_targets(self.targets().chain(other.targets())),
        }
    }

    pub fn meet(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Empty, _) | (_, Self::Empty) => Self::Empty,
            (Self::Int(a), Self::Int(b)) => a.meet(b).into(),
            (Self::Float(a, format), Self::Float(b, _)) => Self::float(a.meet(b), *format),
            (Self::Float(..), _) | (_, Self::Float(..)) => unreachable!("a float is met with an integer"),
            _ => self.map_offsets(|block, offsets| offsets.meet(&other.offsets_in(block)?)),
        }
    }

    /// How a member of `self` can compare with a member of `other`.
    pub fn compare(&self, other: &Self) -> Relation {
        match (self, other) {
            (Self::Int(a), Self::Int(b)) => a.compare(b),
            (Self::Float(a, _), Self::Float(b, _)) => a.compare(b),
            _ => self.compare_addresses(other),
        }
    }

    /// Holds every member that stands in the relation to some member of `other`.
    pub fn restrict(&self, relation: Relation, other: &Self) -> Self {
        match (self, other) {
            (Self::Int(a), Self::Int(b)) => a.restrict(relation, b).into(),
            (Self::Float(a, format), Self::Float(b, _)) => Self::float(a.restrict(relation, b, *format), *format),
            _ => self.restrict_addresses(relation, other),
        }
    }

    /// The zero that a test compares this value with.
    pub fn zero(&self) -> Self {
        if let Self::Float(_, format) = self { Self::Float(Float::constant(0.0), *format) } else { Self::int(0) }
    }
}
