//! Z3 as a child process. Invariant: it is reset before each question and limited by its count of steps, never by
//! time, so one version always gives the same answers. After a fault it answers nothing, and [`Z3::fault`] says why.

use crate::{Answer, Bv, Formula, Reply, Smt};
use std::ffi::OsString;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Names the program, if it is not the `z3` on the path. No configuration can: a file must not choose what is run.
pub const PROGRAM_VARIABLE: &str = "AIRBOUND_Z3";
const END: &str = "end-of-reply";

#[derive(Debug)]
pub struct Z3 {
    version: String,
    steps: u32,
    process: Mutex<Result<Process, String>>,
}

#[derive(Debug)]
struct Process {
    child: Child,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
}

impl Z3 {
    /// Starts the solver, with so many steps for each question. The error is a cause, in words.
    pub fn start(steps: u32) -> Result<Self, String> {
        let program = std::env::var_os(PROGRAM_VARIABLE).unwrap_or_else(|| OsString::from("z3"));
        let name = program.to_string_lossy();
        let mut child = (Command::new(&program).args(["-in", "-smt2"]))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .map_err(|error| format!("`{name}` cannot be run: {error}"))?;
        let (input, output) = child.stdin.take().zip(child.stdout.take()).ok_or("it has no pipes")?;
        let mut process = Process { child, input, output: BufReader::new(output) };
        let about = process.ask("(get-info :name)\n(get-info :version)").unwrap_or_default();
        match about.split('"').collect::<Vec<_>>()[..] {
            // To Z3, a limit of 0 means none.
            [_, "Z3", _, version, _] => {
                Ok(Self { version: version.into(), steps: steps.max(1), process: Mutex::new(Ok(process)) })
            }
            _ => Err(format!("`{name}` does not answer as Z3 does")),
        }
    }

    pub fn version(&self) -> &str {
        &self.version
    }

    /// The limit of each question.
    pub fn steps(&self) -> u32 {
        self.steps
    }

    /// Why the solver stopped answering. What was computed with it is then sound, but cannot be reproduced.
    pub fn fault(&self) -> Option<String> {
        self.process().as_ref().err().cloned()
    }

    fn process(&self) -> MutexGuard<'_, Result<Process, String>> {
        self.process.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Smt for Z3 {
    fn check(&self, formula: &Formula, wanted: &[Bv]) -> Reply {
        let mut state = self.process();
        let reply =
            state.as_mut().map_err(|fault| fault.clone()).and_then(|run| run.check(formula, wanted, self.steps));
        reply.unwrap_or_else(|fault| {
            *state = Err(fault);
            Reply { answer: Answer::Unknown, steps: 0 }
        })
    }
}

impl Process {
    fn check(&mut self, formula: &Formula, wanted: &[Bv], limit: u32) -> Result<Reply, String> {
        let text = formula.text();
        // The limit is lifted again, or it would also cut short the reading of the model.
        let said = self.ask(&format!(
            "(reset)\n(set-logic QF_BV)\n{text}(set-option :rlimit {limit})\n(check-sat)\n\
             (set-option :rlimit 0)\n(get-info :rlimit)"
        ))?;
        let unexpected = |said: &str| format!("it answered `{}`", said.lines().next().unwrap_or_default());
        let [verdict, "(:rlimit", steps] = said.split_whitespace().collect::<Vec<_>>()[..] else {
            return Err(unexpected(&said));
        };
        let steps = steps.trim_end_matches(')').parse().map_err(|_| unexpected(&said))?;
        let answer = match verdict {
            "unsat" => Answer::Unsat,
            "unknown" => Answer::Unknown,
            "sat" if wanted.is_empty() => Answer::Sat(Vec::new()),
            "sat" => {
                let questions: String =
                    wanted.iter().map(|value| format!("(eval {} :completion true)\n", value.resize(128))).collect();
                let said = self.ask(&questions)?;
                let number = |word: &str| Some(u128::from_str_radix(word.strip_prefix("#x")?, 16).ok()? as i128);
                let values = said.split_whitespace().map(number).collect::<Option<Vec<_>>>();
                Answer::Sat(values.filter(|values| values.len() == wanted.len()).ok_or_else(|| unexpected(&said))?)
            }
            _ => return Err(unexpected(&said)),
        };
        Ok(Reply { answer, steps })
    }

    /// All that the commands print.
    fn ask(&mut self, commands: &str) -> Result<String, String> {
        let Self { child, input, output } = self;
        // Written from a thread of its own: a solver that prints much meanwhile must not block both sides.
        std::thread::scope(|scope| {
            scope.spawn(|| input.write_all(format!("{commands}\n(echo \"{END}\")\n").as_bytes()));
            let mut said = String::new();
            loop {
                let start = said.len();
                if !output.read_line(&mut said).is_ok_and(|length| length > 0) {
                    let _ = child.kill();
                    return Err("it ended without an answer".to_owned());
                }
                if said[start..].contains(END) {
                    said.truncate(start);
                    return Ok(said);
                }
            }
        })
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
