//! Gives written bounds a type. Invariant: an assumed range never loses a value that the user allowed.

use crate::error::{Located, Result};
use crate::{Bounds, Number};
use airbound_program::{FloatType, IntType, NumberRange, Scalar};

/// Where a bound goes when its type cannot hold it.
#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    /// For what is assumed.
    Outward,
    /// For what is to be proved: the bound is what the same literal would be in C.
    Nearest,
}

/// What `any` stands for: every number of the type. Infinities and NaN are not among them.
pub fn whole(scalar: Scalar, bit_width: Option<u8>) -> Bounds {
    let finite = |most: f64| Bounds { low: Number::Float(-most), high: Number::Float(most) };
    match scalar {
        Scalar::Int(int) => {
            let held = IntType { bits: bit_width.unwrap_or(int.bits), ..int };
            Bounds { low: Number::Int(held.min()), high: Number::Int(held.max()) }
        }
        Scalar::Float(FloatType::Single) => finite(f32::MAX.into()),
        Scalar::Float(_) | Scalar::Pointer => finite(f64::MAX),
    }
}

pub fn typed(
    bounds: &Located<Bounds>,
    what: &str,
    scalar: Scalar,
    bit_width: Option<u8>,
    direction: Direction,
) -> Result<NumberRange> {
    let written = bounds.value;
    let outside = |ty: &str, limits: String| {
        bounds
            .at
            .error(format!("the range {written} does not fit `{what}`, of type {ty}"), format!("stay within {limits}"))
    };
    match scalar {
        Scalar::Int(int) => {
            let held = IntType { bits: bit_width.unwrap_or(int.bits), ..int };
            let whole = |bound: Number| bound.whole().filter(|bound| (held.min()..=held.max()).contains(bound));
            let ty = bit_width.map_or_else(|| int.name().into(), |width| format!("{} : {width}", int.name()));
            let range = whole(written.low).zip(whole(written.high)).map(|(low, high)| NumberRange::Int(low, high));
            range.ok_or_else(|| outside(&ty, format!("the whole numbers of [{}, {}]", held.min(), held.max())))
        }
        Scalar::Float(float) => {
            // Rounding is symmetric, so the lower bound is a negated upper one. Adding zero turns -0 into 0.
            let low = upper(-written.low.real(), float, direction).map(|low| -low + 0.0);
            let range = low.zip(upper(written.high.real(), float, direction));
            let limits = || format!("[{:e}, {:e}], or write .inf", f32::MIN, f32::MAX);
            range.map(|(low, high)| NumberRange::Float(low, high)).ok_or_else(|| outside(float.name(), limits()))
        }
        Scalar::Pointer => {
            Err(bounds.at.error(format!("`{what}` is a pointer, and has no range"), "name numbers only"))
        }
    }
}

/// An upper bound in the format; none if it overflows.
fn upper(bound: f64, float: FloatType, direction: Direction) -> Option<f64> {
    match float {
        FloatType::Single => {
            let nearest = bound as f32;
            let short = direction == Direction::Outward && f64::from(nearest) < bound && nearest < f32::MAX;
            (nearest.is_finite() == bound.is_finite()).then(|| if short { nearest.next_up() } else { nearest }.into())
        }
        // Sound: no binary64 lies between a decimal and the binary64 nearest to it.
        FloatType::Double => Some(bound),
        FloatType::Extended { .. } => {
            let exact = bound.is_infinite() || bound.fract() == 0.0 && bound.abs() < 2f64.powi(53);
            Some(if exact || direction == Direction::Nearest { bound } else { bound.next_up() })
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn an_assumed_bound_is_the_first_float_that_covers_it(mantissa in -1.0..1.0, exponent in -50..38) {
            let bound: f64 = mantissa * 10f64.powi(exponent);
            let rounded = upper(bound, FloatType::Single, Direction::Outward).unwrap();
            prop_assert!(rounded >= bound && f64::from((rounded as f32).next_down()) < bound);
            prop_assert_eq!(f64::from(rounded as f32), rounded);
        }
    }
}
