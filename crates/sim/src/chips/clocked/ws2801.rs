//! A WS2801 chain: each chip shifts in 24 bits and relays the rest, until the clock rests.

use std::time::Duration;

use pdled_pdb::Timestamp;

use crate::chips::{ClockLimit, Transfer, VirtualChip};
use crate::log::Log;
use crate::{Edge, Signal};

/// A clock that is low for longer latches every shift register, and starts a new frame.
const LATCH: Duration = Duration::from_micros(500);
/// 25 MHz.
const MIN_PERIOD: Duration = Duration::from_nanos(40);

struct Ws2801 {
    /// Each chip's shift register, in the low 24 bits.
    registers: Vec<u32>,
    /// Rises of the clock since the last latch.
    clocks: usize,
    clock: ClockLimit,
    /// Since when the clock has been low, while there are bits to latch.
    resting: Option<Timestamp>,
}

pub fn build(emitters: usize, _bits: u8, log: &mut Log) -> Box<dyn VirtualChip> {
    let chips = emitters.div_ceil(3);
    log.reserve(3 * chips);
    Box::new(Ws2801 {
        registers: vec![0; chips],
        clocks: 0,
        clock: ClockLimit::new(MIN_PERIOD),
        resting: None,
    })
}

impl Ws2801 {
    fn take_bit(&mut self, one: bool) {
        if let Some(register) = self.registers.get_mut(self.clocks / 24) {
            *register = *register << 1 | u32::from(one);
        }
        self.clocks += 1;
    }

    fn latch(&mut self, time: Timestamp, log: &mut Log) {
        let clocks = std::mem::take(&mut self.clocks);
        if !clocks.is_multiple_of(24) {
            log.violation(time, "the clock rests in the middle of a pixel", None);
        }
        let reached = clocks.div_ceil(24).min(self.registers.len());
        let levels = |register: &u32| register.to_be_bytes().into_iter().skip(1);
        for (emitter, level) in self.registers[..reached]
            .iter()
            .flat_map(levels)
            .enumerate()
        {
            log.show(time, emitter, level.into());
        }
        log.set_length(3 * reached);
        log.end_frame(time);
    }
}

impl VirtualChip for Ws2801 {
    fn edge(&mut self, Edge { time, signal, high }: Edge, log: &mut Log) {
        if signal != Signal::Clock {
            return;
        }
        self.settle(time, log);
        self.resting = (!high).then_some(time);
        if high {
            self.clock.check_rise(time, log);
            self.take_bit(log.is_high(Signal::Data));
        }
    }

    fn transfer(&mut self, transfer: Transfer<'_>, log: &mut Log) {
        self.clock.check_transfer(transfer, log);
        self.settle(transfer.start, log);
        transfer.bits().for_each(|one| self.take_bit(one));
        self.resting = (self.clocks > 0).then(|| transfer.end());
    }

    fn settle(&mut self, now: Timestamp, log: &mut Log) {
        if let Some(since) = self.resting.take_if(|since| now - *since > LATCH) {
            self.latch(since + LATCH, log);
        }
    }
}
