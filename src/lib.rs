//! A PD-LED-3 compatible LED, servo and stepper node for the Raspberry Pi.
//!
//! Only the items re-exported here are promised to keep working. The hidden
//! modules serve the `pdled` binary, its tests and its benchmarks.

#![warn(missing_docs)]

#[doc(hidden)]
pub mod art;
#[doc(hidden)]
pub mod base;
#[doc(hidden)]
pub mod bench;
#[doc(hidden)]
pub mod chips;
#[doc(hidden)]
pub mod cli;
#[doc(hidden)]
pub mod compose;
#[doc(hidden)]
pub mod config;
#[doc(hidden)]
pub mod hal;
#[doc(hidden)]
pub mod input;
#[doc(hidden)]
pub mod master;
#[doc(hidden)]
pub mod model;
#[doc(hidden)]
pub mod node;
#[doc(hidden)]
pub mod output;
#[doc(hidden)]
pub mod pdb;
#[doc(hidden)]
pub mod sim;
#[doc(hidden)]
pub mod web;

pub use base::{ColorOrder, Emitter};
pub use chips::lpd8806::Lpd8806;
pub use chips::my9221::{CommandWord, Map as My9221Map, My9221};
pub use chips::pca9685::Pca9685;
pub use chips::ws281x::{Chip as Ws281xChip, Timing as Ws281xTiming, TimingError, Ws281x};
pub use chips::{BitBang, Error as DriverError, Pace};
pub use master::{Master, Setup};
pub use node::display::{Canvas, Display, DisplayError};
pub use pdb::{Address, Command, Framing, Transaction};
