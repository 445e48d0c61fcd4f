//! The polynomials whose finite difference over a round of a loop is zero, whichever way the round goes.

use crate::Fuel;
use crate::polynomial::{Monomial, Polynomial, Variable};
use crate::rules::Rules;
use std::collections::BTreeMap;

/// One way through a round: each variable's value before and after it, and the equations that hold there.
pub type Way = (Vec<[Polynomial; 2]>, Rules);

/// The most products of variables that are tried.
const MOST_MONOMIALS: usize = 130;

/// A basis of the conserved polynomials up to the degree, from the simplest. Their variables are places in a way's list.
/// Only the first `changing` variables differ after a round; products of the others alone are left out.
pub fn conserved(ways: &[Way], changing: usize, degree: usize, fuel: &mut Fuel) -> Vec<Polynomial> {
    let count = ways.first().map_or(0, |way| way.0.len()) as Variable;
    let (mut found, mut tried) = (Vec::new(), 0);
    // By the greatest term of a difference: that difference, and the polynomial that has it.
    let mut pivots: BTreeMap<Monomial, (Polynomial, Polynomial)> = BTreeMap::new();
    let mut layer: Vec<Monomial> = (0..changing as Variable).map(|variable| Monomial::of([variable])).collect();
    for _ in 0..degree {
        tried += layer.len();
        if tried > MOST_MONOMIALS {
            break;
        }
        for monomial in &layer {
            let mut whole = Polynomial::product(1, monomial.0.iter().copied());
            let mut difference = difference(&whole, ways);
            while let Some((factor, (theirs, source))) =
                difference.0.last_key_value().and_then(|(head, factor)| Some((-factor, pivots.get(head)?)))
            {
                fuel.spend(theirs.size());
                difference.add_multiple(theirs, &Monomial::default(), &factor);
                whole.add_multiple(source, &Monomial::default(), &factor);
            }
            match difference.0.last_key_value() {
                None => found.push(whole.primitive()),
                Some((head, factor)) => drop(
                    pivots.insert(head.clone(), (difference.scaled(&factor.recip()), whole.scaled(&factor.recip()))),
                ),
            }
            if fuel.spend(ways.len() + difference.size()).is_none() {
                return found;
            }
        }
        let longer = |monomial: &Monomial| {
            (monomial.0[0]..count).map(|variable| monomial.times(&Monomial::of([variable]))).collect::<Vec<_>>()
        };
        layer = layer.iter().flat_map(longer).collect();
    }
    found
}

/// The differences on all ways as one polynomial: a variable of its own marks the terms of each way.
fn difference(polynomial: &Polynomial, ways: &[Way]) -> Polynomial {
    let mut all = Polynomial::default();
    for ((values, rules), mark) in ways.iter().zip((0..=Variable::MAX).rev()) {
        let [before, after] =
            [0, 1].map(|moment| polynomial.substituted(|variable| Some(&values[variable as usize][moment])));
        all = &all + &(&rules.reduce(&(&after - &before)) * &Polynomial::variable(mark));
    }
    all
}
