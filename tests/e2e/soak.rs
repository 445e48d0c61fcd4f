//! A short, seeded run of the differential harness.

use airbound_soak::{Generator, Harness};
use std::path::Path;

/// Returns how many ranges were compared.
fn soak(generator: Generator, programs: u64) -> usize {
    let harness = Harness::new(Path::new(env!("CARGO_BIN_EXE_airbound"))).unwrap();
    let compared = (1..=programs).map(|seed| {
        let verdict = harness.judge(&generator.generate(seed).unwrap()).unwrap();
        assert!(verdict.faults.is_empty(), "{generator:?}, seed {seed}: {:#?}", verdict.faults);
        verdict.values
    });
    compared.sum()
}

#[test]
fn synchronous_programs_stay_inside_their_results() {
    assert!(soak(Generator::Synchronous, 8) > 80);
}

#[test]
fn csmith_programs_stay_inside_their_results() {
    assert!(soak(Generator::Csmith, 6) > 30);
}
