//! What a block may read and write, calls included, and whether it may fail to finish.
//! Invariant: effects are over-approximated; an unknown callee may do anything.

use crate::usage::Mentions;
use crate::walk::{self, Access, Use};
use airbound_program::library::{self, Class};
use airbound_program::{
    Block, Callee, ExprKind, Function, FunctionId, ObjectId, Program, Stmt, StmtKind, Storage, parallel,
};
use rustc_hash::{FxHashMap, FxHashSet};

/// A function that names more objects counts as touching all of them, which keeps summaries small.
const MOST_NAMED: usize = 512;

#[derive(Clone, Default)]
struct Footprint {
    named: FxHashSet<ObjectId>,
    names_static: bool,
    /// A named object has its address taken somewhere.
    names_exposed: bool,
    through_pointer: bool,
    /// Everything but the locals whose address is never taken.
    all_shared: bool,
}

impl Footprint {
    fn include(&mut self, other: &Self) {
        self.all_shared |= other.all_shared || self.named.len() > MOST_NAMED;
        if !self.all_shared {
            self.named.extend(&other.named);
        }
        self.names_static |= other.names_static;
        self.names_exposed |= other.names_exposed;
        self.through_pointer |= other.through_pointer;
    }

    fn overlaps(&self, other: &Self) -> bool {
        let covers = |wide: &Self, narrow: &Self| {
            let pointed = narrow.through_pointer || narrow.names_exposed || narrow.all_shared;
            (wide.through_pointer && pointed) || (wide.all_shared && (pointed || narrow.names_static))
        };
        covers(self, other) || covers(other, self) || !self.named.is_disjoint(&other.named)
    }
}

#[derive(Clone, Default)]
pub struct Effects {
    reads: Footprint,
    writes: Footprint,
    pub may_not_return: bool,
}

impl Effects {
    fn anything() -> Self {
        let all = Footprint { all_shared: true, ..Footprint::default() };
        Self { reads: all.clone(), writes: all, may_not_return: true }
    }

    fn of_library(class: Class) -> Self {
        let mut effects = Self::default();
        match class {
            Class::Harmless | Class::Math | Class::Arithmetic => {}
            Class::Reads | Class::Writes => {
                effects.reads.through_pointer = true;
                effects.writes.through_pointer = class == Class::Writes;
            }
            Class::Assertion => effects.may_not_return = true,
            // The outputs may be checked when the run ends.
            Class::Stops => (effects.may_not_return, effects.reads.all_shared) = (true, true),
            Class::Clock => return Self::anything(),
        }
        effects
    }

    fn include(&mut self, other: &Self) {
        self.reads.include(&other.reads);
        self.writes.include(&other.writes);
        self.may_not_return |= other.may_not_return;
    }

    pub fn conflicts_with(&self, other: &Self) -> bool {
        self.writes.overlaps(&other.writes) || self.writes.overlaps(&other.reads) || self.reads.overlaps(&other.writes)
    }
}

/// The effects, as their callers see them, of the functions that unsequenced operands call.
pub struct Summaries(FxHashMap<FunctionId, Effects>);

fn direct_callee(statement: &Stmt) -> Option<FunctionId> {
    let StmtKind::Call(call) = &statement.kind else { return None };
    if let Callee::Direct(id) = call.callee { Some(id) } else { None }
}

fn unsequenced_calls(block: &Block, callees: &mut Vec<FunctionId>) {
    for statement in &block.statements {
        match statement.kind {
            StmtKind::Unsequenced(_) => walk::within(statement, &mut |inner| callees.extend(direct_callee(inner))),
            _ => statement.each_block(&mut |inner| unsequenced_calls(inner, callees)),
        }
    }
}

impl Summaries {
    pub fn of(program: &Program, mentions: &Mentions, jobs: usize) -> Self {
        let unsequenced_callees = |function: &Function| {
            let mut callees = Vec::new();
            function.body.iter().for_each(|body| unsequenced_calls(body, &mut callees));
            callees
        };
        let callees = parallel::map(jobs, &program.functions, unsequenced_callees);
        // Each entry says whether the function's callees are done.
        let mut pending: Vec<_> = callees.into_iter().flatten().map(|id| (id, false)).collect();
        let mut summaries = Self(FxHashMap::default());
        let mut seen = FxHashSet::default();
        while let Some((id, ready)) = pending.pop() {
            if ready {
                let effects = summaries.of_function(program, mentions, id);
                summaries.0.insert(id, effects);
            } else if seen.insert(id) {
                pending.push((id, true));
                if let Some(body) = &program.function(id).body {
                    body.walk(&mut |statement| pending.extend(direct_callee(statement).map(|id| (id, false))));
                }
            }
        }
        summaries
    }

    fn of_function(&self, program: &Program, mentions: &Mentions, id: FunctionId) -> Effects {
        let function = program.function(id);
        match (&function.description, &function.body) {
            (Some(_), _) => Effects::default(),
            (None, Some(body)) => self.collect(program, mentions, body, false),
            (None, None) => library::classify(&function.name).map_or_else(Effects::anything, Effects::of_library),
        }
    }

    pub fn of_block(&self, program: &Program, mentions: &Mentions, block: &Block) -> Effects {
        self.collect(program, mentions, block, true)
    }

    fn collect(&self, program: &Program, mentions: &Mentions, block: &Block, with_locals: bool) -> Effects {
        let mut effects = Effects::default();
        let mut labels = FxHashSet::default();
        block.walk(&mut |statement| {
            walk::uses_in(statement, &mut |found| {
                let (Use::Object(_, access) | Use::Pointee(access)) = found else { return };
                let footprint = match access {
                    Access::Read => &mut effects.reads,
                    Access::Write => &mut effects.writes,
                    Access::Address => return,
                };
                let Use::Object(id, _) = found else { return footprint.through_pointer = true };
                let is_static = !matches!(program.object(id).storage, Storage::Automatic(_));
                if is_static || with_locals {
                    footprint.named.insert(id);
                    footprint.names_static |= is_static;
                    footprint.names_exposed |= mentions.address_taken(id);
                }
            });
            statement.each_part(&mut |part| {
                part.walk(&mut |expr| effects.may_not_return |= matches!(expr.kind, ExprKind::Unsupported(_)));
            });
            match &statement.kind {
                // A callee with no summary yet is part of a recursion.
                StmtKind::Call(_) => match direct_callee(statement).and_then(|id| self.0.get(&id)) {
                    Some(callee) => effects.include(callee),
                    None => effects.include(&Effects::anything()),
                },
                StmtKind::StartArguments(_) | StmtKind::NextArgument { .. } => {
                    effects.include(&Effects::of_library(Class::Writes));
                }
                StmtKind::Unsupported(_) => effects.include(&Effects::anything()),
                StmtKind::Loop { .. } => effects.may_not_return = true,
                StmtKind::Label(label, _) => drop(labels.insert(*label)),
                StmtKind::Goto(label) => effects.may_not_return |= labels.contains(label),
                _ => {}
            }
        });
        effects
    }
}
