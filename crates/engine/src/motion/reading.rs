//! What any thread can read of a motor, without a lock.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU8, AtomicU64, fence};

use crate::motor_state::{Homing, MotorState};

/// It outlives the motor's output, so that a reload does not let go of the mechanism.
#[derive(Debug, Default)]
pub struct MotorReading {
    /// 1 more than the position's bits; 0 while that is not known.
    position: AtomicU64,
    is_moving: AtomicBool,
    /// 1 more than a place in `HOMINGS`.
    homing: AtomicU8,
    /// The serial of the order that it obeys.
    obeyed: AtomicU64,
    /// That of the last order to home which it has finished with.
    done: AtomicU64,
    /// A source has given it a position.
    is_engaged: AtomicBool,
    is_awake: AtomicBool,
    pub(super) slips: AtomicU64,
    /// A stepper's pulses, signed by direction.
    pub steps: AtomicI64,
}

const HOMINGS: [Homing; 5] = [
    Homing::Needed,
    Homing::Seeking,
    Homing::Done,
    Homing::NoSwitch,
    Homing::SwitchStuck,
];

impl MotorReading {
    pub(super) fn note(&self, obeyed: u64, position: Option<f64>, is_moving: bool) {
        let bits = position.map_or(0, |position| position.abs().to_bits() + 1);
        self.position.store(bits, Relaxed);
        self.is_moving.store(is_moving, Relaxed);
        self.obeyed.store(obeyed, Relaxed);
    }

    pub(super) fn obeyed(&self) -> u64 {
        self.obeyed.load(Relaxed)
    }

    pub(super) fn is_moving(&self) -> bool {
        self.is_moving.load(Relaxed)
    }

    pub(super) fn set_homing(&self, homing: Homing) {
        self.homing.store(homing as u8 + 1, Relaxed);
    }

    pub(super) fn done(&self) -> u64 {
        self.done.load(Relaxed)
    }

    pub(super) fn finish(&self, serial: u64) {
        self.done.store(serial, Relaxed);
    }

    pub(super) fn is_engaged(&self) -> bool {
        self.is_engaged.load(Relaxed)
    }

    pub(super) fn set_engaged(&self, is_engaged: bool) {
        self.is_engaged.store(is_engaged, Relaxed);
    }

    /// With the fence in `is_sleeping`: a motor that goes to sleep sees an order, or its giver sees
    /// that the motor sleeps.
    pub(super) fn set_sleeping(&self, is_sleeping: bool) {
        self.is_awake.store(!is_sleeping, Relaxed);
        fence(SeqCst);
    }

    pub(super) fn is_sleeping(&self) -> bool {
        fence(SeqCst);
        !self.is_awake.load(Relaxed)
    }

    pub(super) fn state(&self) -> MotorState {
        let homing = self.homing.load(Relaxed).checked_sub(1);
        MotorState {
            position: self
                .position
                .load(Relaxed)
                .checked_sub(1)
                .map(f64::from_bits),
            moving: self.is_moving(),
            homing: homing.map(|place| HOMINGS[usize::from(place)]),
            slips: self.slips.load(Relaxed),
            ..MotorState::default()
        }
    }
}
