//! `airbound merge`: its file compiles, runs as the original does, and keeps every check that can fail.

use crate::project::{Project, column};
use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::process::Command;

/// Also stores the text as `merged.c`.
#[track_caller]
fn merge(project: &Project) -> String {
    let text = project.run(&["merge"]).expect(0, &[]).stdout.clone();
    project.write("merged.c", &text);
    text
}

/// The standard output of a command that must succeed.
#[track_caller]
fn tool(project: &Project, name: impl AsRef<OsStr>, arguments: &[&str]) -> String {
    let output = Command::new(name).current_dir(&project.folder).args(arguments).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn native_output(project: &Project, sources: &[&str]) -> String {
    tool(project, "gcc", &[&["-o", "program"], sources].concat());
    tool(project, project.folder.join("program"), &[])
}

#[test]
fn merged_program_runs_as_the_original() {
    let other = "struct node { char a; int b; }; static struct node first = {1, 2}; static int count(void) { return first.b++; }
                 int count_from_other_file(void) { count(); return count(); }";
    let project = Project::new(&[
        ("main.c", include_str!("merge/language.c")),
        ("other.c", other),
        ("airbound.yaml", "sources: [main.c, other.c]"),
    ]);
    merge(&project);
    let original = native_output(&project, &["main.c", "other.c"]);
    assert!(original.lines().count() > 15);
    assert_eq!(native_output(&project, &["merged.c"]), original);
}

#[test]
fn constants_are_propagated_and_unused_code_goes() {
    let code = "static const float gains[] = {0.5f, 0.25f}; static const int debug = 0; int spare = 4, out; float y;
                struct { int x; } model; static __typeof__(model) *const self = &model;
                void never(void) { spare++; }
                int main(void) { int k = 1; if (debug) never(); y = gains[k] * 2; self->x = out; return 0; out = 9; }";
    let text = merge(&Project::of(code, ""));
    assert!(text.contains("y = 0.5f;") && text.contains("model.x = out;"), "{text}");
    for gone in ["never", "spare", "gains", "debug", "self", "= 9"] {
        assert!(!text.contains(gone), "{gone} in {text}");
    }
}

#[test]
fn what_the_environment_writes_is_no_constant() {
    let code = "const int a = 1, b = 2; const volatile int c = 3; int main(void) { return a + b + c; }";
    let text = merge(&Project::of(code, "inputs: {a: [0, 5]}\nvolatile: [b]"));
    assert!(text.contains("return a + b + c;"), "{text}");
}

#[test]
fn folding_follows_the_policies_and_the_rounding() {
    let code = "int i; double d; int main(void) { i = 2147483647 + 2; d = 1.0 / 3.0; d = 1.0 / 4.0; return 0; }";
    let strict = merge(&Project::of(code, "semantics: {rounding: any}"));
    assert!(["2147483647 + 2", "1.0 / 3.0", "0.25"].iter().all(|part| strict.contains(part)), "{strict}");
    let wrapping = merge(&Project::of(code, "semantics: {signed_overflow: allow}"));
    assert!(wrapping.contains("i = -2147483647;") && wrapping.contains("0.3333333333333333;"), "{wrapping}");
}

#[test]
fn checks_that_can_fail_stay_and_fail_again() {
    let bodies = [
        ("division-by-zero", "int zero = 0; return 0 * (1 / zero);"),
        ("division-by-zero", "return (10 / input) && 0;"),
        ("division-by-zero", "int d = 1; again: g = 8 / d; d = 0; if (input) goto again;"),
        ("division-by-zero", "int d = 1; switch (input) { case 0: d = 0; case 1: g = 8 / d; }"),
        ("division-by-zero", "int d = 1, *p = &d; *p = 0; return 8 / d;"),
        ("division-by-zero", "g = 1; return 8 / g + clear();"),
        ("division-by-zero", "return spin() + 8 / g;"),
        ("integer-overflow", "int most = 2147483647; (void)(most + 1);"),
        ("conversion-overflow", "return (int)1e10;"),
        ("float-overflow", "float big = 3e38f; return big * 2 > 0;"),
        ("invalid-shift", "int n = 32; return 1 << n;"),
        ("out-of-bounds", "int i = 2; return table[i];"),
        ("invalid-pointer", "*(int *)&table[0] = 1;"),
        ("uninitialized", "int x; if (input) x = 1; return x;"),
        ("uninitialized", "for (int i = 0; i < 2; i++) { int x; if (i) g = x; x = 1; }"),
    ];
    for (kind, body) in bodies {
        let code = format!(
            "volatile int input; int g; const int table[2] = {{1, 2}};\nint clear(void) {{ return g = 0; }}\n\
             int spin(void) {{ for (;;) {{}} }}\nint main(void) {{ {body} return 0; }}"
        );
        let project = Project::of(&code, "");
        let text = merge(&project);
        tool(&project, "gcc", &["-fsyntax-only", "merged.c"]);
        for source in ["main.c", "merged.c"] {
            let result = project.analyze(&[source]);
            assert_eq!(
                BTreeSet::from_iter(column(&result["alarms"], "kind")),
                [kind].into(),
                "{source}: {body}\n{text}"
            );
        }
    }
}

#[test]
fn settled_checks_count_as_proved() {
    let result =
        Project::of("const int t[2] = {4, 2};\nint main(void) { int i = 1; return 8 / t[i]; }", "").analyze(&[]);
    assert!(result["summary"]["checks"].as_u64() >= Some(3));
    assert_eq!(result["summary"]["proved"], result["summary"]["checks"]);
}

#[test]
fn unsupported_code_is_refused_again() {
    let project = Project::of("int main(void) { __asm__(\"nop\"); return 0; }", "");
    merge(&project);
    tool(&project, "gcc", &["-fsyntax-only", "merged.c"]);
    project.run(&["analyze", "merged.c"]).expect(2, &["__airbound_unsupported"]);
}

#[test]
fn operands_stay_unsequenced_only_where_their_order_matters() {
    let functions = "int g, h; int set(void) { g = 1; return 0; } int get(void) { return h; }";
    let unsequenced =
        |body: &str| merge(&Project::of(&format!("{functions} int main(void) {{ {body} }}"), "")).contains(") | (");
    assert!(unsequenced("return g + set();"));
    assert!(!unsequenced("return h + set() + get();"));
}

#[test]
fn records_keep_their_bytes_on_other_targets() {
    let code = "struct bits { unsigned a : 3; int : 0; int b : 6; char c; unsigned long d : 20; long long e; };
                struct __attribute__((packed)) wire { char a; long b; struct bits c; };
                struct plain { char a; double b; short c[3]; union { char d; float e; }; };
                struct wide { char a; short b __attribute__((aligned(16))); };
                struct { struct bits a; struct wire b; struct plain c; struct wide d[2]; } all =
                    {{5, -2, 3, 70000, -9}, {1, 2, {1, 2, 3}}, {1, 0.1, {[2] = 7}, {.e = 2}}, {{1, 2}, {3, 4}}};
                int main(void) { return all.a.c; }";
    for target in ["armv7m-none-eabi", "powerpc-unknown-eabi", "i686-unknown-linux-gnu", "msp430-none-elf"] {
        let project = Project::of(code, &format!("target: {target}"));
        merge(&project);
        let data = |source| {
            tool(&project, "clang-19", &["-target", target, "-c", source, "-o", "object"]);
            tool(&project, "readelf", &["-x", ".data", "object"])
        };
        assert!(data("main.c").lines().count() > 8);
        assert_eq!(data("merged.c"), data("main.c"), "{target}");
    }
}

#[test]
fn a_call_between_two_reads_is_not_overlooked() {
    let code =
        "int g = 1; int clear(void) { g = 0; return 1; }\nint main(void) { return 1 / ((g - g + 1) * clear() - 2); }";
    Project::of(code, "").run(&["analyze"]).expect(2, &["order of evaluation"]);
}
