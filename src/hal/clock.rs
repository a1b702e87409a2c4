//! The kernel's monotonic clock.

use std::sync::LazyLock;
use std::time::Duration;

use rustix::thread::clock_nanosleep_absolute;
use rustix::time::{ClockId, Timespec, clock_gettime};

use crate::base::{Clock, Timestamp};

/// A sleep costs about this much, so shorter waits spin.
const SHORTEST_SLEEP: Duration = Duration::from_micros(20);
const NANOS: u64 = 1_000_000_000;

static EPOCH: LazyLock<u64> = LazyLock::new(monotonic_nanos);

fn monotonic_nanos() -> u64 {
    let time = clock_gettime(ClockId::Monotonic);
    time.tv_sec as u64 * NANOS + time.tv_nsec as u64
}

/// `CLOCK_MONOTONIC`, counted from its first use in this process.
#[derive(Clone, Copy, Debug, Default)]
pub struct SystemClock;

impl SystemClock {
    pub(super) fn absolute(time: Timestamp) -> Timespec {
        let nanos = EPOCH.saturating_add(time.as_nanos());
        Timespec {
            tv_sec: (nanos / NANOS) as _,
            tv_nsec: (nanos % NANOS) as _,
        }
    }
}

impl Clock for SystemClock {
    fn now(&self) -> Timestamp {
        let epoch = *EPOCH;
        Timestamp::from_nanos(monotonic_nanos() - epoch)
    }

    fn wait_until(&self, deadline: Timestamp) -> Timestamp {
        loop {
            let now = self.now();
            if now >= deadline {
                return now;
            }
            if deadline - now > SHORTEST_SLEEP {
                // A signal only ends the sleep early, and the loop sleeps again.
                let _ = clock_nanosleep_absolute(ClockId::Monotonic, &Self::absolute(deadline));
            }
        }
    }
}
