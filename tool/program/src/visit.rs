//! The direct parts of statements, expressions and places, for passes that walk a function.

use crate::{Base, Block, Callee, Expr, ExprKind, InitialValue, Initializer, Operand, Place, Step, Stmt, StmtKind};

impl Block {
    /// Visits every statement at any depth, each before those that it holds.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Stmt)) {
        for statement in &self.statements {
            visit(statement);
            statement.each_block(&mut |block| block.walk(visit));
        }
    }
}

/// A direct part of a statement.
#[derive(Clone, Copy)]
pub enum Part<'a> {
    Value(&'a Expr),
    /// An aggregate whose bytes are copied.
    Copied(&'a Place),
    Written(&'a Place),
}

impl Stmt {
    pub fn each_block<'a>(&'a self, visit: &mut dyn FnMut(&'a Block)) {
        match &self.kind {
            StmtKind::If(_, first, second) | StmtKind::Loop { body: first, step: second } => {
                visit(first);
                visit(second);
            }
            StmtKind::Switch { body, .. } | StmtKind::Block(body) => visit(body),
            StmtKind::Unsequenced(blocks) => blocks.iter().for_each(visit),
            _ => {}
        }
    }

    /// The statement's own expressions and places, without those of the blocks that it holds.
    pub fn each_part<'a>(&'a self, visit: &mut impl FnMut(Part<'a>)) {
        match &self.kind {
            StmtKind::Assign(place, value) => {
                visit(value.part());
                visit(Part::Written(place));
            }
            StmtKind::Evaluate(value)
            | StmtKind::Allocate { bytes: value, .. }
            | StmtKind::If(value, ..)
            | StmtKind::Switch { value, .. }
            | StmtKind::StartArguments(value) => visit(Part::Value(value)),
            StmtKind::Initialize(_, initializer) => initializer.each_part(visit),
            StmtKind::Call(call) => {
                if let Callee::Pointer(pointer) = &call.callee {
                    visit(Part::Value(pointer));
                }
                call.arguments.iter().for_each(|argument| visit(argument.part()));
            }
            StmtKind::Return(Some(value)) => visit(value.part()),
            StmtKind::NextArgument { list, into } => {
                visit(Part::Value(list));
                visit(Part::Written(into));
            }
            _ => {}
        }
    }
}

impl Initializer {
    pub fn each_part<'a>(&'a self, visit: &mut impl FnMut(Part<'a>)) {
        for item in &self.items {
            if let InitialValue::Operand(operand) = &item.value {
                visit(operand.part());
            }
        }
    }
}

impl Operand {
    fn part(&self) -> Part<'_> {
        match self {
            Self::Scalar(value) => Part::Value(value),
            Self::Aggregate(place) => Part::Copied(place),
        }
    }
}

impl<'a> Part<'a> {
    /// Visits every expression in the part, at any depth.
    pub fn walk(self, visit: &mut impl FnMut(&'a Expr)) {
        match self {
            Self::Value(value) => value.walk(visit),
            Self::Copied(place) | Self::Written(place) => place.each_operand(&mut |operand| operand.walk(visit)),
        }
    }
}

impl Place {
    /// The pointer and the indices.
    pub fn each_operand<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        if let Base::Deref(pointer, _) = &self.base {
            visit(pointer);
        }
        for step in &self.steps {
            if let Step::Index { index, .. } = step {
                visit(index);
            }
        }
    }
}

impl Expr {
    pub fn each_operand<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        match &self.kind {
            ExprKind::Int(_)
            | ExprKind::Float(_)
            | ExprKind::WideFloat(..)
            | ExprKind::Function(_)
            | ExprKind::Unsupported(_) => {}
            ExprKind::Load(place) | ExprKind::Address(place) => place.each_operand(visit),
            ExprKind::Unary(_, operand) | ExprKind::Convert(operand) => visit(operand),
            ExprKind::Binary(_, left, right)
            | ExprKind::Compare(_, left, right)
            | ExprKind::And(left, right)
            | ExprKind::Or(left, right)
            | ExprKind::Offset { pointer: left, index: right, .. }
            | ExprKind::Difference { left, right, .. } => {
                visit(left);
                visit(right);
            }
            ExprKind::Conditional(condition, yes, no) => {
                visit(condition);
                visit(yes);
                visit(no);
            }
        }
    }

    /// Visits the expression, then all that it holds.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Expr)) {
        visit(self);
        self.each_operand(&mut |operand| operand.walk(visit));
    }
}
