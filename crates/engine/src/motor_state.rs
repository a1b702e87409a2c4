//! A motor as the state JSON shows it.

use serde::{Deserialize, Serialize};

/// Whether a stepper knows where it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[cfg_attr(feature = "ts", derive(ts_rs::TS))]
pub enum Homing {
    /// It takes no position.
    Needed,
    /// It is looking for its switch.
    Seeking,
    /// It has homed.
    Done,
    /// It went its whole travel, and the switch did not close.
    NoSwitch,
    /// It backed away, and the switch did not open.
    SwitchStuck,
}

/// A motor that is a device of its own. Scripts rely on these field names.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[cfg_attr(feature = "ts", derive(ts_rs::TS))]
pub struct MotorState {
    /// From 0 to 1. `None` for a servo without pulses, or a stepper that has not homed.
    pub position: Option<f64>,
    /// It is on its way.
    pub moving: bool,
    /// A stop holds it against every source.
    pub stopped: bool,
    /// `None` for a servo.
    pub homing: Option<Homing>,
    /// Times that a stepper met its switch well before it expected to.
    pub slips: u64,
    /// Orders from callers that `follows` does not name.
    pub refused: u64,
    /// The last of those callers.
    pub refused_caller: Option<String>,
}

impl MotorState {
    /// The caller of a cue from before a restart.
    pub const RESTART: &str = "restart";
}
