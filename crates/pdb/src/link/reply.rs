//! What a node sends on the link.

use alloc::string::String;
use alloc::vec::Vec;

use super::{HEARTBEAT, Parsed, Violation, join, split, take};

const WELCOME: u8 = 128;
const REFUSED: u8 = 129;
const MOVED: u8 = 130;
const LOCATED: u8 = 131;
const DESCRIBED: u8 = 132;
const UNKNOWN: Violation = Violation("a reply is unknown");

/// How a move ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// Every step has left the pin.
    Done,
    /// The limit switch is pressed.
    AtSwitch,
    /// It was stopped or replaced, or its output failed.
    CutShort,
    /// The stepper has no output, or is not enabled. Nothing moved.
    NoStepper,
    /// There is no limit switch to home on in that direction. Nothing moved.
    NoSwitch,
    /// Homing took all its steps without reaching the switch.
    SwitchNotFound,
}

impl Outcome {
    const ALL: [Self; 6] = [
        Self::Done,
        Self::AtSwitch,
        Self::CutShort,
        Self::NoStepper,
        Self::NoSwitch,
        Self::SwitchNotFound,
    ];
}

/// Where a motor is, by what has left its pins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Location {
    /// A stepper's positions can be compared only while this stays the same.
    pub epoch: u32,
    /// A stepper's steps, or a servo's pulse in nanoseconds.
    pub position: i64,
    /// A stepper may still send a step.
    pub is_moving: bool,
}

impl Location {
    fn parse(mut body: &[u8]) -> Option<Self> {
        let location = Self {
            epoch: u32::from_be_bytes(take(&mut body)?),
            position: i64::from_be_bytes(take(&mut body)?),
            is_moving: take(&mut body)? == [1],
        };
        body.is_empty().then_some(location)
    }

    fn encode(self) -> Vec<u8> {
        let (epoch, position) = (self.epoch.to_be_bytes(), self.position.to_be_bytes());
        [&epoch[..], &position, &[self.is_moving.into()]].concat()
    }
}

/// What a node sends.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reply {
    /// A JSON object about the node or a part of it. These come before the welcome.
    Described(String),
    /// The greeting was accepted.
    Welcome {
        /// The silence after which the node stops the motors and hangs up.
        timeout_ms: u16,
    },
    /// Why the node is hanging up.
    Refused(String),
    /// The node has taken in everything up to a heartbeat.
    Heartbeat,
    /// A move has ended.
    Moved {
        /// The [`Move::id`](super::Move::id) that the master gave it.
        id: u16,
        /// How it ended.
        outcome: Outcome,
    },
    /// The answer to a [`Locate`](super::Locate).
    Located {
        /// The number that the master gave its question.
        id: u16,
        /// `None` if the motor has no output, or that has failed.
        location: Option<Location>,
    },
}

impl Reply {
    /// Reads the reply that `bytes` start with.
    pub fn parse(bytes: &[u8]) -> Parsed<Self> {
        let Some((parts, length)) = split(bytes)? else {
            return Ok(None);
        };
        let reply = match parts {
            (WELCOME, &[high, low]) => Self::Welcome {
                timeout_ms: u16::from_be_bytes([high, low]),
            },
            (REFUSED, why) => Self::Refused(String::from_utf8_lossy(why).into()),
            (DESCRIBED, json) => Self::Described(String::from_utf8_lossy(json).into()),
            (HEARTBEAT, []) => Self::Heartbeat,
            (MOVED, &[high, low, outcome]) if usize::from(outcome) < Outcome::ALL.len() => {
                Self::Moved {
                    id: u16::from_be_bytes([high, low]),
                    outcome: Outcome::ALL[usize::from(outcome)],
                }
            }
            (LOCATED, &[high, low, ref rest @ ..]) => Self::Located {
                id: u16::from_be_bytes([high, low]),
                location: match rest {
                    [] => None,
                    _ => Some(Location::parse(rest).ok_or(UNKNOWN)?),
                },
            },
            _ => return Err(UNKNOWN),
        };
        Ok(Some((reply, length)))
    }

    /// The bytes to send.
    pub fn encode(&self) -> Vec<u8> {
        match self {
            Self::Welcome { timeout_ms } => join(WELCOME, &[&timeout_ms.to_be_bytes()]),
            Self::Refused(why) => join(REFUSED, &[why.as_bytes()]),
            Self::Described(json) => join(DESCRIBED, &[json.as_bytes()]),
            Self::Heartbeat => join(HEARTBEAT, &[]),
            Self::Moved { id, outcome } => join(MOVED, &[&id.to_be_bytes(), &[*outcome as u8]]),
            Self::Located { id, location } => {
                let location = location.map(Location::encode).unwrap_or_default();
                join(LOCATED, &[&id.to_be_bytes(), &location])
            }
        }
    }
}
