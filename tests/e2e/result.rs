//! The result document: its counts, its ids, and that it depends on the inputs alone.

use crate::project::{Project, column, list, text};
use airbound_findings::{Findings, RESULT_FORMAT, json, sha256};
use serde_json::json;

const CODE: &str = "\
volatile int n;
int table[4];
int unused(int x) { return x + 1; }
int pick(int i) { return table[i]; }
int main(void) {
  for (int i = 0; i < 4; i++) table[i] = i;
  return 12 / n + pick(n);
}
";
const CONFIGURATION: &str = "inputs: {n: [0, 4]}";

#[test]
fn every_check_is_counted_once() {
    let project = Project::of(CODE, CONFIGURATION);
    let result = project.analyze(&["--out", "out"]);
    assert_eq!(result["verdict"], "alarms");
    assert_eq!(result["kinds"]["out-of-bounds"], json!({"checks": 2, "proved": 1, "unreachable": 0, "alarms": 1}));
    let count = |key: &str| result["summary"][key].as_u64().unwrap();
    assert_eq!((count("alarms"), count("unreachable")), (2, 1));
    assert_eq!(count("checks"), count("proved") + 3);
    let checks: serde_json::Value = serde_json::from_str(&project.read("out/checks.json")).unwrap();
    assert_eq!(list(&checks["files"][0]["checks"]).len() as u64, count("checks"));
    assert_eq!(checks["result_sha256"], sha256(project.read("out/result.json").as_bytes()));
    let unreached: Vec<_> = list(&result["functions"]).iter().filter(|function| function["reached"] == false).collect();
    assert_eq!(unreached.iter().map(|function| text(&function["name"])).collect::<Vec<_>>(), ["unused"]);
    assert_eq!(result["files"][0]["sha256"], sha256(CODE.as_bytes()));
}

#[test]
fn an_alarm_has_its_place_operands_and_stack() {
    let result = Project::of(CODE, CONFIGURATION).analyze(&[]);
    let alarm = &result["alarms"][0];
    let fields = ["kind", "file", "line", "function", "certainty", "status"].map(|key| &alarm[key]);
    assert_eq!(json!(fields), json!(["out-of-bounds", "main.c", 4, "pick", "possible", "open"]));
    assert_eq!(alarm["operands"][0]["max"], 4);
    assert_eq!(alarm["stack"][0]["line"], 7);
}

#[test]
fn the_same_inputs_give_the_same_bytes() {
    let outputs = [("1", "a"), ("4", "deeper/b")].map(|(jobs, folder)| {
        let project = Project::new(&[]);
        project.write(&format!("{folder}/main.c"), CODE);
        (0..6).for_each(|n| {
            project
                .write(&format!("{folder}/part{n}.c"), format!("#include <math.h>\nint f{n}(void) {{ return {n}; }}"))
        });
        project.write(&format!("{folder}/airbound.yaml"), format!("sources: ['*.c']\n{CONFIGURATION}"));
        let config = project.folder.join(folder).join("airbound.yaml");
        let run = project.run(&[
            "analyze",
            "--config",
            config.to_str().unwrap(),
            "--jobs",
            jobs,
            "--format",
            "json",
            "--out",
            "out",
        ]);
        assert_eq!(run.expect(1, &[]).stdout, project.read("out/result.json"));
        [run.stdout, project.read("out/checks.json"), project.read("out/sources.json")]
    });
    assert_eq!(outputs[0], outputs[1]);
    let findings: Findings = json::from_bytes(outputs[0][0].as_bytes(), RESULT_FORMAT).unwrap();
    assert_eq!(json::to_bytes(&findings), outputs[0][0].as_bytes());
}

#[test]
fn ids_hold_when_lines_move() {
    let moved = format!("/* again */\n\n{}", CODE.replace("12 / n", "12 /* gain */\n    / n"));
    let [before, after] = [CODE, &moved].map(|code| Project::of(code, CONFIGURATION).analyze(&[]));
    assert_eq!(column(&before["alarms"], "id"), column(&after["alarms"], "id"));
    assert_ne!(before["alarms"][1]["line"], after["alarms"][1]["line"]);
}

#[test]
fn a_certain_error_says_that_it_hides_what_follows() {
    let project = Project::of("int zero;\nint main(void) {\n  int a = 1 / zero;\n  return a + 1;\n}\n", "");
    let result = project.analyze(&[]);
    assert_eq!(
        (&result["alarms"][0]["certainty"], &result["alarms"][0]["ends_all_runs"]),
        (&json!("definite"), &json!(true))
    );
    project.run(&["analyze"]).expect(1, &["definite alarm", "no run gets past"]);
}

#[test]
fn a_store_into_a_bit_field_is_a_check_where_narrowing_is_one() {
    let code = "struct s { unsigned low: 3, whole: 32; _Bool flag: 1; } g;\nunsigned five = 5;\nint main(void) {\n\
        struct s local = {five};\n g.low = five;\n g.low = 1u + 2u;\n g.whole = five;\n g.flag = five;\n return 0;\n}";
    let counts = |configuration| Project::of(code, configuration).analyze(&[])["kinds"]["conversion-overflow"].clone();
    assert_eq!(counts("")["checks"], 0);
    let counted = counts("semantics: {narrowing: alarm}");
    assert_eq!([&counted["checks"], &counted["proved"]], [3, 3]);
}
