//! The math functions against two libraries: the `libm` crate in both precisions, and the host's.

use crate::concrete::{Concrete, nearest};
use crate::exact::{Exact, neighbours};
use crate::operations::{check_binary, check_unary};
use crate::{cases, pick, sample};
use airbound_domains::float::{Function, Function2, Operator};
use airbound_domains::{Arithmetic, Binary, Float, Format, Unary};
use fastrand::Rng;
use std::f64::consts::PI;

type Implementations = (fn(f32) -> f32, fn(f64) -> f64, Option<fn(f64) -> f64>);

fn logb(x: f64) -> f64 {
    if x.is_finite() && x != 0.0 { f64::from(libm::frexp(x).1 - 1) } else { x.abs().ln() }
}

/// The crate's own gives numbers for some operands outside the domain.
fn acosh(x: f64) -> f64 {
    if x < 1.0 { f64::NAN } else { libm::acosh(x) }
}

/// The inverse hyperbolic functions of `std` are formulas of its own, and not the host library's.
const FUNCTIONS: [(Function, Implementations); 31] = [
    (Function::Sqrt, (libm::sqrtf, libm::sqrt, Some(f64::sqrt))),
    (Function::Cbrt, (libm::cbrtf, libm::cbrt, Some(f64::cbrt))),
    (Function::Floor, (libm::floorf, libm::floor, Some(f64::floor))),
    (Function::Ceil, (libm::ceilf, libm::ceil, Some(f64::ceil))),
    (Function::Trunc, (libm::truncf, libm::trunc, Some(f64::trunc))),
    (Function::Round, (libm::roundf, libm::round, Some(f64::round))),
    (Function::Rint, (libm::rintf, libm::rint, Some(f64::round_ties_even))),
    (Function::Sin, (libm::sinf, libm::sin, Some(f64::sin))),
    (Function::Cos, (libm::cosf, libm::cos, Some(f64::cos))),
    (Function::Tan, (libm::tanf, libm::tan, Some(f64::tan))),
    (Function::Asin, (libm::asinf, libm::asin, Some(f64::asin))),
    (Function::Acos, (libm::acosf, libm::acos, Some(f64::acos))),
    (Function::Atan, (libm::atanf, libm::atan, Some(f64::atan))),
    (Function::Sinh, (libm::sinhf, libm::sinh, Some(f64::sinh))),
    (Function::Cosh, (libm::coshf, libm::cosh, Some(f64::cosh))),
    (Function::Tanh, (libm::tanhf, libm::tanh, Some(f64::tanh))),
    (Function::Asinh, (libm::asinhf, libm::asinh, None)),
    (Function::Acosh, (|x| acosh(x.into()) as f32, acosh, None)),
    (Function::Atanh, (libm::atanhf, libm::atanh, None)),
    (Function::Exp, (libm::expf, libm::exp, Some(f64::exp))),
    (Function::Exp2, (libm::exp2f, libm::exp2, Some(f64::exp2))),
    (Function::Expm1, (libm::expm1f, libm::expm1, Some(f64::exp_m1))),
    (Function::Log, (libm::logf, libm::log, Some(f64::ln))),
    (Function::Log2, (libm::log2f, libm::log2, Some(f64::log2))),
    (Function::Log10, (libm::log10f, libm::log10, Some(f64::log10))),
    (Function::Log1p, (libm::log1pf, libm::log1p, Some(f64::ln_1p))),
    (Function::Logb, (|x| logb(x.into()) as f32, logb, None)),
    (Function::Erf, (libm::erff, libm::erf, None)),
    (Function::Erfc, (libm::erfcf, libm::erfc, None)),
    (Function::Tgamma, (libm::tgammaf, libm::tgamma, None)),
    (Function::Lgamma, (libm::lgammaf, libm::lgamma, None)),
];

const FUNCTIONS2: [Function2; 11] = [
    Function2::Min,
    Function2::Max,
    Function2::Copysign,
    Function2::Fmod,
    Function2::Remainder,
    Function2::Atan2,
    Function2::Pow,
    Function2::Hypot,
    Function2::Fdim,
    Function2::Scale,
    Function2::NextAfter,
];

pub fn unary(function: Function, x: f64, arithmetic: Arithmetic, rng: &mut Rng) -> f64 {
    let (single, double, _) = FUNCTIONS.iter().find(|entry| entry.0 == function).unwrap().1;
    let near = if arithmetic.format == Format::Single { single(x as f32).into() } else { double(x) };
    match function {
        Function::Rint if !arithmetic.nearest => pick(rng, &[x.floor(), x.ceil()]),
        Function::Sqrt if !arithmetic.nearest && near.is_finite() => {
            let side = Exact::of(near).apply(Operator::Multiply, &Exact::of(near)).compare(x).reverse();
            pick(rng, &neighbours(near, side, arithmetic.format))
        }
        _ => near,
    }
}

/// None where the function is not defined.
pub fn binary(function: Function2, a: f64, b: f64, format: Format) -> Option<f64> {
    let result = match function {
        Function2::Min => libm::fmin(a, b),
        Function2::Max => libm::fmax(a, b),
        Function2::Copysign => a.copysign(b),
        Function2::Fmod => a % b,
        Function2::Remainder => libm::remainder(a, b),
        Function2::Atan2 => a.atan2(b),
        Function2::Pow => a.powf(b),
        Function2::Hypot => a.hypot(b),
        Function2::Fdim => libm::fdim(a, b),
        Function2::Scale => (b.fract() == 0.0).then(|| libm::scalbn(a, b as i32))?,
        Function2::NextAfter if format == Format::Single => libm::nextafterf(a as f32, b as f32).into(),
        Function2::NextAfter => libm::nextafter(a, b),
    };
    Some(nearest(result, format))
}

#[test]
fn functions_of_one_operand_lose_no_result() {
    cases(2500, |rng| {
        let arithmetic = sample::arithmetic(rng);
        let a = sample::floats(rng, arithmetic.format);
        for (function, (_, _, host)) in FUNCTIONS {
            let op = Unary::Math(function, arithmetic);
            check_unary(op, &a, rng);
            if let (Some(host), Concrete::Float(x, format)) = (host, pick(rng, &a.members)) {
                let result = Concrete::Float(nearest(host(x), format), format);
                assert!(result.is_in(&op.forward(&a.set)), "the host's {function:?} of {x:e} is {result:?}");
            }
        }
    });
}

#[test]
fn functions_of_two_operands_lose_no_result() {
    cases(4000, |rng| {
        let arithmetic = sample::arithmetic(rng);
        let [a, b] = [(); 2].map(|()| sample::floats(rng, arithmetic.format));
        FUNCTIONS2.into_iter().for_each(|function| check_binary(Binary::Math(function, arithmetic), &a, &b, rng));
    });
}

fn tangents(format: Format) -> Float {
    Float::any(format).finite().call(Function::Tan, Arithmetic { format, nearest: true })
}

/// The floats that come nearest to an odd multiple of a quarter turn.
#[test]
fn the_tangent_holds_its_steepest_values() {
    assert!(tangents(Format::Single).contains(libm::tanf(libm::scalbnf(16_367_173.0, 72)).into()));
    assert!(tangents(Format::Double).contains(libm::tan(libm::scalbn(6_381_956_970_095_103.0, 797))));
    let arithmetic = Arithmetic { format: Format::Single, nearest: true };
    for pole in (0..400_000).step_by(7).map(|turn| ((f64::from(turn) + 0.5) * PI) as f32) {
        let around = Float::closed(pole.next_down().into(), pole.next_up().into(), Format::Single);
        assert!(around.call(Function::Tan, arithmetic).contains(libm::tanf(pole).into()), "{pole}");
    }
}

#[test]
#[ignore = "tries a thousand million values"]
fn the_tangent_holds_every_binary32() {
    let all = tangents(Format::Single).bounds();
    let steepest = (1f32.to_bits()..=f32::MAX.to_bits()).map(|code| libm::tanf(f32::from_bits(code)).abs());
    assert!(f64::from(steepest.fold(0.0, f32::max)) * 1.001 < all.hi.min(-all.lo));
}
