//! An output of any kind.

use pdled_engine::motion::Limits;

use crate::claims::Claims;
use crate::motor::{OnBoard, ServoDevice, ServoPlan, StepperPlan};
use crate::transport::{LightPlan, ThreadKind};

#[derive(Clone, Debug, PartialEq)]
pub struct OutputPlan {
    /// Unique, and any printable text.
    pub name: String,
    pub role: Role,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Role {
    Light(Box<LightPlan>),
    Servo(ServoPlan),
    Stepper(StepperPlan),
}

impl OutputPlan {
    /// The board file's `type`.
    pub fn kind(&self) -> &'static str {
        match &self.role {
            Role::Servo(_) => "servo",
            Role::Stepper(_) => "stepper",
            Role::Light(light) => light.kind,
        }
    }

    /// Which of a board's motors it is, if it is one.
    pub fn on_board(&self) -> Option<OnBoard> {
        match &self.role {
            Role::Servo(servo) => servo.on_board,
            Role::Stepper(stepper) => stepper.on_board,
            Role::Light(_) => None,
        }
    }

    /// A motor's limits, if it is a device of its own.
    pub fn limits(&self) -> Option<Limits> {
        match &self.role {
            Role::Servo(servo) => servo.own.map(|(limits, _)| limits),
            Role::Stepper(stepper) => stepper.travel.map(|travel| travel.limits),
            Role::Light(_) => None,
        }
    }

    /// Which thread polls it.
    pub fn thread_kind(&self) -> ThreadKind {
        match &self.role {
            Role::Stepper(_) => ThreadKind::Edges,
            Role::Servo(servo) => match servo.device {
                ServoDevice::Gpio(_) => ThreadKind::Edges,
                ServoDevice::HardwarePwm(_) | ServoDevice::Pca9685(_) => ThreadKind::Ordinary,
            },
            Role::Light(light) => light.transport.thread_kind(),
        }
    }

    /// Lists the pins and devices that it takes.
    pub fn claim(&self, claims: &mut Claims) {
        match &self.role {
            Role::Light(light) => light.transport.claim(light, claims),
            Role::Servo(servo) => match &servo.device {
                ServoDevice::Gpio(pin) => claims.pin("pin", *pin, "pulse"),
                ServoDevice::HardwarePwm(id) => claims.pwm(*id, "pulse"),
                ServoDevice::Pca9685(channel) => claims.pca9685(channel, 1),
            },
            Role::Stepper(stepper) => {
                claims.pin("step", stepper.step, "step");
                claims.pin("dir", stepper.dir, "dir");
                claims.pin("sleep", stepper.sleep, "sleep");
                claims.pin(
                    "limit",
                    stepper.limit.map(|limit| limit.pin),
                    "limit switch",
                );
            }
        }
    }
}
