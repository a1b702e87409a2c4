//! The PDB bus: wire format, decoding with recovery, and the model of a PD-LED-3.

#![cfg_attr(not(any(test, feature = "ts")), no_std)]
#![warn(missing_docs)]

extern crate alloc;

mod alignment;
mod decoder;
mod gate;
mod latches;
pub mod link;
pub mod model;
mod narrator;
mod ticks;
mod time;
mod transaction;
mod wire;

pub use self::decoder::{Decoder, SILENCE, Stats};
pub use self::latches::Latches;
pub use self::narrator::{Kind, Line, Narrator};
pub use self::ticks::WsTicks;
pub use self::time::{Timestamp, earliest};
pub use self::transaction::{Address, Command, Framing, Transaction, direct, indirect};
pub use self::wire::{BUS_BAUD, FULL_RATE, LENGTH};
