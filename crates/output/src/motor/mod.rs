//! Servos and steppers.

pub mod motor_link;
mod plan;
mod servo;
mod servo_channel;
mod stepper;

pub use self::plan::{LimitSwitch, ServoDevice, ServoPlan, StepperPlan};
pub use self::servo::{GpioServo, TimedServo};
pub use self::servo_channel::{ServoChannel, open_servo};
pub use self::stepper::StepperMachine;
