//! Recursion. It is unfolded while that is cheap. Beyond that, one activation stands for all deeper ones: the
//! ranges of what they start with, and of what they leave, are widened until both are stable.

use super::call_packs::CallPacks;
use super::widening;
use crate::code::{Code, Site};
use crate::machine::{Activation, Machine, State};
use crate::marks;
use crate::memory::{CellId, Owner};
use airbound_domains::Value;
use airbound_domains::symbolic::Written;
use airbound_program::FunctionId;
use std::collections::BTreeMap;
use std::ops::Range;

/// The range of each cell that may differ from the summary's base, and how often it grew.
type Hull = BTreeMap<CellId, (Value, Written, u32)>;

pub struct Summary {
    function: FunctionId,
    /// The state in which the summarized activation starts.
    base: State,
    /// The cells of that activation's parameters and result, and the height of the stack below it.
    parameters: Range<CellId>,
    result: Range<CellId>,
    stack_height: usize,
    inputs: Hull,
    /// None until some activation is seen to return.
    outputs: Option<Hull>,
    grew: bool,
    /// In the relational round, once the ranges are stable.
    packs: Option<CallPacks>,
}

impl Machine<'_> {
    /// Runs a call whose parameters are set.
    pub(super) fn invoke(&mut self, code: &Code, activation: Activation) -> Option<()> {
        let depth = self.compiled[activation.function.index()].depth;
        if depth == 0 {
            self.compiled[activation.function.index()].entered_at = self.spent();
            return self.run_body(code, activation);
        }
        if let Some(index) = self.summaries.iter().position(|summary| summary.function == activation.function) {
            return self.apply_summary(index, code, &activation);
        }
        let allowed = if self.loops.in_fixpoint() { 20 * self.plan.nested_unrolling } else { self.plan.free_unrolling };
        let affordable = self.spent() - self.compiled[activation.function.index()].entered_at < allowed;
        if depth < self.plan.recursion_depth && affordable {
            self.run_body(code, activation)
        } else {
            self.summarize(code, &activation)
        }
    }

    fn cells_of(&self, code: &Code, activation: &Activation) -> (Range<CellId>, Range<CellId>) {
        let block = |index: u32| self.memory.block(activation.frame.first_block + index);
        (
            activation.frame.first_cell..block(code.locals.parameters as u32).first_cell,
            block(code.locals.result()).cells(),
        )
    }

    fn summarize(&mut self, code: &Code, activation: &Activation) -> Option<()> {
        let (parameters, result) = self.cells_of(code, activation);
        let (function, base, stack_height) = (activation.function, self.snapshot(), self.stack.len());
        self.summaries.push(Summary {
            function,
            base,
            parameters,
            result,
            stack_height,
            inputs: Hull::new(),
            outputs: None,
            grew: false,
            packs: None,
        });
        self.interruptions += 1;
        let (index, reporting) = (self.summaries.len() - 1, self.set_reporting(false));
        let returned = loop {
            self.resume(self.summaries[index].base.clone());
            self.impose(&self.summaries[index].inputs.clone(), &|cell| cell);
            self.with_packs(index, Self::begin_activation);
            let returned = self.run_body(code, Activation { ..*activation });
            if returned.is_some() {
                let mut outputs = self.summaries[index].outputs.take();
                self.summaries[index].grew |= outputs.is_none();
                self.widen_hull(index, outputs.get_or_insert_default(), self.changed_cells(index));
                self.summaries[index].outputs = outputs;
                self.with_packs(index, Self::finish_activation);
            }
            let packs_grew = self.with_packs(index, |_, packs| std::mem::take(&mut packs.grew)) == Some(true);
            let grew = std::mem::take(&mut self.summaries[index].grew) || packs_grew;
            if self.halted.is_none() && (grew || self.start_packs(index)) {
                continue;
            }
            if self.set_reporting(reporting) == reporting {
                break returned;
            }
        };
        let packs = self.summaries.pop().and_then(|summary| summary.packs);
        returned?;
        packs.map_or(Some(()), |packs| self.keep_outermost(&packs))
    }

    fn with_packs<T>(&mut self, index: usize, job: impl FnOnce(&mut Self, &mut CallPacks) -> T) -> Option<T> {
        let mut packs = self.summaries[index].packs.take()?;
        let answer = job(self, &mut packs);
        self.summaries[index].packs = Some(packs);
        Some(answer)
    }

    /// Returns whether the summary got packs just now. The current runs are then lost.
    fn start_packs(&mut self, index: usize) -> bool {
        let summary = &self.summaries[index];
        let Some(domains) = self.asked_domains(Some(summary.function)).filter(|_| summary.packs.is_none()) else {
            return false;
        };
        let changed: BTreeMap<&CellId, _> = summary.inputs.iter().chain(summary.outputs.iter().flatten()).collect();
        let is_number = |cell: &CellId| {
            changed.get(cell).is_some_and(|(value, written, _)| value.sole_target().is_some() && !written.blank)
                && !self.memory.cell(*cell).smashed
        };
        let is_global = |cell: &CellId| !summary.parameters.contains(cell) && !summary.result.contains(cell);
        let globals = changed.keys().map(|cell| **cell).filter(is_global).filter(is_number).collect();
        let cells = [
            globals,
            summary.parameters.clone().filter(is_number).collect(),
            summary.result.clone().filter(is_number).collect(),
        ];
        self.resume(summary.base.clone());
        self.summaries[index].packs = Some(self.call_packs(domains, cells));
        true
    }

    /// Pairs of a cell and itself, for those that differ from the base. The locals of activations that end before the
    /// summarized one does are left out, but for its result.
    fn changed_cells(&self, index: usize) -> Vec<(CellId, CellId)> {
        let (summary, mut cells) = (&self.summaries[index], Vec::new());
        self.cells.each_difference(&summary.base.cells, &mut |cell, _, _| {
            if summary.result.contains(&cell) || !self.is_inside_summary(summary, self.memory.cell(cell).block) {
                cells.push((cell, cell));
            }
        });
        cells
    }

    fn is_inside_summary(&self, summary: &Summary, block: u32) -> bool {
        let Owner::Automatic { function, depth, .. } = self.memory.block(block).owner else { return false };
        depth as usize
            >= self.stack[..summary.stack_height].iter().filter(|activation| activation.function == function).count()
    }

    /// Lets the first cell of each pair hold what the second holds now.
    fn widen_hull(&mut self, index: usize, hull: &mut Hull, cells: Vec<(CellId, CellId)>) {
        let base = self.summaries[index].base.cells.clone();
        let untouched: Vec<(CellId, CellId)> =
            hull.keys().filter(|cell| !cells.iter().any(|pair| pair.0 == **cell)).map(|&cell| (cell, cell)).collect();
        for (cell, from) in cells.into_iter().chain(untouched) {
            let is_new = !hull.contains_key(&cell);
            let (value, written, growths) = hull.entry(cell).or_insert_with(|| {
                // Every earlier activation had the base's value there; a result, though, is always set anew.
                let first = if self.summaries[index].result.contains(&cell) {
                    self.stored(from)
                } else {
                    self.memory.content(cell, base.get(cell))
                };
                (self.solver.range(first).into_owned(), first.written(), 0)
            });
            let term = self.stored(from);
            let (range, flags) = (self.solver.range(term), written.join(term.written()));
            if is_new || !range.within(value) || flags != *written {
                *value = widening::plain(value, &value.join(&range), self.memory.cell(cell).kind, *growths);
                (*written, *growths, self.summaries[index].grew) = (flags, *growths + 1, true);
            }
        }
    }

    fn impose(&mut self, hull: &Hull, place: &dyn Fn(CellId) -> CellId) {
        for (&cell, (value, written, _)) in hull {
            let term = self.term_of(value, *written, marks::RECURSION);
            self.put(place(cell), term);
        }
    }

    /// A call from within the summarized activation: its start joins the inputs, and it leaves the outputs.
    fn apply_summary(&mut self, index: usize, code: &Code, activation: &Activation) -> Option<()> {
        let (parameters, result) = self.cells_of(code, activation);
        let summary = &self.summaries[index];
        let own_result = summary.result.clone();
        let mut cells: Vec<(CellId, CellId)> =
            self.changed_cells(index).into_iter().filter(|pair| !own_result.contains(&pair.0)).collect();
        let (own_first, first) = (summary.parameters.start, parameters.start);
        cells.extend(summary.parameters.clone().zip(parameters));
        let escapes =
            |from: CellId| self.stored(from).value().targets().any(|target| self.is_inside_summary(summary, target.0));
        let hidden = self.memory.exposed.iter().any(|&block| self.is_inside_summary(summary, block));
        if cells.iter().any(|pair| escapes(pair.1)) || hidden || activation.variable_arguments.is_some() {
            return self.refuse_recursion(activation.call?, activation.function);
        }
        self.note_open_recursion(activation.call?, self.summaries[index].stack_height);
        let mut inputs = std::mem::take(&mut self.summaries[index].inputs);
        self.widen_hull(index, &mut inputs, cells);
        self.summaries[index].inputs = inputs;
        let call = self.with_packs(index, |this, packs| this.before_inner_call(packs, |cell| cell - own_first + first));
        self.end_activation(code, activation.frame, None);
        let outputs = self.summaries[index].outputs.clone()?;
        let place = |cell| if own_result.contains(&cell) { cell - own_result.start + result.start } else { cell };
        self.impose(&outputs, &place);
        let Some(call) = call else { return Some(()) };
        self.with_packs(index, |this, packs| this.after_inner_call(packs, &call, place))?
    }

    fn refuse_recursion(&mut self, site: Site, function: FunctionId) -> Option<()> {
        let name = &self.program.function(function).name;
        let cause = format!("the recursion of `{name}` has no bound that could be found, and passes on its own locals");
        self.refuse(
            site,
            cause,
            format!("Bound the depth with `__airbound_assume`, or describe `{name}` under `functions`."),
            None,
        );
        None
    }
}
