//! Invariants of a loop's step relation, by the solver. Each template has a ladder of bounds, and each counterexample
//! moves those that it breaks down their ladders, until one round keeps all. The templates come in families, from cheap
//! to costly. Each family is reported as soon as it is proved, and helps to prove the next.

use super::subjects::Subject;
use super::{Claim, Local, Sum};
use crate::stage::Stage;
use crate::symbolic::{self, Visit};
use airbound_solver::{Answer, Bool, Bv, Formula, Smt};

const MOST_QUESTIONS: u32 = 150;
const MOST_UNANSWERED: u32 = 4;

pub struct Stream<'a> {
    solver: &'a dyn Smt,
    formula: Formula,
    /// For each subject, each way in which its loop is entered.
    visits: Vec<Vec<Visit>>,
    questions: u32,
    unanswered: u32,
}

/// None for a claim on floats.
fn truth(guess: &Local, values: &[Option<Bv>]) -> Option<Bool> {
    let total = |sum: &Sum<usize>| {
        let term = |(factor, product): &(i64, Vec<usize>)| {
            product
                .iter()
                .try_fold(Bv::int((*factor).into()), |all, &variable| Some(all.times(values[variable].as_ref()?)))
        };
        sum.iter().map(term).reduce(|a, b| Some(a?.plus(&b?)))?
    };
    let claim = match &guess.claim {
        Claim::Zero(sum) => total(sum)?.equals(&Bv::int(0)),
        Claim::AtLeastZero(sum) => Bv::int(0).at_most(&total(sum)?),
        _ => return None,
    };
    match guess.when {
        Some((flag, value)) => Some(values[flag].as_ref()?.equals(&Bv::int(value.into())).implies(&claim)),
        None => Some(claim),
    }
}

impl<'a> Stream<'a> {
    /// None if the program is too large for a formula, or jumps in ways that it cannot express.
    pub fn new(solver: &'a dyn Smt, stage: &Stage, subjects: &[Subject]) -> Option<Self> {
        let (formula, visits) = symbolic::step_relations(stage, subjects)?;
        Some(Self { solver, formula, visits, questions: 0, unanswered: 0 })
    }

    pub fn prove(
        &mut self,
        subject: usize,
        ladders: [Vec<Vec<Local>>; 2],
        guesses: &[Local],
        tell: &mut dyn FnMut(&Local),
    ) -> Vec<Local> {
        let is_linear = |guess: &&Local| matches!(&guess.claim, Claim::Zero(sum) | Claim::AtLeastZero(sum) if sum.iter().all(|term| term.1.len() <= 1));
        let (mut proved, mut rest) = (Vec::<Local>::new(), Vec::new());
        for family in
            ladders.into_iter().chain([guesses.iter().filter(is_linear).map(|guess| vec![guess.clone()]).collect()])
        {
            // What failed alone may hold together with the new ones.
            rest.extend(family);
            for ladder in &mut rest {
                ladder.truncate(ladder.iter().position(|rung| proved.contains(rung)).unwrap_or(ladder.len()));
            }
            for guess in self.inductive(subject, &rest).unwrap_or_default() {
                if !proved.contains(&guess) {
                    tell(&guess);
                    for visit in &self.visits[subject] {
                        truth(&guess, &visit.head)
                            .iter()
                            .for_each(|holds| self.formula.assert(&visit.entry.0.implies(holds)));
                    }
                    proved.push(guess);
                }
            }
        }
        proved
    }

    /// The tightest rungs that hold together. None if the solver gives up.
    fn inductive(&mut self, subject: usize, ladders: &[Vec<Local>]) -> Option<Vec<Local>> {
        let mut ladders: Vec<&[Local]> = ladders.iter().map(Vec::as_slice).collect();
        loop {
            ladders.retain(|ladder| !ladder.is_empty());
            if ladders.is_empty()
                || self.visits[subject].is_empty()
                || self.questions >= MOST_QUESTIONS
                || self.unanswered >= MOST_UNANSWERED
            {
                return None;
            }
            let mut formula = self.formula.clone();
            // The ways to the head: each entry, and each round that starts where the tightest rungs hold.
            let mut arrivals = Vec::new();
            for visit in &self.visits[subject] {
                let assumed = Bool::all(ladders.iter().filter_map(|ladder| truth(&ladder[0], &visit.head)));
                let assumed = formula.name_bool(&assumed);
                arrivals.push((visit.entry.0.clone(), &visit.entry.1));
                arrivals.extend(
                    visit.backs.iter().map(|(taken, values)| (Bool::all([assumed.clone(), taken.clone()]), values)),
                );
            }
            let mut breaks = |rung: &Local| {
                let broken = arrivals.iter().map(|(taken, values)| {
                    Bool::all([
                        taken.clone(),
                        truth(rung, values).map_or(Bool::constant(true), |holds| holds.negated()),
                    ])
                });
                formula.name_bool(&Bool::any(broken))
            };
            let broken: Vec<Vec<Bool>> =
                ladders.iter().map(|ladder| ladder.iter().map(&mut breaks).collect()).collect();
            formula.assert(&Bool::any(broken.iter().map(|rungs| rungs[0].clone())));
            let wanted: Vec<Bv> =
                broken.iter().flatten().map(|broken| broken.choose(&Bv::int(1), &Bv::int(0))).collect();
            self.questions += 1;
            let mut model = match self.solver.check(&formula, &wanted).answer {
                Answer::Unsat => return Some(ladders.iter().map(|ladder| ladder[0].clone()).collect()),
                Answer::Sat(model) => model.into_iter(),
                Answer::Unknown => {
                    self.unanswered += 1;
                    return None;
                }
            };
            for ladder in &mut ladders {
                *ladder = &ladder[model.by_ref().take(ladder.len()).filter(|&broken| broken != 0).count()..];
            }
        }
    }
}
