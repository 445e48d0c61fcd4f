//! Several files, joined as a linker would join them.

use crate::machine::run;
use crate::*;

fn result(first: &str, second: &str) -> i128 {
    run(&Project::of(&[("a.c", first), ("b.c", second)]).program(), false).unwrap()
}

#[test]
fn statics_stay_apart_and_tentative_definitions_join() {
    let first = "static int x = 1; static int f(void) { return x; } int t; int t; int g(void);
                 int main(void) { return g() * 100 + f() * 10 + t; }";
    assert_eq!(
        result(first, "static int x = 2; static int f(void) { return x; } int t = 3; int g(void) { return f(); }"),
        213
    );
}

#[test]
fn a_definition_wins_over_a_weak_one() {
    let weak = "__attribute__((weak)) int f(void) { static int own = 1; int local = own; return local; }
                int x __attribute__((weak)) = 1;\n#pragma weak g\nint g(void) { return 1; }
                void fallback(void) {} int h(void) __attribute__((weak, alias(\"one\"))); int one(void) { return 1; }
                int main(void) { return f() * 1000 + g() * 100 + h() * 10 + x; }";
    assert_eq!(result(weak, ""), 1111);
    assert_eq!(
        result(weak, "int f(void) { return 2; } int g(void) { return 3; } int h(void) { return 4; } int x = 5;"),
        2345
    );
}

#[test]
fn the_address_of_an_absent_weak_symbol_is_not_taken_for_non_null() {
    let program = program("void hook(void) __attribute__((weak)); int main(void) { return hook != 0; }");
    assert!(run(&program, false).unwrap_err().contains("weak symbol"));
}

#[test]
fn inline_definitions_do_not_clash() {
    let shared = "inline int f(void) { return 4; }";
    let first = format!("{shared} int g(void); int main(void) {{ return f() + g(); }}");
    assert_eq!(result(&first, &format!("{shared} extern int f(void); int g(void) {{ return f(); }}")), 8);
    assert_eq!(result("int f(void); int main(void) { return f(); }", "extern inline int f(void) { return 4; }"), 4);
}

#[test]
fn an_extern_array_finds_its_length() {
    let files = [
        ("a.c", "extern int t[]; extern int nowhere; int main(void) {\n return nowhere + t[3]; }"),
        ("b.c", "int t[3];"),
    ];
    let program = Project::of(&files).program();
    assert_eq!(run(&program, false), Err("a.c:2: out of bounds".into()));
    assert_eq!(
        [object(&program, "t").storage, object(&program, "nowhere").storage],
        [Storage::Global, Storage::Undefined]
    );
}

#[test]
fn a_clash_names_both_places() {
    for (first, second, what) in [
        ("int x = 1;", "int x = 2;", "defined twice"),
        ("void x(void) {}", "void x(void) {}", "defined twice"),
        ("int x = 1;", "extern float x; float *p = &x;", "two different types"),
        ("int x[2];", "extern int x[3]; int *p = x;", "two different types"),
        ("struct s { int a, b; } x;", "struct s { int a; float b; } x;", "two different types"),
        ("int x(void) { return 0; }", "extern int x; int *p = &x;", "two different types"),
        ("void x(int a) {}", "void x(double); void f(void) { x(1); }", "two different types"),
    ] {
        let error = Project::of(&[("a.c", first), ("b.c", &format!("\n{second}"))]).error();
        assert_eq!(
            error.message,
            format!("`x` {} {what}: at a.c:1 and at b.c:2", if what == "defined twice" { "is" } else { "has" })
        );
        assert!(error.fix.is_some() && error.place.unwrap().file == "b.c" && error.notes.len() == 1);
    }
}

#[test]
fn a_call_without_a_prototype_keeps_its_own_view() {
    let program =
        Project::of(&[("a.c", "void f(void) { g(1); }"), ("b.c", "double g(double x) { return x; }")]).program();
    let StmtKind::Call(call) = &statements(&program, "f")[0].kind else { panic!("no call") };
    let seen = program.types.signature(call.signature).unwrap();
    assert!(seen.parameters.is_none() && program.types.size(seen.result) == 4);
    assert!(matches!(call.callee, Callee::Direct(id) if program.function(id).body.is_some()));
}

#[test]
fn a_library_name_may_be_declared_or_defined_anew() {
    let text = "int malloc(int); int malloc(int n) { return n; } static int sin(int x) { return x + 1; }
                int abs(int x) { return 7; } int main(void) { return malloc(1) + sin(1) + abs(-1); }";
    assert_eq!(run(&program(text), false), Ok(10));
}

#[test]
fn the_program_depends_on_neither_the_folder_nor_the_jobs() {
    let files = [
        ("src/a.c", "#include \"../inc/h.h\"\n#include \"near.h\"\nconst char *a = __FILE__ __DATE__ __TIME__;"),
        (
            "src/b.c",
            "#include <h.h>\n#include <math.h>\n#include <limits.h>\nstruct { int x; } b; int f(void) { return *where(); }",
        ),
        ("c.c", "int f(void); int main(void) { return f(); }"),
        ("src/near.h", ""),
        ("inc/h.h", "static inline const char *where(void) { return __FILE__; }"),
        ("inc/math.h", "/* The user's own comes first. */"),
    ];
    let [one, many] = [1, 3].map(|jobs| Project { jobs, ..Project::of(&files) }.program());
    let shown = |program: &Program| {
        format!("{:?} {:?} {:?}", program.objects, program.functions, program.types.iter().collect::<Vec<_>>())
    };
    assert_eq!(shown(&one), shown(&many));
    let names: Vec<_> = one.files.iter().map(|file| (file.name.as_str(), file.bundled)).collect();
    let own = ["src/a.c", "src/b.c", "c.c", "inc/h.h", "src/near.h", "inc/math.h"].map(|name| (name, false));
    assert_eq!(names, [&own[..], &[("<limits.h>", true)]].concat());
    assert_eq!((run(&one, false), &*one.files[2].bytes), (Ok(b'i'.into()), files[2].1.as_bytes()));
}

#[test]
fn a_large_first_header_means_the_same_to_many_sources_as_to_one() {
    let padding = format!("/*{}*/\n", " ".repeat(70_000));
    let shared =
        "#include <assert.h>\n#include <stdint.h>\n#pragma pack(1)\ntypedef struct { char c; int32_t i; } pair;
                  int common; static int own = 1; __attribute__((weak)) int hook(void) { return 0; }
                  static inline int count(int n) { for (; n < 3;) n++; return n / own + (*__FILE__ == 'i'); }";
    let guarded = format!("#ifndef H\n#define H\n{padding}{shared}\n#endif\n");
    let unguarded = format!("#ifdef H\n#error read twice\n#endif\n#define H\n{padding}{shared}");
    let counting = format!("#ifdef H\n#define own 9\n#else\n#define H\n{padding}{shared}\n#endif\n");
    let passive = guarded
        .replace("int common; static int own", "static const int own")
        .replace("__attribute__((weak)) int hook", "static inline int hook");
    for header in [guarded, passive, unguarded, counting] {
        // Anything before the `#include` keeps the header from being precompiled.
        let [fast, plain] = ["/* */\n\n", "#if 1\n#endif\n"].map(|start| {
            let source = |n| {
                let text = format!("{start}#include \"h.h\"\nint f{n}(void) {{ struct {{ char c; int i; }} s; return sizeof s + sizeof(pair) + count(own) + own; }}");
                (format!("s{n}.c"), text)
            };
            let sources: Vec<_> = (0..8).map(source).collect();
            let mut files: Vec<_> = sources.iter().map(|(name, text)| (name.as_str(), text.as_str())).collect();
            files.extend([("inc/h.h", header.as_str()), ("main.c", "int f7(void); int main(void) { return f7(); }")]);
            Project { jobs: 2, ..Project::of(&files) }.program()
        });
        let names = |program: &Program| program.files.iter().map(|file| file.name.clone()).collect::<Vec<_>>();
        assert_eq!((run(&fast, false), names(&fast), &fast.typedefs), (Ok(15), names(&plain), &plain.typedefs));
        assert!(fast.typedefs.contains_key("int32_t") && !fast.typedefs.contains_key("pair"));
        assert_eq!(
            format!("{:?}{:?}", fast.objects, fast.functions),
            format!("{:?}{:?}", plain.objects, plain.functions)
        );
    }
}
