//! The parallel display port (DPI), as a source of waveforms on 24 pins.
//!
//! Any other picture on these pins would be random light at full power. So a pin is switched to
//! the port only while our own all-low frame is being sent, and only if no console can follow.

mod card;
mod connector;
mod framebuffer;
mod lanes;

use self::card::{Card, Scanout};
pub use self::connector::{Connector, DEFAULT_CONNECTOR, NO_CONSOLE, has_no_console};
use crate::{DpiPort, DpiSetup, HalError, SystemClock};

/// What a pin is switched to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Function {
    /// An input, an output, or nothing.
    Gpio,
    Dpi,
    /// A UART, a bus or the like, which a kernel driver may be using.
    Other,
}

/// A pin that can be switched to the port. It stays as it is when dropped.
pub(crate) trait SwitchedPin: Send {
    fn number(&self) -> u8;
    fn function(&self) -> Function;
    fn switch_to_dpi(&mut self);
    fn drive_low(&mut self);
}

struct OpenPort {
    pins: Vec<Box<dyn SwitchedPin>>,
    stuck: Vec<u8>,
    card: Scanout,
}

/// Opens the port of a board whose device tree switches the pins.
pub(crate) fn open_unswitched(setup: &DpiSetup) -> Result<Box<dyn DpiPort>, HalError> {
    Ok(Box::new(OpenPort {
        card: Card::take(&setup.connector)?.start(setup.mode)?,
        pins: Vec::new(),
        stuck: Vec::new(),
    }))
}

/// Opens a Pi's port, and checks its lanes. `pins` are all those of `setup`, and `levels` reads
/// them back.
pub(crate) fn open(
    setup: &DpiSetup,
    mut pins: Vec<Box<dyn SwitchedPin>>,
    levels: &dyn Fn() -> u32,
) -> Result<Box<dyn DpiPort>, HalError> {
    // A node that was killed left its pins on the port. That is undone before anything can fail.
    for pin in &mut pins {
        if pin.function() == Function::Dpi {
            pin.drive_low();
        }
    }
    if let Some(pin) = pins.iter().find(|pin| pin.function() == Function::Other) {
        return Err(HalError::Device(format!(
            "GPIO {} belongs to a serial console, a bus or another driver, which would send its \
             own signal to the LEDs; `pdled doctor` prints the lines that free it",
            pin.number()
        )));
    }
    let card = Card::take(&setup.connector)?;
    // The kernel learns the panel's format only while it lists modes, and then lists none.
    if card.is_forced_off() {
        return Err(HalError::Device(format!(
            "video={}:d leaves the DPI port in 18-bit mode, with its lanes on the wrong pins: in \
             cmdline.txt put {NO_CONSOLE} in its place, or run `sudo pdled setup`; then reboot",
            setup.connector
        )));
    }
    let card = card.start(setup.mode)?;
    let stuck = Vec::new();
    let mut port = OpenPort { pins, stuck, card };
    // Pulses on a chain's clock and data together would be ones. The clocks go first, so that an
    // MY9221 holds only zeros when pulses on its data latch them.
    let mut data = setup.pins.clone();
    data.retain(|pin| !setup.clocks.contains(pin));
    for group in [&setup.clocks, &data]
        .into_iter()
        .filter(|group| !group.is_empty())
    {
        port.switch(group);
        let mut watched = (&mut port.card, levels);
        let stuck = lanes::check(&mut watched, group, setup.mode.frame_time(), &SystemClock)?;
        port.stuck.extend(stuck);
    }
    port.switch(&setup.pins);
    Ok(Box::new(port))
}

impl OpenPort {
    /// Puts `wanted` on the port, which is sending an all-low picture, and drives the rest low.
    fn switch(&mut self, wanted: &[u8]) {
        for pin in &mut self.pins {
            match (wanted.contains(&pin.number()), pin.function()) {
                (true, Function::Dpi) => {}
                (true, _) => {
                    pin.drive_low();
                    pin.switch_to_dpi();
                }
                (false, _) => pin.drive_low(),
            }
        }
    }
}

impl lanes::Watched for (&mut Scanout, &dyn Fn() -> u32) {
    fn show(&mut self, draw: &mut dyn FnMut(&mut [u32])) -> Result<(), HalError> {
        self.0.flip(&mut |_, pixels| draw(pixels))
    }

    fn levels(&mut self) -> u32 {
        self.1()
    }
}

impl DpiPort for OpenPort {
    fn flip(&mut self, draw: &mut dyn FnMut(usize, &mut [u32])) -> Result<(), HalError> {
        self.card.flip(draw)
    }

    fn stuck_pins(&self) -> &[u8] {
        &self.stuck
    }
}

impl Drop for OpenPort {
    /// This runs before the card is closed, and so before anything else can take it.
    fn drop(&mut self) {
        self.switch(&[]);
    }
}
