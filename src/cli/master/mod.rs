//! Commands for the other end of the bus.

mod connection;
pub mod hil;
pub mod send;
pub mod sniff;
