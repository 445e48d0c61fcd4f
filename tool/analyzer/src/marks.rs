//! Why a term has no structure. An alarm's trace tells the user.

use airbound_domains::symbolic::Solver;

pub const COMPUTED: u32 = Solver::FORGOTTEN;
pub const INPUT: u32 = 0;
pub const UNBOUNDED: u32 = 1;
pub const ELEMENT: u32 = 2;
pub const UNWRITTEN: u32 = 3;
pub const RECURSION: u32 = 4;
