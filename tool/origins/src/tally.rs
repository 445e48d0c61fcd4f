//! Counts checks by block and by requirement. Invariant: a check counts for one block at most, the one that heads its
//! comment; and for the requirements of that block, of those that it incorporates, and of the systems around them.

use crate::scopes::Mark;
use crate::{Origins, Spot};
use airbound_findings::{Block, CheckStatus, Counts, Requirement};
use std::collections::{BTreeMap, BTreeSet};

impl Origins<'_> {
    /// The blocks that have a check, and every requirement that a comment names, with or without checks.
    pub fn tally(&self, checks: impl IntoIterator<Item = (Spot, CheckStatus)>) -> (Vec<Block>, Vec<Requirement>) {
        let mut blocks: BTreeMap<&String, Block> = BTreeMap::new();
        let mut counts: BTreeMap<&String, Counts> = BTreeMap::new();
        // A block's checks follow each other, so each run of them is looked up once.
        let mut runs: Vec<(&Mark, Spot, Vec<CheckStatus>)> = Vec::new();
        for (at, status) in checks {
            match (self.mark(at), runs.last_mut()) {
                (Some(mark), Some((last, _, statuses))) if std::ptr::eq(mark, *last) => statuses.push(status),
                (mark, _) => runs.extend(mark.map(|mark| (mark, at, vec![status]))),
            }
        }
        for (mark, at, statuses) in runs {
            let add = |counts: &mut Counts| statuses.iter().for_each(|&status| counts.add(status));
            self.requirements(mark).into_iter().for_each(|id| add(counts.entry(id).or_default()));
            if let Some(path) = &mark.block {
                let file = self.texts[at.file].name;
                let first =
                    || Block { path: path.clone(), file: file.into(), line: at.line, counts: Counts::default() };
                add(&mut blocks.entry(path).or_insert_with(first).counts);
            }
        }
        let mut linked = self.linked_blocks();
        let requirement = |(id, text): (&String, &String)| Requirement {
            id: id.clone(),
            text: text.clone(),
            blocks: linked.remove(id).into_iter().flatten().cloned().collect(),
            counts: counts.get(id).copied().unwrap_or_default(),
        };
        (blocks.into_values().collect(), self.links.texts.iter().map(requirement).collect())
    }

    fn linked_blocks(&self) -> BTreeMap<&String, BTreeSet<&String>> {
        let attached = self.links.attached.iter().flat_map(|(block, ids)| ids.iter().map(move |id| (id, block)));
        let marks = self.spans.iter().flat_map(|spans| spans.starts().map(|(_, index)| &spans.marks[index]));
        let marked = marks.flat_map(|mark| mark.requirements.iter().filter_map(|id| Some((id, mark.block.as_ref()?))));
        let mut linked: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
        for (id, block) in attached.chain(marked) {
            linked.entry(id).or_default().insert(block);
        }
        linked
    }
}
