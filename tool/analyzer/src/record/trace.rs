//! The abstract trace of an alarm: its term, read from the top down to where each range came from.

use crate::machine::Machine;
use crate::marks;
use crate::memory::CellId;
use crate::outcome::{Cause, TraceStep};
use airbound_domains::float::Operator;
use airbound_domains::symbolic::{Op, Origin, Term};
use airbound_domains::{Binary, Unary};
use rustc_hash::FxHashMap;

const MOST_STEPS: usize = 14;
/// Past this many steps, only the widest operand is followed.
const BROAD_STEPS: usize = 4;
const MOST_LOOP_VARIABLES: usize = 3;

type Steps = Vec<(TraceStep, Option<u64>)>;

impl Machine<'_> {
    pub(super) fn trace(&self, term: &Term, depth: u32) -> Steps {
        let mut steps = Vec::new();
        self.follow_term(term, depth, &mut steps, &mut 200);
        steps
    }

    fn follow_term(&self, term: &Term, depth: u32, steps: &mut Steps, fuel: &mut u32) {
        let (cause, text) = self.explain(term);
        // A long chain shows its start and its end.
        let shown = term.is_leaf()
            || (steps.len() < MOST_STEPS && !matches!(term.op(), Op::Unary(Unary::Copy, _)))
            || *fuel == 0;
        if shown {
            let at = (!term.is_constant() && !term.value().is_empty()).then(|| self.record.position(term.site()));
            let range = self.describe(&self.solver.range(term), term.written());
            steps.push((TraceStep { depth, at, cause, text, range }, term.variable().map(|_| term.id())));
        }
        let mut operands = Vec::new();
        term.each_operand(|operand| operands.extend((!operand.is_constant()).then(|| operand.clone())));
        let width = |term: &Term| {
            if term.written().maybe_not {
                f64::INFINITY
            } else {
                term.value().interval().map_or(f64::MAX, |range| range.hi - range.lo)
            }
        };
        operands.sort_by(|a, b| width(b).total_cmp(&width(a)));
        operands.dedup_by_key(|operand| operand.id());
        for operand in operands.iter().take(if steps.len() < BROAD_STEPS { 2 } else { 1 }) {
            if *fuel > 0 {
                *fuel -= 1;
                self.follow_term(operand, depth + u32::from(shown), steps, fuel);
            }
        }
    }

    fn explain(&self, term: &Term) -> (Cause, String) {
        let (cause, text) = match term.op() {
            Op::Leaf(Origin::Variable { variable, widened, .. }) => {
                let smashed = self.memory.cell(*variable).smashed;
                let cause = if *widened {
                    Cause::Widening
                } else if smashed {
                    Cause::Smashed
                } else {
                    Cause::Loop
                };
                return (cause, format!("`{}` at the head of the loop", self.cell_name(*variable)));
            }
            Op::Element(_, cell, _) => return (Cause::Smashed, format!("an element of `{}`", self.cell_name(*cell))),
            Op::Unary(op, _) => return (Cause::Operation, unary_text(*op)),
            Op::Binary(op, ..) => return (Cause::Operation, binary_text(*op)),
            Op::Leaf(Origin::Constant) => (Cause::Constant, "a value that is the same on every run"),
            Op::Leaf(Origin::Opaque(mark)) if matches!(marks::split(*mark).0, marks::INPUT | marks::UNBOUNDED) => {
                let (mark, cell) = marks::split(*mark);
                let (cause, text) = if mark == marks::INPUT {
                    (Cause::Input, "an input")
                } else {
                    (Cause::UnboundedInput, "an input with no range")
                };
                return (cause, cell.map_or(text.to_owned(), |cell| format!("`{}`, {text}", self.cell_name(cell))));
            }
            Op::Leaf(Origin::Opaque(marks::UNWRITTEN)) => (Cause::Unwritten, "memory that was not written"),
            Op::Leaf(Origin::Opaque(marks::RECURSION)) => (Cause::Widening, "a value at any depth of a recursion"),
            Op::Leaf(Origin::Opaque(marks::ELEMENT)) | Op::Select(..) => (Cause::Element, "one of several elements"),
            Op::Leaf(Origin::Opaque(_)) => (Cause::Operation, "a computed value"),
            Op::Phi(..) | Op::Choice(_) => (Cause::Join, "the value where several paths meet"),
            Op::Either(..) | Op::Filled(_) => {
                (Cause::Element, "the old value, or one written through an index or a pointer that varies")
            }
        };
        (cause, text.to_owned())
    }

    /// Carries traces on through the loop variables with these ids, into what the current state writes to their cells.
    pub fn extend_traces(&mut self, heads: &FxHashMap<u64, CellId>) {
        let mut alarms = std::mem::take(&mut self.record.alarms);
        for raised in alarms.values_mut() {
            let mut followed = Vec::new();
            while followed.len() < MOST_LOOP_VARIABLES {
                let is_open = |step: &(TraceStep, Option<u64>)| {
                    step.1.is_some_and(|id| heads.contains_key(&id) && !followed.contains(&id))
                };
                let Some(place) = raised.trace.iter().position(is_open) else { break };
                let Some(id) = raised.trace[place].1.take() else { break };
                followed.push(id);
                let more = self.trace(self.stored(heads[&id]), raised.trace[place].0.depth + 1);
                raised.trace.splice(place + 1..place + 1, more);
            }
        }
        self.record.alarms = alarms;
    }
}

fn unary_text(op: Unary) -> String {
    match op {
        Unary::Math(function, _) => return format!("the result of `{}`", format!("{function:?}").to_lowercase()),
        Unary::Copy => "a copy",
        Unary::Negate => "the negation",
        Unary::Abs => "the absolute value",
        Unary::Wrap(_) => "the value wrapped into its type",
        Unary::ToFloat(_) | Unary::Truncate => "the converted value",
        Unary::Decode(_) => "the float that some bits encode",
        Unary::Slice { .. } => "some bits of a value",
    }
    .to_owned()
}

fn binary_text(op: Binary) -> String {
    let symbol = match op {
        Binary::Add | Binary::Float(Operator::Add, _) => "+",
        Binary::Subtract | Binary::Float(Operator::Subtract, _) => "-",
        Binary::Multiply | Binary::Float(Operator::Multiply, _) => "*",
        Binary::Divide | Binary::Float(Operator::Divide, _) => "/",
        Binary::Remainder => "%",
        Binary::And => "&",
        Binary::Or => "|",
        Binary::Xor => "^",
        Binary::ShiftLeft => "<<",
        Binary::ShiftRight => ">>",
        Binary::Math(function, _) => &format!("{function:?}").to_lowercase(),
        Binary::Concatenate(_) => return "bits put together".to_owned(),
        Binary::Compare(_) | Binary::Order => return "the outcome of a comparison".to_owned(),
    };
    format!("the result of `{symbol}`")
}
