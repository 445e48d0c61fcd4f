//! Counts the entries of matrices that this thread has computed. All budgets here are differences of this count.

use std::cell::Cell;

thread_local! {
    static DONE: Cell<u64> = const { Cell::new(0) };
    static DEADLINE: Cell<u64> = const { Cell::new(u64::MAX) };
}

pub fn done() -> u64 {
    DONE.get()
}

pub(crate) fn add(entries: usize) {
    DONE.set(DONE.get() + entries as u64);
}

/// Runs a job in which, after so many entries, polyhedra take no more constraints and give no more bounds.
pub(crate) fn within<T>(entries: u64, job: impl FnOnce() -> T) -> T {
    let outer = DEADLINE.replace(done() + entries);
    let answer = job();
    DEADLINE.set(outer);
    answer
}

pub(crate) fn is_spent() -> bool {
    done() > DEADLINE.get()
}
