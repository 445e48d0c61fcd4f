//! The functions of `<math.h>` on sets of floats. Bounds come from the `libm` crate, never from the host.
//!
//! The target's library is assumed to be exact where IEEE 754 asks for that, and otherwise to be within
//! [`LIBRARY_ULPS`] of the true result, with the true sign, and inside the function's range.

use super::{Arithmetic, Float, Format, INFINITIES, INFINITY, NAN, NEGATIVE, Operator, POSITIVE, ZERO, ZEROS};
use crate::interval::{Interval, add_down, add_up, mul_up};
use std::f64::consts::{FRAC_PI_2, PI, TAU};

/// The error allowed to the target's math library, in units in the last place.
pub const LIBRARY_ULPS: f64 = 4.0;
/// The error allowed to the `libm` crate itself, in the same units.
const OWN_ULPS: f64 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    Sqrt,
    Cbrt,
    Floor,
    Ceil,
    Trunc,
    Round,
    /// To an integer, in the current mode.
    Rint,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Exp,
    Exp2,
    Expm1,
    Log,
    Log2,
    Log10,
    Log1p,
    Logb,
    Erf,
    Erfc,
    Tgamma,
    Lgamma,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Function2 {
    Min,
    Max,
    Copysign,
    Fmod,
    Remainder,
    Atan2,
    Pow,
    Hypot,
    Fdim,
    /// `x * 2^y`, for a whole `y`.
    Scale,
    NextAfter,
}

const INF: f64 = f64::INFINITY;

/// The values that a library may give where the true results lie in `exact` and the function's range is `range`.
fn approximate(exact: Interval, range: Interval, format: Format) -> Float {
    let relative = LIBRARY_ULPS * format.epsilon() + OWN_ULPS * f64::EPSILON;
    let slack =
        |x: f64| add_up(mul_up(x.abs().min(f64::MAX), relative), (LIBRARY_ULPS + OWN_ULPS) * format.underflow_error());
    let lo = add_down(exact.lo.min(f64::MAX), -slack(exact.lo));
    let hi = add_up(exact.hi.max(f64::MIN), slack(exact.hi));
    // What underflows to zero in binary64 need not in a wide format, so there a zero tells no sign.
    let positive = |x: f64| x > 0.0 || (x == 0.0 && format != Format::Wide);
    let (lo, hi) =
        (if positive(exact.lo) { lo.max(0.0) } else { lo }, if positive(-exact.hi) { hi.min(0.0) } else { hi });
    Float::closed(format.down(lo.max(range.lo)), format.up(hi.min(range.hi)), format)
}

/// Whether `phase + k * period` may lie in `x` for a whole `k`. Near misses count, to absorb rounding.
fn passes(x: Interval, phase: f64, period: f64) -> bool {
    let (first, last) = ((x.lo - phase) / period, (x.hi - phase) / period);
    x.magnitude() > 1e6 || (first - 1e-9).ceil() <= (last + 1e-9).floor()
}

fn ends(x: Interval, function: impl Fn(f64) -> f64) -> Interval {
    Interval::point(function(x.lo)).join(Interval::point(function(x.hi)))
}

impl Float {
    /// The members that are no NaN, as a few closed intervals, each of one sign.
    fn pieces(&self, format: Format) -> impl Iterator<Item = Interval> + use<> {
        let signed = |sign: usize, size: Interval| if sign == NEGATIVE { -size } else { size };
        let span = |sign: usize| {
            let span = self.spans[sign];
            (!span.is_empty()).then(|| signed(sign, Interval::new(span.lo.max(format.tiny()), span.hi)))
        };
        let special =
            |flag: u8, size: f64, sign: usize| self.has(flag << sign).then(|| signed(sign, Interval::point(size)));
        [POSITIVE, NEGATIVE]
            .map(|sign| [special(ZERO, 0.0, sign), span(sign), special(INFINITY, INF, sign)])
            .into_iter()
            .flatten()
            .flatten()
    }

    pub fn call(&self, function: Function, arithmetic: Arithmetic) -> Self {
        let pieces = self.pieces(arithmetic.format).map(|x| function.image(x, arithmetic));
        pieces.fold(Self { special: self.special & NAN, ..Self::EMPTY }, |all, one| all.join(&one))
    }

    pub fn call2(&self, function: Function2, other: &Self, arithmetic: Arithmetic) -> Self {
        if self.is_empty() || other.is_empty() {
            return Self::EMPTY;
        }
        let format = arithmetic.format;
        let mut result = function.on_nan(self, other);
        for x in self.pieces(format) {
            for y in other.pieces(format) {
                result = result.join(&function.image(x, y, arithmetic));
            }
        }
        result
    }
}

impl Function {
    /// IEEE 754 fixes the result, so no accuracy is assumed.
    pub fn is_exact(self) -> bool {
        matches!(self, Self::Sqrt | Self::Floor | Self::Ceil | Self::Trunc | Self::Round | Self::Rint | Self::Logb)
    }

    /// Where the result is no NaN.
    pub fn domain(self) -> Interval {
        match self {
            Self::Sqrt | Self::Log | Self::Log2 | Self::Log10 => Interval::new(0.0, INF),
            Self::Asin | Self::Acos | Self::Atanh => Interval::around_zero(1.0),
            Self::Acosh => Interval::new(1.0, INF),
            Self::Log1p => Interval::new(-1.0, INF),
            _ => Interval::ALL,
        }
    }

    fn image(self, x: Interval, arithmetic: Arithmetic) -> Float {
        let domain = self.domain();
        let invalid = if x.within(domain) { Float::EMPTY } else { Float::NAN };
        // `meet` is not used: it could swap the sign of a zero.
        let x = Interval::new(
            if x.lo < domain.lo { domain.lo } else { x.lo },
            if x.hi > domain.hi { domain.hi } else { x.hi },
        );
        if x.is_empty() { invalid } else { self.defined_image(x, arithmetic).join(&invalid) }
    }

    fn defined_image(self, x: Interval, arithmetic: Arithmetic) -> Float {
        let format = arithmetic.format;
        let monotone = |function: fn(f64) -> f64, range: Interval| approximate(ends(x, function), range, format);
        // These pass through zero with slope one, and keep a zero as it is.
        let odd = |function: fn(f64) -> f64, range: Interval| {
            if x.magnitude() == 0.0 { Float::constant(x.lo) } else { monotone(function, range) }
        };
        let whole = |lo: f64, hi: f64| {
            let set = Float::closed(lo, hi, format);
            let mut integers = Float { special: set.special, ..Float::EMPTY };
            set.signed_spans().for_each(|(sign, span)| integers.add_span(sign, span.lo.max(1.0), span.hi));
            // A finite operand never rounds to an infinity; an open end only looks like one.
            if x.lo == x.hi { integers } else { integers.without_infinity() }
        };
        let (unit, positive, all) = (Interval::around_zero(1.0), Interval::new(0.0, INF), Interval::ALL);
        match self {
            Self::Sqrt if x.magnitude() == 0.0 => Float::constant(x.lo),
            Self::Sqrt if arithmetic.is_native() => Float::rounded(ends(x, f64::sqrt), arithmetic),
            Self::Sqrt => {
                Float::rounded(Interval::new(x.lo.sqrt().next_down().max(0.0), x.hi.sqrt().next_up()), arithmetic)
            }
            Self::Floor => whole(x.lo.floor(), x.hi.floor()),
            Self::Ceil => whole(x.lo.ceil(), x.hi.ceil()),
            Self::Trunc => whole(x.lo.trunc(), x.hi.trunc()),
            Self::Round => whole(x.lo.round(), x.hi.round()),
            Self::Rint if arithmetic.nearest => whole(x.lo.round_ties_even(), x.hi.round_ties_even()),
            Self::Rint => whole(x.lo.floor(), x.hi.ceil()),
            Self::Logb => {
                let Interval { lo, hi } =
                    ends(x, |x| if x == 0.0 || x.is_infinite() { libm::log2(x.abs()) } else { libm::ilogb(x).into() });
                Float::closed(lo, hi, format)
            }
            Self::Sin | Self::Cos | Self::Tan if x.lo == x.hi && x.lo.is_infinite() => Float::NAN,
            Self::Sin | Self::Tan if x.magnitude() == 0.0 => Float::constant(x.lo),
            Self::Cos | Self::Exp | Self::Exp2 | Self::Cosh if x.magnitude() == 0.0 => Float::constant(1.0),
            Self::Sin => wave(x, libm::sin, FRAC_PI_2, format),
            Self::Cos => wave(x, libm::cos, 0.0, format),
            Self::Tan => tangent(x, format),
            Self::Cbrt => odd(libm::cbrt, all),
            Self::Asin => odd(libm::asin, all),
            Self::Atan => odd(libm::atan, all),
            Self::Sinh => odd(libm::sinh, all),
            Self::Tanh => odd(libm::tanh, unit),
            Self::Asinh => odd(libm::asinh, all),
            Self::Atanh => odd(libm::atanh, all),
            Self::Expm1 => odd(libm::expm1, Interval::new(-1.0, INF)),
            Self::Log1p => odd(libm::log1p, all),
            Self::Erf => odd(libm::erf, unit),
            Self::Acos => monotone(libm::acos, positive),
            Self::Cosh => monotone(libm::cosh, Interval::new(1.0, INF)),
            Self::Acosh => monotone(libm::acosh, positive),
            Self::Exp => monotone(libm::exp, positive),
            Self::Exp2 => monotone(libm::exp2, positive),
            Self::Log => monotone(libm::log, all),
            Self::Log2 => monotone(libm::log2, all),
            Self::Log10 => monotone(libm::log10, all),
            Self::Erfc => monotone(libm::erfc, Interval::new(0.0, 2.0)),
            Self::Tgamma | Self::Lgamma if x.lo <= 0.0 => Float::any(format),
            // On the positive axis both are convex, with a least value of 0.8856... and -0.1214...; libm's are rougher.
            Self::Tgamma => approximate(Interval::new(0.885, ends(x, libm::tgamma).hi * 1.000_001), positive, format),
            Self::Lgamma => {
                approximate(Interval::new(-0.122, ends(x, libm::lgamma).hi.max(0.0) * 1.000_001 + 1e-6), all, format)
            }
        }
    }
}

/// Sine or cosine: monotone but at `peak + k * pi`.
fn wave(x: Interval, function: fn(f64) -> f64, peak: f64, format: Format) -> Float {
    let unit = Interval::around_zero(1.0);
    let Interval { lo, hi } = if x.is_finite() { ends(x, function) } else { unit };
    let turns = |phase: f64| x.lo != x.hi && passes(x, phase, TAU);
    approximate(
        Interval::new(if turns(peak + PI) { -1.0 } else { lo }, if turns(peak) { 1.0 } else { hi }),
        unit,
        format,
    )
}

fn tangent(x: Interval, format: Format) -> Float {
    if x.lo == x.hi || !passes(x, FRAC_PI_2, PI) {
        return approximate(ends(x, libm::tan), Interval::ALL, format);
    }
    // No binary32 comes nearer than 2^-30 to a pole, and no binary64 nearer than 2^-61.
    match format {
        Format::Single => Float::closed(-4e9, 4e9, format),
        Format::Double => Float::closed(-1e19, 1e19, format),
        Format::Wide => Float::any(format).without_nan(),
    }
}

impl Function2 {
    pub fn is_exact(self) -> bool {
        !matches!(self, Self::Atan2 | Self::Pow | Self::Hypot)
    }

    /// The results for pairs in which a NaN takes part.
    fn on_nan(self, a: &Float, b: &Float) -> Float {
        let mut result = Float::EMPTY;
        for (nan, other, on_right) in [(a, b, false), (b, a, true)] {
            if nan.has_nan() {
                result = result.join(&match self {
                    // A signalling NaN may win; only bytes that were never a number can hold one.
                    Self::Min | Self::Max => *other,
                    Self::Copysign if on_right => other.join(&other.negate()),
                    Self::Pow => Float::NAN.join(&Float::constant(1.0)),
                    Self::Hypot => {
                        Float { special: NAN | if other.has(INFINITIES) { INFINITY } else { 0 }, ..Float::EMPTY }
                    }
                    _ => Float::NAN,
                });
            }
        }
        result
    }

    fn image(self, x: Interval, y: Interval, arithmetic: Arithmetic) -> Float {
        let format = arithmetic.format;
        let negative = |piece: Interval| piece.lo.is_sign_negative();
        let size = |piece: Interval| if negative(piece) { -piece } else { piece };
        let set = |piece: Interval| Float::closed(piece.lo, piece.hi, format);
        let corners = |function: fn(f64, f64) -> f64, x: Interval| {
            ends(y, |y| function(x.lo, y)).join(ends(y, |y| function(x.hi, y)))
        };
        let infinite = |piece: Interval| piece.lo == piece.hi && piece.lo.is_infinite();
        match self {
            Self::Min => set(Interval::new(x.lo.min(y.lo), x.hi.min(y.hi))),
            Self::Max => set(Interval::new(x.lo.max(y.lo), x.hi.max(y.hi))),
            Self::Copysign => set(if negative(y) { -size(x) } else { size(x) }).with_sign(negative(y)),
            Self::Fmod | Self::Remainder if infinite(x) || y.magnitude() == 0.0 => Float::NAN,
            Self::Fmod if size(x).hi < size(y).lo => set(x),
            Self::Fmod if x.lo == x.hi && y.lo == y.hi => Float::constant(libm::fmod(x.lo, y.lo)),
            Self::Fmod => {
                let top = x.magnitude().min(format.before(y.magnitude()));
                set(if negative(x) { Interval::new(-top, 0.0) } else { Interval::new(0.0, top) }).without_infinity()
            }
            Self::Remainder => {
                set(Interval::around_zero(x.magnitude().min(mul_up(y.magnitude(), 0.5)))).without_infinity()
            }
            // Within one quadrant, each of these is monotone in either operand.
            Self::Atan2 => approximate(corners(libm::atan2, x), Interval::ALL, format),
            Self::Hypot => approximate(corners(libm::hypot, x), Interval::new(0.0, INF), format),
            Self::Pow if y.magnitude() == 0.0 => Float::constant(1.0),
            Self::Pow => {
                let sizes = approximate(corners(libm::pow, size(x)), Interval::new(0.0, INF), format);
                let whole = y.lo == y.hi && (y.lo.fract() == 0.0 || y.lo.is_infinite());
                match (negative(x), whole) {
                    (false, _) => sizes,
                    (true, true) if y.lo.is_finite() && y.lo % 2.0 != 0.0 => sizes.negate(),
                    (true, true) => sizes,
                    (true, false) if x.magnitude() == 0.0 || infinite(x) => sizes.join(&sizes.negate()),
                    (true, false) => sizes.join(&sizes.negate()).join(&Float::NAN),
                }
            }
            Self::Fdim => {
                let difference = set(x).apply(Operator::Subtract, &set(y), arithmetic).without_nan().with_sign(false);
                Float { special: difference.special | if x.lo <= y.hi { ZEROS } else { 0 }, ..difference }
            }
            Self::Scale if infinite(x) || x.magnitude() == 0.0 => Float::constant(x.lo),
            Self::Scale => {
                let scale = |size: f64, power: f64| libm::scalbn(size, power.clamp(-5000.0, 5000.0) as i32);
                let (lo, hi) = (scale(size(x).lo, y.lo.floor()), scale(size(x).hi, y.hi.ceil()));
                // Scaling is exact in binary64 but where it underflows or overflows.
                let lo = if lo < 1e-300 { 0.0 } else { lo.min(f64::MAX) };
                let sizes = Float::rounded(Interval::new(lo, hi.max(1e-300)), arithmetic);
                if negative(x) { sizes.negate() } else { sizes }
            }
            Self::NextAfter => {
                let step = if format == Format::Wide { Format::Double } else { format };
                set(Interval::new(
                    if y.lo < x.hi { step.before(x.lo) } else { x.lo },
                    if y.hi > x.lo { step.after(x.hi) } else { x.hi },
                ))
            }
        }
    }
}
