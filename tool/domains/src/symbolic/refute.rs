//! Proving that no run fits the current trail: carry the facts up and down their terms, then split into cases.
//! Every split covers all runs, and giving up answers "some may", so the budget cannot make an answer wrong.

use super::Effort;
use super::refresh::Sweep;
use super::term::{Op, Term};
use super::trail::Solver;
use crate::float::{Float, Function2};
use crate::int::Int;
use crate::operation::{Binary, Unary};
use crate::relation::Relation;
use crate::value::Value;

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
        let roots = std::iter::once((term.clone(), 0)).chain(self.recent_facts(FACT_LEVEL)).collect();
        let search = Search { roots, effort, deadline: self.steps + effort.steps };
        self.tentatively(|solver| !solver.assume(term, bad) || search.refutes(solver, effort.splits))
    }

    /// True only if no run fits the trail.
    pub fn is_impossible(&mut self, effort: Effort) -> bool {
        let roots = self.recent_facts(0).enumerate().map(|(age, (term, _))| (term, age.min(3) as u32)).collect();
        let search = Search { roots, effort, deadline: self.steps + effort.steps };
        self.tentatively(|solver| search.refutes(solver, effort.splits))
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

    fn recent_facts(&self, level: u32) -> impl Iterator<Item = (Term, u32)> + '_ {
        let telling = |term: &&Term| !term.is_leaf() || term.variable().is_some();
        self.facts()
            .take(8 * RECENT_FACTS)
            .map(|fact| fact.0)
            .filter(telling)
            .take(RECENT_FACTS)
            .map(move |term| (term.clone(), level))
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
                Op::Choice(sides) => {
                    let mentioned = sides
                        .iter()
                        .flat_map(|side| side.facts().take(8))
                        .filter_map(|fact| sweep.levels.get(&fact.term.id()));
                    let Some(level) = mentioned.min() else { continue };
                    level.saturating_sub(1)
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
    let cases = [(i128::MIN, last_low), (last_low + 1, i128::MAX)]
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
