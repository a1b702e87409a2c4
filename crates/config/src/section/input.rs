//! `[[input]]`.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::time::Duration;

use pdled_chips::ColorOrder;
use pdled_core::reader::{Table, Value};
use pdled_engine::compose::SourceSpec;
use pdled_engine::playlist::FPS;
use pdled_formats::net::sacn::Merge;
use pdled_formats::net::{Numbering, artnet, ddp, opc, sacn};
use pdled_formats::{Addressing, Layout, Mapping};

use super::art::{LAST_CHANNEL, SourceNames, first_channel};
use super::node::{MAX_TIMEOUT_MS, unless_zero};
use super::universes;
use crate::section::{address, color};

/// Above playlists, and below PDB.
const PRIORITY: u8 = 100;
const TIMEOUT: Duration = Duration::from_millis(2500);
/// An Art-Net controller may repeat a still picture only every 4 s.
const ARTNET_TIMEOUT: Duration = Duration::from_secs(5);

#[derive(Clone, Debug, PartialEq)]
pub struct InputPlan {
    pub source: SourceSpec,
    pub addressing: Addressing,
    pub kind: InputKind,
}

#[derive(Clone, Debug, PartialEq)]
pub enum InputKind {
    Network {
        listen: SocketAddr,
        protocol: Protocol,
    },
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
    Fifo,
    Stdin,
}

const KINDS: [(&str, Type); 6] = [
    ("sacn", Type::Sacn),
    ("artnet", Type::ArtNet),
    ("ddp", Type::Ddp),
    ("opc", Type::Opc),
    ("fifo", Type::Fifo),
    ("stdin", Type::Stdin),
];

pub fn read_all(tables: Vec<Table>, layout: &Layout, names: &mut SourceNames) -> Vec<InputPlan> {
    let mut inputs: Vec<InputPlan> = Vec::new();
    for table in tables {
        let kind = table.require("type", "\"sacn\"");
        let Some((word, kind)) = kind.and_then(|it| it.choice(&KINDS.map(|kind| (kind.0, kind))))
        else {
            continue;
        };
        let table = table.titled(format!("an input of type {word}"));
        let input = read(&table, kind, layout, names.source(&table, word, PRIORITY));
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
        inputs.push(input);
    }
    inputs
}

fn clash(a: &InputKind, b: &InputKind) -> bool {
    match (a, b) {
        (InputKind::Network { listen: a, .. }, InputKind::Network { listen: b, .. }) => {
            let shared = a.ip() == b.ip() || a.ip().is_unspecified() || b.ip().is_unspecified();
            shared && a.port() == b.port() && a.port() != 0
        }
        (InputKind::Stream { fifo: a, .. }, InputKind::Stream { fifo: b, .. }) => a == b,
        _ => false,
    }
}

fn read(table: &Table, kind: Type, layout: &Layout, source: SourceSpec) -> Option<InputPlan> {
    let timeout = table
        .duration("timeout_ms", 0.0..=MAX_TIMEOUT_MS)
        .unwrap_or(match kind {
            Type::ArtNet => ARTNET_TIMEOUT,
            Type::Sacn | Type::Ddp | Type::Opc | Type::Fifo | Type::Stdin => TIMEOUT,
        });
    // Lighting software knows the wiring; video tools know only rectangles.
    let usual_mapping = match kind {
        Type::Fifo | Type::Stdin => Mapping::Canvas,
        Type::Sacn | Type::ArtNet | Type::Ddp | Type::Opc => Mapping::Wire,
    };
    let addressing = Addressing {
        skip: first_channel(table).unwrap_or(0),
        order: order(table),
        mapping: table
            .choice("mapping", &Mapping::NAMED)
            .unwrap_or(usual_mapping),
    };
    let needed = addressing.span(layout).end;
    let network = |port, protocol: &dyn Fn(SocketAddr) -> Protocol| {
        let listen = table.get("listen").and_then(|value| listen(value, port));
        let listen = listen.unwrap_or((Ipv4Addr::UNSPECIFIED, port).into());
        InputKind::Network {
            listen,
            protocol: protocol(listen),
        }
    };
    let stream = |fifo| InputKind::Stream {
        fifo,
        channels: table
            .int("channels", needed..=2 * LAST_CHANNEL)
            .unwrap_or(needed),
        fps: table.number("fps", FPS),
    };
    let kind = match kind {
        Type::Sacn => network(sacn::PORT, &|listen| Protocol::Sacn {
            numbering: universes::read(table, 1..=sacn::LAST_UNIVERSE, addressing, layout),
            multicast: multicast(table, listen),
            merge: (table.choice("merge", &[("first", Merge::First), ("htp", Merge::Highest)]))
                .unwrap_or_default(),
        }),
        Type::ArtNet => network(artnet::PORT, &|_| {
            let allowed = 0..=artnet::LAST_UNIVERSE;
            Protocol::ArtNet(universes::read(table, allowed, addressing, layout))
        }),
        Type::Ddp => network(ddp::PORT, &|_| Protocol::Ddp {
            offset: universes::channel_offset(table, needed),
        }),
        Type::Opc => network(opc::PORT, &|_| {
            Protocol::Opc(opc_strips(table, addressing.order, needed))
        }),
        Type::Stdin => stream(None),
        Type::Fifo => {
            let path = table.require("path", "\"/run/pdled/frames\"");
            let path = path.and_then(Value::path);
            // The stream's keys are read even without a path, or they would count as unknown.
            let kind = stream(path.clone());
            path.and(Some(kind))?
        }
    };
    Some(InputPlan {
        source: SourceSpec {
            timeout: unless_zero(timeout),
            ..source
        },
        addressing,
        kind,
    })
}

/// Reads `order` and `channels_per_pixel`, either of which implies the other.
pub fn order(table: &Table) -> ColorOrder {
    let channels = table.int("channels_per_pixel", 3..=5);
    let usual = [ColorOrder::RGB, ColorOrder::RGBW, ColorOrder::RGBWC][channels.unwrap_or(3) - 3];
    let order = color::order(table).unwrap_or(usual);
    if channels.is_some_and(|channels| channels != order.channels()) {
        let message = format!("the order \"{order}\" has {} channels", order.channels());
        table.error("channels_per_pixel", message, "`order` alone is enough");
    }
    order
}

/// An address without a port gets the protocol's own.
fn listen(value: Value, port: u16) -> Option<SocketAddr> {
    if value.is_text()
        && let Ok(ip) = value.text()?.trim().parse::<IpAddr>()
    {
        return Some((ip, port).into());
    }
    let help =
        format!("use \"0.0.0.0:{port}\" for every network, or \"127.0.0.1:{port}\" for none");
    address::listen_with_help(value, &help)
}

/// A socket that is bound to one address gets no multicast.
fn multicast(table: &Table, listen: SocketAddr) -> Option<Ipv4Addr> {
    let possible = listen.ip() == Ipv4Addr::UNSPECIFIED;
    let wanted = table.flag("multicast").unwrap_or(possible);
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
    Some(address::interface(table))
}

fn opc_strips(table: &Table, order: ColorOrder, needed: usize) -> opc::Strips {
    let first_channel = table.int("channel", 0..=u8::MAX).unwrap_or(1);
    let per_message = usize::from(u16::MAX) / order.channels();
    let pixels = needed.div_ceil(order.channels());
    let given = table.get("pixels_per_channel");
    let lengths = given.and_then(|value| value.list(256, |it| it.int(1..=per_message)));
    let mut lengths = lengths.unwrap_or_default();
    if let [length] = lengths[..]
        && given.is_some_and(|value| !value.is_list())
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
