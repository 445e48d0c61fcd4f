//! Keeps, of some guesses, those that hold at a loop's entry and that a round keeps when all of them are assumed.

use super::claim::{Claim, Lemma, cell_of};
use super::heads::{Instance, Round};
use super::prover::Prover;
use std::rc::Rc;

impl Prover<'_> {
    pub fn holds_at_entry(&mut self, instance: &Instance, lemma: &Lemma) -> bool {
        if !lemma.fits(self.memory) {
            return false;
        }
        if let Some(relation) = lemma.sets() {
            let is_written =
                |variable| !instance.at(&instance.entry.cells).term(self.memory, variable).written().maybe_not;
            return lemma.variables().into_iter().all(is_written) && self.checks_sets(instance, None, relation);
        }
        self.on(&instance.entry.trail, |this| this.proves(lemma, instance.at(&instance.entry.cells), None))
    }

    /// Whether the round keeps the lemma, if the assumed ones hold at its head.
    pub fn is_kept(&mut self, instance: &Instance, round: &Round, lemma: &Lemma, assumed: &[Rc<Lemma>]) -> bool {
        if let Some(relation) = lemma.sets() {
            return self.checks_sets(instance, Some(round), relation);
        }
        let is_written =
            |&variable: &u32| !instance.at(&round.head.cells).term(self.memory, variable).written().maybe_not;
        let (variables, before) = (lemma.variables(), instance.at(&round.head.cells));
        // Those that share no variable with it, directly or through another, seldom help.
        let touches = |other: &Lemma, known: &[u32]| other.variables().iter().any(|variable| known.contains(variable));
        let near: Vec<u32> =
            assumed.iter().filter(|other| touches(other, &variables)).flat_map(|other| other.variables()).collect();
        let helping: Vec<Rc<Lemma>> =
            assumed.iter().filter(|other| assumed.len() <= 12 || touches(other, &near)).take(40).cloned().collect();
        variables.iter().all(is_written)
            && self.on(&round.end.trail, |this| {
                this.proves(lemma, instance.at(&round.end.cells), Some((&helping, before)))
            })
    }

    /// What may still hold where the lemma was not proved: an equation, modulo the range of its narrowest word.
    pub fn weakened(&self, round: &Round, lemma: &Lemma) -> Option<Lemma> {
        let Claim::Zero(polynomial) = &lemma.claim else { return None };
        let changing = polynomial.variables().into_iter().map(cell_of).filter(|&cell| round.head.changes(cell));
        let wraps = |&cell: &u32| {
            let (width, held) = (self.memory.cell(cell).kind.width(), round.head.cells.get(cell));
            let at_edge = |set: &airbound_domains::Int| set.hi() > width.max() / 2 || set.lo() < width.min() / 2;
            width.bits >= 8 && held.and_then(|held| held.value().as_int()).is_some_and(at_edge)
        };
        let bits = changing.filter(wraps).map(|cell| self.memory.cell(cell).kind.width().bits).min()?;
        Some(Lemma { when: lemma.when, claim: Claim::Multiple(polynomial.clone(), bits) })
    }

    /// The guesses that hold at every round, some of them weakened.
    pub fn inductive(&mut self, instance: &Instance, round: &Round, guesses: Vec<Lemma>) -> Vec<Rc<Lemma>> {
        let mut kept: Vec<Rc<Lemma>> = Vec::new();
        for guess in guesses {
            let is_new = !kept.iter().chain(&instance.known.borrow().lemmas).any(|known| **known == guess);
            if is_new && self.holds_at_entry(instance, &guess) {
                kept.push(Rc::new(guess));
            }
        }
        // It ends once all have been proved in a row, with none dropped in between.
        let (mut next, mut in_a_row) = (0, 0);
        while in_a_row < kept.len() {
            next %= kept.len();
            if self.is_kept(instance, round, &kept[next], &kept) {
                (next, in_a_row) = (next + 1, in_a_row + 1);
                continue;
            }
            let failed = kept.remove(next);
            kept.extend(self.weakened(round, &failed).map(Rc::new));
            in_a_row = 0;
        }
        kept
    }
}
