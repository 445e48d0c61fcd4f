//! What the configuration says about the program takes effect, on just what it names.

use crate::project::{Project, column};
use serde_json::json;

#[test]
fn paths_select_members_and_elements() {
    let code = "\
struct { int pad; struct { short word[3]; }; struct { char a; int b; } item[4]; } bus;
int main(void) {
  __airbound_assert(bus.word[0] >= 1 && bus.word[2] >= 1 && bus.word[1] == 20);
  __airbound_assert(bus.item[2].b == 7 && bus.item[1].b == 0 && bus.item[3].a == 5 && bus.pad == 0);
  __airbound_assert(bus.word[2] <= 8);
}";
    let inputs =
        "inputs:\n  bus.word: [1, 9]\n  bus.word[1]: [20, 20]\n  bus.item[2].b: [7, 7]\n  bus.item[*].a: [5, 5]";
    assert_eq!(Project::of(&format!("#include <airbound.h>\n{code}"), inputs).alarms(&[]), ["6 assertion"]);
}

#[test]
fn statics_of_one_name_need_their_file() {
    let part = |name| format!("static int gain = 1;\nint {name}(void) {{ return 8 / gain; }}\n");
    let main = "int a(void), b(void);\nint main(void) { return a() + b(); }\n";
    let project = Project::new(&[("a.c", &part("a")), ("b.c", &part("b")), ("main.c", main)]);
    project
        .run(&["analyze", "*.c", "--set", "inputs.gain=[0, 1]"])
        .expect(2, &["ambiguous", "`a.c:gain`", "`b.c:gain`"]);
    assert_eq!(column(&project.analyze(&["*.c", "--set", "inputs.b.c:gain=[0, 1]"])["alarms"], "file"), ["b.c"]);
}

#[test]
fn a_function_that_is_only_declared_can_be_described() {
    let code = "void spare(void);\nint read_adc(void);\nint main(void) { return 8 / read_adc(); }\n";
    let project = Project::of(code, "functions: {spare: ignore, read_adc: {returns: [1, 9]}}");
    assert!(project.alarms(&[]).is_empty());
    assert_eq!(project.alarms(&["--set", "functions.read_adc.returns=[0, 9]"]), ["3 division-by-zero"]);
}

#[test]
fn a_constant_can_be_an_input() {
    let project = Project::of("const int gain = 1;\nint main(void) { return 8 / gain; }\n", "inputs: {gain: [0, 1]}");
    assert_eq!(project.alarms(&[]), ["2 division-by-zero"]);
}

#[test]
fn float_inputs_are_rounded_outward() {
    let result = Project::of("float x;\nint main(void) { return x > 0; }\n", "inputs: {x: [0.1, 0.7]}").analyze(&[]);
    let expected = format!("x is in [{}, {}]", f64::from(0.1f32.next_down()), f64::from(0.7f32.next_up()));
    assert!(column(&result["assumptions"], "text").contains(&expected.as_str()));
}

#[test]
fn a_configured_volatile_may_change_between_reads() {
    let project = Project::of("int port;\nint main(void) { return port > 0 ? 8 / port : 0; }\n", "");
    assert!(project.alarms(&[]).is_empty());
    assert_eq!(project.alarms(&["--set", "volatile=[port]"]), ["2 division-by-zero"]);
}

#[test]
fn each_output_of_a_structure_has_its_own_status() {
    let code = "struct { int a, b; } out;\nint in;\nvoid step(void) { out.a = in; out.b = 2 * in; }\n";
    let result = Project::of(code, "harness: {step: step}\ninputs: {in: [0, 9]}\noutputs: {out: [0, 10]}").analyze(&[]);
    assert_eq!(column(&result["outputs"], "status"), ["proved", "alarm"]);
    assert_eq!(result["outputs"][1]["range"]["max"], json!(18));
    assert_eq!(column(&result["alarms"], "kind"), ["assertion"]);
}

#[test]
fn overrides_apply_to_what_they_select() {
    let code = "\
typedef int count; volatile count n; volatile float x;
int add(void) { return n + 1; }
int twice(void) { return n * 2; }
char cut(void) { return (char)n; }
float inverse(void) { return 1.0f / x; }
int main(void) { add(); twice(); cut(); inverse(); }";
    let project = Project::of(code, "inputs: {x: [0, 1]}");
    let alarms = |rule: &str| project.alarms(&["--set", &format!("semantics.overrides=[{rule}]")]);
    let (add, twice, zero, huge) =
        ("2 integer-overflow", "3 integer-overflow", "5 division-by-zero", "5 float-overflow");
    assert_eq!(alarms("{type: count, operator: '+', policy: allow}"), [twice, zero, huge]);
    assert_eq!(alarms("{function: twice, policy: allow}"), [add, zero, huge]);
    assert_eq!(alarms("{file: main.c, policy: allow}"), [zero]);
    assert_eq!(alarms("{type: float, check: float_division, policy: allow}"), [add, twice, huge]);
    assert_eq!(alarms("{operator: cast, policy: alarm}"), [add, twice, "4 conversion-overflow", zero, huge]);
}

#[test]
fn the_first_step_sees_inputs_that_the_initialization_has_cleared() {
    let code = "\
int in, started;
void init(void) { in = 0; }
int step(void) { if (started) return 0; started = 1; return 8 / (in - 5); }";
    let project = Project::of(code, "harness: {init: init, step: step}\ninputs: {in: [0, 9]}");
    assert_eq!(project.alarms(&[]), ["3 division-by-zero"]);
}

#[test]
fn a_driver_can_ask_for_the_inputs() {
    let code = "#include <airbound.h>\nint in;\nint main(void) { in = 0; __airbound_read_inputs(); return 8 / in; }";
    assert!(Project::of(code, "inputs: {in: [1, 9]}").alarms(&[]).is_empty());
}

#[test]
fn constructs_whose_meaning_is_in_doubt_are_assumptions() {
    let code = "\
#pragma STDC FP_CONTRACT ON
#pragma NOINIT(kept)
#pragma mystery
int kept __attribute__((enigma));
int port @ 0x4000;
int main(void) { return kept + port; }";
    let result = Project::of(code, "dialect: iar").analyze(&[]);
    let assumed = result["assumptions"].as_array().unwrap().iter().filter(|item| item["kind"] == "source");
    let mut lines: Vec<_> = assumed.map(|item| item["line"].as_u64().unwrap()).collect();
    lines.sort();
    assert_eq!(lines, [1, 2, 3, 4, 5]);
}
