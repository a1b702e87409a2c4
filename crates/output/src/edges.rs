//! How the edge scheduler waits: it sleeps to just before an edge and spins the rest, as far as
//! its share of the core allows.

use std::time::Duration;

use pdled_linux::{Clock, Doorbell, SystemClock};
use pdled_pdb::Timestamp;

/// Bounds on how early a sleep ends, to cover the kernel's wake-up time.
const LEAST_MARGIN: Duration = Duration::from_micros(30);
const MOST_MARGIN: Duration = Duration::from_micros(400);
/// A sleep that overran the margin widens it, and one that did not narrows it. Their ratio lets
/// about one sleep in a thousand overrun.
const WIDEN: Duration = Duration::from_micros(20);
const NARROW: Duration = Duration::from_nanos(20);
/// Time asleep earns as much time awake, so the bus reader keeps half of a single core.
const MOST_CREDIT_NS: i64 = 5_000_000;
/// Past this much debt the thread is made to rest, though its edges will be late.
const MOST_DEBT_NS: i64 = 1_000_000;
const FORCED_REST: Duration = Duration::from_micros(500);

pub struct EdgeTimer {
    margin: Duration,
    credit_ns: i64,
    awake_since: Timestamp,
}

impl Default for EdgeTimer {
    fn default() -> Self {
        Self {
            margin: LEAST_MARGIN * 4,
            credit_ns: MOST_CREDIT_NS,
            awake_since: SystemClock.now(),
        }
    }
}

impl EdgeTimer {
    /// Waits for `deadline` and returns the time, or `None` if the bell rang first.
    pub fn wait(&mut self, bell: &Doorbell, deadline: Option<Timestamp>) -> Option<Timestamp> {
        let mut now = SystemClock.now();
        self.credit_ns -= (now - self.awake_since).as_nanos() as i64;
        self.awake_since = now;
        if self.credit_ns < -MOST_DEBT_NS {
            now = self.woke(SystemClock.wait_until(now + FORCED_REST));
        }
        let margin = if self.credit_ns > 0 {
            self.margin
        } else {
            Duration::ZERO
        };
        let alarm = deadline.map(|deadline| deadline - margin);
        while alarm.is_none_or(|alarm| now < alarm) {
            let rang = bell.wait(alarm);
            now = self.woke(SystemClock.now());
            if rang {
                return None;
            }
            self.adapt(now - alarm?);
        }
        // Edges that come close together must not hide a stop.
        if bell.answer() {
            return None;
        }
        let deadline = deadline?;
        while now < deadline {
            now = SystemClock.now();
        }
        Some(now)
    }

    fn woke(&mut self, now: Timestamp) -> Timestamp {
        let slept = (now - self.awake_since)
            .as_nanos()
            .min(i64::MAX as u128 / 2) as i64;
        self.credit_ns = (self.credit_ns + slept).min(MOST_CREDIT_NS);
        self.awake_since = now;
        now
    }

    fn adapt(&mut self, overslept: Duration) {
        let margin = if self.credit_ns < MOST_CREDIT_NS / 2 {
            // Settle on a margin that every edge can have, not a wide one for every other edge.
            self.margin * 15 / 16
        } else if (self.margin..MOST_MARGIN).contains(&overslept) {
            self.margin + WIDEN
        } else {
            // No margin would have covered a longer stall.
            self.margin - NARROW
        };
        self.margin = margin.clamp(LEAST_MARGIN, MOST_MARGIN);
    }
}
