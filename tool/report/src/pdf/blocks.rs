//! Turns a document's blocks into strips.

use super::strip::*;
use super::{Block, Document, Style, Text, tables};

const PROSE: Pen = Pen { size: BODY, colour: INK };

pub struct Heading {
    pub level: u8,
    /// With its number.
    pub text: String,
    /// Counts from 1; known once the pages are laid out.
    pub page: usize,
    pub top: f32,
}

pub fn headings(document: &Document) -> Vec<Heading> {
    let (mut headings, mut chapter, mut section) = (Vec::new(), 0, 0);
    for block in &document.blocks {
        let &Block::Heading(level, ref text) = block else { continue };
        let text = match level {
            0 | 1 => {
                (chapter, section) = (chapter + 1, 0);
                format!("{chapter}  {text}")
            }
            2 => {
                section += 1;
                format!("{chapter}.{section}  {text}")
            }
            _ => text.clone(),
        };
        headings.push(Heading { level: level.clamp(1, 3), text, page: 0, top: 0.0 });
    }
    headings
}

/// The strips of a block. `index` is that of the next heading.
pub fn strips(block: &Block, headings: &[Heading], index: usize) -> Vec<Strip> {
    let (gap, mut strips) = match block {
        Block::Title(text) => (0.0, title(text)),
        Block::Subtitle(text) => (6.0, padded(lines(text, 0.0, WIDTH, Pen { size: 16.0, colour: MUTED }), 6.0)),
        Block::Heading(..) => heading(&headings[index], index),
        Block::Paragraph(text) => (6.0, paragraph(text)),
        Block::Bullet(text) => (3.0, bullet(text)),
        Block::Notice(text) => (10.0, notice(text)),
        Block::Fields(fields) => (5.0, tables::fields(fields)),
        Block::Table(table) => (8.0, tables::table(table)),
        Block::Code(rows) => (4.0, tables::code(rows)),
        Block::Chart(chart) => (8.0, tables::chart(chart)),
        Block::Plot(curves) => (5.0, tables::plot(curves)),
        Block::SignOff(roles) => (14.0, padded(roles.iter().flat_map(|role| sign_off(role)).collect(), 0.0)),
        Block::Contents => (0.0, contents(headings)),
        Block::PageBreak => (0.0, vec![Strip { starts_page: true, ..Strip::default() }]),
    };
    strips.first_mut().into_iter().for_each(|first| first.gap_before = gap);
    strips
}

fn title(text: &Text) -> Vec<Strip> {
    let mut rule = Strip::of_height(84.0);
    rule.fill(0.0, 66.0, 64.0, 4.0, ACCENT);
    std::iter::once(rule)
        .chain(lines(&text.in_style(Style::Bold), 0.0, WIDTH, Pen { size: 26.0, colour: ACCENT }))
        .collect()
}

fn heading(heading: &Heading, index: usize) -> (f32, Vec<Strip>) {
    let (gap, size) = [(24.0, 15.0), (15.0, 11.5), (13.0, 10.0)][usize::from(heading.level - 1)];
    let mut strips = lines(&Text::bold(&heading.text), 0.0, WIDTH, Pen { size, colour: ACCENT });
    strips[0].heading = Some(index);
    if heading.level != 2 {
        let mut rule = Strip::of_height(2.0);
        let (thickness, colour) = if heading.level == 1 { (0.8, ACCENT) } else { (0.4, RULE) };
        rule.fill(0.0, 1.0, WIDTH, thickness, colour);
        strips.push(rule);
    }
    (gap, strips.into_iter().map(|strip| Strip { keep_with_next: true, ..strip }).collect())
}

/// One that ends in a colon stays with what it announces.
fn paragraph(text: &Text) -> Vec<Strip> {
    let mut strips = lines(text, 0.0, WIDTH, PROSE);
    strips.last_mut().into_iter().for_each(|last| last.keep_with_next = text.plain().ends_with(':'));
    strips
}

fn bullet(text: &Text) -> Vec<Strip> {
    let mut strips = lines(text, 14.0, WIDTH - 14.0, PROSE);
    strips[0].fill(4.0, 5.5, 2.5, 2.5, ACCENT);
    strips
}

fn notice(text: &Text) -> Vec<Strip> {
    let mut strips = padded(lines(text, 14.0, WIDTH - 26.0, Pen { size: 11.0, colour: INK }), 8.0);
    for strip in &mut strips {
        strip.shade(0.0, 3.0, ACCENT);
        strip.shade(0.0, WIDTH, SHADE);
    }
    strips.push(Strip::of_height(4.0));
    strips
}

fn sign_off(role: &str) -> Vec<Strip> {
    let mut strips = vec![Strip::of_height(24.0)];
    strips.extend(lines(&Text::bold(role), 4.0, 88.0, Pen { size: SMALL, colour: INK }));
    let mut blanks = Strip::of_height(12.0);
    for (caption, x, width) in [("Name", 97.0, 140.0), ("Date", 249.0, 76.0), ("Signature", 337.0, WIDTH - 337.0)] {
        blanks.fill(x, 0.0, width, 0.5, INK);
        blanks.label(caption, x, 2.0, Pen { size: 7.5, colour: MUTED });
    }
    strips.push(blanks);
    strips
}

/// Its height does not depend on the page numbers, so a second layout gets them right.
fn contents(headings: &[Heading]) -> Vec<Strip> {
    let mut strips = padded(lines(&Text::bold("Contents"), 0.0, WIDTH, Pen { size: 15.0, colour: ACCENT }), 3.0);
    for (index, heading) in headings.iter().enumerate().filter(|(_, heading)| heading.level < 3) {
        let (style, indent, gap) = if heading.level == 1 { (Style::Bold, 0.0, 7.0) } else { (Style::Plain, 14.0, 2.0) };
        let mut entry = lines(&Text(vec![(style, heading.text.clone())]), indent, WIDTH - 60.0, PROSE);
        entry[0].gap_before = gap;
        if let Some(last) = entry.last_mut() {
            last.label_before(&heading.page.to_string(), WIDTH, 0.0, PROSE);
            last.fill(indent, last.height, WIDTH - indent, 0.3, RULE);
            last.marks.push(Mark::Link(Area { x: 0.0, y: 0.0, width: WIDTH, height: last.height }, index));
        }
        strips.extend(entry);
    }
    strips
}
