//! Opens pins, SPI, PWM, I2C and serial ports, and sets up real time.
//!
//! This is the only place that names rppal or linux-embedded-hal.

mod backend;
mod clock;
mod devices;
pub mod rt;
pub mod serial;
mod signal;

pub use backend::{
    Backend, HalError, I2c, InputPin, OutputPin, Pull, Pwm, PwmChannel, PwmId, Spi, SpiPort, Stream,
};
pub use clock::SystemClock;
pub use devices::*;
pub use signal::{Doorbell, Stop};
