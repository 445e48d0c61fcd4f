//! Folding against exact arithmetic on big integers.

use crate::arithmetic::{Rules, float_to_int, wrap};
use airbound_program::BinaryOp::{self, *};
use airbound_program::{Event, FloatType, IntType, Rank, Rounding};
use num_bigint::BigInt;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const OPERATORS: [BinaryOp; 10] =
    [Add, Subtract, Multiply, Divide, Remainder, ShiftLeft, ShiftRight, BitAnd, BitOr, BitXor];

fn rules(rounding: Rounding, allow: bool) -> Rules<'static> {
    Rules { rounding, allows: if allow { &|_: Event| true } else { &|_: Event| false } }
}

/// What C and the policy make of an operation, by the definitions alone.
fn expected(op: BinaryOp, left: i128, right: i128, ty: IntType, allow: bool) -> Option<BigInt> {
    let (a, b) = (BigInt::from(left), BigInt::from(right));
    let exact = match op {
        Divide | Remainder if right == 0 || (ty.signed && left == ty.min() && right == -1) => return None,
        ShiftLeft | ShiftRight if right < 0 || right >= ty.bits.into() => return None,
        ShiftLeft if left < 0 && !allow => return None,
        Add => a + b,
        Subtract => a - b,
        Multiply => a * b,
        Divide => a / b,
        Remainder => a % b,
        ShiftLeft => a << right,
        ShiftRight => a >> right,
        BitAnd => a & b,
        BitOr => a | b,
        BitXor => a ^ b,
    };
    let modulus = BigInt::from(1) << ty.bits;
    let wrapped = ((&exact - ty.min()) % &modulus + &modulus) % &modulus + ty.min();
    (allow || wrapped == exact).then_some(wrapped)
}

fn integer() -> impl Strategy<Value = i128> {
    let near_power = (0..=64_u32, -2..=2_i128).prop_map(|(power, offset)| (1 << power) + offset);
    prop_oneof![any::<u64>().prop_map(i128::from), -2..70_i128, near_power]
}

fn float() -> impl Strategy<Value = f64> {
    let short = (-40..40_i32, -1070..1015_i32).prop_map(|(digits, power)| f64::from(digits) * f64::from(power).exp2());
    prop_oneof![any::<f64>(), any::<f32>().prop_map(f64::from), (-64..64).prop_map(|n| f64::from(n) / 8.0), short]
}

/// The finite value times 2^1074, which is whole.
fn scaled(value: f64) -> BigInt {
    let (exponent, fraction) = (value.abs().to_bits() >> 52, value.to_bits() & ((1 << 52) - 1));
    BigInt::from(fraction | exponent.min(1) << 52) * value.signum() as i32 * (BigInt::from(1) << (exponent.max(1) - 1))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 20_000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn integers_fold_exactly_when_no_check_fails(
        op in 0..10_usize, left in integer(), right in integer(), size in 0..4_u8, signed: bool, allow: bool,
    ) {
        let ty = IntType { rank: Rank::Int, bits: 8 << size, signed };
        let (op, left, right) = (OPERATORS[op], wrap(left, ty), wrap(right, ty));
        let folded = rules(Rounding::Nearest, allow).integer(op, left, right, ty);
        prop_assert_eq!(folded.map(BigInt::from), expected(op, left, right, ty, allow));
    }

    #[test]
    fn under_any_rounding_only_exact_results_fold(op in 0..4_usize, left in float(), right in float(), single: bool) {
        let ty = if single { FloatType::Single } else { FloatType::Double };
        if let Some(result) = rules(Rounding::Any, true).float(OPERATORS[op], left, right, ty) {
            let (a, b, c) = (scaled(left), scaled(right), scaled(result));
            let (real, claimed) = [(&a + &b, c.clone()), (&a - &b, c.clone()), (&a * &b, &c << 1074), (&a << 1074, &c * &b)][op].clone();
            prop_assert_eq!(real, claimed);
        }
    }

    #[test]
    fn singles_round_as_the_hardware_does(op in 0..4_usize, left: f32, right: f32) {
        let native = [left + right, left - right, left * right, left / right][op];
        let folded = rules(Rounding::Nearest, false).float(OPERATORS[op], left.into(), right.into(), FloatType::Single);
        prop_assert_eq!(folded.map(f64::to_bits), native.is_finite().then_some(f64::from(native).to_bits()));
    }
}

#[test]
fn conversions_fold_only_inside_their_type() {
    let byte = IntType { rank: Rank::Char, bits: 8, signed: false };
    let folded = [-1.0, -0.9, 255.9, 256.0, f64::NAN].map(|value| float_to_int(value, byte));
    assert_eq!(folded, [None, Some(0), Some(255), None, None]);
    assert_eq!([false, true].map(|allow| rules(Rounding::Nearest, allow).int_to_int(257, byte)), [None, Some(1)]);
    assert_eq!(rules(Rounding::Nearest, false).float_to_float(1e39, FloatType::Single), None);
    assert_eq!(rules(Rounding::Any, true).int_to_float((1 << 24) + 1, FloatType::Single), None);
    assert_eq!(rules(Rounding::Any, true).float(Subtract, 1.0, 1.0, FloatType::Double), None);
}
