//! What each LED chip is, its encoder, and drivers that are generic over embedded-hal.
//!
//! A [`Chip`] states its facts in a [`Descriptor`] and turns levels into bytes. Whatever carries
//! those bytes needs to know only their [`Signaling`].

#![cfg_attr(not(test), no_std)]
#![warn(missing_docs)]
extern crate alloc;

mod chip;
mod color;
mod double_edge;
mod drivers;
mod error;
mod my9221;
mod pace;
mod plain;
mod pulses;
mod signaling;
mod strips;
mod two_wire;
mod ws281x;

pub use self::chip::{Charge, Chip, Current, Descriptor, DynEq, FixedChain, Latching, Levels};
pub use self::color::{ColorOrder, Emitter};
pub use self::double_edge::DoubleEdgeBus;
pub use self::drivers::{
    Lpd8806, My9221, PCA9685_CHANNELS, PCA9685_HZ, Pca9685, Ws281x, pca9685_frame_time,
};
pub use self::error::Error;
pub use self::my9221::{CommandWord, My9221Chain, My9221Map};
pub use self::pace::{Pace, WRITE_ALLOWANCE, spi_time};
pub use self::plain::{DimmedLed, PlainBytes};
pub use self::pulses::{Pattern, PulseEncoder, Target, TimedPulses, Timing, TimingError};
pub use self::signaling::{Clocked, DoubleEdge, Signaling};
pub use self::strips::{STRIPS, StripType};
pub use self::two_wire::{BitBang, ClockedBus};
pub use self::ws281x::{Ws281xChain, Ws281xChip};
