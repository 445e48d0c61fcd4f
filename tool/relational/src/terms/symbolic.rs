//! Symbolic abstraction, for what reinterpretation cannot follow. A model only widens a guess, and a constraint is
//! taken only once the solver has shown that no run breaks it. So an answer of "unknown" loses nothing but precision.

use crate::affine::{Constraints, Generators};
use crate::work;
use airbound_domains::symbolic::{Solver, Term};
use airbound_solver::{Answer, Bv, Encoder, Formula, Smt};

const MOST_OPERATIONS: u32 = 600;
const MOST_FACTS: usize = 160;
const MOST_QUESTIONS: usize = 48;
/// What a question costs before the solver's first step, and what each step does, in entries of matrices.
const QUESTION_WORK: usize = 200_000;
const STEP_WORK: usize = 4;

fn ask(smt: &dyn Smt, formula: &Formula, wanted: &[Bv]) -> Answer {
    let reply = smt.check(formula, wanted);
    work::add(QUESTION_WORK + STEP_WORK * reply.steps as usize);
    reply.answer
}

pub(super) fn is_impossible(smt: &dyn Smt, solver: &Solver) -> bool {
    let mut encoder = Encoder::new(MOST_OPERATIONS);
    encoder.assume_trail(solver, MOST_FACTS);
    ask(smt, &encoder.formula, &[]) == Answer::Unsat
}

/// Holds `lower` and the values of the terms on all runs, as `upper` does. With answers to all questions, it is the
/// least such set within `upper`.
pub(crate) fn strengthen(
    smt: &dyn Smt,
    solver: &Solver,
    terms: &[Term],
    mut lower: Constraints,
    mut upper: Constraints,
) -> Constraints {
    let (mut encoder, bits) = (Encoder::new(MOST_OPERATIONS), upper.bits());
    let Some(values) = terms.iter().map(|term| encoder.value(term)).collect::<Option<Vec<Bv>>>() else { return upper };
    encoder.assume_trail(solver, MOST_FACTS);
    for _ in 0..MOST_QUESTIONS {
        let Some(guess) = lower.congruences().into_iter().find(|guess| !upper.implies(&guess.to_row(bits))) else {
            break;
        };
        let width = u32::from(guess.bits);
        let parts = values.iter().zip(&guess.factors).filter(|part| *part.1 != 0);
        let sum = parts.fold(Bv::constant(0, width), |sum, (value, &factor)| {
            sum.apply("bvadd", &value.apply("bvmul", &Bv::int(factor.into()), width), width)
        });
        let mut question = encoder.formula.clone();
        question.assert(&sum.equals(&Bv::constant(guess.residue.into(), width)).negated());
        match ask(smt, &question, &values) {
            Answer::Unsat => upper = upper.meet(&Constraints::new(bits, terms.len(), [guess.to_row(bits)])),
            Answer::Sat(point) => {
                let point: Vec<u64> = point.into_iter().map(|value| value as u64).collect();
                lower = lower.join(&Generators::point(bits, &point).to_constraints());
            }
            Answer::Unknown => break,
        }
    }
    upper
}
