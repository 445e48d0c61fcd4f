//! The iterator: runs a function's instructions in order, and lets the runs that jumped wait at their label.

mod call;
mod call_packs;
mod certify;
mod filling;
mod filters;
mod fixpoint;
mod invariant;
mod lane;
mod loops;
mod main_loop;
mod order;
mod pack_choice;
mod packs;
mod recurrence;
mod recursion;
mod relations;
mod replay;
mod seeding;
mod termination;
mod variadic;
mod widening;

pub use call::Argument;
pub use loops::Loops;
pub use order::AccessLog;
pub use recursion::Summary;
pub use relations::by_selector;

use crate::check::Complaint;
use crate::code::{Action, Code, Expr, Item, ItemValue, Operand, Path, Pc, Site};
use crate::eval::{Fork, Use};
use crate::machine::{Machine, State};
use crate::memory::kind::Kind;
use crate::memory::{Location, Source};
use airbound_domains::pointer::BlockId;
use airbound_domains::{Int, Value, Width};
use airbound_program::{CheckKind, Policy};

pub const SELECTOR: Kind = Kind::Int(Width { bits: 32, signed: false });

/// The runs that wait at labels of one activation. Sorted so that the earliest label is last.
#[derive(Default)]
pub struct Pending(Vec<(Pc, State)>);

impl Pending {
    pub fn add(&mut self, pc: Pc, state: State) {
        let place = self.0.len() - self.0.iter().rev().take_while(|waiting| waiting.0 <= pc).count();
        self.0.insert(place, (pc, state));
    }

    fn earliest(&self) -> Option<Pc> {
        self.0.last().map(|waiting| waiting.0)
    }

    /// The states at this label, from the oldest. None may wait at an earlier one.
    fn take(&mut self, pc: Pc) -> smallvec::SmallVec<[State; 2]> {
        std::iter::from_fn(|| self.0.pop_if(|waiting| waiting.0 == pc).map(|waiting| waiting.1)).collect()
    }
}

impl Machine<'_> {
    /// Runs all that waits before `end`. Those labels lie in the loop `inside`, or in loops within it.
    fn run(&mut self, code: &Code, pending: &mut Pending, inside: Option<u32>, end: Pc) {
        while let Some(pc) = pending.earliest().filter(|&pc| pc < end) {
            if self.poll().is_none() {
                return pending.0.clear();
            }
            let mut around = std::iter::successors(code.loop_at(pc), |&number| code.loops[number as usize].parent);
            if let Some(number) = around.by_ref().take_while(|&number| Some(number) != inside).last() {
                self.run_loop(code, pending, number);
                continue;
            }
            let states = pending.take(pc);
            if states.len() > 1
                && states.len() <= self.plan.partitions
                && code.partitions.iter().any(|range| range.contains(&pc))
            {
                for state in states {
                    self.resume(state);
                    self.run_to_label(code, pending, pc + 1);
                }
            } else if self.resume_all(states).is_some() {
                self.run_or_replay_from(code, pending, pc);
            }
        }
    }

    fn run_to_label(&mut self, code: &Code, pending: &mut Pending, mut pc: Pc) {
        loop {
            let instruction = &code.instructions[pc as usize];
            let site = instruction.site;
            let next = match &instruction.action {
                Action::Label(_) => return pending.add(pc, self.suspend()),
                Action::Jump(target) => return pending.add(*target, self.suspend()),
                Action::Unless(condition, target) => self.branch(condition, *target, pending, site),
                Action::Switch { value, cases, default } => self.switch(value, cases, *default, pending, site),
                Action::Unsequenced { operands, end } => {
                    return self.run_unsequenced(code, pending, operands, *end, site);
                }
                action => self.act(action, site),
            };
            if next.is_none() {
                return drop(self.suspend());
            }
            pc += 1;
        }
    }

    fn branch(&mut self, condition: &Expr, otherwise: Pc, pending: &mut Pending, site: Site) -> Option<()> {
        self.work += 1;
        self.reach(site);
        let fork = self.test(condition);
        self.note_branch(site, &fork);
        let Fork { yes, no } = fork;
        if let Some(trail) = no {
            let cells = if yes.is_some() { self.cells.clone() } else { std::mem::take(&mut self.cells) };
            pending.add(otherwise, State { cells, trail });
        }
        self.solver.focus(&yes?);
        Some(())
    }

    /// Every run jumps, so none goes on to the next instruction.
    fn switch(
        &mut self,
        value: &Expr,
        cases: &[(i128, i128, Pc)],
        default: Pc,
        pending: &mut Pending,
        site: Site,
    ) -> Option<()> {
        self.work += 1;
        self.reach(site);
        let term = self.eval(value)?;
        let term = self.as_number(&term, value.kind);
        let all = *self.solver.range(&term).as_int()?;
        if let (Some(cell), Some(last)) = (term.source(), cases.iter().map(|case| case.1).max()) {
            self.note_bounds(cell, [0.0, last as f64]);
        }
        let mut taken: Vec<(Int, Pc)> =
            cases.iter().filter_map(|&(low, high, target)| Some((all.clamp(low, high)?, target))).collect();
        taken.sort_by_key(|case| case.0.lo());
        let without = |rest: Int, (case, _): &(Int, Pc)| match (
            rest.clamp(i128::MIN, case.lo() - 1),
            rest.clamp(case.hi() + 1, i128::MAX),
        ) {
            (Some(below), Some(above)) => below.join(&above).meet(&rest),
            (below, above) => below.or(above),
        };
        let rest = taken.iter().chain(taken.iter().rev()).try_fold(all, without);
        for (values, target) in taken.into_iter().chain(rest.map(|rest| (rest, default))) {
            if let Some(trail) =
                self.solver.tentatively(|solver| solver.assume(&term, &Value::Int(values)).then(|| solver.trail()))
            {
                pending.add(target, State { cells: self.cells.clone(), trail });
            }
        }
        None
    }

    fn act(&mut self, action: &Action, site: Site) -> Option<()> {
        self.work += 1;
        self.reach(site);
        match action {
            Action::Assign(place, value) => self.assign(place, value)?,
            Action::Copy(to, from) => {
                let (source, target) =
                    self.in_any_order(|this| this.aggregate(from), |this| this.locate(to, Use::Write))?;
                self.transfer(&target, &Source::Memory(source), Int::constant(to.bytes.min(from.bytes).into()))?;
            }
            Action::Evaluate(value) => drop(self.eval(value)?),
            Action::Clear(slot) => self.clear(self.frame.block(*slot)),
            Action::EndLives(slots) => slots.iter().for_each(|slot| self.end_life(self.frame.block(*slot))),
            Action::Allocate(slot, bytes) => self.allocate(self.frame.block(*slot), bytes, site)?,
            Action::Initialize(slot, items) => self.initialize(self.frame.block(*slot), items, true)?,
            Action::Call(call) => self.call(call, site)?,
            Action::EnterBody => self.enter_body(),
            Action::StartArguments(list) => self.start_arguments(list, site)?,
            Action::NextArgument(list, into, kind) => self.next_argument(list, into, *kind, site)?,
            Action::Reach(sites) => sites.iter().for_each(|&site| self.reach(site)),
            Action::Probe => self.probe(site),
            Action::Refuse(what) => self.refuse_unsupported(site, what)?,
            Action::Label(_)
            | Action::Jump(_)
            | Action::Unless(..)
            | Action::Switch { .. }
            | Action::Unsequenced { .. } => {}
        }
        Some(())
    }

    /// Where the bytes of a structure or an array come from.
    fn aggregate(&mut self, path: &Path) -> Option<Location> {
        let location = self.locate(path, Use::Read)?;
        let is_volatile = |block: BlockId| self.memory.block(block).cells().any(|cell| self.memory.cell(cell).volatile);
        let declared = || {
            location.targets.iter().all(|target| is_volatile(target.0))
                && self.reads_volatile_cells(&location, path.bytes * 8)
        };
        Some(if path.volatile && !declared() { crate::memory::anywhere() } else { location })
    }

    fn allocate(&mut self, block: BlockId, bytes: &Expr, site: Site) -> Option<()> {
        let size = self.eval(bytes)?;
        let size = self.as_number(&size, bytes.kind);
        let limit = || "but a variable-length array needs a positive size that the address space holds".to_owned();
        let complaint =
            Complaint { site, kind: CheckKind::OutOfBounds, operands: &[("size in bytes", &size)], limit: &limit };
        let most = self.memory.block(block).bytes().min(Width::unsigned(self.program.target.pointer_bits).max());
        self.require_between(&size, (1, most), Policy::Stop, &complaint)?;
        self.end_life(block);
        self.put(self.memory.block(block).size_cell?, size);
        Some(())
    }

    /// Stores the items. With `clear`, what they leave out becomes zero; otherwise it is zero already.
    pub fn initialize(&mut self, block: BlockId, items: &[Item], clear: bool) -> Option<()> {
        let operands: Vec<&Operand> = items
            .iter()
            .filter_map(|item| if let ItemValue::Operand(operand) = &item.value { Some(operand) } else { None })
            .collect();
        let mut values = self.arguments(&operands)?.into_iter();
        let (whole, bytes) = (Location::at(block, 0), self.memory.block(block).bytes());
        let covered = matches!(operands[..], [Operand::Aggregate(path)] if i128::from(path.bytes) == bytes);
        if clear && !covered {
            self.transfer(&whole, &Source::Byte(self.memory.zero(Kind::BYTE).clone()), Int::constant(bytes))?;
        }
        self.work += items.len() as u64;
        for item in items {
            let at = Location::at(block, item.bit_offset);
            if let ItemValue::Bytes(text) = &item.value {
                for (byte, offset) in text.iter().zip((item.bit_offset..bytes as u64 * 8).step_by(8)) {
                    let byte = self.solver.int((*byte).into());
                    self.write_at(block, offset, Kind::BYTE, &byte, true)?;
                }
                continue;
            }
            match values.next()? {
                Argument::Scalar(term, kind) => self.store(&at, kind, item.bit_width, &term)?,
                Argument::Aggregate(from, bytes) => {
                    self.transfer(&at, &Source::Memory(from), Int::constant(bytes.into()))?
                }
            }
        }
        Some(())
    }
}

impl Code {
    /// The innermost loop around a label.
    fn loop_at(&self, label: Pc) -> Option<u32> {
        if let Action::Label(inside) = self.instructions[label as usize].action { inside } else { None }
    }
}
