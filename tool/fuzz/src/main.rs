//! A mutation fuzzer: `airbound-fuzz SECONDS [SEED [TARGET ...]]`. Invariant: a seed gives the same inputs on every machine.
//! It has no coverage to guide it. Instead, inputs that a parser accepts join the pool, so that mutations add up.

mod targets;

use std::process::ExitCode;
use std::time::{Duration, Instant};
use targets::{TARGETS, Target};

const POOL: usize = 256;
const MAX_BYTES: usize = 8192;
const BATCH: u64 = 200;
const AWKWARD: &[&[u8]] = &[
    b"\0",
    b"\xff\xfe",
    b"\xfe\xff",
    b"\xef\xbb\xbf",
    b"\x95\\\n",
    b"\xc3\xa9",
    b"\xe2\x88\x92",
    b"\xc4\xb0",
    b"\r",
    b"\n",
    b"\t",
    b"\"",
    b"'",
    b"\\",
    b"/*",
    b"*/",
    b"//",
    b",",
    b";",
    b":",
    b"-",
    b".",
    b"..",
    b"[",
    b"]",
    b"{",
    b"}",
    b"(",
    b")",
    b"#",
    b"&a",
    b"*a",
    b"^",
    b"0",
    b"1e308",
    b"1e-400",
    b"e2147483647",
    b"18446744073709551615",
    b"170141183460469231731687303715884105727",
];

struct Fuzzer {
    target: &'static Target,
    state: u64,
    pool: Vec<Vec<u8>>,
    runs: u64,
    accepted: u64,
}

impl Fuzzer {
    fn new(target: &'static Target, seed: u64) -> Self {
        let pool = target.seeds.iter().map(|seed| seed.as_bytes().to_vec()).collect();
        Self { target, state: seed, pool, runs: 0, accepted: 0 }
    }

    fn below(&mut self, count: usize) -> usize {
        self.state = self.state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.state >> 33) as usize % count
    }

    fn any_input(&mut self) -> Vec<u8> {
        let index = self.below(self.pool.len());
        self.pool[index].clone()
    }

    fn span(&mut self, length: usize) -> std::ops::Range<usize> {
        let (start, most) = (self.below(length + 1), 1 << self.below(7));
        start..length.min(start + self.below(most + 1))
    }

    fn mutate(&mut self, input: &mut Vec<u8>) {
        let span = self.span(input.len());
        let new = match self.below(6) {
            0 => Vec::new(),
            1 => vec![self.below(256) as u8],
            2 => input[span.clone()].repeat(2 + self.below(40)),
            3 => {
                let other = self.any_input();
                other[self.span(other.len())].to_vec()
            }
            _ => AWKWARD[self.below(AWKWARD.len())].to_vec(),
        };
        input.splice(span, new);
        input.truncate(MAX_BYTES);
    }

    /// The error is the input on which the parser panics.
    fn run(&mut self, count: u64) -> Result<(), Vec<u8>> {
        for _ in 0..count {
            let mut input = self.any_input();
            (0..=self.below(4)).for_each(|_| self.mutate(&mut input));
            self.runs += 1;
            let Ok(accepted) = std::panic::catch_unwind(|| (self.target.parse)(&input)) else { return Err(input) };
            self.accepted += u64::from(accepted);
            if accepted && self.pool.len() < POOL {
                self.pool.push(input);
            } else if accepted && self.below(8) == 0 {
                // The seeds themselves stay.
                let index = self.target.seeds.len() + self.below(POOL - self.target.seeds.len());
                self.pool[index] = input;
            }
        }
        Ok(())
    }
}

/// The processor time of this thread, where the system tells: on a busy machine, it is far less than the time that passes.
fn processor_time() -> Option<Duration> {
    let text = std::fs::read_to_string("/proc/thread-self/schedstat").ok()?;
    text.split(' ').next()?.parse().ok().map(Duration::from_nanos)
}

fn fuzz(target: &'static Target, time: Duration, seed: u64) -> bool {
    let (mut fuzzer, start) = (Fuzzer::new(target, seed), Instant::now());
    while processor_time().unwrap_or_else(|| start.elapsed()) < time {
        if let Err(input) = fuzzer.run(BATCH) {
            println!("{}: PANIC at input {} of seed {seed}: b\"{}\"", target.name, fuzzer.runs, input.escape_ascii());
            return false;
        }
    }
    let spent = processor_time().map_or(String::new(), |spent| format!(", {} s of processor time", spent.as_secs()));
    println!("{}: {} inputs, {} accepted{spent}, no panic", target.name, fuzzer.runs, fuzzer.accepted);
    true
}

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let (seconds, seed) =
        (arguments.first().and_then(|text| text.parse().ok()), arguments.get(1).map_or(Ok(1), |text| text.parse()));
    let names = arguments.get(2..).unwrap_or_default();
    let chosen: Vec<_> =
        TARGETS.iter().filter(|target| names.is_empty() || names.iter().any(|name| name == target.name)).collect();
    let (Some(seconds), Ok(seed), true) = (seconds, seed, chosen.len() >= names.len()) else {
        let all: Vec<_> = TARGETS.iter().map(|target| target.name).collect();
        eprintln!("usage: airbound-fuzz SECONDS [SEED [TARGET ...]], with targets among: {}", all.join(", "));
        return ExitCode::from(2);
    };
    // A thread for each, one after the other, so that each has its own count of processor time.
    let passes = |&target: &&'static Target| {
        std::thread::spawn(move || fuzz(target, Duration::from_secs(seconds), seed)).join().unwrap_or(false)
    };
    if chosen.iter().filter(|target| !passes(target)).count() == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

#[test]
fn each_parser_accepts_its_seeds_and_survives_their_mutations() {
    for target in TARGETS {
        assert!(target.seeds.iter().all(|seed| (target.parse)(seed.as_bytes())), "{}", target.name);
        let mut fuzzer = Fuzzer::new(target, 1);
        assert_eq!(fuzzer.run(1000).map_err(|input| input.escape_ascii().to_string()), Ok(()), "{}", target.name);
        assert!((1..1000).contains(&fuzzer.accepted), "{}", target.name);
    }
}
