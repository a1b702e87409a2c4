//! What a board reports. Scripts rely on these field names: add to them, never rename them.

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

/// One board at one instant.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[cfg_attr(feature = "ts", derive(ts_rs::TS))]
pub struct BoardState {
    /// The node has made it for a game's port or servos, and it is no PD-LED.
    #[serde(skip_serializing_if = "core::ops::Not::not")]
    pub for_game: bool,
    /// The 2,048 colour registers, with fades evaluated.
    pub registers: Vec<u8>,
    /// The 26 indirect registers, as last written.
    pub indirect: Vec<u16>,
    /// Enabled servos, by index.
    pub servos: BTreeMap<u8, ServoState>,
    /// Both steppers, by index.
    pub steppers: BTreeMap<u8, StepperState>,
    /// The bus has been silent for too long.
    pub watchdog_expired: bool,
    /// Times that the watchdog has expired.
    pub watchdog_expiries: u64,
    /// The timeout; 0 if the watchdog is off.
    pub watchdog_ms: u64,
    /// The Address direct register.
    pub address_register: u16,
    /// The Fade Rate direct register, in units of 4 ms.
    pub fade_rate: u16,
    /// Running fades, by colour register.
    pub fades: BTreeMap<u16, FadeState>,
    /// The registers of each enabled chain, under `ws281x_0` to `lpd8806_2`; `None` if the
    /// range is impossible.
    pub chains: BTreeMap<String, Option<[u16; 2]>>,
    /// Parallel outputs of connector J8 that a chain, servo or stepper has taken from the LEDs.
    pub taken_outputs: Vec<usize>,
    /// Level of the parallel outputs after reset: 0 or 255.
    pub reset_level: u8,
    /// Writes and Clears for this board, broadcasts included.
    pub writes: u64,
    /// Writes to colour registers past 2047, or to registers that do not exist.
    pub ignored_writes: u64,
}

/// A running fade.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[cfg_attr(feature = "ts", derive(ts_rs::TS))]
pub struct FadeState {
    /// The level at which it ends.
    pub target: u8,
    /// The time until then.
    pub remaining_ms: f64,
}

/// An enabled servo.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[cfg_attr(feature = "ts", derive(ts_rs::TS))]
pub struct ServoState {
    /// Its colour register.
    pub level: u8,
    /// What the registers ask for, before any end stop; 0 while the watchdog has expired.
    pub pulse_us: f64,
}

/// One of a board's two steppers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[cfg_attr(feature = "ts", derive(ts_rs::TS))]
pub struct StepperState {
    /// Pulses sent where the stepper has an output, otherwise the model's count.
    pub position: i64,
    /// Steps still to go, in either direction.
    pub remaining: u64,
    /// Its bit in the Control register.
    pub enabled: bool,
    /// Moves that a later move replaced before they were done.
    pub replaced_moves: u64,
}

/// A range of registers as the JSON gives it: first and last, or `None` if it is empty.
pub fn inclusive(range: &core::ops::Range<usize>) -> Option<[u16; 2]> {
    (!range.is_empty()).then(|| [range.start as u16, (range.end - 1) as u16])
}
