//! Comparisons, joins and the facts of a trail, as flags. The invariant is that of [`super::words`].

use super::words::{Encoder, FEW_BITS, View, integers, unknown_bits, width_of};
use airbound_domains::symbolic::{Op, Term};
use airbound_domains::{Binary, Int, Relation, Unary, Value, Width};
use airbound_sets::Expr;
use std::collections::BTreeMap;

/// How many of a side's facts say when it is taken.
const SIDE_FACTS: usize = 24;
const MOST_CASES: usize = 256;
/// How many facts are searched for those that tell of the terms read, and of those, how many may bring in new terms.
const FACTS_SEARCHED: usize = 4000;
const RECENT_FACTS: usize = 60;
const NEAR_FACTS: usize = 12;
const LAST_TESTS: usize = 8;

/// Each value that a term can have, with the flag that says so.
pub(super) type Cases = Vec<(Value, Expr)>;

/// True where `yes` holds and `no` does not, false where `yes` does not hold; `open` decides the rest.
fn decided(yes: &Expr, no: &Expr, open: &Expr) -> Expr {
    yes.and(&no.not().or(open))
}

fn is_few(set: &Int) -> bool {
    unknown_bits(set).count_ones() <= FEW_BITS + 1
}

/// The members of a set with few unknown bits, however far apart they are.
fn members(set: &Int) -> impl Iterator<Item = i128> {
    let (unknown, width) = (unknown_bits(set), Width { bits: width_of(set).max(1) as u8, signed: set.lo() < 0 });
    let choices = std::iter::successors(Some(unknown), move |&bits| Some(bits.checked_sub(1)? & unknown));
    choices.map(move |bits| width.wrap((bits | set.bits().ones()).into())).filter(|&n| set.contains(n))
}

fn is_mask(term: &Term, depth: u32) -> bool {
    match term.op() {
        Op::Binary(Binary::And | Binary::Or | Binary::Xor, ..) => true,
        Op::Phi(_, arms) => depth > 0 && arms.iter().any(|arm| is_mask(arm, depth - 1)),
        Op::Unary(Unary::Wrap(_), inner) => is_mask(inner, depth),
        _ => false,
    }
}

/// A number that grows with the float, and is the same for both zeros.
fn ordinal(value: f64) -> i128 {
    i128::from(value.abs().to_bits()) * if value < 0.0 { -1 } else { 1 }
}

impl Encoder<'_> {
    fn tested(&mut self, term: &Term, test: (Option<Relation>, &Value), make: impl FnOnce(&mut Self) -> Expr) -> Expr {
        let known = self.tests.get(&term.id()).into_iter().flatten().find(|known| (known.0, &known.1) == test);
        known.map(|known| known.2.clone()).unwrap_or_else(|| {
            let made = make(self);
            self.tests.entry(term.id()).or_default().push((test.0, test.1.clone(), made.clone()));
            made
        })
    }

    /// Holds on the runs that came through the side.
    fn side(&mut self, choice: &Term, side: usize) -> Expr {
        self.tested(choice, (None, &Value::int(side as i128 + 2)), |this| {
            let facts: Vec<_> = choice.side_facts(side).collect();
            Expr::all(
                facts
                    .into_iter()
                    .rev()
                    .take(SIDE_FACTS)
                    .map(|(term, range)| this.within(term, range).and(&this.computed(term))),
            )
        })
    }

    /// The flag that says that a join was reached through its second side.
    fn second(&mut self, choice: &Term) -> Expr {
        self.tested(choice, (Some(Relation::EQUAL), &Value::int(1)), |this| {
            let sides = this.opens(choice).then(|| [0, 1].map(|side| this.side(choice, side)));
            let open = this.fresh(View::Bit(0));
            sides.map_or(open.clone(), |[first, second]| decided(&second, &first, &open))
        })
    }

    /// Holds wherever the term is computed: each join that it came through was reached by one of its sides.
    /// The side of an outer join says little of the joins within it, so only this ties those to their tests.
    pub fn computed(&mut self, term: &Term) -> Expr {
        match self.opened.get(&term.id()) {
            None => return Expr::constant(true),
            Some(Some(known)) => return known.clone(),
            Some(None) => {}
        }
        let holds = match term.op() {
            Op::Phi(choice, arms) => self.by_choice(choice, |this, side| {
                let tested = if this.opened.contains_key(&choice.id()) || this.opens(choice) {
                    this.side(choice, side)
                } else {
                    Expr::constant(true)
                };
                tested.and(&this.computed(&arms[side]))
            }),
            Op::Unary(_, a) => self.computed(a),
            Op::Binary(_, a, b) => self.computed(a).and(&self.computed(b)),
            _ => Expr::constant(true),
        };
        self.opened.insert(term.id(), Some(holds.clone()));
        holds
    }

    /// The view of a term that every run computed.
    pub fn certain_view(&mut self, term: &Term, view: View) -> Expr {
        let (seen, computed) = (self.view(term, view), self.computed(term));
        self.require(computed);
        seen
    }

    pub(super) fn by_choice(&mut self, choice: &Term, mut arm: impl FnMut(&mut Self, usize) -> Expr) -> Expr {
        match self.solver.range(choice).single_int() {
            Some(side) => arm(self, side as usize),
            None => self.second(choice).choose(&arm(self, 1), &arm(self, 0)),
        }
    }

    pub(super) fn by_key(
        &mut self,
        key: &Term,
        entries: &[(i128, Term)],
        mut read: impl FnMut(&mut Self, &Term) -> Expr,
    ) -> Option<Expr> {
        let mut chosen = Expr::constant(false);
        for (value, is_key) in self.cases(key)? {
            let offset = value.sole_target()?.1.lo();
            if let Ok(found) = entries.binary_search_by_key(&offset, |entry| entry.0) {
                chosen = chosen.or(&is_key.and(&read(self, &entries[found].1)));
            }
        }
        Some(chosen)
    }

    fn is_value(&mut self, term: &Term, set: &Int, value: i128) -> Expr {
        let positions = (0..64).filter(|position| unknown_bits(set) >> position & 1 == 1);
        Expr::all(positions.map(|position| self.bit(term, position).signed(value >> position & 1 == 1)))
    }

    /// None unless the term has few values.
    fn cases(&mut self, term: &Term) -> Option<Cases> {
        match integers(term) {
            _ if term.is_constant() => Some(vec![(term.value().clone(), Expr::constant(true))]),
            Some(set) if is_few(set) => {
                Some(members(set).map(|n| (Value::int(n), self.is_value(term, set, n))).collect())
            }
            _ => self.opens(term).then(|| self.computed_cases(term)).flatten(),
        }
    }

    /// The cases of an operation on integers or addresses, from those of its operands.
    pub(super) fn computed_cases(&mut self, term: &Term) -> Option<Cases> {
        let is_small = |term: &Term| term.value().sole_target().is_some_and(|target| target.1.count() <= 64);
        let all: Cases = match term.op() {
            Op::Unary(op, inner) if is_small(inner) && term.format().is_none() => {
                self.cases(inner)?.into_iter().map(|(value, is)| (op.forward(&value), is)).collect()
            }
            Op::Binary(op, left, right) if is_small(left) && is_small(right) => {
                let (left, right) = (self.cases(left)?, self.cases(right)?);
                (left.len() * right.len() <= MOST_CASES).then_some(())?;
                let pairs = left.iter().flat_map(|a| right.iter().map(move |b| (a, b)));
                pairs.map(|(a, b)| (op.forward(&a.0, &b.0), a.1.and(&b.1))).collect()
            }
            _ => return None,
        };
        let mut merged: Cases = Vec::new();
        for (value, is) in all.into_iter().filter(|case| !case.0.is_empty()) {
            value.is_single().then_some(())?;
            match merged.iter_mut().find(|known| known.0 == value) {
                Some(known) => known.1 = known.1.or(&is),
                None => merged.push((value, is)),
            }
        }
        Some(merged)
    }

    /// Exactly whether two integers are equal. None if their bits do not tell.
    fn equal(&mut self, left: &Term, right: &Term) -> Option<Expr> {
        let (a, b) = (integers(left)?, integers(right)?);
        let width = width_of(&a.join(b));
        if is_few(a) && is_few(b) && width <= 64 {
            return Some(Expr::all((0..width as u8).map(|bit| self.bit(left, bit).same(&self.bit(right, bit)))));
        }
        let differing = self.view(left, View::Set).xor(&self.view(right, View::Set));
        let alike = self.emptiness(&differing);
        Some(if self.need(width) { alike } else { alike.and(&self.fresh(View::Bit(0))) })
    }

    /// Exactly whether the terms stand in the relation.
    pub(super) fn relation(&mut self, left: &Term, relation: Relation, right: &Term) -> Expr {
        if left.written().blank || right.written().blank {
            return self.fresh(View::Bit(0));
        } else if right.is_constant() {
            return self.compared(left, relation, right);
        } else if left.is_constant() {
            return self.compared(right, relation.flipped(), left);
        }
        if let Some((a, b)) = integers(left).zip(integers(right)) {
            if a.count().saturating_mul(b.count()) <= MOST_CASES as u128
                && let Some((a, b)) = self.cases(left).zip(self.cases(right))
            {
                let pairs = a.iter().flat_map(|a| b.iter().map(move |b| (a, b)));
                return Expr::any(pairs.filter(|(a, b)| a.0.compare(&b.0).meets(relation)).map(|(a, b)| a.1.and(&b.1)));
            }
            if let Some(equal) = is_equality(relation).then(|| self.equal(left, right)).flatten() {
                return equal.signed(relation.meets(Relation::EQUAL));
            }
        }
        self.ordered(left, relation, right)
    }

    /// The outcome of the comparison is some flags, which all tests of the same two terms share.
    fn ordered(&mut self, left: &Term, relation: Relation, right: &Term) -> Expr {
        self.seen.extend([left.twin_hash(), right.twin_hash()]);
        if left.twin_hash() > right.twin_hash() {
            return self.ordered(right, relation.flipped(), left);
        }
        let known = self.orders.iter().rev().take(200).find(|known| known.0.is_twin(left) && known.1.is_twin(right));
        let [less, equal, greater] = known.map(|known| known.2.clone()).unwrap_or_else(|| {
            let mut flags = [(); 3].map(|()| self.fresh(View::Bit(0)));
            if integers(left).and(integers(right)).is_some() {
                flags[2] = Expr::constant(true);
            }
            self.orders.push((left.clone(), right.clone(), flags.clone()));
            flags
        });
        let holds = |outcome: Relation| Expr::constant(relation.meets(outcome));
        let rest = greater.choose(&holds(Relation::GREATER), &holds(Relation::UNORDERED));
        less.choose(&holds(Relation::LESS), &equal.choose(&holds(Relation::EQUAL), &rest))
    }

    fn compared(&mut self, term: &Term, relation: Relation, constant: &Term) -> Expr {
        let outcomes = term.value().compare(constant.value());
        if term.written().blank {
            return self.fresh(View::Bit(0));
        } else if !outcomes.meets(relation) || !outcomes.meets(relation.negated()) {
            return Expr::constant(outcomes.meets(relation));
        } else if relation == Relation::NOT_EQUAL {
            return self.compared(term, Relation::EQUAL, constant).not();
        }
        self.tested(term, (Some(relation), constant.value()), |this| {
            if let Some(cases) = integers(term).filter(|set| is_few(set)).and_then(|_| this.cases(term)) {
                return Expr::any(
                    cases
                        .into_iter()
                        .filter(|case| case.0.compare(constant.value()).meets(relation))
                        .map(|case| case.1),
                );
            }
            let by_arms = (!is_equality(relation) || !is_mask(term, 3))
                .then(|| this.by_arms(term, |this, arm| this.compared(arm, relation, constant)));
            let by_bits = |this: &mut Self| Some(this.equal(term, constant)?.signed(relation.meets(Relation::EQUAL)));
            by_arms.flatten().or_else(|| is_equality(relation).then(|| by_bits(this)).flatten()).unwrap_or_else(|| {
                let [yes, no] = [relation, relation.negated()]
                    .map(|own| this.within(term, &term.value().restrict(own, constant.value())));
                decided(&yes, &no, &this.fresh(View::Bit(0)))
            })
        })
    }

    fn by_arms(&mut self, term: &Term, mut read: impl FnMut(&mut Self, &Term) -> Expr) -> Option<Expr> {
        match term.op() {
            Op::Phi(choice, arms) if self.opens(term) => {
                Some(self.by_choice(choice, |this, side| read(this, &arms[side])))
            }
            Op::Select(key, entries) if self.opens(term) => self.by_key(key, entries, read),
            _ => None,
        }
    }

    /// Holds wherever the term is computed and is in the range.
    pub fn within(&mut self, term: &Term, range: &Value) -> Expr {
        if term.written().blank || (term.value().within(range) && !matches!(term.op(), Op::Choice(_))) {
            return Expr::constant(true);
        }
        let range = &range.meet(term.value());
        match term.op() {
            _ if range.is_empty() => Expr::constant(false),
            Op::Choice(_) => {
                let sides = (0..2).filter(|&side| Value::int(side as i128).within(range));
                Expr::any(sides.map(|side| self.second(term).signed(side == 1).and(&self.side(term, side))))
            }
            Op::Binary(Binary::Order, left, right) => {
                self.tested(term, (None, range), |this| this.relation(left, Relation::from_order(range), right))
            }
            _ => self.tested(term, (None, range), |this| this.bounded(term, range)),
        }
    }

    fn bounded(&mut self, term: &Term, range: &Value) -> Expr {
        if let (Some(all), Some(set)) = (integers(term).filter(|all| is_few(all)), range.as_int()) {
            return Expr::any(
                members(all).filter(|&value| set.contains(value)).map(|value| self.is_value(term, all, value)),
            );
        }
        if let Some(by_arms) =
            (!is_mask(term, 3)).then(|| self.by_arms(term, |this, arm| this.within(arm, range))).flatten()
        {
            return by_arms;
        }
        self.seen.insert(term.twin_hash());
        match (term.value(), range) {
            (Value::Int(all), Value::Int(set)) => self.bounded_integer(term, all, set),
            (Value::Float(all, format), Value::Float(set, _)) if !set.bounds().is_empty() => {
                let (bounds, known) = (set.bounds(), all.bounds());
                let above =
                    (bounds.hi < known.hi).then(|| self.at_least(term, ordinal(format.up(bounds.hi.next_up()))).not());
                let from = (!set.has_nan() && (bounds.lo > known.lo || all.has_nan()))
                    .then(|| self.at_least(term, ordinal(bounds.lo)));
                Expr::all(above.into_iter().chain(from))
            }
            _ => Expr::constant(true),
        }
    }

    fn bounded_integer(&mut self, term: &Term, all: &Int, set: &Int) -> Expr {
        let mut parts = Vec::new();
        // A test against one number leaves just that number, or all but it.
        let left_out = [0, all.lo(), all.hi()].into_iter().filter(|&n| all.contains(n) && !set.contains(n));
        let left_out = left_out
            .filter(|&n| n == 0 || all.without(n).is_some_and(|rest| (rest.lo(), rest.hi()) == (set.lo(), set.hi())));
        for (n, is_equal) in set.single().map(|n| (n, true)).into_iter().chain(left_out.map(|n| (n, false))) {
            parts.push(self.is_number(term, all, n, is_equal));
        }
        let news = (set.bits().ones() | set.bits().zeros()) & unknown_bits(all);
        if news.count_ones() <= FEW_BITS {
            let positions = (0..64).filter(|position| news >> position & 1 == 1);
            parts.extend(
                positions.map(|position| self.bit(term, position).signed(set.bits().ones() >> position & 1 == 1)),
            );
        }
        parts.extend((set.lo() > all.lo()).then(|| self.at_least(term, set.lo())));
        parts.extend((set.hi() < all.hi()).then(|| self.at_least(term, set.hi() + 1).not()));
        Expr::all(parts)
    }

    /// Holds where the term is that member of its range, or where it is another.
    fn is_number(&mut self, term: &Term, all: &Int, n: i128, is_equal: bool) -> Expr {
        let alike = self.tested(term, (Some(Relation::NEVER), &Value::int(n)), |this| {
            let differing = this.view(term, View::Set).xor(&this.numbering.constant(n as u64));
            this.emptiness(&differing)
        });
        if self.need(width_of(all)) || is_equal { alike.signed(is_equal) } else { Expr::constant(true) }
    }

    /// The flag that says that the term is a number, and at least the one with this ordinal.
    fn at_least(&mut self, term: &Term, least: i128) -> Expr {
        let known = self.thresholds.remove(&term.twin_hash()).filter(|known| known.0.is_twin(term));
        let mut flags = known.map_or_else(BTreeMap::new, |known| known.1);
        let flag = flags.get(&least).cloned().unwrap_or_else(|| {
            let flag = self.fresh(View::Bit(0));
            flags.range(..least).next_back().inspect(|lower| self.require(flag.not().or(lower.1)));
            flags.range(least..).next().inspect(|higher| self.require(higher.1.not().or(&flag)));
            flag
        });
        flags.insert(least, flag.clone());
        self.thresholds.insert(term.twin_hash(), (term.clone(), flags));
        flag
    }

    /// A leaf has no twin, so a fact on it shows that every run computed it. One that a run did not compute can be
    /// given any value of its own range.
    pub(super) fn read_leaf(&mut self, term: &Term) {
        let range = self.solver.range(term).into_owned();
        let has_gaps = |all: &&Int| is_few(all) && members(all).count() < 1 << unknown_bits(all).count_ones();
        let holds = if integers(term).filter(has_gaps).is_some() {
            self.bounded(term, &range)
        } else {
            self.within(term, &range)
        };
        self.require(holds);
    }

    /// The trail has a fact on the term.
    pub fn read_fact(&mut self, term: &Term) {
        let range = self.solver.range(term).into_owned();
        let holds = self.within(term, &range).and(&self.computed(term));
        self.require(holds);
    }

    /// Whether all of the term's operands were read, or with `partly`, any.
    fn is_read(&self, term: &Term, depth: u32, partly: bool) -> bool {
        let mut operands: smallvec::SmallVec<[&Term; 4]> = match term.op() {
            _ if term.is_constant() => return !partly,
            _ if self.seen.contains(&term.twin_hash()) => return true,
            _ if depth == 0 => return false,
            Op::Unary(_, a) => smallvec::smallvec![a],
            Op::Binary(_, a, b) => smallvec::smallvec![a, b],
            Op::Choice(_) => (0..2).flat_map(|side| term.side_facts(side).take(4)).map(|fact| fact.0).collect(),
            _ => return false,
        };
        let (count, is_read) = (operands.len(), |operand: &mut &Term| self.is_read(operand, depth - 1, partly));
        operands.retain(is_read);
        !operands.is_empty() && (partly || operands.len() == count)
    }

    /// Takes in the trail's facts on what was read; with `widely`, also recent ones that bring in more.
    pub fn read_trail(&mut self, widely: bool) {
        let solver = self.solver;
        let mut facts: Vec<&Term> =
            solver.facts().take(FACTS_SEARCHED).map(|fact| fact.0).filter(|term| term.id() >= self.floor).collect();
        // The tests that led here may be related to the goal by the loop alone.
        let is_test =
            |term: &&Term| term.may_hold_variables() && term.format().is_none() && !self.is_read(term, 3, false);
        let tests: Vec<&Term> = facts
            .iter()
            .copied()
            .take(RECENT_FACTS)
            .filter(is_test)
            .take(if widely { LAST_TESTS } else { 0 })
            .collect();
        tests.into_iter().for_each(|term| self.read_fact(term));
        for _ in 0..if widely { NEAR_FACTS } else { 0 } {
            let is_new = |term: &&Term| self.is_read(term, 3, true) && !self.is_read(term, 3, false);
            let Some(found) = facts.iter().take(RECENT_FACTS).position(is_new) else { break };
            self.read_fact(facts.remove(found));
        }
        let mut taken = rustc_hash::FxHashSet::default();
        facts.retain(|term| self.is_read(term, 3, false) && taken.insert(term.id()));
        facts.into_iter().for_each(|term| self.read_fact(term));
    }
}

fn is_equality(relation: Relation) -> bool {
    relation.meets(Relation::LESS) == relation.meets(Relation::GREATER)
        && relation.meets(Relation::LESS) != relation.meets(Relation::EQUAL)
}
