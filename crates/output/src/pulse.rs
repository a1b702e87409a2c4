//! A train of pulses on one pin, timed by the edge scheduler.

use std::time::Duration;

use embedded_hal::digital::PinState;
use pdled_linux::{Backend, HalError, OutputPin, SharedClock};
use pdled_pdb::Timestamp;

/// A pin that remembers its level, so that only changes are written.
pub struct TrackedPin {
    number: u8,
    pin: Option<OutputPin>,
    high: bool,
}

impl TrackedPin {
    pub fn new(number: u8) -> Self {
        Self {
            number,
            pin: None,
            high: false,
        }
    }

    pub fn open(&mut self, backend: &dyn Backend, high: bool) -> Result<(), HalError> {
        self.pin = Some(backend.output_pin(self.number, high)?);
        self.high = high;
        Ok(())
    }

    pub fn close(&mut self) {
        self.pin = None;
    }

    /// Says whether the level changed.
    pub fn set(&mut self, high: bool) -> Result<bool, HalError> {
        let changed = self.high != high;
        if let Some(pin) = self.pin.as_mut().filter(|_| changed) {
            pin.set_state(PinState::from(high))?;
        }
        self.high = high;
        Ok(changed)
    }
}

pub struct PulseTrain {
    pub pin: TrackedPin,
    clock: SharedClock,
    period: Duration,
    /// Periods begin this long after a multiple of `period`, so that pins do not all rise at once.
    phase: Duration,
    /// When the next period begins, unless the pin stands still.
    pub next_period: Option<Timestamp>,
    /// When the pulse under way ends.
    pub fall: Option<Timestamp>,
}

impl PulseTrain {
    pub fn new(pin: u8, period: Duration, phase: Duration, clock: SharedClock) -> Self {
        Self {
            pin: TrackedPin::new(pin),
            clock,
            period,
            phase,
            next_period: None,
            fall: None,
        }
    }

    pub fn open(&mut self, backend: &dyn Backend, high: bool) -> Result<(), HalError> {
        (self.next_period, self.fall) = (None, None);
        self.pin.open(backend, high)
    }

    /// Ends the pulse if it is time. Returns when it will be, if not.
    pub fn finish_pulse(&mut self, now: Timestamp) -> Result<Option<Timestamp>, HalError> {
        if self.fall.take_if(|fall| *fall <= now).is_some() {
            self.pin.set(false)?;
        }
        Ok(self.fall)
    }

    /// When the next period begins; a pin that stood still joins its grid.
    pub fn period_start(&mut self, now: Timestamp) -> Timestamp {
        let start = self.next_period.unwrap_or_else(|| self.grid_from(now));
        *self.next_period.insert(start)
    }

    /// Begins a period. Returns the next edge, or `None` if the pin now stands still.
    pub fn begin(
        &mut self,
        width: Duration,
        now: Timestamp,
    ) -> Result<Option<Timestamp>, HalError> {
        self.pin.set(!width.is_zero())?;
        let pulses = !width.is_zero() && width < self.period;
        // Timed from the real rise, so that a late one makes no runt.
        self.fall = pulses.then(|| self.clock.now() + width);
        // Periods that a late thread missed are skipped, not squeezed in.
        self.next_period = pulses.then(|| self.grid_from(now + self.period / 2));
        Ok(self.fall)
    }

    fn grid_from(&self, time: Timestamp) -> Timestamp {
        let period = (self.period.as_nanos() as u64).max(1);
        let periods = (time - self.phase).as_nanos().div_ceil(period);
        Timestamp::from_nanos(periods * period) + self.phase
    }
}
