//! Lets drivers own the back end's boxes, for which embedded-hal implements nothing.

use embedded_hal::{digital, i2c};
use pdled_linux::HalError;

/// An output pin.
pub struct Pin(pub pdled_linux::OutputPin);

impl digital::ErrorType for Pin {
    type Error = HalError;
}

impl digital::OutputPin for Pin {
    fn set_low(&mut self) -> Result<(), HalError> {
        self.0.set_low()
    }

    fn set_high(&mut self) -> Result<(), HalError> {
        self.0.set_high()
    }
}

/// An I2C bus.
pub struct I2c(pub pdled_linux::I2c);

impl i2c::ErrorType for I2c {
    type Error = HalError;
}

impl i2c::I2c for I2c {
    fn transaction(&mut self, address: u8, steps: &mut [i2c::Operation]) -> Result<(), HalError> {
        self.0.transaction(address, steps)
    }
}
