//! Operands whose order C leaves open. They are run once in the order of the source, with their accesses logged.
//! If none touched what another wrote, and none ended a run, every order gives the same; otherwise all are run.

use super::Pending;
use crate::code::{Action, Code, Pc, Site};
use crate::machine::{Machine, State};
use crate::memory::{CellId, Owner};
use rustc_hash::FxHashSet;

/// The most steps that are run to cover all orders of one expression.
const MOST_STEPS: u32 = 20_000;

#[derive(Default)]
pub struct AccessLog {
    pub read: FxHashSet<CellId>,
    pub written: FxHashSet<CellId>,
}

struct Orders<'c> {
    code: &'c Code,
    operands: &'c [Vec<Pc>],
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
            let (done, log) = self.logged(|this| this.run_step(code, pending, cuts[0], cuts[cuts.len() - 1]));
            logs.push(log);
            done
        });
        let contested = self.contested(&logs);
        let undisturbed = (interruptions == self.interruptions || !self.reporting) && pending.0.len() == waiting;
        if finished.is_some() && contested.is_empty() && undisturbed {
            return pending.add(end, self.suspend());
        }
        let mut orders = Orders { code, operands, contested, steps: 0, covered: true };
        let result = self.interleave(&mut orders, pending, &mut vec![0; operands.len()], start);
        if !orders.covered {
            let cause =
                "the result of this expression depends on the order of evaluation, in more ways than can be covered";
            self.refuse(site, cause.to_owned(), "Split it into statements.".to_owned(), None);
        }
        pending.0.extend(result.map(|state| (end, state)));
        pending.0.sort_by_key(|waiting| std::cmp::Reverse(waiting.0));
    }

    fn logged<T>(&mut self, run: impl FnOnce(&mut Self) -> T) -> (T, AccessLog) {
        self.logs.push(AccessLog::default());
        self.set_reporting(self.reporting);
        let result = run(self);
        let log = self.logs.pop().unwrap_or_default();
        if let Some(outer) = self.logs.last_mut() {
            outer.read.extend(&log.read);
            outer.written.extend(&log.written);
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

    /// Runs the current state from one label to another.
    fn run_step(&mut self, code: &Code, pending: &mut Pending, from: Pc, to: Pc) -> Option<()> {
        pending.add(from, self.suspend());
        self.run(code, pending, code.loop_at(from), to);
        self.resume_all(pending.take(to))
    }

    /// The union of the results of all orders of the steps that are left.
    fn interleave(
        &mut self,
        orders: &mut Orders,
        pending: &mut Pending,
        done: &mut Vec<usize>,
        state: State,
    ) -> Option<State> {
        let open: Vec<usize> =
            (0..done.len()).filter(|&operand| done[operand] + 1 < orders.operands[operand].len()).collect();
        if open.is_empty() {
            return Some(state);
        }
        let mut results = Vec::new();
        for operand in open {
            orders.steps += 1;
            orders.covered &= orders.steps <= MOST_STEPS;
            orders.covered.then_some(())?;
            let (from, to) = (orders.operands[operand][done[operand]], orders.operands[operand][done[operand] + 1]);
            self.resume(state.clone());
            let (finished, log) = self.logged(|this| this.run_step(orders.code, pending, from, to));
            orders.covered &= is_atomic(orders, &log, from, to);
            done[operand] += 1;
            results.extend(finished.and_then(|()| {
                let next = self.suspend();
                self.interleave(orders, pending, done, next)
            }));
            done[operand] -= 1;
        }
        self.resume_all(results)?;
        Some(self.suspend())
    }
}

/// Whether nothing is lost by running the step as a whole: it is one call, or touches at most one contested cell.
fn is_atomic(orders: &Orders, log: &AccessLog, from: Pc, to: Pc) -> bool {
    let step = &orders.code.instructions[from as usize..to as usize];
    let calls = step.iter().filter(|instruction| matches!(instruction.action, Action::Call(_))).count();
    let touched = orders.contested.iter().filter(|cell| log.read.contains(cell) || log.written.contains(cell)).count();
    touched == 0 || calls == 1 || (calls == 0 && touched == 1)
}
