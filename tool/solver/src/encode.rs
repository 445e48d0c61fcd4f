//! Terms as bit-vector formulas. A term is an integer of Z, so its vector is signed and as wide as its value needs.
//! A pointer into one block counts as its offset.
//!
//! Invariant: every run gives a model, in which each term that the run computed has its value. What cannot be
//! translated (floats, elements of smashed arrays, terms past the fuel) is any value of its range. So `Unsat` is a
//! proof, while a model need not be a run.

use crate::{Bool, Bv, Formula};
use airbound_domains::pointer::ABSOLUTE;
use airbound_domains::symbolic::{Link, Op, Origin, Solver, Term};
use airbound_domains::{Binary, Int, Relation, Unary, Value};
use rustc_hash::FxHashMap;

/// Holds any machine integer, signed or not.
const ANY_BITS: u32 = 66;
const MOST_BITS: u32 = 200;
/// How many facts of each side of a join are translated.
const SIDE_FACTS: usize = 32;

#[derive(Clone)]
struct Encoded {
    value: Bv,
    /// Holds on every run that computed the term: its range, and the same of what it was computed from.
    computed: Bool,
}

pub struct Encoder {
    pub formula: Formula,
    known: FxHashMap<u64, Option<Encoded>>,
    /// The terms that became variables.
    unknowns: Vec<(Term, Bv)>,
    fuel: u32,
    oldest: u64,
}

fn block_of(term: &Term) -> Option<u32> {
    term.value().sole_target().map(|target| target.0)
}

/// None for a set that has no bounds.
fn bits_of(set: &Int) -> Option<u32> {
    (set.lo() != i128::MIN && set.hi() != i128::MAX).then(|| Bv::bits_for(set.lo()).max(Bv::bits_for(set.hi())))
}

impl Encoder {
    /// At most `fuel` operations are opened.
    pub fn new(fuel: u32) -> Self {
        Self { formula: Formula::default(), known: FxHashMap::default(), unknowns: Vec::new(), fuel, oldest: 0 }
    }

    /// Terms whose id is below this one are not opened.
    pub fn stop_below(&mut self, id: u64) {
        self.oldest = id;
    }

    /// The value of a term that all runs in question computed. None for a float, or a pointer into several blocks.
    pub fn value(&mut self, term: &Term) -> Option<Bv> {
        let Encoded { value, computed } = self.encode(term)?;
        self.formula.assert(&computed);
        Some(value)
    }

    /// Keeps the runs on which the term is in the range, as far as that can be said.
    pub fn assume(&mut self, term: &Term, range: &Value) {
        let fact = self.fact(term, range);
        self.formula.assert(&fact);
    }

    /// Keeps the runs of the current trail, by its newest facts.
    pub fn assume_trail(&mut self, solver: &Solver, most_facts: usize) {
        solver.facts().take(most_facts).for_each(|(term, range)| self.assume(term, range));
    }

    /// The terms that became variables, in the order in which they were met: inputs, and what was not opened.
    pub fn unknowns(&self) -> &[(Term, Bv)] {
        &self.unknowns
    }

    /// Holds for every member of the set, and may for other numbers: so it must not be negated.
    pub fn member(value: &Bv, set: &Int) -> Bool {
        if set.count() <= 8 && set.stride() <= 1 || set.count() <= 2 {
            return Bool::any(set.values().map(|n| value.equals(&Bv::int(n))));
        }
        let mut parts = Vec::new();
        parts.extend((set.lo() != i128::MIN).then(|| Bv::int(set.lo()).at_most(value)));
        parts.extend((set.hi() != i128::MAX).then(|| value.at_most(&Bv::int(set.hi()))));
        parts.extend((set.lo() < 0 && set.hi() > 0 && !set.contains(0)).then(|| value.equals(&Bv::int(0)).negated()));
        let (bits, implied) = (set.bits(), Int::between(set.lo(), set.hi()).bits());
        let mask = (bits.ones() | bits.zeros()) & !(implied.ones() | implied.zeros());
        if mask != 0 {
            let masked = value.apply("bvand", &Bv::constant(mask.into(), 64), 64);
            parts.push(masked.equals(&Bv::constant((bits.ones() & mask).into(), 64)));
        }
        if set.stride() > 1 && !set.stride().is_power_of_two() && value.bits() <= 34 {
            let distance = value.minus(&Bv::int(set.lo()));
            let stride = Bv::int(set.stride().into());
            parts.push(distance.apply("bvsrem", &stride, distance.bits().max(stride.bits())).equals(&Bv::int(0)));
        }
        Bool::all(parts)
    }

    fn fact(&mut self, term: &Term, range: &Value) -> Bool {
        let set = block_of(term).filter(|_| !term.written().blank).and_then(|block| range.offsets_in(block));
        match set.and_then(|set| Some((set, self.encode(term)?))) {
            Some((set, Encoded { value, computed })) => Bool::all([computed, Self::member(&value, &set)]),
            None => Bool::constant(true),
        }
    }

    fn encode(&mut self, term: &Term) -> Option<Encoded> {
        if term.written().blank && !matches!(term.op(), Op::Phi(..)) {
            // One such term may stand in many cells, so each use is a value of its own.
            return Some(Encoded { value: self.formula.variable(ANY_BITS), computed: Bool::constant(true) });
        }
        if let Some(known) = self.known.get(&term.id()) {
            return known.clone();
        }
        let encoded = self.translate(term);
        self.known.insert(term.id(), encoded.clone());
        encoded
    }

    fn translate(&mut self, term: &Term) -> Option<Encoded> {
        let (set, blank) = (term.value().sole_target()?.1, term.written().blank);
        if term.is_constant() {
            return Some(Encoded { value: Bv::int(set.lo()), computed: Bool::constant(true) });
        }
        let mut conditions = Vec::new();
        let opens = self.fuel > 0 && term.id() >= self.oldest;
        self.fuel -= u32::from(opens && !term.is_leaf());
        let opened =
            opens.then(|| self.open(term, &mut conditions)).flatten().filter(|value| value.bits() <= MOST_BITS);
        let implied = opened.is_some() && Self::range_is_implied(term);
        let exact = match opened {
            Some(value) => self.formula.name(&value),
            None => self.unknown(term, if blank { ANY_BITS } else { bits_of(&set)? }),
        };
        conditions.extend((!blank && !implied).then(|| Self::member(&exact, &set)));
        // Sound: on the runs that computed it the value is in its range, so only copies of the sign are cut off.
        let bits = bits_of(&set).filter(|_| !blank).map_or(exact.bits(), |bits| bits.min(exact.bits()));
        let value = self.formula.name(&exact.resize(bits));
        Some(Encoded { value, computed: self.formula.name_bool(&Bool::all(conditions)) })
    }

    /// Stating such a range would only make the solver compute the high half of a product that is wrapped anyway.
    fn range_is_implied(term: &Term) -> bool {
        match term.op() {
            Op::Unary(op, a) => !a.written().blank && op.forward(a.value()).within(term.value()),
            Op::Binary(op, a, b) => op.forward(a.value(), b.value()).within(term.value()),
            _ => false,
        }
    }

    fn unknown(&mut self, term: &Term, bits: u32) -> Bv {
        let twin = |known: &&(Term, Bv)| !term.is_leaf() && known.1.bits() >= bits && known.0.is_twin(term);
        if let Some(known) = self.unknowns.iter().find(twin) {
            return known.1.clone();
        }
        let variable = self.formula.variable(bits);
        self.unknowns.push((term.clone(), variable.clone()));
        variable
    }

    fn operand(&mut self, term: &Term, conditions: &mut Vec<Bool>) -> Option<Bv> {
        let Encoded { value, computed } = self.encode(term)?;
        conditions.push(computed);
        Some(value)
    }

    /// An operand that only the runs with `taken` computed.
    fn arm(&mut self, whole: &Term, arm: &Term, taken: &Bool, conditions: &mut Vec<Bool>) -> Option<Bv> {
        (arm.value().is_empty() || block_of(arm) == block_of(whole)).then_some(())?;
        let Encoded { value, computed } = self.encode(arm)?;
        conditions.push(taken.implies(&computed));
        Some(value)
    }

    /// The term's value from those of its operands. Whatever it adds to `conditions` holds, even if it gives up.
    fn open(&mut self, term: &Term, conditions: &mut Vec<Bool>) -> Option<Bv> {
        match term.op() {
            Op::Leaf(Origin::Variable { links: Some(links), .. }) => {
                let value = self.unknown(term, bits_of(&term.value().sole_target()?.1)?);
                let linked: Vec<Bool> = links.iter().filter_map(|link| self.link(&value, link)).collect();
                conditions.extend(linked);
                Some(value)
            }
            Op::Unary(op, a) if block_of(a) == block_of(term) => {
                unary(*op, &self.operand(a, conditions)?, block_of(a) != Some(ABSOLUTE))
            }
            Op::Binary(op, a, b) => {
                let (left, right, result) = (block_of(a)?, block_of(b)?, block_of(term)?);
                let on_offsets = match op {
                    Binary::Add => right == ABSOLUTE && left == result,
                    _ => left == right && result == ABSOLUTE,
                };
                on_offsets.then_some(())?;
                let most_shift = b.value().as_int().map_or(64, |count| count.hi().clamp(0, 64) as u32);
                binary(*op, &self.operand(a, conditions)?, &self.operand(b, conditions)?, most_shift)
            }
            Op::Choice(sides) => {
                let value = self.unknown(term, 2);
                for (number, side) in (0..).zip(sides.iter()) {
                    let facts: Vec<Bool> = side.known(SIDE_FACTS).map(|(term, range)| self.fact(term, range)).collect();
                    conditions.push(value.equals(&Bv::int(number)).implies(&Bool::all(facts)));
                }
                Some(value)
            }
            Op::Phi(choice, [first, second]) => {
                let took_first = self.operand(choice, conditions)?.equals(&Bv::int(0));
                let first = self.arm(term, first, &took_first, conditions)?;
                Some(took_first.choose(&first, &self.arm(term, second, &took_first.negated(), conditions)?))
            }
            Op::Select(key, entries) if entries.len() <= 256 => {
                let (key, mut value) = (self.operand(key, conditions)?, None::<Bv>);
                for (case, entry) in entries.iter() {
                    let taken = key.equals(&Bv::int(*case));
                    let entry = self.arm(term, entry, &taken, conditions)?;
                    value = Some(value.map_or(entry.clone(), |others| taken.choose(&entry, &others)));
                }
                value
            }
            _ => None,
        }
    }

    fn link(&mut self, variable: &Bv, link: &Link) -> Option<Bool> {
        (link.sign.abs() == 1.0 && !link.base.written().blank).then_some(())?;
        let mut parts = Vec::new();
        let base = self.operand(&link.base, &mut parts)?;
        let rest = if link.sign > 0.0 { variable.minus(&base) } else { variable.plus(&base) };
        let rounds = match &link.rounds {
            Some(rounds) => Some(self.operand(rounds, &mut parts)?),
            None => None,
        };
        let bound = |n: f64| {
            let bound = (n.abs() < 1e30).then(|| Bv::int(n as i128))?;
            Some(rounds.as_ref().map_or(bound.clone(), |rounds| rounds.times(&bound)))
        };
        parts.extend(bound(link.offset.lo.floor()).map(|lo| lo.at_most(&rest)));
        parts.extend(bound(link.offset.hi.ceil()).map(|hi| rest.at_most(&hi)));
        Some(Bool::all(parts))
    }
}

fn unary(op: Unary, a: &Bv, is_offset: bool) -> Option<Bv> {
    let zero = Bv::int(0);
    Some(match op {
        Unary::Copy => a.clone(),
        Unary::Wrap(width) if width.signed || is_offset => a.resize(width.bits.into()),
        Unary::Wrap(width) => a.resize(width.bits.into()).unsigned(),
        _ if is_offset => return None,
        Unary::Negate => zero.minus(a),
        Unary::Abs => a.below(&zero).choose(&zero.minus(a), a),
        Unary::Slice { from, width } => a.field(from.into(), width.into()).unsigned(),
        _ => return None,
    })
}

/// No run computes a quotient by zero or a shift by a count outside `0..=64`, so their values do not matter.
fn binary(op: Binary, a: &Bv, b: &Bv, most_shift: u32) -> Option<Bv> {
    let wider = a.bits().max(b.bits());
    Some(match op {
        Binary::Add => a.plus(b),
        Binary::Subtract => a.minus(b),
        Binary::Multiply => a.times(b),
        Binary::Divide => a.apply("bvsdiv", b, wider + 1),
        Binary::Remainder => a.apply("bvsrem", b, wider),
        Binary::And => a.apply("bvand", b, wider),
        Binary::Or => a.apply("bvor", b, wider),
        Binary::Xor => a.apply("bvxor", b, wider),
        Binary::ShiftLeft => a.apply("bvshl", b, wider.max(a.bits() + most_shift)),
        Binary::ShiftRight => a.apply("bvashr", b, wider),
        Binary::Concatenate(bits) if bits > 0 => a.concatenate(&b.resize(bits.into())),
        Binary::Compare(relation) => {
            let outcomes =
                [(Relation::LESS, a.below(b)), (Relation::EQUAL, a.equals(b)), (Relation::GREATER, b.below(a))];
            let holds = outcomes.into_iter().filter(|outcome| relation.meets(outcome.0)).map(|outcome| outcome.1);
            Bool::any(holds).choose(&Bv::int(1), &Bv::int(0))
        }
        Binary::Order => a.below(b).choose(&Bv::int(0), &a.equals(b).choose(&Bv::int(1), &Bv::int(2))),
        _ => return None,
    })
}
