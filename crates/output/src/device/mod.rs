//! Open devices: LEDs that take frames, and servo channels that take widths.

mod boxed;
mod encoder;

use std::time::Duration;

use pdled_engine::compose::Frame;
use pdled_linux::HalError;

pub(crate) use self::boxed::{I2c, Pin};
pub use self::encoder::FrameEncoder;

/// How often most devices are sent again what has not changed.
pub(crate) const REFRESH: Duration = Duration::from_secs(1);

/// What became of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sent {
    /// The LEDs show it, and nothing of the frame before.
    Shown,
    /// A pause spoiled it, so it was not latched: send it again.
    Interrupted,
}

/// An open LED device.
pub trait Lights: Send {
    /// Sends one frame, taking as long as the wire does.
    fn show(&mut self, frame: &Frame) -> Result<Sent, HalError>;

    /// Sends the last frame again, to heal a chain that lost power or caught a glitch.
    fn refresh(&mut self, frame: &Frame) -> Result<Sent, HalError> {
        self.show(frame)
    }

    /// How long a frame stands before it is sent again, in case the LEDs lost power.
    fn refresh_interval(&self) -> Duration {
        REFRESH
    }

    /// Sends the frame that is to stay when the output has closed.
    fn show_last(&mut self, frame: &Frame) -> Result<Sent, HalError> {
        self.show(frame)
    }

    /// Whether the device itself sends zeros to the emitters past a frame's end.
    fn zeroes_the_rest(&self) -> bool {
        false
    }

    /// What the last frame asked for that the device cannot do.
    fn warning(&self) -> Option<&str> {
        None
    }
}

pub(crate) fn has_own_machine(name: &str) -> HalError {
    HalError::Device(format!("output {name:?} has a state machine of its own"))
}

/// The share of `full` that the top `bits` of a level stand for, rounded.
pub(crate) fn share(level: u16, bits: u8, full: u64) -> u64 {
    let [level, top] = [level, u16::MAX].map(|value| u64::from(value >> (16 - bits)));
    (level * full + top / 2) / top
}

pub(crate) fn driver_fault(error: pdled_chips::Error<HalError>) -> HalError {
    match error {
        pdled_chips::Error::Bus(error) => error,
        other => HalError::Device(other.to_string()),
    }
}
