//! Sets of floating-point values: a span of magnitudes for each sign, and the five special values one by one.
//! So a set can keep a gap around zero, and an infinity does not blur the finite bounds.

mod arithmetic;
mod encoding;
mod format;
mod math;

pub use arithmetic::Operator;
pub use format::{Arithmetic, Format};
pub use math::{Function, Function2, LIBRARY_ULPS};

use crate::interval::Interval;
use crate::relation::Relation;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Float {
    /// The finite, non-zero magnitudes of the positive and of the negative members.
    /// A span that starts at 0, or ends at infinity, is open there.
    spans: [Interval; 2],
    special: u8,
}

const POSITIVE: usize = 0;
const NEGATIVE: usize = 1;
/// Shifted left by the sign, as is [`INFINITY`].
const ZERO: u8 = 1;
const INFINITY: u8 = 4;
const ZEROS: u8 = 3;
const INFINITIES: u8 = 12;
const NAN: u8 = 16;

impl Float {
    pub const EMPTY: Self = Self { spans: [Interval::EMPTY; 2], special: 0 };
    pub const NAN: Self = Self { special: NAN, ..Self::EMPTY };
    pub const ZEROS: Self = Self { special: ZEROS, ..Self::EMPTY };
    pub const INFINITIES: Self = Self { special: INFINITIES, ..Self::EMPTY };
    /// Every finite value of every format.
    pub const FINITE: Self = Self { spans: [Interval { lo: 0.0, hi: f64::INFINITY }; 2], special: ZEROS };

    pub fn constant(value: f64) -> Self {
        let (mut set, sign) = (Self::EMPTY, usize::from(value.is_sign_negative()));
        match value.abs() {
            0.0 => set.special = ZERO << sign,
            f64::INFINITY => set.special = INFINITY << sign,
            size if size.is_nan() => set.special = NAN,
            size => set.spans[sign] = Interval::point(size),
        }
        set
    }

    /// The finite values in the interval, with both zeros if it holds zero.
    pub fn between(bounds: Interval) -> Self {
        let mut set = Self::EMPTY;
        if !bounds.is_empty() {
            set.add_span(POSITIVE, bounds.lo.max(0.0), bounds.hi);
            set.add_span(NEGATIVE, (-bounds.hi).max(0.0), -bounds.lo);
            set.special = if bounds.lo <= 0.0 && bounds.hi >= 0.0 { ZEROS } else { 0 };
        }
        set
    }

    /// Every value of the format from `lo` to `hi`, which may be infinite.
    pub fn closed(lo: f64, hi: f64, format: Format) -> Self {
        let mut set = Self::between(Interval::new(lo, hi)).snap(format);
        set.special |= if lo <= hi && hi == f64::INFINITY { INFINITY << POSITIVE } else { 0 };
        set.special |= if lo <= hi && lo == f64::NEG_INFINITY { INFINITY << NEGATIVE } else { 0 };
        set
    }

    pub fn any(format: Format) -> Self {
        Self { spans: [Interval::new(0.0, format.max()); 2], special: ZEROS | INFINITIES | NAN }
    }

    fn add_span(&mut self, sign: usize, lo: f64, hi: f64) {
        if lo <= hi && hi > 0.0 && lo < f64::INFINITY {
            // Adding zero turns a negative zero into the positive one.
            self.spans[sign] = self.spans[sign].join(Interval::new(lo + 0.0, hi));
        }
    }

    fn signed_spans(&self) -> impl Iterator<Item = (usize, Interval)> + use<> {
        self.spans.into_iter().enumerate().filter(|(_, span)| !span.is_empty())
    }

    fn has(&self, special: u8) -> bool {
        self.special & special != 0
    }

    fn keeping(&self, special: u8) -> Self {
        Self { spans: self.spans, special: self.special & special }
    }

    pub fn is_empty(&self) -> bool {
        self.special == 0 && self.spans[0].is_empty() && self.spans[1].is_empty()
    }

    pub fn has_nan(&self) -> bool {
        self.has(NAN)
    }

    pub fn has_infinity(&self) -> bool {
        self.has(INFINITIES)
    }

    pub fn has_zero(&self) -> bool {
        self.has(ZEROS)
    }

    pub fn is_finite(&self) -> bool {
        !self.has(NAN | INFINITIES)
    }

    pub fn finite(&self) -> Self {
        self.keeping(ZEROS)
    }

    pub fn without_nan(&self) -> Self {
        self.keeping(!NAN)
    }

    pub fn without_infinity(&self) -> Self {
        self.keeping(!INFINITIES)
    }

    pub fn without_zero(&self) -> Self {
        self.keeping(!ZEROS)
    }

    /// The members with this sign bit. A NaN may have either.
    pub fn with_sign(&self, negative: bool) -> Self {
        let sign = usize::from(negative);
        let mut set = self.keeping(NAN | (ZERO | INFINITY) << sign);
        set.spans[1 - sign] = Interval::EMPTY;
        set
    }

    /// The only member, unless that is a NaN: a NaN has many encodings.
    pub fn single(&self) -> Option<f64> {
        let [up, down] = self.spans;
        match (self.special, up.is_empty(), down.is_empty()) {
            (0, false, true) if up.lo == up.hi => Some(up.lo),
            (0, true, false) if down.lo == down.hi => Some(-down.lo),
            (1, true, true) => Some(0.0),
            (2, true, true) => Some(-0.0),
            (4, true, true) => Some(f64::INFINITY),
            (8, true, true) => Some(f64::NEG_INFINITY),
            _ => None,
        }
    }

    pub fn contains(&self, value: f64) -> bool {
        Self::constant(value).within(self)
    }

    /// The bounds of the finite members.
    pub fn finite_bounds(&self) -> Interval {
        let zero = if self.has_zero() { Interval::ZERO } else { Interval::EMPTY };
        self.spans[POSITIVE].join(-self.spans[NEGATIVE]).join(zero)
    }

    /// The bounds of the members that are no NaN.
    pub fn bounds(&self) -> Interval {
        let infinity = |sign: usize, value: f64| self.has(INFINITY << sign).then_some(Interval::point(value));
        let infinities = [infinity(POSITIVE, f64::INFINITY), infinity(NEGATIVE, f64::NEG_INFINITY)];
        infinities.into_iter().flatten().fold(self.finite_bounds(), Interval::join)
    }

    /// No finite member but zero is smaller than this in magnitude.
    pub fn least_magnitude(&self) -> f64 {
        self.spans[0].lo.min(self.spans[1].lo)
    }

    pub fn within(&self, other: &Self) -> bool {
        self.special & !other.special == 0
            && self.spans[0].within(other.spans[0])
            && self.spans[1].within(other.spans[1])
    }

    pub fn join(&self, other: &Self) -> Self {
        Self {
            spans: [0, 1].map(|sign| self.spans[sign].join(other.spans[sign])),
            special: self.special | other.special,
        }
    }

    pub fn meet(&self, other: &Self) -> Self {
        let mut set = Self { special: self.special & other.special, ..Self::EMPTY };
        for sign in [POSITIVE, NEGATIVE] {
            let Interval { lo, hi } = self.spans[sign].meet(other.spans[sign]);
            set.add_span(sign, lo, hi);
        }
        set
    }

    /// The members that the format can hold.
    pub fn snap(&self, format: Format) -> Self {
        let mut set = Self { special: self.special, ..Self::EMPTY };
        for (sign, span) in self.signed_spans() {
            set.add_span(sign, format.up(span.lo), format.down(span.hi).min(format.max()));
        }
        set
    }

    /// Replaces the finite bounds, for widening: outward to `bounds`, and down to `least` around zero.
    pub fn extended(&self, bounds: Interval, least: f64, format: Format) -> Self {
        let mut set = *self;
        let old = self.finite_bounds();
        for (sign, far, near) in [(POSITIVE, bounds.hi, bounds.lo), (NEGATIVE, -bounds.lo, -bounds.hi)] {
            let inner = if near > 0.0 { near } else { least.min(self.spans[sign].lo).min(far) };
            set.add_span(sign, inner.max(0.0), far);
        }
        let crossed = Interval::ZERO.within(bounds) && !Interval::ZERO.within(old);
        set.special |= if crossed { ZEROS } else { 0 };
        set.snap(format).join(self)
    }

    /// How a member of `self` can compare with a member of `other`.
    pub fn compare(&self, other: &Self) -> Relation {
        let (a, b) = (self.bounds(), other.bounds());
        let unordered = Relation::UNORDERED.when(self.has_nan() || other.has_nan());
        if a.is_empty() || b.is_empty() {
            return unordered;
        }
        // An open end counts as reached: that only adds outcomes. Two equal open ends add both orders.
        let open = |end: f64, set: &Self| (end == 0.0 && !set.has_zero()) || (end.is_infinite() && !set.has_infinity());
        let less = a.lo < b.hi || (a.lo == b.hi && a.lo.is_infinite() && (open(a.lo, self) || open(b.hi, other)));
        let greater = a.hi > b.lo || (a.hi == b.lo && a.hi.is_infinite() && (open(a.hi, self) || open(b.lo, other)));
        let equal = !self.equal_to(other).is_empty();
        unordered.or(Relation::LESS.when(less)).or(Relation::GREATER.when(greater)).or(Relation::EQUAL.when(equal))
    }

    fn equal_to(&self, other: &Self) -> Self {
        let zeros = if other.has_zero() { ZEROS } else { 0 };
        self.meet(&Self { spans: other.spans, special: (other.special | zeros) & !NAN })
    }

    /// The members below some member of `other`.
    fn below(&self, other: &Self, format: Format) -> Self {
        if other.has(INFINITY << POSITIVE) {
            return self.keeping(!(NAN | INFINITY << POSITIVE));
        }
        let top = other.finite_bounds().hi;
        if top == f64::NEG_INFINITY {
            return Self::EMPTY;
        }
        let mut limit = Self { special: INFINITY << NEGATIVE, ..Self::EMPTY };
        if top > 0.0 {
            limit.special |= ZEROS;
            limit.add_span(POSITIVE, 0.0, format.before(top));
        }
        limit.add_span(NEGATIVE, if top < 0.0 { format.after(-top) } else { 0.0 }, f64::INFINITY);
        self.meet(&limit)
    }

    /// Holds every member that stands in the relation to some member of `other`. Both are of the format.
    pub fn restrict(&self, relation: Relation, other: &Self, format: Format) -> Self {
        let mut kept = Self::EMPTY;
        if relation.meets(Relation::UNORDERED) {
            if other.has_nan() {
                return *self;
            }
            kept.special = self.special & NAN;
        }
        if relation.meets(Relation::LESS) {
            kept = kept.join(&self.below(other, format));
        }
        if relation.meets(Relation::GREATER) {
            kept = kept.join(&self.negate().below(&other.negate(), format).negate());
        }
        if relation.meets(Relation::EQUAL) {
            kept = kept.join(&self.equal_to(other));
        }
        kept
    }
}

/// The shortest text that names the value in its own format.
fn number(value: f64) -> String {
    let single = value as f32;
    let text = if f64::from(single) == value && value.fract() != 0.0 || f64::from(single) == value && value.abs() > 1e15
    {
        format!("{single:?}")
    } else {
        format!("{value:?}")
    };
    text.strip_suffix(".0").map_or_else(|| text.clone(), str::to_owned)
}

impl fmt::Display for Float {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let piece = |Interval { lo, hi }: Interval| {
            if lo == hi { number(lo + 0.0) } else { format!("[{}, {}]", number(lo + 0.0), number(hi + 0.0)) }
        };
        let mut parts = Vec::new();
        if self.has(INFINITY << NEGATIVE) {
            parts.push("-infinity".to_owned());
        }
        let all = self.finite_bounds();
        if self.least_magnitude() == 0.0 && !self.has_zero() {
            parts.push(format!("{} without 0", piece(all)));
        } else if self.has_zero() && self.least_magnitude() <= all.magnitude() * 1e-6 {
            parts.push(piece(all));
        } else {
            let zero = if self.has_zero() { Interval::ZERO } else { Interval::EMPTY };
            parts.extend(
                [-self.spans[NEGATIVE], zero, self.spans[POSITIVE]].into_iter().filter(|p| !p.is_empty()).map(piece),
            );
        }
        if self.has(INFINITY << POSITIVE) {
            parts.push("infinity".to_owned());
        }
        if self.has_nan() {
            parts.push("NaN".to_owned());
        }
        out.write_str(&if parts.is_empty() { "no value".to_owned() } else { parts.join(" or ") })
    }
}
