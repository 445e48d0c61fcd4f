//! Proving that no run fits the current trail: carry the facts up and down their terms, then split into cases.
//! Every split covers all runs, and giving up answers "some may", so the budget cannot make an answer wrong.

use super::Effort;
use super::refresh::Sweep;
use super::term::{Op, Origin, Term};
use super::trail::Solver;
use crate::float::{Float, Function2};
use crate::int::Int;
use crate::operation::{Binary, Unary};
use crate::relation::Relation;
use crate::value::Value;
use rustc_hash::FxHashSet;

/// How many of the trail's newest facts are looked at besides the goal.
const RECENT_FACTS: usize = 10;
/// Facts of the trail count as this far from the goal.
const FACT_LEVEL: u32 = 2;

/// Two ranges that together hold all values of the term.
struct Split {
    term: Term,
    cases: [Value; 2],
}

struct Search {
    roots: Vec<(Term, u32)>,
    effort: Effort,
    deadline: u64,
}

impl Solver {
    /// True only if the term is outside `bad` on every run of the trail.
    pub fn excludes(&mut self, term: &Term, bad: &Value, effort: Effort) -> bool {
        let roots = self.roots_around(vec![(term.clone(), 0)]);
        self.tentatively(|solver| !solver.assume(term, bad) || solver.deepen(roots, effort))
    }

    /// True only if no run fits the trail.
    pub fn is_impossible(&mut self, effort: Effort) -> bool {
        let roots = self.roots_around(self.telling_facts().take(4).cloned().zip(0..).collect());
        self.tentatively(|solver| solver.deepen(roots, effort))
    }

    /// Most proofs lie near the goal, where a search is cheap and cannot stray: so that is searched first.
    fn deepen(&mut self, roots: Vec<(Term, u32)>, effort: Effort) -> bool {
        let near = Effort { depth: effort.depth.min(3), splits: effort.splits.min(4), bisect: false, ..effort };
        let mut search = Search { roots, effort: near, deadline: self.steps + effort.steps / 2 };
        if self.tentatively(|solver| search.refutes(solver, near.splits)) {
            return true;
        }
        (search.effort, search.deadline) = (effort, search.deadline + effort.steps / 2);
        search.refutes(self, effort.splits)
    }

    /// The goals, then the newest facts that speak of a term near them or near another such fact.
    fn roots_around(&self, mut roots: Vec<(Term, u32)>) -> Vec<(Term, u32)> {
        let mut near: FxHashSet<u64> = roots.iter().flat_map(|root| root.0.surroundings(40)).collect();
        let mut others: Vec<_> =
            self.telling_facts().take(4 * RECENT_FACTS).map(|term| (term, term.surroundings(12))).collect();
        while let Some(found) = others.iter().position(|fact| fact.1.iter().any(|hash| near.contains(hash))) {
            let (term, hashes) = others.remove(found);
            near.extend(hashes);
            if roots.len() <= RECENT_FACTS && roots.iter().all(|root| root.0.id() != term.id()) {
                roots.push((term.clone(), FACT_LEVEL));
            }
        }
        roots
    }

    /// True only if the term was written on every run of the trail.
    pub fn is_written(&mut self, term: &Term, effort: Effort) -> bool {
        let deadline = self.steps + effort.steps;
        self.is_written_by(term, effort, deadline)
    }

    fn is_written_by(&mut self, term: &Term, effort: Effort, deadline: u64) -> bool {
        self.steps += 1;
        let mut on_case = |key: &Term, case: Value, entry: &Term| {
            !entry.written().maybe_not
                || self
                    .tentatively(|solver| !solver.assume(key, &case) || solver.is_written_by(entry, effort, deadline))
        };
        match term.op() {
            _ if !term.written().maybe_not => true,
            Op::Phi(choice, arms) => (0..2).all(|side| on_case(choice, Value::int(side), &arms[side as usize])),
            Op::Select(key, entries) => entries
                .iter()
                .all(|(value, entry)| on_case(key, key.value().map_offsets(|_, _| Some(Int::constant(*value))), entry)),
            _ => self.steps < deadline && self.is_impossible(Effort { steps: deadline - self.steps, ..effort }),
        }
    }

    /// The terms of the newest facts, but for those on a lone value: a range holds all that they say.
    fn telling_facts(&self) -> impl Iterator<Item = &Term> {
        let telling =
            |term: &&Term| matches!(term.op(), Op::Leaf(Origin::Variable { links: Some(_), .. })) || !term.is_leaf();
        self.facts().take(16 * RECENT_FACTS).map(|fact| fact.0).filter(telling)
    }
}

impl Search {
    fn refutes(&self, solver: &mut Solver, splits: u32) -> bool {
        let Some(sweep) = self.propagate(solver) else { return true };
        if splits == 0 || solver.steps > self.deadline {
            return false;
        }
        let Some(Split { term, cases }) = self.choose(solver, &sweep) else { return false };
        cases.iter().all(|case| {
            solver.tentatively(|solver| {
                let before = solver.active.len();
                if !solver.assume(&term, case) {
                    return true;
                }
                // What the case brings in, such as the test that led to a join's side, is looked at too.
                let brought = solver.active[before..].iter().map(|slot| &slot.fact.term).filter(|term| !term.is_leaf());
                let roots =
                    self.roots.iter().cloned().chain(brought.take(4).map(|term| (term.clone(), FACT_LEVEL))).collect();
                Self { roots, ..*self }.refutes(solver, splits - 1)
            })
        })
    }

    /// None if the facts contradict one another.
    fn propagate(&self, solver: &mut Solver) -> Option<Sweep> {
        let mut rounds = 2;
        loop {
            let mut sweep = Sweep::new(self.effort.depth, self.deadline);
            self.roots.iter().all(|(root, level)| sweep.refresh(solver, root, *level, true)).then_some(())?;
            let before = solver.active.len();
            for (root, _) in
                self.roots.iter().filter(|root| !matches!(root.0.op(), Op::Choice(_)) && !root.0.written().blank)
            {
                let value = solver.range(root).into_owned();
                solver.carry_back(root, &value, 5 * self.effort.depth).then_some(())?;
            }
            solver.steps += (solver.active.len() - before) as u64;
            rounds -= 1;
            if rounds == 0 || solver.active.len() == before {
                return Some(sweep);
            }
        }
    }

    /// The most promising split: the nearest to the goal, and a join before a range.
    fn choose(&self, solver: &mut Solver, sweep: &Sweep) -> Option<Split> {
        let mut best: Option<(u32, Split)> = None;
        let mut offer = |rank: u32, split: Split| {
            if best.as_ref().is_none_or(|best| rank < best.0) && !split.cases.iter().any(Value::is_empty) {
                best = Some((rank, split));
            }
        };
        for term in &sweep.seen {
            let level = match term.op() {
                // A remembered join matters as much as the nearest term that its sides speak of.
                Op::Choice(sides) if solver.range(term).single_int().is_none() => {
                    let mentioned = sides
                        .iter()
                        .flat_map(|side| side.telling())
                        .filter_map(|fact| sweep.levels.get(&fact.term.id()));
                    mentioned.min().map_or(FACT_LEVEL + 2, |level| level.saturating_sub(1))
                }
                _ => sweep.levels[&term.id()],
            };
            if let Some((penalty, split)) = self.split_of(solver, term) {
                offer(2 * level + penalty, split);
            }
        }
        if best.is_none() && self.effort.bisect { widest_leaf(solver, sweep) } else { best.map(|best| best.1) }
    }

    fn split_of(&self, solver: &mut Solver, term: &Term) -> Option<(u32, Split)> {
        let by_sign = |solver: &Solver, term: &Term| {
            let range = solver.range(term);
            let cases =
                [Relation::LESS, Relation::LESS.negated()].map(|relation| range.restrict(relation, &range.zero()));
            Split { term: term.clone(), cases }
        };
        let few_values = |solver: &Solver, term: &Term, most: u128| {
            let set = solver.range(term).sole_target()?.1;
            (set.count() <= most).then(|| halves(solver, term, set.lo() + (set.hi() - set.lo()) / 2))
        };
        Some(match term.op() {
            Op::Choice(_) => (0, halves(solver, term, 0)),
            Op::Phi(choice, _) => (1, halves(solver, choice, 0)),
            Op::Select(key, _) => (2, few_values(solver, key, 64)?),
            Op::Unary(Unary::Abs, operand) => (2, by_sign(solver, operand)),
            Op::Unary(Unary::Wrap(width), operand) => {
                let set = *solver.range(operand).as_int()?;
                let turns = width.turns(set.lo());
                (width.turns(set.hi()) - turns <= 2 && turns.abs() < 1 << 60).then_some(())?;
                (2, halves(solver, operand, width.max() + (turns << width.bits)))
            }
            Op::Binary(Binary::Math(Function2::Min | Function2::Max, _), a, b) => {
                let (order, _) = solver.order_term(a, b)?;
                let outcomes = Relation::from_order(&solver.range(&order));
                (outcomes.meets(Relation::GREATER)).then_some(())?;
                (
                    3,
                    Split {
                        term: order,
                        cases: [Relation::LESS, Relation::LESS.negated()].map(|part| outcomes.and(part).to_order()),
                    },
                )
            }
            Op::Binary(Binary::Order, ..) => {
                let outcomes = Relation::from_order(&solver.range(term));
                (outcomes.meets(Relation::GREATER) && !outcomes.meets(Relation::EQUAL)).then_some(())?;
                (3, halves(solver, term, 0))
            }
            _ => (8, few_values(solver, term, if self.effort.bisect { 16 } else { 3 })?),
        })
    }
}

fn halves(solver: &Solver, term: &Term, last_low: i128) -> Split {
    let range = solver.range(term);
    let cases = [(i128::MIN, last_low), (last_low.saturating_add(1), i128::MAX)]
        .map(|(lo, hi)| range.map_offsets(|_, set| set.clamp(lo, hi)));
    Split { term: term.clone(), cases }
}

/// Cuts the leaf that has lost the least of its first range.
fn widest_leaf(solver: &Solver, sweep: &Sweep) -> Option<Split> {
    let share = |term: &Term| {
        let (now, first) =
            (solver.range(term).interval()?, term.value().interval().unwrap_or(crate::Interval::around_zero(1e3)));
        let share = (now.hi / 2.0 - now.lo / 2.0) / (first.hi / 2.0 - first.lo / 2.0);
        (now.lo < now.hi && now.is_finite())
            .then(|| (share / f64::from(1 + sweep.levels[&term.id()]).sqrt(), now.middle()))
    };
    let leaves = sweep.seen.iter().filter(|term| term.is_leaf()).filter_map(|term| Some((term, share(term)?)));
    let (term, (_, middle)) = leaves.max_by(|a, b| a.1.0.total_cmp(&b.1.0))?;
    let split = match term.format() {
        None => halves(solver, term, middle.floor() as i128),
        Some(format) => {
            let pivot = Value::Float(Float::constant(format.up(middle)), format);
            Split {
                term: term.clone(),
                cases: [Relation::LESS, Relation::LESS.negated()].map(|part| solver.range(term).restrict(part, &pivot)),
            }
        }
    };
    (!split.cases.iter().any(Value::is_empty)).then_some(split)
}
