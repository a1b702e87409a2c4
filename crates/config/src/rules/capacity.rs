//! More outputs than a Pi's PIO, DMA channels or I2C bus can serve.

use pdled_linux::Model;
use pdled_output::claims::{Owner, Resource};
use pdled_output::transport::{Pio, Transport};

use super::KeyDiagnostic;
use crate::plan::dma::DmaDemand;
use crate::plan::shared_bus::{FAST_I2C_HZ, SharedBus};
use crate::plan::{Plan, claims, dma};

pub fn find(plan: &Plan, model: Option<Model>) -> Vec<KeyDiagnostic> {
    let buses = SharedBus::all(plan, model);
    let slow = buses.iter().filter_map(|bus| slow_i2c(plan, bus));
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

fn slow_i2c(plan: &Plan, bus: &SharedBus) -> Option<KeyDiagnostic> {
    bus.i2c_number()?;
    let how = match plan.node.model {
        Some(Model::Generic) => "set the same in this board's device tree",
        _ => "`pdled setup` puts it in config.txt",
    };
    Some(KeyDiagnostic::advice(
        Owner::Output(*bus.outputs.last()?),
        "address",
        bus.too_slow_at(plan.node.i2c_hz)?,
        format!("add i2c_hz = {FAST_I2C_HZ} to [node], and {how}"),
    ))
}
