//! Operands whose order C leaves open. Invariant: they are put in a row only where no order could change a value
//! or hide a check; otherwise each goes into a block of an `Unsequenced` statement.

use super::expressions::without_conversions;
use super::{Lowerer, Value, sequence};
use crate::clang::Cursor;
use airbound_program::*;
use clang_sys::*;
use rustc_hash::FxHashSet;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Use {
    Value,
    /// Only where the operand is matters.
    Target,
    /// A target if it is an array; otherwise, a value.
    Array,
}

/// An operand whose side effects are not yet emitted.
pub(super) struct Lowered {
    pub statements: Vec<Stmt>,
    pub value: Value,
    pub usage: Use,
}

/// What the operands of one operator may do.
#[derive(Default)]
struct Effects {
    /// For each operand, whether it has a side effect.
    acting: Vec<bool>,
    written: Vec<ObjectId>,
}

impl<'u> Lowerer<'u> {
    pub(super) fn lower_apart(&mut self, cursor: Cursor<'u>, mut usage: Use) -> Lowered {
        let (statements, value) = self.capture(|this| {
            let value = this.value(cursor);
            if usage == Use::Array {
                let array = matches!(&value, Value::Place(place) if matches!(this.types[place.ty], Type::Array { .. }));
                usage = if array { Use::Target } else { Use::Value };
            }
            if usage == Use::Value { this.read(value) } else { value }
        });
        Lowered { statements, value, usage }
    }

    pub(super) fn unordered_pair(&mut self, operands: [(Cursor<'u>, Use); 2], at: Position) -> [Value; 2] {
        let mut parts = operands.map(|(cursor, usage)| self.lower_apart(cursor, usage));
        self.order(&mut parts, at);
        parts.map(|part| part.value)
    }

    pub(super) fn unordered_values(&mut self, operands: &[Cursor<'u>], at: Position) -> Vec<Value> {
        let mut parts: Vec<_> = operands.iter().map(|&cursor| self.lower_apart(cursor, Use::Value)).collect();
        self.order(&mut parts, at);
        parts.into_iter().map(|part| part.value).collect()
    }

    /// Emits the side effects of the operands, and leaves values that hold after them all.
    pub(super) fn order(&mut self, parts: &mut [Lowered], at: Position) {
        // After an error the unit is dropped, and each level of a chain that is too deep would walk all below it.
        if !self.errors.is_empty() || parts.iter().all(|part| part.statements.is_empty()) {
            return;
        }
        let effects = self.effects_of(parts);
        let mut involved = effects.acting.clone();
        if involved.contains(&true) {
            for (part, involved) in parts.iter().zip(&mut involved) {
                *involved = *involved || self.part_depends_on_order(part, &effects.written);
            }
        }
        let open = involved.iter().filter(|&&involved| involved).count() > 1;
        let mut blocks = Vec::new();
        for (part, involved) in parts.iter_mut().zip(involved) {
            let mut statements = std::mem::take(&mut part.statements);
            if open && involved {
                statements.extend(self.capture(|this| this.settle(part, &effects.written)).0);
                blocks.push(sequence(statements));
            } else {
                self.out.extend(statements);
            }
        }
        if open {
            self.emit(StmtKind::Unsequenced(blocks), at);
        }
    }

    /// Computes into temporaries what another operand could change.
    fn settle(&mut self, part: &mut Lowered, written: &[ObjectId]) {
        part.value = match std::mem::replace(&mut part.value, Value::Void) {
            Value::Scalar(expr) if self.depends_on_order(&expr, written) => Value::Scalar(self.keep(expr)),
            Value::Place(place) if part.usage == Use::Value => self.keep_operand(Operand::Aggregate(place)).into(),
            Value::Place(mut place) => {
                self.keep_operands_of(&mut place, |this, operand| this.depends_on_order(operand, written));
                Value::Place(place)
            }
            other => other,
        };
    }

    pub(super) fn keep_operands_of(&mut self, place: &mut Place, wanted: impl Fn(&mut Self, &Expr) -> bool) {
        let pointer = if let Base::Deref(pointer, _) = &mut place.base { Some(pointer) } else { None };
        let indices = place.steps.iter_mut().filter_map(|step| match step {
            Step::Index { index, .. } => Some(index),
            Step::Field { .. } => None,
        });
        for operand in pointer.into_iter().chain(indices) {
            if wanted(self, operand) {
                *operand = self.keep(operand.clone());
            }
        }
    }

    fn effects_of(&self, parts: &[Lowered]) -> Effects {
        let mut effects = Effects::default();
        for part in parts {
            let mut acting = false;
            walk(&part.statements, &mut |statement| match &statement.kind {
                StmtKind::Assign(place, _) | StmtKind::NextArgument { into: place, .. } => {
                    let assigns = matches!(statement.kind, StmtKind::Assign(..));
                    acting |= !(assigns && self.is_temporary(place));
                    if let (Base::Object(object), false) = (&place.base, self.is_temporary(place)) {
                        effects.written.push(*object);
                    }
                }
                StmtKind::Call(call) => acting |= !self.only_chooses(call),
                StmtKind::If(..) | StmtKind::Evaluate(_) | StmtKind::Initialize(..) | StmtKind::Unsequenced(_) => {}
                _ => acting = true,
            });
            effects.acting.push(acting);
        }
        effects
    }

    fn only_chooses(&self, call: &Call) -> bool {
        let Callee::Direct(function) = call.callee else { return false };
        matches!(
            self.functions[function.index()].name.as_str(),
            "__airbound_int" | "__airbound_float" | "__airbound_double"
        )
    }

    fn part_depends_on_order(&mut self, part: &Lowered, written: &[ObjectId]) -> bool {
        let mut pieces = Vec::new();
        walk(&part.statements, &mut |statement| statement.each_part(&mut |piece| pieces.push(piece)));
        pieces.extend(match &part.value {
            Value::Void => None,
            Value::Scalar(expr) => Some(Part::Value(expr)),
            Value::Place(place) if part.usage == Use::Value => Some(Part::Copied(place)),
            Value::Place(place) => Some(Part::Written(place)),
        });
        pieces.into_iter().any(|piece| {
            let mut depends = matches!(piece, Part::Copied(place) if !self.is_private(place, written));
            piece.walk(&mut |expr| depends = depends || self.node_depends_on_order(expr, written));
            depends
        })
    }

    fn depends_on_order(&mut self, expr: &Expr, written: &[ObjectId]) -> bool {
        let mut depends = false;
        expr.walk(&mut |node| depends = depends || self.node_depends_on_order(node, written));
        depends
    }

    /// Whether a call could change what the expression reads.
    pub(super) fn reads_shared(&mut self, expr: &Expr) -> bool {
        let mut shared = false;
        expr.walk(&mut |node| {
            shared = shared || matches!(&node.kind, ExprKind::Load(place) if !self.is_private(place, &[]))
        });
        shared
    }

    /// A check counts as well: a call that does not return would hide it.
    fn node_depends_on_order(&mut self, expr: &Expr, written: &[ObjectId]) -> bool {
        match &expr.kind {
            ExprKind::Load(place) => !self.is_private(place, written),
            ExprKind::Address(place) => self.has_index_check(place),
            ExprKind::Unary(op, _) => *op == UnaryOp::Negate,
            ExprKind::Binary(op, ..) => !matches!(op, BinaryOp::BitAnd | BinaryOp::BitOr | BinaryOp::BitXor),
            ExprKind::Compare(op, left, _) => {
                self.is_pointer(left.ty) && !matches!(op, Comparison::Equal | Comparison::NotEqual)
            }
            ExprKind::Convert(operand) => match (&self.types[operand.ty], &self.types[expr.ty]) {
                (Type::Int(from), Type::Int(to)) => from.min() < to.min() || from.max() > to.max(),
                (Type::Float(from), Type::Float(to)) => from.bytes() > to.bytes(),
                (from, _) => matches!(from, Type::Float(_)),
            },
            ExprKind::Difference { .. } | ExprKind::Unsupported(_) => true,
            _ => false,
        }
    }

    fn has_index_check(&self, place: &Place) -> bool {
        place.steps.iter().any(|step| match step {
            Step::Field { .. } => false,
            Step::Index { array, index, .. } => match (&self.types[*array], &index.kind) {
                (&Type::Array { length: Some(length), .. }, ExprKind::Int(index)) => {
                    !(0..length.into()).contains(index)
                }
                _ => true,
            },
        })
    }

    /// A constant, a temporary, or a local that no pointer reaches and that none of the operands writes.
    fn is_private(&mut self, place: &Place, written: &[ObjectId]) -> bool {
        let Base::Object(id) = place.base else { return false };
        let object = &self.objects[id.index()];
        if place.volatile || written.contains(&id) || self.has_index_check(place) {
            return false;
        }
        if object.constant || self.is_temporary(place) {
            return true;
        }
        // An array gives its address away without a `&`.
        if !matches!(object.storage, Storage::Automatic(_)) || self.holds_array(object.ty) {
            return false;
        }
        let (Some(declaration), Some(function)) = (self.body.declarations.get(&id), self.body.definition) else {
            return false;
        };
        !self.body.addressed.get_or_insert_with(|| addressed_in(function)).contains(declaration)
    }

    fn holds_array(&self, ty: TypeId) -> bool {
        match &self.types[ty] {
            Type::Record(record) => record.fields.iter().any(|field| self.holds_array(field.ty)),
            other => matches!(other, Type::Array { .. }),
        }
    }
}

pub(super) fn walk<'a>(statements: &'a [Stmt], visit: &mut impl FnMut(&'a Stmt)) {
    for statement in statements {
        visit(statement);
        statement.each_block(&mut |block| block.walk(visit));
    }
}

/// The declarations that a `&` may apply to.
fn addressed_in(function: Cursor) -> FxHashSet<usize> {
    let mut addressed = FxHashSet::default();
    let mut note = |cursor: Cursor| {
        addressed
            .extend((cursor.kind() == CXCursor_DeclRefExpr).then(|| cursor.referenced()).flatten().map(Cursor::key));
    };
    for cursor in function.descendants() {
        if cursor.kind() != CXCursor_UnaryOperator || cursor.unary_operator() != CXUnaryOperator_AddrOf {
            continue;
        }
        let mut base = cursor;
        while let Some(&inner) = base.children().first() {
            base = without_conversions(inner);
            if base.kind() != CXCursor_MemberRefExpr {
                break;
            }
        }
        note(base);
        if base.kind() != CXCursor_ArraySubscriptExpr {
            base.descendants().into_iter().for_each(&mut note);
        }
    }
    addressed
}
