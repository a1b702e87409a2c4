//! Starts, supervises, reloads and stops inputs and outputs.
//!
//! [`Node`] gives the parts threads; [`Replay`] polls the same parts on virtual time.

mod assemble;
mod core;
pub mod display;
mod engine;
mod halt;
mod panel;
mod reader;
mod replay;
mod running;
mod safe;
pub mod saved;
mod scheduler;
mod view;
pub mod wiring;
mod workers;

pub use self::core::Core;
pub use replay::Replay;
pub use running::{Node, Options, open_hardware};
pub use safe::make_safe;
