//! Relations as facts of the trail, on sums of the terms that they relate. So they pass through joins and calls like
//! any test, narrow the ranges of their terms, and serve every prover.
//! Each function returns false if no run fits; the trail is then of no further use. What is left out is only lost.

use crate::affine::Congruence;
use crate::numeric::{Constraint, Polyhedron};
use airbound_domains::pointer::ABSOLUTE;
use airbound_domains::symbolic::{Solver, Term};
use airbound_domains::{Binary, Int, Unary, Value, Width};

/// With larger factors or constants, a sum might leave what a range can hold.
const FACTOR_BITS: u32 = 40;
const CONSTANT_BITS: u32 = 110;

/// The terms as integers: a pointer gives its offset.
pub(crate) fn numbers(solver: &mut Solver, terms: &[Term]) -> Option<Vec<Term>> {
    let number = |term: &Term| match super::block_of(term).filter(|_| super::is_number(term))? {
        ABSOLUTE => Some(term.clone()),
        block => {
            let start = solver.unknown(Value::address(block, Int::constant(0)), Solver::FORGOTTEN);
            solver.binary(Binary::Subtract, term, &start)
        }
    };
    terms.iter().map(number).collect()
}

/// With a width, only modulo that.
fn sum(solver: &mut Solver, parts: &[(&Term, i128)], width: Option<Width>) -> Option<Term> {
    let mut sum = solver.int(0);
    for &(term, factor) in parts.iter().filter(|part| part.1 > 0).chain(parts.iter().filter(|part| part.1 < 0)) {
        let size = solver.int(factor.abs());
        let mut product = solver.binary(Binary::Multiply, term, &size)?;
        if let Some(width) = width.filter(|_| factor.unsigned_abs() >> FACTOR_BITS != 0) {
            product = solver.unary(Unary::Wrap(width), &product)?;
        }
        sum = solver.binary(if factor > 0 { Binary::Add } else { Binary::Subtract }, &sum, &product)?;
    }
    Some(sum)
}

fn impose(solver: &mut Solver, numbers: &[Term], constraint: &Constraint) -> bool {
    let form = constraint.form();
    let part = |(variable, factor): (usize, &crate::numeric::Number)| {
        Some((numbers.get(variable)?, factor.small().filter(|_| factor.is_below(FACTOR_BITS))?))
    };
    let parts = form.parts().map(part).collect::<Option<Vec<_>>>();
    let constant = form.constant().small().filter(|_| form.constant().is_below(CONSTANT_BITS));
    let Some((parts, constant)) = parts.zip(constant) else { return true };
    let Some(sum) = sum(solver, &parts, None) else { return false };
    let most = if constraint.is_equality() { -constant } else { i128::MAX };
    let kept = solver.range(&sum).as_int().and_then(|set| set.clamp(-constant, most));
    solver.assume(&sum, &kept.into())
}

/// The numbers are in one of the sets.
pub(crate) fn impose_any<'p>(
    solver: &mut Solver,
    numbers: &[Term],
    sets: impl Iterator<Item = &'p Polyhedron>,
) -> bool {
    let on_set = |set: &Polyhedron| {
        solver.tentatively(|solver| {
            set.constraints().all(|constraint| impose(solver, numbers, constraint)).then(|| solver.trail())
        })
    };
    let trails: Vec<_> = sets.filter_map(on_set).collect();
    let Some((first, others)) = trails.split_first() else { return false };
    solver.focus(first);
    others.iter().for_each(|other| solver.join(other, &mut [], true));
    true
}

pub fn impose_congruences(solver: &mut Solver, terms: &[Term], congruences: &[Congruence]) -> bool {
    let Some(numbers) = numbers(solver, terms) else { return true };
    congruences.iter().all(|congruence| {
        let width = Width::unsigned(congruence.bits);
        let parts: Vec<_> = numbers.iter().zip(congruence.factors.iter().map(|&factor| i128::from(factor))).collect();
        let wrapped = sum(solver, &parts, Some(width)).and_then(|sum| solver.unary(Unary::Wrap(width), &sum));
        wrapped.is_some_and(|wrapped| solver.assume(&wrapped, &Value::int(width.wrap(congruence.residue.into()))))
    })
}
