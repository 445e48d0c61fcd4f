//! The bounds of a linear filter against simulated runs: the worst input, resonant square waves, and noise.

use crate::{cases, pick};
use airbound_domains::Interval;
use airbound_domains::filter::{Response, Zonotope};
use fastrand::Rng;

const STEPS: usize = 1500;

fn step(matrix: &[f64], state: &[f64], input: impl Fn(usize) -> f64) -> Vec<f64> {
    let row = |(index, row): (usize, &[f64])| row.iter().zip(state).map(|(a, x)| a * x).sum::<f64>() + input(index);
    matrix.chunks(state.len()).enumerate().map(row).collect()
}

/// A lag, a resonator, or a dense matrix with rows that sum to less than one.
fn stable_matrix(rng: &mut Rng) -> (Vec<f64>, usize) {
    let (radius, angle) = (pick(rng, &[0.3, 0.9, 0.98]), rng.f64() * 3.0);
    match rng.usize(1..5) {
        1 => (vec![if rng.bool() { radius } else { -radius }], 1),
        2 => (vec![2.0 * radius * angle.cos(), -radius * radius, 1.0, 0.0], 2),
        order => ((0..order * order).map(|_| (2.0 * rng.f64() - 1.0) * radius / order as f64).collect(), order),
    }
}

fn range(rng: &mut Rng) -> Interval {
    Interval::point(rng.f64() * 20.0 - 10.0).join(Interval::point(rng.f64() * 20.0 - 10.0))
}

fn zonotope(rng: &mut Rng, order: usize) -> Zonotope {
    let direction = (0..order).map(|_| rng.f64() * 2.0 - 1.0).collect();
    Zonotope { directions: vec![(direction, range(rng))], rest: (0..order).map(|_| range(rng)).collect() }
}

/// The corner that goes farthest along `aim`.
fn corner(set: &Zonotope, aim: &[f64]) -> Vec<f64> {
    let end = |range: Interval, slope: f64| if slope < 0.0 { range.lo } else { range.hi };
    let (direction, range) = &set.directions[0];
    let amount = end(*range, direction.iter().zip(aim).map(|(a, b)| a * b).sum());
    (0..aim.len()).map(|row| end(set.rest[row], aim[row]) + amount * direction[row]).collect()
}

/// The states that a run takes, as the least box around them.
fn simulate(matrix: &[f64], start: Vec<f64>, inputs: impl Iterator<Item = Vec<f64>>) -> Vec<Interval> {
    let (mut seen, mut state) = (start.iter().copied().map(Interval::point).collect::<Vec<_>>(), start);
    for input in inputs {
        state = step(matrix, &state, |row| input[row]);
        seen.iter_mut().zip(&state).for_each(|(range, &x)| *range = range.join(Interval::point(x)));
    }
    seen
}

#[test]
fn no_input_leaves_the_bounds() {
    cases(40, |rng| {
        let (matrix, order) = stable_matrix(rng);
        let (response, input, start) =
            (Response::of(&matrix, order).unwrap(), zonotope(rng, order), zonotope(rng, order));
        let (forced, free) =
            (response.forced(&input, &[&response.gains(&input.directions[0].0)]), response.free(&start));
        let transposed: Vec<f64> = (0..order * order).map(|at| matrix[at % order * order + at / order]).collect();
        for (row, sign) in (0..order).flat_map(|row| [(row, 1.0), (row, -1.0)]) {
            let unit: Vec<f64> = (0..order).map(|at| if at == row { sign } else { 0.0 }).collect();
            // An input that has `k` steps to go acts through this row of the `k`-th power.
            let aims = std::iter::successors(Some(unit.clone()), |aim| Some(step(&transposed, aim, |_| 0.0)));
            let aims: Vec<Vec<f64>> = aims.take(STEPS).collect();
            let worst = simulate(&matrix, vec![0.0; order], aims.iter().rev().map(|aim| corner(&input, aim)));
            assert!(worst[row].within(forced[row]), "{matrix:?}: {worst:?} leaves {forced:?}");
            let half = rng.usize(1..9);
            let wave =
                (0..STEPS).map(|tick| corner(&input, &vec![if tick / half % 2 == 0 { 1.0 } else { -1.0 }; order]));
            let resonant = simulate(&matrix, corner(&start, &unit), wave);
            assert!(resonant[row].within(forced[row] + free[row]), "{matrix:?}: {resonant:?}");
            let decay = simulate(&matrix, corner(&start, &aims[half - 1]), std::iter::repeat_n(vec![0.0; order], 200));
            assert!(decay[row].within(free[row]), "{matrix:?}: {decay:?} leaves {free:?}");
        }
    });
}

#[test]
fn a_lag_is_bounded_tightly() {
    let input = Zonotope { directions: Vec::new(), rest: vec![Interval::new(-1.0, 2.0)] };
    let bounds = Response::of(&[0.9], 1).unwrap().forced(&input, &[])[0];
    assert!(Interval::new(-10.0, 20.0).within(bounds) && bounds.within(Interval::new(-10.01, 20.01)), "{bounds:?}");
}

#[test]
fn unstable_matrices_have_no_response() {
    for matrix in [&[1.0][..], &[-1.001], &[f64::NAN], &[1.0, 1.0, 0.0, 1.0], &[0.5, 0.0, 0.0, f64::NAN]] {
        assert!(Response::of(matrix, matrix.len().isqrt()).is_none(), "{matrix:?}");
    }
}
