//! Receives the PDB bus from a serial port.

mod counters;
mod listener;

pub use counters::BusCounters;
pub use listener::Listener;
