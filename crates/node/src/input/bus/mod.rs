//! Receives the PDB bus from a serial port.

mod counters;
mod listener;
mod opener;
mod receiver;
#[cfg(test)]
mod tests;

pub use self::counters::BusCounters;
pub use self::listener::Listener;
pub use self::opener::{OpenPort, Opener, REOPEN_INTERVAL};
pub use self::receiver::{Heard, MAX_DECODED, Receiver};
