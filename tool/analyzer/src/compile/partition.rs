//! Chooses where runs are kept apart: from a search through a table until the last use of what it found,
//! and from a loop into one that takes up its count.
//! Other distinctions (signs, guarded divisors, small integers) are kept in terms, and split when a check needs them.

use crate::code::{Action, Code, Expr, Instruction, Loop, Operation, Pc, Place, Root, Slot};
use crate::machine::Machine;
use crate::options::{Scope, Technique};
use std::ops::Range;

const LONGEST_SEARCH: Pc = 60;
/// How far after a search its uses are looked for.
const LONGEST_USE: usize = 60;
const LONGEST_HANDOVER: Pc = 16;

pub fn choose(machine: &Machine, code: &Code) -> Vec<Range<Pc>> {
    // The last label is the function's exit, where all runs meet.
    let exit = code.instructions.len() as Pc - 1;
    let asked = machine.options.partition.iter().filter_map(|scope| match *scope {
        Scope::Function(function) => (function == code.function).then_some(0..exit),
        Scope::Line(file, line) => {
            let on_line =
                |site| Some(machine.record.position(site)).is_some_and(|at| (at.file, at.line) == (file, line));
            code.instructions.iter().position(|instruction| on_line(instruction.site)).map(|first| first as Pc..exit)
        }
    });
    let found =
        code.loops.iter().filter(|_| machine.uses(Technique::Partitioning)).filter_map(|search| region(code, search));
    let sequels = code.loops.iter().filter(|_| machine.uses(Technique::Partitioning));
    asked
        .chain(found)
        .chain(sequels.filter_map(|sequel| handover(code, sequel)))
        .map(|range| range.start..range.end.min(exit))
        .collect()
}

/// The way to the head of a loop that starts counting where an earlier one stopped, as it does to finish an array
/// that the earlier one left early.
fn handover(code: &Code, sequel: &Loop) -> Option<Range<Pc>> {
    let before = &code.instructions[..sequel.start as usize];
    let Action::Assign(Place::Cell(..), start) = &before.last()?.action else { return None };
    let Operation::Load(Place::Cell(stop, ..)) = &start.op else { return None };
    let earlier = code.loops.iter().take_while(|earlier| earlier.start < sequel.start);
    let earlier = earlier.filter(|earlier| earlier.parent == sequel.parent && earlier.end < sequel.start).last()?;
    let sets_stop = |instruction: &Instruction| matches!(&instruction.action, Action::Assign(Place::Cell(cell, ..), _) if cell == stop);
    (sequel.start - earlier.end <= LONGEST_HANDOVER
        && before[earlier.start as usize..earlier.end as usize].iter().any(sets_stop))
    .then_some(earlier.end + 1..sequel.start + 1)
}

fn reads_any(expr: &Expr, cells: &[Slot]) -> bool {
    let mut found = false;
    expr.walk(&mut |part| found |= matches!(&part.op, Operation::Load(Place::Cell(cell, ..)) if cells.contains(cell)));
    found
}

/// Whether the expression reads an element that one of the cells picks.
fn looks_up(expr: &Expr, cells: &[Slot]) -> bool {
    let mut found = false;
    expr.walk(&mut |part| {
        if let Operation::Load(Place::Path(path)) = &part.op {
            found |= path.indices.iter().any(|index| reads_any(&index.value, cells));
            found |= matches!(&path.root, Root::Pointer(pointer) if reads_any(pointer, cells));
        }
    });
    found
}

fn region(code: &Code, search: &Loop) -> Option<Range<Pc>> {
    let body = &code.instructions[search.start as usize..search.end as usize];
    let mut cells = Vec::new();
    for instruction in body {
        match &instruction.action {
            Action::Assign(Place::Cell(cell, ..), _) => cells.push(*cell),
            Action::Assign(..) | Action::Copy(..) | Action::Call(_) | Action::Initialize(..) => return None,
            _ => {}
        }
    }
    let tests_table = |action: &Action| matches!(action, Action::Unless(condition, _) if looks_up(condition, &cells));
    (search.end - search.start <= LONGEST_SEARCH && body.iter().any(|instruction| tests_table(&instruction.action)))
        .then_some(())?;
    let (mut end, mut used_as_index) = (search.end, false);
    for (pc, instruction) in code.instructions.iter().enumerate().skip(search.end as usize).take(LONGEST_USE) {
        let (Action::Assign(_, value) | Action::Unless(value, _)) = &instruction.action else { continue };
        if reads_any(value, &cells) {
            used_as_index |= looks_up(value, &cells);
            end = pc as Pc + 1;
            cells.extend(if let Action::Assign(Place::Cell(cell, ..), _) = instruction.action {
                Some(cell)
            } else {
                None
            });
        }
    }
    used_as_index.then_some(search.start..end)
}
