//! Lemmas on loops, found only when a check is about to become an alarm.
//!
//! Each fixpoint puts one round aside. A failed proof follows its terms back to the loops that they came through,
//! seeks lemmas on those rounds, and tries again. The main loop has no such round before its reporting pass: its failed
//! proofs are tried again after that pass, and if lemmas help, they join its invariant and the pass is done anew.

mod arrays;
mod candidates;
mod claim;
mod heads;
mod induction;
mod infer;
mod passes;
mod prover;
mod ranking;
mod sets;
mod show;
mod translate;

pub use claim::Lemma;
pub use show::MOST_VISITS;

use crate::code::Site;
use crate::machine::Machine;
use crate::options::Technique;
use airbound_algebra::Fuel;
use airbound_domains::Value;
use airbound_domains::symbolic::{Effort, Op, Term, Trail};
use airbound_program::CheckKind;
use prover::{Prover, Question};
use sets::{Reach, Verdict};
use std::collections::BTreeMap;

/// The steps that one question may take, with the lemmas that it seeks.
const QUESTION: u64 = 60_000;
/// The steps that may go into questions that fail, in one reporting pass of a main loop or outside all.
const WASTE: u64 = 200_000;
/// For an assertion on much logic: the steps of one question, and those of all such that fail.
const THOROUGH_QUESTION: u64 = 8_000_000;
const THOROUGH_WASTE: u64 = 4_000_000;
/// How many terms a question on sets opens: at first, and for an assertion if that was too little.
const ROOM: usize = 150;
const THOROUGH_ROOM: usize = 20_000;
/// The steps of all thorough questions of one pass, so that there is a verdict however many there are.
const THOROUGH_TOTAL: u64 = 60_000_000;
/// How many joins are split to find the runs on which a value is not written.
const MOST_JOINS: u32 = 12;
const MOST_DEFERRED: usize = 4000;

/// Says of a trail that it should have no run.
struct Goal {
    /// Its last tests.
    roots: Vec<Term>,
    /// It has only the runs on which this element is not written.
    unwritten: Option<Term>,
    thorough: bool,
}

#[derive(Clone, Copy, Default)]
struct Waste {
    polynomials: u64,
    sets: u64,
    thorough: u64,
    /// Of the thorough questions that were answered too.
    all_thorough: u64,
}

#[derive(Default)]
pub struct Lemmas {
    heads: heads::Heads,
    /// The fixpoints that are being computed, from the outermost.
    running: Vec<passes::Running>,
    /// The questions that failed for want of the main loop's round.
    deferred: Vec<(Trail, Goal)>,
    wasted: Waste,
    /// What the thorough questions took. It has its own limits, and must not starve the later rounds.
    pub thorough_work: u64,
    /// While no question is asked: whether any came up.
    pub put_off: Option<bool>,
    /// For each outside candidate whose loop was reached: whether it held at every visit so far.
    verdicts: BTreeMap<usize, bool>,
}

impl Machine<'_> {
    fn with_prover<T>(&mut self, fuel: u64, question: impl FnOnce(&mut Prover) -> T) -> T {
        let (infers, inside) = (self.uses(Technique::Polynomial), self.running_heads());
        let mut prover = Prover {
            solver: &mut self.solver,
            memory: &self.memory,
            heads: &self.lemmas.heads,
            fuel: Fuel(fuel),
            effort: Effort { steps: self.plan.proof.steps.min(5_000), ..self.plan.proof },
            options: self.options,
            infers,
            inside,
            missed_round: false,
        };
        let answer = question(&mut prover);
        self.work += fuel - prover.fuel.0;
        answer
    }

    /// The last resort of a check. True only if the term is outside the range on every run; with none, if there is no run.
    pub fn lemmas_exclude(&mut self, goal: Option<(&Term, &Value)>, site: Site, kind: CheckKind) -> bool {
        if !self.reporting || self.record.has_alarm(site, kind) {
            return false;
        }
        let trail = self.solver.trail();
        let refuted = goal.is_some_and(|(term, bad)| !self.solver.assume(term, bad)) || {
            let roots = goal.map_or_else(|| self.last_tests(), |goal| vec![goal.0.clone()]);
            self.refute_or_defer(Goal { roots, unwritten: None, thorough: kind == CheckKind::Assertion })
        };
        self.solver.focus(&trail);
        refuted
    }

    /// The last resort of a read. True only if the term is written on every run.
    pub fn lemmas_show_written(&mut self, term: &Term, site: Site) -> bool {
        let is_open = !term.written().certainly_not && !self.record.has_alarm(site, CheckKind::Uninitialized);
        self.reporting && is_open && self.is_written_in_cases(term, &mut { MOST_JOINS })
    }

    fn is_written_in_cases(&mut self, term: &Term, joins: &mut u32) -> bool {
        match term.op() {
            _ if !term.written().maybe_not => true,
            Op::Phi(choice, arms) if *joins > 0 => {
                *joins -= 1;
                (0..2).all(|side| {
                    let trail = self.solver.trail();
                    let written = !self.solver.assume(choice, &Value::int(side))
                        || self.is_written_in_cases(&arms[side as usize], joins);
                    self.solver.focus(&trail);
                    written
                })
            }
            _ => {
                self.refute_or_defer(Goal { roots: self.last_tests(), unwritten: Some(term.clone()), thorough: false })
            }
        }
    }

    fn last_tests(&self) -> Vec<Term> {
        self.solver.facts().take(4).map(|fact| fact.0.clone()).collect()
    }

    fn refute_or_defer(&mut self, goal: Goal) -> bool {
        if let Some(came_up) = &mut self.lemmas.put_off {
            *came_up = true;
            return false;
        }
        let (refuted, missed_round) = self.refute_with_lemmas(&goal);
        if !refuted && missed_round && self.lemmas.deferred.len() < MOST_DEFERRED {
            self.lemmas.deferred.push((self.solver.trail(), goal));
        }
        refuted
    }

    /// Whether the current trail has no run; and whether the round of a loop was missed.
    fn refute_with_lemmas(&mut self, goal: &Goal) -> (bool, bool) {
        let (wasted, mut missed_round) = (self.lemmas.wasted, false);
        // The answer, and what it cost if that was for nothing.
        let mut ask = |this: &mut Self, fuel: u64, question: &dyn Fn(&mut Prover) -> Verdict| {
            let before = this.spent();
            let (verdict, missed) = this.with_prover(fuel, |prover| (question(prover), prover.missed_round));
            missed_round |= missed;
            // A question that waits for its round has not failed yet.
            (verdict, if verdict == Verdict::Refuted || (missed && goal.thorough) { 0 } else { this.spent() - before })
        };
        let by_sets = |room: usize, widely: bool| {
            move |prover: &mut Prover| prover.refute_by_sets(&goal.roots, Reach { room, widely })
        };
        let mut verdict = Verdict::Open;
        let uses_sets = self.uses(Technique::Sets) && wasted.sets < WASTE;
        for widely in [false, true].into_iter().filter(|_| uses_sets) {
            let (mut answer, cost) = ask(self, QUESTION, &by_sets(ROOM, widely));
            // An assertion that needs a longer search does not use up the steps of the others.
            let is_thorough = goal.thorough
                && self.plan.round == 1
                && self.lemmas.wasted.thorough < THOROUGH_WASTE
                && self.lemmas.wasted.all_thorough < THOROUGH_TOTAL;
            if answer == Verdict::Unfinished && is_thorough {
                let work = self.work;
                let (thorough, more) = ask(self, THOROUGH_QUESTION, &by_sets(THOROUGH_ROOM, widely));
                answer = thorough;
                let spent = std::mem::replace(&mut self.work, work) - work;
                self.lemmas.wasted.thorough += more;
                self.lemmas.wasted.all_thorough += spent;
                self.lemmas.thorough_work += spent;
            }
            if answer == Verdict::Refuted {
                self.lemmas.wasted.sets = wasted.sets;
                return (true, false);
            }
            self.lemmas.wasted.sets += cost;
        }
        if (self.uses(Technique::Polynomial) || !self.candidates().is_empty()) && wasted.polynomials < WASTE {
            let question = Question { roots: &goal.roots, unwritten: goal.unwritten.as_ref(), ..Question::default() };
            let (answer, cost) =
                ask(self, QUESTION, &|prover| if prover.refutes(question) { Verdict::Refuted } else { Verdict::Open });
            (verdict, self.lemmas.wasted.polynomials) = (answer, wasted.polynomials + cost);
        }
        (verdict == Verdict::Refuted, missed_round)
    }
}
