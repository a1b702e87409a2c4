//! Turns the kernel's refusals into errors that name the fix.

use std::error::Error;
use std::io;
use std::path::Path;

use crate::HalError;

/// A kind of device, which has its own group and its own way of being switched on.
#[derive(Clone, Copy, Debug)]
pub enum DeviceKind {
    Gpio,
    Spi,
    I2c,
    Pwm,
    Pio,
}

impl DeviceKind {
    /// Describes a library's error, with the fix for the `io::Error` behind it.
    pub fn fault(self, path: &Path, error: &(dyn Error + 'static)) -> HalError {
        let cause = std::iter::successors(Some(error), |&error| error.source())
            .find_map(|error| error.downcast_ref::<io::Error>());
        let fix = match cause.map(io::Error::kind) {
            Some(io::ErrorKind::NotFound) => format!("; {}", self.how_to_enable()),
            Some(io::ErrorKind::PermissionDenied) => format!(
                "; run `sudo usermod -aG {} $USER` and log in again",
                self.group()
            ),
            _ => String::new(),
        };
        HalError::Device(format!("{}: {error}{fix}", path.display()))
    }

    fn group(self) -> &'static str {
        match self {
            Self::Spi => "spi",
            Self::I2c => "i2c",
            Self::Gpio | Self::Pwm | Self::Pio => "gpio",
        }
    }

    fn how_to_enable(self) -> &'static str {
        match self {
            Self::Gpio => "this machine has no such GPIO: add --simulate to run without any",
            Self::Spi => "switch the bus on: `pdled doctor` prints the line for config.txt",
            Self::I2c => "switch the bus on: on a Pi, add dtparam=i2c_arm=on to config.txt",
            Self::Pwm => "switch PWM on: `pdled doctor` prints the line for config.txt",
            Self::Pio => "load ws2812-pio: `pdled doctor` prints the line for config.txt",
        }
    }
}
