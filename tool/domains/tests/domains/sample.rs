//! Random sets, each with some concrete values that it was built to hold. Edge values are favoured.

use crate::concrete::{Concrete, decode, int, nearest, wrap};
use crate::pick;
use airbound_domains::pointer::ABSOLUTE;
use airbound_domains::{Arithmetic, Float, Format, Int, Interval, Value, Width};
use fastrand::Rng;

#[derive(Clone, Debug)]
pub struct Sample {
    pub set: Value,
    pub members: Vec<Concrete>,
}

impl Sample {
    /// The least set that holds the members.
    pub fn of(members: Vec<Concrete>) -> Self {
        Self { set: members.iter().fold(Value::Empty, |all, member| all.join(&member.value())), members }
    }
}

pub fn width(rng: &mut Rng) -> Width {
    let odd = rng.u8(1..=64);
    Width { bits: pick(rng, &[8, 16, 32, 32, 64, 64, odd]), signed: rng.bool() }
}

pub fn arithmetic(rng: &mut Rng) -> Arithmetic {
    Arithmetic { format: pick(rng, &[Format::Single, Format::Double]), nearest: rng.bool() }
}

pub fn integer(rng: &mut Rng, width: Width) -> i128 {
    let size = match rng.u8(..5) {
        0 => rng.i128(0..4),
        1 => rng.i128(0..130),
        2 => (1 << rng.u8(..=width.bits)) + rng.i128(-2..=2),
        3 => width.max() + rng.i128(-2..=2),
        _ => i128::from(rng.u64(..) >> rng.u8(..64)),
    };
    wrap(if rng.u8(..3) == 0 { -size } else { size }, width)
}

/// Plain ranges, strides, known bits and holes.
pub fn integers(rng: &mut Rng, width: Width) -> Sample {
    let (base, other, shape) = (integer(rng, width), integer(rng, width), rng.u8(..6));
    let stride = if rng.bool() { rng.i128(1..13) } else { integer(rng, width) };
    let member = |rng: &mut Rng| match shape {
        0 => base,
        1 => base + rng.i128(-40..40),
        2 => base + stride * rng.i128(-9..9),
        3 => base ^ (other & integer(rng, width)),
        _ => integer(rng, width),
    };
    let numbers: Vec<i128> = (0..rng.u8(2..6)).map(|_| wrap(member(rng), width)).collect();
    let mut sample = Sample::of(numbers.iter().copied().map(int).collect());
    let (lo, hi) = (*numbers.iter().min().unwrap(), *numbers.iter().max().unwrap());
    if rng.u8(..3) == 0 {
        sample.set = Value::Int(Int::between(lo, hi));
    }
    let inside = [0, 1, -1, lo + 1, hi - 1, rng.i128(lo..=hi)].map(int);
    sample.members.extend(inside.into_iter().filter(|member| member.is_in(&sample.set)));
    sample
}

pub fn pointers(rng: &mut Rng) -> Sample {
    let mut members = Vec::new();
    for block in [ABSOLUTE, 2, 3, 4] {
        let count = if rng.bool() || (block == 4 && members.is_empty()) { rng.u8(1..4) } else { 0 };
        members.extend((0..count).map(|_| Concrete::Int(block, 4 * rng.i128(0..40))));
    }
    Sample::of(members)
}

pub fn float(rng: &mut Rng, format: Format) -> f64 {
    let single = format == Format::Single;
    let normal = if single { f32::MIN_POSITIVE.into() } else { f64::MIN_POSITIVE };
    let size = match rng.u8(..8) {
        0 => pick(rng, &[0.0, 0.0, f64::INFINITY, f64::NAN, 1.0]),
        1 => pick(rng, &[format.tiny(), normal, format.max(), format.max().sqrt(), normal.sqrt(), f32::MAX.into()]),
        2 => f64::from(rng.u8(..12)) / 2.0,
        3 => libm::scalbn(1.0, rng.i32(-66..66)),
        4 => decode(rng.u64(..).into(), format).abs(),
        5 => std::f64::consts::FRAC_PI_2 * f64::from(rng.u8(..9)),
        _ => rng.f64() * pick(rng, &[1.0, 10.0, 1000.0]),
    };
    let x = nearest(if rng.bool() { size } else { -size }, format);
    if rng.u8(..4) == 0 { beside(rng, x, format) } else { x }
}

fn beside(rng: &mut Rng, x: f64, format: Format) -> f64 {
    if rng.bool() { format.after(x) } else { format.before(x) }
}

pub fn floats(rng: &mut Rng, format: Format) -> Sample {
    let (base, shape) = (float(rng, format), rng.u8(..5));
    let member = |rng: &mut Rng| match shape {
        0 => base,
        1 => beside(rng, base, format),
        2 => nearest(base * (0.5 + rng.f64()), format),
        _ => float(rng, format),
    };
    let numbers: Vec<f64> = (0..rng.u8(2..5)).map(|_| member(rng)).collect();
    let mut sample = Sample::of(numbers.iter().map(|&x| Concrete::Float(x, format)).collect());
    let mut set = *sample.set.as_float().unwrap();
    let Interval { lo, hi } = set.finite_bounds();
    if rng.u8(..3) == 0 {
        set = set.join(&Float::closed(lo, hi, format));
    }
    let quarter_turn = (lo / std::f64::consts::FRAC_PI_2).ceil() * std::f64::consts::FRAC_PI_2;
    let inside = [0.0, -0.0, format.tiny(), -format.tiny(), 1.0, -1.0, lo.ceil(), quarter_turn, lo / 2.0 + hi / 2.0];
    let inside = inside.map(|x| nearest(x, format)).into_iter().filter(|&x| set.contains(x));
    sample.members.extend(inside.map(|x| Concrete::Float(x, format)));
    Sample { set: Value::Float(set, format), ..sample }
}
