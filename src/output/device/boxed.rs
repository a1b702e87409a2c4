//! Lets drivers own the back end's boxes, for which embedded-hal implements nothing.

use embedded_hal::{digital, i2c, spi};

use crate::hal::{self, HalError};

pub(super) struct Pin(pub hal::OutputPin);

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

pub(super) struct I2c(pub hal::I2c);

impl i2c::ErrorType for I2c {
    type Error = HalError;
}

impl i2c::I2c for I2c {
    fn transaction(&mut self, address: u8, steps: &mut [i2c::Operation]) -> Result<(), HalError> {
        self.0.transaction(address, steps)
    }
}

impl spi::ErrorType for hal::Spi {
    type Error = HalError;
}

impl spi::SpiBus for hal::Spi {
    fn read(&mut self, words: &mut [u8]) -> Result<(), HalError> {
        (**self).read(words)
    }

    fn write(&mut self, words: &[u8]) -> Result<(), HalError> {
        (**self).write(words)
    }

    fn transfer(&mut self, read: &mut [u8], write: &[u8]) -> Result<(), HalError> {
        (**self).transfer(read, write)
    }

    fn transfer_in_place(&mut self, words: &mut [u8]) -> Result<(), HalError> {
        (**self).transfer_in_place(words)
    }

    fn flush(&mut self) -> Result<(), HalError> {
        (**self).flush()
    }
}
