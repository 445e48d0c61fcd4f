//! What a package holds, how it is sealed, and how the seal is checked.
//! Invariant: the signatures cover the manifest, and the manifest covers every other member.

use crate::manifest::{self, Digests};
use crate::signature::{self, Key};
use crate::signers::{AllowedSigners, matches_list};
use crate::tree::{EXTERNAL, SOURCES};
use crate::{Error, Members, Tool, archive, cover, names, statement};
use airbound_findings::{Findings, Status, Verdict, json};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub const COVER: &str = "README.txt";
pub const MANIFEST: &str = "SHA256SUMS";
pub const STATEMENT: &str = "statement.intoto.json";
pub const TOOL: &str = "tool.json";
pub const CONFIGURATION: &str = "configuration.json";
pub const JUSTIFICATIONS: &str = "justifications.yaml";
pub const BUILD: &str = "build.json";
pub const MERGED: &str = "merged.c";
pub const CERTIFICATE: &str = "certificate.json";
pub const RESULT: &str = "result/result.json";
pub const QUALIFICATION: &str = "qualification/qualification.json";
pub const BUNDLED: &str = "bundled";

const REQUIRED: [&str; 8] = [COVER, STATEMENT, TOOL, CONFIGURATION, BUILD, MERGED, CERTIFICATE, RESULT];
const TOOL_FORMAT: &str = "airbound-evidence/1";

/// A stored document: its format, and then its own fields.
#[derive(Serialize, Deserialize)]
struct Versioned<T> {
    format: String,
    #[serde(flatten)]
    content: T,
}

pub fn document(format: &str, content: &impl Serialize) -> Vec<u8> {
    json::to_bytes(&Versioned { format: format.into(), content })
}

/// How many alarms are left.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Standing {
    pub verdict: Verdict,
    pub open_alarms: usize,
    pub justified_alarms: usize,
}

impl Standing {
    pub fn of(findings: &Findings) -> Self {
        let open_alarms = findings.alarms.iter().filter(|alarm| alarm.status == Status::Open).count();
        Self { verdict: findings.verdict, open_alarms, justified_alarms: findings.alarms.len() - open_alarms }
    }

    pub fn headline(self) -> String {
        let plural = |count| if count == 1 { "" } else { "s" };
        match (self.verdict, self.open_alarms, self.justified_alarms) {
            (Verdict::Proved, 0, 0) => "PROVED: no check can fail.".into(),
            (Verdict::Incomplete, ..) => "NOT PROVED: the analysis is incomplete.".into(),
            (_, 0, count) => format!("NO OPEN ALARM: {count} alarm{} justified by review, not proved.", plural(count)),
            (_, open, 0) => format!("NOT PROVED: {open} open alarm{}.", plural(open)),
            (_, open, count) => format!("NOT PROVED: {open} open alarm{}, and {count} justified.", plural(open)),
        }
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct Signer {
    pub signature: String,
    pub fingerprint: String,
    /// From the allowed signers: one list of patterns for each line that holds the key.
    pub principals: Vec<String>,
}

impl Signer {
    pub fn is(&self, principal: &str) -> bool {
        self.principals.iter().any(|list| matches_list(list, principal))
    }
}

pub struct Package {
    pub members: Members,
}

/// `SHA256SUMS.sig`, then `SHA256SUMS.2.sig` and so on.
fn signature_name(number: usize) -> String {
    if number == 1 { format!("{MANIFEST}.sig") } else { format!("{MANIFEST}.{number}.sig") }
}

fn is_input(name: &str) -> bool {
    let folder = name.split('/').next().unwrap_or_default();
    [SOURCES, EXTERNAL, BUNDLED, CONFIGURATION, JUSTIFICATIONS, BUILD, TOOL, "qualification"].contains(&folder)
}

impl Package {
    /// Adds the tool's identity, the first page, the statement and the manifest. No signature yet.
    pub fn assemble(mut members: Members, findings: &Findings, tool: &Tool) -> Result<Self, Error> {
        for name in members.keys() {
            let unfit = |fault| Error::new(format!("cannot package `{name}`: its path {fault}"), "rename the file");
            names::check(name).map_err(unfit)?;
        }
        members.insert(TOOL.into(), document(TOOL_FORMAT, tool));
        members.insert(COVER.into(), cover::write(findings, tool, &members));
        let (inputs, outputs) = manifest::digests(&members).into_iter().partition(|(name, _)| is_input(name));
        members.insert(STATEMENT.into(), statement::write(&inputs, &outputs, findings, tool));
        members.insert(MANIFEST.into(), manifest::write(&members));
        Ok(Self { members })
    }

    fn signatures(&self) -> Vec<String> {
        (1..).map(signature_name).take_while(|name| self.members.contains_key(name)).collect()
    }

    fn manifest(&self) -> &[u8] {
        self.members.get(MANIFEST).map_or(&[], Vec::as_slice)
    }

    /// Adds the next signature. False if the key has signed already.
    pub fn sign(&mut self, key: &Key) -> Result<bool, Error> {
        let earlier = self.signatures();
        let mut keys = earlier.iter().filter_map(|name| signature::check(&self.members[name], self.manifest()).ok());
        if keys.any(|known| signature::fingerprint(&known) == key.fingerprint()) {
            return Ok(false);
        }
        self.members.insert(signature_name(earlier.len() + 1), key.sign(self.manifest())?);
        Ok(true)
    }

    /// The archive. The first page comes first.
    pub fn to_bytes(&self) -> std::io::Result<Vec<u8>> {
        let mut members: Vec<_> = self.members.iter().map(|(name, bytes)| (name.as_str(), &bytes[..])).collect();
        members.sort_by_key(|&(name, _)| (name != COVER, name.contains('/')));
        archive::write(members)
    }

    /// Reads an archive, and checks its signatures and each member. With no `allowed`, any key's signature will do.
    pub fn open(bytes: &[u8], allowed: Option<&AllowedSigners>) -> Result<(Self, Vec<Signer>), Vec<String>> {
        let package = Self { members: archive::read(bytes)? };
        if !package.members.contains_key(MANIFEST) {
            return Err(vec![format!("`{MANIFEST}` is missing: this is not an evidence package")]);
        }
        let mut faults = Vec::new();
        let signers = package.signers(allowed, &mut faults);
        faults.extend(package.member_faults());
        if faults.is_empty() { Ok((package, signers)) } else { Err(faults) }
    }

    /// The manifest cannot cover the signatures, so each one must hold: else it would be a way to add a file.
    fn signers(&self, allowed: Option<&AllowedSigners>, faults: &mut Vec<String>) -> Vec<Signer> {
        let (names, mut signers) = (self.signatures(), Vec::<Signer>::new());
        if names.is_empty() {
            faults.push(format!("`{}` is missing: the package is not signed", signature_name(1)));
        }
        for name in names {
            let signer = signature::check(&self.members[&name], self.manifest()).and_then(|key| {
                let fingerprint = signature::fingerprint(&key);
                if let Some(first) = signers.iter().find(|signer| signer.fingerprint == fingerprint) {
                    return Err(format!("was made with the same key as `{}`", first.signature));
                }
                let principals = allowed.map_or(Ok(Vec::new()), |allowed| allowed.principals(&key))?;
                Ok(Signer { signature: name.clone(), fingerprint, principals })
            });
            match signer {
                Ok(signer) => signers.push(signer),
                Err(fault) => faults.push(format!("`{name}` {fault}")),
            }
        }
        signers
    }

    fn member_faults(&self) -> Vec<String> {
        let listed = match manifest::read(self.manifest()) {
            Ok(listed) => listed,
            Err(cause) => return vec![format!("`{MANIFEST}` is damaged: {cause}")],
        };
        let signatures = self.signatures();
        let covered = self.members.iter().filter(|(name, _)| *name != MANIFEST && !signatures.contains(name));
        let mut faults = manifest::differences(&listed, &manifest::digests(covered), "the manifest");
        let absent = REQUIRED.iter().filter(|name| !listed.contains_key(**name));
        faults.extend(absent.map(|name| format!("the manifest lacks `{name}`, which every package holds")));
        if faults.is_empty() { self.statement_faults(listed) } else { faults }
    }

    fn statement_faults(&self, mut listed: Digests) -> Vec<String> {
        listed.remove(STATEMENT);
        match statement::read(&self.members[STATEMENT]) {
            Ok(named) => manifest::differences(&named, &listed, "the in-toto statement"),
            Err(cause) => vec![format!("`{STATEMENT}` cannot be read: {cause}")],
        }
    }

    /// A member that is a JSON document of the given format.
    pub fn read<T: DeserializeOwned>(&self, name: &str, format: &str) -> Result<T, String> {
        let bytes = self.members.get(name).ok_or_else(|| format!("`{name}` is missing"))?;
        json::from_bytes(bytes, format).map_err(|cause| format!("`{name}` cannot be read: {cause}"))
    }

    pub fn tool(&self) -> Result<Tool, String> {
        self.read(TOOL, TOOL_FORMAT)
    }

    /// Whether the first page is the one that this version writes for the packaged result.
    pub fn cover_fits(&self, findings: &Findings, tool: &Tool) -> bool {
        self.members.get(COVER) == Some(&cover::write(findings, tool, &self.members))
    }
}
