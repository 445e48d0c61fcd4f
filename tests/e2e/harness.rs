//! The harness: arguments, rates, parameters and dictionaries.

use crate::project::{Project, column};

#[test]
fn a_step_gets_its_arguments_and_keeps_its_state() {
    let project = Project::of(
        "#include \"m.h\"\nvoid start(State *s) { s->n = 1; }\nint step(State *s, const In *u) { s->n = u->k; return 8 / s->n; }",
        "harness:\n  include: m.h\n  declare: [State s, In u]\n  init: [start(&s)]\n  step: ['step(&s, &u)']\ninputs: {u.k: [1, 9]}",
    );
    project.write("m.h", "typedef struct { int n; } State;\ntypedef struct { int k; } In;\nvoid start(State *);\nint step(State *, const In *);");
    assert!(project.alarms(&[]).is_empty());
    assert_eq!(project.alarms(&["--set", "inputs.u.k=any"]), ["3 division-by-zero"]);
}

#[test]
fn a_faulty_call_is_refused_at_its_line_of_the_configuration() {
    for (call, cause) in [("step(&x)", "incompatible pointer"), ("stop(&n)", "undeclared"), ("step(&n", "do not match")]
    {
        let harness = format!("harness:\n  declare: [void step(int *), int n, float x]\n  step:\n    - {call}");
        Project::of("void step(int *n) {}", &harness).run(&["analyze"]).expect(2, &["airbound.yaml:5", cause]);
    }
}

#[test]
fn a_slow_step_runs_at_its_own_ticks() {
    let code = "int ticks;\nstatic void fast(void) { ticks++; }\nint slow(void) { return 8 / (ticks - 3); }";
    let alarms = |rate: &str| {
        let configuration = format!(
            "harness: {{step: [fast, {{call: slow, {rate}}}]}}\nclock: {{period: 10ms, max_ticks: 5}}\nanalysis: {{unroll: {{__airbound_harness: 8}}}}"
        );
        Project::of(code, &configuration).alarms(&[])
    };
    assert_eq!(alarms("every: 2"), ["3 division-by-zero"]);
    assert!(alarms("every: 2, offset: 1").is_empty());
    assert!(alarms("period: 30ms").is_empty());
    let uneven = Project::of(code, "harness: {step: [{call: slow, period: 15ms}]}\nclock: {period: 10ms}");
    uneven.run(&["analyze"]).expect(2, &["not a multiple"]);
}

#[test]
fn a_tunable_parameter_takes_any_value_of_its_range() {
    let project =
        Project::of("const struct { int k; } p = {4};\nint step(void) { return 8 / p.k; }", "harness: {step: step}");
    assert!(project.alarms(&[]).is_empty());
    assert_eq!(project.alarms(&["--set", "parameters.p.k=[0, 4]"]), ["2 division-by-zero"]);
}

#[test]
fn an_input_with_no_range_is_reported() {
    let run = Project::of("unsigned char in;\nvoid step(void) {}", "harness: {step: step}\ninputs: {in: any}")
        .run(&["analyze"]);
    assert!(run.expect(0, &["in is in [0, 255]"]).stderr.contains("1 input with no range: in"));
}

#[test]
fn a_dictionary_gives_ranges_and_the_configuration_wins() {
    let code = "int a, b, gain = 1, y;\nvoid step(void) { y = a + b + gain; }";
    let project = Project::of(code, "harness: {step: step}\ndictionary: d.csv\ninputs: {b: [0, 2]}");
    project
        .write("d.csv", "name,role,min,max\na,in,0,10\nb,input,0,99\ngain,parameter,1,3\ny,output,1,15\ntmp,local,,\n");
    let result = project.analyze(&[]);
    assert_eq!(column(&result["outputs"], "status"), ["proved"]);
    assert_eq!(result["outputs"][0]["range"]["max"], 15);
    project.write("again.yaml", result["configuration"].to_string());
    project.write("d.csv", "");
    assert_eq!(project.analyze(&["--config", "again.yaml"]), result);
}
