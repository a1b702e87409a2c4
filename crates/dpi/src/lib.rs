//! Draws the signals of LED chains as a picture, for a parallel display port (DPI) to send.
//!
//! The port puts each pixel's 24 bits on 24 pins, so a bit plane of the picture is one pin's
//! waveform. A [`Mode`] is the picture's size and timing, a [`Signal`] says how a chain's bits are
//! drawn, and a [`Raster`] keeps two framebuffers up to date with every chain's bytes.

#![cfg_attr(not(test), no_std)]
#![warn(missing_docs)]
extern crate alloc;

mod mode;
mod raster;
mod signal;
mod transpose;

pub use self::mode::{BIT_RATE, Mode, PINS};
pub use self::raster::Raster;
pub use self::signal::{Pulse, Signal, draw_zeros};
