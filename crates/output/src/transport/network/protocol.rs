//! The protocols that an output can speak.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;

use pdled_formats::net::send::{Encoder, UniverseMap, artnet, ddp, sacn};

/// A protocol, and where in it an output's channels go.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Protocol {
    /// The Distributed Display Protocol.
    Ddp(ddp::Ddp),
    /// E1.31.
    Sacn(sacn::Settings),
    /// Art-Net 4.
    ArtNet {
        /// Where the channels go.
        universes: UniverseMap,
        /// An ArtSync follows each frame.
        sync: bool,
    },
}

/// What an output takes on its controller, and nobody else may.
pub struct Span {
    /// `channel` or `universe`.
    pub unit: &'static str,
    /// The key that sets its start.
    pub key: &'static str,
    /// As the board file counts them.
    pub numbers: Range<usize>,
}

impl Protocol {
    /// What a frame of this many channels takes.
    pub fn span(&self, channels: usize) -> Span {
        match self {
            Self::Ddp(ddp) => Span {
                unit: "channel",
                key: "to_channel",
                numbers: ddp.offset + 1..ddp.offset + 1 + channels,
            },
            Self::Sacn(settings) => universe_span(settings.universes, channels),
            Self::ArtNet { universes, .. } => universe_span(*universes, channels),
        }
    }

    /// Such as `universes 1-3`.
    pub fn describe(&self, channels: usize) -> String {
        let Span { unit, numbers, .. } = self.span(channels);
        match numbers.len() {
            0 | 1 => format!("{unit} {}", numbers.start),
            _ => format!("{unit}s {}-{}", numbers.start, numbers.end - 1),
        }
    }

    /// The highest number that a `span` may reach.
    pub fn last_number(&self) -> usize {
        match self {
            Self::Ddp(_) => u32::MAX as usize,
            Self::Sacn(_) => pdled_formats::net::sacn::LAST_UNIVERSE.into(),
            Self::ArtNet { .. } => pdled_formats::net::artnet::LAST_UNIVERSE.into(),
        }
    }

    /// Starts the stream of the output called `name`.
    pub(super) fn encoder(&self, name: &str, is_alone: bool) -> Box<dyn Encoder> {
        match self {
            Self::Ddp(ddp) => Box::new(ddp::Ddp {
                // With nobody to wait for, the push goes where every receiver expects it.
                separate_push: ddp.separate_push && !is_alone,
                ..*ddp
            }),
            Self::Sacn(settings) => {
                let (cid, name) = (cid(name, settings.priority), format!("pdled {name}"));
                Box::new(sacn::Sacn::new(settings.clone(), cid, &name))
            }
            Self::ArtNet { universes, sync } => Box::new(artnet::ArtNet::new(*universes, *sync)),
        }
    }
}

fn universe_span(universes: UniverseMap, channels: usize) -> Span {
    let first = usize::from(universes.first);
    Span {
        unit: "universe",
        key: "universe",
        numbers: first..first + universes.count(channels),
    }
}

/// The sACN source's id. It is the same after a restart, or a receiver would keep to the dead
/// source until that timed out.
fn cid(name: &str, priority: u8) -> [u8; 16] {
    let machine = std::fs::read("/etc/machine-id").unwrap_or_default();
    let mut hasher = DefaultHasher::new();
    (machine, rustix::system::uname().nodename(), name, priority).hash(&mut hasher);
    let mut cid = fastrand::Rng::with_seed(hasher.finish())
        .u128(..)
        .to_be_bytes();
    // The version and variant of a random UUID.
    (cid[6], cid[8]) = (cid[6] & 0x0f | 0x40, cid[8] & 0x3f | 0x80);
    cid
}
