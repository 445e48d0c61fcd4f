//! The native side sees what it claims to see: a harness that observed nothing would pass any analyzer.

use crate::native::{Native, Seen};
use crate::{Generator, Subject};

#[test]
fn each_kind_of_error_is_seen_on_its_line() {
    let errors = [
        ("division-by-zero", "n = 1 / (n - n);"),
        ("division-by-zero", "x = x / (x - x);"),
        ("integer-overflow", "n = n + 2147483647;"),
        ("integer-overflow", "n = n << 30;"),
        ("invalid-shift", "n = -n << 1;"),
        ("conversion-overflow", "n = (int)x;"),
        ("float-overflow", "x = x * x;"),
        ("float-invalid", "x = sqrtf(-x);"),
        ("out-of-bounds", "a[n] = 1;"),
        ("out-of-bounds|invalid-pointer", "p[2] = 1;"),
        ("invalid-pointer", "n = *(n ? (int *)0 : p);"),
        ("assertion", "__airbound_assert(!n);"),
    ];
    let folder = tempfile::tempdir().unwrap();
    let native = Native::new(folder.path()).unwrap();
    for (kinds, code) in errors {
        let head = "#include <math.h>\nint a[2], *p = a, n = 2; float x = 1e30f;\nint main(void)\n{";
        let subject = Subject::new(&format!("{head}\n  {code}\n  __airbound_show(0, n);\n  return 0;\n}}"));
        let seen = Seen::Error { kinds: kinds.into(), file: "program.c".into() };
        assert_eq!(native.observe(&subject).unwrap(), [(5, seen)], "{code}");
    }
}

#[test]
fn boundaries_rounds_and_allowed_results_are_seen() {
    let mut subject = Subject::new(
        "int main(void)\n{\n  int n = __airbound_int(-3, 5);\n  for (int i = 0; i < n; i++) {\n  }\n  \
         __airbound_show(0, n + 2147483643);\n  __airbound_show(0, n / (float)n);\n  return 0;\n}",
    );
    subject.policies.values_mut().for_each(|policy| *policy = "allow");
    let folder = tempfile::tempdir().unwrap();
    let seen = Native::new(folder.path()).unwrap().observe(&subject).unwrap();
    let wrapped = Seen::Ints(i32::MIN.into(), i32::MAX.into());
    assert_eq!(seen, [(4, Seen::Rounds(5)), (6, wrapped), (7, Seen::Floats(1.0, 1.0)), (7, Seen::Nan)]);
}

#[test]
fn a_seed_names_one_program() {
    let generate = |seed| Generator::Synchronous.generate(seed).unwrap();
    assert!((0..50).all(|seed| generate(seed) == generate(seed) && generate(seed) != generate(seed + 1)));
}
