//! Programs that check themselves, run on targets of each size and byte order.

use crate::{HOST, machine::run, program, program_for};

const TARGETS: [&str; 4] = [HOST, "arm-none-eabi", "powerpc-unknown-eabi", "msp430"];

/// Each program ends by returning 42, which shows that it ran to its end.
macro_rules! programs {
    ($($name:ident)*) => {$(
        #[test]
        fn $name() {
            for target in TARGETS {
                let program = program_for(target, include_str!(concat!("programs/", stringify!($name), ".c")));
                assert_eq!([false, true].map(|backwards| run(&program, backwards)), [Ok(42), Ok(42)], "{target}");
            }
        }
    )*};
}

programs!(operators control initializers arrays functions extensions);

#[test]
fn a_wrong_program_fails() {
    let wrong = program("#include <assert.h>\nint main(void) {\n assert(1 + 1 == 3); }");
    assert_eq!(run(&wrong, false), Err("a.c:3: the assertion fails".into()));
}

#[test]
fn both_orders_of_evaluation_are_kept() {
    for (expression, results) in [
        ("g + set()", [1, 11]),
        ("first(g, set())", [0, 10]),
        ("g += set()", [1, 11]),
        ("(t[g] = set(), t[0])", [1, 0]),
        ("(int[]){g, set()}[0]", [0, 10]),
        ("s_first(s, set())", [0, 10]),
    ] {
        let program = program(&format!(
            "int g, t[11]; struct s {{ int x; }} s; int set(void) {{ g = s.x = 10; return 1; }}
             int first(int a, int b) {{ return a; }} int s_first(struct s a, int b) {{ return a.x; }}
             int main(void) {{ return {expression}; }}"
        ));
        assert_eq!([false, true].map(|backwards| run(&program, backwards).unwrap()), results, "{expression}");
    }
}

#[test]
fn an_index_that_leaves_a_variable_row_leaves_the_array() {
    let program = program("int main(void) { int n = 2; int a[n][n]; int *end = &a[0][2];\n return a[0][2]; }");
    assert_eq!(run(&program, false), Err("a.c:2: out of bounds".into()));
}
