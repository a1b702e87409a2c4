//! Outputs: their settings, and the state machines that turn frames and motor targets into
//! waveforms. They run on any `Backend`, and know nothing of the rest of a board file.

pub mod claims;
pub mod device;
mod edges;
pub mod header;
mod lateness;
mod lights;
mod machine;
pub mod motor;
mod plan;
mod pulse;
mod stopwatch;
pub mod transport;

pub use self::claims::PcaChannel;
pub use self::edges::EdgeTimer;
pub use self::lateness::{Lateness, SchedulerState};
pub use self::lights::{LightMachine, open_lights};
pub use self::machine::{Health, Machine, Output, Polled, Precondition, Witness};
pub use self::motor::{
    GpioServo, HomedStepper, LastPulse, LimitSwitch, OnBoard, ServoChannel, ServoDevice, ServoPlan,
    StepperMachine, StepperPlan, TimedServo, Widths, open_servo,
};
pub use self::plan::{OutputPlan, Role};
pub use self::stopwatch::Stopwatch;
pub use self::transport::LightPlan;
