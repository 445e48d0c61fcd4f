//! Each affine operation and conversion gives exactly the set that enumeration gives, at 2 to 4 bits.

use crate::vectors;
use airbound_relational::affine::{Constraints, Generators, Matrix, MatrixSet, Row};
use fastrand::Rng;
use std::collections::BTreeSet;

pub type Set = BTreeSet<Row>;

fn each_width(rounds: u64, mut law: impl FnMut(u8, &mut Rng)) {
    (2..=4).for_each(|bits| (0..rounds).for_each(|seed| law(bits, &mut Rng::with_seed(seed))));
}

/// Even entries are what makes a ring differ from a field, so they are made common.
fn rows(random: &mut Rng, bits: u8, most: usize, length: usize) -> Vec<Row> {
    let count = random.usize(..=most);
    let mut entry = || (random.u64(..) << random.u8(..bits)) % (1 << bits);
    (0..count).map(|_| (0..length).map(|_| entry()).collect()).collect()
}

fn dot(bits: u8, a: &[u64], b: &[u64]) -> u64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum::<u64>() % (1 << bits)
}

fn span(bits: u8, length: usize, rows: &[Row]) -> Set {
    rows.iter().fold(Set::from([vec![0; length]]), |all, row| {
        if all.contains(row) {
            return all;
        }
        let sum =
            |member: &Row, times: u64| member.iter().zip(row).map(|(a, b)| (a + times * b) % (1 << bits)).collect();
        all.iter().flat_map(|member| (0..1 << bits).map(move |times| sum(member, times))).collect()
    })
}

fn solutions(bits: u8, variables: usize, rows: &[Row]) -> Set {
    let solves = |point: &Row| rows.iter().all(|row| dot(bits, row, &[&point[..], &[1]].concat()) == 0);
    vectors(variables, 0..1 << bits).into_iter().filter(solves).collect()
}

pub fn members(set: &Constraints) -> Set {
    solutions(set.bits(), set.variables(), set.rows())
}

fn generated(bits: u8, variables: usize, rows: &[Row]) -> Set {
    span(bits, variables + 1, rows).iter().filter(|row| row[0] == 1).map(|row| row[1..].to_vec()).collect()
}

pub fn points(set: &Generators) -> Set {
    generated(set.bits(), set.variables(), set.rows())
}

fn hull(bits: u8, variables: usize, points: impl Iterator<Item = Row>) -> Set {
    generated(bits, variables, &points.map(|point| [&[1], &point[..]].concat()).collect::<Vec<_>>())
}

fn constraints(random: &mut Rng, bits: u8, variables: usize) -> Constraints {
    Constraints::new(bits, variables, rows(random, bits, 2, variables + 1))
}

fn generators(random: &mut Rng, bits: u8, variables: usize) -> Generators {
    let mut rows = rows(random, bits, 3, variables + 1);
    rows.iter_mut().take(2).for_each(|row| row[0] = 1);
    Generators::new(bits, variables, rows)
}

fn matrix_set(random: &mut Rng, bits: u8, inputs: usize, outputs: usize) -> MatrixSet {
    let mut matrices = rows(random, bits, 2, (inputs + 1) * (outputs + 1));
    for matrix in &mut matrices {
        (0..=inputs).for_each(|line| matrix[line * (outputs + 1)] = u64::from(line == 0));
    }
    MatrixSet::new(bits, inputs, outputs, matrices)
}

/// Each input, followed by what some function makes of it.
pub fn graph(bits: u8, set: &MatrixSet, inputs: usize, outputs: usize) -> Set {
    let mut graph = Set::new();
    for matrix in span(bits, (inputs + 1) * (outputs + 1), set.matrices()).iter().filter(|matrix| matrix[0] == 1) {
        let columns: Vec<Row> =
            (1..=outputs).map(|at| matrix.iter().copied().skip(at).step_by(outputs + 1).collect()).collect();
        for input in vectors(inputs, 0..1 << bits) {
            let extended = [&[1], &input[..]].concat();
            graph.insert(input.into_iter().chain(columns.iter().map(|column| dot(bits, column, &extended))).collect());
        }
    }
    graph
}

/// The last `shared` entries of the one are the first of the other, and are left out.
fn composed(first: &Set, second: &Set, shared: usize) -> Set {
    let onward = |a: &Row| {
        let (start, middle) = a.split_at(a.len() - shared);
        let fitting = second.range(middle.to_vec()..).take_while(|b| b.starts_with(middle));
        fitting.map(|b| [start, &b[shared..]].concat()).collect::<Vec<_>>()
    };
    first.iter().flat_map(onward).collect()
}

#[test]
fn howell_form_is_canonical_and_keeps_the_span() {
    each_width(12, |bits, random| {
        let given = rows(random, bits, 3, 3);
        let (matrix, all) = (Matrix::new(bits, 3, given.clone()), span(bits, 3, &given));
        assert_eq!(span(bits, 3, matrix.rows()), all);
        assert_eq!(Matrix::new(bits, 3, all.iter().rev().cloned()), matrix);
        assert!(vectors(3, 0..1 << bits).iter().all(|row| matrix.spans(row) == all.contains(row)));
        let tails: Set = all.iter().filter(|row| row[0] == 0).map(|row| row[1..].to_vec()).collect();
        assert_eq!(span(bits, 2, matrix.from_column(1).rows()), tails);
    });
}

#[test]
fn the_dual_spans_the_null_space() {
    each_width(12, |bits, random| {
        let matrix = Matrix::new(bits, 3, rows(random, bits, 3, 3));
        assert_eq!(span(bits, 3, matrix.dual().rows()), solutions(bits, 3, matrix.rows()));
        assert_eq!(matrix.dual().dual(), matrix);
    });
}

#[test]
fn constraints_meet_join_and_compare_as_their_sets_do() {
    each_width(60, |bits, random| {
        let given = rows(random, bits, 2, 3);
        let (a, b) = (Constraints::new(bits, 2, given.clone()), constraints(random, bits, 2));
        let (left, right) = (members(&a), members(&b));
        assert_eq!(left, solutions(bits, 2, &given));
        assert_eq!((a.is_empty(), a.within(&b), a == b), (left.is_empty(), left.is_subset(&right), left == right));
        assert!(vectors(2, 0..1 << bits).iter().all(|point| a.contains(point) == left.contains(point)));
        assert_eq!(members(&a.meet(&b)), &left & &right);
        assert_eq!(members(&a.join(&b)), hull(bits, 2, left.union(&right).cloned()));
        assert_eq!(Constraints::new(bits, 2, a.congruences().iter().map(|row| row.to_row(bits))), a);
    });
}

#[test]
fn projection_and_composition_are_exact() {
    each_width(15, |bits, random| {
        let (a, b) = (constraints(random, bits, 3), constraints(random, bits, 2));
        let all = members(&a);
        assert_eq!(members(&a.project(&[2, 0])), all.iter().map(|point| vec![point[2], point[0]]).collect());
        assert_eq!(members(&a.compose(&b, 1)), composed(&all, &members(&b), 1));
    });
}

#[test]
fn a_merge_keeps_the_locals_of_the_caller() {
    each_width(10, |bits, random| {
        // The state at the call is (global, local), and the callee adds the new global.
        let (before, callee) = (constraints(random, bits, 2), constraints(random, bits, 3));
        let kept: Set = members(&callee).iter().map(|run| vec![run[0], run[1], run[2], run[1]]).collect();
        assert_eq!(members(&before.merge(&callee, 1, 1)), composed(&members(&before), &kept, 2));
    });
}

#[test]
fn generators_and_constraints_are_one_domain() {
    each_width(40, |bits, random| {
        let (a, b, c) = (generators(random, bits, 2), generators(random, bits, 2), constraints(random, bits, 2));
        let all = points(&a);
        assert_eq!(members(&a.to_constraints()), all);
        assert_eq!(points(&c.to_generators()), members(&c));
        assert_eq!((a.to_constraints().to_generators(), c.to_generators().to_constraints()), (a.clone(), c));
        assert!(vectors(2, 0..1 << bits).iter().all(|point| a.contains(point) == all.contains(point)));
        assert_eq!(points(&a.join(&b)), hull(bits, 2, all.union(&points(&b)).cloned()));
    });
}

#[test]
fn an_image_at_a_narrower_width_is_exact() {
    each_width(40, |bits, random| {
        let (set, forms, narrow) = (generators(random, bits, 2), rows(random, bits, 2, 3), random.u8(1..=bits));
        let value = |bits: u8, form: &Row, point: &Row| dot(bits, form, &[&[1], &point[..]].concat());
        let image =
            points(&set).iter().map(|point| forms.iter().map(|form| value(narrow, form, point)).collect()).collect();
        assert_eq!(points(&set.image(&forms, narrow)), image);
        for form in &forms {
            let values: BTreeSet<u64> = points(&set).iter().map(|point| value(bits, form, point)).collect();
            let class = |(one, known): (u64, u8)| (0..1 << bits).filter(|n| (n ^ one) % (1 << known) == 0).collect();
            assert_eq!(set.congruence(form).map_or(BTreeSet::new(), class), values);
        }
    });
}

#[test]
fn matrix_sets_join_and_compose() {
    each_width(25, |bits, random| {
        let (a, b) = (matrix_set(random, bits, 1, 1), matrix_set(random, bits, 1, 1));
        let (first, second) = (graph(bits, &a, 1, 1), graph(bits, &b, 1, 1));
        assert_eq!(span(bits, 4, a.join(&b).matrices()), span(bits, 4, &[a.matrices(), b.matrices()].concat()));
        assert!((&first | &second).is_subset(&graph(bits, &a.join(&b), 1, 1)));
        assert!(composed(&first, &second, 1).is_subset(&graph(bits, &a.compose(&b), 1, 1)));
        // A function is (constant, factor). The composition is the least set with all products.
        let functions = |set: &MatrixSet| span(bits, 4, set.matrices()).into_iter().filter(|matrix| matrix[0] == 1);
        let product = |f: &Row, g: Row| vec![1, (f[1] * g[3] + g[1]) % (1 << bits), 0, f[3] * g[3] % (1 << bits)];
        let products: Vec<Row> = functions(&a).flat_map(|f| functions(&b).map(move |g| product(&f, g))).collect();
        assert_eq!(span(bits, 4, a.compose(&b).matrices()), span(bits, 4, &products));
    });
}

#[test]
fn conversions_of_matrix_sets_lose_only_what_they_must() {
    each_width(12, |bits, random| {
        let (inputs, outputs) = if random.bool() { (1, 2) } else { (2, 1) };
        let set = matrix_set(random, bits, inputs, outputs);
        assert_eq!(points(&set.to_generators()), hull(bits, 3, graph(bits, &set, inputs, outputs).into_iter()));
        let relation = generators(random, bits, 3);
        let (pairs, held) =
            (points(&relation), graph(bits, &MatrixSet::from_generators(&relation, inputs), inputs, outputs));
        assert!(pairs.is_subset(&held));
        let total = set.to_generators();
        assert_eq!(graph(bits, &MatrixSet::from_generators(&total, inputs), inputs, outputs), points(&total));
    });
}
