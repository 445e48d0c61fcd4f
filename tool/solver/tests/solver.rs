//! The translation of terms against concrete arithmetic, and the solver's budget.

use airbound_domains::symbolic::{Features, Solver, Term};
use airbound_domains::{Binary, Int, Relation, Unary, Value, Width};
use airbound_solver::{Answer, Bv, Encoder, Formula, Smt, Z3};

fn z3(steps: u32) -> Z3 {
    Z3::start(steps).expect("the tests need z3")
}

fn input(solver: &mut Solver, lo: i128, hi: i128) -> Term {
    solver.unknown(Value::Int(Int::between(lo, hi)), 0)
}

/// One more term, with its value on the concrete run. None if that run cannot compute it.
fn grow(solver: &mut Solver, random: &mut fastrand::Rng, made: &[(Term, i128)]) -> Option<(Term, i128)> {
    use Binary::*;
    let [(a, x), (b, y)] = [0, 1].map(|_| &made[random.usize(..made.len())]);
    let (left, right) = (Value::int(*x), Value::int(*y));
    if random.u8(..3) == 0 {
        let wrap = Unary::Wrap(Width { bits: random.u8(1..9), signed: random.bool() });
        let slice = Unary::Slice { from: random.u8(..6), width: random.u8(1..6) };
        let op = [Unary::Negate, Unary::Abs, wrap, slice][random.usize(..4)];
        return Some((solver.unary(op, a)?, op.forward(&left).single_int()?));
    }
    let compare = Compare(Relation::from_mask(random.u8(1..7)));
    let op =
        [Add, Subtract, Multiply, Divide, Remainder, And, Or, Xor, ShiftLeft, ShiftRight, compare][random.usize(..11)];
    let is_count = b.value().within(&Value::Int(Int::between(0, 8)));
    (is_count || !matches!(op, ShiftLeft | ShiftRight)).then_some(())?;
    let value = op.forward(&left, &right).single_int()?;
    Some((solver.binary(op, a, b)?, value))
}

#[test]
fn the_inputs_of_a_run_give_its_values_and_no_others() {
    let (z3, mut random) = (z3(10_000_000), fastrand::Rng::with_seed(1));
    for _ in 0..25 {
        let mut solver = Solver::new(Features::default());
        let mut made: Vec<(Term, i128)> =
            [(-100, 100), (0, 7), (-8, 255)].map(|(lo, hi)| (input(&mut solver, lo, hi), random.i128(lo..=hi))).into();
        while made.len() < 16 {
            made.extend(grow(&mut solver, &mut random, &made));
        }
        let mut encoder = Encoder::new(1000);
        let values: Vec<Bv> = made.iter().map(|(term, _)| encoder.value(term).unwrap()).collect();
        made[..3].iter().for_each(|(term, n)| encoder.assume(term, &Value::int(*n)));
        let expected = made.iter().map(|pair| pair.1).collect();
        assert_eq!(z3.check(&encoder.formula, &values).answer, Answer::Sat(expected), "{}", encoder.formula.text());
    }
    assert_eq!(z3.fault(), None);
}

#[test]
fn what_one_side_of_a_join_knew_holds_on_that_side_alone() {
    let (z3, mut solver) = (z3(1_000_000), Solver::new(Features::default()));
    let (x, start) = (input(&mut solver, -9, 9), solver.trail());
    assert!(solver.assume(&x, &Value::Int(Int::between(-9, -1))));
    let (negated, other) = (solver.unary(Unary::Negate, &x).unwrap(), solver.trail());
    solver.focus(&start);
    assert!(solver.assume(&x, &Value::Int(Int::between(0, 9))));
    let mut pairs = [(negated, x.clone())];
    solver.join(&other, &mut pairs, false);
    for n in [-9, 0, 4] {
        let mut encoder = Encoder::new(100);
        let size = encoder.value(&pairs[0].1).unwrap();
        encoder.assume(&x, &Value::int(n));
        assert_eq!(z3.check(&encoder.formula, std::slice::from_ref(&size)).answer, Answer::Sat(vec![n.abs()]));
        encoder.formula.assert(&size.equals(&Bv::int(n.abs())).negated());
        assert_eq!(z3.check(&encoder.formula, &[]).answer, Answer::Unsat);
    }
}

#[test]
fn a_hard_question_ends_with_its_budget_and_leaves_no_trace() {
    let (mut hard, mut easy) = (Formula::default(), Formula::default());
    let [a, b] = [0, 1].map(|_| hard.variable(31).unsigned());
    hard.assert(&a.times(&b).equals(&Bv::int(2_147_483_629 * 2_147_483_587)));
    let x = easy.variable(8);
    easy.assert(&x.times(&x).equals(&Bv::int(49)));
    let z3 = z3(50_000);
    let before = z3.check(&easy, std::slice::from_ref(&x));
    assert!(matches!(&before.answer, Answer::Sat(values) if values[0].abs() == 7));
    let reply = z3.check(&hard, &[]);
    assert_eq!(reply.answer, Answer::Unknown);
    assert_eq!(z3.check(&hard, &[]), reply);
    assert_eq!(z3.check(&easy, &[x]), before);
    assert_eq!(z3.fault(), None);
}
