//! The keys that inputs, playlists and shows have in common.

use std::path::Path;
use std::time::Duration;

use pdled_chips::ColorOrder;
use pdled_core::keys;
use pdled_core::keys::{Declaration, Kind, MAX_NAME_CHARS, Table, by_hand, label, time, whole};
use pdled_engine::compose::SourceSpec;
use pdled_engine::{Style, StyleKeys};

use super::color::color_order;
use super::scene::FADES;
use super::zone::KnownZones;

/// The highest start channel: FSEQ counts in 24 bits.
pub const LAST_CHANNEL: usize = 1 << 24;
/// The priority of whatever plays a show: below every live sender.
pub const SHOW_PRIORITY: u8 = 10;

keys! {
    pub struct SourceKeys(usual: u8 = SHOW_PRIORITY) {
        /// what the log, cues and `sources` in the state call it
        name: Option<String> = label(MAX_NAME_CHARS).page()
            .usually("its kind, as `\"sacn\"`, `\"playlist\"` or `\"show\"`"),
        /// its [rank among the sources](zones.md#layers)
        priority: u8 = whole(0..=u8::MAX).page().or(usual),
    }

    pub struct PlaceKeys {
        /// confines it to [this zone](zones.md#a-source-for-each-zone)
        zone = by_hand(Kind::Text).page().usually("`\"all\"`"),
        /// the seconds in which it fades in when it starts, and out when it ends
        fade: Duration = time(FADES).page().or(0),
    }

    pub struct ChannelKeys {
        /// the first pixel's first [channel](inputs.md#channels). With universes, counted from the
        /// start of `universe`
        skip as "start_channel": usize = channel_number().page().or(1),
        /// how a pixel's channels are ordered
        order: Option<ColorOrder> = color_order().page().usually("`\"rgb\"`"),
        /// in place of `order`: red, green, blue, and then the whites
        channels_per_pixel: Option<usize> = whole(3..=5).page().usually("from `order`"),
    }
}

/// A channel, which the file counts from 1 and the plan from 0.
pub fn channel_number() -> Declaration<'static, usize> {
    whole(1..=LAST_CHANNEL).map(|number| number - 1)
}

/// The channels before the first pixel's, and the order of a pixel's own.
pub fn read_channels(table: &Table) -> (usize, ColorOrder) {
    let keys = ChannelKeys::read(table);
    let channels = keys.channels_per_pixel;
    let usual = [ColorOrder::RGB, ColorOrder::RGBW, ColorOrder::RGBWC][channels.unwrap_or(3) - 3];
    let order = keys.order.unwrap_or(usual);
    if channels.is_some_and(|channels| channels != order.channels()) {
        let message = format!("the order \"{order}\" has {} channels", order.channels());
        table.error("channels_per_pixel", message, "`order` alone is enough");
    }
    (keys.skip, order)
}

/// A missing file is no error: it may be on a stick that is plugged in later, or this machine may
/// not be the node.
pub fn warn_of_missing(table: &Table, key: &str, path: &Path, help: &str) {
    table.warn(key, format!("{} is not there", path.display()), help);
}

/// The zones that sources can have, and the names of the sources so far.
pub struct Sources<'a> {
    pub zones: &'a KnownZones,
    names: Vec<String>,
}

impl<'a> Sources<'a> {
    /// What the state calls the sources that a board file does not list.
    const RESERVED: [&'static str; 2] = ["pdb", "test"];

    pub fn new(zones: &'a KnownZones) -> Self {
        Self {
            zones,
            names: Vec::new(),
        }
    }

    /// As `source`, with `PlaceKeys` and `StyleKeys`. One that lets others show through is meant
    /// to lie above them, so its priority is one higher by default.
    pub fn placed(&mut self, table: &Table, kind: &str, priority: u8) -> SourceSpec {
        let style = Style::from(StyleKeys::read(table));
        let source = self.source(table, kind, priority + u8::from(!style.is_opaque()));
        SourceSpec {
            fade: PlaceKeys::read(table).fade,
            zone: self.zones.of(table).unwrap_or(source.zone.clone()),
            style,
            ..source
        }
    }

    /// Reads `SourceKeys`. Unnamed sources are `kind`, then `kind-2` and so on.
    pub fn source(&mut self, table: &Table, kind: &str, priority: u8) -> SourceSpec {
        let taken = |name: &str| {
            let mut names = self.names.iter().map(String::as_str).chain(Self::RESERVED);
            names.any(|other| other.eq_ignore_ascii_case(name))
        };
        let keys = SourceKeys::read(table, priority);
        let given = keys.name.as_deref();
        if given.is_some_and(taken) {
            let help = "give each input and playlist its own name, other than \"pdb\" and \"test\"";
            table.error("name", "this name is taken", help);
        }
        let mut name = given.unwrap_or(kind).to_owned();
        for number in 2.. {
            if !taken(&name) {
                break;
            }
            name = format!("{kind}-{number}");
        }
        self.names.push(name.clone());
        SourceSpec {
            zone: self.zones.all().clone(),
            ..SourceSpec::new(&name, keys.priority)
        }
    }
}
