//! Runs a program natively under clang's sanitizers, and reads what its runs have seen.
//! Invariant: instrumentation keeps every line at its number.

use crate::{Result, Subject};
use std::path::{Path, PathBuf};
use std::process::Command;

const RUNS_WITH_INPUTS: u32 = 22;
const SANITIZERS: &str = "-fsanitize=address,signed-integer-overflow,integer-divide-by-zero,shift,array-bounds,null,\
                          float-cast-overflow,float-divide-by-zero";

/// What some run did on a line.
#[derive(Clone, Debug, PartialEq)]
pub enum Seen {
    Ints(i128, i128),
    Floats(f64, f64),
    Nan,
    Rounds(u64),
    /// `kinds` holds more than one, with `|` between them, where the sanitizer cannot tell them apart.
    Error {
        kinds: String,
        file: String,
    },
}

pub type Observations = Vec<(usize, Seen)>;

pub struct Native {
    compiler: &'static str,
    runtime_folder: String,
    folder: PathBuf,
}

/// The standard output of a command that must succeed.
pub fn output_of(command: &mut Command) -> Result<String> {
    let name = command.get_program().to_string_lossy().into_owned();
    let output = command.output().map_err(|error| format!("cannot run {name}: {error}"))?;
    if !output.status.success() {
        return Err(format!("{name} failed ({}): {}", output.status, String::from_utf8_lossy(&output.stderr)).into());
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

impl Native {
    pub fn new(parent: &Path) -> Result<Self> {
        let library = format!("-print-file-name=libclang_rt.asan-{}.so", std::env::consts::ARCH);
        let (compiler, library) = ["clang-19", "clang"]
            .into_iter()
            .find_map(|compiler| Some((compiler, output_of(Command::new(compiler).arg(&library)).ok()?)))
            .ok_or("clang is missing: install clang-19 and libclang-rt-19-dev")?;
        let runtime_folder = library.rsplit_once('/').map_or(".", |(folder, _)| folder).to_owned();
        let folder = parent.join("native");
        std::fs::create_dir(&folder)?;
        std::fs::write(folder.join("directives.h"), include_str!("../../frontend/include/airbound.h"))?;
        std::fs::write(folder.join("airbound.h"), include_str!("../runtime/airbound.h"))?;
        std::fs::write(folder.join("runtime.c"), include_str!("../runtime/runtime.c"))?;
        output_of(Command::new(compiler).current_dir(&folder).args(["-c", "-O1", "-ffp-model=strict", "runtime.c"]))?;
        Ok(Self { compiler, runtime_folder, folder })
    }

    pub fn observe(&self, subject: &Subject) -> Result<Observations> {
        let text = instrument(&subject.lines);
        std::fs::write(self.folder.join("program.c"), &text)?;
        self.compile(subject)?;
        let runs = if subject.text().contains("__airbound_int") { RUNS_WITH_INPUTS } else { 1 };
        let mut program = Command::new(self.folder.join("program"));
        program.envs(&subject.policies).env("ticks", subject.max_ticks.to_string()).env("runs", runs.to_string());
        program.env("ASAN_OPTIONS", "symbolize=0:detect_leaks=0:handle_sigfpe=0:detect_stack_use_after_return=0");
        let report = output_of(&mut program)?;
        report
            .lines()
            .map(|line| parse(line).ok_or_else(|| format!("the native run printed `{line}`").into()))
            .collect()
    }

    fn compile(&self, subject: &Subject) -> Result<()> {
        let mut compiler = Command::new(self.compiler);
        compiler.current_dir(&self.folder).args([
            "-O0",
            "-I.",
            "-include",
            "airbound.h",
            "-Dmain=soak_main",
            SANITIZERS,
        ]);
        compiler.args(["-Wno-everything", "-Werror=return-type", "-Werror=implicit-function-declaration"]);
        compiler.args(["-ffp-contract=off", "-ffp-exception-behavior=strict", "-fsanitize-recover=undefined,integer"]);
        for (event, sanitizer) in
            [("unsigned_overflow", "unsigned-integer-overflow"), ("narrowing", "implicit-integer-truncation")]
        {
            if subject.policies[event] != "allow" {
                compiler.arg(format!("-fsanitize={sanitizer}"));
            }
        }
        compiler.args(subject.include.iter().map(|folder| format!("-I{folder}")));
        // Against the shared library, linking is quick, and our handlers win over the sanitizer's own.
        compiler.args(["program.c", "runtime.o", "-lm", "-o", "program", "-shared-libasan"]);
        output_of(compiler.arg(format!("-Wl,-rpath,{}", self.runtime_folder))).map(drop)
    }
}

/// Each statement notes its line, for traps that know none, and each loop counts its rounds.
fn instrument(lines: &[String]) -> String {
    let mut in_function = false;
    let mut text = String::new();
    for (line, number) in lines.iter().zip(1..) {
        in_function = line == "{" || (in_function && line != "}");
        let code = line.trim_start();
        text += &if !in_function || code.len() == line.len() || code.starts_with('}') {
            format!("{line}\n")
        } else if ["for (", "while (", "do {"].iter().any(|start| code.starts_with(start)) {
            format!("soak_line = {number}; soak_enter_loop({number}); {code} soak_round({number});\n")
        } else {
            format!("soak_line = {number}; {code}\n")
        };
    }
    text
}

fn parse(line: &str) -> Option<(usize, Seen)> {
    let words: Vec<_> = line.split(' ').collect();
    let seen = match words[..] {
        ["int", _, low, high] => Seen::Ints(low.parse().ok()?, high.parse().ok()?),
        ["float", _, low, high] => Seen::Floats(low.parse().ok()?, high.parse().ok()?),
        ["nan", _] => Seen::Nan,
        ["loop", _, rounds] => Seen::Rounds(rounds.parse().ok()?),
        ["error", _, kinds, file] => Seen::Error { kinds: kinds.into(), file: file.into() },
        _ => return None,
    };
    Some((words[1].parse().ok()?, seen))
}
