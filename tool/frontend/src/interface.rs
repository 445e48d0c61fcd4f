//! Declarations as they are written, with the `typedef` names and enumerations that the lowered program has lost.
//! They serve to write a configuration: no verdict rests on them.

use crate::Location;
use crate::clang::{ClangType, Cursor};
use crate::compile::Files;
use clang_sys::*;
use std::collections::BTreeMap;

/// A structure may point to itself.
const POINTERS_FOLLOWED: u32 = 2;

#[derive(Clone, Debug)]
pub struct Declaration {
    pub name: String,
    pub ty: WrittenType,
    pub at: Option<Location>,
}

#[derive(Clone, Debug)]
pub struct WrittenType {
    /// Without `const` and `volatile`.
    pub name: String,
    pub constant: bool,
    pub shape: Shape,
}

#[derive(Clone, Debug)]
pub enum Shape {
    /// With its least and its greatest value.
    Integer(i128, i128),
    Float,
    /// With its least and its greatest constant.
    Enumeration(i128, i128),
    Array(Box<WrittenType>, Option<u64>),
    Record {
        members: Vec<Declaration>,
        union: bool,
    },
    Pointer(Box<WrittenType>),
    Function(Vec<Declaration>),
    Other,
}

/// The declarations of file scope that have one of the names, in their order.
pub(crate) fn declarations(root: Cursor, files: &Files, names: &[String]) -> BTreeMap<String, Vec<Declaration>> {
    let mut found: BTreeMap<String, Vec<Declaration>> = BTreeMap::new();
    for cursor in root.children() {
        if matches!(cursor.kind(), CXCursor_FunctionDecl | CXCursor_VarDecl) && names.contains(&cursor.name()) {
            found.entry(cursor.name()).or_default().push(declaration(cursor, files, POINTERS_FOLLOWED));
        }
    }
    found
}

fn declaration(cursor: Cursor, files: &Files, pointers: u32) -> Declaration {
    let mut ty = written(cursor.ty(), files, pointers);
    if cursor.kind() == CXCursor_FunctionDecl {
        ty.shape =
            Shape::Function(cursor.parameters().into_iter().map(|one| declaration(one, files, pointers)).collect());
    }
    if let (Some(bits), &Shape::Integer(least, 2..)) = (cursor.bit_width(), &ty.shape) {
        ty.shape = integer(bits, least < 0);
    }
    let name = Some(cursor.name()).filter(|name| !name.contains('(')).unwrap_or_default();
    Declaration { name, ty, at: files.location(cursor.spot()) }
}

fn integer(bits: u64, signed: bool) -> Shape {
    let count = 1_i128 << bits;
    if signed { Shape::Integer(-count / 2, count / 2 - 1) } else { Shape::Integer(0, count - 1) }
}

fn written(ty: ClangType, files: &Files, pointers: u32) -> WrittenType {
    let canonical = ty.canonical();
    // Behind a `typedef`, libclang shows the inner type in its canonical form only.
    let plain = if ty.kind() == canonical.kind() { ty } else { ty.aliased().unwrap_or(canonical) };
    let bits = canonical.size().unwrap_or(1).min(8) * 8;
    let shape = match canonical.kind() {
        CXType_Bool => Shape::Integer(0, 1),
        CXType_Char_U..=CXType_ULongLong => integer(bits, false),
        CXType_Char_S..=CXType_LongLong => integer(bits, true),
        CXType_Float..=CXType_LongDouble => Shape::Float,
        CXType_Enum => {
            let constants = canonical.declaration().children();
            let values = || {
                constants.iter().filter(|one| one.kind() == CXCursor_EnumConstantDecl).map(|one| one.enumerator_value())
            };
            values().min().zip(values().max()).map_or(Shape::Other, |(least, most)| Shape::Enumeration(least, most))
        }
        CXType_ConstantArray | CXType_IncompleteArray => {
            Shape::Array(Box::new(written(plain.element(), files, pointers)), canonical.length())
        }
        CXType_Record if canonical.size().is_some() => Shape::Record {
            members: canonical.fields().into_iter().map(|member| declaration(member, files, pointers)).collect(),
            union: canonical.declaration().kind() == CXCursor_UnionDecl,
        },
        CXType_Pointer if pointers > 0 => Shape::Pointer(Box::new(written(plain.pointee(), files, pointers - 1))),
        _ => Shape::Other,
    };
    let name = ty.name();
    let name = name.trim_start_matches("const ").trim_start_matches("volatile ");
    WrittenType { name: name.trim_end_matches("const").into(), constant: canonical.is_const(), shape }
}
