//! Resolves braces and designators (C11 6.7.9), which libclang shows as they are written.
//! Invariant: the entries, stored in their order over zeros, give the object's first value.

use super::Lowerer;
use super::expressions::without_conversions;
use crate::clang::Cursor;
use airbound_program::*;
use clang_sys::*;
use rustc_hash::FxHashMap;

/// A part of the object.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub ty: TypeId,
    pub bit_offset: u64,
    pub bit_width: Option<u8>,
}

#[derive(Clone)]
pub(super) enum Content {
    /// An index into [`Plan::expressions`].
    Expression(usize),
    Bytes(Vec<u8>),
}

#[derive(Clone)]
pub(super) struct Entry {
    pub slot: Slot,
    pub bits: u64,
    pub content: Content,
}

#[derive(Default)]
pub(super) struct Plan<'u> {
    pub entries: Vec<Entry>,
    /// Each is evaluated once, however many elements a range gives it to.
    pub expressions: Vec<Cursor<'u>>,
    /// Past the last bit that is initialized.
    pub end: u64,
    in_ranges: FxHashMap<usize, usize>,
    open_ranges: usize,
    /// The member that each union holds, by the union's offset and type.
    members: FxHashMap<(u64, TypeId), u64>,
}

impl<'u> Plan<'u> {
    fn push(&mut self, slot: Slot, bits: u64, content: Content) {
        self.end = self.end.max(slot.bit_offset + bits);
        self.entries.push(Entry { slot, bits, content });
    }

    fn number(&mut self, expression: Cursor<'u>) -> usize {
        let next = self.expressions.len();
        let index = if self.open_ranges > 0 { *self.in_ranges.entry(expression.key()).or_insert(next) } else { next };
        if index == next {
            self.expressions.push(expression);
        }
        index
    }

    /// Makes a part zero again, since what comes next initializes all of it.
    fn clear(&mut self, slot: Slot, bits: u64) {
        let (start, end) = (slot.bit_offset, slot.bit_offset + bits);
        if start >= self.end {
            return;
        }
        self.entries.retain(|entry| entry.slot.bit_offset < start || entry.slot.bit_offset + entry.bits > end);
        if self.entries.iter().any(|entry| entry.slot.bit_offset < end && entry.slot.bit_offset + entry.bits > start) {
            self.push(slot, bits, Content::Bytes(vec![0; bits as usize / 8]));
        }
    }
}

/// An aggregate that is being filled, and the index of its part that comes next.
#[derive(Clone, Copy)]
struct Level {
    slot: Slot,
    index: u64,
}

fn is_designation(cursor: Cursor) -> bool {
    cursor.kind() == CXCursor_UnexposedExpr && cursor.ty().kind() == CXType_Void
}

impl<'u> Lowerer<'u> {
    fn bits_of(&self, slot: Slot) -> u64 {
        slot.bit_width.map_or(self.types.size(slot.ty) * 8, u64::from)
    }

    fn is_aggregate(&self, ty: TypeId) -> bool {
        matches!(self.types[ty], Type::Array { .. } | Type::Record(_))
    }

    /// Gives `slot` its value from one initializer, braced or not. None when that cannot be resolved.
    pub(super) fn plan(&mut self, plan: &mut Plan<'u>, slot: Slot, initializer: Cursor<'u>) -> Option<()> {
        let bits = self.bits_of(slot);
        if initializer.kind() == CXCursor_InitListExpr {
            return self.plan_list(plan, slot, &initializer.children());
        }
        if let Some(literal) = self.string_for(slot, initializer) {
            let mut bytes = self.string_bytes(literal)?;
            if let Type::Array { length: Some(_), .. } = self.types[slot.ty] {
                bytes.truncate(bits as usize / 8);
            }
            plan.clear(slot, bits);
            plan.push(slot, bytes.len() as u64 * 8, Content::Bytes(bytes));
        } else {
            let index = plan.number(initializer);
            plan.push(slot, bits, Content::Expression(index));
        }
        Some(())
    }

    /// The string literal that initializes all of an array of characters.
    pub(super) fn string_for(&self, slot: Slot, initializer: Cursor<'u>) -> Option<Cursor<'u>> {
        let Type::Array { element, .. } = self.types[slot.ty] else { return None };
        self.int_type(element)?;
        Some(without_conversions(initializer)).filter(|literal| literal.kind() == CXCursor_StringLiteral)
    }

    fn plan_list(&mut self, plan: &mut Plan<'u>, slot: Slot, items: &[Cursor<'u>]) -> Option<()> {
        if self.is_aggregate(slot.ty) {
            plan.clear(slot, self.bits_of(slot));
        } else if items.is_empty() {
            let (start, end) = (slot.bit_offset, slot.bit_offset + self.bits_of(slot));
            plan.entries.retain(|entry| entry.slot.bit_offset != start || entry.slot.bit_offset + entry.bits != end);
        } else if items.len() > 1 && self.types.scalar(slot.ty).is_none() {
            return None;
        }
        if let Some(&first) = items.first()
            && (!self.is_aggregate(slot.ty) || self.string_for(slot, first).is_some())
        {
            return self.plan(plan, slot, first);
        }
        let mut path = vec![Level { slot, index: 0 }];
        for &item in items {
            if is_designation(item) {
                let parts = item.children();
                let (&value, designators) = parts.split_last()?;
                path.truncate(1);
                self.designate(plan, &mut path, designators, value)?;
            } else {
                self.fill(plan, &mut path, item)?;
            }
        }
        Some(())
    }

    /// The part that comes next at this level, if any is left.
    fn part(&self, Level { slot, index }: Level) -> Option<Slot> {
        match &self.types[slot.ty] {
            &Type::Array { element, length } if length.is_none_or(|length| index < length) => {
                let bit_offset = slot.bit_offset + index * self.types.size(element) * 8;
                Some(Slot { ty: element, bit_offset, bit_width: None })
            }
            Type::Record(record) => record.fields.get(usize::try_from(index).ok()?).map(|field| Slot {
                ty: field.ty,
                bit_offset: slot.bit_offset + field.bit_offset,
                bit_width: field.bit_width,
            }),
            _ => None,
        }
    }

    fn is_union(&self, ty: TypeId) -> bool {
        self.types.record(ty).is_some_and(|record| record.union)
    }

    /// Like [`Self::part`]; a union forgets the member that it held before.
    fn enter(&self, plan: &mut Plan, level: Level) -> Option<Slot> {
        let (part, Level { slot, index }) = (self.part(level)?, level);
        if self.is_union(slot.ty)
            && plan.members.insert((slot.bit_offset, slot.ty), index).is_some_and(|held| held != index)
        {
            plan.clear(slot, self.bits_of(slot));
        }
        Some(part)
    }

    fn advance(&self, level: &mut Level) {
        level.index = if self.is_union(level.slot.ty) { u64::MAX } else { level.index + 1 };
    }

    /// Puts an initializer at the next part, entering aggregates whose braces are left out.
    fn fill(&mut self, plan: &mut Plan<'u>, path: &mut Vec<Level>, item: Cursor<'u>) -> Option<()> {
        loop {
            let Some(slot) = self.enter(plan, *path.last()?) else {
                if path.len() == 1 {
                    // Compilers drop what is too much.
                    return Some(());
                }
                path.pop();
                self.advance(path.last_mut()?);
                continue;
            };
            if !self.is_aggregate(slot.ty)
                || item.kind() == CXCursor_InitListExpr
                || self.string_for(slot, item).is_some()
                || (self.types.record(slot.ty).is_some() && self.type_of(item).id == slot.ty)
            {
                self.advance(path.last_mut()?);
                return self.plan(plan, slot, item);
            }
            if self.types.size(slot.ty) == 0 && !matches!(self.types[slot.ty], Type::Array { length: None, .. }) {
                return None;
            }
            path.push(Level { slot, index: 0 });
        }
    }

    fn designate(
        &mut self,
        plan: &mut Plan<'u>,
        path: &mut Vec<Level>,
        designators: &[Cursor<'u>],
        value: Cursor<'u>,
    ) -> Option<()> {
        let (&first, mut rest) = designators.split_first()?;
        let aggregate = path.last()?.slot.ty;
        if first.kind() == CXCursor_MemberRef {
            for (depth, (_, index)) in self.path_to(aggregate, first.referenced()?)?.into_iter().enumerate() {
                if depth > 0 {
                    self.descend(plan, path)?;
                }
                path.last_mut()?.index = index.into();
            }
            return self.designate_rest(plan, path, rest, value);
        }
        let low = u64::try_from(first.integer()?).ok()?;
        let mut high = low;
        if let Some((&second, after)) = rest.split_first()
            && self.ends_range(aggregate, second)?
        {
            (high, rest) = (u64::try_from(second.integer()?).ok()?, after);
        }
        let depth = path.len();
        plan.open_ranges += usize::from(high > low);
        for index in low..=high {
            path.truncate(depth);
            path.last_mut()?.index = index;
            self.designate_rest(plan, path, rest, value)?;
        }
        plan.open_ranges -= usize::from(high > low);
        Some(())
    }

    fn designate_rest(
        &mut self,
        plan: &mut Plan<'u>,
        path: &mut Vec<Level>,
        rest: &[Cursor<'u>],
        value: Cursor<'u>,
    ) -> Option<()> {
        if rest.is_empty() {
            return self.fill(plan, path, value);
        }
        self.descend(plan, path)?;
        self.designate(plan, path, rest, value)
    }

    fn descend(&self, plan: &mut Plan, path: &mut Vec<Level>) -> Option<()> {
        let slot = self.enter(plan, *path.last()?)?;
        path.push(Level { slot, index: 0 });
        Some(())
    }

    /// libclang shows `[a ... b]` and `[a][b]` alike, so the text must tell where the type does not.
    fn ends_range(&self, array: TypeId, second: Cursor<'u>) -> Option<bool> {
        let Type::Array { element, .. } = self.types[array] else { return None };
        if !second.is_expression() || !matches!(self.types[element], Type::Array { .. }) {
            return Some(second.is_expression());
        }
        let spots = second.token().map(|(_, spelled)| spelled).into_iter().chain([second.start()]);
        spots.map(|spot| spot.written()).find_map(|place| {
            [("...", true), ("[", false)]
                .into_iter()
                .find_map(|(token, range)| self.token_before(place, token).map(|_| range))
        })
    }
}
