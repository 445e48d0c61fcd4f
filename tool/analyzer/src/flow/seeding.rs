//! Starts a main loop's invariant from a seed, and makes a seed of it. An adopted seed is grown to hold at the loop's
//! entry; that a round keeps it is for the caller to check.

use super::invariant::{Entry, Invariant};
use super::relations::Partner;
use crate::code::Site;
use crate::lanes::{Finding, Posted, Start};
use crate::machine::Machine;
use crate::seed::{Seed, SeedCell, SeedRange};
use airbound_domains::Interval;
use rustc_hash::FxHashSet;
use std::sync::Arc;

impl Machine<'_> {
    pub(super) fn to_seed(&self, invariant: &Invariant) -> Seed {
        let cell_of = |index: usize| invariant.entries[index].cell;
        let seeded = |(index, entry): (usize, &Entry)| SeedCell {
            cell: entry.cell,
            range: SeedRange::of(&entry.value, entry.written),
            recursive: entry.recursive,
            widened: entry.widened,
            filter: entry.group.as_deref().unwrap_or_default().to_vec(),
            sums: (invariant.relations.pairs.get(&index).into_iter().flatten())
                .filter_map(|pair| {
                    let Partner::Entry(other) = pair.partner else { return None };
                    Some((cell_of(other), pair.sign, pair.bounds.lo, pair.bounds.hi))
                })
                .collect(),
            cases: invariant.relations.trees.get(&index).map(|tree| {
                (
                    cell_of(tree.selector),
                    tree.cases.iter().map(|case| (case.0, SeedRange::of(&case.1, case.2))).collect(),
                )
            }),
        };
        Seed {
            cells: invariant.entries.iter().enumerate().map(seeded).collect(),
            thresholds: invariant.thresholds_used().collect(),
        }
    }

    /// Fills the empty invariant of the first main loop, if there is a seed for it.
    pub(super) fn start_from_seed(&mut self, invariant: &mut Invariant, site: Site) -> bool {
        if std::mem::replace(&mut self.loops.had_main, true) || self.plan.round > 1 {
            return false;
        }
        let warm = self.options.warm.as_ref().filter(|_| self.options.candidates.is_empty());
        let earlier = warm.map(|warm| self.seed_from(warm)).filter(|seed| !seed.cells.is_empty()).map(Arc::new);
        let mut seeds = self.seeds_of_lanes(invariant, site, earlier.as_ref()).unwrap_or_default();
        if let Some(mut earlier) = earlier.map(Arc::unwrap_or_clone) {
            let found: FxHashSet<_> = seeds.iter().flat_map(|seed| &seed.cells).map(|seeded| seeded.cell).collect();
            earlier.cells.retain(|seeded| !found.contains(&seeded.cell));
            seeds.push(earlier);
            self.record.is_warm = true;
        }
        self.adopt(invariant, &seeds);
        !seeds.is_empty()
    }

    pub(super) fn adopt(&mut self, invariant: &mut Invariant, seeds: &[Seed]) {
        self.resume(invariant.entry.clone());
        let cells = || seeds.iter().flat_map(|seed| &seed.cells);
        let count = seeds.iter().map(|seed| seed.cells.len()).sum();
        invariant.entries.reserve(count);
        invariant.index.reserve(count);
        cells().for_each(|seeded| _ = self.adopt_range(invariant, seeded));
        cells().for_each(|seeded| _ = self.adopt_relations(invariant, seeded));
        invariant.thresholds.extend(seeds.iter().flat_map(|seed| &seed.thresholds));
    }

    fn seeds_of_lanes(&mut self, invariant: &Invariant, site: Site, earlier: Option<&Arc<Seed>>) -> Option<Vec<Seed>> {
        let team = self.team.filter(|team| team.division.main_loop == self.record.position(site))?;
        self.resume(invariant.entry.clone());
        let mut entry = Posted::new();
        self.cells.each_difference(self.record.start(), &mut |cell, now, _| {
            let term = self.memory.content(cell, now);
            entry.push((cell, SeedRange::of(&self.solver.range(term), term.written())));
        });
        let start = Start { places: self.places_of_statics(), entry, earlier: earlier.cloned().unwrap_or_default() };
        let findings = team.board.findings(start, || self.keeps_going())?;
        self.work += findings.iter().map(|finding| finding.work.statements).sum::<u64>();
        self.solver.steps += findings.iter().map(|finding| finding.work.proof_steps).sum::<u64>();
        self.loops.passes += findings.iter().map(|finding| finding.work.iterations).max()?;
        // Lanes see no relation that passes between them. Where that may have cost a proof, one search does it all.
        let any = |holds: fn(&Finding) -> bool| findings.iter().any(holds);
        let is_doubtful = any(|finding| finding.diverged) && any(|finding| finding.has_alarms);
        (!is_doubtful).then(|| findings.into_iter().map(|finding| finding.seed).collect())
    }

    fn adopt_range(&mut self, invariant: &mut Invariant, seeded: &SeedCell) -> Option<()> {
        let kind = self.memory.cells.get(seeded.cell as usize)?.kind;
        let (value, written) = seeded.range.read(kind, self.memory.blocks.len())?;
        let entry = match invariant.index.get(&seeded.cell) {
            Some(&index) => &mut invariant.entries[index],
            None => {
                let start = self.stored(seeded.cell).clone();
                let (initial, written) = (self.solver.range(&start).into_owned(), start.written());
                invariant.add(seeded.cell, start, initial.clone(), initial, written)
            }
        };
        (entry.value, entry.written) = (entry.value.join(&value), entry.written.join(written));
        (entry.recursive, entry.widened) = (entry.recursive || seeded.recursive, entry.widened || seeded.widened);
        Some(())
    }

    fn adopt_relations(&mut self, invariant: &mut Invariant, seeded: &SeedCell) -> Option<()> {
        if seeded.filter.is_empty() && seeded.sums.is_empty() && seeded.cases.is_none() {
            return None;
        }
        let index = *invariant.index.get(&seeded.cell)?;
        self.set_group(invariant, index, &seeded.filter)?;
        for &(other, sign, lo, hi) in seeded.sums.iter().filter(|sum| sum.2 <= sum.3) {
            self.set_sum(invariant, index, other, sign, Interval::new(lo, hi))?;
        }
        let ((selector, cases), kind) = (seeded.cases.as_ref()?, self.memory.cell(seeded.cell).kind);
        let cases = cases.iter().map(|case| Some((case.0, case.1.read(kind, self.memory.blocks.len())?)));
        let cases = cases.collect::<Option<_>>()?;
        self.set_cases(invariant, index, *selector, cases)
    }
}
