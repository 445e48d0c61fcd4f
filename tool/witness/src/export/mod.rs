//! A witness in the forms that others read: its inputs over time, a CSV table, and a C test.

mod test;

pub use test::{HEADER, Native, RUNTIME};

use crate::{Confirmation, Witness};
use airbound_program::{Position, Program};
use std::collections::{BTreeMap, BTreeSet};

/// One input of a witness.
pub struct Column {
    pub name: String,
    pub at: Position,
    /// It is read, but never has another value than the one nearest to zero.
    pub quiet: bool,
    /// From each of these ticks on, the reads of a tick give these values, and further ones the last of them.
    pub changes: Vec<(u64, Vec<String>)>,
}

impl Confirmation {
    /// The inputs that the run reads, in the order of the source text.
    pub fn columns(&self, witness: &Witness) -> Vec<Column> {
        let mut changes: BTreeMap<u32, Vec<(u64, Vec<u64>)>> = BTreeMap::new();
        for track in &witness.tracks {
            let members: BTreeSet<u32> = track.rows.iter().flat_map(|row| &row.1).map(|read| read.source).collect();
            for source in members {
                let (quiet, own) = (witness.quiet[source as usize].unwrap_or(0), changes.entry(source).or_default());
                own.extend((track.rows[0].0 > 0).then(|| (0, vec![quiet])));
                for (tick, row) in &track.rows {
                    let mut values: Vec<u64> =
                        row.iter().filter(|read| read.source == source).map(|read| read.value).collect();
                    values.extend((values.is_empty() || witness.repeated[source as usize]).then_some(quiet));
                    while values.len() > 1 && values[values.len() - 2..] == [quiet; 2] {
                        values.pop();
                    }
                    own.extend(own.last().is_none_or(|last| last.1 != values).then_some((*tick, values)));
                }
            }
        }
        let column = |(number, quiet): (u32, &Option<u64>)| {
            let (source, still) = (&self.image.sources[number as usize], vec![(0, vec![(*quiet)?])]);
            let own = changes.get(&number).unwrap_or(&still);
            let text =
                |(tick, values): &(u64, Vec<u64>)| (*tick, values.iter().map(|&value| source.ty.text(value)).collect());
            Some(Column {
                name: source.name.clone(),
                at: source.at,
                quiet: *own == still,
                changes: own.iter().map(text).collect(),
            })
        };
        let mut columns: Vec<Column> = (0..).zip(&witness.quiet).filter_map(column).collect();
        columns.sort_by_key(|column| column.at);
        columns
    }

    /// One column for each input, and one row for each tick in which any changes and for the tick that fails.
    pub fn table(&self, program: &Program, witness: &Witness) -> String {
        let columns = self.columns(witness);
        let mut text = String::from("tick");
        for column in &columns {
            // A spreadsheet takes a cell that starts with a letter for text.
            let lead =
                if column.name.starts_with(|first: char| first.is_alphabetic() || first == '_') { "" } else { "'" };
            let title = format!("{lead}{} ({}:{})", column.name, program.place_name(column.at), column.at.column);
            text += &format!(",\"{}\"", title.replace('"', "\"\""));
        }
        let changes = columns.iter().flat_map(|column| &column.changes).map(|change| change.0);
        for tick in changes.chain([0, witness.tick]).collect::<BTreeSet<u64>>() {
            text += &format!("\r\n{tick}");
            for column in &columns {
                let current = column.changes.partition_point(|change| change.0 <= tick).saturating_sub(1);
                text += &format!(",{}", column.changes[current].1.join(" "));
            }
        }
        text + "\r\n"
    }
}
