//! Prints the definition of a function.
//! Invariant: a local is declared in the block that owns it: where it is first written, or else at the top.

use super::names::Scope;
use super::{Printer, action, comment, literal, qualifiers};
use crate::fold::truth;
use crate::walk::{self, Use};
use airbound_program::{Block, Expr, ExprKind, FunctionId, LabelId, ObjectId, Operand, Stmt, StmtKind, Storage, Type};
use rustc_hash::{FxHashMap, FxHashSet};

/// None for a function with no body. `statics` are the static objects that it declares.
pub fn definition(printer: &mut Printer, id: FunctionId, mut statics: Vec<ObjectId>) -> Option<String> {
    let program = printer.program;
    let function = program.function(id);
    let body = function.body.as_ref()?;
    statics.sort_by_key(|&object| (program.object(object).at, object));
    let mut writer = Writer::new(printer, id);
    writer.survey(body, &statics);
    for &object in statics.iter().chain(&function.parameters) {
        writer.printer.names.name_object(program, object, &mut writer.scope);
    }
    let parameters: Vec<_> = function.parameters.iter().map(|&object| writer.printer.declaration(object)).collect();
    let head = writer.printer.function_head(id, &parameters);
    writer.text = format!("{}\n{head}\n{{\n", comment(&program.place_name(function.at)));
    for object in statics {
        writer.line(&writer.printer.static_definition(object, 1));
    }
    writer.contents(body, &visible(body));
    Some(writer.text + "}\n")
}

/// The statements that do something, with those of plain inner blocks and of decided tests in their place.
pub fn visible(block: &Block) -> Vec<&Stmt> {
    let mut statements = Vec::new();
    for statement in &block.statements {
        match transparent(statement) {
            Some(inner) if inner.locals.is_empty() || inner.statements.is_empty() => statements.extend(visible(inner)),
            _ if matches!(statement.kind, StmtKind::Settled(_)) => {}
            _ => statements.push(statement),
        }
    }
    statements
}

/// The block that the statement amounts to.
fn transparent(statement: &Stmt) -> Option<&Block> {
    match &statement.kind {
        StmtKind::Block(inner) => Some(inner),
        StmtKind::If(condition, yes, no) => {
            let (taken, other) = if truth(condition)? { (yes, no) } else { (no, yes) };
            other.statements.is_empty().then_some(taken)
        }
        _ => None,
    }
}

struct Writer<'p, 'a> {
    printer: &'p mut Printer<'a>,
    function: FunctionId,
    text: String,
    depth: usize,
    scope: Scope,
    first_mention: FxHashMap<ObjectId, &'a Stmt>,
    /// Locals that the statement of their first mention declares.
    declared_in_place: FxHashSet<ObjectId>,
    label_scope: Scope,
    /// The `case`, `default` and named labels that stand at each jump target.
    labels: FxHashMap<LabelId, Vec<String>>,
    goto_names: FxHashMap<LabelId, String>,
    /// For each open loop whose step follows its body as statements: the label of that step, and whether it is used.
    steps: Vec<Option<(String, bool)>>,
}

impl<'p, 'a> Writer<'p, 'a> {
    fn new(printer: &'p mut Printer<'a>, function: FunctionId) -> Self {
        Self {
            printer,
            function,
            text: String::new(),
            depth: 1,
            scope: Scope::default(),
            first_mention: FxHashMap::default(),
            declared_in_place: FxHashSet::default(),
            label_scope: Scope::default(),
            labels: FxHashMap::default(),
            goto_names: FxHashMap::default(),
            steps: Vec::new(),
        }
    }

    /// Finds the first mention of each local, the outer names that no local may hide, and the labels.
    fn survey(&mut self, body: &'a Block, statics: &[ObjectId]) {
        let program = self.printer.program;
        let mut outer = Vec::new();
        let mut targets = FxHashSet::default();
        body.walk(&mut |statement| {
            walk::uses_in(statement, &mut |found| match found {
                Use::Object(id, _) if matches!(program.object(id).storage, Storage::Automatic(_)) => {
                    self.first_mention.entry(id).or_insert(statement);
                }
                _ => outer.push(found),
            });
            if let StmtKind::Goto(label) = statement.kind {
                targets.insert(label);
            }
        });
        for initializer in statics.iter().filter_map(|&id| program.object(id).initializer.as_ref()) {
            walk::uses_in_initializer(initializer, &mut |found| outer.push(found));
        }
        for found in outer {
            match found {
                Use::Object(id, _) => self.scope.reserve(self.printer.names.object(id)),
                Use::Function(id) => self.scope.reserve(self.printer.names.function(id)),
                Use::Pointee(_) => {}
            }
        }
        body.walk(&mut |statement| {
            if let StmtKind::Label(label, name) = &statement.kind
                && targets.contains(label)
            {
                let name = self.label_scope.claim(name.as_deref().unwrap_or(""), "label");
                self.labels.entry(*label).or_default().push(name.clone());
                self.goto_names.insert(*label, name);
            }
        });
    }

    fn line(&mut self, text: &str) {
        self.text.extend(std::iter::repeat_n("    ", self.depth).chain([text, "\n"]));
    }

    fn nested(&mut self, block: &'a Block, statements: &[&'a Stmt]) {
        self.depth += 1;
        self.contents(block, statements);
        self.depth -= 1;
    }

    fn braced(&mut self, head: &str, block: &'a Block) {
        self.line(format!("{head} {{").trim_start());
        self.nested(block, &visible(block));
        self.line("}");
    }

    /// Prints some of the block's statements, with the locals of the block.
    fn contents(&mut self, block: &'a Block, statements: &[&'a Stmt]) {
        let locals: Vec<_> = block.locals.iter().copied().filter(|id| self.first_mention.contains_key(id)).collect();
        let defined: FxHashSet<_> = statements.iter().filter_map(|statement| self.first_defined(statement)).collect();
        for &id in &locals {
            self.printer.names.name_object(self.printer.program, id, &mut self.scope);
            if defined.contains(&id) {
                self.declared_in_place.insert(id);
            } else {
                let object = self.printer.program.object(id);
                let name = self.printer.names.object(id);
                self.line(&(self.printer.types.declare(object.ty, qualifiers(false, object.volatile), name) + ";"));
            }
        }
        let mut rest = statements;
        while let [first, tail @ ..] = rest {
            rest = match tail {
                [second, after @ ..] if self.pair(first, second) => after,
                _ => {
                    self.statement(first, tail.first().copied());
                    tail
                }
            };
        }
        locals.iter().for_each(|&id| self.scope.release(self.printer.names.object(id)));
    }

    /// The local that the statement is the first to mention, if it could declare it too.
    fn first_defined(&self, statement: &Stmt) -> Option<ObjectId> {
        let id = walk::written_object(statement)?;
        let is_array = matches!(self.printer.program.types[self.printer.program.object(id).ty], Type::Array { .. });
        let declares = match &statement.kind {
            StmtKind::Assign(place, _) => place.steps.is_empty() && !is_array,
            StmtKind::NextArgument { .. } => false,
            _ => true,
        };
        (declares && std::ptr::eq(*self.first_mention.get(&id)?, statement)).then_some(id)
    }

    fn declared_by(&self, statement: &Stmt) -> Option<ObjectId> {
        self.first_defined(statement).filter(|id| self.declared_in_place.contains(id))
    }

    /// Prints two statements as one, where C has a form for that.
    fn pair(&mut self, first: &'a Stmt, second: &'a Stmt) -> bool {
        match (&first.kind, &second.kind) {
            (StmtKind::Assign(..), StmtKind::Loop { body, step }) if self.declared_by(first).is_none() => {
                let start = self.printer.action(self.function, first).unwrap_or_default();
                !visible(step).is_empty() && self.for_loop(&start, body, step)
            }
            (StmtKind::Call(call), _) => {
                let Some(result) = self.declared_by(first) else { return false };
                let Some(receiver) = self.receiver(result, second) else { return false };
                self.line(&format!("{receiver} {};", self.printer.call(call)));
                true
            }
            _ => false,
        }
    }

    /// `x =` or `return`, if all that the statement does is to pass on a temporary that nothing else uses.
    fn receiver(&self, temporary: ObjectId, statement: &Stmt) -> Option<String> {
        let printer = &*self.printer;
        let object = printer.program.object(temporary);
        let is_temporary = |value: &Expr| {
            matches!(&value.kind, ExprKind::Load(place) if walk::whole_object(place) == Some(temporary))
                && object.synthetic
                && printer.mentions.count(temporary) == 2
        };
        if matches!(&statement.kind, StmtKind::Return(Some(Operand::Scalar(value))) if is_temporary(value)) {
            return Some("return".into());
        }
        let target = walk::written_object(statement).filter(|&id| printer.program.object(id).ty == object.ty)?;
        crate::propagate::stored_scalar(statement).filter(|value| is_temporary(value))?;
        Some(match self.declared_by(statement) {
            Some(_) => printer.declaration(target) + " =",
            None => format!("{} =", printer.names.object(target)),
        })
    }

    fn declare(&mut self, id: ObjectId, statement: &Stmt) {
        let printer = &*self.printer;
        let object = printer.program.object(id);
        let value = match (&statement.kind, &printer.program.types[object.ty]) {
            (StmtKind::Initialize(_, initializer), _) => printer.initializer(object.ty, initializer, self.depth),
            (StmtKind::Assign(_, value), _) => printer.stored(value, object.ty),
            (StmtKind::Call(call), _) => printer.call(call),
            (StmtKind::Allocate { bytes, .. }, Type::Array { element, .. }) => {
                let bytes = printer.value(bytes).at(super::expression::Level::Product);
                let inner = format!("{}[{bytes} / {}]", printer.names.object(id), printer.size(*element).max(1));
                return self.line(&(printer.types.declare(*element, qualifiers(false, object.volatile), &inner) + ";"));
            }
            _ => return self.line(&(printer.declaration(id) + ";")),
        };
        self.line(&format!("{} = {value};", printer.declaration(id)));
    }

    fn statement(&mut self, statement: &'a Stmt, next: Option<&Stmt>) {
        if let Some(id) = self.declared_by(statement) {
            return self.declare(id, statement);
        }
        if let Some(block) = transparent(statement) {
            return self.braced("", block);
        }
        let text = match &statement.kind {
            StmtKind::If(condition, yes, no) => return self.branch("if", condition, yes, no),
            StmtKind::Loop { body, step } => return self.any_loop(body, step),
            StmtKind::Switch { .. } => return self.switch(statement),
            StmtKind::Label(label, _) => return self.label(*label, next),
            StmtKind::Declare(_) => return,
            StmtKind::Goto(label) => format!("goto {}", self.goto_names.get(label).map_or("", String::as_str)),
            StmtKind::Break => "break".into(),
            StmtKind::Continue => match self.steps.last_mut() {
                Some(Some((label, used))) => {
                    *used = true;
                    format!("goto {label}")
                }
                _ => "continue".into(),
            },
            StmtKind::Return(None) => "return".into(),
            StmtKind::Return(Some(value)) => {
                let program = self.printer.program;
                let signature = program.types.signature(program.function(self.function).ty);
                format!("return {}", self.printer.stored(value, signature.map_or(value.ty(), |own| own.result)))
            }
            StmtKind::Unsequenced(blocks) => {
                action::unsequenced(&blocks.iter().map(|block| self.operand(block)).collect::<Vec<_>>())
            }
            _ => (self.printer.action(self.function, statement))
                .unwrap_or_else(|| self.printer.unsupported("a variable-length array inside an expression")),
        };
        self.line(&(text + ";"));
    }

    /// The block as an `int` expression: a GNU statement expression if nothing plainer will do.
    fn operand(&mut self, block: &'a Block) -> String {
        self.printer.as_operand(self.function, block).unwrap_or_else(|| {
            let outer = std::mem::take(&mut self.text);
            self.nested(block, &visible(block));
            self.line("0; })");
            format!("({{\n{}", std::mem::replace(&mut self.text, outer).trim_end())
        })
    }

    fn branch(&mut self, keyword: &str, condition: &Expr, yes: &'a Block, no: &'a Block) {
        let condition = self.printer.condition(condition);
        let (first, second) = (visible(yes), visible(no));
        if first.is_empty() && !second.is_empty() {
            return self.braced(&format!("{keyword} ({})", condition.prefix("!").text), no);
        }
        self.line(&format!("{keyword} ({}) {{", condition.text));
        self.nested(yes, &first);
        match second[..] {
            [] => {}
            [only @ Stmt { kind: StmtKind::If(condition, yes, next), .. }]
                if no.locals.is_empty() && transparent(only).is_none() =>
            {
                return self.branch("} else if", condition, yes, next);
            }
            _ => {
                self.line("} else {");
                self.nested(no, &second);
            }
        }
        self.line("}");
    }

    fn switch(&mut self, statement: &'a Stmt) {
        let StmtKind::Switch { value, cases, default, body } = &statement.kind else { return };
        let spell = |bound: i128| match self.printer.program.types[value.ty] {
            Type::Int(int) => literal::integer(bound, int),
            _ => bound.to_string(),
        };
        for case in cases {
            let range = if case.low == case.high { String::new() } else { format!(" ... {}", spell(case.high)) };
            self.labels.entry(case.label).or_default().push(format!("case {}{range}", spell(case.low)));
        }
        if let Some(label) = default {
            self.labels.entry(*label).or_default().push("default".into());
        }
        self.braced(&format!("switch ({})", self.printer.operand(value).text), body);
    }

    /// A label needs a statement after it, and a declaration is none.
    fn label(&mut self, label: LabelId, next: Option<&Stmt>) {
        let followed = next.is_some_and(|next| match &next.kind {
            StmtKind::Label(other, _) => self.labels.contains_key(other),
            StmtKind::Declare(_) => false,
            _ => self.declared_by(next).is_none(),
        });
        self.depth -= 1;
        for name in self.labels.remove(&label).unwrap_or_default() {
            self.line(&format!("{name}:{}", if followed { "" } else { ";" }));
        }
        self.depth += 1;
    }

    /// The condition for going on, if the statement is a loop's test that mentions none of the block's locals.
    fn loop_test(&self, statement: &Stmt, block: &Block) -> Option<String> {
        let mentions = |id| self.first_mention.get(id).is_some_and(|&first| std::ptr::eq(first, statement));
        let StmtKind::If(condition, yes, no) = &statement.kind else { return None };
        if block.locals.iter().any(mentions) {
            return None;
        }
        match (&visible(yes)[..], &visible(no)[..]) {
            ([], [Stmt { kind: StmtKind::Break, .. }]) => Some(self.printer.condition(condition).text),
            ([Stmt { kind: StmtKind::Break, .. }], []) => Some(self.printer.condition(condition).prefix("!").text),
            _ => None,
        }
    }

    fn loop_body(&mut self, head: &str, body: &'a Block, statements: &[&'a Stmt], tail: &str) {
        self.line(&format!("{head} {{"));
        self.steps.push(None);
        match statements {
            [only] if body.locals.is_empty() && transparent(only).is_some() => {
                transparent(only).into_iter().for_each(|inner| self.nested(inner, &visible(inner)));
            }
            _ => self.nested(body, statements),
        }
        self.steps.pop();
        self.line(&format!("}}{tail}"));
    }

    /// Prints nothing if the step is no expression.
    fn for_loop(&mut self, start: &str, body: &'a Block, step: &'a Block) -> bool {
        let Some(step) = self.printer.actions(self.function, step) else { return false };
        let statements = visible(body);
        let test = statements.first().and_then(|first| self.loop_test(first, body));
        let spaced = |text: &str| if text.is_empty() { String::new() } else { format!(" {text}") };
        let head = match &test {
            Some(test) if step.is_empty() => format!("while ({test})"),
            _ => format!("for ({start};{};{})", spaced(test.as_deref().unwrap_or("")), spaced(&step.join(", "))),
        };
        self.loop_body(&head, body, &statements[usize::from(test.is_some())..], "");
        true
    }

    fn any_loop(&mut self, body: &'a Block, step: &'a Block) {
        if self.for_loop("", body, step) {
            return;
        }
        let test = match visible(step)[..] {
            [Stmt { kind: StmtKind::Break, .. }] => Some("0".into()),
            [only] => self.loop_test(only, step),
            _ => None,
        };
        if let Some(test) = test {
            return self.loop_body("do", body, &visible(body), &format!(" while ({test});"));
        }
        self.line("for (;;) {");
        self.steps.push(Some((self.label_scope.claim("next", ""), false)));
        self.depth += 1;
        self.braced("", body);
        if let Some(Some((label, true))) = self.steps.last() {
            self.line(&format!("{label}:;"));
        }
        self.depth -= 1;
        self.nested(step, &visible(step));
        self.steps.pop();
        self.line("}");
    }
}
