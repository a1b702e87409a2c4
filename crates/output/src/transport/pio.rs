//! Timed pulses from the Pi 5's `ws2812-pio` driver.

use std::path::PathBuf;
use std::time::Duration;

use pdled_chips::{Chip, TimedPulses, Timing, spi_time};
use pdled_core::keys;
use pdled_core::keys::device_path;
use pdled_engine::compose::Frame;
use pdled_linux::{Backend, HalError, Model, SharedClock, Stream};

use super::driver::{Chosen, Driver, PULSE_KEYS};
use super::{Carrier, Drive, LightPlan, OpenLights, ThreadKind, Transport};
use crate::claims::{Claims, Resource};
use crate::device::{FrameEncoder, Lights, Sent};
use crate::header::gpio;
use crate::transport::Connection;

const BIT_RATE: u32 = 800_000;
keys! {
    struct PioKeys(model: Option<Model> = None) {
        /// in place of `spi`, a Pi 5's `ws2812-pio` device such as `"/dev/leds0"`
        device: Option<PathBuf> = device_path().required("/dev/leds0"),
        /// with `device`, the overlay's `gpio`, so that `check` can draw and guard it
        pin: Option<u8> = gpio(model),
    }
}

pub(super) const DRIVER: Driver = Driver {
    name: "pio",
    keys: &["device"],
    pulses: Some((read, || vec![PioKeys::group()])),
    clocked: None,
    double_edge: None,
};

fn read(connection: &Connection, pulses: TimedPulses) -> Chosen {
    let &Connection {
        table,
        model,
        order,
    } = connection;
    let when = "with `device`, whose driver does the timing";
    table.forbid(&["spi", "encoder"], when);
    table.forbid(&PULSE_KEYS, when);
    if order.channels() > 4 {
        let message = "a ws2812-pio device has four emitters to a pixel at most";
        table.error("order", message, "use `spi` instead of `device`");
    }
    let PioKeys { device, pin } = PioKeys::read(table, model);
    let pio = Pio {
        device: device?,
        rgbw: order.channels() == 4,
        pulses,
    };
    Some((Transport::Pio(pio), pin))
}

/// A `ws2812-pio` device, whose timing is fixed.
#[derive(Clone, Debug, PartialEq)]
pub struct Pio {
    /// Such as `/dev/leds0`.
    pub device: PathBuf,
    /// It sends four emitters to a pixel, not three.
    pub rgbw: bool,
    /// What the chip would like.
    pub pulses: TimedPulses,
}

impl Pio {
    /// The kernel's program is high for 3 or 7 of a bit's 10 cycles.
    pub const TIMING: Timing = Timing::new(
        Duration::from_nanos(375),
        Duration::from_nanos(875),
        Duration::from_nanos(1250),
    );

    /// The devices that the kernel can make: one for each of the PIO's state machines.
    pub const MOST: usize = 4;

    /// The emitters that it sends for each pixel.
    pub fn channels(&self) -> usize {
        if self.rgbw { 4 } else { 3 }
    }

    fn wire_time(&self, bytes: usize) -> Duration {
        spi_time(bytes, BIT_RATE) + self.pulses.datasheet.timing.reset
    }
}

impl Carrier for Pio {
    fn connection(&self, _: &LightPlan) -> String {
        self.device.display().to_string()
    }

    fn claim(&self, _: &LightPlan, claims: &mut Claims) {
        claims.add("device", Resource::Stream(self.device.clone()));
        if let Some(pin) = claims.overlay_pin {
            claims.function("pin", pin, "PIO".into(), Some("data"));
        }
    }

    fn frame_time(&self, chip: &dyn Chip, emitters: usize, _: Option<Model>) -> Duration {
        self.wire_time(chip.bytes(emitters, false))
    }

    fn pulses(&self, _: Option<Model>) -> Option<Timing> {
        Some(Self::TIMING)
    }

    fn thread_kind(&self) -> ThreadKind {
        ThreadKind::Ordinary
    }

    fn drive(&self) -> Drive<'_> {
        Drive::Frames(self)
    }
}

impl OpenLights for Pio {
    fn open(
        &self,
        name: &str,
        light: &LightPlan,
        backend: &dyn Backend,
    ) -> Result<Box<dyn Lights>, HalError> {
        let (stream, channels) = (backend.stream(&self.device)?, self.channels());
        let pixels = stream
            .pixels()
            .unwrap_or(light.spec.capacity.div_ceil(channels));
        Ok(Box::new(OpenPio {
            stream,
            encoder: light.encoder(),
            channels,
            clock: backend.clock(name),
            pixels: Vec::new(),
            frame_time: self.wire_time(pixels * channels),
            retimed: false,
        }))
    }
}

struct OpenPio {
    stream: Box<dyn Stream>,
    encoder: FrameEncoder,
    channels: usize,
    clock: SharedClock,
    /// Four bytes each, as the kernel takes them.
    pixels: Vec<u8>,
    /// The kernel sends all of its overlay's `num_leds`, however few pixels are written.
    frame_time: Duration,
    /// The master has changed the timing registers.
    retimed: bool,
}

impl Lights for OpenPio {
    fn show(&mut self, frame: &Frame) -> Result<Sent, HalError> {
        self.retimed = frame.timing.changes_bits();
        self.encoder.send(frame, |bytes| {
            self.pixels.clear();
            for pixel in bytes.chunks(self.channels) {
                let byte = |place: usize| pixel.get(place).copied().unwrap_or(0);
                // The kernel sends a pixel's second byte first, so this keeps the frame's order.
                self.pixels.extend([1, 0, 2, 3].map(byte));
            }
            self.stream.write_frame(&self.pixels)?;
            // The write only queues the frame.
            self.clock.wait_until(self.clock.now() + self.frame_time);
            Ok(Sent::Shown)
        })
    }

    fn zeroes_the_rest(&self) -> bool {
        true
    }

    fn warning(&self) -> Option<&str> {
        self.retimed
            .then_some("ws2812-pio has fixed timing, so the timing registers are ignored: use SPI")
    }
}
