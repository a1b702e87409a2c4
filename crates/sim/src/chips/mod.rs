//! The virtual chips.

mod clock_limit;
mod dmx;
mod led;
mod oscillator;
mod pca9685;
mod pio;
mod servo;
mod stepper;
mod ws281x;

use std::time::Duration;

use pdled_pdb::{Timestamp, WsTicks};

use self::clock_limit::ClockLimit;
pub(super) use self::oscillator::Wave;
pub(super) use self::pca9685::Pca9685;
use crate::log::Log;
use crate::{Edge, Hookup, Part, Port, Reading, Time};

/// Makes a chain with this many emitters, whose levels are read to this many bits.
type BuildClocked = fn(usize, u8, &mut Log) -> Box<dyn VirtualChip>;

// `build.rs` makes a module, and a row of `CLOCKED`, of each file in `clocked/`.
include!(concat!(env!("OUT_DIR"), "/clocked.rs"));

pub(super) fn clocked_names() -> impl Iterator<Item = &'static str> {
    CLOCKED.iter().map(|(name, _)| *name)
}

/// A chip hears only the kinds of input that its port can carry.
pub(super) trait VirtualChip: Send {
    /// A pin changed, and the log has its new level. This must not allocate.
    fn edge(&mut self, _edge: Edge, _log: &mut Log) {}

    /// A bus or stream begins to send.
    fn transfer(&mut self, _transfer: Transfer<'_>, _log: &mut Log) {}

    /// The data line, which has been high since the last transfer, falls for the next.
    fn leave_high_idle(&mut self, _time: Timestamp) {}

    /// The PWM hardware was given a wave for each channel; `None` stops one at once.
    fn program(&mut self, _time: Timestamp, _waves: &[Option<Wave>], _log: &mut Log) {}

    /// The master's WS281x timing registers.
    fn announce(&mut self, _ticks: WsTicks) {}

    /// Nothing has happened on the wires, up to `now`. It may be earlier than the last event.
    fn settle(&mut self, _now: Timestamp, _log: &mut Log) {}

    /// Corrects a reading, where a steadier figure is known than the log's latest.
    fn amend(&self, _reading: &mut Reading) {}
}

impl Part {
    /// The strip with data and a clock that has this name in a board file, if there is one.
    pub fn strip(name: &str, emitters: usize, bits: u8) -> Option<Self> {
        let chip = clocked_names().find(|&chip| chip == name && chip != "my9221")?;
        Some(Self::Clocked {
            chip,
            emitters,
            bits,
        })
    }
}

pub(super) fn build(hookup: &Hookup, time: Time, log: &mut Log) -> Box<dyn VirtualChip> {
    match hookup.part {
        Part::Pulses { chip, custom } => Box::new(ws281x::Ws281x::new(chip, custom)),
        Part::Pio { rgbw } => Box::new(pio::Pio::new(rgbw)),
        Part::Clocked {
            chip,
            emitters,
            bits,
        } => match CLOCKED.iter().find(|(name, _)| *name == chip) {
            Some((_, build)) => build(emitters, bits, log),
            None => panic!("crates/sim/src/chips/clocked/{chip}.rs is missing"),
        },
        Part::Bytes => Box::new(ByteReceiver),
        Part::Relay => {
            log.set_length(1);
            Box::new(Relay)
        }
        Part::Dmx { ref slots, .. } => Box::new(dmx::Fixtures::new(slots.clone(), log)),
        Part::Led { period, bits } => match &hookup.port {
            Port::Pins(_) => Box::new(led::OnPin::new(period, bits, time, log)),
            Port::Pca9685 { channels, .. } => Box::new(led::OnPwm::new(channels.len(), bits, log)),
            Port::Pwm(_)
            | Port::Spi(_)
            | Port::Stream(_)
            | Port::Dpi(_)
            | Port::Serial(_)
            | Port::Remote => Box::new(led::OnPwm::new(1, bits, log)),
        },
        Part::Servo(limits) => Box::new(servo::Servo::new(limits, log)),
        Part::Stepper(limits) => Box::new(stepper::Stepper::new(limits, log)),
    }
}

/// Bytes sent back to back, most significant bit first.
#[derive(Clone, Copy)]
pub(super) struct Transfer<'a> {
    pub start: Timestamp,
    pub hz: u32,
    pub bytes: &'a [u8],
}

impl Transfer<'_> {
    pub fn span(self, bits: u64) -> Duration {
        Duration::from_nanos(bits * 1_000_000_000 / u64::from(self.hz))
    }

    /// When a bit begins.
    pub fn time_of(self, bit: u64) -> Timestamp {
        self.start + self.span(bit)
    }

    pub fn end(self) -> Timestamp {
        self.time_of(8 * self.bytes.len() as u64)
    }

    pub fn bits(self) -> impl Iterator<Item = bool> {
        let bits = |&byte: &u8| (0..8).rev().map(move |bit| byte >> bit & 1 == 1);
        self.bytes.iter().flat_map(bits)
    }
}

/// A receiver that stores each byte as it arrives, such as an FPGA in front of a wall.
struct ByteReceiver;

impl VirtualChip for ByteReceiver {
    fn transfer(&mut self, transfer: Transfer<'_>, log: &mut Log) {
        log.set_length(transfer.bytes.len());
        for (place, &byte) in transfer.bytes.iter().enumerate() {
            log.show(transfer.time_of(8 * (place as u64 + 1)), place, byte.into());
        }
        log.end_frame(transfer.end());
    }
}

struct Relay;

impl VirtualChip for Relay {
    fn edge(&mut self, Edge { time, high, .. }: Edge, log: &mut Log) {
        log.show_frame(time, &[u8::MAX * u8::from(high)]);
    }
}
