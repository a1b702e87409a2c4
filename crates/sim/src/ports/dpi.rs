//! A parallel display port, which scans its framebuffer out to the chips on its pins.
//!
//! Each frame is scanned once, when it is flipped to. The hardware's repeats change no level.

use std::sync::Arc;
use std::time::Duration;

use pdled_dpi::{Mode, PINS};
use pdled_linux::{DpiPort, HalError, SharedClock};
use pdled_pdb::{Timestamp, WsTicks};

use crate::chips::{Transfer, VirtualChip};
use crate::circuit::Circuit;
use crate::log::Log;
use crate::{Edge, Part, Port, Signal, Time};

const LINE: u32 = (Mode::WIDTH + Mode::BLANK_PIXELS) as u32;

/// What a DPI port's pins do between lines and between frames. No document says.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Blanking {
    /// They keep the last pixel's levels.
    #[default]
    Held,
    /// They go low.
    Zero,
}

pub struct Dpi {
    circuits: Vec<Arc<Circuit>>,
    clock: SharedClock,
    time: Time,
    mode: Mode,
    blanking: Blanking,
    framebuffers: [Vec<u32>; 2],
    front: usize,
    /// When the frame that was last flipped to began.
    began: Timestamp,
    /// Each pixel of that frame, blanking included, at which the pins change; and their levels.
    changes: Vec<(u32, u32)>,
    /// The pins' levels after that frame.
    levels: u32,
    /// One pin's level at every pixel, a bit each.
    samples: Vec<u8>,
}

impl Dpi {
    pub fn new(
        circuits: Vec<Arc<Circuit>>,
        clock: SharedClock,
        time: Time,
        mode: Mode,
        blanking: Blanking,
    ) -> Self {
        Self {
            began: clock.now(),
            circuits,
            clock,
            time,
            mode,
            blanking,
            framebuffers: [0, 1].map(|_| vec![0; mode.pixels()]),
            front: 0,
            changes: Vec::new(),
            levels: 0,
            samples: Vec::new(),
        }
    }

    fn scan(&mut self) {
        self.changes.clear();
        let lines = self.framebuffers[self.front].chunks(Mode::WIDTH.into());
        for (start, line) in (0..).step_by(LINE as usize).zip(lines) {
            let blank = (self.blanking == Blanking::Zero).then_some(&0);
            for (tick, &pixel) in (start..).zip(line.iter().chain(blank)) {
                if pixel != self.levels {
                    self.changes.push((tick, pixel));
                    self.levels = pixel;
                }
            }
        }
    }

    /// Drives a circuit's wires, and tells its chip of each edge.
    fn drive(&self, pins: &[(u8, Signal)], chip: &mut dyn VirtualChip, log: &mut Log) {
        for &(tick, levels) in &self.changes {
            for &(pin, signal) in pins {
                let high = is_high(levels, pin);
                if high != log.is_high(signal) {
                    let nanos = u64::from(tick) * 1_000_000_000 / u64::from(Mode::PIXEL_HZ);
                    let time = self.began + Duration::from_nanos(nanos);
                    log.drive(time, signal, high);
                    chip.edge(Edge { time, signal, high }, log);
                }
            }
        }
    }

    /// Fills `samples`, for a chip that reads the widths of pulses.
    fn sample(&mut self, pin: u8, mut was_high: bool) {
        let ticks = LINE * u32::from(self.mode.height() + Mode::BLANK_LINES);
        self.samples.clear();
        self.samples.resize(ticks.div_ceil(8) as usize, 0);
        // First a one for each edge. Every sample is then the parity of the edges up to it.
        let mut carry = if was_high { 0xFF } else { 0 };
        for &(tick, levels) in &self.changes {
            let high = is_high(levels, pin);
            self.samples[tick as usize / 8] ^= u8::from(high != was_high) << 7 >> (tick % 8);
            was_high = high;
        }
        for byte in &mut self.samples {
            for shift in [1, 2, 4] {
                *byte ^= *byte >> shift;
            }
            *byte ^= carry;
            carry = (*byte & 1).wrapping_neg();
        }
    }
}

fn is_high(levels: u32, pin: u8) -> bool {
    levels >> (pin - PINS.start()) & 1 == 1
}

fn pins(circuit: &Circuit) -> &[(u8, Signal)] {
    match &circuit.hookup.port {
        Port::Dpi(pins) => pins,
        _ => &[],
    }
}

impl DpiPort for Dpi {
    fn flip(&mut self, draw: &mut dyn FnMut(usize, &mut [u32])) -> Result<(), HalError> {
        self.circuits
            .iter()
            .try_for_each(|circuit| circuit.check())?;
        self.front = 1 - self.front;
        draw(self.front, &mut self.framebuffers[self.front]);

        let period = self.mode.frame_time();
        let passed = (self.clock.now() - self.began).as_nanos() / period.as_nanos();
        self.began += Duration::from_nanos(((passed + 1) * period.as_nanos()) as u64);
        // Decoding comes before the wait, so the chips are ahead of the clock by up to two frames.
        let before = self.levels;
        self.scan();
        for circuit in self.circuits.clone() {
            circuit.with(|chip, log| {
                // Samples are decoded several times as fast as single edges, but leave no trace.
                let reads_widths = matches!(circuit.hookup.part, Part::Pulses { .. });
                if let (true, &[(pin, _)]) = (reads_widths && !log.watched(), pins(&circuit)) {
                    self.sample(pin, is_high(before, pin));
                    let transfer = Transfer {
                        start: self.began,
                        hz: Mode::PIXEL_HZ,
                        bytes: &self.samples,
                    };
                    chip.transfer(transfer, log);
                } else {
                    self.drive(pins(&circuit), chip, log);
                }
                chip.settle(self.began + period, log);
            });
        }
        super::wait_for_wire(&self.clock, self.time, self.began);
        Ok(())
    }

    fn announce_timing(&mut self, pin: u8, ticks: WsTicks) {
        let is_on_it = |circuit: &&Arc<Circuit>| pins(circuit) == [(pin, Signal::Data)];
        if let Some(circuit) = self.circuits.iter().find(is_on_it) {
            circuit.with(|chip, _| chip.announce(ticks));
        }
    }
}
