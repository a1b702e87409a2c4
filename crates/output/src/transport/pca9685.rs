//! Duties on the channels of a PCA9685, over I2C.

use std::time::Duration;

use pdled_chips::{Chip, Pca9685, pca9685_frame_time};
use pdled_engine::compose::Frame;
use pdled_linux::{Backend, HalError, Model};

use super::{Carrier, Drive, LightPlan, OpenLights, ThreadKind};
use crate::claims::{Claims, PcaChannel};
use crate::device::{I2c, Lights, Sent, driver_fault, share};

/// A Pi's default I2C clock.
pub const STANDARD_I2C_HZ: u32 = 100_000;

/// One channel for each emitter.
#[derive(Clone, Debug, PartialEq)]
pub struct Pca9685Channels {
    /// The first emitter's; the others follow it.
    pub first: PcaChannel,
    /// The period of the whole chip's PWM.
    pub period: Duration,
    /// The clock of its bus.
    pub i2c_hz: u32,
}

/// Servos use these too.
impl PcaChannel {
    /// What `check` calls `count` channels from this one.
    pub fn connection(&self, count: usize) -> String {
        let (address, first) = (self.address, usize::from(self.channel));
        match count {
            1 => format!("PCA9685 {address:#04x} channel {first}"),
            _ => format!(
                "PCA9685 {address:#04x} channels {first}-{}",
                first + count - 1
            ),
        }
    }

    /// A driver for `count` channels from this one.
    pub(crate) fn open(
        &self,
        count: usize,
        period: Duration,
        backend: &dyn Backend,
    ) -> Result<Pca9685<I2c>, HalError> {
        let first = usize::from(self.channel);
        let chip = Pca9685::new(I2c(backend.i2c(&self.i2c)?), self.address, period);
        Ok(chip.with_channels(first..first + count))
    }
}

impl Carrier for Pca9685Channels {
    fn connection(&self, light: &LightPlan) -> String {
        self.first.connection(light.spec.capacity)
    }

    fn claim(&self, light: &LightPlan, claims: &mut Claims) {
        claims.pca9685(&self.first, light.spec.capacity);
    }

    fn frame_time(&self, _: &dyn Chip, emitters: usize, _: Option<Model>) -> Duration {
        pca9685_frame_time(emitters) * STANDARD_I2C_HZ / self.i2c_hz
    }

    fn thread_kind(&self) -> ThreadKind {
        ThreadKind::Ordinary
    }

    fn drive(&self) -> Drive<'_> {
        Drive::Frames(self)
    }
}

impl OpenLights for Pca9685Channels {
    fn open(
        &self,
        _: &str,
        light: &LightPlan,
        backend: &dyn Backend,
    ) -> Result<Box<dyn Lights>, HalError> {
        Ok(Box::new(OpenChannels {
            chip: self.first.open(light.spec.capacity, self.period, backend)?,
            bits: light.spec.bits,
            levels: Vec::new(),
        }))
    }
}

struct OpenChannels {
    chip: Pca9685<I2c>,
    bits: u8,
    levels: Vec<u16>,
}

impl Lights for OpenChannels {
    fn show(&mut self, frame: &Frame) -> Result<Sent, HalError> {
        let widen = |&level: &u16| share(level, self.bits, u16::MAX.into()) as u16;
        self.levels.clear();
        self.levels.extend(frame.levels.iter().map(widen));
        self.chip.write_levels(&self.levels).map_err(driver_fault)?;
        Ok(Sent::Shown)
    }

    fn refresh(&mut self, frame: &Frame) -> Result<Sent, HalError> {
        self.chip.forget();
        self.show(frame)
    }
}
