//! The settings of servos and steppers.

use std::time::Duration;

use pdled_core::keys;
use pdled_core::keys::{Value, choice, flag, number, time, whole};
use pdled_engine::motion::{Limits, Travel};
use pdled_linux::{Model, PwmId};

use crate::claims::PcaChannel;
use crate::header::gpio;

/// Which of a board's servos or steppers a motor is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OnBoard {
    /// A place among the plan's boards.
    pub board: usize,
    pub index: u8,
}

/// It has a board, or limits, or both.
#[derive(Clone, Debug, PartialEq)]
pub struct ServoPlan {
    pub on_board: Option<OnBoard>,
    /// With these, shows and senders may move it. Its board is then one source among them, with
    /// the priority that is beside the limits.
    pub own: Option<(Limits, u8)>,
    pub device: ServoDevice,
    pub period: Duration,
    /// End stops: every pulse is held within them, and `max` is below the period.
    pub min: Duration,
    pub max: Duration,
    /// Position 0 is at `max`.
    pub is_reversed: bool,
}

impl ServoPlan {
    /// The pulses of positions 0 and 1, in seconds.
    fn ends(&self) -> [f64; 2] {
        let [min, max] = [self.min, self.max].map(|end| end.as_secs_f64());
        if self.is_reversed {
            [max, min]
        } else {
            [min, max]
        }
    }

    /// The pulse of a position.
    pub fn pulse(&self, position: f64) -> Duration {
        let [first, last] = self.ends();
        Duration::from_secs_f64((first + (last - first) * position).max(0.0))
    }

    /// The position of a pulse, or of the end stop that it is beyond.
    pub fn position(&self, pulse: Duration) -> f64 {
        self.place(pulse).clamp(0.0, 1.0)
    }

    /// The same, going on beyond the end stops.
    pub(crate) fn place(&self, pulse: Duration) -> f64 {
        let [first, last] = self.ends();
        (pulse.as_secs_f64() - first) / (last - first)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ServoDevice {
    Gpio(u8),
    HardwarePwm(PwmId),
    Pca9685(PcaChannel),
}

const LEVELS: [(&str, bool); 2] = [("high", true), ("low", false)];

keys! {
    /// Its times by default cover the A4988 and the DRV8825. It has either a board, whose master
    /// counts its steps, or a travel.
    #[derive(Clone, Debug, PartialEq)]
    pub struct StepperPlan(model: Option<Model> = None) {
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
        /// in steps a second, each second. A board's stepper may have 0, which is no ramp; on the
        /// bus, MPF does not wait for a ramp
        acceleration: Option<f64> =
            number(0.0..=1e9).then(ramp).usually("`0`; with `travel`, `2000`").or_default(),
        ..on_board: Option<OnBoard>,
        ..travel: Option<Travel>,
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
            whole(0..=1_000_000).usually("never pressed; with `travel`, a tenth of that"),
    }
}

fn ramp(value: Value, acceleration: f64) -> Option<Option<f64>> {
    if acceleration > 0.0 && acceleration < 1.0 {
        let help = "it is in steps a second, each second: use 1 or more, or 0 for no ramp";
        return value.error("`acceleration` is out of range", help);
    }
    Some((acceleration > 0.0).then_some(acceleration))
}
