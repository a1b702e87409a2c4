//! An SPI bus, for data and a clock, or for plain bytes that its chip select frames.

use std::path::PathBuf;
use std::time::Duration;

use embedded_hal::spi::SpiBus;
use pdled_chips::{Chip, Clocked, spi_time};
use pdled_core::keys;
use pdled_core::keys::{Group, Table, device_path, whole};
use pdled_engine::compose::Frame;
use pdled_linux::{Backend, HalError, Model, SharedClock};

use super::driver::{Chosen, Connection, Driver};
use super::{Carrier, Drive, LightPlan, OpenLights, ThreadKind, Transport, spi_clock};
use crate::claims::Claims;
use crate::device::{FrameEncoder, Lights, Sent};

keys! {
    pub(super) struct SpiKey {
        /// the bus and chip select. MOSI carries the data, and SCLK any clock
        spi: PathBuf = device_path().page_if_new().or("/dev/spidev0.0"),
    }

    struct ByteRateKey {
        /// the clock
        hz: u32 = whole(10_000..=125_000_000).or(4_000_000),
    }
}

pub(super) const DRIVER: Driver = Driver {
    name: "spi",
    keys: &[],
    pulses: None,
    clocked: Some((read, || vec![SpiKey::group()])),
    double_edge: None,
};

fn read(connection: &Connection, timing: Clocked) -> Chosen {
    let spi = Spi {
        device: SpiKey::read(connection.table).spi,
        hz: timing.hz,
        rest: timing.rest(),
        uses_select: false,
    };
    Some((Transport::Spi(spi), None))
}

/// One transfer for each frame.
#[derive(Clone, Debug, PartialEq)]
pub struct Spi {
    /// Its spidev device.
    pub device: PathBuf,
    /// The clock to ask for.
    pub hz: u32,
    /// How long the clock stays low after a frame.
    pub rest: Duration,
    /// The receiver heeds the chip select, so others can share the bus.
    pub uses_select: bool,
}

impl Spi {
    /// The keys that `for_bytes` reads.
    pub fn groups_for_bytes() -> Vec<Group> {
        vec![SpiKey::group(), ByteRateKey::group()]
    }

    /// Reads the keys of a receiver of plain bytes.
    pub fn for_bytes(table: &Table) -> Self {
        Self {
            device: SpiKey::read(table).spi,
            hz: ByteRateKey::read(table).hz,
            rest: Duration::ZERO,
            uses_select: true,
        }
    }
}

impl Carrier for Spi {
    fn connection(&self, _: &LightPlan) -> String {
        self.device.display().to_string()
    }

    fn claim(&self, _: &LightPlan, claims: &mut Claims) {
        match self.uses_select {
            true => claims.spi(&self.device, &["data", "clock", "select"]),
            false => claims.spi(&self.device, &["data", "clock"]),
        }
    }

    fn frame_time(&self, chip: &dyn Chip, emitters: usize, model: Option<Model>) -> Duration {
        spi_time(chip.bytes(emitters, false), spi_clock(model, self.hz)) + self.rest
    }

    fn transfer_size(&self, chip: &dyn Chip, emitters: usize, _: Option<Model>) -> Option<usize> {
        Some(chip.bytes(emitters, true))
    }

    fn thread_kind(&self) -> ThreadKind {
        ThreadKind::Ordinary
    }

    fn drive(&self) -> Drive<'_> {
        Drive::Frames(self)
    }
}

impl OpenLights for Spi {
    fn open(
        &self,
        name: &str,
        light: &LightPlan,
        backend: &dyn Backend,
    ) -> Result<Box<dyn Lights>, HalError> {
        let mut spi = backend.spi(&self.device)?;
        spi.set_clock(self.hz)?;
        let bus = OpenBus {
            spi,
            encoder: light.encoder(),
            clock: backend.clock(name),
            rest: self.rest,
        };
        // Whoever had the bus before may have stopped in mid-frame.
        bus.rest();
        Ok(Box::new(bus))
    }
}

struct OpenBus {
    spi: pdled_linux::Spi,
    encoder: FrameEncoder,
    clock: SharedClock,
    rest: Duration,
}

impl OpenBus {
    fn rest(&self) {
        if !self.rest.is_zero() {
            self.clock.wait_until(self.clock.now() + self.rest);
        }
    }
}

impl Lights for OpenBus {
    fn show(&mut self, frame: &Frame) -> Result<Sent, HalError> {
        let sent = self.encoder.send(frame, |bytes| {
            self.spi.write(bytes)?;
            Ok(Sent::Shown)
        })?;
        self.rest();
        Ok(sent)
    }
}
