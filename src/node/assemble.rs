//! Builds both ends of a planned output: its lane in the compositor, and its state machine.

use std::sync::Arc;
use std::task::Waker;

use crate::compose::link::{Odometer, ServoLink, Wakers, frame_link, motion_link};
use crate::compose::{Lane, Outlet, ServoLane, StepperLane};
use crate::config::plan::{LightDevice, Link, OutputPlan, Role, ServoDevice};
use crate::hal::{Backend, Doorbell};
use crate::model::Motion;
use crate::output::{
    GpioServo, Health, LightMachine, Machine, Output, SoftPwm, StepperMachine, TimedServo,
};

/// Which thread polls an output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Placement {
    /// Its own: hardware does the timing.
    Ordinary,
    /// Its own, in real time but below the edge scheduler and the bus reader.
    BitBanged,
    Edges,
}

impl Placement {
    pub fn of(plan: &OutputPlan) -> Self {
        match &plan.role {
            Role::Stepper(_) => Self::Edges,
            Role::Servo(servo) if matches!(servo.device, ServoDevice::Gpio(_)) => Self::Edges,
            Role::Servo(_) => Self::Ordinary,
            Role::Light(light) => match light.device {
                LightDevice::SoftwarePwm { .. } => Self::Edges,
                LightDevice::My9221 { .. }
                | LightDevice::Lpd8806 {
                    link: Link::Pins { .. },
                    ..
                } => Self::BitBanged,
                _ => Self::Ordinary,
            },
        }
    }
}

/// An output that is ready to be opened and polled.
pub struct Assembled {
    pub output: Output,
    pub placement: Placement,
    /// Rings when it has something new to show.
    pub bell: Arc<Doorbell>,
}

/// `stepper` is asked only for a stepper: it gives the move in force, and the position so far.
pub fn assemble(
    plan: &OutputPlan,
    backend: &dyn Backend,
    compositor: Waker,
    bell: Arc<Doorbell>,
    stepper: impl FnOnce(usize, u8) -> (Motion, Arc<Odometer>),
) -> (Outlet, Assembled) {
    let name = || plan.name.clone();
    let output = Waker::from(bell.clone());
    let (health, clock) = (Arc::<Health>::default(), backend.clock(&plan.name));
    let (own_health, own_clock) = (health.clone(), clock.clone());
    let (outlet, machine): (_, Box<dyn Machine>) = match &plan.role {
        Role::Light(light) => {
            let (sender, frames) = frame_link(Wakers { compositor, output });
            let outlet = Outlet::Light(Box::new(Lane::new(name(), light.spec.clone(), sender)));
            match light.device {
                LightDevice::SoftwarePwm { pin, hz } => (
                    outlet,
                    Box::new(SoftPwm::new(pin, hz, &light.spec, frames, health, clock)),
                ),
                _ => (
                    outlet,
                    Box::new(LightMachine::new(
                        name(),
                        (**light).clone(),
                        frames,
                        health,
                        clock,
                    )),
                ),
            }
        }
        Role::Servo(servo) => {
            let link = ServoLink::new(output);
            let outlet = Outlet::Servo(ServoLane {
                name: name(),
                board: servo.board,
                index: servo.index,
                period: servo.period,
                min: servo.min,
                max: servo.max,
                link: link.clone(),
                jog: None,
            });
            match servo.device {
                ServoDevice::Gpio(pin) => (
                    outlet,
                    Box::new(GpioServo::new(pin, servo, link, health, clock)),
                ),
                _ => (
                    outlet,
                    Box::new(TimedServo::new(name(), servo.clone(), link, health)),
                ),
            }
        }
        Role::Stepper(motor) => {
            let (motion, odometer) = stepper(motor.board, motor.index);
            let (link, motions) = motion_link(motion, output);
            let outlet = Outlet::Stepper(StepperLane {
                name: name(),
                board: motor.board,
                index: motor.index,
                link,
                odometer: odometer.clone(),
            });
            (
                outlet,
                Box::new(StepperMachine::new(
                    motor.clone(),
                    motions,
                    odometer,
                    health,
                    clock,
                )),
            )
        }
    };
    let output = Output::new(name(), machine, own_health, own_clock);
    (
        outlet,
        Assembled {
            output,
            placement: Placement::of(plan),
            bell,
        },
    )
}
