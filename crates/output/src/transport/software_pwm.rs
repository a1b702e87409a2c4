//! A duty on any GPIO, timed by the edge scheduler.

use std::sync::Arc;
use std::time::Duration;

use pdled_chips::Chip;
use pdled_engine::compose::FrameReceiver;
use pdled_linux::{Backend, HalError, Model, SharedClock};
use pdled_pdb::{Timestamp, earliest};

use super::{Carrier, Drive, LightEnd, LightPlan, ThreadKind, Transport};
use crate::claims::Claims;
use crate::machine::{Health, Machine, Polled};
use crate::pulse::PulseTrain;

/// Pins start their periods at this many different times. It is prime, so that edges seldom meet.
const PHASES: u32 = 29;

/// A pin that software switches.
#[derive(Clone, Debug, PartialEq)]
pub struct SoftwarePwm {
    /// Its number.
    pub pin: u8,
    /// The period of the PWM.
    pub period: Duration,
}

impl Carrier for SoftwarePwm {
    fn connection(&self, _: &LightPlan) -> String {
        format!("GPIO {}", self.pin)
    }

    fn claim(&self, _: &LightPlan, claims: &mut Claims) {
        claims.pin("pin", self.pin, "LED");
    }

    fn frame_time(&self, _: &dyn Chip, _: usize, _: Option<Model>) -> Duration {
        self.period
    }

    fn thread_kind(&self) -> ThreadKind {
        ThreadKind::Edges
    }

    fn drive(&self) -> Drive<'_> {
        Drive::Machine {
            port: format!("GPIO {}", self.pin),
            // No two outputs have one pin.
            build: |mut ends, health, clock| Box::new(Dimmer::new(ends.remove(0), health, clock)),
        }
    }
}

struct Dimmer {
    train: PulseTrain,
    frames: FrameReceiver,
    health: Arc<Health>,
    period: Duration,
    bits: u8,
    dark_high: bool,
    settling: Duration,
    /// The frame in force, and when to confirm it.
    number: u64,
    confirm: Option<Timestamp>,
}

impl Dimmer {
    fn new(end: LightEnd, health: Arc<Health>, clock: SharedClock) -> Self {
        let Transport::SoftwarePwm(SoftwarePwm { pin, period }) = end.light.transport else {
            unreachable!("only `SoftwarePwm` names this port");
        };
        let spec = &end.light.spec;
        let phase = period / PHASES * (u32::from(pin) % PHASES);
        Self {
            train: PulseTrain::new(pin, period, phase, clock),
            frames: end.frames,
            health,
            period,
            bits: spec.bits,
            dark_high: spec.dark_levels().first() == Some(&u16::MAX),
            settling: end.light.settling_time(),
            number: 0,
            confirm: None,
        }
    }

    fn next_edge(&mut self, now: Timestamp) -> Polled {
        if let Some(fall) = self.train.finish_pulse(now)? {
            return Ok(Some(fall));
        }
        let frame = self.frames.latest();
        let is_new = frame.number != self.number;
        if !is_new && self.train.next_period.is_none() {
            return Ok(None);
        }
        let start = self.train.period_start(now);
        if now < start {
            return Ok(Some(start));
        }
        let full = u32::from(u16::MAX >> (16 - self.bits));
        let dark = if self.dark_high { full } else { 0 };
        let level = frame
            .levels
            .first()
            .map_or(dark, |level| u32::from(level >> (16 - self.bits)));
        if is_new {
            (self.number, self.confirm) = (frame.number, Some(now + self.settling));
            self.health.count();
        }
        self.train.begin(self.period * level / full, now)
    }
}

impl Machine for Dimmer {
    fn open(&mut self, backend: &dyn Backend) -> Result<(), HalError> {
        self.number = 0;
        self.train.open(backend, self.dark_high)
    }

    fn poll(&mut self, now: Timestamp) -> Polled {
        let edge = self.next_edge(now)?;
        if self.confirm.take_if(|confirm| *confirm <= now).is_some() {
            self.frames.confirm(self.number);
        }
        Ok(earliest(edge, self.confirm))
    }

    fn wind_down(&mut self, _now: Timestamp) -> Polled {
        self.train.pin.set(self.dark_high).map(|_| None)
    }

    fn close(&mut self) {
        self.train.pin.close();
        self.frames.fail();
    }
}
