//! The back end for any Linux board, through linux-embedded-hal.

use std::io;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Once};
use std::time::Duration;

use embedded_hal::digital;
use linux_embedded_hal::gpio_cdev::{Chip, Line, LineRequestFlags};
use linux_embedded_hal::spidev::{SpiModeFlags, SpidevOptions, SpidevTransfer};
use linux_embedded_hal::{CdevPin, I2cdev, SpidevBus, gpio_cdev};

use super::buses::{I2cDevice, SpiDevice, Spidev};
use super::fault::DeviceKind;
use super::{Model, pio, pwm};
use crate::serial::Port;
use crate::{
    Backend, DmxPort, DpiPort, DpiSetup, HalError, I2c, InputPin, OutputPin, Pull, Pwm, PwmId,
    Remote, SharedClock, Spi, Stream, SystemClock, dpi,
};

/// What `gpioinfo` shows as the user of our lines.
pub const CONSUMER: &str = "pdled";
/// The labels of the chips behind a Pi's header, whose numbers vary with the kernel.
const HEADER_LABELS: [&str; 3] = ["pinctrl-bcm2835", "pinctrl-bcm2711", "pinctrl-rp1"];

/// A GPIO character device.
pub struct GpioChip(PathBuf);

impl GpioChip {
    /// The named device; failing that a Pi's header; failing that the first.
    pub fn find(named: Option<PathBuf>) -> Result<Self, HalError> {
        let header = || {
            let mut chips = gpio_cdev::chips().ok()?.flatten();
            let chip = chips.find(|chip| HEADER_LABELS.contains(&chip.label()))?;
            Some(chip.path().to_owned())
        };
        let path = named
            .or_else(header)
            .unwrap_or_else(|| "/dev/gpiochip0".into());
        match path.metadata() {
            Ok(_) => Ok(Self(path)),
            Err(error) => Err(DeviceKind::Gpio.fault(&path, &error)),
        }
    }

    /// Its device file.
    pub fn into_path(self) -> PathBuf {
        self.0
    }

    /// Claims a line by means of `request`.
    pub fn claim<T>(
        &self,
        pin: u8,
        request: impl FnOnce(&Line) -> Result<T, gpio_cdev::Error>,
    ) -> Result<T, HalError> {
        let mut chip =
            Chip::new(&self.0).map_err(|error| DeviceKind::Gpio.fault(&self.0, &error))?;
        let refused = |why| HalError::Device(format!("{}, line {pin}: {why}", self.0.display()));
        let line = chip
            .get_line(pin.into())
            .map_err(|_| refused(format!("the chip has {} lines", chip.num_lines())))?;
        request(&line).map_err(|error| {
            let info = line.info().ok();
            refused(match info.as_ref().and_then(|info| info.consumer()) {
                Some(user) => format!("in use by {user:?}; stop that, or choose another pin"),
                None => error.to_string(),
            })
        })
    }

    fn pin(&self, pin: u8, flags: LineRequestFlags, high: bool) -> Result<Box<Pin>, HalError> {
        let line = self.claim(pin, |line| {
            CdevPin::new(line.request(flags, high.into(), CONSUMER)?)
        })?;
        Ok(Box::new(Pin { line, number: pin }))
    }
}

/// Linux has had these flags since 5.5, but gpio-cdev has no names for them.
pub fn input_flags(pull: Pull) -> LineRequestFlags {
    let bias = match pull {
        Pull::Up => 1 << 5,
        Pull::Down => 1 << 6,
    };
    LineRequestFlags::INPUT | LineRequestFlags::from_bits_retain(bias)
}

pub struct Linux {
    chip: GpioChip,
    /// A Pi has its own SPI clocks and PWM block, whichever library drives it.
    model: Model,
    /// On a Pi whose registers cannot be mapped: says so when the first pin is opened.
    slow_pins: Option<Once>,
}

impl Linux {
    pub fn open(chip: Option<PathBuf>, pi: Option<Model>) -> Result<Self, HalError> {
        Ok(Self {
            chip: GpioChip::find(chip)?,
            model: pi.unwrap_or(Model::Generic),
            slow_pins: None,
        })
    }

    pub fn in_place_of_registers(self) -> Self {
        let slow_pins = Some(Once::new());
        Self { slow_pins, ..self }
    }
}

impl Backend for Linux {
    fn clock(&self, _output: &str) -> SharedClock {
        Arc::new(SystemClock)
    }

    fn min_hold(&self) -> Duration {
        self.model.min_hold()
    }

    fn output_pin(&self, pin: u8, high: bool) -> Result<OutputPin, HalError> {
        if let Some(warning) = &self.slow_pins {
            warning.call_once(|| {
                tracing::warn!(
                    "the GPIO registers cannot be mapped here, so pins go through the slower GPIO character device"
                );
            });
        }
        Ok(self.chip.pin(pin, LineRequestFlags::OUTPUT, high)?)
    }

    fn input_pin(&self, pin: u8, pull: Pull) -> Result<InputPin, HalError> {
        Ok(self.chip.pin(pin, input_flags(pull), false)?)
    }

    fn spi(&self, path: &Path) -> Result<Spi, HalError> {
        open_spi(path, self.model)
    }

    fn pwm(&self, id: PwmId, period: Duration, high: Duration) -> Result<Pwm, HalError> {
        pwm::open(self.model, id, period, high)
    }

    fn i2c(&self, path: &Path) -> Result<I2c, HalError> {
        open_i2c(path)
    }

    fn stream(&self, path: &Path) -> Result<Box<dyn Stream>, HalError> {
        pio::open(path)
    }

    fn dmx(&self, path: &Path) -> Result<Box<dyn DmxPort>, HalError> {
        Ok(Box::new(Port::open_dmx(path)?))
    }

    fn dpi(&self, setup: &DpiSetup) -> Result<Box<dyn DpiPort>, HalError> {
        match self.model {
            Model::Generic => dpi::open_unswitched(setup),
            _ => Err(HalError::Device(
                "a Pi's pins can be switched to DPI only through its GPIO registers: use the \
                 kernel of Raspberry Pi OS, and not model = \"generic\""
                    .into(),
            )),
        }
    }

    fn remote(&self, _output: &str) -> Result<Remote, HalError> {
        Ok(Remote::NETWORK)
    }
}

pub fn open_spi(path: &Path, model: Model) -> Result<Spi, HalError> {
    let mut device = SpidevBus::open(path).map_err(|error| DeviceKind::Spi.fault(path, &error))?;
    let mut options = SpidevOptions::new();
    device
        .configure(options.bits_per_word(8).mode(SpiModeFlags::SPI_MODE_0))
        .map_err(|error| DeviceKind::Spi.fault(path, &error))?;
    Ok(Box::new(SpiDevice {
        device,
        path: path.to_owned(),
        model,
    }))
}

pub fn open_i2c(path: &Path) -> Result<I2c, HalError> {
    let device =
        I2cdev::new(path).map_err(|error| DeviceKind::I2c.fault(path, &io::Error::from(error)))?;
    Ok(Box::new(I2cDevice {
        device,
        path: path.to_owned(),
    }))
}

impl Spidev for SpidevBus {
    fn set_speed(&mut self, hz: u32) -> io::Result<()> {
        self.configure(SpidevOptions::new().max_speed_hz(hz))
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.write_all(bytes)
    }

    fn exchange(&mut self, read: &mut [u8], write: &[u8]) -> io::Result<()> {
        self.0
            .transfer(&mut SpidevTransfer::read_write(write, read))
    }
}

struct Pin {
    line: CdevPin,
    number: u8,
}

impl Pin {
    /// The library hides the number, but its ioctl was the last call that this thread made.
    fn fault(&self) -> HalError {
        let errno = io::Error::last_os_error().raw_os_error();
        HalError::Pin {
            pin: self.number,
            errno: errno.unwrap_or(libc::EIO),
        }
    }
}

impl digital::ErrorType for Pin {
    type Error = HalError;
}

impl digital::OutputPin for Pin {
    fn set_low(&mut self) -> Result<(), HalError> {
        self.line.set_low().map_err(|_| self.fault())
    }

    fn set_high(&mut self) -> Result<(), HalError> {
        self.line.set_high().map_err(|_| self.fault())
    }
}

impl digital::InputPin for Pin {
    fn is_high(&mut self) -> Result<bool, HalError> {
        self.line.is_high().map_err(|_| self.fault())
    }

    fn is_low(&mut self) -> Result<bool, HalError> {
        self.is_high().map(|high| !high)
    }
}
