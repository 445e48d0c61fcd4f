//! Adding facts: what a test tells about a term is carried back to its operands.
//! Each function returns false if no run of the current trail fits; the trail is then of no further use.

use super::build::hash_of;
use super::term::{Op, Term};
use super::trail::{Side, Solver};
use crate::float::{Function, Operator};
use crate::int::Int;
use crate::operation::{Binary, Unary};
use crate::relation::Relation;
use crate::trie::Shared;
use crate::value::Value;
use crate::{Arithmetic, Float};

/// How far a test is carried back. An arithmetic step costs [`ARITHMETIC`]; any other, one.
const REACH: u32 = 14;
const ARITHMETIC: u32 = 4;
/// How many facts of a join's side are looked at. Leaving facts out only loses precision.
const SIDE_FACTS: usize = 48;

impl Solver {
    /// Keeps the runs on which the term is in the range.
    pub fn assume(&mut self, term: &Term, value: &Value) -> bool {
        self.narrow(term, value, REACH)
    }

    /// Keeps the runs on which the terms stand in the relation.
    pub fn assume_relation(&mut self, left: &Term, relation: Relation, right: &Term) -> bool {
        self.relate(left, relation, right, REACH)
    }

    pub(super) fn narrow(&mut self, term: &Term, value: &Value, reach: u32) -> bool {
        let known = self.range(term);
        if known.within(value) {
            return !known.is_empty();
        }
        let narrower = known.meet(value);
        if narrower.is_empty() || narrower == *known {
            return !narrower.is_empty();
        }
        self.push(term, narrower.clone(), false);
        self.carry_back(term, &narrower, reach)
    }

    pub(super) fn carry_back(&mut self, term: &Term, value: &Value, reach: u32) -> bool {
        if let Op::Choice(sides) = term.op() {
            return value.single_int().is_none_or(|side| self.recall(&sides[side as usize]));
        }
        let cost = if matches!(term.op(), Op::Binary(op, ..) if !matches!(op, Binary::Compare(_) | Binary::Order)) {
            ARITHMETIC
        } else {
            1
        };
        let Some(reach) = reach.checked_sub(cost) else { return true };
        match term.op() {
            Op::Unary(op, operand) => {
                let narrower = op.backward(&self.range(operand), value);
                self.narrow(operand, &narrower, reach)
            }
            Op::Binary(Binary::Compare(relation), left, right) => {
                value.as_int().is_none_or(|truth| self.relate(left, relation.given(truth), right, reach))
            }
            Op::Binary(op, left, right) => self.carry_back_binary(*op, left, right, value, reach),
            Op::Phi(choice, arms) => {
                let fits = [0, 1].map(|side| self.arm_can_be(choice, side, &arms[side], value));
                if !self.narrow(choice, &Value::truth(fits[1], fits[0]), 0) {
                    return false;
                }
                let side = self.range(choice).single_int();
                side.is_none_or(|side| self.narrow(&arms[side as usize], value, reach))
            }
            Op::Select(key, entries) => {
                let keys = self.range(key).into_owned();
                let possible = |key: i128| keys.sole_target().is_none_or(|(_, keys)| keys.contains(key));
                let fitting: Vec<_> = entries
                    .iter()
                    .filter(|(key, entry)| possible(*key) && !self.range(entry).meet(value).is_empty())
                    .collect();
                let Some(fitting_keys) = Int::of_values(fitting.iter().map(|entry| entry.0)) else { return false };
                self.narrow(key, &keys.map_offsets(|_, keys| keys.meet(&fitting_keys)), reach)
                    && (fitting.len() > 1 || self.narrow(&fitting[0].1, value, reach))
            }
            _ => true,
        }
    }

    fn carry_back_binary(&mut self, op: Binary, left: &Term, right: &Term, value: &Value, reach: u32) -> bool {
        let (a, b) = (self.range(left), self.range(right));
        if let (Binary::Float(Operator::Multiply, _), Value::Float(square, format), true) =
            (op, value, left.is_twin(right))
            && square.is_finite()
        {
            let roots = square.unrounded(*format).with_sign(false).call(Function::Sqrt, Arithmetic::REAL);
            let zeros = square.meet(&Float::ZEROS);
            let roots = roots.join(&zeros);
            return self.narrow(left, &Value::float(roots.join(&roots.negate()).snap(*format), *format), reach);
        }
        let (a, b) = op.backward(&a, &b, value);
        self.narrow(left, &a, reach) && self.narrow(right, &b, reach)
    }

    fn arm_can_be(&self, choice: &Term, side: usize, arm: &Term, value: &Value) -> bool {
        let Op::Choice(sides) = choice.op() else { return true };
        let possible = self.range(arm).meet(value);
        let on_side = || sides[side].facts().take(8).find(|fact| fact.term.is(arm));
        !possible.is_empty()
            && (arm.is_constant() || on_side().is_none_or(|fact| !fact.value.meet(&possible).is_empty()))
    }

    /// The run came through this side, so all that the side knew holds.
    fn recall(&mut self, side: &Side) -> bool {
        let facts: smallvec::SmallVec<[_; 8]> = side.facts().collect();
        facts
            .iter()
            .rev()
            .enumerate()
            .filter(|(age, _)| *age < SIDE_FACTS / 2 || age + SIDE_FACTS / 2 >= facts.len())
            .all(|(_, fact)| {
                let narrower = self.range(&fact.term).meet(&fact.value);
                let consistent = !narrower.is_empty();
                if consistent {
                    self.push(&fact.term, narrower, fact.derived);
                }
                consistent
            })
    }

    /// Adds what another trail knows beyond its first `shared` facts. Both trails describe the same runs.
    pub fn recall_since(&mut self, trail: &super::Trail, shared: &super::Trail) -> bool {
        self.recall(&Side { trail: trail.clone(), shared: shared.len(), guards: [None, None] })
    }

    /// Narrows a choice by the tests that led to its sides. False if neither side fits the current trail.
    pub(super) fn rule_out_sides(&mut self, choice: &Term) -> bool {
        let Op::Choice(sides) = choice.op() else { return true };
        if self.active.last().is_none_or(|slot| slot.fact.time < choice.id()) {
            return true;
        }
        let fits = |side: &Side| {
            let later = |term: &Term| self.fact_on(term).map(|fact| &fact.value);
            side.guards
                .iter()
                .flatten()
                .all(|guard| later(&guard.term).is_none_or(|value| !value.meet(&guard.value).is_empty()))
        };
        let truth = Value::truth(fits(&sides[1]), fits(&sides[0]));
        self.narrow(choice, &truth, 0)
    }

    /// The term without the joins and selections that the current trail decides. None if no run fits.
    pub fn settle(&mut self, term: &Term) -> Option<Term> {
        let mut term = term;
        loop {
            let chosen = match term.op() {
                Op::Phi(choice, arms) => {
                    self.rule_out_sides(choice).then_some(())?;
                    self.range(choice).single_int().map(|side| &arms[side as usize])
                }
                Op::Select(key, entries) => {
                    let key = self.range(key).sole_target().and_then(|(_, keys)| keys.single());
                    key.and_then(|key| entries.iter().find(|entry| entry.0 == key)).map(|entry| &entry.1)
                }
                Op::Filled(fill) if self.is_complete(fill) => Some(&fill.new),
                _ => None,
            };
            let Some(chosen) = chosen else { return Some(term.clone()) };
            if !chosen.written().blank {
                let known = self.range(term).into_owned();
                self.narrow(chosen, &known, REACH).then_some(())?;
            }
            term = chosen;
        }
    }

    /// What tests have said of how two terms compare.
    pub(super) fn recorded_order(&self, left: &Term, right: &Term) -> Relation {
        if left.is_constant() || right.is_constant() {
            return Relation::ALWAYS;
        }
        if left.0.hash > right.0.hash {
            return self.recorded_order(right, left).flipped();
        }
        let is_their_order =
            |term: &Term| matches!(term.op(), Op::Binary(Binary::Order, a, b) if a.is_twin(left) && b.is_twin(right));
        let fact = self.find(hash_of((Binary::Order, left.0.hash, right.0.hash)), is_their_order);
        fact.map_or(Relation::ALWAYS, |fact| Relation::from_order(&fact.value))
    }

    /// How two terms can compare.
    pub fn outcomes(&self, left: &Term, right: &Term) -> Relation {
        let outcomes = self.range(left).compare(&self.range(right));
        if left.is_constant() || right.is_constant() {
            outcomes
        } else if left.is_twin(right) {
            let unordered = left.format().is_some();
            outcomes.and(Relation::EQUAL.or(Relation::UNORDERED.when(unordered)))
        } else {
            outcomes.and(self.recorded_order(left, right))
        }
    }

    /// The term for how two terms compare, and whether it has them the other way round.
    pub(super) fn order_term(&mut self, left: &Term, right: &Term) -> Option<(Term, bool)> {
        let swapped = left.0.hash > right.0.hash;
        let (left, right) = if swapped { (right, left) } else { (left, right) };
        Some((self.plain_binary(Binary::Order, left, right)?, swapped))
    }

    fn relate(&mut self, left: &Term, relation: Relation, right: &Term, reach: u32) -> bool {
        let outcomes = self.outcomes(left, right);
        let kept = outcomes.and(relation);
        if kept == Relation::NEVER || kept == outcomes {
            return kept != Relation::NEVER;
        }
        let (a, b) = (self.range(left), self.range(right));
        if left.is_twin(right) {
            // A value is unordered with itself just where it is a NaN.
            let Value::Float(set, format) = &*a else { return true };
            let part = if kept == Relation::EQUAL { set.without_nan() } else { Float::NAN };
            return self.narrow(left, &Value::float(part, *format), reach);
        }
        let relational = !a.is_single() && !b.is_single();
        let (a, b) = (a.restrict(kept, &b), b.restrict(kept.flipped(), &a));
        if relational && self.features.symbolic {
            let Some((order, swapped)) = self.order_term(left, right) else { return false };
            self.push(&order, if swapped { kept.flipped() } else { kept }.to_order(), false);
        }
        self.narrow(left, &a, reach) && self.narrow(right, &b, reach) && self.exclude_inside(left, kept, right)
    }

    /// A range cannot lose a value from its middle, so `x != 5` is kept as a fact on `x - 5`.
    fn exclude_inside(&mut self, left: &Term, relation: Relation, right: &Term) -> bool {
        let Some(excluded) = right.constant_int().filter(|_| !relation.meets(Relation::EQUAL)) else { return true };
        if !self.features.symbolic || !self.range(left).as_int().is_some_and(|set| set.contains(excluded)) {
            return true;
        }
        let Some(difference) = self.plain_binary(Binary::Subtract, left, right) else { return false };
        let nonzero = self.range(&difference).restrict(Relation::NOT_EQUAL, &Value::int(0));
        self.narrow(&difference, &nonzero, 0)
    }

    /// Whether the operand of a copy, a widening or a wrap that changes nothing can stand for the term.
    pub(super) fn is_transparent(&self, op: Unary, operand: &Term) -> bool {
        match (op, &*self.range(operand)) {
            (Unary::Copy, _) => true,
            (Unary::Wrap(width), Value::Int(set)) => width.holds(set),
            (Unary::ToFloat(to), Value::Float(_, from)) => crate::operation::widens(*from, to.format),
            _ => false,
        }
    }
}
