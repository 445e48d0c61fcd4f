//! The facts of a trail, as constraints of a case. Invariant: only facts that are tied to the question are taken in;
//! leaving one out loses precision, and nothing else.

use super::case::{Case, Context};
use super::{block_of, is_number};
use crate::numeric::{Constraint, Linear, Number};
use airbound_domains::symbolic::{Op, Origin, Term};
use airbound_domains::{Binary, Int, Relation, Value};
use std::rc::Rc;

pub(super) const SIDE_FACTS: usize = 96;
const TRAIL_FACTS: usize = 160;
/// How many terms below a fact are searched for one that the case knows.
const FOOTPRINT: usize = 60;
/// A case with more atoms takes in no more facts.
const MOST_ATOMS: usize = 40;

pub(super) struct Fact {
    term: Term,
    range: Value,
    below: Vec<u64>,
}

/// The older first. Which side of an order is the left one depends on hashes, and no answer may.
pub(super) fn by_age<'t>(a: &'t Term, b: &'t Term) -> [&'t Term; 2] {
    if a.id() <= b.id() { [a, b] } else { [b, a] }
}

/// The ids of the integers that the term is nearly made of.
fn footprint(term: &Term) -> Vec<u64> {
    let (mut queue, mut next) = (vec![term], 0);
    while let Some(&term) = queue.get(next).filter(|_| queue.len() < FOOTPRINT) {
        next += 1;
        let near: Vec<&Term> = match term.op() {
            Op::Leaf(Origin::Variable { links: Some(links), .. }) => {
                links.iter().flat_map(|link| link.rounds.iter().chain([&link.base])).collect()
            }
            Op::Unary(_, a) | Op::Select(a, _) => vec![a],
            Op::Binary(_, a, b) => by_age(a, b).into(),
            Op::Phi(choice, [a, b]) => vec![choice, a, b],
            Op::Choice(sides) => sides.iter().flat_map(|side| side.known(8)).map(|fact| fact.0).collect(),
            _ => continue,
        };
        for term in near {
            if !term.is_constant() && term.format().is_none() && !queue.iter().any(|queued| queued.id() == term.id()) {
                queue.push(term);
            }
        }
    }
    crate::work::add(queue.len() * 4);
    queue.into_iter().map(Term::id).collect()
}

/// Lists of constraints, one of which holds just if the difference stands in the relation to zero.
pub(super) fn options(difference: &Linear, relation: Relation) -> Vec<Vec<Constraint>> {
    let (at_most, at_least) =
        (|n| vec![difference.at_most(&Linear::int(n))], |n| vec![difference.at_least(&Linear::int(n))]);
    match [Relation::LESS, Relation::EQUAL, Relation::GREATER].map(|outcome| relation.meets(outcome)) {
        [true, true, true] => vec![Vec::new()],
        [true, false, true] => vec![at_most(-1), at_least(1)],
        [true, equal, false] => vec![at_most(i128::from(equal) - 1)],
        [false, equal, true] => vec![at_least(1 - i128::from(equal))],
        [false, true, false] => vec![vec![difference.equals(&Linear::int(0))]],
        [false, false, false] => Vec::new(),
    }
}

impl Case {
    /// The case of all runs of the current trail. Its facts come in as terms are translated.
    pub fn of_trail(context: &Context) -> Self {
        let mut case = Self::default();
        case.learn(context.solver.facts().take(TRAIL_FACTS));
        case
    }

    /// The facts come from the newest.
    pub(super) fn learn<'f>(&mut self, facts: impl Iterator<Item = (&'f Term, &'f Value)>) {
        let numeric = facts.filter(|fact| is_number(fact.0));
        let fresh = numeric
            .map(|(term, range)| Rc::new(Fact { term: term.clone(), range: range.clone(), below: footprint(term) }));
        self.waiting.splice(0..0, fresh);
    }

    pub(super) fn admit(&mut self, context: &Context) {
        while self.atoms < MOST_ATOMS && !self.set.is_empty() {
            crate::work::add(self.waiting.len() * 2);
            let is_tied = |fact: &Rc<Fact>| {
                fact.below
                    .iter()
                    .any(|id| self.forms.contains_key(id) || self.sides.contains_key(id) || self.sought.contains(id))
            };
            let (tied, rest): (Vec<_>, _) = std::mem::take(&mut self.waiting).into_iter().partition(is_tied);
            self.waiting = rest;
            if tied.is_empty() {
                return;
            }
            for fact in tied {
                if self.atoms < MOST_ATOMS + MOST_ATOMS / 2 {
                    self.assume(context, &fact.term, &fact.range);
                }
            }
        }
    }

    /// Takes in the newest facts, whatever they speak of.
    pub(super) fn admit_newest(&mut self, context: &Context, count: usize) {
        let newest: Vec<_> = self.waiting.drain(..count.min(self.waiting.len())).collect();
        newest.iter().for_each(|fact| self.assume(context, &fact.term, &fact.range));
    }

    fn assume(&mut self, context: &Context, term: &Term, range: &Value) {
        let Some(set) = block_of(term).and_then(|block| range.offsets_in(block)) else { return };
        match (term.op(), set.single()) {
            (Op::Choice(_), Some(side)) => self.decide(context, term, side as usize),
            (Op::Choice(_), None) => drop(self.side_of(context, term)),
            (Op::Binary(Binary::Order, a, b), _) => self.relate(context, a, Relation::from_order(range), b),
            (Op::Binary(Binary::Compare(relation), a, b), Some(_)) if !self.forms.contains_key(&term.id()) => {
                self.relate(context, a, relation.given(&set), b)
            }
            _ => {
                if let Some(form) = self.form(context, term) {
                    self.bound(&form, &set);
                }
            }
        }
    }

    /// The difference of two numbers, or of two addresses in one block; and the relation as it applies to that.
    pub(super) fn difference(
        &mut self,
        context: &Context,
        a: &Term,
        relation: Relation,
        b: &Term,
    ) -> Option<(Linear, Relation)> {
        (block_of(a)? == block_of(b)?).then_some(())?;
        let [first, second] = by_age(a, b);
        let difference = self.form(context, first)?.minus(&self.form(context, second)?);
        self.watch(&difference);
        Some((difference, if first.id() == a.id() { relation } else { relation.flipped() }))
    }

    fn relate(&mut self, context: &Context, a: &Term, relation: Relation, b: &Term) {
        if let Some((difference, relation)) = self.difference(context, a, relation, b) {
            self.either(options(&difference, relation));
        }
    }

    /// The form is in the set: its bounds, its stride, and its gap at zero are taken.
    pub(super) fn bound(&mut self, form: &Linear, set: &Int) {
        if let Some(n) = set.single() {
            return self.require(form.equals(&Linear::int(n)));
        }
        self.watch(form);
        let least = (set.lo() != i128::MIN).then(|| form.at_least(&Linear::int(set.lo())));
        let most = (set.hi() != i128::MAX).then(|| form.at_most(&Linear::int(set.hi())));
        for constraint in least.into_iter().chain(most) {
            if !self.set.constraints().any(|known| *known == constraint) {
                self.require(constraint);
            }
        }
        if set.stride() > 1 && set.stride().trailing_zeros() > 0 {
            self.congruent(&form.offset(&-&Number::from(set.lo())), set.stride().trailing_zeros() as u8);
        }
        if set.lo() < 0 && set.hi() > 0 && !set.contains(0) && set.lo().rem_euclid(set.stride().into()) == 0 {
            self.either(options(form, Relation::NOT_EQUAL));
        }
    }
}
