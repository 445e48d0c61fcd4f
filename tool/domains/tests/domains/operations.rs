//! The two laws of an operation: forward it holds every result, and backward it keeps every operand that fits.

use crate::concrete::{self, Concrete};
use crate::pick;
use crate::sample::Sample;
use airbound_domains::{Binary, Relation, Unary, Value};
use fastrand::Rng;

/// What a test may leave of an operation's results: one of them, a few, or one side of one.
fn goal(results: &[Concrete], all: &Value, rng: &mut Rng) -> Value {
    let one = pick(rng, results).value();
    match rng.u8(..4) {
        0 => one,
        1 => one.join(&pick(rng, results).value()),
        2 => all.restrict(Relation::from_mask(rng.u8(1..16)), &all.zero()),
        _ => all.restrict(Relation::from_mask(rng.u8(1..16)), &one),
    }
}

pub fn check_unary(op: Unary, a: &Sample, rng: &mut Rng) {
    let all = op.forward(&a.set);
    let (operands, results): (Vec<Concrete>, Vec<Concrete>) =
        a.members.iter().filter_map(|&x| Some((x, concrete::unary(op, x, rng)?))).unzip();
    for (x, result) in operands.iter().zip(&results) {
        assert!(result.is_in(&all), "{op:?} of {x:?} is {result:?}, but of {:?} it is {all:?}", a.set);
    }
    for _ in 0..results.len().min(3) {
        let goal = goal(&results, &all, rng);
        let kept = op.backward(&a.set, &goal);
        for (x, result) in operands.iter().zip(&results).filter(|pair| pair.1.is_in(&goal)) {
            assert!(x.is_in(&kept), "{op:?} of {x:?} is {result:?}, but {goal:?} leaves {kept:?} of {:?}", a.set);
        }
    }
}

pub fn check_binary(op: Binary, a: &Sample, b: &Sample, rng: &mut Rng) {
    let (all, sets) = (op.forward(&a.set, &b.set), (&a.set, &b.set));
    let pairs = a.members.iter().flat_map(|&x| b.members.iter().map(move |&y| (x, y)));
    let (operands, results): (Vec<_>, Vec<Concrete>) =
        pairs.filter_map(|(x, y)| Some(((x, y), concrete::binary(op, x, y, rng)?))).unzip();
    for (pair, result) in operands.iter().zip(&results) {
        assert!(result.is_in(&all), "{op:?} of {pair:?} is {result:?}, but of {sets:?} it is {all:?}");
    }
    for _ in 0..results.len().min(3) {
        let goal = goal(&results, &all, rng);
        let kept = op.backward(&a.set, &b.set, &goal);
        for (pair, result) in operands.iter().zip(&results).filter(|pair| pair.1.is_in(&goal)) {
            let holds = pair.0.is_in(&kept.0) && pair.1.is_in(&kept.1);
            assert!(holds, "{op:?} of {pair:?} is {result:?}, but {goal:?} leaves {kept:?} of {sets:?}");
        }
    }
}

pub fn check_on_same(op: Binary, a: &Sample, rng: &mut Rng) {
    let all = op.forward_on_same(&a.set);
    for result in a.members.iter().filter_map(|&x| concrete::binary(op, x, x, rng)) {
        assert!(result.is_in(&all), "{op:?} of {a:?} with itself loses {result:?}: {all:?}");
    }
}
