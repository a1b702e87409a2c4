//! A GPIO that is either on or off.

use std::time::Duration;

use pdled_chips::Chip;
use pdled_engine::compose::Frame;
use pdled_linux::{Backend, HalError, Model, OutputPin};

use super::{Carrier, Drive, LightPlan, OpenLights, ThreadKind};
use crate::claims::Claims;
use crate::device::{Lights, Sent};

/// About how long a small relay's contacts take to move.
const SWITCHING_TIME: Duration = Duration::from_millis(10);

/// A pin that is high from half of the full level.
#[derive(Clone, Debug, PartialEq)]
pub struct Relay {
    /// Its number.
    pub pin: u8,
}

impl Carrier for Relay {
    fn connection(&self, _: &LightPlan) -> String {
        format!("GPIO {}", self.pin)
    }

    fn claim(&self, _: &LightPlan, claims: &mut Claims) {
        claims.pin("pin", self.pin, "relay");
    }

    fn frame_time(&self, _: &dyn Chip, _: usize, _: Option<Model>) -> Duration {
        SWITCHING_TIME
    }

    fn thread_kind(&self) -> ThreadKind {
        ThreadKind::Ordinary
    }

    fn drive(&self) -> Drive<'_> {
        Drive::Frames(self)
    }
}

fn is_high(levels: &[u16]) -> Option<bool> {
    levels.first().map(|&level| level > u16::MAX / 2)
}

impl OpenLights for Relay {
    fn open(
        &self,
        _: &str,
        light: &LightPlan,
        backend: &dyn Backend,
    ) -> Result<Box<dyn Lights>, HalError> {
        let when_off = is_high(&light.spec.dark_levels()) == Some(true);
        let pin = backend.output_pin(self.pin, when_off)?;
        Ok(Box::new(Coil { pin, when_off }))
    }
}

struct Coil {
    pin: OutputPin,
    when_off: bool,
}

impl Lights for Coil {
    fn show(&mut self, frame: &Frame) -> Result<Sent, HalError> {
        let is_high = is_high(&frame.levels).unwrap_or(self.when_off);
        self.pin.set_state(is_high.into()).map(|()| Sent::Shown)
    }
}
