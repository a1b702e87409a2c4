//! A servo's way to its goal, one pulse at a time.

use std::time::Duration;

use pdled_pdb::Timestamp;

use super::aim::{Aim, Goal, Order};
use super::spec::Limits;
use crate::compose::Rank;

/// Gives each pulse's position. It never passes a target, and so never an end.
pub struct ServoMotion {
    aim: Aim,
    park: Option<f64>,
    /// The most that one pulse may differ from the last, and the most that this may change.
    top_stride: f64,
    change: f64,
    /// Of the last pulse, if that is known.
    position: Option<f64>,
    stride: f64,
    is_moving: bool,
    /// It pulses, or has an order. It starts true, so that the orders from before a reload are read.
    is_alert: bool,
}

impl ServoMotion {
    /// For pulses that come each `period`. `last` is where the servo was left, if that is known. Where the ends have been narrowed since, that may be beyond one.
    pub fn new(aim: Aim, limits: Limits, period: Duration, last: Option<f64>) -> Self {
        let seconds = period.as_secs_f64();
        Self {
            aim,
            park: limits.park,
            top_stride: limits.speed * seconds,
            change: limits.acceleration * seconds * seconds,
            position: last.or(limits.park),
            stride: 0.0,
            is_moving: false,
            is_alert: true,
        }
    }

    /// The next pulse's position, or `None` for no pulse. Call it no more than once a period.
    /// `bus` is what its board asks for, with the bus's priority.
    pub fn next(&mut self, bus: Option<(f64, u8)>, now: Timestamp) -> Option<f64> {
        let was_on_bus = self.aim.serial == Order::BUS;
        let bus = bus.map(|(position, priority)| Order {
            serial: Order::BUS,
            goal: Goal::Follow(position),
            rank: Rank::of_bus(priority),
            until: Timestamp::MAX,
        });
        let (goal, _) = self.aim.goal(bus, now);
        match goal {
            Some(Goal::Follow(to) | Goal::Ease(to, _)) => {
                self.position.get_or_insert(to);
                self.aim.reading.set_engaged(true);
            }
            // A board ends its pulses to be safe, as when its watchdog expires.
            None if was_on_bus => self.aim.reading.set_engaged(false),
            _ => {}
        }
        let Some(position) = self.position.filter(|_| self.aim.reading.is_engaged()) else {
            self.halt();
            self.is_alert = goal.is_some();
            return None;
        };
        self.is_alert = true;
        let rest = position + self.braking_distance();
        let goal = goal.unwrap_or(self.aim.idle(self.park));
        let (target, is_changing) = self.aim.target(goal, rest, now);
        let way = target - position;
        let wanted = self.longest_stride(way.abs()).copysign(way);
        self.stride = wanted.clamp(self.stride - self.change, self.stride + self.change);
        let next = match self.stride == way {
            true => target,
            false => position + self.stride,
        };
        self.position = Some(next.clamp(position.min(0.0), position.max(1.0)));
        self.is_moving = is_changing || self.stride != 0.0;
        let within = self.position.map(|position| position.clamp(0.0, 1.0));
        (self.aim.reading).note(self.aim.serial, within, self.is_moving);
        self.position
    }

    /// Says that the pulses have ended, so that the next begin from rest.
    pub fn halt(&mut self) {
        (self.stride, self.is_moving) = (0.0, false);
        self.aim.reading.note(self.aim.serial, None, false);
    }

    /// When to call `next` at the latest, for an output that wants to rest while the pulse stays.
    /// `now` means with the next period. Until then, a new order wakes the output.
    pub fn due(&self, now: Timestamp) -> Option<Timestamp> {
        match self.aim.sleep(!self.is_moving) || self.is_moving {
            true => Some(now),
            false => self.aim.until,
        }
    }

    /// For an output that calls `next` each period while this is true. Once it is false, a new
    /// order wakes the output.
    pub fn may_pulse(&self) -> bool {
        self.aim.sleep(!self.is_alert) || self.is_alert
    }

    /// The strides that are left if each is shorter than the last by `change`.
    fn braking_distance(&self) -> f64 {
        let count = (self.stride.abs() / self.change).floor();
        let distance = count * self.stride.abs() - self.change * count * (count + 1.0) / 2.0;
        distance.copysign(self.stride)
    }

    /// The longest stride after which it can still come to rest within `distance`.
    fn longest_stride(&self, distance: f64) -> f64 {
        let after = (((1.0 + 8.0 * distance / self.change).sqrt() - 1.0) / 2.0).floor();
        let stride = distance / (after + 1.0) + self.change * after / 2.0;
        stride.min(self.top_stride)
    }
}
