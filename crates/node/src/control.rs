//! Controls, from the page, the API, `pdled test` or `pdled show`.

use pdled_engine::ControlError;
use pdled_engine::compose::Pattern;
use pdled_engine::look::LookJson;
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
    /// Takes a motor to a position from 0 to 1, easing for `seconds`.
    Move {
        motor: String,
        position: f64,
        #[serde(default)]
        seconds: f64,
    },
    /// Has a stepper find its switch; without one, takes its place for position 0.
    Home {
        motor: String,
    },
    /// Brakes a motor, or all, and holds it against every source.
    StopMotor {
        motor: Option<String>,
    },
    /// Gives a motor, or all, back to its shows and senders.
    ReleaseMotor {
        motor: Option<String>,
    },
    /// Plays a file of the shows folder, or a playlist, in place of the schedule.
    Play {
        file: Option<String>,
        playlist: Option<String>,
        #[serde(default)]
        repeat: bool,
        zone: Option<String>,
    },
    /// Ends what was cued, or else the schedule's present hours. Like the next three, it acts on
    /// the players within `zone`.
    Stop {
        zone: Option<String>,
    },
    Pause {
        zone: Option<String>,
    },
    Resume {
        zone: Option<String>,
    },
    /// Skips to the next item.
    Next {
        zone: Option<String>,
    },
    /// Sets a scene's looks by hand, and gives its moves.
    Scene {
        name: String,
        zone: Option<String>,
    },
    /// Changes some keys of the look that a zone is given by hand.
    #[serde(skip)]
    Look {
        zone: String,
        keys: LookJson,
    },
    /// Gives a zone back to the schedule; without one, every zone.
    #[serde(skip)]
    Release {
        zone: Option<String>,
        with_parts: bool,
        fade: Option<f64>,
    },
    /// Does what a press of a button does. One without a name is called by its GPIO.
    Press {
        button: String,
    },
    /// Scales all sound, on top of the board file's volumes.
    Volume {
        level: f64,
    },
}

impl Control {
    /// Whether it stops a motor, which is better done late than never.
    pub fn is_stop(&self) -> bool {
        matches!(
            self,
            Self::EndTest | Self::JogStepper { steps: 0, .. } | Self::StopMotor { .. }
        )
    }

    /// Whether it sets a motor going, which nobody expects once it has waited.
    pub fn is_move(&self) -> bool {
        !self.is_stop()
            && matches!(
                self,
                Self::JogStepper { .. }
                    | Self::JogServo { .. }
                    | Self::Move { .. }
                    | Self::Home { .. }
                    | Self::ReleaseMotor { .. }
            )
    }

    /// What it asks of the shows, if it concerns them, and within which zone.
    pub fn cue(&self) -> Option<(Result<Cue, ControlError>, Option<&str>)> {
        let (cue, zone) = match self {
            Self::Play {
                file,
                playlist,
                repeat,
                zone,
            } => {
                let what = match (file.clone(), playlist.clone()) {
                    (Some(name), None) => Ok(Playable::File(name)),
                    (None, Some(name)) => Ok(Playable::Playlist(name)),
                    _ => Err(ControlError::WhatToPlay),
                };
                (
                    what.map(|what| Cue::Play {
                        what,
                        repeat: *repeat,
                        restart: true,
                    }),
                    zone,
                )
            }
            Self::Stop { zone } => (Ok(Cue::Stop), zone),
            Self::Pause { zone } => (Ok(Cue::Pause), zone),
            Self::Resume { zone } => (Ok(Cue::Resume), zone),
            Self::Next { zone } => (Ok(Cue::Next), zone),
            _ => return None,
        };
        Some((cue, zone.as_deref()))
    }
}
