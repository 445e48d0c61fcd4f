//! Cuts a long function into stretches that are replayed one by one, as the calls of a short one are.

use crate::code::{Action, Code, Pc};

const LONG_FUNCTION: usize = 800;
const SHORTEST: usize = 120;
const LONGEST: usize = 600;

/// Pairs of labels, in order. No jump from between two goes past the second.
pub fn choose(code: &Code) -> Vec<(Pc, Pc)> {
    let (mut stretches, mut start) = (Vec::new(), 0);
    while code.instructions.len() > LONG_FUNCTION && start + SHORTEST < code.instructions.len() {
        match end_from(code, start) {
            Some(end) => {
                stretches.push((start as Pc, end as Pc));
                start = end;
            }
            None => start += 1,
        }
    }
    stretches
}

fn end_from(code: &Code, start: usize) -> Option<usize> {
    let is_plain = |pc: usize| !code.partitions.iter().any(|range| range.contains(&(pc as Pc)));
    let Action::Label(inside) = code.instructions[start].action else { return None };
    let last = inside.map_or(code.instructions.len(), |number| code.loops[number as usize].end as usize);
    let mut farthest = 0;
    for pc in start + 1..last.min(start + LONGEST) {
        match &code.instructions[pc].action {
            Action::Label(own) if *own == inside && pc >= farthest.max(start + SHORTEST) && is_plain(pc) => {
                return is_plain(start).then_some(pc);
            }
            Action::Jump(target) | Action::Unless(_, target) | Action::Unsequenced { end: target, .. } => {
                farthest = farthest.max(*target as usize);
            }
            Action::Switch { cases, default, .. } => {
                farthest =
                    cases.iter().map(|case| case.2).chain([*default]).fold(farthest, |all, pc| all.max(pc as usize));
            }
            _ => {}
        }
    }
    None
}
