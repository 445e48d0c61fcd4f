//! Arithmetic with its checks. Integers are computed exactly, then checked and wrapped; floats are the host's IEEE 754
//! operations, corrected for a directed rounding by their exact remainders.

use super::{End, Machine, Outcome};
use crate::code::{Code, Op};
use crate::number::{Direction, Ty};
use airbound_program::{CheckKind, Policy};

/// The result in Z of an operation that can overflow. None where it has none; saturated past 127 bits.
pub fn exact(op: &Op, a: u64, b: u64) -> Option<i128> {
    let (x, y) = (op.ty.exact(a), op.ty.exact(b));
    let count = (b < op.ty.bits.into()).then_some(b as u32);
    match op.code {
        Code::Add => Some(x + y),
        Code::Subtract => Some(x - y),
        Code::Multiply => Some(x.saturating_mul(y)),
        // The remainder is undefined where the quotient does not fit.
        Code::Divide | Code::Remainder => x.checked_div(y),
        Code::ShiftLeft => Some(x.saturating_mul(1 << count?)),
        Code::ShiftRight => Some(x >> count?),
        Code::Resize => Some(resized(op, a)),
        _ => None,
    }
}

/// The operand of a conversion from an integer.
pub fn resized(op: &Op, a: u64) -> i128 {
    if op.mask == 1 { (a as i64).into() } else { a.into() }
}

pub fn float_result(code: Code, x: f64, y: f64) -> f64 {
    match code {
        Code::FloatAdd => x + y,
        Code::FloatSubtract => x - y,
        Code::FloatMultiply => x * y,
        Code::FloatDivide => x / y,
        _ => x,
    }
}

impl Machine<'_> {
    pub(super) fn fit(&mut self, exact: i128, ty: Ty, kind: CheckKind, policy: Policy) -> Outcome<u64> {
        if exact < ty.min() || exact > ty.max() {
            self.fail(kind, policy)?;
        }
        Ok(ty.wrap(exact as u64))
    }

    pub(super) fn integer(&mut self, a: u64, b: u64) -> Outcome<u64> {
        let (op, policies) = (self.op, self.image.site(self.op).policies);
        let Some(result) = exact(op, a, b) else {
            return Err(match op.code {
                Code::Divide | Code::Remainder => self.stop(CheckKind::DivisionByZero),
                Code::ShiftLeft | Code::ShiftRight => self.stop(CheckKind::InvalidShift),
                _ => End::Unknown,
            });
        };
        if op.code == Code::ShiftLeft && op.ty.exact(a) < 0 {
            self.fail(CheckKind::InvalidShift, policies.negative_shift)?;
        }
        let wrapped = self.fit(result, op.ty, CheckKind::IntegerOverflow, policies.overflow)?;
        Ok(match op.code {
            Code::Multiply => op.ty.wrap(a.wrapping_mul(b)),
            Code::ShiftLeft => op.ty.wrap(a << b),
            Code::Remainder => (op.ty.exact(a) - result * op.ty.exact(b)) as u64,
            _ => wrapped,
        })
    }

    /// Checks that operands which are no NaN gave none, and that finite ones gave no infinity.
    pub(super) fn check_float(&mut self, result: f64, operands: &[f64]) -> Outcome<u64> {
        let policies = self.image.site(self.op).policies;
        if result.is_nan() && !operands.iter().any(|operand| operand.is_nan()) {
            self.fail(CheckKind::FloatInvalid, policies.invalid)?;
        }
        if result.is_infinite() && operands.iter().all(|operand| operand.is_finite()) {
            self.fail(CheckKind::FloatOverflow, policies.overflow)?;
        }
        // The sign of a new NaN differs between machines.
        Ok(if result.is_nan() { f64::NAN } else { result }.to_bits())
    }

    pub(super) fn float(&mut self, a: u64, b: u64) -> Outcome<u64> {
        let (op, x, y) = (self.op, f64::from_bits(a), f64::from_bits(b));
        let near = float_result(op.code, x, y);
        if op.code == Code::FloatDivide && y == 0.0 {
            self.fail(CheckKind::DivisionByZero, self.image.site(op).policies.division)?;
            return self.check_float(near, &[x, f64::INFINITY]);
        }
        // Binary64 has more than twice the digits of binary32, so rounding to nearest twice does no harm.
        if self.state.rounding == Direction::Nearest || !x.is_finite() || !y.is_finite() {
            return self.check_float(op.ty.nearest(near), &[x, y]);
        }
        let addend = if op.code == Code::FloatSubtract { -y } else { y };
        let is_sum = matches!(op.code, Code::FloatAdd | Code::FloatSubtract);
        let rest = match op.code {
            _ if near.is_infinite() => -near,
            _ if is_sum && near == 0.0 && self.state.rounding == Direction::Downward => {
                return Ok((-(-x - addend)).to_bits());
            }
            _ if is_sum && x.abs() >= y.abs() => addend - (near - x),
            _ if is_sum => x - (near - addend),
            // The remainder of so small a result may itself underflow.
            _ if x != 0.0 && y != 0.0 && near.abs().min(x.abs()) < 1e-280 => return Err(End::Unknown),
            Code::FloatMultiply => libm::fma(x, y, -near),
            _ => libm::fma(-near, y, x) * y.signum(),
        };
        self.check_float(self.state.rounding.round(op.ty, near, rest), &[x, y])
    }

    pub(super) fn truncate(&mut self, value: f64, ty: Ty) -> Outcome<u64> {
        let whole = if value.is_nan() { i128::MAX } else { value as i128 };
        self.fit(whole, ty, CheckKind::ConversionOverflow, Policy::Stop)
    }

    pub(super) fn convert(&mut self, a: u64) -> Outcome<u64> {
        let (op, x, rounding) = (self.op, f64::from_bits(a), self.state.rounding);
        match op.code {
            Code::Resize => {
                self.fit(resized(op, a), op.ty, CheckKind::ConversionOverflow, self.image.site(op).policies.overflow)
            }
            Code::Truncate => self.truncate(x, op.ty),
            Code::ToSingle => self.check_float(if x.is_finite() { rounding.round(op.ty, x, 0.0) } else { x }, &[x]),
            _ => {
                let near = match (op.mask, op.ty.bits) {
                    (1, 32) => (a as i64 as f32).into(),
                    (1, _) => a as i64 as f64,
                    (_, 32) => (a as f32).into(),
                    _ => a as f64,
                };
                let rest = if rounding == Direction::Nearest { 0.0 } else { (resized(op, a) - near as i128) as f64 };
                Ok(rounding.round(op.ty, near, rest).to_bits())
            }
        }
    }
}
