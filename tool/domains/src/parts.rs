//! Values as plain data, for storing. Any data at all reads back as a well-formed value, or as none.

use crate::float::{Float, Format};
use crate::int::Int;
use crate::interval::Interval;
use crate::value::Value;
use serde::{Deserialize, Serialize};

/// Bounds are text, since JSON holds neither 128-bit integers nor infinities.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Part {
    /// Integers, or offsets in a block. `detail` is the stride, the known bits, their values, and the members.
    Integers { block: u32, lo: String, hi: String, detail: [u64; 4] },
    /// The finite floats of one sign, without zero.
    Floats { lo: String, hi: String },
    /// A zero, an infinity or NaN.
    Special(String),
}

const SPECIALS: [f64; 5] = [0.0, -0.0, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];

impl Value {
    /// A float of the format, or with none an integer or a pointer.
    pub fn from_parts(parts: &[Part], format: Option<Format>) -> Option<Self> {
        parts.iter().try_fold(Self::Empty, |all, part| {
            let one = match (part, format) {
                (Part::Integers { block, lo, hi, detail }, None) => {
                    Self::address(*block, Int::with_detail(lo.parse().ok()?, hi.parse().ok()?, *detail)?)
                }
                (Part::Floats { lo, hi }, Some(format)) => {
                    let span = Interval::new(lo.parse().ok()?, hi.parse().ok()?);
                    Self::float(
                        Float::between(Some(span).filter(|span| span.lo <= span.hi)?).without_zero().snap(format),
                        format,
                    )
                }
                (Part::Special(value), Some(format)) => {
                    Self::float(Float::constant(value.parse().ok()?).snap(format), format)
                }
                _ => return None,
            };
            Some(all.join(&one))
        })
    }
}

/// As a list of [`Part`]s, with numbers in place of text.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Packed {
    /// Each block with its bounds and their detail.
    Integers(Vec<(u32, i128, i128, [u64; 4])>),
    /// The bounds of the negative and of the positive members, and a bit for each special value.
    Floats([(f64, f64); 2], u8),
}

impl Value {
    pub fn pack(&self) -> Packed {
        let Self::Float(set, _) = self else {
            return Packed::Integers(
                self.targets().map(|(block, set)| (block, set.lo(), set.hi(), set.detail())).collect(),
            );
        };
        let spans = [true, false].map(|negative| set.with_sign(negative).without_zero().finite_bounds());
        let specials = SPECIALS.into_iter().rev().fold(0, |bits, value| bits << 1 | u8::from(set.contains(value)));
        Packed::Floats(spans.map(|span| (span.lo, span.hi)), specials)
    }
}

fn specials_of(bits: u8) -> impl Iterator<Item = f64> {
    SPECIALS.into_iter().enumerate().filter(move |special| bits >> special.0 & 1 == 1).map(|special| special.1)
}

impl Packed {
    pub fn to_parts(&self) -> Vec<Part> {
        match self {
            Self::Integers(targets) => targets
                .iter()
                .map(|&(block, lo, hi, detail)| Part::Integers {
                    block,
                    lo: lo.to_string(),
                    hi: hi.to_string(),
                    detail,
                })
                .collect(),
            Self::Floats(spans, specials) => spans
                .iter()
                .filter(|span| span.0 <= span.1)
                .map(|(lo, hi)| Part::Floats { lo: format!("{lo:?}"), hi: format!("{hi:?}") })
                .chain(specials_of(*specials).map(|value| Part::Special(format!("{value:?}"))))
                .collect(),
        }
    }

    /// A float of the format, or with none an integer or a pointer.
    pub fn unpack(&self, format: Option<Format>) -> Option<Value> {
        match (self, format) {
            (Self::Integers(targets), _) if format.is_none() || targets.is_empty() => {
                targets.iter().try_fold(Value::Empty, |all, &(block, lo, hi, detail)| {
                    Some(all.join(&Value::address(block, Int::with_detail(lo, hi, detail)?)))
                })
            }
            (Self::Floats(spans, specials), Some(format)) => {
                let spans = spans.iter().filter(|span| span.0 <= span.1);
                let spans = spans.map(|span| Float::between(Interval::new(span.0, span.1)).without_zero());
                let all =
                    spans.chain(specials_of(*specials).map(Float::constant)).fold(Float::EMPTY, |a, b| a.join(&b));
                Some(Value::float(all.snap(format), format))
            }
            _ => None,
        }
    }

    /// The same offsets in other blocks. None if a block has no counterpart.
    pub fn with_blocks(&self, other: impl Fn(u32) -> Option<u32>) -> Option<Self> {
        let Self::Integers(targets) = self else { return Some(self.clone()) };
        let moved = targets.iter().map(|&(block, lo, hi, detail)| Some((other(block)?, lo, hi, detail)));
        moved.collect::<Option<_>>().map(Self::Integers)
    }
}
