//! The `airbound-soak` command. Exit status: 0 if the analyzer passed, 1 if it did not, 2 if the harness could not run.

use airbound_soak::{FaultKind, Generator, Harness, Result};
use clap::Parser;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

/// Runs generated programs natively, and checks that airbound's result covers all that the runs do.
#[derive(Parser)]
struct Arguments {
    /// The airbound binary
    #[arg(long, default_value = "target/release/airbound")]
    tool: PathBuf,
    /// The seed of the first program; each next one has the next seed
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Stop after this many programs [default: 200, or no limit with --minutes]
    #[arg(long)]
    count: Option<u64>,
    /// Start no program after this many minutes
    #[arg(long)]
    minutes: Option<f64>,
    /// Use this generator only; otherwise odd seeds are synchronous programs, and even ones Csmith's
    #[arg(long)]
    generator: Option<Generator>,
    /// Where reduced failures are saved
    #[arg(long, default_value = "target/soak-failures")]
    failures: PathBuf,
    /// The most trials spent on reducing one failure
    #[arg(long, default_value_t = 400)]
    trials: usize,
    /// Print the program of --seed, and run nothing
    #[arg(long)]
    print: bool,
}

impl Arguments {
    fn generator(&self, seed: u64) -> Generator {
        self.generator.unwrap_or(if seed % 2 == 1 { Generator::Synchronous } else { Generator::Csmith })
    }

    fn save(&self, name: &str, case: &str) -> Result<PathBuf> {
        std::fs::create_dir_all(&self.failures)?;
        let (draft, path) = (self.failures.join(format!("{name}.part")), self.failures.join(format!("{name}.c")));
        std::fs::write(&draft, case)?;
        std::fs::rename(draft, &path)?;
        Ok(path)
    }
}

/// Whether every program passed.
fn soak(arguments: &Arguments) -> Result<bool> {
    if arguments.print {
        let subject = arguments.generator(arguments.seed).generate(arguments.seed)?;
        print!("// config: {}\n{}", subject.configuration(), subject.text());
        return Ok(true);
    }
    let harness = Harness::new(&arguments.tool)?;
    let start = Instant::now();
    let in_time = |_: &u64| arguments.minutes.is_none_or(|minutes| start.elapsed().as_secs_f64() < minutes * 60.0);
    let count = arguments.count.unwrap_or(if arguments.minutes.is_some() { u64::MAX } else { 200 });
    let (mut programs, mut values, mut errors, mut loops, mut failed) = (0, 0, 0, 0, 0);
    for seed in (arguments.seed..arguments.seed.saturating_add(count)).take_while(in_time) {
        let generator = arguments.generator(seed);
        let name = format!("{}-{seed}", generator.name());
        let subject = generator.generate(seed)?;
        let verdict = harness.judge(&subject).map_err(|error| format!("{name}: {error}"))?;
        (programs, values) = (programs + 1, values + verdict.values);
        (errors, loops) = (errors + verdict.errors, loops + verdict.loops);
        if let Some(fault) = verdict.faults.first() {
            failed += 1;
            println!("{name}: {:?}: {}", fault.kind, fault.text);
            // Every trial on a slow program would take the whole time limit.
            let case = match fault.kind {
                FaultKind::TooSlow => verdict.annotate(&subject),
                kind => harness.reduce(&subject, kind, arguments.trials)?,
            };
            println!("  saved {} lines as {}", case.lines().count(), arguments.save(&name, &case)?.display());
        }
    }
    println!("{programs} programs, {failed} failed; compared {values} ranges, {errors} errors and {loops} loop counts");
    Ok(failed == 0)
}

fn main() -> ExitCode {
    match soak(&Arguments::parse()) {
        Ok(passed) => ExitCode::from(u8::from(!passed)),
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}
