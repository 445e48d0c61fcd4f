//! Batches: limits, the cache, interruption, and Slurm. `make test-slurm` runs the ignored tests.

use crate::project::{Project, Run, column, list, repository, text};
use serde_json::Value;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

const MODEL: &str = "#include \"gain.h\"\nvolatile unsigned char in;\nint main(void) { return GAIN / (in + SHIFT); }\n";
const TWENTY: &str = "name: <nightly> & more
limits: {time: 10min, memory: 2GiB}
jobs:
  - {name: broken, sources: [broken.c]}
  - {name: slow, config: pipe.yaml, limits: {time: 1s}}
  - {name: greedy, sources: [greedy.c], limits: {memory: 256MiB}}
  - name: flap
    sources: [model.c]
    include: [first, flap]
    targets: [arm-none-eabi, riscv32-unknown-elf, powerpc-none-eabi]
    variants: {a: {define: {SHIFT: 0}}, b: {define: {SHIFT: 1}}, c: {define: {SHIFT: 2}}, d: {define: {SHIFT: 3}}}
  - name: trim
    config: trim/airbound.yaml
    variants:
      plain:
      bounded: {set: {inputs.in: [1, 9]}}
      strict: {set: {extends: [strict]}}
      narrow: {set: {semantics: {narrowing: alarm}}}
      small: {target: msp430-none-elf}
";

/// Reading `pipe.yaml` never ends, and `greedy.c` expands to 2^32 statements.
fn project(suite: &str) -> Project {
    let doublings: String = (0..32).map(|n| format!("#define M{} M{n} M{n}\n", n + 1)).collect();
    let project = Project::new(&[
        ("suite.yaml", suite),
        ("model.c", MODEL),
        ("first/other.h", ""),
        ("flap/gain.h", "#define GAIN 5\n"),
        ("trim/gain.h", "#define GAIN 7\n"),
        ("trim/airbound.yaml", "sources: [../model.c]\ninclude: [.]\ndefine: {SHIFT: 0}\n"),
        ("broken.c", "int main(void) { return 1 < ; }\n"),
        ("greedy.c", &format!("#define M0 x = x + x + x + x;\n{doublings}int x; int main(void) {{ M32 }}\n")),
    ]);
    assert!(Command::new("mkfifo").arg(project.folder.join("pipe.yaml")).status().unwrap().success());
    project
}

#[track_caller]
fn batch(project: &Project, flags: &[&str], status: i32) -> Value {
    project.run(&[&["batch", "suite.yaml", "--format", "json"], flags].concat()).expect(status, &[]).json()
}

/// The jobs that were analysed in this run, and got a verdict.
fn analysed(summary: &Value) -> Vec<&str> {
    let fresh = list(&summary["jobs"]).iter().filter(|job| job["cached"] == false && job["failure"].is_null());
    fresh.map(|job| text(&job["name"])).collect()
}

/// Gives the first run's summary.
fn check_twenty_jobs(project: &Project, flags: &[&str]) -> Value {
    let first = batch(project, flags, 3);
    assert_eq!((list(&first["jobs"]).len(), analysed(&first).len()), (20, 17), "{first:#}");
    let failures = Value::from(&list(&first["jobs"])[..3]);
    assert_eq!(column(&failures, "failure"), ["refused", "time-limit", "memory-limit"]);
    assert_eq!(column(&failures, "verdict"), ["incomplete"; 3]);
    assert!(text(&failures[0]["reason"]).starts_with("broken.c:1:"));
    assert_eq!((&first["totals"]["proved"], &first["totals"]["open"]), (&10.into(), &7.into()));

    let again = batch(project, flags, 3);
    assert_eq!((analysed(&again), &again["totals"]["cached"]), (vec![], &17.into()));

    project.write("trim/gain.h", "#define GAIN 8\n");
    let users = ["trim.plain", "trim.bounded", "trim.strict", "trim.narrow", "trim.small"];
    assert_eq!(analysed(&batch(project, flags, 3)), users);
    first
}

#[test]
fn twenty_jobs_give_seventeen_verdicts_and_repeat_only_what_changed() {
    let project = project(TWENTY);
    check_twenty_jobs(&project, &[]);
    let junit = project.read("airbound-batch/junit.xml");
    assert!(junit.contains(r#"name="&#60;nightly&#62; &#38; more" tests="27" failures="7" errors="3""#), "{junit}");
    assert_eq!(["<testcase ", "<failure ", "<error "].map(|tag| junit.matches(tag).count()), [27, 7, 3]);
    let overview = project.read("airbound-batch/index.html");
    assert!(!overview.contains("<nightly>") && overview.contains("no verdict: memory limit"));
    assert_eq!(overview.matches("<circle").count(), 3 * 4, "three runs, in four lines");
    assert!(project.read("airbound-batch/jobs/trim.plain/report.html").contains("division-by-zero"));
    let alone = project.run(&["analyze", "--config", "trim/airbound.yaml", "--format", "json"]).stdout;
    assert_eq!(project.read("airbound-batch/jobs/trim.plain/result.json"), alone);
}

const ONE: &str = "jobs: [{name: flap, sources: [model.c], include: [first, flap], define: {SHIFT: 0}}]\n";

#[test]
fn the_cache_sees_every_kind_of_change() {
    let project = project(ONE);
    let repeats = |flags: &[&str], status| analysed(&batch(&project, flags, status)).len();
    assert_eq!([repeats(&[], 1), repeats(&[], 1), repeats(&["--force"], 1)], [1, 0, 1]);
    for (file, text) in [
        ("first/gain.h", "#define GAIN 5\n"),
        ("suite.yaml", &ONE.replace("SHIFT: 0", "SHIFT: -1")),
        ("airbound-batch/jobs/flap/result.json", "{}"),
    ] {
        project.write(file, text);
        assert_eq!(repeats(&[], 1), 1, "{file}");
    }
    let result: Value = serde_json::from_str(&project.read("airbound-batch/jobs/flap/result.json")).unwrap();
    let id = text(&result["alarms"][0]["id"]);
    project.run(&["justify", id, "--reason", "seen", "--result", "airbound-batch/jobs/flap"]).expect(0, &[]);
    assert_eq!(repeats(&[], 0), 1);
    project.write("model.c", "?");
    assert_eq!(repeats(&[], 2), 0);
    assert!(!project.folder.join("airbound-batch/jobs/flap/result.json").exists());
}

#[test]
fn against_a_baseline_only_new_alarms_count() {
    let project = project(ONE);
    batch(&project, &["--out", "old"], 1);
    assert_eq!(batch(&project, &["--baseline", "old"], 0)["totals"]["open"], 1);
    project.write("model.c", MODEL.replace("return", "in = 9 % in; return"));
    assert_eq!(batch(&project, &["--baseline", "old"], 1)["totals"]["to_review"], 1);
    assert!(project.read("airbound-batch/summary.md").contains("#### New alarms (1)"));
}

#[test]
fn the_script_of_the_ci_examples_fails_only_for_new_alarms() {
    let project = project(ONE);
    let tools = std::path::Path::new(env!("CARGO_BIN_EXE_airbound")).parent().unwrap();
    let shell = |line: &str| {
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("PATH=\"$1:$2:$PATH\"; {line}"), "sh"]).arg(tools).arg(repository("examples/ci"));
        Run::from(shell.current_dir(&project.folder).output().unwrap())
    };
    let commit = "git -c user.name=test -c user.email=test@example.org -c commit.gpgsign=false commit -qm base";
    shell(&format!("git init -q && git add model.c suite.yaml first flap && {commit}")).expect(0, &[]);
    shell("run-airbound suite.yaml").expect(1, &["1 alarm to review"]);
    shell("run-airbound suite.yaml").expect(0, &["1 from the cache"]);
    shell("run-airbound suite.yaml HEAD").expect(0, &["0 new, 0 fixed, 1 unchanged"]);
    project.write("model.c", MODEL.replace("return", "in = 9 % in; return"));
    shell("run-airbound suite.yaml HEAD").expect(1, &["1 new, 0 fixed, 1 unchanged"]);
}

const STUCK: &str = "jobs: [{name: quick, config: trim/airbound.yaml}, {name: stuck, config: pipe.yaml}]\n";

/// Starts a batch, and waits until it has said the phrase. Gives that line too.
fn start_until(project: &Project, flags: &[&str], phrase: &str) -> (Child, String) {
    let mut command = project.command(&[&["batch", "suite.yaml", "--format", "json"], flags].concat());
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    (child, lines.find(|line| line.contains(phrase)).unwrap())
}

fn finish(child: Child) -> Value {
    Run::from(child.wait_with_output().unwrap()).expect(3, &[]).json()
}

fn signal(child: &Child, name: &str) {
    assert!(Command::new("sh").args(["-c", &format!("kill -{name} {}", child.id())]).status().unwrap().success());
}

#[test]
fn an_interrupted_or_killed_batch_resumes() {
    for name in ["TERM", "KILL"] {
        let project = project(STUCK);
        let (mut child, _) = start_until(&project, &["--jobs", "2"], "quick: analysed");
        project.run(&["batch", "suite.yaml"]).expect(2, &["another batch is writing"]);
        signal(&child, name);
        if name == "TERM" {
            assert_eq!(finish(child)["jobs"][1]["failure"], "interrupted");
        } else {
            child.wait().unwrap();
        }
        // A worker that outlived its batch would hold its job's lock for ever.
        project.write("suite.yaml", STUCK.replace("pipe.yaml", "trim/airbound.yaml"));
        assert_eq!(analysed(&batch(&project, &["--time-limit", "300"], 1)), ["stuck"]);
    }
}

#[test]
fn a_bad_suite_is_refused_with_its_line() {
    let project = project("");
    for (suite, cause) in [
        ("jobs: []", "has no job"),
        ("jobs:\n- {name: a, confg: x}", "suite.yaml:2: error: unknown key `confg`"),
        ("jobs: [{name: a}, {name: A}]", "two jobs are named `A`"),
        ("jobs: [{name: ../a}]", "cannot name a job's folder"),
        ("jobs: [{name: a, limits: {memory: 512}}]", "a size with its unit"),
        ("jobs: [{name: a, limits: {time: -1}}]", "expected a time"),
    ] {
        project.write("suite.yaml", suite);
        project.run(&["batch", "suite.yaml"]).expect(2, &[cause]);
    }
    project.write("suite.yaml", ONE);
    project.run(&["batch", "suite.yaml", "--only", "flip"]).expect(2, &["did you mean `flap`?"]);
}

/// These tests must not submit to a cluster that happens to be the machine's own.
fn slurm_project(suite: &str) -> Project {
    let configuration = std::env::var("SLURM_CONF").ok().and_then(|path| std::fs::read_to_string(path).ok());
    assert!(configuration.is_some_and(|text| text.starts_with("ClusterName=airbound\n")), "run `make test-slurm`");
    project(suite)
}

#[test]
#[ignore = "needs scripts/with-slurm"]
fn on_slurm_the_twenty_jobs_give_the_same_results() {
    let project = slurm_project(TWENTY);
    let here = batch(&project, &["--out", "here"], 3);
    let there = check_twenty_jobs(&project, &["--slurm"]);
    for (here, there) in list(&here["jobs"]).iter().zip(list(&there["jobs"])) {
        for field in ["name", "verdict", "failure", "reason", "result_sha256"] {
            assert_eq!(here[field], there[field]);
        }
    }
}

#[test]
#[ignore = "needs scripts/with-slurm"]
fn on_slurm_a_cancelled_lost_or_timed_out_job_has_no_verdict() {
    for (options, action, failure) in [
        ("", "scancel ID_1", "cancelled"),
        ("", "scancel --batch --signal=KILL ID_1", "lost"),
        ("--time=1", "true", "time-limit"),
    ] {
        let project = slurm_project(&format!("{STUCK}slurm: {{options: [{options}]}}\n"));
        let (child, line) = start_until(&project, &["--slurm"], "Submitted");
        // Opening a pipe returns once its reader is there.
        let _pipe = std::fs::File::options().write(true).open(project.folder.join("pipe.yaml")).unwrap();
        let id: String = line.chars().skip_while(|sign| !sign.is_numeric()).take_while(char::is_ascii_digit).collect();
        assert!(Command::new("sh").args(["-c", &action.replace("ID", &id)]).status().unwrap().success());
        let summary = finish(child);
        assert_eq!(column(&summary["jobs"], "verdict"), ["alarms", "incomplete"]);
        assert_eq!(summary["jobs"][1]["failure"], failure, "{action}: {summary:#}");
    }
}

#[test]
#[ignore = "needs scripts/with-slurm"]
fn on_slurm_nothing_of_an_ended_batch_stays_in_the_queue() {
    let project = slurm_project(&format!("{STUCK}slurm: {{options: [--hold]}}\n"));
    let (mut child, _) = start_until(&project, &["--slurm"], "Submitted");
    let name = project.read("airbound-batch/slurm-name.txt");
    let is_queued =
        |name: &str| !Command::new("squeue").args(["--noheader", "--name", name]).output().unwrap().stdout.is_empty();
    signal(&child, "KILL");
    child.wait().unwrap();
    assert!(is_queued(&name));
    let (child, _) = start_until(&project, &["--slurm"], "Submitted");
    let second = project.read("airbound-batch/slurm-name.txt");
    assert!(!is_queued(&name) && is_queued(&second));
    signal(&child, "TERM");
    assert_eq!(column(&finish(child)["jobs"], "failure"), ["interrupted"; 2]);
    assert!(!is_queued(&second));

    project.write("suite.yaml", format!("{STUCK}slurm: {{options: [--partition=none]}}\n"));
    assert!(text(&batch(&project, &["--slurm"], 3)["jobs"][0]["reason"]).starts_with("sbatch failed"));
}
