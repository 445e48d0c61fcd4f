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

use airbound_program::{Block, FunctionId, Program, Semantics};

/// Call it once the environment and the descriptions of functions are known. All ids stay valid.
pub fn simplify(program: &mut Program, semantics: &Semantics) {
    fold::initializers(program, semantics);
    usage::remove_unused(program);
    let mentions = usage::Mentions::of(program);
    let summaries = effects::Summaries::of(program, &mentions);
    rewrite_bodies(program, |program, _, body| sequence::dissolve(program, semantics, &mentions, &summaries, body));
    let constants = constants::Constants::of(program);
    rewrite_bodies(program, |program, function, body| {
        let folder = fold::Folder::new(program, semantics, &constants, Some(function));
        propagate::through_body(folder, &mentions, body);
    });
    usage::remove_unused(program);
}

/// While a body is rewritten, an empty one stands in for it, so the function still counts as defined.
fn rewrite_bodies(program: &mut Program, mut rewrite: impl FnMut(&Program, FunctionId, &mut Block)) {
    for id in program.function_ids() {
        let Some(mut body) = program.functions[id.index()].body.as_mut().map(std::mem::take) else { continue };
        rewrite(program, id, &mut body);
        program.functions[id.index()].body = Some(body);
    }
}
