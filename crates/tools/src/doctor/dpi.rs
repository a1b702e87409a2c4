//! The DPI port: its overlay, and whatever else could put a picture or text on its pins.

use std::path::Path;

use pdled_linux::{Connector, Model, NO_CONSOLE, has_no_console};
use pdled_output::claims::{Claim, Resource};
use pdled_output::transport::Transport;

use super::boot::Line;
use super::pins::UART_PINS;
use super::serial::console_device;
use super::{Action, Fix, Host, SetupProblem};

const OVERLAY: &str = "pdled-dpi";
const KMS: &str = "vc4-kms-v3d";
const OLD_KMS: &str = "vc4-fkms-v3d";
/// Prefixes of the overlays that switch the port's pins over at boot.
const STOCK_OVERLAYS: [&str; 5] = ["vc4-kms-dpi", "vc4-kms-vga666", "dpi18", "dpi24", "vga666"];
/// Only root sees which files others have open, so these are known by name too.
const DESKTOPS: [&str; 8] = [
    "Xorg",
    "cage",
    "gnome-shell",
    "kwin_wayland",
    "labwc",
    "sway",
    "wayfire",
    "weston",
];
/// These have a card open on behalf of others, or are the node itself.
const HARMLESS: [&str; 3] = ["pdled", "systemd", "systemd-logind"];
/// A desktop opens every card of its seat, though it may show nothing there.
const SEAT_RULE: &str = r#"SUBSYSTEM=="drm", DRIVERS=="drm-rp1-dpi", ENV{ID_SEAT}="seat-pdled""#;

pub fn check(host: &Host) -> Vec<SetupProblem> {
    let port = host.claims.iter().find_map(|claim| match &claim.resource {
        Resource::Dpi(name) => Some((claim, name)),
        _ => None,
    });
    let Some((claim, name)) = port else {
        return Vec::new();
    };
    let connector = Connector::find(&host.system.path("/"), name);
    let mut problems = Vec::new();
    if host.model != Model::Generic {
        problems.extend(stock_overlays(host));
        problems.extend(own_overlay(host, claim));
        problems.extend(serial_console(host));
    }
    if connector.is_none() && problems.iter().all(|problem| problem.check != "dpi") {
        problems.push(host.missing("dpi", claim, "", true));
    }
    problems.extend(console(host, name, connector.as_ref()));
    problems.extend(connector.and_then(|connector| desktop(host, &connector.card)));
    problems
}

fn stock_overlays(host: &Host) -> Vec<SetupProblem> {
    let overlays = host.boot.overlays.iter();
    let stock = overlays.filter(|overlay| {
        STOCK_OVERLAYS
            .iter()
            .any(|name| overlay.name.starts_with(name))
    });
    let settings = &host.boot.settings;
    let firmware = settings
        .line("enable_dpi_lcd")
        .filter(|_| settings.is_on("enable_dpi_lcd"));
    let lines = stock.map(|overlay| (format!("dtoverlay={}", overlay.name), &*overlay.line));
    let problem = |(name, line): (String, &Line)| {
        let message = format!("`{name}` would show the boot screen on the LEDs, at full power");
        SetupProblem::error("dpi", message, Fix::remove(line))
    };
    let lines = lines.chain(firmware.map(|line| (line.text.clone(), line)));
    lines.map(problem).collect()
}

fn own_overlay(host: &Host, claim: &Claim) -> Vec<SetupProblem> {
    let (boot, mut problems) = (&host.boot, Vec::new());
    let mut needs = |what: &str, fix| {
        let message = format!("{} needs {what}", host.who(claim));
        problems.push(SetupProblem::error("dpi", message, fix));
    };
    if !boot
        .overlays
        .iter()
        .any(|overlay| overlay.name.starts_with(KMS))
    {
        let fix = boot.replace(&[OLD_KMS], format!("dtoverlay={KMS}"));
        needs("the kernel's display driver", fix);
    }
    let file = boot.overlay_file(OVERLAY);
    if !host.system.has(&file) {
        let packaged = format!("/usr/share/pdled/{OVERLAY}.dtbo");
        let action = Action::Overlay {
            file: file.clone(),
            packaged: packaged.clone().into(),
        };
        let file = file.display();
        let fix = match host.system.has(&packaged) {
            true => Fix::run("copy it there", format!("sudo cp {packaged} {file}")),
            false => Fix::run(
                "build it, in pdled's source folder",
                format!("sudo dtc -@ -o {file} packaging/{OVERLAY}.dts"),
            ),
        };
        needs(&format!("{file}, which is missing"), fix.by(action));
    }
    if !boot.has_overlay(OVERLAY) {
        let line = format!("dtoverlay={OVERLAY}");
        needs("the DPI port, which is off", boot.add(line));
    }
    problems
}

/// A console on a lane's pin. Whether the UART is switched on is for `pins` to report; the console
/// would use it as soon as it was.
fn serial_console(host: &Host) -> Vec<SetupProblem> {
    let on_uart = host.claims.iter().find(|claim| {
        let is_lane = host
            .light(claim)
            .is_some_and(|light| matches!(light.transport, Transport::Dpi(_)));
        is_lane && UART_PINS.map(Resource::Gpio).contains(&claim.resource)
    });
    let Some(claim) = on_uart else {
        return Vec::new();
    };
    let problem = |fix| {
        let message = format!(
            "{} needs {}, where a serial console would send its text to the LEDs",
            host.who(claim),
            claim.resource
        );
        SetupProblem::error("serial-console", message, fix)
    };
    let ports: &[&str] = match host.model {
        // There, serial0 is the debug connector unless config.txt moves it.
        Model::Pi5 => &["ttyAMA0"],
        _ => &["serial0", "ttyAMA0", "ttyS0"],
    };
    let file = host.boot.cmdline_file();
    let is_on_uart = |word: &String| console_device(word).is_some_and(|port| ports.contains(&port));
    let consoles = host.cmdline().into_iter().filter(is_on_uart);
    let remove = |word| Fix::remove_word(word, &file);
    consoles.map(remove).map(problem).collect()
}

/// No console may take the connector. But one that is forced off never gets its panel's format.
fn console(host: &Host, name: &str, connector: Option<&Connector>) -> Option<SetupProblem> {
    let is_off = connector.is_some_and(|connector| connector.is_forced_off);
    let has_none = has_no_console(host.system.text("/proc/cmdline").split_whitespace());
    let takes = format!("the text console can take {name}, so pdled will switch no pin to it");
    let problem = |message, fix| Some(SetupProblem::error("dpi-console", message, fix));
    let reboot = format!("reboot with `{NO_CONSOLE}` on the kernel's command line");
    if host.model == Model::Generic {
        return problem(takes, Fix::advice(reboot))
            .filter(|_| connector.is_some() && !is_off && !has_none);
    }
    let (words, file) = (host.cmdline(), host.boot.cmdline_file());
    let forces_off =
        |word: &&String| word.starts_with(&format!("video={name}:")) && word.ends_with('d');
    let narrow = |word: &str| {
        format!("`{word}` leaves the DPI port in 18-bit mode, with its lanes on the wrong pins")
    };
    match (words.iter().find(forces_off), has_no_console(words.iter())) {
        (Some(word), true) => problem(narrow(word), Fix::remove_word(word.clone(), &file)),
        (Some(word), false) => problem(
            narrow(word),
            Fix::add_word(NO_CONSOLE, Some(word.clone()), &file),
        ),
        (None, false) => problem(takes, Fix::add_word(NO_CONSOLE, None, &file)),
        (None, true) if is_off => problem(
            narrow(&format!("video={name}:d")),
            Fix::reboot("it is gone from the file: reboot"),
        ),
        (None, true) => {
            problem(takes, Fix::reboot(reboot)).filter(|_| connector.is_some() && !has_none)
        }
    }
}

fn desktop(host: &Host, card: &Path) -> Option<SetupProblem> {
    let system = &host.system;
    let (pid, name) = system.list("/proc").into_iter().find_map(|process| {
        let pid: u32 = process.file_name()?.to_str()?.parse().ok()?;
        let name = system.text(process.join("comm")).trim().to_owned();
        let files = system.list(process.join("fd"));
        let is_card = |file| {
            system
                .path(file)
                .read_link()
                .is_ok_and(|target| target == card)
        };
        let holds = match files.is_empty() {
            // A Pi 5's port is a card of its own, which a desktop may have been kept from.
            true => host.model != Model::Pi5 && DESKTOPS.contains(&name.as_str()),
            false => files.iter().any(is_card) && !HARMLESS.contains(&name.as_str()),
        };
        holds.then_some((pid, name))
    })?;
    let fix = match (DESKTOPS.contains(&name.as_str()), host.model) {
        (true, Model::Pi5) => Fix::udev_rule(SEAT_RULE),
        (true, _) => Fix::run(
            "start without the desktop, and reboot",
            "sudo systemctl set-default multi-user.target",
        )
        .by(Action::Link {
            path: "/etc/systemd/system/default.target".into(),
            target: Some("/lib/systemd/system/multi-user.target".into()),
        }),
        (false, _) => Fix::advice("stop it"),
    };
    let (name, card) = (name.escape_debug(), card.display());
    let message = format!("{name} (process {pid}) holds {card}, the card of the DPI port");
    Some(SetupProblem::error("dpi-desktop", message, fix))
}
