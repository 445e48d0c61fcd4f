//! The image of a polyhedron under linear forms, by Gaussian and Fourier-Motzkin elimination.
//! Invariant: every constraint follows from the given ones, so those that the budget drops only cost precision.

use super::linear::{Constraint, Linear};
use super::number::Number;
use super::polyhedron::Polyhedron;

/// Past the first count, constraints that others imply are sought; past the second, the least simple are dropped.
const CROWDED: usize = 24;
const MOST_KEPT: usize = 40;

/// Holds the values that the forms take together, at the points of the constraints.
pub fn project<'c>(constraints: impl Iterator<Item = &'c Constraint>, forms: &[Linear]) -> Polyhedron {
    let kept = forms.len();
    let shifted = |form: &Linear| {
        let front = [form.constant().clone()].into_iter().chain(std::iter::repeat_n(Number::ZERO, kept));
        Linear::new(front.chain(form.entries().iter().skip(1).cloned()))
    };
    let definitions = forms.iter().enumerate().map(|(index, form)| Linear::variable(index).equals(&shifted(form)));
    let given = constraints.map(|constraint| Constraint::new(shifted(constraint.form()), constraint.is_equality()));
    let mut system: Vec<Constraint> = given.chain(definitions).collect();
    while let Some((place, variable)) = solvable(&system, kept) {
        let equality = system.remove(place);
        for other in system.iter_mut().filter(|other| !other.form().factor(variable).is_zero()) {
            *other = without(other, &equality, variable);
        }
    }
    system = tidied(system);
    while let Some(variable) = cheapest(&system, kept) {
        if crate::work::is_spent() {
            return Polyhedron::default();
        }
        let side = |sign: i8| system.iter().filter(move |constraint| constraint.form().factor(variable).sign() == sign);
        let pairs = side(1).flat_map(|lower| side(-1).map(move |upper| without(lower, upper, variable)));
        system = tidied(side(0).cloned().chain(pairs).collect());
    }
    Polyhedron::simplified(system)
}

/// An equality, and a variable of it that is to go. A small factor keeps the most of what integers allow.
fn solvable(system: &[Constraint], kept: usize) -> Option<(usize, usize)> {
    let equalities = system.iter().enumerate().filter(|(_, constraint)| constraint.is_equality());
    let parts = equalities.flat_map(|(place, equality)| equality.form().parts().map(move |part| (place, part)));
    let (place, (variable, _)) = parts.filter(|(_, part)| part.0 >= kept).min_by_key(|(_, part)| part.1.abs())?;
    Some((place, variable))
}

/// Adds to a positive multiple of `own` the multiple of `other` that cancels the variable.
/// That multiple is positive too, unless `other` is an equality.
fn without(own: &Constraint, other: &Constraint, variable: usize) -> Constraint {
    let (a, b) = (own.form().factor(variable), other.form().factor(variable));
    let theirs = if b.sign() < 0 { a.clone() } else { -a };
    Constraint::new(own.form().combine(&b.abs(), other.form(), &theirs), own.is_equality())
}

/// The variable to go whose elimination makes the fewest constraints.
fn cheapest(system: &[Constraint], kept: usize) -> Option<usize> {
    let mut counts = std::collections::BTreeMap::<usize, [i64; 2]>::new();
    for (variable, factor) in
        system.iter().flat_map(|constraint| constraint.form().parts()).filter(|part| part.0 >= kept)
    {
        counts.entry(variable).or_default()[usize::from(factor.sign() > 0)] += 1;
    }
    counts.into_iter().min_by_key(|(_, [upper, lower])| upper * lower - upper - lower).map(|best| best.0)
}

fn tidied(mut system: Vec<Constraint>) -> Vec<Constraint> {
    crate::work::add(system.len() * 16);
    system.retain(|constraint| constraint.form().as_constant().is_none() || !constraint.holds_at(&[]));
    // Of two inequalities in one direction, the stronger comes first.
    system.sort_by_key(|constraint| constraint.form().constant().clone());
    let mut directions = rustc_hash::FxHashSet::default();
    system.retain(|constraint| {
        constraint.is_equality() || directions.insert(constraint.form().with_constant(Number::ZERO))
    });
    if system.len() <= CROWDED {
        return system;
    }
    let set = Polyhedron::simplified(system);
    if set.is_empty() {
        return vec![Constraint::new(Linear::int(-1), false)];
    }
    set.constraints().take(MOST_KEPT).cloned().collect()
}
