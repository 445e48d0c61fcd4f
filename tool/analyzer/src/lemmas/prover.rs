//! Proves that no run fits a trail, with exact polynomials and the lemmas of the loops that its terms came through.
//! Every split covers all runs, and giving up answers "some may".

use super::claim::{Claim, Lemma, Moment, cell_of, now};
use super::heads::{Entered, Heads};
use super::translate::{Translator, numbers};
use crate::memory::{CellId, Memory};
use crate::options::Options;
use airbound_algebra::{BigInt, Fuel, Polynomial, Span};
use airbound_domains::symbolic::{Effort, Op, Solver, Term, Trail};
use airbound_domains::{Int, Interval, Relation, Value};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

const MOST_SPLITS: u32 = 8;
/// How often lemmas and facts may bring in further ones.
const MOST_WAVES: u32 = 6;

pub struct Prover<'a> {
    pub solver: &'a mut Solver,
    pub memory: &'a Memory,
    pub heads: &'a Heads,
    pub fuel: Fuel,
    /// For the questions that go to the solver.
    pub effort: Effort,
    pub options: &'a Options,
    /// Polynomials may be sought, and not just used.
    pub infers: bool,
    /// The first ids of the heads of the passes that are running.
    pub inside: Vec<u64>,
    /// More might have been found, had a loop's round been known.
    pub missed_round: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Question<'q> {
    /// Terms that the trail has facts on.
    pub roots: &'q [Term],
    /// Taken to hold, for this question only.
    pub assumed: Option<(&'q [Rc<Lemma>], Moment<'q>)>,
    /// A polynomial claim that is taken not to hold.
    pub denied: Option<(&'q Claim, Moment<'q>)>,
    /// An element of an array that is taken not to be written.
    pub unwritten: Option<&'q Term>,
}

impl Prover<'_> {
    /// Runs a question, then goes back to the current trail.
    pub fn aside<T>(&mut self, question: impl FnOnce(&mut Self) -> T) -> T {
        let trail = self.solver.trail();
        let answer = question(self);
        self.solver.focus(&trail);
        answer
    }

    pub fn on<T>(&mut self, trail: &Trail, question: impl FnOnce(&mut Self) -> T) -> T {
        self.aside(|this| {
            this.solver.focus(trail);
            question(this)
        })
    }

    /// True only if no run of the trail fits the question.
    pub fn refutes(&mut self, question: Question) -> bool {
        self.aside(|this| this.refutes_within(question, MOST_SPLITS))
    }

    fn refutes_within(&mut self, question: Question, splits: u32) -> bool {
        let mut translator = Translator::default();
        question.roots.iter().for_each(|root| translator.read_fact(self.solver, root));
        let denied = question.denied.and_then(|(claim, at)| self.deny(&mut translator, claim, at));
        let part = question.unwritten.and_then(|element| self.part_of(&mut translator, element));
        let narrowed = self.place_elements(&mut translator, question.roots) | self.gather(&mut translator, question);
        if translator.impossible || part.is_some_and(|part| !part.written().maybe_not) {
            return true;
        }
        if self.fuel.spend(10 + translator.size()).is_none() {
            return false;
        }
        let refuted = match (question.denied, denied) {
            (Some((Claim::Multiple(polynomial, bits), _)), Some(after)) => {
                let before = question.assumed.and_then(|assumed| self.read(&mut translator, polynomial, assumed.1));
                let Some(rules) = translator.system.equations(true, &mut self.fuel) else { return true };
                let change = before.filter(|_| question.assumes_denied()).map(|before| &after - &before);
                let is_multiple = |sum: &Polynomial| sum.is_multiple_of(&(BigInt::from(1) << *bits));
                change.iter().chain([&after]).any(|sum| is_multiple(sum) || is_multiple(&rules.reduce(sum)))
            }
            _ => translator.system.is_unsolvable(&mut self.fuel),
        };
        if refuted || (narrowed && self.solver_refutes(question.roots)) {
            return true;
        }
        let Some((term, cases)) = translator.splits.into_iter().next().filter(|_| splits > 0) else { return false };
        cases.iter().all(|case| {
            self.aside(|this| !this.solver.assume(&term, case) || this.refutes_within(question, splits - 1))
        })
    }

    fn solver_refutes(&mut self, roots: &[Term]) -> bool {
        let (before, solver) = (self.solver.steps, &mut *self.solver);
        let refuted = match roots.first() {
            Some(root) => {
                let all = solver.range(root).into_owned();
                solver.excludes(root, &all, self.effort)
            }
            None => solver.is_impossible(self.effort),
        };
        self.fuel.spend((self.solver.steps - before) as usize);
        refuted
    }

    /// The polynomial over the terms that its variables name.
    pub fn read(&mut self, translator: &mut Translator, polynomial: &Polynomial, at: Moment) -> Option<Polynomial> {
        let image = |variable| Some((variable, translator.polynomial(self.solver, &at.term(self.memory, variable))?));
        let images: BTreeMap<_, _> = polynomial.variables().into_iter().map(image).collect::<Option<_>>()?;
        let (size, degree) = images
            .values()
            .fold((1, 1), |(size, degree), image: &Polynomial| (image.size().max(size), image.degree().max(degree)));
        (size.saturating_pow(polynomial.degree() as u32) <= 5_000 && degree * polynomial.degree() <= 16)
            .then_some(())?;
        Some(polynomial.substituted(|variable| images.get(&variable)))
    }

    fn deny(&mut self, translator: &mut Translator, claim: &Claim, at: Moment) -> Option<Polynomial> {
        let (Claim::Zero(polynomial) | Claim::AtLeastZero(polynomial) | Claim::Multiple(polynomial, _)) = claim else {
            return None;
        };
        let value = self.read(translator, polynomial, at)?;
        match claim {
            Claim::Zero(_) => translator.system.require_nonzero(value.clone()),
            Claim::AtLeastZero(_) => translator.system.require_natural((-&value).plus(-1)),
            _ => {}
        }
        Some(value)
    }

    /// Brings in the facts and lemmas that speak of what was translated. Returns whether a lemma went onto the trail.
    pub fn gather(&mut self, translator: &mut Translator, question: Question) -> bool {
        let mut narrowed = false;
        if let Some((lemmas, at)) = question.assumed {
            lemmas
                .iter()
                .filter(|lemma| lemma.sets().is_none())
                .for_each(|lemma| narrowed |= self.take(translator, lemma, at));
        }
        let (mut taken, mut seen) = (BTreeSet::new(), 0);
        // A float hides the variables below it from the translator. A lemma on those holds only if the run passed their
        // head, which a variable in an undecided arm does not show.
        translator
            .met
            .extend(self.certain_variables(question.roots).into_iter().filter(|term| term.format().is_some()));
        for _ in 0..MOST_WAVES {
            translator.read_trail(self.solver);
            if std::mem::replace(&mut seen, translator.met.len()) == seen {
                break;
            }
            for (entered, cells) in self.by_head(&translator.met) {
                self.seek_polynomials(&entered.instance, &cells);
                let lemmas = entered.instance.known.borrow().lemmas.clone();
                for (place, lemma) in lemmas.iter().enumerate().filter(|lemma| lemma.1.sets().is_none()) {
                    let is_near = lemma.variables().iter().any(|&variable| cells.contains(&cell_of(variable)));
                    if is_near && taken.insert((*entered.head.ids.start(), place)) {
                        narrowed |= self.take(translator, lemma, entered.instance.at(&entered.head.cells));
                    }
                }
            }
        }
        narrowed
    }

    pub fn is_inside(&self, entered: &Entered) -> bool {
        self.inside.contains(entered.head.ids.start())
    }

    pub fn certain_variables(&self, roots: &[Term]) -> Vec<Term> {
        self.certain_terms(roots).into_iter().filter(|term| self.heads.of(term).is_some()).collect()
    }

    /// The terms near the roots that every run of the trail computed.
    pub fn certain_terms(&self, roots: &[Term]) -> Vec<Term> {
        let (mut queue, mut next): (Vec<&Term>, usize) = (roots.iter().collect(), 0);
        while let Some(&term) = queue.get(next).filter(|_| next < 60 + roots.len()) {
            next += 1;
            match term.op() {
                Op::Unary(_, a) => queue.push(a),
                Op::Binary(_, a, b) => queue.extend([a, b]),
                Op::Choice(_) => {
                    let side = self.solver.range(term).single_int();
                    queue.extend(
                        side.into_iter().flat_map(|side| term.side_facts(side as usize).take(6)).map(|fact| fact.0),
                    );
                }
                Op::Phi(choice, arms) if arms.iter().all(Term::is_constant) => queue.push(choice),
                Op::Phi(choice, arms) => {
                    queue.extend(self.solver.range(choice).single_int().map(|side| &arms[side as usize]))
                }
                _ => {}
            }
        }
        queue.into_iter().cloned().collect()
    }

    pub fn by_head(&self, variables: &[Term]) -> Vec<(Rc<Entered>, BTreeSet<CellId>)> {
        let mut groups: Vec<(Rc<Entered>, BTreeSet<CellId>)> = Vec::new();
        for (entered, cell) in variables.iter().filter_map(|term| self.heads.of(term)) {
            match groups.iter_mut().find(|group| Rc::ptr_eq(&group.0, entered)) {
                Some(group) => drop(group.1.insert(cell)),
                None => groups.push((Rc::clone(entered), BTreeSet::from([cell]))),
            }
        }
        groups
    }

    /// Uses a lemma that holds at the moment. Returns whether it went onto the trail.
    fn take(&mut self, translator: &mut Translator, lemma: &Lemma, at: Moment) -> bool {
        if let Some((cell, lo, hi)) = lemma.when {
            let (key, lo, hi) = (at.term(self.memory, now(cell)), i128::from(lo), i128::from(hi));
            let Some(set) = self.solver.range(&key).as_int().copied() else { return false };
            translator.polynomial(self.solver, &key);
            let [below, inside, above] =
                [set.clamp(i128::MIN, lo - 1), set.clamp(lo, hi), set.clamp(hi + 1, i128::MAX)];
            if below.or(above).is_some() {
                let cases = [inside, below, above].into_iter().flatten().map(Value::Int).collect();
                translator.splits.splice(..0, inside.map(|_| (key, cases)));
                return false;
            }
        }
        let Some(polynomial) = lemma.polynomial() else {
            translator.impossible |= !self.assume_on_trail(&lemma.claim, at);
            if let Claim::Within(cell, ..) = lemma.claim
                && let term = at.term(self.memory, now(cell))
                && let Some((own, set)) = translator.polynomial(self.solver, &term).zip(numbers(self.solver, &term))
            {
                translator.system.require_within(&own, &Span::new(set.lo(), set.hi()));
            }
            return true;
        };
        let Some(value) = self.read(translator, polynomial, at) else { return false };
        match lemma.claim {
            Claim::AtLeastZero(_) => translator.system.require_natural(value),
            Claim::Multiple(_, bits) if !translator.ignores_wraps => {
                let Span { lo, hi } = value.span(translator.system.spans());
                let turns = translator.system.variable(Span::new(lo >> bits, hi >> bits), 0);
                translator.system.require_zero(&value - &Polynomial::product(1i128 << bits, [turns]));
            }
            _ => translator.system.require_zero(value),
        }
        false
    }

    /// Keeps the runs on which a claim on ranges holds. False if there is none.
    pub fn assume_on_trail(&mut self, claim: &Claim, at: Moment) -> bool {
        let term = |cell: CellId| Some(at.term(self.memory, now(cell))).filter(|term| !term.written().blank);
        match *claim {
            Claim::Within(cell, lo, hi) => term(cell).is_none_or(|term| {
                let inside = self.solver.range(&term).clamp(Interval::new(lo, hi));
                self.solver.assume(&term, &inside)
            }),
            Claim::AtMost(a, b) => {
                term(a).zip(term(b)).is_none_or(|(a, b)| self.solver.assume_relation(&a, Relation::LESS_EQUAL, &b))
            }
            Claim::Sets(ref relation) => self.narrow_by_sets(relation, at),
            _ => true,
        }
    }

    /// True only if the lemma holds at the moment, on every run of the trail that fits what is assumed.
    pub fn proves(&mut self, lemma: &Lemma, at: Moment, assumed: Option<(&[Rc<Lemma>], Moment)>) -> bool {
        let terms: Vec<Term> = lemma.variables().into_iter().map(|variable| at.term(self.memory, variable)).collect();
        if terms.iter().any(|term| term.written().maybe_not) {
            return false;
        }
        self.aside(|this| {
            if let (Some((_, lo, hi)), Some(key)) = (lemma.when, terms.last()) {
                if key.value().as_int().is_none() {
                    return false;
                } else if !this.solver.assume(key, &Value::Int(Int::between(lo.into(), hi.into()))) {
                    return true;
                }
            }
            let question = Question { roots: &terms, assumed, ..Question::default() };
            match lemma.claim {
                Claim::Within(_, lo, hi) => this.outside(&terms[0], lo, hi).is_some_and(|parts| {
                    parts.iter().all(|part| {
                        this.aside(|this| !this.solver.assume(&terms[0], part) || this.refutes_anyhow(question))
                    })
                }),
                Claim::Sets(_) => false,
                Claim::AtMost(..) => {
                    !this.solver.assume_relation(&terms[0], Relation::LESS_EQUAL.negated(), &terms[1])
                        || this.refutes_anyhow(Question { roots: &[], ..question })
                }
                _ => this.refutes(Question { denied: Some((&lemma.claim, at)), ..question }),
            }
        })
    }

    fn refutes_anyhow(&mut self, question: Question) -> bool {
        self.solver_refutes(question.roots) || self.refutes(question)
    }

    /// Ranges that hold all values of the term that are not between the bounds.
    fn outside(&self, term: &Term, lo: f64, hi: f64) -> Option<Vec<Value>> {
        let range = self.solver.range(term);
        let [least, greatest] = match *range {
            Value::Int(_) if lo.abs().max(hi.abs()) < 1e30 => {
                [lo.ceil(), hi.floor()].map(|end| Value::int(end as i128))
            }
            Value::Float(_, format) => {
                [format.up(lo), format.down(hi)].map(|end| Value::float(airbound_domains::Float::constant(end), format))
            }
            _ => return None,
        };
        let finite = least.interval().and(greatest.interval());
        finite.map(|_| {
            vec![
                range.restrict(Relation::GREATER_EQUAL.negated(), &least),
                range.restrict(Relation::GREATER, &greatest),
            ]
        })
    }
}

impl Question<'_> {
    /// Whether the claim that is denied is itself assumed, with no condition, at the other moment.
    fn assumes_denied(&self) -> bool {
        let pair = self.assumed.zip(self.denied);
        pair.is_some_and(|((lemmas, _), (claim, _))| {
            lemmas.iter().any(|lemma| lemma.when.is_none() && lemma.claim == *claim)
        })
    }
}
