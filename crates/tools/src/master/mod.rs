//! The bus master, the sniffer, and a client of a node's API.

pub mod action;
mod api;
pub mod commands;
mod enable;
mod flood;
mod link;
mod play;
pub mod sender;
mod setup;
pub mod sniff;
mod spi;

pub use self::action::{Action, parse_address, parse_range};
pub use self::api::{ApiClient, Method};
pub use self::commands::to;
pub use self::enable::DriverEnable;
pub use self::flood::{Refusal, flood};
pub use self::link::LinkOutput;
pub use self::play::Player;
pub use self::sender::Master;
pub use self::setup::Setup;
pub use self::spi::{SPI_RATE, SpiWaveform};
