//! Variable-length arrays. Invariant: each length is computed once, where its type is written, into a temporary;
//! an array of several variable dimensions is one flat array of its fixed-size elements.

use super::Lowerer;
use super::types::Qualified;
use super::values::{binary, integer, load};
use crate::clang::{ClangType, Cursor};
use airbound_program::*;
use clang_sys::*;

/// An index that no object can hold, and whose product with a size still fits.
const OUTSIDE: i128 = -(1 << 31);

fn identity(ty: ClangType) -> usize {
    ty.unqualified().key()
}

/// The array types of a declarator, outermost first.
fn arrays_in(ty: ClangType) -> impl Iterator<Item = ClangType> {
    let inner = |ty: &_| match ClangType::kind(*ty) {
        CXType_Pointer => Some(ty.pointee()),
        CXType_ConstantArray | CXType_VariableArray | CXType_IncompleteArray => Some(ty.element()),
        _ => None,
    };
    std::iter::successors(Some(ty), inner).filter(|ty| matches!(ty.kind(), CXType_ConstantArray | CXType_VariableArray))
}

impl<'u> Lowerer<'u> {
    pub(super) fn has_variable_length(&mut self, cursor: Cursor<'u>) -> bool {
        arrays_in(self.type_of(cursor).canonical).any(|ty| ty.kind() == CXType_VariableArray)
    }

    /// Computes the lengths that are written in the type of `cursor`. Its `parts` hold them, innermost first.
    pub(super) fn measure_lengths(&mut self, cursor: Cursor<'u>, parts: &[Cursor<'u>]) {
        if !self.has_variable_length(cursor) {
            return;
        }
        let written = parts.iter().rev().filter(|part| part.is_expression());
        let arrays = arrays_in(self.type_of(cursor).canonical);
        let fresh: Vec<_> =
            arrays.take_while(|&ty| !self.body.lengths.contains_key(&identity(ty))).zip(written).collect();
        let variable = fresh.iter().filter(|(ty, _)| ty.kind() == CXType_VariableArray);
        let (arrays, lengths): (Vec<_>, Vec<_>) = variable.map(|&(ty, &length)| (ty, length)).unzip();
        let (at, wide) = (self.position(cursor), self.long_long());
        for (array, length) in arrays.into_iter().zip(self.unordered_values(&lengths, at)) {
            let (length, object) = (self.operand(length, wide, at), self.temporary(wide, at));
            self.emit(StmtKind::Assign(self.whole(object, at), length), at);
            self.body.lengths.insert(identity(array), object);
        }
    }

    fn length_of(&mut self, array: ClangType<'u>, at: Position) -> Expr {
        if let Some(&object) = self.body.lengths.get(&identity(array)) {
            return load(self.whole(object, at));
        }
        let fix = "Name the array type with a `typedef`, or index a flat array.";
        self.refuse("a variable-length array type whose length cannot be found", fix, at);
        integer(1, self.long_long(), at)
    }

    pub(super) fn product(&mut self, left: Expr, right: Expr, at: Position) -> Expr {
        let wide = self.long_long();
        binary(BinaryOp::Multiply, self.convert(left, wide, at), self.convert(right, wide, at), at)
    }

    /// The size of a type: a count that is known only at run time, if any, times a number of bytes.
    pub(super) fn size_of(&mut self, ty: Qualified<'u>, at: Position) -> (Option<Expr>, u64) {
        if ty.canonical.kind() != CXType_VariableArray {
            // GNU C counts `void` and functions in bytes.
            let bytewise = matches!(self.types[ty.id], Type::Void | Type::Function(_));
            return (None, if bytewise { 1 } else { self.types.size(ty.id) });
        }
        let (length, element) = (self.length_of(ty.canonical, at), self.qualified(ty.canonical.element()));
        match self.size_of(element, at) {
            (Some(count), bytes) => (Some(self.product(length, count, at)), bytes),
            (None, bytes) => (Some(length), bytes),
        }
    }

    pub(super) fn variable_bytes(&mut self, ty: Qualified<'u>, at: Position) -> Option<Expr> {
        let (count, bytes) = self.size_of(ty, at);
        let count = count?;
        let bytes = integer(bytes.into(), count.ty, at);
        Some(self.product(count, bytes, at))
    }

    /// The flat array cannot tell that an index leaves its row, so such an index is sent out of the whole object.
    pub(super) fn within_variable_length(
        &mut self,
        array: Cursor<'u>,
        index: Expr,
        address: bool,
        at: Position,
    ) -> Expr {
        let ty = self.type_of(array).canonical;
        if ty.kind() != CXType_VariableArray || array.kind() == CXCursor_DeclRefExpr {
            return index;
        }
        let (length, wide) = (self.length_of(ty, at), self.long_long());
        let index = self.keep(self.convert(index, wide, at));
        let low = self.compare(Comparison::GreaterEqual, index.clone(), integer(0, wide, at), at);
        let high =
            self.compare(if address { Comparison::LessEqual } else { Comparison::Less }, index.clone(), length, at);
        let inside = Expr { kind: ExprKind::And(Box::new(low), Box::new(high)), ty: self.int, at };
        let kind = ExprKind::Conditional(Box::new(inside), Box::new(index), Box::new(integer(OUTSIDE, wide, at)));
        Expr { kind, ty: wide, at }
    }
}
