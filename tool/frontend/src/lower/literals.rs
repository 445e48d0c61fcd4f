//! Numbers and strings. Invariant: clang evaluates only what has no check.

use super::values::wrapped;
use super::{Lowerer, Value};
use crate::clang::{Constant, Cursor};
use airbound_program::*;

impl<'u> Lowerer<'u> {
    pub(super) fn number(&mut self, cursor: Cursor<'u>) -> Option<Value> {
        let ty = self.type_of(cursor).id;
        let kind = match (cursor.evaluate()?, &self.types[ty]) {
            (Constant::Int(value), &Type::Int(int)) => ExprKind::Int(wrapped(value, int)),
            (Constant::Float(value), Type::Float(FloatType::Extended { .. })) => match cursor.token()?.0 {
                spelling if spells_exactly(&spelling, value) => ExprKind::Float(value),
                spelling => ExprKind::WideFloat(value, spelling.into()),
            },
            (Constant::Float(value), Type::Float(_)) => ExprKind::Float(value),
            _ => return None,
        };
        Some(Value::Scalar(Expr { kind, ty, at: self.position(cursor) }))
    }

    /// The bytes of a string literal, with its terminator, in the target's order.
    pub(super) fn string_bytes(&mut self, literal: Cursor<'u>) -> Option<Vec<u8>> {
        let ty = self.type_of(literal).id;
        let Type::Array { element, .. } = self.types[ty] else { return None };
        let width = self.types.size(element) as usize;
        let mut bytes = Vec::new();
        for unit in code_units(&literal.name(), width)?.into_iter().chain([0]) {
            if self.target.big_endian {
                bytes.extend(unit.to_be_bytes().get(4_usize.checked_sub(width)?..)?);
            } else {
                bytes.extend(unit.to_le_bytes().get(..width)?);
            }
        }
        Some(bytes)
    }

    pub(super) fn string_object(&mut self, literal: Cursor<'u>) -> Option<Value> {
        let (ty, at, mut bytes) = (self.type_of(literal).id, self.position(literal), self.string_bytes(literal)?);
        bytes.truncate(self.types.size(ty) as usize);
        let items = vec![InitialItem { bit_offset: 0, bit_width: None, value: InitialValue::Bytes(bytes) }];
        let object = self.add_object(Object {
            storage: Storage::Static(None),
            constant: true,
            initializer: Some(Initializer { items }),
            ..self.unnamed("string", ty, at)
        });
        Some(Value::Place(self.whole(object, at)))
    }
}

/// Whether a plain decimal literal is exactly `value`.
fn spells_exactly(spelling: &str, value: f64) -> bool {
    let trim = |text: &str| text.trim_matches('0').to_owned();
    // A binary64 has at most 1074 decimal places.
    spelling.contains('.') && trim(spelling.trim_end_matches(['l', 'L'])) == trim(&format!("{value:.1074}"))
}

/// Reads a literal as clang prints it: one piece, escaped, with `""` where a hexadecimal escape must end.
fn code_units(printed: &str, width: usize) -> Option<Vec<u32>> {
    let mut rest = printed.get(printed.find('"')? + 1..printed.len() - 1)?.as_bytes();
    let mut units = Vec::new();
    while let Some((&byte, after)) = rest.split_first() {
        rest = after;
        match byte {
            b'"' => {}
            b'\\' => {
                let universal = rest.first() == Some(&b'U');
                let unit = escape(&mut rest)?;
                if universal && width == 2 {
                    units.extend(char::from_u32(unit)?.encode_utf16(&mut [0; 2]).iter().map(|&half| u32::from(half)));
                } else {
                    units.push(unit);
                }
            }
            _ => units.push(byte.into()),
        }
    }
    Some(units)
}

fn escape(rest: &mut &[u8]) -> Option<u32> {
    let (&letter, after) = rest.split_first()?;
    let (digits, radix, most) = match letter {
        b'0'..=b'7' => (*rest, 8, 3),
        b'x' => (after, 16, 8),
        b'u' => (after, 16, 4),
        b'U' => (after, 16, 8),
        _ => {
            *rest = after;
            let control = b"abtnvfr".iter().position(|&known| known == letter);
            return Some(control.map_or(if letter == b'e' { 27 } else { letter.into() }, |index| index as u32 + 7));
        }
    };
    let length = digits.iter().take(most).take_while(|&&digit| char::from(digit).is_digit(radix)).count();
    *rest = &digits[length..];
    u32::from_str_radix(std::str::from_utf8(&digits[..length]).ok()?, radix).ok()
}
