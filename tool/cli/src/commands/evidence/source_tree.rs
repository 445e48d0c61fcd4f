//! Compares a package with a project as it is now. The configuration counts too: it may name a source that is new.

use super::build::Build;
use airbound_config::Flags;
use airbound_evidence::package::{JUSTIFICATIONS, Package};
use airbound_evidence::tree::file_difference;
use airbound_findings::sha256;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// What the main configuration file asked for by itself, with no flags.
#[derive(Serialize, Deserialize)]
pub struct ConfigurationFile {
    name: String,
    sources: BTreeSet<String>,
    /// The SHA-256 of each other key's effective value.
    keys: BTreeMap<String, String>,
}

impl ConfigurationFile {
    pub fn read(path: &Path) -> Result<Self, airbound_config::Error> {
        let settings = airbound_config::load(&Flags { config: Some(path.into()), ..Flags::default() })?;
        let keys = settings.effective.as_object().into_iter().flatten().filter(|(key, _)| *key != "sources");
        Ok(Self {
            name: path.file_name().unwrap_or_default().to_string_lossy().into(),
            keys: keys.map(|(key, value)| (key.clone(), sha256(value.to_string().as_bytes()))).collect(),
            sources: settings.sources.into_iter().map(|source| source.name).collect(),
        })
    }

    fn differences(&self, folder: &Path) -> Vec<String> {
        let name = &self.name;
        let now = match Self::read(&folder.join(name)) {
            Ok(now) => now,
            Err(error) => return vec![format!("the source tree's `{name}` cannot be used: {}", error.cause)],
        };
        let added = now.sources.difference(&self.sources).map(|file| format!("the source `{file}` was added"));
        let dropped = self.sources.difference(&now.sources).map(|file| format!("`{file}` is no longer a source"));
        let keys: BTreeSet<_> = self.keys.keys().chain(now.keys.keys()).collect();
        let changed = keys.into_iter().filter(|key| self.keys.get(*key) != now.keys.get(*key));
        added.chain(dropped).chain(changed.map(|key| format!("the key `{key}` of `{name}` differs"))).collect()
    }
}

pub fn differences(package: &Package, build: &Build, folder: &Path) -> Vec<String> {
    let mut faults = build.tree.differences(&package.members, folder);
    faults.extend(build.configuration_file.iter().flat_map(|file| file.differences(folder)));
    if let (Some(name), Some(bytes)) = (&build.justifications, package.members.get(JUSTIFICATIONS)) {
        faults.extend(file_difference(&folder.join(name), bytes));
    }
    faults
}
