//! The unit of layout: a strip across the page, which is never split. Lengths are points, from the strip's top left.

use super::wrap::{Line, wrap};
use super::{Style, Text};
use std::rc::Rc;

pub const PAGE_WIDTH: f32 = 595.0;
pub const PAGE_HEIGHT: f32 = 842.0;
pub const MARGIN: f32 = 52.0;
pub const WIDTH: f32 = PAGE_WIDTH - 2.0 * MARGIN;
pub const LEADING: f32 = 1.36;
pub const BODY: f32 = 10.0;
pub const SMALL: f32 = 8.5;

pub type Colour = [u8; 3];
pub const INK: Colour = [26, 30, 36];
pub const MUTED: Colour = [88, 96, 108];
pub const ACCENT: Colour = [23, 60, 105];
pub const RULE: Colour = [196, 202, 210];
pub const SHADE: Colour = [241, 244, 247];
const HIGHLIGHT: Colour = [255, 221, 130];

#[derive(Clone, Copy, Debug)]
pub struct Area {
    pub x: f32,
    pub y: f32,
    pub width: f32,
    pub height: f32,
}

#[derive(Clone, Debug)]
pub enum Mark {
    Fill(Area, Colour),
    Run {
        x: f32,
        baseline: f32,
        size: f32,
        style: Style,
        colour: Colour,
        text: String,
    },
    /// To the heading of this index.
    Link(Area, usize),
}

#[derive(Clone, Debug, Default)]
pub struct Strip {
    pub height: f32,
    /// Dropped at the top of a page.
    pub gap_before: f32,
    pub marks: Vec<Mark>,
    pub keep_with_next: bool,
    pub starts_page: bool,
    /// The index of the heading that starts here.
    pub heading: Option<usize>,
    /// What goes above it if it is the first on a page.
    pub repeated: Option<Rc<[Strip]>>,
}

#[derive(Clone, Copy)]
pub struct Pen {
    pub size: f32,
    pub colour: Colour,
}

impl Strip {
    pub fn of_height(height: f32) -> Self {
        Self { height, ..Self::default() }
    }

    pub fn fill(&mut self, x: f32, y: f32, width: f32, height: f32, colour: Colour) {
        self.marks.push(Mark::Fill(Area { x, y, width, height }, colour));
    }

    /// Fills behind all else, over the whole height.
    pub fn shade(&mut self, x: f32, width: f32, colour: Colour) {
        // A little more than the height, or viewers show seams between strips.
        self.marks.insert(0, Mark::Fill(Area { x, y: 0.0, width, height: self.height + 0.3 }, colour));
    }

    pub fn write(&mut self, line: &Line, mut x: f32, top: f32, Pen { size, colour }: Pen) {
        for &(style, ref text, width) in &line.runs {
            if style == Style::Marked {
                self.fill(x - 0.5, top + size * 0.1, width + 1.0, size * 1.15, HIGHLIGHT);
                self.fill(x - 0.5, top + size * 1.2, width + 1.0, 1.0, INK);
            }
            self.marks.push(Mark::Run { x, baseline: top + size, size, style, colour, text: text.clone() });
            x += width;
        }
    }

    /// Writes a short text on one line, and gives its width.
    pub fn label(&mut self, text: &str, x: f32, top: f32, pen: Pen) -> f32 {
        let line = &wrap(&text.replace('\n', " ").into(), pen.size, f32::MAX)[0];
        self.write(line, x, top, pen);
        line.width
    }

    pub fn label_before(&mut self, text: &str, right: f32, top: f32, pen: Pen) {
        let width = Self::default().label(text, 0.0, 0.0, pen);
        self.label(text, right - width, top, pen);
    }
}

pub fn height(strips: &[Strip]) -> f32 {
    strips.iter().map(|strip| strip.gap_before + strip.height).sum()
}

/// A strip for each line. The first two stay together, and so do the last two.
pub fn lines(text: &Text, x: f32, width: f32, pen: Pen) -> Vec<Strip> {
    let lines = wrap(text, pen.size, width);
    let strip = |(index, line): (usize, &Line)| {
        let keep_with_next = lines.len() > 1 && (index == 0 || index + 2 == lines.len());
        let mut strip = Strip { keep_with_next, ..Strip::of_height(pen.size * LEADING) };
        strip.write(line, x, 0.0, pen);
        strip
    };
    lines.iter().enumerate().map(strip).collect()
}

/// Adds space above and below, and asks for all of it to stay on one page.
pub fn padded(strips: Vec<Strip>, padding: f32) -> Vec<Strip> {
    let kept = std::iter::once(Strip::of_height(padding)).chain(strips).map(|it| Strip { keep_with_next: true, ..it });
    kept.chain([Strip::of_height(padding)]).collect()
}
