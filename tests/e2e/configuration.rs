//! How files, profiles and flags add up.

use crate::project::{Project, column, repository};
use serde_json::json;

const EMPTY: &str = "int main(void) { return 0; }\n";

#[test]
fn a_flag_wins_over_the_file_and_the_file_over_what_it_extends() {
    let project = Project::of(
        EMPTY,
        "extends: [strict, team/base.yaml]\nsemantics: {narrowing: stop, rounding: any}\ndefine: {A: 1, B: 2}",
    );
    project.write(
        "team/base.yaml",
        "include: [headers]\nsemantics: {narrowing: allow, zero_init: false}\nclock: {max_ticks: 5}",
    );
    project.write("team/headers/empty.h", "");
    let flags =
        ["--set", "semantics.rounding=nearest", "--set", "clock=null", "-DB=3", "-DC", "-I.", "--target", "msp430"];
    let effective = &project.analyze(&flags)["configuration"];
    let semantics = ["unsigned_overflow", "zero_init", "narrowing", "rounding"].map(|key| &effective["semantics"][key]);
    assert_eq!(json!(semantics), json!(["alarm", false, "stop", "nearest"]));
    assert_eq!(effective["include"], json!([".", "team/headers"]));
    assert_eq!(effective["define"], json!({"A": "1", "B": "3", "C": "1"}));
    assert_eq!((&effective["target"], effective.get("clock")), (&json!("msp430"), None));
}

#[test]
fn macros_headers_and_the_entry_reach_the_program() {
    let code = "#include <limit.h>\nint start(void) { return 1 / (LIMIT - CHOICE); }\nvoid step(void) {}\n";
    let project = Project::of(code, "harness: {step: [step]}\ndefine: {CHOICE: 1}");
    project.write("inc/limit.h", "#define LIMIT 2\n");
    assert!(project.alarms(&["-I", "inc", "--entry", "start"]).is_empty());
    assert_eq!(project.alarms(&["-I", "inc", "--entry", "start", "-D", "CHOICE=2"]), ["2 division-by-zero"]);
}

#[test]
fn patterns_are_sorted_and_each_file_is_read_once() {
    let configuration = "sources: [gen/*.c, ./gen/b.c, '**/*.c']";
    let files = [
        ("m [1]/gen/b.c", "int b = 1;"),
        ("m [1]/gen/a.c", EMPTY),
        ("m [1]/z/y/c.c", "int c;"),
        ("m [1]/a.yaml", configuration),
    ];
    let result = Project::new(&files).analyze(&["--config", "m [1]/a.yaml"]);
    assert_eq!(result["configuration"]["sources"], json!(["gen/a.c", "gen/b.c", "z/y/c.c"]));
}

#[test]
fn every_profile_is_embedded_and_valid() {
    let project = Project::of(EMPTY, "");
    for file in repository("configs").read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        if file.extension().is_some_and(|extension| extension == "yaml") {
            let profile = format!("extends={}", file.file_stem().unwrap().display());
            project.run(&["analyze", "--set", &profile]).expect(0, &["Proved"]);
        }
    }
}

#[test]
fn the_encoding_of_the_file_changes_nothing() {
    let project = Project::of(EMPTY, "");
    let text = "# Höhe\r\nsources: [main.c]\r\nclock: {period: 30ms, duration: 1s}\r\n";
    let utf16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin1 = text.chars().map(|letter| letter as u8).collect();
    for bytes in [format!("\u{feff}{text}").into_bytes(), utf16, latin1] {
        project.write("airbound.yaml", bytes);
        assert!(column(&project.analyze(&[])["assumptions"], "text").contains(&"the clock ticks at most 34 times"));
    }
}

#[test]
fn the_effective_configuration_and_the_choices_can_be_used_again() {
    let code = "int big[100000];\nvolatile int n;\nint main(void) {\n  for (int i = 0; i < 3; i++) big[i] = n;\n  return big[n];\n}\n";
    let project = Project::of(code, "extends: [strict]\ninputs: {n: [0, 1e5]}");
    let first = project.analyze(&[]);
    project.write("again.yaml", first["configuration"].to_string());
    assert_eq!(project.analyze(&["--config", "again.yaml"]), first);
    let pinned = project.analyze(&["--set", &format!("analysis={}", first["choices"])]);
    assert_eq!(column(&pinned["alarms"], "id"), column(&first["alarms"], "id"));
}
