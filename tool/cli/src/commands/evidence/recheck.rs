//! Proves a packaged result again. Invariant: only the sources and the configuration are trusted. The certificate is a
//! hint that the analyzer checks, and the result, the merged program and the reports are claims to compare with.

use super::build::Build;
use crate::compose;
use crate::problem::{Problem, Status};
use crate::session::{Session, keep};
use crate::supervisor::Watch;
use airbound_analyzer::Certificate;
use airbound_evidence::package::{BUNDLED, CERTIFICATE, MERGED, Package, document};
use airbound_evidence::{Members, Tool};
use airbound_findings::{Alarm, CHECKS_FILE, Findings, RESULT_FILE, SOURCES_FILE};
use airbound_report::{Format, Saved};
use serde::{Deserialize, Serialize};
use serde_json::json;
use std::collections::BTreeSet;
use std::path::Path;

const CERTIFICATE_FORMAT: &str = "airbound-certificate/1";
/// The parts of a result that the recheck must find again, beside its alarms, files and assumptions.
const CLAIMS: [&str; 6] =
    ["/name", "/verdict", "/summary/checks", "/summary/alarms", "/configuration", "/review/sha256"];
/// The parts that depend on precision. A search may learn more or less than its invariant keeps, and both are sound.
const RANGES: [&str; 7] = ["summary", "outputs", "shown", "loops", "functions", "dead_branches", "globals"];

#[derive(Serialize, Deserialize)]
struct Stored<T> {
    certificate: T,
}

pub fn certificate_document(certificate: &Certificate) -> Vec<u8> {
    document(CERTIFICATE_FORMAT, &Stored { certificate })
}

/// The tool's own headers and harness, as the analysis read them.
pub fn bundled(session: &Session) -> Members {
    let files = session.program.files.iter().filter(|file| file.bundled);
    files.map(|file| (format!("{BUNDLED}/{}", file.name.trim_matches(['<', '>'])), file.bytes.to_vec())).collect()
}

/// The reports of a result, whose other files are among the members.
pub fn reports(members: &Members) -> Result<Members, String> {
    let member = |name: &str| members.get(&format!("result/{name}")).map_or(&[][..], Vec::as_slice);
    let mut saved = Saved::parse(member(RESULT_FILE))?;
    saved.add_checks(member(CHECKS_FILE))?;
    saved.add_sources(member(SOURCES_FILE))?;
    let render = |(format, extension)| {
        let bytes =
            airbound_report::render(&saved, format, &Default::default()).map_err(|error| format!("{error:?}"))?;
        Ok((format!("reports/report.{extension}"), bytes))
    };
    [(Format::Pdf, "pdf"), (Format::Html, "html"), (Format::Sarif, "sarif")].into_iter().map(render).collect()
}

pub fn causes(problem: &Problem) -> Vec<String> {
    let place = |place: &Option<String>| place.as_ref().map_or_else(String::new, |place| format!("{place}: "));
    problem.messages.iter().map(|message| format!("{}{}", place(&message.place), message.cause)).collect()
}

/// What a package says of itself.
pub struct Claimed<'a> {
    pub package: &'a Package,
    pub build: &'a Build,
    pub findings: &'a Findings,
    pub tool: &'a Tool,
}

#[derive(Default)]
pub struct Differences {
    /// Each way in which the proof does not come out as claimed.
    pub faults: Vec<String>,
    /// The parts of the result whose ranges or counts the recheck does not give again.
    pub unconfirmed: Vec<&'static str>,
}

impl Claimed<'_> {
    pub fn recheck(&self, installed: &Tool, scratch: &Path, watch: &Watch) -> Result<Differences, Problem> {
        match self.prove(installed, scratch, watch) {
            Err(problem) if problem.status != Status::NoVerdict => {
                let fault = |cause| format!("the result cannot be proved again: {cause}");
                Ok(Differences { faults: causes(&problem).into_iter().map(fault).collect(), ..Default::default() })
            }
            answer => answer,
        }
    }

    fn prove(&self, installed: &Tool, scratch: &Path, watch: &Watch) -> Result<Differences, Problem> {
        let stored: Stored<Certificate> =
            self.package.read(CERTIFICATE, CERTIFICATE_FORMAT).map_err(|fault| Problem::refused(fault, ""))?;
        let session = self.build.load(&self.package.members, scratch, watch)?;
        session.options.certificate = Some(stored.certificate);
        let analysis = session.analyze(watch)?;
        let found = &keep(compose::compose(&analysis)).findings;
        let mut differences = result_differences(self.findings, found);
        // Another version may word and print these in its own way.
        if installed.version == self.tool.version {
            let unlisted = found.assumptions.iter().filter(|needed| !self.findings.assumptions.contains(needed));
            differences
                .faults
                .extend(unlisted.map(|needed| format!("the result lacks the assumption: {}", needed.text)));
            differences.faults.extend(self.derived_differences(analysis.session));
        }
        Ok(differences)
    }

    fn derived_differences(&self, session: &Session) -> Vec<String> {
        let (members, mut faults) = (&self.package.members, Vec::new());
        let mut derived = bundled(session);
        derived.insert(MERGED.into(), airbound_simplify::print(&session.program).into_bytes());
        match reports(members) {
            Ok(reports) => derived.extend(reports),
            Err(cause) => faults.push(format!("the packaged result gives no report: {cause}")),
        }
        let differing = derived.iter().filter(|&(name, bytes)| members.get(name) != Some(bytes));
        faults.extend(differing.map(|(name, _)| format!("`{name}` is not what the sources and the result give")));
        let misleads = !self.package.cover_fits(self.findings, self.tool);
        faults.extend(misleads.then(|| "the first page is not that of the packaged result".into()));
        faults
    }
}

fn alarm_differences(claimed: &Findings, found: &Findings) -> Vec<String> {
    let line =
        |alarm: &Alarm| format!("{} {} alarm at {}", json!(alarm.status), json!(alarm.kind), alarm.at).replace('"', "");
    let [claimed, found] = [claimed, found].map(|findings| findings.alarms.iter().map(line).collect::<BTreeSet<_>>());
    let hidden =
        found.difference(&claimed).map(|alarm| format!("the recheck finds the {alarm}, and the result lacks it"));
    let extra = claimed.difference(&found).map(|alarm| format!("the result has the {alarm}, and the recheck does not"));
    hidden.chain(extra).collect()
}

fn result_differences(claimed: &Findings, found: &Findings) -> Differences {
    let mut faults = alarm_differences(claimed, found);
    let own_files =
        |findings: &Findings| findings.files.iter().filter(|file| !file.bundled).cloned().collect::<Vec<_>>();
    faults.extend((own_files(claimed) != own_files(found)).then(|| "the result is about other sources".into()));
    let (claimed, found) = (json!(claimed), json!(found));
    let wrong = CLAIMS.iter().filter(|part| claimed.pointer(part) != found.pointer(part));
    faults.extend(wrong.map(|part| format!("the recheck gives another `{}` than the result has", &part[1..])));
    Differences { faults, unconfirmed: RANGES.into_iter().filter(|key| claimed[key] != found[key]).collect() }
}
