//! The functions that need no body: the directives and the modelled part of the C library.

use crate::CheckKind;

/// What a call of a modelled function may do, as far as passes other than the analyzer need to know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// Gives a value or shows one; touches no memory, and cannot fail.
    Harmless,
    /// A function of `<math.h>`: may overflow or make a NaN.
    Math,
    /// An integer function that may overflow or divide by zero.
    Arithmetic,
    /// Reads through its pointer arguments.
    Reads,
    /// Reads and writes through its pointer arguments.
    Writes,
    Assertion,
    /// May end the run, or drop it.
    Stops,
    /// One tick: reads the outputs, writes the inputs, and may end the run.
    Clock,
}

const MATH: &[&str] = &[
    "acos",
    "acosh",
    "asin",
    "asinh",
    "atan",
    "atan2",
    "atanh",
    "cbrt",
    "cos",
    "cosh",
    "erf",
    "erfc",
    "exp",
    "exp2",
    "expm1",
    "fdim",
    "fma",
    "fmod",
    "hypot",
    "ldexp",
    "lgamma",
    "llrint",
    "llround",
    "log",
    "log10",
    "log1p",
    "log2",
    "logb",
    "ilogb",
    "lrint",
    "lround",
    "nextafter",
    "pow",
    "remainder",
    "scalbln",
    "scalbn",
    "sin",
    "sinh",
    "sqrt",
    "tan",
    "tanh",
    "tgamma",
];
const TOTAL_MATH: &[&str] =
    &["ceil", "copysign", "fabs", "floor", "fmax", "fmin", "nan", "nearbyint", "rint", "round", "trunc"];
const WRITING_MATH: &[&str] = &["frexp", "modf"];

/// A name without the `__builtin_` prefix.
pub fn plain_name(name: &str) -> &str {
    name.strip_prefix("__builtin_").unwrap_or(name)
}

/// The name of a `<math.h>` function's `double` form, given that of any form.
pub fn math_stem(name: &str) -> Option<&'static str> {
    let find = |name: &str| MATH.iter().chain(TOTAL_MATH).chain(WRITING_MATH).find(|&&stem| stem == name).copied();
    let name = plain_name(name);
    find(name).or_else(|| find(name.strip_suffix(['f', 'l'])?))
}

/// None for a function that is not modelled.
pub fn classify(name: &str) -> Option<Class> {
    if let Some(stem) = math_stem(name) {
        let class = if MATH.contains(&stem) { Class::Math } else { Class::Harmless };
        return Some(if WRITING_MATH.contains(&stem) { Class::Writes } else { class });
    }
    Some(match plain_name(name) {
        "__airbound_int" | "__airbound_float" | "__airbound_double" | "__airbound_show" | "isnan" | "isinf"
        | "isinf_sign" | "isfinite" | "isnormal" | "signbit" | "fpclassify" | "isgreater" | "isgreaterequal"
        | "isless" | "islessequal" | "islessgreater" | "isunordered" | "bswap16" | "bswap32" | "bswap64"
        | "popcount" | "popcountl" | "popcountll" | "parity" | "parityl" | "parityll" | "ffs" | "ffsl" | "ffsll"
        | "rand" | "srand" | "putchar" | "fputc" | "putc" | "fflush" => Class::Harmless,
        "abs" | "labs" | "llabs" | "div" | "ldiv" | "lldiv" | "clz" | "clzl" | "clzll" | "ctz" | "ctzl" | "ctzll" => {
            Class::Arithmetic
        }
        "memcmp" | "memchr" | "strlen" | "strnlen" | "strcmp" | "strncmp" | "strchr" | "strrchr" | "strstr"
        | "strspn" | "strcspn" | "strpbrk" | "atoi" | "atol" | "atoll" | "printf" | "fprintf" | "puts" | "fputs"
        | "fwrite" => Class::Reads,
        "memcpy" | "memmove" | "memset" | "strcpy" | "strncpy" | "strcat" | "strncat" | "sprintf" | "snprintf"
        | "add_overflow" | "sub_overflow" | "mul_overflow" => Class::Writes,
        "__airbound_assert" | "assert" | "__assert_fail" | "unreachable" | "trap" => Class::Assertion,
        "__airbound_assume" | "abort" | "exit" | "_Exit" => Class::Stops,
        "__airbound_wait_for_clock" | "__airbound_read_inputs" => Class::Clock,
        _ => return None,
    })
}

impl Class {
    /// The checks that every call of the class counts.
    pub fn checks(self) -> &'static [CheckKind] {
        match self {
            Self::Harmless | Self::Stops | Self::Clock => &[],
            Self::Math => &[CheckKind::FloatOverflow, CheckKind::FloatInvalid],
            Self::Arithmetic => &[CheckKind::IntegerOverflow],
            Self::Reads | Self::Writes => &[CheckKind::InvalidPointer, CheckKind::OutOfBounds],
            Self::Assertion => &[CheckKind::Assertion],
        }
    }
}
