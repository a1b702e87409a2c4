//! The pins, buses and channels that outputs and other sections take.

use std::fmt;
use std::path::{Path, PathBuf};

use pdled_linux::{Model, PwmId};

use crate::header;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Resource {
    Gpio(u8),
    /// A spidev device.
    Spi(PathBuf),
    /// The data and clock lines, whichever chip select is used.
    SpiBus(u8),
    I2c(PathBuf),
    Pca9685(PcaChannel),
    Pwm(PwmId),
    Serial(PathBuf),
    /// A `ws2812-pio` device.
    Stream(PathBuf),
    /// The display port, by its connector's name.
    Dpi(String),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PcaChannel {
    pub i2c: PathBuf,
    pub address: u8,
    pub channel: u8,
}

/// A section of the board file. The number is a place in the plan's list of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owner {
    Node,
    Bus,
    Canvas,
    Board(usize),
    Supply(usize),
    Output(usize),
    Button(usize),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Claim {
    pub resource: Resource,
    pub owner: Owner,
    /// The key in the owner's section that asks for it.
    pub key: &'static str,
    /// What to wire to a GPIO, such as `step`; `None` where nothing is to be wired.
    pub signal: Option<String>,
    /// The peripheral that has a GPIO, such as `SPI0 MOSI`; `None` where pdled drives it itself.
    pub function: Option<String>,
    /// Others may have it too, for the same function.
    pub shared: bool,
}

impl fmt::Display for Resource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Gpio(pin) => write!(f, "GPIO {pin}"),
            Self::Dpi(connector) => write!(f, "the display port {connector}"),
            Self::SpiBus(bus) => write!(f, "SPI{bus}"),
            Self::Spi(path) | Self::I2c(path) | Self::Serial(path) | Self::Stream(path) => {
                path.display().fmt(f)
            }
            Self::Pca9685(at) => {
                write!(
                    f,
                    "channel {} of the PCA9685 at {:#04x}",
                    at.channel, at.address
                )
            }
            Self::Pwm(PwmId { chip, channel }) => match chip {
                Some(chip) => write!(f, "channel {channel} of pwmchip{chip}"),
                None => write!(f, "PWM channel {channel}"),
            },
        }
    }
}

/// The claims so far, to which a transport adds its own.
pub struct Claims {
    pub claims: Vec<Claim>,
    pub model: Option<Model>,
    /// Whose the next ones are.
    pub owner: Owner,
    /// The GPIO on which an overlay brings out the output's PWM channel or PIO device.
    pub overlay_pin: Option<u8>,
}

impl Claims {
    /// Takes a resource that `key` asks for.
    pub fn add(&mut self, key: &'static str, resource: Resource) -> &mut Claim {
        let place = self.claims.len();
        self.claims.push(Claim {
            resource,
            owner: self.owner,
            key,
            signal: None,
            function: None,
            shared: false,
        });
        &mut self.claims[place]
    }

    /// Takes a GPIO that pdled drives or reads itself.
    pub fn pin(&mut self, key: &'static str, pin: impl Into<Option<u8>>, signal: &str) {
        if let Some(pin) = pin.into() {
            self.add(key, Resource::Gpio(pin)).signal = Some(signal.into());
        }
    }

    /// Takes a GPIO for a peripheral.
    pub fn function(
        &mut self,
        key: &'static str,
        pin: u8,
        function: String,
        signal: Option<&str>,
    ) -> &mut Claim {
        let claim = self.add(key, Resource::Gpio(pin));
        claim.function = Some(function);
        claim.signal = signal.map(str::to_owned);
        claim
    }

    /// Takes a serial port, and its pins if it has any.
    pub fn serial(&mut self, port: &Path) {
        self.add("port", Resource::Serial(port.into()));
        if let Some([txd, rxd]) = header::uart_pins(self.model, port) {
            self.function("port", rxd, "UART RXD".into(), Some("transceiver RO"));
            self.function("port", txd, "UART TXD".into(), None);
        }
    }

    /// Takes an SPI device and its pins.
    ///
    /// `signals` names what is wired to MOSI, SCLK and the chip select, as far as anything is.
    pub fn spi(&mut self, path: &Path, signals: &[&str]) {
        self.add("spi", Resource::Spi(path.into()));
        let Some((bus, select)) = header::spi_numbers(path) else {
            return;
        };
        // Only a device that heeds its chip select can share the other lines.
        let shared = signals.len() > 2;
        self.add("spi", Resource::SpiBus(bus)).shared = shared;
        let Some(pins) = header::spi_pins(self.model, bus) else {
            return;
        };
        let signal = |place: usize| signals.get(place).copied();
        for (pin, line, signal) in [
            (pins.mosi, "MOSI", signal(0)),
            (pins.sclk, "SCLK", signal(1)),
            (pins.miso, "MISO", None),
        ] {
            self.function("spi", pin, format!("SPI{bus} {line}"), signal)
                .shared = shared;
        }
        if let Some(&pin) = pins.selects.get(usize::from(select)) {
            self.function("spi", pin, format!("SPI{bus} CE{select}"), signal(2));
        }
    }

    /// Takes a channel of the kernel's PWM, and its pin.
    pub fn pwm(&mut self, id: PwmId, signal: &str) {
        self.add("pin", Resource::Pwm(id));
        let mut routes = header::pwm_pins(self.model).iter();
        let usual = routes.find(|route| id.chip.is_none() && route.1 == id.channel);
        if let Some(pin) = self.overlay_pin.or(usual.map(|route| route.0)) {
            self.function("pin", pin, format!("PWM{}", id.channel), Some(signal));
        }
    }

    /// Takes channels of a PCA9685, and a share of its bus.
    pub fn pca9685(&mut self, first: &PcaChannel, channels: usize) {
        for channel in (first.channel..).take(channels) {
            let mut at = first.clone();
            at.channel = channel;
            self.add("channel", Resource::Pca9685(at));
        }
        self.add("i2c", Resource::I2c(first.i2c.clone())).shared = true;
        let Some(bus) = header::i2c_number(&first.i2c) else {
            return;
        };
        let pins = header::i2c_pins(self.model, bus).into_iter().flatten();
        for (pin, line) in pins.zip(["SDA", "SCL"]) {
            self.function("i2c", pin, format!("I2C{bus} {line}"), Some(line))
                .shared = true;
        }
    }
}
