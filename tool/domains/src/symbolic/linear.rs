//! Terms as forms over the reals, with every rounding error made explicit, and the bounds that follow from them
//! and from the facts of the current trail.

use super::form::{Form, Monomial, range_of};
use super::term::{Op, Origin, Term};
use super::trail::Solver;
use crate::float::{Arithmetic, Function, Function2, Operator};
use crate::interval::{Interval, int_down, int_up};
use crate::operation::{Binary, Unary};
use crate::relation::Relation;
use crate::simplex::{Problem, Solution};
use crate::value::Value;
use rustc_hash::FxHashMap;

const MAX_CONSTRAINTS: usize = 24;
/// How many of the newest facts are searched for constraints, and how many of those are taken.
const FACTS_SEARCHED: usize = 160;
const FACTS_TAKEN: usize = 20;

/// Valid while the trail only grows.
#[derive(Default)]
pub(super) struct Linearizer {
    /// The term behind each unknown; none for an error.
    pub unknowns: Vec<Option<Term>>,
    pub ranges: Vec<Interval>,
    /// By hash, so that twins share their unknowns.
    forms: FxHashMap<u64, (Term, Form)>,
    /// Each form is zero for some value of its constant.
    constraints: Vec<Form>,
    /// The trail's facts that are no constraints yet, each with the hashes of the terms that it speaks of.
    unread: Option<Vec<(Term, smallvec::SmallVec<[u64; 16]>)>>,
}

/// Says which terms are opened; the others are unknowns.
pub(super) type Opens<'a> = &'a mut dyn FnMut(&Solver, &Term, u32) -> bool;

fn exactly(n: i128) -> Interval {
    Interval::new(int_down(n), int_up(n))
}

impl Linearizer {
    fn new_unknown(&mut self, term: Option<&Term>, range: Interval) -> Form {
        if self.ranges.is_empty() {
            self.ranges.push(Interval::ZERO);
            self.unknowns.push(None);
        }
        let Ok(number) = u16::try_from(self.ranges.len()) else { return Form::constant(range) };
        self.ranges.push(range);
        self.unknowns.push(term.cloned());
        Form::unknown(number)
    }

    /// None if the term may be no real number. `level` counts the steps down from the root.
    pub fn form(&mut self, solver: &mut Solver, term: &Term, level: u32, opens: Opens) -> Option<Form> {
        let range = solver.range(term).interval().filter(|range| range.is_finite() && !term.written().blank)?;
        if range.lo == range.hi && term.variable().is_none() {
            return Some(Form::constant(range));
        }
        if let Some((_, form)) = self.forms.get(&term.0.hash).filter(|known| known.0.is_twin(term)) {
            return Some(form.clone());
        }
        solver.steps += 1;
        let opened =
            (!term.is_leaf() && opens(solver, term, level)).then(|| self.opened(solver, term, range, level, opens));
        let form = match opened.flatten().filter(Form::is_small) {
            Some(form) => {
                let form = if term.users() > 1 { self.with_named_error(form) } else { form };
                // The form forgets the term's own range, so that becomes a constraint.
                let implied = form.plain_bounds(&self.ranges);
                let slack = if term.format().is_some() { range.magnitude() * 1e-5 } else { 0.0 };
                if implied.lo < range.lo - slack || implied.hi > range.hi + slack {
                    self.constraints.push(form.clone().widened(-range));
                }
                form
            }
            None => self.new_unknown(Some(term), range),
        };
        self.forms.insert(term.0.hash, (term.clone(), form.clone()));
        if form.parts.len() == 1
            && self.unknowns.last().is_some_and(|last| last.as_ref().is_some_and(|last| last.id() == term.id()))
        {
            self.constrain_unknown(solver, term, &form, level, opens);
        }
        Some(form)
    }

    /// Adds what the structure of a term that stays unknown still says.
    fn constrain_unknown(&mut self, solver: &mut Solver, term: &Term, form: &Form, level: u32, opens: Opens) {
        let at_least = |this: &mut Self, high: Form, low: &Form| {
            this.constraints.push(high.minus(low, &this.ranges).widened(Interval::new(f64::NEG_INFINITY, 0.0)));
        };
        match term.op() {
            Op::Leaf(Origin::Variable { links: Some(links), .. }) => {
                for link in links.iter() {
                    let unit = Some(Form::constant(Interval::point(1.0)));
                    let times = link.rounds.as_ref().map_or(unit, |rounds| self.form(solver, rounds, level + 1, opens));
                    let (Some(base), Some(times)) = (self.form(solver, &link.base, level + 1, opens), times) else {
                        continue;
                    };
                    let base = base.scaled(Interval::point(link.sign), &self.ranges);
                    let end = |this: &Self, offset: f64| {
                        base.clone().plus_scaled(&times, Interval::point(offset), &this.ranges)
                    };
                    if link.offset.lo == link.offset.hi {
                        self.constraints.push(end(self, link.offset.lo).minus(form, &self.ranges));
                        continue;
                    }
                    if link.offset.lo.is_finite() {
                        at_least(self, form.clone(), &end(self, link.offset.lo));
                    }
                    if link.offset.hi.is_finite() {
                        at_least(self, end(self, link.offset.hi), form);
                    }
                }
            }
            Op::Unary(Unary::Abs, operand) if opens(solver, term, level) => {
                let Some(inner) = self.form(solver, operand, level + 1, opens) else { return };
                at_least(self, form.clone(), &inner);
                at_least(self, form.clone(), &inner.scaled(Interval::point(-1.0), &self.ranges));
            }
            Op::Binary(Binary::Math(function @ (Function2::Min | Function2::Max), _), a, b)
                if opens(solver, term, level) =>
            {
                for operand in [a, b] {
                    let Some(inner) = self.form(solver, operand, level + 1, opens) else { continue };
                    if *function == Function2::Max {
                        at_least(self, form.clone(), &inner)
                    } else {
                        at_least(self, inner, form)
                    }
                }
            }
            // A remainder is below its divisor, and neither it nor a quotient exceeds the dividend.
            Op::Binary(op @ (Binary::Remainder | Binary::Divide | Binary::And | Binary::ShiftRight), a, b)
                if opens(solver, term, level) =>
            {
                let natural = |term: &Term| solver.range(term).as_int().is_some_and(|set| set.lo() >= 0);
                if !natural(a) || !natural(b) {
                    return;
                }
                if let Some(dividend) = self.form(solver, a, level + 1, opens) {
                    at_least(self, dividend, form);
                }
                if let (Binary::Remainder | Binary::And, Some(limit)) = (op, self.form(solver, b, level + 1, opens)) {
                    at_least(self, limit.widened(Interval::point(if *op == Binary::And { 0.0 } else { -1.0 })), form);
                }
            }
            _ => {}
        }
    }

    fn opened(&mut self, solver: &mut Solver, term: &Term, range: Interval, level: u32, opens: Opens) -> Option<Form> {
        let (exact, rounding) = self.unrounded(solver, term, level, opens)?;
        let Some(arithmetic) = rounding else { return Some(exact) };
        // Rounding toward zero takes an overflow to the greatest value, with an error of any size.
        if !arithmetic.nearest && range.magnitude() >= arithmetic.format.max() {
            return None;
        }
        let mut error = arithmetic.error(range.magnitude());
        if let (Op::Binary(Binary::Float(Operator::Add | Operator::Subtract, _), a, b), true) =
            (term.op(), arithmetic.nearest)
        {
            // Each operand is itself a float, so the nearest float is no farther from the sum than that is.
            let size = |term: &Term| solver.range(term).interval().map_or(f64::INFINITY, Interval::magnitude);
            error = error.min(size(a)).min(size(b));
        }
        Some(exact.widened(Interval::around_zero(error)))
    }

    /// The form of the term's operation before its own rounding, and that rounding.
    pub fn unrounded(
        &mut self,
        solver: &mut Solver,
        term: &Term,
        level: u32,
        opens: Opens,
    ) -> Option<(Form, Option<Arithmetic>)> {
        let mut operand = |this: &mut Self, solver: &mut Solver, term: &Term| this.form(solver, term, level + 1, opens);
        match term.op() {
            Op::Phi(choice, arms) => {
                let side = solver.range(choice).single_int()?;
                Some((self.form(solver, &arms[side as usize], level, opens)?, None))
            }
            Op::Select(key, entries) => {
                let key = solver.range(key).sole_target()?.1.single()?;
                Some((self.form(solver, &entries.iter().find(|entry| entry.0 == key)?.1, level, opens)?, None))
            }
            Op::Unary(op, inner) if solver.is_transparent(*op, inner) => {
                Some((self.form(solver, inner, level, opens)?, None))
            }
            Op::Unary(op, inner) => {
                let (factor, offset, rounding) = affine(*op, &solver.range(inner))?;
                let form = operand(self, solver, inner)?.scaled(Interval::point(factor), &self.ranges);
                Some((form.widened(offset), rounding))
            }
            Op::Binary(op, left, right) => {
                let (operator, rounding) = match *op {
                    Binary::Add => (Operator::Add, None),
                    Binary::Subtract => (Operator::Subtract, None),
                    Binary::Multiply => (Operator::Multiply, None),
                    Binary::Float(operator, arithmetic) => (operator, Some(arithmetic)),
                    _ => {
                        let (factor, error) = by_constant(*op, &solver.range(left), solver.range(right).single_int()?)?;
                        let form = operand(self, solver, left)?.scaled(factor, &self.ranges);
                        return Some((form.widened(error), None));
                    }
                };
                if operator == Operator::Divide {
                    let divisor =
                        solver.range(right).interval().filter(|range| range.lo == range.hi && range.lo != 0.0)?;
                    return Some((operand(self, solver, left)?.scaled(divisor.inverse(), &self.ranges), rounding));
                }
                let (a, b) = (operand(self, solver, left)?, operand(self, solver, right)?);
                let form = match operator {
                    Operator::Add => a.plus_scaled(&b, Interval::point(1.0), &self.ranges),
                    Operator::Subtract => a.minus(&b, &self.ranges),
                    _ => a.times(&b, &self.ranges)?,
                };
                Some((form, rounding))
            }
            _ => None,
        }
    }

    /// Gives the form's errors an unknown of their own, so that two uses of the term can cancel.
    fn with_named_error(&mut self, mut form: Form) -> Form {
        if form.constant.lo == form.constant.hi {
            return form;
        }
        let unknown = self.new_unknown(None, std::mem::replace(&mut form.constant, Interval::ZERO));
        form.plus_scaled(&unknown, Interval::point(1.0), &self.ranges)
    }

    /// The form of `left - right`, if the two are real numbers or offsets in one block.
    pub fn difference(&mut self, solver: &mut Solver, left: &Term, right: &Term, opens: Opens) -> Option<Form> {
        let block = |term: &Term| solver.range(term).sole_target().map(|target| target.0);
        if block(left) != block(right) {
            return None;
        }
        let (a, b) = (self.form(solver, left, 1, opens)?, self.form(solver, right, 1, opens)?);
        Some(a.minus(&b, &self.ranges))
    }

    /// Turns into constraints the facts that speak of a term that has a form.
    fn read_trail(&mut self, solver: &mut Solver, opens: Opens) {
        let mut unread = self.unread.take().unwrap_or_else(|| candidate_facts(solver));
        for _ in 0..FACTS_TAKEN {
            let is_near =
                |fact: &(Term, smallvec::SmallVec<[u64; 16]>)| fact.1.iter().any(|hash| self.forms.contains_key(hash));
            let Some(found) = unread.iter().position(is_near) else { break };
            let term = &unread.remove(found).0;
            let Op::Binary(Binary::Order, left, right) = term.op() else {
                self.form(solver, term, 0, opens);
                continue;
            };
            let relation = Relation::from_order(&solver.range(term));
            let Some(difference) = self.difference(solver, left, right, opens) else { continue };
            let gap = if left.format().is_none() && !relation.meets(Relation::EQUAL) { 1.0 } else { 0.0 };
            let lo = if relation.meets(Relation::LESS) { f64::NEG_INFINITY } else { gap };
            let hi = if relation.meets(Relation::GREATER) { f64::INFINITY } else { -gap };
            if lo <= hi && (lo.is_finite() || hi.is_finite()) {
                self.constraints.push(difference.widened(Interval::new(-hi, -lo)));
            }
        }
        self.unread = Some(unread);
    }

    /// Holds the form's value on every run of the current trail. Empty if there is no such run.
    pub fn bounds(&mut self, solver: &mut Solver, form: &Form, opens: Opens) -> Interval {
        self.read_trail(solver, opens);
        for (range, term) in self.ranges.iter_mut().zip(&self.unknowns) {
            if let Some(known) = term.as_ref().and_then(|term| solver.range(term).interval()) {
                *range = known;
            }
        }
        let plain = form.bounds(&self.ranges, 3);
        let (monomials, rows) = self.connected(form);
        if rows.is_empty() {
            return plain;
        }
        solver.steps += (rows.len() * monomials.len() / 4) as u64;
        let dense = |form: &Form| -> Vec<f64> {
            monomials
                .iter()
                .map(|monomial| form.parts.iter().find(|part| part.0 == *monomial).map_or(0.0, |part| part.1))
                .collect()
        };
        let problem = Problem {
            columns: monomials.iter().map(|&monomial| range_of(monomial, &self.ranges)).collect(),
            rows: rows.iter().map(|row| (dense(row), -row.constant)).collect(),
        };
        // Whatever the multipliers, subtracting constraints changes no value: the search cannot make this unsound.
        let reduced = |start: Form, multipliers: &[f64]| {
            let used = rows.iter().zip(multipliers).filter(|pair| *pair.1 != 0.0 && pair.1.is_finite());
            used.fold(start, |sum, (row, &factor)| sum.plus_scaled(row, Interval::point(-factor), &self.ranges))
                .bounds(&self.ranges, 2)
        };
        [1.0, -1.0].into_iter().fold(plain, |bounds, sign| {
            let objective: Vec<f64> = dense(form).into_iter().map(|coefficient| sign * coefficient).collect();
            match problem.maximize(&objective) {
                Solution::Bounded(multipliers) => {
                    bounds.meet(reduced(form.scaled(Interval::point(sign), &self.ranges), &multipliers).scale(sign))
                }
                Solution::Infeasible(multipliers)
                    if !Interval::ZERO.within(reduced(Form::constant(Interval::ZERO), &multipliers)) =>
                {
                    Interval::EMPTY
                }
                Solution::Infeasible(_) => bounds,
            }
        })
    }

    /// The constraints that share a monomial with the form, directly or through one another, and all their monomials.
    fn connected(&self, form: &Form) -> (Vec<Monomial>, Vec<&Form>) {
        let mut monomials: Vec<Monomial> = form.parts.iter().map(|part| part.0).collect();
        let (mut rows, mut rest): (Vec<&Form>, Vec<&Form>) = (Vec::new(), self.constraints.iter().collect());
        while let Some(found) = rest
            .iter()
            .position(|row| row.parts.iter().any(|part| monomials.contains(&part.0)))
            .filter(|_| rows.len() < MAX_CONSTRAINTS)
        {
            let row = rest.remove(found);
            let fresh: Vec<Monomial> =
                row.parts.iter().map(|part| part.0).filter(|monomial| !monomials.contains(monomial)).collect();
            monomials.extend(fresh);
            rows.push(row);
        }
        (monomials, rows)
    }
}

/// The operation as `factor * operand + offset`, then a rounding, on this range of the operand.
fn affine(op: Unary, operand: &Value) -> Option<(f64, Interval, Option<Arithmetic>)> {
    let range = operand.interval()?;
    let toward_zero = Interval::new(if range.hi > 0.0 { -1.0 } else { 0.0 }, if range.lo < 0.0 { 1.0 } else { 0.0 });
    Some(match op {
        Unary::Negate => (-1.0, Interval::ZERO, None),
        Unary::Abs if range.lo >= 0.0 => (1.0, Interval::ZERO, None),
        Unary::Abs if range.hi <= 0.0 => (-1.0, Interval::ZERO, None),
        Unary::Wrap(width) => {
            let set = operand.as_int()?;
            let turns =
                Some(width.turns(set.lo())).filter(|&turns| turns == width.turns(set.hi()) && turns.abs() < 1 << 60)?;
            (1.0, exactly(-(turns << width.bits)), None)
        }
        Unary::ToFloat(to) if operand.as_int().is_some() && range.magnitude() * to.format.epsilon() <= 1.0 => {
            (1.0, Interval::ZERO, None)
        }
        Unary::ToFloat(to) => (1.0, Interval::ZERO, Some(to)),
        Unary::Truncate if range.magnitude() < 1e30 => (1.0, toward_zero, None),
        Unary::Math(Function::Trunc, _) => (1.0, toward_zero, None),
        Unary::Math(Function::Floor, _) => (1.0, Interval::new(-1.0, 0.0), None),
        Unary::Math(Function::Ceil, _) => (1.0, Interval::new(0.0, 1.0), None),
        Unary::Math(Function::Round, _) => (1.0, Interval::around_zero(0.5), None),
        _ => return None,
    })
}

/// An integer operation with a constant on its right, as `factor * left + error`.
fn by_constant(op: Binary, left: &Value, right: i128) -> Option<(Interval, Interval)> {
    let set = left.as_int()?;
    let divisor = match op {
        Binary::ShiftLeft if (0..=64).contains(&right) => return Some((exactly(1 << right), Interval::ZERO)),
        Binary::ShiftRight if (0..=64).contains(&right) => 1 << right,
        Binary::Divide if right > 0 => right,
        _ => return None,
    };
    let inverse = exactly(divisor).inverse();
    let exact = set.lo() % divisor == 0 && i128::from(set.stride()) % divisor == 0;
    let most = if exact { 0.0 } else { (exactly(divisor - 1) * inverse).hi };
    let (down, up) = (op == Binary::ShiftRight || set.hi() > 0, op == Binary::Divide && set.lo() < 0);
    Some((inverse, Interval::new(if down { -most } else { 0.0 }, if up { most } else { 0.0 })))
}

/// The newest facts that can relate terms: comparisons first.
fn candidate_facts(solver: &Solver) -> Vec<(Term, smallvec::SmallVec<[u64; 16]>)> {
    let facts = || solver.facts().take(FACTS_SEARCHED).map(|fact| fact.0);
    let is_order = |term: &&Term| matches!(term.op(), Op::Binary(Binary::Order, ..));
    let is_compound = |term: &&Term| match term.op() {
        Op::Leaf(origin) => matches!(origin, Origin::Variable { links: Some(_), .. }),
        Op::Binary(op, ..) => !matches!(op, Binary::Compare(_) | Binary::Order),
        op => matches!(op, Op::Unary(..)),
    };
    let chosen = facts().filter(is_order).take(FACTS_TAKEN).chain(facts().filter(is_compound).take(FACTS_TAKEN));
    chosen.map(|term| (term.clone(), term.surroundings(8))).collect()
}
