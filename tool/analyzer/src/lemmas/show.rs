//! The lemmas that hold at a line that the user asked for: those of the loops around and before it, where every visit
//! of the line can be proved to keep them.

use super::claim::{Claim, Lemma, Moment, cell_of, now};
use super::heads::Entered;
use super::prover::Prover;
use crate::machine::{Machine, State};
use crate::memory::CellId;
use std::rc::Rc;

/// A line with more visits than this shows no lemma.
pub const MOST_VISITS: usize = 1300;
const MOST_SHOWN: usize = 40;

impl Prover<'_> {
    /// The heads that the cells' values came through.
    fn heads_behind(&self, state: &State, cells: &[CellId]) -> Vec<(Rc<Entered>, std::collections::BTreeSet<CellId>)> {
        let mut queue: Vec<_> = cells
            .iter()
            .filter_map(|&cell| state.cells.get(cell))
            .filter(|term| term.may_hold_variables())
            .cloned()
            .collect();
        for next in 0..queue.len() + 400 {
            let Some(term) = queue.get(next).cloned() else { break };
            term.each_operand(|operand| queue.extend(operand.may_hold_variables().then(|| operand.clone())));
        }
        self.by_head(&queue)
    }

    fn holds_at(&mut self, lemma: &Lemma, state: &State, heads: &[Rc<Entered>]) -> bool {
        let at = Moment { now: &state.cells, entry: &state.cells };
        self.on(&state.trail, |this| {
            let Some(relation) = lemma.sets() else { return this.proves(lemma, at, None) };
            let tested: Vec<_> = this.solver.facts().take(20).map(|fact| fact.0.clone()).collect();
            let held: Vec<_> = lemma.variables().into_iter().map(|variable| at.term(this.memory, variable)).collect();
            let certain = this.by_head(&this.certain_variables(&[tested, held.clone()].concat()));
            let passed = heads
                .iter()
                .filter(|entered| this.is_inside(entered) || certain.iter().any(|own| Rc::ptr_eq(&own.0, entered)));
            let lemmas: Vec<_> = passed
                .flat_map(|entered| {
                    entered.instance.known.borrow().lemmas.clone().into_iter().map(move |one| (entered, one))
                })
                .collect();
            let is_near = |other: &Lemma| other.variables().iter().any(|variable| lemma.variables().contains(variable));
            let near = lemmas.iter().filter(|one| is_near(&one.1));
            let known: Vec<_> = near
                .filter_map(|(entered, one)| Some((one.sets()?, entered.instance.at(&entered.head.cells))))
                .collect();
            held.iter().all(|term| !term.written().maybe_not) && this.proves_sets(relation, at, &known)
        })
    }
}

impl Machine<'_> {
    /// Notes the current state as a visit of a probed line, with the passes that it is in.
    pub fn visit_for_lemmas(&self) -> (State, Vec<u64>) {
        (self.snapshot(), self.running_heads())
    }

    /// As text, the lemmas on the cells that hold at all the visits.
    pub fn shown_lemmas(&mut self, visits: &[(State, Vec<u64>)], cells: &[CellId]) -> Vec<String> {
        let Some((last, _)) = visits.last().filter(|_| visits.len() <= MOST_VISITS) else { return Vec::new() };
        let mut lemmas: Vec<Lemma> = Vec::new();
        self.with_prover(10 * super::QUESTION, |prover| {
            for (entered, changing) in prover.heads_behind(last, cells).into_iter().take(4) {
                prover.seek_polynomials(&entered.instance, &changing);
                for lemma in entered.instance.known.borrow().lemmas.iter() {
                    match lemma.sets() {
                        Some(relation) => {
                            lemmas.extend(prover.parts_of(relation).into_iter().map(|part| Claim::Sets(part).into()))
                        }
                        None => lemmas.push((**lemma).clone()),
                    }
                }
            }
        });
        let is_visible =
            |&variable: &u32| variable == now(cell_of(variable)) && cells.binary_search(&cell_of(variable)).is_ok();
        lemmas.retain(|lemma| lemma.variables().iter().all(is_visible));
        lemmas.truncate(MOST_SHOWN);
        for (state, inside) in visits.iter().rev() {
            lemmas.retain(|lemma| {
                self.with_prover(super::QUESTION, |prover| {
                    prover.inside.clone_from(inside);
                    let heads: Vec<_> = prover.heads_behind(state, cells).into_iter().map(|found| found.0).collect();
                    prover.holds_at(lemma, state, &heads)
                })
            });
        }
        let mut shown: Vec<String> = lemmas.iter().filter_map(|lemma| self.lemma_text(lemma)).collect();
        shown.sort();
        shown.dedup();
        shown
    }

    fn lemma_text(&self, lemma: &Lemma) -> Option<String> {
        let name = |variable: u32| self.cell_name(cell_of(variable));
        let claim = match &lemma.claim {
            Claim::Zero(polynomial) => polynomial.sides(name).join(" == "),
            // One with no other side says no more than the ranges do.
            Claim::AtLeastZero(polynomial) => {
                Some(polynomial.sides(name)).filter(|sides| sides[1] != "0")?.join(" >= ")
            }
            Claim::Multiple(polynomial, bits) => format!("{} modulo 2^{bits}", polynomial.sides(name).join(" == ")),
            Claim::Within(cell, lo, hi) => format!("{} is in [{lo}, {hi}]", self.cell_name(*cell)),
            Claim::AtMost(a, b) => format!("{} <= {}", self.cell_name(*a), self.cell_name(*b)),
            Claim::Sets(relation) => relation
                .text(name, |variable| self.memory.cell(cell_of(variable)).kind == crate::memory::kind::Kind::Bool)?,
        };
        Some(
            lemma.when.map_or(claim.clone(), |(cell, lo, hi)| {
                format!("if {} is in [{lo}, {hi}], {claim}", self.cell_name(cell))
            }),
        )
    }
}
