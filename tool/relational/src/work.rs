//! Counts the entries of matrices that this thread has computed. All budgets here are differences of this count.

use std::cell::Cell;

thread_local! {
    static DONE: Cell<u64> = const { Cell::new(0) };
}

pub fn done() -> u64 {
    DONE.get()
}

pub(crate) fn add(entries: usize) {
    DONE.set(DONE.get() + entries as u64);
}
