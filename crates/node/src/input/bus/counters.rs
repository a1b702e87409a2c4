//! What the bus reader has seen, for other threads to read.

use std::sync::Mutex;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use pdled_config::BusPlan;
use pdled_linux::lock;
use pdled_pdb::Stats;

use crate::state::BusState;

#[derive(Debug, Default)]
pub struct BusCounters {
    plan: BusPlan,
    bytes: AtomicU64,
    transactions: AtomicU64,
    resyncs: AtomicU64,
    dropped_bytes: AtomicU64,
    unaddressed_writes: AtomicU64,
    pub(super) framing_errors: AtomicU64,
    pub(super) overruns: AtomicU64,
    pub(super) reopens: AtomicU64,
    /// The reader never locks this: the opener sets it.
    pub(super) fault: Mutex<Option<String>>,
}

impl BusCounters {
    pub(super) fn new(plan: BusPlan) -> Self {
        Self {
            plan,
            ..Self::default()
        }
    }

    pub(super) fn publish(&self, stats: Stats) {
        self.bytes.store(stats.bytes, Relaxed);
        self.transactions.store(stats.transactions, Relaxed);
        self.resyncs.store(stats.resyncs, Relaxed);
        self.dropped_bytes.store(stats.dropped_bytes, Relaxed);
        self.unaddressed_writes
            .store(stats.unaddressed_writes, Relaxed);
    }

    /// Sets everything but `addresses` and `silent_ms`.
    pub fn fill(&self, state: &mut BusState) {
        state.bytes = self.bytes.load(Relaxed);
        state.transactions = self.transactions.load(Relaxed);
        state.resyncs = self.resyncs.load(Relaxed);
        state.dropped_bytes = self.dropped_bytes.load(Relaxed);
        state.unaddressed_writes = self.unaddressed_writes.load(Relaxed);
        state.framing_errors = self.framing_errors.load(Relaxed);
        state.overruns = self.overruns.load(Relaxed);
        state.reopens = self.reopens.load(Relaxed);
        state.port = self
            .plan
            .port
            .as_ref()
            .map(|path| path.display().to_string());
        state.baud = Some(self.plan.baud);
        state.framing = Some(self.plan.framing.to_string());
        state.fault.clone_from(&lock(&self.fault));
    }
}
