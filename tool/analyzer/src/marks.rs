//! Why a term has no structure. An alarm's trace tells the user.

use airbound_domains::symbolic::Solver;

pub const COMPUTED: u32 = Solver::FORGOTTEN;
pub const INPUT: u32 = 0;
pub const UNBOUNDED: u32 = 1;
pub const ELEMENT: u32 = 2;
pub const UNWRITTEN: u32 = 3;
pub const RECURSION: u32 = 4;

/// The low bits say why; the rest name a cell, counted from 1.
const CAUSE_BITS: u32 = 3;

/// The mark of a value that the environment put into this cell.
pub fn of_cell(mark: u32, cell: u32) -> u32 {
    if cell < 1 << 28 { mark | (cell + 1) << CAUSE_BITS } else { mark }
}

/// The plain mark, and the cell if one is named.
pub fn split(mark: u32) -> (u32, Option<u32>) {
    if mark == COMPUTED { (mark, None) } else { (mark % (1 << CAUSE_BITS), (mark >> CAUSE_BITS).checked_sub(1)) }
}
