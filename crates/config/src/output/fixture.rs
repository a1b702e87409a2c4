//! Channels that go out as they came in, and the outputs that are made for them.

use std::ops::Range;
use std::sync::Arc;

use pdled_chips::{ColorOrder, PlainBytes};
use pdled_core::keys;
use pdled_core::keys::{Group, Kind, Table, Value, custom, whole};
use pdled_engine::compose::{Fixture, Segment};
use pdled_formats::net::DMX_CHANNELS;
use pdled_linux::Model;
use pdled_output::header::gpio;
use pdled_output::transport::{Dmx, Relay, Transport};

use super::shape::{MAX_LEDS, ShapeKeys};
use super::wire::ShownKeys;
use super::{Hardware, LightKind, Section, order_and_wire, peek_segments};
use crate::section::source::LAST_CHANNEL;

/// The keys that would change a colour.
const COLOR_KEYS: [&str; 8] = [
    "order",
    "gamma",
    "brightness",
    "white_balance",
    "correct_pdb",
    "extract_white",
    "white_kelvin",
    "dither",
];

/// What `channels` is on a type of output.
#[derive(Clone, Copy, PartialEq)]
pub enum Channels {
    /// No key of its.
    None,
    /// The levels of LEDs on this node's supply.
    Dimmers,
    /// Bytes for something with power of its own, which have safe levels.
    Bytes,
    /// A relay's.
    Switch,
}

keys! {
    struct ChannelsKey {
        /// in place of pixels: these channels of a show or a sender,
        /// [byte for byte](fixtures.md#channels)
        channels: Option<Range<usize>> =
            custom(Kind::List(Kind::Whole(1, LAST_CHANNEL as i64).into(), 2), first_and_last)
                .called("`[first, last]`, from 1"),
    }

    struct SafeKey {
        /// the levels of those channels while nothing gives them: one for all, or one for each.
        /// Without `channels`, levels that are always sent
        safe: Option<Vec<u8>> = whole(0..=u8::MAX).list(DMX_CHANNELS).usually("`0`"),
    }

    struct RelayKeys(model: Option<Model> = None) {
        /// it is high while the relay is on, or with `invert` low
        pin: Option<u8> = gpio(model).required(17),
    }
}

impl Channels {
    pub fn groups(self) -> Vec<Group> {
        match self {
            Self::None => Vec::new(),
            Self::Dimmers | Self::Switch => vec![ChannelsKey::group()],
            Self::Bytes => vec![ChannelsKey::group(), SafeKey::group()],
        }
    }
}

fn first_and_last(value: Value) -> Option<Range<usize>> {
    let ends = value.list(2, |end| end.int(1..=LAST_CHANNEL))?;
    let help = "write the first and the last, both included, as in channels = [301, 316]";
    match ends[..] {
        [_] if !value.is_list() => value.error("`channels` is a range, not a count", help),
        [only] => Some(only - 1..only),
        [first, last] if first <= last && last - first < MAX_LEDS => Some(first - 1..last),
        [first, last] if first <= last => value.error(
            format!("these are more than {MAX_LEDS} channels"),
            "share them among several outputs",
        ),
        _ => value.error("this is no range of channels", help),
    }
}

fn is_fixture(table: &Table) -> bool {
    table.get("channels").or(table.get("safe")).is_some()
}

/// Whether an output has nothing but such channels.
pub fn is_all(output: &Table) -> bool {
    let mut segments = peek_segments(output).peekable();
    is_fixture(output)
        || (segments.peek().is_some() && segments.all(|segment| is_fixture(&segment)))
}

/// Reads an output or a segment that has channels in place of pixels. `None` if it is no such one,
/// and `Some(None)` after a mistake.
pub fn read(section: &Section, kind: LightKind) -> Option<Option<Segment>> {
    let (table, errors) = (section.table, section.table.document().errors());
    // One emitter needs no range.
    let is_single = kind.is_single()
        && table.has("start_channel")
        && !["pixels", "channels", "index", "registers", "chain"]
            .iter()
            .any(|key| table.has(key));
    let has_safe = section.channels == Channels::Bytes && table.has("safe");
    if section.channels == Channels::None || !(table.has("channels") || has_safe || is_single) {
        return None;
    }
    let channels = match is_single {
        true => ShapeKeys::read(table)
            .first_channel
            .map(|first| first..first + 1),
        false => ChannelsKey::read(table).channels,
    };
    let others = [ShownKeys::group(), ShapeKeys::group()]
        .map(|group| group.keys)
        .concat();
    let mut others = Vec::from_iter(
        others
            .iter()
            .map(|key| key.name)
            .chain(COLOR_KEYS)
            .chain(["null", "board"]),
    );
    others.retain(|&key| !(is_single && key == "start_channel"));
    table.forbid(&others, "for channels that go out byte for byte");
    let given = has_safe.then(|| SafeKey::read(table).safe).flatten();
    let safe = match (channels.as_ref().map(Range::len), given) {
        (Some(count), None) => vec![0; count],
        (Some(count), Some(one)) if one.len() == 1 => vec![one[0]; count],
        (count, Some(safe)) if count.unwrap_or(safe.len().max(1)) != safe.len() => {
            let message = format!(
                "`safe` has {} levels for {} channels",
                safe.len(),
                count.unwrap_or(1)
            );
            table.error("safe", message, "give one level for all, or one for each");
            safe
        }
        (_, safe) => safe.unwrap_or_default(),
    };
    Some((table.document().errors() == errors).then(|| {
        Segment::of_fixture(Fixture {
            channels,
            safe,
            is_limited: section.channels == Channels::Dimmers,
        })
    }))
}

pub fn relay_groups(_: &str) -> Vec<Group> {
    vec![RelayKeys::group()]
}

pub fn relay(section: &Section, _: &str) -> Option<Hardware> {
    let table = section.table;
    let (order, wire) = order_and_wire(section, LightKind::Relay, ColorOrder::SINGLE);
    let RelayKeys { pin } = RelayKeys::read(table, section.model());
    let wire = wire?;
    if wire.capacity > 1 {
        let message = format!("a relay is one switch, not {}", wire.capacity);
        table.error(
            wire.sized_by,
            message,
            "give each pin an [[output]] of its own",
        );
    }
    Some(Hardware {
        chip: Arc::new(PlainBytes),
        transport: Transport::Relay(Relay { pin: pin? }),
        overlay_pin: None,
        wire,
        order,
    })
}

pub fn dmx(section: &Section, _: &str) -> Option<Hardware> {
    let table = section.table;
    let (order, wire) = order_and_wire(section, LightKind::Dmx, ColorOrder::RGB);
    let dmx = Dmx::read(table, section.model());
    let wire = wire?;
    let last = dmx.skip + wire.capacity;
    if last > DMX_CHANNELS {
        let message = format!("these levels reach DMX address {last}");
        let help = format!("a line has {DMX_CHANNELS}: give the rest another port");
        table.error(wire.sized_by, message, help);
    }
    Some(Hardware {
        chip: Arc::new(PlainBytes),
        transport: Transport::Dmx(dmx),
        overlay_pin: None,
        wire,
        order,
    })
}
