//! Which way a stepper has to go to follow the model, however far behind it is.

use std::collections::VecDeque;

use pdled_pdb::Timestamp;
use pdled_pdb::model::Motion;

use crate::output::motor_link::Travel;

/// Reversals remembered. Past this the last is moved, which cuts a trip short but loses no step.
const TURNS: usize = 32;

pub struct Chase {
    pub travel: Travel,
    pub motion: Motion,
    /// Positions where the model turned round before the motor got there.
    turns: VecDeque<i64>,
}

/// The next stretch to go.
#[derive(Clone, Copy)]
pub struct Leg {
    pub forward: bool,
    /// Steps until the motor will have to stand still.
    pub steps: u64,
}

impl Chase {
    pub fn new(travel: Travel, motion: Motion) -> Self {
        Self {
            travel,
            motion,
            turns: VecDeque::with_capacity(TURNS),
        }
    }

    /// Takes the model's latest move. Returns true if a stop discarded the backlog.
    pub fn follow(&mut self, motion: Motion) -> bool {
        let stopped = motion.stops != self.travel.stops;
        if stopped {
            self.travel.stops = motion.stops;
            self.skip_to(motion.stopped_at);
        } else if motion.steps.signum() * self.motion.steps.signum() < 0 {
            let from = self.turns.back().copied().unwrap_or(self.travel.reached);
            if (motion.origin - from).signum() == i64::from(self.motion.steps.signum()) {
                self.turns.truncate(TURNS - 1);
                self.turns.push_back(motion.origin);
            }
        }
        self.motion = motion;
        stopped
    }

    /// Discards the steps that are owed up to `position`.
    pub fn skip_to(&mut self, position: i64) {
        self.turns.clear();
        self.travel.reached = position;
    }

    /// Discards the steps that `leg` owes now: a limit switch is in their way.
    pub fn skip_leg(&mut self, now: Timestamp) {
        self.travel.reached = self.turns.pop_front().unwrap_or(self.motion.position(now));
    }

    /// `None` while no step is owed.
    pub fn leg(&mut self, now: Timestamp) -> Option<Leg> {
        let reached = self.travel.reached;
        while self.turns.pop_front_if(|turn| *turn == reached).is_some() {}
        if let Some(&turn) = self.turns.front() {
            return Some(Leg {
                forward: turn > reached,
                steps: turn.abs_diff(reached),
            });
        }
        let owed = self.motion.position(now) - reached;
        let whole = self.motion.destination() - reached;
        // A move that replaces another can start a step behind the motor: wait, do not go back.
        (owed != 0 && owed.signum() == whole.signum()).then_some(Leg {
            forward: owed > 0,
            steps: whole.unsigned_abs(),
        })
    }

    /// The direction of the steps that are owed or coming, if there are any.
    pub fn heading(&self) -> Option<bool> {
        let goal = self
            .turns
            .front()
            .copied()
            .unwrap_or(self.motion.destination());
        (goal != self.travel.reached).then_some(goal > self.travel.reached)
    }

    pub fn count_step(&mut self, forward: bool) {
        let step = if forward { 1 } else { -1 };
        self.travel.sent += step;
        self.travel.reached += step;
    }
}
