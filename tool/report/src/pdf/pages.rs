//! Deals strips out to pages. Invariant: every strip is placed once, in order, between the margins.

use super::blocks::{self, Heading};
use super::strip::*;
use super::wrap::wrap;
use super::{Block, Document};

const TOP: f32 = 64.0;
const BOTTOM: f32 = PAGE_HEIGHT - 60.0;
/// Strips that want to stay together are let go above this height, or pages would be left half empty.
const TALLEST_GROUP: f32 = 330.0;
const FRAME: Pen = Pen { size: 7.5, colour: MUTED };

/// Each strip with the distance of its top from the page's.
pub type Page = Vec<(f32, Strip)>;

pub struct Layout {
    pub pages: Vec<Page>,
    pub headings: Vec<Heading>,
}

pub fn lay_out(document: &Document) -> Layout {
    let mut headings = blocks::headings(document);
    let mut pages = paginate(strips(document, &headings));
    for (page, number) in pages.iter().zip(1..) {
        for (top, index) in page.iter().filter_map(|(top, strip)| Some((*top, strip.heading?))) {
            (headings[index].page, headings[index].top) = (number, top);
        }
    }
    if document.blocks.contains(&Block::Contents) {
        pages = paginate(strips(document, &headings));
    }
    let count = pages.len();
    pages.iter_mut().zip(1..).for_each(|(page, number)| frame(page, document, number, count));
    Layout { pages, headings }
}

fn strips(document: &Document, headings: &[Heading]) -> Vec<Strip> {
    let (mut all, mut next_heading) = (Vec::new(), 0);
    // An entry under a minor heading, such as an alarm, reads best on one page.
    for entry in document.blocks.chunk_by(|_, next| !matches!(next, Block::Heading(..) | Block::PageBreak)) {
        let mut strips: Vec<_> = entry.iter().flat_map(|block| blocks::strips(block, headings, next_heading)).collect();
        if let Block::Heading(level, _) = entry[0] {
            next_heading += 1;
            if level > 2 && height(&strips) <= TALLEST_GROUP {
                strips.iter_mut().rev().skip(1).for_each(|strip| strip.keep_with_next = true);
            }
        }
        all.extend(strips);
    }
    all
}

fn paginate(strips: Vec<Strip>) -> Vec<Page> {
    const FEW_LINES: f32 = 70.0;
    let mut needs = Vec::new();
    for group in strips.chunk_by(|strip, _| strip.keep_with_next) {
        let whole = height(group);
        needs.push(if whole <= TALLEST_GROUP + FEW_LINES { whole } else { FEW_LINES });
        needs.extend(group[1..].iter().map(|strip| strip.gap_before + strip.height));
    }
    let (mut pages, mut page, mut y) = (Vec::new(), Page::new(), TOP);
    for (strip, need) in strips.into_iter().zip(needs) {
        if y > TOP && (strip.starts_page || y + need > BOTTOM) {
            pages.push(std::mem::take(&mut page));
            y = TOP;
            for header in strip.repeated.iter().filter(|header| height(header) < TALLEST_GROUP).flat_map(|it| it.iter())
            {
                page.push((y, header.clone()));
                y += header.height;
            }
        } else if y > TOP {
            y += strip.gap_before;
        }
        let top = y;
        y += strip.height;
        page.push((top, strip));
    }
    if y > TOP || pages.is_empty() {
        pages.push(page);
    }
    pages
}

/// The running title and the footer. They repeat what the document says in full, so a long one is shortened.
fn frame(page: &mut Page, document: &Document, number: usize, count: usize) {
    let shortened = |text: &str| {
        let (mut strip, lines) = (Strip::default(), wrap(&text.into(), FRAME.size, WIDTH - 80.0));
        strip.write(&lines[0], 0.0, 0.0, FRAME);
        if lines.len() > 1 {
            strip.label("…", lines[0].width, 0.0, FRAME);
        }
        strip
    };
    if number > 1 {
        page.insert(0, (TOP - 30.0, shortened(&document.title)));
    }
    let mut footer = shortened(&document.footer);
    footer.fill(0.0, -4.0, WIDTH, 0.4, RULE);
    footer.label_before(&format!("Page {number} of {count}"), WIDTH, 0.0, FRAME);
    page.push((BOTTOM + 20.0, footer));
}
