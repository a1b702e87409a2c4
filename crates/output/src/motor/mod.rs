//! Servos and steppers.

mod driver;
mod homed_stepper;
mod plan;
pub mod readings;
mod servo;
mod servo_channel;
mod stepper;
mod widths;

pub use self::homed_stepper::HomedStepper;
pub use self::plan::{LimitSwitch, OnBoard, ServoDevice, ServoPlan, StepperPlan};
pub use self::servo::{GpioServo, TimedServo};
pub use self::servo_channel::{ServoChannel, open_servo};
pub use self::stepper::StepperMachine;
pub use self::widths::{LastPulse, Widths};
