//! Packs at a loop's head, in the relational round. A pack relates cells that the loop changes to one another, to
//! their own values at the entry, and to cells that it only reads: so it is also the loop's summary.
//!
//! Invariant: a pack holds the loop's entry. The ranges are inductive before any pack is made, and a pass from a pack
//! that still grows records nothing.

use super::invariant::{Entry, Invariant};
use super::pack_choice::Variables;
use super::relations::variables_below;
use crate::certificate::PackInvariant;
use crate::machine::Machine;
use crate::memory::CellId;
use crate::relational::MOST_VARIABLES;
use airbound_domains::symbolic::Term;
use airbound_domains::{Binary, Unary, Width};
use airbound_relational::{Domains, Image, Pack, Stored, terms};
use std::rc::Rc;

const MOST_PACKS: usize = 12;

pub(super) struct LoopPack {
    variables: Variables,
    domains: Rc<Domains>,
    pack: Pack,
    entry: Image,
    narrowed: bool,
}

impl Machine<'_> {
    /// The terms of a pack's variables on the current runs, given that of each member.
    fn pack_terms(
        &mut self,
        invariant: &Invariant,
        variables: &Variables,
        member: fn(&Self, &Entry) -> Term,
    ) -> Vec<Term> {
        let mut all: Vec<Term> =
            variables.members.iter().map(|&index| member(self, &invariant.entries[index])).collect();
        for &(a, b, width) in &variables.differences {
            let are_integers =
                [a, b].iter().all(|&place| terms::is_number(&all[place]) && all[place].value().as_int().is_some());
            let exact = are_integers.then(|| self.solver.binary(Binary::Subtract, &all[a], &all[b])).flatten();
            // A pack says nothing of terms among which one is blank.
            all.push(
                exact
                    .and_then(|exact| self.solver.unary(Unary::Wrap(width), &exact))
                    .unwrap_or(self.memory.blank.clone()),
            );
        }
        all.extend(variables.fixed.iter().map(|fixed| fixed.1.clone()));
        all
    }

    /// A proof failed: the main loop is asked for a pack of the cells that its values come from.
    pub fn ask_for_pack(&mut self, goal: Option<&Term>) {
        let tested = self.solver.facts().take(if goal.is_some() { 0 } else { 3 }).map(|fact| fact.0);
        let cells: Vec<CellId> =
            variables_below(goal.into_iter().chain(tested)).iter().filter_map(Term::variable).collect();
        if let Some(requests) = self.loops.fixpoints.first_mut().filter(|requests| !requests.packs.contains(&cells)) {
            requests.packs.push(cells);
        }
    }

    /// Call it after a pass from the stable ranges. Returns whether the loop got a pack.
    pub(super) fn propose_packs(&mut self, invariant: &mut Invariant, returned: bool) -> bool {
        let Some((own, outer)) = self.loops.fixpoints.split_last_mut() else { return false };
        own.is_relating = true;
        // While the ranges of an outer loop still grow, the relations of this one would be thrown away.
        let is_worthwhile = returned && outer.iter().all(|outer| outer.is_relating);
        let waits = invariant.is_main && outer.is_empty();
        let Some(domains) = self.asked_domains(self.function()).filter(|_| is_worthwhile) else { return false };
        self.add_pack(invariant, self.likely_members(invariant, waits), domains)
    }

    /// Adds the packs that the reporting pass of the main loop asked for. Returns whether any is new.
    pub(super) fn adopt_packs(&mut self, invariant: &mut Invariant, requests: &[Vec<CellId>]) -> bool {
        let Some(domains) = self.relational.as_ref().map(|relational| Rc::clone(&relational.domains)) else {
            return false;
        };
        let mut added = false;
        for cells in requests {
            let members = self.members_around(invariant, cells);
            let covers = |known: &LoopPack| members.iter().all(|member| known.variables.members.contains(member));
            if !invariant.relations.packs.iter().any(covers) && invariant.relations.packs.len() < MOST_PACKS {
                added |= self.add_pack(invariant, members, Rc::clone(&domains));
            }
        }
        added
    }

    fn add_pack(&mut self, invariant: &mut Invariant, members: Vec<usize>, domains: Rc<Domains>) -> bool {
        if members.is_empty() || self.halted.is_some() {
            return false;
        }
        let variables = self.variables_for(invariant, members);
        let members =
            variables.members.iter().chain(variables.differences.iter().map(|pair| &variables.members[pair.0]));
        let cells =
            members.map(|&index| invariant.entries[index].cell).chain(variables.fixed.iter().map(|fixed| fixed.0));
        let mut pack = self.new_pack(&domains, &cells.collect::<Vec<_>>());
        variables.limits.iter().for_each(|&limit| pack.suggest(limit));
        // A pass that guesses makes new heads only for the entries that are listed here.
        variables.members.iter().for_each(|&index| _ = invariant.relations.pairs.entry(index).or_default());
        let mut packed = self.enter_pack(invariant, variables, domains, pack);
        self.counted(|_| packed.pack.add(&packed.entry));
        invariant.relations.packs.push(packed);
        true
    }

    fn enter_pack(
        &mut self,
        invariant: &Invariant,
        variables: Variables,
        domains: Rc<Domains>,
        pack: Pack,
    ) -> LoopPack {
        let current = self.solver.trail();
        self.solver.focus(&invariant.entry.trail);
        let starts = self.pack_terms(invariant, &variables, |_, entry| entry.start.clone());
        let entry = self.image(&domains, &pack, &[], &starts, 0);
        self.solver.focus(&current);
        LoopPack { variables, domains, pack, entry, narrowed: false }
    }

    /// States the packs as facts on the heads. One that admits no run is left out, which only adds runs.
    pub(super) fn impose_packs(&mut self, invariant: &Invariant) {
        for packed in &invariant.relations.packs {
            let heads = self.pack_terms(invariant, &packed.variables, |_, entry| entry.head.clone());
            self.counted(|this| packed.pack.impose(&mut this.solver, &heads));
        }
    }

    /// Grows the packs to hold at the loop's end, which is the current state. Once nothing moves, each is narrowed
    /// once. Returns whether any changed, so a later pass checks the narrowed ones too.
    pub(super) fn widen_packs(&mut self, invariant: &mut Invariant, mut changed: bool) -> bool {
        let (mut packs, mut images) = (std::mem::take(&mut invariant.relations.packs), Vec::new());
        for packed in &mut packs {
            if self.halted.is_some() {
                break;
            }
            let heads = self.pack_terms(invariant, &packed.variables, |_, entry| entry.head.clone());
            let ends = self.pack_terms(invariant, &packed.variables, |this, entry| this.stored(entry.cell).clone());
            let horizon = heads[..packed.variables.members.len()].iter().map(Term::id).min().unwrap_or(0);
            let image = self.image(&packed.domains, &packed.pack, &heads, &ends, horizon).join(&packed.entry);
            changed |= self.counted(|_| packed.pack.grow(&image));
            images.push(image);
        }
        if !changed {
            for (packed, image) in packs.iter_mut().zip(images) {
                changed |=
                    !std::mem::replace(&mut packed.narrowed, true) && self.counted(|_| packed.pack.narrow(&image));
            }
        }
        invariant.relations.packs = packs;
        changed
    }

    pub(super) fn write_packs(&self, invariant: &Invariant) -> Vec<PackInvariant> {
        let stored = |LoopPack { variables, pack, .. }: &LoopPack| PackInvariant {
            cells: variables.members.iter().map(|&index| invariant.entries[index].cell).collect(),
            at_entry: variables.fixed.iter().map(|fixed| fixed.0).collect(),
            differences: variables.differences.iter().map(|&(a, b, width)| (a, b, width.bits, width.signed)).collect(),
            relations: Stored::of(pack),
        };
        invariant.relations.packs.iter().map(stored).collect()
    }

    /// The current state is the loop's entry. None if a pack does not fit, or does not hold there.
    pub(super) fn read_packs(&mut self, invariant: &mut Invariant, stored: &[PackInvariant]) -> Option<()> {
        self.loops.fixpoints.last_mut()?.is_relating = true;
        for PackInvariant { cells, at_entry, differences, relations } in stored {
            let (domains, count) =
                (Rc::clone(&self.relational.as_ref()?.domains), cells.len() + at_entry.len() + differences.len());
            (count <= MOST_VARIABLES && stored.len() <= MOST_PACKS).then_some(())?;
            let is_plain = |cell: CellId| self.memory.cells.get(cell as usize).is_some_and(|info| !info.smashed);
            let member = |&cell: &CellId| invariant.index.get(&cell).filter(|_| is_plain(cell)).copied();
            let held = |&cell: &CellId| is_plain(cell).then(|| (cell, self.stored(cell).clone()));
            let difference = |&(a, b, bits, signed): &(usize, usize, u8, bool)| {
                (a.max(b) < cells.len() && (1..=64).contains(&bits)).then_some((a, b, Width { bits, signed }))
            };
            let variables = Variables {
                members: cells.iter().map(member).collect::<Option<_>>()?,
                differences: differences.iter().map(difference).collect::<Option<_>>()?,
                fixed: at_entry.iter().map(held).collect::<Option<_>>()?,
                limits: Vec::new(),
            };
            let mut packed = self.enter_pack(invariant, variables, domains, relations.read(count)?);
            (!packed.pack.grow(&packed.entry)).then_some(())?;
            invariant.relations.packs.push(LoopPack { narrowed: true, ..packed });
        }
        Some(())
    }
}
