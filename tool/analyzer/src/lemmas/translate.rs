//! Integer terms as exact polynomials, with the constraints that the current trail puts on them.
//! Invariant: only terms that every run of the trail computed are translated, so each such run gives a solution.
//! A wrap is never dropped: it subtracts an unknown multiple of its modulus.

use airbound_algebra::{BigInt, Polynomial, Span, System, Variable};
use airbound_domains::symbolic::{Link, Op, Origin, Solver, Term};
use airbound_domains::trie::Shared;
use airbound_domains::{Binary, Int, Relation, Unary, Value, Width};
use rustc_hash::FxHashMap;

const DEPTH: u32 = 16;
const MOST_OPENED: usize = 160;
const MOST_TERMS: usize = 24;
const HIGHEST_DEGREE: usize = 8;
/// How many of the newest facts are searched for constraints, and how many of those are taken.
const FACTS_SEARCHED: usize = 600;
const FACTS_TAKEN: usize = 24;
const SIDE_FACTS: usize = 8;

/// A term, and ranges that together hold all its values.
pub type Split = (Term, Vec<Value>);

#[derive(Default)]
pub struct Translator {
    pub system: System,
    /// The term behind each variable that stands for one.
    pub atoms: Vec<(Variable, Term)>,
    /// The loop variables that were met.
    pub met: Vec<Term>,
    /// Deciding one of these would tell more.
    pub splits: Vec<Split>,
    /// No run fits the trail.
    pub impossible: bool,
    /// Terms with a lower id are not opened.
    pub floor: u64,
    /// For guessing only: takes it that no byte or word ever wraps.
    pub ignores_wraps: bool,
    /// The narrowest wrap of a byte or word that was met.
    pub wrap_bits: Option<u8>,
    known: FxHashMap<u64, (Term, Polynomial)>,
    /// Dividend, divisor, whether it rounds down rather than toward zero, and the quotient.
    quotients: Vec<(Polynomial, Polynomial, bool, Polynomial)>,
    unread: Option<Vec<Term>>,
    facts_taken: usize,
}

/// The integer, or the offset of a pointer.
pub fn numbers(solver: &Solver, term: &Term) -> Option<Int> {
    let range = Some(solver.range(term)).filter(|range| range.as_float().is_none() && !term.written().blank)?;
    range.targets().map(|target| target.1).reduce(|a, b| a.join(&b))
}

/// None if a bound stands for "unbounded".
fn span(set: Int) -> Option<Span> {
    (set.lo() > i128::MIN + 1 && set.hi() < i128::MAX).then(|| Span::new(set.lo(), set.hi()))
}

impl Translator {
    pub fn size(&self) -> usize {
        self.known.len()
    }

    /// None if the term may be no integer.
    pub fn polynomial(&mut self, solver: &mut Solver, term: &Term) -> Option<Polynomial> {
        self.at_level(solver, term, 0)
    }

    fn at_level(&mut self, solver: &mut Solver, term: &Term, level: u32) -> Option<Polynomial> {
        let set = numbers(solver, term)?;
        if term.is_constant() {
            return Some(Polynomial::constant(set.lo()));
        }
        if let Some((_, known)) = self.known.get(&term.twin_hash()).filter(|known| known.0.is_twin(term)) {
            return Some(known.clone());
        }
        let opens = level < DEPTH && self.known.len() < MOST_OPENED && term.id() >= self.floor;
        let opened = opens.then(|| self.opened(solver, term, level + 1)).flatten();
        let polynomial = match opened.filter(|all| all.size() <= MOST_TERMS && all.degree() <= HIGHEST_DEGREE) {
            Some(polynomial) => {
                span(set).inspect(|span| self.system.require_within(&polynomial, span));
                polynomial
            }
            None => {
                let variable = self.system.variable(span(set)?, term.id());
                self.atoms.push((variable, term.clone()));
                Polynomial::variable(variable)
            }
        };
        self.known.insert(term.twin_hash(), (term.clone(), polynomial.clone()));
        if set.lo() < 0 && set.hi() > 0 && !set.contains(0) {
            self.system.require_nonzero(polynomial.clone());
        }
        if term.id() >= self.floor && (term.variable().is_some() || matches!(term.op(), Op::Select(..))) {
            self.met.push(term.clone());
        }
        if opens {
            self.constrain(solver, term, &polynomial, level + 1);
        }
        Some(polynomial)
    }

    fn opened(&mut self, solver: &mut Solver, term: &Term, level: u32) -> Option<Polynomial> {
        match term.op() {
            Op::Phi(key, _) | Op::Select(key, _) => {
                let settled = solver.settle(term);
                self.impossible |= settled.is_none();
                if !settled.as_ref()?.is(term) {
                    // The value of `a && b` says nothing but which way its tests went.
                    if settled.as_ref()?.is_constant() && level <= 2 && self.floor == 0 {
                        self.read_fact(solver, key);
                    }
                    return self.at_level(solver, &settled?, level - 1);
                }
                self.offer_values(solver, key);
                None
            }
            Op::Unary(op, inner) if inner.value().as_int().is_some() || *op == Unary::Copy => {
                let (set, operand) = (numbers(solver, inner)?, self.at_level(solver, inner, level)?);
                match *op {
                    Unary::Copy => Some(operand),
                    Unary::Negate => Some(-&operand),
                    Unary::Abs if set.lo() >= 0 => Some(operand),
                    Unary::Abs if set.hi() <= 0 => Some(-&operand),
                    Unary::Abs => self.offer_signs(inner, set),
                    Unary::Wrap(width) => self.wrapped(operand, set, width),
                    Unary::Slice { from, width } => {
                        let high = set.shift_right(&Int::constant(from.into()))?;
                        let shifted = self.shifted(&operand, set, from)?;
                        self.wrapped(shifted, high, Width::unsigned(width))
                    }
                    _ => None,
                }
            }
            Op::Binary(op, left, right) => self.binary(solver, *op, left, right, level),
            _ => None,
        }
    }

    fn binary(&mut self, solver: &mut Solver, op: Binary, left: &Term, right: &Term, level: u32) -> Option<Polynomial> {
        let (left_set, right_set) = (numbers(solver, left)?, numbers(solver, right)?);
        let count = right_set.single().and_then(|count| u8::try_from(count).ok()).filter(|&count| count <= 64);
        match op {
            Binary::And | Binary::Or | Binary::Xor | Binary::Compare(_) | Binary::Order => return None,
            Binary::ShiftLeft | Binary::ShiftRight if count.is_none() => return None,
            _ => {}
        }
        let (a, b) = (self.at_level(solver, left, level)?, self.at_level(solver, right, level)?);
        Some(match op {
            Binary::Add => &a + &b,
            Binary::Subtract => &a - &b,
            Binary::Multiply => &a * &b,
            Binary::ShiftLeft => a.times(1i128 << count?),
            Binary::ShiftRight => self.shifted(&a, left_set, count?)?,
            Binary::Concatenate(bits) => &a.times(1i128 << bits) + &b,
            Binary::Divide | Binary::Remainder => {
                let (all, rest) = (left_set.divide(&right_set)?, left_set.remainder(&right_set)?);
                self.offer_signs(left, left_set);
                let down = left_set.lo() >= 0 && right_set.lo() > 0;
                let quotient = self.quotient([&a, &b], down, span(all)?, span(rest)?);
                let remainder = &a - &(&b * &quotient);
                if right_set.lo() > 0 && !right.is_constant() {
                    self.system.require_natural((&b - &remainder).plus(-1));
                    self.system.require_natural((&b + &remainder).plus(-1));
                }
                if op == Binary::Divide { quotient } else { remainder }
            }
            _ => return None,
        })
    }

    /// One unknown for all divisions of the same numbers that round the same way.
    fn quotient(&mut self, [dividend, divisor]: [&Polynomial; 2], down: bool, all: Span, rest: Span) -> Polynomial {
        let same = self.quotients.iter().find(|known| (&known.0, &known.1, known.2) == (dividend, divisor, down));
        if let Some(known) = same {
            return known.3.clone();
        }
        let quotient = Polynomial::variable(self.system.variable(all, 0));
        self.system.require_within(&(dividend - &(divisor * &quotient)), &rest);
        self.quotients.push((dividend.clone(), divisor.clone(), down, quotient.clone()));
        quotient
    }

    fn shifted(&mut self, operand: &Polynomial, set: Int, count: u8) -> Option<Polynomial> {
        let (modulus, Span { lo, hi }) = (BigInt::from(1) << count, span(set)?);
        let rest = span(set.wrap(Width::unsigned(count.max(1))))?;
        let (all, divisor) = (Span::new(lo >> count, hi >> count), Polynomial::constant(modulus));
        Some(if count == 0 { operand.clone() } else { self.quotient([operand, &divisor], true, all, rest) })
    }

    fn wrapped(&mut self, operand: Polynomial, set: Int, width: Width) -> Option<Polynomial> {
        if width.holds(&set) {
            return Some(operand);
        }
        if width.bits >= 8 {
            self.wrap_bits = Some(self.wrap_bits.map_or(width.bits, |bits| bits.min(width.bits)));
            if self.ignores_wraps {
                return Some(operand);
            }
        }
        let (raised, modulus) = (operand.plus(-width.min()), 1i128 << width.bits);
        let Span { lo, hi } = match span(set) {
            Some(Span { lo, hi }) => Span::new(lo - width.min(), hi - width.min()),
            None => raised.span(self.system.spans()),
        };
        let all = Span::new(lo >> width.bits, hi >> width.bits);
        let turns = self.quotient([&raised, &Polynomial::constant(modulus)], true, all, Span::new(0, modulus - 1));
        Some(&operand - &turns.times(modulus))
    }

    /// Adds what the structure of a term that is no polynomial of its operands still says.
    fn constrain(&mut self, solver: &mut Solver, term: &Term, own: &Polynomial, level: u32) -> Option<()> {
        match term.op() {
            Op::Leaf(Origin::Variable { links: Some(links), .. }) => {
                for link in links.iter() {
                    self.link(solver, own, link, level);
                }
            }
            Op::Binary(Binary::Order, left, right) => {
                let relation = Relation::from_order(&solver.range(term));
                self.relate(solver, left, relation, right, level)?;
            }
            Op::Binary(Binary::Compare(relation), left, right) => {
                let truth = numbers(solver, term)?;
                self.relate(solver, left, relation.given(&truth), right, level)?;
                self.offer_values(solver, term);
            }
            Op::Binary(op @ (Binary::And | Binary::Or | Binary::Xor), left, right) => {
                let sets = [numbers(solver, left)?, numbers(solver, right)?];
                sets.iter().all(|set| set.lo() >= 0).then_some(())?;
                let (a, b) = (self.at_level(solver, left, level)?, self.at_level(solver, right, level)?);
                // All three follow from the bits that the operands share.
                let shared = if *op == Binary::And { own.times(2) } else { &(&a + &b) - own };
                let twice = if *op == Binary::Or { shared.times(2) } else { shared };
                let covering = (1i128 << (128 - sets[0].hi().max(sets[1].hi()).leading_zeros()).min(126)) - 1;
                for natural in [&a.times(2) - &twice, &b.times(2) - &twice, twice.clone()] {
                    self.system.require_natural(natural);
                }
                if covering < 1 << 64 {
                    self.system.require_natural((&twice - &(&a + &b).times(2)).plus(2 * covering));
                }
            }
            _ => {}
        }
        Some(())
    }

    fn link(&mut self, solver: &mut Solver, own: &Polynomial, link: &Link, level: u32) -> Option<()> {
        let base = self.at_level(solver, &link.base, level)?.times(link.sign as i8);
        let times =
            link.rounds.as_ref().map_or(Some(Polynomial::constant(1)), |all| self.at_level(solver, all, level))?;
        // The rounds are never negative, so rounding the offset outward only loosens it.
        let [lo, hi] = [link.offset.lo.floor(), link.offset.hi.ceil()]
            .map(|offset| (offset.abs() < 1e30).then(|| &(own - &base) - &times.times(offset as i128)));
        if let Some(exact) = lo.as_ref().filter(|_| lo == hi) {
            self.system.require_zero(exact.clone());
        } else {
            lo.into_iter().chain(hi.map(|above| -&above)).for_each(|natural| self.system.require_natural(natural));
        }
        Some(())
    }

    /// `left - right`, if the two are integers or offsets in one block.
    pub fn difference(&mut self, solver: &mut Solver, left: &Term, right: &Term, level: u32) -> Option<Polynomial> {
        let block = |term: &Term| solver.range(term).sole_target().map(|target| target.0);
        (block(left)? == block(right)?).then_some(())?;
        Some(&self.at_level(solver, left, level)? - &self.at_level(solver, right, level)?)
    }

    fn relate(&mut self, solver: &mut Solver, left: &Term, relation: Relation, right: &Term, level: u32) -> Option<()> {
        let difference = self.difference(solver, left, right, level)?;
        let gap = -i32::from(!relation.meets(Relation::EQUAL));
        match (relation.meets(Relation::LESS), relation.meets(Relation::GREATER)) {
            (false, false) => self.system.require_zero(difference),
            (false, true) => self.system.require_natural(difference.plus(gap)),
            (true, false) => self.system.require_natural((-&difference).plus(gap)),
            (true, true) if gap != 0 => self.system.require_nonzero(difference),
            _ => {}
        }
        Some(())
    }

    fn offer_values(&mut self, solver: &Solver, term: &Term) {
        let range = solver.range(term);
        if let Some((_, keys)) = range.sole_target().filter(|target| (2..=8).contains(&target.1.count())) {
            let cases = keys.values().map(|key| range.map_offsets(|_, _| Some(Int::constant(key)))).collect();
            self.splits.push((term.clone(), cases));
        }
    }

    fn offer_signs(&mut self, term: &Term, set: Int) -> Option<Polynomial> {
        let cases = [set.clamp(i128::MIN, -1)?, set.clamp(0, i128::MAX)?].map(Value::Int);
        self.splits.push((term.clone(), cases.to_vec()));
        None
    }

    fn is_near(&self, term: &Term, depth: u32) -> bool {
        self.known.contains_key(&term.twin_hash())
            || (depth > 0
                && match term.op() {
                    Op::Unary(_, a) => self.is_near(a, depth - 1),
                    Op::Binary(_, a, b) => self.is_near(a, depth - 1) || self.is_near(b, depth - 1),
                    Op::Choice(_) => (0..2)
                        .flat_map(|side| term.side_facts(side).take(4))
                        .any(|fact| self.is_near(fact.0, depth - 1)),
                    _ => false,
                })
    }

    /// Takes in the facts that speak of a term that was translated.
    pub fn read_trail(&mut self, solver: &mut Solver) {
        let compound = || solver.facts().take(FACTS_SEARCHED).map(|fact| fact.0).filter(|term| !term.is_leaf());
        let mut unread = self.unread.take().unwrap_or_else(|| compound().cloned().collect());
        loop {
            unread.retain(|term| !self.known.contains_key(&term.twin_hash()));
            let near = unread.iter().position(|term| self.is_near(term, 3));
            let Some(found) = near.filter(|_| self.facts_taken < FACTS_TAKEN) else { break };
            self.facts_taken += 1;
            let fact = unread.remove(found);
            self.read_fact(solver, &fact);
        }
        self.unread = Some(unread);
    }

    /// The trail has a fact on the term.
    pub fn read_fact(&mut self, solver: &mut Solver, term: &Term) {
        match term.op() {
            Op::Choice(_) => match solver.range(term).single_int() {
                Some(side) if self.facts_taken < 2 * FACTS_TAKEN => {
                    self.facts_taken += 1;
                    let facts: Vec<_> = term.side_facts(side as usize).collect();
                    facts.into_iter().rev().take(SIDE_FACTS).for_each(|fact| self.read_fact(solver, fact.0));
                }
                _ => self.offer_values(solver, term),
            },
            Op::Binary(Binary::Order, left, right) => {
                let relation = Relation::from_order(&solver.range(term));
                self.relate(solver, left, relation, right, 1);
            }
            _ => drop(self.polynomial(solver, term)),
        }
    }
}
