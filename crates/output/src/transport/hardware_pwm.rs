//! A duty on one channel of the kernel's PWM.

use std::time::Duration;

use pdled_chips::Chip;
use pdled_engine::compose::Frame;
use pdled_linux::{Backend, HalError, Model, Pwm, PwmId};

use super::{Carrier, Drive, LightPlan, OpenLights, ThreadKind};
use crate::claims::{Claims, Resource};
use crate::device::{Lights, Sent, share};

/// A channel that the kernel times.
#[derive(Clone, Debug, PartialEq)]
pub struct HardwarePwm {
    /// Which one.
    pub id: PwmId,
    /// The period of the PWM.
    pub period: Duration,
}

impl Carrier for HardwarePwm {
    fn connection(&self, _: &LightPlan) -> String {
        Resource::Pwm(self.id).to_string()
    }

    fn claim(&self, _: &LightPlan, claims: &mut Claims) {
        claims.pwm(self.id, "LED");
    }

    fn frame_time(&self, _: &dyn Chip, _: usize, _: Option<Model>) -> Duration {
        self.period
    }

    fn thread_kind(&self) -> ThreadKind {
        ThreadKind::Ordinary
    }

    fn drive(&self) -> Drive<'_> {
        Drive::Frames(self)
    }
}

impl OpenLights for HardwarePwm {
    fn open(
        &self,
        _: &str,
        light: &LightPlan,
        backend: &dyn Backend,
    ) -> Result<Box<dyn Lights>, HalError> {
        let (period, bits) = (self.period, light.spec.bits);
        let dark = light.spec.dark_levels().first().copied().unwrap_or(0);
        let pwm = backend.pwm(self.id, period, high_time(dark, bits, period))?;
        Ok(Box::new(OpenChannel { pwm, period, bits }))
    }
}

fn high_time(level: u16, bits: u8, period: Duration) -> Duration {
    Duration::from_nanos(share(level, bits, period.as_nanos() as u64))
}

struct OpenChannel {
    pwm: Pwm,
    period: Duration,
    bits: u8,
}

impl Lights for OpenChannel {
    fn show(&mut self, frame: &Frame) -> Result<Sent, HalError> {
        if let Some(&level) = frame.levels.first() {
            self.pwm
                .set_high(high_time(level, self.bits, self.period))?;
        }
        Ok(Sent::Shown)
    }
}
