//! The time of day, beside the node's own.

use std::time::Duration;

use pdled_engine::timing::Now;
use pdled_linux::{Clock, SystemClock};

pub fn now() -> Now {
    // The two readings must be of one instant, so a pair with a pause between them is taken again.
    loop {
        let (monotonic, wall) = (SystemClock.now(), jiff::Timestamp::now());
        if SystemClock.now() - monotonic < Duration::from_millis(1) {
            return Now { monotonic, wall };
        }
    }
}
