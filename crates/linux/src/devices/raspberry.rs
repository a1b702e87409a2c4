//! The Raspberry Pi back end. This is the only module that names rppal.

use std::io;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use embedded_hal::digital;
use rppal::gpio::Gpio;
use rppal::spi::{Bus, SlaveSelect};
use rppal::{gpio, spi};

use super::buses::{I2cDevice, SpiDevice, Spidev};
use super::fault::DeviceKind;
use super::{Model, Pads, linux, pio, pwm};
use crate::serial::Port;
use crate::{
    Backend, DmxPort, DpiPort, DpiSetup, HalError, I2c, InputPin, OutputPin, Pull, Pwm, PwmId,
    Remote, SharedClock, Spi, Stream, SystemClock, dpi,
};

/// False for a Pi that came after rppal, and under a kernel that has no `gpiomem`.
pub fn is_supported(model: Model) -> bool {
    rppal::system::DeviceInfo::new().is_ok()
        && model
            .gpio_memory()
            .is_some_and(|path| Path::new(path).exists())
}

pub struct Raspberry(pub Model);

/// GPIO is opened with the first pin, so that a strip on SPI needs no right to it.
fn claim(number: u8) -> Result<gpio::Pin, HalError> {
    Gpio::new()
        .and_then(|gpio| gpio.get(number))
        .map_err(|error| match error {
            gpio::Error::PermissionDenied(path) => DeviceKind::Gpio.fault(
                Path::new(&path),
                &io::Error::from(io::ErrorKind::PermissionDenied),
            ),
            error => HalError::Device(format!("GPIO {number}: {error}")),
        })
}

impl Raspberry {
    fn pin(&self, number: u8) -> Result<gpio::Pin, HalError> {
        let pin = claim(number)?;
        let mode = pin.mode();
        if !matches!(
            mode,
            gpio::Mode::Input | gpio::Mode::Output | gpio::Mode::Null
        ) {
            tracing::warn!(
                "GPIO {number} was taken from another function ({mode}), which stays without it until a reboot; `pdled doctor` says which"
            );
        }
        Ok(pin)
    }
}

impl Backend for Raspberry {
    fn clock(&self, _output: &str) -> SharedClock {
        Arc::new(SystemClock)
    }

    fn min_hold(&self) -> Duration {
        self.0.min_hold()
    }

    fn output_pin(&self, pin: u8, high: bool) -> Result<OutputPin, HalError> {
        // The level is set before the direction, so the pin never shows an old one.
        let mut pin = match self.pin(pin)? {
            pin if high => pin.into_output_high(),
            pin => pin.into_output_low(),
        };
        // Otherwise it would go back to an input, and float.
        pin.set_reset_on_drop(false);
        Ok(Box::new(Output {
            pin,
            posted: self.0 == Model::Pi5,
        }))
    }

    fn input_pin(&self, pin: u8, pull: Pull) -> Result<InputPin, HalError> {
        let pin = self.pin(pin)?;
        Ok(Box::new(Input(match pull {
            Pull::Up => pin.into_input_pullup(),
            Pull::Down => pin.into_input_pulldown(),
        })))
    }

    fn spi(&self, path: &Path) -> Result<Spi, HalError> {
        // rppal opens devices by number, so it cannot follow a link that udev made.
        let Some((bus, select)) = spi_numbers(path) else {
            return linux::open_spi(path, self.0);
        };
        let device = spi::Spi::new(bus, select, 1_000_000, spi::Mode::Mode0)
            .map_err(|error| DeviceKind::Spi.fault(path, &spi_cause(error)))?;
        Ok(Box::new(SpiDevice {
            device,
            path: path.to_owned(),
            model: self.0,
        }))
    }

    // rppal's own `Pwm` switches a channel off as it opens it, which would cut a servo's pulse
    // short and flash a common-anode LED at each restart.
    fn pwm(&self, id: PwmId, period: Duration, high: Duration) -> Result<Pwm, HalError> {
        pwm::open(self.0, id, period, high)
    }

    fn i2c(&self, path: &Path) -> Result<I2c, HalError> {
        let number = path
            .to_str()
            .and_then(|path| path.strip_prefix("/dev/i2c-")?.parse().ok());
        let Some(number) = number else {
            return linux::open_i2c(path);
        };
        let device = rppal::i2c::I2c::with_bus(number).map_err(|error| match error {
            rppal::i2c::Error::Io(error) => DeviceKind::I2c.fault(path, &error),
            error => DeviceKind::I2c.fault(path, &error),
        })?;
        Ok(Box::new(I2cDevice {
            device,
            path: path.to_owned(),
        }))
    }

    fn stream(&self, path: &Path) -> Result<Box<dyn Stream>, HalError> {
        pio::open(path)
    }

    fn dmx(&self, path: &Path) -> Result<Box<dyn DmxPort>, HalError> {
        Ok(Box::new(Port::open_dmx(path)?))
    }

    fn dpi(&self, setup: &DpiSetup) -> Result<Box<dyn DpiPort>, HalError> {
        let switched = |&number: &u8| -> Result<Box<dyn dpi::SwitchedPin>, HalError> {
            let pin = claim(number)?;
            let mode = pin.mode();
            let mut pin = pin.into_io(mode);
            pin.set_reset_on_drop(false);
            let dpi = match self.0 {
                Model::Pi5 => gpio::Mode::Alt1,
                Model::Pi3 | Model::Zero2 | Model::Pi4 | Model::Generic => gpio::Mode::Alt2,
            };
            Ok(Box::new(Switched { pin, dpi }))
        };
        let pins = setup.pins.iter().chain(&setup.held_low).map(switched);
        let (pins, pads) = (pins.collect::<Result<_, _>>()?, Pads::open(self.0)?);
        dpi::open(setup, pins, &|| pads.levels())
    }

    fn remote(&self, _output: &str) -> Result<Remote, HalError> {
        Ok(Remote::NETWORK)
    }
}

struct Output {
    pin: gpio::OutputPin,
    /// Writes queue up on PCIe, and only a read makes sure that they have arrived.
    posted: bool,
}

impl Output {
    fn drive(&mut self, level: gpio::Level) -> Result<(), HalError> {
        self.pin.write(level);
        if self.posted {
            self.pin.is_set_high();
        }
        Ok(())
    }
}

impl digital::ErrorType for Output {
    type Error = HalError;
}

impl digital::OutputPin for Output {
    fn set_low(&mut self) -> Result<(), HalError> {
        self.drive(gpio::Level::Low)
    }

    fn set_high(&mut self) -> Result<(), HalError> {
        self.drive(gpio::Level::High)
    }
}

struct Switched {
    pin: gpio::IoPin,
    /// The function that is DPI on this model.
    dpi: gpio::Mode,
}

impl dpi::SwitchedPin for Switched {
    fn number(&self) -> u8 {
        self.pin.pin()
    }

    fn function(&self) -> dpi::Function {
        match self.pin.mode() {
            gpio::Mode::Input | gpio::Mode::Output | gpio::Mode::Null => dpi::Function::Gpio,
            mode if mode == self.dpi => dpi::Function::Dpi,
            _ => dpi::Function::Other,
        }
    }

    fn switch_to_dpi(&mut self) {
        self.pin.set_mode(self.dpi);
    }

    fn drive_low(&mut self) {
        // The level is set before the direction, so the pin never shows an old one.
        self.pin.set_low();
        self.pin.set_mode(gpio::Mode::Output);
    }
}

struct Input(gpio::InputPin);

impl digital::ErrorType for Input {
    type Error = HalError;
}

impl digital::InputPin for Input {
    fn is_high(&mut self) -> Result<bool, HalError> {
        Ok(self.0.read() == gpio::Level::High)
    }

    fn is_low(&mut self) -> Result<bool, HalError> {
        Ok(self.0.read() == gpio::Level::Low)
    }
}

fn spi_numbers(path: &Path) -> Option<(Bus, SlaveSelect)> {
    use Bus::{Spi0, Spi1, Spi2, Spi3, Spi4, Spi5, Spi6};
    use SlaveSelect::{Ss0, Ss1, Ss2};
    let numbers = path.to_str()?.strip_prefix("/dev/spidev")?;
    let (bus, select) = numbers.split_once('.')?;
    Some((
        *[Spi0, Spi1, Spi2, Spi3, Spi4, Spi5, Spi6].get(bus.parse::<usize>().ok()?)?,
        *[Ss0, Ss1, Ss2].get(select.parse::<usize>().ok()?)?,
    ))
}

fn spi_cause(error: spi::Error) -> io::Error {
    match error {
        spi::Error::Io(error) => error,
        error => io::Error::other(error),
    }
}

impl Spidev for spi::Spi {
    fn set_speed(&mut self, hz: u32) -> io::Result<()> {
        self.set_clock_speed(hz).map_err(spi_cause)
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.write(bytes).map(drop).map_err(spi_cause)
    }

    fn exchange(&mut self, read: &mut [u8], write: &[u8]) -> io::Result<()> {
        Self::transfer(self, read, write)
            .map(drop)
            .map_err(spi_cause)
    }
}
