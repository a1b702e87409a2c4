//! A double-edge clock and its latch, on two pins that software drives.

use core::time::Duration;

use embedded_hal::digital::OutputPin;

use crate::two_wire::CachedPin;
use crate::{DoubleEdge, Pace, WRITE_ALLOWANCE};

const LATCH_TRIES: usize = 8;
/// The time between clock edges that suits every Pi.
const DEFAULT_HOLD: Duration = Duration::from_micros(1);

// The pin write before a hold may use up some of it, so each of the chip's times gets a margin.
impl DoubleEdge {
    fn bit_hold(&self) -> Duration {
        self.hold.unwrap_or(DEFAULT_HOLD).max(self.min_hold)
    }

    fn gap_hold(&self) -> Duration {
        self.latch_gap + Duration::from_micros(1)
    }

    fn pulse_hold(&self) -> Duration {
        let least = self.latch_pulse + Duration::from_nanos(270);
        self.bit_hold().max(least)
    }

    fn recovery_hold(&self) -> Duration {
        self.recovery + WRITE_ALLOWANCE
    }

    /// How long a [`DoubleEdgeBus`] takes over a frame of `bytes`, latch included.
    pub fn bit_banged_time(&self, bytes: usize) -> Duration {
        let pulses = self.pulse_hold() * 2 * self.latch_pulses;
        self.bit_hold() * 8 * bytes as u32 + self.gap_hold() + pulses + self.recovery_hold()
    }
}

/// Sends [`DoubleEdge`] frames on any two pins. Without a `hold`, edges are 1 µs apart.
#[derive(Debug)]
pub struct DoubleEdgeBus<D, C, T> {
    data: CachedPin<D>,
    clock: CachedPin<C>,
    pace: T,
}

impl<D: OutputPin, C: OutputPin<Error = D::Error>, T: Pace> DoubleEdgeBus<D, C, T> {
    /// Nothing is sent yet.
    pub fn new(data: D, clock: C, pace: T) -> Self {
        Self {
            data: CachedPin::new(data),
            clock: CachedPin::new(clock),
            pace,
        }
    }

    /// Shifts a frame in and latches it. False if a pause spoiled it, so that it was not latched.
    pub fn send(
        &mut self,
        timing: &DoubleEdge,
        words: impl Iterator<Item = u16>,
    ) -> Result<bool, D::Error> {
        Ok(self.shift(timing, words)? && self.latch(timing)?)
    }

    /// Clocks out a bit on each edge, and leaves both pins low. False if it met a pause.
    fn shift(
        &mut self,
        timing: &DoubleEdge,
        words: impl Iterator<Item = u16>,
    ) -> Result<bool, D::Error> {
        let (hold, half) = (timing.bit_hold(), timing.bit_hold() / 2);
        self.clock.set(false)?;
        // Time spent before the first edge harms nothing.
        self.pace.hold(Duration::ZERO);
        // An edge falls somewhere between two readings of the time, so the gap between two
        // edges is bounded only by two whole intervals.
        let mut previous = Duration::ZERO;
        let mut longest = Duration::ZERO;
        for word in words {
            for bit in (0..16).rev() {
                let high = word >> bit & 1 == 1;
                let interval = if self.data.is(high) {
                    self.pace.hold(hold)
                } else {
                    let before = self.pace.hold(hold - half);
                    self.data.set(high)?;
                    before + self.pace.hold(half)
                };
                self.clock.set(bit % 2 == 1)?;
                longest = longest.max(previous + interval);
                previous = interval;
            }
            if longest > timing.max_gap {
                break;
            }
        }
        longest = longest.max(previous + self.pace.hold(half));
        self.data.set(false)?;
        Ok(longest <= timing.max_gap)
    }

    /// Pulses data under a still clock. False if pauses kept splitting the pulses.
    fn latch(&mut self, timing: &DoubleEdge) -> Result<bool, D::Error> {
        let (width, edges) = (timing.pulse_hold(), 2 * timing.latch_pulses);
        for _ in 0..LATCH_TRIES {
            self.pace.hold(timing.gap_hold());
            let mut taken = Duration::ZERO;
            for high in [true, false].into_iter().cycle().take(edges as usize) {
                self.data.set(high)?;
                taken += self.pace.hold(width);
            }
            // A pause may have restarted the chips' count. Latching the same bits twice is safe.
            if taken.saturating_sub(width * (edges - 1)) <= timing.max_gap {
                self.pace.hold(timing.recovery_hold());
                return Ok(true);
            }
        }
        Ok(false)
    }
}
