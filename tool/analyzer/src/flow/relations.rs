//! Relations that are carried around a loop: octagons (bounds on `a + b` and `a - b`) and decision trees (the range
//! of a cell for each value of a small one). Within a round, terms carry all relations; these only cross the head.
//!
//! The main loop gets the packs that its alarms ask for. A small loop gets all of them in a later round.

use super::invariant::Invariant;
use super::widening::{self, Hints};
use crate::machine::Machine;
use crate::options::Technique;
use airbound_domains::symbolic::{Dependence, Link, Op, Origin, Solver, Term, Written};
use airbound_domains::trie::Shared;
use airbound_domains::{Binary, Interval, Value};
use rustc_hash::FxHashMap;

const MOST_PACKED: usize = 6;
const MOST_SELECTOR_VALUES: u128 = 32;
const MOST_CASES: u32 = 400;
/// How many cells of the running function are searched for a loop's limit.
const NEAR_CELLS: u32 = 256;

/// What the failed proofs inside a loop ask of it.
#[derive(Default)]
pub struct Requests {
    /// For each: the loop variables that the value comes from, and those that the tests before it spoke of.
    pub(super) variables: Vec<(Vec<Term>, Vec<Term>)>,
    /// In the relational round: the cells that belong in one pack.
    pub(super) packs: Vec<Vec<u32>>,
    /// The loop's ranges are stable.
    pub(super) is_relating: bool,
}

#[derive(Clone)]
pub(super) enum Partner {
    /// An earlier entry of the invariant.
    Entry(usize),
    /// A value from before the loop.
    Fixed(Term),
}

/// Says that `entry + sign * partner` is in `bounds`.
pub(super) struct Pair {
    pub(super) partner: Partner,
    pub(super) sign: f64,
    pub(super) bounds: Interval,
    growths: u32,
}

/// The range of an entry for each value of the selector entry. A value that is absent does not occur.
pub(super) struct Tree {
    pub(super) selector: usize,
    pub(super) cases: Vec<(i128, Value, Written, u32)>,
}

#[derive(Default)]
pub struct Relations {
    pub(super) pairs: FxHashMap<usize, Vec<Pair>>,
    pub(super) trees: std::collections::BTreeMap<usize, Tree>,
    pub(super) packs: Vec<super::packs::LoopPack>,
}

impl Invariant {
    /// Call it once the heads of all earlier entries are made.
    pub fn links_of(&self, index: usize) -> impl Iterator<Item = Link> + '_ {
        self.relations.pairs.get(&index).into_iter().flatten().filter(|pair| pair.bounds != Interval::ALL).map(|pair| {
            let base = match &pair.partner {
                Partner::Entry(partner) => self.entries[*partner].head.clone(),
                Partner::Fixed(term) => term.clone(),
            };
            Link { base, sign: -pair.sign, rounds: None, offset: pair.bounds }
        })
    }

    fn entry_of(&self, variable: &Term) -> Option<usize> {
        let index = *self.index.get(&variable.variable()?)?;
        (variable.id() > self.entries[index].start.id()).then_some(index)
    }

    pub(super) fn can_select(&self, index: usize) -> bool {
        let entry = &self.entries[index];
        entry.written == Written::YES
            && entry.value.as_int().is_some_and(|set| (2..=MOST_SELECTOR_VALUES).contains(&set.count()))
    }
}

/// The loop variables nearest below the terms.
pub(super) fn variables_below<'t>(roots: impl Iterator<Item = &'t Term>) -> Vec<Term> {
    let (mut queue, mut next): (Vec<Term>, usize) = (roots.cloned().collect(), 0);
    while next < queue.len().min(200) {
        queue[next].clone().each_operand(|operand| {
            if operand.may_hold_variables() && !queue.iter().any(|queued| queued.is(operand)) {
                queue.push(operand.clone());
            }
        });
        next += 1;
    }
    queue.into_iter().filter(|term| term.variable().is_some()).take(MOST_PACKED).collect()
}

impl Machine<'_> {
    /// A proof about this term failed: relations among the loop variables around it might have helped.
    pub fn ask_for_relations(&mut self, term: &Term) {
        if self.reporting && self.loops.in_fixpoint() {
            let tested = self.solver.facts().take(40).map(|fact| fact.0).filter(|term| term.variable().is_some());
            let request = (variables_below(std::iter::once(term)), variables_below(tested));
            self.loops.fixpoints[0].variables.push(request);
        }
    }

    /// Adds the packs that the reporting pass asked for. Returns whether any is new.
    pub(super) fn adopt_requests(&mut self, invariant: &mut Invariant) -> bool {
        let Some(requests) = self.loops.fixpoints.last_mut() else { return false };
        let (packs, requests) = (std::mem::take(&mut requests.packs), std::mem::take(&mut requests.variables));
        if self.relational.is_some() {
            return self.adopt_packs(invariant, &packs);
        }
        let (end, mut added) = (self.solver.trail(), false);
        self.solver.focus(&invariant.entry.trail);
        for (sources, tested) in requests {
            let entries = |variables: &[Term]| -> Vec<usize> {
                variables.iter().filter_map(|variable| invariant.entry_of(variable)).collect()
            };
            let (members, tested) = (entries(&sources), entries(&tested));
            // A cell that changes in the same branches as the member is the likeliest to say something of it.
            for &member in &members {
                let related = |&selector: &usize| {
                    selector != member
                        && invariant.can_select(selector)
                        && self.change_together(invariant, selector, member)
                };
                if let Some(selector) = tested.iter().chain(&members).copied().find(related) {
                    added |= self.add_tree(invariant, selector, member);
                }
            }
            let counters: Vec<usize> = members
                .iter()
                .chain(&tested)
                .copied()
                .filter(|&index| {
                    invariant.entries[index].recursive && invariant.entries[index].value.as_int().is_some()
                })
                .take(4)
                .collect();
            for (&a, &b) in counters.iter().flat_map(|a| counters.iter().map(move |b| (a, b))).filter(|(a, b)| a > b) {
                added |= self.add_pair(invariant, a, &Partner::Entry(b));
            }
        }
        self.solver.focus(&end);
        added
    }

    pub(super) fn change_together(&self, invariant: &Invariant, a: usize, b: usize) -> bool {
        fn choices(term: &Term, depth: u32, out: &mut Vec<u64>) {
            if let (Op::Phi(choice, arms), true) = (term.op(), depth > 0 && out.len() < 64) {
                out.push(choice.id());
                arms.iter().for_each(|arm| choices(arm, depth - 1, out));
            }
        }
        let [ends_a, ends_b] = [a, b].map(|index| self.stored(invariant.entries[index].cell));
        let (mut first, mut second) = (Vec::new(), Vec::new());
        choices(ends_a, 32, &mut first);
        choices(ends_b, 32, &mut second);
        first.iter().any(|choice| second.contains(choice))
            || (invariant.can_select(b) && ends_b.may_hold(&invariant.entries[a].head))
    }

    /// Adds every pack of a small loop. Returns whether there is any.
    pub(super) fn propose_relations(&mut self, invariant: &mut Invariant, returned: bool) -> bool {
        if self.relational.is_some() {
            return self.propose_packs(invariant, returned);
        }
        let plain = |index: &usize| {
            !self.memory.cell(invariant.entries[*index].cell).smashed && !invariant.entries[*index].written.blank
        };
        let members: Vec<usize> = (0..invariant.entries.len())
            .filter(plain)
            .filter(|&index| invariant.entries[index].head.users() > 2)
            .collect();
        if self.plan.round == 1 || !returned || members.len() > MOST_PACKED || self.loops.fixpoints.len() > 2 {
            return false;
        }
        let oldest = invariant.entries.iter().map(|entry| entry.head.id()).min().unwrap_or(0);
        let compared = self
            .solver
            .facts()
            .take(40)
            .filter_map(|fact| if let Op::Binary(Binary::Order, a, b) = fact.0.op() { Some([a, b]) } else { None });
        // A test may have seen one arm of a join. What that arm says of its operands does not hold on all runs.
        let own_cells = self.frame.first_cell..(self.frame.first_cell + NEAR_CELLS).min(self.memory.cells.len() as u32);
        let on_all_runs = |term: &Term| {
            matches!(term.op(), Op::Leaf(Origin::Opaque(_) | Origin::Variable { links: None, .. }))
                || own_cells.clone().any(|cell| invariant.entry.cells.get(cell).is_some_and(|held| held.is(term)))
        };
        let is_fixed =
            |term: &&Term| term.id() < oldest && !term.is_constant() && !invariant.is_main && on_all_runs(term);
        let fixed: Vec<Term> = compared.flatten().filter(is_fixed).take(4).cloned().collect();
        let (end, mut added) = (self.solver.trail(), false);
        self.solver.focus(&invariant.entry.trail);
        for &member in &members {
            let partners = members.iter().filter(|&&other| other < member).map(|&other| Partner::Entry(other));
            for partner in partners.chain(fixed.iter().cloned().map(Partner::Fixed)) {
                added |= self.add_pair(invariant, member, &partner);
            }
            let few =
                |&&selector: &&usize| invariant.entries[selector].value.as_int().is_some_and(|set| set.count() <= 8);
            if let Some(&selector) =
                members.iter().filter(few).find(|&&selector| selector != member && invariant.can_select(selector))
            {
                added |= self.add_tree(invariant, selector, member);
            }
        }
        self.solver.focus(&end);
        added
    }

    /// The solver is on the entry's trail.
    pub(super) fn add_pair(&mut self, invariant: &mut Invariant, index: usize, partner: &Partner) -> bool {
        let (other, other_range) = match partner {
            Partner::Entry(other) => (&invariant.entries[*other].start, &invariant.entries[*other].value),
            Partner::Fixed(term) => (term, term.value()),
        };
        let entry = &invariant.entries[index];
        let is_same = |pair: &Pair| match (&pair.partner, partner) {
            (Partner::Entry(a), Partner::Entry(b)) => a == b,
            (Partner::Fixed(a), Partner::Fixed(b)) => a.is(b),
            _ => false,
        };
        let alike = entry.value.as_float().is_some() == other_range.as_float().is_some()
            && entry.value.interval().and(other_range.interval()).is_some();
        let single = |index: usize| !self.memory.cell(invariant.entries[index].cell).smashed;
        let alike = alike && single(index) && !matches!(partner, Partner::Entry(other) if !single(*other));
        if !self.uses(Technique::Octagon)
            || !alike
            || invariant.relations.pairs.get(&index).is_some_and(|pairs| pairs.iter().any(is_same))
        {
            return false;
        }
        let pairs = [-1.0, 1.0].map(|sign| {
            Some(Pair {
                partner: partner.clone(),
                sign,
                bounds: self.solver.sum_bounds(&entry.start, sign, other)?,
                growths: 0,
            })
        });
        invariant.relations.pairs.entry(index).or_default().extend(pairs.into_iter().flatten());
        true
    }

    /// The solver is on the entry's trail. A selector has no tree itself, so trees do not nest.
    pub(super) fn add_tree(&mut self, invariant: &mut Invariant, selector: usize, member: usize) -> bool {
        let trees = &invariant.relations.trees;
        let taken = trees.contains_key(&member)
            || trees.contains_key(&selector)
            || trees.values().any(|tree| tree.selector == member);
        if taken
            || !self.uses(Technique::DecisionTree)
            || [selector, member].iter().any(|&index| self.memory.cell(invariant.entries[index].cell).smashed)
        {
            return false;
        }
        let cases = by_selector(
            &mut self.solver,
            &invariant.entries[selector].start,
            &invariant.entries[selector].value,
            &invariant.entries[member].start,
        );
        invariant.relations.trees.insert(
            member,
            Tree { selector, cases: cases.into_iter().map(|(key, value, written)| (key, value, written, 0)).collect() },
        );
        true
    }

    /// Makes the head of each entry with a tree a selection by its selector's head, and states the packs of the heads.
    pub(super) fn split_heads_by_case(&mut self, invariant: &mut Invariant) {
        for (&member, tree) in &invariant.relations.trees {
            let (key, entry) = (invariant.entries[tree.selector].head.clone(), &invariant.entries[member]);
            let possible = |(case, value, written, _): &(i128, Value, Written, u32)| {
                let value = value.meet(&entry.value);
                (!value.is_empty() || written.blank).then(|| {
                    (
                        *case,
                        self.solver.variable(entry.cell, value, *written, false, invariant.links_of(member).collect()),
                    )
                })
            };
            let cases: Vec<(i128, Term)> = tree.cases.iter().filter_map(possible).collect();
            let keys = Value::from(airbound_domains::Int::of_values(cases.iter().map(|case| case.0)));
            // The tree holds the entry's own case, so the keys are never empty.
            if self.solver.assume(&key, &keys)
                && self
                    .solver
                    .range(&key)
                    .as_int()
                    .is_some_and(|set| set.values().all(|value| cases.iter().any(|case| case.0 == value)))
                && let Some(head) = self.solver.select(&key, cases)
            {
                invariant.entries[member].head = head;
            }
        }
        self.impose_packs(invariant);
    }

    /// Grows the relations to hold at the loop's end, which is the current state. Returns whether any changed.
    pub(super) fn widen_relations(&mut self, invariant: &mut Invariant) -> bool {
        let mut changed = false;
        let heads: Vec<Term> = if invariant.relations.pairs.is_empty() {
            Vec::new()
        } else {
            invariant.entries.iter().take(64).map(|entry| entry.head.clone()).collect()
        };
        let mut order: Vec<usize> = invariant.relations.pairs.keys().copied().collect();
        order.sort_unstable();
        for index in order {
            for pair in invariant
                .relations
                .pairs
                .get_mut(&index)
                .into_iter()
                .flatten()
                .filter(|pair| pair.bounds != Interval::ALL)
            {
                let (other, other_head) = match &pair.partner {
                    Partner::Entry(other) => (
                        self.stored(invariant.entries[*other].cell).clone(),
                        Some(invariant.entries[*other].head.clone()),
                    ),
                    Partner::Fixed(term) => (term.clone(), None),
                };
                let ends = [self.stored(invariant.entries[index].cell).clone(), other];
                let own: Vec<Term> = heads
                    .iter()
                    .take(MOST_PACKED)
                    .cloned()
                    .chain([invariant.entries[index].head.clone()])
                    .chain(other_head)
                    .collect();
                let mut sum = Interval::EMPTY;
                self.solver.each_case(&ends, &mut Dependence::on(&own, 200), 16, &mut |solver, _, ends| {
                    sum = sum.join(solver.sum_bounds(&ends[0], pair.sign, &ends[1]).unwrap_or(Interval::ALL));
                });
                changed |= pair.grow(if ends.iter().all(|end| end.format().is_none()) {
                    Interval::new(sum.lo.ceil(), sum.hi.floor())
                } else {
                    sum
                });
            }
        }
        for (&member, tree) in &mut invariant.relations.trees {
            let entry = &invariant.entries[member];
            let (key, end) =
                (self.stored(invariant.entries[tree.selector].cell).clone(), self.stored(entry.cell).clone());
            for (case, value, written) in
                by_selector(&mut self.solver, &key, &invariant.entries[tree.selector].value, &end)
            {
                let compared = self.loops.habits.thresholds.get(&entry.cell).map_or(&[][..], |values| values);
                changed |= tree.grow(case, &value.meet(&entry.value), written, |old, needed, growths| {
                    let hints = Hints {
                        enabled: true,
                        compared,
                        configured: &[],
                        limit: Interval::ALL,
                        growths,
                        streak: growths,
                        hurried: true,
                    };
                    let wider = widening::widen(
                        old,
                        needed,
                        self.memory.cell(entry.cell).kind,
                        &hints,
                        &|_| 0,
                        &mut Vec::new(),
                    );
                    if growths < 6 { wider.meet(&entry.value).join(needed) } else { entry.value.join(needed) }
                });
            }
        }
        self.widen_packs(invariant, changed)
    }
}

impl Pair {
    fn grow(&mut self, sum: Interval) -> bool {
        if sum.within(self.bounds) {
            return false;
        }
        let (old, joined) = (self.bounds, self.bounds.join(sum));
        // A bound that moves is given the chance to stop at zero, where comparisons put it, and is then dropped.
        let side = |needed: f64, before: f64| {
            if needed <= before || self.growths == 0 {
                needed
            } else if needed <= 0.0 {
                0.0
            } else if self.growths < 3 {
                needed
            } else {
                f64::INFINITY
            }
        };
        (self.bounds, self.growths) =
            (Interval::new(-side(-joined.lo, -old.lo), side(joined.hi, old.hi)), self.growths + 1);
        true
    }
}

impl Tree {
    pub(super) fn grow(
        &mut self,
        key: i128,
        value: &Value,
        written: Written,
        widen: impl FnOnce(&Value, &Value, u32) -> Value,
    ) -> bool {
        match self.cases.binary_search_by_key(&key, |case| case.0) {
            Err(place) => self.cases.insert(place, (key, value.clone(), written, 0)),
            Ok(found) => {
                let (_, known, flags, growths) = &mut self.cases[found];
                if value.within(known) && flags.join(written) == *flags {
                    return false;
                }
                let needed = known.join(value);
                *known = if *growths == 0 { needed } else { widen(known, &needed, *growths - 1) };
                (*flags, *growths) = (flags.join(written), *growths + 1);
            }
        }
        true
    }
}

/// The member's range for each value that the key can have on the current trail, sorted by that value.
/// The key is known to be among the few `keys`.
pub fn by_selector(solver: &mut Solver, key: &Term, keys: &Value, member: &Term) -> Vec<(i128, Value, Written)> {
    fn visit(
        solver: &mut Solver,
        key: &Term,
        member: &Term,
        fuel: &mut u32,
        out: &mut std::collections::BTreeMap<i128, (Value, Written)>,
    ) {
        let (Some(key), Some(member)) = (solver.settle(key), solver.settle(member)) else { return };
        *fuel = fuel.saturating_sub(1);
        let keys = solver.range(&key).as_int().copied();
        let open = [&key, &member]
            .into_iter()
            .find_map(|term| if let Op::Phi(choice, _) = term.op() { Some(choice) } else { None })
            .filter(|_| *fuel > 0);
        let (on, cases): (&Term, Vec<i128>) = match (open, keys) {
            (Some(choice), _) => (choice, vec![0, 1]),
            (None, Some(keys)) if keys.single().is_none() => (&key, keys.values().collect()),
            (None, keys) => {
                let known = keys.map(|keys| out.entry(keys.lo()).or_insert((Value::Empty, member.written())));
                return known
                    .into_iter()
                    .for_each(|known| *known = (known.0.join(&solver.range(&member)), known.1.join(member.written())));
            }
        };
        for case in cases {
            solver.tentatively(|solver| {
                solver.assume(on, &Value::int(case)).then(|| visit(solver, &key, &member, fuel, out))
            });
        }
    }
    let (mut cases, mut fuel) = (std::collections::BTreeMap::new(), MOST_CASES);
    solver.tentatively(|solver| solver.assume(key, keys).then(|| visit(solver, key, member, &mut fuel, &mut cases)));
    cases.into_iter().map(|(key, (value, written))| (key, value, written)).collect()
}
