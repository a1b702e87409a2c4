//! Why valid packets light nothing, or the wrong thing.

use std::fmt;
use std::ops::RangeInclusive;
use std::time::Duration;

use pdled_pdb::Timestamp;

/// How long a problem is reported after the last packet that showed it.
const REMEMBERED: Duration = Duration::from_secs(5);

/// A mismatch between a sender and the board file. `Display` follows the input's name, and
/// gives the key and value that would fix it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Problem {
    /// Packets come for universes that reach no pixel.
    OtherUniverse {
        /// The lowest of them.
        sent: u16,
        /// Those that reach a pixel.
        ours: RangeInclusive<u16>,
        /// The `universe` that would put the first pixel in `sent`.
        fix: u16,
    },
    /// Packets come for channels that reach no pixel.
    OtherChannels {
        /// The lowest of them, counted from 1.
        sent: usize,
        /// The first that reaches a pixel, counted from 1.
        ours: usize,
        /// What to change.
        fix: String,
    },
    /// These universes have stopped while others go on.
    Lost(Vec<u16>),
    /// A universe has levels in more channels than are used.
    LongUniverse {
        /// The channels sent.
        sent: usize,
        /// The channels used.
        used: usize,
    },
    /// This universe has a second sender of the same priority.
    EqualSenders(u16),
    /// Only previews come.
    Preview,
    /// Only packets with this start code come.
    StartCode(u8),
    /// Only packets for this DDP destination come.
    Destination(u8),
    /// DDP packets say that they hold RGBW pixels, and the input takes RGB.
    Rgbw,
    /// OPC channel 0, which is a broadcast, takes turns with a strip's own channel.
    OpcBroadcast,
    /// This OPC channel sets no pixel.
    OpcChannel(u8),
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::OtherUniverse { sent, ours, fix } => {
                write!(f, "gets universe {sent}, but shows {}", ours.start())?;
                if ours.len() > 1 {
                    write!(f, " to {}", ours.end())?;
                }
                write!(f, ": set universe = {fix}")
            }
            Self::OtherChannels { sent, ours, fix } => write!(
                f,
                "gets channels from {sent} on that reach no pixel, since its first is {ours}: {fix}"
            ),
            Self::Lost(universes) => {
                write!(f, "has lost universe {}", universes.first().unwrap_or(&0))?;
                if universes.len() > 1 {
                    write!(f, " and {} more", universes.len() - 1)?;
                }
                f.write_str(", whose pixels are dark: set timeout_ms = 0 to hold them")
            }
            Self::LongUniverse { sent, used } => write!(
                f,
                "gets {sent} channels a universe, but uses {used}: set channels_per_universe = {sent}"
            ),
            Self::EqualSenders(universe) => write!(
                f,
                "ignores a second sender of the same priority on universe {universe}: \
                 set merge = \"htp\" to show both"
            ),
            Self::Preview => {
                f.write_str("gets only previews: turn the sender's preview or blind mode off")
            }
            Self::StartCode(code) => write!(
                f,
                "gets only start code {code:#04x}: set the sender to start code 0"
            ),
            Self::Destination(id) => write!(
                f,
                "gets data only for DDP destination {id}: set the sender's ID to 1"
            ),
            Self::OpcBroadcast => f.write_str(
                "gets OPC channel 0, which is a broadcast, and a strip that it overwrites: for \
                 MPF's strips, set channel = 0 and pixels_per_channel",
            ),
            Self::OpcChannel(channel) => write!(
                f,
                "gets OPC channel {channel}, which reaches no pixel: set `channel` to the first \
                 strip's, and pixels_per_channel to each strip's length"
            ),
            Self::Rgbw => f.write_str("gets RGBW pixels, but takes RGB: set order = \"rgbw\""),
        }
    }
}

/// The least value seen lately.
pub(super) struct Recent<T>(Option<(T, Timestamp)>);

impl<T> Default for Recent<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T: Copy + Ord> Recent<T> {
    pub fn note(&mut self, value: T, now: Timestamp) {
        if self.get(now).is_none_or(|least| value <= least) {
            self.0 = Some((value, now + REMEMBERED));
        }
    }

    pub fn get(&self, now: Timestamp) -> Option<T> {
        self.0
            .filter(|&(_, until)| now < until)
            .map(|noted| noted.0)
    }
}
