//! The keys that every LED output has.

use std::sync::Arc;

use pdled_chips::{Charge, Chip, ColorOrder, Latching};
use pdled_core::keys;
use pdled_core::keys::{Group, flag};
use pdled_engine::compose::{LightSpec, Load};
use pdled_output::transport::Transport;
use pdled_output::{LightPlan, Role};
use pdled_pdb::model::ChainKind;

use super::colors::OrderKey;
use super::segments::SegmentsKey;
use super::sync::SyncGroupKey;
use super::types::LightType;
use super::wire::Wire;
use super::{Routed, Section, sync, wire};
use crate::section::supply::CurrentKeys;

keys! {
    pub struct FineDimmingKey {
        /// for an APA102 or SK9822: dim canvas pixels use the chip's current field, for finer steps
        fine_dimming: bool = flag().page().or(true),
    }
}

/// The keys of an output of this type.
pub fn groups(of_type: LightType) -> Vec<Group> {
    let common = vec![
        CurrentKeys::group(),
        SyncGroupKey::group(),
        SegmentsKey::group(),
    ];
    [
        wire::groups(),
        of_type.channels.groups(),
        common,
        (of_type.groups)(of_type.name),
    ]
    .concat()
}

pub fn has_finer_levels(chip: &dyn Chip) -> bool {
    chip.descriptor().canvas_depth > chip.descriptor().depth
}

/// What sort of LEDs an output has, which decides what it can show.
#[derive(Clone, Copy, PartialEq)]
pub enum LightKind {
    /// Pixels in a row. A `chain` given by number is one of this family's controllers.
    Strip(ChainKind),
    /// Any number of separate channels.
    Channels,
    /// Too few channels to show a whole canvas beside registers.
    FewChannels,
    /// One level, which can be a pixel's brightest colour.
    OneEmitter,
    /// One switch.
    Relay,
    /// Fixtures, which show the canvas only where the file says so.
    Dmx,
}

impl LightKind {
    /// A strip on one wire.
    pub const WS281X: Self = Self::Strip(ChainKind::Ws281x);
    /// A strip that takes data and a clock.
    pub const CLOCKED: Self = Self::Strip(ChainKind::Lpd8806);

    /// Whether it has one level and no more.
    pub fn is_single(self) -> bool {
        matches!(self, Self::OneEmitter | Self::Relay)
    }

    /// Whether it shows the whole canvas if no other output could.
    pub fn is_display(self) -> bool {
        !matches!(self, Self::OneEmitter | Self::Relay | Self::Dmx)
    }
}

/// A chip on its transport, and what it shows.
pub struct Hardware {
    pub chip: Arc<dyn Chip>,
    pub transport: Transport,
    pub overlay_pin: Option<u8>,
    pub wire: Wire,
    pub order: ColorOrder,
}

/// Reads `order`, whose default is the chip's, and the wire that depends on it.
pub fn order_and_wire(
    section: &Section,
    kind: LightKind,
    default: ColorOrder,
) -> (ColorOrder, Option<Wire>) {
    let order = OrderKey::read(section.table).order.unwrap_or(default);
    (order, wire::read(section, kind, order))
}

pub fn read(section: &Section, kind: LightType) -> Option<Routed<Role>> {
    let table = section.table;
    let hardware = (kind.read)(section, kind.name);
    let sync_group = match hardware.as_ref().map(|hardware| &hardware.transport) {
        Some(Transport::Network(network)) => network.group.clone(),
        // Strips are not to wait for these.
        Some(Transport::Dmx(_) | Transport::Relay(_)) => sync::group(table, None),
        _ => sync::group(table, Some(sync::LOCAL_GROUP)),
    };
    let supplies = &section.plan.supplies;
    let CurrentKeys {
        supply,
        ma_per_emitter,
        idle_ma,
        min_idle_ma,
    } = CurrentKeys::read(table, supplies);
    // After a mistake there is no telling which chip was meant.
    let may_dim_finely = hardware
        .as_ref()
        .is_none_or(|hardware| has_finer_levels(&*hardware.chip));
    let fine_dimming = may_dim_finely && FineDimmingKey::read(table).fine_dimming;
    let Hardware {
        chip,
        transport,
        overlay_pin,
        wire,
        order,
    } = hardware?;
    let descriptor = chip.descriptor();
    let mut spec = LightSpec {
        segments: wire.segments,
        order,
        capacity: wire.capacity,
        bits: descriptor.depth,
        off_high: wire.off_high,
        invert: wire.invert,
        load: Load {
            supply: None,
            ma_per_emitter: ma_per_emitter.unwrap_or(descriptor.current.emitter_ma),
            // Whoever gives a figure for each emitter means them to add up.
            charge: ma_per_emitter.map_or(descriptor.current.charge, |_| Charge::Sum),
            idle_ma: 0.0,
        },
        sync_group,
        progressive: descriptor.latching == Latching::AsSent,
        frame_time: transport.frame_time(&*chip, wire.capacity, section.model()),
    };
    if fine_dimming && spec.is_on_canvas() {
        spec.bits = descriptor.canvas_depth;
    }
    let (current, pixels) = (descriptor.current, section.plan.fitted_pixels(&spec));
    let estimate = current.pixel_idle_ma * pixels as f64 + current.chain_idle_ma;
    spec.load.idle_ma = idle_ma.unwrap_or(estimate).max(min_idle_ma);
    let mut light = Box::new(LightPlan {
        kind: kind.name,
        spec,
        chip,
        transport,
    });
    let only = (supplies.len() == 1 && !light.needs_no_supply()).then_some(0);
    light.spec.load.supply = supply.unwrap_or(only);
    Some((Role::Light(light), overlay_pin))
}
