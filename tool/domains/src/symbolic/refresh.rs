//! Working a term's range out again, from its operands upward, with all that the current trail knows.

use super::Effort;
use super::linear::Linearizer;
use super::term::{Op, Term};
use super::trail::Solver;
use crate::float::{Arithmetic, Float, Operator};
use crate::interval::Interval;
use crate::operation::{Binary, Unary};
use crate::relation::Relation;
use crate::value::Value;
use rustc_hash::FxHashMap;

/// How many steps below a term its form is opened.
pub(super) const FORM_DEPTH: u32 = 6;

/// One sweep over terms that every run of the trail computed. Its findings go onto the trail.
pub(super) struct Sweep {
    pub linearizer: Linearizer,
    /// Each term seen, by id, with its least distance from a root.
    pub levels: FxHashMap<u64, u32>,
    /// The same terms, in the order of their first visit.
    pub seen: Vec<Term>,
    depth: u32,
    deadline: u64,
}

/// Sums and scalings are bounded as a whole, at their top.
pub(super) fn is_linear(term: &Term) -> bool {
    match term.op() {
        Op::Unary(op, _) => matches!(op, Unary::Copy | Unary::Negate | Unary::ToFloat(_)),
        Op::Binary(Binary::Add | Binary::Subtract | Binary::Float(Operator::Add | Operator::Subtract, _), ..) => true,
        Op::Binary(Binary::Multiply | Binary::Float(Operator::Multiply, _), a, b) => a.is_constant() || b.is_constant(),
        Op::Binary(
            Binary::Divide | Binary::ShiftLeft | Binary::ShiftRight | Binary::Float(Operator::Divide, _),
            _,
            b,
        ) => b.is_constant(),
        _ => false,
    }
}

pub(super) fn shallow(_: &Solver, _: &Term, level: u32) -> bool {
    level < FORM_DEPTH
}

impl Sweep {
    pub fn new(depth: u32, deadline: u64) -> Self {
        Self { linearizer: Linearizer::default(), levels: FxHashMap::default(), seen: Vec::new(), depth, deadline }
    }

    /// False if no run fits. With `whole`, the term is also bounded as a form.
    pub fn refresh(&mut self, solver: &mut Solver, term: &Term, level: u32, whole: bool) -> bool {
        if term.is_constant() || term.written().blank {
            return true;
        }
        if let Some(known) = self.levels.get_mut(&term.id()) {
            *known = level.min(*known);
            return true;
        }
        self.levels.insert(term.id(), level);
        self.seen.push(term.clone());
        solver.steps += 1;
        if term.is_leaf() {
            return term.variable().is_none() || !whole || self.bound_as_form(solver, term);
        }
        if level >= self.depth || solver.steps > self.deadline {
            return true;
        }
        let Some(value) = self.reevaluate(solver, term, level) else { return false };
        if !solver.conclude(term, &value) {
            return false;
        }
        let unbounded = || term.format().is_some() && solver.range(term).interval().is_none();
        !(whole || unbounded()) || self.bound_as_form(solver, term)
    }

    fn reevaluate(&mut self, solver: &mut Solver, term: &Term, level: u32) -> Option<Value> {
        let whole = !is_linear(term);
        let mut refresh =
            |solver: &mut Solver, operand: &Term| self.refresh(solver, operand, level + 1, whole).then_some(());
        Some(match term.op() {
            Op::Unary(op, operand) => {
                refresh(solver, operand)?;
                let value = op.forward(&solver.range(operand));
                match (*op, value.is_empty()) {
                    (Unary::Wrap(width), false) => {
                        solver.modular_range(operand, width).map_or(value.clone(), |set| value.meet(&Value::Int(set)))
                    }
                    (Unary::Decode(format), false) => {
                        // A test on the exponent field is a fact on a twin of this slice.
                        let (from, width) = (format.fraction_bits(), format.bits()? - 1 - format.fraction_bits());
                        let exponent = solver.slice(operand, from, width)?;
                        Unary::Slice { from, width }.backward(&value, &solver.range(&exponent))
                    }
                    _ if operand.written().blank => solver.range(term).into_owned(),
                    _ => value,
                }
            }
            Op::Binary(op, left, right) => {
                refresh(solver, left)?;
                refresh(solver, right)?;
                solver.forward(*op, left, right)
            }
            Op::Phi(choice, arms) => {
                solver.rule_out_sides(choice).then_some(())?;
                let Some(side) = solver.range(choice).single_int() else {
                    return Some(solver.range(term).into_owned());
                };
                let (arm, known) = (&arms[side as usize], solver.range(term).into_owned());
                (solver.assume(arm, &known) && self.refresh(solver, arm, level, true)).then_some(())?;
                solver.range(arm).into_owned()
            }
            Op::Select(key, entries) => {
                refresh(solver, key)?;
                let keys = solver.range(key).sole_target().map(|target| target.1);
                let possible: Vec<&Term> = entries
                    .iter()
                    .filter(|entry| keys.is_none_or(|keys| keys.contains(entry.0)))
                    .map(|entry| &entry.1)
                    .collect();
                if let [only] = possible[..] {
                    let known = solver.range(term).into_owned();
                    solver.assume(only, &known).then_some(())?;
                    refresh(solver, only)?;
                }
                possible.into_iter().fold(Value::Empty, |all, entry| all.join(&solver.range(entry)))
            }
            _ => solver.range(term).into_owned(),
        })
    }

    fn bound_as_form(&mut self, solver: &mut Solver, term: &Term) -> bool {
        if !solver.features.linear || solver.steps > self.deadline {
            return true;
        }
        let value = match term.op() {
            Op::Binary(Binary::Order, left, right) => self.outcomes(solver, left, right).to_order(),
            Op::Binary(Binary::Compare(relation), left, right) => {
                let outcomes = self.outcomes(solver, left, right);
                Value::truth(outcomes.meets(*relation), outcomes.meets(relation.negated()))
            }
            Op::Binary(Binary::Float(Operator::Divide, arithmetic), left, right)
                if !solver.range(right).is_single() =>
            {
                let Some(bounds) = self.quotient(solver, left, right) else { return true };
                Value::float(Float::rounded(bounds, *arithmetic), arithmetic.format)
            }
            _ => {
                let Some(value) = self.form_bounds(solver, term) else { return true };
                value
            }
        };
        solver.conclude(term, &value)
    }

    fn form_bounds(&mut self, solver: &mut Solver, term: &Term) -> Option<Value> {
        // Registers the term's own range as a constraint, and what its structure says.
        let own = self.linearizer.form(solver, term, 0, &mut shallow);
        let opened = self.linearizer.unrounded(solver, term, 0, &mut shallow);
        let (form, rounding) = opened.or(own.map(|form| (form, None)))?;
        let bounds = self.linearizer.bounds(solver, &form, &mut shallow);
        Some(match rounding {
            Some(arithmetic) => Value::float(Float::rounded(bounds, arithmetic), arithmetic.format),
            None => solver.range(term).clamp(bounds),
        })
    }

    fn outcomes(&mut self, solver: &mut Solver, left: &Term, right: &Term) -> Relation {
        let modular = solver
            .modular_difference(left, right)
            .map_or(Relation::ALWAYS, |set| Value::Int(set).compare(&Value::int(0)));
        let Some(difference) = self.linearizer.difference(solver, left, right, &mut shallow) else { return modular };
        let mut bounds = self.linearizer.bounds(solver, &difference, &mut shallow);
        if left.format().is_none() {
            bounds = Interval::new(bounds.lo.ceil(), bounds.hi.floor());
        }
        let signs = Relation::LESS.when(bounds.lo < 0.0).or(Relation::GREATER.when(bounds.hi > 0.0));
        signs.or(Relation::EQUAL.when(Interval::ZERO.within(bounds))).when(!bounds.is_empty()).and(modular)
    }

    /// Bounds `a / b` as `c + (a - c b) / b`, for `c` of 1 and -1: a fraction of an interval stays in it.
    fn quotient(&mut self, solver: &mut Solver, left: &Term, right: &Term) -> Option<Interval> {
        let divisor = solver.range(right).as_float().copied().filter(|set| set.is_finite() && !set.has_zero())?;
        let (a, b) = (
            self.linearizer.form(solver, left, 1, &mut shallow)?,
            self.linearizer.form(solver, right, 1, &mut shallow)?,
        );
        if !a.parts.iter().any(|part| b.parts.iter().any(|other| part.0 == other.0)) {
            return None;
        }
        [1.0, -1.0]
            .into_iter()
            .map(|c: f64| {
                let rest = a.clone().plus_scaled(&b, Interval::point(-c), &self.linearizer.ranges);
                let rest = Float::between(self.linearizer.bounds(solver, &rest, &mut shallow));
                let ratio = rest.apply(Operator::Divide, &divisor, Arithmetic::REAL).bounds();
                if ratio.is_empty() { ratio } else { ratio + Interval::point(c) }
            })
            .reduce(Interval::meet)
    }
}

impl Solver {
    /// Records a range that follows from what is known. False if it leaves the term no value.
    pub(super) fn conclude(&mut self, term: &Term, value: &Value) -> bool {
        let known = self.range(term);
        if known.within(value) {
            return !known.is_empty();
        }
        let narrower = known.meet(value);
        let (consistent, derived) = (!narrower.is_empty(), self.fact_on(term).is_none_or(|fact| fact.derived));
        if consistent && narrower != *known {
            self.push(term, narrower, derived);
        }
        consistent
    }

    /// The best range for the term that needs no case split. Empty if no run of the trail is possible.
    pub fn tightened(&mut self, term: &Term, effort: Effort) -> Value {
        let mut sweep = Sweep::new(effort.depth, self.steps + effort.steps);
        self.tentatively(|solver| {
            if sweep.refresh(solver, term, 0, true) { solver.range(term).into_owned() } else { Value::Empty }
        })
    }

    /// Holds `left + sign * right`, for a sign of 1 or -1. None if either may be no real number.
    pub fn sum_bounds(&mut self, left: &Term, sign: f64, right: &Term) -> Option<Interval> {
        let mut linearizer = Linearizer::default();
        let (a, b) = (linearizer.form(self, left, 0, &mut shallow)?, linearizer.form(self, right, 0, &mut shallow)?);
        let plain = self.range(left).interval()? + self.range(right).interval()?.scale(sign);
        let sum = a.plus_scaled(&b, Interval::point(sign), &linearizer.ranges);
        Some(linearizer.bounds(self, &sum, &mut shallow).meet(plain))
    }
}
