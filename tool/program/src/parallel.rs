//! Spreads independent work over threads. Invariant: results come in the order of the items, whatever `jobs`.

use std::sync::{Mutex, PoisonError};
use std::thread::Builder;

/// Passes recurse as deep as the code nests. Pages that are not touched cost nothing.
pub const STACK_BYTES: usize = 1 << 29;

/// The caller is one of the `jobs` threads. If the system starts no others, it does all the work.
pub fn map<T, R: Send>(
    jobs: usize,
    items: impl IntoIterator<Item = T, IntoIter: Send>,
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let items = items.into_iter();
    let threads = jobs.min(items.size_hint().1.unwrap_or(usize::MAX));
    if threads <= 1 {
        return items.map(work).collect();
    }
    let queue = Mutex::new(items.enumerate());
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    let share = || std::iter::from_fn(next).map(|(index, item)| (index, work(item))).collect::<Vec<_>>();
    let mut results = std::thread::scope(|scope| {
        let start = |_| Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, share).ok();
        let others: Vec<_> = (1..threads).map_while(start).collect();
        let mut results = share();
        for other in others {
            results.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}

/// As [`map`], for items so small that taking them one by one would cost more than the work.
pub fn map_small<T: Sync, R: Send>(jobs: usize, items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    const BATCH: usize = 1024;
    let mut all = Vec::with_capacity(items.len());
    let batches = map(jobs, items.chunks(BATCH), |batch| batch.iter().map(&work).collect::<Vec<_>>());
    batches.into_iter().for_each(|batch| all.extend(batch));
    all
}

/// Does two things, at once if `jobs` allows.
pub fn both<A, B: Send>(jobs: usize, first: impl FnOnce() -> A, second: impl Fn() -> B + Sync) -> (A, B) {
    std::thread::scope(|scope| {
        let start = || Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, &second).ok();
        match (jobs > 1).then(start).flatten() {
            Some(other) => (first(), other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))),
            None => (first(), second()),
        }
    })
}

#[test]
fn results_keep_the_order_of_the_items() {
    let items: Vec<u32> = (0..5000).collect();
    let doubled: Vec<u32> = items.iter().map(|item| 2 * item).collect();
    for jobs in [0, 1, 2, 7] {
        assert_eq!(map(jobs, &items, |item| 2 * item), doubled);
        assert_eq!(map_small(jobs, &items, |item| 2 * item), doubled);
        assert_eq!(both(jobs, || 1, || 2), (1, 2));
    }
}
