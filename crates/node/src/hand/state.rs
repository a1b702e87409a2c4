//! The live state, as the API gives it and the state file keeps it. Add to it, and rename nothing.

use std::collections::BTreeMap;

use pdled_engine::Look;
use pdled_engine::motion::Caller;
use pdled_engine::playlist::Playable;
use serde::{Deserialize, Serialize};

/// All that was set by hand.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct LiveState {
    /// By zone.
    pub looks: BTreeMap<String, HeldLook>,
    pub brightness: f32,
    pub blackout: bool,
    pub volume: f64,
    /// By playlist, the Unix time in milliseconds at which it was told to stop.
    pub stopped: BTreeMap<String, i64>,
    /// The cues that repeat.
    pub loops: Vec<Loop>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct HeldLook {
    pub look: Look,
    /// When it was last set, in Unix time.
    pub since_ms: i64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Loop {
    #[serde(flatten)]
    pub what: Playable,
    pub zone: Option<String>,
    /// It is not kept, so nothing that a restart remembers moves a motor.
    #[serde(skip)]
    pub caller: Caller,
}

impl Default for LiveState {
    fn default() -> Self {
        Self {
            looks: BTreeMap::new(),
            brightness: 1.0,
            blackout: false,
            volume: 1.0,
            stopped: BTreeMap::new(),
            loops: Vec::new(),
        }
    }
}

impl LiveState {
    pub fn is_untouched(&self) -> bool {
        *self == Self::default()
    }
}

pub(super) fn time_of(unix_ms: i64) -> jiff::Timestamp {
    jiff::Timestamp::from_millisecond(unix_ms).unwrap_or_default()
}
