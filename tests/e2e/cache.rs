//! `analyze --cache`: whatever changes between two runs, the second finds what a run with no cache finds.

use crate::project::{Project, Run, list};
use serde_json::Value;
use std::path::PathBuf;
use std::process::Stdio;

const DIVIDES: &str = "int main(void) { int gain = GAIN; return 100 / gain; }\n";
const CACHED: [&str; 6] = ["analyze", "--format", "json", "--cache", "cache", "--timings"];

/// What the front end decides in a result.
fn program_part(result: &Value) -> [&Value; 5] {
    ["alarms", "assumptions", "files", "functions", "summary"].map(|key| &result[key])
}

/// How many sources were compiled, and how many alarms there are.
#[track_caller]
fn cached(project: &Project, flags: &[&str]) -> (u64, usize) {
    let run = project.run(&[&CACHED, flags].concat());
    let (result, plain) = (run.json(), project.analyze(flags));
    assert_eq!(program_part(&result), program_part(&plain));
    let timings: Value = serde_json::from_str(run.stderr.lines().last().unwrap()).unwrap();
    (timings["sources"]["compiled"].as_u64().unwrap(), list(&result["alarms"]).len())
}

fn entries(project: &Project) -> Vec<PathBuf> {
    project.folder.join("cache/lowered").read_dir().unwrap().map(|entry| entry.unwrap().path()).collect()
}

fn with_gain(head: &str) -> Project {
    let project = Project::of(&format!("{head}\n{DIVIDES}"), "include: [first, second]");
    project.write("first/other.h", "");
    project.write("second/gain.h", "#define GAIN 2\n");
    project
}

#[test]
fn only_sources_that_read_a_changed_file_are_compiled() {
    let project = Project::new(&[
        ("airbound.yaml", "sources: ['*.c']\nharness: {step: [step]}"),
        ("a.c", "#include \"a.h\"\n#pragma odd\nint other(void);\nint out;\nvoid step(void) { out = other() / GAIN; }"),
        ("b.c", "struct s { int m: 3; } s = {1};\nint other(void) { return s.m + (int)1.5L + \"text\"[0]; }"),
        ("a.h", "#include \"gain.h\""),
        ("gain.h", "#define GAIN 2"),
    ]);
    assert_eq!([cached(&project, &[]), cached(&project, &[])], [(3, 0), (0, 0)]);
    // The same length and the same time.
    let header = std::fs::File::open(project.folder.join("gain.h")).unwrap();
    let written = header.metadata().unwrap().modified().unwrap();
    project.write("gain.h", "#define GAIN 0");
    header.set_modified(written).unwrap();
    assert_eq!(cached(&project, &[]), (1, 1));
    assert_eq!(entries(&project).len(), 3);
}

#[test]
fn a_header_that_was_absent_is_noticed() {
    for (head, appears) in [
        ("#include \"gain.h\"", "gain.h"),
        ("#include <gain.h>", "first/gain.h"),
        ("#include \"Gain.h\"", "first/gain.h"),
        ("#define NAME \"gain.h\"\n#include NAME", "first/gain.h"),
        ("#include <gain.h>\n#include <limits.h>", "second/limits.h"),
        ("#include <gain.h>\n#include <tgmath.h>", "first/math.h"),
        ("#if __has_include(\"local.h\")\n#define GAIN 0\n#else\n#define GAIN 1\n#endif", "local.h"),
    ] {
        let project = with_gain(head);
        assert_eq!([cached(&project, &[]), cached(&project, &[])], [(1, 0), (0, 0)], "{head}");
        project.write(appears, "#undef GAIN\n#define GAIN 0\n");
        assert_eq!(cached(&project, &[]), (1, 1), "{head}");
    }
}

#[test]
fn a_computed_name_counts_even_where_a_guard_skips_its_file() {
    let project = with_gain("#include \"second/gain.h\"\n#define NAME <gain.h>\n#include NAME");
    project.write("second/gain.h", "#ifndef GAIN\n#define GAIN 2\n#endif\n");
    assert_eq!([cached(&project, &[]), cached(&project, &[])], [(1, 0), (0, 0)]);
    project.write("first/gain.h", "#undef GAIN\n#define GAIN 0\n");
    assert_eq!(cached(&project, &[]), (1, 1));
}

#[test]
fn a_search_that_leaves_no_record_is_never_cached() {
    let project = with_gain("#define NAME <gain.h>\n#if __has_include(NAME)\n#define GAIN 1\n#endif");
    assert_eq!([cached(&project, &[]), cached(&project, &[])], [(1, 0), (1, 0)]);
}

#[test]
fn flags_and_the_target_count() {
    let project = with_gain("#ifndef GAIN\n#define GAIN (sizeof(long) - 4)\n#endif");
    assert_eq!(cached(&project, &[]), (1, 0));
    assert_eq!(cached(&project, &["--target", "arm-none-eabi"]), (1, 1));
    assert_eq!(cached(&project, &["-DGAIN=0"]), (1, 1));
    let forced = ["--set", "compiler_flags=-include gain.h"];
    assert_eq!([cached(&project, &forced), cached(&project, &forced)], [(1, 0), (0, 0)]);
    project.write("first/gain.h", "#define GAIN 0\n");
    assert_eq!([cached(&project, &forced), cached(&project, &[])], [(1, 1), (0, 0)]);
}

#[test]
fn a_damaged_entry_is_compiled_again() {
    let project = with_gain("#include <gain.h>");
    cached(&project, &[]);
    let entry = entries(&project).remove(0);
    let whole = std::fs::read(&entry).unwrap();
    let flipped = |at: usize| [&whole[..at], &[whole[at] ^ 1], &whole[at + 1..]].concat();
    for damaged in [Vec::new(), whole[..whole.len() / 2].to_vec(), flipped(0), flipped(32), flipped(whole.len() - 9)] {
        std::fs::write(&entry, damaged).unwrap();
        assert_eq!(cached(&project, &[]), (1, 0));
        assert_eq!(std::fs::read(&entry).unwrap(), whole);
    }
}

#[test]
fn a_cache_that_cannot_be_written_only_warns() {
    let project = with_gain("#include <gain.h>");
    project.write("cache/lowered", "a file");
    let run = project.run(&["analyze", "--cache", "cache"]);
    assert!(run.expect(0, &["Proved"]).stderr.contains("cannot write to the cache `cache`"), "{run:#?}");
    project.run(&["analyze", "--cache", "main.c"]).expect(2, &["cannot create the folder `main.c`"]);
}

/// Enough sources, and enough text, for their first header to be precompiled. It has no guard.
fn many_sources() -> Project {
    let project = with_gain("#include \"shared.h\"");
    project.write("airbound.yaml", "sources: ['*.c']\ninclude: [first, second]");
    let declarations: String = (0..1500).map(|n| format!("extern int value{n};\n")).collect();
    project.write("shared.h", format!("#define NAME <gain.h>\n#include NAME\ntypedef short word;\n{declarations}"));
    for n in 0..9 {
        project
            .write(&format!("m{n}.c"), format!("#include \"shared.h\"\nword f{n}(void) {{ return value{n} + GAIN; }}"));
    }
    project
}

#[test]
fn precompiled_and_plain_sources_mix() {
    let project = many_sources();
    assert_eq!(cached(&project, &[]), (10, 0));
    project.write("m3.c", "#include \"shared.h\"\nint value3 = 1;");
    assert_eq!(cached(&project, &[]), (1, 0));
    project.write("first/gain.h", "#define GAIN 0\n");
    assert_eq!(cached(&project, &[]), (10, 1));
    assert_eq!(project.analyze(&["--jobs", "1"]), project.analyze(&["--jobs", "5"]));
}

#[test]
fn runs_may_share_a_cache() {
    let project = many_sources();
    let start = |_| project.command(&CACHED).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let (runs, plain) = ([0; 3].map(start), project.analyze(&[]));
    for run in runs {
        assert_eq!(program_part(&Run::from(run.wait_with_output().unwrap()).json()), program_part(&plain));
    }
    assert_eq!((cached(&project, &[]), entries(&project).len()), ((0, 0), 10));
}

#[test]
fn evidence_takes_no_cache() {
    let run = with_gain("").run(&["evidence", "create", "--key", "key", "--output", "package", "--cache", "cache"]);
    run.expect(2, &["unexpected argument '--cache'"]);
}
