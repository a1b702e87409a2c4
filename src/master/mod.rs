//! The bus master, the sniffer, the conformance suite, and a client of a node's API.

mod action;
mod api;
mod commands;
mod enable;
mod flood;
pub mod hil;
mod link;
mod play;
mod sender;
mod setup;
pub mod sniff;
mod spi;
#[cfg(test)]
mod tests;

pub use action::{Action, parse_address, parse_range};
pub use api::ApiClient;
pub use commands::to;
pub use enable::DriverEnable;
pub use flood::{Refusal, flood};
pub use link::LinkOutput;
pub use play::Player;
pub use sender::Master;
pub use setup::Setup;
pub use spi::{SPI_RATE, SpiWaveform};
