//! The laws that every domain keeps: order, join, meet, comparison and widening.

use crate::sample::{self, Sample};
use crate::{cases, pick};
use airbound_domains::{Interval, Relation, Value};
use fastrand::Rng;

pub fn check(a: &Sample, b: &Sample) {
    let (join, meet) = (a.set.join(&b.set), a.set.meet(&b.set));
    assert!(a.set.within(&a.set) && Value::Empty.within(&a.set) && !a.set.within(&Value::Empty), "{a:?}");
    assert!(a.set.within(&join) && b.set.within(&join), "the join {join:?} is not above {a:?} and {b:?}");
    assert!(a.set.join(&a.set).within(&a.set), "joining {a:?} with itself makes it grow");
    let within = a.set.within(&b.set);
    for &x in &a.members {
        assert!(x.is_in(&a.set) && x.is_in(&join), "{x:?}: {a:?} join {b:?} is {join:?}");
        assert_eq!(x.is_in(&meet) && x.is_in(&b.set), x.is_in(&b.set), "{x:?}: {a:?} meet {b:?} is {meet:?}");
        assert!(!within || x.is_in(&b.set), "{x:?}: {a:?} is said to be within {b:?}");
    }
    let outcomes = a.set.compare(&b.set);
    let restricted: Vec<_> =
        (0..16).map(Relation::from_mask).map(|test| (test, a.set.restrict(test, &b.set))).collect();
    for (&x, &y) in a.members.iter().flat_map(|x| b.members.iter().map(move |y| (x, y))) {
        let outcome = x.compare(y);
        assert!(outcomes.meets(outcome), "{x:?} and {y:?}: {a:?} and {b:?} compare as {outcomes:?}");
        for (test, kept) in restricted.iter().filter(|(test, _)| test.meets(outcome)) {
            assert!(x.is_in(kept), "{x:?} and {y:?}: {a:?} {test:?} {b:?} keeps {kept:?}");
        }
    }
}

/// The set with its bounds moved out to those of `goal`.
fn extended(set: &Value, goal: &Value, least: f64) -> Value {
    match (set, goal) {
        (Value::Float(set, format), Value::Float(goal, _)) => {
            Value::Float(set.extended(set.finite_bounds().join(goal.finite_bounds()), least, *format), *format)
        }
        _ => {
            set.map_offsets(|block, own| Some(goal.offsets_in(block).map_or(own, |to| own.extended(to.lo(), to.hi()))))
        }
    }
}

fn check_bounds(a: &Sample, b: &Sample, least: f64) {
    let wider = extended(&a.set, &b.set, least);
    assert!(a.set.within(&wider) && a.members.iter().all(|x| x.is_in(&wider)), "{a:?} extends to {wider:?}");
    let again = extended(&wider, &b.set, least);
    assert!(again.within(&wider), "{a:?} extends toward {b:?} to {wider:?}, and then to {again:?}");
    let (own, limit) = (a.set.interval(), b.set.interval().unwrap_or(Interval::ALL));
    let clamped = a.set.clamp(limit);
    for (x, exact) in a.members.iter().filter_map(|x| Some((x, x.exact()?))) {
        assert!(own.is_none_or(|own| exact.lies_in(own)), "{x:?} is outside {own:?}");
        assert!(!exact.lies_in(limit) || x.is_in(&clamped), "{x:?}: {a:?} clamped to {limit:?} is {clamped:?}");
    }
}

fn suite(pair: impl Fn(&mut Rng) -> [Sample; 2]) {
    cases(6000, |rng| {
        let [a, mut b] = pair(rng);
        if rng.bool() {
            // Sets that overlap are the ones that test meets and equality.
            let shared = pick(rng, &a.members);
            b.set = b.set.join(&shared.value());
            b.members.push(shared);
        }
        check(&a, &b);
        check_bounds(&a, &b, pick(rng, &[0.0, 1e-20, 1.0]));
    });
}

#[test]
fn integers_keep_the_laws() {
    suite(|rng| {
        let width = sample::width(rng);
        [(); 2].map(|()| sample::integers(rng, width))
    });
}

#[test]
fn floats_keep_the_laws() {
    suite(|rng| {
        let format = sample::arithmetic(rng).format;
        [(); 2].map(|()| sample::floats(rng, format))
    });
}

#[test]
fn pointers_keep_the_laws() {
    suite(|rng| [(); 2].map(|()| sample::pointers(rng)));
}
