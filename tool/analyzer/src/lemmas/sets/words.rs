//! Integer terms as sets of bit positions, and their single bits as flags.
//!
//! Invariant: on every run there are sets for the variables that satisfy the facts, and that give each term which the run
//! computed its true bits. An expression uses only what holds of its term wherever that is computed, and a fact only
//! defines a variable, so the arms of a join can be read without knowing which was taken.

use crate::lemmas::heads::Heads;
use airbound_domains::symbolic::{Op, Solver, Term};
use airbound_domains::{Binary, Int, Relation, Unary, Value, Width};
use airbound_sets::{Constraint, Expr, Fact, MOST_VARIABLES, Variable};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

/// The variables below this are sets of positions: number `2 k` has those whose own number has bit `k`.
pub const FIRST_FREE: Variable = 12;
/// A word with no more unknown bits than this is taken bit by bit.
pub const FEW_BITS: u32 = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum View {
    /// The positions of its ones, within the width.
    Set,
    Bit(u8),
}

/// What a variable that twins share says of its term.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Atom {
    Part(View),
    /// The set whose one position it is.
    Position,
}

/// The variables of one question. Each is even, so that the next number can stand for it after a round.
#[derive(Clone)]
pub struct Numbering {
    pub width: u8,
    /// The width that the words which were tested would need.
    pub needed: u8,
    /// How many more terms may be opened; and whether one was left closed for want of that.
    pub room: usize,
    pub truncated: bool,
    /// Those that are no flags.
    pub sets: Vec<Variable>,
    next: Variable,
    pub uses_positions: bool,
}

pub struct Encoder<'a> {
    pub solver: &'a Solver,
    pub heads: &'a Heads,
    pub numbering: &'a mut Numbering,
    /// Terms with a lower id are not opened.
    pub floor: u64,
    /// The variables that some leaves have already.
    pub given: FxHashMap<(u64, View), Variable>,
    pub facts: Vec<Fact>,
    pub leaves: Vec<(Term, View, Variable)>,
    pub(super) seen: FxHashSet<u64>,
    /// The ids of the terms that were opened, each with what holds wherever it is computed, once that is asked.
    pub(super) opened: FxHashMap<u64, Option<Expr>>,
    views: FxHashMap<(u64, View), Expr>,
    pub(super) atoms: FxHashMap<(u64, Atom), (Term, Expr)>,
    /// For the id of a term: a relation, a range that it is compared with, and the outcome.
    pub(super) tests: FxHashMap<u64, Vec<(Option<Relation>, Value, Expr)>>,
    pub(super) orders: Vec<(Term, Term, [Expr; 3])>,
    pub(super) thresholds: FxHashMap<u64, (Term, std::collections::BTreeMap<i128, Expr>)>,
}

impl Numbering {
    pub fn new(width: u8, room: usize) -> Self {
        let sets = (0..FIRST_FREE).step_by(2).collect();
        Self { width, needed: 8, room, truncated: false, sets, next: FIRST_FREE, uses_positions: false }
    }

    pub fn fresh(&mut self, view: View) -> Variable {
        self.next += 2;
        self.sets.extend((view == View::Set).then_some([self.next - 2, self.next - 1]).into_iter().flatten());
        self.next - 2
    }

    /// The set of the ones of a number.
    pub fn constant(&mut self, bits: u64) -> Expr {
        fn halved(bits: u64, width: u32) -> Expr {
            let (all, half) = (u64::MAX >> (64 - width), width / 2);
            if bits & all == 0 || bits & all == all {
                return Expr::constant(bits & 1 == 1);
            } else if (bits ^ bits >> half) & all >> half == 0 {
                return halved(bits, half);
            }
            Expr::variable(2 * half.ilog2()).choose(&halved(bits >> half, half), &halved(bits, half))
        }
        let set = halved(bits, self.width.into());
        self.uses_positions |= set.as_constant().is_none();
        set
    }

    /// Says that each position is there.
    pub fn positions(&mut self) -> Vec<Fact> {
        let all = 0..if self.uses_positions { self.width } else { 0 };
        all.map(|position| Fact::Element(Expr::constant(true), self.constant(1 << position))).collect()
    }
}

/// The fewest bits that tell the members apart. Above them all bits are 0, or copies of the highest.
pub fn width_of(set: &Int) -> u32 {
    let magnitude = 128 - (set.hi().max(0) | !set.lo().min(-1)).leading_zeros();
    magnitude + u32::from(set.lo() < 0)
}

/// The bits that differ between members, but for copies of the sign. All of them, if that takes more than 64.
pub fn unknown_bits(set: &Int) -> u64 {
    match width_of(set) {
        0 => 0,
        width @ ..=64 => !(set.bits().ones() | set.bits().zeros()) & u64::MAX >> (64 - width),
        _ => u64::MAX,
    }
}

/// The integers that the term can be wherever it is computed.
pub fn integers(term: &Term) -> Option<&Int> {
    term.value().as_int().filter(|_| !term.written().blank)
}

impl<'a> Encoder<'a> {
    pub fn new(solver: &'a Solver, heads: &'a Heads, numbering: &'a mut Numbering, floor: u64) -> Self {
        let (given, facts, leaves, seen, opened, views, atoms, tests, orders, thresholds) = Default::default();
        Self {
            solver,
            heads,
            numbering,
            floor,
            given,
            facts,
            leaves,
            seen,
            opened,
            views,
            atoms,
            tests,
            orders,
            thresholds,
        }
    }

    pub(super) fn fresh(&mut self, view: View) -> Expr {
        Expr::variable(self.numbering.fresh(view))
    }

    pub(super) fn require(&mut self, set: Expr) {
        self.facts.extend((set.as_constant() != Some(true)).then_some(Fact::Holds(Constraint::Full(set))));
    }

    fn is_head(&self, term: &Term) -> bool {
        self.heads.of(term).is_some_and(|(entered, _)| entered.head.cell_of(term).is_some())
    }

    /// Whether the term's operands are read.
    pub(super) fn opens(&mut self, term: &Term) -> bool {
        self.seen.insert(term.twin_hash());
        if term.is_leaf() || term.id() < self.floor || term.written().blank || self.is_head(term) {
            return false;
        }
        let has_room = self.numbering.room > 0 && self.numbering.next < MOST_VARIABLES / 2;
        (self.numbering.room, self.numbering.truncated) =
            (self.numbering.room.saturating_sub(1), self.numbering.truncated || !has_room);
        if has_room {
            self.opened.entry(term.id()).or_default();
        }
        has_room
    }

    pub(super) fn atom(&mut self, term: &Term, atom: Atom, make: impl FnOnce(&mut Self) -> Expr) -> Expr {
        if let Some((_, known)) = self.atoms.get(&(term.twin_hash(), atom)).filter(|known| known.0.is_twin(term)) {
            return known.clone();
        }
        let made = make(self);
        self.atoms.insert((term.twin_hash(), atom), (term.clone(), made.clone()));
        made
    }

    pub fn view(&mut self, term: &Term, view: View) -> Expr {
        let Some(&set) = integers(term) else { return self.fresh(view) };
        let (known, width) = (set.bits(), width_of(&set));
        match view {
            View::Bit(bit) if (known.ones() | known.zeros()) >> bit & 1 == 1 => {
                return Expr::constant(known.ones() >> bit & 1 == 1);
            }
            View::Bit(bit) if u32::from(bit) >= width && set.lo() < 0 => return self.bit(term, width as u8 - 1),
            _ => {}
        }
        if let Some(known) = self.views.get(&(term.id(), view)) {
            return known.clone();
        }
        let is_leaf = !self.seen.contains(&term.twin_hash()) && (term.is_leaf() || self.is_head(term));
        let expr = if view == View::Set && unknown_bits(&set).count_ones() <= FEW_BITS {
            self.set_of_bits(term)
        } else {
            let opened = self.opens(term).then(|| self.opened(term, view)).flatten();
            opened.unwrap_or_else(|| self.closed(term, &set, view))
        };
        self.views.insert((term.id(), view), expr.clone());
        if self.is_head(term) {
            // A decision tree: the cell's range for each value of its selector.
            self.opened(term, view).inspect(|cases| self.require(expr.same(cases)));
        }
        if is_leaf && !term.is_constant() {
            self.read_leaf(term);
        }
        expr
    }

    pub fn bit(&mut self, term: &Term, bit: u8) -> Expr {
        self.view(term, View::Bit(bit))
    }

    fn set_of_bits(&mut self, term: &Term) -> Expr {
        let mut parts: Vec<(Expr, u64)> = Vec::new();
        let sign = integers(term).filter(|set| set.lo() < 0).map_or(64, |set| width_of(set) - 1);
        let mut ones = 0;
        for position in 0..self.numbering.width.min(sign.min(63) as u8 + 1) {
            let (bit, places) =
                (self.bit(term, position), if u32::from(position) == sign { !0 } else { 1u64 } << position);
            match bit.as_constant() {
                Some(is_one) => ones |= if is_one { places } else { 0 },
                None => parts.push((bit, places)),
            }
        }
        let known = self.numbering.constant(ones);
        parts.into_iter().fold(known, |all, (bit, places)| all.or(&bit.and(&self.numbering.constant(places))))
    }

    /// A variable of its own, tied to the term's other views.
    fn closed(&mut self, term: &Term, set: &Int, view: View) -> Expr {
        let own = self.atom(term, Atom::Part(view), |this| {
            let variable = this.given.get(&(term.id(), view)).copied().unwrap_or_else(|| this.numbering.fresh(view));
            this.leaves.push((term.clone(), view, variable));
            let own = Expr::variable(variable);
            for position in 0..this.numbering.width {
                let other = if view == View::Set { View::Bit(position) } else { View::Set };
                let is_pair = view == View::Set || view == View::Bit(position);
                let known = this
                    .atoms
                    .get(&(term.twin_hash(), Atom::Part(other)))
                    .filter(|known| is_pair && known.0.is_twin(term));
                if let Some((_, other)) = known.cloned() {
                    let place = this.numbering.constant(1 << position);
                    this.facts.push(Fact::Holds(Constraint::subset(&place, &own.same(&other))));
                }
            }
            own
        });
        if view != View::Set {
            return own;
        }
        let [ones, free] = [set.bits().ones(), !set.bits().zeros()].map(|bits| self.numbering.constant(bits));
        own.and(&free).or(&ones)
    }

    fn opened(&mut self, term: &Term, view: View) -> Option<Expr> {
        match term.op() {
            Op::Phi(choice, arms) => Some(self.by_choice(choice, |this, side| this.view(&arms[side], view))),
            Op::Select(key, entries) => self.by_key(key, entries, |this, entry| this.view(entry, view)),
            Op::Binary(Binary::Compare(relation), left, right) => Some(self.relation(left, *relation, right)),
            Op::Binary(op @ (Binary::And | Binary::Or | Binary::Xor), left, right) => {
                let (a, b) = (self.view(left, view), self.view(right, view));
                Some(if *op == Binary::And {
                    a.and(&b)
                } else if *op == Binary::Or {
                    a.or(&b)
                } else {
                    a.xor(&b)
                })
            }
            Op::Binary(Binary::Subtract, ones, inner) if is_complement(term, ones) && integers(inner).is_some() => {
                Some(self.view(ones, view).xor(&self.view(inner, view)))
            }
            Op::Unary(Unary::Copy, inner) => Some(self.view(inner, view)),
            Op::Unary(Unary::Wrap(width), inner) if integers(inner).is_some() => {
                Some(self.wrapped(inner, *width, view))
            }
            _ => match view {
                View::Set => self.moved_set(term),
                View::Bit(bit) => self.moved_bit(term, bit).or_else(|| {
                    let has_bit = |value: &Value| value.single_int().is_some_and(|n| n >> bit & 1 == 1);
                    Some(Expr::any(
                        self.computed_cases(term)?.into_iter().filter(|case| has_bit(&case.0)).map(|case| case.1),
                    ))
                }),
            },
        }
    }

    fn wrapped(&mut self, inner: &Term, width: Width, view: View) -> Expr {
        let top = width.bits - 1;
        // Adding the highest bit that is kept only flips it.
        let flipped = match inner.op() {
            Op::Binary(Binary::Add, word, bit) if bit.constant_int() == Some(1 << top) && inner.id() >= self.floor => {
                Some(word)
            }
            _ => None,
        };
        let low = |this: &mut Self, view: View| match (flipped.filter(|word| integers(word).is_some()), view) {
            (None, _) => this.view(inner, view),
            (Some(word), View::Bit(bit)) => this.view(word, view).signed(bit != top),
            (Some(word), View::Set) => this.view(word, view).xor(&this.numbering.constant(1 << top)),
        };
        let above = |this: &mut Self| if width.signed { low(this, View::Bit(top)) } else { Expr::constant(false) };
        match view {
            View::Bit(bit) if bit > top => above(self),
            View::Set if width.bits < self.numbering.width => {
                self.numbering.constant(!(!0 << width.bits)).choose(&low(self, view), &above(self))
            }
            _ => low(self, view),
        }
    }

    fn moved_set(&mut self, term: &Term) -> Option<Expr> {
        let Op::Binary(Binary::ShiftLeft, left, count) = term.op() else { return None };
        match left.op() {
            // This is how a mask of neighbouring bits is kept.
            Op::Unary(Unary::Slice { from, width }, whole) if count.constant_int() == Some((*from).into()) => {
                integers(whole)?;
                Some(self.view(whole, View::Set).and(&self.numbering.constant(u64::MAX >> (64 - width) << from)))
            }
            _ => (left.constant_int() == Some(1)).then(|| self.position(count, term.value().as_int())).flatten(),
        }
    }

    /// The singleton of the position that the count names, if that is within the width.
    fn position(&mut self, count: &Term, power: Option<&Int>) -> Option<Expr> {
        let counts = integers(count)?;
        // A count is never negative where it is used.
        let most = power.map_or(counts.hi(), |power| counts.hi().min(i128::from(width_of(power)) - 1));
        self.need(most.clamp(0, 64) as u32 + 1).then_some(())?;
        Some(self.atom(count, Atom::Position, |this| {
            let variable = this.numbering.fresh(View::Set);
            this.facts.push(Fact::Holds(Constraint::Singleton(variable)));
            Expr::variable(variable)
        }))
    }

    /// Whether the width has so many bits.
    pub(super) fn need(&mut self, bits: u32) -> bool {
        self.numbering.needed = self.numbering.needed.max(bits.next_power_of_two().min(64) as u8);
        bits <= self.numbering.width.into()
    }

    fn moved_bit(&mut self, term: &Term, bit: u8) -> Option<Expr> {
        let count =
            |count: &Term| count.constant_int().and_then(|count| u8::try_from(count).ok()).filter(|&count| count < 64);
        let (whole, from) = match term.op() {
            Op::Unary(Unary::Slice { from, width }, whole) if bit < *width => (whole, from + bit),
            Op::Binary(Binary::ShiftLeft, whole, by) => (whole, bit.checked_sub(count(by)?)?),
            Op::Binary(Binary::ShiftRight, whole, by)
                if count(by).is_none() && bit == 0 && integers(whole).is_some() =>
            {
                let place = self.position(by, None)?;
                let chosen = self.view(whole, View::Set).and(&place);
                return Some(self.atom(term, Atom::Part(View::Bit(0)), |this| this.emptiness(&chosen).not()));
            }
            Op::Binary(Binary::ShiftRight, whole, by) => (whole, bit + count(by)?),
            Op::Binary(Binary::Concatenate(split), high, low) => {
                bit.checked_sub(*split).map_or((low, bit), |bit| (high, bit))
            }
            _ => return None,
        };
        (from < 64 && integers(whole).is_some()).then(|| self.bit(whole, from))
    }

    /// A flag that says whether the set is empty.
    pub(super) fn emptiness(&mut self, set: &Expr) -> Expr {
        if let Some(full) = set.as_constant() {
            return Expr::constant(!full);
        }
        let empty = self.fresh(View::Bit(0));
        self.require(empty.and(set).not());
        self.facts.push(Fact::Element(empty.not(), set.clone()));
        empty
    }
}

/// Whether taking a number from `ones` gives the term with no borrow, so that it only flips bits.
fn is_complement(term: &Term, ones: &Term) -> bool {
    let fits = |ones: i128| integers(term).is_some_and(|set| set.lo() >= 0 && set.hi() <= ones);
    ones.is_constant()
        && ones
            .constant_int()
            .is_some_and(|ones| ones == -1 || (ones > 0 && ones & ones.wrapping_add(1) == 0 && fits(ones)))
}
