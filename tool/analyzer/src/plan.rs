//! How much each round of the analysis may spend. The first is cheap; a later one runs only if alarms are left.
//! All budgets count steps, never seconds, so a result does not depend on the machine.

use airbound_domains::symbolic::Effort;

#[derive(Clone, Copy)]
pub struct Plan {
    /// From 1.
    pub round: u32,
    /// For a check that the ranges alone do not prove.
    pub proof: Effort,
    /// With a depth, each stored value is tightened by forms at once.
    pub sharpen: Effort,
    /// The most cells that an array is expanded to: a table that is not `const`, and any other that is not.
    pub table_cells: u64,
    pub array_cells: u64,
    /// The most rounds that are unrolled, where runs leave on the way and where none does.
    pub open_rounds: u32,
    pub counted_rounds: u32,
    /// The work that unrolling one loop may take, inside a fixpoint and outside all.
    pub nested_unrolling: u64,
    pub free_unrolling: u64,
    pub recursion_depth: u32,
    pub partitions: usize,
}

const NONE: Effort = Effort { depth: 0, splits: 0, steps: 0, bisect: false };

pub const PLANS: [Plan; 2] = [
    Plan {
        round: 1,
        proof: Effort { depth: 8, splits: 8, steps: 3_000, bisect: false },
        sharpen: NONE,
        table_cells: 2048,
        array_cells: 64,
        open_rounds: 70,
        counted_rounds: 1100,
        nested_unrolling: 60_000,
        free_unrolling: 300_000,
        recursion_depth: 16,
        partitions: 130,
    },
    Plan {
        round: 2,
        proof: Effort { depth: 20, splits: 24, steps: 100_000, bisect: true },
        sharpen: Effort { depth: 3, splits: 0, steps: 200, bisect: false },
        table_cells: 1 << 17,
        array_cells: 1 << 14,
        open_rounds: 1100,
        counted_rounds: u32::MAX,
        nested_unrolling: 200_000,
        free_unrolling: 4_000_000,
        recursion_depth: 1100,
        partitions: 600,
    },
];

/// The work that a later round may take, given that of the first. Past it, the round is dropped whole.
/// None where it has no prospect of ending in reasonable time, unless the user asked for it.
pub fn later_round_budget(first_round: u64, asked: bool) -> Option<u64> {
    if asked {
        Some(100_000_000 + 20 * first_round)
    } else {
        (first_round < 6_000_000).then_some(7_000_000 + first_round / 2)
    }
}

/// A program with no clock often has no inputs either. Rough ranges can then cost far more than exact values do,
/// so a first round that takes more than this is put off until the second has been tried.
pub const CLOCKLESS_FIRST_ROUND: u64 = 5_000_000;
