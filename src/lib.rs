//! A PD-LED-3 compatible LED, servo and stepper node for the Raspberry Pi.
//!
//! Only the items re-exported here are promised to keep working.

mod cli;
mod display;

pub use pdled_chips::{
    BitBang, ColorOrder, CommandWord, Emitter, Error as DriverError, Lpd8806, My9221, My9221Map,
    Pace, Pca9685, Timing as Ws281xTiming, TimingError, Ws281x, Ws281xChip,
};
pub use pdled_pdb::{Address, Command, Framing, Transaction};
pub use pdled_tools::master::{Master, Setup};

/// The `pdled` binary's whole body, which is no part of the library.
#[doc(hidden)]
pub use self::cli::main;
pub use self::display::{Canvas, Display, DisplayError};
