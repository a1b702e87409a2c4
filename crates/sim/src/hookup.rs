//! What is on the bench, and how it is connected.

use std::ops::Range;
use std::path::PathBuf;
use std::time::Duration;

use pdled_linux::PwmId;

/// The time on which a bench runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Time {
    /// Each output has a cursor, which moves as its wires would take time.
    Virtual,
    /// The system clock. Buses sleep for as long as their wires would take.
    Real,
}

/// The virtual hardware of one output.
#[derive(Clone, Debug, PartialEq)]
pub struct Hookup {
    /// The output's name.
    pub name: String,
    /// Where the part is connected.
    pub port: Port,
    /// What listens there.
    pub part: Part,
}

/// A wire that a part listens to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Signal {
    /// An LED chain's data, a DMX512 line, or a relay's input.
    Data,
    /// An LED chain's clock.
    Clock,
    /// The pulses of a servo or a dimmed LED.
    Pwm,
    /// A stepper driver's step input.
    Step,
    /// A stepper driver's direction input.
    Dir,
    /// A stepper driver's sleep or enable input.
    Sleep,
}

impl Signal {
    pub(super) const COUNT: usize = 6;

    /// The end of its name in a VCD.
    pub(super) fn suffix(self) -> &'static str {
        ["data", "clock", "pwm", "step", "dir", "sleep"][self as usize]
    }
}

/// Where a part is connected.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Port {
    /// A spidev device.
    Spi(PathBuf),
    /// A `ws2812-pio` device.
    Stream(PathBuf),
    /// GPIOs, each with the wire that it drives.
    Pins(Vec<(u8, Signal)>),
    /// Lanes of the display port, each with the wire that it drives.
    Dpi(Vec<(u8, Signal)>),
    /// A channel of the kernel's PWM.
    Pwm(PwmId),
    /// Channels of a PCA9685.
    Pca9685 {
        /// The I2C device.
        bus: PathBuf,
        /// The chip's address on it.
        address: u8,
        /// One for each LED or servo.
        channels: Range<usize>,
    },
    /// A serial port.
    Serial(PathBuf),
    /// Another controller, which is given a copy of each frame.
    Remote,
}

/// What listens on a port. A `chip` that the simulator lacks is a bug, and panics.
#[derive(Clone, Debug, PartialEq)]
pub enum Part {
    /// A chain that reads bits from the widths of pulses.
    Pulses {
        /// Its name in a board file.
        chip: &'static str,
        /// Judges the waveform in place of the chip's datasheet. Timing that the master asks
        /// for, if the port announces it, takes the place of both.
        custom: Option<PulseTimes>,
    },
    /// A chain behind the kernel's `ws2812-pio` driver.
    Pio {
        /// The driver sends four emitters to a pixel, not three.
        rgbw: bool,
    },
    /// A chain that takes data and a clock.
    Clocked {
        /// Its name in a board file.
        chip: &'static str,
        /// The channels of the whole chain.
        emitters: usize,
        /// The depth at which its levels are read.
        bits: u8,
    },
    /// Shows each transfer's bytes.
    Bytes,
    /// One LED for each channel of the port.
    Led {
        /// The period that its PWM should have.
        period: Duration,
        /// The depth at which its duty is read.
        bits: u8,
    },
    /// Is on while its pin is high.
    Relay,
    /// The fixtures on a DMX512 line, which show these addresses, counted from 0.
    Dmx {
        /// Their slots.
        slots: Range<usize>,
        /// An Enttec Pro is between the port and the line.
        enttec: bool,
    },
    /// A hobby servo.
    Servo(ServoLimits),
    /// A step and direction driver.
    Stepper(StepperLimits),
}

/// The pulses that a board file asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PulseTimes {
    /// T0H.
    pub zero_high: Duration,
    /// T1H.
    pub one_high: Duration,
    /// A whole bit.
    pub period: Duration,
    /// The low that ends a frame.
    pub reset: Duration,
}

/// The pulses that a servo takes without objecting.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ServoLimits {
    /// From one pulse to the next.
    pub period: Duration,
    /// The shortest pulse.
    pub min: Duration,
    /// The longest pulse.
    pub max: Duration,
}

/// What a stepper driver needs of its inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StepperLimits {
    /// The level of the direction pin for positive steps.
    pub positive_high: bool,
    /// The level of the sleep pin that wakes the driver; `None` if it never sleeps.
    pub awake_high: Option<bool>,
    /// From a change of direction to the next step.
    pub setup: Duration,
    /// From waking to the first step.
    pub wake: Duration,
    /// The least time that the step pin stays high, and low.
    pub min_pulse: Duration,
    /// A limit switch that the motor presses.
    pub switch: Option<SwitchPlace>,
}

/// Where a stepper meets its limit switch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SwitchPlace {
    /// The input that it is wired to.
    pub pin: u8,
    /// Its level when pressed.
    pub pressed_high: bool,
    /// It is on the positive side of the motor's start.
    pub positive: bool,
    /// How far it is from there.
    pub steps: u32,
}

impl Hookup {
    /// The wires that a logic analyser would be clipped to.
    pub(super) fn signals(&self) -> Vec<Signal> {
        match (&self.port, &self.part) {
            (Port::Pins(pins) | Port::Dpi(pins), _) => {
                pins.iter().map(|&(_, signal)| signal).collect()
            }
            (Port::Spi(_), Part::Pulses { .. }) | (Port::Stream(_) | Port::Serial(_), _) => {
                vec![Signal::Data]
            }
            (Port::Spi(_), _) => vec![Signal::Data, Signal::Clock],
            (Port::Remote, _) => Vec::new(),
            (Port::Pca9685 { channels, .. }, _) if channels.len() > 1 => Vec::new(),
            (Port::Pwm(_) | Port::Pca9685 { .. }, _) => vec![Signal::Pwm],
        }
    }
}
