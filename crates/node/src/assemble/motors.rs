//! Builds the motors' outputs, and ties each to its board, to its ranked sources, or to both.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::task::Waker;

use pdled_config::Plan;
use pdled_engine::motion::{MotorSet, StepperMotion};
use pdled_linux::{Backend, Doorbell, KeptNumber};
use pdled_output::motor::readings::ServoReading;
use pdled_output::{
    GpioServo, Health, HomedStepper, LastPulse, Machine, Output, OutputPlan, Role, ServoDevice,
    StepperMachine, TimedServo, Widths,
};
use pdled_pdb::Timestamp;
use pdled_pdb::model::Boards;

use super::{Assembled, ThreadKind};
use crate::gauges::Gauge;
use crate::motors::Motors;

/// Where each servo with limits was left, by its wire.
#[derive(Default)]
pub struct LastPulses {
    /// On real pins, they are kept here through a restart, but not through a reboot.
    pub folder: Option<PathBuf>,
    known: BTreeMap<String, LastPulse>,
}

impl LastPulses {
    fn of(&mut self, device: &ServoDevice) -> LastPulse {
        let wire = match device {
            ServoDevice::Gpio(pin) => format!("gpio-{pin}"),
            ServoDevice::HardwarePwm(id) => {
                format!("pwm-{}-{}", id.chip.map_or(-1, i16::from), id.channel)
            }
            ServoDevice::Pca9685(at) => {
                let bus = at.i2c.file_name().unwrap_or_default().to_string_lossy();
                format!("{bus}-{:x}-{}", at.address, at.channel)
            }
        };
        let open = |wire: &String| -> LastPulse {
            let path = self
                .folder
                .as_ref()
                .map(|folder| folder.join(format!("servo-{wire}")));
            match path.as_deref().map(KeptNumber::open) {
                Some(Ok(kept)) => return Arc::new(kept),
                Some(Err(error)) => {
                    tracing::warn!("cannot keep a servo's place through a restart: {error}")
                }
                None => {}
            }
            Arc::new(Box::new(AtomicU32::new(0)))
        };
        self.known.entry(wire).or_insert_with_key(open).clone()
    }
}

/// What a motor's output is tied to.
pub struct Ties<'a> {
    pub plan: &'a Plan,
    pub boards: &'a Boards,
    pub on_boards: &'a mut Motors,
    pub own: &'a MotorSet,
    pub last_pulses: &'a mut LastPulses,
}

impl Ties<'_> {
    /// `None` for an LED output. It touches no device.
    pub fn build(
        &mut self,
        output: &OutputPlan,
        backend: &dyn Backend,
        bell_for: &dyn Fn(ThreadKind) -> Arc<Doorbell>,
        now: Timestamp,
    ) -> Option<Assembled> {
        let (name, thread_kind) = (&output.name, output.thread_kind());
        let (bell, health, clock) = (
            bell_for(thread_kind),
            Arc::<Health>::default(),
            backend.clock(name),
        );
        let (waker, own_health, own_clock) =
            (Waker::from(bell.clone()), health.clone(), clock.clone());
        let spec = self.plan.motors.iter().find(|motor| motor.name == *name);
        let (gauge, machine): (_, Box<dyn Machine>) = match &output.role {
            Role::Light(_) => return None,
            Role::Servo(servo) => {
                let reading = Arc::<ServoReading>::default();
                let asked = self
                    .on_boards
                    .add_servo(name, servo, &reading, waker.clone());
                let own = spec.zip(output.limits()).map(|(spec, limits)| {
                    (
                        self.own.attach(spec, None, limits, waker).0,
                        self.last_pulses.of(&servo.device),
                    )
                });
                let gauge = Gauge::Servo {
                    board: servo.on_board.filter(|_| own.is_none()).map(|on| on.board),
                    reading: reading.clone(),
                };
                let widths = Widths::new(servo.clone(), reading, asked, own);
                match servo.device {
                    ServoDevice::Gpio(pin) => {
                        (gauge, Box::new(GpioServo::new(pin, widths, health, clock)))
                    }
                    _ => (
                        gauge,
                        Box::new(TimedServo::new(name.clone(), widths, health)),
                    ),
                }
            }
            Role::Stepper(stepper) => match stepper.on_board {
                Some(on_board) => {
                    let (moves, odometer) = (self.on_boards).add_stepper(
                        name,
                        (stepper, on_board),
                        self.boards,
                        waker,
                        now,
                    );
                    let machine = StepperMachine::new(
                        stepper.clone(),
                        moves,
                        odometer.clone(),
                        health,
                        clock,
                    );
                    (Gauge::Stepper { on_board, odometer }, Box::new(machine))
                }
                None => {
                    let travel = stepper.travel?;
                    let (aim, reading) = self.own.attach(
                        spec?,
                        Some((travel.steps, stepper.limit.is_some())),
                        travel.limits,
                        waker,
                    );
                    let motion =
                        StepperMotion::new(aim, travel, stepper.limit.map(|limit| limit.positive));
                    let machine =
                        HomedStepper::new(stepper.clone(), motion, reading.clone(), health, clock);
                    (Gauge::HomedStepper(reading), Box::new(machine))
                }
            },
        };
        Some(Assembled {
            names: vec![name.clone()],
            output: Output::new(name.clone(), machine, own_health, own_clock),
            thread_kind,
            bell,
            lights: Vec::new(),
            gauge: Some(gauge),
        })
    }
}
