//! The PDB bus: wire format, decoding with recovery, and trace files.

mod transaction;

pub use transaction::{Address, Command, Framing, Transaction, direct, indirect};
