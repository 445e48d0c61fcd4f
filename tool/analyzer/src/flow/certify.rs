//! Writes a main loop's invariant into a certificate, and reads one back. Reading checks that the invariant holds at
//! the loop's entry; the reporting pass then checks that a round keeps it.

use super::invariant::Invariant;
use super::relations::Partner;
use crate::certificate::{CellInvariant, LoopInvariant};
use crate::code::Site;
use crate::machine::Machine;
use crate::memory::CellId;
use crate::seed::SeedCell;
use airbound_domains::symbolic::Written;
use airbound_domains::{Interval, Value};

impl Machine<'_> {
    pub(super) fn write_invariant(&self, invariant: &Invariant, site: Site) -> LoopInvariant {
        let stored = |seeded: SeedCell| CellInvariant::of(self.cell_name(seeded.cell), seeded);
        LoopInvariant {
            at: self.program.place_name(self.record.position(site)),
            cells: self.to_seed(invariant).cells.into_iter().map(stored).collect(),
            lemmas: self.adopted_lemmas(),
            packs: self.write_packs(invariant),
        }
    }

    /// Fills an empty invariant. The error says what does not fit.
    pub(super) fn read_invariant(
        &mut self,
        invariant: &mut Invariant,
        stored: &LoopInvariant,
        site: Site,
    ) -> Result<(), String> {
        if stored.at != self.program.place_name(self.record.position(site)) {
            return Err(format!("its next invariant is for {}", stored.at));
        }
        self.resume(invariant.entry.clone());
        self.read_lemmas(&stored.lemmas)?;
        let misfit =
            |cell: &CellInvariant| format!("what it says of `{}` does not hold when the loop starts", cell.name);
        stored.cells.iter().try_for_each(|cell| self.read_entry(invariant, cell).ok_or_else(|| misfit(cell)))?;
        self.read_packs(invariant, &stored.packs).ok_or("one of its packs does not hold when the loop starts")?;
        stored
            .cells
            .iter()
            .enumerate()
            .try_for_each(|(index, cell)| self.read_relations(invariant, index, cell).ok_or_else(|| misfit(cell)))
    }

    fn read_entry(&mut self, invariant: &mut Invariant, stored: &CellInvariant) -> Option<()> {
        let kind =
            self.memory.cells.get(stored.cell as usize).filter(|_| self.cell_name(stored.cell) == stored.name)?.kind;
        let ((value, written), start) =
            (stored.range.read(kind, self.memory.blocks.len())?, self.stored(stored.cell).clone());
        let initial = self.solver.range(&start).into_owned();
        (initial.within(&value)
            && written.join(start.written()) == written
            && !invariant.index.contains_key(&stored.cell))
        .then_some(())?;
        invariant.add(stored.cell, start, initial, value, written).recursive = stored.recursive;
        Some(())
    }

    fn read_relations(&mut self, invariant: &mut Invariant, index: usize, stored: &CellInvariant) -> Option<()> {
        self.set_group(invariant, index, &stored.filter)?;
        for (cell, sign, lo, hi) in &stored.sums {
            self.set_sum(invariant, index, *cell, f64::from(*sign), Interval::new(lo.parse().ok()?, hi.parse().ok()?))?;
        }
        let Some((selector, cases)) = &stored.cases else { return Some(()) };
        let (kind, blocks) = (self.memory.cell(stored.cell).kind, self.memory.blocks.len());
        let cases = cases.iter().map(|(key, range)| Some((key.parse().ok()?, range.read(kind, blocks)?)));
        self.set_cases(invariant, index, *selector, cases.collect::<Option<_>>()?)
    }

    /// Any cells may be tried as the states of a filter: each pass derives its matrix anew.
    pub(super) fn set_group(&self, invariant: &mut Invariant, index: usize, cells: &[CellId]) -> Option<()> {
        let is_state = |cell: &CellId| invariant.index.contains_key(cell) && !self.memory.cell(*cell).smashed;
        let distinct = cells.iter().enumerate().all(|(place, cell)| !cells[..place].contains(cell));
        (distinct && cells.iter().all(is_state)).then_some(())?;
        let mut groups = cells.iter().filter_map(|cell| invariant.entries[invariant.index[cell]].group.as_ref());
        let shared = groups.find(|group| group[..] == *cells).cloned();
        invariant.entries[index].group = shared.or_else(|| (!cells.is_empty()).then(|| cells.into()));
        Some(())
    }

    /// The relation starts as what holds at the entry, and grows to the bounds.
    pub(super) fn set_sum(
        &mut self,
        invariant: &mut Invariant,
        index: usize,
        other: CellId,
        sign: f64,
        bounds: Interval,
    ) -> Option<()> {
        let other = *invariant.index.get(&other).filter(|&&other| other < index)?;
        self.add_pair(invariant, index, &Partner::Entry(other));
        let mut pairs = invariant.relations.pairs.get_mut(&index)?.iter_mut();
        let pair =
            pairs.find(|pair| matches!(pair.partner, Partner::Entry(own) if own == other) && pair.sign == sign)?;
        pair.bounds = pair.bounds.join(bounds);
        Some(())
    }

    /// The tree starts as what holds at the entry, and grows to the cases.
    pub(super) fn set_cases(
        &mut self,
        invariant: &mut Invariant,
        index: usize,
        selector: CellId,
        cases: Vec<(i128, (Value, Written))>,
    ) -> Option<()> {
        let selector =
            *invariant.index.get(&selector).filter(|&&selector| selector != index && invariant.can_select(selector))?;
        self.add_tree(invariant, selector, index).then_some(())?;
        for (key, (value, written)) in cases {
            invariant.entries[selector].value.as_int().filter(|keys| keys.contains(key))?;
            invariant.relations.trees.get_mut(&index)?.grow(key, &value, written, |_, needed, _| needed.clone());
        }
        Some(())
    }
}
