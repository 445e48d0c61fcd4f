//! Writes laid-out pages as a PDF file. Invariant: nothing in it is random, or taken from the clock.

use super::blocks::Heading;
use super::fonts::{FONTS, font, size_of};
use super::pages::{Layout, Page};
use super::strip::{Area, Colour, MARGIN, Mark, PAGE_HEIGHT, PAGE_WIDTH};
use super::{Document, Style};
use lopdf::{Dictionary, Object, ObjectId, dictionary, text_string};
use printpdf::*;

pub fn bytes(document: &Document, layout: &Layout) -> Vec<u8> {
    let mut pdf = PdfDocument::new(&document.title);
    pdf.resources
        .fonts
        .map
        .extend(FONTS.iter().map(|font| (FontId(font.name.into()), PdfFont::new(font.parsed.clone()))));
    let page = |page| PdfPage::new(Pt(PAGE_WIDTH).into(), Pt(PAGE_HEIGHT).into(), operations(page, &layout.headings));
    pdf.pages = layout.pages.iter().map(page).collect();
    // printpdf makes up an identifier and has only flat bookmarks, so both are set on the file that it gives.
    let mut file = pdf.to_lopdf_document(&PdfSaveOptions { optimize: false, ..Default::default() }, &mut Vec::new());
    file.version = "1.7".into();
    add_bookmarks(&mut file, &layout.headings);
    identify(&mut file, document);
    file.compress();
    let mut bytes = Vec::new();
    file.save_to(&mut bytes).expect("memory takes any write");
    bytes
}

fn operations(page: &Page, headings: &[Heading]) -> Vec<Op> {
    let (mut shapes, mut texts) = (Vec::new(), vec![Op::StartTextSection]);
    let mut pen = None;
    for (top, mark) in page.iter().flat_map(|(top, strip)| strip.marks.iter().map(move |mark| (*top, mark))) {
        match mark {
            Mark::Fill(area, colour) => {
                shapes.extend([paint(*colour), Op::DrawRectangle { rectangle: rectangle(area, top) }])
            }
            Mark::Link(area, index) => shapes.push(link(rectangle(area, top), &headings[*index])),
            &Mark::Run { x, baseline, size, style, colour, ref text } => {
                if pen.replace((size, style, colour)) != Some((size, style, colour)) {
                    let font = PdfFontHandle::External(FontId(font(style).name.into()));
                    texts.extend([paint(colour), Op::SetFont { font, size: Pt(size_of(style, size)) }]);
                }
                let matrix = TextMatrix::Translate(point(MARGIN + x), point(PAGE_HEIGHT - top - baseline));
                texts.push(Op::SetTextMatrix { matrix });
                show(text, style, &mut texts);
            }
        }
    }
    shapes.into_iter().chain(texts).chain([Op::EndTextSection]).collect()
}

/// Characters that the font lacks are drawn as their numbers. To search and copy, they are still themselves.
fn show(text: &str, style: Style, operations: &mut Vec<Op>) {
    let font = font(style);
    let shown: String = text.chars().map(|letter| font.stand_in(letter).unwrap_or_else(|| letter.into())).collect();
    let is_exact = shown == text;
    let operation = Op::ShowText { items: vec![TextItem::Text(shown)] };
    if is_exact {
        return operations.push(operation);
    }
    let data = std::iter::once(0xfeff).chain(text.encode_utf16()).flat_map(u16::to_be_bytes).collect();
    let properties = DictItem::Dict { map: [("ActualText".into(), DictItem::String { data, literal: false })].into() };
    operations.extend([
        Op::BeginMarkedContentWithProperties { tag: "Span".into(), properties },
        operation,
        Op::EndMarkedContent,
    ]);
}

fn point(length: f32) -> Pt {
    Pt((length * 100.0).round() / 100.0)
}

fn paint(colour: Colour) -> Op {
    let [red, green, blue] = colour.map(|part| point(f32::from(part) / 255.0).0);
    Op::SetFillColor { col: Color::Rgb(Rgb::new(red, green, blue, None)) }
}

fn rectangle(area: &Area, top: f32) -> Rect {
    let (x, y) = (point(MARGIN + area.x), point(PAGE_HEIGHT - top - area.y - area.height));
    Rect {
        x,
        y,
        width: point(area.width),
        height: point(area.height),
        mode: Some(PaintMode::Fill),
        winding_order: None,
    }
}

/// A little above the heading.
fn view_top(heading: &Heading) -> f32 {
    (PAGE_HEIGHT - heading.top + 8.0).round()
}

fn link(area: Rect, heading: &Heading) -> Op {
    let target = Destination::Xyz { page: heading.page, left: None, top: Some(view_top(heading)), zoom: None };
    Op::LinkAnnotation {
        link: LinkAnnotation::new(area, Actions::Goto(target), Some(BorderArray::Solid([0.0; 3])), None, None),
    }
}

fn add_bookmarks(file: &mut lopdf::Document, headings: &[Heading]) {
    if headings.is_empty() {
        return;
    }
    let pages: Vec<_> = file.page_iter().collect();
    let root = file.new_object_id();
    let mut outlines = dictionary! { "Type" => "Outlines" };
    let count = add_children(file, &pages, headings, root, &mut outlines);
    outlines.set("Count", count);
    file.set_object(root, outlines);
    if let Ok(catalog) = file.catalog_mut() {
        catalog.set("Outlines", root);
        catalog.set("PageMode", "UseOutlines");
    }
}

/// Adds the outermost headings under a parent, each closed over the deeper ones after it. Gives how many they are.
fn add_children(
    file: &mut lopdf::Document,
    pages: &[ObjectId],
    mut headings: &[Heading],
    id: ObjectId,
    parent: &mut Dictionary,
) -> i64 {
    let mut children = Vec::new();
    while let Some((first, rest)) = headings.split_first() {
        let (inner, after) = rest.split_at(rest.iter().take_while(|next| next.level > first.level).count());
        children.push((file.new_object_id(), first, inner));
        headings = after;
    }
    for (index, &(own, heading, inner)) in children.iter().enumerate() {
        let target =
            vec![pages[heading.page - 1].into(), "XYZ".into(), Object::Null, view_top(heading).into(), Object::Null];
        let mut entry = dictionary! { "Title" => text_string(&heading.text), "Parent" => id, "Dest" => target };
        match index.checked_sub(1) {
            Some(before) => entry.set("Prev", children[before].0),
            None => parent.set("First", own),
        }
        match children.get(index + 1) {
            Some(next) => entry.set("Next", next.0),
            None => parent.set("Last", own),
        }
        if !inner.is_empty() {
            let count = add_children(file, pages, inner, own, &mut entry);
            entry.set("Count", -count);
        }
        file.set_object(own, entry);
    }
    children.len() as i64
}

fn identify(file: &mut lopdf::Document, document: &Document) {
    let producer = concat!("airbound ", env!("CARGO_PKG_VERSION"));
    let mut info = dictionary! { "Title" => text_string(&document.title), "Producer" => text_string(producer) };
    if let Some(date) = document.date {
        info.set("CreationDate", Object::string_literal(format!("D:{}000000Z", date.to_string().replace('-', ""))));
    }
    if let Ok(id) = file.trailer.get(b"Info").and_then(Object::as_reference) {
        file.set_object(id, info);
    }
    let hash = airbound_findings::sha256(format!("{document:?}").as_bytes());
    file.trailer.set("ID", vec![Object::string_literal(&hash[..32]); 2]);
}
