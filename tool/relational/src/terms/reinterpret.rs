//! Transformers by operator reinterpretation: each operator is read as one on sets of affine functions, so all paths
//! cost no more than their terms, and no guard is seen.
//!
//! A value is a sum over (parameter, input). Parameter 0 is 1, and so is input 0. Any other parameter is an unknown,
//! or the product of a choice (0 or 1) with an earlier one. Invariant: every run gives the parameters values with
//! which each term that it computed is its sum, modulo `2^bits`.

use super::block_of;
use super::case::{Case, Context};
use super::translate::{as_wrap, summands};
use crate::affine::{MatrixSet, Row};
use crate::numeric::Linear;
use airbound_domains::symbolic::{Op, Term};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::rc::Rc;

const MOST_PARAMETERS: usize = 160;
const MOST_INPUTS: usize = 20;
const MOST_OPENED: u32 = 1500;

type Sum = BTreeMap<(usize, usize), u64>;

struct Reading<'a> {
    context: &'a Context<'a>,
    case: &'a Case,
    given: &'a [Term],
    bits: u8,
    inputs: Vec<Term>,
    /// The ids of the terms that would be inputs if the case knew them.
    missed: Vec<u64>,
    parameters: usize,
    /// By the id of the choice, and the other factor.
    products: FxHashMap<(u64, usize), usize>,
    sums: FxHashMap<u64, Rc<Sum>>,
    fuel: u32,
}

impl Reading<'_> {
    fn add(&self, sum: &mut Sum, other: &Sum, factor: u64) {
        crate::work::add(other.len() * 4);
        for (key, entry) in other {
            let own = sum.entry(*key).or_default();
            *own = own.wrapping_add(entry.wrapping_mul(factor)) & u64::MAX >> (64 - self.bits);
        }
        sum.retain(|_, entry| *entry != 0);
    }

    fn parameter(&mut self) -> usize {
        self.parameters += 1;
        self.parameters - 1
    }

    fn read(&mut self, term: &Term) -> Rc<Sum> {
        if let Some(known) = self.sums.get(&term.id()) {
            return Rc::clone(known);
        }
        // One blank term stands in many cells, so each use of it is a value of its own.
        if !super::is_number(term) {
            return Rc::new(Sum::from([((self.parameter(), 0), 1)]));
        }
        let is_given = !term.is_constant() && self.given.iter().any(|given| given.id() == term.id());
        let sum = (!is_given).then(|| self.open(term)).flatten().unwrap_or_else(|| {
            if self.case.forms.contains_key(&term.id()) && self.inputs.len() < MOST_INPUTS {
                self.inputs.push(term.clone());
                Sum::from([((0, self.inputs.len()), 1)])
            } else {
                self.missed.push(term.id());
                Sum::from([((self.parameter(), 0), 1)])
            }
        });
        Rc::clone(self.sums.entry(term.id()).or_insert(Rc::new(sum)))
    }

    fn open(&mut self, term: &Term) -> Option<Sum> {
        if term.is_constant() {
            return Some(Sum::from([((0, 0), term.value().sole_target()?.1.lo() as u64)]));
        }
        self.fuel = self.fuel.checked_sub(1).filter(|_| self.parameters < MOST_PARAMETERS)?;
        if let Some(summands) = summands(self.context, term) {
            let mut sum = Sum::new();
            for (operand, factor) in summands {
                let operand = self.read(operand);
                self.add(&mut sum, &operand, factor as u64);
            }
            return Some(sum);
        }
        if let Some((inner, width)) = as_wrap(term) {
            let mut sum = (*self.read(inner)).clone();
            if width.bits < self.bits {
                sum.insert((self.parameter(), 0), 1 << width.bits);
            }
            return Some(sum);
        }
        let Op::Phi(choice, arms) = term.op() else { return None };
        arms.iter().all(|arm| block_of(arm) == block_of(term)).then_some(())?;
        if let Some(side) = self.context.solver.range(choice).single_int() {
            return Some((*self.read(&arms[side as usize])).clone());
        }
        // The first arm, plus the choice times the difference.
        let (mut sum, mut difference) = ((*self.read(&arms[0])).clone(), (*self.read(&arms[1])).clone());
        self.add(&mut difference, &sum, u64::MAX);
        (self.parameters + difference.len() < 2 * MOST_PARAMETERS).then_some(())?;
        let mut chosen = Sum::new();
        for ((parameter, input), entry) in difference {
            let fresh = self.parameters;
            let product = *self.products.entry((choice.id(), parameter)).or_insert(fresh);
            self.parameters += usize::from(product == fresh);
            chosen.insert((product, input), entry);
        }
        self.add(&mut sum, &chosen, 1);
        Some(sum)
    }

    /// One matrix for each parameter.
    fn matrices(&self, outputs: &[Rc<Sum>]) -> MatrixSet {
        let line = outputs.len() + 1;
        let mut matrices: Vec<Row> = vec![vec![0; (self.inputs.len() + 1) * line]; self.parameters];
        matrices[0][0] = 1;
        for (output, sum) in outputs.iter().enumerate() {
            sum.iter().for_each(|(&(parameter, input), &entry)| matrices[parameter][input * line + output + 1] = entry);
        }
        MatrixSet::new(self.bits, self.inputs.len(), outputs.len(), matrices)
    }
}

impl Case {
    fn reading<'a>(&'a self, context: &'a Context, given: &'a [Term], bits: u8) -> Reading<'a> {
        let (inputs, missed, products, sums) = Default::default();
        Reading { context, case: self, given, bits, inputs, missed, parameters: 1, products, sums, fuel: MOST_OPENED }
    }

    /// Takes in the facts on what lies below the open joins of these terms.
    pub fn look_below(&mut self, context: &Context, given: &[Term], terms: &[Term]) {
        if !self.joined.is_empty() {
            let mut reading = self.reading(context, given, 8);
            terms.iter().for_each(|term| drop(reading.read(term)));
            self.sought = reading.missed.into();
            self.admit(context);
            self.sought = Rc::default();
        }
    }

    /// From these forms to the inputs of the reading, by what the case knows of both: the summaries of inner loops
    /// and calls come in here.
    fn entering(&self, from: &[Linear], reading: &Reading) -> MatrixSet {
        let inputs = reading.inputs.iter().map(|input| &*self.forms[&input.id()]);
        let forms: Vec<Row> = from.iter().chain(inputs).map(Linear::low_bits).collect();
        MatrixSet::from_generators(&self.generators().image(&forms, reading.bits), from.len())
    }

    /// Holds, on every run of the case, the values of `to` as a function of those of `from`, whose forms are given.
    pub fn transformer(&self, context: &Context, from: &[Term], forms: &[Linear], to: &[Term], bits: u8) -> MatrixSet {
        let mut reading = self.reading(context, from, bits);
        let outputs: Vec<_> = to.iter().map(|term| reading.read(term)).collect();
        self.entering(forms, &reading).compose(&reading.matrices(&outputs))
    }

    /// Relates the joined values to one another and to their inputs, with no split.
    pub(super) fn relate_joined(&mut self, context: &Context) {
        let terms: Vec<Term> = self.joined.iter().take(MOST_INPUTS).map(|joined| joined.0.clone()).collect();
        self.look_below(context, &[], &terms);
        let bits = self.widest_wrap.unwrap_or(64).max(32);
        let mut reading = self.reading(context, &[], bits);
        let joined = &self.joined[..self.joined.len().min(MOST_INPUTS)];
        let mut outputs: Vec<_> = joined.iter().map(|joined| reading.read(&joined.0)).collect();
        outputs.extend((1..=reading.inputs.len()).map(|input| Rc::new(Sum::from([((0, input), 1)]))));
        let values = self.entering(&[], &reading).compose(&reading.matrices(&outputs)).to_generators();
        let inputs = reading.inputs.iter().map(|input| (*self.forms[&input.id()]).clone());
        let forms: Vec<Linear> = joined.iter().map(|joined| joined.1.clone()).chain(inputs).collect();
        for row in values.to_constraints().rows() {
            let start = Linear::int(row[forms.len()].into());
            let sum = forms
                .iter()
                .zip(row)
                .fold(start, |sum, (form, factor)| sum.plus(&form.times(&i128::from(*factor).into())));
            self.congruent(&sum, bits);
        }
    }
}
