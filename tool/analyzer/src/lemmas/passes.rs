//! Lemmas and the passes of a fixpoint: putting a round aside, and assuming at each head the lemmas that were adopted.
//! Invariant: outside [`Machine::propose_candidates`] and [`Machine::drop_unkept_lemmas`], adopted lemmas are proved.

use super::claim::{Claim, Lemma, cell_of, now};
use super::heads::{Head, Instance, Round};
use super::prover::Prover;
use super::ranking::Pass;
use super::translate::Translator;
use crate::code::Site;
use crate::machine::{Machine, State};
use airbound_algebra::Polynomial;
use airbound_domains::symbolic::{Term, Trail};
use airbound_domains::trie::Trie;
use airbound_domains::{Binary, Int, Value};
use std::ops::RangeInclusive;
use std::rc::Rc;

/// The steps for one lemma's proof, where the lemma is given.
const CHECK: u64 = super::THOROUGH_QUESTION;

pub struct Running {
    entry: State,
    adopted: Vec<Rc<Lemma>>,
    /// That of the latest pass, if it has one yet.
    instance: Option<Rc<Instance>>,
    /// Later passes share the instance, since it has its round.
    shared: bool,
    ids: RangeInclusive<u64>,
    /// The heads that were made after this id belong to a pass that the next one replaces.
    floor: u64,
    /// The latest pass's trails have a fact on it once they have passed the clock.
    ticked: Option<Term>,
}

impl Running {
    fn instance(&mut self) -> Rc<Instance> {
        Rc::clone(self.instance.get_or_insert_with(|| Instance::new(self.entry.clone(), self.adopted.clone())))
    }
}

impl Machine<'_> {
    pub fn begin_lemmas(&mut self, entry: &State) {
        let (entry, floor) = (entry.clone(), self.solver.made());
        self.lemmas.running.push(Running {
            entry,
            adopted: Vec::new(),
            instance: None,
            shared: false,
            ids: 0..=0,
            floor,
            ticked: None,
        });
    }

    pub fn end_lemmas(&mut self) {
        self.lemmas.running.pop();
    }

    /// The current state is a new head, whose terms were made after the id `before`.
    pub fn enter_lemmas(&mut self, before: u64) {
        let Some(running) = self.lemmas.running.last_mut() else { return };
        if self.options.probes.is_empty() {
            self.lemmas.heads.truncate(running.floor);
        }
        running.ids = before + 1..=self.solver.made();
        let is_asked = self.reporting && self.semantics.non_termination;
        running.ticked = is_asked.then(|| self.solver.unknown(Value::truth(true, true), crate::marks::COMPUTED));
        running.instance = running.instance.take().filter(|_| running.shared);
        if !self.reporting && running.adopted.is_empty() {
            return;
        }
        let (instance, adopted) = (running.instance(), running.adopted.clone());
        self.lemmas.heads.add(Head { cells: self.cells.clone(), ids: running.ids.clone() }, Rc::clone(&instance));
        if !adopted.is_empty() {
            let (cells, trail) = (self.cells.clone(), self.solver.trail());
            if self.with_prover(super::QUESTION, |prover| prover.narrow_head(&instance, &cells, &adopted)).is_none() {
                self.solver.focus(&trail);
            }
        }
    }

    pub(super) fn running_heads(&self) -> Vec<u64> {
        self.lemmas.running.iter().map(|running| *running.ids.start()).collect()
    }

    /// A join keeps a fact only if both sides have it, so this one marks the trails on which every run has waited.
    pub fn note_tick(&mut self) {
        for ticked in self.lemmas.running.iter().filter_map(|running| running.ticked.as_ref()) {
            self.solver.assume(ticked, &Value::int(1));
        }
    }

    /// Whether every run that ends the reporting pass waited for the clock in it.
    pub fn has_ticked(&self) -> bool {
        let ticked = self.lemmas.running.last().and_then(|running| running.ticked.as_ref());
        ticked.is_some_and(|ticked| self.solver.range(ticked).is_single())
    }

    /// A bound on the runs of the body, from the latest pass: its head, its end, and where it entered the body.
    pub fn ranked_bound(&mut self, head: &Trie<Term>, end: State, bodies: &[Trail]) -> Option<u64> {
        let (instance, round) = self.latest_round(head).filter(|_| self.uses(crate::Technique::Ranking))?;
        let pass = Pass { instance: &instance, round: &Round { end, ..round }, bodies };
        self.with_prover(super::QUESTION, |prover| prover.ranked_bound(&pass))
    }

    /// The latest pass, from this head, as a round. The current state is its end.
    fn latest_round(&mut self, head: &Trie<Term>) -> Option<(Rc<Instance>, Round)> {
        let running = self.lemmas.running.last_mut()?;
        let (head, instance) = (Head { cells: head.clone(), ids: running.ids.clone() }, running.instance());
        Some((instance, Round { head, end: self.snapshot() }))
    }

    /// Puts the latest pass aside. Call it only if that started from an invariant that holds, and replayed nothing.
    /// With `shared`, later passes use what is found on it.
    pub fn keep_round(&mut self, head: &Trie<Term>, shared: bool) {
        let Some((instance, round)) = self.latest_round(head) else { return };
        self.lemmas.heads.add(round.head.clone(), Rc::clone(&instance));
        instance.round.get_or_init(|| round);
        if let Some(running) = self.lemmas.running.last_mut().filter(|_| shared) {
            (running.shared, running.floor) = (true, self.solver.made());
        }
    }

    /// Before a reporting pass of a main loop, so that a recheck starts it alike.
    pub fn forget_failed_questions(&mut self) {
        (self.lemmas.wasted, self.lemmas.deferred) = Default::default();
    }

    /// Tries the reporting pass's failed proofs again, now that its round is known. Returns whether lemmas were adopted.
    pub fn adopt_lemmas(&mut self) -> bool {
        let (deferred, end) = (std::mem::take(&mut self.lemmas.deferred), self.solver.trail());
        let Some(instance) = self.lemmas.running.last().and_then(|running| running.instance.clone()) else {
            return false;
        };
        let (before, wasted) = (instance.known.borrow().clone(), std::mem::take(&mut self.lemmas.wasted));
        let mut helped = false;
        for (trail, goal) in deferred.iter().filter(|_| instance.round.get().is_some()) {
            self.solver.focus(trail);
            helped |= self.poll().is_some() && self.refute_with_lemmas(goal).0;
        }
        self.solver.focus(&end);
        let found = instance.known.borrow().lemmas.clone();
        if !helped {
            // A recheck does not come here, so what follows the loop must not see that this did.
            instance.known.replace(before);
        }
        self.lemmas.wasted = wasted;
        let running = self.lemmas.running.last_mut().filter(|running| helped && found.len() > running.adopted.len());
        running.map(|running| running.adopted = found).is_some()
    }

    /// Adopts, as guesses, the loop's outside candidates that hold at its entry. Returns whether there is any.
    pub fn propose_candidates(&mut self, site: Site) -> bool {
        let guesses: Vec<Lemma> = self.candidates_for(site).into_iter().filter_map(|candidate| candidate.1).collect();
        let holding: Vec<Rc<Lemma>> =
            guesses.into_iter().filter(|guess| self.holds_at_entry(guess)).map(Rc::new).collect();
        let running = self.lemmas.running.last_mut().filter(|_| !holding.is_empty());
        running.map(|running| running.adopted = holding).is_some()
    }

    fn holds_at_entry(&mut self, lemma: &Lemma) -> bool {
        let Some(running) = self.lemmas.running.last() else { return false };
        let instance = Instance::new(running.entry.clone(), Vec::new());
        self.with_prover(CHECK, |prover| prover.holds_at_entry(&instance, lemma))
    }

    /// Drops or weakens the adopted lemmas that the latest pass did not keep. With none, they are all proved.
    pub fn drop_unkept_lemmas(&mut self, head: &Trie<Term>) -> bool {
        let adopted = self.lemmas.running.last().map(|running| running.adopted.clone()).unwrap_or_default();
        let Some((instance, round)) = (!adopted.is_empty()).then(|| self.latest_round(head)).flatten() else {
            return false;
        };
        let was_busy = instance.busy.replace(true);
        let kept_of = |lemma: &Rc<Lemma>| {
            self.with_prover(CHECK, |prover| {
                match prover.is_kept(&instance, &round, lemma, std::slice::from_ref(lemma)) {
                    true => Some(Rc::clone(lemma)),
                    false => prover.weakened(&round, lemma).map(Rc::new),
                }
            })
        };
        let kept: Vec<Rc<Lemma>> = adopted.iter().filter_map(kept_of).collect();
        instance.busy.set(was_busy);
        let running = self.lemmas.running.last_mut().filter(|_| kept != adopted);
        running.map(|running| running.adopted = kept).is_some()
    }

    /// Records which of the loop's candidates are among the adopted lemmas.
    pub fn note_candidates(&mut self, site: Site) {
        let adopted = if self.candidates().is_empty() { return } else { self.adopted_lemmas() };
        for (place, lemma) in self.candidates_for(site) {
            self.note_candidate(place, lemma.is_some_and(|lemma| adopted.contains(&lemma)));
        }
    }

    pub fn drop_lemmas(&mut self) {
        self.lemmas.running.last_mut().into_iter().for_each(|running| running.adopted.clear());
    }

    pub fn adopted_lemmas(&self) -> Vec<Lemma> {
        self.lemmas.running.last().into_iter().flat_map(|running| &running.adopted).map(|one| (**one).clone()).collect()
    }

    /// Adopts the lemmas of a certificate, if they hold at the entry. The reporting pass must then keep them.
    pub fn read_lemmas(&mut self, stored: &[Lemma]) -> Result<(), String> {
        if !stored.iter().all(|lemma| self.holds_at_entry(lemma)) {
            return Err("one of its lemmas does not hold when the loop starts".to_owned());
        }
        self.lemmas
            .running
            .last_mut()
            .into_iter()
            .for_each(|last| last.adopted = stored.iter().cloned().map(Rc::new).collect());
        Ok(())
    }
}

impl Prover<'_> {
    /// Tells the ranges and the solver's own forms what they can use of the lemmas. None if no run seems to fit.
    fn narrow_head(&mut self, instance: &Instance, cells: &Trie<Term>, lemmas: &[Rc<Lemma>]) -> Option<()> {
        let (at, mut translator) = (instance.at(cells), Translator::default());
        translator.floor = u64::MAX;
        let mut related = std::collections::BTreeSet::new();
        for lemma in lemmas.iter().filter(|lemma| lemma.when.is_none()) {
            self.assume_on_trail(&lemma.claim, at).then_some(())?;
            let (Claim::Zero(polynomial) | Claim::AtLeastZero(polynomial)) = &lemma.claim else { continue };
            let Some(value) = self.read(&mut translator, polynomial, at) else { continue };
            related.extend(polynomial.variables().into_iter().filter(|&variable| variable == now(cell_of(variable))));
            let is_equation = matches!(lemma.claim, Claim::Zero(_));
            if is_equation {
                translator.system.require_zero(value)
            } else {
                translator.system.require_natural(value)
            }
            if let Some(sum) = self.linear_term(polynomial, |this, variable| at.term(this.memory, variable)) {
                let most = if is_equation { 0 } else { i128::MAX };
                self.solver.assume(&sum, &Value::Int(Int::between(0, most))).then_some(())?;
            }
        }
        for term in related.into_iter().take(24).map(|variable| at.term(self.memory, variable)) {
            let (Some(own), Some(&set)) = (translator.polynomial(self.solver, &term), term.value().as_int()) else {
                continue;
            };
            let span = translator.system.span_of(&own, &mut self.fuel)?;
            let (lo, hi) = (span.lo.try_into().unwrap_or(i128::MIN), span.hi.try_into().unwrap_or(i128::MAX));
            self.solver.assume(&term, &set.clamp(lo, hi).into()).then_some(())?;
        }
        Some(())
    }

    /// A linear polynomial over integers, as a term.
    fn linear_term(&mut self, polynomial: &Polynomial, term_of: impl Fn(&Self, u32) -> Term) -> Option<Term> {
        let (constant, parts) = polynomial.as_linear()?;
        let start = self.solver.int(i64::try_from(constant).ok()?.into());
        parts.into_iter().try_fold(start, |sum, (variable, factor)| {
            let term = Some(term_of(self, variable))
                .filter(|term| term.value().as_int().is_some() && !term.written().blank)?;
            let factor = self.solver.int(i32::try_from(factor).ok()?.into());
            let part = self.solver.binary(Binary::Multiply, &term, &factor)?;
            self.solver.binary(Binary::Add, &sum, &part)
        })
    }
}
