//! Turns unsequenced operands into a plain sequence where their order cannot matter.
//! Invariant: no check moves behind something that may not return.

use crate::effects::{Effects, Summaries};
use crate::propagate::stored_scalar;
use crate::usage::Mentions;
use crate::walk::{self, PartMut};
use airbound_program::{
    Base, Block, Expr, ExprKind, ObjectId, Program, Semantics, Step, Stmt, StmtKind, Storage, UnaryOp,
};

pub fn dissolve(
    program: &Program,
    semantics: &Semantics,
    mentions: &Mentions,
    summaries: &Summaries,
    body: &mut Block,
) {
    Sequencer { program, semantics, mentions, summaries }.block(body);
}

struct Sequencer<'a> {
    program: &'a Program,
    semantics: &'a Semantics,
    mentions: &'a Mentions,
    summaries: &'a Summaries,
}

fn holds_jump(block: &Block) -> bool {
    let mut found = false;
    block.walk(&mut |statement| {
        use StmtKind::{Break, Continue, Goto, Label, Return};
        found |= matches!(statement.kind, Goto(_) | Label(..) | Break | Continue | Return(_));
    });
    found
}

/// Replaces a read of `temporary` that every evaluation makes.
fn substitute(expr: &mut Expr, temporary: ObjectId, value: &Expr, done: &mut bool) {
    if matches!(&expr.kind, ExprKind::Load(place) if walk::whole_object(place) == Some(temporary)) {
        if expr.ty == value.ty {
            *expr = value.clone();
            *done = true;
        }
    } else {
        walk::certain_operands(expr, &mut |operand| substitute(operand, temporary, value, done));
    }
}

impl Sequencer<'_> {
    fn block(&self, block: &mut Block) {
        if block.statements.iter().all(|statement| !matches!(statement.kind, StmtKind::Unsequenced(_))) {
            return block.statements.iter_mut().flat_map(walk::inner_blocks).for_each(|inner| self.block(inner));
        }
        let mut rest = std::mem::take(&mut block.statements).into_iter().peekable();
        while let Some(mut statement) = rest.next() {
            // The outer operands are judged first, while every interleaving is still visible in them.
            if let StmtKind::Unsequenced(blocks) = &mut statement.kind
                && let Some(effects) = self.independent(blocks)
            {
                self.line_up(std::mem::take(blocks), &effects, rest.peek_mut(), &mut block.statements);
                continue;
            }
            // Operands that stay unsequenced are left whole: a third one may run between two independent ones.
            if !matches!(statement.kind, StmtKind::Unsequenced(_)) {
                walk::inner_blocks(&mut statement).into_iter().for_each(|inner| self.block(inner));
            }
            block.statements.push(statement);
        }
    }

    /// The effects of each block, if none can affect another.
    fn independent(&self, blocks: &[Block]) -> Option<Vec<Effects>> {
        if blocks.iter().any(holds_jump) {
            return None;
        }
        let effects: Vec<_> =
            blocks.iter().map(|block| self.summaries.of_block(self.program, self.mentions, block)).collect();
        let apart = |(index, one): (usize, &Effects)| effects[..index].iter().all(|other| !one.conflicts_with(other));
        let endless = effects.iter().filter(|effects| effects.may_not_return).count();
        (endless <= 1 && effects.iter().enumerate().all(apart)).then_some(effects)
    }

    fn line_up(&self, blocks: Vec<Block>, effects: &[Effects], mut next: Option<&mut Stmt>, out: &mut Vec<Stmt>) {
        let all_return = effects.iter().all(|effects| !effects.may_not_return);
        let mut last = Vec::new();
        for (mut block, effects) in blocks.into_iter().zip(effects) {
            self.block(&mut block);
            while let (Some(store), Some(next)) = (block.statements.last(), next.as_deref_mut())
                && self.put_back(store, next, all_return || effects.may_not_return)
            {
                block.statements.pop();
            }
            (if effects.may_not_return { &mut last } else { &mut *out }).append(&mut block.statements);
        }
        out.append(&mut last);
    }

    /// Moves the value that `store` gives a temporary into its only use, in `user`.
    /// Sound: the blocks that it passes write nothing that it reads, and `user` evaluates before it acts.
    fn put_back(&self, store: &Stmt, user: &mut Stmt, may_move_checks: bool) -> bool {
        let (Some(temporary), Some(value)) = (walk::written_object(store), stored_scalar(store)) else { return false };
        let object = self.program.object(temporary);
        let evaluates_first = match &user.kind {
            StmtKind::Initialize(id, _) => stored_scalar(user).is_some() && !self.may_read(value, *id),
            _ => true,
        };
        if !(object.synthetic && matches!(object.storage, Storage::Automatic(_)) && object.ty == value.ty)
            || self.mentions.count(temporary) != 2
            || !evaluates_first
            || !(may_move_checks || self.cannot_fail(value))
        {
            return false;
        }
        let mut done = false;
        walk::statement_parts(user, &mut |part| match part {
            PartMut::Value(expr) => substitute(expr, temporary, value, &mut done),
            PartMut::Copied(place) | PartMut::Written(place) => {
                walk::place_operands(place, &mut |operand| substitute(operand, temporary, value, &mut done));
            }
        });
        done
    }

    fn may_read(&self, value: &Expr, id: ObjectId) -> bool {
        let mut found = self.mentions.address_taken(id);
        value.walk(&mut |expr| found |= matches!(&expr.kind, ExprKind::Load(place) if place.base == Base::Object(id)));
        found
    }

    fn cannot_fail(&self, value: &Expr) -> bool {
        let mut safe = true;
        value.walk(&mut |expr| {
            safe &= match &expr.kind {
                ExprKind::Int(_) | ExprKind::Float(_) | ExprKind::Function(_) => true,
                ExprKind::Unary(op, _) => *op != UnaryOp::Negate,
                ExprKind::Load(place) | ExprKind::Address(place) => {
                    place.steps.iter().all(|step| matches!(step, Step::Field { .. }))
                        && matches!(place.base, Base::Object(id)
                            if matches!(expr.kind, ExprKind::Address(_)) || self.is_always_written(id))
                }
                _ => false,
            };
        });
        safe
    }

    fn is_always_written(&self, id: ObjectId) -> bool {
        let object = self.program.object(id);
        // A copy can bring unwritten bytes into an aggregate.
        self.program.types.scalar(object.ty).is_some()
            && !self.mentions.address_taken(id)
            && match object.storage {
                Storage::Automatic(owner) => self.program.function(owner).parameters.contains(&id),
                _ => self.semantics.zero_init || object.initializer.is_some(),
            }
    }
}
