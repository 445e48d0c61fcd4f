//! `airbound qualify`: the kit passes from a lone executable, and fails as soon as anything in it does not hold.

use crate::project::{Project, Run, column, list};
use serde_json::Value;
use std::process::Command;

const CASES: &str = "=== divides normal R-1
--- main.c
#include \"kit.h\"
int main(void) { return 1 / INT(0, 1); } // alarm: division-by-zero
--- steps
analyze
json /summary/alarms = 1
exit 1: analyze
stdout has main.c:2
";

fn record(project: &Project) -> Value {
    serde_json::from_str(&project.read("out/qualification.json")).unwrap()
}

/// A project with a kit of one requirement and one case.
fn with_small_kit() -> Project {
    let header = std::fs::read_to_string(crate::project::repository("qualification/kit.h")).unwrap();
    let project = Project::of("int main(void) { return 0; }", "target: arm-none-eabi\n");
    ["plan.md", "limitations.md", "summary.md"].iter().for_each(|name| project.write(&format!("kit/{name}"), ""));
    project.write("kit/kit.h", header);
    project.write("kit/requirements.md", "## Checks\n- **R-1** It divides.\n");
    project.write("kit/cases/all.txt", CASES);
    project
}

fn qualify(project: &Project, flags: &[&str]) -> Run {
    project.run(&[&["qualify", "--out", "out", "--kit", "kit"], flags].concat())
}

#[test]
fn the_kit_passes_outside_the_checkout() {
    let folder = tempfile::tempdir().unwrap();
    let project = Project { folder: folder.path().into() };
    let installed = folder.path().join("airbound");
    // A child makes the copy: a file that this process writes may be held open by another test's fork, and not start.
    assert!(Command::new("cp").arg(env!("CARGO_BIN_EXE_airbound")).arg(&installed).status().unwrap().success());
    let run = Command::new(installed).args(["qualify", "--out", "out"]).current_dir(folder.path()).output().unwrap();
    Run::from(run).expect(0, &["PASSED"]);
    let record = record(&project);
    assert_eq!(record["installation"]["kit_is_built_in"], true);
    assert!(
        list(&record["cases"]).len() > 100 && column(&record["cases"], "outcome").iter().all(|all| *all == "passed")
    );
    assert!(list(&record["requirements"]).iter().all(|traced| !list(&traced["cases"]).is_empty()));
    let text =
        Command::new("pdftotext").args(["out/qualification.pdf", "-"]).current_dir(folder.path()).output().unwrap();
    let sections =
        ["PASSED", "Installation record", "Accomplishment summary", "traceability matrix", "Known limitations"];
    Run::from(text).expect(0, &sections).expect(0, &["TOR-CHK-01", "[APPLICANT]", "TQL-5"]);

    let cases = project.read("out/kit/cases/checks.txt");
    project
        .write("out/kit/cases/checks.txt", cases.replacen("INT(-1, 1); // alarm: division-by-zero", "INT(-1, 1);", 1));
    let again = project.run(&["qualify", "--out", "changed", "--kit", "out/kit", "--case", "division-by-zero-fails"]);
    again.expect(1, &["division-by-zero-fails failed", "extra alarm main.c:3"]);
}

#[test]
fn the_kit_passes_on_a_16_bit_target_under_the_strict_profile() {
    let project =
        Project::new(&[("airbound.yaml", "target: msp430-none-elf\nextends: [strict]\nsources: [gen/*.c]\n")]);
    project.run(&["qualify", "--out", "out", "--profile", "fast"]).expect(0, &["PASSED", "msp430"]);
    let platform = &record(&project)["installation"]["platform"];
    assert_eq!((&platform["semantics"]["rounding"], &platform["analysis"]["rounds"]), (&"any".into(), &1.into()));
}

#[test]
fn a_changed_expectation_fails() {
    let project = with_small_kit();
    qualify(&project, &[]).expect(0, &["PASSED: 1 of 1 cases"]);
    assert_eq!(record(&project)["installation"]["kit_is_built_in"], false);
    for (old, new, cause) in [
        ("INT(0, 1)", "INT(1, 2)", "MISSED alarm main.c:2 division-by-zero"),
        ("division-by-zero", "assertion", "extra alarm main.c:2 division-by-zero"),
        ("alarms = 1", "alarms = 2", "found \"1\""),
        ("exit 1", "exit 0", "the exit status is 1"),
        ("stdout has", "stdout lacks", "`stdout lacks main.c:2`"),
    ] {
        project.write("kit/cases/all.txt", CASES.replace(old, new));
        qualify(&project, &[]).expect(1, &[cause, "FAILED"]);
        let record = record(&project);
        assert_eq!((&record["passed"], &record["requirements"][0]["outcome"]), (&false.into(), &"failed".into()));
    }
}

#[test]
fn a_gap_in_the_trace_fails() {
    let project = with_small_kit();
    project.write("kit/cases/more.txt", CASES.replace("divides normal R-1", "other normal"));
    qualify(&project, &[]).expect(1, &["other cites no requirement"]);
    project.write("kit/cases/more.txt", CASES.replace("divides normal R-1", "other normal R-2"));
    qualify(&project, &[]).expect(1, &["cites R-2, which is no requirement"]);
    project.write("kit/requirements.md", "- **R-1** One.\n- **R-2** Two.\n- **R-3** Three.\n");
    qualify(&project, &["--case", "divides"]).expect(1, &["R-2 has no test that ran", "R-3 has no test that ran"]);
    project.write("kit/cases/more.txt", "=== broken\n");
    qualify(&project, &[]).expect(2, &["cases/more.txt:1"]);
    assert!(!project.folder.join("out/qualification.json").exists());
}

#[test]
fn a_record_goes_into_a_package_only_if_it_is_about_that_analysis() {
    let project = with_small_kit();
    let tool = |name: &str, arguments: &[&str]| {
        Run::from(Command::new(name).args(arguments).current_dir(&project.folder).output().unwrap())
    };
    tool("ssh-keygen", &["-q", "-t", "ed25519", "-N", "", "-f", "key"]).expect(0, &[]);
    let create = || project.run(&["evidence", "create", "--key", "key", "--output", "p.tar", "--qualification", "out"]);
    qualify(&project, &[]).expect(0, &[]);
    create().expect(0, &[]);
    tool("tar", &["-tf", "p.tar"]).expect(0, &["qualification/qualification.json", "qualification/qualification.pdf"]);
    tool("tar", &["-xOf", "p.tar", "README.txt"]).expect(0, &["passed: see qualification/"]);

    let genuine = project.read("out/qualification.json");
    project.write("out/qualification.json", genuine.replace("clang version", "clang release"));
    create().expect(2, &["another libclang"]);
    qualify(&project, &["--target", "powerpc-unknown-eabi"]).expect(0, &[]);
    create().expect(2, &["its `target` is \"powerpc-unknown-eabi\""]);
    project.write("kit/cases/all.txt", CASES.replace("exit 1", "exit 0"));
    qualify(&project, &[]).expect(1, &[]);
    create().expect(2, &["did not pass"]);
}
