//! Numbers and durations as people write them. Invariant: a number is never NaN, and a whole one is exact.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Number {
    Int(i128),
    /// The nearest binary64.
    Float(f64),
}

impl Number {
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim().to_ascii_lowercase();
        let negative = text.starts_with('-');
        let magnitude = Self::parse_magnitude(text.strip_prefix(['-', '+']).unwrap_or(&text))?;
        Some(match magnitude {
            Self::Int(whole) if negative => Self::Int(-whole),
            Self::Float(real) if negative => Self::Float(-real),
            _ => magnitude,
        })
    }

    fn parse_magnitude(text: &str) -> Option<Self> {
        if matches!(text, ".inf" | "inf") {
            return Some(Self::Float(f64::INFINITY));
        }
        if !text.starts_with(|first: char| first.is_ascii_digit() || first == '.') {
            return None;
        }
        let text = text.replace('_', "");
        for (prefix, radix) in [("0x", 16), ("0o", 8), ("0b", 2)] {
            if let Some(digits) = text.strip_prefix(prefix) {
                return i128::from_str_radix(digits, radix)
                    .ok()
                    .filter(|_| !digits.starts_with(['-', '+']))
                    .map(Self::Int);
            }
        }
        // C reads 010 as eight and YAML as ten, so it is neither.
        if text.len() > 1 && text.starts_with('0') && text.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let real = text.parse::<f64>().ok().filter(|real| real.is_finite())?;
        Some(scaled(&text, 0).map_or(Self::Float(real), Self::Int))
    }

    pub fn whole(self) -> Option<i128> {
        if let Self::Int(whole) = self { Some(whole) } else { None }
    }

    pub fn real(self) -> f64 {
        match self {
            Self::Int(whole) => whole as f64,
            Self::Float(real) => real,
        }
    }
}

/// A decimal times `10^shift`, if that is a whole number that fits.
fn scaled(decimal: &str, shift: i32) -> Option<i128> {
    let (mantissa, exponent) = decimal.split_once('e').unwrap_or((decimal, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let fraction = fraction.trim_end_matches('0');
    let digits: i128 = format!("0{whole}{fraction}").parse().ok()?;
    let exponent = exponent.parse::<i32>().ok()?.checked_add(shift)?.checked_sub(fraction.len().try_into().ok()?)?;
    let power = 10i128.checked_pow(exponent.unsigned_abs())?;
    if exponent >= 0 { digits.checked_mul(power) } else { (digits % power == 0).then(|| digits / power) }
}

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Int(whole) if whole.unsigned_abs() <= u64::MAX.into() => write!(out, "{whole}"),
            _ => write!(out, "{:?}", self.real()),
        }
    }
}

/// A range as it was written, before it has a type.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub low: Number,
    pub high: Number,
}

impl Bounds {
    pub fn is_reversed(self) -> bool {
        match (self.low, self.high) {
            (Number::Int(low), Number::Int(high)) => low > high,
            (low, high) => low.real() > high.real(),
        }
    }
}

impl fmt::Display for Bounds {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "[{}, {}]", self.low, self.high)
    }
}

/// A positive duration such as `10ms` or `1.5 h`, in attoseconds. Exact, so that a count of ticks is never one short.
pub fn duration(text: &str) -> Option<u128> {
    const UNITS: [(&str, i32, i128); 8] = [
        ("ns", 9, 1),
        ("us", 12, 1),
        ("µs", 12, 1),
        ("ms", 15, 1),
        ("s", 18, 1),
        ("min", 18, 60),
        ("h", 18, 3600),
        ("d", 18, 86_400),
    ];
    let (amount, shift, factor) =
        UNITS.iter().find_map(|&(unit, shift, factor)| Some((text.trim().strip_suffix(unit)?, shift, factor)))?;
    let attoseconds = scaled(&amount.trim().to_ascii_lowercase(), shift)?.checked_mul(factor)?;
    u128::try_from(attoseconds).ok().filter(|&attoseconds| attoseconds > 0)
}

pub(crate) fn time(node: &crate::node::Node) -> crate::error::Result<u128> {
    let wanted = "a time above zero, in ns, us, ms, s, min, h or d";
    node.text().ok().and_then(duration).ok_or_else(|| node.expected(wanted, "10ms"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    #[test]
    fn spellings() {
        let whole = [("1e3", 1000), ("0x40", 64), ("-0X10", -16), ("1.0e+20", 10i128.pow(20)), ("3_600", 3600)];
        for (text, value) in whole {
            assert_eq!(Number::parse(text), Some(Number::Int(value)), "{text}");
        }
        assert_eq!(Number::parse("-.inf"), Some(Number::Float(f64::NEG_INFINITY)));
        for text in ["", "-", ".", "nan", ".nan", "010", "1,5", "--1", "0x-1", "1e999", "1f"] {
            assert_eq!(Number::parse(text), None, "{text}");
        }
    }

    #[test]
    fn durations_are_exact() {
        assert_eq!(duration("10h").unwrap() / duration("10ms").unwrap(), 3_600_000);
        assert_eq!(duration("0.3 s").unwrap(), 3 * duration("1e-1s").unwrap());
        for text in ["10", "0s", "-1s", "1m", "s"] {
            assert_eq!(duration(text), None, "{text}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn printed_numbers_read_back(whole: i64, real in prop::num::f64::NORMAL) {
            prop_assert_eq!(Number::parse(&whole.to_string()), Some(Number::Int(whole.into())));
            prop_assert_eq!(Number::parse(&format!("{real:e}")).map(Number::real), Some(real));
        }
    }
}
