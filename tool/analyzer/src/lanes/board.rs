//! Where the lanes meet. Invariant: what a lane reads here does not depend on the order in which the threads ran.
//! At most `jobs` threads hold a turn, and only those work.

use crate::memory::CellId;
use crate::outcome::Work;
use crate::seed::{Seed, SeedRange};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// How often the analysis of the whole program looks up from waiting, to see whether it is to stop.
const GLANCE: Duration = Duration::from_millis(50);

pub type Posted = Vec<(CellId, SeedRange)>;

pub struct Start {
    pub places: super::numbering::Places,
    /// The cells at the main loop's entry, sorted.
    pub entry: Posted,
    /// What an earlier analysis found.
    pub earlier: Arc<Seed>,
}

/// What all lanes posted after one pass, by lane.
pub struct Exchange {
    pub posted: Vec<Posted>,
    pub moved: bool,
}

pub struct Finding {
    pub seed: Seed,
    pub work: Work,
    pub has_alarms: bool,
    /// A cell that other lanes use grew for long, as one does that they feed back.
    pub diverged: bool,
}

pub struct Board {
    shared: Mutex<Shared>,
    /// Wakes all who wait for news, and one who waits for a turn.
    changed: Condvar,
    freed: Condvar,
}

struct Shared {
    turns: usize,
    dismissed: bool,
    start: Option<Arc<Start>>,
    /// The lanes that have not handed in, and those of them that wait for the others.
    present: usize,
    arrived: usize,
    exchanges: u64,
    next: Exchange,
    latest: Option<Arc<Exchange>>,
    findings: Vec<Option<Finding>>,
}

impl Shared {
    /// Returns whether all have arrived.
    fn complete_exchange(&mut self) -> bool {
        let is_complete = self.arrived > 0 && self.arrived == self.present;
        if is_complete {
            let fresh = Exchange { posted: vec![Vec::new(); self.findings.len()], moved: false };
            self.latest = Some(Arc::new(std::mem::replace(&mut self.next, fresh)));
            (self.arrived, self.exchanges) = (0, self.exchanges + 1);
        }
        is_complete
    }
}

/// Gives its turn back when dropped. A lane that panics dismisses all, so that nobody waits for it.
pub struct Turn<'b>(&'b Board);

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        let mut shared = self.0.lock();
        self.0.give_turn(&mut shared);
        if std::thread::panicking() {
            self.0.dismiss(&mut shared);
        }
    }
}

/// Ends the lanes when dropped.
pub struct Dismissal<'b>(&'b Board);

impl Drop for Dismissal<'_> {
    fn drop(&mut self) {
        self.0.dismiss(&mut self.0.lock());
    }
}

impl Board {
    /// The caller holds one turn.
    pub fn new(lanes: usize, jobs: usize) -> Self {
        let shared = Shared {
            turns: jobs.saturating_sub(1),
            dismissed: false,
            start: None,
            present: lanes,
            arrived: 0,
            exchanges: 0,
            next: Exchange { posted: vec![Vec::new(); lanes], moved: false },
            latest: None,
            findings: (0..lanes).map(|_| None).collect(),
        };
        Self { shared: Mutex::new(shared), changed: Condvar::new(), freed: Condvar::new() }
    }

    fn lock(&self) -> MutexGuard<'_, Shared> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Waits for the condition and for a turn, unless all are dismissed.
    fn take_turn<'b>(&self, shared: MutexGuard<'b, Shared>, ready: impl Fn(&Shared) -> bool) -> MutexGuard<'b, Shared> {
        let shared = self.changed.wait_while(shared, |shared| !shared.dismissed && !ready(shared));
        let shared = self.freed.wait_while(shared.unwrap_or_else(PoisonError::into_inner), |shared| {
            !shared.dismissed && shared.turns == 0
        });
        let mut shared = shared.unwrap_or_else(PoisonError::into_inner);
        shared.turns = shared.turns.saturating_sub(1);
        shared
    }

    fn give_turn(&self, shared: &mut Shared) {
        shared.turns += 1;
        self.freed.notify_one();
    }

    fn dismiss(&self, shared: &mut Shared) {
        shared.dismissed = true;
        self.changed.notify_all();
        self.freed.notify_all();
    }

    pub fn first_turn(&self) -> Turn<'_> {
        drop(self.take_turn(self.lock(), |_| true));
        Turn(self)
    }

    pub fn dismissal(&self) -> Dismissal<'_> {
        Dismissal(self)
    }

    pub fn is_dismissed(&self) -> bool {
        self.lock().dismissed
    }

    pub fn wait_for_start(&self) -> Option<Arc<Start>> {
        let mut shared = self.lock();
        self.give_turn(&mut shared);
        self.take_turn(shared, |shared| shared.start.is_some()).start.clone()
    }

    /// Posts a lane's news, and returns everyone's.
    pub fn exchange(&self, lane: usize, posted: Posted, moved: bool) -> Option<Arc<Exchange>> {
        let mut shared = self.lock();
        let before = shared.exchanges;
        (shared.next.posted[lane], shared.next.moved) = (posted, shared.next.moved || moved);
        shared.arrived += 1;
        if shared.complete_exchange() {
            self.changed.notify_all();
        }
        self.give_turn(&mut shared);
        let shared = self.take_turn(shared, |shared| shared.exchanges > before);
        shared.latest.clone().filter(|_| !shared.dismissed)
    }

    pub fn hand_in(&self, lane: usize, finding: Option<Finding>) {
        let mut shared = self.lock();
        (shared.findings[lane], shared.present) = (finding, shared.present - 1);
        if shared.complete_exchange() || shared.present == 0 {
            self.changed.notify_all();
        }
    }

    /// Starts the lanes' search and waits for its end. None unless each lane found something.
    pub fn findings(&self, start: Start, mut keep_waiting: impl FnMut() -> bool) -> Option<Vec<Finding>> {
        let mut shared = self.lock();
        shared.start = Some(Arc::new(start));
        self.changed.notify_all();
        self.give_turn(&mut shared);
        while shared.present > 0 && !shared.dismissed {
            shared = self.changed.wait_timeout(shared, GLANCE).unwrap_or_else(PoisonError::into_inner).0;
            if !keep_waiting() {
                self.dismiss(&mut shared);
            }
        }
        let mut shared = self.take_turn(shared, |_| true);
        shared.start = None;
        shared.findings.iter_mut().map(Option::take).collect()
    }
}
