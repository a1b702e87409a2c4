//! Hardware that costs nothing and notes what it is asked to do.

use std::hint::black_box;
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU64};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use embedded_hal::{digital, spi};
use pdled_chips::My9221Chain;
use pdled_linux::{
    self, Backend, Clock, DpiPort, DpiSetup, HalError, Pull, PwmId, SharedClock, SpiPort,
    SystemClock, lock,
};
use pdled_pdb::Timestamp;

use super::dpi::NullPort;

#[derive(Debug, Default)]
pub struct Readings {
    /// When the last SPI write began.
    pub spi_write_ns: AtomicU64,
    /// Writes of the level that a pin already had.
    pub redundant_writes: AtomicU64,
    /// Whether the display port's flips wait for the next frame.
    pub paces_flips: AtomicBool,
    /// A pin other than 0.
    pub watched_pin: AtomicU8,
    /// Whether to note when it last fell.
    pub times_falls: AtomicBool,
    pub watched_fall_ns: AtomicU64,
    /// Where the time of a bit-banged chain goes.
    pub phases: Mutex<Phases>,
    /// A latch has ended, and the watched pin has not moved since.
    latched: AtomicBool,
}

/// Totals over the frames of a chain whose clock is the watched pin.
#[derive(Clone, Copy, Debug, Default)]
pub struct Phases {
    pub frames: u32,
    /// From a frame's first clock edge to the start of its latch.
    pub shifting: Duration,
    pub latching: Duration,
    /// From there to the next frame's first edge.
    pub waiting: Duration,
    /// When the phase under way began.
    since: Option<Timestamp>,
}

impl Phases {
    fn lap(&mut self, now: Timestamp) -> Duration {
        now - self.since.replace(now).unwrap_or(now)
    }
}

/// The system's clock. It takes any wait that is long enough to sleep through for a latch.
struct ProbeClock(Arc<Readings>);

impl Clock for ProbeClock {
    fn now(&self) -> Timestamp {
        SystemClock.now()
    }

    fn wait_until(&self, deadline: Timestamp) -> Timestamp {
        let began = SystemClock.now();
        if began >= deadline {
            return began;
        }
        let ended = SystemClock.wait_until(deadline);
        if deadline - began > Duration::from_micros(100) {
            let mut phases = lock(&self.0.phases);
            let (shifting, latching) = (phases.lap(began), phases.lap(ended));
            phases.frames += 1;
            phases.shifting += shifting;
            phases.latching += latching;
            self.0.latched.store(true, Relaxed);
        }
        ended
    }
}

impl Readings {
    /// It reads the clock only where it must, so that a chain's edges stay free.
    fn note_edge(&self, high: bool) {
        if self.latched.load(Relaxed) {
            self.latched.store(false, Relaxed);
            let mut phases = lock(&self.phases);
            let waiting = phases.lap(SystemClock.now());
            phases.waiting += waiting;
        } else if !high && self.times_falls.load(Relaxed) {
            self.watched_fall_ns
                .store(SystemClock.now().as_nanos(), Relaxed);
        }
    }
}

/// Offers SPI, output pins and the display port.
#[derive(Default)]
pub struct Probe(pub Arc<Readings>);

#[derive(Default)]
pub struct NullSpi(Option<Arc<Readings>>);

struct NullPin {
    is_watched: bool,
    high: Option<bool>,
    readings: Arc<Readings>,
}

fn absent<T>() -> Result<T, HalError> {
    Err(HalError::Device(
        "the benchmark's probe lacks this kind of device".into(),
    ))
}

impl Backend for Probe {
    fn clock(&self, _: &str) -> SharedClock {
        Arc::new(ProbeClock(self.0.clone()))
    }

    fn min_hold(&self) -> Duration {
        My9221Chain::new(1).timing().min_hold
    }

    fn output_pin(&self, pin: u8, _: bool) -> Result<pdled_linux::OutputPin, HalError> {
        Ok(Box::new(NullPin {
            is_watched: pin == self.0.watched_pin.load(Relaxed),
            high: None,
            readings: self.0.clone(),
        }))
    }

    fn spi(&self, _: &Path) -> Result<pdled_linux::Spi, HalError> {
        Ok(Box::new(NullSpi(Some(self.0.clone()))))
    }

    fn input_pin(&self, _: u8, _: Pull) -> Result<pdled_linux::InputPin, HalError> {
        absent()
    }

    fn pwm(&self, _: PwmId, _: Duration, _: Duration) -> Result<pdled_linux::Pwm, HalError> {
        absent()
    }

    fn i2c(&self, _: &Path) -> Result<pdled_linux::I2c, HalError> {
        absent()
    }

    fn stream(&self, _: &Path) -> Result<Box<dyn pdled_linux::Stream>, HalError> {
        absent()
    }

    fn dmx(&self, _: &Path) -> Result<Box<dyn pdled_linux::DmxPort>, HalError> {
        absent()
    }

    fn dpi(&self, setup: &DpiSetup) -> Result<Box<dyn DpiPort>, HalError> {
        let is_paced = self.0.paces_flips.load(Relaxed);
        Ok(Box::new(NullPort::new(setup.mode, is_paced)))
    }

    fn remote(&self, _: &str) -> Result<pdled_linux::Remote, HalError> {
        absent()
    }
}

impl digital::ErrorType for NullPin {
    type Error = HalError;
}

impl digital::OutputPin for NullPin {
    fn set_low(&mut self) -> Result<(), HalError> {
        self.set_state(false.into())
    }

    fn set_high(&mut self) -> Result<(), HalError> {
        self.set_state(true.into())
    }

    fn set_state(&mut self, state: digital::PinState) -> Result<(), HalError> {
        if self.high.replace(state.into()) == Some(state.into()) {
            self.readings.redundant_writes.fetch_add(1, Relaxed);
        }
        if self.is_watched {
            self.readings.note_edge(state.into());
        }
        Ok(())
    }
}

impl spi::ErrorType for NullSpi {
    type Error = HalError;
}

impl spi::SpiBus for NullSpi {
    fn write(&mut self, words: &[u8]) -> Result<(), HalError> {
        if let Some(readings) = &self.0 {
            readings
                .spi_write_ns
                .store(SystemClock.now().as_nanos(), Relaxed);
        }
        // Single bytes are a peer's reset, which is not part of its encoding.
        if words.len() > 1 {
            black_box(words);
        }
        Ok(())
    }

    fn read(&mut self, _: &mut [u8]) -> Result<(), HalError> {
        absent()
    }

    fn transfer(&mut self, _: &mut [u8], _: &[u8]) -> Result<(), HalError> {
        absent()
    }

    fn transfer_in_place(&mut self, _: &mut [u8]) -> Result<(), HalError> {
        absent()
    }

    fn flush(&mut self) -> Result<(), HalError> {
        Ok(())
    }
}

impl SpiPort for NullSpi {
    fn set_clock(&mut self, hz: u32) -> Result<u32, HalError> {
        Ok(hz)
    }

    fn may_idle_high(&self) -> bool {
        false
    }
}
