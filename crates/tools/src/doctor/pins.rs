//! Pins that config.txt gives to something else. rppal would take them without an error.

use std::rc::Rc;

use pdled_linux::Model;
use pdled_output::claims::Resource;
use pdled_output::header;

use super::boot::{Boot, FREE_THE_UART, Line, Overlay};
use super::{Action, Fix, Host, SetupProblem};

/// Overlays that take one pin: the name, the parameter, its default and the function.
const ONE_PIN: [(&str, &str, u8, &str); 12] = [
    ("gpio-fan", "gpiopin", 12, "a fan"),
    ("gpio-ir", "gpio_pin", 18, "an infrared receiver"),
    ("gpio-ir-tx", "gpio_pin", 18, "an infrared transmitter"),
    ("gpio-key", "gpio", 3, "a key"),
    ("gpio-poweroff", "gpiopin", 26, "the power-off signal"),
    ("gpio-shutdown", "gpio_pin", 3, "a shutdown button"),
    ("pps-gpio", "gpiopin", 18, "a time pulse"),
    ("pwm", "pin", 18, "PWM"),
    ("pwm-gpio", "gpio", 4, "PWM"),
    ("pwm-pio", "gpio", 4, "PWM"),
    ("w1-gpio", "gpiopin", 4, "1-Wire"),
    ("ws2812-pio", "gpio", 4, "PIO"),
];
/// Prefixes of the overlays for sound cards on I2S.
const SOUND_CARDS: [&str; 7] = [
    "allo-",
    "googlevoicehat",
    "hifiberry-",
    "iqaudio-",
    "justboom-",
    "max98357a",
    "rpi-dac",
];
/// Prefixes of the overlays for devices that are always on SPI0.
const SPI0_DEVICES: [&str; 8] = [
    "ads7846",
    "enc28j60",
    "mcp2515-can",
    "piscreen",
    "pitft",
    "sc16is752-spi0",
    "tpm-slb9670",
    "w5500",
];
const I2S_PINS: [u8; 4] = [18, 19, 20, 21];
pub const UART_PINS: [u8; 2] = [14, 15];
pub const ENABLE_UART: &str = "enable_uart=1";

pub struct TakenPin {
    pub pin: u8,
    /// Such as `SPI0`. A claim whose function begins with this wants the pin for the same use.
    pub function: String,
    /// How the line that takes it begins.
    pub line: String,
    /// That line, if it loads an overlay for the pin.
    overlay: Option<Rc<Line>>,
}

pub fn taken(boot: &Boot, model: Model) -> Vec<TakenPin> {
    let mut taken = Vec::new();
    let mut take = |pins: &[u8], function: &str, line: &str, overlay: Option<&Overlay>| {
        taken.extend(pins.iter().map(|&pin| TakenPin {
            pin,
            function: function.to_owned(),
            line: line.to_owned(),
            overlay: overlay.map(|overlay| overlay.line.clone()),
        }));
    };
    // An overlay for SPI0 decides how many chip selects it has.
    let spi0_overlay = boot
        .overlays
        .iter()
        .any(|overlay| overlay.name.starts_with("spi0-"));
    let base: [(&str, &[u8], &str); 7] = [
        ("spi", &[7, 8, 9, 10, 11], "SPI0"),
        ("i2c_arm", &[2, 3], "I2C1"),
        ("i2c", &[2, 3], "I2C1"),
        ("i2c1", &[2, 3], "I2C1"),
        ("i2s", &I2S_PINS, "I2S"),
        ("uart0", &UART_PINS, "UART"),
        ("uart0_console", &UART_PINS, "UART"),
    ];
    for (name, pins, function) in base {
        if boot.params.is_on(name) && !(name == "spi" && spi0_overlay) {
            take(pins, function, &format!("dtparam={name}=on"), None);
        }
    }
    // A Pi 5 moves its console here if it finds no cable in its debug connector.
    if boot.settings.is_on("enable_uart") {
        take(&UART_PINS, "UART", ENABLE_UART, None);
    }
    if model == Model::Pi5 && boot.settings.is_on("enable_rp1_uart") {
        take(&UART_PINS, "UART", "enable_rp1_uart=1", None);
    }
    // Taking the UART from Bluetooth switches it on.
    if model != Model::Pi5 && boot.settings.get("enable_uart").is_none() {
        for name in FREE_THE_UART.iter().filter(|name| boot.has_overlay(name)) {
            take(&UART_PINS, "UART", &format!("dtoverlay={name}"), None);
        }
    }
    for overlay in &boot.overlays {
        if let Some((pins, function)) = overlay_pins(overlay, model) {
            take(
                &pins,
                &function,
                &format!("dtoverlay={}", overlay.name),
                Some(overlay),
            );
        }
    }
    taken
}

fn overlay_pins(overlay: &Overlay, model: Model) -> Option<(Vec<u8>, String)> {
    let name = overlay.name.trim_end_matches("-pi5");
    let pin = |param: &str, default| overlay.params.number(param).unwrap_or(default);
    if let Some(&(_, param, default, function)) = ONE_PIN.iter().find(|known| known.0 == name) {
        return Some((vec![pin(param, default)], function.into()));
    }
    if name == "pwm-2chan" {
        return Some((vec![pin("pin", 18), pin("pin2", 19)], "PWM".into()));
    }
    if SOUND_CARDS.iter().any(|card| name.starts_with(card)) {
        return Some((I2S_PINS.into(), "a sound card".into()));
    }
    if SPI0_DEVICES.iter().any(|device| name.starts_with(device)) && !name.ends_with("spi2") {
        return Some((vec![9, 10, 11], "another device on SPI0".into()));
    }
    if let Some(number) = name.strip_prefix("uart") {
        let pins = header::uart_pins(Some(model), format!("/dev/ttyAMA{number}").as_ref())?;
        return Some((pins.into(), "UART".into()));
    }
    if let Some(bus) = name.strip_prefix("i2c") {
        // A parameter such as pins_6_7 moves the bus.
        let moved = (0..header::GPIOS - 1)
            .map(|sda| [sda, sda + 1])
            .find(|[sda, scl]| overlay.params.is_on(&format!("pins_{sda}_{scl}")));
        let usual = header::i2c_pins(Some(model), bus.parse().ok()?)?;
        return Some((moved.unwrap_or(usual).into(), format!("I2C{bus}")));
    }
    let (bus, selects) = name.strip_prefix("spi")?.split_once('-')?;
    let selects = selects.strip_suffix("cs")?.parse().ok()?;
    let lines = header::spi_pins(Some(model), bus.parse().ok()?)?;
    let mut pins = vec![lines.mosi, lines.sclk];
    pins.extend((!overlay.params.is_on("no_miso")).then_some(lines.miso));
    let selects = lines.selects.iter().take(selects).enumerate();
    pins.extend(selects.map(|(number, &usual)| pin(&format!("cs{number}_pin"), usual)));
    Some((pins, format!("SPI{bus}")))
}

pub fn check(host: &Host) -> Vec<SetupProblem> {
    let mut problems = Vec::new();
    for claim in &host.claims {
        let wanted = claim.function.as_deref().unwrap_or_default();
        let rivals = host.taken.iter().filter(|taken| {
            claim.resource == Resource::Gpio(taken.pin) && !wanted.starts_with(&taken.function)
        });
        problems.extend(rivals.map(|rival| {
            let message = format!(
                "{} needs {}, which `{}` gives to {}",
                host.who(claim),
                claim.resource,
                rival.line,
                rival.function
            );
            SetupProblem::error("pin", message, free(host, rival))
        }));
    }
    problems
}

fn free(host: &Host, rival: &TakenPin) -> Fix {
    if rival.line == "dtparam=spi=on" && rival.pin == 7 {
        return host.boot.add("dtoverlay=spi0-1cs");
    }
    if FREE_THE_UART.iter().any(|name| rival.line.ends_with(name)) {
        return host.boot.add("enable_uart=0");
    }
    let fix = Fix::advice(format!(
        "remove that line from {} and reboot, or use another pin",
        host.boot.file
    ));
    // A bus that is merely switched on can go. A fan, a sound card or a sensor is in use.
    let is_bus = ["SPI", "I2C", "UART", "PWM", "PIO"]
        .iter()
        .any(|bus| rival.function.starts_with(bus));
    let (boot, name) = (&host.boot, rival.line.trim_end_matches("=on"));
    let action = match name.split_once('=') {
        Some(("dtparam", name)) => Some(boot.set_param(name, "off").action),
        Some(("dtoverlay", _)) => rival.overlay.as_ref().map(|line| line.rewritten(None)),
        Some((name, _)) => boot
            .settings
            .line(name)
            .map(|line| line.rewritten(Some(format!("{name}=0")))),
        None => None,
    };
    fix.by(action.filter(|_| is_bus).unwrap_or(Action::Manual))
}
