//! How an object's bits are cut into cells. Invariant: the cells cover every bit once, padding included, so an access
//! of any type at any offset is a list of pieces of cells. A union is cut as its largest member is.

use super::kind::Kind;
use airbound_domains::{Int, Width};
use airbound_program::{Program, Record, Type, TypeId};
use rustc_hash::FxHashMap;
use std::rc::Rc;

pub struct Layout {
    pub bits: u64,
    pub cells: u32,
    pub shape: Shape,
    pub has_smashed: bool,
}

pub enum Shape {
    Cell(Kind),
    /// In increasing order, with no gap.
    Parts(Vec<Part>),
    /// The elements of a smashed array share the cells of one.
    Array {
        element: Rc<Layout>,
        length: u64,
        smashed: bool,
    },
}

pub struct Part {
    /// None for padding; empty for an anonymous member.
    pub name: Option<Box<str>>,
    pub start: u64,
    pub first_cell: u32,
    pub layout: Rc<Layout>,
    pub volatile: bool,
}

/// Which arrays of an object are smashed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Smash {
    AboveElements(u64),
    /// Counts the cells that expanding would make.
    AboveCells(u64),
}

/// Whatever is asked, no array is expanded to more cells than this.
const MOST_CELLS: u64 = 1 << 22;

/// A cell at one of its places in the object.
#[derive(Clone, Copy)]
pub struct Piece {
    pub cell: u32,
    pub start: u64,
    pub kind: Kind,
    /// The first bit and the size of the element that it is in, in the innermost smashed array.
    pub element: Option<(u64, u64)>,
}

/// A cell with what its place in the type says of it.
pub struct Leaf<'a> {
    pub kind: Kind,
    /// Such as `.history[*]`; none for padding, or if paths were not asked for.
    pub path: Option<&'a str>,
    pub smashed: bool,
    pub volatile: bool,
}

#[derive(Default)]
pub struct Layouts(FxHashMap<(TypeId, Smash), Rc<Layout>>);

impl Layouts {
    pub fn of(&mut self, program: &Program, ty: TypeId, smash: Smash) -> Rc<Layout> {
        if let Some(layout) = self.0.get(&(ty, smash)) {
            return Rc::clone(layout);
        }
        let layout = match (&program.types[ty], program.types.scalar(ty)) {
            (_, Some(scalar)) => Layout::cell(Kind::of(scalar, &program.target)),
            (Type::Array { element, length }, _) => {
                Layout::array(self.of(program, *element, smash), length.unwrap_or(0), smash)
            }
            (Type::Record(record), _) => self.record(program, record, smash),
            _ => Layout::of_parts(Vec::new(), program.types.size(ty) * 8),
        };
        self.0.insert((ty, smash), Rc::clone(&layout));
        layout
    }

    fn record(&mut self, program: &Program, record: &Record, smash: Smash) -> Rc<Layout> {
        let mut parts: Vec<Part> = Vec::new();
        for field in &record.fields {
            let layout = match program.types.scalar(field.ty) {
                Some(scalar) if field.bit_width.is_some() => {
                    Layout::cell(Kind::of(scalar, &program.target).narrowed_to(field.bit_width))
                }
                _ => self.of(program, field.ty, smash),
            };
            parts.push(Part {
                name: Some(field.name.as_str().into()),
                start: field.bit_offset,
                first_cell: 0,
                layout,
                volatile: field.volatile,
            });
        }
        if record.union {
            let volatile = parts.iter().any(|part| part.volatile || part.layout.has_volatile());
            let largest = parts.into_iter().rev().max_by_key(|part| part.layout.bits);
            parts = largest.map(|part| Part { volatile, ..part }).into_iter().collect();
        }
        Layout::of_parts(parts, record.size * 8)
    }
}

impl Layout {
    pub fn cell(kind: Kind) -> Rc<Self> {
        Rc::new(Self { bits: kind.bits(), cells: 1, shape: Shape::Cell(kind), has_smashed: false })
    }

    pub fn array(element: Rc<Self>, length: u64, smash: Smash) -> Rc<Self> {
        let expanded = length.saturating_mul(element.cells.into());
        let wanted = match smash {
            Smash::AboveElements(most) => length > most,
            // Rows that are smashed each can be filled by a loop only if they are smashed together.
            Smash::AboveCells(most) => (expanded > most || (element.has_smashed && element.cells == 1)) && length > 8,
        };
        let smashed = (wanted || expanded > MOST_CELLS) && length > 1;
        Rc::new(Self {
            bits: element.bits.saturating_mul(length),
            cells: if smashed { element.cells } else { expanded as u32 },
            has_smashed: smashed || element.has_smashed,
            shape: Shape::Array { element, length, smashed },
        })
    }

    /// Numbers the parts' cells, and fills the gaps between them with padding.
    pub fn of_parts(members: Vec<Part>, bits: u64) -> Rc<Self> {
        let (mut parts, mut end, mut cells) = (Vec::<Part>::new(), 0, 0);
        let members = members.into_iter().filter(|part| part.layout.bits > 0 && part.start + part.layout.bits <= bits);
        for member in members.map(Some).chain([None]) {
            let gap_end = member.as_ref().map_or(bits, |part| part.start);
            if gap_end < end {
                continue;
            }
            let padding = padding(end, gap_end).map(|(start, layout)| Part {
                name: None,
                start,
                first_cell: 0,
                layout,
                volatile: false,
            });
            for part in padding.chain(member) {
                (end, cells) = (part.start + part.layout.bits, cells + part.layout.cells);
                parts.push(Part { first_cell: cells - part.layout.cells, ..part });
            }
        }
        Rc::new(Self {
            bits,
            cells,
            has_smashed: parts.iter().any(|part| part.layout.has_smashed),
            shape: Shape::Parts(parts),
        })
    }

    fn has_volatile(&self) -> bool {
        match &self.shape {
            Shape::Cell(_) => false,
            Shape::Parts(parts) => parts.iter().any(|part| part.volatile || part.layout.has_volatile()),
            Shape::Array { element, .. } => element.has_volatile(),
        }
    }

    /// The direct part that holds this bit: its layout, its first bit and its first cell.
    pub fn child_at(&self, bit: u64) -> Option<(&Rc<Self>, u64, u32)> {
        match &self.shape {
            _ if bit >= self.bits => None,
            Shape::Cell(_) => None,
            Shape::Parts(parts) => {
                let part = &parts[parts.partition_point(|part| part.start <= bit) - 1];
                Some((&part.layout, part.start, part.first_cell))
            }
            Shape::Array { element, smashed, .. } => {
                let index = bit / element.bits;
                Some((element, index * element.bits, if *smashed { 0 } else { index as u32 * element.cells }))
            }
        }
    }

    /// The cell that holds this bit. None outside the object.
    pub fn piece_at(&self, bit: u64) -> Option<Piece> {
        let (mut layout, mut start, mut cell, mut element) = (self, 0, 0, None);
        loop {
            if let Shape::Cell(kind) = layout.shape {
                return (bit < self.bits).then_some(Piece { cell, start, kind, element });
            }
            let (child, offset, first_cell) = layout.child_at(bit - start)?;
            if let Shape::Array { smashed: true, .. } = layout.shape {
                element = Some((start + offset, child.bits));
            }
            (layout, start, cell) = (child, start + offset, cell + first_cell);
        }
    }

    /// The first cell of a part that starts at this bit and is laid out as `wanted` is.
    pub fn find(self: &Rc<Self>, bit: u64, wanted: &Rc<Self>) -> Option<u32> {
        if bit == 0 && Rc::ptr_eq(self, wanted) {
            return Some(0);
        }
        let (child, start, first_cell) = self.child_at(bit).filter(|_| self.bits >= wanted.bits)?;
        Some(first_cell + child.find(bit - start, wanted)?)
    }

    /// Byte offsets such that an access of `bytes` at any of `offsets` touches the same cells, in the same way, as
    /// at one of these. Only a smashed array makes the list shorter.
    pub fn representatives(&self, base: i128, offsets: Int, bytes: u64, out: &mut Vec<u64>) {
        let within = |start: u64, bits: u64| {
            let (first, last) = (start.div_ceil(8) as i128, (start + bits).div_ceil(8) as i128 - 1);
            offsets.clamp(base + first, base + last)
        };
        match &self.shape {
            Shape::Parts(parts) if self.has_smashed => {
                for part in parts {
                    if let Some(inside) = within(part.start, part.layout.bits) {
                        part.layout.representatives(base + i128::from(part.start / 8), inside, bytes, out);
                    }
                }
            }
            Shape::Array { element, smashed: true, .. } => {
                let (end, size) = (base + i128::from(self.bits / 8), Int::constant((element.bits / 8).into()));
                let inside = offsets.clamp(i128::MIN, end - i128::from(bytes));
                if let Some(folded) = inside.and_then(|inside| inside.minus(&Int::constant(base)).remainder(&size)) {
                    element.representatives(base, folded.plus(&Int::constant(base)), bytes, out);
                }
                // An access that runs over the array's end touches other cells than its like in the first element.
                out.extend(
                    offsets
                        .clamp(end - i128::from(bytes) + 1, end)
                        .into_iter()
                        .flat_map(Int::values)
                        .map(|offset| offset as u64),
                );
            }
            Shape::Array { element, .. } if self.has_smashed => {
                let size = i128::from(element.bits / 8);
                for index in (offsets.lo() - base) / size..=(offsets.hi() - base) / size {
                    if let Some(inside) = within(index as u64 * element.bits, element.bits) {
                        element.representatives(base + index * size, inside, bytes, out);
                    }
                }
            }
            _ => out.extend(offsets.values().map(|offset| offset as u64)),
        }
    }

    /// The first bits of a cell's first and last place.
    pub fn extent_of(&self, cell: u32) -> (u64, u64) {
        let (first, last, (inner_first, inner_last)) = match &self.shape {
            Shape::Cell(_) => return (0, 0),
            Shape::Parts(parts) => {
                let part = &parts[parts.partition_point(|part| part.first_cell <= cell) - 1];
                (part.start, part.start, part.layout.extent_of(cell - part.first_cell))
            }
            Shape::Array { element, smashed: true, .. } => (0, self.bits - element.bits, element.extent_of(cell)),
            Shape::Array { element, .. } => {
                let start = u64::from(cell / element.cells) * element.bits;
                (start, start, element.extent_of(cell % element.cells))
            }
        };
        (first + inner_first, last + inner_last)
    }

    /// How many bytes lie between each of the offsets and the end of an element of a smashed array (or, `backward`, its
    /// start), if the cell has no place in them. So the rows of a nested array join up, though other members part them.
    pub fn free_bytes(&self, cell: u32, offsets: Int, backward: bool) -> Option<i128> {
        let inside = |start: u64, bits: u64| {
            let relative = offsets.minus(&Int::constant((start / 8).into()));
            (relative.lo() >= 0 && relative.hi() <= (bits / 8).into()).then_some(relative)
        };
        match &self.shape {
            Shape::Cell(_) => None,
            Shape::Parts(parts) => {
                let part = &parts[parts.partition_point(|part| part.first_cell <= cell) - 1];
                part.layout.free_bytes(cell - part.first_cell, inside(part.start, part.layout.bits)?, backward)
            }
            Shape::Array { element, smashed: false, .. } => {
                let start = u64::from(cell / element.cells) * element.bits;
                element.free_bytes(cell % element.cells, inside(start, element.bits)?, backward)
            }
            Shape::Array { element, .. } => {
                let (size, (first, last)) = (i128::from(element.bits / 8), element.extent_of(cell));
                let folded = inside(0, self.bits).filter(|_| first != last)?.remainder(&Int::constant(size))?;
                match folded.single() {
                    Some(at) if backward && at <= (first / 8).into() => Some(at),
                    Some(at) if !backward && at > (last / 8).into() => Some(size - at),
                    _ => element.free_bytes(cell, folded, backward),
                }
            }
        }
    }

    /// The path of a cell, such as `.history[2]`.
    pub fn path_of(&self, cell: u32) -> String {
        match &self.shape {
            Shape::Cell(_) => String::new(),
            Shape::Parts(parts) => {
                let part = &parts[parts.partition_point(|part| part.first_cell <= cell) - 1];
                let step = part.name.as_ref().filter(|name| !name.is_empty()).map(|name| format!(".{name}"));
                step.unwrap_or_default() + &part.layout.path_of(cell - part.first_cell)
            }
            Shape::Array { element, smashed: true, .. } => format!("[*]{}", element.path_of(cell)),
            Shape::Array { element, .. } => {
                format!("[{}]{}", cell / element.cells, element.path_of(cell % element.cells))
            }
        }
    }

    /// Visits the cells in the order of their numbers.
    pub fn each_leaf(&self, with_paths: bool, visit: &mut dyn FnMut(Leaf)) {
        self.walk_leaves(&mut with_paths.then(String::new).as_mut(), false, false, visit);
    }

    fn walk_leaves(&self, path: &mut Option<&mut String>, smashed: bool, volatile: bool, visit: &mut dyn FnMut(Leaf)) {
        let mut descend =
            |child: &Self, step: &dyn Fn() -> String, smashed: bool, volatile: bool, visit: &mut dyn FnMut(Leaf)| {
                let length = path.as_ref().map_or(0, |path| path.len());
                path.iter_mut().for_each(|path| path.push_str(&step()));
                child.walk_leaves(path, smashed, volatile, visit);
                path.iter_mut().for_each(|path| path.truncate(length));
            };
        match &self.shape {
            Shape::Cell(kind) => {
                visit(Leaf { kind: *kind, path: path.as_ref().map(|path| path.as_str()), smashed, volatile })
            }
            Shape::Parts(parts) => {
                for part in parts {
                    let Some(name) = &part.name else {
                        part.layout.walk_leaves(&mut None, smashed, volatile, visit);
                        continue;
                    };
                    let step = || if name.is_empty() { String::new() } else { format!(".{name}") };
                    descend(&part.layout, &step, smashed, volatile || part.volatile, visit);
                }
            }
            Shape::Array { element, smashed: true, .. } => {
                descend(element, &|| "[*]".to_owned(), true, volatile, visit)
            }
            Shape::Array { element, length, .. } if element.cells > 0 => {
                (0..*length).for_each(|index| descend(element, &|| format!("[{index}]"), smashed, volatile, visit));
            }
            Shape::Array { .. } => {}
        }
    }
}

/// Cells for the bits from `start` to `end`: up to a byte's edge, then the rest.
fn padding(start: u64, end: u64) -> impl Iterator<Item = (u64, Rc<Layout>)> {
    let first_edge = start.next_multiple_of(8).min(end);
    let last_edge = (end / 8 * 8).max(first_edge);
    let layout = |bits: u64| match bits {
        ..=64 => Layout::cell(Kind::Int(Width::unsigned(bits as u8))),
        _ => Layout::array(Layout::cell(Kind::BYTE), bits / 8, Smash::AboveElements(256)),
    };
    [(start, first_edge), (first_edge, last_edge), (last_edge, end)]
        .into_iter()
        .filter(|(from, to)| from < to)
        .map(move |(from, to)| (from, layout(to - from)))
}
