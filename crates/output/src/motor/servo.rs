//! Servos: on a GPIO that the edge scheduler times, or on a channel that times itself.

use std::sync::Arc;
use std::time::Duration;

use pdled_linux::{Backend, HalError, SharedClock};
use pdled_pdb::model::SERVOS;
use pdled_pdb::{Timestamp, earliest};

use super::plan::OnBoard;
use super::servo_channel::{ServoChannel, open_servo};
use super::widths::Widths;
use crate::device::REFRESH;
use crate::header::GPIOS;
use crate::machine::{Health, Machine, Polled};
use crate::pulse::PulseTrain;

/// The width is read only as a period begins, so no change can cut or stretch a pulse.
pub struct GpioServo {
    train: PulseTrain,
    widths: Widths,
    health: Arc<Health>,
}

impl GpioServo {
    pub fn new(pin: u8, widths: Widths, health: Arc<Health>, clock: SharedClock) -> Self {
        let period = widths.plan.period;
        let phase = match widths.plan.on_board {
            Some(OnBoard { index, .. }) => period / SERVOS as u32 * u32::from(index),
            None => period / u32::from(GPIOS) * u32::from(pin % GPIOS),
        };
        Self {
            train: PulseTrain::new(pin, period, phase, clock),
            widths,
            health,
        }
    }
}

impl Machine for GpioServo {
    fn open(&mut self, backend: &dyn Backend) -> Result<(), HalError> {
        self.train.open(backend, false)?;
        self.widths.reading.set_failed(false);
        Ok(())
    }

    fn poll(&mut self, now: Timestamp) -> Polled {
        if let Some(fall) = self.train.finish_pulse(now)? {
            return Ok(Some(fall));
        }
        if !self.widths.may_pulse() {
            self.train.next_period = None;
            return Ok(None);
        }
        let start = self.train.period_start(now);
        if now < start {
            return Ok(Some(start));
        }
        let width = self.widths.next(now);
        if width.is_zero() {
            self.train.next_period = None;
            let soon = now + self.widths.plan.period / 2;
            return Ok(self.widths.may_pulse().then_some(soon));
        }
        self.health.count();
        self.train.begin(width, now)
    }

    fn wind_down(&mut self, now: Timestamp) -> Polled {
        self.widths.halt();
        self.train.finish_pulse(now)
    }

    fn close(&mut self) {
        self.widths.halt();
        self.widths.reading.set_failed(true);
        self.train.pin.close();
    }
}

/// Hardware PWM or a PCA9685: only changes are written.
pub struct TimedServo {
    name: String,
    widths: Widths,
    health: Arc<Health>,
    device: Option<Box<dyn ServoChannel>>,
    width: Duration,
    /// With limits, the width stays until then, so that no period sees two changes.
    settled: Timestamp,
    refresh: Timestamp,
}

impl TimedServo {
    pub fn new(name: String, widths: Widths, health: Arc<Health>) -> Self {
        Self {
            name,
            widths,
            health,
            device: None,
            width: Duration::ZERO,
            settled: Timestamp::ZERO,
            refresh: Timestamp::ZERO,
        }
    }

    fn set(&mut self, width: Duration) -> Result<(), HalError> {
        if let Some(device) = self.device.as_mut().filter(|_| width != self.width) {
            device.set_pulse(width)?;
            self.width = width;
            self.health.count();
        }
        Ok(())
    }
}

impl Machine for TimedServo {
    fn open(&mut self, backend: &dyn Backend) -> Result<(), HalError> {
        self.device = Some(open_servo(&self.name, &self.widths.plan, backend)?);
        self.width = Duration::ZERO;
        self.widths.reading.set_failed(false);
        Ok(())
    }

    fn poll(&mut self, now: Timestamp) -> Polled {
        if now < self.settled {
            return Ok(Some(self.settled));
        }
        let width = self.widths.next(now);
        self.set(width)?;
        if self.widths.plan.own.is_some() {
            self.settled = now + self.widths.plan.period;
        }
        let due = self.widths.due(now).map(|due| due.max(self.settled));
        let Some(device) = self.device.as_mut().filter(|_| !self.width.is_zero()) else {
            return Ok(due);
        };
        if now >= self.refresh {
            device.refresh()?;
            self.refresh = now + REFRESH;
        }
        Ok(earliest(due, Some(self.refresh)))
    }

    fn wind_down(&mut self, _now: Timestamp) -> Polled {
        self.widths.halt();
        self.set(Duration::ZERO).map(|()| None)
    }

    fn close(&mut self) {
        self.widths.halt();
        self.widths.reading.set_failed(true);
        self.device = None;
    }
}
