//! `sizeof` and `offsetof` whose value is known only at run time.

use super::values::{binary, integer};
use super::{Lowerer, Value};
use crate::clang::Cursor;
use airbound_program::*;
use clang_sys::*;

/// The number of `[...]` before the parenthesis closes.
fn dimensions(text: &[u8]) -> usize {
    let depths = text.iter().scan(0, |depth, &byte| {
        *depth += i32::from(matches!(byte, b'(' | b'[')) - i32::from(matches!(byte, b')' | b']'));
        (*depth >= 0).then_some((byte, *depth))
    });
    depths.filter(|&opening| opening == (b'[', 1)).count()
}

impl<'u> Lowerer<'u> {
    pub(super) fn variable_sizeof(&mut self, cursor: Cursor<'u>) -> Option<Value> {
        let (parts, at) = (cursor.children(), self.position(cursor));
        let bytes = match parts[..] {
            [operand] if self.type_of(operand).canonical.kind() == CXType_VariableArray => {
                if operand.is_expression() {
                    // C evaluates such an operand, but reads nothing of the array.
                    self.effects(operand);
                }
                let ty = self.type_of(operand);
                self.variable_bytes(ty, at)?
            }
            _ => self.size_of_written_type(cursor, &parts, at)?,
        };
        let size_type = self.value_type(cursor);
        Some(Value::Scalar(self.convert(bytes, size_type, at)))
    }

    /// `sizeof(T[n]...)`. libclang gives the lengths, but `T` must be read from the text.
    fn size_of_written_type(&mut self, cursor: Cursor<'u>, parts: &[Cursor<'u>], at: Position) -> Option<Expr> {
        let (key, offset) = cursor.spot().written();
        let text = self.files.list[self.files.ids.get(&key)?.index()].text.clone();
        let rest = text.bytes.get(offset..)?.strip_prefix(b"sizeof")?.trim_ascii_start().strip_prefix(b"(")?;
        let element = std::str::from_utf8(&rest[..rest.iter().position(|&byte| byte == b'[')?]).ok()?.trim();
        let (name, wide) = (parts.iter().find(|part| part.kind() == CXCursor_TypeRef), self.long_long());
        let mut bytes = match name {
            _ if element.contains(['(', ')']) => return None,
            _ if element.ends_with('*') => integer((self.target.pointer_bits / 8).into(), wide, at),
            Some(&name) if name.name() == element => {
                let ty = self.type_of(name);
                let fixed = integer(self.types.size(ty.id).into(), wide, at);
                self.variable_bytes(ty, at).unwrap_or(fixed)
            }
            _ => integer(self.size_of_keywords(element)?.into(), wide, at),
        };
        // The lengths come a second time after those that are written.
        let lengths: Vec<_> =
            parts.iter().copied().filter(|part| part.is_expression()).take(dimensions(rest)).collect();
        for length in self.unordered_values(&lengths, at) {
            let length = self.scalar(length, at);
            bytes = self.product(bytes, length, at);
        }
        Some(bytes)
    }

    fn size_of_keywords(&self, keywords: &str) -> Option<u64> {
        let words =
            keywords.split_whitespace().filter(|word| !matches!(*word, "signed" | "unsigned" | "int" | "const"));
        Some(match words.collect::<Vec<_>>()[..] {
            [] => u64::from(self.target.int_bits / 8),
            ["char" | "_Bool"] => 1,
            ["short"] => u64::from(self.target.short_bits / 8),
            ["long"] => u64::from(self.target.long_bits / 8),
            ["long", "long"] => 8,
            ["float"] => 4,
            ["double"] => self.target.double.bytes(),
            ["long", "double"] => self.target.long_double.bytes(),
            _ => return None,
        })
    }

    /// `parts` are the type, then the members and the indices.
    pub(super) fn variable_offsetof(&mut self, cursor: Cursor<'u>, parts: &[Cursor<'u>]) -> Option<Value> {
        let (&record, path) = parts.split_first().filter(|(record, _)| record.kind() == CXCursor_TypeRef)?;
        let (at, wide, mut ty) = (self.position(cursor), self.long_long(), self.type_of(record).id);
        let (mut fixed, mut indices, mut strides) = (0, Vec::new(), Vec::new());
        for &step in path {
            if let Type::Array { element, .. } = self.types[ty] {
                indices.push(step);
                strides.push(integer(self.types.size(element).into(), wide, at));
                ty = element;
                continue;
            }
            for (record, index) in self.path_to(ty, step.referenced()?)? {
                let field = self.field_of(record, index);
                (fixed, ty) = (fixed + field.bit_offset / 8, field.ty);
            }
        }
        let mut sum = integer(fixed.into(), wide, at);
        for (index, stride) in self.unordered_values(&indices, at).into_iter().zip(strides) {
            let index = self.scalar(index, at);
            sum = binary(BinaryOp::Add, sum, self.product(index, stride, at), at);
        }
        let size_type = self.value_type(cursor);
        Some(Value::Scalar(self.convert(sum, size_type, at)))
    }
}
