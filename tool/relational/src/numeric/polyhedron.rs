//! Convex polyhedra, by their constraints. One stands for the integer points in it.
//! Invariant: the tableau holds the same constraints, unless they contradict one another.

use super::linear::{Constraint, Linear};
use super::number::{Number, common_divisor};
use super::simplex::Tableau;
use crate::work;
use std::cell::RefCell;
use std::rc::Rc;

#[derive(Clone, Debug, Default)]
pub struct Polyhedron {
    constraints: Vec<Rc<Constraint>>,
    /// A question moves its point, and changes nothing that it stands for.
    tableau: RefCell<Tableau>,
    is_empty: bool,
}

impl Polyhedron {
    /// With the very constraints that are given, in their order.
    pub fn new(constraints: impl IntoIterator<Item = Constraint>) -> Self {
        let mut set = Self::default();
        constraints.into_iter().for_each(|constraint| set.constrain(constraint));
        set
    }

    /// Without the constraints that simpler ones imply.
    pub fn simplified(constraints: impl IntoIterator<Item = Constraint>) -> Self {
        let mut sorted: Vec<Constraint> = constraints.into_iter().collect();
        sorted.sort_by_cached_key(|constraint| (constraint.complexity(), constraint.form().constant().clone()));
        let mut set = Self::default();
        for constraint in sorted {
            if !set.implies(&constraint) {
                set.constrain(constraint);
            }
        }
        set
    }

    pub fn constraints(&self) -> impl Iterator<Item = &Constraint> {
        self.constraints.iter().map(|constraint| &**constraint)
    }

    /// Past a deadline the constraint is left out, which only adds points.
    pub fn constrain(&mut self, constraint: Constraint) {
        if self.is_empty || work::is_spent() || constraint.form().as_constant().is_some() && constraint.holds_at(&[]) {
            return;
        }
        let (tableau, form) = (self.tableau.get_mut(), constraint.form());
        self.is_empty = !if constraint.is_equality() { tableau.require_zero(form) } else { tableau.require(form) };
        self.constraints.push(Rc::new(constraint));
    }

    /// True only if there is no point. A polyhedron with rational points alone may pass for one with points.
    pub fn is_empty(&self) -> bool {
        self.is_empty
    }

    pub fn contains(&self, point: &[i128]) -> bool {
        self.constraints().all(|constraint| constraint.holds_at(point))
    }

    /// No point has a greater value. None if there is no such bound.
    pub fn upper(&self, form: &Linear) -> Option<Number> {
        let divisor = common_divisor(form.parts().map(|part| part.1));
        if self.is_empty || divisor.is_zero() {
            return Some(form.constant().clone());
        }
        if work::is_spent() {
            return None;
        }
        if divisor == Number::ONE {
            return self.tableau.borrow_mut().maximum(form);
        }
        let reduced = self.tableau.borrow_mut().maximum(&form.with_constant(Number::ZERO).primitive())?;
        Some(&(&reduced * &divisor) + form.constant())
    }

    pub fn lower(&self, form: &Linear) -> Option<Number> {
        self.upper(&form.negated()).map(|bound| -&bound)
    }

    pub fn implies(&self, constraint: &Constraint) -> bool {
        self.is_empty || constraint.halves().all(|half| self.lower(&half).is_some_and(|least| least.sign() >= 0))
    }

    pub fn within(&self, other: &Self) -> bool {
        other.constraints().all(|constraint| self.implies(constraint))
    }

    /// Two constraints that together admit every integer point, but not the rational one that the tableau is at.
    pub fn cut(&self) -> Option<[Constraint; 2]> {
        let (variable, below) = self.tableau.borrow().fractional()?;
        let (variable, below) = (Linear::variable(variable), Linear::new([below]));
        Some([variable.at_most(&below), variable.at_least(&below.offset(&Number::ONE))])
    }
}
