//! The timing of bit-banged edges, and of a clock's bits.

use core::time::Duration;

use embedded_hal::delay::DelayNs;

/// Times the edges of a bit-banged signal.
///
/// Every [`DelayNs`] is one, but a delay cannot tell that its thread was preempted. Where
/// that can happen, implement this with a clock, so that the driver notices pauses.
pub trait Pace {
    /// Lets the level just written stand for `span`, and returns the time that has really
    /// passed since the previous call returned.
    fn hold(&mut self, span: Duration) -> Duration;
}

impl<D: DelayNs> Pace for D {
    fn hold(&mut self, span: Duration) -> Duration {
        self.delay_ns(u32::try_from(span.as_nanos()).unwrap_or(u32::MAX));
        span
    }
}

/// The longest that a pin write may take out of the hold that follows it.
pub const WRITE_ALLOWANCE: Duration = Duration::from_nanos(200);

/// How long `bytes` take at one bit for each cycle of a clock.
pub fn spi_time(bytes: usize, hz: u32) -> Duration {
    Duration::from_nanos((bytes as u64).saturating_mul(8_000_000_000) / u64::from(hz.max(1)))
}
