//! `<math.h>`, in every precision. A domain error is a NaN, and a pole or a range error an infinity.

use super::Request;
use crate::eval::Use;
use crate::machine::Machine;
use crate::marks;
use crate::memory::kind::Kind;
use airbound_domains::float::{Function, Function2, LIBRARY_ULPS, Operator};
use airbound_domains::symbolic::Term;
use airbound_domains::{Arithmetic, Binary, Float, Format, Int, Interval, Relation, Unary, Value, Width};

fn unary(stem: &str) -> Option<Function> {
    Some(match stem {
        "sqrt" => Function::Sqrt,
        "cbrt" => Function::Cbrt,
        "floor" => Function::Floor,
        "ceil" => Function::Ceil,
        "trunc" => Function::Trunc,
        "round" | "lround" | "llround" => Function::Round,
        "rint" | "nearbyint" | "lrint" | "llrint" => Function::Rint,
        "sin" => Function::Sin,
        "cos" => Function::Cos,
        "tan" => Function::Tan,
        "asin" => Function::Asin,
        "acos" => Function::Acos,
        "atan" => Function::Atan,
        "sinh" => Function::Sinh,
        "cosh" => Function::Cosh,
        "tanh" => Function::Tanh,
        "asinh" => Function::Asinh,
        "acosh" => Function::Acosh,
        "atanh" => Function::Atanh,
        "exp" => Function::Exp,
        "exp2" => Function::Exp2,
        "expm1" => Function::Expm1,
        "log" => Function::Log,
        "log2" => Function::Log2,
        "log10" => Function::Log10,
        "log1p" => Function::Log1p,
        "logb" | "ilogb" => Function::Logb,
        "erf" => Function::Erf,
        "erfc" => Function::Erfc,
        "tgamma" => Function::Tgamma,
        "lgamma" => Function::Lgamma,
        _ => return None,
    })
}

fn binary(stem: &str) -> Option<Function2> {
    Some(match stem {
        "fmin" => Function2::Min,
        "fmax" => Function2::Max,
        "copysign" => Function2::Copysign,
        "fmod" => Function2::Fmod,
        "remainder" => Function2::Remainder,
        "atan2" => Function2::Atan2,
        "pow" => Function2::Pow,
        "hypot" => Function2::Hypot,
        "fdim" => Function2::Fdim,
        "ldexp" | "scalbn" | "scalbln" => Function2::Scale,
        "nextafter" => Function2::NextAfter,
        _ => return None,
    })
}

impl Machine<'_> {
    pub(super) fn math(&mut self, stem: &str, request: &Request) -> Option<(Term, Kind)> {
        if stem == "nan" {
            return Some((
                self.solver.unknown(Value::Float(Float::NAN, Format::Double), marks::COMPUTED),
                Kind::Float(Format::Double, 8),
            ));
        }
        let (x, kind) = self.argument(request, 0, true)?;
        let arithmetic = self.arithmetic(kind.format()?);
        let result = match (stem, unary(stem), binary(stem)) {
            (_, Some(function), _) => self.math_of_one(function, &x, arithmetic, request)?,
            (_, _, Some(function)) => self.math_of_two(function, &x, arithmetic, request)?,
            ("frexp" | "modf", ..) => self.take_apart(stem, &x, kind, request)?,
            ("fma", ..) => self.fused(&x, arithmetic, request)?,
            _ => self.solver.unary(Unary::Abs, &x)?,
        };
        let bits = match stem {
            "lround" | "lrint" => self.program.target.long_bits,
            "llround" | "llrint" => 64,
            "ilogb" => self.program.target.int_bits,
            _ => return Some((result, kind)),
        };
        let whole = Kind::Int(Width { bits, signed: true });
        Some((self.float_to_integer(&result, whole, request.site)?, whole))
    }

    fn assume_accuracy(&mut self, exact: bool) {
        let text = if exact {
            "the target's math library gives the exact result where IEEE 754 or C defines one".to_owned()
        } else {
            format!(
                "the target's other math functions are within {LIBRARY_ULPS} units in the last place, with the true sign and inside their mathematical range"
            )
        };
        self.assumption("library", text, None);
    }

    fn math_of_one(&mut self, function: Function, x: &Term, arithmetic: Arithmetic, request: &Request) -> Option<Term> {
        self.assume_accuracy(function.is_exact());
        let result = self.solver.unary(Unary::Math(function, arithmetic), x)?;
        self.note_range(request.site, x);
        let policies = self.call_policies(request, Kind::Float(arithmetic.format, 0));
        self.check_float_result(&result, &[("argument", x)], None, policies, request.site, &|sets| {
            sets[0].call(function, arithmetic)
        })?;
        Some(result)
    }

    fn math_of_two(
        &mut self,
        function: Function2,
        x: &Term,
        arithmetic: Arithmetic,
        request: &Request,
    ) -> Option<Term> {
        self.assume_accuracy(function.is_exact());
        let y = if function == Function2::Scale {
            self.number_argument(request, 1)?.0
        } else {
            self.argument(request, 1, true)?.0
        };
        let y = self.solver.unary(Unary::ToFloat(arithmetic), &y)?;
        let result = self.solver.binary(Binary::Math(function, arithmetic), x, &y)?;
        let (policies, operands) = (
            self.call_policies(request, Kind::Float(arithmetic.format, 0)),
            [("first argument", x), ("second argument", &y)],
        );
        self.check_float_result(&result, &operands, None, policies, request.site, &|sets| {
            sets[0].call2(function, &sets[1], arithmetic)
        })?;
        Some(result)
    }

    /// `x * y + z`, rounded once.
    fn fused(&mut self, x: &Term, arithmetic: Arithmetic, request: &Request) -> Option<Term> {
        let (y, z) = (self.argument(request, 1, true)?.0, self.argument(request, 2, true)?.0);
        let compute = |sets: &[Float]| {
            sets[0]
                .apply(Operator::Multiply, &sets[1], Arithmetic::REAL)
                .apply(Operator::Add, &sets[2], Arithmetic::REAL)
                .convert(arithmetic)
        };
        let sets: Vec<Float> =
            [x, &y, &z].iter().map(|term| self.solver.range(term).as_float().copied()).collect::<Option<_>>()?;
        let result = self.solver.unknown(Value::Float(compute(&sets), arithmetic.format), marks::COMPUTED);
        let (policies, operands) = (
            self.call_policies(request, Kind::Float(arithmetic.format, 0)),
            [("first argument", x), ("second argument", &y), ("third argument", &z)],
        );
        self.check_float_result(&result, &operands, None, policies, request.site, &compute)?;
        Some(result)
    }

    /// `frexp` and `modf`: one part is returned, and the other stored.
    fn take_apart(&mut self, stem: &str, x: &Term, kind: Kind, request: &Request) -> Option<Term> {
        self.assume_accuracy(true);
        let (format, pointer) = (kind.format()?, self.pointer_argument(request, 1)?);
        let (set, arithmetic) = (*self.solver.range(x).as_float()?, self.arithmetic(format));
        let ordinary = set.finite().without_zero();
        let with_signs = |sizes: Float| {
            [false, true]
                .into_iter()
                .filter(|&sign| !set.without_nan().with_sign(sign).is_empty())
                .fold(Float::EMPTY, |all, negative| all.join(&if negative { sizes.negate() } else { sizes }))
        };
        let (returned, stored, stored_kind) = if stem == "modf" {
            let fraction = with_signs(Float::closed(0.0, format.before(1.0).min(set.bounds().magnitude()), format));
            (
                fraction.join(&set.meet(&Float::NAN)),
                self.solver.unary(Unary::Math(Function::Trunc, arithmetic), x)?,
                kind,
            )
        } else {
            let exponents = ordinary.call(Function::Logb, arithmetic).bounds().meet(Interval::around_zero(20_000.0));
            let exponents = self
                .int_kind()
                .width()
                .all()
                .clamp_real(exponents + Interval::point(1.0))
                .filter(|_| !exponents.is_empty());
            let special = if set.is_finite() {
                set.has_zero().then_some(Int::constant(0))
            } else {
                Some(self.int_kind().width().all())
            };
            let exponent = self.solver.unknown(Value::from(exponents).join(&special.into()), marks::COMPUTED);
            let mantissa = if ordinary.is_empty() {
                Float::EMPTY
            } else {
                with_signs(Float::closed(0.5, format.before(1.0), format))
            };
            (
                mantissa.join(&set.meet(&Float::NAN.join(&Float::INFINITIES).join(&Float::ZEROS))),
                exponent,
                self.int_kind(),
            )
        };
        let bytes = self.solver.int((stored_kind.bits() / 8).into());
        let location = self.locate_bytes(&pointer, &bytes, Use::Write, request.site)?;
        self.write(&location, stored_kind, &stored)?;
        Some(self.solver.unknown(Value::Float(returned, format), marks::COMPUTED))
    }

    /// `isnan` and its like, as comparisons: a test of the result then narrows the argument.
    pub(super) fn classify_float(&mut self, request: &Request) -> Option<(Term, Kind)> {
        let (x, kind) = self.argument(request, if request.name == "fpclassify" { 5 } else { 0 }, true)?;
        let format = kind.format()?;
        let size_is = |this: &mut Self, relation: Relation, limit: f64| {
            let (size, limit) = (
                this.solver.unary(Unary::Abs, &x)?,
                this.solver.unknown(Value::Float(Float::constant(limit), format), marks::COMPUTED),
            );
            this.solver.binary(Binary::Compare(relation), &size, &limit)
        };
        let least_normal = if format == Format::Single { f32::MIN_POSITIVE.into() } else { f64::MIN_POSITIVE };
        let result = match request.name {
            "isnan" => self.solver.binary(Binary::Compare(Relation::UNORDERED), &x, &x)?,
            "isfinite" => size_is(self, Relation::LESS, f64::INFINITY)?,
            "isinf" | "isinf_sign" => {
                // C promises only a value that is not zero; libraries give 1, or the sign.
                let (infinite, set) =
                    (size_is(self, Relation::EQUAL, f64::INFINITY)?, *self.solver.range(&x).as_float()?);
                let sign = Int::of_values([1, if set.contains(f64::NEG_INFINITY) { -1 } else { 1 }])?;
                let sign = self.solver.unknown(Value::Int(sign), marks::COMPUTED);
                self.solver.binary(Binary::Multiply, &infinite, &sign)?
            }
            "isnormal" if format != Format::Wide => {
                let (finite, large) = (
                    size_is(self, Relation::LESS, f64::INFINITY)?,
                    size_is(self, Relation::GREATER_EQUAL, least_normal)?,
                );
                self.solver.binary(Binary::And, &finite, &large)?
            }
            "signbit" if format != Format::Wide => self.solver.slice(&x, format.bits()? - 1, 1)?,
            "isnormal" | "signbit" => self.any_between(0, 1)?,
            "fpclassify" => self.float_class(&x, least_normal, request)?,
            name => {
                let relation = match name {
                    "isgreater" => Relation::GREATER,
                    "isgreaterequal" => Relation::GREATER_EQUAL,
                    "isless" => Relation::LESS,
                    "islessequal" => Relation::LESS_EQUAL,
                    "islessgreater" => Relation::LESS.or(Relation::GREATER),
                    _ => Relation::UNORDERED,
                };
                let y = self.argument(request, 1, true)?.0;
                let wider = self.arithmetic(if airbound_domains::operation::widens(format, y.format()?) {
                    y.format()?
                } else {
                    format
                });
                let (x, y) =
                    (self.solver.unary(Unary::ToFloat(wider), &x)?, self.solver.unary(Unary::ToFloat(wider), &y)?);
                self.solver.binary(Binary::Compare(relation), &x, &y)?
            }
        };
        Some((result, self.int_kind()))
    }

    /// The first five arguments are the results for a NaN, an infinity, a normal value, a subnormal one and zero.
    fn float_class(&mut self, x: &Term, least_normal: f64, request: &Request) -> Option<Term> {
        let set = *self.solver.range(x).as_float()?;
        let ordinary = set.finite().without_zero();
        let normal =
            !ordinary.is_empty() && (ordinary.bounds().magnitude() >= least_normal || x.format() == Some(Format::Wide));
        let mut classes = Value::Empty;
        for (index, possible) in
            [set.has_nan(), set.has_infinity(), normal, set.least_magnitude() < least_normal, set.has_zero()]
                .into_iter()
                .enumerate()
        {
            let (class, _) = self.number_argument(request, index)?;
            classes = if possible { classes.join(class.value()) } else { classes };
        }
        Some(self.solver.unknown(classes, marks::COMPUTED))
    }
}
