//! Tables, fields, code and charts as strips. A row has a strip for each line, so even one taller than a page fits.

use super::strip::*;
use super::wrap::wrap;
use super::{Chart, Column, Style, Table, Text};
use crate::templates::grouped;
use std::rc::Rc;

const CELL: Pen = Pen { size: SMALL, colour: INK };
const QUIET: Pen = Pen { size: SMALL, colour: MUTED };
const SIDE: f32 = 4.0;
/// Up to this height, a table stays on one page.
const SHORT_TABLE: f32 = 220.0;
const LABEL_SHARE: f32 = 0.19;
const SERIES: [Colour; 4] = [[176, 218, 186], [160, 166, 175], [176, 112, 16], [128, 18, 24]];

pub fn table(table: &Table) -> Vec<Strip> {
    let headers: Vec<_> = table.columns.iter().map(|column| column.header.in_style(Style::Bold)).collect();
    let mut strips = padded(row(&table.columns, &headers, |_| Pen { colour: ACCENT, ..CELL }), 3.0);
    for strip in &mut strips {
        strip.shade(0.0, WIDTH, [224, 231, 240]);
        strip.keep_with_next = !table.rows.is_empty();
    }
    let header: Rc<[Strip]> = strips.as_slice().into();
    for cells in &table.rows {
        let mut lines = padded(row(&table.columns, cells, |_| CELL), 2.0);
        lines.last_mut().into_iter().for_each(|last| last.fill(0.0, last.height - 0.4, WIDTH, 0.4, RULE));
        strips.extend(lines.into_iter().map(|strip| Strip { repeated: Some(header.clone()), ..strip }));
    }
    if height(&strips) <= SHORT_TABLE { padded(strips, 0.0) } else { strips }
}

pub fn fields(fields: &[(Text, Text)]) -> Vec<Strip> {
    let columns =
        [LABEL_SHARE, 1.0 - LABEL_SHARE].map(|width| Column { header: Text::default(), width, right_aligned: false });
    let pen = |column| if column == 0 { QUIET } else { CELL };
    fields.iter().flat_map(|(label, value)| padded(row(&columns, &[label.clone(), value.clone()], pen), 0.8)).collect()
}

fn row(columns: &[Column], cells: &[Text], pen: impl Fn(usize) -> Pen) -> Vec<Strip> {
    let scale = WIDTH / columns.iter().map(|column| column.width).sum::<f32>();
    let (mut strips, mut left) = (Vec::new(), SIDE);
    for (index, (column, cell)) in columns.iter().zip(cells).enumerate() {
        let room = column.width * scale - 2.0 * SIDE;
        let lines = wrap(cell, SMALL, room);
        strips.resize(strips.len().max(lines.len()), Strip::of_height(SMALL * LEADING));
        for (strip, line) in strips.iter_mut().zip(&lines) {
            strip.write(line, left + if column.right_aligned { room - line.width } else { 0.0 }, 0.0, pen(index));
        }
        left += column.width * scale;
    }
    strips
}

pub fn code(rows: &[(String, Text)]) -> Vec<Strip> {
    const GUTTER: f32 = 42.0;
    let mut strips = Vec::new();
    for (margin, text) in rows {
        let mut own = lines(&text.in_style(Style::Code), GUTTER, WIDTH - GUTTER - SIDE, CELL);
        for (index, strip) in own.iter_mut().enumerate() {
            let text = std::mem::take(&mut strip.marks);
            strip.label_before(if index == 0 { margin } else { "…" }, GUTTER - 9.0, 0.0, Pen { size: 8.0, ..QUIET });
            strip.marks.extend(text);
        }
        strips.extend(own);
    }
    let mut strips = padded(strips, 3.0);
    strips.iter_mut().for_each(|strip| strip.shade(0.0, WIDTH, SHADE));
    strips
}

/// Each bar shows shares of its own total, which stands beside it.
pub fn chart(chart: &Chart) -> Vec<Strip> {
    const LEFT: f32 = 125.0;
    const LENGTH: f32 = WIDTH - LEFT - 46.0;
    const THINNEST: f32 = 2.0;
    let mut legend = Strip::of_height(18.0);
    let mut x = LEFT;
    for (name, colour) in chart.series.iter().zip(SERIES.iter().cycle()) {
        legend.fill(x, 1.5, 8.0, 8.0, *colour);
        x += 26.0 + legend.label(name, x + 12.0, 0.0, QUIET);
    }
    legend.label_before("Total", WIDTH - SIDE, 0.0, QUIET);
    let bar = |(label, values): &(String, Vec<u64>)| {
        let mut strips = lines(&label.as_str().into(), SIDE, LEFT - 2.0 * SIDE, CELL);
        let total = values.iter().fold(0, |sum: u64, value| sum.saturating_add(*value));
        // One alarm among thousands of checks must still be seen.
        let shared = LENGTH - THINNEST * values.iter().filter(|&&value| value > 0).count() as f32;
        let mut x = LEFT;
        for (&value, colour) in values.iter().zip(SERIES.iter().cycle()).filter(|(value, _)| **value > 0) {
            let length = THINNEST + shared * value as f32 / total as f32;
            strips[0].fill(x, 0.5, length - 0.5, 10.0, *colour);
            x += length;
        }
        strips[0].label_before(&grouped(total), WIDTH - SIDE, 0.0, CELL);
        strips.into_iter().chain([Strip::of_height(3.5)])
    };
    padded(std::iter::once(legend).chain(chart.bars.iter().flat_map(bar)).collect(), 2.0)
}

/// A strip for each curve, with its two labels at the left.
pub fn plot(curves: &[super::Curve]) -> Vec<Strip> {
    const LEFT: f32 = 190.0;
    const HEIGHT: f32 = 22.0;
    let strip = |curve: &super::Curve| {
        let mut strip = Strip::of_height(HEIGHT + 6.0);
        strip.fill(LEFT, 1.0, WIDTH - LEFT, HEIGHT + 3.0, SHADE);
        for (text, top, colour) in [(&curve.name, 1.0, INK), (&curve.span, 13.0, MUTED)] {
            let cut = text.chars().count().saturating_sub(40);
            let text: String = "…".chars().filter(|_| cut > 0).chain(text.chars().skip(cut)).collect();
            strip.label(&text, 4.0, top, Pen { size: 7.5, colour });
        }
        let place = |(x, y): (u16, u16)| {
            (LEFT + f32::from(x) / 1000.0 * (WIDTH - LEFT - 1.0), 2.0 + f32::from(y) / 1000.0 * HEIGHT)
        };
        for pair in curve.corners.windows(2) {
            let (from, to) = (place(pair[0]), place(pair[1]));
            strip.fill(
                from.0.min(to.0),
                from.1.min(to.1),
                (from.0 - to.0).abs() + 0.9,
                (from.1 - to.1).abs() + 0.9,
                ACCENT,
            );
        }
        strip
    };
    curves.iter().map(strip).collect()
}
