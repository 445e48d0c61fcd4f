//! Searches a large main loop in lanes. Each lane analyses the program with only its own share of the step's calls,
//! on a thread of its own, and the lanes trade the ranges of the cells that they have in common.
//!
//! All that comes of it is a [`Seed`], which the analysis of the whole program checks. The lanes depend on the program
//! alone and move in step, so the result is the same for any number of jobs.

mod board;
mod division;
mod numbering;

pub use board::{Board, Finding, Posted, Start};
pub use division::Division;
pub use numbering::Numbering;

use crate::machine::Machine;
use crate::options::{Monitor, Options, Progress};
use crate::outcome::Failure;
use crate::plan::Plan;
use airbound_program::{Program, Semantics, parallel};

#[derive(Clone, Copy)]
pub struct Team<'p> {
    pub division: &'p Division,
    pub board: &'p Board,
    /// None for the analysis of the whole program.
    pub lane: Option<usize>,
}

/// Runs `whole` with the lanes at work beside it, if the program has any.
pub fn beside<T>(
    (program, semantics, options): (&Program, &Semantics, &Options),
    plan: Plan,
    whole: impl FnOnce(Option<Team>) -> Result<T, Failure>,
) -> Result<T, Failure> {
    let wanted = plan.round == 1 && options.certificate.is_none() && options.candidates.is_empty();
    let Some(division) = wanted.then(|| Division::of(program, options)).flatten() else { return whole(None) };
    let board = Board::new(division.lanes, options.jobs);
    let team = Team { division: &division, board: &board, lane: None };
    // Lanes never ask the solver: its count of steps goes into the result.
    let plain = Options { smt: None, ranges: false, probes: Vec::new(), warm: None, ..options.clone() };
    std::thread::scope(|scope| {
        let _dismissal = board.dismissal();
        for lane in 0..division.lanes {
            let plain = &plain;
            let search = move || {
                let _turn = team.board.first_turn();
                let mut monitor = UntilDismissed(team.board);
                let mut machine = Machine::new(program, semantics, plain, plan, u64::MAX, &mut monitor);
                machine.team = Some(Team { lane: Some(lane), ..team });
                let finding = machine.run_program().ok().and(machine.finding.take());
                team.board.hand_in(lane, finding);
            };
            std::thread::Builder::new()
                .stack_size(parallel::STACK_BYTES)
                .spawn_scoped(scope, search)
                .map_err(|cause| Failure::Internal(format!("cannot start a thread: {cause}")))?;
        }
        whole(Some(team))
    })
}

struct UntilDismissed<'b>(&'b Board);

impl Monitor for UntilDismissed<'_> {
    fn keep_going(&mut self, _: Progress) -> bool {
        !self.0.is_dismissed()
    }
}

impl<'p> Machine<'p> {
    /// The team and the lane, if this is one.
    pub fn lane(&self) -> Option<(Team<'p>, usize)> {
        self.team.and_then(|team| Some((team, team.lane?)))
    }
}
