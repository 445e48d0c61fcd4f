//! Operands whose order C leaves open. They are run once in the order of the source, with their accesses logged.
//! If none touched what another wrote, and none jumped out, every order gives the same; otherwise all are run.

use super::Pending;
use crate::code::{Action, Code, Pc, Site};
use crate::machine::{Activation, Machine, State};
use crate::memory::{CellId, Owner};
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

/// The most steps that are run to cover all orders of one expression.
const MOST_STEPS: u32 = 20_000;

#[derive(Default)]
pub struct AccessLog {
    pub read: FxHashSet<CellId>,
    pub written: FxHashSet<CellId>,
    /// The cells that were read before any write.
    pub read_first: Vec<CellId>,
    /// The height of the stack at its start.
    height: usize,
    /// If wanted: each access with its site in that activation. All that a call does has the site of the call.
    moments: Option<FxHashSet<(CellId, Site)>>,
}

impl AccessLog {
    pub fn note_moment(&mut self, cell: CellId, site: Site, stack: &[Activation]) {
        if let Some(moments) = &mut self.moments {
            moments.insert((cell, stack.get(self.height).and_then(|callee| callee.call).unwrap_or(site)));
        }
    }
}

struct Orders<'c> {
    code: &'c Code,
    operands: &'c [Vec<Pc>],
    /// For each operand, its accesses in any order so far.
    logs: Vec<AccessLog>,
    /// The cells that one operand writes and another uses.
    contested: FxHashSet<CellId>,
    steps: u32,
    covered: bool,
}

impl Machine<'_> {
    pub(super) fn run_unsequenced(
        &mut self,
        code: &Code,
        pending: &mut Pending,
        operands: &[Vec<Pc>],
        end: Pc,
        site: Site,
    ) {
        let (start, interruptions, waiting) = (self.snapshot(), self.interruptions, pending.0.len());
        let mut logs: Vec<AccessLog> = Vec::new();
        let finished = operands.iter().try_for_each(|cuts| {
            let (done, log) = self.logged(false, |this| this.run_step(code, pending, cuts[0], cuts[cuts.len() - 1]));
            logs.push(log);
            done
        });
        let (result, jumped) = (finished.map(|()| self.suspend()), pending.0.len() != waiting);
        if (result.is_none() || interruptions != self.interruptions) && !jumped && self.contested(&logs).is_empty() {
            // An operand that ends runs hides what the later ones do on them, so each of those also goes first.
            logs.resize_with(operands.len(), AccessLog::default);
            for (cuts, log) in operands.iter().zip(&mut logs).skip(1) {
                self.resume(start.clone());
                *log = self.logged(false, |this| this.run_step(code, pending, cuts[0], cuts[cuts.len() - 1])).1;
            }
        }
        let contested = self.contested(&logs);
        if contested.is_empty() && pending.0.len() == waiting {
            drop(self.suspend());
            return result.into_iter().for_each(|state| pending.add(end, state));
        }
        logs.resize_with(operands.len(), AccessLog::default);
        let mut orders = Orders { code, operands, logs, contested, steps: 0, covered: true };
        let result = loop {
            let result = self.interleave(&mut orders, pending, start.clone());
            // Another order can take an operand to other cells.
            let contested = self.contested(&orders.logs);
            if !orders.covered || std::mem::replace(&mut orders.contested, contested) == orders.contested {
                break result;
            }
        };
        if !orders.covered {
            let cause =
                "the result of this expression depends on the order of evaluation, in more ways than can be covered";
            self.refuse(site, cause.to_owned(), "Split it into statements.".to_owned(), None);
        }
        pending.0.extend(result.map(|state| (end, state)));
        pending.0.sort_by_key(|waiting| std::cmp::Reverse(waiting.0));
    }

    pub(super) fn logged<T>(&mut self, with_moments: bool, run: impl FnOnce(&mut Self) -> T) -> (T, AccessLog) {
        let with_moments = with_moments || self.logs.last().is_some_and(|outer| outer.moments.is_some());
        let (height, moments) = (self.stack.len(), with_moments.then(FxHashSet::default));
        self.logs.push(AccessLog { height, moments, ..AccessLog::default() });
        self.set_reporting(self.reporting);
        let result = run(self);
        let log = self.logs.pop().unwrap_or_default();
        if let Some(outer) = self.logs.last_mut() {
            outer.read_first.extend(log.read_first.iter().filter(|cell| !outer.written.contains(cell)));
            outer.read.extend(&log.read);
            outer.written.extend(&log.written);
            log.moments.iter().flatten().for_each(|&(cell, site)| outer.note_moment(cell, site, &self.stack));
        }
        self.set_reporting(self.reporting);
        (result, log)
    }

    fn contested(&self, logs: &[AccessLog]) -> FxHashSet<CellId> {
        // Two calls of one function use the same cells for their locals, but never at the same time.
        let is_live = |cell: &CellId| match self.memory.block(self.memory.cell(*cell).block).owner {
            Owner::Automatic { function, depth, .. } => depth < self.compiled[function.index()].depth,
            _ => true,
        };
        let used_by_another = |cell: &CellId, own: usize| {
            logs.iter()
                .enumerate()
                .any(|(other, log)| other != own && (log.read.contains(cell) || log.written.contains(cell)))
        };
        logs.iter()
            .enumerate()
            .flat_map(|(own, log)| {
                log.written.iter().copied().filter(move |cell| is_live(cell) && used_by_another(cell, own))
            })
            .collect()
    }

    /// Between two places of a step that touch contested cells, another operand could run.
    fn touches_at_one_place(&self, orders: &Orders, log: &AccessLog) -> bool {
        let contested = log.moments.iter().flatten().filter(|moment| orders.contested.contains(&moment.0));
        contested.map(|moment| self.record.position(moment.1)).collect::<FxHashSet<_>>().len() <= 1
    }

    /// Runs the current state from one label to another.
    fn run_step(&mut self, code: &Code, pending: &mut Pending, from: Pc, to: Pc) -> Option<()> {
        pending.add(from, self.suspend());
        self.run(code, pending, code.loop_at(from), to);
        self.resume_all(pending.take(to))
    }

    /// The union of the results of all orders. Runs that have done the same steps are joined.
    fn interleave(&mut self, orders: &mut Orders, pending: &mut Pending, start: State) -> Option<State> {
        // A step leads to a greater key, so the least one has all its states.
        let mut reached = BTreeMap::from([(vec![0; orders.operands.len()], vec![start])]);
        while let Some((done, states)) = reached.pop_first() {
            self.resume_all(states)?;
            let (state, operands) = (self.suspend(), orders.operands);
            let open: Vec<usize> = (0..done.len()).filter(|&at| done[at] + 1 < operands[at].len()).collect();
            if open.is_empty() {
                return Some(state);
            }
            for operand in open {
                orders.steps += 1;
                orders.covered &= orders.steps <= MOST_STEPS;
                orders.covered.then_some(())?;
                let (from, to) = (operands[operand][done[operand]], operands[operand][done[operand] + 1]);
                let before = (self.interruptions, pending.0.len());
                self.resume(state.clone());
                let (finished, log) = self.logged(true, |this| this.run_step(orders.code, pending, from, to));
                orders.covered &= is_atomic(orders, &log, from, to) && self.touches_at_one_place(orders, &log);
                let is_private = log.read.iter().chain(&log.written).all(|cell| !orders.contested.contains(cell));
                orders.logs[operand].read.extend(log.read);
                orders.logs[operand].written.extend(log.written);
                let mut next = done.clone();
                next[operand] += 1;
                finished.into_iter().for_each(|()| reached.entry(next.clone()).or_default().push(self.suspend()));
                // A step that no other can affect, and that ends no run, may as well come first in every order.
                if is_private && finished.is_some() && before == (self.interruptions, pending.0.len()) {
                    break;
                }
            }
        }
        None
    }
}

/// Whether nothing is lost by running the step as a whole: it is one call, or touches at most one contested cell.
fn is_atomic(orders: &Orders, log: &AccessLog, from: Pc, to: Pc) -> bool {
    let step = &orders.code.instructions[from as usize..to as usize];
    let calls = step.iter().filter(|instruction| matches!(instruction.action, Action::Call(_))).count();
    let touched = orders.contested.iter().filter(|cell| log.read.contains(cell) || log.written.contains(cell)).count();
    touched == 0 || calls == 1 || (calls == 0 && touched == 1)
}
