//! Each answer is compared with all the points of a small box.

use airbound_algebra::{BigInt, Fuel, Polynomial, Rules, Span, System, conserved};
use fastrand::Rng;

const VARIABLES: u32 = 3;

fn random(rng: &mut Rng, degree: usize) -> Polynomial {
    let term = |rng: &mut Rng| {
        let variables: Vec<u32> = (0..rng.usize(0..=degree)).map(|_| rng.u32(..VARIABLES)).collect();
        Polynomial::product(rng.i32(-4..=4), variables)
    };
    (0..rng.usize(1..5)).fold(Polynomial::default(), |sum, _| &sum + &term(rng))
}

fn value(polynomial: &Polynomial, point: &[Polynomial]) -> BigInt {
    polynomial.substituted(|variable| point.get(variable as usize)).as_constant().unwrap()
}

fn random_box(rng: &mut Rng) -> (Vec<Span>, Vec<[Polynomial; 3]>) {
    let [a, b, c] = [(); 3].map(|()| rng.i32(-4..3)).map(|lo| lo..=lo + rng.i32(0..5));
    let spans = [&a, &b, &c].map(|range| Span::new(*range.start(), *range.end())).to_vec();
    let mut points = Vec::new();
    for (x, y) in a.flat_map(|x| b.clone().map(move |y| (x, y))) {
        points.extend(c.clone().map(|z| [x, y, z].map(Polynomial::constant)));
    }
    (spans, points)
}

#[test]
fn a_span_holds_every_value() {
    let rng = &mut Rng::with_seed(1);
    for _ in 0..400 {
        let ((spans, points), polynomial) = (random_box(rng), random(rng, 4));
        let Span { lo, hi } = polynomial.span(&spans);
        assert!(
            points.iter().all(|point| (&lo..=&hi).contains(&&value(&polynomial, point))),
            "{polynomial:?} {spans:?}"
        );
    }
}

#[test]
fn no_solution_is_lost_and_most_unsolvable_systems_are_refuted() {
    let (rng, zero) = (&mut Rng::with_seed(2), BigInt::from(0));
    let (mut unsolvable, mut refuted) = (0, 0);
    for _ in 0..1200 {
        let ((spans, mut points), mut system) = (random_box(rng), System::default());
        for span in spans {
            system.variable(span, rng.u64(..));
        }
        for _ in 0..rng.usize(1..5) {
            let (degree, kind) = (rng.usize(1..=3), rng.u32(..5));
            let polynomial = random(rng, degree);
            points.retain(|point| match kind {
                0 => value(&polynomial, point) == zero,
                1 => value(&polynomial, point) != zero,
                _ => value(&polynomial, point) >= zero,
            });
            match kind {
                0 => system.require_zero(polynomial),
                1 => system.require_nonzero(polynomial),
                _ => system.require_natural(polynomial),
            }
        }
        let answer = system.is_unsolvable(&mut Fuel(rng.choice([30, 100_000, 100_000, 100_000]).unwrap()));
        assert!(!answer || points.is_empty(), "{system:?} has the solution {:?}", points[0]);
        (unsolvable, refuted) = (unsolvable + u32::from(points.is_empty()), refuted + u32::from(answer));
        let (asked, fuel) = (random(rng, 2), &mut Fuel(100_000));
        let (span, rules) = (system.span_of(&asked, fuel), system.equations(rng.bool(), fuel));
        let greatest = rng.bool().then(|| system.greatest(&asked, fuel));
        assert!(
            greatest.is_none_or(|most| points.iter().all(|point| Some(value(&asked, point)) <= most)),
            "{system:?}"
        );
        for point in points.iter().take(12) {
            let (exact, span) = (value(&asked, point), span.as_ref().unwrap());
            assert!(span.lo <= exact && exact <= span.hi, "{asked:?} in {system:?}");
            assert_eq!(value(&rules.as_ref().unwrap().reduce(&asked), point), exact, "{asked:?} in {system:?}");
        }
    }
    assert!(unsolvable > 300 && refuted * 10 > unsolvable * 9, "{refuted} of {unsolvable}");
}

#[test]
fn the_sum_of_squares_has_its_closed_form() {
    let [sum, count] = [0, 1].map(Polynomial::variable);
    let way = (vec![[sum.clone(), &sum + &(&count * &count)], [count.clone(), count.plus(1)]], Rules::default());
    let found = conserved(&[way], 2, 3, &mut Fuel(100_000));
    let sides: Vec<_> =
        found.iter().map(|one| one.sides(|variable| ["s", "i"][variable as usize].to_owned())).collect();
    assert_eq!(sides, [["2 * i * i * i + i", "3 * i * i + 6 * s"]]);
}

#[test]
fn what_is_conserved_is_so_on_every_way() {
    let (rng, mut count) = (&mut Rng::with_seed(3), 0);
    for _ in 0..150 {
        let way = |rng: &mut Rng| {
            let [x, y, z] = [0, 1, 2].map(Polynomial::variable);
            let step = &y.times(rng.i32(-1..=1)) + &z.times(rng.i32(0..=1));
            (vec![[x.clone(), &x + &step], [y.clone(), y.plus(rng.i32(0..3))], [z.clone(), z]], Rules::default())
        };
        let ways: Vec<_> = (0..rng.usize(1..=2)).map(|_| way(rng)).collect();
        for polynomial in conserved(&ways, 2, 3, &mut Fuel(100_000)) {
            count += 1;
            let before = [(); 3].map(|()| Polynomial::constant(rng.i32(-99..99)));
            for (values, _) in &ways {
                let after: Vec<_> = values.iter().map(|pair| Polynomial::constant(value(&pair[1], &before))).collect();
                assert_eq!(value(&polynomial, &before), value(&polynomial, &after));
            }
        }
    }
    assert!(count > 100);
}
