//! From clang's types to the program's. Invariant: a record is laid out only where its contents are needed.

use super::Lowerer;
use crate::clang::{ClangType, Cursor};
use airbound_program::*;
use clang_sys::*;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(super) struct Known<'u> {
    types: FxHashMap<usize, Qualified<'u>>,
    /// By the record's declaration.
    pub records: FxHashMap<usize, TypeId>,
    /// The record and the index of each member's declaration.
    pub members: FxHashMap<usize, (TypeId, u32)>,
}

/// A type with what the program's types leave out.
#[derive(Clone, Copy)]
pub(super) struct Qualified<'u> {
    pub id: TypeId,
    pub constant: bool,
    pub volatile: bool,
    pub canonical: ClangType<'u>,
}

pub(super) fn is_array(ty: ClangType) -> bool {
    matches!(ty.kind(), CXType_ConstantArray | CXType_IncompleteArray | CXType_VariableArray)
}

impl<'u> Lowerer<'u> {
    pub(super) fn qualified(&mut self, ty: ClangType<'u>) -> Qualified<'u> {
        if let Some(&known) = self.known.types.get(&ty.key()) {
            return known;
        }
        let canonical = ty.canonical();
        let qualified = if canonical.key() == ty.key() {
            let id = self.translate(canonical, true);
            Qualified { id, constant: canonical.is_const(), volatile: canonical.is_volatile(), canonical }
        } else {
            self.qualified(canonical)
        };
        self.known.types.insert(ty.key(), qualified);
        qualified
    }

    pub(super) fn type_of(&mut self, cursor: Cursor<'u>) -> Qualified<'u> {
        self.qualified(cursor.ty())
    }

    /// The type of an expression's value, or of a parameter: arrays and functions are pointers.
    pub(super) fn value_type(&mut self, cursor: Cursor<'u>) -> TypeId {
        let ty = self.type_of(cursor).id;
        self.decayed(ty)
    }

    pub(super) fn decayed(&mut self, ty: TypeId) -> TypeId {
        match self.types[ty] {
            Type::Array { element, .. } => self.pointer_to(element),
            Type::Function(_) => self.pointer_to(ty),
            _ => ty,
        }
    }

    pub(super) fn pointer_to(&mut self, ty: TypeId) -> TypeId {
        let pointee = self.by_tag(ty);
        self.types.intern(Type::Pointer(pointee))
    }

    fn by_tag(&mut self, ty: TypeId) -> TypeId {
        let tagged = match self.types[ty] {
            Type::Record(Record { ref name, union, .. }) => Type::Tag { name: name.clone(), union },
            Type::Array { element, length } => Type::Array { element: self.by_tag(element), length },
            Type::Function(ref signature) => {
                let Signature { result, parameters, variadic } = signature.clone();
                let parameters = parameters.map(|list| list.into_iter().map(|ty| self.by_tag(ty)).collect());
                Type::Function(Signature { result: self.by_tag(result), parameters, variadic })
            }
            _ => return ty,
        };
        self.types.intern(tagged)
    }

    /// What the value of a pointer expression points to.
    pub(super) fn pointee(&mut self, pointer: Cursor<'u>) -> Qualified<'u> {
        let ty = self.type_of(pointer);
        if is_array(ty.canonical) {
            // A canonical array carries the qualifiers of its elements.
            return Qualified {
                constant: ty.constant,
                volatile: ty.volatile,
                ..self.qualified(ty.canonical.element())
            };
        }
        if ty.canonical.kind() == CXType_Pointer { self.qualified(ty.canonical.pointee()) } else { ty }
    }

    /// Behind a pointer, `whole` is false, and records are known by their tags.
    fn translate(&mut self, ty: ClangType<'u>, whole: bool) -> TypeId {
        let translated = match ty.kind() {
            CXType_Void => Type::Void,
            CXType_Pointer => Type::Pointer(self.translate(ty.pointee(), false)),
            CXType_ConstantArray => Type::Array { element: self.translate(ty.element(), whole), length: ty.length() },
            CXType_IncompleteArray | CXType_VariableArray => {
                let mut element = ty.element();
                while element.kind() == CXType_VariableArray {
                    element = element.element();
                }
                Type::Array { element: self.translate(element, whole), length: None }
            }
            CXType_Record => return self.record(ty, whole),
            CXType_FunctionProto | CXType_FunctionNoProto => Type::Function(self.signature(ty, whole)),
            CXType_Invalid => Type::Opaque { name: "an incomplete type".into(), size: 0 },
            _ => match self.arithmetic_type(ty) {
                Some(arithmetic) => arithmetic,
                None => Type::Opaque { name: ty.unqualified().name(), size: ty.size().unwrap_or(0) },
            },
        };
        self.types.intern(translated)
    }

    fn signature(&mut self, ty: ClangType<'u>, whole: bool) -> Signature {
        let prototyped = ty.kind() == CXType_FunctionProto;
        let parameters = prototyped.then(|| ty.parameters().into_iter().map(|ty| self.translate(ty, whole)).collect());
        Signature { result: self.translate(ty.result(), whole), parameters, variadic: prototyped && ty.is_variadic() }
    }

    fn arithmetic_type(&self, ty: ClangType) -> Option<Type> {
        match ty.kind() {
            CXType_Float => Some(Type::Float(FloatType::Single)),
            CXType_Double => Some(Type::Float(self.target.double)),
            CXType_LongDouble => Some(Type::Float(self.target.long_double)),
            CXType_Enum => self.arithmetic_type(ty.declaration().enum_type().canonical()),
            kind => self.integer_type(kind).map(Type::Int),
        }
    }

    fn integer_type(&self, kind: CXTypeKind) -> Option<IntType> {
        let (rank, bits) = match kind {
            CXType_Bool => (Rank::Bool, 8),
            CXType_Char_S | CXType_Char_U | CXType_SChar | CXType_UChar => (Rank::Char, 8),
            CXType_Short | CXType_UShort => (Rank::Short, self.target.short_bits),
            CXType_Int | CXType_UInt => (Rank::Int, self.target.int_bits),
            CXType_Long | CXType_ULong => (Rank::Long, self.target.long_bits),
            CXType_LongLong | CXType_ULongLong => (Rank::LongLong, 64),
            _ => return None,
        };
        let signed =
            matches!(kind, CXType_Char_S | CXType_SChar | CXType_Short | CXType_Int | CXType_Long | CXType_LongLong);
        Some(IntType { rank, bits, signed })
    }

    pub(super) fn int_type(&self, ty: TypeId) -> Option<IntType> {
        if let Type::Int(int) = self.types[ty] { Some(int) } else { None }
    }

    pub(super) fn is_pointer(&self, ty: TypeId) -> bool {
        matches!(self.types[ty], Type::Pointer(_))
    }

    pub(super) fn long_long(&mut self) -> TypeId {
        self.types.intern(Type::Int(IntType { rank: Rank::LongLong, bits: 64, signed: true }))
    }

    /// The `typedef` names of file scope that stand for arithmetic types.
    pub(super) fn named_types(&self) -> Vec<(String, Type)> {
        let named = |typedef: &Cursor| self.arithmetic_type(typedef.ty().canonical()).map(|ty| (typedef.name(), ty));
        self.typedefs.iter().filter_map(named).collect()
    }
}
