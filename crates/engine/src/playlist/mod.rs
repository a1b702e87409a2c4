//! Playlists, and which of their items plays: a cue, else a leader's show, else the schedule.

mod hours;
mod item;
mod lineup;
mod program;
mod selector;
mod stage;
mod week;

use serde::{Deserialize, Serialize};

pub use self::item::{Content, DEFAULT_FPS, FPS, Item, PlayerId, PlaylistPlan, Sound};
pub use self::lineup::{AudioPlan, Lineup, ShowsPlan, SyncPlan, SyncRole};
pub use self::program::{Playing, WantedItem};
pub use self::selector::{Choice, Selector};
pub use self::stage::{Catalog, ItemFacts, Scan, Stage, Unplayable};

/// What a button or the API asks of the shows.
#[derive(Clone, Debug, PartialEq)]
pub enum Cue {
    Play {
        what: Playable,
        /// It repeats until it is stopped.
        repeat: bool,
        /// If it is playing on cue already, it starts again.
        restart: bool,
    },
    Stop,
    Pause,
    Resume,
    TogglePause,
    Next,
}

/// What can be played by name.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Playable {
    /// In the shows folder.
    File(String),
    Playlist(String),
}

/// Why an item is playing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[cfg_attr(feature = "ts", derive(ts_rs::TS))]
pub enum ShowCause {
    Schedule,
    Cue,
    Leader,
}
