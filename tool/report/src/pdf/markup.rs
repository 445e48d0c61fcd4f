//! The line-based markup that PDF templates write. Invariant: text that went through [`escape`] is only ever text.

use super::model::*;

const DIRECTIVES: &str = "@document, @footer, @title, @subtitle, @notice, @fields, @table, @code, @chart, @plot, @signoff, @contents and @page";

/// Signs and white space become `\HEX;`, so that no later step can split, trim or interpret them.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for letter in text.chars() {
        if letter.is_whitespace() || "\\|*`^#@-".contains(letter) {
            escaped += &format!("\\{:x};", u32::from(letter));
        } else {
            escaped.push(letter);
        }
    }
    escaped
}

/// A template may write `\HEX;` itself, and `\n` for a line feed.
fn unescape(markup: &str) -> String {
    let (mut text, mut rest) = (String::new(), markup);
    while let Some((before, after)) = rest.split_once('\\') {
        text += before;
        let coded = after
            .split_once(';')
            .and_then(|(hex, rest)| Some((char::from_u32(u32::from_str_radix(hex, 16).ok()?)?, rest)));
        let (letter, remainder) = coded.or(after.strip_prefix('n').map(|rest| ('\n', rest))).unwrap_or(('\\', after));
        text.push(letter);
        rest = remainder;
    }
    text + rest
}

/// `**bold**`, `` `code` `` and `^^marked^^`.
fn text(markup: &str) -> Text {
    const SIGNS: [(&str, Style); 3] = [("**", Style::Bold), ("`", Style::Code), ("^^", Style::Marked)];
    let (mut spans, mut rest) = (Vec::new(), markup.trim());
    while let Some((at, sign, style)) =
        SIGNS.iter().filter_map(|&(sign, style)| Some((rest.find(sign)?, sign, style))).min_by_key(|found| found.0)
    {
        let Some((inner, after)) = rest[at + sign.len()..].split_once(sign) else { break };
        spans.extend([(Style::Plain, unescape(&rest[..at])), (style, unescape(inner))]);
        rest = after;
    }
    spans.push((Style::Plain, unescape(rest)));
    Text(spans)
}

fn plain(markup: &str) -> String {
    text(markup).plain()
}

/// The error is the line at fault, and the cause.
pub fn parse(markup: &str) -> Result<Document, (&str, String)> {
    let mut document = Document::default();
    let mut lines = markup.lines().map(str::trim).peekable();
    while let Some(line) = lines.next() {
        let (word, rest) = line.split_once(' ').unwrap_or((line, ""));
        let mut continued = |start: &str| {
            let more = std::iter::from_fn(|| lines.next_if(|line| is_prose(line)));
            text(&more.fold(start.to_owned(), |all, line| all + " " + line))
        };
        let block = match word {
            "" => continue,
            "@document" => {
                document.title = plain(rest);
                continue;
            }
            "@footer" => {
                document.footer = plain(rest);
                continue;
            }
            "#" | "##" | "###" => Block::Heading(word.len() as u8, plain(rest)),
            "-" => Block::Bullet(continued(rest)),
            "@title" => Block::Title(text(rest)),
            "@subtitle" => Block::Subtitle(text(rest)),
            "@notice" => Block::Notice(continued(rest)),
            "@signoff" => Block::SignOff(rest.split('|').map(plain).collect()),
            "@contents" => Block::Contents,
            "@page" => Block::PageBreak,
            "@fields" | "@table" | "@code" | "@chart" | "@plot" => {
                let rows: Vec<_> = std::iter::from_fn(|| lines.next_if(|line| line.starts_with('|'))).collect();
                with_rows(line, word, rest, &rows)?
            }
            _ if word.starts_with('@') => return Err((line, format!("`{word}` is not known; there are {DIRECTIVES}"))),
            _ if word.starts_with('|') => {
                return Err((line, "a row must follow @fields, @table, @code or @chart, with no blank line".into()));
            }
            _ => Block::Paragraph(continued(line)),
        };
        document.blocks.push(block);
    }
    Ok(document)
}

fn is_prose(line: &str) -> bool {
    !line.is_empty() && !line.starts_with(['@', '#', '|']) && !line.starts_with("- ")
}

fn with_rows<'a>(line: &'a str, word: &str, rest: &str, rows: &[&'a str]) -> Result<Block, (&'a str, String)> {
    let cells = |count: usize| {
        let split = |row: &&'a str| {
            let cells: Vec<_> = row[1..].strip_suffix('|').unwrap_or(&row[1..]).split('|').collect();
            if cells.len() == count {
                Ok(cells)
            } else {
                Err((*row, format!("this row has {} cells, not {count}", cells.len())))
            }
        };
        rows.iter().map(split).collect::<Result<Vec<_>, _>>()
    };
    Ok(match word {
        "@fields" => Block::Fields(cells(2)?.iter().map(|row| (text(row[0]), text(row[1]))).collect()),
        "@code" => Block::Code(cells(2)?.iter().map(|row| (plain(row[0]), text(row[1]))).collect()),
        "@plot" => {
            let curve = |(cells, row): (Vec<&str>, &&'a str)| {
                let number = |text: &str| text.parse().ok().filter(|&number: &u16| number <= 1000);
                let corner = |pair: &str| pair.split_once(',').and_then(|(x, y)| number(x).zip(number(y)));
                let corners = plain(cells[2]).split_whitespace().map(corner).collect::<Option<_>>();
                let corners = corners.ok_or((*row, "a curve takes corners such as `0,1000 500,1000`".to_owned()))?;
                Ok(Curve { name: plain(cells[0]), span: plain(cells[1]), corners })
            };
            Block::Plot(cells(3)?.into_iter().zip(rows).map(curve).collect::<Result<_, _>>()?)
        }
        "@chart" => {
            let series: Vec<_> = rest.split('|').map(plain).collect();
            let bar = |(cells, row): (Vec<&str>, &&'a str)| {
                let numbers = cells[1..].iter().map(|cell| plain(cell).parse()).collect::<Result<_, _>>();
                Ok((plain(cells[0]), numbers.map_err(|_| (*row, "a bar takes a label and whole numbers".to_owned()))?))
            };
            let bars = cells(series.len() + 1)?.into_iter().zip(rows).map(bar).collect::<Result<_, _>>()?;
            Block::Chart(Chart { series, bars })
        }
        _ => {
            let mut rows =
                cells(rest.split_whitespace().count())?.into_iter().map(|row| row.into_iter().map(text).collect());
            let headers: Vec<Text> = rows.next().unwrap_or_default();
            let columns = rest.split_whitespace().zip(headers).map(column).collect::<Option<_>>();
            let columns =
                columns.ok_or((line, "@table takes a width for each column, as in `@table 3 1r`".to_owned()))?;
            Block::Table(Table { columns, rows: rows.collect() })
        }
    })
}

fn column((width, header): (&str, Text)) -> Option<Column> {
    let right_aligned = width.ends_with('r');
    let width = width.trim_end_matches('r').parse().ok().filter(|width: &f32| width.is_normal() && *width > 0.0)?;
    Some(Column { header, width, right_aligned })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escaped_text_stays_text_in_every_position() {
        let signs = ["\\", "|", "**", "`", "^^", "# ", "@page", "- ", "\n", "\r", " ", "\\n", "\\41;", "é", "\u{2028}"];
        for own in signs.iter().flat_map(|first| signs.map(|second| format!("{first}{second}"))) {
            let markup = "X\n\n# X\n@fields\n| `X` | **X** |\n".replace('X', &escape(&own));
            let blocks = parse(&markup).unwrap().blocks;
            let [Block::Paragraph(text), Block::Heading(1, heading), Block::Fields(fields)] = &blocks[..] else {
                panic!("{own:?} gave {blocks:?}");
            };
            assert_eq!([text.plain(), heading.clone(), fields[0].0.plain(), fields[0].1.plain()], [&*own; 4]);
        }
    }
}
