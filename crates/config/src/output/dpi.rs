//! `[dpi]`, and the mode that the port's lanes need.

use std::sync::Arc;

use pdled_core::keys;
use pdled_core::keys::{Table, label, whole};
use pdled_dpi::{Mode, PINS};
use pdled_linux::DEFAULT_CONNECTOR;
use pdled_output::claims::Resource;
use pdled_output::transport::{DpiLane, DpiPlan, Transport};
use pdled_output::{LightPlan, Role};

use crate::plan::{Plan, claims};

/// In one lane. It bounds the framebuffers, which come out of a small pool of contiguous memory.
const MAX_PIXELS: usize = 1600;

keys! {
    pub struct PortKeys {
        /// the GPIOs that a buffer board takes in. Those that nothing else uses are held low, so
        /// that they do not float
        buffered: Vec<u8> = whole(PINS).list(PINS.len()).or_default(),
        /// the kernel's name for the port
        connector: String = label(32).or(DEFAULT_CONNECTOR),
    }
}

/// Reads `[dpi]`, and gives every lane its port. `outputs` are the sections of the plan's outputs.
pub fn read_port(root: &Table, outputs: &[Table], plan: &mut Plan) {
    let mut port = DpiPlan::default();
    if let Some(table) = root.table("dpi") {
        let PortKeys {
            buffered,
            connector,
        } = PortKeys::read(&table);
        port.connector = connector;
        let taken = claims(plan, plan.node.model);
        let is_taken = |pin| {
            taken
                .iter()
                .any(|claim| claim.resource == Resource::Gpio(pin))
        };
        port.held_low = PINS
            .filter(|&pin| buffered.contains(&pin) && !is_taken(pin))
            .collect();
        table.finish();
        if !plan.lights().any(|light| lane(light.1).is_some()) && table.document().errors() == 0 {
            let help = "give an output driver = \"dpi\", or remove this section";
            table.warn("", "no output is on the DPI port", help);
        }
    }
    for (output, table) in plan.outputs.iter().zip(outputs) {
        if let Role::Light(light) = &output.role
            && let Some(lane) = lane(light)
        {
            port.mode = port.mode.max(mode(lane, light, table));
            let supply = light.spec.load.supply;
            let mut others = plan.lights().filter(|light| self::lane(light.1).is_none());
            port.sends_twice |=
                supply.is_some() && others.any(|light| light.1.spec.load.supply == supply);
        }
    }
    let (port, mut is_first) = (Arc::new(port), true);
    for output in &mut plan.outputs {
        if let Role::Light(light) = &mut output.role
            && let Some(lane) = lane(light)
        {
            light.transport = Transport::Dpi(DpiLane {
                port: port.clone(),
                is_first: std::mem::take(&mut is_first),
                ..*lane
            });
            light.spec.frame_time = port.frame_time();
        }
    }
}

fn lane(light: &LightPlan) -> Option<&DpiLane> {
    match &light.transport {
        Transport::Dpi(lane) => Some(lane),
        _ => None,
    }
}

/// The mode that this lane alone would need.
fn mode(lane: &DpiLane, light: &LightPlan, table: &Table) -> Mode {
    let channels = light.spec.order.channels();
    let fitting = |pixels: usize| {
        let bytes = light
            .chip
            .bytes(light.spec.capacity.min(pixels * channels), true);
        Mode::fitting(lane.signal.length(bytes), lane.rest)
    };
    let pixels = light.spec.capacity.div_ceil(channels);
    if let Some(mode) = fitting(pixels).filter(|_| pixels <= MAX_PIXELS) {
        return mode;
    }
    let keys = ["chips", "length", "pixels", "segment"];
    let key = keys.into_iter().find(|key| table.has(key));
    let longest = Mode::TALLEST.frame_time().as_millis();
    let message = match pixels {
        ..=MAX_PIXELS => format!("this chain's frame is longer than a DPI lane's {longest} ms"),
        _ if light.spec.segments.len() > 1 => format!(
            "this chain has {} emitters, and a DPI lane holds {}",
            light.spec.capacity,
            MAX_PIXELS * channels
        ),
        _ => format!("this chain has {pixels} pixels, and a DPI lane holds {MAX_PIXELS}"),
    };
    let help = "split it into two outputs, each on pins of its own";
    table.error(key.unwrap_or("driver"), message, help);
    Mode::SHORTEST
}
