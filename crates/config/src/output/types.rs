//! The table of LED outputs' types, each of which leads to a chip and a transport.

use std::sync::Arc;

use pdled_chips::{Chip, PlainBytes, STRIPS};
use pdled_output::transport;
use pdled_output::transport::{Spi, Transport};

use super::light::{Hardware, LightKind, order_and_view};
use super::{Section, my9221, network, pulse, ws281x};

/// A value of `type`.
#[derive(Clone, Copy)]
pub struct LightType {
    pub name: &'static str,
    pub kind: LightKind,
    /// Reads the keys of its chip and its transport. It is given `name`.
    pub read: fn(&Section, &'static str) -> Option<Hardware>,
}

/// Every type, in the order in which a message lists them.
pub fn all() -> impl Iterator<Item = LightType> {
    let row = |name, kind, read| LightType { name, kind, read };
    let strips = STRIPS
        .iter()
        .map(move |it| row(it.0, LightKind::CLOCKED, strip));
    let others = [
        row("my9221", LightKind::Channels, |it, _| my9221::read(it)),
        row("pca9685", LightKind::FewChannels, |it, _| {
            pulse::pca9685(it)
        }),
        row("pwm", LightKind::OneEmitter, |it, _| pulse::pwm(it)),
        row("spi", LightKind::Channels, |it, _| spi_bytes(it)),
        row("ddp", LightKind::WS281X, |it, _| network::ddp(it)),
        row("sacn", LightKind::WS281X, |it, _| network::sacn(it)),
        row("artnet", LightKind::WS281X, |it, _| network::artnet(it)),
    ];
    let ws281x = row("ws281x", LightKind::WS281X, |it, _| ws281x::read(it));
    std::iter::once(ws281x).chain(strips).chain(others)
}

/// Reads what a chip shows, and whichever transport the section chooses for it.
pub fn on_any_transport(
    section: &Section,
    kind: LightKind,
    chip: Arc<dyn Chip>,
) -> Option<Hardware> {
    let descriptor = chip.descriptor();
    let (order, view) = order_and_view(section, kind, descriptor.order);
    let (transport, overlay_pin) =
        transport::choose(&section.connection(), order, descriptor.signaling)?;
    Some(Hardware {
        chip,
        transport,
        overlay_pin,
        view: view?,
        order,
    })
}

fn strip(section: &Section, name: &'static str) -> Option<Hardware> {
    let makers = STRIPS.iter().find(|it| it.0 == name)?.1;
    let choices: Vec<_> = makers
        .iter()
        .map(|&it| (it().descriptor().name, it))
        .collect();
    let chosen = (choices.len() > 1).then(|| section.table.choice("chip", &choices));
    let chip = chosen.flatten().unwrap_or(*makers.first()?)();
    on_any_transport(section, LightKind::CLOCKED, chip.into())
}

fn spi_bytes(section: &Section) -> Option<Hardware> {
    let (order, view) = order_and_view(section, LightKind::Channels, PlainBytes.descriptor().order);
    Some(Hardware {
        chip: Arc::new(PlainBytes),
        transport: Transport::Spi(Spi::for_bytes(section.table)),
        overlay_pin: None,
        view: view?,
        order,
    })
}
