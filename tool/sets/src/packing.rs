//! Keeps variables that no constraint has related in separate elements of a domain. Packs merge as constraints come.
//! Invariant: each pack's element speaks of its own variables only, and no variable is in two packs.

use crate::{Constraint, Context, Domain, Expr, Variable};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

/// Packs that differ in a join become one if they have no more variables than this: they may differ together.
const MOST_MERGED: usize = 32;

#[derive(Clone, Debug)]
pub struct Packing<D> {
    packs: Vec<Rc<Pack<D>>>,
    bottom: bool,
    context: Context,
}

#[derive(Clone, Debug)]
struct Pack<D> {
    variables: BTreeSet<Variable>,
    element: D,
}

impl<D: Domain> Packing<D> {
    /// All that is known of the variables, as one pack.
    fn gathered(&self, variables: impl IntoIterator<Item = Variable>) -> Pack<D> {
        self.context.spend(self.packs.len() / 8);
        let mut variables: BTreeSet<Variable> = variables.into_iter().collect();
        let touched: Vec<&Rc<Pack<D>>> =
            self.packs.iter().filter(|pack| !pack.variables.is_disjoint(&variables)).collect();
        let mut element = touched.first().map_or_else(|| D::top(&self.context), |pack| pack.element.clone());
        touched.iter().skip(1).for_each(|pack| element.meet(&pack.element));
        variables.extend(touched.iter().flat_map(|pack| &pack.variables));
        Pack { variables, element }
    }

    fn replace(&mut self, pack: Pack<D>) {
        self.packs.retain(|known| known.variables.is_disjoint(&pack.variables));
        self.bottom |= pack.element.is_bottom();
        self.packs.push(Rc::new(pack));
    }

    /// The least groups of variables that cut no pack of either side.
    fn groups(&self, other: &Self) -> Vec<BTreeSet<Variable>> {
        let mut groups: Vec<BTreeSet<Variable>> = self.packs.iter().map(|pack| pack.variables.clone()).collect();
        for pack in &other.packs {
            self.context.spend(groups.len() / 8);
            let (touched, apart): (Vec<_>, Vec<_>) =
                groups.into_iter().partition(|group| !group.is_disjoint(&pack.variables));
            groups = apart;
            groups.push(touched.into_iter().flatten().chain(pack.variables.iter().copied()).collect());
        }
        groups
    }

    fn combine(&self, other: &Self, combine: impl Fn(&D, &D) -> D) -> Self {
        if self.bottom || other.bottom {
            return if self.bottom { other } else { self }.clone();
        }
        let sides = |group: BTreeSet<Variable>| [self.gathered(group.clone()), other.gathered(group)];
        let is_same = |[a, b]: &[Pack<D>; 2]| b.element.within(&a.element) && a.element.within(&b.element);
        let (same, mut differing): (Vec<_>, Vec<_>) = self.groups(other).into_iter().map(sides).partition(is_same);
        let all: BTreeSet<Variable> = differing.iter().flat_map(|[pack, _]| &pack.variables).copied().collect();
        if differing.len() > 1 && all.len() <= MOST_MERGED {
            differing = vec![sides(all)];
        }
        let joined = differing.into_iter().map(|[a, b]| Pack { element: combine(&a.element, &b.element), ..a });
        let packs = same.into_iter().map(|[pack, _]| pack).chain(joined).map(Rc::new).collect();
        Self { packs, bottom: false, context: self.context.clone() }
    }
}

impl<D: Domain> Domain for Packing<D> {
    fn top(context: &Context) -> Self {
        Self { packs: Vec::new(), bottom: false, context: context.clone() }
    }

    fn assume(&mut self, constraint: &Constraint) {
        let mut pack = self.gathered(constraint.variables());
        pack.element.assume(constraint);
        self.replace(pack);
        self.packs.pop_if(|pack| pack.variables.is_empty());
    }

    fn proves(&self, constraint: &Constraint) -> bool {
        self.bottom || self.gathered(constraint.variables()).element.proves(constraint)
    }

    fn forget(&mut self, variables: &[Variable]) {
        self.context.spend(self.packs.len() / 8);
        let gone: BTreeSet<Variable> = variables.iter().copied().collect();
        self.packs.retain(|pack| !pack.variables.is_subset(&gone));
        for pack in self.packs.iter_mut().filter(|pack| !pack.variables.is_disjoint(&gone)).map(Rc::make_mut) {
            pack.element.forget(&pack.variables.intersection(&gone).copied().collect::<Vec<_>>());
            pack.variables.retain(|variable| !gone.contains(variable));
        }
    }

    fn join(&self, other: &Self) -> Self {
        self.combine(other, D::join)
    }

    fn widen(&self, other: &Self) -> Self {
        self.combine(other, D::widen)
    }

    fn constraints(&self) -> Vec<Constraint> {
        if self.bottom {
            return vec![Constraint::Full(Expr::constant(false))];
        }
        self.packs.iter().flat_map(|pack| pack.element.constraints()).collect()
    }

    fn is_bottom(&self) -> bool {
        self.bottom
    }

    fn meet(&mut self, other: &Self) {
        self.bottom |= other.bottom;
        for theirs in &other.packs {
            if !self.packs.iter().any(|own| Rc::ptr_eq(own, theirs)) {
                let mut pack = self.gathered(theirs.variables.iter().copied());
                pack.element.meet(&theirs.element);
                self.replace(pack);
            }
        }
    }

    fn within(&self, other: &Self) -> bool {
        let holds =
            |theirs: &Rc<Pack<D>>| self.gathered(theirs.variables.iter().copied()).element.within(&theirs.element);
        self.bottom || (!other.bottom && other.packs.iter().all(holds))
    }

    fn rename(&mut self, pairs: &[(Variable, Variable)]) {
        self.forget(&pairs.iter().map(|pair| pair.1).collect::<Vec<_>>());
        let names: BTreeMap<Variable, Variable> = pairs.iter().copied().collect();
        for pack in self.packs.iter_mut().map(Rc::make_mut) {
            let own: Vec<_> = pack.variables.iter().filter_map(|from| Some((*from, *names.get(from)?))).collect();
            pack.element.rename(&own);
            pack.variables = pack.variables.iter().map(|from| *names.get(from).unwrap_or(from)).collect();
        }
    }
}
