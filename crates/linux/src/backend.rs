//! What outputs need from hardware, real or simulated.

use std::path::Path;
use std::time::Duration;

use embedded_hal::{digital, i2c, spi};
use pdled_dpi::Mode;
use pdled_pdb::WsTicks;

use crate::SharedClock;

/// A device failed. Once a pin is open, driving it never allocates an error.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum HalError {
    /// Names the device, the cause and, where one is known, the fix.
    #[error("{0}")]
    Device(String),
    /// The thread is preempted so often that no bit-banged frame is sent whole.
    #[error("pauses spoil every frame: allow real-time priority, or lower `hold_ns`")]
    Interrupted,
    /// An open pin refused.
    #[error("GPIO {pin}: {}", std::io::Error::from_raw_os_error(*errno))]
    Pin {
        /// Its number.
        pin: u8,
        /// What the kernel answered.
        errno: i32,
    },
    /// An SPI transfer is longer than spidev's buffer.
    #[error(
        "spidev refused a transfer of {bytes} bytes: add spidev.bufsiz=65536 to cmdline.txt and reboot"
    )]
    TransferTooLong {
        /// Its length.
        bytes: usize,
    },
}

impl digital::Error for HalError {
    fn kind(&self) -> digital::ErrorKind {
        digital::ErrorKind::Other
    }
}

impl spi::Error for HalError {
    fn kind(&self) -> spi::ErrorKind {
        spi::ErrorKind::Other
    }
}

impl i2c::Error for HalError {
    fn kind(&self) -> i2c::ErrorKind {
        i2c::ErrorKind::Other
    }
}

/// An open output pin. It keeps its level when dropped.
pub type OutputPin = Box<dyn digital::OutputPin<Error = HalError> + Send>;
/// An open input pin.
pub type InputPin = Box<dyn digital::InputPin<Error = HalError> + Send>;
/// An open I2C bus.
pub type I2c = Box<dyn i2c::I2c<Error = HalError> + Send>;
/// An open SPI device.
pub type Spi = Box<dyn SpiPort>;
/// An open PWM channel.
pub type Pwm = Box<dyn PwmChannel>;

/// The resistor that holds an input while nothing drives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pull {
    /// To the supply.
    Up,
    /// To ground.
    Down,
}

/// An SPI bus in mode 0, MSB first. Each `write` is one transfer, and returns when it is sent.
pub trait SpiPort: spi::SpiBus<Error = HalError> + Send {
    /// Asks for a clock, and returns the one that the hardware really gives.
    fn set_clock(&mut self, hz: u32) -> Result<u32, HalError>;

    /// Whether MOSI may be high between transfers.
    fn may_idle_high(&self) -> bool;

    /// Says which WS281x timing the master asked for. Only the simulator listens, to judge the
    /// waveform by it.
    fn announce_timing(&mut self, _ticks: WsTicks) {}
}

/// A PWM channel that the kernel times. It keeps running when dropped.
pub trait PwmChannel: Send {
    /// Sets the high time, at most the period. The period under way is finished first.
    fn set_high(&mut self, high: Duration) -> Result<(), HalError>;
}

/// A device that takes whole frames, such as the Pi 5's `/dev/leds0`.
pub trait Stream: Send {
    /// The pixels that it sends in every frame, however few are written, if it can tell.
    fn pixels(&self) -> Option<usize>;

    /// Writes one frame from offset 0.
    fn write_frame(&mut self, bytes: &[u8]) -> Result<(), HalError>;
}

/// A serial port that sends as DMX512 does: 250,000 baud, 8 data bits and 2 stop bits.
pub trait DmxPort: Send {
    /// Holds the line low, or lets it go high again.
    fn set_break(&mut self, is_on: bool) -> Result<(), HalError>;
    /// Returns when the last bit has left.
    fn send(&mut self, bytes: &[u8]) -> Result<(), HalError>;
}

/// Takes a copy of a frame's bytes.
pub type Mirror = Box<dyn FnMut(&[u8]) -> Result<(), HalError> + Send>;

/// Where the frames of an output to another controller go.
pub struct Remote {
    /// They go to the network. False on virtual time, where no socket may be opened.
    pub sends: bool,
    /// In simulation, the virtual receiver whose levels the state shows.
    pub mirror: Option<Mirror>,
}

impl Remote {
    /// On real hardware: to the network alone.
    pub const NETWORK: Self = Self {
        sends: true,
        mirror: None,
    };
}

/// A channel of the kernel's PWM.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PwmId {
    /// The N of `/sys/class/pwm/pwmchipN`; `None` finds the Pi's own block.
    pub chip: Option<u8>,
    /// The N of the chip's `pwmN`.
    pub channel: u8,
}

/// What to open the DPI port with.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DpiSetup {
    /// The kernel's name for it, such as `DPI-1`.
    pub connector: String,
    /// The picture's size and timing.
    pub mode: Mode,
    /// The GPIOs that are switched to the port.
    pub pins: Vec<u8>,
    /// Those of them that are a chain's clock.
    pub clocks: Vec<u8>,
    /// GPIOs that are only driven low, so that a buffer's inputs do not float.
    pub held_low: Vec<u8>,
}

/// An open DPI port. It sends one of two framebuffers over and over; both start as zeros.
///
/// Dropping it switches its pins back, and leaves them driven low.
pub trait DpiPort: Send {
    /// Has `draw` update the framebuffer, 0 or 1, that is not being sent, and then changes to it.
    ///
    /// Returns when the frame before has been sent whole, and this one begins.
    fn flip(&mut self, draw: &mut dyn FnMut(usize, &mut [u32])) -> Result<(), HalError>;

    /// The pins that did not move when the port checked its lanes.
    fn stuck_pins(&self) -> &[u8] {
        &[]
    }

    /// Says which WS281x timing the master asked for on a pin. Only the simulator listens.
    fn announce_timing(&mut self, _pin: u8, _ticks: WsTicks) {}
}

/// Opens devices. Pins go by BCM number, or by line offset on a generic board.
pub trait Backend: Send + Sync {
    /// The clock that times the named output. On virtual time each output has its own.
    fn clock(&self, output: &str) -> SharedClock;

    /// The least time for which a bit-banged level must stand on this hardware.
    fn min_hold(&self) -> Duration;

    /// Drives a pin, starting at this level.
    fn output_pin(&self, pin: u8, high: bool) -> Result<OutputPin, HalError>;

    /// Makes a pin an input.
    fn input_pin(&self, pin: u8, pull: Pull) -> Result<InputPin, HalError>;

    /// The caller sets the clock before it writes.
    fn spi(&self, path: &Path) -> Result<Spi, HalError>;

    /// Starts the channel with this period and high time.
    fn pwm(&self, id: PwmId, period: Duration, high: Duration) -> Result<Pwm, HalError>;

    /// Opens an I2C bus, which several outputs may do.
    fn i2c(&self, path: &Path) -> Result<I2c, HalError>;

    /// Opens a `ws2812-pio` device.
    fn stream(&self, path: &Path) -> Result<Box<dyn Stream>, HalError>;

    /// Opens a serial port for DMX512.
    fn dmx(&self, path: &Path) -> Result<Box<dyn DmxPort>, HalError>;
    /// Opens the display port, with its pins switched over and all of them low.
    fn dpi(&self, setup: &DpiSetup) -> Result<Box<dyn DpiPort>, HalError>;

    /// Says where the frames of the named output to another controller go.
    fn remote(&self, output: &str) -> Result<Remote, HalError>;
}

impl spi::ErrorType for Spi {
    type Error = HalError;
}

impl spi::SpiBus for Spi {
    fn read(&mut self, words: &mut [u8]) -> Result<(), HalError> {
        (**self).read(words)
    }

    fn write(&mut self, words: &[u8]) -> Result<(), HalError> {
        (**self).write(words)
    }

    fn transfer(&mut self, read: &mut [u8], write: &[u8]) -> Result<(), HalError> {
        (**self).transfer(read, write)
    }

    fn transfer_in_place(&mut self, words: &mut [u8]) -> Result<(), HalError> {
        (**self).transfer_in_place(words)
    }

    fn flush(&mut self) -> Result<(), HalError> {
        (**self).flush()
    }
}
