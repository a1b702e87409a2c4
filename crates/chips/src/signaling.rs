//! The kinds of signal: all that a transport knows of a chip. Bytes go most significant bit first.

use core::time::Duration;

use crate::TimedPulses;

/// A kind of signal, with the timing that one chip needs of it.
#[derive(Clone, Debug, PartialEq)]
pub enum Signaling {
    /// One wire, on which the width of a pulse is a bit.
    ///
    /// The bytes are the top 8 bits of each level and nothing else, so a transport may read them
    /// straight from the levels.
    Pulses(TimedPulses),
    /// Data, read on each rise of a clock.
    Clocked(Clocked),
    /// Data, read on both edges of a clock, and latched by pulses of data under a still clock.
    DoubleEdge(DoubleEdge),
    /// A wire for each emitter, high for its level's share of each period.
    Duty {
        /// Above zero.
        period: Duration,
    },
    /// Plain bytes, for a receiver that the transport itself tells where a frame ends.
    Bytes,
}

/// The timing of data that is read on each rise of a clock, which idles low: SPI's mode 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Clocked {
    /// The clock to use. A chip states one that is safe on long wires.
    pub hz: u32,
    /// The fastest clock that the chip takes.
    pub max_hz: u32,
    /// For a chip that latches when its clock stays low, the shortest low that may latch it.
    ///
    /// A pause of this length spoils a frame, and [`Clocked::rest`] follows each one.
    pub latch: Option<Duration>,
}

impl Clocked {
    /// How long the clock stays low after a frame. Twice the latch's time, since the chips
    /// measure that with a rough oscillator.
    pub fn rest(self) -> Duration {
        self.latch.unwrap_or_default() * 2
    }
}

/// The timing of data that is read on both edges of a clock. A frame is whole 16-bit words, so it
/// leaves the clock low.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DoubleEdge {
    /// The time between clock edges; `None` leaves it to the transport.
    pub hold: Option<Duration>,
    /// The least time between clock edges that the chip takes.
    pub min_hold: Duration,
    /// A longer pause in mid-frame spoils the frame.
    pub max_gap: Duration,
    /// The least time for which both wires stay low, between a frame and its latch pulses.
    pub latch_gap: Duration,
    /// How many pulses of data latch a frame.
    pub latch_pulses: u32,
    /// The least time for which a latch pulse is high, and then low.
    pub latch_pulse: Duration,
    /// The least time from the last latch pulse to the next clock edge.
    pub recovery: Duration,
}
