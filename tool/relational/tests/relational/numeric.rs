//! Polyhedra, octagons, the wrap and disjunctions, against the points of boxes of 2 to 4 bits.

use crate::vectors;
use airbound_domains::Width;
use airbound_relational::numeric::{Base, Constraint, Disjunction, Linear, Number, Octagon, Polyhedron, project, wrap};
use fastrand::Rng;
use num_bigint::BigInt;
use std::collections::BTreeSet;

type Points = BTreeSet<Vec<i128>>;

/// The variables are signed numbers of `bits` bits.
struct Space {
    bits: u8,
    variables: usize,
    random: Rng,
}

fn each_space(rounds: u64, mut law: impl FnMut(&mut Space)) {
    for (bits, variables) in [(2, 4), (3, 3), (4, 2)] {
        (0..rounds).for_each(|seed| law(&mut Space { bits, variables, random: Rng::with_seed(seed) }));
    }
}

fn value(form: &Linear, point: &[i128]) -> i128 {
    form.entries().iter().zip([&[1], point].concat()).map(|(entry, x)| entry.small().unwrap() * x).sum()
}

impl Space {
    fn form(&mut self) -> Linear {
        Linear::of(&(0..=self.variables).map(|_| self.random.i128(-3..=3)).collect::<Vec<_>>())
    }

    fn constraints(&mut self) -> Vec<Constraint> {
        let width = Width { bits: self.bits, signed: true };
        let bounds = |x: Linear| [x.at_least(&Linear::int(width.min())), x.at_most(&Linear::int(width.max()))];
        let mut all: Vec<Constraint> = (0..self.variables).map(Linear::variable).flat_map(bounds).collect();
        for _ in 0..self.random.usize(1..4) {
            all.push(Constraint::new(self.form(), self.random.u8(..5) == 0));
        }
        self.random.shuffle(&mut all);
        all
    }

    fn inhabited(&mut self) -> Polyhedron {
        loop {
            let set = Polyhedron::new(self.constraints());
            if !self.points(&set).is_empty() {
                return set;
            }
        }
    }

    fn points(&self, set: &Polyhedron) -> Points {
        let half = 1 << (self.bits - 1);
        vectors(self.variables, -half..half).into_iter().filter(|point| set.contains(point)).collect()
    }
}

/// The one point, which every hull has as a vertex or inside.
fn point_set(point: &[i128]) -> Polyhedron {
    Polyhedron::new(point.iter().enumerate().map(|(variable, &x)| Linear::variable(variable).equals(&Linear::int(x))))
}

#[test]
fn numbers_agree_with_big_integers_across_the_edge_of_a_word() {
    let edges = [0, 1, 6, i64::MAX.into(), 1 << 64, i128::MAX].into_iter().flat_map(|n: i128| [n, -n, -n - 1]);
    let all: Vec<BigInt> = edges.flat_map(|n| [BigInt::from(n), BigInt::from(n) * n * 3]).collect();
    let number = |n: BigInt| Number::parse(&n.to_string()).unwrap();
    for (a, b) in all.iter().flat_map(|a| all.iter().map(move |b| (a, b))) {
        let (x, y) = (number(a.clone()), number(b.clone()));
        assert_eq!([&x + &y, &x - &y, &x * &y], [a + b, a - b, a * b].map(number));
        assert_eq!(x.cmp(&y), a.cmp(b));
        if y.sign() > 0 {
            let rest = ((a % b) + b) % b;
            assert_eq!((x.over(&y), x.modulo(&y)), (number((a - &rest) / b), number(rest)));
            let divisor = x.gcd(&y);
            assert!(x.modulo(&divisor).is_zero() && y.modulo(&divisor).is_zero());
            assert_eq!(x.over(&divisor).gcd(&y.over(&divisor)), Number::ONE);
        }
    }
}

#[test]
fn rounding_a_constraint_keeps_its_integer_points() {
    each_space(40, |space| {
        let form = space.form().times(&2.into()).offset(&space.random.i128(0..2).into());
        for point in space.points(&Polyhedron::default()) {
            assert_eq!(Constraint::new(form.clone(), false).holds_at(&point), value(&form, &point) >= 0);
            assert_eq!(Constraint::new(form.clone(), true).holds_at(&point), value(&form, &point) == 0);
        }
    });
}

#[test]
fn bounds_emptiness_and_inclusion_hold_of_all_points() {
    each_space(60, |space| {
        let (constraints, other) = (space.constraints(), Polyhedron::new(space.constraints()));
        let (set, form) = (Polyhedron::new(constraints.clone()), space.form());
        let points = space.points(&set);
        assert!(!set.is_empty() || points.is_empty());
        assert!(points.iter().all(|point| Number::from(value(&form, point)) <= set.upper(&form).unwrap()));
        assert!(!set.within(&other) || points.is_subset(&space.points(&other)));
        assert_eq!(space.points(&Polyhedron::simplified(constraints)), points);
        assert!(set.cut().is_none_or(|cut| points.iter().all(|point| cut.iter().any(|side| side.holds_at(point)))));
    });
}

#[test]
fn the_hull_of_points_reaches_just_as_far_as_they_do() {
    each_space(15, |space| {
        let mut points = Vec::from_iter(space.points(&Polyhedron::default()));
        space.random.shuffle(&mut points);
        points.truncate(space.random.usize(1..7));
        let hull = points.iter().map(|point| point_set(point)).reduce(|a, b| a.join(&b)).unwrap();
        let octagon = points
            .iter()
            .map(|point| Octagon::around(&point_set(point), space.variables))
            .reduce(|a, b| a.join(&b))
            .unwrap();
        let most = |form: &Linear| points.iter().map(|point| Number::from(value(form, point))).max();
        for form in (0..20).map(|_| space.form()) {
            assert_eq!(hull.upper(&form), most(&form));
        }
        for signs in
            vectors(space.variables, -1..=1).iter().filter(|signs| signs.iter().filter(|&&sign| sign != 0).count() <= 2)
        {
            let form = Linear::of(&[&[0], &signs[..]].concat());
            assert_eq!(octagon.set().upper(&form), most(&form));
        }
    });
}

fn joins_and_widenings_lose_no_point<B: Base>(space: &mut Space) {
    let sets = [space.inhabited(), space.inhabited()];
    let [a, b] = [0, 1].map(|side| B::around(&sets[side], space.variables));
    let (joined, both) = (a.join(&b), &space.points(&sets[0]) | &space.points(&sets[1]));
    assert!(both.is_subset(&space.points(joined.set())));
    assert!([0, 9].iter().all(|&widenings| both.is_subset(&space.points(a.widen(&joined, widenings, &[0, 5]).set()))));
}

fn a_disjunction_holds_its_cases_and_stops_growing<B: Base>(space: &mut Space) {
    let limit = space.random.usize(1..4);
    let cases: Vec<Polyhedron> = (0..5).map(|_| space.inhabited()).collect();
    let all: Points = cases.iter().flat_map(|case| space.points(case)).collect();
    let holds_all = |parts: &Disjunction<B>| {
        parts.sets().count() <= limit && all.iter().all(|point| parts.sets().any(|set| set.contains(point)))
    };
    let mut parts = Disjunction::<B>::empty(space.variables, limit);
    parts.add(&cases);
    assert!(holds_all(&parts));
    let mut parts = Disjunction::<B>::empty(space.variables, limit);
    cases.chunks(2).for_each(|some| _ = parts.grow(some));
    assert!(holds_all(&parts));
    parts.narrow(&cases);
    assert!(holds_all(&parts));
    let far =
        |step: i128| [point_set(&(0..space.variables as u32).map(|power| step.pow(power + 1)).collect::<Vec<_>>())];
    assert!((2..60).filter(|&step| parts.grow(&far(step))).count() <= 21);
}

#[test]
fn both_bases_keep_the_laws() {
    each_space(10, |space| {
        joins_and_widenings_lose_no_point::<Polyhedron>(space);
        joins_and_widenings_lose_no_point::<Octagon>(space);
    });
    each_space(3, |space| {
        a_disjunction_holds_its_cases_and_stops_growing::<Polyhedron>(space);
        a_disjunction_holds_its_cases_and_stops_growing::<Octagon>(space);
    });
}

#[test]
fn a_hull_past_its_budget_still_holds_both_sides() {
    let cube = |low: i128| {
        let sides = |x: Linear| [x.at_least(&Linear::int(low)), x.at_most(&Linear::int(low + 1))];
        Polyhedron::new((0..10).map(Linear::variable).flat_map(sides))
    };
    let joined = cube(0).join(&cube(5));
    assert!(cube(0).within(&joined) && cube(5).within(&joined));
    assert_eq!(joined.upper(&Linear::variable(9)), Some(6.into()));
}

#[test]
fn a_projection_holds_every_image_and_keeps_every_bound() {
    each_space(30, |space| {
        let (set, forms) = (space.inhabited(), [space.form(), space.form()]);
        let image = project(set.constraints(), &forms);
        assert!(
            space.points(&set).iter().all(|point| image.contains(&forms.each_ref().map(|form| value(form, point))))
        );
        // A common divisor of the factors would round the bound further down.
        let (sum, ones) = (forms[0].plus(&forms[1]), Linear::of(&[0, 1, 1]));
        assert!(
            sum.parts().all(|part| part.1.abs() != Number::ONE)
                || image.upper(&ones).unwrap() <= set.upper(&sum).unwrap()
        );
    });
}

#[test]
fn the_pieces_of_a_wrap_are_exactly_the_wrapped_points() {
    each_space(20, |space| {
        let (set, exact) = (space.inhabited(), space.form());
        let width = Width { bits: space.bits, signed: space.random.bool() };
        let pieces = wrap(&set, &exact, &Linear::variable(space.variables), width);
        assert!(pieces.iter().all(|piece| piece.1.is_some()));
        for (point, result) in space.points(&set).iter().flat_map(|point| (-9..17).map(move |result| (point, result))) {
            let is_held = pieces.iter().any(|piece| piece.0.contains(&[&point[..], &[result]].concat()));
            assert_eq!(is_held, result == width.wrap(value(&exact, point)));
        }
    });
}

#[test]
fn a_wrap_of_too_many_quadrants_keeps_only_the_type() {
    let pieces = wrap(&Polyhedron::default(), &Linear::variable(0), &Linear::variable(1), Width::unsigned(4));
    assert!(matches!(&pieces[..], [(set, None)] if set.contains(&[-999, 15]) && !set.contains(&[16, 16])));
}
