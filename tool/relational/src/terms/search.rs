//! Walks the cases of a trail: all of them, to abstract it, or until one has a run, to refute it.
//! Invariant: past a budget a case stays whole, so no budget can make an answer wrong.

use super::case::{Case, Context};
use crate::{Domains, work};
use airbound_domains::symbolic::{Solver, Term};
use std::collections::VecDeque;

const MOST_CASES: usize = 24;
const CASES_WORK: u64 = 700_000;
const PROOF_WORK: u64 = 3_000_000;
/// How many times in a row a case is cut at a point that is no integer.
const MOST_CUTS: u32 = 4;
/// The facts that a question with no goal starts from.
const NEWEST_FACTS: usize = 4;
/// A wrap with more quadrants gives more cases than a hull has use for.
const FEW_QUADRANTS: usize = 3;

/// True only if no run fits the current trail. The search starts at the goal, or else at the newest facts.
pub fn is_impossible(solver: &Solver, domains: &Domains, goal: Option<&Term>) -> bool {
    work::within(PROOF_WORK, || has_no_case(solver, domains, goal))
        || domains.smt.as_deref().is_some_and(|smt| super::symbolic::is_impossible(smt, solver))
}

fn has_no_case(solver: &Solver, domains: &Domains, goal: Option<&Term>) -> bool {
    let context = Context { solver, horizon: 0 };
    let mut case = Case::of_trail(&context);
    if goal.and_then(|goal| case.form(&context, goal)).is_none() {
        case.admit_newest(&context, NEWEST_FACTS);
    }
    if !case.settle(&context) {
        return true;
    }
    if domains.matrix_sets && !case.joined.is_empty() {
        case.relate_joined(&context);
    }
    !case.reduce() || !case.settle(&context) || case.refute(&context, MOST_CUTS)
}

impl Case {
    fn refute(mut self, context: &Context, mut cuts: u32) -> bool {
        if work::is_spent() {
            return false;
        }
        if self.splits.is_empty() && !(self.reduce() && self.settle(context)) {
            return true;
        }
        let mut cases = self.split(context).or_else(|| self.split_wrap(context, |_, _| true));
        if let (None, Some(cut), 1..) = (&cases, self.set.cut(), cuts) {
            self.either(cut.map(|constraint| vec![constraint]).into());
            (cases, cuts) = (self.split(context), cuts - 1);
        }
        cases.is_some_and(|cases| cases.into_iter().all(|case| case.refute(context, cuts)))
    }

    /// Cases that cover this one. They are split breadth first, so that a budget leaves all of them equally fine.
    pub fn cases(self, context: &Context) -> Vec<Self> {
        let (mut open, mut done, deadline) = (VecDeque::from([self]), Vec::new(), work::done() + CASES_WORK);
        while let Some(mut case) = open.pop_front() {
            let has_room = open.len() + done.len() < MOST_CASES && work::done() < deadline;
            // A wrap with one result only states a congruence, which the case has already.
            let few = |wrap: &super::case::Wrap, count| count <= FEW_QUADRANTS && wrap.result.as_constant().is_none();
            match has_room.then(|| case.split(context)).flatten() {
                Some(cases) => open.extend(cases),
                None if !(case.wraps.is_empty() || case.reduce() && case.settle(context)) => {}
                None => match has_room.then(|| case.split_wrap(context, few)).flatten() {
                    Some(cases) => open.extend(cases),
                    None => done.push(case),
                },
            }
        }
        done
    }
}
