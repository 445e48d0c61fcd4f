//! `airbound evidence verify`. Invariant: the verdict inside a package is repeated only if all that was asked for holds.

use super::build::{self, Build};
use super::recheck::Claimed;
use super::{installed_tool, open, read_signers, scratch_folder, source_tree};
use crate::arguments::Verify;
use crate::commands::render;
use crate::problem::{Problem, Status};
use crate::supervisor::{Watch, print, supervise};
use crate::text::{Page, counted};
use airbound_evidence::Tool;
use airbound_evidence::package::{BUILD, Package, RESULT, Signer, Standing};
use airbound_findings::{Findings, RESULT_FORMAT};
use serde::Serialize;
use std::path::Path;

const FORMAT: &str = "airbound-verification/1";

#[derive(Default, Serialize)]
struct Verification {
    format: &'static str,
    holds: bool,
    faults: Vec<String>,
    signers: Vec<Signer>,
    files: usize,
    /// What made the package.
    tool: Option<Tool>,
    matches_source_tree: bool,
    rechecked: bool,
    rechecked_with: Option<Tool>,
    unconfirmed: Vec<&'static str>,
    #[serde(flatten)]
    standing: Option<Standing>,
}

pub fn run(arguments: Verify) -> Result<Status, Problem> {
    if let Some(folder) = arguments.source_tree.as_ref().filter(|folder| !folder.is_dir()) {
        let fix = "name the folder that holds the project's configuration";
        return Err(Problem::refused(format!("there is no folder `{}`", folder.display()), fix));
    }
    let format = arguments.format;
    let scratch = arguments.recheck.then(scratch_folder).transpose()?;
    let folder = scratch.as_ref().map(|scratch| scratch.path().to_owned());
    let verification = supervise(arguments.effort, move |watch| verify(&arguments, folder.as_deref(), watch))?;
    drop(scratch);
    print(&render(format, &verification, |page| verification.show(page)))?;
    Ok(if verification.holds { Status::Clean } else { Status::Alarms })
}

fn verify(arguments: &Verify, scratch: Option<&Path>, watch: &Watch) -> Result<Verification, Problem> {
    watch.phase("verify");
    let allowed = read_signers(&arguments.allowed_signers)?;
    let opened = open(&arguments.package, Some(&allowed))?.and_then(|(package, signers)| {
        documents(&package).map(|documents| (package, signers, documents)).map_err(|fault| vec![fault])
    });
    let (package, signers, (tool, build, findings)) = match opened {
        Ok(opened) => opened,
        Err(faults) => return Ok(Verification { format: FORMAT, faults, ..Verification::default() }),
    };
    let absent = arguments.require_signer.iter().filter(|name| !signers.iter().any(|signer| signer.is(name)));
    let faults = absent.map(|name| format!("{name} has not signed the package")).collect();
    let mut answer =
        Verification { format: FORMAT, faults, signers, files: package.members.len(), ..Default::default() };
    if let Some(folder) = &arguments.source_tree {
        answer.matches_source_tree = answer.add(source_tree::differences(&package, &build, folder));
    }
    if let Some(scratch) = scratch {
        let installed = installed_tool(findings.configuration["target"].as_str().unwrap_or_default())?;
        let claimed = Claimed { package: &package, build: &build, findings: &findings, tool: &tool };
        let differences = claimed.recheck(&installed, scratch, watch)?;
        answer.rechecked = answer.add(differences.faults);
        answer.unconfirmed = differences.unconfirmed;
        answer.rechecked_with = Some(installed);
    }
    let holds = answer.faults.is_empty();
    Ok(Verification { holds, tool: Some(tool), standing: holds.then(|| Standing::of(&findings)), ..answer })
}

fn documents(package: &Package) -> Result<(Tool, Build, Findings), String> {
    Ok((package.tool()?, package.read(BUILD, build::FORMAT)?, package.read(RESULT, RESULT_FORMAT)?))
}

impl Verification {
    /// True if there are none.
    fn add(&mut self, faults: Vec<String>) -> bool {
        self.faults.extend_from_slice(&faults);
        faults.is_empty()
    }

    fn show(&self, page: &mut Page) {
        for Signer { signature, fingerprint, principals } in &self.signers {
            page.held(&format!("{signature} is from {}, with the key {fingerprint}", principals.join(",")));
        }
        if self.files > 0 {
            page.held(&format!("the package's {} are as they were signed", counted(self.files as u64, "file")));
        }
        if self.matches_source_tree {
            page.held("the source tree has the packaged sources and configuration");
        }
        if self.rechecked {
            page.held("the certificate is inductive for the packaged sources, and gives the same alarms");
        }
        if self.rechecked && !self.unconfirmed.is_empty() {
            page.line(&format!(
                "note: the recheck gives other ranges or counts under: {}",
                self.unconfirmed.join(", ")
            ));
        }
        if let Some((made, installed)) = self.tool.as_ref().zip(self.rechecked_with.as_ref()).filter(|(a, b)| a != b) {
            let name = |tool: &Tool| {
                format!("airbound {} ({:.12}) and {}", tool.version, tool.executable_sha256, tool.libclang)
            };
            page.line(&format!("note: made with {}; rechecked with {}", name(made), name(installed)));
        }
        match self.standing {
            Some(standing) => {
                page.line(if self.rechecked {
                    "The package holds. Its result, proved again:"
                } else {
                    "The package holds. Its result:"
                });
                page.standing(standing);
            }
            None => page.faults(&self.faults, "The package does not hold."),
        }
    }
}
