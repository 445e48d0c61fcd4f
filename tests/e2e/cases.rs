//! Runs the annotated C files of `tests/cases`. Folders named `parts` hold no cases.
//!
//! - `// alarm: KIND`: some run fails such a check on this line, so it must be reported.
//! - `// may: KIND`: an alarm here is tolerated. Any other alarm is false.
//! - `// bound: N`: the loop on this line ends after N rounds at most; `none`: it need not end.
//! - `// config: YAML`, on one line or several: the case's configuration.

use crate::project::{Project, list, repository, text};
use serde_json::Value;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

type Marks = BTreeSet<(u64, String)>;

#[test]
fn every_case_gives_exactly_its_alarms() {
    let cases = cases_in(&repository("tests/cases"));
    assert!(!cases.is_empty());
    let faults_of = |case: &PathBuf| {
        faults(case).into_iter().map(|fault| format!("{}: {fault}", case.display())).collect::<Vec<_>>()
    };
    let lanes = std::thread::available_parallelism().map_or(1, usize::from);
    let faults: Vec<String> = std::thread::scope(|scope| {
        let lane = |first| cases.iter().skip(first).step_by(lanes).flat_map(faults_of).collect::<Vec<_>>();
        let running: Vec<_> = (0..lanes).map(|first| scope.spawn(move || lane(first))).collect();
        running.into_iter().flat_map(|lane| lane.join().unwrap()).collect()
    });
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_runner_notices_wrong_annotations() {
    let code = "volatile int n;\nint main(void) {\n  int a = 1; // alarm: assertion\n  \
                for (int i = 0; i < 3; i++) a = 2; // bound: 4\n  return a % n;\n}\n";
    let project = Project::new(&[("case.c", code)]);
    let expected =
        ["UNSOUND line 3: missed assertion", "line 5: false division-by-zero", "UNSOUND line 4: bound 3, expected 4"];
    assert_eq!(faults(&project.folder.join("case.c")), expected);
}

fn cases_in(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let expand = |path: PathBuf| match path.extension() {
        Some(extension) if extension == "c" => vec![path],
        _ if path.is_dir() && !path.ends_with("parts") => cases_in(&path),
        _ => Vec::new(),
    };
    paths.into_iter().flat_map(expand).collect()
}

/// Each line that has the label, with the text up to the next comment.
fn notes<'a>(code: &'a str, label: &str) -> Vec<(u64, &'a str)> {
    let note = |line: &'a str| Some(line.split_once(&format!("// {label}: "))?.1.split("//").next()?.trim());
    (1..).zip(code.lines()).filter_map(|(number, line)| Some((number, note(line)?))).collect()
}

fn marks(code: &str, label: &str) -> Marks {
    notes(code, label)
        .into_iter()
        .flat_map(|(line, kinds)| kinds.split(',').map(move |kind| (line, kind.trim().into())))
        .collect()
}

#[test]
fn real_errors_are_confirmed_and_no_others() {
    for case in ["core", "field", "low-level"].iter().flat_map(|group| cases_in(&repository("tests/cases").join(group)))
    {
        let code = std::fs::read_to_string(&case).unwrap();
        let result = analyze(&case, &code, &["--confirm"]).json();
        let confirmed = list(&result["alarms"]).iter().filter(|alarm| alarm["certainty"] == "confirmed");
        let confirmed: Marks =
            confirmed.map(|alarm| (alarm["line"].as_u64().unwrap(), text(&alarm["kind"]).into())).collect();
        assert_ne!(result["verdict"], "incomplete", "{}: {result}", case.display());
        assert_eq!(&confirmed - &marks(&code, "may"), marks(&code, "alarm"), "{}", case.display());
    }
}

fn analyze(case: &Path, code: &str, flags: &[&str]) -> crate::project::Run {
    let name = case.file_name().unwrap().to_str().unwrap();
    let configuration: Vec<_> = notes(code, "config").into_iter().map(|(_, text)| text).collect();
    let project = Project::new(&[("case.yaml", &configuration.join(" "))]);
    // The sources that a case names lie beside it, and a flag's paths start at the current folder.
    let named = configuration.iter().find_map(|line| line.split_once("sources: ")?.1.split_inclusive(']').next());
    let sources = format!("sources={}", named.unwrap_or(name));
    let mut command =
        project.command(&["analyze", "--format", "json", "--time-limit", "120", "--set", &sources, "--config"]);
    command
        .arg(project.folder.join("case.yaml"))
        .args(flags)
        .current_dir(case.parent().unwrap())
        .output()
        .unwrap()
        .into()
}

/// What the analysis of a case gets wrong.
pub fn faults(case: &Path) -> Vec<String> {
    let code = std::fs::read_to_string(case).unwrap();
    let (name, run) = (case.file_name().unwrap().to_str().unwrap(), analyze(case, &code, &[]));
    if !matches!(run.status, Some(0 | 1)) {
        return vec![format!("exit {:?}: {}", run.status, run.stderr)];
    }
    let result = run.json();
    let place = |alarm: &Value| {
        (if alarm["file"] == name { alarm["line"].as_u64().unwrap() } else { 0 }, text(&alarm["kind"]).into())
    };
    let raised: Marks = list(&result["alarms"]).iter().map(place).collect();
    let (real, tolerated) = (marks(&code, "alarm"), marks(&code, "may"));
    let missed = real.difference(&raised).map(|(line, kind)| format!("UNSOUND line {line}: missed {kind}"));
    let false_alarms = raised.difference(&real).filter(|mark| !tolerated.contains(mark));
    let mut faults: Vec<_> =
        missed.chain(false_alarms.map(|(line, kind)| format!("line {line}: false {kind}"))).collect();
    faults.extend(notes(&code, "bound").into_iter().filter_map(|(line, bound)| loop_fault(&result, line, bound)));
    if run.status != Some(i32::from(!raised.is_empty())) {
        faults.push(format!("exit {:?} with {} alarms", run.status, raised.len()));
    }
    faults
}

fn loop_fault(result: &Value, line: u64, bound: &str) -> Option<String> {
    let found = list(&result["loops"]).iter().rfind(|found| found["line"] == line).unwrap_or(&Value::Null);
    let (claimed, ends) = (&found["max_iterations"], found["terminates"] == true);
    if bound == "none" {
        return (ends || !claimed.is_null()).then(|| format!("UNSOUND line {line}: the loop need not end"));
    }
    let bound: u64 = bound.parse().unwrap();
    let severity = if claimed.as_u64().is_some_and(|claimed| claimed < bound) { "UNSOUND " } else { "" };
    (*claimed != bound || !ends).then(|| format!("{severity}line {line}: bound {claimed}, expected {bound}"))
}
