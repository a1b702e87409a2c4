//! Motors that are devices of their own: which source moves each, and how it gets there.
//!
//! Sources give their orders to the [`MotorSet`], from their own threads. It hands each motor the
//! ranked list, and the motor's output has [`ServoMotion`] or [`StepperMotion`] follow the top one
//! within the mechanism's limits. Nothing here passes through the compositor.

mod aim;
mod mover;
mod reading;
mod servo;
mod set;
mod spec;
mod stepper;
#[cfg(test)]
mod tests;

pub use self::aim::Aim;
pub use self::mover::{Giver, Mover};
pub use self::reading::MotorReading;
pub use self::servo::ServoMotion;
pub use self::set::{Jog, MotorSet};
pub use self::spec::{
    Caller, Limits, MOVE_SECONDS, MotorChannel, MotorSpec, Move, TimedChannels, Travel,
};
pub use self::stepper::{Next, StepperMotion};
pub use crate::motor_state::{Homing, MotorState};
