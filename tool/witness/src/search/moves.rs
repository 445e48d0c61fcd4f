//! The ways in which the search changes a run: walking on at random, steering one input by the distance to the goal,
//! and holding the inputs for as long as that distance falls.

use super::explorer::{Explorer, Lead, Node};
use super::scout::Read;
use crate::code::Source;
use crate::plan::{Pin, Rule, Segment, Style};
use crate::run::End;
use crate::run::margin::FAR;
use crate::values::Flavour;

/// The ticks after which the two distances are taken that show how fast held inputs near a goal.
const PROBES: [u64; 2] = [24, 72];

impl Explorer<'_> {
    pub(super) fn work_on(&mut self, goal: u32) {
        let Some(lead) = self.lead(goal) else { return };
        let (eve, last) = (self.eve(goal, &lead), lead.segment.part(lead.tick, 1));
        let guided = self.is_open(goal) && self.scout.best[goal as usize] < FAR;
        let clocked = self.has_clock();
        self.scout.focus = goal;
        let retraces = clocked && self.scout.target_of(goal).is_some() && self.random.u8(..5) == 0;
        match self.random.u8(..if clocked { 20 } else { 10 }) {
            _ if retraces => self.retrace(&lead),
            0..=5 if guided => self.steer(eve, last),
            0..=9 => self.vary(eve, &last),
            10 | 11 if guided => {
                let back = lead.tick.min(1 << self.random.u8(..8));
                let base = self.grow(lead.base, &lead.segment, lead.tick - back);
                self.steer(base, lead.segment.part(lead.tick - back, back + 1));
            }
            12 | 13 if guided => self.hold(eve, Segment { frozen: true, ..last }, 4),
            14 if guided => self.hold(eve, last, 4),
            15 if guided => self.march(&lead),
            16 => {
                let earlier = (0..self.random.u8(..4)).fold(lead.base, |node, _| self.parent(node));
                self.walk(earlier, None);
            }
            _ => self.walk(eve, Some(last)),
        }
        self.scout.focus = u32::MAX;
    }

    pub(super) fn march_to(&mut self, goal: u32) {
        self.scout.focus = goal;
        self.lead(goal).filter(|_| self.is_open(goal) && self.has_clock()).iter().for_each(|lead| self.march(lead));
        self.scout.focus = u32::MAX;
    }

    fn has_clock(&self) -> bool {
        self.stage.listing.has_clock
    }

    fn some_source(&mut self) -> Option<u32> {
        let sources = &self.stage.listing.sources;
        sources.get(self.random.usize(..sources.len().max(1))).copied()
    }

    /// The segment with new rules for a few sources.
    fn changed(&mut self, mut segment: Segment) -> Segment {
        let most = self.stage.listing.sources.len().max(1).ilog2() + 1;
        for _ in 0..1 << self.random.u32(..most).min(self.random.u32(..most)) {
            self.some_source()
                .into_iter()
                .for_each(|source| segment.rule(source, Rule::by_chance(self.random.u64(..), 0)));
        }
        segment
    }

    /// Goes on by segments of random length. Where a run ends, the walk steps back and tries again.
    pub(super) fn walk(&mut self, mut node: Node, mut previous: Option<Segment>) {
        let affordable = ((self.deadline.saturating_sub(self.now()) / 64) / self.steps_per_tick()).clamp(2, 1 << 14);
        let longest = self.random.u32(..=affordable.ilog2()).min(self.random.u32(..=affordable.ilog2()) + 2);
        if let Some(first) = previous.clone().filter(|_| self.random.bool()) {
            let Some(trial) = self.trial(node, first) else { return };
            node = self.after(node, trial);
        }
        for _ in 0..self.random.u8(1..12) {
            let (ticks, frozen) = (1 << self.random.u32(..=longest), self.random.bool());
            let segment = match previous.filter(|_| self.random.bool()) {
                Some(previous) => self.changed(Segment { frozen, ..previous.part(previous.ticks - 1, ticks) }),
                None => Segment::by_chance(ticks, &mut self.random),
            };
            previous = Some(segment.clone());
            let Some(trial) = self.trial(node, segment).filter(|_| !self.is_done()) else { return };
            node = self.after(node, trial);
        }
    }

    /// Runs the lead's last segments again with some sources held throughout. Quantities seldom choose the way, and once
    /// they stand still, values that the program took at different times are equal.
    fn retrace(&mut self, lead: &Lead) {
        let (mut base, mut segments) = (lead.base, vec![lead.segment.part(0, lead.tick + 2)]);
        for _ in 0..1 << self.random.u8(..7) {
            segments.extend(self.segment_to(base));
            base = self.parent(base);
        }
        let (image, odds) = (self.stage.shared.image, [1, 1, 2, 4][self.random.usize(..4)]);
        let (rule, any_kind) =
            ([Rule::Quiet, Rule::Quiet, Rule::High, Rule::Low][self.random.usize(..4)], self.random.u8(..4) == 0);
        let is_held = |&source: &u32| match image.sources[source as usize].wide {
            true => self.random.u8(..odds) == 0,
            false => any_kind && self.random.u8(..12) == 0,
        };
        let held: Vec<u32> = self.stage.listing.sources.iter().copied().filter(is_held).collect();
        for mut segment in segments.into_iter().rev() {
            held.iter().for_each(|&source| segment.rule(source, rule));
            let Some(trial) = self.trial(base, segment).filter(|trial| trial.run.end == End::Paused && !self.is_done())
            else {
                return;
            };
            base = self.after(base, trial);
        }
    }

    /// Tries other inputs for one tick.
    fn vary(&mut self, node: Node, segment: &Segment) {
        let reads = self.reads(node, segment).1;
        for _ in 0..8 {
            let mut varied = segment.clone();
            match self.random.u8(..4) {
                0 => varied = Segment::by_chance(1, &mut self.random),
                1 => varied = self.changed(varied),
                _ => (0..self.random.u8(1..4))
                    .for_each(|_| self.some_read(&reads).into_iter().for_each(|read| varied.pin(self.redrawn(read)))),
            }
            if self.is_done() || self.trial(node, varied).is_none() {
                return;
            }
        }
    }

    /// The distance of a segment, and the reads of one of its ticks that have a choice.
    fn reads(&mut self, node: Node, segment: &Segment) -> (f64, Vec<Read>) {
        self.scout.log = Some((self.tick_at(node) + self.random.u64(..segment.ticks), Vec::new()));
        let distance = self.trial(node, segment.clone()).map_or(f64::INFINITY, |trial| trial.distance);
        let mut reads = self.scout.log.take().map(|log| log.1).unwrap_or_default();
        reads.retain(|(_, [low, high])| low != high);
        (distance, reads)
    }

    fn some_read(&mut self, reads: &[Read]) -> Option<Read> {
        reads.get(self.random.usize(..reads.len().max(1))).copied()
    }

    fn source(&self, pin: Pin) -> &Source {
        &self.stage.shared.image.sources[pin.source as usize]
    }

    fn redrawn(&mut self, (pin, bounds): Read) -> Pin {
        let chance = self.random.u64(..);
        let value = self.stage.shared.dictionary.draw(self.source(pin), Flavour::Either, bounds, chance);
        Pin { value: self.source(pin).within(value, bounds), ..pin }
    }

    /// Changes one read after another, each for as long as the distance falls.
    fn steer(&mut self, node: Node, mut segment: Segment) {
        let (mut distance, mut reads) = self.reads(node, &segment);
        self.random.shuffle(&mut reads);
        for &(pin, bounds) in reads.iter().cycle().take((2 * reads.len()).min(24)) {
            let ty = self.source(pin).ty;
            let current = segment.pins.iter().find(|own| (own.source, own.read) == (pin.source, pin.read));
            let mut best = (current.unwrap_or(&pin).value, distance);
            let (mut next, mut misses) = (self.redrawn((pin, bounds)).value, 0);
            for round in 0..40 {
                let mut changed = segment.clone();
                changed.pin(Pin { value: next, ..pin });
                let Some(trial) =
                    self.trial(node, changed.clone()).filter(|trial| trial.distance > 0.0 && !self.is_done())
                else {
                    return;
                };
                let mut other = (next, trial.distance);
                if other.1 < best.1 {
                    (segment, distance, misses) = (changed, other.1, 0);
                    std::mem::swap(&mut best, &mut other);
                } else if (other.1 == best.1 && round == 0) || misses == 4 {
                    break;
                } else {
                    misses += 1;
                }
                // The root of the line through both points; or, should the goal lie between them, of the V through them.
                let gap = if ty.is_float() {
                    ty.real(other.0) - ty.real(best.0)
                } else {
                    (ty.exact(other.0) - ty.exact(best.0)) as f64
                };
                let step = match misses {
                    _ if other.1 >= FAR => gap / if misses % 2 == 0 { 16.0 } else { -16.0 },
                    0 | 2 if other.1 > best.1 => -gap * best.1 / (other.1 - best.1),
                    4 => -gap / 8.0,
                    _ => gap * best.1 / (other.1 + best.1),
                };
                let moved = match ty.is_float() {
                    true => Some(ty.nearest(ty.real(best.0) + step))
                        .filter(|&x| x != ty.real(best.0) && !x.is_nan())
                        .unwrap_or(ty.beside(ty.real(best.0), step > 0.0))
                        .to_bits(),
                    false => {
                        let step = if step.abs() < 1.0 { step.signum() } else { step.round() };
                        ty.exact(best.0).saturating_add(step as i128).clamp(ty.min(), ty.max()) as u64
                    }
                };
                next = self.source(pin).within(moved, bounds);
            }
        }
    }

    /// Goes on with a segment, twice as long each time, while the goal comes nearer.
    fn hold(&mut self, mut node: Node, mut segment: Segment, mut ticks: u64) {
        let (mut distance, limit) = (f64::INFINITY, self.now() + self.deadline.saturating_sub(self.now()) / 8);
        while !self.is_done() && self.now() < limit {
            segment.ticks = ticks;
            let Some(trial) = self.trial(node, segment.clone()).filter(|trial| trial.run.end == End::Paused) else {
                return;
            };
            if trial.distance >= distance || trial.distance == 0.0 || trial.nearest < ticks / 2 {
                return;
            }
            (distance, segment, ticks) = (trial.distance, segment.part(ticks, 0), ticks * 2);
            node = self.after(node, trial);
        }
    }

    /// How many ticks the held inputs take to meet the goal, if they go on as they start.
    fn forecast(&mut self, root: Node, segment: &Segment) -> Option<f64> {
        let mut distance = |ticks| {
            self.trial(root, segment.part(0, ticks))
                .filter(|trial| trial.run.end == End::Paused)
                .map(|trial| trial.distance)
        };
        let (early, late) = (distance(PROBES[0])?, distance(PROBES[1])?);
        (late < early && early < FAR).then(|| PROBES[1] as f64 + late / (early - late) * (PROBES[1] - PROBES[0]) as f64)
    }

    /// Looks for the held inputs that near the goal fastest from the start on, and runs them to the end if that is
    /// affordable. This is what makes a counter overflow.
    fn march(&mut self, lead: &Lead) {
        let (root, mut best) = (self.root(), None::<(f64, Segment)>);
        let plain = [Rule::Quiet, Rule::High, Rule::Low].map(|rule| Segment::new(1, 0, Style::All(rule)));
        let mut starts = plain.into_iter().chain([lead.segment.part(lead.tick, 1)]);
        for _ in 0..(4 + 3 * self.stage.listing.sources.len()).min(24) {
            let changed = |this: &mut Self| {
                let mut segment = best.as_ref()?.1.clone();
                segment.rule(this.some_source()?, Rule::held(this.random.u64(..)));
                Some(segment)
            };
            let Some(segment) = starts.next().or_else(|| changed(self)).filter(|_| !self.is_done()) else { break };
            let segment = Segment { frozen: true, ..segment };
            if let Some(ticks) =
                self.forecast(root, &segment).filter(|&ticks| best.as_ref().is_none_or(|best| ticks < best.0))
            {
                best = Some((ticks, segment));
            }
        }
        let Some((ticks, segment)) = best.filter(|_| self.is_open(self.scout.focus)) else { return };
        let (most, pace) = (self.stage.shared.image.max_ticks as f64, self.steps_per_tick() as f64);
        if ticks <= 1.25 * most && ticks.min(most) * pace <= self.purse as f64 {
            let (start, deadline) = (self.now(), self.deadline);
            self.deadline = start + self.purse;
            let trial = self.trial(root, segment.part(0, (ticks * 1.25) as u64 + 16));
            if let Some(trial) = trial.filter(|trial| trial.run.end == End::Paused && trial.distance > 0.0) {
                let (ticks, node) = (trial.run.tick, self.after(root, trial));
                self.hold(node, segment, ticks);
            }
            self.purse = self.purse.saturating_sub(self.now() - start);
            self.deadline = deadline + (self.now() - start);
        }
    }
}
