//! The shape of what is lowered: positions, checks that stay, order of evaluation, and refusals.

use crate::*;

/// The line and column of each expression of `f` that `wanted` picks.
fn positions(text: &str, wanted: fn(&ExprKind) -> bool) -> Vec<(u32, u32)> {
    let program = program(text);
    expressions(&program, "f")
        .iter()
        .filter(|expr| wanted(&expr.kind))
        .map(|expr| (expr.at.line, expr.at.column))
        .collect()
}

fn binary(kind: &ExprKind) -> bool {
    matches!(kind, ExprKind::Binary(..))
}

#[test]
fn an_operator_stands_at_its_own_token() {
    assert_eq!(positions("int f(int a) { return a\n  / /* / */ // -\n  a; }", binary), [(2, 3)]);
    assert_eq!(positions("struct s { int x; };\nint f(struct s *p) { return 1 + p->x; }", binary), [(2, 31)]);
    assert_eq!(positions("#line 90\nvoid f(int a) { a  ++; a <<= 1; }", binary), [(2, 20), (2, 26)]);
    let load = |kind: &ExprKind| matches!(kind, ExprKind::Load(place) if matches!(place.base, Base::Deref(..)));
    assert_eq!(
        positions("struct s { int x; };\nint f(struct s *p, int *q) { return p->x & q[1] & *q; }", load),
        [(2, 38), (2, 45), (2, 51)]
    );
}

#[test]
fn a_macro_body_stands_where_it_is_used() {
    let macros = "#define DIV(a, b) ((a) / (b))\n#define BARE(a, b) a / b\n#define ID(x) x\n";
    assert_eq!(positions(&format!("{macros}int f(int a) {{ return DIV(a,\n a); }}"), binary), [(4, 23)]);
    assert_eq!(positions(&format!("{macros}int f(int a) {{ return BARE(a,\n a); }}"), binary), [(4, 23)]);
    assert_eq!(positions(&format!("{macros}int f(int a) {{ return ID(a\n / a); }}"), binary), [(5, 2)]);
}

#[test]
fn a_call_stands_at_its_name_and_a_loop_at_its_keyword() {
    let program = program("int g(int);\nvoid f(void) {\n  while (1) (void)g(\n1);\n}");
    let places: Vec<_> =
        statements(&program, "f").iter().map(|statement| (statement.at.line, statement.at.column)).collect();
    assert_eq!((places, function(&program, "f").last_line), (vec![(3, 3), (3, 19)], 5));
}

#[test]
fn a_constant_expression_keeps_its_check() {
    for (expression, kind) in [
        ("1 / 0", CheckKind::DivisionByZero),
        ("2147483647 + 1", CheckKind::IntegerOverflow),
        ("-(-2147483647 - 1)", CheckKind::IntegerOverflow),
        ("1 << 40", CheckKind::InvalidShift),
        ("(int)1e30", CheckKind::ConversionOverflow),
        ("(float)1e300", CheckKind::FloatOverflow),
        ("*(struct { int x; } *)0", CheckKind::InvalidPointer),
    ] {
        let program = program(&format!("void f(void) {{ (void)({expression}); }}"));
        let checks = checks_of(&program, &Semantics::default(), FunctionId(0));
        assert!(checks.iter().any(|check| check.kind == kind), "{expression}");
    }
}

#[test]
fn operands_are_unsequenced_only_where_order_can_matter() {
    for (statement, open) in [
        ("x = g() + g()", true),
        ("x = shared + g()", true),
        ("x = taken + g()", true),
        ("x = 1 / x + g()", true),
        ("x = *p + g()", true),
        ("shared += g()", true),
        ("table[shared] = g()", true),
        ("x = local[0] + g()", true),
        ("x = x + g()", false),
        ("x += g()", false),
        ("shared = g()", false),
        ("table[x] = g()", false),
        ("*p = g()", false),
        ("x = fixed + g()", false),
        ("x = shared && g()", false),
        ("x = shared + __airbound_int(0, 1) + __airbound_int(0, 1)", false),
    ] {
        let program = program(&format!(
            "#include <airbound.h>\nint g(void), shared, table[2]; const int fixed = 1;
             void f(int x, int taken, int *p) {{ int local[1]; {statement}; p = &taken; }}"
        ));
        let found =
            statements(&program, "f").iter().any(|statement| matches!(statement.kind, StmtKind::Unsequenced(_)));
        assert_eq!(found, open, "{statement}");
    }
}

#[test]
fn a_condition_with_a_call_needs_no_flag() {
    let program = program("int g(void); void f(int n) { while (n < 40 && g()) ; if (n && g()) g(); else g(); }");
    assert!(!statements(&program, "f").iter().any(|statement| matches!(statement.kind, StmtKind::Assign(..))));
}

#[test]
fn volatile_is_seen_by_every_route_and_read_once() {
    for (statement, reads) in [
        ("x = v", 1),
        ("v", 1),
        ("x = v = 1", 0),
        ("x = v++", 1),
        ("table[v] += 1", 1),
        ("x = p->plain + s.list[0]", 2),
        ("x = list[0] + *list", 2),
    ] {
        let program = program(&format!(
            "typedef volatile int port; port v; int table[2]; struct s {{ int plain; port list[2]; }} s;
             void f(int x, volatile struct s *p, port list[]) {{ {statement}; }}"
        ));
        let volatile = |expr: &&Expr| matches!(&expr.kind, ExprKind::Load(place) if place.volatile);
        assert_eq!(expressions(&program, "f").into_iter().filter(volatile).count(), reads, "{statement}");
    }
}

#[test]
fn a_long_double_literal_keeps_its_spelling_unless_it_is_exact() {
    let program = program("#define TENTH 0.1L\nlong double f(void) { return TENTH + 0.50L; }");
    let kinds: Vec<_> = expressions(&program, "f").into_iter().skip(1).map(|expr| expr.kind.clone()).collect();
    assert_eq!(kinds, [ExprKind::WideFloat(0.1, "0.1L".into()), ExprKind::Float(0.5)]);
}

#[test]
fn a_type_generic_builtin_gets_its_argument_as_it_is() {
    let program = program("#include <tgmath.h>\nvoid f(float x) { isnan(x); signbit(x); pow(x, x); pow(x, 2); }");
    let call = |statement: &&Stmt| {
        let StmtKind::Call(call) = &statement.kind else { return None };
        let Callee::Direct(id) = call.callee else { return None };
        Some((program.function(id).name.as_str(), program.types.size(call.arguments[0].ty())))
    };
    let calls: Vec<_> = statements(&program, "f").iter().filter_map(call).collect();
    assert_eq!(calls, [("__builtin_isnan", 4), ("__builtin_signbit", 4), ("powf", 4), ("pow", 8)]);
}

#[test]
fn what_is_not_modelled_is_refused_where_it_stands() {
    for (statement, what) in [
        ("__asm__(\"nop\")", "inline assembly"),
        ("here: goto *&&here", "a computed `goto`"),
        ("z = z * z", "_Complex double"),
        ("x = wide", "__int128"),
        ("wide++", "__int128"),
        ("x = atomic", "_Atomic(int)"),
        ("atomic = 1", "_Atomic(int)"),
        ("x = __atomic_load_n(&x, 0)", "__atomic_load_n"),
        ("x = vector[0]", "vector"),
        ("x = __real__ z", "__real__"),
        ("int y __attribute__((cleanup(g))) = 0", "cleanup"),
        ("register int sp __asm__(\"rsp\")", "register"),
    ] {
        let program = program(&format!(
            "void g(int *); _Complex double z; __int128 wide; _Atomic int atomic; int vector __attribute__((vector_size(8)));
             void f(int x) {{\n{statement}; }}"
        ));
        let refusals = refusals(&program, "f");
        assert!(
            refusals.first().is_some_and(|&(line, text)| line == 3 && text.contains(what)),
            "{statement}: {refusals:?}"
        );
    }
}

#[test]
fn deep_nesting_does_not_overflow_the_stack() {
    const DEPTH: usize = 3000;
    let text = format!(
        "int f(int a) {{ {} a = 0; switch (a) {{ {} ; }} return {}a{} {}; }}",
        "if (a == 1) a = 2; else ".repeat(DEPTH),
        (0..DEPTH).map(|case| format!("case {case}: ")).collect::<String>(),
        "(".repeat(DEPTH),
        ")".repeat(DEPTH),
        "+ a ".repeat(DEPTH),
    );
    // The test's own walk over the result recurses as well.
    let count = move || expressions(&program(&text), "f").iter().filter(|expr| binary(&expr.kind)).count();
    assert_eq!(std::thread::Builder::new().stack_size(1 << 27).spawn(count).unwrap().join().unwrap(), DEPTH);
}

#[test]
fn every_bundled_header_compiles_on_every_kind_of_target() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("include");
    let names = folder.read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut text: String = names.map(|name| format!("#include <{}>\n", name.replace("sys", "sys/types.h"))).collect();
    text += "_Static_assert(RAND_MAX == (sizeof(int) == 2 ? 32767 : 2147483647) && SIZE_MAX == (size_t)-1, \"\");
             _Static_assert(sizeof(int32_t) == 4 && UINT32_C(1) << 31 > INT32_MAX && (CHAR_MIN < 0) == ((char)-1 < 0), \"\");";
    for target in
        [HOST, "i386-unknown-linux-gnu", "aarch64-none-elf", "riscv32", "avr", "msp430", "powerpc-unknown-eabi"]
    {
        let loaded = Project { target, ..Project::of(&[("a.c", &text)]) }.load().unwrap();
        assert_eq!((loaded.warnings, loaded.program.functions.len()), (vec![], 0), "{target}");
    }
}
