//! Walks over the program that several passes share.

use airbound_program::{
    Base, Block, Callee, Expr, ExprKind, FunctionId, InitialValue, Initializer, ObjectId, Operand, Part, Place, Step,
    Stmt, StmtKind,
};

/// A direct part of a statement, open to change.
pub enum PartMut<'a> {
    Value(&'a mut Expr),
    Copied(&'a mut Place),
    Written(&'a mut Place),
}

fn operand_part(operand: &mut Operand) -> PartMut<'_> {
    match operand {
        Operand::Scalar(value) => PartMut::Value(value),
        Operand::Aggregate(place) => PartMut::Copied(place),
    }
}

pub fn initializer_parts(initializer: &mut Initializer, visit: &mut dyn FnMut(PartMut)) {
    for item in &mut initializer.items {
        if let InitialValue::Operand(operand) = &mut item.value {
            visit(operand_part(operand));
        }
    }
}

pub fn statement_parts(statement: &mut Stmt, visit: &mut dyn FnMut(PartMut)) {
    match &mut statement.kind {
        StmtKind::Assign(place, value) => {
            visit(operand_part(value));
            visit(PartMut::Written(place));
        }
        StmtKind::Evaluate(value)
        | StmtKind::Allocate { bytes: value, .. }
        | StmtKind::If(value, ..)
        | StmtKind::Switch { value, .. }
        | StmtKind::StartArguments(value) => visit(PartMut::Value(value)),
        StmtKind::Initialize(_, initializer) => initializer_parts(initializer, visit),
        StmtKind::Call(call) => {
            if let Callee::Pointer(pointer) = &mut call.callee {
                visit(PartMut::Value(pointer));
            }
            call.arguments.iter_mut().for_each(|argument| visit(operand_part(argument)));
        }
        StmtKind::Return(Some(value)) => visit(operand_part(value)),
        StmtKind::NextArgument { list, into } => {
            visit(PartMut::Value(list));
            visit(PartMut::Written(into));
        }
        _ => {}
    }
}

pub fn inner_blocks(statement: &mut Stmt) -> Vec<&mut Block> {
    match &mut statement.kind {
        StmtKind::If(_, first, second) | StmtKind::Loop { body: first, step: second } => vec![first, second],
        StmtKind::Switch { body, .. } | StmtKind::Block(body) => vec![body],
        StmtKind::Unsequenced(blocks) => blocks.iter_mut().collect(),
        _ => Vec::new(),
    }
}

pub fn place_operands(place: &mut Place, visit: &mut dyn FnMut(&mut Expr)) {
    if let Base::Deref(pointer, _) = &mut place.base {
        visit(pointer);
    }
    for step in &mut place.steps {
        if let Step::Index { index, .. } = step {
            visit(index);
        }
    }
}

/// The operands that every evaluation of the expression evaluates.
pub fn certain_operands(expr: &mut Expr, visit: &mut dyn FnMut(&mut Expr)) {
    match &mut expr.kind {
        ExprKind::Load(place) | ExprKind::Address(place) => place_operands(place, visit),
        ExprKind::Unary(_, first)
        | ExprKind::Convert(first)
        | ExprKind::And(first, _)
        | ExprKind::Or(first, _)
        | ExprKind::Conditional(first, ..) => visit(first),
        ExprKind::Binary(_, left, right)
        | ExprKind::Compare(_, left, right)
        | ExprKind::Offset { pointer: left, index: right, .. }
        | ExprKind::Difference { left, right, .. } => {
            visit(left);
            visit(right);
        }
        _ => {}
    }
}

/// The statement, then all that it holds.
pub fn within<'a>(statement: &'a Stmt, visit: &mut impl FnMut(&'a Stmt)) {
    visit(statement);
    statement.each_block(&mut |block| block.walk(visit));
}

/// The object, if the place is the whole of one.
pub fn whole_object(place: &Place) -> Option<ObjectId> {
    match place.base {
        Base::Object(id) if place.steps.is_empty() => Some(id),
        _ => None,
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Read,
    Write,
    Address,
}

/// One mention of something outside the expression or statement.
#[derive(Clone, Copy)]
pub enum Use {
    Object(ObjectId, Access),
    Pointee(Access),
    Function(FunctionId),
}

pub fn uses_in_part(part: Part, visit: &mut impl FnMut(Use)) {
    let of_place = |place: &Place, access| match place.base {
        Base::Object(id) => Use::Object(id, access),
        Base::Deref(..) => Use::Pointee(access),
    };
    match part {
        Part::Copied(place) => visit(of_place(place, Access::Read)),
        Part::Written(place) => visit(of_place(place, Access::Write)),
        Part::Value(_) => {}
    }
    part.walk(&mut |expr| match &expr.kind {
        ExprKind::Load(place) => visit(of_place(place, Access::Read)),
        ExprKind::Address(place) => visit(of_place(place, Access::Address)),
        ExprKind::Function(id) => visit(Use::Function(*id)),
        _ => {}
    });
}

/// The object that the statement itself writes by name, or makes indeterminate.
pub fn written_object(statement: &Stmt) -> Option<ObjectId> {
    match &statement.kind {
        StmtKind::Assign(place, _) | StmtKind::NextArgument { into: place, .. } => match place.base {
            Base::Object(id) => Some(id),
            Base::Deref(..) => None,
        },
        StmtKind::Declare(id) | StmtKind::Initialize(id, _) | StmtKind::Allocate { object: id, .. } => Some(*id),
        StmtKind::Call(call) => call.result,
        _ => None,
    }
}

/// Each use by the statement itself, once; not those in the blocks that it holds.
pub fn uses_in(statement: &Stmt, visit: &mut impl FnMut(Use)) {
    statement.each_part(&mut |part| uses_in_part(part, visit));
    if !matches!(statement.kind, StmtKind::Assign(..) | StmtKind::NextArgument { .. })
        && let Some(id) = written_object(statement)
    {
        visit(Use::Object(id, Access::Write));
    }
    if let StmtKind::Call(call) = &statement.kind
        && let Callee::Direct(id) = call.callee
    {
        visit(Use::Function(id));
    }
}

pub fn uses_in_initializer(initializer: &Initializer, visit: &mut impl FnMut(Use)) {
    initializer.each_part(&mut |part| uses_in_part(part, visit));
}
