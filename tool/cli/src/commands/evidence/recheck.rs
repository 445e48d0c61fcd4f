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
/// The parts of a result that any version must find again.
const CLAIMS: [&str; 4] = ["name", "verdict", "summary", "configuration"];
/// The parts that tell how the search went, and so differ where there is none. Alarms are compared by themselves.
const SEARCH: [&str; 2] = ["choices", "alarms"];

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

impl Claimed<'_> {
    /// Each way in which the proof does not come out as claimed.
    pub fn recheck(&self, installed: &Tool, scratch: &Path, watch: &Watch) -> Result<Vec<String>, Problem> {
        match self.prove(installed, scratch, watch) {
            Err(problem) if problem.status != Status::NoVerdict => {
                Ok(causes(&problem).iter().map(|cause| format!("the result cannot be proved again: {cause}")).collect())
            }
            answer => answer,
        }
    }

    fn prove(&self, installed: &Tool, scratch: &Path, watch: &Watch) -> Result<Vec<String>, Problem> {
        let members = &self.package.members;
        let stored: Stored<Certificate> = match self.package.read(CERTIFICATE, CERTIFICATE_FORMAT) {
            Ok(stored) => stored,
            Err(fault) => return Ok(vec![fault]),
        };
        let session = self.build.load(members, scratch, watch)?;
        (session.options.ranges, session.options.certificate) = (true, Some(stored.certificate));
        let analysis = session.analyze(watch)?;
        let found = &keep(compose::compose(&analysis)).findings;
        let same_version = installed.version == self.tool.version;
        let mut faults = alarm_differences(self.findings, found);
        faults.extend(result_differences(self.findings, found, same_version));
        // Another version may word and print these in its own way.
        if same_version {
            let mut derived = bundled(analysis.session);
            derived.insert(MERGED.into(), airbound_simplify::print(&analysis.session.program).into_bytes());
            match reports(members) {
                Ok(reports) => derived.extend(reports),
                Err(cause) => faults.push(format!("the packaged result gives no report: {cause}")),
            }
            let differing = derived.iter().filter(|&(name, bytes)| members.get(name) != Some(bytes));
            faults.extend(differing.map(|(name, _)| format!("`{name}` is not what the sources and the result give")));
            let misleads = !self.package.cover_fits(self.findings, self.tool);
            faults.extend(misleads.then(|| "the first page is not that of the packaged result".into()));
        }
        Ok(faults)
    }
}

fn alarm_differences(claimed: &Findings, found: &Findings) -> Vec<String> {
    let line = |alarm: &Alarm| {
        let [kind, status, certainty] = [json!(alarm.kind), json!(alarm.status), json!(alarm.certainty)];
        format!("{status} {certainty} {kind} alarm {} at {}", alarm.id, alarm.at).replace('"', "")
    };
    let [claimed, found] = [claimed, found].map(|findings| findings.alarms.iter().map(line).collect::<BTreeSet<_>>());
    let hidden =
        found.difference(&claimed).map(|alarm| format!("the recheck finds the {alarm}, and the result lacks it"));
    let extra = claimed.difference(&found).map(|alarm| format!("the result has the {alarm}, and the recheck does not"));
    hidden.chain(extra).collect()
}

fn result_differences(claimed: &Findings, found: &Findings, same_version: bool) -> Vec<String> {
    let own_files =
        |findings: &Findings| findings.files.iter().filter(|file| !file.bundled).cloned().collect::<Vec<_>>();
    let other_files = own_files(claimed) != own_files(found);
    let (claimed, found) = (json!(claimed), json!(found));
    let keys: BTreeSet<_> =
        [&claimed, &found].into_iter().filter_map(|all| all.as_object()).flat_map(|all| all.keys()).collect();
    let differs = |key: &&String| match key.as_str() {
        "files" if other_files => true,
        key if same_version => !SEARCH.contains(&key) && claimed[key] != found[key],
        key => CLAIMS.contains(&key) && claimed[key] != found[key],
    };
    keys.into_iter().filter(differs).map(|key| format!("the recheck gives other `{key}` than the result has")).collect()
}
