//! Integer and pointer operations: exhaustive on small sets, and sampled up to 64 bits.

use crate::concrete::{Concrete, int};
use crate::operations::{check_binary, check_on_same, check_unary};
use crate::sample::{self, Sample};
use crate::{cases, laws};
use airbound_domains::{Binary, Int, Relation, Unary, Value, Width};
use fastrand::Rng;
use num_bigint::BigInt;

pub const OPERATIONS: [Binary; 10] = [
    Binary::Add,
    Binary::Subtract,
    Binary::Multiply,
    Binary::Divide,
    Binary::Remainder,
    Binary::And,
    Binary::Or,
    Binary::Xor,
    Binary::ShiftLeft,
    Binary::ShiftRight,
];

fn listed(numbers: impl Iterator<Item = i128>) -> Sample {
    Sample::of(numbers.map(int).collect())
}

/// Every range of a signed 4-bit type, and every subset of an unsigned and of a signed 2-bit one.
fn small_sets() -> Vec<Sample> {
    let ranges = (-8..8).flat_map(|lo| (lo..8).map(move |hi| listed(lo..=hi)));
    let subset = |base: i128, mask: u8| listed((0..4).filter(move |bit| mask >> bit & 1 == 1).map(|bit| base + bit));
    ranges.chain((1..16).flat_map(|mask| [subset(0, mask), subset(-2, mask)])).collect()
}

#[test]
fn small_sets_lose_no_result() {
    let (sets, rng) = (small_sets(), &mut Rng::with_seed(0));
    for a in &sets {
        for op in [Unary::Negate, Unary::Abs] {
            check_unary(op, a, rng);
        }
        for bits in 1..5 {
            [false, true].into_iter().for_each(|signed| check_unary(Unary::Wrap(Width { bits, signed }), a, rng));
            (0..4).for_each(|from| check_unary(Unary::Slice { from, width: bits }, a, rng));
        }
        for b in &sets {
            laws::check(a, b);
            OPERATIONS.into_iter().for_each(|op| check_binary(op, a, b, rng));
        }
    }
}

#[test]
fn wide_sets_lose_no_result() {
    cases(12_000, |rng| {
        let width = sample::width(rng);
        let (a, b) = (sample::integers(rng, width), sample::integers(rng, width));
        let counts = sample::integers(rng, Width::unsigned(6));
        let test = Binary::Compare(Relation::from_mask(rng.u8(..16)));
        for op in OPERATIONS.into_iter().chain([test, Binary::Order]) {
            let shifts = matches!(op, Binary::ShiftLeft | Binary::ShiftRight);
            check_binary(op, &a, if shifts { &counts } else { &b }, rng);
            check_on_same(op, &a, rng);
        }
        let from = rng.u8(..64);
        let slice = Unary::Slice { from, width: rng.u8(1..=64 - from) };
        for op in [Unary::Copy, Unary::Negate, Unary::Abs, Unary::Wrap(sample::width(rng)), slice] {
            check_unary(op, &a, rng);
        }
        let bits = rng.u8(1..64);
        let [high, low] = [64 - bits, bits].map(|bits| sample::integers(rng, Width::unsigned(bits)));
        check_binary(Binary::Concatenate(bits), &high, &low, rng);
    });
}

fn numbers(sample: &Sample) -> impl Iterator<Item = i128> + '_ {
    sample.members.iter().filter_map(|member| if let Concrete::Int(_, n) = member { Some(*n) } else { None })
}

/// A product of 64-bit numbers may not fit the domain's own arithmetic. What wraps from it must still be right.
#[test]
fn results_of_any_size_wrap_and_unwrap() {
    cases(20_000, |rng| {
        let (width, to) = (Width { bits: 64, signed: rng.u8(..4) == 0 }, sample::width(rng));
        let op = crate::pick(rng, &[Binary::Multiply, Binary::Multiply, Binary::ShiftLeft, Binary::Add]);
        let a = sample::integers(rng, width);
        let b = sample::integers(rng, if op == Binary::ShiftLeft { Width::unsigned(6) } else { width });
        let whole = op.forward(&a.set, &b.set);
        let wrapped = Unary::Wrap(to).forward(&whole);
        for (x, y) in numbers(&a).flat_map(|x| numbers(&b).map(move |y| (x, y))).step_by(3) {
            let exact = match op {
                Binary::Multiply => BigInt::from(x) * y,
                Binary::ShiftLeft => BigInt::from(x) << y,
                _ => BigInt::from(x) + y,
            };
            let result = i128::try_from(((exact - to.min()) & ((BigInt::from(1) << to.bits) - 1)) + to.min()).unwrap();
            assert!(int(result).is_in(&wrapped), "{op:?} of {x} and {y} to {to:?}: {whole:?} gives {wrapped:?}");
            let kept = op.backward(&a.set, &b.set, &Unary::Wrap(to).backward(&whole, &Value::int(result)));
            assert!(int(x).is_in(&kept.0) && int(y).is_in(&kept.1), "{op:?} of {x} and {y} to {to:?}: {kept:?}");
        }
    });
}

#[test]
fn members_are_counted_listed_and_removed() {
    cases(5000, |rng| {
        let width = sample::width(rng);
        let a = sample::integers(rng, width);
        let set: Int = *a.set.as_int().unwrap();
        let listed: Option<Vec<i128>> = (set.count() < 300).then(|| set.values().collect());
        assert!(listed.as_ref().is_none_or(|listed| listed.len() as u128 <= set.count()), "{set:?}");
        for n in numbers(&a) {
            assert!(listed.as_ref().is_none_or(|listed| listed.contains(&n)), "{set:?} does not list {n}");
            let (bits, rest) = (set.bits(), set.without(n));
            assert_eq!((n as u64 & bits.zeros(), !n as u64 & bits.ones()), (0, 0), "{n} in {set:?}");
            assert!(numbers(&a).all(|m| m == n || rest.is_some_and(|rest| rest.contains(m))), "{set:?} without {n}");
        }
    });
}

#[test]
fn pointers_lose_no_result() {
    cases(3000, |rng| {
        let (a, b) = (sample::pointers(rng), sample::pointers(rng));
        let bytes = sample::integers(rng, Width { bits: 8, signed: true });
        check_binary(Binary::Add, &a, &bytes, rng);
        for op in [Binary::Subtract, Binary::Order, Binary::Compare(Relation::from_mask(rng.u8(..16)))] {
            check_binary(op, &a, &b, rng);
        }
        check_unary(Unary::Wrap(sample::width(rng)), &a, rng);
    });
}

#[test]
fn no_cut_bounds_a_product_beyond_128_bits() {
    let large = Int::between(u64::MAX as i128 - 100, u64::MAX.into());
    for product in [large.times(&large), large.times(&large).negate()] {
        let cuts = [
            product.clamp(i128::MAX, i128::MAX),
            product.clamp(0, i128::MAX - 1),
            product.without(i128::MAX),
            product.restrict(Relation::LESS, &product),
            product.clamp_real(airbound_domains::Interval::new(3e38, 4e38)),
        ];
        for cut in cuts {
            assert!(cut.is_some_and(|cut| cut.hi() == i128::MAX && cut.count() > 1 << 100), "{cut:?}");
        }
    }
}
