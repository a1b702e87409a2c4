//! What every chip states about itself.

use alloc::vec::Vec;
use core::any::Any;
use core::fmt::Debug;
use core::ops::Range;

use crate::{ColorOrder, Signaling};

/// A kind of LED chip, with whatever settings it has.
pub trait Chip: DynEq + Debug + Send + Sync {
    /// The chip's depth, colour order, current, latching and timing.
    fn descriptor(&self) -> Descriptor;

    /// How many bytes `encode` writes for a frame of `emitters`, with or without [`Levels::resync`].
    fn bytes(&self, emitters: usize, resync: bool) -> usize;

    /// Appends a frame's bytes, in the order in which they are sent.
    ///
    /// No emitter may come out brighter than its level: the limiter has charged only that.
    fn encode(&self, levels: Levels<'_>, out: &mut Vec<u8>);

    /// The place in a frame of the emitter on the chain's `channel`, counted from the near end.
    fn emitter_on(&self, channel: usize) -> usize {
        channel
    }
}

/// Equality between trait objects, so that a reload can tell what has changed.
pub trait DynEq: Any {
    /// Whether `other` is of this type, and equal.
    fn equals(&self, other: &dyn Any) -> bool;
}

impl<T: Any + PartialEq> DynEq for T {
    fn equals(&self, other: &dyn Any) -> bool {
        other.downcast_ref() == Some(self)
    }
}

impl PartialEq for dyn Chip {
    fn eq(&self, other: &Self) -> bool {
        self.equals(other)
    }
}

/// A chip's facts. None has a default: a guess would mislead the limiter.
#[derive(Clone, Debug, PartialEq)]
pub struct Descriptor {
    /// Its name in a board file, and that of its virtual chip.
    pub name: &'static str,
    /// The bits in a level, 7 to 16.
    pub depth: u8,
    /// The bits that it can make use of in a canvas picture's levels; no fewer than `depth`.
    pub canvas_depth: u8,
    /// The usual order of a pixel's emitters.
    pub order: ColorOrder,
    /// What it draws.
    pub current: Current,
    /// When its emitters take their new levels.
    pub latching: Latching,
    /// The chain's size, if every frame fills the whole chain however few levels it has.
    pub fixed_chain: Option<FixedChain>,
    /// The kind of signal that it listens to, with its timing.
    pub signaling: Signaling,
}

/// What a chain draws, in milliamps.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Current {
    /// One fully lit emitter, above idle.
    pub emitter_ma: f64,
    /// How the emitters of a pixel add up.
    pub charge: Charge,
    /// Each dark pixel.
    pub pixel_idle_ma: f64,
    /// The dark chain, besides its pixels.
    pub chain_idle_ma: f64,
}

/// How a pixel's current follows from its emitters' levels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Charge {
    /// Each emitter draws its own.
    Sum,
    /// The emitters are in series, so white costs no more than red.
    Brightest,
}

/// When emitters take their new levels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Latching {
    /// All together, when the frame ends.
    AtEnd,
    /// The start of the chain may show the new frame while its end shows the old.
    AsSent,
}

/// A chain of a known number of chips.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FixedChain {
    /// How many there are.
    pub chips: usize,
    /// The channels of each.
    pub channels: usize,
}

/// A frame, as an encoder takes it.
#[derive(Clone, Copy, Debug)]
pub struct Levels<'a> {
    /// One for each emitter, nearest first, left-aligned.
    pub values: &'a [u16],
    /// How many of their top bits count: the chip's `depth`, up to its `canvas_depth`.
    pub bits: u8,
    /// The ranges of `values`, in rising order, that a bus master set. It expects those bytes to
    /// reach the wire unchanged.
    pub from_bus: &'a [Range<usize>],
    /// The chain may be part of the way through a frame, as after start-up or a failed write.
    pub resync: bool,
}

impl Levels<'_> {
    /// The top 8 bits of each level.
    pub(crate) fn top_bytes(self) -> impl Iterator<Item = u8> {
        self.values.iter().map(|level| (level >> 8) as u8)
    }
}
