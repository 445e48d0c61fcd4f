//! Each error has its place, its cause and its fix; what is ignored is reported.

use crate::*;

#[test]
fn code_that_does_not_compile_is_refused_with_its_line() {
    let error = Project::of(&[("src/a.c", "#include <h.h>"), ("inc/h.h", "\nint x = missing;")]).error();
    let place = error.place.unwrap();
    assert_eq!(
        (place.file.as_str(), place.line, place.column, place.text.as_str()),
        ("inc/h.h", 2, 9, "int x = missing;")
    );
    assert!(error.message.contains("missing") && error.fix.is_some());
}

#[test]
fn each_cause_has_its_own_fix() {
    for (text, cause, fix) in [
        ("#include \"gone.h\"", "'gone.h' file not found", "`include`"),
        ("#error no model", "no model", "`define`"),
        ("__no_init int x;", "__no_init", "`dialect`"),
        ("struct { int a; } s; int x = s;", "at a.c:1:1", "Correct the code"),
        ("__attribute__((constructor)) static void f(void) {}", "constructor", "entry"),
        ("void f(void) __attribute__((__destructor__));", "destructor", "entry"),
        (
            "struct __attribute__((scalar_storage_order(\"big-endian\"))) s { int x; };",
            "scalar_storage_order",
            "layout",
        ),
        ("#pragma scalar_storage_order big-endian", "scalar_storage_order", "layout"),
    ] {
        let error = Project::of(&[("a.c", text)]).error();
        assert!(error.message.contains(cause) && error.fix.as_ref().unwrap().contains(fix), "{error:?}");
        assert_eq!(error.place.unwrap().line, 1);
    }
}

#[test]
fn a_missing_source_a_bad_flag_and_an_unknown_target_are_named() {
    let source = Source { name: "gone.c".into(), path: "/no/such/gone.c".into(), ..Source::default() };
    let first_error =
        |source| load(&Request { target: HOST.into(), sources: vec![source], ..Request::default() }).err().unwrap();
    assert_eq!(first_error(source.clone())[0].message, "cannot read gone.c: there is no such file");
    let empty = tempfile::NamedTempFile::new().unwrap();
    let errors = first_error(Source { path: empty.path().into(), flags: vec!["-fno-such-flag".into()], ..source });
    assert!(errors[0].message.contains("-fno-such-flag"), "{errors:?}");
    let error = Project { target: "pdp11-none", ..Project::of(&[("a.c", "")]) }.error();
    assert_eq!(error.message, "clang does not know the target `pdp11-none`");
}

#[test]
fn what_is_ignored_is_reported_once() {
    for (text, cause) in [
        ("#pragma mystery on", "`mystery`"),
        ("int x __attribute__((mystery));", "'mystery'"),
        ("#pragma STDC  FP_CONTRACT ON", "fused"),
        ("#pragma STDC FENV_ACCESS ON", "rounding mode"),
        ("__asm__(\".globl f\");", "assembly"),
        ("static void f(void) { g(); }", "'g'"),
    ] {
        let warnings = Project::of(&[("a.c", "#include <h.h>"), ("b.c", "#include <h.h>"), ("inc/h.h", text)])
            .load()
            .unwrap()
            .warnings;
        assert!(matches!(&warnings[..], [only] if only.message.contains(cause) && only.fix.is_some()), "{warnings:?}");
    }
}
