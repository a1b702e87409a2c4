//! Opens pins, SPI, PWM, I2C and serial ports, and sets up real time.
//!
//! This is the only place that names rppal or linux-embedded-hal.

#![warn(missing_docs)]

mod alsa;
mod backend;
mod clock;
mod devices;
mod dpi;
pub mod files;
mod kept;
mod locks;
mod pages;
mod progress;
pub mod rt;
pub mod serial;
mod signals;
mod tcp;
pub mod threads;
mod udp;
mod wake;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use self::alsa::SoundCard;
pub use self::backend::{
    Backend, DmxPort, DpiPort, DpiSetup, HalError, I2c, InputPin, Mirror, OutputPin, Pull, Pwm,
    PwmChannel, PwmId, Remote, Spi, SpiPort, Stream,
};
pub use self::clock::{Clock, ManualClock, SharedClock, SystemClock};
pub use self::devices::{
    Edge, EdgeWatcher, Identity, Model, Pads, PinFunction, Platform, detect_model, gpio_chip,
    open_backend, pwm_chip_dir,
};
pub use self::dpi::{Connector, DEFAULT_CONNECTOR, NO_CONSOLE, has_no_console};
pub use self::kept::KeptNumber;
pub use self::locks::{Holder, Locks, Slot, port_holder};
pub use self::pages::LazyPages;
pub use self::progress::Progress;
pub use self::signals::catch_signals;
pub use self::tcp::TcpPeer;
pub use self::udp::udp_sender;
pub use self::wake::{Doorbell, PollBell, Stop, wait_readable};

/// Locks a mutex even if a thread panicked with it, so that outputs can still be made safe.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
