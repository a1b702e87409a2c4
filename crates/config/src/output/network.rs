//! Outputs to other controllers.

use std::net::{IpAddr, SocketAddr};
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

use pdled_chips::{Chip, PlainBytes};
use pdled_core::quoted;
use pdled_core::reader::Table;
use pdled_formats::net;
use pdled_formats::net::{DMX_CHANNELS, send};
use pdled_output::transport::{Destination, Network, Protocol, Transport};

use super::light::{Hardware, LightKind, order_and_view};
use super::{Section, sync};
use crate::section::address;
use crate::section::art::LAST_CHANNEL;

/// Within DMX's 44 frames a second, and what WLED's manual calls fluent.
const FPS: f64 = 40.0;
const MAX_HOST_CHARS: usize = 260;

pub fn ddp(section: &Section) -> Option<Hardware> {
    read(section, |table, pixel_size| {
        let ddp = send::ddp::Ddp {
            offset: table.int("to_channel", 1..=LAST_CHANNEL).unwrap_or(1) - 1,
            pixel_size,
            separate_push: table.flag("sync").unwrap_or(true),
        };
        Some((destination(table, net::ddp::PORT)?, Protocol::Ddp(ddp)))
    })
}

pub fn sacn(section: &Section) -> Option<Hardware> {
    read(section, |table, pixel_size| {
        let numbers = 1..=net::sacn::LAST_UNIVERSE;
        let universes = universes(table, numbers.clone(), pixel_size);
        let sync_universe = if table.flag("sync").unwrap_or(true) {
            table
                .int("sync_universe", numbers)
                .or(Some(universes.first))
        } else {
            table.forbid(&["sync_universe"], "with sync = false");
            None
        };
        let settings = send::sacn::Settings {
            universes,
            priority: table.int("priority", 0..=200).unwrap_or(100),
            sync_universe,
            multicast: table.flag("multicast").unwrap_or(false),
        };
        let to = if settings.multicast {
            table.forbid(
                &["to"],
                "with multicast, where each universe has its own address",
            );
            Destination::Multicast(address::interface(table))
        } else {
            table.forbid(&["interface"], "without multicast = true");
            destination(table, net::sacn::PORT)?
        };
        Some((to, Protocol::Sacn(settings)))
    })
}

pub fn artnet(section: &Section) -> Option<Hardware> {
    read(section, |table, pixel_size| {
        let protocol = Protocol::ArtNet {
            universes: universes(table, 0..=net::artnet::LAST_UNIVERSE, pixel_size),
            sync: table.flag("sync").unwrap_or(true),
        };
        Some((destination(table, net::artnet::PORT)?, protocol))
    })
}

/// `own_keys` reads the protocol's keys, given the channels of a pixel.
fn read(
    section: &Section,
    own_keys: impl FnOnce(&Table, usize) -> Option<(Destination, Protocol)>,
) -> Option<Hardware> {
    let table = section.table;
    // Controllers drive pixel strings, so `chain = 0` is a WS281x chain.
    let (order, view) = order_and_view(section, LightKind::WS281X, PlainBytes.descriptor().order);
    let fps = table.number("fps", 2.0..=1000.0).unwrap_or(FPS);
    let (to, protocol) = own_keys(table, order.channels())?;
    let view = view?;
    let on_canvas = view.segments.iter().any(|it| it.pixels.is_some());
    let network = Network {
        to,
        protocol,
        period: Duration::from_secs(1).div_f64(fps),
        group: sync::group(table, on_canvas.then_some(sync::NETWORK_GROUP)),
    };
    Some(Hardware {
        chip: Arc::new(PlainBytes),
        transport: Transport::Network(network),
        overlay_pin: None,
        view,
        order,
    })
}

fn destination(table: &Table, port: u16) -> Option<Destination> {
    let value = table.require("to", "\"wled.local\"")?;
    let text = value.label(MAX_HOST_CHARS)?;
    parse_destination(text, port).or_else(|| {
        let help = format!(
            "give the controller's name or address, and its port unless that is {port}, \
             as in \"wled.local\" or \"192.168.1.50:{port}\""
        );
        value.error(format!("{} is not a host to send to", quoted(text)), help)
    })
}

fn parse_destination(text: &str, port: u16) -> Option<Destination> {
    let ip = text.trim_matches(['[', ']']).parse::<IpAddr>();
    if let Ok(address) = ip.map(|ip| SocketAddr::new(ip, port)).or(text.parse()) {
        let is_usable = !address.ip().is_unspecified() && address.port() != 0;
        return is_usable.then_some(Destination::Address(address));
    }
    let (host, port) = match text.split_once(':') {
        Some((host, port)) => (host, port.parse().ok()?),
        None => (text, port),
    };
    let is_label = |label: &str| {
        let is_allowed = |it: char| it.is_ascii_alphanumeric() || "-_".contains(it);
        !label.is_empty() && label.chars().all(is_allowed)
    };
    // A resolver would take a slip such as 192.168.150 for some other address.
    let is_name = host.contains(|it: char| it.is_ascii_alphabetic())
        && host
            .strip_suffix('.')
            .unwrap_or(host)
            .split('.')
            .all(is_label);
    (is_name && port != 0).then(|| Destination::Name(host.to_ascii_lowercase(), port))
}

/// Unless `channels_per_universe` says otherwise, no pixel is split between two universes.
fn universes(table: &Table, numbers: RangeInclusive<u16>, pixel_size: usize) -> send::UniverseMap {
    let first = table.int("universe", numbers.clone());
    let (size, unit) = match table.int("channels_per_universe", 1..=DMX_CHANNELS) {
        Some(size) => (size, 1),
        None => (DMX_CHANNELS, pixel_size),
    };
    let skip = table.int("to_channel", 1..=size + 1 - unit).unwrap_or(1) - 1;
    let whole = |channels: usize| channels - channels % unit;
    send::UniverseMap {
        first: first.unwrap_or(*numbers.start()),
        skip,
        first_size: whole(size - skip),
        size: whole(size),
    }
}
