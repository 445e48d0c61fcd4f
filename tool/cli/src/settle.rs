//! What follows an analysis that leaves alarms: the search for failing runs, and for invariants that prove the others.
//! Invariant: a guess is only ever a candidate, which the analyzer uses once it has proved it. The certificate holds the
//! candidates, so a recheck proves them again and guesses nothing.

use crate::compose::Source;
use crate::confirm;
use crate::problem::Problem;
use crate::session::Session;
use crate::supervisor::Watch;
use airbound_analyzer::{Candidate, Guess, Outcome, Scalar};
use airbound_findings::InferredInvariant;
use airbound_solver::Smt;
use airbound_witness::Confirmation;
use airbound_witness::infer::{self, Claim, Part};

#[derive(Default)]
pub struct Settled {
    /// With `--confirm`.
    pub confirmation: Option<Confirmation>,
    /// The guesses that the outcome has proved.
    pub inferred: Vec<InferredInvariant>,
}

pub fn settle(
    session: &mut Session,
    first: &'static Outcome,
    watch: &Watch,
) -> Result<(&'static Outcome, Settled), Problem> {
    let search = |session: &Session, outcome| {
        session.confirm.map(|effort| confirm::search(session, outcome, effort, watch)).transpose()
    };
    let confirmation = search(session, first)?;
    let witnessed = |index: &u32| confirmation.as_ref().is_some_and(|found| found.witnesses.contains_key(index));
    let open: Vec<u32> = (0..first.alarms.len() as u32).filter(|index| !witnessed(index)).collect();
    let wanted =
        session.settings.analysis.infer.unwrap_or(session.confirm.is_some()) && session.options.certificate.is_none();
    let guesses = if wanted && !open.is_empty() { guesses(session, first, &open, watch)? } else { Vec::new() };
    if !guesses.is_empty() {
        session.options.candidates = guesses.iter().map(candidate).collect();
        let second = match session.outcome(watch) {
            Err(problem) if problem.status != crate::problem::Status::Refused => return Err(problem),
            second => second.ok(),
        };
        session.options.candidates.clear();
        let has_alarm =
            |outcome: &Outcome, check| outcome.alarms.binary_search_by_key(&check, |alarm| alarm.check).is_ok();
        // Each outcome covers all runs. The second is taken only if it is better in every way.
        let is_better = |second: &&Outcome| {
            second.alarms.len() < first.alarms.len() && second.alarms.iter().all(|alarm| has_alarm(first, alarm.check))
        };
        if let Some(second) = second.filter(is_better) {
            let mut failing = (0..).zip(&first.alarms).filter(|(index, _)| witnessed(index));
            if let Some((_, alarm)) = failing.find(|(_, alarm)| !has_alarm(second, alarm.check)) {
                let what =
                    format!("a check of the kind {} fails, which inferred invariants proved", alarm.check.kind.name());
                return Err(confirm::contradiction(session, alarm.check.at, &what));
            }
            let source = Source::new(&session.program);
            let proved = second.proved_candidates.iter().map(|&index| &guesses[index]);
            let inferred = proved
                .map(|guess| InferredInvariant { at: source.place(guess.at), text: guess.text.clone() })
                .collect();
            return Ok((second, Settled { confirmation: search(session, second)?, inferred }));
        }
    }
    Ok((first, Settled { confirmation, inferred: Vec::new() }))
}

fn guesses(session: &Session, outcome: &Outcome, open: &[u32], watch: &Watch) -> Result<Vec<infer::Guess>, Problem> {
    watch.phase("infer");
    let (program, solver) = (&session.program, session.solver.as_deref());
    let mut tell =
        |guess: &infer::Guess| watch.tell(format!("{}: invariant: {}", program.place_name(guess.at), guess.text));
    let smt = solver.map(|solver| solver as &dyn Smt);
    let guesses = infer::guess((program, &session.semantics), &confirm::claims(outcome), open, smt, &mut tell);
    watch.phase("report");
    crate::solver::check(solver).map(|()| guesses)
}

fn candidate(guess: &infer::Guess) -> Candidate {
    let scalar = |&(object, bit_offset): &Part| Scalar { object, bit_offset };
    let sum = |sum: &infer::Sum<Part>| {
        sum.iter().map(|(factor, product)| (*factor, product.iter().map(scalar).collect())).collect()
    };
    let claim = match &guess.claim {
        Claim::Zero(terms) => Guess::Zero(sum(terms)),
        Claim::AtLeastZero(terms) => Guess::AtLeastZero(sum(terms)),
        Claim::Within(part, low, high) => Guess::Within(scalar(part), *low, *high),
        Claim::AtMost(a, b) => Guess::AtMost(scalar(a), scalar(b)),
    };
    Candidate { at: guess.at, when: guess.when.map(|(part, value)| (scalar(&part), value, value)), claim }
}
