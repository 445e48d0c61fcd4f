//! Every domain against the concrete values that it stands for. The law is always the same: no run is lost.
//! Seeds are fixed. `TEST_SCALE=100` tries a hundred times as many cases.

mod concrete;
mod exact;
mod filters;
mod floats;
mod integers;
mod laws;
mod math;
mod operations;
mod sample;
mod solver;
mod trie;

use fastrand::Rng;

/// Runs `count` cases, each from a seed of its own.
fn cases(count: u64, mut case: impl FnMut(&mut Rng)) {
    let scale = std::env::var("TEST_SCALE").map_or(1, |scale| scale.parse().expect("TEST_SCALE is a number"));
    (0..count * scale).for_each(|seed| case(&mut Rng::with_seed(seed)));
}

fn pick<T: Clone>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())].clone()
}
