//! Tells a stuck thread from one that is only waiting for work.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use pdled_pdb::Timestamp;

/// No piece of work takes this long: the longest frame is sent in about a second.
const STALL_TIMEOUT: Duration = Duration::from_secs(5);

/// A thread marks each piece of work, and another watches a clone. An idle thread never has to
/// wake to prove that it is alive.
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<AtomicU64>);

impl Progress {
    /// Marks the start of a piece of work.
    pub fn working(&self, now: Timestamp) {
        self.0
            .store((now + STALL_TIMEOUT).as_nanos(), Ordering::Relaxed);
    }

    /// Marks that the thread is about to sleep, for however long.
    pub fn waiting(&self) {
        self.0.store(0, Ordering::Relaxed);
    }

    /// Whether a piece of work has taken too long.
    pub fn stalled(&self, now: Timestamp) -> bool {
        (1..now.as_nanos()).contains(&self.0.load(Ordering::Relaxed))
    }
}
