//! Variable arguments. They are copied into a block of their own, and a `va_list` holds a pointer into it.

use super::Argument;
use crate::check::Complaint;
use crate::code::{Call, Expr, Path, Site};
use crate::eval::Use;
use crate::machine::Machine;
use crate::marks;
use crate::memory::kind::Kind;
use crate::memory::layout::{Layout, Part};
use crate::memory::{Location, Owner, Source};
use airbound_domains::pointer::BlockId;
use airbound_domains::{Int, Value};
use airbound_program::{CheckKind, FunctionId};

/// Each argument starts at a multiple of this many bytes.
const SLOT: u64 = 16;

impl Machine<'_> {
    pub(super) fn pass_variable_arguments(
        &mut self,
        function: FunctionId,
        call: &Call,
        arguments: &[Argument],
        site: Site,
    ) -> Option<BlockId> {
        let (named, depth) = (self.program.function(function).parameters.len(), self.compiled[function.index()].depth);
        let (mut parts, mut end) = (Vec::new(), 0);
        for &(_, ty) in &call.arguments[named..] {
            let layout = self.memory.layouts.of(self.program, ty, self.smash_of(None));
            let start = end;
            end = start + layout.bits.next_multiple_of(SLOT * 8);
            parts.push(Part { name: None, start, first_cell: 0, layout, volatile: false });
        }
        let starts: Vec<u64> = parts.iter().map(|part| part.start).collect();
        let allocate = || {
            self.memory.allocate(
                Owner::Automatic { object: None, function, depth },
                Layout::of_parts(parts, end),
                false,
                false,
            )
        };
        let block = *self.argument_blocks.entry((site, function, depth)).or_insert_with(allocate);
        for (argument, start) in arguments[named..].iter().zip(starts) {
            match argument {
                Argument::Scalar(term, kind) => self.write_at(block, start, *kind, term, true)?,
                Argument::Aggregate(from, bytes) => self.transfer(
                    &Location::at(block, start),
                    &Source::Memory(from.clone()),
                    Int::constant((*bytes).into()),
                )?,
            }
        }
        Some(block)
    }

    fn pointer_kind(&self) -> Kind {
        Kind::Pointer(self.program.target.pointer_bits)
    }

    /// The place of the first pointer in the `va_list`, whatever else the target keeps there.
    fn cursor_of(&mut self, list: &Expr, site: Site) -> Option<Location> {
        let (list, kind) = (self.eval(list)?, self.pointer_kind());
        let bytes = self.solver.int((kind.bits() / 8).into());
        let mut location = self.locate_bytes(&list, &bytes, Use::Write, site)?;
        for (block, offsets) in &mut location.targets {
            let layout = &self.memory.block(*block).layout;
            let is_pointer =
                |skip: &i128| layout.piece_at((offsets.lo() + skip) as u64 * 8).is_some_and(|piece| piece.kind == kind);
            *offsets = offsets.plus(&Int::constant((0..=8).find(is_pointer).unwrap_or(0)));
        }
        Some(Location { key: None, ..location })
    }

    pub(super) fn start_arguments(&mut self, list: &Expr, site: Site) -> Option<()> {
        let cursor = self.cursor_of(list, site)?;
        let first = self
            .stack
            .last()?
            .variable_arguments
            .map_or(Value::int(0), |block| Value::address(block, Int::constant(0)));
        let first = self.solver.unknown(first, marks::COMPUTED);
        self.write(&cursor, self.pointer_kind(), &first)
    }

    pub(super) fn next_argument(&mut self, list: &Expr, into: &Path, kind: Option<Kind>, site: Site) -> Option<()> {
        let cursor = self.cursor_of(list, site)?;
        let (pointer, bytes) =
            (self.load_from(&cursor, self.pointer_kind(), site)?, self.solver.int(into.bytes.into()));
        let (from, to) = (self.locate_bytes(&pointer, &bytes, Use::Read, site)?, self.locate(into, Use::Write)?);
        let passed_as = |block: BlockId, offset: i128| {
            self.memory.block(block).layout.piece_at(offset as u64 * 8).map(|piece| piece.kind)
        };
        let agrees = |passed: Option<Kind>| match (passed, kind) {
            (Some(Kind::Int(a)), Some(Kind::Int(b))) => a.bits == b.bits,
            _ => kind.is_none() || passed == kind,
        };
        if !from.targets.iter().all(|&(block, offsets)| {
            offsets.count() < 1024 && offsets.values().all(|offset| agrees(passed_as(block, offset)))
        }) {
            let limit = || "`va_arg` may ask for another type than was passed".to_owned();
            self.fail(
                &Complaint { site, kind: CheckKind::InvalidPointer, operands: &[], limit: &limit },
                false,
                false,
            )?;
        }
        self.transfer(&to, &Source::Memory(from), Int::constant(into.bytes.into()))?;
        let step = self.solver.int(into.bytes.next_multiple_of(SLOT).into());
        let next = self.offset(&pointer, &step, 1)?;
        self.write(&cursor, self.pointer_kind(), &next)
    }
}
