//! The places that stand for all those of an access. A range of offsets has one stride, so `rows[i].samples[j]` seems
//! to touch every member of a row. The address's term still tells the two indices apart.

use super::Location;
use super::layout::{Layout, Shape};
use crate::machine::Machine;
use airbound_domains::pointer::BlockId;
use airbound_domains::symbolic::{Op, Term};
use airbound_domains::{Binary, Int};
use smallvec::SmallVec;

/// The most rows of an expanded array that are listed one by one.
const MOST_ROWS: u128 = 256;

impl Machine<'_> {
    /// Byte offsets such that the access touches the same cells, in the same way, as at one of these.
    pub(super) fn places(&self, location: &Location, (block, offsets): (BlockId, Int), bits: u64) -> Vec<u64> {
        let (layout, mut places) = (&self.memory.block(block).layout, Vec::new());
        let mut list = |offsets: Int| layout.representatives(0, offsets, bits.div_ceil(8), &mut places);
        match location.key.as_ref().and_then(|key| self.rows_and_columns(key)) {
            Some((rows, columns)) if layout.repeats(offsets, rows.plus(&columns), rows.stride(), bits.div_ceil(8)) => {
                list(columns.plus(&Int::constant(rows.lo())));
            }
            Some((rows, columns)) if rows.count() <= MOST_ROWS => {
                rows.values().filter_map(|row| columns.plus(&Int::constant(row)).meet(&offsets)).for_each(list);
                // Rows of a smashed array have the same representatives.
                places.sort_unstable();
                places.dedup();
            }
            _ => list(offsets),
        }
        places
    }

    /// Two sets whose sum holds the address's offset, the second of which spans less than a step of the first.
    fn rows_and_columns(&self, address: &Term) -> Option<(Int, Int)> {
        let mut parts = SmallVec::new();
        self.summands(address, 6, &mut parts)?;
        let (widest, _) = parts.iter().enumerate().max_by_key(|part| part.1.stride())?;
        let rows = parts.swap_remove(widest);
        let columns = parts.iter().fold(Int::constant(0), |sum, part| sum.plus(part));
        let span = columns.hi().abs_diff(columns.lo());
        (span > 0 && span + u128::from(columns.stride()) < rows.stride().into()).then_some((rows, columns))
    }

    fn summands(&self, term: &Term, depth: u32, parts: &mut SmallVec<[Int; 4]>) -> Option<()> {
        let offsets = |term: &Term| Some(self.solver.range(term).sole_target()?.1);
        if let (Op::Binary(Binary::Add, a, b), true) = (term.op(), depth > 0) {
            // An index that is a sum stays whole, since its check has narrowed it and not its operands.
            let strides = [offsets(a)?.stride(), offsets(b)?.stride()];
            if term.value().as_int().is_none() || (strides[0] != strides[1] && !strides.contains(&0)) {
                self.summands(a, depth - 1, parts)?;
                return self.summands(b, depth - 1, parts);
            }
        }
        parts.push(offsets(term)?);
        Some(())
    }
}

impl Layout {
    /// Whether accesses of `bytes` at both sets of offsets lie in one smashed array that repeats after `period` bytes.
    fn repeats(&self, offsets: Int, others: Int, period: u64, bytes: u64) -> bool {
        let bit = |offset: i128| u64::try_from(offset).ok()?.checked_mul(8);
        let first = bit(offsets.lo().min(others.lo()));
        let end = bit(offsets.hi().max(others.hi()).saturating_add(bytes.into()));
        let (mut layout, Some((mut first, mut end))) = (self, first.zip(end)) else { return false };
        while end <= layout.bits {
            if let Shape::Array { element, smashed: true, .. } = &layout.shape
                && period.is_multiple_of(element.bits / 8)
            {
                return true;
            }
            let Some((child, start, _)) = layout.child_at(first) else { break };
            (layout, first, end) = (child, first - start, end - start);
        }
        false
    }
}
