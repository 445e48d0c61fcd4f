//! Where the ways from each operation of a routine meet again, and from that, which operations decide on which.
//! A loop that may run for ever counts as one more way to the routine's end.

use crate::code::{Code, Op};
use std::ops::Range;

const NONE: u32 = u32::MAX;

fn successors(op: &Op, exit: u32) -> impl Iterator<Item = u32> + use<> {
    let next = op.site + 1;
    let pair = match op.code {
        Code::Return => [NONE, NONE],
        Code::Jump => [op.c, NONE],
        Code::Branch => [next, op.c],
        Code::Loop if op.mask == 0 => [next, exit],
        _ => [next, NONE],
    };
    pair.into_iter().filter(|&successor| successor != NONE)
}

/// The routine's last operation is its only `Return`.
pub fn find(ops: &[Op], routine: Range<u32>, rejoin: &mut [u32], deciders: &mut [Vec<u32>]) {
    let (start, exit) = (routine.start, routine.end - 1);
    let local = |number: u32| (number - start) as usize;
    let mut predecessors = vec![Vec::new(); routine.len()];
    for number in routine.clone() {
        successors(&ops[number as usize], exit).for_each(|successor| predecessors[local(successor)].push(number));
    }
    // Depth first, against the edges. An operation is ranked when the search leaves it.
    let (mut rank, mut order, mut stack) = (vec![NONE; routine.len()], Vec::new(), vec![exit]);
    rank[local(exit)] = 0;
    while let Some(&top) = stack.last() {
        match predecessors[local(top)].pop() {
            Some(earlier) if rank[local(earlier)] == NONE => {
                rank[local(earlier)] = 0;
                stack.push(earlier);
            }
            Some(_) => {}
            None => {
                rank[local(top)] = order.len() as u32;
                order.extend(stack.pop());
            }
        }
    }
    rejoin[start as usize..=exit as usize].fill(NONE);
    rejoin[exit as usize] = exit;
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for &number in order.iter().rev().skip(1) {
            let meet = |mut a: u32, mut b: u32| {
                while a != b {
                    if rank[local(a)] < rank[local(b)] { a = rejoin[a as usize] } else { b = rejoin[b as usize] }
                }
                a
            };
            let known = successors(&ops[number as usize], exit).filter(|&successor| rejoin[successor as usize] != NONE);
            let found = known.reduce(meet).unwrap_or(NONE);
            changed |= std::mem::replace(&mut rejoin[number as usize], found) != found;
        }
    }
    routine.clone().for_each(|number| rejoin[number as usize] = rejoin[number as usize].min(exit));
    for number in routine {
        for mut decided in successors(&ops[number as usize], exit) {
            while decided != rejoin[number as usize] && decided != exit {
                deciders[decided as usize].push(number);
                decided = rejoin[decided as usize];
            }
        }
    }
}
