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
    pub fn to_parts(&self) -> Vec<Part> {
        let Self::Float(set, _) = self else {
            let part = |(block, set): (u32, Int)| Part::Integers {
                block,
                lo: set.lo().to_string(),
                hi: set.hi().to_string(),
                detail: set.detail(),
            };
            return self.targets().map(part).collect();
        };
        let spans = [true, false].map(|negative| set.with_sign(negative).without_zero().finite_bounds());
        let spans = spans
            .into_iter()
            .filter(|span| !span.is_empty())
            .map(|span| Part::Floats { lo: format!("{:?}", span.lo), hi: format!("{:?}", span.hi) });
        spans
            .chain(
                SPECIALS
                    .into_iter()
                    .filter(|&value| set.contains(value))
                    .map(|value| Part::Special(format!("{value:?}"))),
            )
            .collect()
    }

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
