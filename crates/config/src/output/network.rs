//! Outputs to other controllers.

use std::net::{IpAddr, SocketAddr};
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

use pdled_chips::{Chip, PlainBytes};
use pdled_core::keys::{Group, Table, Value, flag, label, number, whole};
use pdled_core::{keys, quoted};
use pdled_formats::net;
use pdled_formats::net::{DMX_CHANNELS, send};
use pdled_output::transport::{Destination, Network, Protocol, Transport};

use super::light::{Hardware, LightKind, order_and_wire};
use super::{Section, sync};
use crate::section::address::InterfaceKey;
use crate::section::source::LAST_CHANNEL;

const SACN_UNIVERSES: RangeInclusive<u16> = 1..=net::sacn::LAST_UNIVERSE;
const ARTNET_UNIVERSES: RangeInclusive<u16> = 0..=net::artnet::LAST_UNIVERSE;

keys! {
    struct DestinationKey(port: u16 = 0) {
        /// the controller's name or address, and `:PORT` if that is not the usual one
        to: Option<Destination> =
            label(260).then(|value, text| destination(value, &text, port)).required("wled.local"),
    }

    struct ControllerKeys {
        // Within DMX's 44 frames a second, and what WLED's manual calls fluent.
        /// the most frames a second. WLED shows about 60 at best
        fps: f64 = number(2.0..=1000.0).or(40),
        /// sends sync packets; turn it off for a controller that they confuse
        sync: bool = flag().or(true),
    }

    struct ToChannelKey(last: usize = LAST_CHANNEL) {
        /// the controller's channel for the first level
        skip as "to_channel": usize = whole(1..=last).map(|number| number - 1).or(1),
    }

    struct ToUniverseKeys(allowed: RangeInclusive<u16> = ARTNET_UNIVERSES) {
        /// the first; as many follow as the levels need. WLED starts at 1
        universe: u16 = whole(allowed.clone()).or(*allowed.start()),
        /// fills each universe to this channel, even in mid-pixel
        channels_per_universe: Option<usize> =
            whole(1..=DMX_CHANNELS).usually("whole pixels: 170 RGB or 128 RGBW; 512 with `channels` alone"),
    }

    struct SacnOutputKeys {
        /// its rank among the controller's senders
        priority: u8 = whole(0..=200).or(100),
        /// in place of `to`, sends each universe to its group
        multicast: bool = flag().or(false),
        /// the universe of the sync packets
        sync_universe: Option<u16> = whole(SACN_UNIVERSES).usually("`universe`"),
    }
}

pub fn groups(of_type: &str) -> Vec<Group> {
    let universes = |allowed| Group::of(|table| ToUniverseKeys::read(table, allowed));
    let (to, in_universe) = (
        DestinationKey::group(),
        Group::of(|table| ToChannelKey::read(table, DMX_CHANNELS)),
    );
    let own = match of_type {
        "sacn" => vec![
            to.optional("required without `multicast`"),
            in_universe,
            universes(SACN_UNIVERSES),
            SacnOutputKeys::group(),
            InterfaceKey::group(),
        ],
        "artnet" => vec![to, in_universe, universes(ARTNET_UNIVERSES)],
        _ => vec![to, ToChannelKey::group()],
    };
    [own, vec![ControllerKeys::group()]].concat()
}

pub fn ddp(section: &Section, _: &str) -> Option<Hardware> {
    read(section, |table, pixel_size, sync| {
        let ddp = send::ddp::Ddp {
            offset: ToChannelKey::read(table, LAST_CHANNEL).skip,
            pixel_size,
            separate_push: sync,
        };
        Some((
            DestinationKey::read(table, net::ddp::PORT).to?,
            Protocol::Ddp(ddp),
        ))
    })
}

pub fn sacn(section: &Section, _: &str) -> Option<Hardware> {
    read(section, |table, pixel_size, sync| {
        if !sync {
            table.forbid(&["sync_universe"], "with sync = false");
        }
        let (universes, keys) = (
            universes(table, SACN_UNIVERSES, pixel_size),
            SacnOutputKeys::read(table),
        );
        let settings = send::sacn::Settings {
            universes,
            priority: keys.priority,
            sync_universe: sync.then(|| keys.sync_universe.unwrap_or(universes.first)),
            multicast: keys.multicast,
        };
        let to = if settings.multicast {
            table.forbid(
                &["to"],
                "with multicast, where each universe has its own address",
            );
            Destination::Multicast(InterfaceKey::read(table).interface)
        } else {
            table.forbid(&["interface"], "without multicast = true");
            DestinationKey::read(table, net::sacn::PORT).to?
        };
        Some((to, Protocol::Sacn(settings)))
    })
}

pub fn artnet(section: &Section, _: &str) -> Option<Hardware> {
    read(section, |table, pixel_size, sync| {
        let protocol = Protocol::ArtNet {
            universes: universes(table, ARTNET_UNIVERSES, pixel_size),
            sync,
        };
        Some((DestinationKey::read(table, net::artnet::PORT).to?, protocol))
    })
}

/// `own_keys` reads the protocol's keys, given the channels of a pixel and `sync`.
fn read(
    section: &Section,
    own_keys: impl FnOnce(&Table, usize, bool) -> Option<(Destination, Protocol)>,
) -> Option<Hardware> {
    let table = section.table;
    // Controllers drive pixel strings, so `chain = 0` is a WS281x chain.
    let (order, wire) = order_and_wire(section, LightKind::WS281X, PlainBytes.descriptor().order);
    let keys = ControllerKeys::read(table);
    let is_raw = super::fixture::is_all(table);
    let (to, protocol) = own_keys(table, if is_raw { 1 } else { order.channels() }, keys.sync)?;
    let wire = wire?;
    let on_canvas = wire.segments.iter().any(|segment| segment.pixels.is_some());
    let network = Network {
        to,
        protocol,
        period: Duration::from_secs(1).div_f64(keys.fps),
        group: sync::group(table, on_canvas.then_some(sync::NETWORK_GROUP)),
    };
    Some(Hardware {
        chip: Arc::new(PlainBytes),
        transport: Transport::Network(network),
        overlay_pin: None,
        wire,
        order,
    })
}

fn destination(value: Value, text: &str, port: u16) -> Option<Destination> {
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
        let is_allowed = |segment: char| segment.is_ascii_alphanumeric() || "-_".contains(segment);
        !label.is_empty() && label.chars().all(is_allowed)
    };
    // A resolver would take a slip such as 192.168.150 for some other address.
    let is_name = host.contains(|letter: char| letter.is_ascii_alphabetic())
        && host
            .strip_suffix('.')
            .unwrap_or(host)
            .split('.')
            .all(is_label);
    (is_name && port != 0).then(|| Destination::Name(host.to_ascii_lowercase(), port))
}

/// Unless `channels_per_universe` says otherwise, no pixel is split between two universes.
fn universes(table: &Table, numbers: RangeInclusive<u16>, pixel_size: usize) -> send::UniverseMap {
    let keys = ToUniverseKeys::read(table, numbers);
    let (size, unit) = match keys.channels_per_universe {
        Some(size) => (size, 1),
        None => (DMX_CHANNELS, pixel_size),
    };
    let ToChannelKey { skip } = ToChannelKey::read(table, size + 1 - unit);
    let whole = |channels: usize| channels - channels % unit;
    send::UniverseMap {
        first: keys.universe,
        skip,
        first_size: whole(size - skip),
        size: whole(size),
    }
}
