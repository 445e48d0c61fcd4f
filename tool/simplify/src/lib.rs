//! Simplifies a program before its analysis, and prints a program as C. No I/O.
//! Invariant: the simplified program has the runs of the original, and every check that one of them fails.

mod arithmetic;
#[cfg(test)]
mod arithmetic_tests;
mod constants;
mod effects;
mod fold;
mod print;
mod propagate;
mod sequence;
mod usage;
mod walk;

pub use print::print;

use airbound_program::{Block, FunctionId, Program, Semantics, parallel};
use usage::{Mentions, Uses};

/// Call it once the environment and the descriptions of functions are known. All ids stay valid.
pub fn simplify(program: &mut Program, semantics: &Semantics, jobs: usize) {
    fold::initializers(program, semantics);
    let uses = Uses::of(program, jobs);
    usage::remove_unused(program, &uses);
    let mentions = Mentions::of(program, &uses);
    let summaries = effects::Summaries::of(program, &mentions, jobs);
    let constants = constants::Constants::of(program);
    let uses = rewrite_bodies(program, jobs, |program, function, body| {
        sequence::dissolve(program, semantics, &mentions, &summaries, body);
        let folder = fold::Folder::new(program, semantics, &constants, Some(function));
        propagate::through_body(folder, &mentions, body);
    });
    usage::remove_unused(program, &uses);
}

/// Gives the uses that are left. Meanwhile empty bodies stand in, so functions still count as defined, and no rewrite
/// can depend on another.
fn rewrite_bodies(
    program: &mut Program,
    jobs: usize,
    rewrite: impl Fn(&Program, FunctionId, &mut Block) + Sync,
) -> Uses {
    let mut bodies: Vec<_> =
        program.functions.iter_mut().map(|function| function.body.as_mut().map(std::mem::take)).collect();
    let uses = parallel::map(jobs, bodies.iter_mut().zip(0..), |(body, id)| {
        body.iter_mut().for_each(|body| rewrite(program, FunctionId(id), body));
        usage::in_body(body.as_ref())
    });
    program.functions.iter_mut().zip(bodies).for_each(|(function, body)| function.body = body);
    Uses(uses)
}
