//! A data dictionary: ranges from a spreadsheet, as entries of `inputs`, `outputs` and `parameters`.
//! Invariant: below the header, every row that holds anything is used, is marked as not to be used, or is an error.

mod csv;
mod numbers;

use crate::error::{Document, Origin, Result};
use crate::node::{Entry, Node, Value};
use crate::{UserPath, text};
use csv::Row;
use numbers::Marks;
use std::collections::HashMap;
use std::sync::Arc;

const NAME: &[&str] = &["name", "path", "variable", "variablename", "signal", "signalname", "identifier", "symbol"];
const LOW: &[&str] = &["min", "minimum", "minvalue", "low", "lower", "lowerbound", "lowerlimit"];
const HIGH: &[&str] = &["max", "maximum", "maxvalue", "high", "upper", "upperbound", "upperlimit"];
const ROLE: &[&str] = &["role", "direction", "kind", "io", "usage", "scope"];
const FACTOR: &[&str] = &["lsb", "factor", "slope", "scale", "scaling"];
const OFFSET: &[&str] = &["offset", "bias"];
/// The key that takes a row, and the words for it.
const ROLES: [(Option<&str>, &[&str]); 4] = [
    (Some("inputs"), &["input", "in", "inport", "i", "sensor"]),
    (Some("outputs"), &["output", "out", "outport", "o"]),
    (Some("parameters"), &["parameter", "param", "calibration", "tunable"]),
    (None, &["internal", "local", "state", "constant", "ignore"]),
];

/// Puts the rows before the configuration's own ranges, which therefore win.
pub fn expand(root: &mut Node) -> Result<()> {
    for rows in root.each("dictionary", read)?.into_iter().rev() {
        for key in ROLES.iter().filter_map(|&(key, _)| key) {
            let entries = rows.iter().filter(|(under, _)| *under == key).map(|(_, entry)| entry.clone());
            root.put_beneath(key, entries.collect())?;
        }
    }
    Ok(())
}

/// Each range with the key that it belongs under.
fn read(node: &Node) -> Result<Vec<(&'static str, Entry)>> {
    let file = UserPath::of(node)?;
    let text = text::read(&file.path).map_err(|error| {
        node.at.error(format!("cannot read `{}`: {error}", file.name), "check the path, and save the sheet as CSV")
    })?;
    parse(&text, &Arc::new(Document { name: file.path.to_string_lossy().into(), ..Document::default() }))
}

pub fn parse(text: &str, document: &Arc<Document>) -> Result<Vec<(&'static str, Entry)>> {
    let at = |line| Origin { document: document.clone(), line: Some(line) };
    for separator in [',', ';', '\t', '|'] {
        let (rows, open_quote) = csv::rows(text, separator);
        let has = |row: &Row, words| !columns(row, words).is_empty();
        let Some(top) = rows.iter().position(|row| has(row, NAME) && has(row, LOW) && has(row, HIGH)) else { continue };
        if let Some(line) = open_quote {
            return Err(at(line).error("a quote in this row is never closed", "close it, or remove it"));
        }
        let (header, rows) = (&rows[top], &rows[top + 1..]);
        let rows: Vec<_> = rows.iter().filter(|row| holds_data(row)).collect();
        let table = Table::new(header, &rows, separator, &at(header.line))?;
        let (mut entries, mut seen) = (Vec::new(), HashMap::new());
        for row in rows {
            let Some((key, entry)) = table.entry(row, at(row.line))? else { continue };
            if let Some(first) = seen.insert((key, entry.key.clone()), row.line) {
                let cause = format!("`{}` was already given at line {first}", entry.key);
                return Err(entry.at.error(cause, "keep one of the two"));
            }
            entries.push((key, entry));
        }
        if entries.is_empty() {
            return Err(at(header.line).error("no range follows this header", "add a row for each variable"));
        }
        return Ok(entries);
    }
    let fix = "add a header such as `name,min,max`, with commas, semicolons or tabs between the cells";
    Err(at(1).error("no row names the columns `name`, `min` and `max`", fix))
}

fn holds_data(row: &Row) -> bool {
    row.cells.iter().find(|cell| !cell.is_empty()).is_some_and(|first| !first.starts_with('#'))
}

/// A heading without its case, its punctuation, and a unit in brackets.
fn word(cell: &str) -> String {
    cell.split(['(', '['])
        .next()
        .unwrap_or_default()
        .to_lowercase()
        .replace(|letter: char| !letter.is_alphanumeric(), "")
}

fn columns(header: &Row, words: &[&str]) -> Vec<usize> {
    (0..header.cells.len()).filter(|&index| words.contains(&word(&header.cells[index]).as_str())).collect()
}

struct Table {
    name: Option<usize>,
    bounds: [Option<usize>; 2],
    role: Option<usize>,
    /// Each column that would scale the bounds, with its value for no scaling.
    scalings: Vec<(usize, f64)>,
    width: usize,
    marks: Marks,
}

impl Table {
    fn new(header: &Row, rows: &[&Row], separator: char, at: &Origin) -> Result<Self> {
        let only = |words| match columns(header, words)[..] {
            [first, second, ..] => {
                let cause =
                    format!("the columns `{}` and `{}` mean the same", header.cells[first], header.cells[second]);
                Err(at.error(cause, "give another heading to the one that is not to be read"))
            }
            ref found => Ok(found.first().copied()),
        };
        let bounds = [only(LOW)?, only(HIGH)?];
        let neutral = |words, value| columns(header, words).into_iter().map(move |column| (column, value));
        let cells = rows.iter().flat_map(|row| bounds.map(|column| cell(row, column)));
        Ok(Self {
            name: only(NAME)?,
            bounds,
            role: only(ROLE)?,
            scalings: neutral(FACTOR, 1.0).chain(neutral(OFFSET, 0.0)).collect(),
            width: header.cells.len(),
            marks: Marks::of(cells, separator),
        })
    }

    fn entry(&self, row: &Row, at: Origin) -> Result<Option<(&'static str, Entry)>> {
        // An unquoted decimal comma shifts the cells, even where the last of them is empty.
        if row.cells.len() > self.width {
            let cause = format!("this row has {} cells, and the header has {}", row.cells.len(), self.width);
            return Err(at.error(cause, "put quotes around each cell that holds the separator, such as \"0,5\""));
        }
        let name = cell(row, self.name);
        if name.is_empty() {
            return Err(at.error("this row has no name", "name the variable, or start the row with `#`"));
        }
        let Some(key) = self.key(row, &at)? else { return Ok(None) };
        let value = match self.bounds.map(|column| cell(row, column)) {
            ["", ""] if key == "outputs" => return Ok(None),
            ["", ""] => Value::Scalar("any".into()),
            ["", _] | [_, ""] => return Err(at.error(format!("`{name}` has only one bound"), "give both, or neither")),
            bounds => {
                self.unscaled(row, name, &at)?;
                let number = |bound| match self.marks.number(bound) {
                    Ok(text) => Ok(Node { value: Value::Scalar(text), at: at.clone() }),
                    Err((cause, fix)) => Err(at.error(cause, fix)),
                };
                Value::List(bounds.into_iter().map(number).collect::<Result<_>>()?)
            }
        };
        Ok(Some((key, Entry { key: name.into(), at: at.clone(), node: Node { value, at } })))
    }

    fn key(&self, row: &Row, at: &Origin) -> Result<Option<&'static str>> {
        let role = if self.role.is_some() { cell(row, self.role) } else { "input" };
        let known = ROLES.iter().find(|(_, words)| words.contains(&word(role).as_str()));
        let unknown = || at.error(format!("unknown role `{role}`"), "write input, output, parameter or internal");
        known.map(|&(key, _)| key).ok_or_else(unknown)
    }

    /// With a scaling, the bounds may be physical values or stored ones, and nothing tells which.
    fn unscaled(&self, row: &Row, name: &str, at: &Origin) -> Result<()> {
        let value = |text| crate::Number::parse(&self.marks.number(text).ok()?).map(crate::Number::real);
        let scales = |&(column, neutral): &(usize, f64)| {
            let text = cell(row, Some(column));
            !text.is_empty() && value(text) != Some(neutral)
        };
        if self.scalings.iter().any(scales) {
            let fix = "give `min` and `max` as the C variable stores them, and rename the columns of the scaling";
            return Err(at.error(format!("`{name}` has a scaling, so its bounds may not be the stored ones"), fix));
        }
        Ok(())
    }
}

fn cell(row: &Row, column: Option<usize>) -> &str {
    column.and_then(|column| row.cells.get(column)).map_or("", String::as_str)
}
