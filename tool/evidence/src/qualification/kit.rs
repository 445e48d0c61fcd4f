//! The kit: requirements, cases and the texts of the record. One is built in, and a user's folder can replace it.

use super::case::{self, Case};
use crate::{Error, Members, manifest};
use serde::{Deserialize, Serialize};
use std::collections::HashSet;
use std::path::Path;

macro_rules! embed {
    ($($name:literal,)*) => {
        &[$(($name, include_bytes!(concat!("../../../../qualification/", $name))),)*]
    };
}

const BUILT_IN: &[(&str, &[u8])] = embed![
    "cases/checks.txt",
    "cases/commands.txt",
    "cases/configuration.txt",
    "cases/environment.txt",
    "cases/evidence.txt",
    "cases/language.txt",
    "cases/refusals.txt",
    "cases/relations.txt",
    "cases/result.txt",
    "cases/reviews.txt",
    "cases/semantics.txt",
    "cases/witnesses.txt",
    "kit.h",
    "limitations.md",
    "plan.md",
    "requirements.md",
    "summary.md",
];
/// Each case finds it in its folder.
pub const HEADER: &str = "kit.h";
const FIX: &str = "see the kit's format in docs/qualification.md";

/// A statement with a stable id.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Item {
    pub id: String,
    /// The heading that it stands under.
    pub area: String,
    pub text: String,
}

pub struct Kit {
    pub files: Members,
    pub(super) requirements: Vec<Item>,
    pub(super) limitations: Vec<Item>,
    pub(super) summary: Vec<Item>,
    pub(super) cases: Vec<Case>,
}

fn built_in_files() -> Members {
    BUILT_IN.iter().map(|&(name, bytes)| (name.into(), bytes.into())).collect()
}

impl Kit {
    pub fn built_in() -> Result<Self, Error> {
        Self::of(built_in_files())
    }

    pub fn from_folder(folder: &Path) -> Result<Self, Error> {
        let unreadable = |path: &Path, error| Error::new(format!("cannot read `{}`: {error}", path.display()), FIX);
        let mut names: Vec<String> =
            BUILT_IN.iter().filter(|(name, _)| !name.contains('/')).map(|&(name, _)| name.into()).collect();
        let cases = folder.join("cases");
        for entry in cases.read_dir().map_err(|error| unreadable(&cases, error))? {
            let name = entry.map_err(|error| unreadable(&cases, error))?.file_name().to_string_lossy().into_owned();
            names.extend(name.ends_with(".txt").then(|| format!("cases/{name}")));
        }
        let read = |name: String| {
            let path = folder.join(&name);
            std::fs::read(&path).map(|bytes| (name, bytes)).map_err(|error| unreadable(&path, error))
        };
        Self::of(names.into_iter().map(read).collect::<Result<_, _>>()?)
    }

    fn of(files: Members) -> Result<Self, Error> {
        let text = |name: &str| String::from_utf8_lossy(files.get(name).map_or(&[], Vec::as_slice)).into_owned();
        let mut cases = Vec::new();
        for name in files.keys().filter(|name| name.starts_with("cases/")) {
            cases.extend(case::read(name, &text(name)).map_err(|cause| Error::new(cause, FIX))?);
        }
        let [requirements, limitations, summary] =
            ["requirements.md", "limitations.md", "summary.md"].map(|name| items(&text(name)));
        let mut seen = HashSet::new();
        let mut names = requirements.iter().map(|item| &item.id).chain(cases.iter().map(|case| &case.name));
        if let Some(name) = names.find(|name| !seen.insert(*name)) {
            return Err(Error::new(format!("the kit defines `{name}` twice"), "rename one of the two"));
        }
        Ok(Self { files, requirements, limitations, summary, cases })
    }

    pub fn is_built_in(&self) -> bool {
        self.files == built_in_files()
    }

    /// Of the kit's own manifest.
    pub fn sha256(&self) -> String {
        airbound_findings::sha256(&manifest::write(&self.files))
    }

    pub fn case_names(&self) -> impl Iterator<Item = &str> {
        self.cases.iter().map(|case| case.name.as_str())
    }
}

/// The entries `- **ID** text` of a Markdown page. Indented lines continue one.
fn items(page: &str) -> Vec<Item> {
    let (mut items, mut area, mut open) = (Vec::<Item>::new(), "", false);
    for line in page.lines() {
        if let Some((id, text)) = line.strip_prefix("- **").and_then(|rest| rest.split_once("**")) {
            items.push(Item { id: id.into(), area: area.into(), text: text.trim().into() });
            open = true;
        } else if let Some(last) = items.last_mut().filter(|_| open && line.starts_with(' ')) {
            last.text = format!("{} {}", last.text, line.trim());
        } else {
            area = line.strip_prefix("## ").unwrap_or(area);
            open = false;
        }
    }
    items
}

#[cfg(test)]
mod tests {
    use super::*;
    use airbound_findings::CheckKind;

    #[test]
    fn the_whole_folder_is_built_in() {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../qualification");
        assert!(Kit::from_folder(&folder).unwrap().is_built_in());
    }

    #[test]
    fn each_check_and_each_semantic_option_has_a_failing_and_a_passing_case() {
        let kit = Kit::built_in().unwrap();
        let kinds = CheckKind::ALL.map(|kind| serde_json::json!(kind).as_str().unwrap().to_owned());
        let options = "signed_overflow unsigned_overflow narrowing float_overflow float_invalid float_division \
                       negative_shift overrides rounding zero_init";
        for subject in kinds.iter().map(String::as_str).chain(options.split(' ')) {
            let marks = |outcome| {
                let name = format!("{subject}-{outcome}");
                &kit.cases.iter().find(|case| case.name == name).unwrap_or_else(|| panic!("no case {name}")).marks
            };
            assert!(marks("passes").is_empty() && !marks("fails").is_empty(), "{subject}");
            assert!(!subject.contains('-') || marks("fails").iter().any(|mark| mark.kind == subject), "{subject}");
        }
    }
}
