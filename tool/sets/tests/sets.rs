//! Every domain, under every functor, against all assignments of three sets in a universe of two elements.

use airbound_sets::*;
use airbound_solver::Z3;
use fastrand::Rng;
use std::sync::Arc;

const VARIABLES: u32 = 3;
/// The spare variable is the target of renaming.
const WORLDS: std::ops::Range<u32> = 0..1 << (2 * (VARIABLES + 1));

/// Two bits for each variable.
type World = u32;

fn set_in(world: World, variable: Variable) -> u64 {
    (world >> (2 * variable) & 3).into()
}

fn holds(constraint: &Constraint, world: World) -> bool {
    match (constraint, constraint.pointwise()) {
        (Constraint::Singleton(variable), _) => set_in(world, *variable).count_ones() == 1,
        (_, set) => set.unwrap().evaluate(|variable| set_in(world, variable)) & 3 == 3,
    }
}

fn expr(rng: &mut Rng, depth: u32) -> Expr {
    match if depth == 0 { 0 } else { rng.u32(..5) } {
        0 => Expr::variable(rng.u32(..VARIABLES)).signed(rng.bool()),
        1 => expr(rng, depth - 1).and(&expr(rng, depth - 1)),
        2 => expr(rng, depth - 1).xor(&expr(rng, depth - 1)),
        _ => expr(rng, depth - 1).or(&expr(rng, depth - 1)),
    }
}

fn constraint(rng: &mut Rng) -> Constraint {
    match rng.u32(..8) {
        0 => Constraint::Singleton(rng.u32(..VARIABLES)),
        1 | 2 => Constraint::Equal(rng.u32(..VARIABLES), rng.u32(..VARIABLES)),
        3 => Constraint::equal(rng.u32(..VARIABLES), &expr(rng, 1)),
        _ => Constraint::Full(expr(rng, 2)),
    }
}

/// An element made by random operations, with the worlds that the exact operations leave.
fn sample<D: Domain>(rng: &mut Rng, context: &Context, depth: u32) -> (D, Vec<World>) {
    let Some(depth) = depth.checked_sub(1) else { return (D::top(context), WORLDS.collect()) };
    let (mut element, mut worlds) = sample::<D>(rng, context, depth);
    match rng.u32(..9) {
        0 => {
            let variable = rng.u32(..VARIABLES);
            element.forget(&[variable]);
            let rest = |world: World| world & !(3 << (2 * variable));
            worlds = WORLDS.filter(|&world| worlds.iter().any(|&own| rest(own) == rest(world))).collect();
        }
        choice @ 1..=3 => {
            let (other, theirs) = sample::<D>(rng, context, depth);
            match choice {
                1 => element = element.join(&other),
                2 => element = element.widen(&other),
                _ => element.meet(&other),
            }
            let is_kept = |own: bool, other: bool| if choice == 3 { own && other } else { own || other };
            worlds = WORLDS.filter(|world| is_kept(worlds.contains(world), theirs.contains(world))).collect();
        }
        _ => {
            let constraint = constraint(rng);
            element.assume(&constraint);
            worlds.retain(|&world| holds(&constraint, world));
        }
    }
    (element, worlds)
}

fn assert_covers(element: &impl Domain, worlds: &[World]) {
    for known in element.constraints() {
        assert!(worlds.iter().all(|&world| holds(&known, world)), "a world breaks {known:?}");
    }
    assert!(worlds.is_empty() || !element.is_bottom());
}

/// Returns how many of the true constraints that were asked for it proved, and how many there were.
fn check<D: Domain>(cases: u64, context: impl Fn(u64) -> Context) -> (u32, u32) {
    let (mut proved, mut all) = (0, 0);
    for seed in 0..cases {
        // Running out of steps must lose no world either.
        let (rng, is_short) = (&mut Rng::with_seed(seed), seed % 5 == 4);
        let context = context(if is_short { rng.u64(..400) } else { u64::MAX });
        let [(a, ours), (b, theirs)] = [(); 2].map(|()| sample::<D>(rng, &context, 4));
        assert_covers(&a, &ours);
        for asked in [(); 4].map(|()| constraint(rng)) {
            let (is_true, answer) = (ours.iter().all(|&world| holds(&asked, world)), a.proves(&asked));
            assert!(is_true || !answer, "seed {seed}: {asked:?} does not hold");
            (proved, all) = (proved + u32::from(answer && !is_short), all + u32::from(is_true && !is_short));
        }
        if a.within(&b) {
            assert_covers(&b, &ours);
        }
        let mut renamed = a.clone();
        renamed.rename(&[(0, VARIABLES)]);
        let moved =
            |world: &World| (0..4).map(move |any| world & 0b11_1100 | (world & 3) << 6 | any).collect::<Vec<_>>();
        assert_covers(&renamed, &ours.iter().flat_map(moved).collect::<Vec<_>>());
        let (join, widened) = (a.join(&b), a.widen(&b));
        [&ours, &theirs]
            .into_iter()
            .for_each(|worlds| [&join, &widened].into_iter().for_each(|all| assert_covers(all, worlds)));
        if !is_short {
            check_laws(&a, &b, &context, seed);
        }
    }
    (proved, all)
}

fn check_laws<D: Domain>(a: &D, b: &D, context: &Context, seed: u64) {
    let (join, mut meet, mut bottom) = (a.join(b), a.clone(), D::top(context));
    meet.meet(b);
    bottom.assume(&Constraint::Full(Expr::constant(false)));
    assert!(a.within(a) && a.within(&D::top(context)) && bottom.within(a), "seed {seed}: order");
    assert!(bottom.is_bottom() && !D::top(context).within(&bottom), "seed {seed}: bottom");
    assert!(a.within(&join) && b.within(&join) && a.join(a).within(a), "seed {seed}: join");
    assert!(meet.within(a) && meet.within(b), "seed {seed}: meet");
    let mut widened = a.widen(b);
    assert!(a.within(&widened) && b.within(&widened), "seed {seed}: widening");
    widened = widened.widen(b);
    assert!(widened.widen(b).within(&widened), "seed {seed}: widening goes on");
}

/// The least share of true constraints that it proves under any functor, in percent.
fn check_functors<D: Domain>(cases: u64, context: impl Fn(u64) -> Context) -> u32 {
    check::<D>(cases, &context);
    let counts = [
        check::<Singletons<D>>(cases, &context),
        check::<Singletons<Packing<D>>>(cases, &context),
        check::<Singletons<Equalities<D>>>(cases, &context),
        check::<Singletons<Equalities<Packing<D>>>>(cases, &context),
    ];
    counts.into_iter().map(|(proved, all)| 100 * proved / all).min().unwrap()
}

fn plain(steps: u64) -> Context {
    Context::new(steps, None)
}

#[test]
fn diagrams_keep_the_laws_and_every_world() {
    assert!(check_functors::<Diagram>(60, plain) >= 90);
}

#[test]
fn linear_constraints_keep_the_laws_and_every_world() {
    assert!(check_functors::<Linear>(60, plain) >= 60);
}

#[test]
fn quic_graphs_keep_the_laws_and_every_world() {
    assert!(check_functors::<Quic>(60, plain) >= 80);
}

#[test]
fn formulas_keep_the_laws_and_every_world() {
    let z3 = Arc::new(Z3::start(1_000_000).unwrap());
    let context = |steps| Context::new(steps, Some(z3.clone()));
    let (proved, all) = check::<Singletons<Solved>>(12, context);
    check::<Equalities<Packing<Solved>>>(3, context);
    assert!(proved * 10 >= all * 8 && z3.fault().is_none(), "{proved} of {all}");
}

fn of<D: Domain>(constraints: &[Constraint]) -> D {
    let mut element = D::top(&plain(u64::MAX));
    constraints.iter().for_each(|constraint| element.assume(constraint));
    element
}

#[test]
fn a_join_of_two_chains_keeps_their_ends() {
    let [w, x, y, z] = [0, 1, 2, 3].map(Expr::variable);
    let chain = |middle: &Expr| [Constraint::subset(&w, middle), Constraint::subset(middle, &z)];
    assert!(of::<Quic>(&chain(&x)).join(&of(&chain(&y))).proves(&Constraint::subset(&w, &z)));
    assert!(of::<Diagram>(&chain(&x)).join(&of(&chain(&y))).proves(&Constraint::subset(&w, &x.or(&y))));
}

#[test]
fn a_linear_join_takes_in_an_empty_part() {
    let [x, y, z] = [1, 2, 3].map(Expr::variable);
    let apart = |a: &Expr, b: &Expr| Constraint::Full(a.and(b).not());
    let two = [apart(&x, &y), Constraint::equal(0, &x.or(&y)), Constraint::Full(z.not())];
    let disjoint = Expr::all([x.and(&y), x.and(&z), y.and(&z)].map(|both| both.not()));
    let three = Constraint::Full(disjoint.and(&Expr::variable(0).same(&x.or(&y).or(&z))));
    let two = Constraint::Full(Expr::all(two.iter().filter_map(Constraint::pointwise)));
    assert!(of::<Linear>(&[two]).join(&of(std::slice::from_ref(&three))).proves(&three));
}

#[test]
fn an_element_of_a_set_loses_no_world() {
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let (mut element, mut worlds) = sample::<Singletons<Packing<Diagram>>>(rng, &plain(u64::MAX), 3);
        let (when, set) = (Expr::variable(0).signed(rng.bool()), expr(rng, 2));
        element.assume_element(&when, &set, &[1, 2]);
        element.use_singletons(&[1, 2]);
        let value = |set: &Expr, world: World| set.evaluate(|variable| set_in(world, variable)) & 3;
        worlds.retain(|&world| value(&when, world) == 0 || (value(&when, world) == 3 && value(&set, world) != 0));
        assert_covers(&element, &worlds);
    }
}
