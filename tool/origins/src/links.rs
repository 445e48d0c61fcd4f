//! The requirements that comments name, and the blocks that they are attached to.

use std::collections::{BTreeMap, BTreeSet, HashMap};

#[derive(Default)]
pub struct Links {
    /// The wording of each id; empty where no comment gives one.
    pub texts: BTreeMap<String, String>,
    pub attached: HashMap<String, BTreeSet<String>>,
}

impl Links {
    /// Records `SRS-12: wording`, and gives its id. A description that starts with no id is its own id.
    pub fn describe(&mut self, description: &str) -> String {
        let (first, rest) = description.split_once(char::is_whitespace).unwrap_or((description, ""));
        let id = first.trim_matches(['[', ']', '(', ')', ':', '.', ',', '#']);
        let is_id = id.contains(|letter: char| letter.is_ascii_digit());
        let (id, text) = if is_id { (id, rest.trim_start_matches([' ', '-', ':'])) } else { (description, "") };
        self.declare(id, text);
        id.into()
    }

    pub fn declare(&mut self, id: &str, text: &str) {
        let known = self.texts.entry(id.into()).or_default();
        if known.is_empty() {
            *known = text.into();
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
