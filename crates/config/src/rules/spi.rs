//! Advice on what a Pi's SPI buses can carry.

use pdled_linux::Model;
use pdled_output::LightPlan;
use pdled_output::claims::Owner;
use pdled_output::header::spi_numbers;
use pdled_output::transport::Transport;

use super::{KeyDiagnostic, joining};
use crate::plan::Plan;

/// The longest transfer that spidev takes by default.
const DEFAULT_BUFFER: usize = 4096;
/// The longest transfer that a Pi 3 or 4 sends without a gap.
const MAX_TRANSFER: usize = 65_532;

pub fn find(plan: &Plan, model: Option<Model>) -> Vec<KeyDiagnostic> {
    let mut findings = Vec::from_iter(small_buffer(plan, model));
    for (place, light) in plan.lights() {
        findings.extend(unfit_bus(plan, place, light, model));
        findings.extend(split_transfer(plan, place, light, model));
    }
    findings
        .into_iter()
        .map(KeyDiagnostic::on_hardware)
        .collect()
}

fn unfit_bus(
    plan: &Plan,
    place: usize,
    light: &LightPlan,
    model: Option<Model>,
) -> Option<KeyDiagnostic> {
    let Transport::SpiPulses(spi) = &light.transport else {
        return None;
    };
    let (bus, _) = spi_numbers(&spi.device)?;
    let (computer, otherwise) = match model {
        Some(Model::Pi5 | Model::Generic) => return None,
        Some(model) => (model.to_string(), ""),
        None => ("Pi 3 or 4".into(), "; on a Pi 5, set `model` in [node]"),
    };
    (bus != 0).then(|| {
        let fix = joining::advice(plan).unwrap_or("use /dev/spidev0.0".into());
        KeyDiagnostic::advice(
            Owner::Output(place),
            "spi",
            format!("a {computer} has one SPI bus fit for WS281x, SPI0: SPI{bus} leaves gaps that garble it"),
            fix + otherwise,
        )
    })
}

/// The bytes of an output's SPI transfer, if it has one of a known length.
fn transfer_size(plan: &Plan, light: &LightPlan, model: Option<Model>) -> Option<usize> {
    let bytes = light.transfer_size(plan.fitted_emitters(&light.spec), model);
    bytes.filter(|_| plan.knows_length(light))
}

/// All buses share one setting, so only the longest frame matters.
fn small_buffer(plan: &Plan, model: Option<Model>) -> Option<KeyDiagnostic> {
    let lights = plan.lights();
    let sizes =
        lights.filter_map(|(place, light)| Some((transfer_size(plan, light, model)?, place)));
    let (bytes, place) = sizes.max().filter(|(bytes, _)| *bytes > DEFAULT_BUFFER)?;
    let buffer = bytes.next_power_of_two().max(1 << 16);
    Some(KeyDiagnostic::advice(
        Owner::Output(place),
        "spi",
        format!("a frame is {bytes} bytes, and spidev takes {DEFAULT_BUFFER} by default"),
        format!("add spidev.bufsiz={buffer} to cmdline.txt and reboot; `pdled doctor` checks that"),
    ))
}

fn split_transfer(
    plan: &Plan,
    place: usize,
    light: &LightPlan,
    model: Option<Model>,
) -> Option<KeyDiagnostic> {
    let bytes = transfer_size(plan, light, model)?;
    let minds_gaps = matches!(light.transport, Transport::SpiPulses(_));
    let splits = !matches!(model, Some(Model::Pi5 | Model::Generic));
    (minds_gaps && splits && bytes > MAX_TRANSFER).then(|| {
        KeyDiagnostic::advice(
            Owner::Output(place),
            "spi",
            format!("a frame is {bytes} bytes, and a Pi 3 or 4 leaves a gap after {MAX_TRANSFER}"),
            "shorten the chain, or split it between the lanes of a Pi 5",
        )
    })
}
