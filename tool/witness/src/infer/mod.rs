//! Guesses loop invariants from concrete runs, and with a solver from the step relation.
//! Invariant: nothing here is trusted. The caller hands each guess to the analyzer, which uses it only once proved.

mod equalities;
mod patterns;
mod samples;
mod stream;
pub(crate) mod subjects;

use crate::slice::Slicer;
use crate::stage::{Shared, Stage};
use crate::{Claims, lower};
use airbound_program::{ObjectId, Position, Program, Semantics};
use airbound_solver::Smt;
use subjects::Subject;

const MOST_GUESSES: usize = 400;

/// A scalar part of an object, by its offset in bits.
pub type Part = (ObjectId, u64);
/// A sum of products, each with its coefficient.
pub type Sum<V> = Vec<(i64, Vec<V>)>;

#[derive(Clone, Debug, PartialEq)]
pub enum Claim<V> {
    Zero(Sum<V>),
    AtLeastZero(Sum<V>),
    /// Of floats.
    Within(V, f64, f64),
    AtMost(V, V),
}

/// A claim on every visit of a loop's head.
#[derive(Clone, Debug, PartialEq)]
pub struct Guess {
    pub at: Position,
    /// It is made only where this integer has this value.
    pub when: Option<(Part, i64)>,
    pub claim: Claim<Part>,
    pub text: String,
}

/// A guess whose variables are numbered within its subject.
#[derive(Clone, Debug, PartialEq)]
struct Local {
    when: Option<(usize, i64)>,
    claim: Claim<usize>,
}

/// Guesses for the loops that the `open` alarms depend on. `proved` hears of each that the solver proves, at once.
pub fn guess(
    (program, semantics): (&Program, &Semantics),
    claims: &Claims,
    open: &[u32],
    solver: Option<&dyn Smt>,
    proved: &mut dyn FnMut(&Guess),
) -> Vec<Guess> {
    let Some(image) = lower::lower(program, semantics, claims) else { return Vec::new() };
    let (shared, slicer) = (Shared::new(&image, semantics, claims), Slicer::new(&image));
    let subjects = subjects::choose(program, &image, &slicer, open);
    if subjects.is_empty() {
        return Vec::new();
    }
    let stage = Stage::new(&shared, slicer.listing(&slicer.keep(slicer.stoppers())));
    let [early, late] = [0, 1].map(|seed| samples::take(&stage, &subjects, seed));
    let mut all: Vec<Guess> = Vec::new();
    let mut stream = solver.and_then(|solver| stream::Stream::new(solver, &stage, &subjects));
    for (number, (subject, (mut rows, more))) in subjects.iter().zip(early.into_iter().zip(late)).enumerate() {
        // What the second batch of runs refutes was chance. Only bounds are taken from both.
        let first = patterns::relations(subject, &rows, &shared.dictionary);
        rows.extend(more);
        let mut guesses: Vec<Local> =
            first.into_iter().filter(|guess| rows.iter().all(|row| guess.holds(subject, row))).collect();
        guesses.extend(patterns::bounds(subject, &rows, &shared.dictionary));
        if let Some(stream) = &mut stream {
            let ladders = patterns::ladders(subject, &rows, &shared.dictionary);
            let mut found = stream.prove(number, ladders, &guesses, &mut |local| proved(&local.named(subject)));
            found.append(&mut guesses);
            guesses = found;
        }
        for guess in guesses.iter().map(|local| local.named(subject)).take((MOST_GUESSES / subjects.len()).max(24)) {
            let is_new = !all.iter().any(|known| (known.at, &known.text) == (guess.at, &guess.text));
            all.extend(is_new.then_some(guess));
        }
    }
    all.truncate(MOST_GUESSES);
    all
}

/// None if it is too large.
fn value_of(sum: &Sum<usize>, subject: &Subject, row: &[u64]) -> Option<i128> {
    sum.iter().try_fold(0_i128, |all, (factor, product)| {
        let times =
            |so_far: i128, &variable: &usize| so_far.checked_mul(subject.variables[variable].ty.exact(row[variable]));
        all.checked_add(product.iter().try_fold(i128::from(*factor), times)?)
    })
}

impl Local {
    fn holds(&self, subject: &Subject, row: &[u64]) -> bool {
        let real = |variable: usize| f64::from_bits(row[variable]);
        self.when.is_some_and(|(flag, value)| row[flag] as i64 != value)
            || match &self.claim {
                Claim::Zero(sum) => value_of(sum, subject, row).is_none_or(|value| value == 0),
                Claim::AtLeastZero(sum) => value_of(sum, subject, row).is_none_or(|value| value >= 0),
                Claim::Within(variable, low, high) => (*low..=*high).contains(&real(*variable)),
                Claim::AtMost(a, b) => real(*a) <= real(*b),
            }
    }

    fn named(&self, subject: &Subject) -> Guess {
        let (part, name) = (
            |variable: usize| subject.variables[variable].part,
            |variable: usize| subject.variables[variable].name.as_str(),
        );
        let parts = |sum: &Sum<usize>| {
            sum.iter().map(|(factor, product)| (*factor, product.iter().map(|&one| part(one)).collect())).collect()
        };
        let side = |sum: &Sum<usize>, sign: i64| {
            let term = |(factor, product): &(i64, Vec<usize>)| {
                let factor = (factor.abs() != 1 || product.is_empty()).then(|| factor.abs().to_string());
                factor
                    .into_iter()
                    .chain(product.iter().map(|&one| name(one).to_owned()))
                    .collect::<Vec<_>>()
                    .join(" * ")
            };
            let terms: Vec<String> = sum.iter().filter(|term| term.0.signum() == sign).map(term).collect();
            if terms.is_empty() { "0".to_owned() } else { terms.join(" + ") }
        };
        let (claim, text) = match &self.claim {
            Claim::Zero(sum) => (Claim::Zero(parts(sum)), format!("{} == {}", side(sum, 1), side(sum, -1))),
            Claim::AtLeastZero(sum) => {
                (Claim::AtLeastZero(parts(sum)), format!("{} <= {}", side(sum, -1), side(sum, 1)))
            }
            &Claim::Within(one, low, high) => {
                (Claim::Within(part(one), low, high), format!("{} is in [{low:?}, {high:?}]", name(one)))
            }
            &Claim::AtMost(a, b) => (Claim::AtMost(part(a), part(b)), format!("{} <= {}", name(a), name(b))),
        };
        let text = self.when.map_or(text.clone(), |(flag, value)| format!("if {} == {value}, then {text}", name(flag)));
        Guess { at: subject.at, when: self.when.map(|(flag, value)| (part(flag), value)), claim, text }
    }
}
