//! The 40-pin header, and the pins on which each model has its buses and PWM channels.
//!
//! Where a function takes an `Option<Model>`, `None` asks for what holds on every Pi.

use std::path::Path;

use pdled_core::keys::{Declaration, Kind, Value, custom};
use pdled_linux::Model;

/// GPIO 0 to 27 are on the header.
pub const GPIOS: u8 = 28;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pin {
    Gpio(u8),
    Ground,
    Power3V3,
    Power5V,
}

/// Physical pins 1 to 40.
#[rustfmt::skip]
pub const PINS: [Pin; 40] = {
    use Pin::*;
    [
        Power3V3, Power5V,  Gpio(2),  Power5V,  Gpio(3),  Ground,   Gpio(4),  Gpio(14),
        Ground,   Gpio(15), Gpio(17), Gpio(18), Gpio(27), Ground,   Gpio(22), Gpio(23),
        Power3V3, Gpio(24), Gpio(10), Ground,   Gpio(9),  Gpio(25), Gpio(11), Gpio(8),
        Ground,   Gpio(7),  Gpio(0),  Gpio(1),  Gpio(5),  Ground,   Gpio(6),  Gpio(12),
        Gpio(13), Ground,   Gpio(19), Gpio(16), Gpio(26), Gpio(20), Ground,   Gpio(21),
    ]
};

/// What each physical pin is, from pin 1.
pub fn names() -> Vec<String> {
    PINS.map(|pin| match pin {
        Pin::Gpio(gpio) => format!("GPIO {gpio}"),
        Pin::Ground => "ground".into(),
        Pin::Power3V3 => "3.3 V".into(),
        Pin::Power5V => "5 V".into(),
    })
    .into()
}

/// The physical pin, from 1, of a GPIO.
pub fn physical(gpio: u8) -> Option<usize> {
    Some(PINS.iter().position(|&pin| pin == Pin::Gpio(gpio))? + 1)
}

/// A GPIO's BCM number, or its line offset on a generic board.
pub fn gpio(model: Option<Model>) -> Declaration<'static, u8> {
    custom(Kind::Whole(0, u8::MAX.into()), move |value| {
        read_pin(value, model)
    })
    .called("a GPIO")
}

fn read_pin(value: Value, model: Option<Model>) -> Option<u8> {
    if model == Some(Model::Generic) {
        return value.int(0..=u8::MAX);
    }
    let Some(pin @ GPIOS..) = value.peek_int().and_then(|pin| u8::try_from(pin).ok()) else {
        return value.int(0..=GPIOS - 1);
    };
    let help = match PINS.get(usize::from(pin) - 1) {
        Some(Pin::Gpio(gpio)) => format!("use BCM numbers: pin {pin} of the header is GPIO {gpio}"),
        _ => "use BCM numbers, 0 to 27; another board needs model = \"generic\" in [node]".into(),
    };
    value.error(format!("a Pi's header has no GPIO {pin}"), help)
}

/// The bus and chip select in a path such as `/dev/spidev0.1`.
pub fn spi_numbers(path: &Path) -> Option<(u8, u8)> {
    let (bus, select) = path
        .to_str()?
        .strip_prefix("/dev/spidev")?
        .split_once('.')?;
    Some((bus.parse().ok()?, select.parse().ok()?))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SpiPins {
    pub mosi: u8,
    pub miso: u8,
    pub sclk: u8,
    /// By chip select.
    pub selects: &'static [u8],
}

/// `None` if the bus is not on the header, or not on the same pins of every Pi.
pub fn spi_pins(model: Option<Model>, bus: u8) -> Option<SpiPins> {
    use Model::{Generic, Pi4, Pi5};
    let (miso, selects): (u8, &[u8]) = match (model, bus) {
        (Some(Generic), _) => return None,
        (_, 0) => (9, &[8, 7]),
        (_, 1) => (19, &[18, 17, 16]),
        (Some(Pi4), 3) | (Some(Pi5), 2) => (1, &[0, 24]),
        (Some(Pi4), 4) | (Some(Pi5), 3) => (5, &[4, 25]),
        (Some(Pi4 | Pi5), 5) => (13, &[12, 26]),
        (Some(Pi4), 6) => (19, &[18, 27]),
        _ => return None,
    };
    Some(SpiPins {
        miso,
        mosi: miso + 1,
        sclk: miso + 2,
        selects,
    })
}

/// The bus in a path such as `/dev/i2c-1`.
pub fn i2c_number(path: &Path) -> Option<u8> {
    path.to_str()?.strip_prefix("/dev/i2c-")?.parse().ok()
}

/// The name of the overlay that switches an I2C bus on.
pub fn i2c_overlay(bus: u8, model: Option<Model>) -> String {
    match model {
        Some(Model::Pi5) => format!("i2c{bus}-pi5"),
        _ => format!("i2c{bus}"),
    }
}

/// SDA and SCL, where the bus's overlay puts them unless it is told otherwise.
pub fn i2c_pins(model: Option<Model>, bus: u8) -> Option<[u8; 2]> {
    use Model::{Generic, Pi4, Pi5};
    let sda = match (model, bus) {
        (Some(Generic), _) => return None,
        (_, 0) => 0,
        (_, 1) => 2,
        (Some(Pi4), 3) | (Some(Pi5), 2) => 4,
        (Some(Pi4), 4) => 8,
        (Some(Pi4), 5) => 12,
        (Some(Pi4), 6) => 22,
        (Some(Pi5), 3) => 6,
        _ => return None,
    };
    Some([sda, sda + 1])
}

/// Whether a serial port is one of the Pi's own UARTs.
pub fn is_on_board_uart(path: &Path) -> bool {
    let name = path.to_str().and_then(|path| path.strip_prefix("/dev/"));
    let family = name.map(|name| name.trim_end_matches(|c: char| c.is_ascii_digit()));
    matches!(family, Some("ttyAMA" | "ttyS" | "serial"))
}

/// TXD and RXD of a serial port that is on the header.
pub fn uart_pins(model: Option<Model>, path: &Path) -> Option<[u8; 2]> {
    use Model::{Generic, Pi3, Pi4, Pi5, Zero2};
    let txd = match (model, path.to_str()?.strip_prefix("/dev/")?) {
        (Some(Generic), _) => return None,
        // A Pi 5's serial0 is its debug connector, unless config.txt moves it.
        (_, "ttyAMA0") | (Some(Pi3 | Zero2 | Pi4), "serial0" | "ttyS0") => 14,
        (Some(Pi4), "ttyAMA2") | (Some(Pi5), "ttyAMA1") => 0,
        (Some(Pi4), "ttyAMA3") | (Some(Pi5), "ttyAMA2") => 4,
        (Some(Pi4), "ttyAMA4") | (Some(Pi5), "ttyAMA3") => 8,
        (Some(Pi4), "ttyAMA5") | (Some(Pi5), "ttyAMA4") => 12,
        _ => return None,
    };
    Some([txd, txd + 1])
}

/// `(GPIO, channel)` for the Pi's own PWM block. A channel's usual pin comes first.
pub fn pwm_pins(model: Option<Model>) -> &'static [(u8, u8)] {
    match model {
        None => &[(12, 0), (13, 1)],
        Some(Model::Pi5) => &[(12, 0), (13, 1), (18, 2), (19, 3), (14, 2), (15, 3)],
        Some(Model::Generic) => &[],
        Some(_) => &[(12, 0), (13, 1), (18, 0), (19, 1)],
    }
}
