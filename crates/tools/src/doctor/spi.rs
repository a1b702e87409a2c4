//! SPI: the overlays, spidev's buffer and the core clock.

use std::path::Path;

use pdled_linux::Model;
use pdled_output::claims::{Claim, Resource};
use pdled_output::header;
use pdled_output::transport::Transport;

use super::{Fix, Host, SetupProblem};

const DEFAULT_BUFFER: u64 = 4096;
/// The least that a fix asks for, which leaves room for a longer chain.
const SUGGESTED_BUFFER: usize = 65_536;

pub fn check(host: &Host) -> Vec<SetupProblem> {
    let (mut problems, mut lights) = (Vec::new(), Vec::new());
    for claim in &host.claims {
        if let Resource::Spi(path) = &claim.resource {
            if !host.system.has(path) {
                problems.extend(missing(host, claim, path));
            }
            lights.extend(host.light(claim).map(|light| (claim, light)));
        }
    }
    let transfers = lights.iter().filter_map(|&(claim, light)| {
        let bytes = light.transfer_size(light.spec.capacity, Some(host.model))?;
        Some((claim, bytes))
    });
    if let Some((claim, bytes)) = transfers.max_by_key(|&(_, bytes)| bytes) {
        problems.extend(buffer(host, claim, bytes));
    }
    // Chains with a clock wire do not mind a clock that wanders.
    let mut transports = lights.iter().map(|(_, light)| &light.transport);
    if transports.any(|transport| matches!(transport, Transport::SpiPulses(_))) {
        problems.extend(core_clock(host));
    }
    problems
}

/// `None` for a bus that this model lacks: no overlay helps, and the check of the model says so.
fn missing(host: &Host, claim: &Claim, path: &Path) -> Option<SetupProblem> {
    let (bus, select) = header::spi_numbers(path).unwrap_or_default();
    let suffix = if host.model == Model::Pi5 && matches!(bus, 2 | 3 | 5) {
        "-pi5"
    } else {
        ""
    };
    let line = format!("dtoverlay=spi{bus}-{}cs{suffix}", select.saturating_add(1));
    let pins = header::spi_pins(Some(host.model), bus);
    let select = pins.and_then(|pins| pins.selects.get(usize::from(select)));
    let configured = select.is_some_and(|&pin| host.gives(pin, &format!("SPI{bus}")));
    (pins.is_some() || host.model == Model::Generic)
        .then(|| host.missing("spi", claim, &line, configured))
}

fn buffer(host: &Host, claim: &Claim, bytes: usize) -> Option<SetupProblem> {
    let cmdline = host.boot.cmdline_file();
    // The kernel keeps the last value.
    let mut words = host.cmdline().into_iter().rev();
    let asked = words.find_map(|word| word.strip_prefix("spidev.bufsiz=")?.parse().ok());
    // The module is not loaded until a bus is on.
    let live = host.system.number("/sys/module/spidev/parameters/bufsiz");
    let size = live.or(asked).unwrap_or(DEFAULT_BUFFER);
    if bytes as u64 <= size {
        return None;
    }
    let wanted = bytes.next_power_of_two().max(SUGGESTED_BUFFER);
    let fix = if host.model == Model::Generic {
        let line = format!("options spidev bufsiz={wanted}");
        Fix::add(line, "/etc/modprobe.d/spidev.conf", ", and reboot")
    } else if asked.is_some_and(|asked| asked >= bytes as u64) {
        Fix::reboot(format!("{cmdline} raises it already: reboot"))
    } else {
        let old = asked.map(|asked| format!("spidev.bufsiz={asked}"));
        Fix::add_word(format!("spidev.bufsiz={wanted}"), old, &cmdline)
    };
    let who = host.who(claim);
    let message = format!("{who} sends up to {bytes} bytes at once, and spidev takes {size}");
    Some(SetupProblem::error("spidev-buffer", message, fix))
}

fn core_clock(host: &Host) -> Vec<SetupProblem> {
    let settings: &[&str] = match host.model {
        Model::Pi3 | Model::Zero2 => &["core_freq"],
        Model::Pi4 => &["core_freq", "core_freq_min"],
        Model::Pi5 | Model::Generic => &[],
    };
    let mhz = host.model.spi_source_hz().unwrap_or_default() / 1_000_000;
    let unset = settings
        .iter()
        .filter(|name| host.boot.settings.number(name) != Some(mhz));
    let problem = |name| {
        let message = format!("WS281x timing follows the core clock, and {name} is not {mhz}");
        SetupProblem::error(
            "core-clock",
            message,
            host.boot.add(format!("{name}={mhz}")),
        )
    };
    unset.map(problem).chain(boosted_clock(host)).collect()
}

fn boosted_clock(host: &Host) -> Option<SetupProblem> {
    let (name, settings) = ("hdmi_enable_4kp60", &host.boot.settings);
    let line = settings.line(name)?;
    (host.model == Model::Pi4 && settings.is_on(name)).then(|| {
        let message = format!(
            "{name} can raise the core clock from 500 to 550 MHz, which shortens WS281x pulses"
        );
        SetupProblem::warning("core-clock", message, Fix::remove(line))
    })
}
