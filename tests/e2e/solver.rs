//! The optional solver: used if named, refused if named and missing, and never looked for otherwise.

use crate::project::{Project, Run, column};

const CODE: &str = "int main(void) { return 0; }\n";

fn with_program(project: &Project, program: &str) -> Run {
    project.command(&["analyze", "--format", "json"]).env("AIRBOUND_Z3", program).output().unwrap().into()
}

#[test]
fn a_named_solver_is_recorded() {
    let result = Project::of(CODE, "analysis: {solver: {name: z3, steps: 5000}}").analyze(&[]);
    assert_eq!((result["solver"]["name"].as_str(), result["solver"]["steps"].as_u64()), (Some("z3"), Some(5000)));
    assert!(result["solver"]["version"].as_str().is_some_and(|version| version.contains('.')));
    assert!(column(&result["assumptions"], "kind").contains(&"solver"));
}

#[test]
fn a_named_solver_that_is_missing_is_refused() {
    let project = Project::of(CODE, "analysis: {solver: z3}");
    with_program(&project, "./absent").expect(2, &["airbound.yaml:2", "`./absent` cannot be run", "install Z3"]);
    with_program(&project, "true").expect(2, &["does not answer as Z3 does"]);
    Project::of(CODE, "analysis: {solver: ./z3}").run(&["analyze"]).expect(2, &["unknown solver `./z3`"]);
}

#[test]
fn a_solver_that_is_not_named_plays_no_part() {
    let project = Project::of(CODE, "");
    let result = project.analyze(&[]);
    assert_eq!(with_program(&project, "./absent").json(), result);
    assert!(result.get("solver").is_none());
}
