//! The Pi 5's DMA channels, which a bus or an overlay takes at boot, whether it is used or not.

use pdled_config::plan::dma::{CHANNELS, DmaDemand, PER_BUS, shortage};
use pdled_linux::Model;

use super::{Fix, Host, SetupProblem, pio};

pub fn check(host: &Host) -> Vec<SetupProblem> {
    let wanted = DmaDemand::of(&host.plan);
    if host.model != Model::Pi5 || !wanted.is_needed {
        return Vec::new();
    }
    let unused = unused(host, &wanted);
    let total = wanted.channels() + unused.iter().map(|(_, count)| count).sum::<usize>();
    if total <= CHANNELS {
        return Vec::new();
    }
    let mut warning = shortage(total);
    if wanted.channels() <= CHANNELS {
        let lines = unused
            .iter()
            .map(|(line, count)| format!("`{line}` takes {count}"));
        warning.help = Some(format!(
            "remove from {} what the board file does not use, and reboot: {}",
            host.boot.file,
            Vec::from_iter(lines).join(", ")
        ));
    }
    let fix = Fix::advice(warning.help.unwrap_or_default());
    vec![SetupProblem::warning("dma", warning.message, fix)]
}

/// The lines of config.txt that take channels for something else, and how many.
fn unused<'a>(host: &'a Host, wanted: &DmaDemand) -> Vec<(&'a str, usize)> {
    let mut counted: Vec<_> = wanted.buses.iter().map(|bus| format!("SPI{bus}")).collect();
    let mut lines = Vec::new();
    for taken in &host.taken {
        let function = match taken.function.as_str() {
            "a sound card" => "I2S",
            function => function,
        };
        let is_bus = function.starts_with("SPI") || function == "I2S";
        if is_bus && !counted.iter().any(|other| other == function) {
            counted.push(function.to_owned());
            lines.push((taken.line.as_str(), PER_BUS));
        }
    }
    if host.boot.params.is_on("uart0_dma") {
        lines.push(("dtparam=uart0_dma", PER_BUS));
    }
    let is_used = |name: &str| wanted.chains.iter().any(|device| device.ends_with(name));
    let spare = pio::devices(host).filter(|(name, _)| !is_used(name));
    lines.extend(spare.map(|(_, overlay)| (overlay.line.text.as_str(), 1)));
    lines
}
