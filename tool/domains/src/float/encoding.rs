//! Floats as bits, for binary32 and binary64. Within one sign, the encoding grows with the magnitude.

use super::{Float, Format, INFINITY, NAN, NEGATIVE, POSITIVE, ZERO};
use crate::int::Int;

impl Format {
    /// The size of the encoding; none for a wide format, whose layout is not modelled.
    pub fn bits(self) -> Option<u8> {
        match self {
            Self::Single => Some(32),
            Self::Double => Some(64),
            Self::Wide => None,
        }
    }

    pub fn fraction_bits(self) -> u8 {
        if self == Self::Single { 23 } else { 52 }
    }

    fn sign_bit(self) -> i128 {
        if self == Self::Single { 1 << 31 } else { 1 << 63 }
    }

    fn encode(self, value: f64) -> i128 {
        if self == Self::Single { (value as f32).to_bits().into() } else { value.to_bits().into() }
    }

    fn decode(self, code: i128) -> f64 {
        if self == Self::Single { f32::from_bits(code as u32).into() } else { f64::from_bits(code as u64) }
    }
}

impl Float {
    /// The encodings of the members of one sign, without the sign bit, in a few pieces.
    fn magnitude_codes(&self, sign: usize, format: Format) -> impl Iterator<Item = Int> + use<> {
        let (span, infinity) = (self.spans[sign], format.encode(f64::INFINITY));
        let finite =
            (!span.is_empty()).then(|| (format.encode(span.lo).max(1), format.encode(span.hi).min(infinity - 1)));
        let pieces = [
            self.has(ZERO << sign).then_some((0, 0)),
            finite,
            self.has(INFINITY << sign).then_some((infinity, infinity)),
            self.has(NAN).then_some((infinity + 1, format.sign_bit() - 1)),
        ];
        pieces.into_iter().flatten().filter_map(|(lo, hi)| Int::range(lo, hi))
    }

    /// Holds `project(code)` for the encoding of every member.
    pub fn project_codes(&self, format: Format, project: impl Fn(Int) -> Int) -> Option<Int> {
        let signed = |sign: usize| {
            let sign_bit = Int::constant(format.sign_bit() * sign as i128);
            self.magnitude_codes(sign, format).map(move |codes| codes.plus(&sign_bit))
        };
        signed(POSITIVE).chain(signed(NEGATIVE)).map(project).reduce(|a, b| a.join(&b))
    }

    /// The values of either sign whose encoding, without the sign bit, is in `lo..=hi`.
    pub fn from_magnitude_codes(lo: i128, hi: i128, format: Format) -> Self {
        let infinity = format.encode(f64::INFINITY);
        let mut set = Self::EMPTY;
        if lo > hi {
            return set;
        }
        set.special |= if lo <= 0 { ZERO } else { 0 } | if hi > infinity { NAN } else { 0 };
        set.special |= if lo <= infinity && infinity <= hi { INFINITY } else { 0 };
        if lo < infinity && hi > 0 {
            set.add_span(POSITIVE, format.decode(lo.max(0)), format.decode(hi.min(infinity - 1)));
        }
        set.join(&set.negate())
    }

    /// The values whose encoding is in the set.
    pub fn from_codes(codes: &Int, format: Format) -> Self {
        let side = |negative: bool| {
            let base = if negative { format.sign_bit() } else { 0 };
            codes.clamp(base, base + format.sign_bit() - 1).map_or(Self::EMPTY, |part| {
                Self::from_magnitude_codes(part.lo() - base, part.hi() - base, format).with_sign(negative)
            })
        };
        side(false).join(&side(true))
    }
}
