//! `airbound inspect`.

use crate::project::{Project, column, list};
use serde_json::json;

const CODE: &str = "\
struct { int count; int last[2]; } state;
int other = 5;
int scale(int x) {
  int doubled = 2 * x;
  /* Keep it. */
  state.last[1] = doubled;
  if (x > 100)
    state.count = 0;
  return doubled;
}
int main(void) {
  scale(3);
  return scale(other);
}
";

#[test]
fn each_calling_context_has_its_own_ranges() {
    let inspection = Project::of(CODE, "").run(&["inspect", "main.c:5", "doubled", "--format", "json"]).json();
    assert_eq!(inspection["line"], 6);
    let facts = list(&inspection["contexts"])
        .iter()
        .map(|context| [&context["stack"][0]["line"], &context["variables"][0]["max"]]);
    assert_eq!(json!(facts.collect::<Vec<_>>()), json!([[12, 6], [13, 10]]));
}

#[test]
fn an_expression_selects_parts_and_none_shows_what_the_function_names() {
    let project = Project::of(CODE, "");
    let paths = |expression: &[&str]| {
        let inspection = project.run(&[&["inspect", "main.c:9", "--format", "json"], expression].concat()).json();
        let mut paths = column(&inspection["contexts"][0]["variables"], "path");
        paths.sort_unstable();
        paths.join(" ")
    };
    assert_eq!(paths(&["state.last"]), "state.last[0] state.last[1]");
    assert_eq!(paths(&["other"]), "other");
    assert_eq!(paths(&[]), "doubled state.count state.last[0] state.last[1] x");
}

#[test]
fn places_with_nothing_to_show() {
    let project = Project::of(CODE, "");
    project.run(&["inspect", "main.c:8"]).expect(0, &["No run reaches this line"]);
    project.run(&["inspect", "main.c:2"]).expect(2, &["in no function"]);
    project.run(&["inspect", "main.c"]).expect(2, &["FILE:LINE"]);
    project.run(&["inspect", "mian.c:4"]).expect(2, &["`main.c`?"]);
    project.run(&["inspect", "main.c:6", "dubled"]).expect(2, &["`doubled`?"]);
}

#[test]
fn a_saved_analysis_is_repeated_with_its_flags_while_its_files_last() {
    let project = Project::new(&[("main.c", CODE)]);
    project.analyze(&["main.c", "--set", "inputs.other=[7, 21]", "--out", "saved/out"]);
    let arguments = ["inspect", "main.c:6", "doubled", "--result", "out"];
    let elsewhere = || {
        crate::project::Run::from(
            project.command(&arguments).current_dir(project.folder.join("saved")).output().unwrap(),
        )
    };
    elsewhere().expect(0, &["Context 2 of 2", "[14, 42]"]);
    project.write("main.c", CODE.replace("2 * x", "3 * x"));
    elsewhere().expect(2, &["`main.c` has changed"]);
}

#[test]
fn a_stable_filter_shows_its_recurrence() {
    let code = "#include <airbound.h>\nfloat y, z;\nint main(void) { for (;;) {\n\
                float next = __airbound_float(-1, 1) + 1.5f * y - 0.75f * z;\n\
                z = y; y = next; __airbound_wait_for_clock(); } }\n";
    let shown = "a stable filter: y becomes 1.5 * y - 0.75 * z + input; z becomes 1 * y + input";
    Project::of(code, "").run(&["inspect", "main.c:4"]).expect(0, &[shown]);
    let unstable = Project::of(&code.replace("0.75f", "1.25f"), "").run(&["inspect", "main.c:4"]);
    assert!(!unstable.expect(0, &["y "]).stdout.contains("filter"));
}
