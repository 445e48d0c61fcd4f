//! Each domain of the relational round proves something that is an alarm without it; `inspect` shows what they found.

use crate::project::{Project, list, repository, text};

/// The lines that have an alarm, in a case whose last one is a real error.
fn lines(case: &str, analysis: &str) -> Vec<String> {
    let code = std::fs::read_to_string(repository("tests/cases").join(case)).unwrap();
    let alarms = Project::of(&code, &format!("analysis: {analysis}\n")).alarms(&[]);
    alarms.iter().filter_map(|alarm| Some(alarm.split_once(' ')?.0.to_owned())).collect()
}

#[track_caller]
fn needs(case: &str, on: &str, off: &str) {
    let (with, without) = (lines(case, on), lines(case, off));
    assert!(with.len() == 1 && without.len() > 1, "{with:?} with {on}, {without:?} with {off}");
}

#[test]
fn constraints_see_a_guard_and_matrix_sets_see_all_paths() {
    let only =
        |domain: &str| format!("{{domains: {{{domain}: false, polyhedra: false, octagon: false, polynomial: false}}}}");
    needs("wrap-around/guarded-equality.c", &only("matrix_sets"), &only("affine"));
    needs("wrap-around/many-paths.c", &only("affine"), &only("matrix_sets"));
}

#[test]
fn disjuncts_keep_phases_apart() {
    needs("wrap-around/two-phases.c", "{disjuncts: 3}", "{disjuncts: 1, domains: {polynomial: false}}");
}

#[test]
fn polyhedra_hold_what_octagons_cannot() {
    needs("wrap-around/weighted-budget.c", "{}", "{domains: {polynomial: false, polyhedra: false}}");
}

#[test]
fn octagons_alone_survive_a_wrap() {
    needs("wrap-around/ring-guard.c", "{domains: {polyhedra: false}}", "{domains: {polyhedra: false, octagon: false}}");
}

#[test]
fn a_single_round_leaves_these_domains_out() {
    needs("wrap-around/ring-guard.c", "{rounds: 2}", "{rounds: 1}");
}

#[test]
fn the_solver_abstracts_a_block_that_reinterpretation_cannot_follow() {
    let code = "#include <airbound.h>\nunsigned char plain, copy = 7;\nint main(void) { for (;;) {\n\
                unsigned char by = __airbound_int(0, 255);\nplain += by; copy = (copy ^ by) + 2 * (copy & by);\n\
                if (__airbound_int(0, 1)) __airbound_assert((unsigned char)(copy - plain) == 7);\n\
                if (__airbound_int(0, 1)) __airbound_assert(copy > plain);\n__airbound_wait_for_clock(); } }\n";
    assert_eq!(Project::of(code, "").alarms(&[]), ["6 assertion", "7 assertion"]);
    assert_eq!(Project::of(code, "analysis: {solver: z3}").alarms(&[]), ["7 assertion"]);
}

#[test]
fn inspect_shows_congruences_and_inequalities() {
    let relations = |case: &str, line: &str| {
        let project = Project::of(
            &std::fs::read_to_string(repository("tests/cases").join(case)).unwrap(),
            "analysis: {domains: {polynomial: false}}",
        );
        let inspection = project.run(&["inspect", &format!("main.c:{line}"), "--format", "json"]).json();
        list(&inspection["contexts"][0]["relations"]).iter().map(text).collect::<Vec<_>>().join("\n")
    };
    let coded = relations("machine-integers/coded-counter.c", "9");
    assert!(coded.contains("3 * plain + 7") && coded.contains("modulo 2^32"), "{coded}");
    let bounded = relations("machine-integers/three-variables.c", "13");
    assert!(bounded.contains("3 * count >= out"), "{bounded}");
}
