//! What the reporting passes find. Everything here only grows, but for alarms at a [`Checkpoint`].

mod describe;
mod finish;
mod probe;
mod trace;

use crate::check::Complaint;
use crate::code::Site;
use crate::eval::Fork;
use crate::flow::Argument;
use crate::machine::Machine;
use crate::memory::layout::Layout;
use crate::memory::{CellId, Owner};
use crate::outcome::{Assumption, CallSite, Refusal, TraceStep};
use airbound_domains::Value;
use airbound_domains::pointer::BlockId;
use airbound_domains::symbolic::{Term, Written};
use airbound_domains::trie::Trie;
use airbound_program::{CheckKind, FunctionId, ObjectId, Position, Unsupported};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone)]
struct Raised {
    function: Option<FunctionId>,
    limit: String,
    operands: Vec<(&'static str, Value, Written)>,
    /// How many visits certainly failed.
    certain: u32,
    stops: bool,
    stack: Vec<CallSite>,
    /// Each step, with the id of its term if that is a loop variable whose own source is not traced yet.
    trace: Vec<(TraceStep, Option<u64>)>,
}

#[derive(Default)]
pub struct Record {
    positions: Vec<Position>,
    visits: Vec<u32>,
    alarms: BTreeMap<(Site, CheckKind), Raised>,
    /// For each check and call context: how many proofs failed in a row, and how many were skipped since.
    pub failures: FxHashMap<(Site, CheckKind, u64), (u32, u32)>,
    /// The checks that took a proof, and got it the last time.
    pub proved: FxHashSet<(Site, CheckKind)>,
    /// Bit 1 is set if the test was true, and bit 0 if it was false.
    branches: FxHashMap<Site, u8>,
    ranges: FxHashMap<Site, Value>,
    shown: BTreeMap<Site, Vec<Value>>,
    /// Each reached function, with whether it keeps runs apart.
    functions: BTreeMap<FunctionId, bool>,
    /// The function, the bound, and the most rounds that were unrolled.
    loops: FxHashMap<Site, (FunctionId, Option<u64>, u32)>,
    assumptions: BTreeSet<Assumption>,
    refusals: BTreeMap<(Position, String), Refusal>,
    start: Trie<Term>,
    /// All that was written to each cell of a static object.
    stored: Vec<Value>,
    accesses: FxHashSet<(BlockId, bool, Option<FunctionId>)>,
    /// For each static block: the function that last read it, and the one that last wrote it. Most accesses repeat those.
    last_users: Vec<[Option<FunctionId>; 2]>,
    outputs: BTreeMap<usize, Value>,
    probes: BTreeMap<(Position, Vec<CallSite>), probe::Probed>,
    /// The states of each filter that was tried, with its matrix by rows if that is stable.
    pub filters: BTreeMap<Vec<CellId>, Option<Vec<f64>>>,
    smashed: BTreeSet<ObjectId>,
    thresholds: Vec<f64>,
    pub is_warm: bool,
}

/// The alarms before a reporting pass that may be done again with a stronger invariant.
#[derive(Clone)]
pub struct Checkpoint(BTreeMap<(Site, CheckKind), Raised>, Vec<u32>);

impl Record {
    pub fn site(&mut self, at: Position) -> Site {
        self.positions.push(at);
        self.visits.push(0);
        self.positions.len() as Site - 1
    }

    pub fn position(&self, site: Site) -> Position {
        self.positions[site as usize]
    }

    pub fn visit(&mut self, site: Site) {
        self.visits[site as usize] = self.visits[site as usize].saturating_add(1);
    }

    pub fn has_alarm(&self, site: Site, kind: CheckKind) -> bool {
        self.alarms.contains_key(&(site, kind))
    }

    pub fn has_alarms(&self) -> bool {
        !self.alarms.is_empty()
    }

    pub fn alarmed_files(&self) -> impl Iterator<Item = airbound_program::FileId> {
        self.alarms.keys().map(|check| self.position(check.0).file).collect::<BTreeSet<_>>().into_iter()
    }

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint(self.alarms.clone(), self.visits.clone())
    }

    pub fn restore(&mut self, Checkpoint(alarms, mut visits): Checkpoint) {
        visits.resize(self.visits.len(), 0);
        (self.alarms, self.visits) = (alarms, visits);
        self.failures.clear();
    }

    pub fn make_room_for_statics(&mut self, (blocks, cells): (BlockId, CellId)) {
        (self.last_users, self.stored) = (vec![[None; 2]; blocks as usize], vec![Value::Empty; cells as usize]);
    }

    fn note_user(&mut self, block: BlockId, written: bool, function: Option<FunctionId>) {
        let last = std::mem::replace(&mut self.last_users[block as usize][usize::from(written)], function);
        if last.is_none() || last != function {
            self.accesses.insert((block, written, function));
        }
    }

    pub fn note_start(&mut self, cells: Trie<Term>) {
        self.start = cells;
    }

    pub fn start(&self) -> &Trie<Term> {
        &self.start
    }

    pub fn note_layout(&mut self, object: ObjectId, layout: &Layout) {
        self.smashed.extend(layout.has_smashed.then_some(object));
    }

    pub fn note_function(&mut self, function: FunctionId, partitioned: bool) {
        self.functions.insert(function, partitioned);
    }

    pub fn note_loop(&mut self, site: Site, function: FunctionId, bound: Option<u64>, unrolled: u32) {
        let known = self.loops.entry(site).or_insert((function, bound, unrolled));
        *known = (function, known.1.zip(bound).map(|(a, b)| a.max(b)), known.2.max(unrolled));
    }

    pub fn note_thresholds(&mut self, thresholds: impl Iterator<Item = f64>) {
        self.thresholds.extend(thresholds.map(f64::abs));
    }

    pub fn note_output(&mut self, index: usize, range: &Value) {
        let known = self.outputs.entry(index).or_insert(Value::Empty);
        *known = known.join(range);
    }
}

fn grow(known: &mut Value, range: &Value) {
    if !range.within(known) {
        *known = known.join(range);
    }
}

impl Machine<'_> {
    fn call_stack(&self) -> Vec<CallSite> {
        let calls = self
            .stack
            .windows(2)
            .filter_map(|pair| Some(CallSite { caller: pair[0].function, at: self.record.position(pair[1].call?) }));
        calls.collect()
    }

    /// `certain`: every run that is here fails. `stops`: the runs that fail end.
    pub fn alarm(&mut self, complaint: &Complaint, certain: bool, stops: bool) {
        self.interruptions += u64::from(stops);
        if !self.reporting {
            return;
        }
        let key = (complaint.site, complaint.kind);
        let mut raised = self.record.alarms.remove(&key).unwrap_or_else(|| Raised {
            function: self.function(),
            limit: (complaint.limit)(),
            operands: complaint.operands.iter().map(|operand| (operand.0, Value::Empty, operand.1.written())).collect(),
            certain: 0,
            stops,
            stack: self.call_stack(),
            trace: complaint.operands.first().map(|operand| self.trace(operand.1, 0)).unwrap_or_default(),
        });
        for (known, (role, term)) in raised.operands.iter_mut().zip(complaint.operands) {
            // One site can hold two checks of one kind, on different operands.
            if known.0 == *role && (known.1.is_empty() || known.1.as_float().is_some() == term.format().is_some()) {
                *known = (role, known.1.join(&self.solver.range(term)), known.2.join(term.written()));
            }
        }
        raised.certain += u32::from(certain);
        self.record.alarms.insert(key, raised);
    }

    pub fn refuse(&mut self, site: Site, cause: String, fix: String, missing: Option<FunctionId>) {
        if self.reporting {
            let (at, stack) = (self.record.position(site), self.call_stack());
            self.record.refusals.entry((at, cause.clone())).or_insert(Refusal { at, cause, fix, stack, missing });
        }
    }

    /// No run goes on: the program gets no verdict anyway if one really comes here.
    pub fn refuse_unsupported<T>(&mut self, site: Site, what: &Unsupported) -> Option<T> {
        self.refuse(site, format!("{} is not supported", what.what), what.fix.clone(), None);
        None
    }

    pub fn assumption(&mut self, kind: &'static str, text: String, site: Option<Site>) {
        if self.reporting {
            self.record.assumptions.insert(Assumption { kind, text, at: site.map(|site| self.record.position(site)) });
        }
    }

    pub fn note_branch(&mut self, site: Site, fork: &Fork) {
        if self.reporting {
            *self.record.branches.entry(site).or_default() |=
                u8::from(fork.yes.is_some()) << 1 | u8::from(fork.no.is_some());
        }
    }

    pub fn note_range(&mut self, site: Site, term: &Term) {
        if self.reporting && self.options.ranges {
            grow(self.record.ranges.entry(site).or_insert(Value::Empty), &self.solver.range(term));
        }
    }

    pub fn note_shown(&mut self, site: Site, arguments: &[Argument]) {
        if !self.reporting {
            return;
        }
        let known = self.record.shown.entry(site).or_insert_with(|| vec![Value::Empty; arguments.len()]);
        for (known, argument) in known.iter_mut().zip(arguments) {
            if let Argument::Scalar(term, _) = argument {
                // The best range, so that a test of it also tests the forms.
                grow(known, &self.solver.tightened(term, self.plan.proof));
            }
        }
    }

    pub fn note_access(&mut self, cell: CellId, written: bool) {
        if let Some(log) = self.logs.last_mut() {
            let is_new = if written { &mut log.written } else { &mut log.read }.insert(cell);
            // A write in one branch does not come before a read in another.
            let is_head = || self.cells.get(cell).is_some_and(|term| term.variable() == Some(cell));
            log.read_first.extend((!written && is_new && (!log.written.contains(&cell) || is_head())).then_some(cell));
            log.note_moment(cell, self.solver.site, &self.stack);
        }
        let block = self.memory.cell(cell).block;
        if self.reporting && matches!(self.memory.block(block).owner, Owner::Static(_)) {
            self.record.note_user(block, written, self.function());
            if written {
                let term = self.memory.content(cell, self.cells.get(cell));
                grow(&mut self.record.stored[cell as usize], &self.solver.range(term));
            }
        }
    }
}
