//! Inputs: they feed the model and the canvas.

pub mod bus;
mod interface;
pub mod pictures;
pub mod sockets;
