//! Spells numbers and strings. Invariant: the compiler reads back the very value.

use airbound_program::{FloatType, IntType, Rank};

/// A literal of the type, or of its promotion if that has no literals. It may start with `-` or `(`.
pub fn integer(value: i128, ty: IntType) -> String {
    let length = match ty.rank {
        Rank::Long => "L",
        Rank::LongLong => "LL",
        _ => "",
    };
    let promotes_to_int = ty.rank < Rank::Int && value <= i16::MAX.into();
    let sign = if ty.signed || promotes_to_int || ty.rank < Rank::Int { "" } else { "U" };
    if ty.signed && value == ty.min() && ty.bits >= 16 {
        return format!("({}{length} - 1)", value + 1);
    }
    let is_mask = value >= 255 && (value + 1).count_ones() == 1 || value >= 1 << 16 && value.trailing_zeros() >= 12;
    if is_mask && sign == "U" { format!("0x{value:X}U{length}") } else { format!("{value}{sign}{length}") }
}

pub fn float(value: f64, ty: FloatType) -> String {
    let suffix = match ty {
        FloatType::Single => "f",
        FloatType::Double => "",
        FloatType::Extended { .. } => "l",
    };
    let sign = if value.is_sign_negative() { "-" } else { "" };
    let size = value.abs();
    // Rust prints the shortest decimal that reads back as the same value of that format.
    match ty {
        _ if value.is_nan() => format!("{sign}__builtin_nan{suffix}(\"\")"),
        _ if value.is_infinite() => format!("{sign}__builtin_inf{suffix}()"),
        FloatType::Single => format!("{sign}{:?}f", size as f32),
        FloatType::Double => format!("{sign}{size:?}"),
        FloatType::Extended { .. } if size.fract() == 0.0 && size < 1e15 => format!("{sign}{size:?}L"),
        FloatType::Extended { .. } => {
            let (exponent, fraction) = ((size.to_bits() >> 52) as i32, size.to_bits() & ((1 << 52) - 1));
            format!("{sign}0x{}.{fraction:013x}p{}L", exponent.min(1), exponent.max(1) - 1023)
        }
    }
}

pub fn string(bytes: &[u8]) -> String {
    let mut text = String::from('"');
    for &byte in bytes {
        match byte {
            b'\n' => text += "\\n",
            b'\t' => text += "\\t",
            b'"' | b'\\' => text.extend(['\\', byte.into()]),
            // Two question marks could start a trigraph.
            b'?' if text.ends_with('?') => text += "\\?",
            b' '..=b'~' => text.push(byte.into()),
            _ => text += &format!("\\{byte:03o}"),
        }
    }
    text + "\""
}
