//! Plans: short descriptions of all inputs of a run. Invariant: a value depends on the plan, the source, the tick and
//! how often the source was read in that tick, and on nothing else. So a slice sees the inputs of the whole program.

use crate::code::Image;
use crate::number::Direction;
use crate::values::{Dictionary, Flavour, mix};

/// How one source behaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    Low,
    High,
    /// The value of its range that is nearest to zero.
    Quiet,
    Value(u64),
    /// A new value every `2^hold` ticks.
    Drawn {
        flavour: Flavour,
        hold: u8,
    },
}

/// How the sources behave that have no rule of their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    All(Rule),
    /// Each has a rule by chance. Out of 8, `quiet` are quiet; none changes more often than `hold` allows.
    Mixed {
        quiet: u8,
        hold: u8,
    },
    /// Modes, flags and counts change at every tick. Out of 8 quantities, so many are quiet.
    Calm(u8),
}

/// The value of one read, counted from 0, in each tick.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Pin {
    pub source: u32,
    pub read: u32,
    pub value: u64,
}

/// The inputs of some ticks in a row.
#[derive(Clone, Debug)]
pub struct Segment {
    pub ticks: u64,
    /// The first tick draws its values for this time.
    pub time: u64,
    /// So do all others.
    pub frozen: bool,
    pub seed: u64,
    pub style: Style,
    /// A later one wins.
    pub rules: Vec<(u32, Rule)>,
    /// Sorted. They win over the rules.
    pub pins: Vec<Pin>,
}

#[derive(Clone, Debug, Default)]
pub struct Plan {
    pub segments: Vec<Segment>,
    /// By source: a rule for the whole run, which wins over the segments.
    pub fixed: Vec<Option<Rule>>,
    pub rounding: Direction,
}

const FOR_EVER: u8 = 63;

impl Rule {
    pub fn by_chance(chance: u64, least_hold: u8) -> Self {
        let hold = [0, 0, 0, 2, 4, 6, 9, FOR_EVER][(chance >> 8) as usize % 8].max(least_hold);
        match chance % 16 {
            0 => Self::Low,
            1 | 2 => Self::High,
            3 => Self::Quiet,
            other => Self::Drawn { flavour: Flavour::ALL[other as usize % Flavour::ALL.len()], hold },
        }
    }

    pub fn held(chance: u64) -> Self {
        Self::by_chance(chance, FOR_EVER)
    }
}

impl Segment {
    pub fn new(ticks: u64, seed: u64, style: Style) -> Self {
        Self { ticks, time: 0, frozen: false, seed, style, rules: Vec::new(), pins: Vec::new() }
    }

    pub fn by_chance(ticks: u64, random: &mut fastrand::Rng) -> Self {
        let style = match random.u8(..14) {
            0..=2 => Style::All(Rule::Drawn { flavour: Flavour::Even, hold: 0 }),
            3 | 4 => Style::All(Rule::Drawn { flavour: Flavour::Either, hold: 0 }),
            5 => Style::All(Rule::by_chance(random.u64(..), 0)),
            12 | 13 => Style::Calm([8, 8, 7, 5][random.usize(..4)]),
            6 | 7 => Style::Mixed { quiet: 0, hold: 0 },
            8 => Style::Mixed { quiet: 0, hold: FOR_EVER },
            _ => Style::Mixed { quiet: random.u8(..8), hold: [0, 3, FOR_EVER][random.usize(..3)] },
        };
        Self::new(ticks, random.u64(..), style)
    }

    /// `ticks` ticks of it, from its tick `first` on.
    pub fn part(&self, first: u64, ticks: u64) -> Self {
        Self { ticks, time: self.time + if self.frozen { 0 } else { first }, ..self.clone() }
    }

    pub fn pin(&mut self, pin: Pin) {
        match self.pins.binary_search_by_key(&(pin.source, pin.read), |own| (own.source, own.read)) {
            Ok(place) => self.pins[place] = pin,
            Err(place) => self.pins.insert(place, pin),
        }
    }

    pub fn rule(&mut self, source: u32, rule: Rule) {
        self.pins.retain(|pin| pin.source != source);
        self.rules.retain(|own| own.0 != source);
        self.rules.push((source, rule));
    }
}

impl Plan {
    pub fn of(segment: Segment) -> Self {
        Self { segments: vec![segment], ..Self::default() }
    }

    pub fn ticks(&self) -> u64 {
        self.segments.iter().map(|segment| segment.ticks).sum()
    }

    /// The plan without `count` ticks from the tick `first` on.
    pub fn without(&self, first: u64, count: u64) -> Self {
        let (mut segments, mut start, last) = (Vec::new(), 0, first.saturating_add(count));
        for segment in &self.segments {
            let [before, resume] = [first, last].map(|tick| tick.saturating_sub(start).min(segment.ticks));
            segments.extend((before > 0).then(|| segment.part(0, before)));
            segments.extend((resume < segment.ticks).then(|| segment.part(resume, segment.ticks - resume)));
            start += segment.ticks;
        }
        Self { segments, fixed: self.fixed.clone(), rounding: self.rounding }
    }
}

#[derive(Clone, Copy)]
struct Channel {
    rule: Rule,
    pinned: bool,
    /// The tick of the latest read, and how many reads it has had.
    tick: u64,
    reads: u32,
}

/// Gives the values of one segment.
pub struct Feed<'a> {
    image: &'a Image,
    dictionary: &'a Dictionary,
    channels: Vec<Channel>,
    pins: Vec<Pin>,
    seed: u64,
    /// The segment's first tick, its time, and whether that stands still.
    clock: (u64, u64, bool),
}

impl<'a> Feed<'a> {
    pub fn new(image: &'a Image, dictionary: &'a Dictionary) -> Self {
        let channel = Channel { rule: Rule::Quiet, pinned: false, tick: 0, reads: 0 };
        Self {
            image,
            dictionary,
            channels: vec![channel; image.sources.len()],
            pins: Vec::new(),
            seed: 0,
            clock: (0, 0, false),
        }
    }

    /// Starts a segment at the beginning of a tick. Only the given sources may be read.
    pub fn load(&mut self, segment: &Segment, fixed: &[Option<Rule>], sources: &[u32], tick: u64) {
        let own = |source: u32| fixed.get(source as usize).copied().flatten();
        for &source in sources {
            let rule =
                own(source).unwrap_or_else(|| match (segment.style, mix(segment.seed ^ u64::from(source) << 32)) {
                    (Style::All(rule), _) => rule,
                    (Style::Calm(quiet), chance)
                        if self.image.sources[source as usize].wide && chance >> 61 < quiet.into() =>
                    {
                        Rule::Quiet
                    }
                    (Style::Calm(_), _) => Rule::Drawn { flavour: Flavour::Even, hold: 0 },
                    (Style::Mixed { quiet, .. }, chance) if chance >> 61 < quiet.into() => Rule::Quiet,
                    (Style::Mixed { hold, .. }, chance) => Rule::by_chance(chance, hold),
                });
            self.channels[source as usize] = Channel { rule, pinned: false, tick, reads: 0 };
        }
        for &(source, rule) in segment.rules.iter().filter(|rule| own(rule.0).is_none()) {
            self.channels[source as usize].rule = rule;
        }
        for pin in segment.pins.iter().filter(|pin| own(pin.source).is_none()) {
            self.channels[pin.source as usize].pinned = true;
        }
        self.pins.clone_from(&segment.pins);
        (self.seed, self.clock) = (segment.seed, (tick, segment.time, segment.frozen));
    }

    /// The value, which is within the bounds, and which read of the tick this is.
    #[inline]
    pub fn next(&mut self, number: u32, bounds: [u64; 2], tick: u64) -> (u64, u32) {
        let (channel, source) = (&mut self.channels[number as usize], &self.image.sources[number as usize]);
        let read = if channel.tick == tick { channel.reads } else { 0 };
        (channel.tick, channel.reads) = (tick, read.wrapping_add(1));
        let pin = channel.pinned.then(|| self.pins.binary_search_by_key(&(number, read), |pin| (pin.source, pin.read)));
        let value = match pin.and_then(Result::ok).map_or(channel.rule, |place| Rule::Value(self.pins[place].value)) {
            Rule::Low => bounds[0],
            Rule::High => bounds[1],
            Rule::Quiet => source.within(0, bounds),
            Rule::Value(value) => source.within(value, bounds),
            Rule::Drawn { flavour, hold } => {
                let (first, time, frozen) = self.clock;
                let time = time + if frozen { 0 } else { tick - first };
                let identity = if flavour == Flavour::Shared { 0 } else { u64::from(number) << 32 | u64::from(read) };
                let period = time.wrapping_add(mix(identity) % 512) >> hold;
                let chance = mix(mix(self.seed ^ identity).wrapping_add(period));
                source.within(self.dictionary.draw(source, flavour, bounds, chance), bounds)
            }
        };
        (value, read)
    }
}
