//! What goes into the pack of a loop, read off the terms of a pass from its ranges.
//! Invariant: any choice is sound, as long as each fixed value is one that a cell held at the loop's entry.

use super::invariant::Invariant;
use super::relations::variables_below;
use crate::machine::Machine;
use crate::memory::CellId;
use crate::relational::MOST_VARIABLES;
use airbound_domains::symbolic::{Op, Term};
use airbound_domains::{Binary, Unary, Value, Width};
use rustc_hash::FxHashSet;

const MOST_MEMBERS: usize = 6;
/// A cell that every round writes before it reads it can matter after the loop, but only a pack this small has room.
const FEW_MEMBERS: usize = 3;
const MOST_DIFFERENCES: usize = 2;
const MOST_LIMITS: usize = 2;
/// How many terms of a pass are searched, and how many cells for those that hold its older values.
const MOST_SEARCHED: usize = 600;
const MOST_SCANNED: u32 = 4096;
/// A start with so few values says no more as a variable than as a range.
const FEW_VALUES: u128 = 4;

/// The variables of a pack, in their order.
#[derive(Default)]
pub(super) struct Variables {
    /// Entries of the invariant.
    pub members: Vec<usize>,
    /// Of two members, by their places, wrapped. Indices that run freely are related by nothing else.
    pub differences: Vec<(usize, usize, Width)>,
    /// Cells, with what they held at the entry.
    pub fixed: Vec<(CellId, Term)>,
    /// What differences of members are compared with.
    pub limits: Vec<i128>,
}

/// What a pass used to compute and to test some cells.
#[derive(Default)]
struct Used {
    all: FxHashSet<u64>,
    /// The ids of the values from before the loop.
    older: Vec<u64>,
    /// Two cells, and the width that their difference is wrapped to.
    differences: Vec<(CellId, CellId, Width)>,
    limits: Vec<i128>,
}

/// The two loop variables that the term is the difference of, give or take sums and wraps.
fn difference_of(term: &Term) -> Option<(CellId, CellId)> {
    match term.op() {
        Op::Unary(Unary::Wrap(_), inner) => difference_of(inner),
        Op::Binary(Binary::Subtract, a, b) => a.source().zip(b.source()).filter(|(a, b)| a != b),
        _ => None,
    }
}

impl Used {
    fn note_test(&mut self, term: &Term, range: &Value) {
        let Some(set) = range.as_int().filter(|_| difference_of(term).is_some()) else { return };
        // A test from below names the first value past its limit.
        let limits = [set.hi(), set.lo().saturating_sub(1)].into_iter();
        for limit in limits.filter(|limit| (2..1 << 24).contains(&limit.unsigned_abs())) {
            let is_tested = term.value().as_int().is_some_and(|own| own.lo() <= limit && limit < own.hi());
            self.limits.extend((is_tested && !self.limits.contains(&limit)).then_some(limit));
        }
    }
}

impl Machine<'_> {
    fn can_be_member(&self, invariant: &Invariant, index: usize) -> bool {
        let entry = &invariant.entries[index];
        self.can_pack(entry.cell, &entry.head) && !entry.written.blank && !entry.value.is_single()
    }

    /// All cells of a small loop. Of a larger one, unless it waits for requests, those around the cells that it tests.
    pub(super) fn likely_members(&self, invariant: &Invariant, waits: bool) -> Vec<usize> {
        let all: Vec<usize> =
            (0..invariant.entries.len()).filter(|&index| self.can_be_member(invariant, index)).collect();
        if all.len() <= 2 * MOST_MEMBERS {
            let used = self.used_for(invariant, &all).all;
            let is_read = |&index: &usize| {
                invariant.entries[index].recursive || used.contains(&invariant.entries[index].head.id())
            };
            let (read, others): (Vec<usize>, Vec<usize>) = all.iter().copied().partition(is_read);
            if read.len() <= MOST_MEMBERS {
                return if all.len() <= FEW_MEMBERS { [read, others].concat() } else { read };
            }
        }
        let tested = self.solver.facts().take(if waits { 0 } else { 40 }).map(|fact| fact.0);
        self.members_around(invariant, &variables_below(tested).iter().filter_map(Term::variable).collect::<Vec<_>>())
    }

    /// The entries of these cells; then those that they are computed from, and those that change along with them.
    pub(super) fn members_around(&self, invariant: &Invariant, cells: &[CellId]) -> Vec<usize> {
        let (mut members, mut next) = (Vec::new(), 0);
        let mut found: Vec<usize> = cells.iter().filter_map(|cell| invariant.index.get(cell).copied()).collect();
        loop {
            for index in found.drain(..).filter(|&index| self.can_be_member(invariant, index)) {
                members.extend((members.len() < MOST_MEMBERS && !members.contains(&index)).then_some(index));
            }
            let Some(&member) = members.get(next).filter(|_| members.len() < MOST_MEMBERS) else { return members };
            next += 1;
            let sources = variables_below(std::iter::once(self.stored(invariant.entries[member].cell)));
            found.extend(sources.iter().filter_map(|source| invariant.index.get(&source.variable()?)));
            let moves = |&index: &usize| invariant.entries[index].recursive && self.can_be_member(invariant, index);
            let others = (0..invariant.entries.len()).filter(moves);
            found.extend(others.filter(|&index| self.change_together(invariant, member, index)));
        }
    }

    fn used_for(&self, invariant: &Invariant, members: &[usize]) -> Used {
        let first = invariant.entries.iter().map(|entry| entry.head.id()).min().unwrap_or(0);
        let is_about_members = |term: &Term| {
            let holds_member = members.iter().any(|&index| term.may_hold(&invariant.entries[index].head));
            term.id() >= first && (holds_member || matches!(term.op(), Op::Choice(_)))
        };
        let (mut used, mut queue, mut next) = (Used::default(), Vec::new(), 0);
        for (term, range) in self.solver.facts().take(60).filter(|fact| is_about_members(fact.0)) {
            used.note_test(term, range);
            queue.push(term.clone());
        }
        queue.extend(members.iter().map(|&index| self.stored(invariant.entries[index].cell).clone()));
        while let Some(term) = queue.get(next).filter(|_| next < MOST_SEARCHED).cloned() {
            next += 1;
            if term.is_constant() || !used.all.insert(term.id()) {
                continue;
            }
            if let (Op::Unary(Unary::Wrap(width), _), Some((a, b))) = (term.op(), difference_of(&term)) {
                used.differences.push((a, b, *width));
            }
            match term.op() {
                _ if term.id() < first => used.older.push(term.id()),
                Op::Choice(sides) => sides.iter().flat_map(|side| side.known(24)).for_each(|(term, range)| {
                    used.note_test(term, range);
                    queue.push(term.clone());
                }),
                Op::Phi(choice, arms) => queue.extend([choice, &arms[0], &arms[1]].map(Term::clone)),
                _ => term.each_operand(|operand| queue.push(operand.clone())),
            }
        }
        used
    }

    /// Whether runs can leave the loop whose head made this term. If not, nothing can ask how its cells started.
    fn has_exit(&self, head: &Term) -> bool {
        let code = self.function().and_then(|function| self.compiled[function.index()].code.as_ref());
        code.and_then(|code| code.loops.iter().find(|this| this.site == head.site())).is_none_or(|this| this.has_exit)
    }

    pub(super) fn variables_for(&self, invariant: &Invariant, members: Vec<usize>) -> Variables {
        let Used { all, mut older, differences: wrapped, mut limits } = self.used_for(invariant, &members);
        let place = |cell: CellId| members.iter().position(|&index| invariant.entries[index].cell == cell);
        let mut differences: Vec<(usize, usize, Width)> = Vec::new();
        for (a, b, width) in wrapped.into_iter().filter_map(|(a, b, width)| Some((place(a)?, place(b)?, width))) {
            let is_new = differences.iter().all(|known| (known.0, known.1) != (a, b));
            differences.extend((is_new && differences.len() < MOST_DIFFERENCES).then_some((a, b, width)));
        }
        // Only what a cell held was surely computed on all runs: a test may have seen one arm of a join.
        let own_cells = (self.frame.first_cell..self.memory.cells.len() as u32).take(MOST_SCANNED as usize);
        let held = |cell: CellId| {
            let term = invariant.entry.cells.get(cell).filter(|term| self.can_pack(cell, term))?;
            older.swap_remove(older.iter().position(|&id| id == term.id())?);
            Some((cell, term.clone()))
        };
        let mut fixed: Vec<_> = own_cells.chain(0..self.frame.first_cell.min(MOST_SCANNED)).filter_map(held).collect();
        for entry in members.iter().map(|&index| &invariant.entries[index]) {
            let is_wide = entry.initial.sole_target().is_some_and(|(_, values)| values.count() > FEW_VALUES);
            let matters = is_wide && all.contains(&entry.head.id()) && self.has_exit(&entry.head);
            let is_new = fixed.iter().all(|known| known.1.id() != entry.start.id());
            fixed.extend(
                (matters && is_new && self.can_pack(entry.cell, &entry.start))
                    .then(|| (entry.cell, entry.start.clone())),
            );
        }
        fixed.truncate(MOST_VARIABLES - members.len() - differences.len());
        limits.truncate(MOST_LIMITS);
        Variables { members, differences, fixed, limits }
    }
}
