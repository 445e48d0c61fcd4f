//! `<math.h>`, from the `libm` crate, so that a run is the same on every host.

use super::library::Request;
use super::{End, Machine, Outcome};
use crate::number::{Direction, Ty};

#[derive(Clone, Copy)]
pub enum Function {
    One(fn(f64) -> f64),
    Two(fn(f64, f64) -> f64),
    /// `lround` and its like.
    Whole(fn(f64) -> f64),
    Scale,
    Fused,
    NextAfter,
    Frexp,
    Modf,
    Nan,
}

fn logb(x: f64) -> f64 {
    if x == 0.0 {
        f64::NEG_INFINITY
    } else if x.is_finite() {
        libm::ilogb(x).into()
    } else {
        x.abs()
    }
}

impl Function {
    pub fn named(stem: &str) -> Option<Self> {
        use Function::{One, Two, Whole};
        Some(match stem {
            "acos" => One(libm::acos),
            "acosh" => One(libm::acosh),
            "asin" => One(libm::asin),
            "asinh" => One(libm::asinh),
            "atan" => One(libm::atan),
            "atanh" => One(libm::atanh),
            "cbrt" => One(libm::cbrt),
            "ceil" => One(libm::ceil),
            "cos" => One(libm::cos),
            "cosh" => One(libm::cosh),
            "erf" => One(libm::erf),
            "erfc" => One(libm::erfc),
            "exp" => One(libm::exp),
            "exp2" => One(libm::exp2),
            "expm1" => One(libm::expm1),
            "fabs" => One(libm::fabs),
            "floor" => One(libm::floor),
            "lgamma" => One(libm::lgamma),
            "log" => One(libm::log),
            "log10" => One(libm::log10),
            "log1p" => One(libm::log1p),
            "log2" => One(libm::log2),
            "logb" => One(logb),
            "nearbyint" | "rint" => One(libm::rint),
            "round" => One(libm::round),
            "sin" => One(libm::sin),
            "sinh" => One(libm::sinh),
            "sqrt" => One(libm::sqrt),
            "tan" => One(libm::tan),
            "tanh" => One(libm::tanh),
            "tgamma" => One(libm::tgamma),
            "trunc" => One(libm::trunc),
            "atan2" => Two(libm::atan2),
            "copysign" => Two(libm::copysign),
            "fdim" => Two(libm::fdim),
            "fmax" => Two(libm::fmax),
            "fmin" => Two(libm::fmin),
            "fmod" => Two(libm::fmod),
            "hypot" => Two(libm::hypot),
            "pow" => Two(libm::pow),
            "remainder" => Two(libm::remainder),
            "lround" | "llround" => Whole(libm::round),
            "lrint" | "llrint" => Whole(libm::rint),
            "ilogb" => Whole(logb),
            "ldexp" | "scalbn" | "scalbln" => Self::Scale,
            "fma" => Self::Fused,
            "nextafter" => Self::NextAfter,
            "frexp" => Self::Frexp,
            "modf" => Self::Modf,
            "nan" => Self::Nan,
            _ => return None,
        })
    }
}

impl Machine<'_> {
    /// A `float` function is computed in binary64 and then rounded: exact where C defines the result, and otherwise well
    /// within the error that the analysis allows a library.
    pub(super) fn math(&mut self, function: Function, request: &Request) -> Outcome<u64> {
        if let Function::Nan = function {
            return Ok(f64::NAN.to_bits());
        }
        let (x, ty) = (self.real(request, 0)?, request.arguments[0].1);
        // What these give in another rounding is the library's matter.
        if self.state.rounding != Direction::Nearest || self.op.ty.is_float() == matches!(function, Function::Whole(_))
        {
            return Err(End::Unknown);
        }
        self.work += 6;
        let (result, others) = match function {
            Function::One(function) => (function(x), [0.0; 2]),
            Function::Two(function) => self.real(request, 1).map(|y| (function(x, y), [y, 0.0]))?,
            Function::Whole(function) => {
                let whole = f64::from_bits(self.check_float(function(x), &[x])?);
                return self.truncate(whole, self.op.ty);
            }
            Function::Scale => (libm::scalbn(x, self.whole(request, 1)?.clamp(-9999, 9999) as i32), [0.0; 2]),
            Function::Fused => {
                let (y, z) = (self.real(request, 1)?, self.real(request, 2)?);
                (
                    if ty.bits == 32 { libm::fmaf(x as f32, y as f32, z as f32).into() } else { libm::fma(x, y, z) },
                    [y, z],
                )
            }
            Function::NextAfter => {
                let y = self.real(request, 1)?;
                (if x == y || y.is_nan() { y } else { ty.beside(x, x < y) }, [y, 0.0])
            }
            Function::Frexp => {
                let (fraction, exponent) = libm::frexp(x);
                self.store_behind(request, 1, Ty::signed(request.int_bits), exponent as u64)?;
                (fraction, [0.0; 2])
            }
            Function::Modf | Function::Nan => {
                let (fraction, whole) = libm::modf(x);
                self.store_behind(request, 1, ty, whole.to_bits())?;
                (fraction, [0.0; 2])
            }
        };
        self.check_float(ty.nearest(result), &[x, others[0], others[1]])
    }
}
