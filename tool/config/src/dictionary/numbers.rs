//! Numbers as spreadsheets write them. Invariant: a cell that could be read as two different numbers is read as neither,
//! unless the other cells of its file show which mark is the decimal one.

use crate::Number;

/// What the cells of one file show about its decimal mark.
#[derive(Clone, Copy)]
pub struct Marks {
    point: bool,
    comma: bool,
}

/// Without the spaces that group digits, and with the minus sign of ASCII.
fn plain(cell: &str) -> String {
    let cell = cell.replace(['\u{2212}', '\u{2013}'], "-");
    let groups: Vec<_> = cell.split([' ', '\u{a0}', '\u{202f}', '\'']).collect();
    let starts_with_three = |group: &&str| group.bytes().take_while(u8::is_ascii_digit).count() == 3;
    if groups[1..].iter().all(starts_with_three) { groups.concat() } else { cell }
}

/// The digits before a decimal mark, if `mark` could group them in threes.
fn ungrouped(whole: &str, mark: char) -> Option<String> {
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let (first, rest) = whole.trim_start_matches(['-', '+']).split_once(mark)?;
    let leads = (1..=3).contains(&first.len()) && digits(first) && !first.starts_with('0');
    (leads && rest.split(mark).all(|group| group.len() == 3 && digits(group))).then(|| whole.replace(mark, ""))
}

/// The cell in the configuration's spelling, if it is a number with this decimal mark.
fn reading(cell: &str, decimal: char) -> Option<String> {
    let group = if decimal == '.' { ',' } else { '.' };
    let (whole, fraction) = cell.split_at(cell.find(decimal).unwrap_or(cell.len()));
    let whole = if whole.contains(group) { ungrouped(whole, group)? } else { whole.into() };
    let text = whole + &fraction.replacen(decimal, ".", 1);
    Number::parse(&text).map(|_| text)
}

impl Marks {
    pub fn of<'a>(cells: impl Iterator<Item = &'a str>, separator: char) -> Self {
        let mut marks = Self { point: false, comma: false };
        for cell in cells.map(plain) {
            let (point, comma) = (reading(&cell, '.').is_some(), reading(&cell, ',').is_some());
            marks.point |= point && !comma;
            marks.comma |= comma && !point;
        }
        // Where the comma is the decimal mark, spreadsheets separate by something else.
        marks.point |= separator == ',' && !marks.comma;
        marks
    }

    /// The cell as the configuration would spell it; or the cause and the fix.
    pub fn number(self, cell: &str) -> Result<String, (String, &'static str)> {
        let text = plain(cell);
        match (reading(&text, '.'), reading(&text, ',')) {
            (Some(point), Some(comma)) if point == comma => Ok(point),
            (Some(point), Some(comma)) if self.point == self.comma => Err((
                format!("`{cell}` may be {point} or {comma}, and the other numbers of the file do not show which"),
                "write it without a mark for thousands, or with one more decimal",
            )),
            (Some(point), Some(comma)) => Ok(if self.point { point } else { comma }),
            (Some(only), None) | (None, Some(only)) => Ok(only),
            (None, None) => match text.to_lowercase().as_str() {
                "true" | "wahr" | "vrai" => Ok("1".into()),
                "false" | "falsch" | "faux" => Ok("0".into()),
                _ => Err((format!("`{cell}` is not a number"), "write it like 12, -2.5, 1e3 or 0x40, with no unit")),
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(cell: &str, others: &[&str], separator: char) -> Option<f64> {
        let number = Marks::of(others.iter().copied().chain([cell]), separator).number(cell).ok()?;
        Some(Number::parse(&number).unwrap().real())
    }

    #[test]
    fn plain_cells_need_no_help() {
        let cells = [("0,5", 0.5), ("0.125", 0.125), ("1.234,5", 1234.5), ("1,234.5", 1234.5), ("1,5E+03", 1500.0)];
        for (cell, value) in cells.into_iter().chain([("\u{2212}1 000", -1000.0), ("0x40", 64.0), ("1.000.000", 1e6)]) {
            assert_eq!(read(cell, &[], ';'), Some(value), "{cell}");
        }
        for cell in ["1 2", "1,2,3", "5 V", "50%", "1.2.3", "#REF!", "01.05.2024"] {
            assert_eq!(read(cell, &[], ';'), None, "{cell}");
        }
    }

    #[test]
    fn three_digits_after_a_mark_need_the_rest_of_the_file() {
        assert_eq!(read("1,500", &[], ';'), None);
        assert_eq!(read("1.500", &["0,5", "0.5"], ';'), None);
        assert_eq!(read("1,500", &["0,5"], ';'), Some(1.5));
        assert_eq!(read("1.500", &["0,5"], ';'), Some(1500.0));
        assert_eq!(read("1,500", &[], ','), Some(1500.0));
        assert_eq!(read("1.125", &[], ','), Some(1.125));
    }
}
