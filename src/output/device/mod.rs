//! Open devices: LEDs that take frames, and servo channels that take widths.

mod boxed;
mod encoder;
mod servo;

use std::time::Duration;

use pdled_linux::{Backend, Clock, HalError};
use pdled_show::compose::Frame;

use crate::config::plan::LightPlan;
use crate::transport::Drive;
pub(crate) use boxed::{I2c, Pin};
pub use encoder::FrameEncoder;
pub use servo::{ServoChannel, open_servo};

/// How long opening retries a dark frame that pauses spoil, before it goes on to real frames.
const DARKENING_TIMEOUT: Duration = Duration::from_millis(50);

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

    /// Whether the device itself sends zeros to the emitters past a frame's end.
    fn zeroes_the_rest(&self) -> bool {
        false
    }

    /// What the last frame asked for that the device cannot do.
    fn warning(&self) -> Option<&str> {
        None
    }
}

/// Opens an LED device and darkens all of it, which takes a frame's time on the output's clock.
/// Also returns how many emitters it left as they were, because pauses spoiled every dark frame.
pub fn open_lights(
    name: &str,
    plan: &LightPlan,
    backend: &dyn Backend,
) -> Result<(Box<dyn Lights>, usize), HalError> {
    let Drive::Frames(transport) = plan.transport.drive() else {
        return Err(has_own_machine(name));
    };
    let mut lights = transport.open(name, plan, backend)?;
    let mut dark = Frame {
        levels: plan.spec.dark_levels(),
        ..Frame::default()
    };
    if lights.zeroes_the_rest() {
        // It may have room for far fewer emitters than a chain's capacity.
        let lit = dark.levels.iter().rposition(|&level| level != 0);
        dark.levels.truncate(lit.unwrap_or(0) + 1);
    }
    let undarkened = darken(&mut *lights, dark, &backend.clock(name))?;
    Ok((lights, undarkened))
}

fn has_own_machine(name: &str) -> HalError {
    HalError::Device(format!("output {name:?} has a state machine of its own"))
}

fn darken(lights: &mut dyn Lights, mut dark: Frame, clock: &dyn Clock) -> Result<usize, HalError> {
    let deadline = clock.now() + DARKENING_TIMEOUT;
    loop {
        match lights.show(&dark) {
            Ok(Sent::Shown) => return Ok(0),
            Ok(Sent::Interrupted) if clock.now() < deadline => {}
            Ok(Sent::Interrupted) => return Ok(dark.levels.len()),
            // A chain that follows the board's range is usually far shorter than its capacity,
            // and must open even where spidev takes only short transfers.
            Err(HalError::TransferTooLong { .. }) if !dark.levels.is_empty() => {
                dark.levels.truncate(dark.levels.len() * 3 / 4);
            }
            Err(error) => return Err(error),
        }
    }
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
