//! First values of variables and compound literals. Invariant: those of static objects hold no statement.

use super::designators::{Content, Plan, Slot};
use super::values::integer;
use super::{Lowerer, Value};
use crate::clang::Cursor;
use airbound_program::*;

const PLAIN_CONSTANT: &str = "Write the value as a plain constant.";

impl<'u> Lowerer<'u> {
    /// Gives an object its first value: now if it is automatic, else before the run.
    pub(super) fn initialize(&mut self, object: ObjectId, source: Cursor<'u>) {
        let Object { ty, storage, at, .. } = self.objects[object.index()];
        if let Storage::Automatic(_) = storage {
            let (initializer, _) = self.initializer(ty, source, at);
            return self.emit(StmtKind::Initialize(object, initializer), at);
        }
        let outer = std::mem::replace(&mut self.in_static_initializer, true);
        let (statements, (mut initializer, bytes)) = self.capture(|this| this.initializer(ty, source, at));
        self.in_static_initializer = outer;
        if let Some(first) = statements.first() {
            initializer.items = vec![self.refused_item(&statements, first.at)];
        }
        self.objects[object.index()].ty = self.with_room(ty, bytes);
        self.objects[object.index()].initializer = Some(initializer);
    }

    fn refused_item(&mut self, statements: &[Stmt], at: Position) -> InitialItem {
        let mut what = "a call or a side effect in the initializer of a static object".to_owned();
        super::order::walk(statements, &mut |statement| {
            if let StmtKind::Unsupported(cause) = &statement.kind {
                what.clone_from(&cause.what);
            }
        });
        let kind = ExprKind::Unsupported(Box::new(Unsupported { what, fix: PLAIN_CONSTANT.into() }));
        let byte = self.types.intern(Type::Int(self.target.char_type));
        let value = InitialValue::Operand(Operand::Scalar(Expr { kind, ..integer(0, byte, at) }));
        InitialItem { bit_offset: 0, bit_width: None, value }
    }

    /// Also gives the number of bytes that the items reach.
    fn initializer(&mut self, ty: TypeId, source: Cursor<'u>, at: Position) -> (Initializer, u64) {
        let mut plan = Plan::default();
        if self.plan(&mut plan, Slot { ty, bit_offset: 0, bit_width: None }, source).is_none() {
            self.refuse(
                "an initializer of this form",
                "Give each part braces of its own, and use no range in a macro.",
                at,
            );
            return (Initializer::default(), 0);
        }
        let mut values = self.unordered_values(&plan.expressions, at);
        let mut uses = vec![0_usize; values.len()];
        for entry in &plan.entries {
            if let Content::Expression(index) = entry.content {
                uses[index] += 1;
            }
        }
        self.settle_uses(&mut values, &uses);
        let mut items = Vec::with_capacity(plan.entries.len());
        for entry in plan.entries {
            let Slot { ty, bit_offset, bit_width } = entry.slot;
            match entry.content {
                Content::Bytes(bytes) => {
                    items.push(InitialItem { bit_offset, bit_width, value: InitialValue::Bytes(bytes) })
                }
                Content::Expression(index) => {
                    uses[index] -= 1;
                    let last = uses[index] == 0;
                    let value =
                        if last { std::mem::replace(&mut values[index], Value::Void) } else { values[index].clone() };
                    let at = if let Value::Scalar(expr) = &value { expr.at } else { at };
                    let value = InitialValue::Operand(self.operand(value, ty, at));
                    self.add_item(&mut items, InitialItem { bit_offset, bit_width, value });
                }
            }
        }
        (Initializer { items }, plan.end.div_ceil(8))
    }

    /// An overridden value may still be computed, and one that fills a range is computed once.
    fn settle_uses(&mut self, values: &mut [Value], uses: &[usize]) {
        for (value, &uses) in values.iter_mut().zip(uses) {
            match (uses, &*value) {
                _ if self.in_static_initializer => {}
                (0, _) => self.discard(value.clone()),
                (2.., Value::Scalar(expr)) => *value = Value::Scalar(self.keep(expr.clone())),
                _ => {}
            }
        }
    }

    /// A static object that starts as a copy of a literal or a constant takes over its items.
    fn add_item(&self, items: &mut Vec<InitialItem>, item: InitialItem) {
        if self.in_static_initializer
            && let InitialValue::Operand(Operand::Aggregate(Place { base: Base::Object(source), steps, .. })) =
                &item.value
            && steps.is_empty()
            && items.last().is_none_or(|last| last.bit_offset < item.bit_offset)
            && let Some(copied) = &self.objects[source.index()].initializer
        {
            let moved =
                |part: &InitialItem| InitialItem { bit_offset: part.bit_offset + item.bit_offset, ..part.clone() };
            return items.extend(copied.items.iter().map(moved));
        }
        items.push(item);
    }

    pub(super) fn compound_literal(&mut self, cursor: Cursor<'u>) -> Option<Value> {
        let (ty, at, list) = (self.type_of(cursor), self.position(cursor), *cursor.children().last()?);
        let object = self.add_object(Object {
            constant: ty.constant,
            volatile: ty.volatile,
            ..self.unnamed("literal", ty.id, at)
        });
        self.initialize(object, list);
        Some(Value::Place(self.whole(object, at)))
    }
}
