//! More outputs than a Pi's PIO, DMA channels or I2C bus can serve.

use pdled_linux::Model;
use pdled_output::claims::{Owner, Resource};
use pdled_output::header::i2c_overlay;
use pdled_output::transport::{Pio, Transport};

use super::KeyDiagnostic;
use crate::plan::dma::DmaDemand;
use crate::plan::shared_bus::{FAST_I2C_HZ, STANDARD_I2C_HZ, SharedBus};
use crate::plan::{Plan, claims, dma};

pub fn find(plan: &Plan, model: Option<Model>) -> Vec<KeyDiagnostic> {
    let buses = SharedBus::all(plan, model);
    let slow = buses.iter().filter_map(|bus| slow_i2c(bus, model));
    let advice = slow.chain(too_few_dma_channels(plan, model));
    let errors = too_many_pio_chains(plan, model).into_iter();
    errors
        .chain(advice.map(KeyDiagnostic::on_hardware))
        .collect()
}

fn too_many_pio_chains(plan: &Plan, model: Option<Model>) -> Option<KeyDiagnostic> {
    // An earlier Pi is told that it has no PIO at all.
    if matches!(model, Some(Model::Pi3 | Model::Zero2 | Model::Pi4)) {
        return None;
    }
    let mut chains = plan
        .lights()
        .filter(|(_, light)| matches!(light.transport, Transport::Pio(_)));
    let (place, _) = chains.nth(Pio::MOST)?;
    let message = format!("ws2812-pio drives {} chains at most", Pio::MOST);
    let help = "use `spi` for the others, or driver = \"dpi\" for up to 24";
    Some(KeyDiagnostic::error(
        Owner::Output(place),
        "device",
        message,
        help,
    ))
}

fn too_few_dma_channels(plan: &Plan, model: Option<Model>) -> Option<KeyDiagnostic> {
    let demand = DmaDemand::of(plan);
    // Only a Pi 5 has a PIO.
    let is_pi5 = model.map_or(!demand.chains.is_empty(), |model| model == Model::Pi5);
    let mut claims = claims(plan, model).into_iter();
    let last = claims
        .rfind(|claim| matches!(claim.resource, Resource::SpiBus(_) | Resource::Stream(_)))?;
    (is_pi5 && demand.is_needed && demand.channels() > dma::CHANNELS)
        .then(|| KeyDiagnostic::new(last.owner, last.key, dma::shortage(demand.channels())))
}

fn slow_i2c(bus: &SharedBus, model: Option<Model>) -> Option<KeyDiagnostic> {
    let add = |line| format!("add {line}={FAST_I2C_HZ} to config.txt; `pdled doctor` checks that");
    let how = match (bus.i2c_number()?, model) {
        (_, Some(Model::Generic)) => "set it in this board's device tree".to_owned(),
        (1, _) => add("dtparam=i2c_arm_baudrate".to_owned()),
        (number, _) => add(format!("dtoverlay={},baudrate", i2c_overlay(number, model))),
    };
    Some(KeyDiagnostic::advice(
        Owner::Output(*bus.outputs.last()?),
        "address",
        bus.too_slow_at(STANDARD_I2C_HZ)?,
        format!("a clock of 400 kHz gives four times as many: {how}"),
    ))
}
