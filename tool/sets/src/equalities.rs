//! Keeps equalities between variables out of a domain. Invariant: the domain knows nothing of a variable that has a
//! representative, and a representative has none itself.

use crate::{Constraint, Context, Domain, Variable};
use std::collections::BTreeMap;

#[derive(Clone, Debug)]
pub struct Equalities<D> {
    representatives: BTreeMap<Variable, Variable>,
    inner: D,
}

impl<D: Domain> Equalities<D> {
    fn find(&self, variable: Variable) -> Variable {
        self.representatives.get(&variable).copied().unwrap_or(variable)
    }

    fn rewritten(&self, constraint: &Constraint) -> Constraint {
        if self.representatives.is_empty() { constraint.clone() } else { constraint.renamed(|own| self.find(own)) }
    }

    /// Lets `new` stand for all that `old` stood for.
    fn hand_over(&mut self, old: Variable, new: Variable) {
        self.inner.assume(&Constraint::Equal(new, old));
        self.inner.forget(&[old]);
        self.representatives.remove(&new);
        self.representatives.values_mut().filter(|own| **own == old).for_each(|own| *own = new);
    }

    /// The domain's element over the representatives of finer classes, with the equalities that those leave out.
    fn under(&self, finer: &BTreeMap<Variable, Variable>) -> D {
        let mut inner = self.inner.clone();
        for (&variable, &own) in self.representatives.iter().filter(|pair| !finer.contains_key(pair.0)) {
            inner.assume(&Constraint::Equal(variable, own));
        }
        inner
    }

    fn combine(&self, other: &Self, combine: impl Fn(&D, &D) -> D) -> Self {
        if self.is_bottom() || other.is_bottom() {
            return if self.is_bottom() { other } else { self }.clone();
        }
        // The least variable of a class represents it, on either side and in the result.
        let mut least: BTreeMap<(Variable, Variable), Variable> = BTreeMap::new();
        let members = [self, other].into_iter().flat_map(|side| &side.representatives).flat_map(|(a, b)| [*a, *b]);
        let members: std::collections::BTreeSet<Variable> = members.collect();
        let class = |variable: Variable| {
            (variable, *least.entry((self.find(variable), other.find(variable))).or_insert(variable))
        };
        let representatives = members.into_iter().map(class).filter(|pair| pair.0 != pair.1).collect();
        Self { inner: combine(&self.under(&representatives), &other.under(&representatives)), representatives }
    }
}

impl<D: Domain> Domain for Equalities<D> {
    fn top(context: &Context) -> Self {
        Self { representatives: BTreeMap::new(), inner: D::top(context) }
    }

    fn assume(&mut self, constraint: &Constraint) {
        match self.rewritten(constraint) {
            Constraint::Equal(a, b) if a == b => {}
            Constraint::Equal(a, b) => {
                self.hand_over(a.max(b), a.min(b));
                self.representatives.insert(a.max(b), a.min(b));
            }
            other => self.inner.assume(&other),
        }
    }

    fn proves(&self, constraint: &Constraint) -> bool {
        match self.rewritten(constraint) {
            Constraint::Equal(a, b) if a == b => true,
            other => self.inner.proves(&other),
        }
    }

    fn forget(&mut self, variables: &[Variable]) {
        for variable in variables {
            self.representatives.remove(variable);
        }
        for &variable in variables {
            if let Some((&heir, _)) = self.representatives.iter().find(|pair| *pair.1 == variable) {
                self.hand_over(variable, heir);
            }
        }
        self.inner.forget(variables);
    }

    fn join(&self, other: &Self) -> Self {
        self.combine(other, D::join)
    }

    fn widen(&self, other: &Self) -> Self {
        self.combine(other, D::widen)
    }

    fn constraints(&self) -> Vec<Constraint> {
        let equalities = self.representatives.iter().map(|(&variable, &own)| Constraint::Equal(variable, own));
        self.inner.constraints().into_iter().chain(equalities).collect()
    }

    fn is_bottom(&self) -> bool {
        self.inner.is_bottom()
    }

    fn within(&self, other: &Self) -> bool {
        other.representatives.iter().all(|(&variable, &own)| self.proves(&Constraint::Equal(variable, own)))
            && self.under(&other.representatives).within(&other.inner)
    }

    fn rename(&mut self, pairs: &[(Variable, Variable)]) {
        let names: BTreeMap<Variable, Variable> = pairs.iter().copied().collect();
        let name = |variable: Variable| names.get(&variable).copied().unwrap_or(variable);
        self.inner.rename(pairs);
        for (variable, own) in std::mem::take(&mut self.representatives) {
            self.assume(&Constraint::Equal(name(variable), name(own)));
        }
    }
}
