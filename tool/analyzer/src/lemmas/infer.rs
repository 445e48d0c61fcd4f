//! Guesses polynomial invariants from a loop's round: what its finite difference leaves unchanged, and how far its
//! tests can be overrun. Nothing here needs to be right, since each guess is then proved by induction.

use super::claim::{Claim, Lemma, at_entry, cell_of, now};
use super::heads::{Instance, Round};
use super::prover::{Prover, Question};
use super::translate::{Translator, numbers};
use crate::memory::CellId;
use airbound_algebra::{Polynomial, Rules, Span, Variable, conserved};
use airbound_domains::symbolic::{Op, Term};
use airbound_domains::trie::Trie;
use airbound_domains::{Binary, Relation};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet};

const MOST_CHANGING: usize = 7;
const MOST_FIXED: usize = 4;
const MOST_WAYS: usize = 10;
const MOST_TESTS: usize = 5;
const MOST_GUESSES: usize = 10;
const HIGHEST_DEGREE: usize = 7;

/// The variables that are related: first those that the loop changes.
pub struct Pack {
    pub variables: Vec<Variable>,
    pub changing: usize,
}

/// One way through a round: each variable of the pack before and after it, the equations, and the unknowns' spans.
pub struct Way {
    pub values: Vec<[Polynomial; 2]>,
    pub rules: Rules,
    pub spans: Vec<Span>,
}

impl Way {
    /// The finite difference of a polynomial over the pack.
    pub fn change(&self, pack: &Pack, polynomial: &Polynomial) -> Polynomial {
        let place = |variable: Variable| pack.variables.iter().position(|&own| own == variable);
        let [before, after] =
            [0, 1].map(|moment| polynomial.substituted(|variable| Some(&self.values[place(variable)?][moment])));
        self.rules.reduce(&(&after - &before))
    }

    /// The way on which each input is at one end of its span.
    fn at_extreme(&self, high: bool) -> Vec<[Polynomial; 2]> {
        let values: Vec<_> = self.values.iter().map(|pair| pair.each_ref().map(|own| self.rules.reduce(own))).collect();
        let state: BTreeSet<Variable> = values.iter().flat_map(|pair| pair[0].variables()).collect();
        let end = |span: &Span| Polynomial::constant(if high { span.hi.clone() } else { span.lo.clone() });
        let ends: Vec<Polynomial> = self.spans.iter().map(end).collect();
        let input = |variable: Variable| ends.get(variable as usize).filter(|_| !state.contains(&variable));
        values.into_iter().map(|[before, after]| [before, after.substituted(input)]).collect()
    }
}

impl Prover<'_> {
    /// Adds to the instance's lemmas those that relate the cells, unless they were sought before.
    pub fn seek_polynomials(&mut self, instance: &Instance, cells: &BTreeSet<CellId>) {
        let is_integer = |cell: &CellId| self.memory.cell(*cell).kind.format().is_none();
        let new: Vec<CellId> =
            cells.difference(&instance.known.borrow().searched).copied().filter(is_integer).collect();
        if new.is_empty() || !self.infers || instance.busy.get() || self.fuel.0 == 0 {
            return;
        }
        let Some(round) = instance.round.get() else { return self.missed_round = true };
        instance.busy.set(true);
        self.on(&round.end.trail, |this| {
            let tests = this.tests(round);
            let pack = this.pack(instance, round, new.iter().chain(cells).copied(), &tests);
            let searched = pack.variables[..pack.changing].iter().map(|&variable| cell_of(variable));
            instance.known.borrow_mut().searched.extend(searched.chain(new));
            let ways = this.ways(instance, round, &pack);
            let overruns = this.overruns(instance, round, &pack, &ways, &tests);
            this.adopt(instance, round, overruns);
            let mut known = Rules::default();
            let all: Vec<_> = ways.iter().map(|way| (way.values.clone(), way.rules.clone())).collect();
            let equations = this.equations(instance, &pack, &all, &mut known);
            this.adopt(instance, round, equations.into_iter().map(|zero| Claim::Zero(zero).into()).collect());
            let inequalities = this.inequalities(instance, &pack, &ways, &known);
            this.adopt(instance, round, inequalities);
        });
        instance.busy.set(false);
    }

    fn adopt(&mut self, instance: &Instance, round: &Round, guesses: Vec<Lemma>) {
        let proved = self.inductive(instance, round, guesses);
        instance.known.borrow_mut().lemmas.extend(proved);
    }

    /// The terms that the round tested on all its ways, from the first. The solver is on the trail of its end.
    pub fn tests(&self, round: &Round) -> Vec<Term> {
        let is_test = |term: &&Term| match term.op() {
            Op::Binary(op, a, _) => {
                matches!(op, Binary::Order | Binary::Add | Binary::Subtract) && a.format().is_none()
            }
            _ => term.variable().is_some() && term.format().is_none(),
        };
        let facts = self.solver.facts().take(2000).map(|fact| fact.0).filter(is_test);
        let newest: Vec<&Term> = facts.filter(|term| !round.head.is_older(term)).collect();
        let mut seen = FxHashSet::default();
        newest.into_iter().rev().filter(|term| seen.insert(term.id())).take(MOST_TESTS).cloned().collect()
    }

    /// A variable that names a term from before the loop.
    pub fn holder(&mut self, instance: &Instance, round: &Round, term: &Term) -> Option<Variable> {
        self.holders(instance, round).get(&term.id()).copied()
    }

    pub fn holders<'i>(&mut self, instance: &'i Instance, round: &Round) -> &'i FxHashMap<u64, Variable> {
        instance.holders.get_or_init(|| {
            let mut holders = FxHashMap::default();
            self.on(&instance.entry.trail, |this| {
                instance.entry.cells.each_difference(&Trie::default(), &mut |cell, held, _| {
                    let variable = if round.head.changes(cell) { at_entry(cell) } else { now(cell) };
                    let is_plain = !this.memory.cell(cell).smashed && !this.memory.cell(cell).volatile;
                    let mut held = held.filter(|held| is_plain && !held.is_constant() && !held.written().maybe_not);
                    while let Some(term) = held {
                        let known = holders.entry(term.id()).or_insert(variable);
                        *known = if *known == now(cell_of(*known)) { *known } else { variable };
                        let Op::Phi(choice, arms) = term.op() else { break };
                        held = this.solver.range(choice).single_int().map(|side| &arms[side as usize]);
                    }
                });
            });
            self.solver.steps += holders.len() as u64 / 16;
            holders
        })
    }

    /// The cells, with those that their next values and the tests are computed from.
    pub fn pack(
        &mut self,
        instance: &Instance,
        round: &Round,
        cells: impl Iterator<Item = CellId>,
        tests: &[Term],
    ) -> Pack {
        let (mut changing, mut fixed, mut seen) = (Vec::new(), Vec::new(), FxHashSet::default());
        let heads = self.heads;
        let mut queue: std::collections::VecDeque<Term> =
            cells.filter_map(|cell| round.head.cells.get(cell)).chain(tests).cloned().collect();
        while let Some(term) = queue.pop_front().filter(|_| seen.len() < 300) {
            if term.is_constant() || term.format().is_some() || !seen.insert(term.id()) {
                continue;
            }
            if round.head.is_older(&term) {
                let holder = self.holder(instance, round, &term);
                fixed.extend(holder.filter(|holder| fixed.len() < MOST_FIXED && !fixed.contains(holder)));
            } else if let Some(cell) = round.head.cell_of(&term) {
                let end = self.memory.content(cell, round.end.cells.get(cell));
                let is_plain = !self.memory.cell(cell).smashed && !self.memory.cell(cell).volatile;
                if changing.len() < MOST_CHANGING && is_plain && !term.written().maybe_not && !end.written().maybe_not {
                    changing.push(now(cell));
                    queue.push_back(end.clone());
                }
            } else if let Some((inner, cell)) = heads.of(&term) {
                if let Some(own) = inner.instance.round.get() {
                    queue.extend(self.on(&own.end.trail, |this| this.tests(own)));
                }
                let ends = inner.instance.round.get().map(|round| &round.end.cells);
                queue.extend(
                    ends.into_iter().chain([&inner.instance.entry.cells]).filter_map(|all| all.get(cell)).cloned(),
                );
            } else if !matches!(term.op(), Op::Element(..)) {
                term.each_operand(|operand| queue.push_back(operand.clone()));
            }
        }
        self.fuel.spend(seen.len());
        Pack { changing: changing.len(), variables: [changing, fixed].concat() }
    }

    /// The ways through the round that treat the pack differently. The solver is on the trail of its end.
    pub fn ways(&mut self, instance: &Instance, round: &Round, pack: &Pack) -> Vec<Way> {
        let mut ways = Vec::new();
        self.aside(|this| this.add_ways(instance, round, pack, &mut { MOST_WAYS }, &mut ways));
        ways
    }

    fn add_ways(&mut self, instance: &Instance, round: &Round, pack: &Pack, room: &mut usize, ways: &mut Vec<Way>) {
        let mut translator = Translator::default();
        (translator.floor, translator.ignores_wraps) = (*round.head.ids.start(), true);
        let mut value = |variable: Variable, cells: &Trie<Term>| {
            let term = instance.at(cells).term(self.memory, variable);
            let term = if round.head.is_older(&term) { self.solver.settle(&term)? } else { term };
            translator.polynomial(self.solver, &term)
        };
        let pair =
            |&variable: &Variable| Some([value(variable, &round.head.cells)?, value(variable, &round.end.cells)?]);
        let Some(values) = pack.variables.iter().map(pair).collect::<Option<Vec<_>>>() else { return };
        self.fuel.spend(translator.size());
        if let Some((term, cases)) = translator.splits.first().filter(|split| split.1.len() <= *room) {
            *room -= cases.len() - 1;
            return cases.iter().for_each(|case| {
                self.aside(|this| {
                    this.solver.assume(term, case).then(|| this.add_ways(instance, round, pack, room, ways))
                });
            });
        }
        self.gather(&mut translator, Question::default());
        let rules = translator.system.equations(false, &mut self.fuel).filter(|_| !translator.impossible);
        ways.extend(rules.map(|rules| Way { values, rules, spans: translator.system.spans().to_vec() }));
    }

    /// A test as a polynomial over the pack, with the ways in which it may compare with zero.
    pub fn test_over(
        &mut self,
        instance: &Instance,
        round: &Round,
        pack: &Pack,
        test: &Term,
    ) -> Option<(Polynomial, Relation)> {
        let mut translator = Translator::default();
        (translator.floor, translator.ignores_wraps) = (*round.head.ids.start(), true);
        let (difference, relation) = match test.op() {
            Op::Binary(Binary::Order, left, right) => {
                (translator.difference(self.solver, left, right, 0)?, Relation::from_order(&self.solver.range(test)))
            }
            _ => (translator.polynomial(self.solver, test)?, Relation::NEVER),
        };
        let name = |variable: Variable| {
            let term = &translator.atoms.iter().find(|atom| atom.0 == variable)?.1;
            let named = round.head.cell_of(term).map(now).or_else(|| self.holder(instance, round, term));
            Some((variable, Polynomial::variable(named.filter(|named| pack.variables.contains(named))?)))
        };
        let names: BTreeMap<_, _> = difference.variables().into_iter().map(name).collect::<Option<_>>()?;
        Some((difference.substituted(|variable| names.get(&variable)), relation))
    }

    /// A test that holds before a round is overrun by at most that round's step.
    fn overruns(
        &mut self,
        instance: &Instance,
        round: &Round,
        pack: &Pack,
        ways: &[Way],
        tests: &[Term],
    ) -> Vec<Lemma> {
        let mut naturals = Vec::new();
        for (difference, relation) in tests.iter().filter_map(|test| self.test_over(instance, round, pack, test)) {
            let sides = [(Relation::GREATER, difference.clone()), (Relation::LESS, -&difference)];
            for (_, side) in sides.into_iter().filter(|side| relation.meets(side.0)) {
                let step = ways.iter().map(|way| way.change(pack, &side).span(&way.spans).lo).min().unwrap_or_default();
                let gap = i32::from(!relation.meets(Relation::EQUAL));
                naturals.extend([side.plus(-step - gap), side]);
            }
        }
        for &variable in &pack.variables[..pack.changing] {
            let start = self.start_of(instance, round, variable);
            for sign in [1, -1].into_iter().filter(|_| start.degree() > 0) {
                let own = Polynomial::product(sign, [variable]);
                if ways.iter().all(|way| way.change(pack, &own).span(&way.spans).lo >= 0.into()) {
                    naturals.push(&own - &start.times(sign));
                }
            }
        }
        naturals.into_iter().map(|natural| Claim::AtLeastZero(natural.primitive()).into()).collect()
    }

    /// The variable's value at the loop's entry.
    fn start_of(&mut self, instance: &Instance, round: &Round, variable: Variable) -> Polynomial {
        let start = instance.at(&instance.entry.cells).term(self.memory, variable);
        match self.on(&instance.entry.trail, |this| numbers(this.solver, &start)?.single()) {
            Some(n) => Polynomial::constant(n),
            None => Polynomial::variable(self.holder(instance, round, &start).unwrap_or(at_entry(cell_of(variable)))),
        }
    }

    /// Says of each conserved polynomial that it keeps its first value, but for what follows from the known equations.
    fn equations(
        &mut self,
        instance: &Instance,
        pack: &Pack,
        ways: &[(Vec<[Polynomial; 2]>, Rules)],
        known: &mut Rules,
    ) -> Vec<Polynomial> {
        let Some(round) = instance.round.get() else { return Vec::new() };
        let names: Vec<Polynomial> = pack.variables.iter().map(|&variable| Polynomial::variable(variable)).collect();
        let mut starts = names.clone();
        (0..pack.changing).for_each(|place| starts[place] = self.start_of(instance, round, pack.variables[place]));
        // Each sum of sums raises the degree by one.
        let steps = ways.iter().flat_map(|way| way.0.iter().map(|pair| way.1.reduce(&(&pair[1] - &pair[0])).degree()));
        let steps: Vec<usize> = steps.collect();
        let sums = steps.iter().filter(|&&degree| degree > 0).count().min(2);
        let degree = (steps.iter().max().unwrap_or(&0) + sums.max(1)).min(HIGHEST_DEGREE);
        let rank = |variable: Variable| u64::from(pack.variables[..pack.changing].contains(&variable));
        let mut zeros = Vec::new();
        for quantity in conserved(ways, pack.changing, degree, &mut self.fuel) {
            let [current, first] =
                [&names, &starts].map(|values| quantity.substituted(|place| values.get(place as usize)));
            let zero = (&current - &first).primitive();
            if zeros.len() < MOST_GUESSES && !known.reduce(&zero).is_zero() {
                known.add(&zero, &rank);
                zeros.push(zero);
            }
        }
        zeros
    }

    /// What one way conserves, with its inputs at their extremes, may bound the others.
    fn inequalities(&mut self, instance: &Instance, pack: &Pack, ways: &[Way], known: &Rules) -> Vec<Lemma> {
        let (mut zeros, mut tried) = (Vec::new(), Vec::new());
        for extreme in ways.iter().take(4).flat_map(|way| [way.at_extreme(false), way.at_extreme(true)]) {
            if !tried.contains(&extreme) {
                zeros.extend(self.equations(
                    instance,
                    pack,
                    &[(extreme.clone(), Rules::default())],
                    &mut known.clone(),
                ));
                tried.push(extreme);
            }
        }
        let naturals = zeros.into_iter().filter(|zero| zero.variables().len() > 1).flat_map(|zero| [-&zero, zero]);
        naturals.take(2 * MOST_GUESSES).map(|natural| Claim::AtLeastZero(natural).into()).collect()
    }
}
