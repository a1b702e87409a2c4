//! The settings of servos and steppers.

use std::time::Duration;

use pdled_linux::PwmId;

use crate::claims::PcaChannel;

#[derive(Clone, Debug, PartialEq)]
pub struct ServoPlan {
    /// A place among the plan's boards.
    pub board: usize,
    pub index: u8,
    pub device: ServoDevice,
    /// The board's servo period.
    pub period: Duration,
    /// End stops: every pulse is held within them, and `max` is below the period.
    pub min: Duration,
    pub max: Duration,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ServoDevice {
    Gpio(u8),
    HardwarePwm(PwmId),
    Pca9685(PcaChannel),
}

#[derive(Clone, Debug, PartialEq)]
pub struct StepperPlan {
    /// A place among the plan's boards.
    pub board: usize,
    pub index: u8,
    pub step: u8,
    pub dir: u8,
    pub sleep: Option<u8>,
    /// The direction pin is low for positive moves, not high.
    pub invert_dir: bool,
    /// The level of the sleep pin that keeps the driver awake.
    pub awake_high: bool,
    /// From a change of direction to the next step.
    pub setup: Duration,
    /// From waking the driver to the first step.
    pub wake: Duration,
    /// The least time that the step pin stays high, and low.
    pub min_pulse: Duration,
    /// In steps a second, each second.
    pub acceleration: Option<f64>,
    pub limit: Option<LimitSwitch>,
}

/// A stepper's end stop. While it is pressed, steps towards it are discarded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LimitSwitch {
    pub pin: u8,
    pub pressed_high: bool,
    /// It is at the positive end of the travel.
    pub positive: bool,
    /// In simulation, the steps from the start to the switch; `None` is never pressed.
    pub simulated_steps: Option<u32>,
}
