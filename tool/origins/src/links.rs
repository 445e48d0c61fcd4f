//! The requirements that comments name, and the blocks that they are attached to.

use crate::patterns;
use regex_lite::Regex;
use std::collections::{BTreeMap, BTreeSet, HashMap};

const AROUND_IDS: [char; 9] = ['[', ']', '(', ')', ':', '.', ',', ';', '#'];

#[derive(Default)]
pub struct Links {
    /// The configured form of an id.
    pub id_pattern: Option<Regex>,
    /// The wording of each id; empty where no comment gives one.
    pub texts: BTreeMap<String, String>,
    /// The ids that the comment at hand has described.
    pub described: Vec<String>,
    pub attached: HashMap<String, BTreeSet<String>>,
}

impl Links {
    /// Records a description such as `SRS-12: wording`, and gives its id. One that holds no id is its own id.
    pub fn describe(&mut self, description: &str) -> String {
        let mut words = description.split_whitespace().map(|word| word.trim_matches(AROUND_IDS));
        let leading = words.clone().next().filter(|word| word.contains(|letter: char| letter.is_ascii_digit()));
        let configured = patterns::matches(&self.id_pattern, description).into_iter().next();
        let id = configured.as_deref().or(leading).or_else(|| words.find(|word| looks_like_id(word)));
        let id = id.unwrap_or(description);
        let after_id = description.trim_start_matches(AROUND_IDS).strip_prefix(id);
        let text = after_id.map_or(description, |rest| rest.trim_start_matches([' ', '-', ':', '.', ']', ')']));
        self.declare(id, if id == description { "" } else { text });
        self.described.push(id.into());
        id.into()
    }

    pub fn declare(&mut self, id: &str, text: &str) {
        let known = self.texts.entry(id.into()).or_default();
        if known.is_empty() {
            *known = text.into();
        }
    }

    /// Adds those of a later file.
    pub fn append(&mut self, later: Self) {
        later.texts.iter().for_each(|(id, text)| self.declare(id, text));
        for (block, ids) in later.attached {
            self.attached.entry(block).or_default().extend(ids);
        }
    }

    pub fn attach(&mut self, block: String, id: String) {
        self.attached.entry(block).or_default().insert(id);
    }

    /// Those of the block, and of every system around it.
    pub fn of<'a>(&'a self, block: &'a str) -> impl Iterator<Item = &'a String> {
        let systems = block.match_indices('/').map(|(slash, _)| &block[..slash]);
        systems.chain([block]).filter_map(|path| self.attached.get(path)).flatten()
    }
}

/// Such as `BMS-619` or `SYS_R_10.02`.
fn looks_like_id(word: &str) -> bool {
    let plain =
        word.chars().all(|letter| letter.is_ascii_uppercase() || letter.is_ascii_digit() || "-_.".contains(letter));
    let ends_well = word.ends_with(|last: char| last.is_ascii_digit());
    plain && ends_well && word.starts_with(|first: char| first.is_ascii_uppercase()) && word.contains(['-', '_'])
}
