//! The examples give what the README says.

use crate::project::{Project, column, repository};

fn analyze(configuration: &str) -> serde_json::Value {
    Project::new(&[]).analyze(&["--config", repository(configuration).to_str().unwrap()])
}

#[test]
fn the_flight_control_law_is_proved() {
    let result = analyze("examples/flight-control/airbound.yaml");
    assert_eq!(result["verdict"], "proved", "{:#}", result["alarms"]);
    assert_eq!(column(&result["outputs"], "status"), ["proved"; 2]);
}

#[test]
fn its_faulty_variant_shows_each_fault() {
    let result = analyze("examples/flight-control/faulty.yaml");
    let mut kinds = column(&result["alarms"], "kind");
    kinds.retain(|&kind| kind != "float-overflow");
    assert_eq!(kinds, ["division-by-zero", "out-of-bounds", "integer-overflow"]);
}
