//! Starts, supervises, reloads and stops inputs and outputs.
//!
//! [`Node`] gives the parts threads; [`Replay`] polls the same parts on virtual time.

mod assemble;
mod bus;
mod controller;
pub mod display;
mod gauges;
mod halt;
mod job;
mod levels;
mod link_orders;
mod mailbox;
mod motors;
mod ownership;
mod painting;
mod panel;
mod port;
mod record;
mod renderer;
mod replay;
mod running;
mod safe;
pub mod saved;
mod saver;
mod scheduler;
#[cfg(test)]
pub(crate) mod tests;
mod traffic;
mod view;
pub mod wiring;
mod workers;

pub use controller::{Controller, Origin};
pub use ownership::Ownership;
pub use replay::Replay;
pub use running::{Node, Options};
pub use safe::{make_hardware_safe, make_recorded_safe, make_safe, not_safe};
