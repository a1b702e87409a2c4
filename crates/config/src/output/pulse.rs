//! Where a pulse train comes from: a PWM channel, a GPIO or a PCA9685. LEDs and servos share it.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use pdled_chips::{ColorOrder, DimmedLed, PCA9685_HZ};
use pdled_core::keys::{Group, Kind, Table, Value, choice, custom, device_path, whole};
use pdled_core::{join, keys};
use pdled_linux::{Model, PwmId};
use pdled_output::PcaChannel;
use pdled_output::header::{gpio, pwm_pins};
use pdled_output::transport::{HardwarePwm, Pca9685Channels, SoftwarePwm, Transport};

use super::{Hardware, LightKind, Routed, Section, order_and_wire};

pub const PCA9685_KEYS: [&str; 3] = ["i2c", "address", "channel"];
pub const PWM_KEYS: [&str; 2] = ["pwm_channel", "pwm_chip"];
const PCA9685_CHANNELS: u8 = pdled_chips::PCA9685_CHANNELS as u8;
/// Every PCA9685 answers at this address as well as its own.
const PCA9685_ALL_CALL: u8 = 0x70;

#[derive(Clone, Copy, PartialEq)]
pub enum PwmDriver {
    Hardware,
    Software,
    Pca9685,
}

/// The first two are the ones that a `pwm` output can have.
pub const PWM_DRIVERS: [(&str, PwmDriver); 3] = [
    ("hardware", PwmDriver::Hardware),
    ("software", PwmDriver::Software),
    ("pca9685", PwmDriver::Pca9685),
];

keys! {
    pub struct PwmDriverKey(drivers: &[(&'static str, PwmDriver)] = &PWM_DRIVERS) {
        /// what times the pulses. With a `model`, GPIO 18 and 19 can be hardware, and on a Pi 5 also
        /// 14 and 15
        driver: Option<PwmDriver> = choice(drivers.to_vec()).usually("by the other keys"),
    }

    pub struct PwmPinKeys(model: Option<Model> = None, example: Option<u8> = None) {
        /// GPIO 12 and 13 use hardware PWM, which has the least jitter, and any other pin software
        /// PWM
        pin: Option<u8> = match example {
            Some(example) => gpio(model).required(example),
            None => gpio(model).usually("required, unless a channel is named"),
        },
        /// a hardware channel by number
        pwm_channel: Option<u8> = whole(0..=u8::MAX).usually("by the pin"),
        /// the N of `/sys/class/pwm/pwmchipN`, for the `pwm-gpio` overlay or a generic board
        pwm_chip: Option<u8> = whole(0..=u8::MAX).usually("the Pi's own"),
    }

    struct PwmLedKeys(is_software: bool = false) {
        /// of the PWM. In software the default is 200, and the most 5,000
        hz: u32 = if is_software { whole(1..=5_000).or(200) } else { whole(1..=100_000).or(1000) },
        /// more give finer steps after `gamma`
        bits: u8 = whole(8..=16).or(8),
    }

    pub struct PcaChannelKeys {
        /// the PCA9685's bus
        i2c: PathBuf = device_path().or("/dev/i2c-1"),
        /// as its jumpers are set; 64 is 0x40
        address: u8 = custom(Kind::Whole(0x40, 0x77), pca_address)
            .called("0x40 to 0x77, but not 0x70").or(0x40),
        /// its first channel
        channel: u8 = whole(0..=PCA9685_CHANNELS - 1).or(0),
    }

    struct PcaLedKeys {
        /// of the whole chip's PWM
        hz: u32 = whole(PCA9685_HZ).or(1000),
        /// more give finer steps after `gamma` or on a canvas
        bits: u8 = whole(8..=12).or(8),
    }
}

pub fn pca9685_groups(_: &str) -> Vec<Group> {
    vec![PcaChannelKeys::group(), PcaLedKeys::group()]
}

pub fn pwm_groups(_: &str) -> Vec<Group> {
    let driver = Group::of(|table| PwmDriverKey::read(table, &PWM_DRIVERS[..2]));
    vec![PwmPinKeys::group(), driver, PwmLedKeys::group()]
}

/// What makes the pulses on a pin of this machine.
pub enum PwmPin {
    Hardware(PwmId),
    /// The edge scheduler, on this GPIO.
    Software(u8),
}

/// Reads `pin`, `pwm_channel` and `pwm_chip`. With no `driver`, they choose one.
pub fn pwm_pin(section: &Section, driver: Option<PwmDriver>) -> Option<Routed<PwmPin>> {
    let table = section.table;
    let errors = table.document().errors();
    let names_channel = table.has("pwm_channel") | table.has("pwm_chip");
    if driver == Some(PwmDriver::Software) {
        table.forbid(&PWM_KEYS, "with driver = \"software\"");
        let pin = PwmPinKeys::read(table, section.model(), Some(5)).pin;
        return Some((PwmPin::Software(pin?), None));
    }
    let keys = PwmPinKeys::read(table, section.model(), (!names_channel).then_some(12));
    let (pin, channel, chip) = (keys.pin, keys.pwm_channel, keys.pwm_chip);
    if table.document().errors() > errors {
        return None;
    }
    let usual = section.model() != Some(Model::Generic) && matches!(pin, Some(12 | 13));
    if !names_channel && driver.is_none() && !usual {
        return Some((PwmPin::Software(pin?), None));
    }
    let (channel, pin) = match chip {
        Some(_) => (channel.unwrap_or(0), pin),
        None => own_channel(table, section.model(), channel, pin)?,
    };
    Some((PwmPin::Hardware(PwmId { chip, channel }), pin))
}

/// Completes a channel of the Pi's own PWM block and its pin, from one or both of them.
fn own_channel(
    table: &Table,
    model: Option<Model>,
    channel: Option<u8>,
    pin: Option<u8>,
) -> Option<Routed<u8>> {
    let find = |model| {
        let mut routes = pwm_pins(model).iter().copied();
        routes.find(|route| {
            pin.is_none_or(|pin| pin == route.0) && channel.is_none_or(|channel| channel == route.1)
        })
    };
    if let Some((pin, channel)) = find(model) {
        return Some((channel, Some(pin)));
    }
    let on_some_pi = find(Some(Model::Pi4)).or(find(Some(Model::Pi5))).is_some();
    let (message, help) = match (model, channel) {
        (None, Some(channel)) if on_some_pi => return Some((channel, pin)),
        (None, None) if on_some_pi => (
            "this pin's PWM channel depends on the model of Pi".to_owned(),
            "set `model` in [node], or use GPIO 12 or 13".to_owned(),
        ),
        (Some(Model::Generic), _) => (
            "hardware PWM on a generic board needs `pwm_chip`".to_owned(),
            "add pwm_chip = 0 and pwm_channel = 0 for /sys/class/pwm/pwmchip0/pwm0".to_owned(),
        ),
        _ => {
            let channel = channel.map_or(String::new(), |channel| format!(" channel {channel}"));
            let pin = pin.map_or(String::new(), |pin| format!(" on GPIO {pin}"));
            let routes = pwm_pins(model).iter();
            let routes = routes.map(|(pin, channel)| format!("{pin} (channel {channel})"));
            (
                format!(
                    "a {} has no hardware PWM{channel}{pin}",
                    model.map_or("Pi".into(), |model| model.to_string())
                ),
                format!("use GPIO {}, or driver = \"software\"", join(routes, "or")),
            )
        }
    };
    table.error(
        if pin.is_some() { "pin" } else { "pwm_channel" },
        message,
        help,
    );
    None
}

pub fn pca_channel(table: &Table) -> PcaChannel {
    let PcaChannelKeys {
        i2c,
        address,
        channel,
    } = PcaChannelKeys::read(table);
    PcaChannel {
        i2c,
        address,
        channel,
    }
}

fn pca_address(value: Value) -> Option<u8> {
    match value.peek_int().map(u8::try_from) {
        Some(Ok(address @ 0x40..=0x77)) if address != PCA9685_ALL_CALL => Some(address),
        _ => value.error(
            "a PCA9685 cannot have this address",
            "use 0x40 to 0x77, as its jumpers are set, but not 0x70, at which they all answer",
        ),
    }
}

pub fn pca9685(section: &Section, _: &str) -> Option<Hardware> {
    let table = section.table;
    let (order, wire) = order_and_wire(section, LightKind::FewChannels, ColorOrder::RGB);
    let first = pca_channel(table);
    let PcaLedKeys { hz, bits: depth } = PcaLedKeys::read(table);
    let period = Duration::from_secs(1) / hz;
    let wire = wire?;
    let (emitters, channel) = (wire.capacity, first.channel);
    if emitters > usize::from(PCA9685_CHANNELS - channel) {
        table.error(
            wire.sized_by,
            format!("{emitters} emitters from channel {channel} do not fit a PCA9685"),
            "it has channels 0 to 15: give each chip an [[output]] with its own `address`",
        );
    }
    Some(Hardware {
        chip: Arc::new(DimmedLed { depth, period }),
        transport: Transport::Pca9685(Pca9685Channels {
            first,
            period,
            i2c_hz: section.plan.node.i2c_hz,
        }),
        overlay_pin: None,
        wire,
        order,
    })
}

pub fn pwm(section: &Section, _: &str) -> Option<Hardware> {
    let table = section.table;
    // Parallel outputs pair up into pixels of three.
    let usual = if table.has("pixels") {
        ColorOrder::SINGLE
    } else {
        ColorOrder::RGB
    };
    let (order, wire) = order_and_wire(section, LightKind::OneEmitter, usual);
    let pin = pwm_pin(section, PwmDriverKey::read(table, &PWM_DRIVERS[..2]).driver);
    let is_software = matches!(pin, Some((PwmPin::Software(_), _)));
    let PwmLedKeys { hz, bits: depth } = PwmLedKeys::read(table, is_software);
    let period = Duration::from_secs(1) / hz;
    let wire = wire?;
    if wire.capacity > 1 {
        let message = format!("a pwm output drives one emitter, not {}", wire.capacity);
        let help = "give each pin an [[output]] of its own, with one `index`, pixel or channel";
        table.error(wire.sized_by, message, help);
    }
    let (pin, overlay_pin) = pin?;
    let transport: Transport = match pin {
        PwmPin::Hardware(id) => Transport::HardwarePwm(HardwarePwm { id, period }),
        PwmPin::Software(pin) => Transport::SoftwarePwm(SoftwarePwm { pin, period }),
    };
    Some(Hardware {
        chip: Arc::new(DimmedLed { depth, period }),
        transport,
        overlay_pin,
        wire,
        order,
    })
}
