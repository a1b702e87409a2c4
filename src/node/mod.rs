//! Starts, supervises, reloads and stops inputs and outputs.

pub mod display;
pub mod wiring;
