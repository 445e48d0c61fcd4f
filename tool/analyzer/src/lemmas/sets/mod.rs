//! Lemmas on flags and masks: a loop's round is read as facts on sets, and a set domain finds what every round keeps.

mod logic;
mod relation;
mod words;

pub use relation::SetRelation;

use super::claim::{Claim, Lemma, cell_of, now};
use super::heads::{Entered, Instance, Round};
use super::prover::Prover;
use airbound_domains::symbolic::Term;
use airbound_sets::{Choice, Constraint, Context, Expr, Fact, Loop, Search, Variable};
use std::rc::Rc;
use words::{Encoder, FIRST_FREE, Numbering, View};

/// So many steps of a set domain count as one of the analyzer's.
pub const STEPS_PER_WORK: u64 = 8;

/// A variable of [`now`] or of its like, and what is read of it.
type Key = (airbound_algebra::Variable, View);

/// How far a question goes: the terms that it may open, and whether it follows facts to further terms.
#[derive(Clone, Copy)]
pub struct Reach {
    pub room: usize,
    pub widely: bool,
}

/// What came of a question.
#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    Refuted,
    Open,
    /// It ran out of room or of steps.
    Unfinished,
}

/// A trail as facts.
struct Goal {
    facts: Vec<Fact>,
    leaves: Vec<(Term, View, Variable)>,
    numbering: Numbering,
}

/// Runs the encoding at the least width that holds the words which it tests.
fn at_needed_width<T>(least: u8, room: usize, mut encode: impl FnMut(&mut Numbering) -> T) -> (T, Numbering) {
    let mut width = least;
    loop {
        let mut numbering = Numbering::new(width, room);
        let encoded = encode(&mut numbering);
        if numbering.needed <= width {
            return (encoded, numbering);
        }
        width = numbering.needed;
    }
}

/// A head that might have more lemmas, with the keys that they would speak of.
type OpenHead = (Rc<Entered>, Vec<Key>);

impl Prover<'_> {
    pub(super) fn with_sets<T>(&mut self, question: impl FnOnce(Choice, &Context) -> T) -> T {
        let context = Context::new(self.fuel.0.saturating_mul(STEPS_PER_WORK), self.options.smt.clone());
        let answer = question(self.options.sets, &context);
        self.fuel.0 = context.steps_left() / STEPS_PER_WORK;
        answer
    }

    /// The lemmas are read first, so that their variables keep their order.
    fn goal(&mut self, roots: &[Term], reach: Reach, lemmas: &[(Rc<Entered>, Rc<Lemma>)]) -> Goal {
        let relations = || lemmas.iter().filter_map(|(entered, lemma)| Some((entered, lemma.sets()?)));
        let least = relations().map(|relation| relation.1.width).max().unwrap_or(8);
        let keys: usize = relations().map(|relation| relation.1.keys.len()).sum();
        let ((facts, leaves), numbering) = at_needed_width(least, reach.room + keys, |numbering| {
            let mut encoder = Encoder::new(self.solver, self.heads, numbering, 0);
            for (entered, relation) in relations() {
                let known = relation.read(&mut encoder, self.memory, entered.instance.at(&entered.head.cells));
                encoder.require(known.unwrap_or(Expr::constant(true)));
            }
            roots.iter().for_each(|root| encoder.read_fact(root));
            encoder.read_trail(reach.widely);
            ([encoder.facts, encoder.numbering.positions()].concat(), encoder.leaves)
        });
        self.fuel.spend(5 + reach.room + keys - numbering.room + self.solver.fact_count().min(4000) / 16);
        Goal { facts, leaves, numbering }
    }

    /// The heads that every run passed, from the innermost, with the goal's leaves there.
    fn passed(&self, goal: &Goal, roots: &[Term]) -> Vec<(Rc<Entered>, Vec<Key>)> {
        let tested: Vec<Term> = roots.iter().chain(self.solver.facts().take(20).map(|fact| fact.0)).cloned().collect();
        let certain = self.by_head(&self.certain_variables(&tested));
        let mut heads: Vec<(Rc<Entered>, Vec<Key>)> = Vec::new();
        for (term, view, _) in &goal.leaves {
            let Some((entered, cell)) = self.heads.of(term).filter(|found| found.0.head.cell_of(term).is_some()) else {
                continue;
            };
            match heads.iter_mut().find(|known| Rc::ptr_eq(&known.0, entered)) {
                Some(known) => known.1.push((now(cell), *view)),
                None => heads.push((Rc::clone(entered), vec![(now(cell), *view)])),
            }
        }
        heads.retain(|(entered, _)| {
            self.is_inside(entered) || certain.iter().any(|known| Rc::ptr_eq(&known.0, entered))
        });
        heads.sort_by_key(|known| std::cmp::Reverse(*known.0.head.ids.start()));
        heads
    }

    /// Whether the trail has no run, by the lemmas that are known already; and the heads that might have more.
    fn refute_by_known_sets(&mut self, roots: &[Term], reach: Reach) -> (Verdict, Vec<OpenHead>) {
        let mut goal = self.goal(roots, reach, &[]);
        let (heads, mut lemmas) = (self.passed(&goal, roots), Vec::new());
        for (entered, keys) in &heads {
            let is_near = |own: &SetRelation| own.keys.iter().any(|key| keys.iter().any(|wanted| wanted.0 == key.0));
            let known = entered.instance.known.borrow();
            let near = known.lemmas.iter().rev().filter(|lemma| lemma.sets().is_some_and(is_near));
            lemmas.extend(near.take(8).map(|lemma| (Rc::clone(entered), Rc::clone(lemma))));
        }
        if !lemmas.is_empty() {
            goal = self.goal(roots, reach, &lemmas);
        }
        let refuted = self.with_sets(|choice, context| choice.refutes(&goal.facts, &goal.numbering.sets, context));
        let open = if goal.numbering.truncated || self.fuel.0 == 0 { Verdict::Unfinished } else { Verdict::Open };
        (if refuted { Verdict::Refuted } else { open }, heads)
    }

    /// Refuted only if no run fits the trail, which has facts on the roots.
    pub fn refute_by_sets(&mut self, roots: &[Term], reach: Reach) -> Verdict {
        let (mut verdict, heads) = self.refute_by_known_sets(roots, reach);
        for (entered, keys) in heads.iter().take(if verdict == Verdict::Refuted { 0 } else { 2 }) {
            let Some(round) = entered.instance.round.get() else {
                self.missed_round = true;
                continue;
            };
            match self.seek_sets(entered, round, keys, roots, reach) {
                Ok(relation) => {
                    entered.instance.known.borrow_mut().lemmas.push(Rc::new(Claim::Sets(relation).into()));
                    return self.refute_by_known_sets(roots, reach).0;
                }
                Err(failure) => verdict = if verdict == Verdict::Open { failure } else { verdict },
            }
        }
        verdict
    }

    fn seek_sets(
        &mut self,
        entered: &Entered,
        round: &Round,
        seeds: &[Key],
        roots: &[Term],
        reach: Reach,
    ) -> Result<SetRelation, Verdict> {
        let instance = &entered.instance;
        let ((mut system, keys, goal), mut numbering) = at_needed_width(8, 4 * reach.room, |numbering| {
            let (mut system, keys) = self.round_over(instance, round, seeds, numbering);
            system.start = self.start_over(instance, &keys, numbering);
            numbering.room += reach.room;
            let mut encoder = Encoder::new(self.solver, self.heads, numbering, *entered.head.ids.start());
            let term_of = |key: &Key| instance.at(&entered.head.cells).term(self.memory, key.0);
            encoder.given = keys.iter().map(|(key, variable)| ((term_of(key).id(), key.1), *variable)).collect();
            roots.iter().for_each(|root| encoder.read_fact(root));
            encoder.read_trail(reach.widely);
            (system, keys, encoder.facts)
        });
        self.fuel.spend(5 * reach.room - numbering.room);
        let goal = [goal, numbering.positions()].concat();
        complete(&mut system, &mut numbering);
        let Search::Found(constraints) = self.with_sets(|choice, context| choice.search(&system, &goal, context))
        else {
            return Err(if numbering.truncated || self.fuel.0 == 0 { Verdict::Unfinished } else { Verdict::Open });
        };
        let whole = Expr::all(constraints.iter().filter_map(Constraint::pointwise));
        Ok(SetRelation::new(&whole, &keys, numbering.width, 4 * reach.room))
    }

    /// The round's facts on the seeds, and on all that their next values come from; with the variable of each key.
    fn round_over(
        &mut self,
        instance: &Instance,
        round: &Round,
        seeds: &[Key],
        numbering: &mut Numbering,
    ) -> (Loop, Vec<(Key, Variable)>) {
        let (holders, memory) = (self.holders(instance, round), self.memory);
        self.on(&round.end.trail, |this| {
            let mut encoder = Encoder::new(this.solver, this.heads, numbering, *round.head.ids.start());
            let [before, after] = [&round.head.cells, &round.end.cells]
                .map(|cells| move |key: Key| instance.at(cells).term(memory, key.0));
            let (mut keys, mut read) = (Vec::<(Key, Variable)>::new(), 0);
            let mut known = rustc_hash::FxHashSet::default();
            let is_plain = |key: &Key| {
                let cell = this.memory.cell(cell_of(key.0));
                !cell.smashed
                    && !cell.volatile
                    && [before(*key), after(*key)].iter().all(|term| !term.written().maybe_not)
            };
            for &seed in seeds.iter().filter(|seed| is_plain(seed)) {
                let seen = encoder.view(&before(seed), seed.1);
                while let Some((term, view, variable)) = encoder.leaves.get(read).cloned() {
                    read += 1;
                    let named = round.head.cell_of(&term).map(now).or_else(|| holders.get(&term.id()).copied());
                    let is_own = |key: &Key| before(*key).id() == term.id() && is_plain(key);
                    keys.extend(named.map(|named| (named, view)).filter(|key| is_own(key) && known.insert(*key)).map(
                        |key| {
                            let next = encoder.certain_view(&after(key), view);
                            encoder.facts.push(Fact::Holds(Constraint::equal(variable + 1, &next)));
                            (key, variable)
                        },
                    ));
                }
                if known.insert(seed) {
                    let (variable, next) =
                        (encoder.numbering.fresh(seed.1), encoder.certain_view(&after(seed), seed.1));
                    encoder.facts.extend(
                        [(variable, seen), (variable + 1, next)]
                            .map(|(own, set)| Fact::Holds(Constraint::equal(own, &set))),
                    );
                    keys.push((seed, variable));
                }
            }
            encoder.read_trail(false);
            keys.sort_by_key(|key| key.1);
            (Loop { state: keys.iter().map(|key| key.1).collect(), round: encoder.facts, ..Loop::default() }, keys)
        })
    }

    fn start_over(&mut self, instance: &Instance, keys: &[(Key, Variable)], numbering: &mut Numbering) -> Vec<Fact> {
        // The start has its own room: what the round used up must not make it unknown.
        let room = std::mem::replace(&mut numbering.room, 40 * keys.len() + 200);
        let facts = self.on(&instance.entry.trail, |this| {
            let mut encoder = Encoder::new(this.solver, this.heads, numbering, 0);
            for &((variable, view), own) in keys {
                let first = encoder.certain_view(&instance.at(&instance.entry.cells).term(this.memory, variable), view);
                encoder.facts.push(Fact::Holds(Constraint::equal(own + 1, &first)));
            }
            encoder.read_trail(false);
            encoder.facts
        });
        numbering.room = room;
        facts
    }

    /// True only if the relation holds at the entry; or, given a round, if that keeps it.
    pub fn checks_sets(&mut self, instance: &Instance, round: Option<&Round>, relation: &SetRelation) -> bool {
        let mut numbering = Numbering::new(relation.width, relation.room);
        numbering.uses_positions = relation.uses_positions();
        let (mut system, keys) = match round {
            Some(round) => self.round_over(instance, round, &relation.keys, &mut numbering),
            None => {
                let keys: Vec<_> = relation.keys.iter().map(|&key| (key, numbering.fresh(key.1))).collect();
                let start = self.start_over(instance, &keys, &mut numbering);
                (Loop { state: keys.iter().map(|key| key.1).collect(), start, ..Loop::default() }, keys)
            }
        };
        complete(&mut system, &mut numbering);
        let variables: rustc_hash::FxHashMap<Key, Variable> = keys.into_iter().collect();
        let Some(set) = relation.over(|place| variables.get(&relation.keys[place]).copied().map(Expr::variable)) else {
            return false;
        };
        let claim = Constraint::Full(set);
        self.with_sets(
            |_, context| {
                if round.is_some() { system.keeps(&claim, context) } else { system.starts_in(&claim, context) }
            },
        )
    }
}

/// Adds the sets of positions, once all facts are known.
fn complete(system: &mut Loop, numbering: &mut Numbering) {
    let positions = numbering.positions();
    system.start.extend(positions.iter().cloned());
    system.round.extend(positions);
    (system.fixed, system.sets) = ((0..FIRST_FREE).step_by(2).collect(), numbering.sets.clone());
}
