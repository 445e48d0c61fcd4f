//! Reads of an array that is filled in part: which part the element is in, decided by cases and by the loops' lemmas.

use super::prover::Prover;
use super::translate::Translator;
use airbound_domains::symbolic::{Op, Term};
use airbound_domains::trie::Shared;
use airbound_domains::{Binary, Relation, Value};

const MOST_ELEMENTS: usize = 6;

impl Prover<'_> {
    /// Ties the elements that the roots read to the parts that hold them. Returns whether the trail learnt anything.
    pub fn place_elements(&mut self, translator: &mut Translator, roots: &[Term]) -> bool {
        let is_element = |term: &Term| matches!(term.op(), Op::Element(..));
        let elements: Vec<Term> =
            self.certain_terms(roots).into_iter().filter(is_element).take(MOST_ELEMENTS).collect();
        let facts = self.solver.fact_count();
        for element in &elements {
            let (Op::Element(all, cell, place), Some(part)) = (element.op(), self.part_of(translator, element)) else {
                continue;
            };
            if part.is(all) || part.written().blank || element.written().blank {
                continue;
            }
            let same = self.solver.element(&part, *cell, place);
            let range = self.solver.range(&same).into_owned();
            translator.impossible |= !self.solver.assume(element, &range);
            if let Some(difference) = translator.difference(self.solver, element, &same, 0) {
                translator.system.require_zero(difference);
            }
        }
        self.solver.fact_count() > facts
    }

    /// The least part of its array that is known to hold the element. What would decide more is offered as a split.
    pub fn part_of(&mut self, translator: &mut Translator, element: &Term) -> Option<Term> {
        let Op::Element(all, cell, place) = element.op() else { return None };
        let mut part = all.clone();
        loop {
            let settled = self.solver.settle(&part);
            translator.impossible |= settled.is_none();
            part = settled?;
            if let Op::Phi(choice, _) = part.op() {
                translator.splits.push((choice.clone(), vec![Value::int(0), Value::int(1)]));
            }
            let Some(fill) = part.fill_of(*cell).cloned() else { return Some(part) };
            let position = self.solver.offset_of(place)?;
            let [below, inside] = [&fill.from, &fill.to].map(|bound| self.is_below(translator, &position, bound));
            part = match (below, inside) {
                (Some(false), Some(true)) => fill.new,
                (Some(true), _) | (_, Some(false)) => fill.old,
                _ => return Some(part),
            };
        }
    }

    fn is_below(&mut self, translator: &mut Translator, position: &Term, bound: &Term) -> Option<bool> {
        let test = self.solver.binary(Binary::Compare(Relation::LESS), position, bound)?;
        // This offers the split, if the test is open.
        translator.polynomial(self.solver, &test);
        translator.difference(self.solver, position, bound, 0);
        self.solver.range(&test).single_int().map(|truth| truth == 1)
    }
}
