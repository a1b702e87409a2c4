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

pub use master::{Master, Setup};
pub use node::display::{Canvas, Display, DisplayError};
pub use pdb::{Address, Command, Framing, Transaction};
