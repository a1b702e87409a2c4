//! The parallel display port (DPI), as a source of waveforms on 24 pins.
//!
//! Any other picture on these pins would be random light at full power. So a pin is switched to
//! the port only while our own all-low frame is being sent, and only if no console can follow.

mod card;
mod connector;
mod framebuffer;

use pdled_dpi::Mode;
use pdled_pdb::WsTicks;

use self::card::Card;
pub use self::connector::{Connector, DEFAULT_CONNECTOR};
use crate::HalError;

/// What to open the port with.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DpiSetup {
    /// The kernel's name for it, such as `DPI-1`.
    pub connector: String,
    /// The picture's size and timing.
    pub mode: Mode,
    /// The GPIOs that are switched to the port.
    pub pins: Vec<u8>,
    /// GPIOs that are only driven low, so that a buffer's inputs do not float.
    pub held_low: Vec<u8>,
}

/// An open port. It sends one of two framebuffers over and over; both start as zeros.
///
/// Dropping it switches its pins back, and leaves them driven low.
pub trait DpiPort: Send {
    /// Has `draw` update the framebuffer, 0 or 1, that is not being sent, and then changes to it.
    ///
    /// Returns when the frame before has been sent whole, and this one begins.
    fn flip(&mut self, draw: &mut dyn FnMut(usize, &mut [u32])) -> Result<(), HalError>;

    /// Says which WS281x timing the master asked for on a pin. Only the simulator listens.
    fn announce_timing(&mut self, _pin: u8, _ticks: WsTicks) {}
}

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
    card: Card,
}

/// Opens the port. `pins` are all those of `setup`, or none where the device tree switches them.
pub(crate) fn open(
    setup: &DpiSetup,
    mut pins: Vec<Box<dyn SwitchedPin>>,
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
    let mut card = Card::open(&setup.connector, setup.mode)?;
    // Once a flip has completed, the port is known to be sending our zeros.
    card.flip(&mut |_, _| ())?;
    for pin in &mut pins {
        pin.drive_low();
        if setup.pins.contains(&pin.number()) {
            pin.switch_to_dpi();
        }
    }
    Ok(Box::new(OpenPort { pins, card }))
}

impl DpiPort for OpenPort {
    fn flip(&mut self, draw: &mut dyn FnMut(usize, &mut [u32])) -> Result<(), HalError> {
        self.card.flip(draw)
    }
}

impl Drop for OpenPort {
    /// This runs before the card is closed, and so before anything else can take it.
    fn drop(&mut self) {
        self.pins.iter_mut().for_each(|pin| pin.drive_low());
    }
}
