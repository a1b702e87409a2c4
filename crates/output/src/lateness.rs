//! A histogram of how late edges were, which a real-time thread can add to.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::Duration;

use serde::{Deserialize, Serialize};

/// How late the edge scheduler set its pins.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[cfg_attr(feature = "ts", derive(ts_rs::TS))]
pub struct SchedulerState {
    /// It runs under SCHED_FIFO.
    pub realtime: bool,
    pub edges: u64,
    pub late_p50_us: f64,
    pub late_p99_us: f64,
    pub late_max_us: f64,
}

/// Eight buckets to each doubling, so a figure is at most an eighth too high.
const FINE_BITS: u32 = 3;
const BUCKETS: usize = 64 << FINE_BITS;

#[derive(Debug)]
pub struct Lateness {
    buckets: [AtomicU64; BUCKETS],
    worst_ns: AtomicU64,
    pub realtime: AtomicBool,
}

impl Default for Lateness {
    fn default() -> Self {
        Self {
            buckets: [const { AtomicU64::new(0) }; BUCKETS],
            worst_ns: AtomicU64::new(0),
            realtime: AtomicBool::new(false),
        }
    }
}

fn bucket(nanos: u64) -> usize {
    let shift = (nanos | 1).ilog2().saturating_sub(FINE_BITS);
    ((u64::from(shift) << FINE_BITS) + (nanos >> shift)) as usize
}

/// The longest time that falls in a bucket.
fn ceiling_ns(bucket: usize) -> f64 {
    let shift = (bucket >> FINE_BITS).saturating_sub(1);
    (bucket - (shift << FINE_BITS) + 1) as f64 * 2f64.powi(shift as i32) - 1.0
}

impl Lateness {
    pub fn record(&self, late: Duration) {
        let nanos = late.as_nanos() as u64;
        self.buckets[bucket(nanos)].fetch_add(1, Relaxed);
        self.worst_ns.fetch_max(nanos, Relaxed);
    }

    pub fn state(&self) -> SchedulerState {
        let counts = self.buckets.each_ref().map(|count| count.load(Relaxed));
        let edges: u64 = counts.iter().sum();
        let worst = self.worst_ns.load(Relaxed) as f64;
        let percentile_us = |percent: u64| {
            let mut below = 0;
            let found = counts.iter().position(|count| {
                below += count;
                below * 100 >= edges * percent
            });
            found.map_or(worst, ceiling_ns).min(worst) / 1e3
        };
        SchedulerState {
            realtime: self.realtime.load(Relaxed),
            edges,
            late_p50_us: percentile_us(50),
            late_p99_us: percentile_us(99),
            late_max_us: worst / 1e3,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_never_low_and_at_most_an_eighth_high() {
        let lateness = Lateness::default();
        (1..=1000).for_each(|micros| lateness.record(Duration::from_micros(micros)));
        let state = lateness.state();
        assert!((500.0..=562.5).contains(&state.late_p50_us), "{state:?}");
        assert!((990.0..=1000.0).contains(&state.late_p99_us), "{state:?}");
        assert_eq!((state.edges, state.late_max_us), (1000, 1000.0));
    }
}
