//! Structures and unions, with the layout that clang gives them on the target.

use super::Lowerer;
use crate::clang::{ClangType, Cursor};
use airbound_program::*;
use clang_sys::CXCursor_UnionDecl;

/// Clang spells what has no name with a description, which holds a path.
fn plain_name(declaration: Cursor) -> String {
    Some(declaration.name()).filter(|name| !name.contains('(')).unwrap_or_default()
}

impl<'u> Lowerer<'u> {
    pub(super) fn record(&mut self, ty: ClangType<'u>, whole: bool) -> TypeId {
        let declaration = ty.declaration();
        if whole && let Some(&id) = self.known.records.get(&declaration.key()) {
            return id;
        }
        let (name, union) = (plain_name(declaration), declaration.kind() == CXCursor_UnionDecl);
        let Some((size, align)) = whole.then(|| ty.size().zip(ty.align())).flatten() else {
            return self.types.intern(Type::Tag { name, union });
        };
        let mut members = ty.fields();
        members.retain(|member| member.bit_width().is_none() || !plain_name(*member).is_empty());
        let mut fields: Vec<_> = members.iter().map(|&member| self.field(member)).collect();
        if let Some(last) = fields.last_mut()
            && let Type::Array { element, length: Some(0) } = self.types[last.ty]
        {
            // The GNU spelling of a flexible member.
            last.ty = self.types.intern(Type::Array { element, length: None });
        }
        let id = self.types.intern(Type::Record(Record { name, union, size, align, fields }));
        self.known.records.insert(declaration.key(), id);
        self.known.members.extend(members.iter().zip(0..).map(|(member, index)| (member.key(), (id, index))));
        id
    }

    fn field(&mut self, member: Cursor<'u>) -> Field {
        let ty = self.type_of(member);
        Field {
            name: plain_name(member),
            ty: ty.id,
            bit_offset: member.bit_offset().expect("a complete record has a layout"),
            bit_width: member.bit_width().map(|width| width as u8),
            volatile: ty.volatile,
        }
    }

    pub(super) fn field_of(&self, record: TypeId, index: u32) -> &Field {
        &self.types.record(record).expect("only records have members").fields[index as usize]
    }

    /// The members to go through, from `record` to the declared `member`: libclang hides anonymous ones.
    pub(super) fn path_to(&mut self, record: TypeId, member: Cursor<'u>) -> Option<Vec<(TypeId, u32)>> {
        if !self.known.members.contains_key(&member.key()) {
            self.type_of(member.parent());
        }
        let &(owner, index) = self.known.members.get(&member.key())?;
        let mut path = self.anonymous_path(record, owner)?;
        path.push((owner, index));
        Some(path)
    }

    fn anonymous_path(&self, from: TypeId, to: TypeId) -> Option<Vec<(TypeId, u32)>> {
        if from == to {
            return Some(Vec::new());
        }
        let fields = self.types.record(from)?.fields.iter().zip(0..);
        fields.filter(|(field, _)| field.name.is_empty()).find_map(|(field, index)| {
            let mut path = self.anonymous_path(field.ty, to)?;
            path.insert(0, (from, index));
            Some(path)
        })
    }

    pub(super) fn bit_width(&self, place: &Place) -> Option<u8> {
        let &Step::Field { record, field } = place.steps.last()? else { return None };
        self.field_of(record, field).bit_width
    }

    /// The type of an object whose initializer, in a flexible member, reaches up to `bytes`.
    pub(super) fn with_room(&mut self, ty: TypeId, bytes: u64) -> TypeId {
        let Some(mut record) = self.types.record(ty).filter(|record| record.size < bytes).cloned() else { return ty };
        record.size = bytes;
        if let Some(last) = record.fields.last_mut()
            && let Type::Array { element, length: None } = self.types[last.ty]
        {
            let (start, stride) = (last.bit_offset / 8, self.types.size(element).max(1));
            let length = (bytes - start).div_ceil(stride);
            last.ty = self.types.intern(Type::Array { element, length: Some(length) });
            record.size = start + length * stride;
        }
        self.types.intern(Type::Record(record))
    }
}
