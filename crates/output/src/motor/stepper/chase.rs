//! Which way a stepper has to go to follow the model, however far behind it is.

use std::collections::VecDeque;

use pdled_pdb::Timestamp;
use pdled_pdb::model::Motion;

use crate::motor::readings::Tally;

/// Reversals remembered. Past this the last is moved, which cuts a trip short but loses no step.
const TURNS: usize = 32;

pub struct Chase {
    tally: Tally,
    pub motion: Motion,
    /// Positions where the model turned round before the motor got there.
    turns: VecDeque<i64>,
    /// A move that was replaced, while the motor brakes on its ramp to the first of `turns`.
    braking: Option<Motion>,
}

/// The next stretch to go.
#[derive(Clone, Copy)]
pub struct Leg {
    pub forward: bool,
    /// Steps until the motor will have to stand still.
    pub steps: u64,
}

impl Chase {
    pub fn new(tally: Tally, motion: Motion) -> Self {
        Self {
            tally,
            motion,
            turns: VecDeque::with_capacity(TURNS),
            braking: None,
        }
    }

    /// Takes the model's latest move, given the steps that the motor needs to come to rest.
    /// Returns true if that was a stop.
    pub fn follow(&mut self, motion: Motion, steps_to_rest: u64) -> bool {
        let stopped = motion.stops != self.motion.stops;
        if motion.discards != self.tally.discards {
            self.tally.discards = motion.discards;
            let (old, ahead) = (*self.pace(), self.goal() - self.tally.reached);
            let run_on = ahead.signum() * steps_to_rest.min(ahead.unsigned_abs()) as i64;
            self.skip_to(motion.discarded_at);
            let further = (motion.destination() - motion.discarded_at - run_on) * run_on.signum();
            let carries_on = further >= 0
                && motion.ticks <= old.ticks
                && motion.acceleration == old.acceleration;
            if run_on != 0 && !stopped && !carries_on {
                self.turns.push_back(motion.discarded_at + run_on);
                self.braking = Some(old);
            }
        } else if motion.steps.signum() * self.motion.steps.signum() < 0 {
            let from = self.turns.back().copied().unwrap_or(self.tally.reached);
            if (motion.origin - from).signum() == i64::from(self.motion.steps.signum()) {
                self.turns.truncate(TURNS - 1);
                self.turns.push_back(motion.origin);
            }
        }
        self.motion = motion;
        stopped
    }

    /// The move whose speed and ramp apply.
    pub fn pace(&self) -> &Motion {
        self.braking.as_ref().unwrap_or(&self.motion)
    }

    /// Discards the steps that are owed up to `position`.
    pub fn skip_to(&mut self, position: i64) {
        self.turns.clear();
        self.braking = None;
        self.tally.reached = position;
    }

    /// Ends any braking here, and says whether there was any. The move loses no step by it.
    pub fn end_braking(&mut self) -> bool {
        self.braking
            .take()
            .and_then(|_| self.turns.pop_front())
            .is_some()
    }

    /// Discards the steps that `leg` owes now: a limit switch is in their way.
    pub fn skip_leg(&mut self, now: Timestamp) {
        self.tally.reached = self.turns.pop_front().unwrap_or(self.motion.position(now));
    }

    /// `None` while no step is owed.
    pub fn leg(&mut self, now: Timestamp) -> Option<Leg> {
        let reached = self.tally.reached;
        while self.turns.pop_front_if(|turn| *turn == reached).is_some() {
            self.braking = None;
        }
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
        let goal = self.goal();
        (goal != self.tally.reached).then_some(goal > self.tally.reached)
    }

    /// Where the motor will next stand still.
    fn goal(&self) -> i64 {
        self.turns
            .front()
            .copied()
            .unwrap_or(self.motion.destination())
    }

    /// How far the motor has come, for the odometer.
    pub fn tally(&self) -> Tally {
        let (reached, end) = (self.tally.reached, self.motion.destination());
        let (_, way) = (self.turns.iter().chain([&end])).fold((reached, 0), |(from, way), &to| {
            (to, way + to.abs_diff(from))
        });
        Tally {
            detour: way - end.abs_diff(reached),
            ..self.tally
        }
    }

    pub fn count_step(&mut self, forward: bool) {
        let step = if forward { 1 } else { -1 };
        self.tally.sent += step;
        self.tally.reached += step;
    }
}
