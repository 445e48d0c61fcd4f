//! The tutorial, the examples from real generators, the schemas, and the limits.

use crate::project::{Project, Run, column, repository};
use std::process::Command;

/// Runs a program of the repository in the project's folder. It must succeed.
#[track_caller]
fn script(project: &Project, path: &str, arguments: &[&str]) {
    let run = Run::from(Command::new(repository(path)).args(arguments).current_dir(&project.folder).output().unwrap());
    run.expect(0, &[]);
}

#[test]
fn the_commands_of_the_tutorial_work() {
    script(&Project::new(&[]), "scripts/run-tutorial", &[env!("CARGO_BIN_EXE_airbound"), env!("CARGO_MANIFEST_DIR")]);
}

fn generated(generator: &str, model: &str) -> Project {
    let project = Project::new(&[]);
    for file in ["airbound.yaml", model] {
        project.write(file, std::fs::read(repository(&format!("examples/generators/{generator}/{file}"))).unwrap());
    }
    script(&project, "scripts/install-generators", &[]);
    script(&project, "examples/generators/generate", &[]);
    let result = project.analyze(&[]);
    assert_eq!(result["verdict"], "proved", "{:#}", result["alarms"]);
    project
}

#[track_caller]
fn fails_with(project: &Project, change: &str, kind: &str) {
    assert!(column(&project.analyze(&["--set", change])["alarms"], "kind").contains(&kind));
}

#[test]
fn casadi() {
    fails_with(&generated("casadi", "generate.py"), "inputs.measured[2]=[-5, 70]", "division-by-zero");
}

#[test]
fn cantools() {
    fails_with(&generated("cantools", "battery.dbc"), "inputs.volts=[0, 900]", "assertion");
}

#[test]
fn faust() {
    fails_with(&generated("faust", "filters.dsp"), "inputs.sample=[-2, 2]", "assertion");
}

#[test]
fn the_schemas_accept_real_files_and_refuse_wrong_ones() {
    const CHECK: &str = "\
import glob, json, sys, jsonschema, yaml
configuration, result = (jsonschema.Draft7Validator(json.load(open(name))) for name in ('c.json', 'r.json'))
files = glob.glob(sys.argv[1] + '/configs/*.yaml') + glob.glob(sys.argv[1] + '/examples/**/*.yaml', recursive=True)
files = [name for name in files if not name.endswith('suite.yaml')]
assert len(files) > 10
for name in files: configuration.validate(yaml.safe_load(open(name)))
found = json.load(open('result.json'))
result.validate(found)
configuration.validate(found['configuration'])
assert not configuration.is_valid({'semantics': {'narrowing': 'never'}}) and not configuration.is_valid({'input': {}})
found['alarms'][0]['kind'] = 'other'
assert not result.is_valid(found)
";
    let project = Project::new(&[]);
    project.write("c.json", &project.run(&["schema", "configuration"]).stdout);
    project.write("r.json", &project.run(&["schema", "result"]).stdout);
    let faulty = repository("examples/flight-control/faulty.yaml");
    project.write("result.json", project.analyze(&["--config", faulty.to_str().unwrap()]).to_string());
    script(&project, "scripts/install-generators", &[]);
    script(&project, "target/generators/bin/python", &["-c", CHECK, env!("CARGO_MANIFEST_DIR")]);
}

#[test]
fn help_completions_and_the_manual_page_cover_every_command() {
    let project = Project::new(&[]);
    let help = project.run(&["--help"]).stdout;
    let listed = help.split("Commands:\n").nth(1).unwrap().lines().map_while(|line| line.split_whitespace().next());
    let (manual, completions) = (project.run(&["manual"]), project.run(&["completions", "bash"]));
    for command in listed.filter(|&command| command != "help") {
        project.run(&[command, "--help"]).expect(0, &["Examples:", &format!("  airbound {command}")]);
        manual.expect(0, &[&format!("AIRBOUND {}", command.to_uppercase())]);
        completions.expect(0, &[command]);
    }
    for inner in ["create", "verify", "sign"] {
        project.run(&["evidence", inner, "--help"]).expect(0, &[&format!("Examples:\n  airbound evidence {inner}")]);
    }
}

#[test]
fn code_that_nests_too_deep_is_refused() {
    const DEEP: usize = 40_000;
    let brackets = format!("return {}a{};", "(".repeat(DEEP), ")".repeat(DEEP));
    for body in [brackets, format!("return a{};", " ^ a".repeat(DEEP)), format!("return {}a;", "~".repeat(5 * DEEP))] {
        let project = Project::of(&format!("int a;\nint main(void) {{ {body} }}"), "");
        project.run(&["analyze"]).expect(2, &["main.c:2", "nest", "10000"]);
    }
}

/// Too short for the rough count before clang, so the lowering meets it.
#[test]
fn a_chain_just_past_the_limit_is_refused() {
    let project = Project::of(&format!("int a;\nint main(void) {{ return a{}; }}", " + a".repeat(12_000)), "");
    project.run(&["analyze"]).expect(2, &["main.c:2", "nested more than 10000 deep"]);
}

#[test]
fn the_search_paths_of_the_host_do_not_reach_the_program() {
    let project = Project::of("#include <host.h>\nint main(void) { return 0; }", "");
    project.write("host/host.h", "");
    let run = project.command(&["analyze"]).env("CPATH", "host").env("C_INCLUDE_PATH", "host").output().unwrap();
    crate::project::Run::from(run).expect(2, &["'host.h' file not found"]);
}

#[test]
fn the_memory_limit_ends_a_run_with_no_verdict() {
    let doubling: String = (1..40).map(|level| format!("#define M{level} M{0} M{0}\n", level - 1)).collect();
    let project = Project::of(&format!("#define M0 1,\n{doubling}int table[] = {{M39}};\nint main(void) {{}}"), "");
    project.run(&["analyze", "--memory-limit", "100M", "--out", "out"]).expect(3, &["memory limit of 100 MiB"]);
    assert!(!project.folder.join("out/result.json").exists());
}
