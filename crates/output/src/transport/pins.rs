//! A data pin and a clock pin, which a real-time thread drives.

use std::time::Duration;

use pdled_chips::{Chip, Clocked, ClockedBus, DoubleEdge, DoubleEdgeBus, spi_time};
use pdled_core::keys;
use pdled_core::keys::Group;
use pdled_engine::compose::Frame;
use pdled_linux::{Backend, HalError, Model, SharedClock};

use super::driver::{Chosen, Driver};
use super::{Carrier, Drive, LightPlan, OpenLights, ThreadKind, Transport};
use crate::claims::Claims;
use crate::device::{FrameEncoder, Lights, Pin, Sent};
use crate::header::gpio;
use crate::stopwatch::Stopwatch;
use crate::transport::Connection;

keys! {
    pub(super) struct TwoPinKeys(model: Option<Model> = None, examples: [u8; 2] = CLOCKED_PINS) {
        /// the pin that carries the data
        data: Option<u8> = gpio(model).page_if_new().required(examples[0]),
        /// the pin that carries the clock
        clock: Option<u8> = gpio(model).page_if_new().required(examples[1]),
    }
}

/// The pins that an error suggests.
pub(super) const CLOCKED_PINS: [u8; 2] = [20, 21];
pub(super) const DOUBLE_EDGE_PINS: [u8; 2] = [23, 24];

pub(super) const DRIVER: Driver = Driver {
    name: "gpio",
    keys: &["data", "clock"],
    pulses: None,
    clocked: Some((read_clocked, groups)),
    double_edge: Some((read_double_edge, groups)),
};

pub(super) fn groups() -> Vec<Group> {
    vec![TwoPinKeys::group()]
}

fn read_clocked(connection: &Connection, timing: Clocked) -> Chosen {
    connection.table.forbid(&["spi"], "with `data` and `clock`");
    read(connection, CLOCKED_PINS, Clocking::Rising(timing))
}

fn read_double_edge(connection: &Connection, timing: DoubleEdge) -> Chosen {
    read(connection, DOUBLE_EDGE_PINS, Clocking::Both(timing))
}

fn read(connection: &Connection, examples: [u8; 2], clocking: Clocking) -> Chosen {
    let TwoPinKeys { data, clock } = TwoPinKeys::read(connection.table, connection.model, examples);
    let pins = Pins {
        data: data?,
        clock: clock?,
        clocking,
    };
    Some((Transport::Pins(pins), None))
}

/// Any two GPIOs.
#[derive(Clone, Debug, PartialEq)]
pub struct Pins {
    pub data: u8,
    pub clock: u8,
    clocking: Clocking,
}

/// The clock edges on which data is read.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Clocking {
    Rising(Clocked),
    Both(DoubleEdge),
}

/// Gives a timing that has no hold of its own the shortest that the pins allow.
fn with_hold(timing: DoubleEdge, min_hold: Duration) -> DoubleEdge {
    DoubleEdge {
        hold: timing.hold.or(Some(min_hold)),
        ..timing
    }
}

impl Carrier for Pins {
    fn connection(&self, _: &LightPlan) -> String {
        format!("GPIO {}, {}", self.data, self.clock)
    }

    fn claim(&self, _: &LightPlan, claims: &mut Claims) {
        claims.pin("data", self.data, "data");
        claims.pin("clock", self.clock, "clock");
    }

    fn frame_time(&self, chip: &dyn Chip, emitters: usize, model: Option<Model>) -> Duration {
        // A Pi 5's pins are the slowest.
        let min_hold = model.unwrap_or(Model::Pi5).min_hold();
        let bytes = chip.bytes(emitters, false);
        match self.clocking {
            Clocking::Rising(timing) => {
                let hz = (0.5 / min_hold.as_secs_f64()).min(timing.hz.into());
                spi_time(bytes, hz as u32) + timing.rest()
            }
            Clocking::Both(timing) => with_hold(timing, min_hold).bit_banged_time(bytes),
        }
    }

    fn thread_kind(&self) -> ThreadKind {
        ThreadKind::BitBanged
    }

    fn drive(&self) -> Drive<'_> {
        Drive::Frames(self)
    }
}

impl OpenLights for Pins {
    fn open(
        &self,
        name: &str,
        light: &LightPlan,
        backend: &dyn Backend,
    ) -> Result<Box<dyn Lights>, HalError> {
        let data = Pin(backend.output_pin(self.data, false)?);
        let clock = Pin(backend.output_pin(self.clock, false)?);
        let (time, encoder) = (backend.clock(name), light.encoder());
        let pace = Stopwatch::new(time.clone());
        Ok(match self.clocking {
            Clocking::Rising(timing) => {
                let hold = (Duration::from_millis(500) / timing.hz.max(1)).max(backend.min_hold());
                let pins = RisingEdgePins {
                    bus: ClockedBus::new(data, clock, pace, hold),
                    timing,
                    encoder,
                    time,
                };
                // Whoever had the pins before may have stopped in mid-frame.
                pins.rest();
                Box::new(pins)
            }
            Clocking::Both(timing) => Box::new(DoubleEdgePins {
                bus: DoubleEdgeBus::new(data, clock, pace),
                timing: with_hold(timing, backend.min_hold()),
                encoder,
            }),
        })
    }
}

fn outcome(is_whole: bool) -> Sent {
    match is_whole {
        true => Sent::Shown,
        false => Sent::Interrupted,
    }
}

struct RisingEdgePins {
    bus: ClockedBus<Pin, Pin, Stopwatch<SharedClock>>,
    timing: Clocked,
    encoder: FrameEncoder,
    time: SharedClock,
}

impl RisingEdgePins {
    fn rest(&self) {
        if self.timing.latch.is_some() {
            self.time.wait_until(self.time.now() + self.timing.rest());
        }
    }
}

impl Lights for RisingEdgePins {
    fn show(&mut self, frame: &Frame) -> Result<Sent, HalError> {
        // The chip's oscillator is rough, so a gap of half the latch time may latch already.
        let max_gap = self.timing.latch.map_or(Duration::MAX, |latch| latch / 2);
        let send = |bytes: &[u8]| self.bus.send(bytes, max_gap).map(outcome);
        let sent = self.encoder.send(frame, send)?;
        self.rest();
        Ok(sent)
    }
}

struct DoubleEdgePins {
    bus: DoubleEdgeBus<Pin, Pin, Stopwatch<SharedClock>>,
    timing: DoubleEdge,
    encoder: FrameEncoder,
}

impl Lights for DoubleEdgePins {
    fn show(&mut self, frame: &Frame) -> Result<Sent, HalError> {
        self.encoder.send(frame, |bytes| {
            let words = bytes.as_chunks().0.iter().copied().map(u16::from_be_bytes);
            self.bus.send(&self.timing, words).map(outcome)
        })
    }
}
