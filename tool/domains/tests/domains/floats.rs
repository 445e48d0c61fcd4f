//! Float operations, conversions and encodings against the hardware, and directed rounding against exact arithmetic.

use crate::concrete::{Concrete, native};
use crate::exact::{Exact, neighbours};
use crate::operations::{check_binary, check_on_same, check_unary};
use crate::{cases, pick, sample};
use airbound_domains::float::Operator;
use airbound_domains::interval::{add_down, add_up, div_down, div_up, int_down, int_up, mul_down, mul_up};
use airbound_domains::{Arithmetic, Binary, Float, Format, Interval, Unary, Value, Width};
use fastrand::Rng;

pub const OPERATORS: [Operator; 4] = [Operator::Add, Operator::Subtract, Operator::Multiply, Operator::Divide];

fn finite(rng: &mut Rng) -> f64 {
    std::iter::repeat_with(|| sample::float(rng, Format::Double)).find(|x| x.is_finite()).unwrap()
}

#[test]
fn directed_rounding_brackets_the_exact_result() {
    cases(20_000, |rng| {
        let (a, b) = (finite(rng), finite(rng));
        let bounds = [
            (Operator::Add, add_down(a, b), add_up(a, b)),
            (Operator::Multiply, mul_down(a, b), mul_up(a, b)),
            (Operator::Divide, div_down(a, b), div_up(a, b)),
        ];
        for (operator, lo, hi) in bounds.into_iter().take(if b == 0.0 { 2 } else { 3 }) {
            let exact = Exact::of(a).apply(operator, &Exact::of(b));
            assert!(exact.lies_in(Interval::new(lo, hi)), "{a:e} {operator:?} {b:e} is not in [{lo:e}, {hi:e}]");
            assert!(hi <= lo.next_up().next_up(), "{a:e} {operator:?} {b:e}: [{lo:e}, {hi:e}] is loose");
        }
        let n = rng.i128(..) >> rng.u8(..127);
        assert!(Exact::int(n).lies_in(Interval::new(int_down(n), int_up(n))), "{n}");
    });
}

#[test]
fn intervals_hold_every_exact_result() {
    cases(5000, |rng| {
        let (x, y) = (finite(rng), finite(rng));
        let [a, b] = [x, y].map(|member| {
            let other = finite(rng);
            let other = pick(rng, &[member, other, other, f64::INFINITY, f64::NEG_INFINITY]);
            Interval::point(member).join(Interval::point(other))
        });
        let results = OPERATORS.into_iter().zip([a + b, a - b, a * b, a * b.inverse()]);
        for (operator, bounds) in results.take(if y == 0.0 { 3 } else { 4 }) {
            let exact = Exact::of(x).apply(operator, &Exact::of(y));
            assert!(exact.lies_in(bounds), "{x:e} {operator:?} {y:e}: {a:?} and {b:?} give {bounds:?}");
        }
    });
}

#[test]
fn arithmetic_loses_no_result_in_any_mode() {
    cases(6000, |rng| {
        let arithmetic = sample::arithmetic(rng);
        let [a, b] = [(); 2].map(|()| sample::floats(rng, arithmetic.format));
        for op in OPERATORS.map(|operator| Binary::Float(operator, arithmetic)) {
            check_binary(op, &a, &b, rng);
            check_on_same(op, &a, rng);
        }
    });
}

#[test]
fn conversions_and_encodings_lose_no_result() {
    cases(12_000, |rng| {
        let (format, to, width) = (sample::arithmetic(rng).format, sample::arithmetic(rng), sample::width(rng));
        let (a, bits) = (sample::floats(rng, format), format.bits().unwrap());
        let from = rng.u8(..bits);
        let from = pick(rng, &[from, 0, format.fraction_bits(), bits - 1]);
        let (any, top) = (rng.u8(1..=bits - from), bits - from);
        let slice = Unary::Slice { from, width: pick(rng, &[any, top, (top - 1).max(1)]) };
        for op in [Unary::Negate, Unary::Abs, Unary::ToFloat(to), Unary::Truncate, slice] {
            check_unary(op, &a, rng);
        }
        check_unary(Unary::ToFloat(to), &sample::integers(rng, width), rng);
        check_unary(Unary::Decode(format), &sample::integers(rng, Width::unsigned(bits)), rng);
    });
}

/// Whatever its precision, a wide format rounds to a value between the two binary64 around the exact result.
#[test]
fn wide_arithmetic_holds_what_lies_between_doubles() {
    cases(4000, |rng| {
        let [a, b] = [(); 2].map(|()| sample::floats(rng, Format::Double));
        let [left, right] = [&a, &b].map(|sample| Value::Float(*sample.set.as_float().unwrap(), Format::Wide));
        let (Concrete::Float(x, _), Concrete::Float(y, _)) = (pick(rng, &a.members), pick(rng, &b.members)) else {
            unreachable!("floats were sampled")
        };
        for operator in OPERATORS {
            let op = Binary::Float(operator, Arithmetic { format: Format::Wide, nearest: rng.bool() });
            let near = native(operator, x, y, Format::Double);
            let mut result = Float::constant(near);
            if x.is_finite() && y.is_finite() && y != 0.0 {
                let side = Exact::of(x).apply(operator, &Exact::of(y)).compare(near);
                let [lo, hi] = neighbours(near, side, Format::Double);
                result = if side.is_eq() { result } else { Float::between(Interval::new(lo, hi)).without_zero() };
            }
            let (result, all) = (Value::Float(result, Format::Wide), op.forward(&left, &right));
            assert!(result.within(&all), "{x:e} {operator:?} {y:e} is {result:?}, not in {all:?}");
            let kept = op.backward(&left, &right, &result);
            let holds =
                Concrete::Float(x, Format::Wide).is_in(&kept.0) && Concrete::Float(y, Format::Wide).is_in(&kept.1);
            assert!(holds, "{x:e} {operator:?} {y:e} is {result:?}, which leaves {kept:?}");
        }
    });
}
