//! Splits text into rows of cells, as spreadsheets quote them. Invariant: each row knows the line where it starts.

pub struct Row {
    pub line: u32,
    pub cells: Vec<String>,
}

/// The rows, up to a quote that is never closed; and then that quote's line.
pub fn rows(text: &str, separator: char) -> (Vec<Row>, Option<u32>) {
    let (mut rows, mut row, mut cell) = (Vec::new(), Row { line: 1, cells: Vec::new() }, String::new());
    let (mut line, mut quoted) = (1, false);
    let mut letters = text.chars().chain(['\n']).peekable();
    while let Some(letter) = letters.next() {
        let ends_line = letter == '\n' || letter == '\r' && letters.peek() != Some(&'\n');
        line += u32::from(ends_line);
        match letter {
            '"' if quoted && letters.next_if_eq(&'"').is_some() => cell.push('"'),
            '"' if quoted || cell.trim().is_empty() => quoted = !quoted,
            _ if !quoted && (ends_line || letter == separator) => {
                row.cells.push(cell.trim().into());
                cell.clear();
                if ends_line {
                    rows.push(std::mem::replace(&mut row, Row { line, cells: Vec::new() }));
                }
            }
            _ => cell.push(letter),
        }
    }
    (rows, quoted.then_some(row.line))
}
