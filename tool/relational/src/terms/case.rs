//! One case of a trail: a polyhedron and congruences over atoms, and the splits that are still open.
//!
//! Invariant: every run of the case gives the atoms integer values that satisfy all constraints, and with which each
//! translated term has its value. Only terms that all runs of the case computed are translated. A split covers the
//! case, and leaving one open only loses precision.

use super::facts::Fact;
use crate::numeric::{Constraint, Linear, Polyhedron, wrap};
use airbound_domains::Width;
use airbound_domains::symbolic::{Op, Solver, Term};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::rc::Rc;

pub(crate) struct Context<'s> {
    pub solver: &'s Solver,
    /// Joins whose id is below this are not split.
    pub horizon: u64,
}

#[derive(Clone)]
pub(super) enum Split {
    /// One of these lists holds.
    Either(Vec<Vec<Constraint>>),
    Choice(Term),
    /// The atom is the selection.
    Select(Linear, Term),
}

#[derive(Clone, PartialEq)]
pub(super) struct Wrap {
    pub exact: Linear,
    pub result: Linear,
    pub width: Width,
}

/// What an atom was made for, so that the same operation on the same forms gives the same atom.
#[derive(Clone, PartialEq)]
pub(super) enum Purpose {
    Wrapped(Linear, Width),
    Floor(Linear, i128),
    Truncated(Linear, i128),
}

#[derive(Clone, Default)]
pub(crate) struct Case {
    pub set: Polyhedron,
    /// Some wrap is known to change its operand, so the limits of the types matter here.
    pub has_wrapped: bool,
    /// Some operation on integers could not be followed.
    pub is_rough: bool,
    pub(super) atoms: usize,
    /// Forms that are zero modulo `2^64`. One for a narrower modulus is scaled.
    pub(super) congruences: Vec<Rc<[u64]>>,
    pub(super) forms: FxHashMap<u64, Rc<Linear>>,
    pub(super) made: Vec<Rc<(Purpose, Linear)>>,
    pub(super) opaque: Vec<(Term, Rc<Linear>)>,
    /// The side of each decided choice.
    pub(super) sides: FxHashMap<u64, usize>,
    /// The joined values whose choice is open, with their atoms.
    pub(super) joined: Vec<(Term, Linear)>,
    pub(super) splits: VecDeque<Rc<Split>>,
    pub(super) wraps: Vec<Rc<Wrap>>,
    pub(super) widest_wrap: Option<u8>,
    /// Facts that speak of nothing translated so far, from the newest.
    pub(super) waiting: Vec<Rc<Fact>>,
    /// The ids of terms that matter, though they are not translated.
    pub(super) sought: Rc<[u64]>,
    /// The forms that facts bound.
    pub(super) watched: Vec<Rc<Linear>>,
    pub(super) depth: u32,
}

impl Case {
    pub(super) fn atom(&mut self) -> Linear {
        self.atoms += 1;
        Linear::variable(self.atoms - 1)
    }

    pub(super) fn require(&mut self, constraint: Constraint) {
        if constraint.is_equality() {
            self.congruent(constraint.form(), 64);
        }
        self.set.constrain(constraint);
    }

    /// The form is zero modulo `2^bits`.
    pub(super) fn congruent(&mut self, form: &Linear, bits: u8) {
        self.congruences.push(form.low_bits().into_iter().map(|entry| entry << (64 - bits)).collect());
    }

    pub(super) fn contradict(&mut self) {
        self.set.constrain(Constraint::new(Linear::int(-1), false));
    }

    pub(super) fn watch(&mut self, form: &Linear) {
        if form.parts().count() > 1 && !self.watched.iter().any(|known| **known == *form) {
            self.watched.push(Rc::new(form.clone()));
        }
    }

    pub(super) fn either(&mut self, mut options: Vec<Vec<Constraint>>) {
        match options.len() {
            0 => self.contradict(),
            1 => options.remove(0).into_iter().for_each(|constraint| self.require(constraint)),
            _ => self.splits.push_back(Rc::new(Split::Either(options))),
        }
    }

    /// The side that the runs of the case took, if that is known. Otherwise the choice is left to a split.
    pub(super) fn side_of(&mut self, context: &Context, choice: &Term) -> Option<usize> {
        if let (None, Some(side)) = (self.sides.get(&choice.id()), context.solver.range(choice).single_int()) {
            self.decide(context, choice, side as usize);
        }
        let side = self.sides.get(&choice.id()).copied();
        let is_listed = |split: &Rc<Split>| matches!(&**split, Split::Choice(open) if open.id() == choice.id());
        if side.is_none() && choice.id() >= context.horizon && !self.splits.iter().any(is_listed) {
            self.splits.push_back(Rc::new(Split::Choice(choice.clone())));
        }
        side
    }

    /// Keeps the runs that came through this side: all that it knew holds, and each joined value is its arm.
    pub(super) fn decide(&mut self, context: &Context, choice: &Term, side: usize) {
        let Op::Choice(sides) = choice.op() else { return };
        match self.sides.insert(choice.id(), side) {
            Some(known) if known == side => return,
            Some(_) => return self.contradict(),
            None => {}
        }
        self.splits.retain(|split| !matches!(&**split, Split::Choice(open) if open.id() == choice.id()));
        self.learn(sides[side].known(super::facts::SIDE_FACTS));
        let is_decided = |joined: &(Term, Linear)| matches!(joined.0.op(), Op::Phi(own, _) if own.id() == choice.id());
        let (decided, open) = std::mem::take(&mut self.joined).into_iter().partition(is_decided);
        self.joined = open;
        for (term, atom) in decided {
            if let Op::Phi(_, arms) = term.op() {
                self.equate(context, &atom, &term, &arms[side]);
            }
        }
    }

    fn equate(&mut self, context: &Context, atom: &Linear, whole: &Term, arm: &Term) {
        if let Some(form) = self.arm(context, whole, arm) {
            self.require(atom.equals(&form));
        }
    }

    fn child(&self, context: &Context, change: impl FnOnce(&mut Self)) -> Option<Self> {
        crate::work::add(self.forms.len() * 2 + 50);
        let mut child = self.clone();
        change(&mut child);
        child.settle(context).then_some(child)
    }

    /// Takes in the facts that have come to matter, and the wraps that have one quadrant. False if no run is left.
    pub fn settle(&mut self, context: &Context) -> bool {
        self.admit(context);
        let mut place = 0;
        while let Some(open) = self.wraps.get(place).filter(|_| !self.set.is_empty()).cloned() {
            match crate::numeric::quadrants(&self.set, &open.exact, &open.result, open.width) {
                Some(quadrants) if quadrants.is_empty() => self.contradict(),
                Some(quadrants) if quadrants.start() == quadrants.end() => {
                    self.has_wrapped |= *quadrants.start() != 0 && open.result.as_constant().is_none();
                    self.require(crate::numeric::unwrapped(&open.exact, &open.result, open.width, *quadrants.start()));
                    self.wraps.remove(place);
                    place = 0;
                }
                _ => place += 1,
            }
        }
        !self.set.is_empty()
    }

    /// The cases of the oldest split, but for those with no run. None if no split is open.
    pub(super) fn split(&mut self, context: &Context) -> Option<Vec<Self>> {
        Some(match &*self.splits.pop_front()? {
            Split::Either(options) => {
                let is_implied =
                    |option: &&Vec<Constraint>| option.iter().all(|constraint| self.set.implies(constraint));
                let options = options.iter().find(is_implied).map_or(&options[..], std::slice::from_ref);
                options
                    .iter()
                    .filter_map(|option| self.child(context, |child| child.either(vec![option.clone()])))
                    .collect()
            }
            Split::Choice(choice) => {
                (0..2).filter_map(|side| self.child(context, |child| child.decide(context, choice, side))).collect()
            }
            Split::Select(atom, term) => {
                let Op::Select(key, entries) = term.op() else { return None };
                let key = self.form(context, key);
                let on_entry = |(value, entry): &(i128, Term)| {
                    self.child(context, |child| {
                        key.iter().for_each(|key| child.require(key.equals(&Linear::int(*value))));
                        child.equate(context, atom, term, entry);
                    })
                };
                entries.iter().filter_map(on_entry).collect()
            }
        })
    }

    /// The cases of the wrap with the fewest quadrants, among those that `wanted` takes. None if there is none.
    pub(super) fn split_wrap(&mut self, context: &Context, wanted: impl Fn(&Wrap, usize) -> bool) -> Option<Vec<Self>> {
        let count =
            |open: &Wrap| Some(crate::numeric::quadrants(&self.set, &open.exact, &open.result, open.width)?.count());
        let counted = self.wraps.iter().enumerate().filter_map(|(place, open)| Some((count(open)?, place)));
        let (_, place) = counted.filter(|&(count, place)| wanted(&self.wraps[place], count)).min()?;
        let Wrap { exact, result, width } = &*self.wraps.remove(place);
        let on_piece = |(piece, quadrant): (Polyhedron, Option<i128>)| {
            self.child(context, |child| {
                child.set = piece;
                child.has_wrapped |= quadrant != Some(0);
                let equality = quadrant.map(|quadrant| crate::numeric::unwrapped(exact, result, *width, quadrant));
                equality.iter().for_each(|equality| child.congruent(equality.form(), 64));
            })
        };
        Some(wrap(&self.set, exact, result, *width).into_iter().filter_map(on_piece).collect())
    }
}
