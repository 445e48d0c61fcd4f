//! Lemmas on loops, found only when a check is about to become an alarm.
//!
//! Each fixpoint puts one round aside. A failed proof follows its terms back to the loops that they came through,
//! seeks lemmas on those rounds, and tries again. The main loop has no such round before its reporting pass: its failed
//! proofs are tried again after that pass, and if lemmas help, they join its invariant and the pass is done anew.

mod candidates;
mod claim;
mod heads;
mod induction;
mod infer;
mod passes;
mod prover;
mod translate;

pub use claim::Lemma;

use crate::check::Complaint;
use crate::machine::Machine;
use crate::options::Technique;
use airbound_algebra::Fuel;
use airbound_domains::Value;
use airbound_domains::symbolic::{Effort, Term, Trail};
use prover::{Prover, Question};
use std::collections::BTreeMap;

/// The steps that one question may take, with the lemmas that it seeks.
const QUESTION: u64 = 60_000;
/// The steps that may go into questions that fail, in one reporting pass of a main loop or outside all.
const WASTE: u64 = 400_000;
const MOST_DEFERRED: usize = 4000;

#[derive(Default)]
pub struct Lemmas {
    heads: heads::Heads,
    /// The fixpoints that are being computed, from the outermost.
    running: Vec<passes::Running>,
    /// The questions that failed for want of the main loop's round: a trail that should have no run, and its last tests.
    deferred: Vec<(Trail, Vec<Term>)>,
    wasted: u64,
    /// For each outside candidate whose loop was reached: whether it held at every visit so far.
    verdicts: BTreeMap<usize, bool>,
}

impl Machine<'_> {
    fn with_prover<T>(&mut self, fuel: u64, question: impl FnOnce(&mut Prover) -> T) -> T {
        let infers = self.uses(Technique::Polynomial);
        let mut prover = Prover {
            solver: &mut self.solver,
            memory: &self.memory,
            heads: &self.lemmas.heads,
            fuel: Fuel(fuel),
            effort: Effort { steps: self.plan.proof.steps.min(5_000), ..self.plan.proof },
            infers,
            missed_round: false,
        };
        let answer = question(&mut prover);
        self.work += fuel - prover.fuel.0;
        answer
    }

    /// The last resort of a check. True only if the term is outside the range on every run; with none, if there is no run.
    pub fn lemmas_exclude(&mut self, goal: Option<(&Term, &Value)>, complaint: &Complaint) -> bool {
        if !self.reporting || self.record.has_alarm(complaint.site, complaint.kind) {
            return false;
        }
        let trail = self.solver.trail();
        let refuted = goal.is_some_and(|(term, bad)| !self.solver.assume(term, bad)) || {
            let tests = || self.solver.facts().take(4).map(|fact| fact.0.clone()).collect();
            let roots: Vec<Term> = goal.map_or_else(tests, |goal| vec![goal.0.clone()]);
            let (refuted, missed_round) = self.refute_with_lemmas(&roots);
            if !refuted && missed_round && self.lemmas.deferred.len() < MOST_DEFERRED {
                self.lemmas.deferred.push((self.solver.trail(), roots));
            }
            refuted
        };
        self.solver.focus(&trail);
        refuted
    }

    /// Whether the current trail has no run; and whether the round of a loop was missed.
    fn refute_with_lemmas(&mut self, roots: &[Term]) -> (bool, bool) {
        let polynomials = self.uses(Technique::Polynomial) || !self.candidates().is_empty();
        if !polynomials || self.lemmas.wasted > WASTE {
            return (false, false);
        }
        let before = self.spent();
        let answer = self.with_prover(QUESTION, |prover| {
            (prover.refutes(Question { roots, ..Question::default() }), prover.missed_round)
        });
        self.lemmas.wasted += if answer.0 { 0 } else { self.spent() - before };
        answer
    }
}
