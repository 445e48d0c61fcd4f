//! Lvalues: names, members, subscripts and indirection. Invariant: an index into an array keeps that array's type.

use super::expressions::{converted_operand, without_parentheses};
use super::order::Use;
use super::types::{Qualified, is_array};
use super::values::{integer, wrapped};
use super::{Lowerer, Value};
use crate::clang::Cursor;
use crate::unit::Entity;
use airbound_program::*;
use clang_sys::*;

pub(super) fn pointed_to(pointer: Expr, pointee: Qualified, at: Position) -> Place {
    Place { base: Base::Deref(pointer, pointee.id), steps: Vec::new(), ty: pointee.id, volatile: pointee.volatile, at }
}

impl<'u> Lowerer<'u> {
    pub(super) fn reference(&mut self, cursor: Cursor<'u>) -> Option<Value> {
        let (declaration, at) = (cursor.referenced()?, self.position(cursor));
        if let Some(&object) = self.body.variables.get(&declaration.key()) {
            let mut place = self.whole(object, at);
            if self.types.record(place.ty).is_some() {
                place.ty = self.type_of(cursor).id;
            }
            return Some(Value::Place(place));
        }
        let ty = self.type_of(cursor);
        match declaration.kind() {
            CXCursor_EnumConstantDecl => {
                let value = wrapped(declaration.enumerator_value(), self.int_type(ty.id)?);
                Some(Value::Scalar(integer(value, ty.id, at)))
            }
            CXCursor_VarDecl | CXCursor_FunctionDecl => {
                let symbol = self.symbol(declaration);
                Some(match self.symbols[symbol].entity {
                    Entity::Object(index) => Value::Place(Place {
                        volatile: ty.volatile,
                        ..Place::of_object(ObjectId(index as u32), ty.id, at)
                    }),
                    Entity::Function(index) => {
                        let ty = self.pointer_to(ty.id);
                        Value::Scalar(Expr { kind: ExprKind::Function(FunctionId(index as u32)), ty, at })
                    }
                })
            }
            _ => None,
        }
    }

    pub(super) fn member(&mut self, cursor: Cursor<'u>) -> Option<Value> {
        let (base, member) = (*cursor.children().first()?, cursor.referenced()?);
        let mut place = match self.value(base) {
            Value::Scalar(pointer) => {
                let at = self.operator_position(base, "->", cursor.spot());
                pointed_to(pointer, self.pointee(base), at)
            }
            Value::Place(place) => place,
            Value::Void => return None,
        };
        for (record, index) in self.path_to(place.ty, member)? {
            let field = self.field_of(record, index);
            place.steps.push(Step::Field { record, field: index });
            place.ty = field.ty;
            place.volatile |= field.volatile;
        }
        Some(Value::Place(place))
    }

    /// Where only the `address` is wanted, the index may equal the length.
    pub(super) fn subscript(&mut self, cursor: Cursor<'u>, address: bool) -> Option<Value> {
        let [left, right] = cursor.children()[..] else { return None };
        let at = self.infix_position(left, "[", right);
        let left_type = self.type_of(left).id;
        let (base, index) = if self.int_type(left_type).is_some() { (right, left) } else { (left, right) };
        let base_type = self.value_type(base);
        if !self.is_pointer(base_type) {
            return None;
        }
        let array = converted_operand(base).filter(|&inner| is_array(self.type_of(inner).canonical));
        let [base_value, index] = self.unordered_pair([(array.unwrap_or(base), Use::Array), (index, Use::Value)], at);
        let mut index = self.scalar(index, at);
        let element = self.pointee(base);
        let in_array = matches!(&base_value, Value::Place(place) if matches!(self.types[place.ty], Type::Array { .. }));
        if let Some(array) = array.filter(|_| in_array) {
            index = self.within_variable_length(array, index, address, at);
        }
        Some(Value::Place(match base_value {
            Value::Place(mut place) if in_array && element.canonical.kind() != CXType_VariableArray => {
                place.steps.push(Step::Index { array: place.ty, index, at });
                Place { ty: element.id, ..place }
            }
            other => {
                let pointer = self.scalar(other, at);
                pointed_to(self.offset(pointer, element, index, 1, at), element, at)
            }
        }))
    }

    pub(super) fn indirection(&mut self, operand: Cursor<'u>, at: Position) -> Value {
        let pointer = self.scalar_of(operand);
        Value::Place(pointed_to(pointer, self.pointee(operand), at))
    }

    pub(super) fn address_of(&mut self, cursor: Cursor<'u>, operand: Cursor<'u>) -> Option<Value> {
        let operand = without_parentheses(operand);
        let value = match operand.kind() {
            CXCursor_ArraySubscriptExpr => self.subscript(operand, true)?,
            _ => self.value(operand),
        };
        let ty = self.value_type(cursor);
        match value {
            Value::Place(place) => Some(Value::Scalar(self.address(place, ty))),
            Value::Scalar(Expr { kind: ExprKind::Function(_), .. }) => Some(value),
            _ => None,
        }
    }

    /// `pointer + index` with `sign` 1, and `pointer - index` with `sign` -1.
    pub(super) fn offset(
        &mut self,
        pointer: Expr,
        pointee: Qualified<'u>,
        index: Expr,
        sign: i64,
        at: Position,
    ) -> Expr {
        let (count, bytes) = self.size_of(pointee, at);
        let index = match count {
            Some(count) => self.product(index, count, at),
            None => index,
        };
        let ty = pointer.ty;
        let kind = ExprKind::Offset { pointer: Box::new(pointer), index: Box::new(index), stride: sign * bytes as i64 };
        Expr { kind, ty, at }
    }
}
