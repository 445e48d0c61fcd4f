//! Bad input ends with status 2, and a message that names the file, the line, the cause and the fix.

use crate::project::Project;

const CODE: &str = "\
struct { float speed; unsigned char gear; unsigned mode : 2; int *link; } in;
union { int whole; float real; } word;
int table[4];
typedef struct { int x; } point; point origin;
void log_event(int);
int main(void) { log_event(table[0]); return 0; }
void scale(int by) { table[0] = by; }
";

#[track_caller]
fn refused(faults: &[(&str, &[&str])]) {
    for (configuration, phrases) in faults {
        let run = Project::of(CODE, configuration).run(&["analyze"]);
        assert_eq!(run.expect(2, phrases).expect(2, &["fix: "]).stdout, "");
    }
}

#[test]
fn faults_of_the_file_itself() {
    refused(&[
        ("imputs: {}", &["airbound.yaml:2:", "unknown key `imputs`", "did you mean `inputs`?"]),
        ("semantics:\n  narowing: stop", &["airbound.yaml:3:", "did you mean `narrowing`?"]),
        ("semantics: {narrowing: alow}", &["unknown policy", "`allow`"]),
        ("clock:\n\tmax_ticks: 1", &["airbound.yaml:3:", "indented with a tab"]),
        ("name: a\nname: b", &["airbound.yaml:3:", "duplicate key `name`", "airbound.yaml:2"]),
        ("inputs:\n  table: [9, 1]", &["airbound.yaml:3:", "reversed", "[1, 9]"]),
        ("inputs: {table: [1, 2, 3]}", &["expected a range"]),
        ("inputs: {table: [0, .nan]}", &["expected a number"]),
        ("inputs: [", &["not valid YAML"]),
        ("name: a\n---\nname: b", &["second YAML document"]),
        ("version: 2", &["version 2"]),
        ("clock: {period: 10, duration: 1h}", &["expected a time", "10ms"]),
        ("clock: {duration: 1h}", &["needs a `period`"]),
        ("entry: main\nharness: {step: [main]}", &["both `entry` and `harness`"]),
        ("extends: [strikt]", &["unknown profile", "`strict`"]),
        ("extends: [airbound.yaml]", &["cycle"]),
        ("compile_commands: build.json", &["cannot read"]),
        ("include: [nowhere]", &["no folder `nowhere`"]),
        ("define: {'A B': 1}", &["not the name of a macro"]),
        ("analysis: {domains: {octogon: false}}", &["`octagon`"]),
        ("semantics: {overrides: [{policy: allow}]}", &["selects nothing"]),
        ("semantics: {overrides: [{type: int, function: [], policy: allow}]}", &["`function` is empty"]),
        ("memory: [{address: 16, size: 8}, {address: 20, size: 4}]", &["overlaps"]),
    ]);
}

#[test]
fn names_and_ranges_that_do_not_fit_the_program() {
    refused(&[
        ("inputs:\n  tabel: [0, 1]\n  in.sped: [0, 1]", &["yaml:3:", "`table`?", "yaml:4:", "`speed`?"]),
        ("inputs: {in.gear: [0, 256]}", &["unsigned char", "[0, 255]"]),
        ("inputs: {in.gear: [0, 2.5]}", &["whole numbers"]),
        ("inputs: {in.mode: [0, 4]}", &["[0, 3]"]),
        ("inputs: {in.speed: [0, 1e39]}", &["float"]),
        ("inputs: {in.link: [0, 1]}", &["pointer"]),
        ("inputs: {word: [0, 1]}", &["union", "word.whole"]),
        ("outputs: {'table[4]': [0, 1]}", &["4 elements"]),
        ("entry: mian", &["did you mean `main`?"]),
        ("entry: log_event", &["no body"]),
        ("harness: {step: [scale]}", &["takes arguments"]),
        ("functions: {main: ignore}", &["nothing would be analysed"]),
        ("functions: {log_event: {returns: [0, 1]}}", &["returns no number"]),
        ("semantics: {overrides: [{type: point, policy: allow}]}", &["not an arithmetic type"]),
        ("semantics: {overrides: [{file: mian.c, policy: allow}]}", &["`main.c`?"]),
        ("analysis: {unroll: {'main.c:1': 2}}", &["in no function"]),
        ("target: msp430\nmemory: [{address: 0x10000, size: 2}]", &["16-bit"]),
    ]);
}

#[test]
fn missing_files() {
    let project = Project::new(&[("model.c", "")]);
    project.run(&["analyze"]).expect(2, &["airbound.yaml", "--config"]);
    project.run(&["analyze", "--config", "other.yaml"]).expect(2, &["cannot read `other.yaml`"]);
    project.run(&["analyze", "modle.c"]).expect(2, &["no file `modle.c`", "`model.c`?"]);
    project.run(&["analyze", "*.cc"]).expect(2, &["no file matches"]);
    project.run(&["analyze", "model.c"]).expect(2, &["no function `main`", "harness"]);
}

#[test]
fn faulty_flags() {
    let project = Project::of(CODE, "");
    project.run(&["analyze", "--formt", "json"]).expect(2, &["--format"]);
    project.run(&["analyze", "--jobs", "0"]).expect(2, &["--jobs"]);
    project.run(&["analyze", "--time-limit", "soon"]).expect(2, &["seconds"]);
    project.run(&["analyze", "--set", "semantics"]).expect(2, &["no `=`"]);
    project.run(&["analyze", "--set", "clok.max_ticks=1"]).expect(2, &["--set clok", "`clock`?"]);
}

#[test]
fn code_that_does_not_compile() {
    Project::of("int main(void) {\n  return speed;\n}\n", "")
        .run(&["analyze"])
        .expect(2, &["main.c:2:10", "return speed;"]);
}

#[test]
fn all_missing_functions_come_with_configuration_that_works() {
    let code =
        "short read_adc(void);\nvoid log_event(int);\nint main(void) {\n  log_event(read_adc());\n  return 0;\n}\n";
    let project = Project::of(code, "");
    let run = project.run(&["analyze"]);
    run.expect(2, &["main.c:4", "read_adc: {returns: [-32768, 32767]}", "log_event: ignore"]);
    let paste = &run.stderr[run.stderr.find("functions:\n").unwrap()..];
    Project::of(code, paste).run(&["analyze"]).expect(0, &["Proved", "read_adc makes no error"]);
}
