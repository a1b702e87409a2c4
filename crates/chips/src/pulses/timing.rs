//! The shape of a bit, and how far a waveform may stray from it.

use core::ops::RangeInclusive;
use core::time::Duration;

/// Long enough for every chip in the family.
pub(super) const MIN_RESET: Duration = Duration::from_micros(300);
/// Well under the 650 ns that the most tolerant datasheet allows.
const MIN_PERIOD: Duration = Duration::from_nanos(500);
/// An older WS2812B takes a low of this length as the end of the frame.
const MAX_PERIOD: Duration = Duration::from_micros(10);
/// Bounds the zeros that end a frame.
const MAX_RESET: Duration = Duration::from_millis(10);
/// Half a bit at 6.25 MHz, and about half of what datasheets allow.
const TOLERANCE_NS: u64 = 80;

/// The shape of a bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Timing {
    /// How long the line is high for a zero.
    pub zero_high: Duration,
    /// How long the line is high for a one.
    pub one_high: Duration,
    /// From the start of one bit to the start of the next, 0.5 to 10 µs.
    pub period: Duration,
    /// The low that ends a frame, at most 10 ms. No less than 300 µs is sent.
    pub reset: Duration,
}

/// Why a timing cannot be sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TimingError {
    /// The times are zero or out of order.
    #[error(
        "a zero is high for {:?} and a one for {:?} in a period of {:?}: each must be longer \
         than the one before, and none may be 0",
        .0.zero_high, .0.one_high, .0.period
    )]
    Disordered(Timing),
    /// No chip takes such a period or reset.
    #[error(
        "the period is {:?} and the reset {:?}: the period must be {MIN_PERIOD:?} to \
         {MAX_PERIOD:?}, and the reset at most {MAX_RESET:?}",
        .0.period, .0.reset
    )]
    OutOfRange(Timing),
    /// No whole number of SPI bits comes near enough.
    #[error(
        "an SPI clock of {hz} Hz cannot make highs of {:?} and {:?} in a period of {:?}",
        timing.zero_high, timing.one_high, timing.period
    )]
    #[non_exhaustive]
    Clock {
        /// What was asked for.
        timing: Timing,
        /// The bus's clock.
        hz: u32,
    },
}

impl Timing {
    /// These times, with a reset of 300 µs.
    pub const fn new(zero_high: Duration, one_high: Duration, period: Duration) -> Self {
        Self {
            zero_high,
            one_high,
            period,
            reset: MIN_RESET,
        }
    }

    /// T0H, T1H and the period.
    fn nanos(self) -> [u64; 3] {
        [self.zero_high, self.one_high, self.period].map(|time| time.as_nanos() as u64)
    }

    /// Refuses times that no chip could read.
    fn check(self) -> Result<(), TimingError> {
        let times = [Duration::ZERO, self.zero_high, self.one_high, self.period];
        if !times.is_sorted_by(|a, b| a < b) {
            Err(TimingError::Disordered(self))
        } else if !(MIN_PERIOD..=MAX_PERIOD).contains(&self.period) || self.reset > MAX_RESET {
            Err(TimingError::OutOfRange(self))
        } else {
            Ok(())
        }
    }
}

/// What a chip that listens to timed pulses needs of them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TimedPulses {
    /// Its preset, within its datasheet's limits.
    pub datasheet: Target,
    /// Times that its user asks for instead.
    pub custom: Option<Timing>,
}

impl TimedPulses {
    /// What to send: the custom timing if there is one, or else the preset.
    pub fn target(&self) -> Result<Target, TimingError> {
        self.custom
            .map_or_else(|| Ok(self.datasheet.clone()), Target::near)
    }
}

/// A timing to aim for, and the nanoseconds that each part of a bit may last.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Target {
    /// What to aim for.
    pub timing: Timing,
    /// T0H.
    pub zero_high: RangeInclusive<u64>,
    /// T1H.
    pub one_high: RangeInclusive<u64>,
    /// T1L.
    pub one_low: RangeInclusive<u64>,
    /// A whole bit.
    pub period: RangeInclusive<u64>,
}

impl Target {
    /// These times, each to within 80 ns.
    pub fn near(timing: Timing) -> Result<Self, TimingError> {
        timing.check()?;
        let [zero, one, period] = timing.nanos();
        // However close the two highs are, each stays on its own side of the middle.
        let middle = zero.midpoint(one);
        Ok(Self {
            timing,
            zero_high: zero.saturating_sub(TOLERANCE_NS)..=middle.min(zero + TOLERANCE_NS),
            one_high: (middle + 1).max(one.saturating_sub(TOLERANCE_NS))..=one + TOLERANCE_NS,
            one_low: 1..=u64::MAX,
            period: period.saturating_sub(TOLERANCE_NS)..=period + TOLERANCE_NS,
        })
    }

    /// Whether bits of this shape are within the limits, for a transport whose timing is fixed.
    pub fn allows(&self, timing: Timing) -> bool {
        let [zero, one, period] = timing.nanos();
        self.zero_high.contains(&zero)
            && self.one_high.contains(&one)
            && self.one_low.contains(&period.saturating_sub(one))
            && self.period.contains(&period)
    }

    /// Lengthens the reset, if `reset` is longer.
    pub fn with_reset(mut self, reset: Duration) -> Self {
        self.timing.reset = self.timing.reset.max(reset);
        self
    }
}
