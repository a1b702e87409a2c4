//! The table of LED outputs' types, each of which leads to a chip and a transport.

use std::sync::Arc;

use pdled_chips::{Chip, PlainBytes, STRIPS};
use pdled_core::keys;
use pdled_core::keys::{Group, choice};
use pdled_output::transport;
use pdled_output::transport::{Dmx, Spi, Transport};

use super::fixture::{self, Channels};
use super::light::{FineDimmingKey, Hardware, LightKind, has_finer_levels, order_and_wire};
use super::{Section, my9221, network, pulse, ws281x};

/// A value of `type`.
#[derive(Clone, Copy)]
pub struct LightType {
    pub name: &'static str,
    pub kind: LightKind,
    pub channels: Channels,
    /// Reads the keys of its chip and its transport. It is given `name`.
    pub read: fn(&Section, &'static str) -> Option<Hardware>,
    /// The keys that `read` reads, beside those of every LED output.
    pub groups: fn(&'static str) -> Vec<Group>,
}

/// Every type, in the order in which a message lists them.
pub fn all() -> impl Iterator<Item = LightType> {
    let row = |name, kind, channels, read, groups| LightType {
        name,
        kind,
        channels,
        read,
        groups,
    };
    let strips = STRIPS.iter().map(move |(name, _)| {
        row(
            name,
            LightKind::CLOCKED,
            Channels::None,
            strip,
            strip_groups,
        )
    });
    let remote = |name, read| {
        row(
            name,
            LightKind::WS281X,
            Channels::Bytes,
            read,
            network::groups,
        )
    };
    let others = [
        row(
            "my9221",
            LightKind::Channels,
            Channels::None,
            my9221::read,
            my9221::groups,
        ),
        row(
            "pca9685",
            LightKind::FewChannels,
            Channels::Dimmers,
            pulse::pca9685,
            pulse::pca9685_groups,
        ),
        row(
            "pwm",
            LightKind::OneEmitter,
            Channels::Dimmers,
            pulse::pwm,
            pulse::pwm_groups,
        ),
        row(
            "spi",
            LightKind::Channels,
            Channels::None,
            spi_bytes,
            |_| Spi::groups_for_bytes(),
        ),
        remote("ddp", network::ddp),
        remote("sacn", network::sacn),
        remote("artnet", network::artnet),
        row("dmx", LightKind::Dmx, Channels::Bytes, fixture::dmx, |_| {
            vec![Dmx::group()]
        }),
        row(
            "relay",
            LightKind::Relay,
            Channels::Switch,
            fixture::relay,
            fixture::relay_groups,
        ),
    ];
    let ws281x = row(
        "ws281x",
        LightKind::WS281X,
        Channels::None,
        ws281x::read,
        ws281x::groups,
    );
    std::iter::once(ws281x).chain(strips).chain(others)
}

/// Reads what a chip shows, and whichever transport the section chooses for it.
pub fn on_any_transport(
    section: &Section,
    kind: LightKind,
    chip: Arc<dyn Chip>,
) -> Option<Hardware> {
    let descriptor = chip.descriptor();
    let (order, wire) = order_and_wire(section, kind, descriptor.order);
    let (transport, overlay_pin) = section.transport(order, descriptor.signaling)?;
    Some(Hardware {
        chip,
        transport,
        overlay_pin,
        wire: wire?,
        order,
    })
}

type MakeChip = fn() -> Box<dyn Chip>;

keys! {
    struct StripChipKey(makers: &[MakeChip] = makers_of("apa102")) {
        /// for an `apa102`: a chip that takes the same data; the same as that `type`
        chip: MakeChip = choice(makers.iter().map(|&make| (make().descriptor().name, make)))
            .page_if_new().or(makers[0]().descriptor().name),
    }
}

/// The chips that a strip of this type may have. The first is the usual one.
fn makers_of(of_type: &str) -> &'static [MakeChip] {
    STRIPS
        .iter()
        .find(|(name, _)| *name == of_type)
        .map_or(&[], |(_, makers)| makers)
}

fn strip(section: &Section, name: &'static str) -> Option<Hardware> {
    let make = match makers_of(name) {
        [only] => *only,
        makers => StripChipKey::read(section.table, makers).chip,
    };
    on_any_transport(section, LightKind::CLOCKED, make().into())
}

fn strip_groups(name: &'static str) -> Vec<Group> {
    let makers = makers_of(name);
    let chip = makers[0]();
    let mut groups = transport::groups(&chip.descriptor().signaling);
    groups.extend((makers.len() > 1).then(|| Group::of(|table| StripChipKey::read(table, makers))));
    groups.extend(has_finer_levels(&*chip).then(FineDimmingKey::group));
    groups
}

fn spi_bytes(section: &Section, _: &str) -> Option<Hardware> {
    let (order, wire) = order_and_wire(section, LightKind::Channels, PlainBytes.descriptor().order);
    Some(Hardware {
        chip: Arc::new(PlainBytes),
        transport: Transport::Spi(Spi::for_bytes(section.table)),
        overlay_pin: None,
        wire: wire?,
        order,
    })
}
