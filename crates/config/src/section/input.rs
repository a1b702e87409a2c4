//! `[[input]]`.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::ops::{Range, RangeInclusive};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use pdled_chips::ColorOrder;
use pdled_core::keys;
use pdled_core::keys::{
    Form, Group, Kind, Table, Value, by_hand, choice, flag, number, relative_path, whole,
};
use pdled_engine::StyleKeys;
use pdled_engine::compose::SourceSpec;
use pdled_engine::motion::MotorSpec;
use pdled_engine::playlist::FPS;
use pdled_formats::net::sacn::Merge;
use pdled_formats::net::{Numbering, artnet, ddp, opc, osc, sacn};
use pdled_formats::{Addressing, Layout, Mapping};

use super::address::{InterfaceKey, port_or_address};
use super::node::time_or_never;
use super::source::{ChannelKeys, LAST_CHANNEL, PlaceKeys, SourceKeys, Sources, read_channels};
use super::universes;
use super::universes::{OffsetKey, UniverseKeys};
use crate::section::address;

/// That of what is set by hand: above playlists, and below senders.
pub const HAND_PRIORITY: u8 = 50;
/// Above playlists, and below PDB.
const PRIORITY: u8 = 100;

#[derive(Clone, Debug, PartialEq)]
pub struct InputPlan {
    pub source: SourceSpec,
    pub addressing: Addressing,
    /// The channels that it gives to motors and fixtures.
    pub raw: Range<usize>,
    pub kind: InputKind,
}

#[derive(Clone, Debug, PartialEq)]
pub enum InputKind {
    Network {
        listen: SocketAddr,
        protocol: Protocol,
    },
    /// Controls, and no pictures.
    Osc { listen: SocketAddr },
    /// Raw frames.
    Stream {
        /// `None` is standard input.
        fifo: Option<PathBuf>,
        /// The bytes of a frame.
        channels: usize,
        /// `None` shows frames as they come.
        fps: Option<f64>,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub enum Protocol {
    Sacn {
        numbering: Numbering,
        /// The interface on which to join groups; unspecified leaves it to the routing table.
        multicast: Option<Ipv4Addr>,
        merge: Merge,
    },
    ArtNet(Numbering),
    Ddp {
        /// Added to the sender's channel numbers.
        offset: usize,
    },
    Opc(opc::Strips),
}

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Sacn,
    ArtNet,
    Ddp,
    Opc,
    Osc,
    Fifo,
    Stdin,
}

const TYPES: [(&str, Type); 7] = [
    ("sacn", Type::Sacn),
    ("artnet", Type::ArtNet),
    ("ddp", Type::Ddp),
    ("opc", Type::Opc),
    ("osc", Type::Osc),
    ("fifo", Type::Fifo),
    ("stdin", Type::Stdin),
];

keys! {
    struct InputTypeKey {
        /// what it takes
        of_type as "type": Option<(&'static str, Type)> =
            choice(TYPES.map(|named| (named.0, named))).required("sacn"),
    }

    struct InputKeys(of_type: Type = Type::Sacn) {
        // An Art-Net controller may repeat a still picture only every 4 s.
        /// silence after which it gives way; 0 always holds the last picture
        timeout as "timeout_ms": Option<Duration> =
            time_or_never().page().or(if of_type == Type::ArtNet { 5000 } else { 2500 }),
        // Lighting software knows the wiring; video tools know only rectangles.
        /// whether its pixels follow [the wire or the canvas's rows](inputs.md#channels)
        mapping: Mapping = choice(Mapping::NAMED).page()
            .or(if matches!(of_type, Type::Fifo | Type::Stdin) { "canvas" } else { "wire" }),
    }

    struct ListenKey(port: u16 = 0) {
        /// an address, with or without a port; the default is every network. A port alone is for
        /// this machine only. Port 0 takes a free one; the log names it. The address
        /// [may come late](running.md#networks)
        listen: SocketAddr = port_or_address(|value| read_listen(value, port)).or("0.0.0.0"),
    }

    struct SacnInputKeys {
        /// of senders with equal priority, the one that began first; `"htp"` takes the highest
        /// level on each channel
        merge: Merge = choice([("first", Merge::First), ("htp", Merge::Highest)]).page().or("first"),
        /// joins the universes' groups, however many. Unicast always works
        multicast: Option<bool> = flag().usually("`true` when listening on `\"0.0.0.0\"`"),
    }

    struct OpcKeys(per_message: usize = usize::from(u16::MAX) / 3) {
        /// the first OPC channel. Channel 0 is broadcast unless this is 0
        channel: u8 = whole(0..=u8::MAX).page().or(1),
        /// splits the canvas among that channel and the next ones: one length for all, or a list
        pixels_per_channel: Vec<usize> =
            whole(1..=per_message).list(256).page().usually("all").or_default(),
    }

    struct OscKeys {
        /// silence after which the motors that it has moved go back to their other sources
        timeout as "timeout_ms": Option<Duration> = time_or_never().page().or(0),
        /// confines what it does to lights to this zone
        zone = by_hand(Kind::Text).page().usually("`\"all\"`"),
    }

    struct FifoKey {
        /// the pipe of a `"fifo"`. If it is not there it is made, for the node's user and group
        path: Option<PathBuf> = relative_path().required("/run/pdled/frames"),
    }

    struct StreamKeys(needed: usize = 1) {
        /// the bytes of a frame, when the canvas takes only a part
        channels: Option<usize> = whole(needed..=2 * LAST_CHANNEL).usually("what the canvas needs"),
        /// holds the writer to this rate
        fps: Option<f64> = number(FPS).usually("as they come; 40 from a file"),
    }
}

const SACN_UNIVERSES: RangeInclusive<u16> = 1..=sacn::LAST_UNIVERSE;
const ARTNET_UNIVERSES: RangeInclusive<u16> = 0..=artnet::LAST_UNIVERSE;

pub fn forms() -> Vec<Form> {
    let form = |(word, of_type)| {
        let network = [ListenKey::group(), OffsetKey::group()];
        let universes = |allowed| Group::of(|table| UniverseKeys::read(table, allowed));
        let own = match of_type {
            Type::Osc => {
                let source = Group::of(|table| SourceKeys::read(table, HAND_PRIORITY));
                let groups = vec![
                    InputTypeKey::group(),
                    source,
                    ListenKey::group(),
                    OscKeys::group(),
                ];
                return Form {
                    of_type: Some(word),
                    groups,
                };
            }
            Type::Sacn => [
                &network[..],
                &[
                    universes(SACN_UNIVERSES),
                    SacnInputKeys::group(),
                    InterfaceKey::group(),
                ],
            ]
            .concat(),
            Type::ArtNet => [&network[..], &[universes(ARTNET_UNIVERSES)]].concat(),
            Type::Ddp => network.into(),
            Type::Opc => vec![ListenKey::group(), OpcKeys::group()],
            Type::Fifo => vec![FifoKey::group(), StreamKeys::group()],
            Type::Stdin => vec![StreamKeys::group()],
        };
        let common = vec![
            InputTypeKey::group(),
            Group::of(|table| SourceKeys::read(table, PRIORITY)),
            Group::of(|table| InputKeys::read(table, of_type)),
            PlaceKeys::group(),
            StyleKeys::group(),
            ChannelKeys::group(),
        ];
        Form {
            of_type: Some(word),
            groups: [common, own].concat(),
        }
    };
    TYPES.map(form).into()
}

/// Gives the channels of the motors that a filter picks, and if asked those of the fixtures.
type RawChannels<'a> = &'a dyn Fn(bool, &dyn Fn(&MotorSpec) -> bool) -> Range<usize>;

/// `listeners` are the other sections that take TCP connections.
pub fn read_all(
    tables: Vec<Table>,
    raw_channels: RawChannels,
    canvas: &Arc<Layout>,
    listeners: &[(&str, Option<SocketAddr>)],
    sources: &mut Sources,
) -> Vec<InputPlan> {
    let mut inputs: Vec<InputPlan> = Vec::new();
    for table in tables {
        let Some((word, kind)) = InputTypeKey::read(&table).of_type else {
            continue;
        };
        let table = table.titled(format!("an input of type {word}"));
        let input = match kind {
            Type::Osc => Some(read_osc(&table, sources)),
            _ => read(
                &table,
                kind,
                raw_channels,
                canvas,
                sources.placed(&table, word, PRIORITY),
            ),
        };
        table.finish();
        let Some(input) = input else { continue };
        if let Some(other) = inputs.iter().find(|other| clash(&other.kind, &input.kind)) {
            let message = format!("input {:?} reads from the same place", other.source.name);
            table.error(
                "type",
                message,
                "give each input a port or a path of its own",
            );
        }
        if let InputKind::Network {
            listen,
            protocol: Protocol::Opc(_),
        } = input.kind
        {
            for (section, other) in listeners {
                if other.is_some_and(|other| share_port(listen, other)) {
                    let message = format!("[{section}] listens on this TCP port too");
                    table.error("listen", message, "give each a port of its own");
                }
            }
        }
        inputs.push(input);
    }
    inputs
}

fn share_port(a: SocketAddr, b: SocketAddr) -> bool {
    let shared = a.ip() == b.ip() || a.ip().is_unspecified() || b.ip().is_unspecified();
    shared && a.port() == b.port() && a.port() != 0
}

fn clash(a: &InputKind, b: &InputKind) -> bool {
    match (a, b) {
        (
            InputKind::Network { listen: a, .. } | InputKind::Osc { listen: a },
            InputKind::Network { listen: b, .. } | InputKind::Osc { listen: b },
        ) => share_port(*a, *b),
        (InputKind::Stream { fifo: a, .. }, InputKind::Stream { fifo: b, .. }) => a == b,
        _ => false,
    }
}

fn read_osc(table: &Table, sources: &mut Sources) -> InputPlan {
    let source = sources.source(table, "osc", HAND_PRIORITY);
    let (ListenKey { listen }, OscKeys { timeout }) =
        (ListenKey::read(table, osc::PORT), OscKeys::read(table));
    let zone = sources.zones.of(table).unwrap_or(source.zone.clone());
    InputPlan {
        source: SourceSpec {
            timeout,
            zone,
            ..source
        },
        addressing: Addressing::plain(Mapping::Wire),
        raw: 0..0,
        kind: InputKind::Osc { listen },
    }
}

fn read(
    table: &Table,
    kind: Type,
    raw_channels: RawChannels,
    canvas: &Arc<Layout>,
    source: SourceSpec,
) -> Option<InputPlan> {
    let is_followed = |motor: &MotorSpec| {
        motor
            .follows
            .iter()
            .any(|name| name.eq_ignore_ascii_case(&source.name))
    };
    // OPC's clients send colours, and may ask for gamma.
    let raw = raw_channels(source.zone.is_all() && kind != Type::Opc, &is_followed);
    let layout = &source.zone.layout(canvas).with_raw(raw.clone());
    let InputKeys { timeout, mapping } = InputKeys::read(table, kind);
    let (skip, order) = read_channels(table);
    let addressing = Addressing {
        skip,
        order,
        mapping,
    };
    let needed = addressing.span(layout).end;
    let network = |port, protocol: &dyn Fn(SocketAddr) -> Protocol| {
        let ListenKey { listen } = ListenKey::read(table, port);
        InputKind::Network {
            listen,
            protocol: protocol(listen),
        }
    };
    let stream = |fifo| {
        let StreamKeys { channels, fps } = StreamKeys::read(table, needed);
        let channels = channels.unwrap_or(needed);
        InputKind::Stream {
            fifo,
            channels,
            fps,
        }
    };
    let kind = match kind {
        Type::Sacn => network(sacn::PORT, &|listen| {
            let SacnInputKeys { merge, multicast } = SacnInputKeys::read(table);
            Protocol::Sacn {
                numbering: universes::read(table, SACN_UNIVERSES, addressing, layout),
                multicast: multicast_interface(table, multicast, listen),
                merge,
            }
        }),
        Type::ArtNet => network(artnet::PORT, &|_| {
            Protocol::ArtNet(universes::read(table, ARTNET_UNIVERSES, addressing, layout))
        }),
        Type::Ddp => network(ddp::PORT, &|_| Protocol::Ddp {
            offset: OffsetKey::read(table, needed).channel_offset,
        }),
        Type::Opc => network(opc::PORT, &|_| {
            Protocol::Opc(opc_strips(table, addressing.order, needed))
        }),
        Type::Osc => return None,
        Type::Stdin => stream(None),
        Type::Fifo => {
            let FifoKey { path } = FifoKey::read(table);
            // The stream's keys are read even without a path, or they would count as unknown.
            let kind = stream(path.clone());
            path.and(Some(kind))?
        }
    };
    Some(InputPlan {
        source: SourceSpec { timeout, ..source },
        addressing,
        raw,
        kind,
    })
}

/// An address without a port gets the protocol's own.
fn read_listen(value: Value, port: u16) -> Option<SocketAddr> {
    if value.is_text()
        && let Ok(ip) = value.text()?.trim().parse::<IpAddr>()
    {
        return Some((ip, port).into());
    }
    let help =
        format!("use \"0.0.0.0:{port}\" for every network, or \"127.0.0.1:{port}\" for none");
    address::read_listen(value, &help)
}

/// A socket that is bound to one address gets no multicast.
fn multicast_interface(
    table: &Table,
    wanted: Option<bool>,
    listen: SocketAddr,
) -> Option<Ipv4Addr> {
    let possible = listen.ip() == Ipv4Addr::UNSPECIFIED;
    let wanted = wanted.unwrap_or(possible);
    if wanted && !possible {
        let help = "listen on \"0.0.0.0\", and choose the network with `interface`";
        table.error(
            "multicast",
            format!("multicast does not reach {listen}"),
            help,
        );
    }
    if !wanted {
        table.forbid(&["interface"], "without multicast");
        return None;
    }
    Some(InterfaceKey::read(table).interface)
}

fn opc_strips(table: &Table, order: ColorOrder, needed: usize) -> opc::Strips {
    let per_message = usize::from(u16::MAX) / order.channels();
    let pixels = needed.div_ceil(order.channels());
    let keys = OpcKeys::read(table, per_message);
    let (first_channel, mut lengths) = (keys.channel, keys.pixels_per_channel);
    if let [length] = lengths[..]
        && table
            .get("pixels_per_channel")
            .is_some_and(|value| !value.is_list())
    {
        lengths = vec![length; pixels.div_ceil(length)];
    }
    lengths.truncate(256 - usize::from(first_channel));
    let reached = if lengths.is_empty() {
        per_message
    } else {
        lengths.iter().sum()
    };
    if reached < pixels {
        let message = format!("OPC reaches only {reached} of the {pixels} pixels");
        table.warn(
            "pixels_per_channel",
            message,
            "cover the rest with `pixels_per_channel`",
        );
    }
    opc::Strips {
        first_channel,
        lengths,
    }
}
