//! The small moves that test a servo, a stepper and a relay.

use std::time::Duration;

use pdled_engine::compose::Pattern;
use pdled_engine::motion::{MotorState, Travel};
use pdled_linux::{Clock, SystemClock};
use pdled_node::{Control, wiring};
use pdled_output::{LightPlan, ServoDevice, ServoPlan, StepperPlan};
use pdled_sim::Part;
use pdled_sim::scope::{Capture, Check, Probe, SteadyPin, Steps, Train};

use super::lights::SOFTWARE_TOLERANCE;
use super::wires::Wires;
use super::{Selftest, Status, Watch};

/// The middle of a hobby servo's travel.
const MIDDLE: Duration = Duration::from_micros(1500);
/// About a degree.
const HARDWARE_TOLERANCE: Duration = Duration::from_micros(10);
pub(super) const STEPS: i32 = 8;
/// The reads begin this long before a move.
const LEAD: Duration = Duration::from_millis(30);
const POLL: Duration = Duration::from_millis(5);

/// The jog that centres a servo, as far as its end stops allow, and the pulses that come of it.
pub(super) fn servo(name: &str, servo: &ServoPlan, wires: &Wires) -> (Control, Train) {
    let high = MIDDLE.max(servo.min).min(servo.max);
    let jog = Control::JogServo {
        output: name.to_owned(),
        pulse_us: high.as_micros() as u32,
    };
    let train = Train {
        pin: wires.first(),
        part: Part::Servo(wiring::servo_limits(servo)),
        period: servo.period,
        high,
        tolerance: match servo.device {
            ServoDevice::Gpio(_) => SOFTWARE_TOLERANCE,
            ServoDevice::HardwarePwm(_) | ServoDevice::Pca9685(_) => HARDWARE_TOLERANCE,
        },
    };
    (jog, train)
}

pub(super) fn stepper(stepper: &StepperPlan, wires: &Wires) -> Steps {
    let ramp = |acceleration: f64| 2.0 * (f64::from(STEPS) / acceleration).sqrt();
    let own =
        |travel: Travel| ramp(travel.limits.acceleration) + f64::from(STEPS) / travel.home_speed;
    let ramp = stepper.travel.map(own).or(stepper.acceleration.map(ramp));
    let ramp = Duration::from_secs_f64(ramp.unwrap_or(0.0));
    Steps {
        wires: wires.signals(),
        limits: wiring::stepper_limits(stepper),
        span: LEAD + stepper.wake + ramp + Duration::from_millis(120),
    }
}

impl Selftest<'_> {
    /// Waits while a servo with limits glides to where it was sent.
    pub(super) fn await_rest(&self, name: &str, period: Duration) -> Result<(), Status> {
        let is_on_its_way = |motor: MotorState| motor.moving || motor.position.is_none();
        while self.working(name)?.motor.is_some_and(is_on_its_way) && !self.stop.sleep(period) {}
        Ok(())
    }

    /// Switches it on for a moment, and off again.
    pub(super) fn switch_relay(
        &self,
        name: &str,
        relay: &LightPlan,
        pin: u8,
        watch: &mut Watch,
    ) -> Result<Option<Vec<Check>>, Status> {
        let when_off = relay.spec.dark_levels()[0] != 0;
        let mut checks = Vec::new();
        for (check, level) in [("on", u8::MAX), ("off", 0)] {
            let (output, pattern) = (Some(name.into()), Pattern::Frames(vec![vec![level]]));
            self.control(Control::Test { output, pattern })?;
            self.working(name)?;
            checks.push(
                SteadyPin {
                    pin,
                    high: (level > 0) != when_off,
                }
                .judge(check, watch),
            );
        }
        Ok(checks.into_iter().collect())
    }

    /// Moves a few steps away from the limit switch, and back.
    pub(super) fn move_stepper(
        &self,
        name: &str,
        plan: &StepperPlan,
        wires: &Wires,
        watch: &mut Watch,
    ) -> Option<Vec<Check>> {
        let away = if plan.limit.is_some_and(|limit| limit.positive) {
            -STEPS
        } else {
            STEPS
        };
        let view = self.node.view();
        let position = || view.state()?.outputs.get(name)?.position;
        stepper(plan, wires).judge(|ask, is_away| {
            std::thread::scope(|threads| {
                let reading = threads.spawn(|| watch.capture(ask));
                let start = position()?;
                std::thread::sleep(LEAD);
                let (output, steps) = (name.to_owned(), if is_away { away } else { -away });
                let began = SystemClock.now();
                view.control(Control::JogStepper { output, steps }).ok()?;
                let (mut reached, mut ended) = (start, began);
                // A limit switch may end the move early.
                while reached != start + i64::from(steps) && SystemClock.now() < ended + ask.span {
                    std::thread::sleep(POLL);
                    let now_at = position()?;
                    if std::mem::replace(&mut reached, now_at) != now_at {
                        ended = SystemClock.now();
                    }
                }
                let capture = reading.join().ok()??;
                Some(match capture.covers(began..ended + POLL) {
                    true => (capture, reached - start),
                    false => (Capture::default(), 0),
                })
            })
        })
    }
}
