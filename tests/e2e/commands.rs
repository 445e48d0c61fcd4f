//! Text output, exit statuses, and how a run ends when it cannot finish.

use crate::project::{Project, Run, column};
use std::process::{Command, Stdio};

const DIVISION: &str = "volatile int n;\nint share(int d) { return 100 / d; }\nint main(void) { return share(n); }\n";

#[test]
fn text_reads_like_a_compiler() {
    let run = Project::of(DIVISION, "inputs: {n: [0, 9]}").run(&["analyze"]);
    let excerpt = format!("    2 | int share(int d) {{ return 100 / d; }}\n      | {}^\n", " ".repeat(30));
    run.expect(
        1,
        &["main.c:2:31: alarm: division-by-zero", &excerpt, "[0, 9]", "called from main at main.c:3", "1 alarm in"],
    );
    assert_eq!(run.stderr, "");
}

#[test]
fn control_characters_stay_text() {
    let project = Project::new(&[("a\x1b[2J.c", &DIVISION.replace("100", "/* \x1b]0;x\x07 \u{202e} */ 100"))]);
    let run = project.run(&["analyze", "a\x1b[2J.c"]);
    run.expect(1, &["a<U+001B>[2J.c", "<U+202E>"]);
    assert!(!run.stdout.contains(|letter: char| letter.is_control() && letter != '\n'));
}

#[test]
fn merge_prints_or_writes_one_file() {
    let project = Project::of(DIVISION, "");
    let printed = project.run(&["merge"]);
    project.run(&["merge", "--output", "merged.c"]).expect(0, &[]);
    assert_eq!(printed.expect(0, &["100 / d"]).stdout, project.read("merged.c"));
    assert_eq!(column(&project.analyze(&["merged.c"])["alarms"], "kind"), ["division-by-zero"]);
}

#[test]
fn timings_are_one_line_of_json() {
    let run = Project::of(DIVISION, "").run(&["analyze", "--timings"]);
    let timings: serde_json::Value = serde_json::from_str(&run.stderr).unwrap();
    assert!(column(&timings["phases"], "name").contains(&"compile"));
    assert!(timings["work"]["statements"].as_u64() > Some(0));
}

#[test]
fn a_closed_pipe_changes_no_status() {
    let project = Project::of(DIVISION, "");
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let run = Run::from(project.command(&["analyze"]).stdout(writer).output().unwrap());
    assert_eq!((run.status, run.stderr.as_str()), (Some(1), ""));
}

/// A project with a second configuration that is a pipe with no data, so that its analysis never ends.
fn endless() -> Project {
    let project = Project::of(DIVISION, "");
    project.analyze(&["--out", "out"]);
    assert!(Command::new("mkfifo").arg(project.folder.join("endless.yaml")).status().unwrap().success());
    project
}

#[test]
fn a_time_limit_gives_no_verdict_and_withdraws_the_old_one() {
    let project = endless();
    let run = project.run(&[
        "analyze",
        "--config",
        "endless.yaml",
        "--time-limit",
        "0.05",
        "--format",
        "json",
        "--out",
        "out",
    ]);
    assert_eq!(run.expect(3, &["time limit"]).json()["verdict"], "incomplete");
    assert_eq!(project.folder.join("out").read_dir().unwrap().count(), 0);
}

#[test]
fn an_interrupt_gives_no_verdict() {
    let project = endless();
    let child = project.command(&["analyze", "--config", "endless.yaml"]).stderr(Stdio::piped()).spawn().unwrap();
    // This returns once the command has opened the pipe, by when it catches signals.
    let _writer = std::fs::File::create(project.folder.join("endless.yaml")).unwrap();
    assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success());
    Run::from(child.wait_with_output().unwrap()).expect(3, &["interrupted"]);
}
