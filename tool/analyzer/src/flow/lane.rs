//! A lane's search of the main loop, in step with the other lanes. A cell that only others write is a constant of the
//! loop, with the range that they have found for it so far.

use super::fixpoint::{Search, TICK_NARROWINGS};
use super::invariant::Invariant;
use super::loops::Habits;
use crate::code::Site;
use crate::lanes::{Finding, Numbering, Posted, Team};
use crate::machine::{Halt, Machine};
use crate::marks;
use crate::memory::{CellId, Owner};
use crate::seed::{SeedCell, SeedRange};
use airbound_domains::Value;
use airbound_domains::symbolic::Written;
use rustc_hash::FxHashMap;

/// A shared cell that grew more often than this may be fed back by other lanes.
const MOST_GROWTHS: u32 = 24;
/// How often the lanes tell each other what has grown since their reports.
const LATE_TRADES: u32 = 8;
/// Stands for a lane, as the source of a range from the loop's entry or from an earlier analysis.
const AT_ENTRY: usize = usize::MAX;
const EARLIER: usize = usize::MAX - 1;

struct Trade<'p> {
    team: Team<'p>,
    lane: usize,
    numbering: Numbering,
    /// How many entries were looked at; and those that other lanes use, with what was last posted of them.
    seen: usize,
    shared: Vec<(usize, Option<(Value, Written)>)>,
    /// The latest range of each cell from each source.
    foreign: FxHashMap<CellId, Vec<(usize, Value, Written)>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Rising,
    Narrowing,
    /// After the reports, only growth is news.
    Reported,
}

impl<'p> Machine<'p> {
    pub fn is_lanes_loop(&self, site: Site) -> bool {
        self.lane().is_some_and(|(team, _)| team.division.main_loop == self.record.position(site))
    }

    /// A lane has nothing to do after its loop.
    pub(super) fn search_as_lane(&mut self, search: &mut Search, habits: &Habits) {
        self.finding = self.find_as_lane(search, habits);
        (self.halted, search.returned) = (Some(Halt::Monitor), false);
    }

    /// None if the lane must give up.
    fn find_as_lane(&mut self, search: &mut Search, habits: &Habits) -> Option<Finding> {
        search.may_guess = true;
        let mut trade = self.search_in_step(search)?;
        (search.may_guess, self.loops.replays) = Default::default();
        let grew_long = |shared: &(usize, _)| search.invariant.entries[shared.0].growths > MOST_GROWTHS;
        let (diverged, unreported) = (trade.shared.iter().any(grew_long), self.record.checkpoint());
        self.report_main(search, habits, true);
        // A report may have undone some narrowing. It costs far less to follow that here than in the whole program.
        for _ in 0..LATE_TRADES {
            let (any_grew, has_news) = self.trade(&mut trade, &mut search.invariant, false, Stage::Reported)?;
            if !any_grew {
                break;
            } else if has_news {
                self.record.restore(unreported.clone());
                self.report_main(search, habits, true);
            }
        }
        let Trade { numbering, .. } = trade;
        let seed = self.to_seed(&search.invariant);
        (search.returned && self.halted.is_none()).then(|| Finding {
            seed: seed
                .renumbered(&|cell| numbering.whole_cell(&self.memory, cell), &|block| numbering.whole_block(block)),
            work: self.work_done(),
            has_alarms: self.record.has_alarms(),
            diverged,
        })
    }

    /// Guesses the invariant.
    fn search_in_step(&mut self, search: &mut Search) -> Option<Trade<'p>> {
        let ((team, lane), blocks) = (self.lane()?, self.memory.blocks.len());
        self.program.function_ids().filter(|&id| team.division.is_own(id, lane)).for_each(|id| self.prepare(id));
        let start = team.board.wait_for_start()?;
        let numbering = Numbering::of(&self.memory, blocks, &start.places);
        let entry = numbering.own_parts(&self.memory, &start.entry);
        let mut own = start
            .earlier
            .renumbered(&|cell| numbering.own_cell(&self.memory, cell), &|block| numbering.own_block(block));
        own.cells.retain(|seeded| !self.is_shared(seeded.cell));
        own.thresholds.clear();
        let is_shared =
            |seeded: &&SeedCell| numbering.own_cell(&self.memory, seeded.cell).is_some_and(|cell| self.is_shared(cell));
        let earlier: Posted =
            start.earlier.cells.iter().filter(is_shared).map(|seeded| (seeded.cell, seeded.range.clone())).collect();
        let mut trade = Trade { team, lane, numbering, seen: 0, shared: Vec::new(), foreign: FxHashMap::default() };
        for posted in entry {
            if let Some((cell, value, written)) = self.read_posted(&trade, posted) {
                search.invariant.set_fixed(cell, self.term_of(&value, written, marks::COMPUTED));
            }
        }
        self.adopt(&mut search.invariant, &[own]);
        let (mut is_stale, mut earlier) = (true, Some(earlier));
        loop {
            let mut moved = is_stale && self.ascend_once(search)? > 0;
            if let Some(posted) = earlier.take() {
                moved |= self.take_in(&mut trade, &mut search.invariant, EARLIER, &posted, true);
            }
            let (any_moved, has_news) = self.trade(&mut trade, &mut search.invariant, moved, Stage::Rising)?;
            is_stale = moved || has_news;
            if !any_moved {
                break;
            }
        }
        for _ in 0..TICK_NARROWINGS {
            let is_narrower = search.invariant.narrow();
            let (any_narrower, has_news) =
                self.trade(&mut trade, &mut search.invariant, is_narrower, Stage::Narrowing)?;
            if !any_narrower {
                break;
            }
            if is_narrower || has_news {
                self.pass(search);
                search.returned.then_some(())?;
                self.derive_bounds(&mut search.invariant);
            }
        }
        Some(trade)
    }

    fn is_shared(&self, cell: CellId) -> bool {
        let Owner::Static(object) = self.memory.block(self.memory.cell(cell).block).owner else { return false };
        self.lane().is_some_and(|(team, lane)| team.division.is_used_by_others(object, lane))
    }

    /// Returns whether any lane moved, and whether this one has news from the others.
    fn trade(
        &mut self,
        trade: &mut Trade,
        invariant: &mut Invariant,
        moved: bool,
        stage: Stage,
    ) -> Option<(bool, bool)> {
        let rising = stage != Stage::Narrowing;
        let is_shared = |index: &usize| self.is_shared(invariant.entries[*index].cell);
        let fresh: Vec<_> =
            (trade.seen..invariant.entries.len()).filter(is_shared).map(|index| (index, None)).collect();
        trade.shared.extend(fresh);
        trade.seen = invariant.entries.len();
        let mut posted = Posted::new();
        for (index, last) in &mut trade.shared {
            let entry = &invariant.entries[*index];
            let is_told = |range: &Value| {
                if stage == Stage::Reported { entry.value.within(range) } else { entry.value == *range }
            };
            if !last.as_ref().is_some_and(|last| is_told(&last.0) && last.1 == entry.written) {
                *last = Some((entry.value.clone(), entry.written));
                let range =
                    SeedRange::of(&entry.value, entry.written).with_blocks(&|block| trade.numbering.whole_block(block));
                posted.extend(trade.numbering.whole_cell(&self.memory, entry.cell).zip(range));
            }
        }
        let moved = moved || (rising && !posted.is_empty());
        let (exchange, mut has_news) = (trade.team.board.exchange(trade.lane, posted, moved)?, false);
        let own = trade.lane;
        for (source, posted) in exchange.posted.iter().enumerate().filter(|posted| posted.0 != own) {
            has_news |= self.take_in(trade, invariant, source, posted, rising);
        }
        Some((exchange.moved, has_news))
    }

    /// None for a cell that this lane has no use for.
    fn read_posted(&self, trade: &Trade, (cell, range): &(CellId, SeedRange)) -> Option<(CellId, Value, Written)> {
        let cell = trade.numbering.own_cell(&self.memory, *cell)?;
        let range = range.with_blocks(&|block| trade.numbering.own_block(block))?;
        let (value, written) = range.read(self.memory.cell(cell).kind, self.memory.blocks.len())?;
        Some((cell, value, written))
    }

    /// Returns whether any range changed.
    fn take_in(
        &mut self,
        trade: &mut Trade,
        invariant: &mut Invariant,
        source: usize,
        posted: &Posted,
        rising: bool,
    ) -> bool {
        let mut has_news = false;
        for posted in posted {
            let Some((cell, value, written)) = self.read_posted(trade, posted) else { continue };
            if let Some(&index) = invariant.index.get(&cell) {
                let entry = &mut invariant.entries[index];
                if rising && !value.within(&entry.value) {
                    (entry.value, has_news) = (entry.value.join(&value), true);
                }
                continue;
            }
            let now = self.memory.content(cell, invariant.entry.cells.get(cell));
            let known =
                trade.foreign.entry(cell).or_insert_with(|| vec![(AT_ENTRY, now.value().clone(), now.written())]);
            known.retain(|known| known.0 != source && known.0 != EARLIER);
            let (all, flags) =
                known.iter().fold((value.clone(), written), |all, one| (all.0.join(&one.1), all.1.join(one.2)));
            known.push((source, value, written));
            if all != *now.value() || flags != now.written() {
                invariant.set_fixed(cell, self.term_of(&all, flags, marks::COMPUTED));
                has_news = true;
            }
        }
        has_news
    }
}
