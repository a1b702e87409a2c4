//! Joins each planned device to its driver.

use std::time::Duration;

use crate::base::Frame;
use crate::hal::HalError;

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

    /// What the last frame asked for that the device cannot do.
    fn warning(&self) -> Option<&str> {
        None
    }
}

/// An open servo channel whose pulses the hardware times.
pub trait Pulses: Send {
    /// Sets the width from the next period on; zero stops the pulses.
    fn set_pulse(&mut self, width: Duration) -> Result<(), HalError>;
}
