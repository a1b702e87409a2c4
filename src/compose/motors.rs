//! Passes the model's servo pulses and stepper moves on to their outputs.

use std::sync::Arc;
use std::time::Duration;

use super::link::{MotionSender, Odometer, ServoLink};
use crate::base::Timestamp;
use crate::model::{Boards, FIRST_SHARED};

pub struct ServoLane {
    pub name: String,
    pub board: usize,
    pub index: u8,
    pub period: Duration,
    /// End stops.
    pub min: Duration,
    pub max: Duration,
    pub link: ServoLink,
    /// A commissioning pulse, and when it lapses.
    pub jog: Option<(Duration, Timestamp)>,
}

impl ServoLane {
    /// Returns when a fade or a jog will next change the pulse.
    pub fn update(&mut self, boards: &Boards, now: Timestamp) -> Option<Timestamp> {
        let board = &boards[self.board];
        self.jog.take_if(|(_, until)| *until <= now);
        let asked = board
            .servo(self.index, now)
            .filter(|_| !board.watchdog_expired());
        let pulse = self
            .jog
            .map(|(pulse, _)| pulse)
            .or(asked.map(|(_, pulse)| pulse));
        let pulse = pulse.filter(|pulse| !pulse.is_zero());
        self.link
            .set(pulse.map_or(Duration::ZERO, |pulse| pulse.max(self.min).min(self.max)));
        if let Some((_, until)) = self.jog {
            return Some(until);
        }
        let register = FIRST_SHARED + usize::from(self.index);
        let end = asked.and(board.fading_until(register..register + 1, now))?;
        Some(end.min(now + self.period / 4))
    }
}

pub struct StepperLane {
    pub name: String,
    pub board: usize,
    pub index: u8,
    pub link: MotionSender,
    pub odometer: Arc<Odometer>,
}

impl StepperLane {
    pub fn update(&mut self, boards: &Boards) {
        self.link.set(boards[self.board].motion(self.index));
    }

    /// The pulses sent, and the steps by which they lag the model.
    pub fn progress(&self, boards: &Boards, now: Timestamp) -> (i64, u64) {
        let travel = self.odometer.load();
        let motion = boards[self.board].motion(self.index);
        let reached = if travel.stops == motion.stops {
            travel.reached
        } else {
            motion.stopped_at
        };
        (travel.sent, motion.position(now).abs_diff(reached))
    }
}
