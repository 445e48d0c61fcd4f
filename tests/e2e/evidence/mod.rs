//! Evidence packages, with the real `ssh-keygen`, `tar` and `sha256sum` beside airbound.

mod creation;
mod recheck;
mod tampering;

use crate::project::{Project, Run};
use std::process::Command;

const LAW: &str = "#include \"gain.h\"
int speed, level, out;
void step(void) {
  if (level < 100) level++;
  out = GAIN * speed / (level - 200);
}
";
const CONFIGURATION: &str =
    "name: flap\nsources: [gen/*.c]\ninclude: [inc]\nharness: {step: [step]}\ninputs: {speed: [0, 300]}\n";

/// A clean project, with the key `alice` as the one allowed signer.
fn project() -> Project {
    let project =
        Project::new(&[("gen/law.c", LAW), ("inc/gain.h", "#define GAIN 2\n"), ("airbound.yaml", CONFIGURATION)]);
    allow(&project, "alice", "");
    project
}

/// The same, with its package `p.tar`.
fn packaged() -> Project {
    let project = project();
    create(&project, &[]).expect(0, &["PROVED"]);
    project
}

fn allow(project: &Project, name: &str, passphrase: &str) {
    shell(project, &format!("ssh-keygen -q -t ed25519 -a 2 -N '{passphrase}' -f {name}"));
    shell(project, &format!("echo {name} $(cat {name}.pub) >> allowed_signers"));
}

fn create(project: &Project, flags: &[&str]) -> Run {
    project.run(&[&["evidence", "create", "--key", "alice", "--output", "p.tar"], flags].concat())
}

fn verify(project: &Project, flags: &[&str]) -> Run {
    project.run(&[&["evidence", "verify", "p.tar", "--allowed-signers", "allowed_signers"], flags].concat())
}

fn try_shell(project: &Project, script: &str) -> Run {
    Command::new("sh").args(["-ec", script]).current_dir(&project.folder).output().unwrap().into()
}

#[track_caller]
fn shell(project: &Project, script: &str) -> String {
    try_shell(project, script).expect(0, &[]).stdout.clone()
}

/// Unpacks `p.tar` into `x`, runs the script there, and packs what is left.
#[track_caller]
fn repack(project: &Project, script: &str) {
    shell(
        project,
        &format!("rm -rf x; mkdir x; cd x; tar -xf ../p.tar\n{script}\ntar -cf ../p.tar $(find * ! -type d)"),
    );
}

/// The commands that a package's first page gives to an auditor.
fn auditors_script(project: &Project) -> String {
    let page = shell(project, "tar -xOf p.tar README.txt");
    let commands: Vec<_> = page.lines().filter(|line| line.starts_with("    ")).collect();
    let script = commands.join("\n").replace("PACKAGE", "p.tar").replace("SIGNER", "alice");
    assert!(script.contains("ssh-keygen -Y verify") && script.contains("sha256sum -c"), "{page}");
    format!("rm -rf evidence\n{script}")
}

fn bytes(project: &Project, name: &str) -> Vec<u8> {
    std::fs::read(project.folder.join(name)).unwrap()
}
