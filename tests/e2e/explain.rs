//! `airbound explain`.

use crate::project::{Project, column, text};

const CODE: &str = "\
volatile short sensor;
int table[8];
int main(void) {
  int half = sensor / 2;
  return table[half];
}
";

#[test]
fn it_walks_back_to_the_input_with_no_range() {
    let project = Project::of(CODE, "");
    let result = project.analyze(&[]);
    let prefix = &text(&result["alarms"][0]["id"])[..4];
    let phrases = ["out-of-bounds", "[-16384, 16383]", "main.c:4", "an input with no range", "inputs: {\"sensor\""];
    project.run(&["explain", prefix]).expect(0, &phrases);
    let explanation = project.run(&["explain", prefix, "--format", "json"]).json();
    assert!(column(&explanation["alarm"]["trace"], "cause").contains(&"unbounded-input"));
}

#[test]
fn a_saved_result_needs_no_sources() {
    let project = Project::of(CODE, "");
    let result = project.analyze(&["--out", "out"]);
    let id = text(&result["alarms"][0]["id"]);
    let fresh = project.run(&["explain", id]).stdout;
    std::fs::remove_file(project.folder.join("main.c")).unwrap();
    for saved in [["--out", "out"], ["--result", "out/result.json"]] {
        assert_eq!(project.run(&["explain", id, saved[0], saved[1]]).expect(0, &["table[half]"]).stdout, fresh);
    }
    project.run(&["explain", "xyz", "--result", "out"]).expect(2, &["no alarm has the id `xyz`", id]);
    project.run(&["explain", id, "--result", "airbound.yaml"]).expect(2, &["cannot read `airbound.yaml`"]);
}

#[test]
fn a_counter_with_no_bound_suggests_the_clock() {
    let project = Project::of("int ticks;\nvoid step(void) { ticks = ticks + 1; }\n", "harness: {step: step}");
    let result = project.analyze(&[]);
    project.run(&["explain", text(&result["alarms"][0]["id"])]).expect(0, &["widening", "clock: {"]);
}
