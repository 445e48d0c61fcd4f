//! How far an operation is from failing a check, or a comparison from its other outcome. This only guides the search.

use super::State;
use super::arithmetic::{exact, float_result, resized};
use super::memory::offset_of;
use crate::code::{Code, Op};
use crate::number::{EQUAL, GREATER, LESS, Ty};
use airbound_program::CheckKind;

/// The distance of what gives no hint. It is finite, so that getting there at all counts.
pub const FAR: f64 = 1e300;

/// Whether a check of this kind, at an operation of this code, has a margin.
pub fn measures(code: Code, kind: CheckKind) -> bool {
    use Code::*;
    match kind {
        CheckKind::DivisionByZero => matches!(code, Divide | Remainder | FloatDivide),
        CheckKind::IntegerOverflow => {
            matches!(code, Add | Subtract | Multiply | Divide | Remainder | ShiftLeft | Library)
        }
        CheckKind::ConversionOverflow => matches!(code, Resize | Truncate),
        CheckKind::FloatOverflow | CheckKind::FloatInvalid => {
            matches!(code, FloatAdd | FloatSubtract | FloatMultiply | FloatDivide | ToSingle | Library)
        }
        CheckKind::InvalidShift => matches!(code, ShiftLeft | ShiftRight),
        CheckKind::OutOfBounds => matches!(code, Index | Locate),
        CheckKind::InvalidPointer => code == Locate,
        CheckKind::Uninitialized | CheckKind::Assertion | CheckKind::NonTermination => false,
    }
}

/// The margin, which is positive, and the value that the check is about, with its role.
pub fn of(op: &Op, kind: CheckKind, state: &State) -> (f64, f64, &'static str) {
    let (a, b, ty) = (state.slots[op.a as usize], state.slots[op.b as usize], op.ty);
    let (x, y) = (f64::from_bits(a), f64::from_bits(b));
    let inside =
        |value: i128, low: i128, high: i128| value.saturating_sub(low).min(high.saturating_sub(value)) as f64 + 1.0;
    let room = |value: f64| libm::log2(ty.largest()) + 1e-9 - libm::log2(value.abs()).max(-2000.0);
    let (margin, value, role) = match (kind, op.code) {
        (CheckKind::FloatInvalid, Code::Library) => (x.abs().min(x + 1.0).min((1.0 - x).abs()), x, "argument"),
        (CheckKind::FloatOverflow, Code::Library) => (room(x), x, "argument"),
        (_, Code::Library) => (inside(ty.exact(a), ty.min(), i128::MAX), ty.real(a), "argument"),
        (CheckKind::Assertion, _) => (FAR, ty.real(a), "tested value"),
        (CheckKind::DivisionByZero, _) => (ty.real(b).abs(), ty.real(b), "divisor"),
        (CheckKind::IntegerOverflow, Code::Divide | Code::Remainder) => {
            ((ty.exact(a) - ty.min() + (ty.exact(b) + 1).abs()) as f64, ty.real(a), "dividend")
        }
        (CheckKind::IntegerOverflow, _) => {
            let result = exact(op, a, b).unwrap_or(0);
            (inside(result, ty.min(), ty.max()), result as f64, "result")
        }
        (_, Code::Resize) => (inside(resized(op, a), ty.min(), ty.max()), resized(op, a) as f64, "value"),
        (_, Code::Truncate) => ((x - ty.min() as f64).min(ty.max() as f64 - x) + 1.0, x, "value"),
        (CheckKind::FloatInvalid, Code::FloatDivide) => ((x.abs() + y.abs()).min(room(x) + room(y)), x, "dividend"),
        (CheckKind::FloatInvalid | CheckKind::FloatOverflow, code) => {
            let result = float_result(code, x, y);
            (room(result), result, "result")
        }
        (_, Code::ShiftLeft) if b < ty.bits.into() && ty.min() < 0 => (ty.real(a) + 1.0, ty.real(a), "shifted value"),
        (CheckKind::InvalidShift, _) => {
            (inside((b as i64).into(), 0, i128::from(ty.bits) - 1), b as i64 as f64, "count")
        }
        (_, Code::Index) => (
            inside(
                ty.exact(a),
                if op.mask == 1 { i128::MIN } else { 0 },
                if op.d == 0 { i128::MAX } else { i128::from(op.d) - 1 },
            ),
            ty.real(a),
            "index",
        ),
        _ => {
            let offset = i128::from(offset_of(a)) + i128::from(b);
            let last = state
                .block(a)
                .filter(|_| kind == CheckKind::OutOfBounds)
                .map(|block| i128::from(block.size) - i128::from(op.c));
            (
                last.map_or(FAR, |last| inside(offset, 0, last)),
                if last.is_some() { offset as f64 } else { 0.0 },
                "offset in bytes",
            )
        }
    };
    (if margin.is_nan() { FAR } else { margin.clamp(f64::MIN_POSITIVE, FAR) }, value, role)
}

/// How far the operands are from an order in `wanted`, in which they are not.
#[inline]
pub fn to_order(ty: Ty, [a, b]: [u64; 2], wanted: u8) -> f64 {
    let gap = if ty.is_float() {
        (f64::from_bits(a) - f64::from_bits(b)).abs()
    } else if ty.order(a, b) == LESS {
        b.wrapping_sub(a) as f64
    } else {
        a.wrapping_sub(b) as f64
    };
    let step = if wanted & EQUAL != 0 {
        0.0
    } else if ty.is_float() {
        f64::MIN_POSITIVE
    } else {
        1.0
    };
    if gap <= FAR && wanted & (LESS | EQUAL | GREATER) != 0 { gap + step } else { FAR }
}
