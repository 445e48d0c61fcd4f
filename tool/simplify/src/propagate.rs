//! Carries the constants of locals through a body, folds its statements and drops those that no path reaches.
//! Invariant: a local is known only if every path to here last wrote that constant to it, so it is initialized too.

use crate::constants::is_constant;
use crate::fold::{Folder, truth};
use crate::usage::Mentions;
use crate::walk;
use airbound_program::{
    Block, Callee, Expr, ExprKind, InitialValue, LabelId, ObjectId, Operand, Position, Stmt, StmtKind, Storage,
};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// Only the latest few constants are kept, so that a branch costs the same in a function of any size.
const MOST_KNOWN: usize = 32;

#[derive(Clone, Default)]
pub struct Known(Vec<(ObjectId, Rc<Expr>)>);

impl Known {
    pub fn value(&self, id: ObjectId) -> Option<&Expr> {
        self.0.iter().find(|(known, _)| *known == id).map(|(_, value)| &**value)
    }

    fn forget(&mut self, id: ObjectId) {
        self.0.retain(|(known, _)| *known != id);
    }

    fn learn(&mut self, id: ObjectId, value: &Expr) {
        if self.0.len() == MOST_KNOWN {
            self.0.remove(0);
        }
        self.0.push((id, Rc::new(value.clone())));
    }
}

/// None where no path leads.
type Flow = Option<Known>;

fn join(first: Flow, second: Flow) -> Flow {
    let same = |left: &Expr, right: &Expr| match (&left.kind, &right.kind) {
        (ExprKind::Float(left), ExprKind::Float(right)) => left.to_bits() == right.to_bits(),
        (left, right) => left == right,
    };
    match (first, second) {
        (Some(mut first), Some(second)) => {
            first.0.retain(|(id, value)| second.value(*id).is_some_and(|other| same(value, other)));
            Some(first)
        }
        (first, second) => first.or(second),
    }
}

pub fn through_body(folder: Folder, mentions: &Mentions, body: &mut Block) {
    let mut goto_targets = FxHashSet::default();
    body.walk(&mut |statement| {
        if let StmtKind::Goto(label) = statement.kind {
            goto_targets.insert(label);
        }
    });
    let mut pass = Propagation { folder, mentions, goto_targets, cases: FxHashMap::default(), interleaved: false };
    pass.block(body, Some(Known::default()));
}

struct Propagation<'a> {
    folder: Folder<'a>,
    mentions: &'a Mentions,
    goto_targets: FxHashSet<LabelId>,
    /// What is known at the `switch` of each case label. It holds the labels of the open switches only.
    cases: FxHashMap<LabelId, Known>,
    /// Inside an `Unsequenced`, where another block may write between any two statements.
    interleaved: bool,
}

impl Propagation<'_> {
    /// Whether a jump from elsewhere may land in the statement.
    fn has_entry(&self, statement: &Stmt) -> bool {
        let mut found = false;
        walk::within(statement, &mut |inner| {
            if let StmtKind::Label(label, _) = &inner.kind {
                found |= self.goto_targets.contains(label) || self.cases.contains_key(label);
            }
        });
        found
    }

    /// What stays known at every point in the statement, and after it.
    fn untouched(&self, statement: &Stmt, mut known: Known) -> Known {
        if known.0.is_empty() || self.has_entry(statement) {
            return Known::default();
        }
        walk::within(statement, &mut |inner| walk::written_object(inner).into_iter().for_each(|id| known.forget(id)));
        known
    }

    fn block(&mut self, block: &mut Block, mut flow: Flow) -> Flow {
        let room = Vec::with_capacity(block.statements.len());
        for mut statement in std::mem::replace(&mut block.statements, room) {
            if flow.is_none() && !self.has_entry(&statement) {
                continue;
            }
            let mut settled = self.fold(&mut statement, flow.as_ref());
            let idle = matches!(&statement.kind, StmtKind::Evaluate(value) if is_constant(self.folder.program, value));
            if idle {
                settled.push(statement.at);
            }
            if !settled.is_empty() {
                settled.sort_unstable();
                settled.dedup();
                block.statements.push(Stmt { kind: StmtKind::Settled(settled), at: statement.at });
            }
            if !idle {
                flow = self.statement(&mut statement, flow);
                block.statements.push(statement);
            }
        }
        // A local starts unwritten at the next entry. Jumps out of the block lead to points that forget it anyway.
        if let Some(known) = &mut flow {
            known.0.retain(|(id, _)| !block.locals.contains(id));
        }
        flow
    }

    /// Folds the statement's own parts, and returns the positions that this settles.
    fn fold(&mut self, statement: &mut Stmt, known: Option<&Known>) -> Vec<Position> {
        let mut known = known.map_or_else(Default::default, std::borrow::Cow::Borrowed);
        if let StmtKind::Initialize(id, _) = statement.kind {
            known.to_mut().forget(id);
        }
        walk::statement_parts(statement, &mut |part| self.folder.part(part, &known));
        if let StmtKind::Call(call) = &mut statement.kind
            && let Callee::Pointer(Expr { kind: ExprKind::Function(id), .. }) = call.callee
            && self.folder.program.function(id).ty == call.signature
        {
            call.callee = Callee::Direct(id);
            self.folder.settled.push(statement.at);
        }
        std::mem::take(&mut self.folder.settled)
    }

    fn statement(&mut self, statement: &mut Stmt, flow: Flow) -> Flow {
        match &mut statement.kind {
            StmtKind::Goto(_) | StmtKind::Break | StmtKind::Continue | StmtKind::Return(_) => None,
            StmtKind::Label(label, _) if self.goto_targets.contains(label) => Some(Known::default()),
            StmtKind::Label(label, _) => join(flow, self.cases.get(label).cloned()),
            StmtKind::Block(block) => self.block(block, flow),
            StmtKind::If(condition, yes, no) => {
                let outcome = truth(condition);
                let after_yes = self.block(yes, flow.clone().filter(|_| outcome != Some(false)));
                let after_no = self.block(no, flow.filter(|_| outcome != Some(true)));
                join(after_yes, after_no)
            }
            StmtKind::Loop { .. } | StmtKind::Switch { .. } | StmtKind::Unsequenced(_) => {
                Some(self.compound(statement, flow.unwrap_or_default()))
            }
            _ => flow.map(|known| self.after_write(statement, known)),
        }
    }

    fn compound(&mut self, statement: &mut Stmt, entry: Known) -> Known {
        let steady = self.untouched(statement, entry.clone());
        if let StmtKind::Switch { cases, default, body, .. } = &mut statement.kind {
            let labels = || cases.iter().map(|case| case.label).chain(*default);
            self.cases.extend(labels().map(|label| (label, entry.clone())));
            self.block(body, None);
            labels().for_each(|label| drop(self.cases.remove(&label)));
            return steady;
        }
        let outer = self.interleaved;
        self.interleaved |= matches!(statement.kind, StmtKind::Unsequenced(_));
        for block in walk::inner_blocks(statement) {
            self.block(block, Some(steady.clone()));
        }
        self.interleaved = outer;
        steady
    }

    fn after_write(&self, statement: &Stmt, mut known: Known) -> Known {
        let Some(id) = walk::written_object(statement) else { return known };
        known.forget(id);
        let program = self.folder.program;
        let object = program.object(id);
        let private =
            matches!(object.storage, Storage::Automatic(_)) && !object.volatile && !self.mentions.address_taken(id);
        if let Some(value) = stored_scalar(statement)
            && private
            && !self.interleaved
            && value.ty == object.ty
            && is_constant(program, value)
        {
            known.learn(id, value);
        }
        known
    }
}

/// The value, if all that the statement does is to store one scalar at the start of a named object.
pub fn stored_scalar(statement: &Stmt) -> Option<&Expr> {
    match &statement.kind {
        StmtKind::Assign(place, Operand::Scalar(value)) if !place.volatile => walk::whole_object(place).map(|_| value),
        StmtKind::Initialize(_, initializer) => match &initializer.items[..] {
            [item] if item.bit_offset == 0 && item.bit_width.is_none() => match &item.value {
                InitialValue::Operand(Operand::Scalar(value)) => Some(value),
                _ => None,
            },
            _ => None,
        },
        _ => None,
    }
}
