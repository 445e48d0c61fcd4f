//! Rebuilds braces and designators from an initializer's items, which only know their offsets.
//! Invariant: every item that is not overwritten lands on a part of its own offset and type.

use super::layout::field_bits;
use super::{Printer, literal};
use crate::arithmetic::wrap;
use crate::constants::item_end;
use airbound_program::{InitialItem, InitialValue, Initializer, IntType, Operand, Record, Type, TypeId};

const LINE_WIDTH: usize = 100;

/// The first value of one part of an object.
enum Tree<'a> {
    Leaf(String),
    List(Vec<Entry<'a>>),
}

struct Entry<'a> {
    key: Key<'a>,
    /// The member's or element's number.
    number: u64,
    value: Tree<'a>,
}

enum Key<'a> {
    Member(&'a str),
    Element,
}

/// A part of the object.
#[derive(Clone, Copy)]
struct Slot {
    ty: TypeId,
    bit_offset: u64,
    bit_width: Option<u8>,
}

impl<'a> Printer<'a> {
    pub fn initializer(&self, ty: TypeId, initializer: &Initializer, depth: usize) -> String {
        let items = self.surviving(&initializer.items);
        if items.is_empty() {
            let zero = if self.size(ty) == 0 { "{}" } else { "{0}" };
            return if self.program.types.scalar(ty).is_some() { "0" } else { zero }.into();
        }
        match self.tree(Slot { ty, bit_offset: 0, bit_width: None }, &items) {
            Some(tree) => render(tree, depth),
            None => format!("{{{}}}", self.unsupported("an initializer whose items overlap in part")),
        }
    }

    /// Sorted by offset, without those that a later one covers.
    fn surviving<'i>(&self, items: &'i [InitialItem]) -> Vec<&'i InitialItem> {
        let end = |item| item_end(self.program, item);
        let mut kept = std::collections::BTreeMap::<(u64, usize), &InitialItem>::new();
        for (number, item) in items.iter().enumerate() {
            let inside = kept.range((item.bit_offset, 0)..(end(item), 0)).filter(|(_, old)| end(old) <= end(item));
            for key in inside.map(|(key, _)| *key).collect::<Vec<_>>() {
                kept.remove(&key);
            }
            kept.insert((item.bit_offset, number), item);
        }
        kept.into_values().collect()
    }

    fn tree(&self, slot: Slot, items: &[&InitialItem]) -> Option<Tree<'a>> {
        if let [item] = items
            && item.bit_offset == slot.bit_offset
            && item.bit_width == slot.bit_width
            && let Some(leaf) = self.leaf(slot.ty, &item.value)
        {
            return Some(leaf);
        }
        match &self.program.types[slot.ty] {
            Type::Array { element, length } => self.elements(*element, *length, slot.bit_offset, items),
            Type::Record(record) if record.union => (0..record.fields.len())
                .find_map(|number| self.member(record, number, slot.bit_offset, items).map(|entry| vec![entry])),
            Type::Record(record) => self.members(record, slot.bit_offset, items),
            _ => None,
        }
        .map(Tree::List)
    }

    fn leaf(&self, ty: TypeId, value: &InitialValue) -> Option<Tree<'a>> {
        let types = &self.program.types;
        match value {
            InitialValue::Operand(operand) => {
                let matches = match operand {
                    Operand::Scalar(value) => types.scalar(ty).is_some() && types.scalar(value.ty) == types.scalar(ty),
                    Operand::Aggregate(place) => place.ty == ty && !matches!(types[ty], Type::Array { .. }),
                };
                matches.then(|| Tree::Leaf(self.stored(operand, ty)))
            }
            InitialValue::Bytes(bytes) => {
                let Type::Array { element, length } = types[ty] else { return None };
                let Type::Int(int) = types[element] else { return None };
                let used = bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
                if length.is_some() && used as u64 > self.size(ty) {
                    return None;
                }
                let is_text = int.bits == 8 && length.is_some();
                Some(if is_text { Tree::Leaf(literal::string(&bytes[..used])) } else { self.characters(bytes, int) })
            }
        }
    }

    fn characters(&self, bytes: &[u8], int: IntType) -> Tree<'a> {
        let entries = bytes.chunks(usize::from(int.bits / 8)).zip(0..).map(|(unit, number)| {
            let shift_in = |value: i128, byte: &u8| value << 8 | i128::from(*byte);
            let big_endian = self.program.target.big_endian;
            let value = if big_endian { unit.iter().fold(0, shift_in) } else { unit.iter().rfold(0, shift_in) };
            Entry { key: Key::Element, number, value: Tree::Leaf(literal::integer(wrap(value, int), int)) }
        });
        Tree::List(entries.collect())
    }

    fn elements(&self, ty: TypeId, length: Option<u64>, start: u64, items: &[&InitialItem]) -> Option<Vec<Entry<'a>>> {
        let stride = self.size(ty) * 8;
        let number_of = |item: &InitialItem| item.bit_offset.checked_sub(start)?.checked_div(stride);
        let entry = |group: &[&InitialItem]| {
            let number = number_of(group[0]).filter(|&number| length.is_none_or(|length| number < length))?;
            let value = self.tree(Slot { ty, bit_offset: start + number * stride, bit_width: None }, group)?;
            Some(Entry { key: Key::Element, number, value })
        };
        items.chunk_by(|left, right| number_of(left) == number_of(right)).map(entry).collect()
    }

    fn members(&self, record: &'a Record, start: u64, mut items: &[&InitialItem]) -> Option<Vec<Entry<'a>>> {
        let mut entries = Vec::new();
        for (number, field) in record.fields.iter().enumerate() {
            let end = start + field.bit_offset + field_bits(self.program, field);
            let is_last = number + 1 == record.fields.len();
            let (own, rest) = items.split_at(items.partition_point(|item| is_last || item.bit_offset < end));
            if !own.is_empty() {
                entries.push(self.member(record, number, start, own)?);
            }
            items = rest;
        }
        items.is_empty().then_some(entries)
    }

    fn member(&self, record: &'a Record, number: usize, start: u64, items: &[&InitialItem]) -> Option<Entry<'a>> {
        let field = &record.fields[number];
        let slot = Slot { ty: field.ty, bit_offset: start + field.bit_offset, bit_width: field.bit_width };
        Some(Entry { key: Key::Member(&field.name), number: number as u64, value: self.tree(slot, items)? })
    }
}

fn render(tree: Tree, depth: usize) -> String {
    let entries = match tree {
        Tree::Leaf(text) => return text,
        Tree::List(entries) => entries,
    };
    let mut texts = Vec::new();
    render_entries(entries, Some(0), depth + 1, &mut texts);
    if texts.iter().map(|text| text.len() + 2).sum::<usize>() <= LINE_WIDTH * 2 / 3 {
        return format!("{{{}}}", texts.join(", "));
    }
    let indent = "    ".repeat(depth);
    let mut lines: Vec<String> = Vec::new();
    for text in texts {
        match lines.last_mut() {
            Some(line) if !text.starts_with(['.', '{']) && line.len() + text.len() < LINE_WIDTH => {
                *line += &format!(" {text},");
            }
            _ => lines.push(format!("{indent}    {text},")),
        }
    }
    format!("{{\n{}\n{indent}}}", lines.join("\n"))
}

/// Members are always named. `next` is the element that a value with no designator would go to.
fn render_entries(entries: Vec<Entry>, mut next: Option<u64>, depth: usize, texts: &mut Vec<String>) {
    for Entry { key, number, value } in entries {
        match (key, value) {
            // The members of an anonymous record are named as those of the record around it.
            (Key::Member(""), Tree::List(inner)) => render_entries(inner, None, depth, texts),
            (Key::Member(name), value) => texts.push(format!(".{name} = {}", render(value, depth))),
            (Key::Element, value) if next == Some(number) => texts.push(render(value, depth)),
            (Key::Element, value) => texts.push(format!("[{number}] = {}", render(value, depth))),
        }
        next = Some(number + 1);
    }
}
