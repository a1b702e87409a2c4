//! The serial ports of the bus and of DMX512 lines: whether they are there, free and fast enough.

use std::path::Path;

use pdled_linux::Model;
use pdled_output::claims::{Claim, Owner, Resource};
use pdled_output::header;

use super::boot::FREE_THE_UART;
use super::pins::TakenPin;
use super::{Action, Fix, Host, SetupProblem, pins};

const FTDI: &str = "0403";
/// The FT2232H, FT4232H and FT232H.
const FAST_FTDI: [&str; 3] = ["6010", "6011", "6014"];
/// Common adapters, the FT232R among them, stop here.
const COMMON_TOP_BAUD: u32 = 3_000_000;
const FAST_CLOCK: &str = "250000000";
const FAST_ADAPTER: &str = "use an FT232H or FT2232H adapter, which reaches 8000000 baud";

pub fn check(host: &Host) -> Vec<SetupProblem> {
    let mut problems = Vec::new();
    for claim in &host.claims {
        let Resource::Serial(port) = &claim.resource else {
            continue;
        };
        problems.extend(bluetooth(host, port));
        match host.system.device_name(port) {
            Some(tty) => {
                type Check = fn(&Host, &str) -> Option<SetupProblem>;
                let checks: &[Check] = match claim.owner {
                    Owner::Bus => &[console, getty, uart_clock, adapter, latency],
                    _ => &[console, getty],
                };
                problems.extend(checks.iter().filter_map(|check| check(host, &tty)));
            }
            None => problems.push(missing(host, claim, port)),
        }
        problems.extend(coming_console(host, port));
    }
    problems
}

fn missing(host: &Host, claim: &Claim, port: &Path) -> SetupProblem {
    let Some([_, rxd]) = header::uart_pins(Some(host.model), port) else {
        let message = format!(
            "{} needs {}, which is missing",
            host.plan.describe(claim.owner),
            claim.resource
        );
        let fix = Fix::advice("plug the adapter in; `ls /dev/serial/by-id` lists the ports");
        return SetupProblem::error("serial", message, fix);
    };
    let name = port.to_string_lossy();
    let line = match (host.model, name.strip_prefix("/dev/ttyAMA")) {
        (Model::Pi5, Some(number)) => format!("dtoverlay=uart{number}-pi5"),
        (_, Some(number)) if number != "0" => format!("dtoverlay=uart{number}"),
        _ => pins::ENABLE_UART.to_owned(),
    };
    // With a cable in a Pi 5's debug connector, that setting leaves the header's UART off.
    let is_sure = |pin: &TakenPin| host.model != Model::Pi5 || pin.line != pins::ENABLE_UART;
    let mut uarts = host.taken.iter().filter(|pin| pin.function == "UART");
    let configured = uarts.any(|uart| uart.pin == rxd && is_sure(uart));
    host.missing("serial", claim, &line, configured)
}

/// Whether the port is on the header's pins of a model whose Bluetooth can trade UARTs with them.
fn is_swapped_with_bluetooth(host: &Host, port: &Path) -> bool {
    let on_header = header::uart_pins(Some(host.model), port) == Some(pins::UART_PINS);
    on_header && host.model != Model::Pi5
}

/// Before the Pi 5, Bluetooth has the good UART and the header has the mini UART.
fn bluetooth(host: &Host, port: &Path) -> Option<SetupProblem> {
    let is_freed = FREE_THE_UART
        .iter()
        .any(|overlay| host.boot.has_overlay(overlay));
    let primary = host.system.device_name("/dev/serial0");
    let has_good_uart = is_freed || primary.as_deref() == Some("ttyAMA0");
    (is_swapped_with_bluetooth(host, port) && !has_good_uart).then(|| {
        let message = "Bluetooth has the UART that can report errors and keep its rate";
        SetupProblem::error("bluetooth", message, host.boot.add("dtoverlay=disable-bt"))
    })
}

/// The `serial0` of a word such as `console=serial0,115200`.
pub fn console_device(word: &str) -> Option<&str> {
    word.strip_prefix("console=")?.split(',').next()
}

fn console(host: &Host, tty: &str) -> Option<SetupProblem> {
    let is_on_port = |word: &str| {
        let device = console_device(word).map(|device| format!("/dev/{device}"));
        device
            .and_then(|device| host.system.device_name(device))
            .as_deref()
            == Some(tty)
    };
    let (file, running) = (host.boot.cmdline_file(), host.system.text("/proc/cmdline"));
    let next_boot = host.cmdline().into_iter().find(|word| is_on_port(word));
    let running = running.split_whitespace().find(|word| is_on_port(word));
    let fix = match (next_boot, running) {
        (Some(word), _) => Fix::remove_word(word, &file),
        (_, Some(word)) => Fix::reboot(format!(
            "reboot without `{word}` on the kernel's command line"
        )),
        _ => return None,
    };
    let message = format!("the kernel's console is on /dev/{tty}, and would get in the way");
    Some(SetupProblem::error("serial-console", message, fix))
}

/// Before the Pi 5, `serial0` is whichever UART the header has after the next boot.
fn coming_console(host: &Host, port: &Path) -> Option<SetupProblem> {
    let mut words = host.cmdline().into_iter();
    let word = words.find(|word| console_device(word) == Some("serial0"))?;
    is_swapped_with_bluetooth(host, port).then(|| {
        let message = "the kernel's console is on the header's UART, and would get in the way";
        let fix = Fix::remove_word(word, &host.boot.cmdline_file());
        SetupProblem::error("serial-console", message, fix)
    })
}

fn getty(host: &Host, tty: &str) -> Option<SetupProblem> {
    let unit = format!("serial-getty@{tty}.service");
    let link = format!("/etc/systemd/system/getty.target.wants/{unit}");
    host.system.path(&link).symlink_metadata().ok()?;
    let message = format!("a login prompt runs on /dev/{tty}, and would get in the way");
    let fix = Fix::run("stop it", format!("sudo systemctl disable --now {unit}"));
    let fix = fix.by(Action::Link {
        path: link.into(),
        target: None,
    });
    Some(SetupProblem::error("serial-console", message, fix))
}

fn uart_clock(host: &Host, tty: &str) -> Option<SetupProblem> {
    let clock = host.system.number(format!("/sys/class/tty/{tty}/uartclk"));
    // A PL011 takes 16 samples of each bit.
    let top = clock.filter(|_| tty.starts_with("ttyAMA"))? / 16;
    let baud = host.plan.bus.baud;
    if u64::from(baud) <= top {
        return None;
    }
    let fix = match host.model {
        Model::Pi5 | Model::Generic => Fix::advice(FAST_ADAPTER),
        _ if host.boot.settings.get("init_uart_clock") == Some(FAST_CLOCK) => {
            Fix::reboot(format!("{} raises it already: reboot", host.boot.file))
        }
        _ => host.boot.add(format!("init_uart_clock={FAST_CLOCK}")),
    };
    let message = format!("the clock of /dev/{tty} allows {top} baud, and the bus has {baud}");
    Some(SetupProblem::error("uart-clock", message, fix))
}

fn adapter(host: &Host, tty: &str) -> Option<SetupProblem> {
    // Above a port is its interface, and above that the USB device.
    let id = |name| {
        host.system
            .text(format!("/sys/class/tty/{tty}/device/../../{name}"))
    };
    let (vendor, product) = (id("idVendor"), id("idProduct"));
    let (vendor, product) = (vendor.trim(), product.trim());
    let baud = host.plan.bus.baud;
    let is_fast = vendor == FTDI && FAST_FTDI.contains(&product);
    if !tty.starts_with("ttyUSB") || vendor.is_empty() || is_fast || baud <= COMMON_TOP_BAUD {
        return None;
    }
    let (check, fix) = ("usb-adapter", Fix::advice(FAST_ADAPTER));
    Some(if vendor == FTDI && matches!(product, "6001" | "6015") {
        let message = format!("/dev/{tty} is an FT232R or FT-X, which cannot do {baud} baud");
        SetupProblem::error(check, message, fix)
    } else {
        let message = format!("/dev/{tty} ({vendor}:{product}) is not known to do {baud} baud");
        SetupProblem::warning(check, message, fix)
    })
}

fn latency(host: &Host, tty: &str) -> Option<SetupProblem> {
    let timer = format!("/sys/class/tty/{tty}/device/latency_timer");
    let millis = host.system.number(timer).filter(|&millis| millis > 1)?;
    let message = format!(
        "/dev/{tty} holds bytes back for {millis} ms, unless it heeds the node's request for 1 ms"
    );
    let rule =
        r#"ACTION=="add", SUBSYSTEM=="usb-serial", DRIVER=="ftdi_sio", ATTR{latency_timer}="1""#;
    Some(SetupProblem::warning(
        "usb-latency",
        message,
        Fix::udev_rule(rule),
    ))
}
