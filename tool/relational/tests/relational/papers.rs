//! The worked examples of Elder et al., "Abstract Domains of Affine Relations", and of Sharma and Reps, "Sound
//! Bit-Precise Numerical Domains". Those that are C programs are in `tests/cases/wrap-around`.

use crate::affine::{graph, members, points};
use crate::{domains, vectors};
use airbound_domains::symbolic::{Features, Solver};
use airbound_domains::{Binary, Unary, Value, Width};
use airbound_relational::affine::{Constraints, Generators, Matrix, MatrixSet};
use airbound_relational::numeric::{Disjunction, Linear, Octagon, Polyhedron, wrap};
use airbound_relational::{Domains, Pack, Vocabulary};

#[test]
fn howell_form_holds_the_multiples_that_lose_their_lead() {
    let matrix = Matrix::new(4, 3, [vec![4, 2, 4], vec![0, 4, 0]]);
    assert_eq!(matrix.rows(), [[4, 2, 4], [0, 4, 0]]);
    assert!(matrix.from_column(1).spans(&[8, 0]));
}

#[test]
fn projection_finds_that_a_variable_is_odd() {
    let set = Constraints::new(4, 2, [vec![4, 2, 6]]);
    assert_eq!(set.rows(), [[4, 2, 6], [0, 8, 8]]);
    assert_eq!(set.project(&[1]).rows(), [[8, 8]]);
    assert_eq!(members(&set.project(&[1])), (1..16).step_by(2).map(|odd| vec![odd]).collect());
}

#[test]
fn the_identity_is_the_same_in_all_three_forms() {
    let constraints = Constraints::new(4, 2, [vec![1, 15, 0]]);
    assert_eq!(constraints.to_generators().rows(), [[1, 0, 0], [0, 1, 1]]);
    assert_eq!(MatrixSet::from_generators(&constraints.to_generators(), 1).matrices(), [[1, 0, 0, 1]]);
}

#[test]
fn a_matrix_set_cannot_hold_a_guard() {
    let assume_two = Constraints::new(4, 2, [vec![1, 0, 14], vec![1, 15, 0]]);
    assert_eq!(members(&assume_two), [vec![2, 2]].into());
    let held = graph(4, &MatrixSet::from_generators(&assume_two.to_generators(), 1), 1, 1);
    assert!(held.contains(&vec![2, 2]) && held.len() == 16);
}

#[test]
fn constraints_cannot_hold_a_choice_between_two_copies() {
    let set = MatrixSet::new(4, 2, 2, [vec![1, 0, 0, 0, 1, 1, 0, 0, 0], vec![1, 0, 0, 0, 0, 0, 0, 1, 1]]);
    let (held, [a, b, between]) = (graph(4, &set, 2, 2), [[1, 15, 1, 1], [2, 14, 6, 6], [0, 0, 12, 12]].map(Vec::from));
    assert!(held.contains(&a) && held.contains(&b) && !held.contains(&between));
    assert!(set.to_generators().contains(&between));
}

#[test]
fn making_a_relation_explicit_lifts_its_guards() {
    let rows = [vec![1, 0, 2, 0, 0, 0, 0], vec![0, 4, 0, 12, 2, 4, 0], vec![0, 0, 0, 0, 4, 0, 8]];
    let relation = Generators::new(4, 6, rows);
    let set = MatrixSet::from_generators(&relation, 3);
    let line = |index: usize, entries: [u64; 3]| {
        (0..16).map(move |at| if at / 4 == index && at % 4 > 0 { entries[at % 4 - 1] } else { 0 })
    };
    let function = line(1, [0, 1, 0]).enumerate().map(|(at, entry)| entry + u64::from(at == 0)).collect();
    assert_eq!(set, MatrixSet::new(4, 3, 3, [function, line(0, [2, 0, 0]).collect(), line(0, [0, 0, 8]).collect()]));
    assert!(points(&relation).iter().all(|pair| set.to_generators().contains(pair)));
}

/// `add bh, al`: the low byte of one register is added to the second byte of another.
#[test]
fn only_symbolic_abstraction_follows_a_byte_that_is_merged_by_masks() {
    let mut solver = Solver::new(Features::default());
    let [eax, ebx] = [0, 1].map(|_| solver.unknown(Value::Int(Width::unsigned(32).all()), 0));
    let [eight, second_byte, others] = [8, 0xff00, 0xffff_00ff].map(|n| solver.int(n));
    let mut apply = |op, a: &_, b: &_| solver.binary(op, a, b).unwrap();
    let shifted = apply(Binary::ShiftLeft, &eax, &eight);
    let sum = apply(Binary::Add, &ebx, &shifted);
    let (changed, kept) = (apply(Binary::And, &sum, &second_byte), apply(Binary::And, &ebx, &others));
    let merged = apply(Binary::Or, &changed, &kept);
    let terms = [eax, ebx, solver.unary(Unary::Wrap(Width::unsigned(32)), &merged).unwrap()];
    let relation = |domains: &Domains| {
        let mut pack = Pack::empty(domains, Vocabulary { variables: 3, bounded: 0, bits: 32 });
        pack.add(&pack.image(domains, &solver, &[], &terms, 0));
        pack.affine().clone()
    };
    assert_eq!(relation(&domains(true, 1)), Constraints::top(32, 3));
    let smt = Some(std::sync::Arc::new(airbound_solver::Z3::start(10_000_000).expect("the tests need z3")) as _);
    let best = Constraints::new(32, 3, [vec![1 << 24, 1 << 16, (1_u64 << 16).wrapping_neg(), 0]]);
    assert_eq!(relation(&Domains { smt, ..domains(true, 1) }), best);
}

/// The pairs of 4-bit numbers at which the form, wrapped, is at most the limit.
fn solutions(form: &[i128], limit: i128) -> Vec<Vec<i128>> {
    let sides = |x: Linear| [x.at_least(&Linear::int(0)), x.at_most(&Linear::int(15))];
    let mut set = Polyhedron::new((0..2).map(Linear::variable).flat_map(sides));
    set.constrain(Linear::variable(2).at_most(&Linear::int(limit)));
    let pieces = wrap(&set, &Linear::of(form), &Linear::variable(2), Width::unsigned(4));
    let solves =
        |pair: &Vec<i128>| (0..16).any(|sum| pieces.iter().any(|piece| piece.0.contains(&[pair[0], pair[1], sum])));
    vectors(2, 0..16).into_iter().filter(solves).collect()
}

#[test]
fn constants_and_factors_do_not_cancel() {
    let (with_four, plain) = (solutions(&[4, 1, 1], 7), solutions(&[0, 1, 1], 3));
    assert_eq!((with_four.len(), plain.len()), (128, 64));
    assert!(solutions(&[0, 2, 2], 4).contains(&vec![4, 4]) && !solutions(&[0, 1, 1], 2).contains(&vec![4, 4]));
}

#[test]
fn a_wrapped_line_is_three_segments_or_their_hull() {
    let (x, y) = (Linear::variable(0), Linear::variable(1));
    let line = Polyhedron::new([y.at_least(&Linear::int(-100)), y.at_most(&Linear::int(400))]);
    let pieces: Vec<Polyhedron> = wrap(&line, &y, &x, Width::unsigned(8)).into_iter().map(|piece| piece.0).collect();
    assert_eq!(pieces.len(), 3);
    let holds = |limit: usize, point: [i128; 2]| {
        let mut parts = Disjunction::<Octagon>::empty(2, limit);
        parts.add(&pieces);
        parts.sets().any(|set| set.contains(&point))
    };
    assert!([1, 3].iter().all(|&limit| holds(limit, [156, -100]) && holds(limit, [7, 7]) && holds(limit, [44, 300])));
    assert!(holds(1, [100, 50]) && !holds(3, [100, 50]));
}
