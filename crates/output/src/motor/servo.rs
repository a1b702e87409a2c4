//! Servos: on a GPIO that the edge scheduler times, or on a channel that times itself.

use std::sync::Arc;
use std::time::Duration;

use pdled_core::handover::Reader;
use pdled_linux::{Backend, HalError, SharedClock};
use pdled_pdb::Timestamp;
use pdled_pdb::model::SERVOS;

use super::readings::ServoReading;
use super::{ServoChannel, ServoPlan, open_servo};
use crate::lights::REFRESH;
use crate::machine::{Health, Machine, Polled};
use crate::pulse::PulseTrain;

/// The width is read only as a period begins, so no change can cut or stretch a pulse.
pub struct GpioServo {
    train: PulseTrain,
    pulses: Reader<Duration>,
    reading: Arc<ServoReading>,
    health: Arc<Health>,
}

impl GpioServo {
    pub fn new(
        pin: u8,
        plan: &ServoPlan,
        (pulses, reading): (Reader<Duration>, Arc<ServoReading>),
        health: Arc<Health>,
        clock: SharedClock,
    ) -> Self {
        let phase = plan.period / SERVOS as u32 * u32::from(plan.index);
        Self {
            train: PulseTrain::new(pin, plan.period, phase, clock),
            pulses,
            reading,
            health,
        }
    }
}

impl Machine for GpioServo {
    fn open(&mut self, backend: &dyn Backend) -> Result<(), HalError> {
        self.train.open(backend, false)?;
        self.reading.set_failed(false);
        Ok(())
    }

    fn poll(&mut self, now: Timestamp) -> Polled {
        if let Some(fall) = self.train.finish_pulse(now)? {
            return Ok(Some(fall));
        }
        let width = *self.pulses.read();
        if width.is_zero() {
            self.train.next_period = None;
            return Ok(None);
        }
        let start = self.train.period_start(now);
        if now < start {
            return Ok(Some(start));
        }
        self.health.count();
        self.train.begin(width, now)
    }

    fn wind_down(&mut self, now: Timestamp) -> Polled {
        self.train.finish_pulse(now)
    }

    fn close(&mut self) {
        self.reading.set_failed(true);
        self.train.pin.close();
    }
}

/// Hardware PWM or a PCA9685: only changes are written.
pub struct TimedServo {
    name: String,
    plan: ServoPlan,
    pulses: Reader<Duration>,
    reading: Arc<ServoReading>,
    health: Arc<Health>,
    device: Option<Box<dyn ServoChannel>>,
    width: Duration,
    refresh: Timestamp,
}

impl TimedServo {
    pub fn new(
        name: String,
        plan: ServoPlan,
        (pulses, reading): (Reader<Duration>, Arc<ServoReading>),
        health: Arc<Health>,
    ) -> Self {
        Self {
            name,
            plan,
            pulses,
            reading,
            health,
            device: None,
            width: Duration::ZERO,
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
        self.device = Some(open_servo(&self.name, &self.plan, backend)?);
        self.width = Duration::ZERO;
        self.reading.set_failed(false);
        Ok(())
    }

    fn poll(&mut self, now: Timestamp) -> Polled {
        let width = *self.pulses.read();
        self.set(width)?;
        let Some(device) = self.device.as_mut().filter(|_| !self.width.is_zero()) else {
            return Ok(None);
        };
        if now >= self.refresh {
            device.refresh()?;
            self.refresh = now + REFRESH;
        }
        Ok(Some(self.refresh))
    }

    fn wind_down(&mut self, _now: Timestamp) -> Polled {
        self.set(Duration::ZERO).map(|()| None)
    }

    fn close(&mut self) {
        self.reading.set_failed(true);
        self.device = None;
    }
}
