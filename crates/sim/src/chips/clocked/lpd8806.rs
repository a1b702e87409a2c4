//! An LPD8806 chain: each emitter keeps the first byte that reaches it, until a zero does.

use std::time::Duration;

use pdled_pdb::Timestamp;

use crate::chips::{ClockLimit, Transfer, VirtualChip};
use crate::log::Log;
use crate::{Edge, Signal};

/// Each further zero reaches another 32 pixels.
const ZERO_REACH: usize = 32 * 3;
/// The chip is sold as good for 20 MHz.
const MIN_PERIOD: Duration = Duration::from_nanos(50);

struct Lpd8806 {
    /// Emitters that pass bytes on. Nothing is known at power-up, so all begin that way.
    full: Vec<bool>,
    /// The emitter after the one that took the last byte.
    next: usize,
    /// Zeros since the last level.
    zeros: usize,
    /// A byte that latches when the next one begins.
    waiting: Option<(usize, u8)>,
    /// On pins: the bits of an unfinished byte, behind a leading 1.
    partial: u16,
    clock: ClockLimit,
}

pub fn build(emitters: usize, _bits: u8, log: &mut Log) -> Box<dyn VirtualChip> {
    log.reserve(emitters);
    Box::new(Lpd8806 {
        full: vec![true; emitters],
        next: 0,
        zeros: 0,
        waiting: None,
        partial: 1,
        clock: ClockLimit::new(MIN_PERIOD),
    })
}

impl Lpd8806 {
    fn begin_byte(&mut self, time: Timestamp, log: &mut Log) {
        if let Some((emitter, level)) = self.waiting.take() {
            log.show(time, emitter, level.into());
        }
    }

    fn end_byte(&mut self, time: Timestamp, byte: u8, log: &mut Log) {
        match byte {
            0 => {
                if self.next > 0 {
                    log.set_length(std::mem::take(&mut self.next));
                    log.end_frame(time);
                }
                if let Some(reached) = self.full.chunks_mut(ZERO_REACH).nth(self.zeros) {
                    reached.fill(false);
                    self.zeros += 1;
                }
            }
            1..0x80 => log.violation(time, "a byte is neither zero nor a level", None),
            _ => {
                self.zeros = 0;
                let skipped = self.full[self.next..].iter().position(|full| !full);
                if skipped != Some(0) {
                    log.violation(time, "a level passed an emitter that no zero reached", None);
                }
                if let Some(emitter) = skipped.map(|skipped| self.next + skipped) {
                    self.full[emitter] = true;
                    self.waiting = Some((emitter, byte & 0x7F));
                    self.next = emitter + 1;
                }
            }
        }
    }
}

impl VirtualChip for Lpd8806 {
    fn edge(&mut self, edge: Edge, log: &mut Log) {
        if edge.signal != Signal::Clock || !edge.high {
            return;
        }
        self.clock.check_rise(edge.time, log);
        self.begin_byte(edge.time, log);
        self.partial = self.partial << 1 | u16::from(log.is_high(Signal::Data));
        if self.partial > 0xFF {
            let byte = std::mem::replace(&mut self.partial, 1) as u8;
            self.end_byte(edge.time, byte, log);
        }
    }

    fn transfer(&mut self, transfer: Transfer<'_>, log: &mut Log) {
        self.clock.check_transfer(transfer, log);
        let mut time = transfer.start;
        for (count, &byte) in (1..).zip(transfer.bytes) {
            self.begin_byte(time, log);
            time = transfer.time_of(8 * count);
            self.end_byte(time, byte, log);
        }
    }
}
