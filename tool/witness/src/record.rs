//! Writes down the inputs of a run, and the value that its target's check is about.

use crate::Witness;
use crate::code::{Image, Op, Origin};
use crate::plan::{Feed, Plan};
use crate::run::{Frame, State, World, margin};
use crate::stage::{Fed, Shared};
use airbound_program::{Check, CheckKind, FunctionId, Position};
use rustc_hash::FxHashMap;

/// The most points that are kept of the checked value.
const MOST_POINTS: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reading {
    pub source: u32,
    pub bounds: [u64; 2],
    pub value: u64,
}

/// The reads of one source; or of all directives on one line, which a C test cannot tell apart.
#[derive(Clone, Debug, Default)]
pub struct Track {
    /// Each tick's reads in their order, for the ticks in which they change. Those that are left out at the end of a
    /// row, or before the first row, give the value of their range that is nearest to zero.
    pub rows: Vec<(u64, Vec<Reading>)>,
    /// The reads of the latest tick.
    open: (u64, Vec<Reading>),
}

impl Track {
    fn close(&mut self, image: &Image, repeated: &mut [bool]) {
        let (tick, row) = &mut self.open;
        if row.is_empty() {
            return;
        }
        let is_quiet = |read: &Reading| read.value == image.sources[read.source as usize].within(0, read.bounds);
        let kept = row.iter().rposition(|read| !is_quiet(read)).map_or(0, |last| last + 1);
        for source in row[kept..].iter().map(|read| read.source).filter(|_| kept > 0) {
            repeated[source as usize] =
                repeated[source as usize] || row[..kept].iter().any(|read| read.source == source);
        }
        row.truncate(kept);
        if self.rows.last().map_or(&[][..], |last| &last.1) != &row[..] {
            self.rows.push((*tick, row.clone()));
        }
        row.clear();
    }
}

pub struct Recorder<'a> {
    shared: &'a Shared<'a>,
    feed: Feed<'a>,
    target: Option<u32>,
    track_of: Vec<u32>,
    tracks: Vec<Track>,
    /// For each source that was read, its value nearest to zero.
    quiet: Vec<Option<u64>>,
    /// For each source: some row leaves out a read of it that follows another.
    repeated: Vec<bool>,
    role: &'static str,
    /// Of every `stride` ticks: the tick, the value and the margin where that was least.
    points: Vec<(u64, f64, f64)>,
    stride: u64,
    latest: Option<f64>,
    earlier: Vec<Check>,
    end: (u64, Vec<(FunctionId, Position)>, bool),
}

impl<'a> Recorder<'a> {
    /// With no target, it writes nothing down.
    pub fn new(shared: &'a Shared<'a>, target: Option<u32>) -> Self {
        let (sources, mut lines) = (target.map_or(&[][..], |_| &shared.image.sources), FxHashMap::default());
        let track = |(source, number): (&crate::code::Source, u32)| match source.origin {
            Origin::Directive => *lines
                .entry((shared.image.lines_known.then_some((source.at.file, source.at.line)), None))
                .or_insert(number),
            Origin::Result(function) => *lines.entry((None, Some(function))).or_insert(number),
            _ => number,
        };
        Self {
            shared,
            feed: shared.feed(),
            target,
            track_of: sources.iter().zip(0..).map(track).collect(),
            tracks: vec![Track::default(); sources.len()],
            quiet: vec![None; sources.len()],
            repeated: vec![false; sources.len()],
            role: "",
            points: Vec::new(),
            stride: 1,
            latest: None,
            earlier: Vec::new(),
            end: Default::default(),
        }
    }

    /// For the same run on a slice. It still knows the sources that the slice leaves out.
    pub fn again(self) -> Self {
        Self { quiet: self.quiet, ..Self::new(self.shared, self.target) }
    }

    pub fn witness(mut self, plan: &Plan, whole_ticks: Option<u64>) -> Witness {
        self.tracks.iter_mut().for_each(|track| track.close(self.shared.image, &mut self.repeated));
        let (tick, stack, placed) = self.end;
        let mut values: Vec<(u64, f64)> =
            self.points.iter().filter(|point| point.0 < tick).map(|point| (point.0, point.1)).collect();
        values.extend(self.latest.map(|value| (tick, value)));
        Witness {
            tick,
            whole_ticks,
            rounding: plan.rounding,
            stack,
            placed,
            earlier: self.earlier,
            role: self.role,
            values,
            tracks: self.tracks,
            quiet: self.quiet,
            repeated: self.repeated,
        }
    }
}

impl World for Recorder<'_> {
    #[inline]
    fn input(&mut self, source: u32, bounds: [u64; 2], tick: u64) -> u64 {
        let (value, image) = (self.feed.next(source, bounds, tick).0, self.shared.image);
        if let Some(&track) = self.track_of.get(source as usize) {
            let track = &mut self.tracks[track as usize];
            if track.open.0 != tick {
                track.close(image, &mut self.repeated);
            }
            track.open.0 = tick;
            track.open.1.push(Reading { source, bounds, value });
            self.quiet[source as usize].get_or_insert_with(|| image.sources[source as usize].within(0, bounds));
        }
        value
    }

    fn failed(&mut self, op: &Op, kind: CheckKind, state: &State) -> bool {
        let image = self.shared.image;
        let check = Check { at: image.site(op).at, kind };
        let found = self.target.is_some_and(|target| image.targets[target as usize] == check);
        let call = |pair: &[Frame]| {
            Some((image.routines[pair[0].routine as usize].function?, image.sites[pair[1].site as usize].at))
        };
        if found {
            self.end = (state.tick, state.frames.windows(2).filter_map(call).collect(), state.placed);
        } else if !self.earlier.contains(&check) {
            self.earlier.push(check);
        }
        found
    }

    fn watch(&mut self, target: u32, op: &Op, state: &State) {
        if self.target != Some(target) {
            return;
        }
        let (margin, value, role) = margin::of(op, self.shared.image.targets[target as usize].kind, state);
        (self.role, self.latest) = (role, Some(value));
        match self.points.last_mut().filter(|last| last.0 / self.stride == state.tick / self.stride) {
            Some(last) if margin <= last.2 => *last = (state.tick, value, margin),
            Some(_) => {}
            None => self.points.push((state.tick, value, margin)),
        }
        while self.points.len() > MOST_POINTS {
            self.stride *= 2;
            let stride = self.stride;
            let nearest = |chunk: &[(u64, f64, f64)]| chunk.iter().copied().min_by(|a, b| a.2.total_cmp(&b.2));
            self.points = self.points.chunk_by(|a, b| a.0 / stride == b.0 / stride).filter_map(nearest).collect();
        }
    }
}

impl<'a> Fed<'a> for Recorder<'a> {
    fn feed(&mut self) -> &mut Feed<'a> {
        &mut self.feed
    }
}
