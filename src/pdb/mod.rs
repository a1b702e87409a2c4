//! The PDB bus: wire format, decoding with recovery, and trace files.

mod alignment;
mod decoder;
mod gate;
mod latches;
mod narrator;
pub mod trace;
mod transaction;
mod wire;

pub use decoder::{Decoder, SILENCE, Stats};
pub use latches::Latches;
pub use narrator::{Kind, Line, Narrator};
pub use transaction::{Address, Command, Framing, Transaction, direct, indirect};
pub use wire::{BUS_BAUD, FULL_RATE, LENGTH};
