//! Values taken apart into bits and put together again. Pieces that come from one value join back into that value,
//! so a copy byte by byte keeps all that was known of it.

use super::term::{Op, Term, Written};
use super::trail::Solver;
use crate::float::Format;
use crate::int::{Int, Width};
use crate::operation::{Binary, Unary};
use crate::value::Value;

/// The term as a field of another: that term, the field's first bit and its width.
fn as_slice(term: &Term) -> Option<(&Term, u8, u8)> {
    match term.op() {
        Op::Unary(Unary::Slice { from, width }, whole) => Some((whole, *from, *width)),
        Op::Unary(Unary::Wrap(width), whole) if !width.signed && whole.value().as_int().is_some() => {
            Some((whole, 0, width.bits))
        }
        _ => None,
    }
}

impl Solver {
    /// Any number of this width, as unwritten as the term is.
    fn any_bits_like(&mut self, term: &Term, width: u8) -> Term {
        self.unwritten(
            Value::Int(Width::unsigned(width).all()),
            Written { blank: false, ..term.written() },
            Self::FORGOTTEN,
        )
    }

    /// Bits `from..from + width` of the term's encoding, as an unsigned number; `from + width <= 64`.
    pub fn slice(&mut self, term: &Term, from: u8, width: u8) -> Option<Term> {
        if term.written().blank {
            return Some(if term.value().is_empty() { term.clone() } else { self.any_bits_like(term, width) });
        }
        let end = from + width;
        match term.op() {
            Op::Unary(Unary::Slice { from: start, width: whole }, inner) if end <= *whole => {
                return self.slice(inner, start + from, width);
            }
            Op::Unary(Unary::Wrap(whole), inner) if end <= whole.bits && inner.value().as_int().is_some() => {
                return self.slice(inner, from, width);
            }
            Op::Unary(Unary::Decode(_), codes) => return self.slice(codes, from, width),
            Op::Binary(Binary::Concatenate(split), _, low) if end <= *split => return self.slice(low, from, width),
            Op::Binary(Binary::Concatenate(split), high, _) if from >= *split => {
                return self.slice(high, from - split, width);
            }
            Op::Binary(Binary::Concatenate(split), high, low) => {
                let (high, low) = (self.slice(high, 0, end - split)?, self.slice(low, from, split - from)?);
                return self.concatenate(&high, end - split, &low, split - from);
            }
            _ => {}
        }
        let low_bits = from == 0 && term.value().as_int().is_some();
        self.unary(if low_bits { Unary::Wrap(Width::unsigned(width)) } else { Unary::Slice { from, width } }, term)
    }

    /// Two unsigned numbers of the given widths, side by side.
    pub fn concatenate(&mut self, high: &Term, high_width: u8, low: &Term, low_width: u8) -> Option<Term> {
        if high.value().is_empty() && low.value().is_empty() {
            return Some(low.clone());
        }
        let high = if high.written().blank { self.any_bits_like(high, high_width) } else { high.clone() };
        let low = if low.written().blank { self.any_bits_like(low, low_width) } else { low.clone() };
        let adjacent = |high: &Term, low: &Term, low_width: u8| {
            let ((whole, from, width), (other, start, length)) = (as_slice(high)?, as_slice(low)?);
            (length == low_width && start + length == from && whole.is_twin(other))
                .then(|| (whole.clone(), start, length + width))
        };
        if let Some((whole, from, width)) = adjacent(&high, &low, low_width) {
            return self.slice(&whole, from, width);
        }
        if let Op::Binary(Binary::Concatenate(split), middle, rest) = low.op()
            && let Some((whole, from, width)) = adjacent(&high, middle, low_width - split)
        {
            let merged = self.slice(&whole, from, width)?;
            return self.concatenate(&merged, high_width + low_width - split, rest, *split);
        }
        if high.constant_int() == Some(0) && high.written() == Written::YES {
            return Some(low);
        }
        self.plain_binary(Binary::Concatenate(low_width), &high, &low)
    }

    /// The float that an unsigned number of the format's size encodes.
    pub fn decode(&mut self, codes: &Term, format: Format) -> Option<Term> {
        match as_slice(codes) {
            _ if codes.written().blank => Some(codes.clone()),
            Some((whole, 0, width)) if whole.format() == Some(format) && format.bits() == Some(width) => {
                Some(whole.clone())
            }
            _ => self.unary(Unary::Decode(format), codes),
        }
    }

    /// The integer or the address that an unsigned number of this width encodes.
    pub fn decode_int(&mut self, codes: &Term, width: Width, address_bits: u8) -> Option<Term> {
        // The low bits of an address are no address.
        let survives = |whole: &Term| width.bits >= address_bits || whole.value().as_int().is_some();
        match as_slice(codes) {
            _ if codes.written().blank => Some(codes.clone()),
            Some((whole, 0, bits)) if bits == width.bits && whole.format().is_none() && survives(whole) => {
                self.unary(Unary::Wrap(width), whole)
            }
            _ => self.unary(Unary::Wrap(width), codes),
        }
    }

    /// A simpler term for the operation, if there is one: masks and shifts become fields.
    pub(super) fn rewrite(&mut self, op: Binary, left: &Term, right: &Term) -> Option<Option<Term>> {
        let commutes = matches!(op, Binary::Add | Binary::Multiply | Binary::And | Binary::Or | Binary::Xor);
        let (term, n) = match (left.constant_int(), right.constant_int()) {
            (_, Some(n)) => (left, n),
            (Some(n), _) if commutes => (right, n),
            _ => return None,
        };
        let bounds = self.range(term).as_int().copied();
        match (op, n) {
            (Binary::Add | Binary::Subtract | Binary::Or | Binary::Xor | Binary::ShiftLeft | Binary::ShiftRight, 0)
            | (Binary::Multiply | Binary::Divide, 1)
                if bounds.is_some() || op == Binary::Add =>
            {
                Some(Some(term.clone()))
            }
            (Binary::And, 1..=0xffff_ffff_ffff_ffff) => {
                let (from, width) = (n.trailing_zeros(), n.count_ones());
                ((n >> from) + 1 == 1 << width).then(|| {
                    let (field, count) = (self.slice(term, from as u8, width as u8)?, self.int(from.into()));
                    self.binary(Binary::ShiftLeft, &field, &count)
                })
            }
            (Binary::ShiftRight, 1..64) => match (term.op(), as_slice(term)) {
                (Op::Binary(Binary::ShiftLeft, inner, count), _) if count.constant_int() == Some(n) => {
                    Some(Some(inner.clone()))
                }
                (_, Some((whole, _, width))) if whole.format().is_some() && n < width.into() => {
                    Some(self.slice(term, n as u8, width - n as u8))
                }
                _ => None,
            },
            // Flipping the top bit of an unsigned number adds that bit, modulo its double.
            (Binary::Xor, 128..=0x8000_0000_0000_0000)
                if n.count_ones() == 1 && bounds?.within(&Int::between(0, 2 * n - 1)) =>
            {
                let bit = self.int(n);
                let sum = self.plain_binary(Binary::Add, term, &bit);
                Some(sum.and_then(|sum| self.unary(Unary::Wrap(Width::unsigned(n.ilog2() as u8 + 1)), &sum)))
            }
            _ => None,
        }
    }
}
