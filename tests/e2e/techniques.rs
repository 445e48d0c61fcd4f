//! Each technique proves something that is an alarm without it, and switching it off never hides an error.

use crate::project::{Project, repository};
use serde_json::Value;
use std::process::Command;

const TICKS: &str = "clock: {max_ticks: 100000}\n";

/// The program ends in a real error on line 2, which must be found either way.
fn alarms(code: &str, configuration: &str) -> Vec<String> {
    let code = format!("#include <airbound.h>\nint fault(void) {{ return 1 / (int)__airbound_int(0, 1); }}\n{code}");
    // The relational round and the lemmas would prove again what several of these techniques do.
    let off = ["affine", "matrix_sets", "polyhedra", "sets", "polynomial"]
        .map(|domain| format!("--set=analysis.domains.{domain}=false"));
    let alarms = Project::of(&code, configuration).alarms(&off.each_ref().map(String::as_str));
    assert!(alarms.contains(&"2 division-by-zero".to_owned()), "missed the error: {alarms:?}\n{configuration}");
    alarms
}

fn needs(code: &str, off: &str) {
    assert_eq!(alarms(code, TICKS), ["2 division-by-zero"]);
    assert!(alarms(code, &format!("{TICKS}analysis: {off}\n")).len() > 1, "no alarm returns with {off}");
}

fn ticking(globals: &str, step: &str) -> String {
    format!("{globals}\nint main(void) {{ for (;;) {{ {step} fault(); __airbound_wait_for_clock(); }} }}\n")
}

#[test]
fn thresholds_bound_a_counter_that_wraps_on_equality() {
    needs(
        &ticking("int at, scaled;", "scaled = at * 400000; if (++at == 5000) at = 0;"),
        "{domains: {thresholds: false}}",
    );
}

#[test]
fn unrolling_keeps_the_first_tick_apart() {
    let code = ticking("int first = 1, period, rate;", "if (first) period = 10; else rate = 100 / period; first = 0;");
    needs(&code, "{domains: {unrolling: false, decision_tree: false, octagon: false}}");
    needs(&code, "{unroll: {main: 0}, domains: {decision_tree: false, octagon: false}}");
}

#[test]
fn partitioning_keeps_a_segment_with_its_value() {
    let table = "const float t[5] = {-10, -10, 0, 10, 10}, c[4] = {0, 2, 2, 0}, d[4] = {-20, -20, 0, 20};";
    let step = "float x = __airbound_float(-100, 100); int i = 0; while (i < 3 && x >= t[i + 1]) i++; \
                __airbound_assert((x - t[i]) * c[i] + d[i] <= 20.1f);";
    needs(&ticking(table, step), "{domains: {partitioning: false}}");
}

#[test]
fn partitioning_keeps_sign_cases_apart() {
    let step =
        "int x = __airbound_int(-9, 9), sign; if (x < 0) sign = -1; else sign = 1; __airbound_assert(x / sign >= 0);";
    needs(&ticking("", step), "{domains: {partitioning: false}}");
}

#[test]
fn the_clock_bounds_a_counter() {
    needs(
        &ticking("int events;", "if (__airbound_int(0, 1)) events++;"),
        "{domains: {clock: false, octagon: false, polynomial: false}}",
    );
}

#[test]
fn expanding_keeps_elements_apart() {
    let code = ticking("int pair[3], r;", "pair[0] = 0; pair[2] = __airbound_int(1, 2); pair[1] = 0; r = 1 / pair[2];");
    needs(&code, "{smash: {above: 1}}");
    needs(&code, "{smash: {arrays: [pair]}}");
}

#[test]
fn terms_carry_a_stored_guard() {
    let step = "int x = __airbound_int(0, 9), usable = x > 0; if (usable) r = 1 / x;";
    needs(&ticking("int r;", step), "{domains: {symbolic: false}}");
}

#[test]
fn forms_cancel_what_stands_twice() {
    let step =
        "double x = __airbound_double(0, 999), y = __airbound_double(0, 999); __airbound_assert(x + y - x - y < 1e-6);";
    needs(&ticking("", step), "{domains: {linear: false}}");
}

#[test]
fn an_octagon_crosses_the_tick() {
    let step = "if (__airbound_int(0, 1) && head < 50000) head++; if (__airbound_int(0, 1) && tail < head) tail++; \
                __airbound_assert(tail <= head);";
    needs(&ticking("int head, tail;", step), "{domains: {octagon: false}}");
}

#[test]
fn a_decision_tree_follows_a_state_machine() {
    let step = "if (state == 0) { n = 0; state = 1; } else if (state == 1) { if (++n == 500) state = 2; } \
                else { r = 1 / (n - 1); state = 0; }";
    needs(&ticking("int state, n, r;", step), "{domains: {decision_tree: false}}");
}

#[test]
fn a_filter_is_bounded_by_its_response() {
    let step = "float y = __airbound_float(-1, 1) + 1.5f * a - 0.7f * b; b = a; a = y;";
    needs(&ticking("float a, b;", step), "{domains: {filter: false}}");
}

#[test]
fn sums_survive_wrapping() {
    let step = "unsigned a = __airbound_int(0, 4294967295), b = __airbound_int(0, 4294967295); \
                __airbound_assert(a * 77 + b * 99 - a * 76 - b * 99 == a);";
    needs(&ticking("", step), "{domains: {modular: false, polynomial: false}}");
}

fn environment_nodes(unrelated: usize, statements: usize) -> u64 {
    let globals: String = (0..unrelated).map(|n| format!("int g{n};\n")).collect();
    let writes: String = (0..unrelated).map(|n| format!("g{n} = 1;\n")).collect();
    let branches = "if (__airbound_int(0, 1)) a = 1; else b = a;\n".repeat(statements);
    let project = Project::of(
        &format!("#include <airbound.h>\n{globals}int a, b;\nint main(void) {{\n{writes}{branches}return 0; }}\n"),
        "",
    );
    let run = project.run(&["analyze", "--timings"]);
    let timings: Value = serde_json::from_str(run.stderr.lines().last().unwrap()).unwrap();
    timings["work"]["environment_nodes"].as_u64().unwrap()
}

/// The trie has 8 ways, so 64 times the globals make it two levels deeper and cost no more than that.
#[test]
fn a_statement_costs_the_same_among_many_globals() {
    let cost = |unrelated| (environment_nodes(unrelated, 300) - environment_nodes(unrelated, 100)) / 200;
    let (few, many) = (cost(100), cost(6400));
    assert!(few > 0 && many <= 2 * few, "{few} nodes a branch among few globals, {many} among many");
}

#[test]
fn a_generated_controller_has_exactly_its_planted_errors() {
    for tier in ["basic", "full"] {
        let project = Project::new(&[("README", "")]);
        let arguments = ["--lines", "2000", "--plant", "4", "--tier", tier];
        assert!(
            Command::new(repository("bench/gen-controller"))
                .arg(&project.folder)
                .args(arguments)
                .output()
                .unwrap()
                .status
                .success()
        );
        let faults: Vec<Value> = serde_json::from_str(&project.read("faults.json")).unwrap();
        let planted: Vec<String> =
            faults.iter().map(|fault| format!("{} {}", fault["line"], fault["kind"].as_str().unwrap())).collect();
        assert_eq!(project.alarms(&["--set", "analysis.rounds=1"]), planted, "{tier}");
    }
}
