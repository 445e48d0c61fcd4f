//! `&&`, `||`, `!` and `?:`. Invariant: a side effect in a lazy operand ends up under the test that guards it.

use super::expressions::without_parentheses;
use super::values::integer;
use super::{Lowerer, Value, sequence};
use crate::clang::Cursor;
use airbound_program::*;
use clang_sys::*;

/// A condition that is lowered, but not yet emitted.
pub(super) enum Condition {
    /// The statements run first.
    Test(Vec<Stmt>, Expr),
    Not(Box<Condition>),
    And(Box<Condition>, Box<Condition>),
}

impl Condition {
    fn negated(self) -> Self {
        if let Self::Not(inner) = self { *inner } else { Self::Not(Box::new(self)) }
    }
}

pub(super) fn only(kind: StmtKind, at: Position) -> Block {
    sequence(vec![Stmt { kind, at }])
}

fn is_jump(block: &Block) -> bool {
    matches!(block.statements[..], [Stmt { kind: StmtKind::Break | StmtKind::Continue | StmtKind::Goto(_), .. }])
}

/// Small, and without objects or labels.
fn can_repeat(block: &Block) -> bool {
    let sets_flag = |value: &Operand| matches!(value, Operand::Scalar(Expr { kind: ExprKind::Int(_), .. }));
    block.locals.is_empty()
        && match &block.statements[..] {
            [] => true,
            [Stmt { kind: StmtKind::Assign(place, value), .. }] => place.steps.is_empty() && sets_flag(value),
            _ => is_jump(block),
        }
}

/// Whether nested tests can do, when only the stated branches may stand twice.
fn nests(condition: &Condition, yes_repeats: bool, no_repeats: bool) -> bool {
    match condition {
        Condition::Test(..) => true,
        Condition::Not(inner) => nests(inner, no_repeats, yes_repeats),
        Condition::And(left, right) => no_repeats && nests(left, false, true) && nests(right, yes_repeats, true),
    }
}

impl<'u> Lowerer<'u> {
    pub(super) fn condition(&mut self, cursor: Cursor<'u>) -> Condition {
        let cursor = without_parentheses(cursor);
        match cursor.kind() {
            CXCursor_BinaryOperator => {
                let kind = cursor.binary_operator();
                if matches!(kind, CXBinaryOperator_LAnd | CXBinaryOperator_LOr)
                    && let [left, right] = cursor.children()[..]
                {
                    return self.connective(kind == CXBinaryOperator_LAnd, left, right);
                }
            }
            CXCursor_UnaryOperator if cursor.unary_operator() == CXUnaryOperator_LNot => {
                if let [operand] = cursor.children()[..] {
                    return match self.condition(operand) {
                        Condition::Test(statements, test) => {
                            Condition::Test(statements, self.not(test, self.position(cursor)))
                        }
                        other => other.negated(),
                    };
                }
            }
            _ => {}
        }
        let (statements, test) = self.capture(|this| this.scalar_of(cursor));
        Condition::Test(statements, test)
    }

    fn not(&self, operand: Expr, at: Position) -> Expr {
        use ExprKind::{And, Compare, Or, Unary};
        match operand.kind {
            Unary(UnaryOp::Not, inner)
                if matches!(inner.kind, Compare(..) | And(..) | Or(..) | Unary(UnaryOp::Not, _)) =>
            {
                *inner
            }
            _ => Expr { kind: Unary(UnaryOp::Not, Box::new(operand)), ty: self.int, at },
        }
    }

    fn connective(&mut self, and: bool, left: Cursor<'u>, right: Cursor<'u>) -> Condition {
        let at = self.infix_position(left, if and { "&&" } else { "||" }, right);
        match (self.condition(left), self.condition(right)) {
            (Condition::Test(statements, left), Condition::Test(lazy, right)) if lazy.is_empty() => {
                let connect = if and { ExprKind::And } else { ExprKind::Or };
                Condition::Test(statements, Expr { kind: connect(Box::new(left), Box::new(right)), ty: self.int, at })
            }
            (left, right) if and => Condition::And(Box::new(left), Box::new(right)),
            (left, right) => Condition::And(Box::new(left.negated()), Box::new(right.negated())).negated(),
        }
    }

    /// The value of `&&`, `||` or `!`.
    pub(super) fn logical(&mut self, cursor: Cursor<'u>, used: bool) -> Value {
        match self.condition(cursor) {
            Condition::Test(statements, test) => {
                self.out.extend(statements);
                Value::Scalar(test)
            }
            condition if used => Value::Scalar(self.flag(condition, self.position(cursor))),
            condition => {
                self.branch(condition, Block::default(), Block::default(), self.position(cursor));
                Value::Void
            }
        }
    }

    fn flag(&mut self, condition: Condition, at: Position) -> Expr {
        let object = self.temporary(self.int, at);
        let place = self.whole(object, at);
        let set = |value| only(StmtKind::Assign(place.clone(), Operand::Scalar(integer(value, place.ty, at))), at);
        self.branch(condition, set(1), set(0), at);
        super::values::load(place)
    }

    pub(super) fn branch(&mut self, condition: Condition, yes: Block, no: Block, at: Position) {
        match condition {
            Condition::Test(statements, test) => {
                self.out.extend(statements);
                self.emit(StmtKind::If(test, yes, no), at);
            }
            Condition::Not(inner) => self.branch(*inner, no, yes, at),
            Condition::And(left, right) if can_repeat(&no) => {
                let (rest, ()) = self.capture(|this| this.branch(*right, yes, no.clone(), at));
                if is_jump(&no) {
                    self.branch(*left, Block::default(), no, at);
                    self.out.extend(rest);
                } else {
                    self.branch(*left, sequence(rest), no, at);
                }
            }
            Condition::And(..) => {
                let flag = self.flag(condition, at);
                self.emit(StmtKind::If(flag, yes, no), at);
            }
        }
    }

    /// An `if` statement. Where its tests cannot nest, forward jumps keep what they tell, which a flag would lose.
    pub(super) fn choose(&mut self, condition: Condition, yes: Block, no: Block, at: Position) {
        if nests(&condition, can_repeat(&yes), can_repeat(&no)) {
            return self.branch(condition, yes, no, at);
        }
        if let Condition::Not(inner) = condition {
            return self.choose(*inner, no, yes, at);
        }
        let (otherwise, end) = (self.new_label(), self.new_label());
        self.branch(condition, Block::default(), only(StmtKind::Goto(otherwise), at), at);
        self.emit(StmtKind::Block(yes), at);
        self.emit(StmtKind::Goto(end), at);
        self.emit(StmtKind::Label(otherwise, Some(format!("__else{}", otherwise.0).into())), at);
        self.emit(StmtKind::Block(no), at);
        self.emit(StmtKind::Label(end, Some(format!("__endif{}", end.0).into())), at);
    }

    pub(super) fn conditional(&mut self, cursor: Cursor<'u>, used: bool) -> Option<Value> {
        let [test, yes, no] = cursor.children()[..] else { return None };
        let (ty, at) = (self.value_type(cursor), self.infix_position(test, "?", yes));
        if self.in_static_initializer
            && let Some(constant) = test.integer()
            && test.kind() == CXCursor_CallExpr
        {
            // `__builtin_constant_p(x) ? ... : ...`, whose other arm need not be constant.
            return Some(self.value(if constant != 0 { yes } else { no }));
        }
        let condition = self.condition(test);
        let wanted = (used && self.types[ty] != Type::Void).then_some(ty);
        let arms = [yes, no].map(|arm| self.arm(arm, wanted, at));
        Some(self.select(condition, arms, at))
    }

    /// GNU's `common ?: other`.
    pub(super) fn conditional_without_middle(
        &mut self,
        cursor: Cursor<'u>,
        common: Cursor<'u>,
        other: Cursor<'u>,
    ) -> Value {
        let (ty, at) = (self.value_type(cursor), self.infix_position(common, ":", other));
        let test = self.scalar_of(common);
        let test = if self.in_static_initializer { test } else { self.keep(test) };
        let yes = self.capture(|this| Some(this.operand(Value::Scalar(test.clone()), ty, at)));
        let no = self.arm(other, Some(ty), at);
        self.select(Condition::Test(Vec::new(), test), [yes, no], at)
    }

    fn arm(&mut self, arm: Cursor<'u>, wanted: Option<TypeId>, at: Position) -> (Vec<Stmt>, Option<Operand>) {
        self.capture(|this| {
            let Some(ty) = wanted else {
                this.effects(arm);
                return None;
            };
            let value = this.value(arm);
            Some(this.operand(value, ty, at))
        })
    }

    fn select(&mut self, condition: Condition, arms: [(Vec<Stmt>, Option<Operand>); 2], at: Position) -> Value {
        let (condition, arms) = match (condition, arms) {
            (Condition::Test(statements, test), [(a, Some(Operand::Scalar(yes))), (b, Some(Operand::Scalar(no)))])
                if a.is_empty() && b.is_empty() =>
            {
                self.out.extend(statements);
                let ty = yes.ty;
                return Value::Scalar(Expr {
                    kind: ExprKind::Conditional(Box::new(test), Box::new(yes), Box::new(no)),
                    ty,
                    at,
                });
            }
            other => other,
        };
        let result = arms[0].1.as_ref().map_or(Value::Void, |operand| self.placeholder(operand.ty(), at));
        let [yes, no] = arms.map(|(mut statements, operand)| {
            if let (Value::Place(place), Some(operand)) = (&result, operand) {
                statements.push(Stmt { kind: StmtKind::Assign(place.clone(), operand), at });
            }
            sequence(statements)
        });
        self.branch(condition, yes, no, at);
        self.read(result)
    }
}
