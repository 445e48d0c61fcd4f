//! `--confirm`: witnesses, their exports under gcc's sanitizers, and inferred invariants.

use crate::project::{Project, Run, column, list, repository, text};
use serde_json::Value;
use std::process::Command;

/// One error for each kind that gcc can show, each behind its own narrow condition.
const ERRORS: &str = "#include <airbound.h>
#include <math.h>
#include <string.h>
static int table[10], count, *kept;
static void keep(void) { int local = 1; kept = &local; }
int main(void) {
  for (;;) {
    int code = __airbound_int(-1000000, 1000000), r = 0;
    float level = __airbound_float(-50.0f, 50.0f);
    char small[4], large[8] = \"1234567\";
    switch (__airbound_int(0, 9)) {
    case 0: r = 1000 / (3 * code - 371037); break;
    case 1: table[count] = 1; count++; break;
    case 2: r = code * 2148; break;
    case 3: r = (short)(level * 656.0f); break;
    case 4: r = 1 << (code > 999990 ? 32 : 3); break;
    case 5: r = sqrtf(level + 49.9f) > 2; break;
    case 6: r = level * 7e36f > 1; break;
    case 7: keep(); r = *kept; break;
    case 8: memcpy(small, large, code == 77 ? 5 : 4); break;
    default: __airbound_assert(code != 123456);
    }
    __airbound_wait_for_clock();
  }
}
";

fn natively(project: &Project, alarm: &Value) -> Run {
    let script = project.folder.join("out dir/witnesses/run.sh");
    Command::new("sh").arg(script).arg(text(&alarm["id"])).output().unwrap().into()
}

fn confirmed(project: &Project) -> Vec<Value> {
    let alarms = list(&project.analyze(&["--confirm", "--out", "out dir"])["alarms"]).to_vec();
    assert!(alarms.iter().all(|alarm| alarm["certainty"] == "confirmed"), "{alarms:#?}");
    alarms
}

#[track_caller]
fn assert_fails_at_its_line(project: &Project, alarm: &Value) {
    let (run, place) = (natively(project, alarm), format!("{}:{}", text(&alarm["file"]), alarm["line"]));
    let first = run.stderr.lines().find(|line| line.contains(&format!("{}:", text(&alarm["file"]))));
    assert!(!matches!(run.status, Some(0 | 2)) && first.is_some_and(|line| line.contains(&place)), "{place}: {run:#?}");
}

#[test]
fn each_exported_witness_fails_at_its_line_under_the_sanitizers() {
    let project = Project::of(ERRORS, "");
    let alarms = confirmed(&project);
    assert_eq!(alarms.iter().map(|alarm| alarm["line"].as_u64().unwrap()).collect::<Vec<_>>(), Vec::from_iter(12..=21));
    alarms.iter().for_each(|alarm| assert_fails_at_its_line(&project, alarm));
    // Each run is as short as its error allows.
    let ticks: Vec<_> = alarms.iter().map(|alarm| alarm["witness"]["tick"].as_u64().unwrap()).collect();
    assert_eq!(ticks, [0, 10, 0, 0, 0, 0, 0, 0, 0, 0]);
    let table = project.read(&format!("out dir/witnesses/{}.csv", text(&alarms[0]["id"])));
    assert!(table.starts_with("tick,\"code (main.c:8:16)\",") && table.ends_with("\r\n0,123679,0.0,0\r\n"), "{table}");
    // With the error corrected, the same test passes.
    project.write("main.c", ERRORS.replace("3 * code - 371037", "3 * code - 371038"));
    assert_eq!(natively(&project, &alarms[0]).status, Some(0));
}

#[test]
fn a_test_plays_the_harness_the_inputs_and_the_described_functions() {
    let law = "static struct { short gear; float speed; } in;\nvolatile int adc;\nint armed, sensor(void);\n\
               static void step(void) {\n  int sample = adc;\n  if (armed && in.gear == 3) armed = 9 / (sensor() - sample);\n  \
               armed = in.speed > 299.0f && sample > 0;\n}\n";
    let configuration = "sources: [\"it's law.c\"]\nharness: {step: [step]}\nfunctions: {sensor: {returns: [4000, 5000]}}\n\
                         inputs: {in.gear: [0, 5], in.speed: [0.0, 300.0], adc: [0, 4095]}\n";
    let project = Project::new(&[("it's law.c", law), ("airbound.yaml", configuration)]);
    let [alarm] = &confirmed(&project)[..] else { panic!() };
    assert_eq!((&alarm["witness"]["tick"], &alarm["witness"]["value"]["name"]), (&1.into(), &"divisor".into()));
    assert_fails_at_its_line(&project, alarm);
    project
        .run(&["explain", text(&alarm["id"]), "--result", "out dir"])
        .expect(0, &["in tick 1", "in.speed: ", "run.sh"]);
    // An analysis that confirms nothing leaves no witness of an earlier one.
    project.analyze(&["--out", "out dir"]);
    assert!(!project.folder.join("out dir/witnesses").exists());
}

#[test]
fn counters_are_run_to_their_ends_while_the_other_errors_keep_still() {
    let code = "#include <airbound.h>\nint sum, place, line[70000];\nint main(void) {\n  for (;;) {\n    \
                if (__airbound_int(0, 1)) line[0] = 1000 / (int)__airbound_float(-300.0f, 300.0f);\n    \
                if (__airbound_int(0, 1)) line[place++] = 1;\n    if (__airbound_int(0, 1)) sum += 6000;\n    \
                __airbound_wait_for_clock();\n  }\n}\n";
    let alarms = confirmed(&Project::of(code, "clock: {max_ticks: 360000}\n"));
    let ticks: Vec<_> = alarms.iter().map(|alarm| alarm["witness"]["tick"].as_i64().unwrap()).collect();
    assert_eq!(ticks, [0, 70_000, (i32::MAX / 6000).into()]);
}

#[test]
fn no_witness_breaks_an_assumption() {
    let code = "#include <airbound.h>\nint count;\nint main(void) {\n  for (;;) {\n    \
                unsigned x = __airbound_int(0, 65535);\n    __airbound_assume(x * x % 4 < GUARD);\n    \
                if (++count == LATE) __airbound_assert(0);\n    if (x * x % 4 == 1) __airbound_assert(0);\n    \
                __airbound_wait_for_clock();\n  }\n}\n";
    let project = Project::of(code, "clock: {max_ticks: 50}\n");
    let lines = |flags: [&str; 2]| -> Vec<u64> {
        let result = project.analyze(&["--confirm", flags[0], flags[1]]);
        let confirmed = list(&result["alarms"]).iter().filter(|alarm| alarm["certainty"] == "confirmed");
        confirmed.map(|alarm| alarm["line"].as_u64().unwrap()).collect()
    };
    assert_eq!(lines(["-DGUARD=2", "-DLATE=51"]), [7, 8]);
    assert_eq!(lines(["-DGUARD=1", "-DLATE=51"]), [7]);
    assert_eq!(lines(["-DGUARD=2", "-DLATE=52"]), [8]);
}

#[test]
fn confirmed_alarms_come_first_and_are_plotted() {
    let code = "#include <airbound.h>\nint level;\nint main(void) {\n  for (;;) {\n    \
                unsigned long long a = __airbound_int(1, 1 << 20), b = __airbound_int(1, 1 << 20);\n    \
                __airbound_assert(a * a != 2 * b * b);\n    level += (int)__airbound_int(0, 600000);\n    \
                __airbound_wait_for_clock();\n  }\n}\n";
    let project = Project::of(code, "analysis: {infer: false}\n");
    let result = project.analyze(&["--confirm", "--out", "out"]);
    assert_eq!(column(&result["alarms"], "certainty"), ["confirmed", "possible"]);
    assert_eq!(result["alarms"][0]["witness"]["tick"], i32::MAX / 600_000);
    for format in ["html", "pdf", "sarif"] {
        project.run(&["report", "out", "--format", format, "--output", &format!("report.{format}")]).expect(0, &[]);
    }
    let page = project.read("report.html");
    let curve = page.split_once("\"fails\":true,\"points\":\"").unwrap().1.split('"').next().unwrap();
    assert!(curve.split(' ').next().unwrap().ends_with(",1000") && curve.ends_with(" 1000,0"), "{curve}");
    assert!(project.read("report.sarif").contains("Witness: a run fails it in tick 3579"));
    let pdf =
        Run::from(Command::new("pdftotext").args(["report.pdf", "-"]).current_dir(&project.folder).output().unwrap());
    pdf.expect(0, &["result (fails)", "to 2148000000"]);
}

#[test]
fn the_solver_finds_a_narrow_condition_across_two_ticks() {
    let code = "#include <airbound.h>\nunsigned key;\nint main(void) {\n  for (;;) {\n    \
                unsigned word = __airbound_int(0, 4294967295);\n    \
                if (key > 1000) __airbound_assert((word * 2654435761u ^ key >> 3) != 0x5eed1234u);\n    \
                key = word;\n    __airbound_wait_for_clock();\n  }\n}\n";
    let project = Project::of(code, "analysis: {solver: z3}\n");
    let [alarm] = &confirmed(&project)[..] else { panic!() };
    assert_fails_at_its_line(&project, alarm);
}

/// `tests/cases` shows that each has no alarm with its configuration.
#[test]
fn the_inferred_cases_need_their_invariants() {
    for case in repository("tests/cases/inferred").read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let code = std::fs::read_to_string(&case).unwrap();
        let configuration = code.lines().find_map(|line| line.strip_prefix("// config: ")).unwrap();
        let project = Project::new(&[
            ("main.c", &code),
            ("airbound.yaml", &configuration.replace("infer: true", "infer: false")),
        ]);
        assert!(!project.alarms(&["--set", "sources=[main.c]"]).is_empty(), "{}", case.display());
    }
}

#[test]
fn a_guess_that_only_the_runs_keep_proves_nothing() {
    // No run that the search finds has the one word that breaks `low == high`.
    let code = "#include <airbound.h>\nunsigned low, high;\nint main(void) {\n  for (;;) {\n    \
                unsigned word = __airbound_int(0, 4294967295);\n    low++;\n    \
                high += 1 + ((word * 2654435761u ^ word >> 7) * 40503u == 0x5eed1234u);\n    \
                __airbound_assert(low == high);\n    __airbound_wait_for_clock();\n  }\n}\n";
    assert_eq!(Project::of(code, "analysis: {infer: true}\n").alarms(&[]), ["8 assertion"]);
}

#[test]
fn the_solver_prints_invariants_as_it_proves_them() {
    let code = "#include <airbound.h>\nint busy, sent, left;\nint main(void) {\n  for (;;) {\n    if (!busy) {\n      \
                int length = __airbound_int(1, 200);\n      \
                if (__airbound_int(0, 1)) { busy = 1; sent = 0; left = length; }\n    } else {\n      \
                __airbound_assert(++sent + left != 77);\n      if (--left == 0) busy = 0;\n    }\n    \
                __airbound_wait_for_clock();\n  }\n}\n";
    let run = Project::of(code, "analysis: {infer: true, solver: z3}\n").run(&["analyze"]);
    run.expect(1, &["main.c:9:7: alarm: assertion"]);
    let place =
        |claim: &str| run.stderr.find(claim).unwrap_or_else(|| panic!("`{claim}` is missing from {}", run.stderr));
    assert!(place(": invariant: busy <= 1\n") < place(": invariant: sent + left <= 200\n"));
}

/// Each of these programs checks itself, and returns 42 only if every check holds.
#[test]
fn the_interpreter_is_exact_on_targets_of_each_size_and_byte_order() {
    for name in ["operators", "control", "initializers", "arrays", "functions"] {
        let code =
            std::fs::read_to_string(repository(&format!("tool/frontend/tests/frontend/programs/{name}.c"))).unwrap();
        let end = "void __airbound_assert(int);\nvoid start(void) { __airbound_assert(main() != 42); }\n";
        let project = Project::of(&(code + end), "entry: start\nanalysis: {infer: false}\n");
        for target in ["x86_64-unknown-linux-gnu", "powerpc-unknown-eabi", "msp430"] {
            let result = project.analyze(&["--confirm", "--target", target]);
            let confirmed = list(&result["alarms"]).iter().filter(|alarm| alarm["certainty"] == "confirmed");
            assert_eq!(
                confirmed.map(|alarm| text(&alarm["function"])).collect::<Vec<_>>(),
                ["start"],
                "{name}, {target}"
            );
        }
    }
}
