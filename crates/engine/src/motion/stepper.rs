//! A stepper's way to its goal, one step at a time, and how it finds out where it is.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use pdled_pdb::{Timestamp, earliest};

use super::aim::{Aim, Goal};
use super::spec::Travel;
use crate::motor_state::Homing;

/// A switch that is still closed after this long is no spike on its wire.
const SETTLE_TIME: Duration = Duration::from_millis(10);
/// How often a motor at rest looks at a target that is easing away from it.
const EASE_POLL: Duration = Duration::from_millis(4);
/// A switch does not close at quite the same step each time. This share of the travel is no slip.
const SWITCH_TOLERANCE: f64 = 0.01;

/// What a stepper does next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Next {
    /// A step now, and then nothing for `interval`.
    Step {
        /// Towards position 1.
        forward: bool,
        /// Until it is asked again.
        interval: Duration,
    },
    /// Nothing until this time, or a new order.
    Rest(Option<Timestamp>),
}

/// Decides each step. It never passes a target, and so never an end.
pub struct StepperMotion {
    aim: Aim,
    travel: Travel,
    /// Whether its switch is at position 1, if it has one.
    switch: Option<bool>,
    homing: Homing,
    /// In steps: from position 0 once it has homed, and from anywhere before.
    position: i64,
    forward: bool,
    /// The steps that it needs to come to rest: the square of its speed, over twice the acceleration.
    reach: f64,
    /// Where a jog ends.
    jog: i64,
    /// Where the search for the switch began. A search that is interrupted gets no further in all.
    search: Option<i64>,
    /// The switch has been seen open, so its closing marks a place.
    was_open: bool,
    /// When to look again at a switch that has just closed.
    settled: Option<Timestamp>,
}

impl StepperMotion {
    /// A stepper that does not know where it is. `switch` says whether its limit switch is at
    /// position 1, if it has one.
    pub fn new(aim: Aim, travel: Travel, switch: Option<bool>) -> Self {
        let mut motion = Self {
            aim,
            travel,
            switch,
            homing: Homing::Needed,
            position: 0,
            forward: true,
            reach: 0.0,
            jog: 0,
            search: None,
            was_open: false,
            settled: None,
        };
        motion.lose();
        motion
    }

    /// Says that the driver has let go of the motor, or that steps were lost.
    pub fn lose(&mut self) {
        self.forget_home();
        (self.reach, self.jog, self.settled) = (0.0, self.position, None);
        self.report(false);
    }

    fn forget_home(&mut self) {
        (self.homing, self.search, self.was_open) = (Homing::Needed, None, false);
    }

    /// Says that the steps have paused for so long that the next starts from rest.
    pub fn stall(&mut self) {
        self.reach = 0.0;
    }

    /// Whether the driver has to hold the motor.
    pub fn is_homed(&self) -> bool {
        self.homing == Homing::Done
    }

    /// Call it when the last step's interval is over. `is_pressed` is the switch's state.
    pub fn next(&mut self, is_pressed: bool, now: Timestamp) -> Next {
        if self.settled.is_some_and(|settled| now < settled) {
            return Next::Rest(self.settled);
        }
        if self.settled.take().is_some() && is_pressed {
            self.meet_switch();
        }
        self.was_open |= !is_pressed;
        let (goal, is_changing) = self.goal(is_pressed, now);
        if self.reach == 0.0 && goal == self.position {
            self.report(is_changing);
            let due = earliest(self.aim.until, is_changing.then(|| now + EASE_POLL));
            return Next::Rest(match self.aim.sleep(true) {
                true => Some(now),
                false => due,
            });
        }
        if self.reach == 0.0 {
            self.forward = goal > self.position;
        }
        self.aim.sleep(false);
        if is_pressed && self.switch == Some(self.forward) {
            (self.reach, self.settled) = (0.0, Some(now + SETTLE_TIME));
            return Next::Rest(self.settled);
        }
        let next = self.step(goal);
        self.report(true);
        next
    }

    /// The step that it should be at, and whether time alone will change that.
    fn goal(&mut self, is_pressed: bool, now: Timestamp) -> (i64, bool) {
        let (goal, is_new) = self.aim.goal(None, now);
        let rest = self.position + sign(self.forward) * self.reach.ceil() as i64;
        let steps = f64::from(self.travel.steps);
        if is_new && goal == Some(Goal::Home) {
            self.forget_home();
        }
        if self.homing == Homing::Seeking {
            self.homing = Homing::Needed;
        }
        match goal {
            Some(Goal::Steps(more)) => {
                if is_new {
                    (self.jog, self.search) = (rest + i64::from(more), None);
                }
                match self.is_homed() {
                    true => (self.jog.clamp(0, self.travel.steps.into()), false),
                    false => (self.jog, false),
                }
            }
            Some(Goal::Home) => {
                if self.switch.is_none() && self.reach == 0.0 {
                    (self.position, self.homing) = (0, Homing::Done);
                }
                let goal = self.seek(is_pressed);
                if matches!(self.homing, Homing::Needed | Homing::Seeking) {
                    return (goal.unwrap_or(rest), false);
                }
                self.aim.reading.finish(self.aim.serial);
                self.goal(is_pressed, now)
            }
            _ if self.is_homed() => {
                if let Some(Goal::Follow(_) | Goal::Ease(..)) = goal {
                    self.aim.reading.set_engaged(true);
                }
                let goal = goal.unwrap_or(self.aim.idle(self.travel.limits.park));
                let (target, is_changing) = self.aim.target(goal, rest as f64 / steps, now);
                ((target * steps).round() as i64, is_changing)
            }
            Some(Goal::Follow(_) | Goal::Ease(..)) => {
                (self.seek(is_pressed).unwrap_or(rest), false)
            }
            Some(Goal::Hold) | None => (rest, false),
        }
    }

    /// How far it may go to find its switch, or to get off it first. `None` if it is not to look.
    fn seek(&mut self, is_pressed: bool) -> Option<i64> {
        let towards = sign(self.switch.filter(|_| self.homing == Homing::Needed)?);
        let start = *self.search.get_or_insert(self.position);
        let steps = i64::from(self.travel.steps);
        let margin = steps / 10 + 10;
        let (end, failure) = match is_pressed && !self.was_open {
            true => (start - towards * margin, Homing::SwitchStuck),
            false => (start + towards * (steps + margin), Homing::NoSwitch),
        };
        let has_failed = self.position == end && self.reach == 0.0;
        self.homing = if has_failed { failure } else { Homing::Seeking };
        Some(end)
    }

    /// The switch has closed in the motor's way, and stayed closed.
    fn meet_switch(&mut self) {
        let steps = i64::from(self.travel.steps);
        if self.was_open {
            let end = if self.forward { steps } else { 0 };
            let slip = self.position.abs_diff(end) as f64;
            if self.is_homed() && slip > 1.0 + SWITCH_TOLERANCE * steps as f64 {
                self.aim.reading.slips.fetch_add(1, Relaxed);
            }
            (self.position, self.homing) = (end, Homing::Done);
        }
        self.jog = self.position;
    }

    /// Over one step, the square of the speed changes by twice the acceleration at most.
    fn step(&mut self, goal: i64) -> Next {
        let acceleration = self.travel.limits.acceleration;
        let top = match self.is_homed() {
            true => self.travel.limits.speed,
            false => self.travel.home_speed,
        };
        self.position += sign(self.forward);
        let left = ((goal - self.position) * sign(self.forward)) as f64;
        let wanted = left.min(top * top / (2.0 * acceleration));
        let reach = wanted.clamp(self.reach - 1.0, self.reach + 1.0).max(0.0);
        let [from, to] = [self.reach, reach].map(|reach| (2.0 * acceleration * reach).sqrt());
        self.reach = reach;
        // No step takes longer than one from rest to rest.
        let mean = ((from + to) / 2.0).max(acceleration.sqrt() / 2.0);
        Next::Step {
            forward: self.forward,
            interval: Duration::from_secs_f64(mean.min(top.max(from)).recip()),
        }
    }

    fn report(&self, is_moving: bool) {
        let position = self.position as f64 / f64::from(self.travel.steps);
        let position = self.is_homed().then_some(position);
        self.aim.reading.note(self.aim.serial, position, is_moving);
        self.aim.reading.set_homing(self.homing);
    }
}

fn sign(forward: bool) -> i64 {
    if forward { 1 } else { -1 }
}
