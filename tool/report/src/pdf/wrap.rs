//! Breaks text into lines. Invariant: no line is wider than asked, unless it is a single character.

use super::fonts::{font, size_of};
use super::{Style, Text};

const TAB: &str = "    ";

#[derive(Clone, Debug, Default)]
pub struct Line {
    /// Each with its width.
    pub runs: Vec<(Style, String, f32)>,
    pub width: f32,
}

#[derive(Clone, Copy)]
struct Letter {
    value: char,
    style: Style,
    width: f32,
}

/// There is always a line, though it may be empty.
pub fn wrap(text: &Text, size: f32, width: f32) -> Vec<Line> {
    let mut letters = Vec::new();
    for &(style, ref part) in &text.0 {
        let letter = |value| Letter { value, style, width: font(style).width(value) * size_of(style, size) };
        letters.extend(part.replace('\t', TAB).replace("\r\n", "\n").chars().map(letter));
    }
    let mut lines = Vec::new();
    for mut rest in letters.split(|letter| letter.value == '\n') {
        loop {
            let (taken, after) = rest.split_at(first_line(rest, width));
            let blanks = if after.is_empty() { 0 } else { taken.iter().rev().take_while(|it| it.value == ' ').count() };
            lines.push(line(&taken[..taken.len() - blanks]));
            rest = &after[after.iter().take_while(|letter| letter.value == ' ').count()..];
            if rest.is_empty() {
                break;
            }
        }
    }
    lines
}

/// Breaks at a space; else between the parts of a path or a name; else anywhere.
fn first_line(letters: &[Letter], width: f32) -> usize {
    let mut used = 0.0;
    let fits = |letter: &&Letter| {
        used += letter.width;
        used <= width
    };
    let most = letters.iter().take_while(fits).count();
    if letters.get(most).is_none_or(|next| next.value == ' ') {
        return most.max(1).min(letters.len());
    }
    let after = |signs: &str| letters[..most].iter().rposition(|letter| signs.contains(letter.value)).map(|at| at + 1);
    // A word that fits on a line of its own is kept whole, so that it can be searched for.
    let word_fits = |&start: &usize| {
        letters[start..].iter().take_while(|it| it.value != ' ').map(|it| it.width).sum::<f32>() <= width
    };
    let late = |at: &usize| *at > most / 2;
    let part = || after(" /").filter(late).or(after("._:,").filter(late));
    after(" ").filter(word_fits).or_else(part).unwrap_or(most.max(1))
}

fn line(letters: &[Letter]) -> Line {
    let run =
        |run: &[Letter]| (run[0].style, run.iter().map(|it| it.value).collect(), run.iter().map(|it| it.width).sum());
    let runs = letters.chunk_by(|left, right| left.style == right.style).map(run).collect();
    Line { runs, width: letters.iter().map(|letter| letter.width).sum() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_fit_and_lose_only_white_space() {
        let parts = ["word ", "a/long/path/", "x", "  ", "\n", "日本", "WWWWWWWWWWWWWWWWWWWWWWWW", "\t"];
        let mut seed = 1u32;
        for _ in 0..300 {
            let mut next = || {
                seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
                seed as usize >> 16
            };
            let text: String = (0..12).map(|_| parts[next() % parts.len()]).collect();
            let width = 60.0 + (next() % 200) as f32;
            let lines = wrap(&text.as_str().into(), 9.0, width);
            assert!(lines.iter().all(|line| line.width <= width), "{text:?}");
            let shown: String = lines.iter().flat_map(|line| &line.runs).map(|run| run.1.as_str()).collect();
            assert_eq!(shown.replace(' ', ""), text.replace([' ', '\n', '\t'], ""));
        }
    }
}
