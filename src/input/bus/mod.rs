//! Receives the PDB bus from a serial port.

mod counters;
mod listener;
mod opener;
mod receiver;
#[cfg(test)]
mod tests;

pub use counters::BusCounters;
pub use listener::Listener;
pub use opener::{OpenPort, Opener, REOPEN_INTERVAL};
pub use receiver::{Heard, MAX_DECODED, Receiver};
