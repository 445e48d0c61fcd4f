//! How the value of a loop variable after one round follows from the variables before it: by cases, and as a form.

use super::Effort;
use super::form::Form;
use super::linear::Linearizer;
use super::term::{Op, Term};
use super::trail::Solver;
use crate::interval::Interval;
use crate::trie::Shared;
use crate::value::Value;
use rustc_hash::FxHashMap;

/// How many operations may lie between a variable and its next value, for the dependence to be found.
const DEPTH: u32 = 24;
/// What each question may look at, though a deep input has used up the fuel before.
const LEAST_FUEL: u32 = 8;

/// Finds the terms that depend on a few loop variables. Missing one only loses precision: it stays an unknown.
pub struct Dependence {
    variables: Vec<Term>,
    mask: u64,
    oldest: u64,
    known: FxHashMap<u64, bool>,
    fuel: u32,
}

impl Dependence {
    /// `fuel` bounds the number of terms that are looked at, but for a few near each one that is asked about.
    pub fn on(variables: &[Term], fuel: u32) -> Self {
        Self {
            mask: variables.iter().fold(0, |mask, variable| mask | variable.0.variables),
            oldest: variables.iter().map(Term::id).min().unwrap_or(0),
            variables: variables.to_vec(),
            known: FxHashMap::default(),
            fuel,
        }
    }

    pub fn holds_for(&mut self, term: &Term) -> bool {
        if term.0.variables & self.mask == 0 || term.id() < self.oldest {
            return false;
        }
        if let Some(&known) = self.known.get(&term.id()) {
            return known;
        }
        self.fuel = self.fuel.max(LEAST_FUEL);
        // Breadth first, so that a deep input cannot use up the fuel before a near use is found.
        let mut queue: Vec<(&Term, Option<usize>, u32)> = vec![(term, None, 0)];
        let mut next = 0;
        while let Some(&(current, _, depth)) = queue.get(next) {
            let known = self.known.get(&current.id()).copied();
            if known == Some(true) || self.variables.iter().any(|variable| variable.is(current)) {
                let path = std::iter::successors(Some(next), |&index| queue[index].1);
                self.known.extend(path.map(|index| (queue[index].0.id(), true)));
                return true;
            }
            if known.is_none() && depth < DEPTH && self.fuel > 0 {
                self.fuel -= 1;
                for operand in value_operands(current).filter(|operand| operand.0.variables & self.mask != 0) {
                    if !queue.iter().any(|queued| queued.0.is(operand)) {
                        queue.push((operand, Some(next), depth + 1));
                    }
                }
            }
            next += 1;
        }
        self.known.extend(queue.iter().map(|queued| (queued.0.id(), false)));
        false
    }
}

/// The operands whose value, and not just whose outcome, flows into the term.
fn value_operands(term: &Term) -> impl Iterator<Item = &Term> {
    let (pair, entries): ([Option<&Term>; 2], &[(i128, Term)]) = match term.op() {
        Op::Leaf(_) | Op::Choice(_) | Op::Binary(crate::Binary::Compare(_), ..) => ([None, None], &[]),
        Op::Unary(_, a) | Op::Element(a, ..) => ([Some(a), None], &[]),
        Op::Binary(_, a, b) | Op::Phi(_, [a, b]) | Op::Either(a, b) => ([Some(a), Some(b)], &[]),
        Op::Filled(fill) => ([Some(&fill.old), Some(&fill.new)], &[]),
        Op::Select(_, entries) => ([None, None], if entries.len() <= 8 { entries } else { &[] }),
    };
    pair.into_iter().flatten().chain(entries.iter().map(|entry| &entry.1))
}

/// The joins that a search for feedback passes.
#[derive(Clone, Copy, PartialEq)]
pub enum Joins {
    All,
    /// Those that stand above all operations, as where a filter is enabled or reset.
    Outer,
    /// Of those, the ones with no fixed arm, such as a limiter has.
    Unlimiting,
}

/// A next value as `sum of coefficient * variable + sum of coefficient * input + rest`.
#[derive(Clone, Debug)]
pub struct LinearStep {
    /// One for each variable of the [`Dependence`].
    pub coefficients: Vec<f64>,
    /// The id of a term, its coefficient and its range. Steps made together agree on the ids.
    pub inputs: Vec<(u64, f64, Interval)>,
    pub rest: Interval,
}

impl Solver {
    /// Splits the runs until no join that depends on the variables is left open in the terms, and visits each case.
    /// At most `limit` cases are made; the last ones may keep open joins.
    pub fn each_case(
        &mut self,
        terms: &[Term],
        dependence: &mut Dependence,
        limit: u32,
        visit: &mut dyn FnMut(&mut Self, &mut Dependence, &[Term]),
    ) {
        let mut left = limit;
        self.tentatively(|solver| solver.split_cases(terms, dependence, &mut left, visit));
    }

    fn split_cases(
        &mut self,
        terms: &[Term],
        dependence: &mut Dependence,
        left: &mut u32,
        visit: &mut dyn FnMut(&mut Self, &mut Dependence, &[Term]),
    ) {
        let Some(terms) = terms.iter().map(|term| self.settle(term)).collect::<Option<Vec<Term>>>() else { return };
        self.steps += 1;
        let open = if *left > 1 { terms.iter().find_map(|term| self.open_join(term, dependence, DEPTH)) } else { None };
        let Some((key, cases)) = open else { return visit(self, dependence, &terms) };
        *left = left.saturating_sub(cases.len() as u32 - 1);
        for case in cases {
            self.tentatively(|solver| {
                if solver.assume(&key, &case) {
                    solver.split_cases(&terms, dependence, left, visit);
                }
            });
        }
    }

    /// The key of the first undecided join on the way from the term to the variables, and its values.
    fn open_join(&mut self, term: &Term, dependence: &mut Dependence, depth: u32) -> Option<(Term, Vec<Value>)> {
        if depth == 0 || term.is_leaf() || !dependence.holds_for(term) {
            return None;
        }
        self.steps += 1;
        let (key, entries): (&Term, Vec<(i128, &Term)>) = match term.op() {
            Op::Phi(choice, arms) => (choice, vec![(0, &arms[0]), (1, &arms[1])]),
            Op::Select(key, entries) => (key, entries.iter().map(|entry| (entry.0, &entry.1)).collect()),
            // Both operands of a weak update were computed, so either may be searched.
            _ => {
                return value_operands(term)
                    .find_map(|operand| self.open_join(operand, dependence, depth - 1 - (depth - 1) / 8));
            }
        };
        let range = self.range(key).into_owned();
        let keys = range.sole_target()?.1;
        match keys.single() {
            Some(only) => self.open_join(entries.iter().find(|entry| entry.0 == only)?.1, dependence, depth - 1),
            None => (keys.count() <= 8).then(|| {
                (
                    key.clone(),
                    keys.values().map(|key| range.map_offsets(|_, _| Some(crate::Int::constant(key)))).collect(),
                )
            }),
        }
    }

    /// Each term as a step from the variables, on the current trail. None for one that is not linear in them.
    pub fn linear_steps(&mut self, terms: &[Term], dependence: &mut Dependence) -> Vec<Option<LinearStep>> {
        let mut linearizer = Linearizer::default();
        let variables = dependence.variables.clone();
        // An input that comes in at several places must be one unknown, so its unshared multiples are opened too.
        let is_multiple = |term: &Term| terms.len() > 1 && term.users() == 1 && super::refresh::is_linear(term);
        let mut opens =
            |_: &Self, term: &Term, level: u32| dependence.holds_for(term) || (level < DEPTH && is_multiple(term));
        let forms: Vec<Option<Form>> = terms.iter().map(|term| linearizer.form(self, term, 0, &mut opens)).collect();
        forms.into_iter().map(|form| step_of(&form?, &linearizer, &variables, dependence)).collect()
    }

    /// Holds `next - variable` on the current trail, by forms alone.
    pub fn change(&mut self, next: &Term, variable: &Term, dependence: &mut Dependence) -> Option<Interval> {
        let mut linearizer = Linearizer::default();
        let mut opens = |_: &Self, term: &Term, _: u32| dependence.holds_for(term);
        Some(linearizer.difference(self, next, variable, &mut opens)?.bounds(&linearizer.ranges, 2))
    }

    /// Holds the term on the current trail. Only what depends on the variables is looked into.
    pub fn next_range(&mut self, next: &Term, dependence: &mut Dependence, effort: Effort) -> Value {
        if effort.depth > 0 {
            return self.tightened(next, effort);
        }
        self.range_through(next, &mut |term| dependence.holds_for(term))
    }

    /// Holds the term on the current trail, by a form that looks into the chosen terms alone.
    pub fn range_through(&mut self, next: &Term, opens: &mut dyn FnMut(&Term) -> bool) -> Value {
        let known = self.range(next).into_owned();
        let mut linearizer = Linearizer::default();
        let mut opens = |_: &Self, term: &Term, _: u32| opens(term);
        let Some(form) = linearizer.form(self, next, 0, &mut opens).filter(|_| self.features.linear) else {
            return known;
        };
        known.clamp(linearizer.bounds(self, &form, &mut opens))
    }

    /// The loop variables nearest below the term through sums, scalings and joins: at most `limit` of them.
    pub fn feeding_variables(&self, term: &Term, limit: usize, joins: Joins) -> Vec<Term> {
        let (mut queue, mut next, mut found) = (vec![(term, true)], 0, Vec::new());
        while let Some(&(current, passes_joins)) = queue.get(next).filter(|_| next < 40 * limit && found.len() < limit)
        {
            next += 1;
            let is_join = matches!(current.op(), Op::Phi(_, arms) if joins != Joins::Unlimiting || arms.iter().all(Term::may_hold_variables));
            if current.variable().is_some() {
                found.push(current.clone());
            } else if super::refresh::is_linear(current)
                || matches!(current.op(), Op::Unary(crate::Unary::Wrap(_) | crate::Unary::Truncate, _))
                || (passes_joins && is_join)
            {
                for operand in value_operands(current).filter(|operand| operand.may_hold_variables()) {
                    if !queue.iter().any(|queued| queued.0.is(operand)) {
                        queue.push((operand, joins == Joins::All || is_join));
                    }
                }
            }
        }
        found
    }
}

fn step_of(
    form: &Form,
    linearizer: &Linearizer,
    variables: &[Term],
    dependence: &mut Dependence,
) -> Option<LinearStep> {
    let mut step = LinearStep { coefficients: vec![0.0; variables.len()], inputs: Vec::new(), rest: form.constant };
    for &(monomial, coefficient) in &form.parts {
        let term_of = |unknown: u16| linearizer.unknowns[usize::from(unknown)].as_ref();
        let range = super::form::range_of(monomial, &linearizer.ranges);
        let sole = term_of(monomial[0]).filter(|_| monomial[1] == 0);
        if let Some(index) = sole.and_then(|term| variables.iter().position(|variable| variable.is(term))) {
            step.coefficients[index] = coefficient;
        } else if monomial.into_iter().filter_map(term_of).any(|term| dependence.holds_for(term)) {
            return None;
        } else if let Some(input) = sole {
            step.inputs.push((input.id(), coefficient, range));
        } else {
            step.rest = step.rest + range.scale(coefficient);
        }
    }
    Some(step)
}

impl LinearStep {
    /// Holds all that is added to the variables' part.
    pub fn input(&self) -> Interval {
        self.inputs.iter().fold(self.rest, |sum, &(_, coefficient, range)| sum + range.scale(coefficient))
    }
}
