//! The dispatch on kinds of expression, with casts and the forms that libclang does not name.

use super::{Lowerer, Value};
use crate::clang::Cursor;
use airbound_program::*;
use clang_sys::*;

/// The operand of an implicit conversion, which alone among the unnamed forms has the spot of its only child.
pub(super) fn converted_operand(cursor: Cursor) -> Option<Cursor> {
    if cursor.kind() != CXCursor_UnexposedExpr {
        return None;
    }
    let [operand] = cursor.children()[..] else { return None };
    (operand.is_expression() && operand.spot().same(cursor.spot())).then_some(operand)
}

pub(super) fn without_parentheses(mut cursor: Cursor) -> Cursor {
    while cursor.kind() == CXCursor_ParenExpr
        && let [inner] = cursor.children()[..]
    {
        cursor = inner;
    }
    cursor
}

pub(super) fn without_conversions(cursor: Cursor) -> Cursor {
    let cursor = without_parentheses(cursor);
    converted_operand(cursor).map_or(cursor, without_conversions)
}

impl<'u> Lowerer<'u> {
    pub(super) fn value(&mut self, cursor: Cursor<'u>) -> Value {
        self.expression(cursor, true)
    }

    pub(super) fn effects(&mut self, cursor: Cursor<'u>) {
        let value = self.expression(cursor, false);
        self.discard(value);
    }

    /// Where the value is not `used`, the result may be `Void`.
    pub(super) fn expression(&mut self, cursor: Cursor<'u>, used: bool) -> Value {
        self.nested(cursor, |this| this.expression_here(cursor, used)).unwrap_or_else(|| self.unsupported("", cursor))
    }

    fn expression_here(&mut self, cursor: Cursor<'u>, used: bool) -> Value {
        let lowered = match cursor.kind() {
            CXCursor_IntegerLiteral | CXCursor_CharacterLiteral | CXCursor_FloatingLiteral => self.number(cursor),
            CXCursor_StringLiteral => self.string_object(cursor),
            CXCursor_DeclRefExpr => self.reference(cursor),
            CXCursor_ParenExpr => cursor.children().last().map(|&inner| self.expression(inner, used)),
            CXCursor_UnexposedExpr => self.unnamed_form(cursor, used),
            CXCursor_CStyleCastExpr => self.cast(cursor),
            CXCursor_MemberRefExpr => self.member(cursor),
            CXCursor_ArraySubscriptExpr => self.subscript(cursor, false),
            CXCursor_UnaryOperator => self.unary(cursor, used),
            CXCursor_BinaryOperator | CXCursor_CompoundAssignOperator => self.infix(cursor, used),
            CXCursor_ConditionalOperator => self.conditional(cursor, used),
            CXCursor_CallExpr => self.call(cursor, used),
            CXCursor_UnaryExpr => self.number(cursor).or_else(|| self.variable_sizeof(cursor)),
            CXCursor_CompoundLiteralExpr => self.compound_literal(cursor),
            CXCursor_StmtExpr => self.statement_expression(cursor, used),
            CXCursor_GenericSelectionExpr => self.selected_arm(cursor).map(|arm| self.expression(arm, used)),
            _ => None,
        };
        lowered.unwrap_or_else(|| {
            let what = self.describe(cursor);
            self.unsupported(what, cursor)
        })
    }

    fn describe(&mut self, cursor: Cursor<'u>) -> String {
        let target = matches!(cursor.kind(), CXCursor_BinaryOperator).then(|| cursor.children().first().copied());
        for part in target.flatten().into_iter().chain([cursor]) {
            let ty = self.type_of(part).id;
            if matches!(self.types[ty], Type::Opaque { .. }) {
                return format!("computing with a value of type `{}`", self.type_name(ty));
            }
        }
        match cursor.kind() {
            CXCursor_AddrLabelExpr => "the address of a label".into(),
            CXCursor_UnaryExpr => "`sizeof` of a variable-length array type in this form".into(),
            CXCursor_GenericSelectionExpr => "a `_Generic` whose choice cannot be told".into(),
            CXCursor_ArraySubscriptExpr => "a subscript of a vector".into(),
            CXCursor_UnexposedExpr | CXCursor_UnaryOperator => {
                format!("`{}`", cursor.token().map(|(token, _)| token).unwrap_or_default())
            }
            _ => format!("an expression of the kind {}", cursor.kind_name()),
        }
    }

    fn unnamed_form(&mut self, cursor: Cursor<'u>, used: bool) -> Option<Value> {
        if let Some(operand) = converted_operand(cursor) {
            return Some(self.implicit_conversion(cursor, operand));
        }
        let children = cursor.children();
        if let [common, _, again, other] = children[..]
            && without_conversions(again).key() == without_conversions(common).key()
        {
            return Some(self.conditional_without_middle(cursor, common, other));
        }
        match (cursor.token()?.0.as_str(), &children[..]) {
            ("__builtin_va_arg", &[.., list]) => self.next_argument(cursor, list),
            ("__builtin_choose_expr", &[condition, yes, no]) => {
                Some(self.expression(if condition.integer()? != 0 { yes } else { no }, used))
            }
            ("__builtin_offsetof", parts) => self.number(cursor).or_else(|| self.variable_offsetof(cursor, parts)),
            ("__builtin_types_compatible_p" | "__builtin_LINE" | "__builtin_COLUMN", _) => self.number(cursor),
            _ => None,
        }
    }

    fn implicit_conversion(&mut self, cursor: Cursor<'u>, operand: Cursor<'u>) -> Value {
        let value = self.value(operand);
        let ty = self.type_of(cursor).id;
        let at = match &value {
            // `__func__` wraps a string as a conversion would.
            Value::Place(place) if place.ty == ty && operand.kind() == CXCursor_StringLiteral => return value,
            Value::Place(Place { at, .. }) | Value::Scalar(Expr { at, .. }) => *at,
            Value::Void => return value,
        };
        let ty = self.decayed(ty);
        self.converted(value, ty, at)
    }

    fn converted(&mut self, value: Value, ty: TypeId, at: Position) -> Value {
        if self.types[ty] == Type::Void {
            self.discard(value);
            return Value::Void;
        }
        self.operand(value, ty, at).into()
    }

    fn cast(&mut self, cursor: Cursor<'u>) -> Option<Value> {
        let children = cursor.children();
        let (&operand, type_parts) = children.split_last()?;
        let ty = self.value_type(cursor);
        if !type_parts.is_empty() {
            self.measure_lengths(cursor, type_parts);
        }
        let value = self.expression(operand, self.types[ty] != Type::Void);
        Some(self.converted(value, ty, self.position(cursor)))
    }

    fn statement_expression(&mut self, cursor: Cursor<'u>, used: bool) -> Option<Value> {
        let mut statements = cursor.children().last()?.children();
        let (ty, at) = (self.value_type(cursor), self.position(cursor));
        let result = if used { self.placeholder(ty, at) } else { Value::Void };
        while statements.last().is_some_and(|last| last.kind() == CXCursor_NullStmt) {
            statements.pop();
        }
        let last = if let Value::Place(_) = result { statements.pop() } else { None };
        let block = self.scope(|this| {
            statements.iter().for_each(|&statement| this.statement(statement));
            if let (Some(last), Value::Place(place)) = (last, &result) {
                let last = this.labels_before(last);
                let value = this.value(last);
                let operand = this.operand(value, ty, at);
                this.emit(StmtKind::Assign(place.clone(), operand), at);
            }
        });
        self.emit(StmtKind::Block(block), at);
        Some(self.read(result))
    }
}
