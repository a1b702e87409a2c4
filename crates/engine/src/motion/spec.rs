//! What a board file says of a motor's mechanism and its sources.

use std::ops::{Range, RangeInclusive};
use std::time::Duration;

use pdled_formats::RawChannels;

use super::aim::Goal;
use crate::ControlError;

/// The seconds that a move may take.
pub const MOVE_SECONDS: RangeInclusive<f64> = 0.0..=3600.0;

/// A frame's channels, and when it is due.
pub type TimedChannels<'a> = (Duration, &'a RawChannels);

/// What no source can make a motor pass. A servo counts in whole travels, and a stepper in steps.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Limits {
    /// For each second.
    pub speed: f64,
    /// For each second, each second.
    pub acceleration: f64,
    /// The position that it goes to when its last source has gone. Without one it holds.
    pub park: Option<f64>,
}

/// A stepper's mechanism.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Travel {
    /// From position 0 to position 1.
    pub steps: u32,
    /// In steps.
    pub limits: Limits,
    /// The steps a second at which it moves while it does not know where it is.
    pub home_speed: f64,
}

/// What may move a motor. A reload changes this without stopping the motor.
#[derive(Clone, Debug, PartialEq)]
pub struct MotorSpec {
    /// Its output's.
    pub name: String,
    /// Where shows and senders have its position.
    pub channel: Option<MotorChannel>,
    /// The callers from outside that it obeys.
    pub follows: Vec<String>,
}

/// A position among a show's or a sender's channels.
#[derive(Clone, Debug, PartialEq)]
pub struct MotorChannel {
    /// One or two, counted from 0. The high byte comes first.
    pub channels: Range<usize>,
    /// The values for positions 0 and 1. They differ.
    pub range: [u16; 2],
}

/// A part of a scene, or a control.
#[derive(Clone, Debug, PartialEq)]
pub struct Move {
    /// The motor's name.
    pub motor: String,
    /// From 0 to 1.
    pub position: f64,
    /// The time in which it eases there, unless its limits need more.
    pub time: Duration,
}

/// On whose word a show plays or a scene is called.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Caller {
    /// The node's schedule, its buttons, or a control that passed the token's guard.
    Node,
    /// An input, the leader or MQTT, as `follows` names it.
    Outside(String),
    /// Whoever gave a cue before the last restart. Nobody knows who that was.
    #[default]
    Forgotten,
}

impl Caller {
    /// What `follows` calls a MultiSync leader.
    pub const LEADER: &str = "leader";
    /// What it calls the broker of `[mqtt]`.
    pub const MQTT: &str = "mqtt";
}

impl MotorSpec {
    /// The one among these that a user means by this name, which may be in another letter case.
    pub fn find<'a>(motors: &'a [Self], name: &str) -> Result<&'a Self, ControlError> {
        let exact = motors.iter().find(|motor| motor.name == name);
        let found = exact.or(motors
            .iter()
            .find(|motor| motor.name.eq_ignore_ascii_case(name)));
        found.ok_or_else(|| {
            ControlError::unknown("motor", name, motors.iter().map(|motor| &*motor.name))
        })
    }

    /// Whether `caller` may move it.
    pub fn obeys(&self, caller: &Caller) -> bool {
        match caller {
            Caller::Node => true,
            Caller::Outside(name) => self.follows.contains(name),
            Caller::Forgotten => false,
        }
    }
}

impl MotorChannel {
    /// `None` if the source has not given these channels, and `Some(None)` for zero.
    fn position(&self, raw: &RawChannels) -> Option<Option<f64>> {
        let bytes = raw.get(self.channels.clone())?.iter();
        let value = bytes.fold(0.0, |high, &low| high * 256.0 + f64::from(low));
        let [first, last] = self.range.map(f64::from);
        Some((value > 0.0).then(|| ((value - first) / (last - first)).clamp(0.0, 1.0)))
    }

    /// What the first of `frames` asks of a motor with these limits, in whole travels. `None` if it
    /// lacks these channels.
    ///
    /// A motor stays its braking distance short of its goal, so as never to pass that. Where later
    /// frames are known, the goal is as much further on, as far as they go that way.
    pub(super) fn goal(&self, frames: &[TimedChannels], limits: Limits) -> Option<Goal> {
        let Some(now) = self.position(frames.first()?.1)? else {
            return Some(Goal::Hold);
        };
        let way = frames
            .iter()
            .map_while(|&(time, raw)| Some((time, self.position(raw)??)));
        let speeds = way.clone().zip(way.clone().skip(1));
        let mut speeds =
            speeds.map(|(from, to)| (to.1 - from.1) / to.0.saturating_sub(from.0).as_secs_f64());
        // A change in one frame alone is a jump, and has no speed.
        let Some((first, second)) = speeds
            .next()
            .zip(speeds.next())
            .filter(|(a, b)| a * b > 0.0)
        else {
            return Some(Goal::Follow(now));
        };
        let speed = first.abs().min(second.abs()).min(limits.speed);
        let (lead, mut known) = (speed * speed / (2.0 * limits.acceleration), 0.0);
        for further in way.map(|(_, position)| (position - now) * first.signum()) {
            if further < known || known >= lead {
                break;
            }
            known = further;
        }
        Some(Goal::Follow(now + lead.min(known).copysign(first)))
    }
}
