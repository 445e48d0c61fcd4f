//! Lemmas on loops: their switches, the choice of a set domain, `inspect`, and the loops in the reports.

use crate::project::{Project, list, repository, text};

fn case(name: &str) -> String {
    std::fs::read_to_string(repository(&format!("tests/cases/{name}.c"))).unwrap()
}

const ONE_ROUND: [&str; 2] = ["--set", "analysis.rounds=1"];

#[test]
fn each_switch_brings_its_alarm_back() {
    for (name, technique) in [("flags/partition", "sets"), ("loops/triangular-sum", "polynomial")] {
        let alarms = |on: bool| {
            Project::of(&case(name), &format!("analysis: {{domains: {{{technique}: {on}}}}}")).alarms(&ONE_ROUND)
        };
        assert!(alarms(true).is_empty() && !alarms(false).is_empty(), "{name}");
    }
    let result = Project::of(&case("loops/bounds"), "analysis: {domains: {ranking: false}}").analyze(&[]);
    assert!(result["loops"][3]["max_iterations"].is_null());
}

#[test]
fn every_set_domain_proves_a_subset_and_finds_what_is_none() {
    let code = "#include <airbound.h>\nunsigned enabled, active;\nint main(void) { for (;;) {\n\
                __airbound_assert((active & ~enabled) == 0);\n\
                if (__airbound_int(0, 1)) __airbound_assert((enabled & ~active) == 0);\n\
                enabled = __airbound_int(0, 4294967295); active = __airbound_int(0, 4294967295) & enabled;\n\
                __airbound_wait_for_clock(); } }";
    for (domain, functors) in [("bdd", "packing: false"), ("linear", ""), ("quic", "equalities: true"), ("smt", "")] {
        let configuration = format!("analysis: {{solver: z3, sets: {{domain: {domain}, {functors}}}}}");
        assert_eq!(Project::of(code, &configuration).alarms(&ONE_ROUND), ["5 assertion"], "{domain}");
    }
    Project::of(code, "analysis: {sets: {domain: smt}}").run(&["analyze"]).expect(2, &["needs a solver"]);
    Project::of(code, "analysis: {sets: {domain: quick}}").run(&["analyze"]).expect(2, &["`quic`"]);
}

#[test]
fn inspect_shows_the_lemmas_that_hold_at_the_line() {
    let shown = |name: &str, line: u32| {
        let inspection =
            Project::of(&case(name), "").run(&["inspect", &format!("main.c:{line}"), "--format", "json"]).json();
        list(&inspection["contexts"][0]["relations"]).iter().map(text).collect::<Vec<_>>().join("\n")
    };
    for (name, line, relation) in [
        ("polynomial/at-least-once", 6, "i * i == 2 * sum + i"),
        ("flags/subset", 10, "active & ~enabled is 0"),
        ("flags/byte-masks", 7, "if !busy, active"),
    ] {
        let shown = shown(name, line);
        assert!(shown.contains(relation), "{name}: {shown}");
    }
}

#[test]
fn the_reports_list_each_loop_that_is_not_proved_to_end() {
    let project =
        Project::of("volatile int ready;\nint main(void) {\nfor (int i = 0; i < 77; i++) {}\nwhile (!ready) {}\n}", "");
    project.run(&["analyze", "--out", "out"]).expect(0, &["not proved to end (1 of 2): main.c:4"]);
    project.run(&["report", "out/result.json", "--format", "html", "--output", "report.html"]).expect(0, &[]);
    let page = project.read("report.html");
    let endless = page.split_once("id=\"endless-loops\"").unwrap().1.split_once("</table>").unwrap();
    assert!(endless.0.contains("main.c:4") && !endless.0.contains("main.c:3") && endless.1.contains("<td>77</td>"));
}
