//! Paces bit-banged edges by a clock, which sees pauses.

use std::time::Duration;

use pdled_chips::{Pace, WRITE_ALLOWANCE};
use pdled_linux::Clock;
use pdled_pdb::Timestamp;

/// Paces edges by a clock.
#[derive(Debug)]
pub struct Stopwatch<C> {
    clock: C,
    /// When the last hold should have ended, and when it did.
    due: Timestamp,
    ended: Timestamp,
}

impl<C: Clock> Stopwatch<C> {
    pub fn new(clock: C) -> Self {
        let now = clock.now();
        Self {
            clock,
            due: now,
            ended: now,
        }
    }
}

impl<C: Clock> Pace for Stopwatch<C> {
    fn hold(&mut self, span: Duration) -> Duration {
        // Counting from the last deadline keeps the cost of a write out of the bit rate. After a
        // slow or preempted one the edge may be brand new, so little of that time can count.
        let earliest = self.clock.now() - WRITE_ALLOWANCE.min(span / 2);
        self.due = self.due.max(earliest) + span;
        let end = self.clock.wait_until(self.due);
        end - std::mem::replace(&mut self.ended, end)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use pdled_linux::ManualClock;

    use super::*;

    #[test]
    fn a_quick_write_counts_towards_the_hold_and_a_late_one_is_not_caught_up() {
        let clock = Arc::new(ManualClock::default());
        let mut watch = Stopwatch::new(clock.clone());
        let nanos = Duration::from_nanos;
        clock.wait_until(clock.now() + nanos(80));
        assert_eq!(watch.hold(nanos(1000)), nanos(1000));
        clock.wait_until(clock.now() + nanos(5000));
        assert_eq!(watch.hold(nanos(1000)), nanos(5800));
    }
}
