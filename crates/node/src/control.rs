//! Controls, from the page, the API, `pdled test` or `pdled show`.

use pdled_engine::ControlError;
use pdled_engine::compose::Pattern;
use pdled_engine::playlist::{Cue, Playable};
use serde::{Deserialize, Serialize};

/// A request to the running node.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "action", rename_all = "snake_case", deny_unknown_fields)]
pub enum Control {
    /// Overrides every source on one LED output, or on all, until it lapses.
    Test {
        output: Option<String>,
        pattern: Pattern,
    },
    /// Ends the test override now, and stops any jog.
    EndTest,
    /// Scales every LED output, 0 to 1.
    Brightness {
        level: f32,
    },
    Blackout {
        on: bool,
    },
    /// Moves a stepper output by at most 32,767 more steps, enabled or not; 0 stops it.
    JogStepper {
        output: String,
        steps: i32,
    },
    /// Holds a servo output at a pulse, within its end stops, until the override lapses.
    JogServo {
        output: String,
        pulse_us: u32,
    },
    /// Plays a file of the shows folder, or a playlist, in place of the schedule.
    Play {
        file: Option<String>,
        playlist: Option<String>,
        #[serde(default)]
        repeat: bool,
    },
    /// Ends what was cued, or else the schedule's present hours.
    Stop,
    Pause,
    Resume,
    /// Skips to the next item.
    Next,
    /// Scales all sound, on top of the board file's volumes.
    Volume {
        level: f64,
    },
}

impl Control {
    /// What it asks of the shows, if it concerns them.
    pub fn cue(&self) -> Option<Result<Cue, ControlError>> {
        Some(Ok(match self {
            Self::Play {
                file,
                playlist,
                repeat,
            } => Cue::Play {
                what: match (file.clone(), playlist.clone()) {
                    (Some(name), None) => Playable::File(name),
                    (None, Some(name)) => Playable::Playlist(name),
                    _ => return Some(Err(ControlError::WhatToPlay)),
                },
                repeat: *repeat,
                restart: true,
            },
            Self::Stop => Cue::Stop,
            Self::Pause => Cue::Pause,
            Self::Resume => Cue::Resume,
            Self::Next => Cue::Next,
            _ => return None,
        }))
    }
}
