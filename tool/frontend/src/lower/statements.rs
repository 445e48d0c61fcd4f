//! Statements. Invariant: each statement that C makes a block owns the objects that are created in it.

use super::conditions::{Condition, only};
use super::values::wrapped;
use super::{Lowerer, REWRITE};
use crate::clang::Cursor;
use airbound_program::*;
use clang_sys::*;

/// The labels of a `switch` whose body is being lowered.
pub(super) struct Switch {
    ty: Option<IntType>,
    cases: Vec<Case>,
    default: Option<LabelId>,
    /// A label's value could not be found, so the whole `switch` is refused.
    broken: bool,
}

impl<'u> Lowerer<'u> {
    /// A statement as a block of its own.
    fn block(&mut self, cursor: Cursor<'u>) -> Block {
        self.scope(|this| this.contents(cursor))
    }

    /// A statement, without the scope of its braces.
    pub(super) fn contents(&mut self, cursor: Cursor<'u>) {
        match cursor.kind() {
            CXCursor_CompoundStmt => cursor.children().into_iter().for_each(|child| self.statement(child)),
            _ => self.statement(cursor),
        }
    }

    pub(super) fn statement(&mut self, cursor: Cursor<'u>) {
        self.nested(cursor, |this| this.statement_here(cursor));
    }

    fn statement_here(&mut self, cursor: Cursor<'u>) {
        let cursor = self.labels_before(cursor);
        if cursor.is_expression() {
            return self.effects(cursor);
        }
        let at = self.position(cursor);
        if self.control(cursor, at).is_some() {
            return;
        }
        match cursor.kind() {
            CXCursor_AsmStmt | CXCursor_MSAsmStmt => {
                self.refuse("inline assembly", "Describe the enclosing function under `functions`.", at);
            }
            CXCursor_IndirectGotoStmt => self.refuse("a computed `goto`", REWRITE, at),
            _ => self.refuse(format!("a statement of the kind {}", cursor.kind_name()), REWRITE, at),
        }
        // A jump may aim at a label in what was refused.
        for inner in cursor.descendants() {
            if matches!(inner.kind(), CXCursor_LabelStmt | CXCursor_CaseStmt | CXCursor_DefaultStmt) {
                self.label(inner, &inner.children());
                self.refuse("a jump into a statement that is refused", REWRITE, at);
            }
        }
    }

    fn control(&mut self, cursor: Cursor<'u>, at: Position) -> Option<()> {
        if cursor.kind() == CXCursor_CompoundStmt {
            let block = self.block(cursor);
            self.emit(StmtKind::Block(block), at);
            return Some(());
        }
        match (cursor.kind(), &cursor.children()[..]) {
            (CXCursor_NullStmt, _) => {}
            (CXCursor_DeclStmt, declarations) => declarations.iter().for_each(|&local| self.local_declaration(local)),
            // A statement with attributes, such as `fallthrough`.
            (CXCursor_UnexposedStmt, &[inner]) => self.statement(inner),
            (CXCursor_IfStmt, &[test, yes, ref no @ ..]) => {
                let (condition, yes) = (self.condition(test), self.block(yes));
                let no = no.first().map_or_else(Block::default, |&no| self.block(no));
                self.choose(condition, yes, no, at);
            }
            (CXCursor_WhileStmt, &[test, body]) => self.repeat(Some(test), body, None, at),
            (CXCursor_DoStmt, &[body, test]) => {
                let (body, step) = (self.block(body), self.scope(|this| this.leave_unless(test, at)));
                self.emit(StmtKind::Loop { body, step }, at);
            }
            (CXCursor_ForStmt, &[ref header @ .., body]) => self.for_loop(cursor, header, body, at)?,
            (CXCursor_SwitchStmt, &[value, body]) => self.switch(value, body, at),
            (CXCursor_GotoStmt, &[target]) => {
                let label = self.label_of(target.referenced()?);
                self.emit(StmtKind::Goto(label), at);
            }
            (CXCursor_BreakStmt, _) => self.emit(StmtKind::Break, at),
            (CXCursor_ContinueStmt, _) => self.emit(StmtKind::Continue, at),
            (CXCursor_ReturnStmt, value) => self.leave_function(value.first().copied(), at)?,
            _ => return None,
        }
        Some(())
    }

    fn leave_function(&mut self, value: Option<Cursor<'u>>, at: Position) -> Option<()> {
        let result = self.types.signature(self.functions[self.body.function?.index()].ty)?.result;
        let operand = match value {
            Some(value) if self.types[result] != Type::Void => {
                let value = self.value(value);
                Some(self.operand(value, result, at))
            }
            _ => {
                value.into_iter().for_each(|value| self.effects(value));
                None
            }
        };
        self.emit(StmtKind::Return(operand), at);
        Some(())
    }

    fn leave_unless(&mut self, test: Cursor<'u>, at: Position) {
        match self.condition(test) {
            Condition::Test(statements, Expr { kind: ExprKind::Int(value), .. }) => {
                self.out.extend(statements);
                if value == 0 {
                    self.emit(StmtKind::Break, at);
                }
            }
            condition => self.branch(condition, Block::default(), only(StmtKind::Break, at), at),
        }
    }

    fn repeat(&mut self, test: Option<Cursor<'u>>, body: Cursor<'u>, step: Option<Cursor<'u>>, at: Position) {
        let body = self.scope(|this| {
            test.into_iter().for_each(|test| this.leave_unless(test, at));
            this.contents(body);
        });
        let step = self.scope(|this| step.into_iter().for_each(|step| this.effects(step)));
        self.emit(StmtKind::Loop { body, step }, at);
    }

    fn for_loop(&mut self, cursor: Cursor<'u>, header: &[Cursor<'u>], body: Cursor<'u>, at: Position) -> Option<()> {
        let present = match header.len() {
            0 => [false; 3],
            3 => [true; 3],
            count => self.parts_of_for(cursor).filter(|parts| parts.iter().filter(|&&part| part).count() == count)?,
        };
        let mut header = header.iter().copied();
        let [start, test, step] = present.map(|present| present.then(|| header.next()).flatten());
        let whole = self.scope(|this| {
            start.into_iter().for_each(|start| this.statement(start));
            this.repeat(test, body, step, at);
        });
        if whole.locals.is_empty() {
            self.out.extend(whole.statements);
        } else {
            self.emit(StmtKind::Block(whole), at);
        }
        Some(())
    }

    fn switch(&mut self, value: Cursor<'u>, body: Cursor<'u>, at: Position) {
        let value = self.scalar_of(value);
        self.body.switches.push(Switch {
            ty: self.int_type(value.ty),
            cases: Vec::new(),
            default: None,
            broken: false,
        });
        let body = self.block(body);
        let Switch { cases, default, broken, .. } = self.body.switches.pop().expect("pushed above");
        if broken {
            self.refuse("a `case` whose value cannot be found", REWRITE, at);
        }
        self.emit(StmtKind::Switch { value, cases, default, body }, at);
    }

    pub(super) fn new_label(&mut self) -> LabelId {
        self.body.label_count += 1;
        LabelId(self.body.label_count - 1)
    }

    fn label_of(&mut self, statement: Cursor<'u>) -> LabelId {
        if let Some(&label) = self.body.labels.get(&statement.key()) {
            return label;
        }
        let label = self.new_label();
        self.body.labels.insert(statement.key(), label);
        label
    }

    /// Emits the labels of a statement, and gives the statement itself.
    pub(super) fn labels_before(&mut self, mut cursor: Cursor<'u>) -> Cursor<'u> {
        while matches!(cursor.kind(), CXCursor_LabelStmt | CXCursor_CaseStmt | CXCursor_DefaultStmt) {
            let children = cursor.children();
            let Some(&inner) = children.last() else { break };
            self.label(cursor, &children);
            cursor = inner;
        }
        cursor
    }

    fn label(&mut self, cursor: Cursor<'u>, children: &[Cursor<'u>]) {
        let (label, named) = (self.label_of(cursor), cursor.kind() == CXCursor_LabelStmt);
        self.emit(StmtKind::Label(label, named.then(|| cursor.name().into())), self.position(cursor));
        let Some(switch) = self.body.switches.last_mut().filter(|_| !named) else { return };
        let (low, high) = match *children {
            [value, _] => (value, value),
            [low, high, _] => (low, high),
            _ => return switch.default = Some(label),
        };
        let constant = |bound: Cursor| Some(wrapped(bound.integer()?, switch.ty?));
        match constant(low).zip(constant(high)) {
            Some((low, high)) => switch.cases.extend((low <= high).then_some(Case { low, high, label })),
            None => switch.broken = true,
        }
    }
}
