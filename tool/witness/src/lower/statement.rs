//! Statements. Every way out of a block ends the lives of the locals that pointers reach.

use super::place::Spot;
use super::{Label, Lowering};
use crate::code::{Code, Home, Loop, Op, ZERO};
use crate::number::{EQUAL, GREATER, LESS, Ty};
use airbound_program::{
    Block, Case, Expr, InitialValue, Initializer, LabelId, ObjectId, Operand, Place, Position, Stmt, StmtKind,
};

impl<'p> Lowering<'p> {
    pub(super) fn find_labels(&mut self, block: &'p Block, around: &mut Vec<&'p Block>) {
        around.push(block);
        for statement in &block.statements {
            if let StmtKind::Label(label, _) = statement.kind {
                self.body.around.insert(label, around.clone());
            }
            statement.each_block(&mut |inner| self.find_labels(inner, around));
        }
        around.pop();
    }

    fn named(&mut self, label: LabelId) -> Label {
        let fresh = self.label();
        *self.body.named.entry(label).or_insert(fresh)
    }

    pub(super) fn block(&mut self, block: &'p Block, at: Position) {
        self.body.open.push(block);
        block.statements.iter().for_each(|statement| self.statement(statement));
        self.end_lives(self.body.open.len() - 1, at);
        self.body.open.pop();
    }

    fn end_lives(&mut self, still_open: usize, at: Position) {
        let dying: Vec<ObjectId> =
            self.body.open[still_open..].iter().flat_map(|block| &block.locals).copied().collect();
        dying.into_iter().for_each(|object| self.release(object, at));
    }

    pub(super) fn release(&mut self, object: ObjectId, at: Position) {
        if let Home::Memory { handle, .. } | Home::Allocated(handle) = self.home(object)
            && handle != ZERO
        {
            self.begin_unit();
            self.emit(Op { to: handle, a: handle, ..Op::new(Code::Release) }, at);
        }
    }

    fn leave(&mut self, (label, still_open): (Label, usize), at: Position) {
        self.end_lives(still_open, at);
        self.jump(label, at);
    }

    fn statement(&mut self, statement: &'p Stmt) {
        let at = statement.at;
        self.begin_unit();
        match &statement.kind {
            StmtKind::Assign(place, operand) => self.assign(place, operand),
            StmtKind::Evaluate(value) => _ = self.value(value),
            StmtKind::Declare(object) => self.wipe(Code::Forget, *object, at),
            StmtKind::Allocate { object, bytes } => {
                let Home::Allocated(to) = self.home(*object) else {
                    self.give_up(at);
                    return;
                };
                let a = self.value(bytes);
                self.emit(Op { to, a: to, ..Op::new(Code::Release) }, at);
                self.emit(Op { to, a, ..Op::new(Code::Allocate) }, at);
            }
            StmtKind::Initialize(object, initializer) => self.initialize(*object, initializer, at),
            StmtKind::Call(call) => self.call(call, at),
            StmtKind::If(condition, yes, no) => {
                let (otherwise, after) = (self.label(), self.label());
                self.branch(condition, false, otherwise);
                let before = self.body.written.clone();
                self.block(yes, at);
                let after_yes = std::mem::replace(&mut self.body.written, before);
                self.jump(after, at);
                self.bind(otherwise);
                self.block(no, at);
                self.bind(after);
                self.body.written.retain(|object| after_yes.contains(object));
            }
            StmtKind::Loop { body, step } => self.repeat(body, step, at),
            StmtKind::Switch { value, cases, default, body } => self.switch(value, cases, *default, body, at),
            StmtKind::Block(block) => self.block(block, at),
            StmtKind::Unsequenced(blocks) => blocks.iter().for_each(|block| self.block(block, at)),
            StmtKind::Label(label, name) => {
                let label = self.named(*label);
                self.bind(label);
                let known = self.body.written_at_switch.last().filter(|_| name.is_none());
                self.body.written = known.cloned().unwrap_or_default();
            }
            StmtKind::Goto(label) => {
                let home = self.body.around.get(label).map_or(&[][..], Vec::as_slice);
                let shared = self.body.open.iter().zip(home).take_while(|(a, b)| std::ptr::eq(**a, **b)).count();
                let label = self.named(*label);
                if self.labels[label as usize] != u32::MAX {
                    self.loop_head(Loop { at, function: None });
                }
                self.leave((label, shared), at);
            }
            StmtKind::Break => self.body.breaks.last().copied().into_iter().for_each(|to| self.leave(to, at)),
            StmtKind::Continue => self.body.continues.last().copied().into_iter().for_each(|to| self.leave(to, at)),
            StmtKind::Return(value) => {
                value.iter().for_each(|value| self.give_result(value, at));
                self.leave((self.body.exit, 0), at);
            }
            StmtKind::StartArguments(list) => {
                let cursor = self.cursor(list, at);
                self.store(cursor, self.pointer_ty(), self.body.rest, at);
            }
            StmtKind::NextArgument { list, into } => self.next_argument(list, into, at),
            StmtKind::Settled(_) => {}
            StmtKind::Unsupported(_) => _ = self.give_up(at),
        }
    }

    fn loop_head(&mut self, head: Loop) {
        let bounded = head.function.is_some() && self.claims.bounded_loops.binary_search(&head.at).is_ok();
        self.begin_unit();
        self.emit(Op { c: self.image.loops.len() as u32, mask: bounded.into(), ..Op::new(Code::Loop) }, head.at);
        self.image.loops.push(head);
    }

    fn repeat(&mut self, body: &'p Block, step: &'p Block, at: Position) {
        let ([head, next, after], open) = ([(); 3].map(|()| self.label()), self.body.open.len());
        let before = self.body.written.clone();
        self.body.breaks.push((after, open));
        self.body.continues.push((next, open));
        self.bind(head);
        self.loop_head(Loop { at, function: self.body.function });
        self.block(body, at);
        self.bind(next);
        self.body.written.clone_from(&before);
        self.block(step, at);
        self.jump(head, at);
        self.bind(after);
        self.body.breaks.pop();
        self.body.continues.pop();
        self.body.written = before;
    }

    fn switch(&mut self, value: &Expr, cases: &[Case], default: Option<LabelId>, body: &'p Block, at: Position) {
        let (slot, ty, after) = (self.value(value), self.ty(value.ty).unwrap_or(Ty::LONG), self.label());
        for case in cases {
            let (low, high) = (self.constant(case.low as u64), self.constant(case.high as u64));
            let (label, next) = (self.named(case.label), self.label());
            if low != high {
                self.jump_if(ty, (slot, GREATER, high), next, at);
            }
            self.jump_if(ty, (low, if low == high { EQUAL } else { LESS | EQUAL }, slot), label, at);
            self.bind(next);
        }
        let otherwise = default.map_or(after, |label| self.named(label));
        self.jump(otherwise, at);
        self.body.breaks.push((after, self.body.open.len()));
        self.body.written_at_switch.push(self.body.written.clone());
        self.block(body, at);
        self.body.written = self.body.written_at_switch.pop().unwrap_or_default();
        self.body.breaks.pop();
        self.bind(after);
    }

    fn assign(&mut self, place: &Place, operand: &Operand) {
        let expr = match operand {
            Operand::Scalar(expr) => expr,
            Operand::Aggregate(from) => {
                let (source, target) = (self.locate(from, false), self.locate(place, true));
                let size = self.program.types.size(place.ty).min(self.program.types.size(from.ty));
                return self.transfer(target, source, size, place.at);
            }
        };
        let direct = match place.base {
            airbound_program::Base::Object(object) => self.slot_of(object),
            _ => ZERO,
        };
        let (value, spot) = (self.value_into(expr, direct), self.locate(place, true));
        let width = if let Spot::Bytes(bytes) = spot { bytes.field.map(|field| field.1) } else { None };
        let value = self.narrowed(value, expr, width);
        self.store(spot, self.ty(expr.ty).unwrap_or(Ty::BYTE), value, place.at);
    }

    fn slot_of(&mut self, object: ObjectId) -> u32 {
        if let Home::Slot(slot, _) = self.home(object) { slot } else { ZERO }
    }

    pub(super) fn initialize(&mut self, object: ObjectId, initializer: &Initializer, at: Position) {
        let (types, size) = (&self.program.types, self.size_of(object));
        let automatic = matches!(self.program.object(object).storage, airbound_program::Storage::Automatic(_));
        let covers = |item: &airbound_program::InitialItem| {
            item.bit_width.is_none()
                && matches!(&item.value, InitialValue::Operand(all) if types.size(all.ty()) == size)
        };
        if automatic && !initializer.items.iter().any(covers) {
            self.wipe(Code::Zero, object, at);
        }
        for item in &initializer.items {
            self.begin_unit();
            match &item.value {
                InitialValue::Operand(operand)
                    if item.bit_offset / 8 + types.size(operand.ty()) > size && item.bit_width.is_none() =>
                {
                    self.give_up(at);
                }
                InitialValue::Operand(Operand::Scalar(expr)) => {
                    let spot = self.part(object, item.bit_offset, item.bit_width, types.size(expr.ty), at);
                    let direct = self.slot_of(object);
                    let value = self.value_into(expr, direct);
                    let value = self.narrowed(value, expr, item.bit_width);
                    self.store(spot, self.ty(expr.ty).unwrap_or(Ty::BYTE), value, at);
                }
                InitialValue::Operand(Operand::Aggregate(from)) => {
                    let (source, bytes) = (self.locate(from, false), types.size(from.ty));
                    let target = self.part(object, item.bit_offset, None, bytes, at);
                    self.transfer(target, source, bytes, at);
                }
                InitialValue::Bytes(text) => {
                    for (&byte, offset) in text.iter().zip(item.bit_offset / 8..size) {
                        let (spot, byte) = (self.part(object, offset * 8, None, 1, at), self.constant(byte.into()));
                        self.store(spot, Ty::BYTE, byte, at);
                    }
                }
            }
        }
    }
}
