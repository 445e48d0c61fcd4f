//! A false claim of the analysis must be noticed. The claims here are written for the test: no analyzer makes them.

use airbound_frontend::{Request, Source, load};
use airbound_program::{Check, CheckKind, Program, Semantics, checks_of};
use airbound_witness::{Bounds, Claims, confirm};

const CODE: &str = "long long __airbound_int(long long, long long);\nvoid __airbound_wait_for_clock(void);\nint level;\n\
                    int main(void) {\n  for (;;) {\n    int input = __airbound_int(0, 9);\n    level = 90 / input;\n    \
                    __airbound_wait_for_clock();\n  }\n}\n";

/// The program, and claims that are true of it.
fn subject() -> (Program, Claims) {
    let source = Source { name: "a.c".into(), path: "a.c".into(), text: Some(CODE.into()), ..Source::default() };
    let request =
        Request { target: "x86_64-unknown-linux-gnu".into(), sources: vec![source], jobs: 1, ..Request::default() };
    let mut program = load(&request).unwrap().program;
    let main = program.function_ids().find(|&id| program.function(id).name == "main").unwrap();
    let level = program.object_ids().find(|&id| program.object(id).name == "level").unwrap();
    program.environment.entry = Some(main);
    let checks = checks_of(&program, &Semantics::default(), main);
    let division: Check = *checks.iter().find(|check| check.kind == CheckKind::DivisionByZero).unwrap();
    let claims = Claims {
        alarms: vec![division],
        reached: vec![division.at],
        ranges: vec![(division.at, Bounds::Int(1, 9))],
        statics: vec![(level, vec![("level".into(), Bounds::Int(0, 90))])],
        ..Claims::default()
    };
    (program, claims)
}

#[test]
fn true_claims_give_a_witness() {
    let (program, claims) = subject();
    let found = confirm(&program, &Semantics::default(), &claims, 1, None).unwrap();
    assert_eq!((found.witnesses[&0].role, &found.witnesses[&0].values[..]), ("divisor", &[(0, 0.0)][..]));
}

#[test]
fn each_false_claim_is_contradicted() {
    let contradiction = |falsify: fn(&mut Claims)| {
        let (program, mut claims) = subject();
        falsify(&mut claims);
        let found = confirm(&program, &Semantics::default(), &claims, 1, None).err().expect("a contradiction");
        format!("{}: {}", found.at.line, found.what)
    };
    assert_eq!(
        contradiction(|claims| claims.alarms.clear()),
        "7: a check of the kind division-by-zero fails, which was proved"
    );
    assert_eq!(contradiction(|claims| claims.reached.clear()), "7: code runs that was proved unreachable");
    assert_eq!(
        contradiction(|claims| claims.ranges[0].1 = Bounds::Int(1, 8)),
        "7: the divisor is 9, outside the computed range [1, 8]"
    );
    assert_eq!(
        contradiction(|claims| claims.statics[0].1[0].1 = Bounds::Int(0, 89)),
        "3: `level` is 90, outside the computed range [0, 89]"
    );
}
