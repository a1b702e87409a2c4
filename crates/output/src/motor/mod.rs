//! Servos and steppers.

mod plan;
pub mod readings;
mod servo;
mod servo_channel;
mod stepper;

pub use self::plan::{LimitSwitch, ServoDevice, ServoPlan, StepperPlan};
pub use self::servo::{GpioServo, TimedServo};
pub use self::servo_channel::{ServoChannel, open_servo};
pub use self::stepper::StepperMachine;
