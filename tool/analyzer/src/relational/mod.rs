//! The domains that survive wrap-around, in the analyzer. They run in a round of their own, for the alarms that the
//! other rounds left. Invariant: in any other round the machine has no [`Relational`], and each hook returns at once.

mod round;

pub use round::{RelationalRound, Spending, refine};

use crate::check::Complaint;
use crate::machine::{Machine, State};
use crate::memory::CellId;
use airbound_domains::Value;
use airbound_domains::symbolic::Term;
use airbound_program::{Check, FunctionId};
use airbound_relational::{Domains, Image, Pack, Vocabulary, terms, work};
use std::collections::BTreeSet;
use std::rc::Rc;

/// The most variables of a pack, and of its inequalities.
pub const MOST_VARIABLES: usize = 14;
const MOST_BOUNDED: usize = 8;
/// So many entries of matrices cost about as much as one statement.
const ENTRIES_PER_STEP: u64 = 16;

pub struct Relational {
    pub domains: Rc<Domains>,
    /// The checks that still have an alarm, sorted. No other is worth a proof.
    wanted: Vec<Check>,
    /// The functions whose loops and recursion get packs; all, if absent.
    functions: Option<BTreeSet<FunctionId>>,
    /// The cells that were in some pack.
    packed: BTreeSet<CellId>,
    /// Some pack had several cases to hold, so disjunctions might help.
    pub saw_cases: bool,
}

impl Machine<'_> {
    /// The domains, if the running function is to use them.
    pub fn asked_domains(&self, function: Option<FunctionId>) -> Option<Rc<Domains>> {
        let relational = self.relational.as_ref()?;
        let asks = |asking: &BTreeSet<FunctionId>| function.is_some_and(|function| asking.contains(&function));
        relational.functions.as_ref().is_none_or(asks).then(|| Rc::clone(&relational.domains))
    }

    /// Counts the work of the domains as the round's own.
    pub fn counted<T>(&mut self, job: impl FnOnce(&mut Self) -> T) -> T {
        let before = work::done();
        let answer = job(self);
        self.work += (work::done() - before) / ENTRIES_PER_STEP;
        self.poll();
        answer
    }

    /// An empty pack, with one variable for each of these cells.
    pub fn new_pack(&mut self, domains: &Domains, cells: &[CellId]) -> Pack {
        self.relational.iter_mut().for_each(|relational| relational.packed.extend(cells));
        let bits = cells.iter().map(|&cell| self.memory.cell(cell).kind.width().bits).max().unwrap_or(8);
        Pack::empty(domains, Vocabulary { variables: cells.len(), bounded: cells.len().min(MOST_BOUNDED), bits })
    }

    /// See [`Pack::image`].
    pub fn image(&mut self, domains: &Domains, pack: &Pack, from: &[Term], to: &[Term], horizon: u64) -> Image {
        let image = self.counted(|this| pack.image(domains, &this.solver, from, to, horizon));
        self.relational.iter_mut().for_each(|relational| relational.saw_cases |= image.case_count() > 1);
        image
    }

    /// Whether the cell holds one number, and the term is fit to stand for it in a relation.
    pub fn can_pack(&self, cell: CellId, term: &Term) -> bool {
        let info = self.memory.cell(cell);
        !info.smashed && !info.volatile && Some(cell) != self.ticks && terms::is_number(term)
    }

    /// True only if no run gets here; with a goal, none on which the term is in the range. The other rounds have tried
    /// their lemmas on every check that this one is for.
    pub fn last_resort(&mut self, goal: Option<(&Term, &Value)>, complaint: &Complaint) -> bool {
        if self.relational.is_some() {
            self.relations_refute(goal, complaint)
        } else {
            self.lemmas_exclude(goal, complaint.site, complaint.kind)
        }
    }

    fn relations_refute(&mut self, goal: Option<(&Term, &Value)>, complaint: &Complaint) -> bool {
        let Some(relational) = self.relational.as_ref().filter(|_| self.reporting && self.halted.is_none()) else {
            return false;
        };
        let check = Check { at: self.record.position(complaint.site), kind: complaint.kind };
        if relational.wanted.binary_search(&check).is_err() {
            return false;
        }
        let domains = Rc::clone(&relational.domains);
        let refuted = !self.record.has_alarm(complaint.site, complaint.kind)
            && self.counted(|this| {
                this.solver.tentatively(|solver| {
                    goal.is_some_and(|(term, bad)| !solver.assume(term, bad))
                        || terms::is_impossible(solver, &domains, goal.map(|goal| goal.0))
                })
            });
        if !refuted {
            self.ask_for_pack(goal.map(|goal| goal.0));
        }
        refuted
    }

    /// What holds of the packed cells among these, in all the states.
    pub fn describe_packs(&mut self, cells: impl Iterator<Item = CellId>, visits: &[State]) -> Vec<String> {
        let Some(relational) = &self.relational else { return Vec::new() };
        let fits = |cell: &CellId| {
            let is_number = |visit: &State| self.can_pack(*cell, self.memory.content(*cell, visit.cells.get(*cell)));
            relational.packed.contains(cell) && visits.iter().all(is_number)
        };
        let (domains, cells) =
            (Rc::clone(&relational.domains), cells.filter(fits).take(MOST_BOUNDED).collect::<Vec<_>>());
        if cells.len() < 2 {
            return Vec::new();
        }
        let mut pack = self.new_pack(&domains, &cells);
        for visit in visits {
            self.resume(visit.clone());
            let terms: Vec<Term> = cells.iter().map(|&cell| self.stored(cell).clone()).collect();
            pack.add(&pack.image(&domains, &self.solver, &[], &terms, 0));
        }
        pack.describe(&cells.iter().map(|&cell| self.cell_name(cell)).collect::<Vec<_>>())
    }
}
