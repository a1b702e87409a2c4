//! A back end of virtual chips that decode the real waveforms.
//!
//! A [`Bench`] holds one circuit for each output: a port, and the chip behind it. The chips take
//! their limits from datasheets and share no code with the drivers, so they can disagree.
//! The [`scope`] has the same chips judge what is read back from real pins.

#![warn(missing_docs)]

mod bench;
mod chips;
mod circuit;
mod hookup;
mod log;
mod ports;
pub mod scope;
mod vcd;

pub use self::bench::Bench;
pub use self::circuit::{Pauses, Tap};
pub use self::hookup::{
    Hookup, Part, Port, PulseTimes, ServoLimits, Signal, StepperLimits, SwitchPlace, Time,
};
pub use self::log::{Change, Edge, Event, Reading};
pub use self::ports::Blanking;
