//! Transports: what carries a chip's signal. Each knows kinds of signal, and no chip.

mod dmx;
mod dpi;
mod driver;
mod hardware_pwm;
mod light;
mod network;
mod pca9685;
mod pins;
mod pio;
mod relay;
mod software_pwm;
mod spi;
mod spi_pulses;

use std::fmt::Debug;
use std::ops::Deref;
use std::sync::Arc;
use std::time::Duration;

use pdled_chips::{Chip, Timing};
use pdled_engine::compose::FrameReceiver;
use pdled_linux::{Backend, HalError, Model, SharedClock};

pub use self::dmx::Dmx;
pub use self::dpi::{DpiLane, DpiPlan};
use self::driver::Driver;
pub use self::driver::{Connection, PULSE_KEYS, Routed, choose, groups};
pub use self::hardware_pwm::HardwarePwm;
pub use self::light::LightPlan;
pub use self::network::{Destination, Network, Protocol, Span};
pub use self::pca9685::{Pca9685Channels, STANDARD_I2C_HZ};
pub use self::pins::Pins;
pub use self::pio::Pio;
pub use self::relay::Relay;
pub use self::software_pwm::SoftwarePwm;
pub use self::spi::Spi;
pub use self::spi_pulses::SpiPulses;
use crate::claims::Claims;
use crate::device::Lights;
use crate::machine::{Health, Machine};

/// The transports that `driver` names. Without that key a chip gets the first that carries its
/// kind of signal and whose keys are there, or else the first that carries it.
const DRIVERS: &[Driver] = &[
    spi_pulses::DRIVER,
    spi::DRIVER,
    pio::DRIVER,
    pins::DRIVER,
    dpi::DRIVER,
];

/// How one LED output is connected, with the timing that its chip asks for.
#[derive(Clone, Debug, PartialEq)]
pub enum Transport {
    Dmx(Dmx),
    Dpi(DpiLane),
    HardwarePwm(HardwarePwm),
    Network(Network),
    Pca9685(Pca9685Channels),
    Pins(Pins),
    Pio(Pio),
    Relay(Relay),
    SoftwarePwm(SoftwarePwm),
    Spi(Spi),
    SpiPulses(SpiPulses),
}

impl Deref for Transport {
    type Target = dyn Carrier;

    fn deref(&self) -> &Self::Target {
        match self {
            Self::Dmx(carrier) => carrier,
            Self::Dpi(carrier) => carrier,
            Self::HardwarePwm(carrier) => carrier,
            Self::Network(carrier) => carrier,
            Self::Pca9685(carrier) => carrier,
            Self::Pins(carrier) => carrier,
            Self::Pio(carrier) => carrier,
            Self::Relay(carrier) => carrier,
            Self::SoftwarePwm(carrier) => carrier,
            Self::Spi(carrier) => carrier,
            Self::SpiPulses(carrier) => carrier,
        }
    }
}

/// What every transport does.
pub trait Carrier {
    /// What `check` calls the connection, such as `GPIO 23, 24`.
    fn connection(&self, light: &LightPlan) -> String;

    /// Lists the pins and devices that it takes.
    fn claim(&self, light: &LightPlan, claims: &mut Claims);

    /// How long a frame of `emitters` takes on a model; with `None`, on any Pi.
    fn frame_time(&self, chip: &dyn Chip, emitters: usize, model: Option<Model>) -> Duration;

    /// The bytes in its longest SPI transfer for this many emitters; `None` if it is not on SPI.
    fn transfer_size(&self, _: &dyn Chip, _emitters: usize, _: Option<Model>) -> Option<usize> {
        None
    }

    /// The WS281x pulses that it really sends while the timing registers hold their defaults.
    fn pulses(&self, _: Option<Model>) -> Option<Timing> {
        None
    }

    /// Which thread polls it.
    fn thread_kind(&self) -> ThreadKind;

    /// What sends its frames.
    fn drive(&self) -> Drive<'_>;
}

/// Which thread polls an output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ThreadKind {
    /// Its own: hardware does the timing.
    Ordinary,
    /// Its own, in real time but below the edge scheduler and the bus reader.
    BitBanged,
    /// The edge scheduler's.
    Edges,
}

/// What sends a transport's frames.
pub enum Drive<'a> {
    /// A device that takes one output's frames. The usual state machine opens it, sends it each
    /// new frame, refreshes it and darkens it.
    Frames(&'a dyn OpenLights),
    /// A state machine of the transport's own, for all the outputs that name one `port`. They
    /// share a thread and a health, and a reload keeps or replaces them together.
    Machine {
        /// Tells this state machine's outputs from those of any other.
        port: String,
        /// Makes it from those outputs, in the board file's order. It touches no device.
        build: fn(Vec<LightEnd>, Arc<Health>, SharedClock) -> Box<dyn Machine>,
    },
}

/// A transport that has a device for each output.
pub trait OpenLights {
    /// Opens the device of the output called `name`. The caller darkens it.
    fn open(
        &self,
        name: &str,
        light: &LightPlan,
        backend: &dyn Backend,
    ) -> Result<Box<dyn Lights>, HalError>;
}

/// An LED output, as its state machine has it.
pub struct LightEnd {
    /// The output's name.
    pub name: String,
    /// Its chip, transport and levels.
    pub light: LightPlan,
    /// Where its frames come from, and are confirmed.
    pub frames: FrameReceiver,
}

/// The SPI clock that comes of asking for `hz`.
fn spi_clock(model: Option<Model>, hz: u32) -> u32 {
    model.map_or(hz, |model| model.spi_clock(hz))
}
