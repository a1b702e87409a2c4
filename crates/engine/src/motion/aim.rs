//! A motor's end of its orders: which of them it obeys, and where that wants it now.

use std::sync::Arc;
use std::time::Duration;

use pdled_core::handover::Reader;
use pdled_pdb::Timestamp;

use super::reading::MotorReading;
use crate::compose::{Fade, Rank};

/// A motor eases to its parking place in this time, or as much more as its limits need.
const PARK_TIME: Duration = Duration::from_secs(2);

/// What a source wants of a motor. Positions are from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Goal {
    /// Brake, and stay there.
    Hold,
    /// Be here, as soon as the limits allow.
    Follow(f64),
    /// Ease here in this time, counted from when the motor takes the order up.
    Ease(f64, Duration),
    /// Go this many steps further, homed or not.
    Steps(i32),
    Home,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Order {
    /// It stays the same while a source's channels change.
    pub serial: u64,
    pub goal: Goal,
    pub rank: Rank,
    pub until: Timestamp,
}

impl Order {
    /// The serial while there is no source.
    pub const NONE: u64 = 0;
    /// The serial of a board's register.
    pub const BUS: u64 = u64::MAX;
}

/// It neither allocates nor locks.
pub struct Aim {
    /// From the top one down.
    orders: Reader<Vec<Order>>,
    pub(super) reading: Arc<MotorReading>,
    pub(super) serial: u64,
    /// When the order lapses.
    pub(super) until: Option<Timestamp>,
    /// Where the present ease began, and its time.
    ease: Option<(f64, Fade)>,
}

impl Aim {
    pub(super) fn new(orders: Reader<Vec<Order>>, reading: Arc<MotorReading>) -> Self {
        Self {
            orders,
            reading,
            serial: Order::NONE,
            until: None,
            ease: None,
        }
    }

    /// The goal of the top order, and whether that order is new. `None` if there is no order.
    pub(super) fn goal(&mut self, bus: Option<Order>, now: Timestamp) -> (Option<Goal>, bool) {
        let done = self.reading.done();
        let orders = self.orders.read().iter().copied();
        let mut live = orders.filter(|order| now < order.until && order.serial != done);
        let top = bus.into_iter().chain(live.next());
        let top = top.min_by_key(|order| order.rank);
        let serial = top.map_or(Order::NONE, |order| order.serial);
        let is_new = std::mem::replace(&mut self.serial, serial) != serial;
        self.until = top
            .map(|order| order.until)
            .filter(|&until| until < Timestamp::MAX);
        self.ease.take_if(|_| is_new);
        (top.map(|order| order.goal), is_new)
    }

    /// Where `goal` wants the motor now, if it would otherwise come to `rest`; and whether time alone
    /// will change that.
    pub(super) fn target(&mut self, goal: Goal, rest: f64, now: Timestamp) -> (f64, bool) {
        match goal {
            Goal::Follow(to) => (to, false),
            Goal::Ease(to, time) => {
                let (from, fade) = *self.ease.get_or_insert((rest, Fade::new(now, time)));
                match now < fade.end {
                    true => (from + (to - from) * fade.share(now), true),
                    false => (to, false),
                }
            }
            Goal::Hold | Goal::Steps(_) | Goal::Home => (rest, false),
        }
    }

    /// What it does with no order. One that nothing has moved yet does not go to its parking place.
    pub(super) fn idle(&self, park: Option<f64>) -> Goal {
        let park = park.filter(|_| self.reading.is_engaged());
        park.map_or(Goal::Hold, |park| Goal::Ease(park, PARK_TIME))
    }

    /// Has new orders wake the motor from now on, or not. One that is about to read them anyway is
    /// spared that, since each wake disturbs the thread that times every motor. True if an order has
    /// come that woke nobody.
    pub(super) fn sleep(&self, sleeps: bool) -> bool {
        self.reading.set_sleeping(sleeps);
        sleeps && self.orders.updated()
    }
}
