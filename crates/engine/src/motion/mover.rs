//! The hold that one sender or player has on the motors.

use std::sync::Arc;

use pdled_pdb::Timestamp;

use super::aim::Goal;
use super::set::{MotorSet, Owner, new_serial};
use super::spec::{Caller, Move, TimedChannels};
use crate::compose::{Began, Rank, SourceSpec};

/// Where an order comes from.
#[derive(Clone, Debug, PartialEq)]
pub struct Giver {
    /// Its source's, for the state.
    pub name: String,
    /// Its place among the motor's sources.
    pub rank: Rank,
    /// On whose word it gives the order.
    pub caller: Caller,
    /// When the order lapses.
    pub until: Timestamp,
}

impl Giver {
    /// A source that gives an order `now`, and has been live since it `began`.
    pub fn new(source: &SourceSpec, began: Began, caller: Caller, now: Timestamp) -> Self {
        Self {
            name: source.name.clone(),
            rank: source.rank(began),
            caller,
            until: source
                .timeout
                .map_or(Timestamp::MAX, |timeout| now + timeout),
        }
    }

    pub(super) fn above_sources(name: &str, caller: &Caller) -> Self {
        Self {
            name: name.into(),
            rank: Rank::TEST,
            caller: caller.clone(),
            until: Timestamp::MAX,
        }
    }
}

/// It has one order for each motor at most. Dropping it takes them away.
pub struct Mover {
    motors: Arc<MotorSet>,
    owner: Owner,
}

impl Mover {
    /// One that has given no order.
    pub fn new(motors: Arc<MotorSet>) -> Self {
        let owner = Owner::Mover(new_serial());
        Self { motors, owner }
    }

    /// Gives each motor its move, or else its channels in the first of `frames`; the rest are those
    /// to come. One that gets neither is let go, unless it has an earlier move and this `goes_on`
    /// from that: a scene leaves other motors where they are.
    pub fn give(&self, giver: &Giver, frames: &[TimedChannels], moves: &[Move], goes_on: bool) {
        self.motors.change(|motor| {
            let moved = moves.iter().find(|order| order.motor == motor.spec.name);
            let moved = moved.map(|order| Goal::Ease(order.position, order.time));
            let sent = || motor.spec.channel.as_ref()?.goal(frames, motor.limits);
            let goal = moved.or_else(sent).filter(|_| motor.allows(&giver.caller));
            let own = motor
                .entries
                .iter_mut()
                .find(|entry| entry.owner == self.owner);
            match (goal, own) {
                (Some(goal), Some(own)) if moved.is_none() && own.giver.name == giver.name => {
                    (own.goal, own.is_held) = (goal, false);
                    own.giver.clone_from(giver);
                }
                (Some(goal), _) => motor.set(self.owner, giver, goal),
                (None, Some(own)) if goes_on && matches!(own.goal, Goal::Ease(..)) => {}
                (None, _) => motor.remove(|entry| entry.owner == self.owner),
            }
        });
    }

    /// Has its motors brake and hold, or go on at the word of `caller`.
    pub fn set_held(&self, is_held: bool, caller: &Caller) {
        self.motors.change(|motor| {
            let is_own = |owner| owner == self.owner;
            let has_own = motor.entries.iter().any(|entry| is_own(entry.owner));
            let is_held = is_held || (has_own && !motor.allows(caller));
            for own in motor.entries.iter_mut().filter(|entry| is_own(entry.owner)) {
                if std::mem::replace(&mut own.is_held, is_held) != is_held {
                    own.serial = new_serial();
                }
            }
        });
    }

    /// Gives way to other sources.
    pub fn withdraw(&self) {
        (self.motors).change(|motor| motor.remove(|entry| entry.owner == self.owner));
    }
}

impl Drop for Mover {
    fn drop(&mut self) {
        self.withdraw();
    }
}
