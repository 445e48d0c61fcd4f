//! Finds, for a loop variable, the loop that it came from. Terms never change, so one round of a finished fixpoint
//! can be put aside at no cost, and questioned when a proof fails much later.
//! Invariant: an instance's lemmas hold at each of its heads, and its round covers every round of the loop.

use super::claim::{Lemma, Moment};
use crate::machine::State;
use crate::memory::CellId;
use airbound_algebra::Variable;
use airbound_domains::symbolic::{Op, Term};
use airbound_domains::trie::{Shared, Trie};
use rustc_hash::FxHashMap;
use std::cell::{Cell, OnceCell, RefCell};
use std::collections::{BTreeSet, VecDeque};
use std::ops::RangeInclusive;
use std::rc::Rc;

/// Older heads are forgotten, so that a long run keeps a bounded history.
const MOST_HEADS: usize = 2000;

/// One fixpoint of one loop.
pub struct Instance {
    pub entry: State,
    pub round: OnceCell<Round>,
    pub known: RefCell<Known>,
    /// Its own lemmas are being sought.
    pub busy: Cell<bool>,
    /// For the id of each term in the entry's cells, a variable that names it.
    pub holders: OnceCell<FxHashMap<u64, Variable>>,
}

#[derive(Clone, Default)]
pub struct Known {
    pub lemmas: Vec<Rc<Lemma>>,
    /// The cells for which polynomials were sought.
    pub searched: BTreeSet<CellId>,
}

/// The cells at the head of one pass, and the ids of the terms that were made for them.
#[derive(Clone)]
pub struct Head {
    pub cells: Trie<Term>,
    pub ids: RangeInclusive<u64>,
}

/// A pass from an invariant that holds, and the runs that came round again.
#[derive(Clone)]
pub struct Round {
    pub head: Head,
    pub end: State,
}

pub struct Entered {
    pub head: Head,
    pub instance: Rc<Instance>,
}

/// In the order of their ids.
#[derive(Default)]
pub struct Heads(VecDeque<Rc<Entered>>);

impl Instance {
    pub fn new(entry: State, lemmas: Vec<Rc<Lemma>>) -> Rc<Self> {
        let known = RefCell::new(Known { lemmas, ..Known::default() });
        Rc::new(Self { entry, round: OnceCell::new(), known, busy: Cell::new(false), holders: OnceCell::new() })
    }

    pub fn at<'a>(&'a self, now: &'a Trie<Term>) -> Moment<'a> {
        Moment { now, entry: &self.entry.cells }
    }
}

impl Head {
    /// The cell whose content here the term is, if the loop changes that cell.
    pub fn cell_of(&self, term: &Term) -> Option<CellId> {
        let variable = match term.op() {
            _ if !self.ids.contains(&term.id()) => None,
            Op::Select(_, cases) => cases.first()?.1.variable(),
            _ => term.variable(),
        };
        variable.filter(|&cell| self.cells.get(cell).is_some_and(|held| held.is(term)))
    }

    pub fn changes(&self, cell: CellId) -> bool {
        self.cells.get(cell).is_some_and(|held| self.ids.contains(&held.id()))
    }

    pub fn is_older(&self, term: &Term) -> bool {
        term.id() < *self.ids.start()
    }
}

impl Heads {
    pub fn add(&mut self, head: Head, instance: Rc<Instance>) {
        let place = self.0.partition_point(|known| known.head.ids.start() < head.ids.start());
        if !head.ids.is_empty() && self.0.get(place).is_none_or(|known| known.head.ids != head.ids) {
            self.0.insert(place, Rc::new(Entered { head, instance }));
        }
        if self.0.len() > MOST_HEADS {
            self.0.pop_front();
        }
    }

    /// Forgets the heads that were made after this id.
    pub fn truncate(&mut self, id: u64) {
        while self.0.back().is_some_and(|last| *last.head.ids.start() > id) {
            self.0.pop_back();
        }
    }

    /// The head that the term was made for, and the term's cell. A run that computed the term was at that head.
    pub fn of(&self, term: &Term) -> Option<(&Rc<Entered>, CellId)> {
        let cell = if let Op::Select(_, cases) = term.op() { cases.first()?.1.variable() } else { term.variable() }?;
        let place = self.0.partition_point(|known| *known.head.ids.end() < term.id());
        Some((self.0.get(place).filter(|known| known.head.ids.contains(&term.id()))?, cell))
    }
}
