//! A relation between the bits of some cells, as a lemma holds it: read at a moment, reduced to known bits, and shown.

use super::Key;
use super::words::{Encoder, FIRST_FREE, Numbering, View};
use crate::lemmas::claim::{Moment, cell_of, now};
use crate::lemmas::prover::Prover;
use crate::memory::Memory;
use airbound_domains::Value;
use airbound_domains::int::Bits;
use airbound_sets::{Constraint, Diagram, Domain, Expr, Stored, Variable, short_clauses};
use serde::{Deserialize, Serialize};

/// Known bits are drawn only from a relation with no more keys than this.
const MOST_REDUCED: usize = 32;
const MOST_SHOWN: usize = 24;
const MOST_ROOM: usize = 1 << 20;

/// The set is full: it has every bit position below the width.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SetRelation {
    pub width: u8,
    /// How many terms of a round were opened to find it.
    pub room: usize,
    /// Its variables, after those for positions.
    pub keys: Vec<Key>,
    set: Stored,
}

impl SetRelation {
    pub fn new(set: &Expr, keys: &[(Key, Variable)], width: u8, room: usize) -> Self {
        let place = |variable: Variable| {
            keys.binary_search_by_key(&variable, |key| key.1).map_or(variable, |place| FIRST_FREE + place as Variable)
        };
        let set = set.substituted(&|variable| Expr::variable(place(variable))).store();
        Self { width, room, keys: keys.iter().map(|key| key.0).collect(), set }
    }

    pub fn is_well_formed(&self) -> bool {
        [8, 16, 32, 64].contains(&self.width)
            && self.room <= MOST_ROOM
            && self.keys.iter().all(|key| !matches!(key.1, View::Bit(64..)))
            && self.numbered().is_some()
    }

    /// The set, over an expression for the key at each place.
    pub fn over(&self, image: impl Fn(usize) -> Option<Expr>) -> Option<Expr> {
        self.set.read(|variable| match variable.checked_sub(FIRST_FREE) {
            Some(place) => Some(place as usize).filter(|&place| place < self.keys.len()).and_then(&image),
            None => (variable.is_multiple_of(2) && 1 << (variable / 2) < self.width).then(|| Expr::variable(variable)),
        })
    }

    fn numbered(&self) -> Option<Expr> {
        self.over(|place| Some(Expr::variable(FIRST_FREE + place as Variable)))
    }

    pub fn uses_positions(&self) -> bool {
        self.numbered().is_some_and(|set| set.variables().first().is_some_and(|&first| first < FIRST_FREE))
    }

    /// A set that is full if the relation holds at the moment. The encoder's width is at least its own.
    pub fn read(&self, encoder: &mut Encoder, memory: &Memory, at: Moment) -> Option<Expr> {
        let views: Vec<Expr> =
            self.keys.iter().map(|&(variable, view)| encoder.view(&at.term(memory, variable), view)).collect();
        let has_sets = self.keys.iter().any(|key| key.1 == View::Set);
        let beyond = encoder.numbering.constant(if has_sets { !(u64::MAX >> (64 - self.width)) } else { 0 });
        encoder.numbering.uses_positions |= self.uses_positions();
        Some(beyond.or(&self.over(|place| Some(views[place].clone()))?))
    }

    /// The positions of a set that speaks of nothing but positions and, as given, of one key.
    fn positions(&self, set: &Expr, inside: bool) -> u64 {
        let pattern = |variable: Variable| {
            (0..64).filter(|position| position >> (variable / 2) & 1 == 1).fold(0, |all, position| all | 1 << position)
        };
        let value = |variable: Variable| {
            if variable < FIRST_FREE {
                pattern(variable)
            } else if inside {
                !0
            } else {
                0
            }
        };
        set.evaluate(value) & u64::MAX >> (64 - self.width)
    }

    /// The statement that the relation is, if it is one of [`Prover::parts_of`].
    pub fn text(
        &self,
        name: impl Fn(airbound_algebra::Variable) -> String,
        is_flag: impl Fn(airbound_algebra::Variable) -> bool,
    ) -> Option<String> {
        let (set, all) = (self.numbered()?, u64::MAX >> (64 - self.width));
        let mut broken: Vec<bool> = vec![true; self.keys.len()];
        let positions_where = |memberships: &[bool]| {
            let fixed = set.substituted(&|variable| {
                variable
                    .checked_sub(FIRST_FREE)
                    .map_or(Expr::variable(variable), |place| Expr::constant(memberships[place as usize]))
            });
            all & !self.positions(&fixed, true)
        };
        // Just one combination of the keys breaks it.
        let combination = (0..1u32 << self.keys.len().min(12)).find(|combination| {
            broken
                .iter_mut()
                .enumerate()
                .for_each(|(place, inside)| *inside = place < 12 && combination >> place & 1 == 1);
            positions_where(&broken) != 0
        });
        let mask = combination.map(|_| positions_where(&broken))?;
        let (mut flags, mut words) = (Vec::new(), Vec::new());
        for (&(variable, view), &inside) in self.keys.iter().zip(&broken) {
            match view {
                View::Set => words.push(format!("{}{}", if inside { "" } else { "~" }, name(variable))),
                View::Bit(0) if is_flag(variable) => {
                    flags.push(format!("{}{}", if inside { "" } else { "!" }, name(variable)))
                }
                View::Bit(bit) => {
                    flags.push(format!("{}({} & {:#x})", if inside { "" } else { "!" }, name(variable), 1u64 << bit))
                }
            }
        }
        let has_ones = self.keys.iter().zip(&broken).any(|(key, &inside)| key.1 == View::Set && inside);
        words
            .extend((!words.is_empty() && (mask != all || !has_ones || self.width < 32)).then(|| format!("{mask:#x}")));
        Some(match (flags.join(" && "), words.join(" & ")) {
            (flags, words) if words.is_empty() => format!("never {flags}"),
            (flags, words) if flags.is_empty() => format!("{words} is 0"),
            (flags, words) => format!("if {flags}, {words} is 0"),
        })
    }
}

impl Prover<'_> {
    /// Gives each cell the bits that the relation fixes. False if no run fits.
    pub fn narrow_by_sets(&mut self, relation: &SetRelation, at: Moment) -> bool {
        let Some(set) = relation.numbered().filter(|_| relation.keys.len() <= MOST_REDUCED) else { return true };
        let variables: Vec<Variable> = (FIRST_FREE..).take(relation.keys.len()).collect();
        let known: Vec<Bits> = self.with_sets(|_, context| {
            let (mut whole, all) = (Diagram::top(context), u64::MAX >> (64 - relation.width));
            whole.assume(&Constraint::Full(set));
            let bits = |(own, key): (&Variable, &Key)| {
                let mut alone = whole.clone();
                alone.forget(&variables.iter().copied().filter(|other| other != own).collect::<Vec<_>>());
                let alone = Expr::all(alone.constraints().iter().filter_map(Constraint::pointwise));
                let [ones, zeros] = [false, true].map(|inside| all & !relation.positions(&alone, inside));
                match key.1 {
                    View::Set => Bits::new(ones | zeros, ones),
                    View::Bit(bit) => Bits::new(u64::from(ones | zeros != 0) << bit, u64::from(ones != 0) << bit),
                }
            };
            variables.iter().zip(&relation.keys).map(bits).collect()
        });
        relation.keys.iter().zip(known).filter(|known| known.1.ones() | known.1.zeros() != 0).all(|(key, bits)| {
            let term = at.term(self.memory, key.0);
            let Some(set) = super::words::integers(&term) else { return true };
            self.solver.assume(&term, &Value::from(set.with_bits(bits)))
        })
    }

    /// Short relations that follow from this one, each broken by just one combination of its keys.
    pub fn parts_of(&mut self, relation: &SetRelation) -> Vec<SetRelation> {
        let Some(set) = relation.numbered() else { return Vec::new() };
        let part = |clause: Vec<(Variable, bool)>| {
            let key = |&(variable, _): &(Variable, bool)| {
                Some((relation.keys[variable.checked_sub(FIRST_FREE)? as usize], variable))
            };
            let keys: Vec<(Key, Variable)> = clause.iter().filter_map(key).collect();
            let set = Expr::any(clause.iter().map(|&(variable, inside)| Expr::variable(variable).signed(inside)));
            let is_current = keys.iter().all(|key| key.0.0 == now(cell_of(key.0.0)));
            (is_current && !keys.is_empty()).then(|| SetRelation::new(&set, &keys, relation.width, relation.room))
        };
        self.with_sets(|_, context| short_clauses(&set, MOST_SHOWN, context)).into_iter().filter_map(part).collect()
    }

    /// True only if the relation holds at the moment on every run of the trail.
    pub fn proves_sets(&mut self, relation: &SetRelation, at: Moment, known: &[(&SetRelation, Moment)]) -> bool {
        let width = known.iter().map(|known| known.0.width).fold(relation.width, u8::max);
        let mut numbering = Numbering::new(width, relation.room);
        let mut encoder = Encoder::new(self.solver, self.heads, &mut numbering, 0);
        for (known, at) in known {
            known.read(&mut encoder, self.memory, *at).into_iter().for_each(|set| encoder.require(set));
        }
        let Some(set) = relation.read(&mut encoder, self.memory, at) else { return false };
        encoder.read_trail(false);
        let broken = airbound_sets::Fact::Element(Expr::constant(true), set.not());
        let facts = [encoder.facts, vec![broken], numbering.positions()].concat();
        self.with_sets(|choice, context| choice.refutes(&facts, &numbering.sets, context))
    }
}
