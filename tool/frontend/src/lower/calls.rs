//! Calls, and the builtins that are no functions. Invariant: a call keeps the type that its caller sees.

use super::expressions::without_conversions;
use super::places::pointed_to;
use super::values::integer;
use super::{Lowerer, Value};
use crate::clang::Cursor;
use airbound_program::*;
use clang_sys::*;

fn is_literal(cursor: Cursor) -> bool {
    let cursor = without_conversions(cursor);
    match cursor.kind() {
        CXCursor_IntegerLiteral | CXCursor_FloatingLiteral | CXCursor_StringLiteral => true,
        CXCursor_UnaryOperator if cursor.unary_operator() == CXUnaryOperator_Minus => {
            cursor.children().into_iter().all(is_literal)
        }
        _ => false,
    }
}

impl<'u> Lowerer<'u> {
    pub(super) fn call(&mut self, cursor: Cursor<'u>, used: bool) -> Option<Value> {
        let children = cursor.children();
        let (&callee, arguments) = children.split_first()?;
        let named = without_conversions(callee);
        let at = self.position(named);
        if named.kind() == CXCursor_DeclRefExpr
            && let Some(builtin) = named.name().strip_prefix("__builtin_")
            && let Some(value) = self.builtin(builtin, cursor, arguments, at)
        {
            return Some(value);
        }
        if self.in_static_initializer
            && arguments.iter().all(|&argument| is_literal(argument))
            && let Some(folded) = self.number(cursor)
        {
            // Such as `strlen("text")`: the compiler must fold it, and refuses to where it would fail.
            return Some(folded);
        }
        let signature = self.pointee(callee).id;
        self.types.signature(signature)?;
        let mut values = self.unordered_values(&children, at).into_iter();
        let pointer = self.scalar(values.next()?, at);
        let callee =
            if let ExprKind::Function(id) = pointer.kind { Callee::Direct(id) } else { Callee::Pointer(pointer) };
        let arguments = values.map(|value| match value {
            Value::Place(place) => Operand::Aggregate(place),
            other => Operand::Scalar(self.scalar(other, at)),
        });
        let (arguments, ty) = (arguments.collect(), self.value_type(cursor));
        let signature = self.with_result(signature, ty);
        let result = (used && self.types[ty] != Type::Void).then(|| self.temporary(ty, at));
        self.emit(StmtKind::Call(Box::new(Call { callee, signature, arguments, result })), at);
        Some(result.map_or(Value::Void, |object| self.read(Value::Place(self.whole(object, at)))))
    }

    /// The type of a call of a type-generic builtin is not the one that the builtin declares.
    fn with_result(&mut self, signature: TypeId, result: TypeId) -> TypeId {
        match self.types.signature(signature) {
            Some(declared) if declared.result != result => {
                self.types.intern(Type::Function(Signature { result, ..declared.clone() }))
            }
            _ => signature,
        }
    }

    /// None for a builtin that stays a call.
    fn builtin(&mut self, name: &str, call: Cursor<'u>, arguments: &[Cursor<'u>], at: Position) -> Option<Value> {
        let ty = self.value_type(call);
        let float = |value| Value::Scalar(Expr { kind: ExprKind::Float(value), ty, at });
        Some(match (name, arguments) {
            ("inf" | "inff" | "infl" | "huge_val" | "huge_valf" | "huge_vall", _) => float(f64::INFINITY),
            ("nan" | "nanf" | "nanl" | "nans" | "nansf" | "nansl", _) if call.evaluate().is_some() => float(f64::NAN),
            ("constant_p" | "classify_type", _) => Value::Scalar(integer(call.integer().unwrap_or(0), ty, at)),
            ("object_size", _) => self.number(call)?,
            ("assume" | "va_end", _) => Value::Void,
            ("expect" | "expect_with_probability" | "unpredictable" | "assume_aligned" | "prefetch", [_, ..]) => {
                let mut values = self.unordered_values(arguments, at);
                values.split_off(1).into_iter().for_each(|hint| self.discard(hint));
                let first = values.pop()?;
                if self.types[ty] != Type::Void {
                    return Some(self.operand(first, ty, at).into());
                }
                self.discard(first);
                Value::Void
            }
            ("va_start" | "stdarg_start", &[list, ..]) => {
                let list = self.list_address(list, at);
                self.emit(StmtKind::StartArguments(list), at);
                Value::Void
            }
            ("va_copy", &[to, from]) => {
                let (to, from) = (self.argument_list(to, at), self.value(from));
                let from = match from {
                    Value::Scalar(pointer) if !self.is_pointer(to.ty) => {
                        Value::Place(Place { base: Base::Deref(pointer, to.ty), steps: Vec::new(), ..to })
                    }
                    other => other,
                };
                let from = self.operand(from, to.ty, at);
                self.emit(StmtKind::Assign(to, from), at);
                Value::Void
            }
            _ => return None,
        })
    }

    /// Where `va_list` is an array, the builtins get a pointer; elsewhere, the lvalue.
    fn argument_list(&mut self, list: Cursor<'u>, at: Position) -> Place {
        match self.value(list) {
            Value::Place(place) => place,
            other => pointed_to(self.scalar(other, at), self.pointee(list), at),
        }
    }

    fn list_address(&mut self, list: Cursor<'u>, at: Position) -> Expr {
        let place = self.argument_list(list, at);
        if let Base::Object(object) = place.base {
            // Its address is taken, though no `&` is written.
            self.body.declarations.remove(&object);
        }
        let ty = self.pointer_to(place.ty);
        self.address(place, ty)
    }

    pub(super) fn next_argument(&mut self, cursor: Cursor<'u>, list: Cursor<'u>) -> Option<Value> {
        let (ty, at) = (self.value_type(cursor), self.position(cursor));
        let list = self.list_address(list, at);
        let Value::Place(into) = self.placeholder(ty, at) else { return None };
        self.emit(StmtKind::NextArgument { list, into: into.clone() }, at);
        Some(self.read(Value::Place(into)))
    }
}
