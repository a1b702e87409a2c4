//! The settings of servos and steppers.

use std::time::Duration;

use pdled_core::keys;
use pdled_core::keys::{Value, choice, flag, number, time, whole};
use pdled_linux::{Model, PwmId};
use pdled_pdb::model::STEPPERS;

use crate::claims::PcaChannel;
use crate::header::gpio;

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

const LEVELS: [(&str, bool); 2] = [("high", true), ("low", false)];

keys! {
    /// Its times by default cover the A4988 and the DRV8825. `board` is a place among the plan's.
    #[derive(Clone, Debug, PartialEq)]
    pub struct StepperPlan(model: Option<Model> = None) {
        /// which of the board's steppers it is
        index: u8 = whole(0..=STEPPERS as u8 - 1).required(0).or_default(),
        /// the driver's step pin
        step: u8 = gpio(model).required(17).or_default(),
        /// its direction pin
        dir: u8 = gpio(model).required(27).or_default(),
        /// its sleep or enable pin
        sleep: Option<u8> = gpio(model),
        /// the level of `sleep` that runs the driver; `"low"` suits an enable pin
        awake_high as "awake": bool = choice(LEVELS).or("high"),
        /// `dir` is low for positive moves
        invert_dir: bool = flag().or(false),
        /// from a change of direction to the next step
        setup as "setup_us": Duration = time(0.0..=100_000.0).or(5),
        /// from waking the driver to the first step
        wake as "wake_ms": Duration = time(0.0..=10_000.0).or(2),
        /// the least time that `step` is high, and low
        min_pulse as "min_pulse_us": Duration = time(0.1..=100_000.0).or(2),
        /// in steps a second, each second; 0 is no ramp. On the bus, MPF does not wait for a ramp
        acceleration: Option<f64> = number(0.0..=1e9).then(ramp).or(0),
        ..board: usize,
        ..limit: Option<LimitSwitch>,
    }

    /// A stepper's end stop.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub struct LimitSwitch(model: Option<Model> = None) {
        /// a limit switch's pin, which is pulled up. While it is pressed, steps towards it are
        /// discarded
        pin as "limit": u8 = gpio(model).or_default(),
        /// its level when pressed
        pressed_high as "limit_pressed": bool = choice(LEVELS).or("low"),
        /// the end of the travel at which it sits
        positive as "limit_end": bool =
            choice([("negative", false), ("positive", true)]).or("negative"),
        /// in simulation, the steps from the start to the switch
        simulated_steps as "simulated_limit": Option<u32> =
            whole(0..=1_000_000).usually("never pressed"),
    }
}

fn ramp(value: Value, acceleration: f64) -> Option<Option<f64>> {
    if acceleration > 0.0 && acceleration < 1.0 {
        let help = "it is in steps a second, each second: use 1 or more, or 0 for no ramp";
        return value.error("`acceleration` is out of range", help);
    }
    Some((acceleration > 0.0).then_some(acceleration))
}
