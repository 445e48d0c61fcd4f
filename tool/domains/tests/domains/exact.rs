//! Exact rational arithmetic on floats: the oracle for directed rounding.

use airbound_domains::Format;
use airbound_domains::float::Operator;
use num_bigint::BigInt;
use std::cmp::Ordering;

/// `numerator / denominator * 2^exponent`, with a positive denominator.
#[derive(Clone, Debug)]
pub struct Exact {
    numerator: BigInt,
    denominator: BigInt,
    exponent: i64,
}

impl Exact {
    pub fn int(n: i128) -> Self {
        Self { numerator: n.into(), denominator: 1.into(), exponent: 0 }
    }

    /// Of a finite float.
    pub fn of(x: f64) -> Self {
        let (fraction, exponent) = libm::frexp(x);
        Self { exponent: i64::from(exponent) - 53, ..Self::int(libm::scalbn(fraction, 53) as i128) }
    }

    /// A divisor is not zero.
    pub fn apply(&self, operator: Operator, other: &Self) -> Self {
        let (left, right) = (&self.numerator * &other.denominator, &other.numerator * &self.denominator);
        let denominator = &self.denominator * &other.denominator;
        match operator {
            Operator::Add | Operator::Subtract => {
                let exponent = self.exponent.min(other.exponent);
                let (left, right) = (left << (self.exponent - exponent), right << (other.exponent - exponent));
                let numerator = if operator == Operator::Add { left + right } else { left - right };
                Self { numerator, denominator, exponent }
            }
            Operator::Multiply => {
                let exponent = self.exponent + other.exponent;
                Self { numerator: &self.numerator * &other.numerator, denominator, exponent }
            }
            Operator::Divide => {
                let (numerator, denominator) = if right < BigInt::ZERO { (-left, -right) } else { (left, right) };
                Self { numerator, denominator, exponent: self.exponent - other.exponent }
            }
        }
    }

    /// Against a float that is no NaN.
    pub fn compare(&self, x: f64) -> Ordering {
        if x.is_infinite() {
            return 0.0.partial_cmp(&x).unwrap();
        }
        self.apply(Operator::Subtract, &Self::of(x)).numerator.cmp(&BigInt::ZERO)
    }

    pub fn lies_in(&self, bounds: airbound_domains::Interval) -> bool {
        self.compare(bounds.lo).is_ge() && self.compare(bounds.hi).is_le()
    }
}

/// The results of rounding down and up, given the nearest one and on which side of it the exact one lies.
pub fn neighbours(nearest: f64, side: Ordering, format: Format) -> [f64; 2] {
    let up = |x: f64| if format == Format::Single { (x as f32).next_up().into() } else { x.next_up() };
    match side {
        Ordering::Less => [-up(-nearest), nearest],
        Ordering::Equal => [nearest; 2],
        Ordering::Greater => [nearest, up(nearest)],
    }
}
