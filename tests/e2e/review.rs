//! Ids, justifications and comparisons, as code is generated again and again.

use crate::project::{Project, Run, column, list, repository, text};
use serde_json::Value;
use std::process::{Command, Stdio};

const CODE: &str = "int speed, mass, span, y;
void weigh(void) { y = speed / mass; }
int main(void) {
  weigh();
  if (speed > 5) y = 100 % span;
  return 0;
}
";
const INPUTS: &str = "inputs: {speed: [0, 9], mass: [0, 9], span: [0, 9]}\n";
const FILE: &str = "justifications.yaml";

fn edit(project: &Project, file: &str, old: &str, new: &str) {
    let text = project.read(file);
    assert!(text.contains(old), "{old}");
    project.write(file, text.replace(old, new));
}

/// Analyses into the folder `out`.
#[track_caller]
fn saved(project: &Project, out: &str, flags: &[&str], status: i32) -> Value {
    project.run(&[&["analyze", "--format", "json", "--out", out], flags].concat()).expect(status, &[]).json()
}

fn justify<'a>(id: &'a str, reason: &'a str) -> [&'a str; 8] {
    ["justify", id, "--reason", reason, "--author", "reviewer", "--result", "old"]
}

fn justify_all(project: &Project, result: &Value) {
    column(&result["alarms"], "id").into_iter().for_each(|id| _ = project.run(&justify(id, "seen")).expect(0, &[]));
}

fn sorted<'a>(alarms: &'a Value, field: &str) -> Vec<&'a str> {
    let mut values = column(alarms, field);
    values.sort_unstable();
    values
}

/// The example's faulty variant, with no saturation of its command, so that two files have alarms.
fn example() -> (Project, Vec<String>) {
    let (project, root) = (Project::new(&[]), repository("examples/flight-control"));
    let read = |name: &str| std::fs::read_to_string(root.join(name)).unwrap();
    let entries = root.join("gen").read_dir().unwrap();
    let files: Vec<_> = entries.map(|entry| format!("gen/{}", entry.unwrap().file_name().display())).collect();
    files.iter().for_each(|name| project.write(name, read(name)));
    project.write("gen/scheduling.c", read("faulty/scheduling.c"));
    project.write("airbound.yaml", read("airbound.yaml"));
    edit(&project, "gen/pitch_law.c", "pitch_law_limit(rtb_Command, 25.0F)", "rtb_Command");
    edit(&project, "gen/pitch_law.c", "  if (u > bound) {", "  u = u / pitch_law_U.stick;\n  if (u > bound) {");
    (project, files)
}

/// Moves lines, renumbers systems, renames temporaries, and puts the first function last.
fn regenerate(project: &Project, files: &[String]) {
    let limit = "static real32_T pitch_law_limit(real32_T u, real32_T bound)";
    let law = project.read("gen/pitch_law.c");
    let (start, end) = (law.find(limit).unwrap(), law.find("/* Model step function */").unwrap());
    let moved = law[start..end].replace("bound", "rtu_Limit");
    project.write("gen/pitch_law.c", format!("{}{limit};\n{}\n{moved}", &law[..start], &law[end..]));
    for file in files {
        let mut text = project.read(file).replace(";\n", ";\n\n").replace(" = ", " =\n      ").replace("<S", "<S1");
        for (index, name) in ["rtb_Speedfloor", "rtb_Detent", "rtb_Command", "rtb_Error"].iter().enumerate() {
            text = text.replace(name, &format!("tmp_{index}"));
        }
        project.write(file, text);
    }
}

#[test]
fn ids_and_justifications_outlive_regeneration() {
    let (project, files) = example();
    let old = saved(&project, "old", &[], 1);
    let in_block = |alarm: &&Value| alarm["origin"]["block"].is_string();
    assert!((3..list(&old["alarms"]).len()).contains(&list(&old["alarms"]).iter().filter(in_block).count()));
    justify_all(&project, &old);

    regenerate(&project, &files);
    let new = saved(&project, "new", &[], 0);
    assert_eq!(sorted(&new["alarms"], "id"), sorted(&old["alarms"], "id"));
    assert_ne!(new["alarms"][0]["line"], old["alarms"][0]["line"]);
    assert!(column(&new["alarms"], "status").iter().all(|&status| status == "justified"));
    assert_eq!((text(&new["verdict"]), &new["summary"]), ("alarms", &old["summary"]));

    let fault =
        "/* Math: '<S13>/Wrap' */\n  tmp_1 = (real32_T)(7 % (pitch_law_U.flap_lever - 1));\n\n  /* Sum: '<S13>/Error'";
    edit(&project, "gen/pitch_law.c", "/* Sum: '<S13>/Error'", &fault.replace("tmp_1", "tmp_3"));
    let faulty = saved(&project, "faulty", &["--baseline", "old"], 1);
    let comparison = &faulty["comparison"];
    assert_eq!(column(&comparison["new"], "kind"), ["division-by-zero"]);
    assert!(text(&comparison["new"][0]["block"]).ends_with("/Wrap"));
    assert_eq!(sorted(&comparison["unchanged"], "id"), sorted(&old["alarms"], "id"));
    assert_eq!(faulty["review"]["justified"], old["summary"]["alarms"]);
}

#[test]
fn a_new_alarm_does_not_take_the_id_of_its_lookalike() {
    let project = Project::of("int mass, span;\nint main(void) { int a = mass; a = 1 / a; return a; }", "");
    let inputs = ["--set", "inputs={mass: [0, 9], span: [0, 9]}"];
    saved(&project, "old", &inputs, 1);
    edit(&project, "main.c", "{ int a", "{ int b = span; b = 1 / b;\nint a");
    saved(&project, "new", &inputs, 1);
    let comparison = project.run(&["diff", "old", "new", "--format", "json"]).json();
    assert_eq!((&comparison["new"][0]["line"], &comparison["unchanged"][0]["line"]), (&2.into(), &3.into()));
}

#[test]
fn a_justification_lapses_when_what_was_reviewed_changes() {
    for (file, old, new, cause) in [
        ("airbound.yaml", "mass: [0, 9]", "mass: [0, 10]", "ranges-grew"),
        ("airbound.yaml", "span: [0, 9]", "span: [0, 0]", "certainty-rose"),
        ("main.c", "weigh", "measure", "moved"),
        ("main.c", "speed / mass", "(speed + 1) / mass", "expression-changed"),
        ("main.c", "speed / mass", "speed / mass + 1", "expression-changed"),
    ] {
        let project = Project::of(CODE, INPUTS);
        justify_all(&project, &saved(&project, "old", &[], 1));
        saved(&project, "reviewed", &[], 0);
        edit(&project, file, old, new);
        let result = saved(&project, "old", &[], 1);
        assert_eq!(column(&result["review"]["lapsed"], "cause"), [cause]);
        assert_eq!(sorted(&result["alarms"], "status"), ["justified", "open"]);
        project.run(&["analyze", "--baseline", "reviewed"]).expect(1, &["justification lapsed", "1 alarm to review"]);
        justify_all(&project, &result);
        project.run(&["analyze"]).expect(0, &["justified: seen (reviewer, 2", "2 justified, 0 open"]);
    }
}

#[test]
fn a_justification_that_matches_nothing_is_reported_and_can_be_removed() {
    let project = Project::of(CODE, &format!("{INPUTS}justifications: reviews/all.yaml\n"));
    let id = text(&project.analyze(&[])["alarms"][0]["id"]).to_owned();
    project.run(&["justify", &id[..6], "--reason", "seen", "--date", "2031-04-27"]).expect(0, &["reviews/all.yaml"]);
    edit(&project, "airbound.yaml", "mass: [0, 9]", "mass: [1, 9]");
    project.run(&["analyze"]).expect(1, &[&format!("matches no alarm: {id}: division-by-zero of `speed / mass`")]);
    project.run(&["justify", &id, "--remove"]).expect(0, &["Removed"]);
    assert!(!project.read("reviews/all.yaml").contains(&id));
}

#[test]
fn bad_reviews_are_refused_and_leave_the_file_alone() {
    let project = Project::of(CODE, INPUTS);
    let result = saved(&project, "old", &[], 1);
    let id = text(&result["alarms"][0]["id"]);
    project.run(&justify("zz", "seen")).expect(2, &["no alarm has the id"]);
    project.run(&justify(id, " ")).expect(2, &["must not be empty"]);
    project.run(&justify(id, "seen")).expect(0, &[]);
    let good = project.read(FILE);
    for (bad, cause) in [
        (good.replace("reason:", "raeson:"), "justifications.yaml:6: error: unknown key `raeson`"),
        (good.replace("\"seen\"", "\"\""), "has no `reason`"),
        (format!("{good}{}", &good[good.find("  - id").unwrap()..]), "justified twice"),
        (format!("<<<<<<< HEAD\n{good}"), "not valid YAML"),
    ] {
        project.write(FILE, &bad);
        project.run(&justify(id, "again")).expect(2, &[cause]);
        assert_eq!(project.read(FILE), bad);
        project.run(&["analyze"]).expect(2, &[cause]);
    }
}

/// A project with a saved result of that many alarms, and their ids.
fn many_alarms(count: usize) -> (Project, Vec<String>) {
    let divisions: String = (0..count).map(|n| format!("y = {n} / (in + 0u);\n")).collect();
    let project = Project::of(&format!("volatile unsigned in, y;\nint main(void) {{\n{divisions}}}\n"), "");
    let ids: Vec<_> = column(&saved(&project, "old", &[], 1)["alarms"], "id").into_iter().map(Into::into).collect();
    assert_eq!(ids.len(), count);
    (project, ids)
}

#[test]
fn commands_at_once_lose_nothing() {
    let (project, ids) = many_alarms(16);
    project.write(FILE, "# The team's own words.\n");
    let start = |id: &String| project.command(&justify(id, "seen")).stdout(Stdio::null()).spawn().unwrap();
    let children: Vec<_> = ids.iter().map(start).collect();
    assert!(children.into_iter().all(|mut child| child.wait().unwrap().success()));
    assert_eq!(saved(&project, "new", &[], 0)["review"]["justified"], 16);
    assert!(project.read(FILE).starts_with("# The team's own words.\n"));
}

/// A limit on file size stops a write halfway: by a fatal signal, or with an error as on a full disk.
#[test]
fn a_kill_or_a_failed_write_loses_nothing() {
    let (project, ids) = many_alarms(9);
    ids[1..].iter().for_each(|id| _ = project.run(&justify(id, "seen")).expect(0, &[]));
    let before = project.read(FILE);
    for (signal, status) in [("", None), ("trap '' XFSZ;", Some(3))] {
        let script = format!("{signal} ulimit -c 0; ulimit -f 1; exec \"$@\"");
        let mut limited = Command::new("sh");
        limited.args(["-c", &script, "sh", env!("CARGO_BIN_EXE_airbound")]).args(justify(&ids[0], "seen"));
        let run = Run::from(limited.current_dir(&project.folder).output().unwrap());
        assert_eq!((run.status, project.read(FILE)), (status, before.clone()), "{run:?}");
    }
    project.run(&justify(&ids[0], "seen")).expect(0, &[]);
    assert_eq!(saved(&project, "new", &[], 0)["review"]["justified"], 9);
    let mut names = project.folder.read_dir().unwrap().map(|entry| entry.unwrap().file_name());
    assert!(names.all(|name| !name.to_string_lossy().starts_with('.')));
}

#[test]
fn only_a_proved_check_is_fixed() {
    for (old, new, list_name, lost_code) in [
        ("y = speed / mass", "if (mass) y = speed / mass", "fixed", None),
        ("speed / mass", "speed / (mass + 1)", "fixed", None),
        ("  weigh();\n", "", "unreached", Some("weigh")),
        ("speed > 5", "speed > 50", "unreached", Some("main")),
        ("speed > 5", "0", "unreached", Some("main")),
        ("y = speed / mass;", "", "removed", None),
    ] {
        let project = Project::of(CODE, INPUTS);
        saved(&project, "old", &[], 1);
        edit(&project, "main.c", old, new);
        let comparison = &saved(&project, "new", &["--baseline", "old/result.json"], 0)["comparison"];
        for name in ["new", "fixed", "unreached", "removed", "unchanged"] {
            let expected = usize::from(name == list_name || name == "unchanged");
            assert_eq!(list(&comparison[name]).len(), expected, "{name} after `{new}`");
        }
        assert_eq!(column(&comparison["unreached_code"], "function"), Vec::from_iter(lost_code));
        assert_eq!(&project.run(&["diff", "old", "new", "--format", "json"]).expect(0, &[]).json(), comparison);
    }
}

#[test]
fn diff_shows_changed_assumptions_semantics_and_outputs() {
    let project = Project::of(CODE, &format!("{INPUTS}outputs: {{y: [0, 500]}}\n"));
    saved(&project, "old", &["--set", "inputs.mass=[1, 9]"], 1);
    saved(&project, "new", &["--set", "inputs.speed=[0, 300]", "--set", "semantics.narrowing=alarm"], 1);
    let phrases = ["1 alarm to review", "speed is in [0, 300]", "semantics.narrowing: allow -> alarm", "y: [0, "];
    project.run(&["diff", "old", "new"]).expect(1, &phrases);
    project
        .run(&["diff", "old", "new", "--format", "markdown"])
        .expect(1, &phrases)
        .expect(1, &["#### New alarms (1)"]);
    project.run(&["diff", "new", "new"]).expect(0, &["0 new, 0 fixed, 2 unchanged"]);
    project.run(&["analyze", "--baseline", "missing.json"]).expect(2, &["cannot read `missing.json`"]);
    project.write("none.json", project.run(&["analyze", "--time-limit", "0", "--format", "json"]).stdout);
    project.run(&["diff", "old", "none.json"]).expect(2, &["has no verdict"]);
}
