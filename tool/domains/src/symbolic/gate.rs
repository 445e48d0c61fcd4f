//! Products with a gate: a factor that is made of signs and flags, and is zero just where the other factor is large.
//! Generators write a choice that way, so the product is bounded for each case of the gate.

use super::Effort;
use super::refresh::is_linear;
use super::term::{Op, Term};
use super::trail::Solver;
use crate::operation::Binary;
use crate::value::Value;

const GATE_DEPTH: u32 = 5;
const MOST_CASES: u32 = 32;

impl Solver {
    /// Holds the product. None if neither factor is a gate.
    pub fn gated_product(&mut self, product: &Term, effort: Effort) -> Option<Value> {
        let Op::Binary(_, left, right) = product.op() else { return None };
        let is_gate = |this: &Self, factor: &Term, other: &Term| {
            let size = |term: &Term| this.range(term).interval().map_or(f64::INFINITY, |range| range.magnitude());
            size(factor) <= 2.0
                && size(other) > 2.0
                && !other.is_constant()
                && this.open_switch(factor, GATE_DEPTH).is_some()
        };
        let gate = [(left, right), (right, left)].into_iter().find(|pair| is_gate(self, pair.0, pair.1))?.0;
        Some(self.tentatively(|solver| solver.by_cases_of(gate, product, effort, &mut { MOST_CASES })))
    }

    fn by_cases_of(&mut self, gate: &Term, product: &Term, effort: Effort, fuel: &mut u32) -> Value {
        let Some(switch) = self.open_switch(gate, GATE_DEPTH).filter(|_| *fuel > 0) else {
            return self.tightened(product, effort);
        };
        *fuel -= 1;
        [0, 1].into_iter().fold(Value::Empty, |all, side| {
            all.join(&self.tentatively(|solver| {
                if solver.assume(&switch, &Value::int(side)) {
                    solver.by_cases_of(gate, product, effort, fuel)
                } else {
                    Value::Empty
                }
            }))
        })
    }

    /// An undecided comparison, or choice between a constant and something else, that the term is a sum of.
    fn open_switch(&self, term: &Term, depth: u32) -> Option<Term> {
        if depth == 0 || self.range(term).is_single() {
            return None;
        }
        match term.op() {
            Op::Binary(Binary::Compare(_), ..) => Some(term.clone()),
            Op::Phi(choice, arms) => match self.range(choice).single_int() {
                Some(side) => self.open_switch(&arms[side as usize], depth),
                None => arms.iter().any(Term::is_constant).then(|| choice.clone()),
            },
            Op::Unary(_, a) if is_linear(term) => self.open_switch(a, depth - 1),
            Op::Binary(_, a, b) if is_linear(term) => {
                self.open_switch(a, depth - 1).or_else(|| self.open_switch(b, depth - 1))
            }
            _ => None,
        }
    }
}
